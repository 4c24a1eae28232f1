/*
 * A segment: immutable rows over a range of rowids. It is a row set, unless the rowids are
 * consecutive, and for each column a sequence with the same positions. Each is opened when first
 * needed, and then paged in.
 *
 * A column's sequence holds raw values. A raw value is the integer itself, or for text and reals a
 * number in this segment's own dictionary, so raw order is SQL's order. NULL is one more raw value,
 * which no cell of that column and segment has.
 */
#ifndef EXT_ROWS_SEGMENT_H
#define EXT_ROWS_SEGMENT_H

#include "api/view.h"
#include "base/cell.h"
#include "base/range.h"
#include "dictionaries/reals.h"
#include "dictionaries/vocabulary.h"
#include "rows/extent.h"
#include "rows/position_set.h"
#include "rows/shadow.h"
#include "rows/wordlist.h"
#include "sequence/rowset.h"

enum {
    LARGE_WORD_BYTES = 256 << 10 /* the memory for reading a longer one is soon given back */
};

/* A blob in the chunks table. A size of 0 means that there is none. */
typedef struct part {
    int64_t first_chunk;
    uint64_t size, checksum;
    shadow *tables;
} part;

/* Reads a stretch of one. False on failure. */
bool part_read(const part *stored, uint64_t offset, size_t count, uint8_t *destination);

/* What the log says of a column. */
typedef struct column_entry {
    cell_type type;
    part values, dictionary; /* integers have no dictionary */
    uint32_t distinct;       /* raw values */
    bool has_null;
    int64_t null_value;
    /* If not, a format before version 3 stored the column, and the rest is zeros. */
    bool is_current;
    column_extent bounds;
    uint64_t word_bytes; /* of its distinct words, spelled out; 0 for dates */
} column_entry;

/* The derived tables of a column. A new one takes a name here, a seq_recipe, and a call of
 * derived_table() (base/connection.h) on its slot. */
enum {
    DERIVED_WORDS,      /* the vocabulary, expanded */
    DERIVED_WINDOW,     /* rows/word_window.h */
    DERIVED_KEYS,       /* the dictionary of reals, expanded */
    DERIVED_DOCUMENTS,  /* search/doc_index.h */
    DERIVED_PAIRS,      /* rows/pair_index.h */
    DERIVED_KEY_FILTER, /* rows/key_filter.h */
    DERIVED_KINDS
};

/* For rows/word_window.h: what reading rows has cost of late. */
typedef struct reading_pace {
    uint32_t from;   /* a position */
    uint64_t blocks; /* that have been decoded near there, or that a window has saved */
    bool has_missed; /* the last row took one, which is yet to be counted */
} reading_pace;

typedef struct segment_column {
    column_entry entry;
    seq_erased erased; /* of its vocabulary. Only removed rows have those ids */
    seq_view *view;
    seq_vocabulary *vocabulary;
    seq_reals *reals;
    char *word; /* the last that was read from a derived table, which may go meanwhile */
    size_t word_room;
    reading_pace pace;
    seq_derived derived[DERIVED_KINDS];
} segment_column;

/* The added rows and the holes (rows/changes.h) in some range of rowids. */
typedef struct churn {
    uint64_t added, removed;
} churn;

typedef struct segment {
    connection *conn;
    uint64_t name; /* the hash of its log record */
    range rowids;
    uint32_t rows;
    part rowset_part;
    seq_rowset *rowset;
    position_set removed;   /* the deletion vector. A worker's copy has its lender's */
    uint32_t front;         /* so many of the first positions are in the table's front */
    churn churn;            /* from after the previous segment's last rowid through this one's */
    struct segment *lender; /* of a worker's copy (rows/team.h); otherwise NULL */
    size_t column_count;
    segment_column columns[];
} segment;

segment *segment_new(connection *conn, size_t column_count);
/* A new segment that names the same stored parts, and has opened none. NULL on failure. */
segment *segment_copy(connection *conn, const segment *old);
/* NULL is allowed. */
void segment_free(segment *seg);

/* Part number `index`, which may have a size of 0; NULL past the last. */
static inline const part *segment_part(const segment *seg, size_t index) {
    if (index >= 2 * seg->column_count)
        return index == 2 * seg->column_count ? &seg->rowset_part : NULL;
    const column_entry *entry = &seg->columns[index / 2].entry;
    return index % 2 ? &entry->dictionary : &entry->values;
}

/* ---- Rows ---- */

/* NULL on failure. */
seq_rowset *segment_rowset(segment *seg);

/* Whether the segment has `rowid`. `*position` becomes the number of its earlier rows either way.
 */
bool segment_search(segment *seg, int64_t rowid, uint32_t *position);

static inline bool segment_find(segment *seg, int64_t rowid, uint32_t *position) {
    uint64_t distance = seq_distance(seg->rowids.first, rowid);
    if (seg->rowset_part.size > 0 || distance >= seg->rows)
        return segment_search(seg, rowid, position);
    *position = (uint32_t)distance;
    return true;
}

/* The number of rows with a rowid of at most `rowid`. */
static inline uint32_t segment_rows_through(segment *seg, int64_t rowid) {
    uint32_t position;
    bool found = segment_find(seg, rowid, &position);
    return position + found;
}

/* A position's slot is a number within the segment's rowids, which names both without reading the
 * row set. */
static inline int64_t segment_slot(const segment *seg, uint32_t position) {
    return seq_advance(seg->rowids.first, position);
}

/* For a segment with a row set. */
int64_t segment_listed_rowid(segment *seg, uint32_t position);

static inline int64_t segment_rowid(segment *seg, uint32_t position) {
    return seg->rowset_part.size > 0 ? segment_listed_rowid(seg, position)
                                     : seq_advance(seg->rowids.first, position);
}

void segment_rowids(segment *seg, uint32_t first, uint32_t count, int64_t *rowids);

/* The rowids at ascending positions. */
void segment_rowids_at(segment *seg, const uint32_t *positions, size_t count, int64_t *rowids);

/* ---- Columns ---- */

/* An interval that holds all of a column's values but NULL. It opens nothing. */
static inline interval segment_extent(const segment *seg, size_t column) {
    const column_entry *entry = &seg->columns[column].entry;
    return entry->distinct > entry->has_null ? extent_interval(&entry->bounds) : NO_VALUE;
}

/* NULL on failure. */
seq_view *segment_open_view(segment *seg, size_t column);

/* NULL on failure. Follow calls on it with segment_settle(). */
static inline const seq_sequence *segment_sequence(segment *seg, size_t column) {
    seq_view *view = seg->columns[column].view;
    if (SEQ_UNLIKELY(!view)) view = segment_open_view(seg, column);
    return view ? view->sequence : NULL;
}

/* Hands what went wrong in a sequence to the connection. Returns whether nothing has failed. */
static inline bool segment_settle(const segment *seg, const seq_sequence *sequence) {
    return core_ok(seg->conn, seq_pages_status(&sequence->container->pages), NULL);
}

/* The number of entries in a column's dictionary. */
static inline uint32_t segment_entries(const segment *seg, size_t column) {
    const column_entry *entry = &seg->columns[column].entry;
    return entry->distinct - SEQ_MIN(entry->has_null, entry->distinct);
}

/* Closes a column's vocabulary, and drops the words that have been read from it. */
void segment_forget_words(segment *seg, size_t column);

/* A column's dictionary, by its type. NULL on failure. */
seq_vocabulary *segment_vocabulary(segment *seg, size_t column);
seq_reals *segment_reals(segment *seg, size_t column);

/* The word with a raw value, valid until the next call on this column. */
seq_text segment_word(segment *seg, size_t column, int64_t raw);

/* All of the words, if reading so many pays for their table; otherwise NULL. Use it at once. */
const wordlist *segment_expect_words(segment *seg, size_t column, uint32_t count);

/* A copy of a derived table's word, which is valid as long. */
seq_text segment_keep_word(segment *seg, size_t column, seq_text word);

/* Builds the table of keys, if reading so many pays for it. */
void segment_expect_keys(segment *seg, size_t column, uint64_t count);

/* The key of the real with a raw value. */
int64_t segment_key(segment *seg, size_t column, int64_t raw);

/* The bits of the doubles with some raw values, and anything for NULL's. */
void segment_doubles(segment *seg, size_t column, const int64_t *raws, size_t count, int64_t *bits);

static inline cell segment_cell(segment *seg, size_t column, int64_t raw) {
    const column_entry *entry = &seg->columns[column].entry;
    if (entry->has_null && raw == entry->null_value) return (cell){0};
    if (entry->type == CELL_INTEGER) return integer_cell(raw);
    return type_has_bytes(entry->type) ? word_cell(entry->type, segment_word(seg, column, raw))
                                       : key_cell(entry->type, segment_key(seg, column, raw));
}

/* segment_raw() for a word or a real. */
bool segment_id(segment *seg, size_t column, const cell *value, int64_t *raw);

/* The same for a word, in its stored vocabulary. `*id` becomes the number of smaller words. */
bool segment_find_stored_word(segment *seg, size_t column, seq_text word, uint32_t *id);

/* The raw form of a value of the column's type, or of NULL. False if it cannot occur here. */
static inline bool segment_raw(segment *seg, size_t column, const cell *value, int64_t *raw) {
    const column_entry *entry = &seg->columns[column].entry;
    if (value->type == CELL_INTEGER) {
        *raw = value->integer;
        return !entry->has_null || *raw != entry->null_value;
    }
    if (value->type != CELL_NULL) return segment_id(seg, column, value, raw);
    *raw = entry->null_value;
    return entry->has_null;
}

/* The least raw value whose cell is at least `value`, or if `after` greater. It need not occur, and
 * may be NULL's. `value` is of the column's type. False if there can be none. */
bool segment_raw_bound(segment *seg, size_t column, const cell *value, bool after, int64_t *raw);

/* Looks a value up. The count is 0 if it does not occur, or on failure. */
seq_symbol segment_symbol(segment *seg, size_t column, const cell *value);

/* Whether every occurrence of a symbol has been removed. Follow it with segment_settle(). */
bool segment_has_removed_all(segment *seg, const seq_sequence *sequence, const seq_symbol *symbol);

/* The raw value at a position. */
static inline int64_t segment_access(segment *seg, size_t column, uint32_t position) {
    const seq_sequence *sequence = segment_sequence(seg, column);
    if (!sequence) return 0;
    int64_t raw = seq_sequence_access(sequence, position);
    segment_settle(seg, sequence);
    return raw;
}

#endif
