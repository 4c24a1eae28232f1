// Search beside an optimized FTS5 index that holds no text, and posting lists beside a B-tree.
#include "../harness/database.h"
#include "../harness/progress.h"
#include "../harness/report.h"
#include "suites.h"

#include <algorithm>
#include <numeric>

namespace {

const size_t ROUNDS = 5; // of queries that are measured, after one that is not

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

// With room for all of it in memory, FTS5 has nothing to merge. We have no empty documents.
void load_fts5(const Database &db, const Corpus &corpus, const std::vector<uint64_t> &starts) {
    progress_step("loading FTS5");
    db.cache_everything();
    db.execute("CREATE VIRTUAL TABLE f USING fts5(body, content='', tokenize=ascii);"
               "INSERT INTO f(f, rank) VALUES ('hashsize', 2000000000); BEGIN");
    for (size_t doc = 1; doc < starts.size(); doc++) {
        if (starts[doc - 1] == starts[doc]) continue;
        Statement(db.handle, "INSERT INTO f(rowid, body) VALUES (" + std::to_string(doc) + ", ?)")
            .run_with_text(joined(corpus, starts[doc - 1], starts[doc], " "));
        progress_fraction(double(starts[doc]) / double(starts.back()));
    }
    progress_step("optimizing FTS5");
    db.execute("INSERT INTO f(f) VALUES ('optimize'); COMMIT");
}

// A kind of query, made from a stretch of `tokens` within a document.
struct Kind {
    std::string name;
    size_t tokens;
    size_t queries;                          // in a round
    std::function<std::string(uint64_t)> at; // gives "" if that stretch will not do
    bool ranked = false;
};

std::vector<Kind> kinds_of(const Corpus &corpus) {
    auto joining = [&corpus](size_t tokens, const char *joint) {
        return [&corpus, tokens, joint](uint64_t at) {
            return joined(corpus, at, at + tokens, joint);
        };
    };
    auto word = [&corpus](uint64_t at) { return std::to_string(corpus.tokens[at]); };
    auto near = [word](uint64_t at) { return "NEAR(" + word(at) + " " + word(at + 5) + ")"; };
    auto prefix = [word](uint64_t at) {
        return word(at).size() < 4 ? "" : word(at).substr(0, 4) + "*";
    };
    return {{"all of 2 terms", 2, 500, joining(2, " AND ")},
            {"phrase of 2 terms", 2, 500, joining(2, " + ")},
            {"all of 6 terms", 6, 500, joining(6, " AND ")},
            {"phrase of 6 terms", 6, 500, joining(6, " + ")},
            {"a OR b", 2, 200, joining(2, " OR ")},
            {"a NOT b", 2, 200, joining(2, " NOT ")},
            {"NEAR(a b)", 6, 200, near},
            {"prefix", 1, 100, prefix},
            {"best 10 of a AND b", 2, 50, joining(2, " AND "), true},
            {"best 10 of a OR b OR c", 3, 10, joining(3, " OR "), true}};
}

std::vector<std::string> draw_round(const Kind &kind, const std::vector<uint64_t> &starts,
                                    std::mt19937_64 &random) {
    std::vector<std::string> queries;
    while (queries.size() < kind.queries) {
        uint64_t at = random() % starts.back();
        if (at + kind.tokens > *std::upper_bound(starts.begin(), starts.end(), at)) continue;
        std::string query = kind.at(at);
        if (!query.empty()) queries.push_back(query);
    }
    return queries;
}

Turn asking(const Database &db, const std::string &sql, const std::vector<std::string> &queries) {
    return [&db, sql, &queries] {
        Statement statement(db.handle, sql);
        uint64_t sum = 0;
        for (const std::string &query : queries) sum += statement.run_with_text(query);
        return sum;
    };
}

// Ranked answers are compared by score, since rounding may order near ties either way.
void measure_queries(const Kind &kind, const Database &ours, const Database &peer,
                     const std::vector<uint64_t> &starts, std::mt19937_64 &random) {
    std::string from = " FROM seq_match('t.word', 't.doc', ?)";
    std::vector<std::string> queries;
    std::vector<Turn> turns = {
        asking(ours,
               kind.ranked ? "SELECT score * 1e6" + from + " ORDER BY score DESC LIMIT 10"
                           : "SELECT sum(doc)" + from,
               queries),
        asking(peer,
               kind.ranked ? "SELECT -bm25(f) * 1e6 FROM f(?) ORDER BY bm25(f) LIMIT 10"
                           : "SELECT sum(rowid) FROM f(?)",
               queries)};
    double micros[2] = {0, 0};
    for (size_t round = 0; round <= ROUNDS; round++) {
        queries = draw_round(kind, starts, random);
        auto times =
            race(kind.name + ", round " + std::to_string(round) + " of " + std::to_string(ROUNDS),
                 turns, 1);
        for (size_t i = 0; round > 0 && i < 2; i++)
            micros[i] += times[i] * 1e6 / double(ROUNDS * kind.queries);
    }
    report(kind.name + ", us", micros[0], micros[1]);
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
    // The connection that loads FTS5 keeps a large hash table, which slows its prefix queries.
    load_seq(Database(files[0]), corpus, starts);
    load_fts5(Database(files[1]), corpus, starts);
    Database ours(files[0]);
    Database peer(files[1]);
    ours.cache_everything();
    peer.cache_everything();
    auto length = double(corpus.tokens.size());
    report_table("Search, " + corpus.name, "FTS5");
    auto index_bytes = peer.sum("SELECT sum(pgsize) FROM dbstat WHERE name != 'f_docsize'");
    report("file, bits a token", files[0].bits() / length, 8 * double(index_bytes) / length);
    // This brings every page into memory, and learns nothing of any term.
    progress_step("reading both files");
    peer.execute("SELECT sum(length(block || 1)) FROM f_data");
    ours.execute("SELECT seq_check('t')");
    auto random = seeded_random(1);
    for (const Kind &kind : kinds_of(corpus)) measure_queries(kind, ours, peer, starts, random);
    report_table("seq_postings, " + corpus.name, "B-tree index");
    for (size_t rank : {1, 10, 100}) measure_postings(corpus, ours, peer, rank);
}
