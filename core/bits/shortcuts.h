/*
 * Shortcuts that invert a permutation (Munro, Raman, Raman and Rao). Along each cycle that is
 * longer than the step, every step-th element is marked, and points back to the mark before.
 *
 *       .--------<--------.
 *     (a) -> b -> c -> d -> (e) -> ...      the inverse of c: on to e, back to a, on to b
 *
 * Space: 1.06 + width / step bits an element.
 * Time: at most step + 1 applications.
 */
#ifndef SEQ_BITS_SHORTCUTS_H
#define SEQ_BITS_SHORTCUTS_H

#include "bits/cycles.h"
#include "bits/digits/digits.h"
#include "bits/packed.h"

enum {
    SEQ_MAX_SHORTCUT_STEP = 1 << 16
};

typedef struct seq_shortcuts {
    uint32_t step;
    seq_digits marks;
    seq_packed backs;
} seq_shortcuts;

/* No cycle leaves its aligned block of 2^width elements. This uses `images` up. */
void seq_shortcuts_write(seq_writer *writer, uint32_t *images, uint32_t length, unsigned width,
                         uint32_t step);
void seq_shortcuts_open(seq_parser *parser, uint32_t length, unsigned width,
                        seq_shortcuts *shortcuts);

/* Where a marked element points. */
uint32_t seq_shortcuts_back(const seq_shortcuts *shortcuts, uint32_t element);

/* The element that `mapping` takes to `image`. */
SEQ_INLINE uint32_t seq_shortcuts_invert(const seq_shortcuts *shortcuts, seq_mapping mapping,
                                         uint32_t image) {
    uint32_t at = image;
    bool went_back = false;
    for (uint32_t steps = 0; steps <= shortcuts->step; steps++) {
        if (!went_back && seq_digits_bits_from(&shortcuts->marks, at) & 1) {
            at = seq_shortcuts_back(shortcuts, at);
            went_back = true;
        }
        uint32_t next = (uint32_t)seq_map(mapping, at);
        if (next == image) return at;
        at = next;
    }
    seq_pages_fail(shortcuts->marks.pages, SEQ_CORRUPT);
    return 0;
}

/* Also makes sure that `mapping` is a permutation. Returns NULL, or the invariant that is broken.
 */
const char *seq_shortcuts_check(const seq_shortcuts *shortcuts, seq_container *container,
                                seq_mapping mapping);

#endif
