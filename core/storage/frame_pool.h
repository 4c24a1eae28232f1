/*
 * Memory for the page cache's frames. Most of a query's time goes to cache and TLB misses, so a
 * large cache takes its frames from large slabs, which can have huge pages. A small one, and the
 * edges of a large one's budget, take slabs of one frame.
 */
#ifndef SEQ_STORAGE_FRAME_POOL_H
#define SEQ_STORAGE_FRAME_POOL_H

#include "storage/pages.h"

typedef struct seq_page_frame {
    struct seq_page_frame *older, *newer;
    seq_pages *owner; /* NULL while it is spare */
    struct seq_slab *slab;
    size_t page;
    uint64_t unmapped_at;
    unsigned heat;
    _Alignas(SEQ_CACHE_LINE) uint8_t bytes[SEQ_FRAME_SIZE];
} seq_page_frame;

/* Start one as `{.env = env}`. It holds nothing once its frames have been given back. */
typedef struct seq_frame_pool {
    const seq_env *env;
    struct seq_slab *small, *large;
    size_t capacity, large_capacity; /* in frames */
} seq_frame_pool;

/* What a frame may cost. */
enum {
    SEQ_FRAME_COST = sizeof(seq_page_frame) + (size_t)2 * SEQ_CACHE_LINE
};

/* `allowed` is the capacity that a large slab must not pass. NULL when out of memory. */
seq_page_frame *seq_frame_pool_take(seq_frame_pool *pool, uint64_t allowed);
void seq_frame_pool_give(seq_frame_pool *pool, seq_page_frame *frame);

/* A frame in use whose return helps to bring the capacity, which is above it, down to `allowed`. */
seq_page_frame *seq_frame_pool_excess(seq_frame_pool *pool, uint64_t allowed);

#endif
