// Our structures as contestants.
#include "blob.h"
#include "contestant.h"

#include <numeric>
#include <utility>

namespace {

using Builder = decltype(&seq_build);

class Built {
  protected:
    Built(const Corpus &corpus, std::string options)
        : input(corpus.tokens.begin(), corpus.tokens.end()), options(std::move(options)) {
    }

    void make(Builder builder) {
        made.reset();
        seq_blob blob;
        require(builder(&env, input.data(), input.size(), options.c_str(), &blob, nullptr));
        made = std::make_unique<Blob>(blob, expands);
    }

    std::vector<int64_t> input;
    std::string options;
    seq_env env = reporting_env();
    bool expands = false;
    std::unique_ptr<Blob> made;
};

class Sequence final : public Contestant, Built {
  public:
    Sequence(const Corpus &corpus, const std::string &options, unsigned threads, bool may_expand)
        : Built(corpus, options) {
        expands = may_expand;
        env.threads = threads;
    }

    void build() override {
        make(seq_build);
    }

    void obtain() override {
        build();
        input = std::vector<int64_t>();
    }

    uint64_t bytes() const override {
        return made->blob.size;
    }

    uint64_t run(Operation operation, Pace pace, const std::vector<Query> &queries) const override {
        if (pace == Pace::batched) return run_batches(operation, queries);
        seq_view *view = made->view;
        int64_t value = 0;
        uint64_t number = 0;
        if (operation == Operation::access)
            return sum_of(pace, queries, [&](const Query &q) {
                require(seq_access(view, q.position, &value));
                return uint64_t(value);
            });
        if (operation == Operation::rank)
            return sum_of(pace, queries, [&](const Query &q) {
                require(seq_rank(view, int64_t(q.symbol), q.position, &number));
                return number;
            });
        return sum_of(pace, queries, [&](const Query &q) {
            require(seq_select(view, int64_t(q.symbol), q.occurrence, &number));
            return number;
        });
    }

  private:
    uint64_t run_batches(Operation operation, const std::vector<Query> &queries) const {
        const size_t batch = 1024;
        int64_t values[batch];
        uint64_t numbers[batch];
        uint64_t sum = 0;
        for (size_t done = 0; done < queries.size(); done += batch) {
            size_t count = std::min(batch, queries.size() - done);
            for (size_t i = 0; i < count; i++) {
                const Query &q = queries[done + i];
                values[i] = int64_t(q.symbol);
                numbers[i] = operation == Operation::select ? q.occurrence : q.position;
            }
            if (operation == Operation::access) {
                require(seq_access_batch(made->view, numbers, count, values));
                sum += uint64_t(std::accumulate(values, values + count, int64_t{0}));
                continue;
            }
            auto query = operation == Operation::rank ? seq_rank_batch : seq_select_batch;
            require(query(made->view, values, numbers, count, numbers));
            sum = std::accumulate(numbers, numbers + count, sum);
        }
        return sum;
    }
};

class Index final : public PhraseCounter, Built {
  public:
    Index(const Corpus &corpus, const std::string &options) : Built(corpus, options) {
    }

    void build() override {
        make(seq_fm_build);
    }

    uint64_t bytes() const override {
        return made->blob.size;
    }

    uint64_t count(const std::vector<uint64_t> &starts, size_t length) const override {
        uint64_t sum = 0;
        for (uint64_t start : starts) {
            uint64_t found = 0;
            require(seq_fm_count(made->view, &input[start], length, &found));
            sum += found;
        }
        return sum;
    }
};

} // namespace

std::unique_ptr<Contestant> make_ours(const Corpus &corpus, const std::string &options,
                                      unsigned threads, bool expands) {
    return std::make_unique<Sequence>(corpus, options, threads, expands);
}

std::unique_ptr<PhraseCounter> make_our_index(const Corpus &corpus, const std::string &options) {
    return std::make_unique<Index>(corpus, options);
}
