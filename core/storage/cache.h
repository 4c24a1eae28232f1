/*
 * The page cache. A read of a mapped page costs the cache nothing, so recency is learnt the way an
 * operating system learns it. Frames wait in two queues:
 *
 *     fault --> [ mapped ] --> [ unmapped ] --> reused
 *                   ^---- touched ----'
 *
 * As the cache fills, each fault unmaps the oldest mapped pages. One that is still in use faults
 * straight back, without a read, and gains heat; the rest drift to the end of the queue and give up
 * their frames. Heat buys further turns in the queue, so counters and samples outlast the digits.
 * Once it is full, a page that is seldom wanted takes no frame at all (storage/slices.h).
 */
#ifndef SEQ_STORAGE_CACHE_H
#define SEQ_STORAGE_CACHE_H

#include "storage/derived.h"
#include "storage/pages.h"

const seq_env *seq_cache_env(const seq_cache *cache);
uint64_t seq_cache_budget(const seq_cache *cache);
seq_shelf *seq_cache_shelf(seq_cache *cache);

/* Fills in pages->table[page], reading the page unless the cache still holds it. */
seq_status seq_cache_map(seq_cache *cache, seq_pages *pages, size_t page);

/* The bytes at `offset` from a slice (storage/slices.h), or NULL if its page should be mapped. */
const uint8_t *seq_cache_peek(seq_cache *cache, seq_pages *pages, uint64_t offset);

/* Takes on a blob; and frees all that is held for it. */
void seq_cache_enrol(seq_cache *cache, const seq_pages *pages);
void seq_cache_forget(seq_cache *cache, seq_pages *pages);

/* Counts other memory against the budget, or with a negative `bytes` gives it back. It may evict
 * at once, so no pointer into a page survives it. */
void seq_cache_charge(seq_cache *cache, int64_t bytes);

/* Between the two no frame is reused or freed, but by seq_cache_forget(), so every pointer into a
 * page stays valid, and no derived table is evicted. The cache may grow past its budget. */
void seq_cache_hold(seq_cache *cache);
bool seq_cache_is_held(const seq_cache *cache);
void seq_cache_release(seq_cache *cache);

#endif
