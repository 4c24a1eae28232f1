/*
 * The log: a stream of records that, replayed in order, makes a table (doc/format.md has the
 * fields). It opens with the column types and the segments, and goes on with the changes since,
 * and the folds that have restated some of its pieces.
 *
 * A write is encoded first and then replayed, so memory and storage cannot come to differ, and a
 * reader catches up with a writer by replaying only what is new.
 */
#ifndef EXT_STORE_LOG_H
#define EXT_STORE_LOG_H

#include "rows/reach.h"
#include "store/undo.h"

struct store;

typedef enum log_tag {
    LOG_COLUMNS = 1,
    LOG_SEGMENT = 2,
    LOG_ADD = 3,        /* a row */
    LOG_REMOVE_ROW = 4, /* of a segment, with its cells; only earlier formats write it */
    LOG_RETRACT = 5,    /* the rowid of an added row */
    /* In a table of sets, an added row is also a node of the forest. */
    LOG_WEIGHT = 6,   /* of the sets in the segments */
    LOG_LABEL = 7,    /* a node for one of those sets, with its size */
    LOG_UNION = 8,    /* of two nodes */
    LOG_HIGHEST = 9,  /* under AUTOINCREMENT, the greatest rowid that there has been */
    LOG_REMOVE = 10,  /* consecutive positions of a segment */
    LOG_RESTATE = 11, /* some pieces are dropped, and the segments that follow take their place */
    LOG_ERASE = 12,   /* some words of a segment's column */
    LOG_TAGS
} log_tag;

/* Rowids and slots are stored as differences from the one in the change before. */
typedef struct log_writer {
    seq_buffer *out;
    const definition *definition;
    int64_t last_rowid;
} log_writer;

/* A record of LOG_REMOVE that ends a buffer. */
typedef struct removal_run {
    size_t count_at, end; /* in the buffer */
    int64_t slot;
    uint32_t count;
} removal_run;

void log_write_columns(log_writer *log, const struct store *shared);
void log_write_segment(log_writer *log, const segment *seg);
/* `cells` is NULL for LOG_RETRACT. */
void log_write_change(log_writer *log, log_tag tag, int64_t rowid, const cell *cells);
/* Removes `count` positions of a segment, of which the first is at `slot`. */
removal_run log_write_removal(log_writer *log, int64_t slot, uint32_t count);
void log_write_restatement(log_writer *log, segment_span pieces, size_t segment_count);
void log_write_highest(log_writer *log, int64_t rowid);

typedef struct log_erasure {
    size_t segment, column;
    bool has_old_holes;  /* it changes the word of a row that an earlier transaction removed */
    const uint32_t *ids; /* ascending */
    size_t count;
    part dictionary; /* as it now is */
} log_erasure;

void log_write_erasure(log_writer *log, const log_erasure *record);

/* Passes over a record, and returns its tag. `*rowid` is that of the last change. For LOG_ADD it
 * sets `*cells`. */
log_tag log_skip_record(struct store *shared, seq_scanner *in, int64_t *rowid,
                        const uint8_t **cells);

/* Overwrites the words among a record's cells with zeros. Returns whether that has changed any. */
bool log_zero_words(struct store *shared, uint8_t *cells, size_t size);

/* How far a replay has come. Zeroed, it is at the start of a log. */
typedef struct log_place {
    bool has_columns;
    uint64_t records; /* but the first */
    uint64_t changes; /* rows that they have added, removed or retracted */
    uint64_t restatements;
    uint64_t leftovers;  /* records that leave it with the cells of a row that is gone */
    bool needs_row_sets; /* it has records of LOG_REMOVE_ROW, so its segments must stay */
    int64_t last_chunk;  /* that it has named, or 0 */
    int64_t last_rowid;
    int64_t highest; /* of the rowids that it has added or LOG_HIGHEST names, and 0 */
} log_place;

/* Segments that have been taken out of the table. Any that the log names again is taken from here,
 * with what it has in the cache. */
typedef struct spare_segments {
    size_t first, count;          /* their numbers in the table */
    struct spare_segments *outer; /* more of them, or NULL */
    struct spare_segment {
        int64_t last_rowid;
        uint64_t name;
        segment *seg; /* NULL once it is taken */
    } items[];
} spare_segments;

typedef struct log_replay {
    log_place reached;
    cell *cells;     /* room for one row */
    undo_list *undo; /* where the changes are noted; may be NULL */
    spare_segments *spare;
    bool is_reindexing; /* the writer of an erasure mends the index by value itself */
} log_replay;

/* Makes the table that of a stored log, and then of `pending`. */
void log_replay_all(struct store *shared, const seq_buffer *stored);

/* The same as writing and applying one more removal, for the slot after the last of `run`, whose
 * count is the end of `pending`. */
void log_extend_removal(struct store *shared, removal_run *run);

/* Applies whole records to a store. After a failure its table is only fit to be cleared. */
void log_apply(struct store *shared, const uint8_t *bytes, size_t size);

/* The `apply` of a seq table (store/kind.h). */
bool log_apply_to_rows(struct store *shared, log_tag tag, seq_scanner *in);

#endif
