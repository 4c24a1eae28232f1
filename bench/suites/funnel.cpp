// A funnel over a generated log of interleaved visits, beside DuckDB and an indexed table. Each
// peer is timed with several queries, and its best counts. SEQ_BENCH_EVENTS sets the log's length.
#include "../harness/database.h"
#include "../harness/duckdb.h"
#include "../harness/report.h"
#include "suites.h"

#include <array>
#include <cstdlib>
#include <fstream>
#include <stdexcept>

namespace {

const uint64_t PAGES = 10000, OPEN_VISITS = 10000, EVENTS_A_VISIT = 10, EVENTS_A_USER = 20;
const int WARMING_RUNS = 4;
const char *const WINDOW = "1800000"; // half an hour

using Steps = std::array<int, 4>; // pages, by their rank

// Page k has a share of 1/k, and an event comes every 10 ms or so. No two have the same time, which
// spares the peers an order by rowid.
void generate(const Database &db, const std::string &csv_path, uint64_t events) {
    auto random = seeded_random(17);
    std::vector<double> shares(PAGES);
    for (uint64_t k = 0; k < PAGES; k++) shares[k] = 1 / double(k + 1);
    std::discrete_distribution<uint64_t> pages(shares.begin(), shares.end());
    std::uniform_int_distribution<uint64_t> users(1, events / EVENTS_A_USER + 1);
    std::vector<uint64_t> visits(OPEN_VISITS);
    for (uint64_t &who : visits) who = users(random);

    db.execute("CREATE TABLE plain(who INTEGER, page TEXT, time INTEGER); BEGIN");
    Statement insert(db.handle, "INSERT INTO plain VALUES (?, '/page/' || ?, ?)");
    std::ofstream csv(csv_path);
    for (uint64_t i = 0, time = 1700000000000; i < events; i++) {
        uint64_t &who = visits[random() % OPEN_VISITS];
        uint64_t page = pages(random) + 1;
        time += 1 + random() % 19;
        insert.run({who, page, time});
        csv << who << ",/page/" << page << ',' << time << '\n';
        if (random() % EVENTS_A_VISIT == 0) who = users(random);
    }
    db.execute("COMMIT");
    if (!csv.flush()) throw std::runtime_error("cannot write " + csv_path);
}

std::string page_named(int rank) {
    return "'/page/" + std::to_string(rank) + "'";
}

// Every query gives the sum of each user's level, weighted so that users cannot stand in for
// others.
const char *const WEIGHT = "(who % 1000 + 1)";

std::string with_seq_funnel(const Steps &steps) {
    std::string list;
    for (int rank : steps)
        list +=
            std::string(list.empty() ? "" : ", ") + "json_object('page', " + page_named(rank) + ")";
    return std::string("SELECT sum(level * ") + WEIGHT +
           ") FROM seq_funnel('log', 'who', json_array(" + list + "), 'time', " + WINDOW + ")";
}

// `extend` makes chains(who, start, time) one step longer, from their table and that step's rows.
std::string by_chains(const Steps &steps,
                      std::string (*extend)(const std::string &chains, const std::string &rows)) {
    auto rows = [](int rank) {
        return "(SELECT who, time FROM plain WHERE page = " + page_named(rank) + ")";
    };
    std::string sql =
        "WITH c0 AS MATERIALIZED (SELECT who, time AS start, time FROM " + rows(steps[0]) + ")";
    std::string total = " SELECT 0";
    for (size_t k = 0; k < steps.size(); k++) {
        std::string name = "c" + std::to_string(k);
        if (k > 0)
            sql += ", " + name + " AS MATERIALIZED (" +
                   extend("c" + std::to_string(k - 1), rows(steps[k])) + ")";
        total += std::string(" + (SELECT coalesce(sum(") + WEIGHT +
                 "), 0) FROM (SELECT DISTINCT who FROM " + name + "))";
    }
    return sql + total;
}

std::string by_join(const std::string &chains, const std::string &rows) {
    return "SELECT c.who, c.start, min(e.time) AS time FROM " + chains + " c JOIN " + rows +
           " e ON e.who = c.who AND e.time > c.time AND e.time <= c.start + " + WINDOW +
           " GROUP BY 1, 2";
}

std::string by_plain_join(const std::string &chains, const std::string &rows) {
    return "SELECT c.who, c.start, e.time FROM " + chains + " c JOIN " + rows +
           " e ON e.who = c.who AND e.time > c.time AND e.time <= c.start + " + WINDOW;
}

template <typename Peer>
Turn quicker_query(const std::string &what, const Peer &peer, const Steps &steps) {
    std::vector<Turn> turns = {peer.turn(by_chains(steps, by_join)),
                               peer.turn(by_chains(steps, by_plain_join))};
    auto times = race(what, turns, 1);
    return turns[times[1] < times[0]];
}

void compare(const ScratchFile &file, const Database &db, const DuckDB &duck, const Steps &steps) {
    std::string what = "pages";
    for (int rank : steps) what += " " + std::to_string(rank);
    std::string sql = with_seq_funnel(steps);
    Database warm(file); // with the default cache
    race(what + ", warming", {warm.turn(sql)}, WARMING_RUNS);
    auto times = race(what,
                      {[&] { return Database(file).sum(sql); }, warm.turn(sql),
                       quicker_query(what + ", DuckDB", duck, steps),
                       quicker_query(what + ", indexed table", db, steps)},
                      3);
    double first = 1e3 * times[0];
    double again = 1e3 * times[1];
    double duckdb = 1e3 * times[2];
    double indexed = 1e3 * times[3];
    report(what + ", first run: DuckDB", first, duckdb);
    report(what + ", repeated: DuckDB", again, duckdb);
    report(what + ", first run: indexed table", first, indexed);
    report(what + ", repeated: indexed table", again, indexed);
}

} // namespace

void bench_funnel(const std::string &stem) {
    const char *given = getenv("SEQ_BENCH_EVENTS");
    uint64_t events = given ? std::stoull(given) : 20000000;
    ScratchFile file("funnel");
    ScratchFile csv("funnel-csv");
    Database db(file);
    DuckDB duck(stem);
    db.cache_everything();
    db.execute("PRAGMA temp_store = MEMORY");
    seconds_of("generating", [&] { generate(db, csv.path, events); });
    seconds_of("loading", [&] {
        db.execute("CREATE VIRTUAL TABLE log USING seq(who, page TEXT, time);"
                   "INSERT INTO log SELECT * FROM plain;"
                   "CREATE INDEX covering ON plain(page, who, time)");
        duck.execute(
            "CREATE TYPE page AS ENUM (SELECT '/page/' || (range + 1) FROM range(" +
            std::to_string(PAGES) + ")); CREATE TABLE plain AS FROM read_csv('" + csv.path +
            "', header = false, columns = {who: 'INTEGER', page: 'page', time: 'BIGINT'})");
    });
    report_table("Funnels over " + std::to_string(events) + " events, ms", "peer");
    for (const Steps &steps : {Steps{1, 2, 3, 4}, Steps{2, 5, 10, 20}, Steps{20, 50, 100, 200}})
        compare(file, db, duck, steps);
}
