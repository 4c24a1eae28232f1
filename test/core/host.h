/* What a host gives the core, made to count and to fail on demand: memory, polls and storage. */
#ifndef TEST_HOST_H
#define TEST_HOST_H

#include "harness.h"
#include "io/container.h"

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
} host;

/* Frees all that is still allocated and clears the faults. The choice of kernel stays. */
void host_reset(void);

#define CHECK_NO_LEAK() CHECK_THAT(host.live_bytes == 0, "%zu bytes leaked", host.live_bytes)

/* Moves a blob from the host's memory to scratch. */
seq_blob keep_blob(seq_blob blob);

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
