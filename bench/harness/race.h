// Timing.
#ifndef BENCH_RACE_H
#define BENCH_RACE_H

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

// One contestant's turn. It returns a sum of its answers.
using Turn = std::function<uint64_t()>;

// `what` names the step, for the line of progress.
double seconds_of(const std::string &what, const std::function<void()> &work);

// Gives the contestants turns in rotation, so that noise falls on all alike. Returns the median
// seconds of each. Unless `compare` is false, it throws if their sums differ.
std::vector<double> race(const std::string &what, const std::vector<Turn> &turns, int rounds = 5,
                         bool compare = true);

// Repeats a turn of `queries` until there has been one for every `rows_each` of `length` rows,
// which pays for their expansion and builds it.
void warm_up(const std::string &what, const Turn &turn, size_t queries, size_t length,
             size_t rows_each = 8);

#endif
