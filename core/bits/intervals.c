#include "bits/intervals.h"

enum {
    /* So many intervals are read in about the time of one search: */
    NEAR = 8,
    NEAR_IN_BITMAP = 1
};

void seq_intervals_write(seq_writer *writer, const uint32_t *sizes, uint32_t count) {
    int64_t *starts = seq_writer_scratch(writer, (uint64_t)count + 1, sizeof *starts);
    if (!starts) return;
    starts[0] = 0;
    for (uint32_t i = 0; i < count; i++) starts[i + 1] = starts[i] + (sizes ? sizes[i] : 1);
    seq_intset_write(writer, starts, count + 1);
    seq_free(writer->env, starts);
}

void seq_intervals_open(seq_parser *parser, uint32_t longest, seq_intset *set) {
    seq_intset_open(parser, set);
    seq_parse_require(parser, set->count > 0 && set->least == 0 && set->span <= longest &&
                                  set->span >= set->count - 1 &&
                                  (set->span == 0 || set->count > 1));
}

seq_interval seq_interval_get(const seq_intset *set, uint32_t index) {
    int64_t bounds[2];
    seq_intset_decode(set, index, 2, bounds);
    uint32_t end = (uint32_t)SEQ_MIN((uint64_t)bounds[1], set->span);
    return (seq_interval){index, (uint32_t)SEQ_MIN((uint64_t)bounds[0], end), end};
}

uint32_t seq_interval_index(const seq_intset *set, uint32_t number) {
    uint32_t index = seq_intset_count_through(set, number) - 1;
    return SEQ_MIN(index, seq_intervals_count(set) - 1);
}

seq_interval seq_interval_at(const seq_intset *set, uint32_t number) {
    int64_t bounds[2];
    uint32_t index = seq_intset_around(set, number, bounds);
    uint32_t end = (uint32_t)SEQ_MIN((uint64_t)bounds[1], set->span);
    return (seq_interval){index, (uint32_t)SEQ_MIN((uint64_t)bounds[0], number),
                          SEQ_MAX(end, number + 1)};
}

/* The window's first interval holds the number, and its starts never decrease. */
void seq_interval_move_window(seq_interval_cursor *cursor, uint32_t number) {
    const seq_intset *set = cursor->set;
    int64_t *starts = cursor->starts;
    seq_interval found = seq_interval_at(set, number);
    uint32_t near = set->form == SEQ_INTSET_BITMAP ? NEAR_IN_BITMAP : NEAR;
    uint32_t size = 1;
    if (cursor->size > 0 && found.index - (cursor->first + cursor->at) <= near)
        size = SEQ_MIN(seq_intervals_count(set) - found.index, SEQ_INTERVAL_WINDOW);
    starts[0] = found.first;
    starts[1] = found.end;
    if (size > 1) seq_intset_decode(set, found.index + 2, size - 1, starts + 2);
    for (uint32_t i = 2; i <= size; i++) {
        int64_t start = (int64_t)SEQ_MIN((uint64_t)starts[i], set->span);
        starts[i] = SEQ_MAX(starts[i - 1], start);
    }
    cursor->first = found.index;
    cursor->size = size;
    cursor->at = 0;
}
