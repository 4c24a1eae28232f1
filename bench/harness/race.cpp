#include "race.h"

#include <algorithm>
#include <chrono>
#include <stdexcept>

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
