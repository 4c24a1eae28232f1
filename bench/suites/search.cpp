// Search beside an optimized FTS5 index that holds no text, and posting lists beside a B-tree. Each
// figure is taken compressed alone, and with expansions.
#include "../harness/database.h"
#include "../harness/progress.h"
#include "../harness/report.h"
#include "suites.h"

#include <algorithm>
#include <array>
#include <numeric>

namespace {

const size_t ROUNDS = 4; // of queries that are measured

// Connections to our file, with expansions off and on, and to the peer's.
enum {
    COMPRESSED,
    EXPANDED,
    PEER,
    SIDES
};
using Sides = std::array<Database, SIDES>;

struct Row {
    std::string name;
    std::array<double, SIDES> figures = {};
};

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
    size_t warm_up_rounds = 1;               // with expansions; compressed alone it has one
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
            {"phrase of 2 terms", 2, 500, joining(2, " + "), 10},
            {"all of 6 terms", 6, 500, joining(6, " AND ")},
            {"phrase of 6 terms", 6, 500, joining(6, " + ")},
            {"a OR b", 2, 200, joining(2, " OR ")},
            {"a NOT b", 2, 200, joining(2, " NOT ")},
            {"NEAR(a b)", 6, 200, near},
            {"prefix", 1, 100, prefix, 25},
            {"best 10 of a AND b", 2, 50, joining(2, " AND "), 1, true},
            {"best 10 of a OR b OR c", 3, 10, joining(3, " OR "), 1, true}};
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
std::vector<Turn> turns_of(const Kind &kind, const Sides &sides,
                           const std::vector<std::string> &queries) {
    std::string from = " FROM seq_match('t.word', 't.doc', ?)";
    std::string ours = kind.ranked ? "SELECT score * 1e6" + from + " ORDER BY score DESC LIMIT 10"
                                   : "SELECT sum(doc)" + from;
    std::string theirs = kind.ranked ? "SELECT -bm25(f) * 1e6 FROM f(?) ORDER BY bm25(f) LIMIT 10"
                                     : "SELECT sum(rowid) FROM f(?)";
    return {asking(sides[COMPRESSED], ours, queries), asking(sides[EXPANDED], ours, queries),
            asking(sides[PEER], theirs, queries)};
}

// Phrases pay for the expansion by row, and prefixes for that by value in segments of rare words.
// The peer learns nothing from queries, and sits these out.
std::vector<Row> warm_up(const std::vector<Kind> &kinds, const Sides &sides,
                         const std::vector<uint64_t> &starts, std::mt19937_64 &random) {
    Row asked = {"warm-up, queries"};
    Row seconds = {"warm-up, s"};
    size_t rounds = 0;
    for (const Kind &kind : kinds) rounds = std::max(rounds, kind.warm_up_rounds);
    for (size_t round = 1; round <= rounds; round++)
        for (const Kind &kind : kinds) {
            if (round > kind.warm_up_rounds) continue;
            auto queries = draw_round(kind, starts, random);
            auto turns = turns_of(kind, sides, queries);
            for (size_t side = round == 1 ? COMPRESSED : EXPANDED; side < PEER; side++) {
                seconds.figures[side] +=
                    seconds_of("warm-up " + std::to_string(round) + ", " + kind.name, turns[side]);
                asked.figures[side] += double(queries.size());
            }
        }
    return {asked, seconds};
}

Row measure_queries(const Kind &kind, const Sides &sides, const std::vector<uint64_t> &starts,
                    std::mt19937_64 &random) {
    Row micros = {kind.name + ", us"};
    for (size_t round = 1; round <= ROUNDS; round++) {
        auto queries = draw_round(kind, starts, random);
        auto times =
            race(kind.name + ", round " + std::to_string(round) + " of " + std::to_string(ROUNDS),
                 turns_of(kind, sides, queries), 1);
        for (size_t side = 0; side < SIDES; side++)
            micros.figures[side] += times[side] * 1e6 / double(ROUNDS * kind.queries);
    }
    return micros;
}

Row cache_held(const Sides &sides) {
    Row held = {"the cache holds, MiB"};
    for (size_t side = 0; side < PEER; side++)
        held.figures[side] = double(sides[side].sum("SELECT seq_config('cache_used')")) / (1 << 20);
    return held;
}

// A row in which the peer has no figure stands alone.
void report_twice(const std::string &title, const std::string &peer, const std::vector<Row> &rows) {
    for (size_t side = 0; side < PEER; side++) {
        report_table(title + (side == COMPRESSED ? ", compressed alone" : ", with expansions"),
                     peer);
        for (const Row &row : rows)
            if (row.figures[PEER] > 0)
                report(row.name, row.figures[side], row.figures[PEER]);
            else
                report_alone(row.name, row.figures[side]);
    }
}

// An index of one term's rows has the very entries that a whole index has for it.
Row measure_postings(const Corpus &corpus, const Sides &sides, size_t rank) {
    const Database &peer = sides[PEER];
    progress_step("indexing the term of rank " + std::to_string(rank));
    std::vector<uint64_t> ids(corpus.counts.size());
    std::iota(ids.begin(), ids.end(), 0);
    std::stable_sort(ids.begin(), ids.end(),
                     [&](uint64_t a, uint64_t b) { return corpus.counts[a] > corpus.counts[b]; });
    std::string term = std::to_string(ids[rank - 1]);
    peer.execute("DROP TABLE IF EXISTS p; CREATE TABLE p(pos INTEGER PRIMARY KEY, v); INSERT INTO "
                 "p SELECT rowid, v FROM u32_file('" +
                 corpus.stem + ".u32', 1) WHERE v = " + term + "; CREATE INDEX p_v ON p(v)");
    Row nanos = {"the term of rank " + std::to_string(rank) + ", ns a row"};
    std::string ours = "SELECT sum(pos) FROM seq_postings('t.word', " + term + ")";
    auto times = race(nanos.name,
                      {sides[COMPRESSED].turn(ours), sides[EXPANDED].turn(ours),
                       peer.turn("SELECT sum(pos) FROM p INDEXED BY p_v WHERE v = " + term)},
                      15);
    for (size_t side = 0; side < SIDES; side++)
        nanos.figures[side] = times[side] * 1e9 / double(corpus.counts[ids[rank - 1]]);
    return nanos;
}

} // namespace

void bench_search(const std::string &stem) {
    Corpus corpus(stem);
    auto starts = document_starts(corpus);
    ScratchFile files[2] = {ScratchFile("seq"), ScratchFile("fts5")};
    // The connection that loads FTS5 keeps a large hash table, which slows its prefix queries.
    load_seq(Database(files[0]), corpus, starts);
    load_fts5(Database(files[1]), corpus, starts);
    Sides sides = {Database(files[0]), Database(files[0]), Database(files[1])};
    for (const Database &side : sides) side.cache_everything();
    sides[COMPRESSED].execute("SELECT seq_config('expansions', 0)");
    auto length = double(corpus.tokens.size());
    double our_bits = files[0].bits() / length;
    auto index_bytes = sides[PEER].sum("SELECT sum(pgsize) FROM dbstat WHERE name != 'f_docsize'");
    std::vector<Row> rows = {
        {"file, bits a token", {our_bits, our_bits, 8 * double(index_bytes) / length}}};
    // This brings every page into memory, and learns nothing of any term.
    progress_step("reading both files");
    sides[PEER].execute("SELECT sum(length(block || 1)) FROM f_data");
    for (size_t side = 0; side < PEER; side++) sides[side].execute("SELECT seq_check('t')");
    auto random = seeded_random(1);
    auto kinds = kinds_of(corpus);
    for (const Row &row : warm_up(kinds, sides, starts, random)) rows.push_back(row);
    for (const Kind &kind : kinds) rows.push_back(measure_queries(kind, sides, starts, random));
    rows.push_back(cache_held(sides));
    report_twice("Search, " + corpus.name, "FTS5", rows);
    rows.clear();
    for (size_t rank : {1, 10, 100}) rows.push_back(measure_postings(corpus, sides, rank));
    rows.push_back(cache_held(sides));
    report_twice("seq_postings, " + corpus.name, "B-tree index", rows);
}
