// Appending the flights in small commits, beside a table with an index on each column: the slowest
// commit, and what the table is like afterwards.
#include "../harness/database.h"
#include "../harness/progress.h"
#include "../harness/report.h"
#include "suites.h"

#include <algorithm>
#include <chrono>
#include <numeric>

namespace {

const uint64_t COMMIT_ROWS = 500;
const char *const COLUMNS =
    "ts DATETIME, delay INTEGER, distance INTEGER, origin TEXT, destination TEXT";

// A table f that is fed from source.f.
struct Appender {
    Appender(const std::string &name, const std::string &schema, const ScratchFile &source)
        : file(name), db(file) {
        db.execute("PRAGMA cache_size = -1000000;" + schema + "; ATTACH '" + source.path +
                   "' AS source");
    }

    void append(uint64_t done) {
        auto start = std::chrono::steady_clock::now();
        Statement(db.handle,
                  "INSERT INTO main.f SELECT * FROM source.f WHERE rowid BETWEEN ? AND ?")
            .run({done + 1, done + COMMIT_ROWS});
        std::chrono::duration<double, std::milli> taken = std::chrono::steady_clock::now() - start;
        times.push_back(taken.count());
    }

    double quantile(double share) {
        std::sort(times.begin(), times.end());
        return times[size_t(share * double(times.size() - 1))];
    }

    double seconds() const {
        return std::accumulate(times.begin(), times.end(), 0.0) / 1e3;
    }

    double megabytes() const {
        return double(db.sum("PRAGMA page_count") * db.sum("PRAGMA page_size")) / 1e6;
    }

    ScratchFile file;
    Database db;
    std::vector<double> times;
};

// Makes the plain table f, and returns its length.
uint64_t load_source(const ScratchFile &file, const std::string &stem) {
    Database db(file);
    db.import("loaded", stem + ".csv");
    db.execute("CREATE TABLE f AS SELECT * FROM loaded");
    return db.sum("SELECT max(rowid) FROM f");
}

std::string indexed_schema() {
    std::string schema = std::string("CREATE TABLE f(") + COLUMNS + ")";
    for (const char *column : {"ts", "delay", "distance", "origin", "destination"})
        schema += std::string("; CREATE INDEX by_") + column + " ON f(" + column + ")";
    return schema;
}

std::string seq_schema(const std::string &options) {
    return std::string("CREATE VIRTUAL TABLE f USING seq(") + COLUMNS + options + ")";
}

void report_appends(const std::string &title, const std::string &peer_name, Appender &ours,
                    Appender &peer) {
    report_table(title, peer_name);
    report("slowest commit, ms", ours.quantile(1), peer.quantile(1));
    report("999th of 1,000 commits, ms", ours.quantile(0.999), peer.quantile(0.999));
    report("median commit, ms", ours.quantile(0.5), peer.quantile(0.5));
    report("all commits, seconds", ours.seconds(), peer.seconds());
    report("file, MB", ours.megabytes(), peer.megabytes());
    for (std::string rows : {"origin = 'BGM'", "origin = 'ORD'", "ts GLOB '2001-03-19*'"}) {
        std::string query = "SELECT sum(delay) FROM main.f WHERE " + rows;
        report_race("sum(delay) WHERE " + rows + ", ms", ours.db.turn(query), peer.db.turn(query),
                    1e3);
    }
}

void report_ranks(const Appender &ours, const Appender &peer) {
    const char *const sample = " FROM source.f WHERE rowid <= 100000";
    for (const char *column : {"delay", "origin"}) {
        std::string query = std::string("SELECT sum(seq_rank('main.f.") + column + "', " + column +
                            ", rowid * 7919 % 3000000))" + sample;
        report_race(std::string("seq_rank of ") + column + ", ns", ours.db.turn(query),
                    peer.db.turn(query), 1e4);
    }
    const char *segments = "SELECT seq_info('main.f.delay') ->> 'segments'";
    report("segments", double(ours.db.sum(segments)), double(peer.db.sum(segments)));
}

} // namespace

void bench_stalls(const std::string &stem) {
    ScratchFile source("stalls-source");
    uint64_t rows = load_source(source, stem);
    Appender ours("stalls", seq_schema(""), source);
    Appender uncapped("stalls-uncapped", seq_schema(", merge_rows=8388608"), source);
    Appender indexed("stalls-indexed", indexed_schema(), source);
    progress_step("appending");
    for (uint64_t done = 0; done < rows; done += COMMIT_ROWS) {
        progress_fraction(double(done) / double(rows));
        for (Appender *table : {&ours, &uncapped, &indexed}) table->append(done);
    }
    report_appends("Commits of 500 rows", "indexed table", ours, indexed);
    report_appends("The same, beside merge_rows=8388608", "uncapped", ours, uncapped);
    report_ranks(ours, uncapped);
}
