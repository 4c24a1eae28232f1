// SDSL's structures as contestants.
#include "contestant.h"

#include <sdsl/suffix_arrays.hpp>
#include <sdsl/wavelet_trees.hpp>

namespace {

using PlainAp = sdsl::wt_ap<>;
using RrrAp = sdsl::wt_ap<sdsl::wt_huff<sdsl::rrr_vector<63>>, sdsl::wm_int<sdsl::rrr_vector<63>>>;

sdsl::int_vector<> packed(const Corpus &corpus, uint64_t shift) {
    sdsl::int_vector<> numbers(corpus.tokens.size(), 0, sdsl::bits::hi(corpus.counts.size()) + 1);
    for (size_t i = 0; i < numbers.size(); i++) numbers[i] = corpus.tokens[i] + shift;
    return numbers;
}

template <class Structure> class Sequence final : public Contestant {
  public:
    Sequence(const Corpus &corpus, const std::string &name)
        : input(packed(corpus, 0)), path(corpus.stem + "." + name) {
    }

    void build() override {
        sdsl::construct_im(structure, input);
    }

    void obtain() override {
        if (sdsl::load_from_file(structure, path) && structure.size() == input.size()) return;
        build();
        sdsl::store_to_file(structure, path);
    }

    uint64_t bytes() const override {
        return sdsl::size_in_bytes(structure);
    }

    uint64_t run(Operation operation, Pace pace, const std::vector<Query> &queries) const override {
        if (operation == Operation::access)
            return sum_of(pace, queries, [&](const Query &q) { return structure[q.position]; });
        if (operation == Operation::rank)
            return sum_of(pace, queries,
                          [&](const Query &q) { return structure.rank(q.position, q.symbol); });
        return sum_of(pace, queries,
                      [&](const Query &q) { return structure.select(q.occurrence + 1, q.symbol); });
    }

  private:
    sdsl::int_vector<> input;
    std::string path;
    Structure structure;
};

// Both suffix array samples are 1 in 64, as ours are. SDSL keeps 0 for the terminator.
template <class Bwt> class Index final : public PhraseCounter {
  public:
    explicit Index(const Corpus &corpus)
        : input(packed(corpus, 1)), text(input.begin(), input.end()) {
    }

    void build() override {
        sdsl::construct_im(index, input);
    }

    uint64_t bytes() const override {
        return sdsl::size_in_bytes(index);
    }

    uint64_t count(const std::vector<uint64_t> &starts, size_t length) const override {
        uint64_t sum = 0;
        for (uint64_t start : starts)
            sum += sdsl::count(index, &text[start], &text[start] + length);
        return sum;
    }

  private:
    sdsl::int_vector<> input;
    std::vector<uint64_t> text;
    sdsl::csa_wt<Bwt, 64, 64, sdsl::sa_order_sa_sampling<>, sdsl::isa_sampling<>,
                 sdsl::int_alphabet<>>
        index;
};

} // namespace

std::unique_ptr<Contestant> make_wt_ap(const Corpus &corpus) {
    return std::make_unique<Sequence<PlainAp>>(corpus, "wt_ap");
}

std::unique_ptr<Contestant> make_wt_ap_rrr(const Corpus &corpus) {
    return std::make_unique<Sequence<RrrAp>>(corpus, "wt_ap_rrr");
}

std::unique_ptr<Contestant> make_wt_gmr(const Corpus &corpus) {
    return std::make_unique<Sequence<sdsl::wt_gmr<>>>(corpus, "wt_gmr");
}

std::unique_ptr<PhraseCounter> make_csa_wt_ap(const Corpus &corpus, bool rrr) {
    if (rrr) return std::make_unique<Index<RrrAp>>(corpus);
    return std::make_unique<Index<PlainAp>>(corpus);
}
