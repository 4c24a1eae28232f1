// What the benchmarks share: corpora, queries, timing and the report.
#ifndef BENCH_BENCH_H
#define BENCH_BENCH_H

#include <cstdint>
#include <functional>
#include <random>
#include <string>
#include <vector>

// The files of bench/make_corpora.py, by their common stem.
struct Corpus {
    explicit Corpus(const std::string &stem);

    std::string stem, name;
    std::vector<uint32_t> tokens;
    std::vector<uint64_t> counts; // of each id
    double entropy = 0;
};

std::vector<uint32_t> read_u32(const std::string &path);

// Positions and occurrences count from 0.
struct Query {
    uint64_t symbol, position, occurrence;
};

enum class Draw {
    by_frequency, // as the text uses its symbols
    uniformly     // as the paper does
};

// The same numbers in every run.
std::mt19937_64 seeded_random(uint64_t seed);
std::vector<Query> draw_queries(const Corpus &corpus, Draw draw, size_t count);

// One contestant's turn. It returns a sum of its answers.
using Turn = std::function<uint64_t()>;

double seconds_of(const std::function<void()> &work);

// Gives the contestants turns in rotation, so that noise falls on all alike. Returns the median
// seconds of each. Unless `compare` is false, it throws if their sums differ.
std::vector<double> race(const std::vector<Turn> &turns, int rounds = 5, bool compare = true);

// A Markdown table. The ratio is the peer's figure over ours, so above 1 is in our favour.
void report_table(const std::string &title, const std::string &peer);
void report(const std::string &what, double ours, double peer);
void report_alone(const std::string &what, double ours);

// The suites.
void bench_core(const std::string &stem);
void bench_layouts(const std::string &stem);
void bench_self_index(const std::string &stem);
void bench_table(const std::string &stem);
void bench_search(const std::string &stem);
void bench_permutation(const std::string &stem);
void bench_graph(const std::string &stem);
void bench_scale(const std::string &stem);
void bench_tenfold(const std::string &stem);

#endif
