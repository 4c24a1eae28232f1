/* Where an interval of values lies among a segment's symbols, and among the overlay's values. */
#ifndef EXT_ROWS_BOUNDS_H
#define EXT_ROWS_BOUNDS_H

#include "base/value_set.h"
#include "rows/changes.h"
#include "sequence/value_ranges.h"

/* The positions of a segment's rows in a range, removed or not. */
static inline seq_stretch segment_stored_positions(segment *seg, range rowids) {
    seq_stretch positions = {0, segment_rows_through(seg, rowids.last)};
    segment_find(seg, rowids.first, &positions.first);
    positions.first = SEQ_MIN(positions.first, positions.end);
    return positions;
}

/* The same without the table's front. */
static inline seq_stretch segment_positions(segment *seg, range rowids) {
    seq_stretch positions = segment_stored_positions(seg, rowids);
    positions.first = SEQ_MIN(SEQ_MAX(positions.first, seg->front), positions.end);
    return positions;
}

/* These three go by the segment's extent, and open nothing: whether some row may hold the value,
 * whether some may hold one of the values, and whether all are sure to. */
bool segment_may_have(const segment *seg, size_t column, const cell *value);
bool segment_may_hold(const segment *seg, size_t column, const value_set *values);
bool segment_holds_only(const segment *seg, size_t column, const value_set *values);

/* The symbols of the values other than NULL. NULL's own symbol may lie among them. */
seq_stretch segment_symbols(segment *seg, size_t column, const interval *values);

/* The symbol of a raw value that occurs. Whatever the damage, it is one of the sequence's. */
static inline uint32_t symbol_of_raw(const seq_sequence *sequence, int64_t raw) {
    uint32_t symbol;
    seq_intset_find(sequence->dictionary, raw, &symbol);
    return SEQ_MIN(symbol, sequence->distinct - 1);
}

/* NULL's symbol, or none. */
seq_stretch segment_null_symbol(segment *seg, size_t column);

/* The values other than NULL that have changes, ascending. They last until the next change. */
typedef struct changed_values {
    table *rows;
    size_t column;
    const int64_t *keys;
    size_t count;
} changed_values;

changed_values changed_values_in(table *rows, size_t column, const interval *values);
cell changed_value(const changed_values *changed, size_t index);
/* NULL if its changes have cancelled. */
change_list *changed_list(const changed_values *changed, size_t index);

#endif
