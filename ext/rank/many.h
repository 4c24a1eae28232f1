/*
 * Access, rank and select for many unrelated queries on an integer column, with the answers of
 * rank/rank.h. The queries are grouped by segment, and each group goes through the core's batches.
 *
 * Space: 8 bytes a query, and 4 a segment.
 */
#ifndef EXT_RANK_MANY_H
#define EXT_RANK_MANY_H

#include "rows/table.h"

#define NO_ANSWER INT64_MIN

typedef struct query_list {
    table *rows;
    size_t column;
    uint32_t count;
    const int64_t *values; /* access has none */
    int64_t *numbers;      /* rowids, or occurrences; they may be overwritten */
    int64_t *answers;
} query_list;

/* After a failure the answers are arbitrary. */
void table_access_many(const query_list *asked);
void table_rank_many(const query_list *asked);
void table_select_many(const query_list *asked);

#endif
