/* One fold under way, between fold.c, which writes its records, and fold_build.c. */
#ifndef EXT_STORE_FOLD_JOB_H
#define EXT_STORE_FOLD_JOB_H

#include "bits/sort.h"
#include "store/fold.h"

/* The first and last chunk of each of some parts. */
typedef struct chunk_list {
    seq_pair *items;
    size_t count, capacity;
} chunk_list;

typedef struct fold_job {
    store *shared;
    table *rows;
    connection *conn;
    const fold_group *groups;
    size_t group_count;
    fold_extra *extra;             /* or NULL */
    const column_updates *updates; /* of the only group, or NULL */
    const bool *altered;           /* columns that it must rebuild, or NULL */
    bool starts_new_log, drops_all;

    log_writer segments, changes; /* the records of the pieces that it restates */
    size_t segment_count;
    int64_t next_chunk;
    chunk_list live; /* that those records name */
} fold_job;

/* Stores a blob that has just been built, and frees it. */
part fold_store_blob(fold_job *fold, seq_blob *blob);

/* Stores the parts of a column that has just been built, and frees them. */
column_entry fold_store_column(fold_job *fold, built_column *built);

/* Writes the records of a segment and of its removed rows. */
void fold_keep_segment(fold_job *fold, const segment *seg);

/* Writes the records of a piece's added rows, but for those that `revised` has taken in. That may
 * be NULL. */
void fold_keep_added(fold_job *fold, size_t piece, segment *revised);

/* Each builds segments, and keeps them. */
void fold_build_group(fold_job *fold, const fold_group *group);
void fold_build_extra(fold_job *fold);

#endif
