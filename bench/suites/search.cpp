// Search beside an optimized FTS5 index that holds no text, and posting lists beside a B-tree.
#include "../harness/database.h"
#include "../harness/progress.h"
#include "../harness/report.h"
#include "suites.h"

#include <algorithm>
#include <numeric>

namespace {

const size_t QUERIES = 500; // in a round
const size_t ROUNDS = 6;

// Where each document starts, and the end of the last.
std::vector<uint64_t> document_starts(const Corpus &corpus) {
    std::vector<uint64_t> starts = {0};
    for (uint32_t length : read_u32(corpus.stem + ".docs"))
        starts.push_back(starts.back() + length);
    return starts;
}

std::string joined(const Corpus &corpus, uint64_t first, uint64_t end, const std::string &joint) {
    std::string text;
    for (uint64_t at = first; at < end; at++)
        text += (at > first ? joint : "") + std::to_string(corpus.tokens[at]);
    return text;
}

void load_seq(const Database &db, const Corpus &corpus, const std::vector<uint64_t> &starts) {
    progress_step("loading a seq table");
    db.execute("CREATE VIRTUAL TABLE t USING seq(doc, word); BEGIN");
    Statement insert(db.handle, "INSERT INTO t VALUES (?, ?)");
    for (size_t doc = 1; doc < starts.size(); doc++) {
        for (uint64_t at = starts[doc - 1]; at < starts[doc]; at++)
            insert.run({doc, corpus.tokens[at]});
        progress_fraction(double(starts[doc]) / double(starts.back()));
    }
    db.execute("COMMIT");
}

void load_fts5(const Database &db, const Corpus &corpus, const std::vector<uint64_t> &starts) {
    progress_step("loading FTS5");
    db.execute(
        "CREATE VIRTUAL TABLE f USING fts5(body, content='', columnsize=0, tokenize=ascii); BEGIN");
    for (size_t doc = 1; doc < starts.size(); doc++) {
        Statement(db.handle, "INSERT INTO f(rowid, body) VALUES (" + std::to_string(doc) + ", ?)")
            .run_with_text(joined(corpus, starts[doc - 1], starts[doc], " "));
        progress_fraction(double(starts[doc]) / double(starts.back()));
    }
    progress_step("optimizing FTS5");
    db.execute("INSERT INTO f(f) VALUES ('optimize'); COMMIT; VACUUM");
}

// Where stretches of `terms` tokens start, drawn evenly from those that lie within a document.
std::vector<uint64_t> draw_stretches(const std::vector<uint64_t> &starts, size_t terms) {
    auto random = seeded_random(terms);
    std::vector<uint64_t> stretches;
    while (stretches.size() < ROUNDS * QUERIES) {
        uint64_t at = random() % starts.back();
        if (at + terms <= *std::upper_bound(starts.begin(), starts.end(), at))
            stretches.push_back(at);
    }
    return stretches;
}

// Asks the queries of round number `round`, which may change between turns.
Turn asking(const Database &db, const std::string &sql, const std::vector<std::string> &queries,
            const size_t &round) {
    return [&db, sql, &queries, &round] {
        Statement statement(db.handle, sql);
        uint64_t sum = 0;
        for (size_t i = 0; i < QUERIES; i++)
            sum += statement.run_with_text(queries[round * QUERIES + i]);
        return sum;
    };
}

void measure_queries(const Corpus &corpus, const Database &ours, const Database &peer,
                     const std::vector<uint64_t> &stretches, size_t terms, bool phrase) {
    std::vector<std::string> arrays;
    std::vector<std::string> expressions;
    for (uint64_t at : stretches) {
        arrays.push_back("[" + joined(corpus, at, at + terms, ",") + "]");
        expressions.push_back(joined(corpus, at, at + terms, phrase ? " + " : " AND "));
    }
    std::string mode = phrase ? "'phrase'" : "'all'";
    size_t round = 0;
    std::vector<Turn> turns = {
        asking(ours, "SELECT sum(doc) FROM seq_docs('t.word', 't.doc', ?, " + mode + ")", arrays,
               round),
        asking(peer, "SELECT sum(rowid) FROM f WHERE f MATCH ?", expressions, round)};
    std::string what = (phrase ? "phrase of " : "all of ") + std::to_string(terms) + " terms";
    race(what + ", warming", turns, 1);
    double fresh[2] = {0, 0};
    while (++round < ROUNDS) {
        auto times = race(what + ", new queries, round " + std::to_string(round) + " of " +
                              std::to_string(ROUNDS - 1),
                          turns, 1);
        for (size_t i = 0; i < 2; i++) fresh[i] += times[i] / (ROUNDS - 1);
    }
    round--;
    report(what + ", new queries, us", fresh[0] * 1e6 / QUERIES, fresh[1] * 1e6 / QUERIES);
    report_race(what + ", asked before, us", turns[0], turns[1], 1e6 / QUERIES);
}

// An index of one term's rows has the very entries that a whole index has for it.
void measure_postings(const Corpus &corpus, const Database &ours, const Database &peer,
                      size_t rank) {
    progress_step("indexing the term of rank " + std::to_string(rank));
    std::vector<uint64_t> ids(corpus.counts.size());
    std::iota(ids.begin(), ids.end(), 0);
    std::stable_sort(ids.begin(), ids.end(),
                     [&](uint64_t a, uint64_t b) { return corpus.counts[a] > corpus.counts[b]; });
    std::string term = std::to_string(ids[rank - 1]);
    peer.execute("DROP TABLE IF EXISTS p; CREATE TABLE p(pos INTEGER PRIMARY KEY, v); INSERT INTO "
                 "p SELECT rowid, v FROM u32_file('" +
                 corpus.stem + ".u32', 1) WHERE v = " + term + "; CREATE INDEX p_v ON p(v)");
    auto rows = double(corpus.counts[ids[rank - 1]]);
    report_race("the term of rank " + std::to_string(rank) + ", ns a row",
                ours.turn("SELECT sum(pos) FROM seq_postings('t.word', " + term + ")"),
                peer.turn("SELECT sum(pos) FROM p INDEXED BY p_v WHERE v = " + term), 1e9 / rows,
                21);
}

} // namespace

void bench_search(const std::string &stem) {
    Corpus corpus(stem);
    auto starts = document_starts(corpus);
    ScratchFile files[2] = {ScratchFile("seq"), ScratchFile("fts5")};
    Database ours(files[0]);
    Database peer(files[1]);
    ours.cache_everything();
    peer.cache_everything();
    load_seq(ours, corpus, starts);
    load_fts5(peer, corpus, starts);
    auto length = double(corpus.tokens.size());
    report_table("Search, " + corpus.name, "FTS5");
    report("file, bits a token", files[0].bits() / length, files[1].bits() / length);
    for (size_t terms : {2, 6})
        for (bool phrase : {false, true})
            measure_queries(corpus, ours, peer, draw_stretches(starts, terms), terms, phrase);
    report_table("seq_postings, " + corpus.name, "B-tree index");
    for (size_t rank : {1, 10, 100}) measure_postings(corpus, ours, peer, rank);
}
