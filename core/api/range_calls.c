/* The public queries on the order of a sequence's values. */
#include "api/view.h"

#include "bits/sort.h"
#include "sequence/value_counts.h"

static seq_stretch clipped(const seq_sequence *sequence, uint64_t first, uint64_t end) {
    end = SEQ_MIN(end, sequence->length);
    return (seq_stretch){(uint32_t)SEQ_MIN(first, end), (uint32_t)end};
}

seq_status seq_count_between(seq_view *view, int64_t low, int64_t high, uint64_t first,
                             uint64_t end, uint64_t *count) {
    const seq_sequence *sequence = view->sequence;
    if (!sequence) return SEQ_FOREIGN;
    *count = seq_count_symbols(sequence, seq_symbols_between(sequence, low, high),
                               clipped(sequence, first, end));
    return seq_view_status(view);
}

/* Each step counts only the symbols that are left, so all of them cost as much as two. */
seq_status seq_kth(seq_view *view, uint64_t k, uint64_t first, uint64_t end, int64_t *value) {
    const seq_sequence *sequence = view->sequence;
    if (!sequence) return SEQ_FOREIGN;
    seq_stretch positions = clipped(sequence, first, end);
    if (k >= seq_stretch_size(positions)) return SEQ_RANGE;
    seq_stretch symbols = {0, sequence->distinct};
    while (seq_stretch_size(symbols) > 1) {
        seq_stretch lower = {symbols.first, symbols.first + seq_stretch_size(symbols) / 2};
        uint32_t count = seq_count_symbols(sequence, lower, positions);
        symbols = k < count ? lower : (seq_stretch){lower.end, symbols.end};
        if (k >= count) k -= count;
    }
    *value = seq_intset_get(sequence->dictionary, symbols.first);
    return seq_view_status(view);
}

seq_status seq_distinct_within(seq_view *view, uint64_t first, uint64_t end, uint64_t *count) {
    const seq_sequence *sequence = view->sequence;
    if (!sequence) return SEQ_FOREIGN;
    *count = seq_count_distinct(sequence, clipped(sequence, first, end));
    return seq_view_status(view);
}

/* The pairs are negated counts and their values. Those that tie keep their order. */
static size_t keep_best(seq_container *container, seq_pair *best, size_t size, size_t k) {
    seq_pages_fail(&container->pages, seq_sort_pairs(container->env, best, size));
    return SEQ_MIN(size, k);
}

seq_status seq_top(seq_view *view, size_t k, uint64_t first, uint64_t end, int64_t *values,
                   uint64_t *counts, size_t *found) {
    const seq_sequence *sequence = view->sequence;
    if (!sequence) return SEQ_FOREIGN;
    seq_container *container = sequence->container;
    k = SEQ_MIN(k, sequence->distinct);
    size_t room = 2 * k + SEQ_BATCH;
    seq_pair *best = seq_allocate(container->env, room, sizeof *best);
    if (!best) return SEQ_NOMEM;
    size_t size = 0;
    seq_value_counts reader = seq_value_counts_of(sequence, (seq_stretch){0, sequence->distinct},
                                                  clipped(sequence, first, end), false);
    while (seq_value_counts_next(&reader)) {
        for (size_t i = 0; i < reader.size; i++) {
            if (size == room) size = keep_best(container, best, size, k);
            best[size] = (seq_pair){-(int64_t)(uint32_t)reader.counts[i], reader.values[i]};
            size += reader.counts[i] > 0;
        }
    }
    seq_value_counts_free(&reader);
    *found = keep_best(container, best, size, k);
    for (size_t i = 0; i < *found; i++) {
        values[i] = best[i].value;
        counts[i] = (uint64_t)-best[i].key;
    }
    seq_free(container->env, best);
    return seq_view_status(view);
}

/* It doubles its stride until that holds a match, and then halves it. */
seq_status seq_seek(seq_view *view, int64_t value, uint64_t *position) {
    const seq_sequence *sequence = view->sequence;
    if (!sequence) return SEQ_FOREIGN;
    seq_stretch symbols = seq_symbols_between(sequence, value, INT64_MAX);
    seq_stretch within = symbols.first < symbols.end ? (seq_stretch){0, 1}
                                                     : clipped(sequence, UINT64_MAX, UINT64_MAX);
    while (within.first < within.end && seq_count_symbols(sequence, symbols, within) == 0)
        within = clipped(sequence, within.end, 2 * (uint64_t)within.end);
    while (seq_stretch_size(within) > 1) {
        seq_stretch near = {within.first, within.first + seq_stretch_size(within) / 2};
        within = seq_count_symbols(sequence, symbols, near) > 0
                     ? near
                     : (seq_stretch){near.end, within.end};
    }
    *position = within.first;
    return seq_view_status(view);
}
