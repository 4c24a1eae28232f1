// A seq table beside what a SQLite user would build instead: a table with an index.
#include "../harness/database.h"
#include "../harness/progress.h"
#include "../harness/report.h"
#include "points.h"
#include "suites.h"

namespace {

const size_t QUERIES = 300000;
const size_t SLOW_QUERIES = 500; // an index answers rank and select by scanning
const size_t INSERTS = 20000;
const size_t UPDATES = 100000;

const char *const SEQ_QUERIES[][2] = {{"access", "seq_access('t.v', position)"},
                                      {"rank", "seq_rank('t.v', symbol, position)"},
                                      {"select", "seq_select('t.v', symbol, occurrence)"}};

void load_seq(const Database &db, const Corpus &corpus) {
    db.load_seq_table(corpus.stem);
}

// The index comes last, which is the fastest way to load it.
void load_indexed(const Database &db, const Corpus &corpus) {
    db.execute("BEGIN; CREATE TABLE t(v INTEGER); INSERT INTO t " + rows_of(corpus.stem) +
               "; CREATE INDEX t_v ON t(v); COMMIT");
}

void measure_loading(const Corpus &corpus) {
    auto length = double(corpus.tokens.size());
    double bits[2];
    auto loading = [&](auto load, double *size) {
        return [&corpus, load, size] {
            ScratchFile file("load");
            Database db(file);
            db.cache_everything();
            load(db, corpus);
            *size = file.bits();
            return 0;
        };
    };
    auto times =
        race("bulk load", {loading(load_seq, &bits[0]), loading(load_indexed, &bits[1])}, 3);
    report("file, bits a row", bits[0] / length, bits[1] / length);
    report("bulk load, ns a row", times[0] * 1e9 / length, times[1] * 1e9 / length);
}

// Both are checked on the few queries that the index has time for.
void measure_slow(const Corpus &corpus, const Database &ours, const Database &peer, size_t which,
                  const std::string &peer_sql, uint64_t Query::*number, uint64_t base) {
    auto few = draw_queries(corpus, Draw::by_frequency, SLOW_QUERIES);
    Statement statement(peer.handle, peer_sql);
    Turn peer_turn = [&] {
        uint64_t sum = 0;
        for (const Query &q : few) sum += statement.run({q.symbol, q.*number + base});
        return sum;
    };
    std::string sql = over_queries(SEQ_QUERIES[which][1]);
    std::string name = std::string("seq_") + SEQ_QUERIES[which][0];
    race(name + ", comparing answers",
         {ours.turn(sql + " WHERE rowid <= " + std::to_string(SLOW_QUERIES)), peer_turn}, 1);
    auto times = race(name, {ours.turn(sql), peer_turn}, 5, false);
    report(name + ", ns", times[0] * 1e9 / QUERIES, times[1] * 1e9 / SLOW_QUERIES);
}

void measure_reading(const Corpus &corpus, const Database &ours, const Database &peer) {
    auto both = [&](const std::string &what, const std::string &our_sql,
                    const std::string &peer_sql, double count) {
        report_race(what, ours.turn(our_sql), peer.turn(peer_sql), 1e9 / count, 7);
    };
    std::string lookup = over_queries("(SELECT v FROM t WHERE t.rowid = position)");
    both("seq_access against a rowid lookup, ns", over_queries(SEQ_QUERIES[0][1]), lookup, QUERIES);
    measure_slow(corpus, ours, peer, 1, "SELECT count(*) FROM t WHERE v = ? AND rowid <= ?",
                 &Query::position, 1);
    measure_slow(corpus, ours, peer, 2,
                 "SELECT rowid FROM t WHERE v = ? ORDER BY rowid LIMIT 1 OFFSET ?",
                 &Query::occurrence, 0);
    both("rowid lookup, ns", lookup, lookup, QUERIES);
    std::string in_list = "SELECT sum(rowid) FROM t WHERE v IN (SELECT rowid * 97 FROM q WHERE "
                          "rowid BETWEEN 200 AND 2199)";
    both("IN list of 2,000 rare values, us", in_list, in_list, 1000);
    both("full scan, ns a row", "SELECT sum(v) FROM t", "SELECT sum(v) FROM t NOT INDEXED",
         double(corpus.tokens.size()));
}

// Each turn runs the statement on further queries, alike for both databases.
Turn writing(const Database &db, const std::string &sql, const std::vector<Query> &queries,
             size_t count, bool one_transaction) {
    return [&db, sql, &queries, count, one_transaction, next = size_t{0}]() mutable {
        Statement statement(db.handle, sql);
        if (one_transaction) db.execute("BEGIN");
        for (size_t end = next + count; next < end; next++)
            statement.run({queries[next].symbol, queries[next].position + 1});
        if (one_transaction) db.execute("COMMIT");
        return 0;
    };
}

const char *const UPDATE = "UPDATE t SET v = ? WHERE rowid = ?";

void measure_writing(const Corpus &corpus, const Database &ours, const Database &peer) {
    const int rounds = 5;
    auto queries = draw_queries(corpus, Draw::by_frequency, rounds * UPDATES);
    auto both = [&](const std::string &what, const std::string &sql, size_t count,
                    bool one_transaction) {
        report_race(what, writing(ours, sql, queries, count, one_transaction),
                    writing(peer, sql, queries, count, one_transaction), 1e6 / double(count),
                    rounds);
    };
    both("random update in one transaction, us", UPDATE, UPDATES, true);
    both("committed insert, rollback journal, us", "INSERT INTO t VALUES (?1)", INSERTS / 4, false);
    ours.execute("PRAGMA journal_mode = WAL");
    peer.execute("PRAGMA journal_mode = WAL");
    both("committed insert, WAL, us", "INSERT INTO t VALUES (?1)", INSERTS, false);
    const char *checksum = "SELECT sum(v * (rowid % 1000)) FROM t";
    race("comparing the tables", {ours.turn(checksum), peer.turn(checksum)}, 1);
}

void measure_pending(const Corpus &corpus, const std::vector<Query> &queries) {
    ScratchFile files[2] = {ScratchFile("updated"), ScratchFile("fresh")};
    Database updated(files[0]);
    Database fresh(files[1]);
    for (const Database *db : {&updated, &fresh}) db->allow_expansions(false);
    for (const Database *db : {&updated, &fresh}) {
        progress_step("loading a seq table");
        load_seq(*db, corpus);
        db->set_queries(queries);
    }
    size_t count = corpus.tokens.size() / 100;
    auto changes = draw_queries(corpus, Draw::by_frequency, QUERIES + count);
    // The first are the rows that are queried.
    changes.erase(changes.begin(), changes.begin() + QUERIES);
    progress_step("updating");
    writing(updated, UPDATE, changes, count, true)();
    report_table("1% of rows updated, " + corpus.name, "fresh table");
    for (const auto &query : SEQ_QUERIES)
        report_race(std::string("seq_") + query[0] + ", ns", updated.turn(over_queries(query[1])),
                    fresh.turn(over_queries(query[1])), 1e9 / QUERIES, 7, false);
    const char *scan = "SELECT sum(v) FROM t";
    report_race("full scan, ns a row", updated.turn(scan), fresh.turn(scan),
                1e9 / double(corpus.tokens.size()), 5, false);
}

} // namespace

void bench_table(const std::string &stem) {
    Corpus corpus(stem);
    auto queries = draw_queries(corpus, Draw::by_frequency, QUERIES);
    report_table("SQL, " + corpus.name, "table + index");
    measure_loading(corpus);
    {
        ScratchFile files[2] = {ScratchFile("seq"), ScratchFile("indexed")};
        Database ours(files[0]);
        Database peer(files[1]);
        for (const Database *db : {&ours, &peer}) {
            db->cache_everything();
            db->allow_expansions(false);
            db->set_queries(queries);
        }
        progress_step("loading a seq table");
        load_seq(ours, corpus);
        progress_step("loading a table with an index");
        load_indexed(peer, corpus);
        measure_reading(corpus, ours, peer);
        measure_point_queries(corpus, ours, peer);
        measure_writing(corpus, ours, peer);
    }
    measure_pending(corpus, queries);
}
