/*
 * A summary: the groups that a grouping (aggregate/grouping.h) makes of a table's rows, with their
 * totals.
 *
 *     raw values --group_keys--> numbers of keys --pairing--> number of the group --> totals
 *
 * Each step takes a block of rows at a time. Space: the groups with their keys and totals.
 */
#ifndef EXT_AGGREGATE_SUMMARY_H
#define EXT_AGGREGATE_SUMMARY_H

#include "aggregate/totals.h"
#include "scan/json_filter.h"

typedef struct key_order {
    size_t key;
    bool descending;
} key_order;

typedef struct summary_request {
    grouped_table owner;
    const grouping *plan; /* it must outlast the summary */
    json_filter *wanted;  /* further conditions, to which the summary adds some of the plan's */
    /* Groups come in this order, and then in that of their members. */
    key_order order[MAX_GROUPING_KEYS];
    size_t order_count;
    bool has_members;
    bool takes_classes;        /* in place of a key that is only for a join */
    uint32_t shown_keys;       /* a bit for each key whose cells are wanted */
    const bool *shown_columns; /* the same for the members' columns; may be NULL */
} summary_request;

/* A cell for each place in the order. */
typedef struct shown_cells {
    cell *cells;
    char *text;
} shown_cells;

/* Zeroed, it is empty. It does not depend on the table once it is made. */
typedef struct summary {
    const grouping *plan;
    uint32_t *
        order; /* the groups that have rows. With no keys, group 0 has totals even if it has none */
    size_t count;
    shown_cells keys[MAX_GROUPING_KEYS];
    shown_cells *columns;
    size_t column_count;

    /* By group: */
    uint64_t *rows;
    int64_t *members; /* their rowids */
    size_t group_count, group_capacity;
    totals **totals; /* equal measures share one */
    size_t totals_count;
    uint8_t totals_of[MAX_GROUPING_MEASURES];
} summary;

/* Fills in an empty summary. */
void summary_make(summary *made, const summary_request *request);
void summary_free(summary *made);

static inline group_total summary_total(const summary *made, uint32_t group, size_t index) {
    totals *own = made->totals[made->totals_of[index]];
    return own->kind->result(own, &made->plan->measures[index], group, made->rows[group]);
}

/* The group at a place in the order. It starts loading those that follow. */
uint32_t summary_group(const summary *made, size_t place);

#endif
