/*
 * Slices: reading a quarter of a page, for a cache that is full.
 *
 * A query wants a few bytes of each page that it touches, and of a large blob most pages will not
 * be touched again before they are evicted. But a page's checksum covers all of it. So when a page
 * has been verified, a checksum of each slice is noted in memory, and from then on a slice can be
 * read alone. It never enters the page table, and pushes no page out of the cache.
 *
 * A page is read whole again if it is wanted twice within a short time, or follows one that is
 * cached, as in a scan. So the cache fills with counters and dictionaries rather than digits.
 *
 * Space: 20 bytes for each page of a blob. A cache of 1 MiB or more spends up to a quarter on them.
 */
#ifndef SEQ_STORAGE_SLICES_H
#define SEQ_STORAGE_SLICES_H

#include "storage/pages.h"

enum {
    SEQ_PAGE_SLICES = 4,
    SEQ_SLICE_SIZE = SEQ_PAGE_SIZE / SEQ_PAGE_SLICES,
    SEQ_HELD_SLICES = SEQ_POINTER_LIFE + 1
};

typedef struct seq_page_note {
    uint32_t checksums[SEQ_PAGE_SLICES];
    uint32_t read_at; /* by the count of reads, and odd; 0 if the page has not been verified */
} seq_page_note;

/* The blobs that have notes, and the slices that were used last. */
typedef struct seq_slices {
    seq_pages *noted; /* the first */
    uint64_t size;    /* of this and the notes */
    struct seq_slice_tag {
        const seq_pages *owner;
        uint64_t number, used_at;
    } tags[SEQ_HELD_SLICES];
    uint64_t uses;
    uint32_t reads;
    uint8_t bytes[SEQ_HELD_SLICES][SEQ_SLICE_SIZE + SEQ_WINDOW];
} seq_slices;

static inline uint64_t seq_slices_size(const seq_slices *slices) {
    return slices ? slices->size : 0;
}

/* Gives a blob notes, if there is memory and all then fits in `room`. `*slices` is made for the
 * first blob, and freed when the last is dropped. */
void seq_slices_add(seq_slices **slices, const seq_env *env, seq_pages *pages, uint64_t room);
void seq_slices_drop(seq_slices **slices, const seq_env *env, seq_pages *pages);

/* Fills in the note of a page that has just been verified. */
void seq_slices_note(seq_slices *slices, seq_pages *pages, size_t page, const uint8_t *frame);

/* seq_pages_at() for a page that is not cached, of a blob that has notes. NULL if the page is to be
 * read whole, as it is within `recent` reads of its last; or on a failure, which the pages record.
 */
const uint8_t *seq_slices_at(seq_slices *slices, seq_pages *pages, uint64_t offset,
                             uint32_t recent);

#endif
