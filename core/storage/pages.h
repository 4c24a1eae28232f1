/*
 * Paged bytes: the body of a blob, read through a page table, so that one kernel serves a blob in
 * memory and one that is faulted in from storage.
 *
 *     body     |<------ page 0 ------>|<------ page 1 ------>|<-- page 2 -->|
 *     frame 0  |<--------------------------->|
 *     frame 1                         |<--------------------------->|
 *
 * Each page is held, and checksummed, together with the first SEQ_WINDOW bytes of the next. So any
 * SEQ_WINDOW bytes are contiguous behind one lookup, and no structure has to mind page boundaries.
 *
 * A read cannot fail in the caller's hands. If a page cannot be had it reads as zeros and the cause
 * is remembered; the query runs to its end, and seq_pages_status() is checked once.
 *
 * Pages are 4 KiB. A query touches a few dozen, so larger ones would make a cold query read more.
 */
#ifndef SEQ_STORAGE_PAGES_H
#define SEQ_STORAGE_PAGES_H

#include "runtime/compiler.h"
#include "seq.h"

enum {
    SEQ_PAGE_SHIFT = 12,
    SEQ_PAGE_SIZE = 1 << SEQ_PAGE_SHIFT,
    SEQ_WINDOW = 256,
    SEQ_FRAME_SIZE = SEQ_PAGE_SIZE + SEQ_WINDOW,
    SEQ_CACHE_LINE = 64,
    /* A pointer from seq_pages_at() stays valid for this many further reads through one cache. */
    SEQ_POINTER_LIFE = 16
};

typedef struct seq_pages {
    const uint8_t **table; /* for each page, its bytes; NULL while it is not mapped */
    seq_status status;     /* the first failure since seq_pages_status() */
    uint64_t size;         /* of the body */
    size_t count;
    const uint8_t *checksums; /* 8 bytes a page */

    /* A body in memory: */
    const uint8_t *bytes;

    /* A body in storage: */
    seq_cache *cache;
    seq_reader reader;
    uint64_t reader_offset;         /* where the body starts */
    struct seq_page_frame **frames; /* for each page, where the cache holds it, mapped or not */
    struct seq_page_note *notes; /* for each page, once the cache is full: see storage/slices.h */
    struct seq_pages *next_noted;
} seq_pages;

static inline uint64_t seq_page_count(uint64_t body_size) {
    return (body_size + SEQ_PAGE_SIZE - 1) >> SEQ_PAGE_SHIFT;
}

/* The checksum of page number `page` of a body, given the page's first byte. */
uint64_t seq_page_checksum(const uint8_t *bytes, size_t page, uint64_t body_size);

/* Reads a page and its window from storage into `frame`, and verifies them. */
seq_status seq_pages_load(const seq_pages *pages, size_t page, uint8_t *frame);

/* Maps a page and returns its bytes with its window, or zeros. */
const uint8_t *seq_pages_frame(seq_pages *pages, size_t page);

/* Reads each page that the cache lacks. Hold the cache, or some may go again. */
void seq_pages_read_all(seq_pages *pages, const seq_env *env);

/* seq_pages_at() for a page that is not mapped. */
const uint8_t *seq_pages_fault(seq_pages *pages, uint64_t offset) SEQ_COLD;

/* Up to SEQ_WINDOW bytes of the body, from `offset`. The caller keeps within the body. */
SEQ_INLINE const uint8_t *seq_pages_at(seq_pages *pages, uint64_t offset) {
    const uint8_t *bytes = pages->table[offset >> SEQ_PAGE_SHIFT];
    if (SEQ_UNLIKELY(!bytes)) return seq_pages_fault(pages, offset);
    return bytes + (offset & (SEQ_PAGE_SIZE - 1));
}

/* Where `offset` is if its page is mapped, and otherwise an address that is only good for
 * seq_prefetch_address(). It reads nothing from storage. */
SEQ_INLINE uintptr_t seq_pages_address(const seq_pages *pages, uint64_t offset) {
    return (uintptr_t)pages->table[offset >> SEQ_PAGE_SHIFT] +
           (uintptr_t)(offset & (SEQ_PAGE_SIZE - 1));
}

SEQ_INLINE void seq_prefetch_address(uintptr_t address) {
    SEQ_PREFETCH((const void *)address); /* NOLINT(performance-no-int-to-ptr): never read */
}

SEQ_INLINE void seq_pages_prefetch(const seq_pages *pages, uint64_t offset) {
    seq_prefetch_address(seq_pages_address(pages, offset));
}

/* Copies any number of bytes out of the body. */
void seq_pages_copy(seq_pages *pages, uint64_t offset, size_t count, uint8_t *destination);

/* Records a failure that a query met, unless one is recorded already. */
static inline void seq_pages_fail(seq_pages *pages, seq_status status) {
    if (pages->status == SEQ_OK) pages->status = status;
}

/* A stored number that must be below `limit`; or else 0, and a failure. */
SEQ_INLINE uint32_t seq_pages_below(seq_pages *pages, uint64_t number, uint32_t limit) {
    if (!SEQ_UNLIKELY(number >= limit)) return (uint32_t)number;
    seq_pages_fail(pages, SEQ_CORRUPT);
    return 0;
}

/* Returns the recorded failure, or SEQ_OK, and forgets it. */
SEQ_INLINE seq_status seq_pages_status(seq_pages *pages) {
    seq_status status = pages->status;
    if (SEQ_UNLIKELY(status != SEQ_OK)) pages->status = SEQ_OK;
    return status;
}

/* Verifies every page where it is stored, whatever the cache holds. */
seq_status seq_pages_verify(const seq_pages *pages, const seq_env *env, seq_error *error);

#endif
