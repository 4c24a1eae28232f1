// The default layout beside SDSL: through the public header and the page cache, and through SQL.
#include "../contestants/contestant.h"
#include "../harness/database.h"
#include "../harness/progress.h"
#include "../harness/report.h"
#include "suites.h"

#include <algorithm>
#include <numeric>

#include <sys/mman.h>

namespace {

const size_t QUERIES = 200000;

Turn building(Contestant &contestant) {
    return [&contestant] {
        contestant.build();
        return 0;
    };
}

// Reads cache lines at random in as much memory as the structure has, with huge pages as it has.
void measure_floor(uint64_t bytes) {
    const size_t stride = 8; // words in a line
    const size_t reads = 1000000;
    size_t lines = bytes / 64;
    progress_step("linking cache lines");
    std::vector<uint64_t> order(lines);
    std::iota(order.begin(), order.end(), 0);
    std::shuffle(order.begin(), order.end(), seeded_random(1));
    auto *next = static_cast<uint64_t *>(
        mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
    madvise(next, bytes, MADV_HUGEPAGE);
    for (size_t i = 0; i < lines; i++) next[order[i] * stride] = order[(i + 1) % lines] * stride;
    auto times = race("cache misses",
                      {[&] {
                           uint64_t at = order[0] * stride;
                           for (size_t i = 0; i < reads; i++) at = next[at];
                           return at;
                       },
                       [&] {
                           uint64_t sum = 0;
                           for (size_t i = 0, k = 0; i < reads; i++, k = k + 1 < lines ? k + 1 : 0)
                               sum += next[order[k] * stride];
                           return sum;
                       }},
                      5, false);
    munmap(next, bytes);
    report_alone("floor: a cache miss that is waited for, ns", times[0] * 1e9 / reads);
    report_alone("floor: one of many independent misses, ns", times[1] * 1e9 / reads);
}

void measure_building(const Corpus &corpus, Contestant &ours, Contestant &peer) {
    auto length = double(corpus.tokens.size());
    auto threaded = make_ours(corpus, "", 2);
    auto seconds = race("building", {building(ours), building(*threaded), building(peer)},
                        length < 2e7 ? 3 : 1);
    report_alone("entropy H0, bits a symbol", corpus.entropy);
    report("size, bits a symbol", 8 * double(ours.bytes()) / length,
           8 * double(peer.bytes()) / length);
    report("build, ns a symbol", seconds[0] * 1e9 / length, seconds[2] * 1e9 / length);
    report("build on two threads, ns a symbol", seconds[1] * 1e9 / length,
           seconds[2] * 1e9 / length);
}

void report_times(const std::string &what, double ours, double peer) {
    report(what + ", ns", ours * 1e9 / QUERIES, peer * 1e9 / QUERIES);
}

// A table's answers count positions from 1. The same statement with a function that does nothing is
// taken off our time.
void measure_operation(Operation operation, const std::vector<Query> &queries,
                       const Contestant &ours, const Contestant &peer, const Database &db) {
    std::string name = name_of(operation);
    const char *const arguments[] = {"('t.v', position)", "('t.v', symbol, position - 1)",
                                     "('t.v', symbol, occurrence) - 1"};
    auto turn = [&](const Contestant &contestant, Pace pace) {
        return [&, pace] { return contestant.run(operation, pace, queries); };
    };
    Turn in_sql = db.turn(over_queries("seq_" + name + arguments[int(operation)]));
    progress_step(name + ", warming the table");
    uint64_t sum = in_sql();
    Turn empty = db.turn(over_queries(std::string("empty_call") + arguments[int(operation)]));
    auto times = race(name, {turn(ours, Pace::independent), turn(peer, Pace::independent),
                             turn(ours, Pace::batched), turn(ours, Pace::dependent),
                             turn(peer, Pace::dependent), in_sql, [&] { return empty(), sum; }});
    report_times(name, times[0], times[1]);
    report_times(name + ", batched", times[2], times[1]);
    report_times(name + ", each waiting for the last", times[3], times[4]);
    report_times(name + " on a table in SQL, less an empty call", times[5] - times[6], times[1]);
}

} // namespace

void bench_core(const std::string &stem) {
    Corpus corpus(stem);
    progress_step("copying the corpus");
    auto ours = make_ours(corpus, "");
    auto peer = make_wt_ap(corpus);
    report_table("Core, " + corpus.name, "wt_ap");
    measure_building(corpus, *ours, *peer);

    ScratchFile file("core");
    Database db(file);
    db.cache_everything();
    progress_step("loading a seq table");
    db.load_seq_table(stem);
    auto queries = draw_queries(corpus, Draw::by_frequency, QUERIES);
    db.set_queries(queries);
    for (Operation operation : OPERATIONS) measure_operation(operation, queries, *ours, *peer, db);

    queries = draw_queries(corpus, Draw::uniformly, QUERIES);
    for (Operation operation : {Operation::rank, Operation::select}) {
        report_race(
            std::string("uniform ") + name_of(operation) + ", ns",
            [&] { return ours->run(operation, Pace::independent, queries); },
            [&] { return peer->run(operation, Pace::independent, queries); }, 1e9 / QUERIES);
    }
    measure_floor(ours->bytes());
}
