// The results, which alone go to stdout.
#ifndef BENCH_REPORT_H
#define BENCH_REPORT_H

#include "race.h"

// A Markdown table. The ratio is the peer's figure over ours, so above 1 is in our favour.
void report_table(const std::string &title, const std::string &peer);
void report(const std::string &what, double ours, double peer);
void report_alone(const std::string &what, double ours);

// Races the two, and reports their seconds times `scale`.
void report_race(const std::string &what, const Turn &ours, const Turn &peer, double scale,
                 int rounds = 5, bool compare = true);

#endif
