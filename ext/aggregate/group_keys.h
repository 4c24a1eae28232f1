/*
 * Numbers the keys that a column's values have: the values themselves, their quotients, or
 * their prefixes. NULL is 0, and the others follow in order of arrival, across all segments.
 *
 * Within a segment it goes from a raw value to its key's number by one lookup, and turns only the
 * first raw value of each key back into a cell: raw order is SQL's order, so a quotient or a prefix
 * belongs to a run of raw values.
 *
 * Space: the keys, and for the segment that is being read at most 4 MiB, or 4 bytes a word.
 */
#ifndef EXT_AGGREGATE_GROUP_KEYS_H
#define EXT_AGGREGATE_GROUP_KEYS_H

#include "base/intlist.h"
#include "bits/sort.h"
#include "scan/json_filter.h"

typedef enum key_form {
    KEY_VALUE,
    KEY_QUOTIENT, /* column / n, of a number */
    KEY_PREFIX    /* substr(column, 1, n), of text */
} key_form;

typedef struct key_rule {
    int column; /* or ROWID_COLUMN, whose raw values are the rowids */
    key_form form;
    int64_t n; /* at least 1 */
} key_rule;

/* Raw values of `seg` that have one key, but for NULL's if that is among them. */
typedef struct raw_run {
    int64_t least, greatest;
    const segment *seg;
} raw_run;

typedef struct group_keys {
    connection *conn;
    key_rule rule;
    cell_type type;
    intlist numbers;
    wordlist words;
    raw_run *runs; /* of each key, unless keys are values */
    size_t run_capacity;
    bool takes_all_words; /* of each segment that it enters, since most are expected */

    /* For the raw values of `seg` from `least` on, 2^shift at a time: 1 + their number, or 0. */
    segment *seg;
    int64_t least;
    unsigned shift;
    uint32_t *known;
    size_t known_count;
    bool is_plain; /* there, raw values are the keys, and are looked up as such */
} group_keys;

static inline cell_type column_or_rowid_type(const table *rows, int column) {
    return column == ROWID_COLUMN ? CELL_INTEGER : table_cell_type(rows, (size_t)column);
}

/* Bounds on the raw values of a column, or on the rowids. */
range segment_raw_range(segment *seg, int column);

group_keys group_keys_new(const table *rows, key_rule rule);
/* Readies new keys for the rows that pass any of some filters, which only saves time. Returns
 * about how many keys to expect, or 0 if they are few or that is unknown. */
size_t group_keys_expect(group_keys *keys, const json_filter *wanted, size_t filter_count);
void group_keys_free(group_keys *keys);

/* All numbers are below this. */
static inline size_t group_keys_limit(const group_keys *keys) {
    return 1 + keys->numbers.count + keys->words.count;
}

/* Its text lasts until another key is added. */
cell group_keys_key(const group_keys *keys, uint32_t number);

/* Sorts pairs whose keys are numbers other than 0, by what those stand for. Each key becomes its
 * cell's `integer`, or a word's place among the words. */
void group_keys_sort(const group_keys *keys, seq_pair *pairs, size_t count);

/* Each number's place in the order of the keys, for sqlite3_free(). NULL on failure. */
uint32_t *group_keys_places(const group_keys *keys);
/* The same for the values of sorted pairs, which it frees. */
uint32_t *places_in_order(connection *conn, seq_pair *order, size_t count);

/* The number of a value's key, and of a key itself. */
uint32_t group_keys_add(group_keys *keys, cell value);
uint32_t group_keys_add_key(group_keys *keys, cell key);

/* The numbers of a batch's rows, whose raw values have been read. False on failure. */
bool group_keys_add_batch(group_keys *keys, const table *whole, const batch *rows,
                          const int64_t *raws, uint32_t *numbers);

/* Each takes raw values of the segment that was last entered. */
void group_keys_enter(group_keys *keys, segment *seg);
void group_keys_add_raws(group_keys *keys, const int64_t *raws, size_t count, uint32_t *numbers);
/* Also gives a raw value through which all that follow have the same key, or are NULL. */
uint32_t group_keys_add_run(group_keys *keys, int64_t raw, int64_t *greatest);

#endif
