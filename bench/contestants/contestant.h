// A sequence structure in the core's benchmarks. SDSL (GPL) is linked into the benchmarks alone.
#ifndef BENCH_CONTESTANT_H
#define BENCH_CONTESTANT_H

#include "../harness/corpus.h"

#include <memory>

enum class Operation {
    access,
    rank,
    select
};

const Operation OPERATIONS[] = {Operation::access, Operation::rank, Operation::select};

inline const char *name_of(Operation operation) {
    const char *const names[] = {"access", "rank", "select"};
    return names[int(operation)];
}

enum class Pace {
    independent, // one call each, which the processor may overlap
    dependent,   // each waits for the answer before
    batched      // all at once, where the structure can
};

class Contestant {
  public:
    virtual ~Contestant() = default;
    virtual void build() = 0;
    // The same, or else it loads what an earlier run kept beside the corpus.
    virtual void obtain() {
        build();
    }
    virtual uint64_t bytes() const = 0;
    // Returns the sum of the answers.
    virtual uint64_t run(Operation operation, Pace pace,
                         const std::vector<Query> &queries) const = 0;

  protected:
    template <class Answer>
    static uint64_t sum_of(Pace pace, const std::vector<Query> &queries, Answer answer) {
        uint64_t sum = 0;
        if (pace != Pace::dependent) {
            for (const Query &query : queries) sum += answer(query);
            return sum;
        }
        // No sum has its top bit set, but the processor cannot know that.
        for (size_t i = 0; i < queries.size(); i++) sum += answer(queries[i + (sum >> 63)]);
        return sum;
    }
};

// Ours, through the public header and the page cache.
std::unique_ptr<Contestant> make_ours(const Corpus &corpus, const std::string &options,
                                      unsigned threads = 1, bool expands = false);

// SDSL's implementation of the same paper, with plain or RRR bitmaps; and its Golynski-Munro-Rao.
std::unique_ptr<Contestant> make_wt_ap(const Corpus &corpus);
std::unique_ptr<Contestant> make_wt_ap_rrr(const Corpus &corpus);
std::unique_ptr<Contestant> make_wt_gmr(const Corpus &corpus);

// A self-index.
class PhraseCounter {
  public:
    virtual ~PhraseCounter() = default;
    virtual void build() = 0;
    virtual uint64_t bytes() const = 0;
    // The total count of the phrases of `length` tokens at these positions of the corpus.
    virtual uint64_t count(const std::vector<uint64_t> &starts, size_t length) const = 0;
};

std::unique_ptr<PhraseCounter> make_our_index(const Corpus &corpus, const std::string &options);
std::unique_ptr<PhraseCounter> make_csa_wt_ap(const Corpus &corpus, bool rrr);

#endif
