#include "store/column_builder.h"

#include "api/build.h"
#include "scan/scan.h"
#include "sequence/alphabet.h"

enum {
    MOST_RECENT_BITS = 16
};

typedef struct column_build {
    table *rows;
    connection *conn;
    const seq_env *env;
    size_t column;
    column_cells *cells;
    built_column built;
    /* Where its cells come from: some of the table's rows, unless a segment is revised. */
    range rowids;
    const segment *revised;
    const column_updates *updates;
} column_build;

static column_build start_build(table *rows, size_t column, column_cells *cells) {
    return (column_build){
        rows,
        rows->conn,
        connection_env_for(rows->conn, cells->count),
        column,
        .cells = cells,
        .built.entry = {.type = table_cell_type(rows, column), .is_current = true}};
}

bool column_cells_reserve(connection *conn, column_cells *cells, uint32_t count) {
    *cells = (column_cells){allocate(conn, count, sizeof *cells->keys),
                            allocate(conn, count, sizeof *cells->is_null), .count = count};
    return cells->keys && cells->is_null;
}

/* ---- Dictionaries. Each function turns the keys into raw values. ---- */

/* Dates in order of arrival, of which some may be equal. */
typedef struct date_list {
    seq_date *items; /* NULL until there is one */
    uint32_t count, room;
} date_list;

/* False unless the word is a date that a dictionary of dates can hold. */
static bool add_date(connection *conn, date_list *dates, seq_text word) {
    seq_date date;
    if (!seq_date_parse(word, &date) || date.irregular) return false;
    if (!dates->items) dates->items = allocate(conn, dates->room, sizeof date);
    if (dates->items) dates->items[dates->count++] = date;
    return dates->items != NULL;
}

/* The keys are places in the list. False if one dictionary cannot hold the dates. */
static bool number_dates(column_build *build, const date_list *dates) {
    column_cells *cells = build->cells;
    if (dates->count == 0) return false;
    bool is_one_each = dates->count == cells->filled;
    int64_t *ids = is_one_each ? cells->keys : allocate(build->conn, dates->count, sizeof *ids);
    seq_status status =
        ids ? seq_dates_build(build->env, dates->items, dates->count, ids, &build->built.dictionary)
            : SEQ_NOMEM;
    for (uint32_t i = 0; !is_one_each && status == SEQ_OK && i < cells->filled; i++)
        cells->keys[i] = ids[cells->keys[i]];
    for (uint32_t i = 0; is_one_each && status == SEQ_RANGE && i < cells->filled; i++) ids[i] = i;
    if (!is_one_each) sqlite3_free(ids);
    return status != SEQ_RANGE && core_ok(build->conn, status, NULL);
}

static void number_words(column_build *build, const wordlist *words) {
    column_cells *cells = build->cells;
    seq_text *sorted = wordlist_sort(build->conn, words, cells->keys, cells->filled);
    if (!failed(build->conn))
        core_ok(build->conn,
                seq_vocabulary_build(build->env, sorted, words->count, cells->filled,
                                     &build->built.dictionary),
                NULL);
    sqlite3_free(sorted);
    build->built.entry.word_bytes = seq_word_table_bytes(words);
}

static void number_dates_or_words(column_build *build, const wordlist *words) {
    date_list dates = {.room = words->count};
    while (dates.count < words->count && connection_work(build->conn, 1) &&
           add_date(build->conn, &dates, seq_word_table_get(words, dates.count)))
        continue;
    bool are_dates = dates.count == words->count && number_dates(build, &dates);
    sqlite3_free(dates.items);
    if (!are_dates && !failed(build->conn)) number_words(build, words);
}

/* ---- The extent ---- */

static void measure_words(column_build *build) {
    const seq_blob *blob = &build->built.dictionary;
    seq_origin origin = seq_origin_in_memory(build->env, blob->bytes, blob->size);
    seq_vocabulary *words;
    if (!core_ok(build->conn, seq_vocabulary_open(origin, &words, NULL), NULL)) return;
    extent_set(&build->built.entry.bounds, 0,
               word_cell(build->built.entry.type, seq_vocabulary_get(words, 0)));
    extent_set(&build->built.entry.bounds, 1,
               word_cell(build->built.entry.type, seq_vocabulary_get(words, words->count - 1)));
    core_ok(build->conn, seq_pages_status(&words->container->pages), NULL);
    seq_vocabulary_close(words);
}

static void measure_keys(column_build *build) {
    const column_cells *cells = build->cells;
    column_entry *entry = &build->built.entry;
    int64_t least = INT64_MAX;
    int64_t greatest = INT64_MIN;
    for (uint32_t i = 0; i < cells->filled; i++) {
        least = SEQ_MIN(least, cells->keys[i]);
        greatest = SEQ_MAX(greatest, cells->keys[i]);
    }
    extent_set(&entry->bounds, 0, key_cell(entry->type, least));
    extent_set(&entry->bounds, 1, key_cell(entry->type, greatest));
}

/* ---- The sequence ---- */

/* A value that `raws` lacks: next to their range if possible, so that the alphabet stays dense. */
static int64_t unused_value(const column_build *build, const int64_t *raws, uint32_t count) {
    int64_t least = INT64_MAX;
    for (uint32_t i = 0; i < count; i++) least = SEQ_MIN(least, raws[i]);
    if (least > INT64_MIN) return least - 1;
    seq_alphabet alphabet;
    int64_t unused = INT64_MIN;
    if (core_ok(build->conn, seq_alphabet_find(build->env, raws, count, &alphabet), NULL))
        for (uint32_t i = 0; i < alphabet.size && alphabet.values[i] == unused; i++) unused++;
    seq_alphabet_free(build->env, &alphabet);
    return unused;
}

/* Spreads the raw values out to their rows. */
static void place_nulls(column_build *build) {
    const column_cells *cells = build->cells;
    uint32_t left = cells->filled;
    build->built.entry.has_null = true;
    build->built.entry.null_value = left > 0 ? unused_value(build, cells->keys, left) : 0;
    for (uint32_t i = cells->count; i-- > 0;)
        cells->keys[i] = cells->is_null[i] ? build->built.entry.null_value : cells->keys[--left];
}

static void compress_raws(column_build *build) {
    /* A table takes any rows. `auto` is the sorted layout wherever that is possible. */
    seq_options options = build->rows->definition->columns[build->column].options;
    options.never_runs = options.layout == SEQ_LAYOUT_SORTED;
    if (options.never_runs) options.layout = SEQ_LAYOUT_AUTO;

    const column_cells *cells = build->cells;
    seq_blob *blob = &build->built.values;
    seq_view *view = NULL;
    if (core_ok(build->conn,
                seq_build_with(build->env, cells->keys, cells->count, &options, blob, NULL),
                NULL) &&
        core_ok(build->conn, seq_open(build->env, blob->bytes, blob->size, &view, NULL), NULL)) {
        build->built.entry.distinct = view->sequence->distinct;
        build->built.layout = view->sequence->layout->id;
    }
    seq_close(view);
}

/* Words have been numbered by now. */
static built_column finish_build(column_build *build) {
    connection *conn = build->conn;
    column_cells *cells = build->cells;
    cell_type type = build->built.entry.type;
    if (cells->filled > 0 && !failed(conn))
        (type_has_bytes(type) ? measure_words : measure_keys)(build);
    if (type_is_real(type) && !failed(conn))
        core_ok(conn,
                seq_reals_build(build->env, cells->keys, cells->filled, &build->built.dictionary),
                NULL);
    if (cells->filled < cells->count && !failed(conn)) place_nulls(build);
    sqlite3_free(cells->is_null);
    if (!failed(conn)) compress_raws(build);
    sqlite3_free(cells->keys);
    return build->built;
}

built_column build_from_cells(table *rows, size_t column, column_cells *cells,
                              const wordlist *words) {
    column_build build = start_build(rows, column, cells);
    if (words && !failed(rows->conn)) number_dates_or_words(&build, words);
    return finish_build(&build);
}

/* ---- Reading a table's cells ---- */

/* The key that was last given for a raw value of a segment, or for an id of the overlay's. */
typedef struct recent_key {
    const void *owner; /* the segment, or the table */
    uint32_t id;
    uint32_t key;
} recent_key;

/* Gives each word a key. One that has been met lately is not read again. */
typedef struct word_collector {
    date_list *dates; /* where the words go; or else, if this is NULL: */
    wordlist *words;
    recent_key *recent;
    uint32_t mask;
} word_collector;

/* Turns an owner's id into its word's key, if that has been met lately. */
SEQ_INLINE bool recall_word(const word_collector *into, const void *owner, int64_t *key) {
    const recent_key *known = &into->recent[(uint64_t)*key & into->mask];
    if (known->owner != owner || known->id != *key) return false;
    *key = known->key;
    return true;
}

/* The same otherwise. False if it is not a date and should be, or on failure. */
static bool collect_word(const column_build *build, word_collector *into, const void *owner,
                         cell word, int64_t *key) {
    if (into->dates && !add_date(build->conn, into->dates, cell_text(&word))) return false;
    recent_key *known = &into->recent[(uint64_t)*key & into->mask];
    *known = (recent_key){owner, (uint32_t)*key,
                          into->dates ? into->dates->count - 1
                                      : wordlist_add(build->conn, into->words, cell_text(&word))};
    *key = known->key;
    return true;
}

/* Appends the first `count` rows of a batch to the cells, after `done` others. */
static bool take_batch(const column_build *build, word_collector *into, const batch *rows,
                       const int64_t *raws, size_t count, size_t done) {
    column_cells *cells = build->cells;
    size_t column = build->column;
    bool is_real = type_is_real(table_cell_type(build->rows, column));
    uint32_t filled = cells->filled;
    for (size_t row = 0; row < count; row++) {
        const uint8_t *record = batch_record(rows, row);
        int64_t key = raws[row];
        cells->is_null[done + row] = record
                                         ? !record_key(&build->rows->changes, record, column, &key)
                                         : raw_is_null(rows->seg, (int)column, key);
        if (cells->is_null[done + row]) continue;
        if (is_real && !record) key = segment_key(rows->seg, column, key);
        const void *owner = record ? (const void *)build->rows : rows->seg;
        if (into && !recall_word(into, owner, &key) &&
            !collect_word(build, into, owner, batch_cell(build->rows, (int)column, rows, row, key),
                          &key))
            return false;
        cells->keys[filled++] = key;
    }
    cells->filled = filled;
    return true;
}

static bool read_scanned(const column_build *build, word_collector *into) {
    column_cells *cells = build->cells;
    scan source = {0};
    scan_start(&source, build->rows, build->rowids, (scan_style){.by_columns = true});
    cells->filled = 0;
    size_t done = 0;
    bool takes_all = true;
    while (takes_all && done < cells->count && scan_next(&source)) {
        size_t count = SEQ_MIN(source.batch.count, cells->count - done);
        const int64_t *raws = scan_read(&source, (int)build->column);
        takes_all = raws && take_batch(build, into, &source.batch, raws, count, done);
        done += count;
    }
    scan_free(&source);
    if (takes_all && done < cells->count) fail_missing_rows(build->conn);
    return takes_all && !failed(build->conn);
}

/* Steps through the positions of a segment that is being revised. */
typedef struct revision_reader {
    const column_build *build;
    word_collector *into;
    segment *old;
    column_reader stored;
    const cell_list *updated; /* or NULL */
    cell_list_cursor rowids, cells;
    uint32_t updates_left, next_updated;
    bool is_null; /* the last cell, and its key: */
    int64_t key;
} revision_reader;

static void find_next_update(revision_reader *reader) {
    reader->next_updated = UINT32_MAX;
    if (reader->updates_left == 0) return;
    reader->updates_left--;
    cell_list_step(&reader->rowids);
    segment_find(reader->old, reader->rowids.key, &reader->next_updated);
}

/* Each reads a cell. False as soon as collect_word() is. */

static bool read_updated(revision_reader *reader) {
    reader->is_null = !cell_list_step(&reader->cells);
    reader->key = reader->cells.key;
    find_next_update(reader);
    if (reader->is_null || !reader->into ||
        recall_word(reader->into, reader->updated, &reader->key))
        return true;
    seq_text word = seq_word_table_get(&reader->updated->words, (uint32_t)reader->key);
    return collect_word(reader->build, reader->into, reader->updated, text_cell(word),
                        &reader->key);
}

static bool read_added(revision_reader *reader, uint32_t position) {
    const column_build *build = reader->build;
    const overlay *changes = &build->rows->changes;
    const uint8_t *record = rowmap_find(&changes->added, segment_rowid(reader->old, position));
    if (!record) fail_missing_rows(build->conn);
    reader->is_null = !record || !record_key(changes, record, build->column, &reader->key);
    return reader->is_null || !reader->into ||
           recall_word(reader->into, build->rows, &reader->key) ||
           collect_word(build, reader->into, build->rows,
                        overlay_cell(changes, build->column, reader->key), &reader->key);
}

static bool read_unchanged(revision_reader *reader, uint32_t position) {
    const column_build *build = reader->build;
    segment *old = reader->old;
    seq_stretch span = reader->stored.held;
    if (position >= span.end) {
        span = (seq_stretch){position, SEQ_MIN(position + SCAN_BLOCK, old->rows)};
        if (!column_read(&reader->stored, old, build->column,
                         (selection){NULL, seq_stretch_size(span), span}))
            return false;
    }
    reader->key = reader->stored.decoded[position - span.first];
    reader->is_null = raw_is_null(old, (int)build->column, reader->key);
    if (reader->is_null) return true;
    if (type_is_real(build->built.entry.type))
        reader->key = segment_key(old, build->column, reader->key);
    return !reader->into || recall_word(reader->into, old, &reader->key) ||
           collect_word(build, reader->into, old,
                        table_cell_at(build->rows, old, build->column, position, reader->key),
                        &reader->key);
}

static bool read_position(revision_reader *reader, uint32_t position) {
    if (position == reader->next_updated) return read_updated(reader);
    return position_set_has(&reader->old->removed, position) ? read_added(reader, position)
                                                             : read_unchanged(reader, position);
}

static bool read_revised(const column_build *build, word_collector *into) {
    column_cells *cells = build->cells;
    table *rows = build->rows;
    const position_set *removed = &build->revised->removed;
    revision_reader reader = {build, into,
                              rows->segments[table_segment_for(rows, build->rowids.first)],
                              .stored.reads_all = true, .is_null = true};
    if (build->updates) {
        reader.updated = &build->updates->columns[build->column];
        reader.rowids = cell_list_start(&build->updates->rowids);
        reader.cells = cell_list_start(reader.updated);
        reader.updates_left = build->updates->count;
    }
    find_next_update(&reader);
    uint32_t first = position_set_next_gap(removed, (seq_stretch){0, cells->count});
    bool takes_all = first == cells->count || read_position(&reader, first);
    cells->filled = 0;
    for (uint32_t at = 0; at < cells->count && takes_all && connection_work(build->conn, 1); at++) {
        if (at > first && !position_set_has(removed, at)) takes_all = read_position(&reader, at);
        cells->is_null[at] = reader.is_null;
        if (!reader.is_null) cells->keys[cells->filled++] = reader.key;
    }
    column_reader_free(&reader.stored);
    return takes_all && !failed(build->conn);
}

/* `into` is NULL unless the column has words. False as soon as collect_word() is. */
static bool read_cells(const column_build *build, word_collector *into) {
    return build->revised ? read_revised(build, into) : read_scanned(build, into);
}

static bool collect_words(const column_build *build, word_collector into) {
    into.mask =
        (uint32_t)seq_low_mask(SEQ_MIN(seq_bit_width(build->cells->count), MOST_RECENT_BITS));
    into.recent = allocate_zeroed(build->conn, into.mask + 1, sizeof *into.recent);
    bool is_whole = into.recent && read_cells(build, &into);
    sqlite3_free(into.recent);
    return is_whole;
}

/* Dates are tried first, since they need no hashing. */
static void read_text(column_build *build) {
    date_list dates = {.room = build->cells->count};
    bool are_dates =
        collect_words(build, (word_collector){.dates = &dates}) && number_dates(build, &dates);
    sqlite3_free(dates.items);
    if (are_dates || failed(build->conn)) return;
    wordlist words = {0};
    if (collect_words(build, (word_collector){.words = &words})) number_words(build, &words);
    wordlist_free(&words);
}

/* Reads the cells, and numbers their words. False on failure. */
static bool read_column(column_build *build) {
    if (failed(build->conn)) return false;
    if (table_has_words(build->rows, build->column))
        read_text(build);
    else
        read_cells(build, NULL);
    return !failed(build->conn);
}

built_column build_from_rows(const store *shared, table *rows, size_t column, range rowids,
                             uint32_t count) {
    column_cells cells;
    column_cells_reserve(rows->conn, &cells, count);
    column_build build = start_build(rows, column, &cells);
    build.rowids = rowids;
    if (read_column(&build) && kind_has_labels(shared->kind))
        shared->kind->resolve_labels(shared, rows->conn, cells.keys, cells.filled);
    return finish_build(&build);
}

built_column build_revised(table *rows, size_t column, const segment *revised,
                           const column_updates *updates) {
    column_cells cells;
    column_cells_reserve(rows->conn, &cells, revised->rows);
    column_build build = start_build(rows, column, &cells);
    build.rowids = revised->rowids;
    build.revised = revised;
    build.updates = updates;
    read_column(&build);
    return finish_build(&build);
}
