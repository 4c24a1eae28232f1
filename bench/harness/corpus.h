// The corpora, and queries drawn from them.
#ifndef BENCH_CORPUS_H
#define BENCH_CORPUS_H

#include <cstdint>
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

#endif
