#include "contestant.h"

#include <sdsl/wavelet_trees.hpp>

namespace {

template <class Structure> class Sdsl final : public Contestant {
  public:
    explicit Sdsl(const Corpus &corpus)
        : input(corpus.tokens.size(), 0, sdsl::bits::hi(corpus.counts.size()) + 1) {
        std::copy(corpus.tokens.begin(), corpus.tokens.end(), input.begin());
    }

    void build() override {
        sdsl::construct_im(structure, input);
    }

    uint64_t bytes() const override {
        return sdsl::size_in_bytes(structure);
    }

    uint64_t run(Operation operation, const std::vector<Query> &queries) const override {
        if (operation == Operation::access)
            return sum_of(queries, [&](const Query &q) { return structure[q.position]; });
        if (operation == Operation::rank)
            return sum_of(queries,
                          [&](const Query &q) { return structure.rank(q.position, q.symbol); });
        return sum_of(queries,
                      [&](const Query &q) { return structure.select(q.occurrence + 1, q.symbol); });
    }

  private:
    sdsl::int_vector<> input;
    Structure structure;
};

} // namespace

std::unique_ptr<Contestant> make_wt_ap(const Corpus &corpus) {
    return std::make_unique<Sdsl<sdsl::wt_ap<>>>(corpus);
}
