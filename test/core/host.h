/* What a host gives the core, made to count and to fail on demand: memory, polls and storage. */
#ifndef TEST_HOST_H
#define TEST_HOST_H

#include "harness.h"
#include "storage/container.h"

/* Counts calls, and fails the chosen ones. Zeroed, it fails none. */
typedef struct fault {
    uint64_t calls, failures;
    uint64_t first, count; /* calls [first, first + count) fail */
} fault;

#define FAIL_ONCE(call) ((fault){.first = (call), .count = 1})
#define FAIL_FROM(call) ((fault){.first = (call), .count = UINT64_MAX})

extern struct host {
    seq_env env;
    fault allocation, poll;
    size_t live_bytes, peak_bytes;
    bool expands; /* open_view() builds every expansion that its cache has room for */
} host;

/* Frees all that is still allocated and clears the faults. The choice of kernel stays. */
void host_reset(void);

/* Cases to which the kernel makes no difference run only when this holds. */
static inline bool on_fastest_kernel(void) {
    return strcmp(seq_kernel_name(&host.env), seq_kernel_name(NULL)) == 0;
}

/* Shares costly inputs out between the kernels, by the parity of their numbers. */
static inline bool is_this_kernels_turn(size_t number) {
    return strcmp(seq_kernel_name(NULL), "portable") == 0 || number % 2 == host.env.portable;
}

#define CHECK_NO_LEAK() CHECK_THAT(host.live_bytes == 0, "%zu bytes leaked", host.live_bytes)

/* Moves a blob from the host's memory to scratch. */
seq_blob keep_blob(seq_blob blob);

static inline bool same_bytes(seq_blob a, seq_blob b) {
    return a.size == b.size && memcmp(a.bytes, b.bytes, a.size) == 0;
}

/* A blob behind a seq_reader. A read outside the blob fails the case. */
typedef struct storage {
    seq_reader reader;
    seq_blob blob;
    fault read;
    seq_status failure; /* what a failing read returns; SEQ_IO at first */
    uint64_t bytes_read;
} storage;

/* In scratch. It borrows the blob. */
storage *storage_of(seq_blob blob);

/* The ways to open a blob. The paged one makes its own storage. */
seq_origin in_memory(seq_blob blob);
seq_origin paged(seq_cache *cache, seq_blob blob);

/* Never NULL. */
seq_cache *new_cache(uint64_t budget);

#endif
