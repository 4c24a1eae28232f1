#include "store/log.h"

#include "base/sort.h"
#include "rows/tally.h"
#include "runtime/hash.h"
#include "store/store.h"

/* No blob can be larger, as SQLite allocates under 2 GiB at a time. */
#define MAX_PART_SIZE ((uint64_t)1 << 31)
#define MAX_FIRST_CHUNK ((uint64_t)INT64_MAX / 2)

enum {
    /* Cells go in groups of so many, each after a varint with a bit for those that are NULL. */
    GROUP = 7,
    /* The flags of a segment's column. */
    HAS_NULL = 1,
    IS_CURRENT = 2,
    HAS_ERASED = 4
};

/* ---- Writing ---- */

static unsigned column_code(const store *shared, size_t column) {
    static const unsigned codes[] = {
        [CELL_INTEGER] = 0, [CELL_TEXT] = 1, [CELL_REAL] = 3, [CELL_NUMERIC] = 3, [CELL_BLOB] = 4};
    return kind_has_labels(shared->kind) ? 2 : codes[table_cell_type(&shared->rows, column)];
}

void log_write_columns(log_writer *log, const store *shared) {
    seq_buffer_varint(log->out, LOG_COLUMNS);
    seq_buffer_varint(log->out, log->definition->column_count);
    for (size_t column = 0; column < log->definition->column_count; column++)
        seq_buffer_varint(log->out, column_code(shared, column));
}

static void write_cells(seq_buffer *out, const cell *cells, size_t count) {
    for (size_t column = 0; column < count; column++) {
        if (column % GROUP == 0) {
            unsigned nulls = 0;
            for (size_t i = 0; i < SEQ_MIN(count - column, GROUP); i++)
                nulls |= (unsigned)(cells[column + i].type == CELL_NULL) << i;
            seq_buffer_varint(out, nulls);
        }
        if (type_has_bytes(cells[column].type))
            seq_buffer_text(out, cell_text(&cells[column]));
        else if (cells[column].type != CELL_NULL)
            seq_buffer_signed(out, cells[column].integer);
    }
}

static void write_part(seq_buffer *out, const part *stored) {
    seq_buffer_varint(out, (uint64_t)stored->first_chunk);
    seq_buffer_varint(out, stored->size);
    seq_buffer_varint(out, stored->checksum);
}

/* Ids go as runs, each a length and the distance from the last. A length of 0 ends them. */
static void write_id_run(seq_buffer *out, uint32_t *reached, uint32_t first, uint32_t end) {
    seq_buffer_varint(out, end - first);
    if (first < end) seq_buffer_varint(out, first - *reached);
    *reached = end;
}

static void write_erased(seq_buffer *out, const seq_erased *erased) {
    for (uint32_t reached = 0, first = 0; first < erased->size;) {
        first = seq_erased_next(erased, reached, true);
        write_id_run(out, &reached, first, seq_erased_next(erased, first, false));
    }
}

void log_write_segment(log_writer *log, const segment *seg) {
    seq_buffer *out = log->out;
    seq_buffer_varint(out, LOG_SEGMENT);
    seq_buffer_signed(out, seg->rowids.first);
    seq_buffer_varint(out, seq_distance(seg->rowids.first, seg->rowids.last));
    seq_buffer_varint(out, seg->rows);
    if (seg->rowset_part.size > 0) write_part(out, &seg->rowset_part);
    for (size_t column = 0; column < seg->column_count; column++) {
        const column_entry *entry = &seg->columns[column].entry;
        const seq_erased *erased = &seg->columns[column].erased;
        write_part(out, &entry->values);
        if (entry->dictionary.size > 0) write_part(out, &entry->dictionary);
        seq_buffer_varint(out, entry->distinct);
        seq_buffer_varint(out, (entry->has_null ? HAS_NULL : 0U) |
                                   (entry->is_current ? IS_CURRENT : 0U) |
                                   (erased->bits ? HAS_ERASED : 0U));
        if (erased->bits) write_erased(out, erased);
        if (entry->has_null) seq_buffer_signed(out, entry->null_value);
        if (!entry->is_current) continue;
        write_cells(out, (cell[]){extent_end(&entry->bounds, 0), extent_end(&entry->bounds, 1)}, 2);
        if (type_has_bytes(entry->type)) seq_buffer_varint(out, entry->word_bytes);
    }
}

void log_write_change(log_writer *log, log_tag tag, int64_t rowid, const cell *cells) {
    seq_buffer_varint(log->out, tag);
    seq_buffer_signed(log->out, (int64_t)seq_distance(log->last_rowid, rowid));
    log->last_rowid = rowid;
    if (cells) write_cells(log->out, cells, log->definition->column_count);
}

removal_run log_write_removal(log_writer *log, int64_t slot, uint32_t count) {
    log_write_change(log, LOG_REMOVE, slot, NULL);
    size_t count_at = log->out->size;
    seq_buffer_varint(log->out, count);
    return (removal_run){count_at, log->out->size, slot, count};
}

void log_write_restatement(log_writer *log, segment_span pieces, size_t segment_count) {
    seq_buffer_varint(log->out, LOG_RESTATE);
    seq_buffer_varint(log->out, pieces.first);
    seq_buffer_varint(log->out, pieces.end - pieces.first);
    seq_buffer_varint(log->out, segment_count);
}

void log_write_highest(log_writer *log, int64_t rowid) {
    seq_buffer_varint(log->out, LOG_HIGHEST);
    seq_buffer_varint(log->out, (uint64_t)rowid);
}

void log_write_erasure(log_writer *log, const log_erasure *record) {
    seq_buffer *out = log->out;
    seq_buffer_varint(out, LOG_ERASE);
    seq_buffer_varint(out, record->segment);
    seq_buffer_varint(out, 2 * record->column + record->has_old_holes);
    write_part(out, &record->dictionary);
    uint32_t reached = 0;
    for (size_t first = 0, end; first < record->count; first = end) {
        for (end = first + 1; end < record->count && record->ids[end] == record->ids[end - 1] + 1;)
            end++;
        write_id_run(out, &reached, record->ids[first], record->ids[end - 1] + 1);
    }
    write_id_run(out, &reached, 0, 0);
}

/* ---- Replaying. Each function returns false if its record is malformed, or on failure. ---- */

static bool apply_columns(const store *shared, seq_scanner *in) {
    const definition *shape = &shared->definition;
    if (seq_scan_varint(in, UINT64_MAX) != shape->column_count) return false;
    for (size_t column = 0; column < shape->column_count; column++)
        if (seq_scan_varint(in, UINT64_MAX) != column_code(shared, column)) return false;
    return true;
}

static part scan_part(seq_scanner *in, shadow *tables) {
    part stored = {.first_chunk = (int64_t)seq_scan_varint(in, MAX_FIRST_CHUNK), .tables = tables};
    stored.size = seq_scan_varint(in, MAX_PART_SIZE);
    stored.checksum = seq_scan_varint(in, UINT64_MAX);
    if (stored.size == 0) in->failed = true;
    return stored;
}

static cell scan_cell(seq_scanner *in, cell_type type, bool is_null) {
    if (is_null) return (cell){0};
    if (type_has_bytes(type)) return word_cell(type, seq_scan_text(in));
    cell value = key_cell(type, seq_scan_signed(in));
    if (type != CELL_INTEGER && !seq_key_is_valid(value.integer)) in->failed = true;
    return value;
}

/* Adds the ids to a column's erased ones, or if `seg` is NULL passes over them. */
static void scan_erased(seq_scanner *in, segment *seg, size_t column) {
    uint32_t size = seg ? segment_entries(seg, column) : MAX_SEGMENT_ROWS;
    seq_erased *erased = seg ? &seg->columns[column].erased : NULL;
    if (seg && (size == 0 || !type_has_bytes(seg->columns[column].entry.type))) in->failed = true;
    if (seg && !in->failed && !seq_erased_reserve(&seg->conn->env, erased, size)) {
        fail_memory(seg->conn);
        in->failed = true;
    }
    for (uint64_t id = 0, count; !in->failed && (count = seq_scan_varint(in, size - id)) > 0;
         id += count) {
        id += seq_scan_varint(in, size - id - count);
        for (uint64_t i = 0; seg && i < count && connection_work(seg->conn, 1); i++)
            seq_erased_add(erased, (uint32_t)(id + i));
    }
}

static void scan_column(seq_scanner *in, shadow *tables, segment *seg, size_t column) {
    column_entry *entry = &seg->columns[column].entry;
    entry->values = scan_part(in, tables);
    if (entry->type != CELL_INTEGER) entry->dictionary = scan_part(in, tables);
    entry->distinct = (uint32_t)seq_scan_varint(in, seg->rows);
    uint64_t flags = seq_scan_varint(in, HAS_NULL | IS_CURRENT | HAS_ERASED);
    entry->has_null = flags & HAS_NULL;
    entry->is_current = flags & IS_CURRENT;
    if (flags & HAS_ERASED) scan_erased(in, seg, column);
    if (entry->has_null) entry->null_value = seq_scan_signed(in);
    if (!entry->is_current) return;
    uint64_t nulls = seq_scan_varint(in, 3);
    for (int end = 0; end < 2; end++)
        extent_set(&entry->bounds, end, scan_cell(in, entry->type, nulls >> end & 1));
    if (type_has_bytes(entry->type)) entry->word_bytes = seq_scan_varint(in, UINT32_MAX);
}

static void scan_segment(seq_scanner *in, const definition *shape, shadow *tables, segment *seg) {
    const uint8_t *start = in->next;
    seg->rowids.first = seq_scan_signed(in);
    uint64_t span = seq_scan_varint(in, seq_distance(seg->rowids.first, INT64_MAX));
    seg->rowids.last = seq_advance(seg->rowids.first, span);
    seg->rows = (uint32_t)seq_scan_varint(in, MAX_SEGMENT_ROWS);
    if (seg->rows == 0 || seg->rows - 1 > span) in->failed = true;
    if (seg->rows - 1 < span) seg->rowset_part = scan_part(in, tables);
    for (size_t column = 0; column < shape->column_count; column++) {
        seg->columns[column].entry.type = stored_cell_type(shape, column);
        scan_column(in, tables, seg, column);
    }
    seg->name = seq_hash(start, (size_t)(in->next - start), 0);
}

/* Takes segments [first, end) as spares, before they leave the table. False on failure. */
static bool hold_spares(store *shared, size_t first, size_t end) {
    const table *rows = &shared->rows;
    size_t count = SEQ_MIN(end, rows->segment_count) - first;
    spare_segments *spare = allocate(rows->conn, 1, sizeof *spare + count * sizeof *spare->items);
    if (!spare) return false;
    *spare = (spare_segments){first, count, shared->replay.spare};
    for (size_t i = 0; i < count; i++) {
        segment *seg = rows->segments[first + i];
        spare->items[i] = (struct spare_segment){seg->rowids.last, seg->name, seg};
    }
    shared->replay.spare = spare;
    return true;
}

static void release_spares(store *shared) {
    table *rows = &shared->rows;
    spare_segments *spare = shared->replay.spare;
    size_t unchanged = spare->first;
    while (unchanged < SEQ_MIN(spare->first + spare->count, rows->segment_count) &&
           rows->segments[unchanged]->name == spare->items[unchanged - spare->first].name)
        unchanged++;
    tallies_limit(rows, unchanged);
    for (size_t i = 0; i < spare->count; i++) segment_free(spare->items[i].seg);
    shared->replay.spare = spare->outer;
    sqlite3_free(spare);
}

/* Swaps `seg` for its spare twin, if it has one. */
static segment *reuse(spare_segments *spare, segment *seg) {
    for (; spare; spare = spare->outer) {
        if (spare->count == 0) continue;
        struct spare_segment *item = &spare->items[first_not_below(
            spare->items, spare->count, sizeof *spare->items, seg->rowids.last)];
        segment *twin = item->seg;
        if (!twin || twin->name != seg->name) continue;
        item->seg = NULL;
        segment_free(seg);
        return twin;
    }
    return seg;
}

static void note_chunks(log_place *reached, const part *stored) {
    reached->last_chunk =
        SEQ_MAX(reached->last_chunk, stored->first_chunk + chunk_count(stored->size) - 1);
}

/* Makes it number `index`. It must lie within `*room`, which then starts after it. */
static bool apply_segment(store *shared, seq_scanner *in, size_t index, range *room) {
    table *rows = &shared->rows;
    log_place *reached = &shared->replay.reached;
    segment *seg = segment_new(rows->conn, rows->definition->column_count);
    if (!seg) return false;
    scan_segment(in, rows->definition, &shared->tables, seg);
    if (in->failed || range_is_empty(*room) || seg->rowids.first < room->first ||
        seg->rowids.last > room->last) {
        segment_free(seg);
        return false;
    }
    *room = range_intersect(*room, range_after(seg->rowids.last));
    const part *stored;
    for (size_t i = 0; (stored = segment_part(seg, i)); i++) note_chunks(reached, stored);
    table_insert(rows, index, reuse(shared->replay.spare, seg));
    return !failed(rows->conn);
}

static bool apply_restatement(store *shared, seq_scanner *in) {
    table *rows = &shared->rows;
    size_t first = (size_t)seq_scan_varint(in, rows->segment_count);
    size_t end = first + (size_t)seq_scan_varint(in, rows->segment_count + 1 - first);
    size_t count = (size_t)seq_scan_varint(in, in->left);
    if (in->failed || first == end || !hold_spares(shared, first, end)) return false;
    range room = piece_rowids(rows, first, end);
    table_take_pieces(rows, first, end);
    size_t done = 0;
    while (done < count && connection_work(rows->conn, 1) &&
           seq_scan_varint(in, LOG_SEGMENT) == LOG_SEGMENT &&
           apply_segment(shared, in, first + done, &room))
        done++;
    release_spares(shared);
    table_find_front(rows);
    shared->replay.reached.records += count;
    shared->replay.reached.restatements++;
    return done == count;
}

/* An index that has yet to read the holes concerned is still good. Without a lock, a reader may
 * have read any. */
static bool apply_erasure(store *shared, seq_scanner *in) {
    table *rows = &shared->rows;
    size_t index = (size_t)seq_scan_varint(in, rows->segment_count);
    size_t flagged = (size_t)seq_scan_varint(in, 2 * rows->definition->column_count - 1);
    size_t column = flagged / 2;
    part stored = scan_part(in, &shared->tables);
    if (in->failed || index == rows->segment_count || !table_has_words(rows, column)) return false;
    segment *seg = rows->segments[index];
    segment_column *own = &seg->columns[column];
    segment_forget_words(seg, column);
    seg->name = seq_mix(seg->name + 1); /* no record has it as it is now */
    own->entry.dictionary = stored;
    note_chunks(&shared->replay.reached, &stored);
    scan_erased(in, seg, column);
    if (seq_erased_has(&own->erased, 0)) own->entry.bounds.ends[0] = (cell){0};
    if (seq_erased_has(&own->erased, own->erased.size - 1)) own->entry.bounds.ends[1] = (cell){0};
    tallies_limit(rows, index);
    if ((flagged % 2 == 1 || shared->exposed) && !shared->replay.is_reindexing)
        table_drop_change_index(rows, column);
    if (rows->by_value && rows->by_value[column]) rows->by_value[column]->erasures++;
    return !in->failed;
}

static void scan_cells(seq_scanner *in, const definition *shape, cell *cells) {
    uint64_t nulls = 0;
    for (size_t column = 0; column < shape->column_count; column++, nulls >>= 1) {
        if (column % GROUP == 0) nulls = seq_scan_varint(in, (1U << GROUP) - 1);
        cells[column] = scan_cell(in, stored_cell_type(shape, column), nulls & 1);
    }
}

static bool remove_slots(log_replay *replay, table *rows, int64_t slot, uint64_t count) {
    size_t index = table_segment_for(rows, slot);
    if (index == rows->segment_count || count == 0) return false;
    const segment *seg = rows->segments[index];
    uint64_t first = seq_distance(seg->rowids.first, slot);
    if (first >= seg->rows || count > seg->rows - first) return false;
    replay->reached.changes += count;
    undo_note_rows(replay->undo, rows, UNDO_REMOVE, slot, (uint32_t)count);
    return table_remove(rows, index, (seq_stretch){(uint32_t)first, (uint32_t)(first + count)});
}

static bool apply_change(log_replay *replay, table *rows, log_tag tag, seq_scanner *in) {
    int64_t rowid = seq_advance(replay->reached.last_rowid, (uint64_t)seq_scan_signed(in));
    replay->reached.last_rowid = rowid;
    if (tag == LOG_REMOVE)
        return remove_slots(replay, rows, rowid, seq_scan_varint(in, MAX_SEGMENT_ROWS));
    if (tag != LOG_RETRACT) scan_cells(in, rows->definition, replay->cells);
    if (in->failed) return false;
    replay->reached.leftovers += tag != LOG_ADD;
    row_place place;
    replay->reached.needs_row_sets |= tag == LOG_REMOVE_ROW;
    if (tag == LOG_REMOVE_ROW)
        return table_locate_stored(rows, rowid, &place) &&
               remove_slots(replay, rows, segment_slot(place.seg, place.position), 1);
    replay->reached.changes++;
    undo_note_rows(replay->undo, rows, tag == LOG_ADD ? UNDO_ADD : UNDO_RETRACT, rowid, 1);
    if (tag == LOG_RETRACT) return table_retract(rows, rowid);
    replay->reached.highest = SEQ_MAX(replay->reached.highest, rowid);
    return table_add(rows, rowid, replay->cells);
}

bool log_apply_to_rows(store *shared, log_tag tag, seq_scanner *in) {
    log_replay *replay = &shared->replay;
    if (tag == LOG_RESTATE) return apply_restatement(shared, in);
    if (tag == LOG_ERASE) return apply_erasure(shared, in);
    if (tag == LOG_HIGHEST) {
        int64_t highest = (int64_t)seq_scan_varint(in, INT64_MAX);
        replay->reached.highest = SEQ_MAX(replay->reached.highest, highest);
        return true;
    }
    return ((tag >= LOG_ADD && tag <= LOG_RETRACT) || tag == LOG_REMOVE) &&
           apply_change(replay, &shared->rows, tag, in);
}

static bool apply_record(store *shared, seq_scanner *in) {
    log_replay *replay = &shared->replay;
    log_tag tag = (log_tag)seq_scan_varint(in, LOG_TAGS - 1);
    if (!replay->reached.has_columns)
        return replay->reached.has_columns = tag == LOG_COLUMNS && apply_columns(shared, in);
    replay->reached.records++;
    if (tag != LOG_SEGMENT) return shared->kind->apply(shared, tag, in);
    size_t count = shared->rows.segment_count;
    range room = piece_rowids(&shared->rows, count, count + 1);
    return replay->reached.changes == 0 && apply_segment(shared, in, count, &room);
}

void log_apply(store *shared, const uint8_t *bytes, size_t size) {
    const log_replay *replay = &shared->replay;
    table *rows = &shared->rows;
    seq_scanner in = {.next = bytes, .left = size};
    rows->epoch++;
    while (in.left > 0 && connection_work(rows->conn, 1))
        if (!apply_record(shared, &in) || in.failed)
            fail(rows->conn, SQLITE_CORRUPT_VTAB, "%s",
                 replay->reached.has_columns
                     ? "the log holds a malformed record"
                     : "the log is for other columns than the table declares");
    if (replay->undo && replay->undo->steps.failed) fail_memory(rows->conn);
}

void log_replay_all(store *shared, const seq_buffer *stored) {
    table *rows = &shared->rows;
    if (!hold_spares(shared, 0, rows->segment_count)) return;
    table_forget_rows(rows);
    if (shared->kind->clear) shared->kind->clear(shared);
    shared->replay.reached = (log_place){0};
    log_apply(shared, stored->bytes, stored->size);
    shared->at.replayed = shared->replay.reached;
    log_apply(shared, shared->pending.bytes, shared->pending.size);
    release_spares(shared);
}

void log_extend_removal(store *shared, removal_run *run) {
    seq_buffer *pending = &shared->pending;
    connection *conn = shared->rows.conn;
    shared->rows.epoch++;
    remove_slots(&shared->replay, &shared->rows, seq_advance(run->slot, run->count), 1);
    /* The count may take one more byte. */
    if (!seq_buffer_extend(pending, 1) ||
        (shared->replay.undo && shared->replay.undo->steps.failed))
        fail_memory(conn);
    if (failed(conn)) return;
    seq_buffer_truncate(pending, run->count_at);
    seq_buffer_varint(pending, ++run->count);
    run->end = pending->size;
}

/* ---- For store/scrub.h ---- */

log_tag log_skip_record(store *shared, seq_scanner *in, int64_t *rowid, const uint8_t **cells) {
    const definition *shape = &shared->definition;
    log_tag tag = (log_tag)seq_scan_varint(in, LOG_TAGS - 1);
    if ((tag >= LOG_ADD && tag <= LOG_RETRACT) || tag == LOG_REMOVE)
        *rowid = seq_advance(*rowid, (uint64_t)seq_scan_signed(in));
    *cells = in->next;
    if (tag == LOG_COLUMNS) {
        apply_columns(shared, in);
    } else if (tag == LOG_SEGMENT) {
        segment *seg = segment_new(shared->rows.conn, shape->column_count);
        if (seg) scan_segment(in, shape, &shared->tables, seg);
        segment_free(seg);
    } else if (tag == LOG_ADD) {
        scan_cells(in, shape, shared->replay.cells);
    } else if (tag == LOG_REMOVE || tag == LOG_HIGHEST) {
        seq_scan_varint(in, UINT64_MAX);
    } else if (tag == LOG_ERASE) {
        seq_scan_varint(in, UINT64_MAX);
        seq_scan_varint(in, UINT64_MAX);
        scan_part(in, &shared->tables);
        scan_erased(in, NULL, 0);
    } else if (tag != LOG_RETRACT) {
        in->failed = true;
    }
    return tag;
}

bool log_zero_words(store *shared, uint8_t *cells, size_t size) {
    const cell *values = shared->replay.cells;
    scan_cells(&(seq_scanner){.next = cells, .left = size}, &shared->definition,
               shared->replay.cells);
    bool changes = false;
    for (size_t column = 0; column < shared->definition.column_count; column++) {
        if (values[column].size == 0) continue;
        uint8_t *word = cells + ((const uint8_t *)values[column].bytes - cells);
        for (size_t i = 0; i < values[column].size && !changes; i++) changes = word[i] != 0;
        memset(word, 0, values[column].size);
    }
    return changes;
}
