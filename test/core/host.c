#include "host.h"

#include <stdlib.h>

/* Stands before each allocation, in a ring of all the live ones. */
typedef struct block {
    _Alignas(max_align_t) struct block *previous;
    struct block *next;
    size_t size;
} block;

static block ring = {&ring, &ring, 0};

static bool strikes(fault *plan) {
    uint64_t call = plan->calls++;
    bool fails = call >= plan->first && call - plan->first < plan->count;
    plan->failures += fails;
    return fails;
}

static void release(block *old) {
    old->previous->next = old->next;
    old->next->previous = old->previous;
    host.live_bytes -= old->size;
    free(old);
}

/* Fresh memory is never zero, so that code which relies on that goes wrong. */
static block *acquire(size_t size) {
    block *fresh = malloc(sizeof *fresh + size);
    CHECK(fresh);
    *fresh = (block){.previous = &ring, .next = ring.next, .size = size};
    ring.next->previous = fresh;
    ring.next = fresh;
    memset(fresh + 1, 0xa5, size);
    host.live_bytes += size;
    host.peak_bytes = SEQ_MAX(host.peak_bytes, host.live_bytes);
    return fresh;
}

/* Always moves the memory, so that a stale pointer shows. */
static void *resize(void *user, void *memory, size_t size) {
    CHECK(user == &host);
    if (size > 0 && strikes(&host.allocation)) return NULL;
    void *moved = size > 0 ? acquire(size) + 1 : NULL;
    if (!memory) return moved;
    block *old = (block *)memory - 1;
    if (moved) memcpy(moved, memory, SEQ_MIN(size, old->size));
    release(old);
    return moved;
}

static bool interrupted(void *user) {
    CHECK(user == &host);
    return strikes(&host.poll);
}

struct host host = {.env = {.resize = resize, .interrupted = interrupted, .user = &host}};

void host_reset(void) {
    for (block *old = ring.next, *next; old != &ring; old = next) {
        next = old->next;
        free(old);
    }
    ring = (block){&ring, &ring, 0};
    host = (struct host){.env = host.env};
}

seq_blob keep_blob(seq_blob blob) {
    seq_blob kept = {scratch_copy(blob.bytes, blob.size), blob.size};
    seq_free(&host.env, blob.bytes);
    return kept;
}

static seq_status read_storage(void *user, uint64_t offset, size_t count, void *destination) {
    storage *store = user;
    CHECK(offset <= store->blob.size && count <= store->blob.size - offset);
    if (strikes(&store->read)) {
        memset(destination, 0xff, count);
        return store->failure;
    }
    memcpy(destination, store->blob.bytes + offset, count);
    store->bytes_read += count;
    return SEQ_OK;
}

storage *storage_of(seq_blob blob) {
    storage *store = scratch(1, sizeof *store);
    *store = (storage){.reader = {read_storage, store, blob.size}, .blob = blob, .failure = SEQ_IO};
    return store;
}

seq_origin in_memory(seq_blob blob) {
    return seq_origin_in_memory(&host.env, blob.bytes, blob.size);
}

seq_origin paged(seq_cache *cache, seq_blob blob) {
    return seq_origin_paged(cache, &storage_of(blob)->reader);
}

seq_cache *new_cache(uint64_t budget) {
    seq_cache *cache = seq_cache_new(&host.env, budget);
    CHECK(cache);
    return cache;
}
