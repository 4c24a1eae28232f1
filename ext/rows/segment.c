#include "rows/segment.h"

#include "storage/header.h"

enum {
    /* Expanding a word costs about as much as fetching it, and a quarter as much as finding it. The
     * vocabulary is expanded when the slow way has cost a fair part of that. */
    FETCH_COST = 4,
    FIND_COST = 32,
    FIND_DATE_COST = 2, /* its digits say where it is */
    /* Longer words cost more to expand than to fetch. */
    BYTES_PER_COST = 32,
    INDEX_BYTES_PER_WORD = 22,
    SHORT_WORD = 32, /* one is copied as this many bytes, which needs no call */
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

segment *segment_copy(connection *conn, const segment *old) {
    segment *seg = segment_new(conn, old->column_count);
    if (!seg) return NULL;
    seg->rowids = old->rowids;
    seg->rows = old->rows;
    seg->rowset_part = old->rowset_part;
    for (size_t column = 0; column < seg->column_count; column++) {
        seg->columns[column].entry = old->columns[column].entry;
        if (seq_erased_copy(&conn->env, &seg->columns[column].erased, &old->columns[column].erased))
            continue;
        fail_memory(conn);
        segment_free(seg);
        return NULL;
    }
    return seg;
}

void segment_free(segment *seg) {
    if (!seg) return;
    for (size_t column = 0; column < seg->column_count; column++) {
        segment_column *own = &seg->columns[column];
        for (size_t kind = 0; kind < DERIVED_KINDS; kind++) seq_derived_drop(&own->derived[kind]);
        seq_close(own->view);
        seq_vocabulary_close(own->vocabulary);
        seq_erased_free(&sqlite_memory, &own->erased);
        seq_reals_close(own->reals);
        sqlite3_free(own->word);
    }
    seq_rowset_close(seg->rowset);
    if (!seg->lender) position_set_free(&seg->removed);
    sqlite3_free(seg);
}

/* ---- Opening parts ---- */

bool part_read(const part *stored, uint64_t offset, size_t count, uint8_t *destination) {
    if (shadow_read_chunks(stored->tables, stored->first_chunk, offset, count, destination))
        return true;
    fail(stored->tables->conn, SQLITE_CORRUPT_VTAB,
         "chunk %lld or one after it is missing or short",
         (long long)stored->first_chunk + (long long)(offset / CHUNK_BYTES));
    return false;
}

static seq_status read_part(void *user, uint64_t offset, size_t count, void *destination) {
    return part_read(user, offset, count, destination) ? SEQ_OK : SEQ_IO;
}

/* `lent` is the same part in the segment's lender, or NULL. */
static seq_origin origin_of(const segment *seg, part *stored, const seq_container *lent) {
    if (lent) return seq_origin_borrowed(seg->conn->cache, lent);
    return seq_origin_paged(seg->conn->cache,
                            &(seq_reader){.read = read_part, .user = stored, .size = stored->size});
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
    if (seg->lender || seq_header_checksum(container->front) == stored->checksum) return true;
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
    const seq_container *lent = seg->lender ? &seg->lender->rowset->container : NULL;
    seq_rowset *set;
    seq_error error;
    seq_status status = seq_rowset_open(origin_of(seg, &seg->rowset_part, lent), &set, &error);
    if (part_ok(seg, &seg->rowset_part, status, &error, set ? &set->container : NULL) && set)
        require_rows(seg, seq_rowset_count(set));
    if (!failed(seg->conn)) return seg->rowset = set;
    seq_rowset_close(set);
    return NULL;
}

seq_view *segment_open_view(segment *seg, size_t column) {
    if (failed(seg->conn)) return NULL;
    part *stored = &seg->columns[column].entry.values;
    const seq_container *lent = seg->lender ? &seg->lender->columns[column].view->container : NULL;
    seq_view *view;
    seq_error error;
    seq_status status = seq_view_open(origin_of(seg, stored, lent), &view, &error);
    if (part_ok(seg, stored, status, &error, view ? &view->container : NULL) && !lent)
        require_rows(seg, seq_kind_of(view) == SEQ_KIND_SEQUENCE ? seq_length(view) : 0);
    if (!failed(seg->conn)) return seg->columns[column].view = view;
    seq_close(view);
    return NULL;
}

seq_vocabulary *segment_vocabulary(segment *seg, size_t column) {
    segment_column *own = &seg->columns[column];
    if (own->vocabulary || failed(seg->conn)) return own->vocabulary;
    const seq_container *lent =
        seg->lender ? seg->lender->columns[column].vocabulary->container : NULL;
    seq_vocabulary *opened;
    seq_error error;
    seq_status status =
        seq_vocabulary_open(origin_of(seg, &own->entry.dictionary, lent), &opened, &error);
    if (part_ok(seg, &own->entry.dictionary, status, &error, opened ? opened->container : NULL)) {
        seq_vocabulary_set_erased(opened, &own->erased);
        return own->vocabulary = opened;
    }
    seq_vocabulary_close(opened);
    return NULL;
}

void segment_forget_words(segment *seg, size_t column) {
    segment_column *own = &seg->columns[column];
    seq_derived_drop(&own->derived[DERIVED_WORDS]);
    seq_derived_drop(&own->derived[DERIVED_WINDOW]);
    own->derived[DERIVED_WORDS].spent = 0;
    own->pace = (reading_pace){0};
    seq_vocabulary_close(own->vocabulary);
    own->vocabulary = NULL;
}

seq_reals *segment_reals(segment *seg, size_t column) {
    segment_column *own = &seg->columns[column];
    if (own->reals || failed(seg->conn)) return own->reals;
    const seq_container *lent = seg->lender ? &seg->lender->columns[column].reals->container : NULL;
    seq_reals *opened;
    seq_error error;
    seq_status status =
        seq_reals_open(origin_of(seg, &own->entry.dictionary, lent), &opened, &error);
    if (part_ok(seg, &own->entry.dictionary, status, &error, opened ? &opened->container : NULL))
        return own->reals = opened;
    seq_reals_close(opened);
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

int64_t segment_listed_rowid(segment *seg, uint32_t position) {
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

typedef struct column_source {
    segment *seg;
    segment_column *own;
} column_source;

static bool reserve_word(const segment *seg, segment_column *own, size_t size) {
    char *room = own->word && size <= own->word_room
                     ? own->word
                     : grow(seg->conn, own->word, &own->word_room, size + 1, 1);
    if (room) own->word = room;
    return room != NULL;
}

seq_text segment_keep_word(segment *seg, size_t column, seq_text word) {
    segment_column *own = &seg->columns[column];
    if (!reserve_word(seg, own, word.size)) return (seq_text){"", 0};
    return (seq_text){memcpy(own->word, word.bytes, word.size), word.size};
}

static bool fill_words(seq_derived *slot, void *table, void *source) {
    const column_source *from = source;
    connection *conn = from->seg->conn;
    seq_vocabulary *vocabulary = from->own->vocabulary;
    wordlist *words = table;
    if (!seq_derived_resize(slot, vocabulary->word_bytes +
                                      (uint64_t)vocabulary->count * INDEX_BYTES_PER_WORD))
        return false;
    for (uint32_t id = 0; id < vocabulary->count && connection_work(conn, 1); id++) {
        seq_text word = seq_vocabulary_get(vocabulary, id);
        if (word.size > LARGE_WORD_BYTES) break;
        wordlist_add(conn, words, word);
        if (!settle_container(from->seg, vocabulary->container)) break;
    }
    if (failed(conn) || words->count == 0 || words->count != vocabulary->count) return false;
    reserve_word(from->seg, from->own, SHORT_WORD);
    return !failed(conn) && seq_derived_resize(slot, seq_word_table_memory(words));
}

static void clear_words(const seq_env *env, void *table) {
    (void)env;
    wordlist_free(table);
}

/* NULL if the vocabulary itself must serve, which is then open unless there is a failure. */
static inline const wordlist *expanded_words(segment *seg, size_t column, unsigned cost) {
    static const seq_recipe recipe = {sizeof(wordlist), fill_words, clear_words, .needed = false};
    segment_column *own = &seg->columns[column];
    if (!own->vocabulary && !segment_vocabulary(seg, column)) return NULL;
    const seq_vocabulary *stored = own->vocabulary;
    uint64_t price =
        SEQ_MAX(stored->count, stored->blocks ? stored->word_bytes / BYTES_PER_COST : 0);
    return derived_table(seg->conn, &own->derived[DERIVED_WORDS], &recipe,
                         &(column_source){seg, own}, cost, price + 1);
}

const wordlist *segment_expect_words(segment *seg, size_t column, uint32_t count) {
    return expanded_words(seg, column, count * FETCH_COST);
}

static seq_text copy_word(segment *seg, size_t column, const wordlist *words, uint32_t id) {
    seq_text word = seq_word_table_get(words, id);
    if (word.size > SHORT_WORD || (size_t)words->starts[id] + SHORT_WORD > words->bytes_capacity)
        return segment_keep_word(seg, column, word);
    return (seq_text){memcpy(seg->columns[column].word, word.bytes, SHORT_WORD), word.size};
}

seq_text segment_word(segment *seg, size_t column, int64_t raw) {
    const segment_column *own = &seg->columns[column];
    bool in_order = own->vocabulary && seq_vocabulary_is_near(own->vocabulary, (uint64_t)raw);
    const wordlist *words = expanded_words(seg, column, in_order ? 0 : FETCH_COST);
    if (words && (uint64_t)raw < words->count) return copy_word(seg, column, words, (uint32_t)raw);
    if (words || !own->vocabulary) {
        fail_core(seg->conn, SEQ_CORRUPT, NULL);
        return (seq_text){"", 0};
    }
    seq_text word = seq_vocabulary_get(own->vocabulary, (uint64_t)raw);
    settle_container(seg, own->vocabulary->container);
    return word;
}

static const wordlist *words_to_search(segment *seg, size_t column) {
    const seq_vocabulary *open = seg->columns[column].vocabulary;
    return expanded_words(seg, column, open && open->dates ? FIND_DATE_COST : FIND_COST);
}

bool segment_find_stored_word(segment *seg, size_t column, seq_text word, uint32_t *id) {
    seq_vocabulary *vocabulary = segment_vocabulary(seg, column);
    if (!vocabulary) return false;
    bool found = seq_vocabulary_find(vocabulary, word, id);
    return settle_container(seg, vocabulary->container) && found;
}

static bool find_word(segment *seg, size_t column, seq_text word, uint32_t *id) {
    const wordlist *words = words_to_search(seg, column);
    return words ? wordlist_find(words, word, id) : segment_find_stored_word(seg, column, word, id);
}

/* ---- Reals ---- */

typedef struct key_list {
    int64_t *keys;
    uint32_t count;
} key_list;

static bool fill_keys(seq_derived *slot, void *table, void *source) {
    const column_source *from = source;
    seq_reals *reals = from->own->reals;
    key_list *list = table;
    list->count = reals->ticks.count;
    if (!seq_derived_resize(slot, (uint64_t)list->count * sizeof *list->keys)) return false;
    list->keys = allocate(from->seg->conn, list->count, sizeof *list->keys);
    for (uint32_t id = 0;
         list->keys && id < list->count && seq_container_proceed(&reals->container, id); id++)
        list->keys[id] = seq_reals_get(reals, id);
    return settle_container(from->seg, &reals->container);
}

static void clear_keys(const seq_env *env, void *table) {
    (void)env;
    sqlite3_free(((key_list *)table)->keys);
}

/* NULL if the dictionary itself must serve, which is then open unless there is a failure. */
static inline const key_list *expanded_keys(segment *seg, size_t column, uint64_t count) {
    static const seq_recipe recipe = {sizeof(key_list), fill_keys, clear_keys, .needed = false};
    segment_column *own = &seg->columns[column];
    if (!own->reals && !segment_reals(seg, column)) return NULL;
    return derived_table(seg->conn, &own->derived[DERIVED_KEYS], &recipe,
                         &(column_source){seg, own}, count * FETCH_COST,
                         (uint64_t)own->reals->ticks.count + 1);
}

void segment_expect_keys(segment *seg, size_t column, uint64_t count) {
    expanded_keys(seg, column, count);
}

int64_t segment_key(segment *seg, size_t column, int64_t raw) {
    const segment_column *own = &seg->columns[column];
    const key_list *list = expanded_keys(seg, column, 1);
    if (!own->reals) return 0;
    if (list && (uint64_t)raw < list->count) return list->keys[raw];
    int64_t key = seq_reals_get(own->reals, (uint64_t)raw);
    settle_container(seg, &own->reals->container);
    return key;
}

void segment_doubles(segment *seg, size_t column, const int64_t *raws, size_t count,
                     int64_t *restrict bits) {
    const column_entry *entry = &seg->columns[column].entry;
    const key_list *list = expanded_keys(seg, column, count);
    const int64_t *keys = list ? list->keys : NULL;
    uint64_t known = list ? list->count : 0;
    SEQ_UNROLL
    for (size_t i = 0; i < count; i++) {
        int64_t key = 0;
        if ((uint64_t)raws[i] < known) {
            key = keys[raws[i]];
        } else if (seg->columns[column].reals &&
                   (!entry->has_null || raws[i] != entry->null_value)) {
            key = seq_reals_get(seg->columns[column].reals, (uint64_t)raws[i]);
        }
        double real = seq_key_real(key);
        memcpy(&bits[i], &real, sizeof real);
    }
    if (seg->columns[column].reals) settle_container(seg, &seg->columns[column].reals->container);
}

/* As seq_reals_find(). */
static bool find_key(segment *seg, size_t column, int64_t key, uint32_t *id) {
    seq_reals *reals = segment_reals(seg, column);
    if (!reals) return false;
    bool found = seq_reals_find(reals, key, id);
    return settle_container(seg, &reals->container) && found;
}

/* ---- Values ---- */

bool segment_id(segment *seg, size_t column, const cell *value, int64_t *raw) {
    uint32_t id = 0;
    bool found = type_has_bytes(value->type) ? find_word(seg, column, cell_text(value), &id)
                                             : find_key(seg, column, value->integer, &id);
    *raw = id;
    return found;
}

/* The number of words before `word`, or if `after` through it. */
static uint32_t words_before(segment *seg, size_t column, seq_text word, bool after) {
    const seq_vocabulary *open = seg->columns[column].vocabulary;
    /* Words that are numbers are found sooner by their digits than by bisecting. */
    const wordlist *words =
        open && (open->dates || open->numbers) ? NULL : words_to_search(seg, column);
    uint32_t low = 0;
    if (!words) {
        bool found = segment_find_stored_word(seg, column, word, &low);
        return low + (found && after);
    }
    for (uint32_t high = words->count; low < high;) {
        uint32_t middle = low + (high - low) / 2;
        if (seq_text_compare(seq_word_table_get(words, middle), word) < (int)after)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool segment_raw_bound(segment *seg, size_t column, const cell *value, bool after, int64_t *raw) {
    if (type_has_bytes(value->type)) {
        *raw = words_before(seg, column, cell_text(value), after);
        return true;
    }
    if (type_is_real(value->type)) {
        uint32_t id = 0;
        bool found = find_key(seg, column, value->integer, &id);
        *raw = (int64_t)id + (found && after);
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
    seq_symbol symbol = seq_sequence_find(sequence, raw);
    return segment_settle(seg, sequence) ? symbol : (seq_symbol){0};
}

/* The oldest rows tend to go first, so the newest is tried first. */
bool segment_has_removed_all(segment *seg, const seq_sequence *sequence, const seq_symbol *symbol) {
    for (uint32_t i = symbol->count; i-- > 0 && connection_work(seg->conn, 1);) {
        uint32_t position = seq_sequence_select(sequence, symbol, i);
        if (!position_set_has(&seg->removed, SEQ_MIN(position, seg->rows - 1))) return false;
    }
    return true;
}
