/*
 * A summary: the rows that pass a filter, in groups by up to three keys, with totals of one column.
 *
 *     raw values --group_keys--> numbers of keys --pairing--> number of the group --> totals
 *
 * Each step takes a block of rows at a time. Space: the groups and their keys, and for
 * SUMMARY_UNIQUES the distinct values of each.
 */
#ifndef EXT_AGGREGATE_SUMMARY_H
#define EXT_AGGREGATE_SUMMARY_H

#include "aggregate/group_keys.h"
#include "aggregate/sum.h"

enum {
    MAX_SUMMARY_KEYS = 3,
    /* What is wanted beside the counts of rows: */
    SUMMARY_SUMS = 1,
    SUMMARY_EXTREMES = 2,
    SUMMARY_UNIQUES = 4
};

typedef struct summary_request {
    key_rule keys[MAX_SUMMARY_KEYS];
    size_t key_count;
    unsigned wants;
    int of; /* a column or ROWID_COLUMN, if anything is wanted */
} summary_request;

typedef struct group_sum {
    uint64_t nulls;
    running_sum sum;
} group_sum;

typedef struct group_extremes {
    cell least, greatest; /* they own their text */
    /* Those in the segment that is being read: */
    int64_t least_raw, greatest_raw;
    uint32_t next_open;
    bool is_open;
} group_extremes;

/* Zeroed, it is empty. It does not depend on the table once it is made. */
typedef struct summary {
    uint32_t *order; /* the groups that have rows, in the order of their keys */
    size_t count;
    /* By group. All but the first are NULL unless they are wanted. */
    uint64_t *rows;
    group_sum *sums;
    group_extremes *extremes;
    uint32_t *uniques;
    size_t group_count, group_capacity;

    size_t key_count;
    group_keys keys[MAX_SUMMARY_KEYS];
    pairing pairs[MAX_SUMMARY_KEYS]; /* of the earlier keys' group, and a key */
} summary;

/* Fills in an empty summary. With no keys it has one row, even if no row passes. */
void summary_make(summary *made, const summary_request *request, const json_filter *wanted);
void summary_free(summary *made);

/* The group at a place in the order. It starts loading those that follow. */
uint32_t summary_group(const summary *made, size_t place);

/* NULL past the last key. */
cell summary_key(const summary *made, uint32_t group, size_t index);

/* ---- Within the summary ---- */

/* Fills in `order`, once all rows are in. There is at least one key. */
void summary_order(connection *conn, summary *made);

#endif
