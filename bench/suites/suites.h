// The suites. Each takes the stem of a corpus's files.
#ifndef BENCH_SUITES_H
#define BENCH_SUITES_H

#include <string>

void bench_core(const std::string &stem);
void bench_many(const std::string &stem);
void bench_stalls(const std::string &stem);
void bench_layouts(const std::string &stem);
void bench_self_index(const std::string &stem);
void bench_ngrams(const std::string &stem);
void bench_table(const std::string &stem);
void bench_import(const std::string &stem);
void bench_rollback(const std::string &stem);
void bench_types(const std::string &stem);
void bench_questions(const std::string &stem);
void bench_edges(const std::string &stem);
void bench_summary(const std::string &stem);
void bench_search(const std::string &stem);
void bench_permutation(const std::string &stem);
void bench_funnel(const std::string &stem);
void bench_graph(const std::string &stem);
void bench_scale(const std::string &stem);
void bench_tenfold(const std::string &stem);

#endif
