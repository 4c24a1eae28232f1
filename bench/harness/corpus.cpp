#include "corpus.h"

#include "progress.h"

#include <algorithm>
#include <cmath>
#include <fstream>
#include <stdexcept>

std::vector<uint32_t> read_u32(const std::string &path) {
    progress_step("reading " + path);
    std::ifstream in(path, std::ios::binary | std::ios::ate);
    if (!in) throw std::runtime_error("cannot read " + path);
    std::streamsize bytes = in.tellg();
    std::vector<uint32_t> numbers(bytes / 4);
    in.seekg(0).read(reinterpret_cast<char *>(numbers.data()), bytes / 4 * 4);
    if (numbers.empty()) throw std::runtime_error(path + " is empty");
    return numbers;
}

Corpus::Corpus(const std::string &stem)
    : stem(stem), name(stem.substr(stem.rfind('/') + 1)), tokens(read_u32(stem + ".u32")) {
    counts.resize(uint64_t{1} + *std::max_element(tokens.begin(), tokens.end()));
    for (uint32_t token : tokens) counts[token]++;
    for (uint64_t count : counts) {
        double share = double(count) / double(tokens.size());
        if (count > 0) entropy -= share * std::log2(share);
    }
}

std::mt19937_64 seeded_random(uint64_t seed) {
    return std::mt19937_64(seed);
}

std::vector<Query> draw_queries(const Corpus &corpus, Draw draw, size_t count) {
    auto random = seeded_random(1);
    std::vector<Query> queries;
    while (queries.size() < count) {
        uint64_t symbol = draw == Draw::by_frequency
                              ? corpus.tokens[random() % corpus.tokens.size()]
                              : random() % corpus.counts.size();
        if (corpus.counts[symbol] > 0)
            queries.push_back(
                {symbol, random() % corpus.tokens.size(), random() % corpus.counts[symbol]});
    }
    return queries;
}
