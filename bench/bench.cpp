#include "bench.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <fstream>
#include <stdexcept>

std::vector<uint32_t> read_u32(const std::string &path) {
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

double seconds_of(const std::function<void()> &work) {
    auto start = std::chrono::steady_clock::now();
    work();
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

std::vector<double> race(const std::vector<Turn> &turns, int rounds, bool compare) {
    std::vector<std::vector<double>> times(turns.size());
    for (int round = 0; round < rounds; round++) {
        std::vector<uint64_t> sums(turns.size());
        for (size_t i = 0; i < turns.size(); i++) {
            times[i].push_back(seconds_of([&] { sums[i] = turns[i](); }));
            if (compare && sums[i] != sums[0]) throw std::runtime_error("the answers differ");
        }
    }
    std::vector<double> medians;
    for (auto &own : times) {
        std::sort(own.begin(), own.end());
        medians.push_back(own[own.size() / 2]);
    }
    return medians;
}

static std::string figure(double number) {
    char text[32];
    (void)snprintf(text, sizeof text, "%.*f", number >= 100 ? 0 : number >= 20 ? 1 : 2, number);
    return text;
}

static void print_row(const std::string &what, const std::string &ours, const std::string &peer,
                      const std::string &ratio) {
    printf("| %-52s | %10s | %13s | %8s |\n", what.c_str(), ours.c_str(), peer.c_str(),
           ratio.c_str());
    (void)fflush(stdout);
}

void report_table(const std::string &title, const std::string &peer) {
    printf("\n");
    print_row(title, "sqlite-seq", peer, "ratio");
    print_row(std::string(52, '-'), "---------:", "------------:", "-------:");
}

void report(const std::string &what, double ours, double peer) {
    print_row(what, figure(ours), figure(peer), figure(peer / ours));
}

void report_alone(const std::string &what, double ours) {
    print_row(what, figure(ours), "", "");
}
