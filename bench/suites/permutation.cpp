// Permutations: their size beside its bound, and their speed in SQL beside a table with an index.
#include "../harness/database.h"
#include "../harness/progress.h"
#include "../harness/report.h"
#include "suites.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace {

const uint32_t LENGTH = 10000000;
const size_t QUERIES = 200000;

using Numbers = std::vector<uint32_t>;

struct Specimen {
    std::string name;
    Numbers images; // from 0
    double bound;   // bits an element
};

double entropy_of(const Numbers &lengths) {
    double total = std::accumulate(lengths.begin(), lengths.end(), 0.0);
    double entropy = 0;
    for (uint32_t length : lengths)
        if (length > 0) entropy += length / total * std::log2(total / length);
    return entropy;
}

// About equal, or by Zipf's law.
Numbers run_lengths(uint32_t runs, bool skewed) {
    std::vector<double> weights(runs, 1);
    for (uint32_t run = 0; skewed && run < runs; run++) weights[run] = 1.0 / (run + 1);
    std::discrete_distribution<uint32_t> pick(weights.begin(), weights.end());
    auto random = seeded_random(runs);
    Numbers lengths(runs);
    for (uint32_t i = 0; i < LENGTH; i++) lengths[pick(random)]++;
    return lengths;
}

// The run of each element of one side, in whole stretches or mixed at random.
Numbers side_of(const Numbers &lengths, bool consecutive, uint64_t seed) {
    auto random = seeded_random(seed);
    Numbers order(lengths.size());
    std::iota(order.begin(), order.end(), 0);
    std::shuffle(order.begin(), order.end(), random);
    Numbers side;
    for (uint32_t run : order) side.insert(side.end(), lengths[run], run);
    if (!consecutive) std::shuffle(side.begin(), side.end(), random);
    return side;
}

// Every other run falls.
Numbers with_runs(const Numbers &lengths, bool contiguous, bool strict) {
    std::vector<Numbers> slots(lengths.size());
    uint32_t slot = 0;
    for (uint32_t run : side_of(lengths, strict, 1)) slots[run].push_back(slot++);
    for (size_t run = 0; run < slots.size(); run += 2)
        std::reverse(slots[run].begin(), slots[run].end());
    Numbers images;
    for (uint32_t run : side_of(lengths, contiguous, 2)) {
        images.push_back(slots[run].back());
        slots[run].pop_back();
    }
    return images;
}

Specimen planted(uint32_t runs, bool skewed, bool contiguous, bool strict) {
    progress_step("generating " + std::to_string(runs) + " runs");
    Numbers lengths = run_lengths(runs, skewed);
    double side = 1.15 * entropy_of(lengths) + 1.5;
    return {std::to_string(runs) + (skewed ? " Zipf" : "") +
                (contiguous ? " contiguous" : " interleaved") + (strict ? " strict" : ""),
            with_runs(lengths, contiguous, strict),
            contiguous && strict   ? 0.1
            : contiguous || strict ? side
                                   : 2 * side};
}

Specimen shuffled() {
    progress_step("shuffling");
    return {"random", side_of(Numbers(LENGTH, 1), true, 1), 1.2 * std::log2(LENGTH)};
}

Specimen sorting(const Corpus &corpus) {
    progress_step("sorting " + corpus.name);
    Numbers images(corpus.tokens.size());
    std::iota(images.begin(), images.end(), 0);
    std::stable_sort(images.begin(), images.end(),
                     [&](uint32_t a, uint32_t b) { return corpus.tokens[a] < corpus.tokens[b]; });
    Numbers lengths = {1};
    for (size_t i = 1; i < images.size(); i++) {
        if (images[i] < images[i - 1]) lengths.push_back(0);
        lengths.back()++;
    }
    return {"sorts " + corpus.name, images, 1.15 * entropy_of(lengths) + 1.5};
}

void measure(const Specimen &specimen, bool timed) {
    auto length = double(specimen.images.size());
    ScratchFile file("permutation");
    ScratchNumbers input("images", specimen.images);
    Database db(file);
    db.cache_everything();
    progress_step(specimen.name + ": perm_build");
    db.execute("CREATE TABLE p(id INTEGER PRIMARY KEY, blob);"
               "INSERT INTO p SELECT 1, perm_build(v + 1) FROM (" +
               rows_of(input.stem) + ")");
    report(specimen.name + ": bits, against the bound",
           8 * double(db.sum("SELECT length(blob) FROM p")) / length, specimen.bound);
    if (!timed) return;
    progress_step(specimen.name + ": loading the table");
    db.execute("CREATE TABLE t(i INTEGER PRIMARY KEY, j); INSERT INTO t(j) SELECT v + 1 FROM (" +
               rows_of(input.stem) + "); CREATE INDEX t_j ON t(j)");
    auto random = seeded_random(3);
    std::vector<Query> queries(QUERIES);
    for (Query &query : queries) query.position = random() % specimen.images.size();
    db.set_queries(queries);
    auto both = [&](const std::string &name, const std::string &lookup, bool expands) {
        Turn ours = db.turn(over_queries(name + "('p.blob#1', position)"));
        if (expands) warm_up(name, ours, QUERIES, specimen.images.size());
        report_race("  " + name + (expands ? ", expanded, ns" : ", compressed, ns"), ours,
                    db.turn(over_queries("(SELECT " + lookup + " = position)")), 1e9 / QUERIES);
    };
    for (bool expands : {false, true}) {
        db.allow_expansions(expands);
        both("perm_apply", "j FROM t WHERE i", expands);
        both("perm_inverse", "i FROM t WHERE j", expands);
        report_alone("  cache, MiB", db.cache_mib());
    }
}

} // namespace

void bench_permutation(const std::string &stem) {
    report_table("Permutations", "bound, table");
    measure(sorting(Corpus(stem)), true);
    measure(planted(1000, false, true, true), true);
    measure(planted(1000, false, true, false), true);
    measure(planted(1000, false, false, true), true);
    measure(planted(16, false, false, false), true);
    measure(planted(1000, false, false, false), true);
    measure(planted(2, false, false, false), false);
    measure(planted(100, true, false, false), false);
    measure(planted(1000, true, false, false), false);
    measure(planted(100000, true, true, false), false);
    measure(shuffled(), true);
}
