/* The scaffolding of table-valued functions, and the list of them. */
#ifndef EXT_FUNC_TVF_H
#define EXT_FUNC_TVF_H

#include "base/comparison.h"
#include "func/call.h"

enum {
    MAX_TVF_ARGUMENTS = 6,
    MAX_TVF_SOURCES = 2
};

typedef struct tvf_source {
    source *opened;
    const void *blob_address; /* where SQLite had the argument, if it is a blob */
    const table *rows;        /* as the cursor last saw it */
    uint64_t epoch;
} tvf_source;

/* The first member of each function's own cursor. */
typedef struct tvf_cursor {
    sqlite3_vtab_cursor base;
    connection *conn;
    const struct tvf *spec;
    bool done;
    uint64_t rowid_offset;                       /* 0 until a rowid is asked for */
    sqlite3_value *arguments[MAX_TVF_ARGUMENTS]; /* copies; NULL for those left out */
    tvf_source sources[MAX_TVF_SOURCES];
    bool repeats;     /* the arguments, and what they name, are as at the last start */
    range positions;  /* what the WHERE clause leaves of the first column, if that is a position */
    interval values;  /* or else; its text lasts only until `start` returns */
    value_set listed; /* an IN list; it is started for each value that it leaves */
    size_t next_listed;
    bool descending; /* the order that is wanted of it */
    bool best_first; /* or this is: see `score_column` */
    bool knows_syntax;
    unsigned syntax; /* of the statement (vtab/running.h) */
    uint64_t columns_used;
    uint64_t most_read; /* rows, if it `takes_limit` and a LIMIT bounds them; or else UINT64_MAX */

    /* A function whose first column is integers may lay out a batch of them. The scaffolding then
     * moves `at` along it by itself, and may call `next` from any of them. */
    const int64_t *keys;
    size_t at, key_count;
    size_t kept_end; /* see tvf_show_kept() */
} tvf_cursor;

/* For a typical call, in steps of an ordinary table's scan. */
typedef struct tvf_cost {
    double rows;  /* that it gives, when nothing constrains them */
    double start; /* whatever the constraints */
    double each;  /* row */
} tvf_cost;

/* Rows come in ascending order of the first column, no two alike in it unless `identity` is set. */
typedef struct tvf {
    const char *name;
    const char *columns; /* as in CREATE TABLE */
    int column_count;
    const char *arguments[MAX_TVF_ARGUMENTS];
    int required_arguments; /* if any of these is NULL there are no rows */
    size_t source_count;    /* the first arguments; with none the function is innocuous */
    unsigned kinds;         /* that they may be of; 0 for the sequences */
    bool takes_table;       /* its source is opened by source_open_table() */
    bool takes_range;       /* its other arguments, such as `first` and `last`, may be NULL */
    bool has_own_order;     /* and so takes no constraint; it keeps its rows while it `repeats` */
    bool reversible;        /* it obeys `descending` */
    bool takes_limit;       /* it uses `most_read` */
    bool keeps_batches;     /* a batch of keys stays good whatever happens to the sources */
    bool has_own_rowids;    /* they are its `position`, whatever the arguments */
    int score_column; /* unless 0, it obeys `best_first`: down this column, then up the first */
    tvf_cost cost;
    size_t cursor_size; /* the cursor starts zeroed */

    /* Both set `done` when there is no row. A cursor may be started again. */
    void (*start)(tvf_cursor *cursor, const call *from);
    void (*next)(tvf_cursor *cursor);
    /* NULL if the first column is a position, and the function obeys `positions`. Otherwise that is
     * of the type that this gives, the function obeys `values`, and SQLite tests each row again. */
    cell_type (*key_type)(const tvf_cursor *cursor);
    /* The first column if that is a position, and otherwise a number that tells rows apart. */
    int64_t (*position)(const tvf_cursor *cursor);
    /* If rows may be alike in the first column, what tells them apart. They then ascend in the
     * second. */
    int64_t (*identity)(const tvf_cursor *cursor);
    /* Any other column. */
    void (*column)(tvf_cursor *cursor, sqlite3_context *context, int column);
    void (*close)(tvf_cursor *cursor); /* may be NULL */
} tvf;

/* The `key_type` of a function whose first column is values of its first source. */
static inline cell_type tvf_source_type(const tvf_cursor *cursor) {
    return source_type(cursor->sources[0].opened);
}

extern const tvf each_function, histogram_function, top_function, unpack_function;
extern const tvf funnel_function, follows_function;
extern const tvf postings_function, phrase_function, docs_function, match_function, tokens_function;
extern const tvf targets_function, sources_function, common_sources_function, pairs_function;
extern const tvf locate_function, followers_function, longest_function;
extern const tvf summary_function, batches_function;

/* Turns ascending keys round if the other order is wanted. */
static inline void tvf_order_keys(const tvf_cursor *cursor, int64_t *keys, size_t count) {
    for (size_t i = 0; cursor->descending && i < count / 2; i++) {
        int64_t key = keys[i];
        keys[i] = keys[count - 1 - i];
        keys[count - 1 - i] = key;
    }
}

/* Lays out a batch, which is empty at the end. */
static inline void tvf_show_ordered_keys(tvf_cursor *cursor, const int64_t *keys, size_t count) {
    cursor->keys = keys;
    cursor->at = 0;
    cursor->key_count = failed(cursor->conn) ? 0 : count;
    cursor->done = cursor->key_count == 0;
}

/* The same for one that is given in ascending order. */
static inline void tvf_show_keys(tvf_cursor *cursor, int64_t *keys, size_t count) {
    tvf_order_keys(cursor, keys, count);
    tvf_show_ordered_keys(cursor, keys, count);
}

/* For a function that has worked out and numbered all of its rows: gives those in [first, end), as
 * `at`. The other two are then its `next` and its `position`. */
static inline void tvf_show_kept(tvf_cursor *cursor, size_t first, size_t end) {
    cursor->at = first;
    cursor->kept_end = end;
    cursor->done = first >= end;
}

void tvf_next_kept(tvf_cursor *cursor);
int64_t tvf_kept_place(const tvf_cursor *cursor);

/* The `position` of a function that always lays out batches. */
int64_t tvf_current_key(const tvf_cursor *cursor);

/* The positions to give rows for, given the range in the arguments. Rows that are appended from now
 * on are left out, or INSERT INTO t ... seq_each('t') would never end. */
static inline range tvf_positions(const tvf_cursor *cursor, range asked) {
    range bounds = table_bounds(cursor->sources[0].opened->rows);
    return range_intersect(range_intersect(cursor->positions, asked), bounds);
}

/* Readies the sources, and says whether any has changed since this was last asked, or has failed.
 */
static inline bool tvf_sources_changed(tvf_cursor *cursor) {
    bool changed = false;
    for (size_t i = 0; i < SEQ_MIN(cursor->spec->source_count, SEQ_COUNT_OF(cursor->sources));
         i++) {
        tvf_source *own = &cursor->sources[i];
        const table *rows = source_table(own->opened);
        if (rows && rows == own->rows && rows->epoch == own->epoch) continue;
        own->rows = rows;
        own->epoch = rows ? rows->epoch : 0;
        changed = true;
        cursor->repeats = false;
    }
    return changed;
}

/* The module's client data. */
typedef struct tvf_registration {
    connection *conn;
    const tvf *spec;
} tvf_registration;

extern const sqlite3_module tvf_module;

/* ---- Within the scaffolding ---- */

typedef struct tvf_vtab {
    sqlite3_vtab base;
    connection *conn;
    const tvf *spec;
} tvf_vtab;

/* idxNum has a bit for each argument that is given, and these. Their values come first in xFilter.
 * The bounds on the first column follow, then LIMIT and OFFSET, and idxStr has a byte for each
 * one's operator. */
enum {
    TVF_DESCENDING = 1 << MAX_TVF_ARGUMENTS,
    TVF_BEST_FIRST = 2 << MAX_TVF_ARGUMENTS,
    TVF_COLUMNS_SHIFT = MAX_TVF_ARGUMENTS + 2,
    TVF_OPERATOR_BASE = '0', /* added to an operator, to keep EXPLAIN printable */
    /* Operators of our own: */
    TVF_IN_LIST = 1,
    TVF_LIMIT = 3, /* or OFFSET */
    TVF_UNSURE = 5 /* an equality that may be part of (a, b) IN (...): see vtab/offer.h */
};

int tvf_best_index(sqlite3_vtab *base, sqlite3_index_info *info);

/* Sets `positions`, or `values` and `listed`; and `most_read`. The sources are ready. */
void tvf_take_bounds(tvf_cursor *cursor, const char *operators, sqlite3_value **operands);

#endif
