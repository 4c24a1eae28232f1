// The core, through its public header and its page cache, beside SDSL.
#include "contestant.h"

#include "seq.h"

#include <cstring>
#include <stdexcept>

namespace {

const size_t QUERIES = 300000;

void require(seq_status status) {
    if (status != SEQ_OK) throw std::runtime_error(seq_status_text(status));
}

class Paged final : public Contestant {
  public:
    explicit Paged(const Corpus &corpus)
        : input(corpus.tokens.begin(), corpus.tokens.end()),
          cache(seq_cache_new(nullptr, UINT64_MAX)) {
    }

    ~Paged() override {
        close();
        seq_cache_free(cache);
    }

    void build() override {
        close();
        require(seq_build(nullptr, input.data(), input.size(), nullptr, &blob, nullptr));
        auto read = [](void *bytes, uint64_t offset, size_t count, void *destination) {
            memcpy(destination, static_cast<uint8_t *>(bytes) + offset, count);
            return SEQ_OK;
        };
        seq_reader reader = {read, blob.bytes, blob.size};
        require(seq_open_paged(cache, &reader, &view, nullptr));
    }

    uint64_t bytes() const override {
        return blob.size;
    }

    uint64_t run(Operation operation, const std::vector<Query> &queries) const override {
        int64_t value = 0;
        uint64_t number = 0;
        if (operation == Operation::access)
            return sum_of(queries, [&](const Query &q) {
                require(seq_access(view, q.position, &value));
                return uint64_t(value);
            });
        if (operation == Operation::rank)
            return sum_of(queries, [&](const Query &q) {
                require(seq_rank(view, int64_t(q.symbol), q.position, &number));
                return number;
            });
        return sum_of(queries, [&](const Query &q) {
            require(seq_select(view, int64_t(q.symbol), q.occurrence, &number));
            return number;
        });
    }

  private:
    void close() {
        seq_close(view);
        seq_free(nullptr, blob.bytes);
        view = nullptr;
        blob = {};
    }

    std::vector<int64_t> input;
    seq_cache *cache;
    seq_blob blob = {};
    seq_view *view = nullptr;
};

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
    Paged ours(corpus);
    auto peer = make_wt_ap(corpus);
    report_table("Core, " + corpus.name, "wt_ap");
    auto seconds = race({building(ours), building(*peer)}, length < 2e7 ? 3 : 1);
    report_alone("entropy H0, bits a symbol", corpus.entropy);
    report("size, bits a symbol", 8 * double(ours.bytes()) / length,
           8 * double(peer->bytes()) / length);
    report("build, ns a symbol", seconds[0] * 1e9 / length, seconds[1] * 1e9 / length);

    auto measure = [&](const std::string &what, Operation operation, Draw draw) {
        auto queries = draw_queries(corpus, draw, QUERIES);
        auto times = race({[&] { return ours.run(operation, queries); },
                           [&] { return peer->run(operation, queries); }});
        report(what + ", ns", times[0] * 1e9 / QUERIES, times[1] * 1e9 / QUERIES);
    };
    measure("access", Operation::access, Draw::by_frequency);
    measure("rank", Operation::rank, Draw::by_frequency);
    measure("select", Operation::select, Draw::by_frequency);
    measure("uniform rank", Operation::rank, Draw::uniformly);
    measure("uniform select", Operation::select, Draw::uniformly);
}
