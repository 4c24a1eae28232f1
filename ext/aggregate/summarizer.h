/*
 * A summarizer adds rows to a summary, a block at a time. It may also add another summarizer's
 * groups, so each worker of a team has one.
 */
#ifndef EXT_AGGREGATE_SUMMARIZER_H
#define EXT_AGGREGATE_SUMMARIZER_H

#include "aggregate/summary.h"

/* What the summarizers of one summary share. */
typedef struct summary_work {
    const summary_request *request;
    program formulas;
    int *conditions; /* the plan's that the scan does not take */
    size_t condition_count;
} summary_work;

/* The sums that may hold reals, of one piece of the rows. Each total has `count` of them. */
typedef struct piece_sums {
    uint32_t *groups;
    running_sum *sums;
    size_t count;
} piece_sums;

typedef struct summarizer {
    connection *conn;
    const summary_work *work;
    scan source;
    calculator rows;
    summary made;
    group_keys keys[MAX_GROUPING_KEYS];
    pairing pairs[MAX_GROUPING_KEYS]; /* of the earlier keys' group, and a key */
    size_t expected;                  /* groups, or 0 if they are few */
    bool is_reordered;                /* some rows were not added in their order */
    bool lacks_member;                /* the only group's is yet to be found */
    const uint8_t *record;            /* one that is added alone */
    uint8_t *passes;                  /* for each row of a batch */
    size_t passes_capacity;
    /* The groups of this piece's rows, while they are fewer than the room. */
    uint32_t *touched;
    size_t touched_count, touched_capacity, touched_room;
} summarizer;

/* `like` is NULL, or for a worker the summarizer that it helps. NULL on failure. */
summarizer *summarizer_new(table *rows, const summary_work *work, const summarizer *like);
/* NULL is allowed. */
void summarizer_free(summarizer *job);

/* Drops the rows of the scan's batch that fail a condition. */
void summarizer_sift_batch(summarizer *job);
/* Adds the rest. */
void summarizer_add_batch(summarizer *job);

/* The same for so many rows of each of some raw values of the only column, if there is one. The
 * first returns how many values are left. */
size_t summarizer_sift_counts(summarizer *job, segment *seg, int64_t *raws, uint64_t *weights,
                              size_t count);
/* They go to the totals whose column is `column`, or if that is SEVERAL_COLUMNS to all. NO_COLUMN
 * also stands for the groups' counts of rows. */
void summarizer_add_counts(summarizer *job, row_block counted, int column);

/* Adds a record that passes the scan's filters, if it passes the conditions. */
void summarizer_add_record(summarizer *job, const uint8_t *record);

/* Call it before the segments go, and before a merge. */
void summarizer_leave_segment(summarizer *job);

/* Adds a worker's groups, and returns their numbers in `job`, for sqlite3_free(). */
uint32_t *summarizer_merge(summarizer *job, summarizer *other);

/* ---- Pieces ---- */

static inline bool totals_take_pieces(const totals *own) {
    return own->kind == &sum_totals && own->tags & CELL_REAL;
}

void summarizer_start_piece(summarizer *job);
piece_sums summarizer_end_piece(summarizer *job);
/* It frees the piece. `groups` is from summarizer_merge(), or NULL if the piece is the job's own.
 */
void summarizer_add_piece(summarizer *job, piece_sums *piece, const uint32_t *groups);

/* ---- Ending (summary_groups.c) ---- */

/* Moves the groups to `made`, in order, unless there has been a failure. */
void summarizer_finish(summarizer *job, summary *made);

#endif
