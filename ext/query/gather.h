/* Gathers a stretch of a table into the arrays from which a segment is built. */
#ifndef EXT_QUERY_GATHER_H
#define EXT_QUERY_GATHER_H

#include "rows/table.h"

/* The first `count` rowids in `rowids`, for sqlite3_free(). There must be that many. */
int64_t *gather_rowids(table *rows, range rowids, uint32_t count);

/* A column as a segment stores it (rows/segment.h). The labels of sets become their roots. */
typedef struct gathered {
    int64_t *raws;
    bool has_null;
    int64_t null_value;
    wordlist words;
    seq_text *sorted_words; /* for TEXT; as many as `words` has */
} gathered;

/* Gathers the first `count` rows in `rowids`. Free the result even if this fails. */
gathered gather_column(table *rows, size_t column, range rowids, uint32_t count);
void gathered_free(gathered *column);

/* A column's blob, for seq_free(), and what the log and seq_info say of it. */
typedef struct built_column {
    seq_blob blob;
    uint32_t distinct;
    seq_layout_id layout;
} built_column;

/* Compresses `count` raw values of a column as a segment would. */
built_column gathered_build(const table *rows, size_t column, const int64_t *raws, uint32_t count);

#endif
