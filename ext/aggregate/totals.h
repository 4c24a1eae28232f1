/*
 * Totals: what a summary keeps of each group for a measure. Each kind has an array of states, by
 * group, and adds a block of rows to them at a time.
 */
#ifndef EXT_AGGREGATE_TOTALS_H
#define EXT_AGGREGATE_TOTALS_H

#include "aggregate/calculator.h"
#include "aggregate/sum.h"

/* The groups of the calculator's block. */
typedef struct block_groups {
    const uint32_t *numbers;
    bool come_in_runs;        /* so a group's state is better kept in registers */
    const uint8_t *is_active; /* by the measure's filter; NULL for all */
} block_groups;

/* What a measure gives for a group. Text lasts as long as the totals. */
typedef struct group_total {
    cell value; /* or for a sum: */
    running_sum sum;
    uint64_t summed;
} group_total;

/* It is the first member of each kind's own struct, which starts zeroed. */
typedef struct totals {
    const struct totals_kind *kind;
    const measure *of;
    void *states; /* zeroed as groups are added */
    size_t group_count;
    uint8_t tags;        /* program_tags() of the measure's formula */
    int column;          /* formula_column() of that and the filter */
    bool is_done;        /* with no row read */
    bool chooses_member; /* see `extreme` in aggregate/grouping.h */
} totals;

typedef struct totals_kind {
    size_t size, state_size;
    value_use use; /* of the measure's formula, if that is a leaf */
    void (*add)(totals *own, calculator *rows, const block_groups *groups);
    /* Adds a worker's totals, whose group g is groups[g]. */
    void (*merge)(totals *own, connection *conn, totals *others, number_list groups);
    /* `rows` is how many the group has. */
    group_total (*result)(totals *own, const measure *wanted, uint32_t group, uint64_t rows);
    /* Any of these may be NULL. `like` is, unless these are a worker's. */
    void (*start)(totals *own, calculator *rows, const totals *like);
    void (*leave_segment)(totals *own, connection *conn); /* before it goes, and before a merge */
    void (*finish)(totals *own, connection *conn);        /* they then need no table */
    void (*clear)(totals *own);
} totals_kind;

extern const totals_kind count_totals, sum_totals, extreme_totals, distinct_totals,
    percentile_totals;

static inline const totals_kind *totals_kind_of(const measure *wanted) {
    static const totals_kind *const kinds[] = {
        [MEASURE_COUNT] = &count_totals,       [MEASURE_SUM] = &sum_totals,
        [MEASURE_MIN] = &extreme_totals,       [MEASURE_MAX] = &extreme_totals,
        [MEASURE_DISTINCT] = &distinct_totals, [MEASURE_PERCENTILE] = &percentile_totals};
    return kinds[wanted->kind];
}

/* ---- Sums (sum_totals.c) ---- */

enum {
    TALLIED_GROUPS = 512
};

/* Adds a block and also counts each group's rows in it, by one addition for each row. That takes
 * few groups, and a column of small integers with no NULL. Otherwise it does nothing, and returns
 * false. */
bool sums_add_and_count(totals *base, calculator *rows, const uint32_t *groups,
                        uint64_t counts[TALLIED_GROUPS]);

/* Whether the magnitudes of the integers so far are too great for their order to make no odds. */
bool sums_depend_on_order(const totals *own);

/* A sum that may hold reals is added in pieces. This moves some groups' sums of the rows since the
 * last call to `piece`. */
void sums_take_piece(totals *base, const uint32_t *groups, size_t count, running_sum *piece);

/* Adds a piece, which follows all that were added so. */
void sums_add_piece(totals *base, connection *conn, const uint32_t *groups, size_t count,
                    const running_sum *piece);

/* ---- Extremes (extreme_totals.c) ---- */

/* Offers a row's value to a group. */
void extremes_offer(totals *own, connection *conn, uint32_t group, cell value, int64_t rowid);

/* The first row that has the group's extreme; or if all are NULL the last, as in SQLite. */
int64_t extremes_rowid(const totals *own, uint32_t group);

#endif
