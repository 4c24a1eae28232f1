// The default layout, compressed alone and with expansions, and the fast one, beside SDSL: through
// the public header and the page cache, and through SQL.
#include "../contestants/contestant.h"
#include "../harness/database.h"
#include "../harness/progress.h"
#include "../harness/report.h"
#include "suites.h"

#include <algorithm>
#include <array>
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

// One of our layouts, as a blob and as a table.
struct Ours {
    Ours(const Corpus &corpus, const std::string &name, const std::string &options, bool expands)
        : prefix(name + ": "), blob(make_ours(corpus, options, 1, expands)), file("core-" + name),
          db(file), rows_to_expand(expands ? corpus.tokens.size() : 0) {
        db.cache_everything();
        db.allow_expansions(expands, corpus.tokens.size());
        progress_step("loading a seq table");
        db.load_seq_table(corpus.stem, 1, options);
    }

    std::string prefix;
    std::unique_ptr<Contestant> blob;
    ScratchFile file;
    Database db;
    size_t rows_to_expand;
};

using Layouts = std::array<Ours, 3>;

void measure_building(const Corpus &corpus, const Layouts &layouts, Contestant &peer) {
    auto length = double(corpus.tokens.size());
    auto threaded = make_ours(corpus, "", 2);
    auto seconds = race("building",
                        {building(*layouts[0].blob), building(*layouts[1].blob),
                         building(*threaded), building(peer)},
                        length < 2e7 ? 3 : 1);
    layouts[2].blob->build();
    report_alone("entropy H0, bits a symbol", corpus.entropy);
    for (size_t i = 0; i < 2; i++) {
        report(layouts[i].prefix + "size, bits a symbol",
               8 * double(layouts[i].blob->bytes()) / length, 8 * double(peer.bytes()) / length);
        report(layouts[i].prefix + "build, ns a symbol", seconds[i] * 1e9 / length,
               seconds[3] * 1e9 / length);
    }
    report("build on two threads, ns a symbol", seconds[2] * 1e9 / length,
           seconds[3] * 1e9 / length);
}

void report_times(const std::string &what, double ours, double peer) {
    report(what + ", ns", ours * 1e9 / QUERIES, peer * 1e9 / QUERIES);
}

// A table's answers count positions from 1. The same statement with a function that does nothing is
// taken off our time.
void measure_operation(Operation operation, const std::vector<Query> &queries,
                       const Layouts &layouts, const Contestant &peer) {
    std::string name = name_of(operation);
    const char *const arguments[] = {"('t.v', position)", "('t.v', symbol, position - 1)",
                                     "('t.v', symbol, occurrence) - 1"};
    auto turn = [&](const Contestant &contestant, Pace pace) {
        return [&, pace] { return contestant.run(operation, pace, queries); };
    };
    std::vector<Turn> turns = {turn(peer, Pace::independent), turn(peer, Pace::dependent)};
    uint64_t sum = 0;
    progress_step(name + ", warming the tables");
    for (const Ours &ours : layouts) {
        for (Pace pace : {Pace::independent, Pace::batched, Pace::dependent})
            turns.emplace_back(turn(*ours.blob, pace));
        turns.push_back(ours.db.turn(over_queries("seq_" + name + arguments[int(operation)])));
        sum = turns.back()();
        if (operation == Operation::rank) continue;
        warm_up(name, turns.back(), QUERIES, ours.rows_to_expand);
        warm_up(name, turn(*ours.blob, Pace::independent), QUERIES, ours.rows_to_expand);
    }
    Turn empty =
        layouts[0].db.turn(over_queries(std::string("empty_call") + arguments[int(operation)]));
    turns.emplace_back([&] { return empty(), sum; });
    auto times = race(name, turns);
    const double *own = &times[2];
    for (const Ours &ours : layouts) {
        std::string what = ours.prefix + name;
        report_times(what, own[0], times[0]);
        report_times(what + ", batched", own[1], times[0]);
        report_times(what + ", each waiting for the last", own[2], times[1]);
        report_times(what + " on a table in SQL, less an empty call", own[3] - times.back(),
                     times[0]);
        own += 4;
    }
}

void measure_uniform(Operation operation, const std::vector<Query> &queries, const Layouts &layouts,
                     const Contestant &peer) {
    std::string name = std::string("uniform ") + name_of(operation);
    auto turn = [&](const Contestant &contestant) {
        return [&] { return contestant.run(operation, Pace::independent, queries); };
    };
    auto times = race(
        name, {turn(*layouts[0].blob), turn(*layouts[1].blob), turn(*layouts[2].blob), turn(peer)});
    for (size_t i = 0; i < layouts.size(); i++)
        report_times(layouts[i].prefix + name, times[i], times.back());
}

} // namespace

void bench_core(const std::string &stem) {
    Corpus corpus(stem);
    progress_step("copying the corpus");
    Layouts layouts = {Ours(corpus, "compressed", "", false),
                       Ours(corpus, "fast", "layout=fast", false),
                       Ours(corpus, "expanded", "", true)};
    auto peer = make_wt_ap(corpus);
    report_table("Core, " + corpus.name, "wt_ap");
    measure_building(corpus, layouts, *peer);

    auto queries = draw_queries(corpus, Draw::by_frequency, QUERIES);
    for (const Ours &ours : layouts) ours.db.set_queries(queries);
    for (Operation operation : OPERATIONS) measure_operation(operation, queries, layouts, *peer);
    for (const Ours &ours : layouts)
        report_alone(ours.prefix + "the table's cache, MiB", ours.db.cache_mib());

    queries = draw_queries(corpus, Draw::uniformly, QUERIES);
    for (Operation operation : {Operation::rank, Operation::select})
        measure_uniform(operation, queries, layouts, *peer);
    measure_floor(layouts[0].blob->bytes());
}
