// seq-bench SUITE:CORPUS_STEM ...      Run it where seq.so is. It writes its databases there too.
#include "harness/progress.h"
#include "suites/suites.h"

#include <cstdio>
#include <map>
#include <stdexcept>

int main(int argc, char **argv) try {
    const std::map<std::string, void (*)(const std::string &)> suites = {
        {"core", bench_core},       {"many", bench_many},
        {"stalls", bench_stalls},   {"layouts", bench_layouts},
        {"fm", bench_self_index},   {"table", bench_table},
        {"search", bench_search},   {"permutation", bench_permutation},
        {"graph", bench_graph},     {"scale", bench_scale},
        {"tenfold", bench_tenfold}, {"rollback", bench_rollback},
        {"types", bench_types},     {"questions", bench_questions},
        {"edges", bench_edges},     {"import", bench_import},
        {"summary", bench_summary}, {"funnel", bench_funnel},
        {"ngrams", bench_ngrams}};
    std::string names;
    for (const auto &suite : suites) names += " " + suite.first;
    std::string usage = "usage: seq-bench SUITE:CORPUS_STEM ...\nsuites:" + names;
    if (argc < 2) throw std::runtime_error(usage);
    progress_start();
    for (int i = 1; i < argc; i++) {
        std::string job = argv[i];
        size_t colon = job.find(':');
        auto suite = suites.find(job.substr(0, colon));
        if (colon == std::string::npos || suite == suites.end()) throw std::runtime_error(usage);
        std::string name = suite->first + ":" + job.substr(job.find_last_of(":/") + 1);
        if (argc > 2)
            name += " (job " + std::to_string(i) + " of " + std::to_string(argc - 1) + ")";
        ProgressJob shown(name);
        suite->second(job.substr(colon + 1));
    }
    return 0;
} catch (const std::exception &error) {
    (void)fprintf(stderr, "%s\n", error.what());
    return 1;
}
