// One of our blobs, open through the page cache. Unless it `expands`, it stays compressed.
#ifndef BENCH_BLOB_H
#define BENCH_BLOB_H

#include "../harness/progress.h"
#include "seq.h"

#include <cstring>
#include <stdexcept>

inline void require(seq_status status) {
    if (status != SEQ_OK) throw std::runtime_error(seq_status_text(status));
}

// For builds, which then show how far they have come.
inline seq_env reporting_env() {
    seq_env env = {};
    env.progress = [](void * /*user*/, double done) { progress_fraction(done); };
    return env;
}

class Blob {
  public:
    explicit Blob(seq_blob built, bool expands = false)
        : blob(built), cache(seq_cache_new(nullptr, UINT64_MAX)) {
        auto read = [](void *bytes, uint64_t offset, size_t count, void *destination) {
            memcpy(destination, static_cast<uint8_t *>(bytes) + offset, count);
            return SEQ_OK;
        };
        seq_cache_set_expansions(cache, expands);
        seq_reader reader = {read, blob.bytes, blob.size};
        require(seq_open_paged(cache, &reader, &view, nullptr));
    }
    Blob(const Blob &) = delete;
    Blob &operator=(const Blob &) = delete;

    ~Blob() {
        seq_close(view);
        seq_cache_free(cache);
        seq_free(nullptr, blob.bytes);
    }

    const seq_blob blob;
    seq_cache *const cache;
    seq_view *view = nullptr;
};

#endif
