/* A filter: the condition that a column holds one of a set of values, as a scan works with it. */
#ifndef EXT_SCAN_FILTER_H
#define EXT_SCAN_FILTER_H

#include "scan/patterns.h"

/* Raw values that pass, from `least` through `greatest`. */
typedef struct filter_run {
    int64_t least, greatest;
    seq_stretch symbols; /* unless the filter is `by_value` */
} filter_run;

/* One of those values. */
typedef struct filter_match {
    int64_t raw;
    seq_symbol symbol;
    uint32_t first, end; /* its occurrences in the window that is being read */
} filter_match;

/* Zeroed, it is ready for its column and its values, and keeps its room from one use to the next.
 */
typedef struct filter {
    size_t column;
    const value_set *values;

    /* In the segment that was last entered: */
    const seq_sequence *sequence;
    filter_run *runs; /* ascending */
    size_t run_count, run_capacity;
    filter_match *matches;
    size_t match_count, match_capacity; /* 0 until they are needed */
    seq_stretch stretch; /* if the column is sorted, from the first row that passes to the last */
    uint64_t occurrences;
    uint32_t symbols;
    bool is_counted;       /* if not, `occurrences` is an estimate */
    bool by_value;         /* each run is one value, which was looked up by itself */
    bool is_whole;         /* every row passes. Then only `occurrences` need be set */
    bool is_settled;       /* every row of the window that is being read passes */
    bool has_tested_words; /* for `pending` */
    bool has_lists;        /* in this epoch */

    /* If this is set, it is the values' test, and the fields above leave it out of account. It is
     * applied to rows, until filter_test_words() has applied it to the runs. */
    patterns *pending;
    uint64_t tested, passed; /* rows */

    /* The changes to its values, once filter_find_changes() has been called in this epoch: */
    change_list **lists;
    size_t list_count, list_capacity;
} filter;

void filter_free(filter *wanted);

/* ---- In a segment ---- */

/* Looks the values up. */
void filter_enter(filter *wanted, segment *seg);

bool filter_accepts_among(const filter *wanted, int64_t raw);

static inline bool filter_accepts_raw(const filter *wanted, int64_t raw) {
    if (wanted->run_count != 1) return filter_accepts_among(wanted, raw);
    return seq_distance(wanted->runs->least, raw) <=
           seq_distance(wanted->runs->least, wanted->runs->greatest);
}

/* Applies a pending test to all of the runs' words, once that seems quicker than to go on with
 * the rows, of which about `candidates` are left. If that would make too many runs it stays
 * pending, but has no word to read again. */
void filter_test_words(filter *wanted, segment *seg, uint64_t candidates);

/* The symbols from its first run's through its last's. It has a run. */
seq_stretch filter_hull(const filter *wanted);

/* Where the layout keeps values together, lists stretches of `positions` that hold all the rows
 * that pass, as seq_sequence_find_stretches() does. With one run they hold no others. */
bool filter_stretches(const filter *wanted, segment *seg, seq_stretch positions, seq_stretch *found,
                      size_t *count);

uint64_t filter_count(filter *wanted, segment *seg, seq_stretch positions);

/* Whether decoding that many positions would list them sooner than the next two calls. */
bool filter_prefers_decoding(const filter *wanted, uint32_t span);

/* Finds each value's occurrences among the positions, and counts them. */
uint64_t filter_count_window(filter *wanted, segment *seg, seq_stretch positions);

/* Of one value's occurrences that were counted, keeps the first `count`, or the last. */
void filter_trim_window(filter *wanted, uint32_t count, bool keeps_last);

/* Writes the positions that were counted, in ascending order. */
void filter_list_window(const filter *wanted, segment *seg, uint32_t *positions);

void sort_positions(connection *conn, uint32_t *positions, size_t count);

/* ---- In the overlay ---- */

/* Fills in `lists`. False if the ranges have over `most` values with changes. */
bool filter_find_changes(filter *wanted, table *rows, size_t most);

#endif
