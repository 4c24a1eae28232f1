// A plain suffix array beside its text, of 32 bits an entry each, and on huge pages if our cache
// is. It counts by two binary searches. For the tokens that follow a phrase it finds the bounds of
// the one in the middle, and goes on to either side, as tokengrams does.
#ifndef BENCH_SUFFIX_ARRAY_H
#define BENCH_SUFFIX_ARRAY_H

#include "blob.h"

extern "C" {
#include "fm_index/suffixes.h"
#include "runtime/env.h"
}

#include <algorithm>
#include <memory>
#include <vector>

class SuffixArray {
  public:
    SuffixArray(const std::vector<uint32_t> &tokens, size_t symbols)
        : length(tokens.size()), text(allocate(length + 1)), order(allocate(length)) {
        // Each token is kept one higher, so that a 0 can end the text.
        std::transform(tokens.begin(), tokens.end(), text.get(), [](uint32_t t) { return t + 1; });
        text[length] = 0;
        seq_meter meter = {};
        require(seq_sort_suffixes(nullptr, &meter, text.get(), uint32_t(length),
                                  uint32_t(symbols + 1), order.get()));
    }

    uint64_t bytes() const {
        return 2 * length * sizeof(uint32_t);
    }

    uint64_t count(const int64_t *phrase, size_t size) const {
        auto [first, end] = find(phrase, size);
        return uint64_t(end - first);
    }

    // Returns how many followers it has listed, in ascending order.
    size_t next(const int64_t *phrase, size_t size, int64_t *values, uint64_t *counts) const {
        auto [first, end] = find(phrase, size);
        return list(text.get() + size, first, end, values, counts);
    }

  private:
    using Numbers = std::unique_ptr<uint32_t[], void (*)(uint32_t *)>;
    using Row = const uint32_t *;

    static Numbers allocate(size_t count) {
        void *memory = seq_allocate(nullptr, count, sizeof(uint32_t));
        require(memory ? SEQ_OK : SEQ_NOMEM);
        return {static_cast<uint32_t *>(memory), [](uint32_t *own) { seq_free(nullptr, own); }};
    }

    std::pair<Row, Row> find(const int64_t *phrase, size_t size) const {
        auto compare = [&](uint32_t at) -> int64_t {
            for (size_t i = 0; i < size; i++)
                if (text[at + i] != phrase[i] + 1) return text[at + i] - (phrase[i] + 1);
            return 0;
        };
        Row end = order.get() + length;
        Row first =
            std::partition_point(end - length, end, [&](uint32_t at) { return compare(at) < 0; });
        return {first,
                std::partition_point(first, end, [&](uint32_t at) { return compare(at) == 0; })};
    }

    static size_t list(const uint32_t *after, Row first, Row end, int64_t *values,
                       uint64_t *counts) {
        if (first == end) return 0;
        Row middle = first + (end - first) / 2;
        uint32_t token = after[*middle];
        Row low =
            std::partition_point(first, middle, [&](uint32_t at) { return after[at] < token; });
        Row high =
            std::partition_point(middle + 1, end, [&](uint32_t at) { return after[at] == token; });
        size_t found = list(after, first, low, values, counts);
        if (token > 0) {
            values[found] = token - 1;
            counts[found++] = uint64_t(high - low);
        }
        return found + list(after, high, end, values + found, counts + found);
    }

    size_t length;
    Numbers text, order;
};

#endif
