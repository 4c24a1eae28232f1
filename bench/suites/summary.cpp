// seq_summary on the flights beside DuckDB, and seq_decode on their columns.
#include "../contestants/blob.h"
#include "../harness/database.h"
#include "../harness/duckdb.h"
#include "../harness/report.h"
#include "suites.h"

#include <map>

namespace {

struct Question {
    std::string what;
    std::string arguments; // of seq_summary, after the table
    std::string query;     // for DuckDB, with the same names for its columns
    std::string digest;    // of one row, in both dialects
};

std::string digest_of_code(const std::string &key) {
    return "(unicode(" + key + ") + 97 * unicode(substr(" + key + ", 2)) + 9409 * unicode(substr(" +
           key + ", 3)))";
}

std::vector<Question> questions() {
    const std::string origin = digest_of_code("key");
    const std::string average = " * CAST(round(avg * 10000) AS BIGINT)";
    const std::string day = "CAST(replace(CAST(key AS TEXT), '-', '') AS BIGINT)";
    const std::string by_day = "CAST(ts AS DATE) AS key, avg(delay) AS avg FROM f WHERE ";
    return {{"counts by origin", "'origin'", "origin AS key, count(*) AS count FROM f",
             origin + " * count"},
            {"average delay by origin", "'origin', 'delay'",
             "origin AS key, avg(delay) AS avg FROM f", origin + average},
            {"counts by origin and destination", "'origin, destination'",
             "origin AS key, destination AS key2, count(*) AS count FROM f",
             "count * " + origin + " % 1000003 * " + digest_of_code("key2")},
            {"average delay by day, from ORD",
             R"('substr(ts, 1, 10)', 'delay', '{"origin": "ORD"}')", by_day + "origin = 'ORD'",
             day + average},
            {"average delay by day, over 1,000 miles",
             R"('substr(ts, 1, 10)', 'delay', '{"distance": {">": 1000}}')",
             by_day + "distance > 1000", day + average}};
}

// The column's values are numbered as they come.
void time_decoding(const Database &db, const std::string &column) {
    struct Numbered {
        std::map<std::string, int64_t> numbers;
        std::vector<int64_t> values;
    } all;
    auto add = [](void *user, int /*count*/, char **cells, char ** /*names*/) {
        auto &[numbers, values] = *static_cast<Numbered *>(user);
        values.push_back(numbers.try_emplace(cells[0], numbers.size()).first->second);
        return 0;
    };
    sqlite3_exec(db.handle, ("SELECT " + column + " FROM f").c_str(), add, &all, nullptr);
    seq_blob built;
    require(seq_build(nullptr, all.values.data(), all.values.size(), "", &built, nullptr));
    Blob blob(built);
    std::vector<int64_t> decoded(all.values.size());
    auto decode = [&] {
        require(seq_decode(blob.view, 0, decoded.size(), decoded.data()));
        return uint64_t(0);
    };
    std::string what =
        "seq_decode, " + std::to_string(all.numbers.size()) + " distinct, ns a value";
    double seconds = race(what, {decode}, 9)[0];
    if (decoded != all.values) throw std::runtime_error(column + " does not decode as it was");
    report_alone(what, 1e9 * seconds / double(decoded.size()));
}

} // namespace

void bench_summary(const std::string &stem) {
    ScratchFile file("summary");
    Database db(file);
    db.import("f", stem + ".csv");
    // Only in a file does DuckDB keep dictionaries of its text, with which it groups much faster.
    ScratchFile peer_file("summary-duckdb");
    DuckDB peer(stem);
    peer.execute("ATTACH '" + peer_file.path + "' AS stored; USE stored; CREATE TABLE f AS FROM '" +
                 stem + ".csv'; CHECKPOINT stored");
    report_table("Summaries of the flights, ms", "DuckDB");
    report("file, MB", file.bits() / 8e6, peer_file.bits() / 8e6);
    for (const Question &asked : questions()) {
        std::string total = "SELECT sum(" + asked.digest + ") FROM ";
        std::string sql = total + "seq_summary('f', " + asked.arguments + ")";
        auto first_run = [&](const std::string &threads) -> Turn {
            return [&, threads] {
                Database fresh(file);
                fresh.execute("SELECT seq_config('threads', " + threads + ")");
                return fresh.sum(sql);
            };
        };
        auto times = race(asked.what,
                          {db.turn(sql), first_run("1"), first_run("2"),
                           peer.turn(total + "(SELECT " + asked.query + " GROUP BY ALL)")},
                          9);
        report(asked.what, 1e3 * times[0], 1e3 * times[3]);
        report("  the same, first run", 1e3 * times[1], 1e3 * times[3]);
        report_alone("  the same, first run on two threads", 1e3 * times[2]);
    }
    for (const char *column : {"origin", "delay", "distance"}) time_decoding(db, column);
}
