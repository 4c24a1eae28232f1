#include "race.h"

#include "progress.h"

#include <algorithm>
#include <chrono>
#include <stdexcept>

double seconds_of(const std::string &what, const std::function<void()> &work) {
    progress_step(what);
    auto start = std::chrono::steady_clock::now();
    work();
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

// As in ", round 2 of 5". Nothing if there is only one.
static std::string ordinal(const std::string &unit, size_t index, size_t count) {
    if (count == 1) return "";
    return ", " + unit + " " + std::to_string(index + 1) + " of " + std::to_string(count);
}

std::vector<double> race(const std::string &what, const std::vector<Turn> &turns, int rounds,
                         bool compare) {
    std::vector<std::vector<double>> times(turns.size());
    for (int round = 0; round < rounds; round++) {
        std::vector<uint64_t> sums(turns.size());
        for (size_t i = 0; i < turns.size(); i++) {
            std::string step =
                what + ordinal("round", round, rounds) + ordinal("turn", i, turns.size());
            times[i].push_back(seconds_of(step, [&] { sums[i] = turns[i](); }));
            if (compare && sums[i] != sums[0])
                throw std::runtime_error(step + ": the answers differ");
        }
    }
    std::vector<double> medians;
    for (auto &own : times) {
        std::sort(own.begin(), own.end());
        medians.push_back(own[own.size() / 2]);
    }
    return medians;
}

void warm_up(const std::string &what, const Turn &turn, size_t queries, size_t length,
             size_t rows_each) {
    progress_step(what + ", warming up");
    for (size_t done = 0; done * rows_each < length; done += queries) {
        progress_fraction(double(done * rows_each) / double(length));
        turn();
    }
}
