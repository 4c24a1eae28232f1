// What a call costs where nothing is shared with the call before.
#ifndef BENCH_POINTS_H
#define BENCH_POINTS_H

#include "../harness/database.h"

// Point queries from an application, on tables t(v): seq_rank in ours, a rowid lookup in `plain`.
void measure_point_queries(const Corpus &corpus, const Database &ours, const Database &plain);

#endif
