// The self-index, beside SDSL's FM-index over wt_ap.
#include "../contestants/contestant.h"
#include "../harness/database.h"
#include "../harness/progress.h"
#include "../harness/report.h"
#include "suites.h"

#include <algorithm>

namespace {

const size_t PHRASES = 30000;

// One of SDSL's indexes, beside each of some layouts of ours.
void measure(const Corpus &corpus, bool rrr, std::initializer_list<std::string> layouts) {
    auto peer = make_csa_wt_ap(corpus, rrr);
    double peer_seconds = seconds_of("building SDSL's index", [&] { peer->build(); });
    auto length = double(corpus.tokens.size());
    for (const std::string &layout : layouts) {
        auto ours = make_our_index(corpus, "layout=" + layout);
        report_table("Self-index, " + corpus.name + ", layout=" + layout,
                     rrr ? "wt_ap, RRR" : "wt_ap");
        double seconds = seconds_of("building our index", [&] { ours->build(); });
        report("build, ns a token", seconds * 1e9 / length, peer_seconds * 1e9 / length);
        report("size, bits a token", 8 * double(ours->bytes()) / length,
               8 * double(peer->bytes()) / length);
        for (size_t words : {2, 8}) {
            auto random = seeded_random(words);
            std::vector<uint64_t> starts(PHRASES);
            for (uint64_t &start : starts) start = random() % (corpus.tokens.size() - words);
            report_race(
                "count of " + std::to_string(words) + " words, ns",
                [&] { return ours->count(starts, words); },
                [&] { return peer->count(starts, words); }, 1e9 / PHRASES);
        }
    }
}

void measure_in_sql(const Corpus &corpus) {
    ScratchFile file("index");
    Database db(file);
    db.execute("CREATE TABLE f(id INTEGER PRIMARY KEY, blob)");
    progress_step("fm_build");
    sqlite3_memory_highwater(1);
    db.execute("INSERT INTO f SELECT 1, fm_build(v) FROM (" + rows_of(corpus.stem) + ")");
    report_alone("fm_build's peak memory, bytes a token",
                 double(sqlite3_memory_highwater(0)) / double(corpus.tokens.size()));
    std::string phrase = "'[" + std::to_string(corpus.tokens[corpus.tokens.size() / 2]) + "]'";
    auto rows = double(db.sum("SELECT fm_count('f.blob#1', " + phrase + ")"));
    size_t last = std::min<size_t>(corpus.tokens.size(), 1100000);
    size_t extracted = std::min<size_t>(last, 100000);
    std::string passage = std::to_string(last - extracted + 1) + ", " + std::to_string(last);
    auto times = race("fm_locate and fm_extract",
                      {db.turn("SELECT sum(pos) FROM fm_locate('f.blob#1', " + phrase + ")"),
                       db.turn("SELECT length(fm_extract('f.blob#1', " + passage + "))")},
                      3, false);
    report_alone("fm_locate, ns a row", times[0] * 1e9 / rows);
    report_alone("fm_extract, ns a token", times[1] * 1e9 / double(extracted));
}

} // namespace

void bench_self_index(const std::string &stem) {
    Corpus corpus(stem);
    measure(corpus, false, {"fast", "balanced"});
    measure_in_sql(corpus);
    measure(corpus, true, {"compact"});
}
