// The core, through its public header and its page cache, beside SDSL.
#include "contestant.h"

namespace {

const size_t QUERIES = 300000;

Turn building(Contestant &contestant) {
    return [&contestant] {
        contestant.build();
        return 0;
    };
}

} // namespace

void bench_core(const std::string &stem) {
    Corpus corpus(stem);
    auto length = double(corpus.tokens.size());
    auto ours = make_ours(corpus, "");
    auto peer = make_wt_ap(corpus);
    report_table("Core, " + corpus.name, "wt_ap");
    auto seconds = race({building(*ours), building(*peer)}, length < 2e7 ? 3 : 1);
    report_alone("entropy H0, bits a symbol", corpus.entropy);
    report("size, bits a symbol", 8 * double(ours->bytes()) / length,
           8 * double(peer->bytes()) / length);
    report("build, ns a symbol", seconds[0] * 1e9 / length, seconds[1] * 1e9 / length);

    auto measure = [&](const std::string &what, Operation operation, Draw draw) {
        auto queries = draw_queries(corpus, draw, QUERIES);
        auto times = race({[&] { return ours->run(operation, Pace::independent, queries); },
                           [&] { return peer->run(operation, Pace::independent, queries); }});
        report(what + ", ns", times[0] * 1e9 / QUERIES, times[1] * 1e9 / QUERIES);
    };
    measure("access", Operation::access, Draw::by_frequency);
    measure("rank", Operation::rank, Draw::by_frequency);
    measure("select", Operation::select, Draw::by_frequency);
    measure("uniform rank", Operation::rank, Draw::uniformly);
    measure("uniform select", Operation::select, Draw::uniformly);
}
