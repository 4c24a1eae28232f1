/*
 * Numbers the keys that a column's values have: the values themselves, their quotients, their
 * prefixes, or the outcomes of an expression. NULL is 0, and the others follow in order of arrival,
 * across all segments.
 *
 * Within a segment it goes from a raw value to its key's number by one lookup, and turns only one
 * raw value of each step (aggregate/steps.h) back into a cell.
 *
 * Space: the keys, and for the segment that is being read at most 4 MiB, or 4 bytes a word.
 */
#ifndef EXT_AGGREGATE_GROUP_KEYS_H
#define EXT_AGGREGATE_GROUP_KEYS_H

#include "aggregate/evaluator.h"
#include "bits/sort.h"
#include "scan/batch.h"

typedef enum key_form {
    KEY_VALUE,
    KEY_QUOTIENT, /* column / n, of a number */
    KEY_PREFIX,   /* substr(column, 1, n), of text */
    KEY_OUTCOME   /* the numbers are those of `sql` */
} key_form;

typedef struct key_rule {
    int column; /* or ROWID_COLUMN, whose raw values are the rowids */
    key_form form;
    int64_t n;      /* at least 1 */
    evaluator *sql; /* borrowed */
} key_rule;

typedef struct group_keys {
    connection *conn;
    key_rule rule;
    cell_type type; /* of the column */
    intlist numbers;
    wordlist words;
    bool is_few;          /* the keys are added one by one, and are not the column's */
    bool takes_all_words; /* of each segment that it enters, since most are expected */
    /* The first numbers may be those of one segment's words, which are then neither copied nor
     * hashed. */
    segment *home;
    uint32_t home_words;

    /* In the segment that was last entered: */
    segment *seg;
    step_kind runs_by;
    uint64_t widened, gained; /* runs that were searched for, and the raw values in them */
    range run;                /* the last, and its number */
    uint32_t run_number;
    bool is_plain; /* raw values are the keys, and are looked up as such */
    /* For the raw values from `least` on, `divisor` at a time: 1 + their number, or 0. It is
     * allocated once enough rows have been seen. */
    uint32_t *known;
    int64_t least;
    uint64_t divisor, known_count, wanted_count, seen;
} group_keys;

static inline cell_type column_or_rowid_type(const table *rows, int column) {
    return column == ROWID_COLUMN ? CELL_INTEGER : table_cell_type(rows, (size_t)column);
}

/* Bounds on the raw values of a column, or on the rowids. */
range segment_raw_range(segment *seg, int column);

group_keys group_keys_new(const table *rows, key_rule rule);
void group_keys_free(group_keys *keys);

/* Whether they are so many that group_keys_expect() is worth an estimate. */
bool column_has_many_values(const table *rows, int column);

/* A guess at how many distinct values the segments have, and the range of their raw values. */
uint64_t column_expected_values(const table *rows, int column);
range column_raw_range(const table *rows, int column);

/* Readies new keys for so many rows, which only saves time. Returns about how many keys to expect,
 * or 0 if they are few or that is unknown. If they `may_borrow`, they last only while the table
 * stays the same. */
size_t group_keys_expect(group_keys *keys, const table *rows, uint64_t passing, bool may_borrow);

/* Readies a helper's new keys, on the table or its copy, as the others were readied. */
void group_keys_imitate(group_keys *keys, const table *copy, const group_keys *others);

/* All numbers are below this. */
static inline size_t group_keys_limit(const group_keys *keys) {
    return keys->rule.sql ? evaluator_limit(keys->rule.sql)
                          : 1 + keys->home_words + keys->numbers.count + keys->words.count;
}

/* Its text lasts until another key is added or read. */
cell group_keys_key(const group_keys *keys, uint32_t number);

/* Sorts pairs whose keys are numbers other than 0, by what those stand for. Each key becomes its
 * cell's `integer`, or a number that orders as its word does. Not for outcomes. */
void group_keys_sort(const group_keys *keys, seq_pair *pairs, size_t count);

/* Each number's place in the order of the keys, for sqlite3_free(). NULL on failure. */
uint32_t *group_keys_places(const group_keys *keys);

/* The number of a value's key, and of a key itself. */
uint32_t group_keys_add(group_keys *keys, cell value);
uint32_t group_keys_add_key(group_keys *keys, cell key);

/* The numbers that a worker's keys have among `keys`, for sqlite3_free(). */
number_list group_keys_merge(group_keys *keys, const group_keys *others);

/* The numbers of a batch's rows, whose raw values have been read. False on failure. */
bool group_keys_add_batch(group_keys *keys, const table *whole, const batch *rows,
                          const int64_t *raws, uint32_t *numbers);

/* Does nothing if it is the same segment again. The rest take raw values of that segment. */
void group_keys_enter(group_keys *keys, segment *seg);

/* Where `is_active` is not NULL, a row that it does not mark may get 0, and is not evaluated. */
void group_keys_add_raws(group_keys *keys, const int64_t *raws, const uint8_t *is_active,
                         size_t count, uint32_t *numbers);

/* It leaves in `run` raw values that have the same key, or are NULL. This one is among them. */
uint32_t group_keys_add_run(group_keys *keys, int64_t raw);

/* Evaluates all of the segment's values in order, in at most `*steps`, which it counts down. False
 * if those do not do, or if the expression has an error for some value, which is no failure. */
bool group_keys_learn_all(group_keys *keys, uint64_t *steps);

#endif
