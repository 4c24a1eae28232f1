#include "rows/changes.h"

#include "rows/bounds.h"
#include "rows/column_reader.h"
#include "rows/key_index.h"

enum {
    MIN_UNREAD = 1024,
    HOLES_AT_ONCE = 512
};

/* ---- Reading ---- */

range table_front(const table *rows) {
    if (rows->front_rows == 0) return EMPTY_RANGE;
    size_t index = table_segment_for(rows, rows->front_slot);
    segment *seg = index < rows->segment_count ? rows->segments[index] : NULL;
    /* A worker's copy may lack the segment. */
    return (range){INT64_MIN,
                   seg && seg->front > 0 ? segment_rowid(seg, seg->front - 1) : rows->front_slot};
}

range table_unchanged_start(table *rows, range rowids) {
    if (!range_is_empty(range_intersect(rowids, table_front(rows)))) return EMPTY_RANGE;
    const rowmap *added = &rows->changes.added;
    const uint8_t *record = rowmap_at(added, rowmap_seek(added, rowids.first));
    if (record) rowids = range_intersect(rowids, range_before(record_rowid(record)));
    for (size_t index = table_segment_for(rows, rowids.first);
         rows->holes > 0 && index < rows->segment_count && !range_is_empty(rowids) &&
         rows->segments[index]->rowids.first <= rowids.last;
         index++) {
        segment *seg = rows->segments[index];
        if (seg->churn.removed == 0) continue;
        seq_stretch positions = segment_positions(seg, rowids);
        uint32_t hole = position_set_next(&seg->removed, positions);
        if (hole < positions.end)
            return range_intersect(rowids, range_before(segment_rowid(seg, hole)));
    }
    return rowids;
}

/* ---- The index by value ---- */

static void drop_index(table *rows, size_t column) {
    if (rows->by_value[column]) changes_by_value_free(rows->by_value[column]);
    sqlite3_free(rows->by_value[column]);
    rows->by_value[column] = NULL;
}

void table_drop_change_index(table *rows, size_t column) {
    if (rows->by_value) drop_index(rows, column);
}

void table_drop_change_indexes(table *rows) {
    for (size_t column = 0; rows->by_value && column < rows->definition->column_count; column++)
        drop_index(rows, column);
    sqlite3_free((void *)rows->by_value);
    rows->by_value = NULL;
}

static void index_record(table *rows, size_t column, const uint8_t *record, int change) {
    cell value = record_cell(&rows->changes, record, column);
    changes_by_value_note(rows->conn, rows->by_value[column], &value, record_rowid(record), change);
}

/* Positions that have become holes, if `change` is -1, or have ceased to be. They wait in an index
 * until it is next read, so that a change reads no column. */
typedef struct hole_note {
    segment *seg;
    seq_stretch positions;
    int change;
} hole_note;

static void queue_holes(table *rows, size_t column, hole_note note) {
    seq_buffer *waiting = &rows->by_value[column]->waiting;
    seq_buffer_append(waiting, &note, sizeof note);
    if (waiting->failed) fail_memory(rows->conn);
}

/* Takes the last of the waiting positions that are alike. Returns how many. */
static size_t take_waiting(seq_buffer *waiting, hole_note *kind, uint32_t *positions) {
    size_t count = 0;
    while (waiting->size > 0 && count < HOLES_AT_ONCE) {
        hole_note *last = (hole_note *)(void *)(waiting->bytes + waiting->size) - 1;
        if (count > 0 && (last->seg != kind->seg || last->change != kind->change)) break;
        *kind = *last;
        positions[HOLES_AT_ONCE - ++count] = --last->positions.end;
        if (last->positions.first == last->positions.end) waiting->size -= sizeof *last;
    }
    return count;
}

static void index_waiting(table *rows, size_t column) {
    changes_by_value *index = rows->by_value[column];
    column_reader reader = {0};
    while (index->waiting.size > 0 && !failed(rows->conn)) {
        uint32_t room[HOLES_AT_ONCE];
        hole_note kind = {0};
        size_t count = take_waiting(&index->waiting, &kind, room);
        const uint32_t *positions = room + HOLES_AT_ONCE - count;
        const int64_t *raws =
            column_read(&reader, kind.seg, column, (selection){positions, .count = count});
        for (size_t i = 0; raws && i < count && connection_work(rows->conn, 1); i++) {
            int64_t rowid = segment_rowid(kind.seg, positions[i]);
            cell value = table_cell(rows, kind.seg, column, raws[i]);
            changes_by_value_note(rows->conn, index, &value, rowid, kind.change);
        }
    }
    column_reader_free(&reader);
    seq_buffer_free(&index->waiting);
}

static void start_index(table *rows, size_t column) {
    connection *conn = rows->conn;
    changes_by_value *index = rows->by_value[column] = allocate(conn, 1, sizeof *index);
    if (!index) return;
    *index = (changes_by_value){.type = table_cell_type(rows, column), .waiting.env = &conn->env};
    for (size_t i = 0; rows->holes > 0 && i < rows->segment_count; i++) {
        segment *seg = rows->segments[i];
        for (seq_stretch run = {0, seg->front}; connection_work(conn, 1);) {
            run = position_set_next_run(&seg->removed, (seq_stretch){run.end, seg->rows});
            if (run.first == run.end) break;
            queue_holes(rows, column, (hole_note){seg, run, -1});
        }
    }
    const rowmap *added = &rows->changes.added;
    const uint8_t *record;
    for (rowmap_cursor at = {0}; (record = rowmap_at(added, at)) && connection_work(conn, 1);
         rowmap_step(added, &at))
        index_record(rows, column, record, +1);
}

changes_by_value *table_change_index(table *rows, size_t column) {
    connection *conn = rows->conn;
    if (!rows->by_value)
        rows->by_value =
            allocate_zeroed(conn, rows->definition->column_count, sizeof(changes_by_value *));
    if (!rows->by_value) return NULL;
    if (!rows->by_value[column]) start_index(rows, column);
    if (rows->by_value[column] && rows->by_value[column]->waiting.size > 0)
        index_waiting(rows, column);
    if (failed(conn)) drop_index(rows, column);
    return rows->by_value[column];
}

static void queue_positions(table *rows, size_t column, hole_note kind, const uint32_t *positions,
                            size_t count) {
    for (size_t i = 0; rows->by_value && rows->by_value[column] && i < count; i++) {
        kind.positions = (seq_stretch){positions[i], positions[i] + 1};
        if (positions[i] >= kind.seg->front) queue_holes(rows, column, kind);
    }
}

void table_unindex_holes(table *rows, size_t column, segment *seg, const uint32_t *positions,
                         size_t count) {
    queue_positions(rows, column, (hole_note){seg, .change = +1}, positions, count);
    table_change_index(rows, column);
}

void table_reindex_holes(table *rows, size_t column, segment *seg, const uint32_t *positions,
                         size_t count) {
    queue_positions(rows, column, (hole_note){seg, .change = -1}, positions, count);
}

change_list *table_changes_of(table *rows, size_t column, const cell *value) {
    if (table_change_count(rows) == 0) return NULL;
    if (rows->by_value && rows->by_value[column] && rows->by_value[column]->waiting.size == 0)
        return changes_by_value_of(rows->by_value[column], value);
    uint32_t id;
    if (rows->holes == 0 && type_has_bytes(value->type) &&
        !wordlist_find(&rows->changes.words, cell_text(value), &id))
        return NULL;
    cell kept = cell_copy(rows->conn, value);
    changes_by_value *index = table_change_index(rows, column);
    change_list *list = index && !failed(rows->conn) ? changes_by_value_of(index, &kept) : NULL;
    cell_free(&kept);
    return list;
}

/* Whether a column has an index that is to hear of `count` more changes. One that goes unread
 * through many is dropped: building it again costs no more than those changes did, and a bulk load
 * should not pay for it. */
static bool keeps_index(table *rows, size_t column, uint64_t count) {
    changes_by_value *index = rows->by_value[column];
    if (index && (index->unread += count) > MIN_UNREAD + table_change_count(rows) / 4)
        drop_index(rows, column);
    return rows->by_value[column] != NULL;
}

static bool note_record(table *rows, const uint8_t *record, int change) {
    for (size_t column = 0; rows->by_value && column < rows->definition->column_count; column++)
        if (keeps_index(rows, column, 1)) index_record(rows, column, record, change);
    table_churn_at(rows, record_rowid(record))->added += (uint64_t)change;
    return !failed(rows->conn);
}

static void note_holes(table *rows, segment *seg, seq_stretch positions, int change) {
    uint64_t count = seq_stretch_size(positions);
    for (size_t column = 0; count > 0 && rows->by_value && column < seg->column_count; column++)
        if (keeps_index(rows, column, count))
            queue_holes(rows, column, (hole_note){seg, positions, change});
    seg->churn.removed -= count * (uint64_t)change;
    rows->holes -= count * (uint64_t)change;
}

/* ---- Added rows ---- */

bool table_add(table *rows, int64_t rowid, const cell *cells) {
    const uint8_t *record = overlay_add(rows->conn, &rows->changes, rowid, cells);
    return record && note_record(rows, record, +1);
}

bool table_retract(table *rows, int64_t rowid) {
    const uint8_t *record = rowmap_find(&rows->changes.added, rowid);
    if (!record || !note_record(rows, record, -1)) return false;
    rowmap_remove(&rows->changes.added, rowid);
    return true;
}

bool table_add_again(table *rows, const uint8_t *record) {
    rowmap *added = &rows->changes.added;
    uint8_t *room = rowmap_insert(rows->conn, added, record_rowid(record));
    if (!room) return false;
    memcpy(room, record, added->record_size);
    if (rows->changes.by_key) key_index_add(rows->conn, &rows->changes, room);
    return note_record(rows, room, +1);
}

/* ---- Removed rows ---- */

static void set_front(table *rows, segment *seg, uint32_t end) {
    rows->front_rows += (uint64_t)end - seg->front;
    seg->front = end;
}

/* The front ends in or just before `front_segment`. */
static void measure_front(table *rows) {
    if (rows->front_rows == 0) return;
    size_t index = rows->front_segment;
    index -= index == rows->segment_count || rows->segments[index]->front == 0;
    rows->front_slot = segment_slot(rows->segments[index], rows->segments[index]->front - 1);
}

/* The front takes in the holes that it has reached. */
void table_find_front(table *rows) {
    for (; rows->front_segment < rows->segment_count; rows->front_segment++) {
        segment *seg = rows->segments[rows->front_segment];
        uint32_t end = position_set_next_gap(&seg->removed, (seq_stretch){seg->front, seg->rows});
        note_holes(rows, seg, (seq_stretch){seg->front, end}, +1);
        set_front(rows, seg, end);
        if (end < seg->rows) break;
    }
    measure_front(rows);
}

/* The front now ends before a position, and what it had from there on are holes. */
static void shorten_front(table *rows, size_t index, uint32_t position) {
    for (size_t i = index; i <= rows->front_segment && i < rows->segment_count; i++) {
        segment *seg = rows->segments[i];
        uint32_t end = i == index ? position : 0;
        note_holes(rows, seg, (seq_stretch){end, seg->front}, -1);
        set_front(rows, seg, end);
    }
    rows->front_segment = index;
    measure_front(rows);
}

bool table_remove(table *rows, size_t index, seq_stretch positions) {
    segment *seg = rows->segments[index];
    if (!position_set_add(rows->conn, &seg->removed, seg->rows, positions)) return false;
    if (index == rows->front_segment && positions.first == seg->front) {
        set_front(rows, seg, positions.end);
        table_find_front(rows);
    } else {
        note_holes(rows, seg, positions, -1);
    }
    return !failed(rows->conn);
}

bool table_restore(table *rows, size_t index, uint32_t position) {
    segment *seg = rows->segments[index];
    if (position < seg->front) shorten_front(rows, index, position);
    note_holes(rows, seg, (seq_stretch){position, position + 1}, +1);
    position_set_remove(&seg->removed, position);
    return !failed(rows->conn);
}

/* ---- Pieces ---- */

range piece_rowids(const table *rows, size_t first, size_t end) {
    range rowids = first > 0 ? range_after(rows->segments[first - 1]->rowids.last) : WHOLE_RANGE;
    if (end <= rows->segment_count) rowids.last = rows->segments[end - 1]->rowids.last;
    return rowids;
}

void table_take_pieces(table *rows, size_t first, size_t end) {
    table_drop_change_indexes(rows);
    if (first <= rows->front_segment) shorten_front(rows, first, 0);
    overlay_erase(rows->conn, &rows->changes, piece_rowids(rows, first, end));
    if (end > rows->segment_count) rows->tail.added = 0;
    end = SEQ_MIN(end, rows->segment_count);
    if (first == end) return;
    for (size_t i = first; i < end; i++) {
        rows->segment_rows -= rows->segments[i]->rows;
        rows->holes -= rows->segments[i]->churn.removed;
    }
    memmove((void *)(rows->segments + first), (void *)(rows->segments + end),
            (rows->segment_count - end) * sizeof(segment *));
    rows->segment_count -= end - first;
}
