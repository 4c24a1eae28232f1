#include "store/copy.h"

#include "layouts/sorted.h"
#include "rows/column_reader.h"
#include "store/fold_job.h"

enum {
    COPIED_CHUNKS = 64,
    CONVERTED_AT_ONCE = 4096
};

typedef struct copy_job {
    fold_extra extra; /* first, so that it leads back here */
    store *shared;
    const copy_plan *plan;
    cell *owned; /* for each column */
} copy_job;

cell copy_cell(store *shared, size_t column, int64_t rowid, cell value, cell *owned) {
    connection *conn = shared->rows.conn;
    const column_definition *declared = &shared->definition.columns[column];
    cell stored;
    if (!column_keeps_cell(conn, declared->type, value, &stored, owned))
        fail(conn, SQLITE_CONSTRAINT_DATATYPE, "row %lld: cannot store %z in %s column %s.%s",
             (long long)rowid, describe_cell(&value), column_type_name(declared->type),
             shared->tables.name, declared->name);
    else if (declared->not_null && stored.type == CELL_NULL)
        fail(conn, SQLITE_CONSTRAINT_NOTNULL, "row %lld: NOT NULL constraint failed: %s.%s",
             (long long)rowid, shared->tables.name, declared->name);
    return failed(conn) ? (cell){0} : stored;
}

static bool is_stored_alike(const store *shared, const copy_plan *plan, size_t column) {
    int origin = plan->origins[column];
    if (origin < 0) return false;
    const column_definition *old = &plan->source->definition.columns[origin];
    const column_definition *own = &shared->definition.columns[column];
    bool takes_all = column_cell_type(own->type) == column_cell_type(old->type) &&
                     (column_holds_dates(old->type) || !column_holds_dates(own->type));
    return takes_all && seq_options_equal(&own->options, &old->options);
}

/* Such a column takes no memory to build. */
static bool is_one_run(const store *shared, const copy_plan *plan, size_t column) {
    return plan->origins[column] == NEW_COLUMN &&
           seq_options_equal(&shared->definition.columns[column].options, &(seq_options){0});
}

bool copy_is_possible(store *shared, const copy_plan *plan) {
    store_fit_heap(shared);
    uint64_t most = shared->definition.segment_rows;
    bool builds_words = false;
    for (size_t column = 0; column < shared->definition.column_count; column++) {
        if (is_stored_alike(shared, plan, column) || is_one_run(shared, plan, column)) continue;
        most = shared->budget.segment_rows;
        builds_words |= plan->origins[column] >= 0 && table_has_words(&shared->rows, column);
    }
    const table *rows = &plan->source->rows;
    for (size_t i = 0; i < rows->segment_count; i++)
        if (rows->segments[i]->rows > most ||
            (builds_words && budget_splits_words(&shared->budget, piece_words(rows, i))))
            return false;
    return true;
}

/* ---- Columns ---- */

static part copy_part(fold_job *fold, const part *old) {
    part stored = {fold->next_chunk, old->size, old->checksum, NULL};
    size_t room = (size_t)SEQ_MIN(old->size, (uint64_t)COPIED_CHUNKS * CHUNK_BYTES);
    uint8_t *bytes = room > 0 ? allocate(fold->conn, room, 1) : NULL;
    for (uint64_t done = 0; done < old->size && connection_work(fold->conn, room / 16);
         done += room) {
        size_t size = (size_t)SEQ_MIN(old->size - done, room);
        part_read(old, done, size, bytes);
        shadow_write_chunks(&fold->shared->tables, fold->next_chunk, bytes, size);
        fold->next_chunk += chunk_count(size);
    }
    sqlite3_free(bytes);
    return room > 0 ? stored : (part){0};
}

static void copy_column(fold_job *fold, const segment_column *old, segment_column *own) {
    own->entry = old->entry;
    own->entry.values = copy_part(fold, &old->entry.values);
    own->entry.dictionary = copy_part(fold, &old->entry.dictionary);
    if (!seq_erased_copy(&fold->conn->env, &own->erased, &old->erased)) fail_memory(fold->conn);
}

/* A column's cell for a row, given the source's unless it has no such column. */
static cell new_cell(const copy_job *job, size_t column, int64_t rowid, cell value) {
    int origin = job->plan->origins[column];
    if (origin == ROWID_COLUMN) value = integer_cell(rowid);
    if (origin == NEW_COLUMN)
        value = column_default(job->shared->rows.conn, &job->shared->definition.columns[column],
                               job->plan->now);
    return copy_cell(job->shared, column, rowid, value, &job->owned[column]);
}

/* Gives the positions from `*done` up to `end` one cell. */
static void fill_cells(connection *conn, column_cells *cells, wordlist *words, cell value,
                       uint32_t *done, uint32_t end) {
    int64_t key =
        type_has_bytes(value.type) ? wordlist_add(conn, words, cell_text(&value)) : value.integer;
    for (; *done < end; ++*done) {
        cells->is_null[*done] = value.type == CELL_NULL;
        if (value.type != CELL_NULL) cells->keys[cells->filled++] = key;
    }
}

/* Of the first `count` positions. A removed row takes a neighbour's cell, since its own may not
 * suit. */
static built_column convert_column(const copy_job *job, segment *old, size_t column,
                                   uint32_t count) {
    table *source = &job->plan->source->rows;
    connection *conn = source->conn;
    int origin = job->plan->origins[column];
    column_cells cells;
    column_cells_reserve(conn, &cells, count);
    wordlist words = {0};
    column_reader reader = {.reads_all = true};
    uint32_t done = 0;
    uint32_t position = position_set_next_gap(&old->removed, (seq_stretch){0, old->rows});
    while (done < count && connection_work(conn, 1)) {
        seq_stretch span = {position, SEQ_MIN(position + CONVERTED_AT_ONCE, old->rows)};
        const int64_t *raws = origin >= 0
                                  ? column_read(&reader, old, (size_t)origin,
                                                (selection){NULL, seq_stretch_size(span), span})
                                  : NULL;
        while (position < span.end && done < count && connection_work(conn, 1)) {
            cell value = raws ? table_cell_at(source, old, (size_t)origin, position,
                                              raws[position - span.first])
                              : (cell){0};
            value = new_cell(job, column, segment_rowid(old, position), value);
            position = position_set_next_gap(&old->removed, (seq_stretch){position + 1, old->rows});
            fill_cells(conn, &cells, &words, value, &done, SEQ_MIN(position, count));
        }
    }
    column_reader_free(&reader);
    table *rows = &job->shared->rows;
    built_column built =
        build_from_cells(rows, column, &cells, table_has_words(rows, column) ? &words : NULL);
    wordlist_free(&words);
    return built;
}

/* The column of one row, with a sequence that repeats its value. */
static built_column build_one_run(const copy_job *job, segment *old, size_t column) {
    connection *conn = job->shared->rows.conn;
    built_column built = convert_column(job, old, column, 1);
    const column_entry *entry = &built.entry;
    int64_t raw = entry->has_null               ? entry->null_value
                  : entry->type == CELL_INTEGER ? entry->bounds.ends[0].integer
                                                : 0;
    seq_writer writer = seq_writer_start(&conn->quiet_env);
    seq_write_number(&writer, SEQ_LAYOUT_SORTED);
    seq_sorted_write_alphabet(&writer,
                              &(seq_alphabet){.size = 1, .values = &raw, .counts = &old->rows});
    sqlite3_free(built.values.bytes);
    core_ok(conn, seq_writer_finish(&writer, SEQ_KIND_SEQUENCE, &built.values), NULL);
    return built;
}

/* ---- The table ---- */

static void copy_segment(const copy_job *job, fold_job *fold, segment *old) {
    segment *seg = segment_new(fold->conn, job->shared->definition.column_count);
    if (!seg) return;
    seg->rowids = old->rowids;
    seg->rows = old->rows;
    seg->rowset_part = copy_part(fold, &old->rowset_part);
    position_set_copy(fold->conn, &seg->removed, &old->removed);
    for (size_t column = 0; column < seg->column_count && !failed(fold->conn); column++) {
        segment_column *own = &seg->columns[column];
        if (is_stored_alike(job->shared, job->plan, column)) {
            copy_column(fold, &old->columns[job->plan->origins[column]], own);
            continue;
        }
        built_column built = is_one_run(job->shared, job->plan, column)
                                 ? build_one_run(job, old, column)
                                 : convert_column(job, old, column, old->rows);
        own->entry = fold_store_column(fold, &built);
    }
    fold_keep_segment(fold, seg);
    segment_free(seg);
}

static void copy_added_rows(const copy_job *job, fold_job *fold) {
    const overlay *changes = &job->plan->source->rows.changes;
    cell *cells = job->shared->replay.cells;
    const uint8_t *record;
    for (rowmap_cursor at = {0};
         connection_work(fold->conn, 1) && (record = rowmap_at(&changes->added, at));
         rowmap_step(&changes->added, &at)) {
        for (size_t column = 0; column < job->shared->definition.column_count; column++) {
            int origin = job->plan->origins[column];
            cells[column] =
                new_cell(job, column, record_rowid(record),
                         origin >= 0 ? record_cell(changes, record, (size_t)origin) : (cell){0});
        }
        log_write_change(&fold->changes, LOG_ADD, record_rowid(record), cells);
    }
}

static void write_copy(fold_extra *extra, fold_job *fold) {
    const copy_job *job = (const copy_job *)extra;
    const table *source = &job->plan->source->rows;
    for (size_t i = 0; i < source->segment_count && !failed(fold->conn); i++)
        if (source->segments[i]->removed.count < source->segments[i]->rows)
            copy_segment(job, fold, source->segments[i]);
    copy_added_rows(job, fold);
}

void copy_table(store *shared, const copy_plan *plan) {
    size_t count = shared->definition.column_count;
    copy_job job = {{.rowids = table_bounds(&plan->source->rows), .write = write_copy},
                    shared,
                    plan,
                    allocate_zeroed(shared->rows.conn, count, sizeof(cell))};
    if (!job.owned) return;
    if (table_length(&plan->source->rows) > 0 && store_refresh(shared))
        fold_append(shared, &job.extra);
    erase_inherit_notes(shared, plan->source);
    shared->writing.written = shared->writing.does_more_than_append = true;
    for (size_t column = 0; column < count; column++) cell_free(&job.owned[column]);
    sqlite3_free(job.owned);
}
