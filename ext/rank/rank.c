#include "rank/rank.h"

#include "rows/bounds.h"
#include "rows/tally.h"

/* ---- The segments alone ---- */

/* Whether the value is out of the extent of a column that is not open yet. */
SEQ_INLINE bool spares_opening(const segment *seg, size_t column, const cell *value) {
    return SEQ_UNLIKELY(!seg->columns[column].view) && !segment_may_have(seg, column, value);
}

static seq_symbol symbol_in_segment(segment *seg, size_t column, const cell *value) {
    return segment_may_have(seg, column, value) ? segment_symbol(seg, column, value)
                                                : (seq_symbol){0};
}

/* The occurrences in segments [first, end). */
static SEQ_NOINLINE uint64_t count_in_segments(table *rows, size_t column, const cell *value,
                                               size_t first, size_t end) {
    uint64_t count = tally_count(rows, column, value, &first, end);
    if (first == end) return count;
    tally_note_misses(rows, column, end - first);
    for (; first < end; first++)
        count += symbol_in_segment(rows->segments[first], column, value).count;
    return count;
}

SEQ_INLINE uint32_t rank_in_segment(segment *seg, size_t column, const cell *value, int64_t rowid) {
    uint32_t end = segment_rows_through(seg, rowid);
    int64_t raw;
    if (end == 0 || spares_opening(seg, column, value) || !segment_raw(seg, column, value, &raw))
        return 0;
    const seq_sequence *sequence = segment_sequence(seg, column);
    if (!sequence) return 0;
    uint32_t rank = seq_sequence_rank(sequence, raw, end);
    segment_settle(seg, sequence);
    return rank;
}

/* The occurrences through `rowid`, from the start of segment number `first`. */
SEQ_INLINE uint64_t rank_from(table *rows, size_t column, const cell *value, size_t first,
                              int64_t rowid) {
    if (rows->tallies) tally_prefetch(rows, column, value); /* its misses overlap the kernel's */
    size_t index = table_segment_for(rows, rowid);
    uint64_t rank = index < rows->segment_count
                        ? rank_in_segment(rows->segments[index], column, value, rowid)
                        : 0;
    if (!rows->tallies && index == first) return rank;
    return rank + count_in_segments(rows, column, value, first, index);
}

/* The row at the position that a select has just given. False if it gave none. */
SEQ_INLINE bool selected_row(segment *seg, const seq_sequence *sequence, uint32_t position,
                             int64_t *rowid) {
    if (!segment_settle(seg, sequence) || position == SEQ_NO_POSITION) return false;
    *rowid = segment_rowid(seg, SEQ_MIN(position, seg->rows - 1));
    return true;
}

/* False if the segment has no more than `skip` occurrences. */
SEQ_INLINE bool select_in_segment(segment *seg, size_t column, const cell *value, uint64_t skip,
                                  int64_t *rowid) {
    int64_t raw;
    if (skip >= seg->rows || spares_opening(seg, column, value) ||
        !segment_raw(seg, column, value, &raw))
        return false;
    const seq_sequence *sequence = segment_sequence(seg, column);
    return sequence &&
           selected_row(seg, sequence, seq_sequence_select_value(sequence, raw, (uint32_t)skip),
                        rowid);
}

static bool select_in_segments(table *rows, size_t column, const cell *value, uint64_t occurrence,
                               int64_t *rowid) {
    size_t index = 0;
    uint64_t skip = occurrence - 1;
    bool is_found = rows->tallies && tally_seek(rows, column, value, &skip, &index);
    /* Where the tally has found the segment, or only one is left, no count is needed. */
    for (; !is_found && index + 1 < rows->segment_count; index++) {
        segment *seg = rows->segments[index];
        seq_symbol symbol = symbol_in_segment(seg, column, value);
        if (skip < symbol.count) {
            const seq_sequence *sequence = segment_sequence(seg, column);
            return selected_row(seg, sequence,
                                seq_sequence_select(sequence, &symbol, (uint32_t)skip), rowid);
        }
        skip -= symbol.count;
        tally_note_misses(rows, column, 1);
    }
    return index < rows->segment_count &&
           select_in_segment(rows->segments[index], column, value, skip, rowid);
}

/* ---- With the changes ---- */

uint64_t table_front_count(table *rows, size_t column, const cell *value, int64_t rowid) {
    if (rows->front_rows == 0) return 0;
    int64_t last = table_front(rows).last;
    return rank_from(rows, column, value, 0, SEQ_MIN(rowid, last));
}

static SEQ_NOINLINE uint64_t net_change(table *rows, size_t column, const cell *value,
                                        range rowids) {
    return (uint64_t)change_list_net_in(table_changes_of(rows, column, value), rowids);
}

SEQ_NOINLINE int64_t table_rank_change(table *rows, size_t column, const cell *value,
                                       int64_t rowid) {
    uint64_t in_front = table_front_count(rows, column, value, rowid);
    return (int64_t)(net_change(rows, column, value, (range){INT64_MIN, rowid}) - in_front);
}

uint64_t table_rank(table *rows, size_t column, const cell *value, int64_t rowid) {
    uint64_t rank = rank_from(rows, column, value, 0, rowid);
    if (!table_is_changed(rows)) return rank;
    return rank + (uint64_t)table_rank_change(rows, column, value, rowid);
}

uint64_t table_count(table *rows, size_t column, const cell *value, range rowids) {
    if (range_is_empty(rowids)) return 0;
    if (rowids.first == INT64_MIN) return table_rank(rows, column, value, rowids.last);
    range front = table_front(rows);
    int64_t before = SEQ_MIN(SEQ_MAX(rowids.first - 1, front.last), rowids.last);
    size_t first = table_segment_for(rows, before); /* the earlier ones would only cancel */
    return net_change(rows, column, value, rowids) +
           rank_from(rows, column, value, first, rowids.last) -
           rank_from(rows, column, value, first, before);
}

/* The value's true rank at one of its changes. It has `in_front` occurrences in the front. */
static uint64_t rank_at(table *rows, size_t column, const cell *value, value_change *item,
                        uint64_t in_front) {
    if (item->segment_rank < 0) {
        uint64_t rank = rank_from(rows, column, value, 0, item->rowid);
        if (!failed(rows->conn)) item->segment_rank = (int64_t)rank;
    }
    return SEQ_MAX((uint64_t)item->segment_rank, in_front) - in_front + (uint64_t)item->net;
}

bool table_select_added(table *rows, size_t column, const cell *value, uint64_t *occurrence,
                        int64_t *rowid) {
    change_list *list = table_changes_of(rows, column, value);
    uint64_t in_front = table_front_count(rows, column, value, INT64_MAX);
    if (!list) {
        *occurrence += in_front;
        return false;
    }
    /* The first value_change whose rank reaches the occurrence either is that occurrence, or lies
     * after it with only the segments' rows in between. */
    uint32_t low = 0;
    for (uint32_t high = list->count; low < high;) {
        uint32_t middle = low + (high - low) / 2;
        if (rank_at(rows, column, value, &list->items[middle], in_front) < *occurrence)
            low = middle + 1;
        else
            high = middle;
    }
    if (low < list->count && change_is_gain(list, low) &&
        rank_at(rows, column, value, &list->items[low], in_front) == *occurrence) {
        *rowid = list->items[low].rowid;
        return true;
    }
    *occurrence += in_front - (uint64_t)change_list_net(list, low);
    return false;
}

bool table_select(table *rows, size_t column, const cell *value, uint64_t occurrence,
                  int64_t *rowid) {
    return (table_is_changed(rows) &&
            table_select_added(rows, column, value, &occurrence, rowid)) ||
           select_in_segments(rows, column, value, occurrence, rowid);
}

range table_extent(table *rows, size_t column, const cell *value) {
    uint64_t count = table_rank(rows, column, value, INT64_MAX);
    range rowids;
    bool found = count > 0 && table_select(rows, column, value, 1, &rowids.first) &&
                 table_select(rows, column, value, count, &rowids.last);
    return found ? rowids : EMPTY_RANGE;
}
