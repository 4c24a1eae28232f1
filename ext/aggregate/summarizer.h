/*
 * A summarizer adds rows to a summary, a block at a time. It may also add another summarizer's
 * groups, so a table can be summarized in pieces.
 */
#ifndef EXT_AGGREGATE_SUMMARIZER_H
#define EXT_AGGREGATE_SUMMARIZER_H

#include "aggregate/summary.h"

enum {
    BLOCK_ROWS = SCAN_BLOCK /* at most */
};

typedef struct summarizer {
    connection *conn;
    table *rows;
    const summary_request *request;
    /* The sums depend on the order of their terms. If not, they are kept as integers alone. */
    bool sums_in_order;
    bool compensated;

    summary made;
    group_keys values;           /* of `of` */
    pairing uniques;             /* of a group and one of those */
    number_list groups, numbers; /* of a block's rows */
    size_t room;                 /* in each of those */
    segment *seg;                /* that was last entered */
    uint32_t first_open;         /* 1 + a group whose extremes are open, or 0 */
} summarizer;

/* It borrows the request. */
void summarizer_start(summarizer *job, table *rows, const summary_request *request,
                      bool sums_in_order);

/* Makes room for the groups that a filter is likely to give, which only saves time. Returns about
 * how many they are, or 0 if they are few. */
size_t summarizer_expect(summarizer *job, const json_filter *wanted);

/* Adds the rows of a scan's batch. */
void summarizer_add_batch(summarizer *job, scan *source);

/* Adds rows of a segment, where all the keys and `of` are one column: so many of each raw value. */
void summarizer_add_counts(summarizer *job, segment *seg, const int64_t *raws,
                           const uint64_t *counts, size_t size);

void summarizer_add_record(summarizer *job, const uint8_t *record);

/* Call it before the segments go, and before a merge. */
void summarizer_leave_segment(summarizer *job);

/* Adds the groups of a summarizer whose rows come after those of `job`. */
void summarizer_merge(summarizer *job, const summarizer *later);

/* Moves the groups to `made`, in order, unless there has been a failure. */
void summarizer_finish(summarizer *job, summary *made);
void summarizer_free(summarizer *job);

#endif
