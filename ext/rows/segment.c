#include "rows/segment.h"

#include "io/header.h"

enum {
    /* Expanding a word costs about as much as fetching it, and a quarter as much as finding it. The
     * vocabulary is expanded when the slow way has cost a fair part of that. */
    FETCH_COST = 4,
    FIND_COST = 32,
    /* Front coding shrinks words to about a third, and the index takes up to 22 bytes for each. */
    EXPANSION_FACTOR = 4,
    INDEX_BYTES_PER_WORD = 22,
    /* One rowid by position costs as much as decoding about this many. */
    ROWID_COST = 32,
    ROWID_BATCH = 1024
};

segment *segment_new(connection *conn, size_t column_count) {
    segment *seg = allocate_zeroed(conn, 1, sizeof *seg + column_count * sizeof(segment_column));
    if (!seg) return NULL;
    seg->conn = conn;
    seg->column_count = column_count;
    return seg;
}

void segment_drop_shortcuts(segment *seg) {
    for (size_t column = 0; column < seg->column_count; column++) {
        wordlist *words = &seg->columns[column].words;
        if (words->count > 0) connection_unreserve(seg->conn, wordlist_memory(words));
        wordlist_free(words);
        segment_shortcut *shortcut = seg->columns[column].shortcut;
        seg->columns[column].shortcut = NULL;
        if (!shortcut) continue;
        connection_unreserve(seg->conn, shortcut->reserved);
        shortcut->drop(shortcut);
    }
}

void segment_free(segment *seg) {
    if (!seg) return;
    segment_drop_shortcuts(seg);
    for (size_t column = 0; column < seg->column_count; column++) {
        seq_close(seg->columns[column].view);
        seq_vocabulary_close(seg->columns[column].vocabulary);
    }
    seq_rowset_close(seg->rowset);
    sqlite3_free(seg);
}

/* ---- Opening parts ---- */

static seq_status read_part(void *user, uint64_t offset, size_t count, void *destination) {
    const part *stored = user;
    if (shadow_read_chunks(stored->tables, stored->first_chunk, offset, count, destination))
        return SEQ_OK;
    fail(stored->tables->conn, SQLITE_CORRUPT_VTAB,
         "chunk %lld or one after it is missing or short",
         (long long)stored->first_chunk + (long long)(offset / CHUNK_BYTES));
    return SEQ_IO;
}

static seq_reader reader_of(part *stored) {
    return (seq_reader){.read = read_part, .user = stored, .size = stored->size};
}

/* Reads a part with the format version that we write. One that had that already is not read. */
static seq_status read_as_current(void *user, uint64_t offset, size_t count, void *destination) {
    seq_status status = read_part(user, offset, count, destination);
    if (status != SEQ_OK || offset > 0 || count < SEQ_HEADER_SIZE) return status;
    uint8_t *version = (uint8_t *)destination + SEQ_AT_VERSION;
    if (seq_load16(version) == SEQ_FORMAT_VERSION) return SEQ_NEWER;
    seq_store16(version, SEQ_FORMAT_VERSION);
    return SEQ_OK;
}

/* Whether a part only seems newer: its checksum holds once its version is put right. */
static bool has_damaged_version(connection *conn, part stored) {
    seq_reader reader = {.read = read_as_current, .user = &stored, .size = stored.size};
    seq_origin origin = seq_origin_paged(conn->cache, &reader);
    seq_container container;
    seq_parser parser;
    seq_status status = seq_container_open(&container, &origin, SEQ_ANY_KIND, &parser, NULL);
    seq_container_close(&container);
    return status == SEQ_OK;
}

/* Whether a part opened, and is the blob that the log names. `container` is NULL if it did not. */
static bool part_ok(const segment *seg, const part *stored, seq_status status,
                    const seq_error *error, const seq_container *container) {
    if (status == SEQ_NEWER && has_damaged_version(seg->conn, *stored))
        fail(seg->conn, SQLITE_CORRUPT_VTAB, "the blob is damaged: its version fails its checksum");
    if (status == SEQ_FOREIGN) status = SEQ_CORRUPT;
    if (!core_ok(seg->conn, status, error) || !container) return false;
    if (seq_header_checksum(container->front) == stored->checksum) return true;
    fail(seg->conn, SQLITE_CORRUPT_VTAB, "chunk %lld starts another blob than the log names",
         (long long)stored->first_chunk);
    return false;
}

static void require_rows(const segment *seg, uint64_t rows) {
    if (rows != seg->rows)
        fail(seg->conn, SQLITE_CORRUPT_VTAB, "a segment's length is not the one in the log");
}

seq_rowset *segment_rowset(segment *seg) {
    if (seg->rowset || failed(seg->conn)) return seg->rowset;
    seq_reader reader = reader_of(&seg->rowset_part);
    seq_rowset *set;
    seq_error error;
    seq_status status = seq_rowset_open(seq_origin_paged(seg->conn->cache, &reader), &set, &error);
    if (part_ok(seg, &seg->rowset_part, status, &error, set ? &set->container : NULL))
        require_rows(seg, seq_rowset_count(set));
    if (!failed(seg->conn)) return seg->rowset = set;
    seq_rowset_close(set);
    return NULL;
}

seq_view *segment_open_view(segment *seg, size_t column) {
    if (failed(seg->conn)) return NULL;
    part *stored = &seg->columns[column].entry.values;
    seq_reader reader = reader_of(stored);
    seq_view *view;
    seq_error error;
    seq_status status = seq_open_paged(seg->conn->cache, &reader, &view, &error);
    if (part_ok(seg, stored, status, &error, view ? &view->container : NULL))
        require_rows(seg, seq_kind_of(view) == SEQ_KIND_SEQUENCE ? seq_length(view) : 0);
    if (!failed(seg->conn)) return seg->columns[column].view = view;
    seq_close(view);
    return NULL;
}

seq_vocabulary *segment_vocabulary(segment *seg, size_t column) {
    segment_column *own = &seg->columns[column];
    if (own->vocabulary || failed(seg->conn)) return own->vocabulary;
    seq_reader reader = reader_of(&own->entry.words);
    seq_vocabulary *opened;
    seq_error error;
    seq_status status =
        seq_vocabulary_open(seq_origin_paged(seg->conn->cache, &reader), &opened, &error);
    if (part_ok(seg, &own->entry.words, status, &error, opened ? opened->container : NULL))
        return own->vocabulary = opened;
    seq_vocabulary_close(opened);
    return NULL;
}

static bool settle_container(const segment *seg, seq_container *container) {
    return core_ok(seg->conn, seq_pages_status(&container->pages), NULL);
}

/* ---- Rows ---- */

bool segment_search(segment *seg, int64_t rowid, uint32_t *position) {
    *position = rowid < seg->rowids.first ? 0 : seg->rows;
    if (rowid < seg->rowids.first || rowid > seg->rowids.last) return false;
    seq_rowset *set = segment_rowset(seg);
    if (!set) return false;
    bool found = seq_rowset_find(set, rowid, position);
    return settle_container(seg, &set->container) && found;
}

int64_t segment_rowid(segment *seg, uint32_t position) {
    if (seg->rowset_part.size == 0) return seq_advance(seg->rowids.first, position);
    seq_rowset *set = segment_rowset(seg);
    if (!set) return seg->rowids.first;
    int64_t rowid = seq_rowset_get(set, position);
    settle_container(seg, &set->container);
    return rowid;
}

void segment_rowids(segment *seg, uint32_t first, uint32_t count, int64_t *rowids) {
    seq_rowset *set = seg->rowset_part.size > 0 ? segment_rowset(seg) : NULL;
    if (set) {
        seq_rowset_decode(set, first, count, rowids);
        settle_container(seg, &set->container);
        return;
    }
    int64_t start = seq_advance(seg->rowids.first, first);
    for (uint32_t i = 0; i < count; i++) rowids[i] = seq_advance(start, i);
}

void segment_rowids_at(segment *seg, const uint32_t *positions, size_t count, int64_t *rowids) {
    if (seg->rowset_part.size == 0) {
        int64_t origin = seg->rowids.first;
        for (size_t i = 0; i < count; i++) rowids[i] = seq_advance(origin, positions[i]);
        return;
    }
    for (size_t i = 0, end; i < count; i = end) {
        uint32_t first = SEQ_MIN(positions[i], seg->rows - 1); /* whatever damage there is */
        uint32_t room = SEQ_MIN(seg->rows - first, ROWID_BATCH);
        uint32_t span = 1;
        for (end = i + 1; end < count && positions[end] - first < room; end++)
            span = SEQ_MAX(span, positions[end] - first + 1);
        if ((end - i) * ROWID_COST < span || span == 1) {
            for (rowids[i++] = segment_rowid(seg, first); i < end; i++)
                rowids[i] = segment_rowid(seg, positions[i]);
            continue;
        }
        int64_t all[ROWID_BATCH];
        segment_rowids(seg, first, span, all);
        for (rowids[i++] = all[0]; i < end; i++) rowids[i] = all[positions[i] - first];
    }
}

/* ---- Words ---- */

/* Leaves the column as it was if there is no room, or anything goes wrong. */
static void expand_words(segment *seg, segment_column *own) {
    connection *conn = seg->conn;
    seq_vocabulary *vocabulary = own->vocabulary;
    uint64_t allowance = vocabulary->text_size * EXPANSION_FACTOR +
                         (uint64_t)vocabulary->count * INDEX_BYTES_PER_WORD;
    own->slow_words = 0;
    if (failed(conn) || !connection_reserve(conn, allowance)) return;
    wordlist words = {0};
    for (uint32_t id = 0; id < vocabulary->count && connection_work(conn, 1); id++) {
        wordlist_add(conn, &words, seq_vocabulary_get(vocabulary, id));
        if (!settle_container(seg, vocabulary->container)) break;
    }
    connection_unreserve(conn, allowance);
    failure_excuse_memory(conn);
    if (!failed(conn) && words.count > 0 && words.count == vocabulary->count &&
        connection_reserve(conn, wordlist_memory(&words)))
        own->words = words;
    else
        wordlist_free(&words);
}

/* The vocabulary to use, or NULL if the expanded words serve instead, or on failure. */
static seq_vocabulary *slow_vocabulary(segment *seg, size_t column, unsigned cost) {
    segment_column *own = &seg->columns[column];
    if (own->words.count > 0 || !segment_vocabulary(seg, column)) return NULL;
    own->slow_words += cost;
    if (own->slow_words > own->vocabulary->count) expand_words(seg, own);
    return own->words.count > 0 ? NULL : own->vocabulary;
}

seq_text segment_word(segment *seg, size_t column, int64_t raw) {
    seq_vocabulary *vocabulary = slow_vocabulary(seg, column, FETCH_COST);
    if (vocabulary) {
        seq_text word = seq_vocabulary_get(vocabulary, (uint64_t)raw);
        settle_container(seg, vocabulary->container);
        return word;
    }
    const wordlist *words = &seg->columns[column].words;
    if ((uint64_t)raw < words->count) return wordlist_get(words, (uint32_t)raw);
    fail_core(seg->conn, SEQ_CORRUPT, NULL);
    return (seq_text){"", 0};
}

static bool find_word(segment *seg, size_t column, seq_text word, uint32_t *id) {
    seq_vocabulary *vocabulary = slow_vocabulary(seg, column, FIND_COST);
    if (!vocabulary) return wordlist_find(&seg->columns[column].words, word, id);
    bool found = seq_vocabulary_find(vocabulary, word, id);
    return settle_container(seg, vocabulary->container) && found;
}

/* ---- Values ---- */

bool segment_raw(segment *seg, size_t column, const cell *value, int64_t *raw) {
    const column_entry *entry = &seg->columns[column].entry;
    if (value->type == CELL_NULL) {
        *raw = entry->null_value;
        return entry->has_null;
    }
    if (value->type == CELL_INTEGER) {
        *raw = value->integer;
        return !entry->has_null || *raw != entry->null_value;
    }
    uint32_t id = 0;
    bool found = find_word(seg, column, cell_text(value), &id);
    *raw = id;
    return found;
}

/* The number of words before `word`, or if `after` through it. */
static uint32_t words_before(segment *seg, size_t column, seq_text word, bool after) {
    seq_vocabulary *vocabulary = slow_vocabulary(seg, column, FIND_COST);
    uint32_t low = 0;
    if (vocabulary) {
        bool found = seq_vocabulary_find(vocabulary, word, &low);
        settle_container(seg, vocabulary->container);
        return low + (found && after);
    }
    const wordlist *words = &seg->columns[column].words;
    for (uint32_t high = words->count; low < high;) {
        uint32_t middle = low + (high - low) / 2;
        if (seq_text_compare(wordlist_get(words, middle), word) < (int)after)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool segment_raw_bound(segment *seg, size_t column, const cell *value, bool after, int64_t *raw) {
    if (value->type == CELL_TEXT) {
        *raw = words_before(seg, column, cell_text(value), after);
        return true;
    }
    *raw = seq_advance(value->integer, after);
    return !after || value->integer < INT64_MAX;
}

seq_symbol segment_symbol(segment *seg, size_t column, const cell *value) {
    int64_t raw;
    const seq_sequence *sequence =
        segment_raw(seg, column, value, &raw) ? segment_sequence(seg, column) : NULL;
    if (!sequence) return (seq_symbol){0};
    seq_symbol symbol = sequence->layout->find(sequence, raw);
    return segment_settle(seg, sequence) ? symbol : (seq_symbol){0};
}

int64_t segment_access(segment *seg, size_t column, uint32_t position) {
    const seq_sequence *sequence = segment_sequence(seg, column);
    if (!sequence) return 0;
    int64_t raw = sequence->layout->access(sequence, position);
    segment_settle(seg, sequence);
    return raw;
}
