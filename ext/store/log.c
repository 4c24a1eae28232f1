#include "store/log.h"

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
    IS_CURRENT = 2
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

void log_write_segment(log_writer *log, const segment *seg) {
    seq_buffer *out = log->out;
    seq_buffer_varint(out, LOG_SEGMENT);
    seq_buffer_signed(out, seg->rowids.first);
    seq_buffer_varint(out, seq_distance(seg->rowids.first, seg->rowids.last));
    seq_buffer_varint(out, seg->rows);
    if (seg->rowset_part.size > 0) write_part(out, &seg->rowset_part);
    for (size_t column = 0; column < seg->column_count; column++) {
        const column_entry *entry = &seg->columns[column].entry;
        write_part(out, &entry->values);
        if (entry->dictionary.size > 0) write_part(out, &entry->dictionary);
        seq_buffer_varint(out, entry->distinct);
        seq_buffer_varint(out, (entry->has_null ? HAS_NULL : 0U) |
                                   (entry->is_current ? IS_CURRENT : 0U));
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

void log_write_removal(log_writer *log, int64_t slot, uint32_t count) {
    log_write_change(log, LOG_REMOVE, slot, NULL);
    seq_buffer_varint(log->out, count);
}

void log_write_highest(log_writer *log, int64_t rowid) {
    seq_buffer_varint(log->out, LOG_HIGHEST);
    seq_buffer_varint(log->out, (uint64_t)rowid);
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

static void scan_column(seq_scanner *in, shadow *tables, uint32_t rows, column_entry *entry) {
    entry->values = scan_part(in, tables);
    if (entry->type != CELL_INTEGER) entry->dictionary = scan_part(in, tables);
    entry->distinct = (uint32_t)seq_scan_varint(in, rows);
    uint64_t flags = seq_scan_varint(in, HAS_NULL | IS_CURRENT);
    entry->has_null = flags & HAS_NULL;
    entry->is_current = flags & IS_CURRENT;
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
        scan_column(in, tables, seg->rows, &seg->columns[column].entry);
    }
    seg->name = seq_hash(start, (size_t)(in->next - start), 0);
}

/* Swaps `seg` for its spare twin, if it has one. `index` is its place in the table. */
static segment *reuse(log_replay *replay, segment *seg, size_t index) {
    for (size_t step = 0; step < replay->spare_count; step++) {
        size_t at = (index + step) % replay->spare_count;
        segment *twin = replay->spare[at];
        if (!twin || twin->name != seg->name) continue;
        replay->spare[at] = NULL;
        replay->unchanged += at == index && replay->unchanged == index;
        segment_free(seg);
        return twin;
    }
    return seg;
}

static bool apply_segment(log_replay *replay, table *rows, shadow *tables, seq_scanner *in) {
    segment *seg = segment_new(rows->conn, rows->definition->column_count);
    if (!seg) return false;
    scan_segment(in, rows->definition, tables, seg);
    if (in->failed || replay->reached.changes > 0 ||
        table_segment_for(rows, seg->rowids.first) < rows->segment_count) {
        segment_free(seg);
        return false;
    }
    table_append(rows, reuse(replay, seg, rows->segment_count));
    return !failed(rows->conn);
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
    row_place place;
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
    if (tag == LOG_HIGHEST) {
        replay->reached.highest = (int64_t)seq_scan_varint(in, INT64_MAX);
        return replay->reached.changes == 0;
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
    if (tag == LOG_SEGMENT) return apply_segment(replay, &shared->rows, &shared->tables, in);
    return shared->kind->apply(shared, tag, in);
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
