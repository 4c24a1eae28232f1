// A sequence structure in the core's benchmark. SDSL (GPL) is linked into the benchmarks alone.
#ifndef BENCH_CONTESTANT_H
#define BENCH_CONTESTANT_H

#include "bench.h"

#include <memory>

enum class Operation {
    access,
    rank,
    select
};

class Contestant {
  public:
    virtual ~Contestant() = default;
    virtual void build() = 0;
    virtual uint64_t bytes() const = 0;
    // Returns the sum of the answers.
    virtual uint64_t run(Operation operation, const std::vector<Query> &queries) const = 0;

  protected:
    template <class Answer>
    static uint64_t sum_of(const std::vector<Query> &queries, Answer answer) {
        uint64_t sum = 0;
        for (const Query &query : queries) sum += answer(query);
        return sum;
    }
};

// SDSL's implementation of the same paper.
std::unique_ptr<Contestant> make_wt_ap(const Corpus &corpus);

#endif
