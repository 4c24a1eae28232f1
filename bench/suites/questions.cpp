// Everyday SQL on the flights, beside a table with an index on each column; and lookups in an edge
// list, beside an index on both of its columns.
#include "../harness/database.h"
#include "../harness/progress.h"
#include "../harness/report.h"
#include "suites.h"

#include <algorithm>
#include <cmath>
#include <random>
#include <stdexcept>

namespace {

const char *const COLUMNS =
    "(ts INTEGER, delay INTEGER, distance INTEGER, origin TEXT, destination TEXT)";
const char *const QUESTIONS[] = {
    "* FROM f WHERE rowid = 1234567",
    "count(*), sum(delay) FROM f WHERE origin = 'BGM'",
    "count(*), sum(delay) FROM f WHERE origin = 'ORD'",
    "count(*), sum(delay) FROM f WHERE origin = 'ORD' AND destination = 'LGA'",
    "sum(distance) FROM f",
    "count(*), sum(delay) FROM f WHERE ts BETWEEN 985000000 AND 985003600",
    "origin, count(*) FROM f WHERE ts BETWEEN 985000000 AND 985086400 GROUP BY 1",
    "ts FROM f ORDER BY ts DESC LIMIT 20",
    "max(delay) FROM f",
    "delay FROM f ORDER BY delay DESC LIMIT 10",
    "delay FROM f ORDER BY delay LIMIT 1 OFFSET 1500000",
    "count(*) FROM f WHERE delay > 300",
    "count(*) FROM f WHERE delay > 15",
    "count(*) FROM f WHERE origin GLOB 'SF*'",
    "DISTINCT origin FROM f",
    "origin, count(*) FROM f GROUP BY 1",
    "origin, avg(delay) FROM f GROUP BY 1",
    "origin, destination, count(*) FROM f GROUP BY 1, 2"};
const int CALLS = 200;

// Prepares and runs the query, and gives a hash of its rows in any order.
Turn asking(const Database &db, const std::string &sql) {
    return [&db, sql] {
        uint64_t sum = 0;
        auto add = [](void *total, int count, char **cells, char **) {
            std::string row;
            for (int i = 0; i < count; i++) row.append(cells[i] ? cells[i] : "").push_back('|');
            *static_cast<uint64_t *>(total) += std::hash<std::string>()(row);
            return 0;
        };
        if (sqlite3_exec(db.handle, sql.c_str(), add, &sum, nullptr) != SQLITE_OK)
            throw std::runtime_error(sqlite3_errmsg(db.handle));
        return sum;
    };
}

double race_question(const Database &ours, const Database &plain, const std::string &question) {
    std::string sql = "SELECT " + question;
    std::vector<double> seconds = race(question, {asking(ours, sql), asking(plain, sql)});
    report("`" + question + "`", 1e3 * seconds[0], 1e3 * seconds[1]);
    return seconds[1] / seconds[0];
}

// Each call takes another half of the rows.
void time_order_functions(const Database &db, const std::string &table) {
    uint64_t rows = db.sum("SELECT seq_length('" + table + ".ts')");
    for (const char *call :
         {"seq_kth(?1, ?3 / 2, ?2, ?2 + ?3)", "seq_count_between(?1, 15, 60, ?2, ?2 + ?3)"}) {
        std::string sql = std::string("SELECT ") + call;
        Statement query(db.handle, sql.replace(sql.find("?1"), 2, "'" + table + ".delay'"));
        auto calls = [&] {
            uint64_t sum = 0;
            for (uint64_t i = 0; i < CALLS; i++)
                sum += query.run({0, 1 + rows / 2 * i / CALLS, rows / 2});
            return sum;
        };
        std::string name(call, std::string(call).find('('));
        report_alone(name + ", " + std::to_string(rows) + " rows",
                     1e6 * race(name, {calls})[0] / CALLS);
    }
}

using Edges = std::vector<std::pair<uint32_t, uint32_t>>;

// Few sources, each with many targets in order, as in ratings or purchases.
Edges long_lists() {
    std::mt19937 random(1); // NOLINT(cert-msc32-c,cert-msc51-cpp): every run has the same edges
    Edges edges;
    for (uint32_t source = 0; source < 300; source++)
        for (uint32_t i = 0; i < 2000; i++)
            edges.emplace_back(source, random() % (i % 100 == 0 ? 300 : 1000000));
    std::sort(edges.begin(), edges.end());
    edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
    return edges;
}

void load_edges(const Database &db, const char *create, const Edges &edges) {
    db.cache_everything();
    db.execute(std::string("BEGIN; CREATE TABLE q(a INTEGER, b INTEGER);") + create);
    Statement insert(db.handle, "INSERT INTO e VALUES (?, ?)");
    for (const auto &edge : edges) insert.run({edge.first, edge.second});
    std::mt19937 random(2); // NOLINT(cert-msc32-c,cert-msc51-cpp): both tables get the same pairs
    Statement ask(db.handle, "INSERT INTO q VALUES (?, ?)");
    for (int i = 0; i < 100000; i++) {
        size_t at = random() % edges.size();
        ask.run({edges[at].first, edges[i % 2 ? at : random() % edges.size()].second});
    }
    db.execute("COMMIT");
}

void race_edges(const std::string &name, const Edges &edges, int triangle_rows) {
    ScratchFile files[2] = {ScratchFile("edges"), ScratchFile("edges-plain")};
    Database ours(files[0]);
    Database plain(files[1]);
    load_edges(ours, "CREATE VIRTUAL TABLE e USING seq(a, b)", edges);
    load_edges(plain, "CREATE TABLE e(a INTEGER, b INTEGER); CREATE INDEX ab ON e(a, b)", edges);
    bool has_runs = ours.sum("SELECT seq_info('e.b') ->> 'layout' = 'runs'") != 0;
    report_table("Edges, " + name + (has_runs ? " (runs)" : ""), "index");
    auto both = [&](const char *what, const std::string &sql) {
        report_race(what, ours.turn(sql), plain.turn(sql), 1e3);
    };
    both("100,000 pairs in a join, ms", "SELECT count(*) FROM q CROSS JOIN e USING (a, b)");
    both("100,000 pairs in a subquery, ms",
         "SELECT sum((SELECT min(rowid) FROM e WHERE a = q.a AND b = q.b)) FROM q");
    both("triangles, ms", "SELECT count(*) FROM e x CROSS JOIN e y ON y.a = x.b "
                          "CROSS JOIN e z ON z.a = x.a AND z.b = y.b WHERE x.rowid <= " +
                              std::to_string(triangle_rows));
}

} // namespace

void bench_questions(const std::string &stem) {
    ScratchFile files[2] = {ScratchFile("questions"), ScratchFile("questions-plain")};
    Database ours(files[0]);
    Database plain(files[1]);
    for (const Database *db : {&ours, &plain}) db->cache_everything();
    ours.import("f", stem + "-unix.csv");
    plain.execute(std::string("CREATE TABLE f") + COLUMNS + "; ATTACH '" + files[0].path +
                  "' AS ours; INSERT INTO main.f SELECT * FROM ours.f; DETACH ours");
    progress_step("indexing");
    for (std::string column : {"ts", "delay", "distance", "origin", "destination"})
        plain.execute(
            std::string("CREATE INDEX by_").append(column + " ON f(").append(column + ")"));
    plain.execute("ANALYZE");

    report_table("Everyday questions, ms", "indexed table");
    report("file, MB", files[0].bits() / 8e6, files[1].bits() / 8e6);
    double logs = 0;
    for (const char *question : QUESTIONS) logs += std::log(race_question(ours, plain, question));
    report_alone("geometric mean of those ratios", std::exp(logs / std::size(QUESTIONS)));
    race_question(ours, plain, "count(*) FROM f");

    report_table("On half of the rows, us", "");
    time_order_functions(ours, "f");
    progress_step("ten times the rows");
    ours.execute("CREATE VIRTUAL TABLE ten USING seq(ts, delay);"
                 "WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < 9) "
                 "INSERT INTO ten SELECT ts + i * 31536000, delay FROM n CROSS JOIN f");
    time_order_functions(ours, "ten");
}

void bench_edges(const std::string &stem) {
    Corpus corpus(stem);
    Edges edges;
    for (size_t i = 0; i + 1 < corpus.tokens.size(); i += 2)
        edges.emplace_back(corpus.tokens[i], corpus.tokens[i + 1]);
    std::sort(edges.begin(), edges.end());
    race_edges(corpus.name, edges, 100000);
    race_edges("long lists", long_lists(), 10000);
}
