#include "store/erase.h"

#include "base/intlist.h"
#include "base/sort.h"
#include "dictionaries/erasure.h"
#include "rows/column_reader.h"
#include "rows/host_settings.h"
#include "store/fold.h"

enum {
    MAX_NOTES = 4096, /* more become one, from the least rowid to the greatest */
    DEAD_AT_ONCE = 512,
    /* If more rows than this get other stand-ins, the index by value is built anew. */
    MAX_REWORDED = 1024
};

/* ---- Notes ---- */

static bool has_words(const definition *shape) {
    for (size_t column = 0; column < shape->column_count; column++)
        if (type_has_bytes(stored_cell_type(shape, column))) return true;
    return false;
}

static void widen_note(struct noted_rows *note, range rowids) {
    note->rowids =
        (range){SEQ_MIN(note->rowids.first, rowids.first), SEQ_MAX(note->rowids.last, rowids.last)};
}

static void append_note(store *shared, struct noted_rows note) {
    erasure_notes *notes = &shared->erasure;
    struct noted_rows *items =
        grow(shared->rows.conn, notes->items, &notes->capacity, notes->count + 1, sizeof *items);
    if (items) (notes->items = items)[notes->count++] = note;
}

void erase_note(store *shared, int64_t rowid, bool leaves_segment) {
    erasure_notes *notes = &shared->erasure;
    struct noted_rows *last = notes->count > 0 ? &notes->items[notes->count - 1] : NULL;
    if (notes->count >= MAX_NOTES) {
        for (last = notes->items; notes->count > 1;)
            widen_note(last, notes->items[--notes->count].rowids);
        last->are_new_holes = false;
    }
    if (last && rowid >= last->rowids.first &&
        (rowid <= last->rowids.last || rowid - 1 == last->rowids.last)) {
        widen_note(last, (range){rowid, rowid});
        last->are_new_holes &= leaves_segment;
        return;
    }
    append_note(shared, (struct noted_rows){{rowid, rowid}, leaves_segment});
}

void erase_inherit_notes(store *shared, const store *source) {
    for (size_t i = 0; i < source->erasure.count; i++)
        append_note(shared, (struct noted_rows){source->erasure.items[i].rowids, false});
}

void erasure_notes_free(erasure_notes *notes) {
    sqlite3_free(notes->items);
    log_map_clear(&notes->log);
}

static int by_first_rowid(const void *first, const void *second) {
    int64_t a = ((const struct noted_rows *)first)->rowids.first;
    int64_t b = ((const struct noted_rows *)second)->rowids.first;
    return (a > b) - (a < b);
}

/* Leaves them ascending, with no overlap. */
static void settle_notes(connection *conn, erasure_notes *notes) {
    sort_items(conn, notes->items, notes->count, sizeof *notes->items, by_first_rowid);
    struct noted_rows *last = notes->items;
    for (const struct noted_rows *note = last + 1; note < notes->items + notes->count; note++) {
        if (note->rowids.first > last->rowids.last) {
            *++last = *note;
            continue;
        }
        widen_note(last, note->rowids);
        last->are_new_holes &= note->are_new_holes;
    }
    notes->count = (size_t)(last + 1 - notes->items);
}

/* ---- Finding the dead words of one column of a segment ---- */

typedef struct dead_words {
    store *shared;
    size_t index, column;
    segment *seg;
    uint32_t *ids; /* ascending, once they are all found */
    size_t count, capacity;
    seq_erased after;   /* those and the ones that were erased before; empty until there are any */
    intlist tested;     /* the words with several rows that have been looked at */
    bool has_old_holes; /* a word that changes may be that of a row which was removed earlier */
} dead_words;

/* Whether an update has left the row with the word. Then it is looked at when that row goes. */
static bool row_keeps_word(const dead_words *dead, uint32_t position, int64_t raw) {
    table *rows = &dead->shared->rows;
    const uint8_t *record =
        dead->seg->churn.added > 0
            ? rowmap_find(&rows->changes.added, segment_rowid(dead->seg, position))
            : NULL;
    if (!record) return false;
    cell now = record_cell(&rows->changes, record, dead->column);
    cell before = table_cell(rows, dead->seg, dead->column, raw);
    return cell_compare(&now, &before) == 0;
}

static void add_dead_word(dead_words *dead, uint32_t id) {
    connection *conn = dead->seg->conn;
    if (!dead->after.bits &&
        !(seq_erased_copy(&conn->env, &dead->after, &dead->seg->columns[dead->column].erased) &&
          seq_erased_reserve(&conn->env, &dead->after, segment_entries(dead->seg, dead->column))))
        fail_memory(conn);
    uint32_t *ids = grow(conn, dead->ids, &dead->capacity, dead->count + 1, sizeof *ids);
    if (ids) dead->ids = ids;
    if (failed(conn) || seq_erased_has(&dead->after, id)) return;
    seq_erased_add(&dead->after, dead->ids[dead->count++] = id);
}

static void test_word(dead_words *dead, uint32_t position, int64_t raw, bool is_new_hole) {
    segment *seg = dead->seg;
    if ((uint64_t)raw >= segment_entries(seg, dead->column) ||
        seq_erased_has(&seg->columns[dead->column].erased, (uint64_t)raw))
        return;
    const seq_sequence *sequence = segment_sequence(seg, dead->column);
    seq_symbol symbol = seq_sequence_find(sequence, raw);
    size_t tested = dead->tested.count;
    bool is_dead = symbol.count <= seg->removed.count &&
                   (symbol.count <= 1 || (intlist_add(seg->conn, &dead->tested, raw) == tested &&
                                          segment_has_removed_all(seg, sequence, &symbol)));
    if (!segment_settle(seg, sequence) || !is_dead || row_keeps_word(dead, position, raw)) return;
    dead->has_old_holes |= symbol.count > 1 || !is_new_hole;
    add_dead_word(dead, (uint32_t)raw);
}

static void test_noted_rows(dead_words *dead, column_reader *reader,
                            const struct noted_rows *note) {
    segment *seg = dead->seg;
    seq_stretch left = {0, segment_rows_through(seg, note->rowids.last)};
    segment_find(seg, note->rowids.first, &left.first);
    while (left.first < left.end && !failed(seg->conn)) {
        uint32_t positions[DEAD_AT_ONCE];
        size_t count = 0;
        while (count < DEAD_AT_ONCE &&
               (left.first = position_set_next(&seg->removed, left)) < left.end)
            positions[count++] = left.first++;
        const int64_t *raws =
            count > 0 ? column_read(reader, seg, dead->column, selection_of(positions, count))
                      : NULL;
        for (size_t i = 0; raws && i < count && connection_work(seg->conn, 1); i++)
            test_word(dead, positions[i], raws[i], note->are_new_holes);
    }
}

static int by_id(const void *first, const void *second) {
    uint32_t a = *(const uint32_t *)first;
    uint32_t b = *(const uint32_t *)second;
    return (a > b) - (a < b);
}

static void find_dead_words(dead_words *dead, const struct noted_rows *notes, size_t count) {
    column_reader reader = {0};
    for (size_t i = 0; i < count; i++) test_noted_rows(dead, &reader, &notes[i]);
    column_reader_free(&reader);
    intlist_free(&dead->tested);
    sort_items(dead->seg->conn, dead->ids, dead->count, sizeof *dead->ids, by_id);
    for (size_t i = 0; i < dead->count; i++)
        dead->has_old_holes |=
            seq_erased_has(&dead->seg->columns[dead->column].erased, dead->ids[i] + 1);
}

/* ---- Erasing them ---- */

/* Lists the positions whose stand-ins change, which are those of each dead word and of the erased
 * ones that follow it. False if there are too many. */
static bool list_reworded(const dead_words *dead, uint32_t *positions, size_t *count) {
    const seq_sequence *sequence = segment_sequence(dead->seg, dead->column);
    uint32_t id = 0;
    for (size_t i = 0; i < dead->count; i++) {
        for (id = SEQ_MAX(id, dead->ids[i]); seq_erased_has(&dead->after, id); id++) {
            seq_symbol symbol = seq_sequence_find(sequence, id);
            if (!segment_settle(dead->seg, sequence) || symbol.count > MAX_REWORDED - *count)
                return false;
            for (uint32_t k = 0; k < symbol.count; k++) {
                uint32_t position = seq_sequence_select(sequence, &symbol, k);
                positions[(*count)++] = SEQ_MIN(position, dead->seg->rows - 1);
            }
        }
    }
    return segment_settle(dead->seg, sequence);
}

/* Rewrites the chunks that a patch touches, each once. */
typedef struct chunk_patcher {
    const part *stored;
    uint64_t start; /* of the chunk that is held, in the blob */
    size_t size;    /* 0 if there is none */
    uint8_t bytes[CHUNK_BYTES];
} chunk_patcher;

static void release_chunk(chunk_patcher *held) {
    shadow_write_chunks(held->stored->tables,
                        held->stored->first_chunk + (int64_t)(held->start / CHUNK_BYTES),
                        held->bytes, held->size);
    held->size = 0;
}

static void patch_chunks(void *user, uint64_t offset, const uint8_t *bytes, size_t size) {
    chunk_patcher *held = user;
    for (size_t piece; size > 0; offset += piece, bytes += piece, size -= piece) {
        if (offset >= held->start + held->size) {
            release_chunk(held);
            held->start = offset - offset % CHUNK_BYTES;
            held->size = (size_t)SEQ_MIN(held->stored->size - held->start, CHUNK_BYTES);
            part_read(held->stored, held->start, held->size, held->bytes);
        }
        piece = SEQ_MIN(size, CHUNK_BYTES - (size_t)(offset - held->start));
        memcpy(held->bytes + (offset - held->start), bytes, piece);
    }
}

/* Returns the part that the vocabulary now is. */
static part store_erasure(store *shared, const part *old, seq_erasure *job) {
    part stored = *old;
    if (job->way == SEQ_ERASE_IN_PLACE) {
        chunk_patcher held = {.stored = old};
        stored.checksum = seq_patch_apply(&job->patch, (seq_patch_sink){patch_chunks, &held});
        release_chunk(&held);
        core_ok(shared->rows.conn, seq_pages_status(&job->patch.container->pages), NULL);
        return stored;
    }
    stored.first_chunk = shared->replay.reached.last_chunk + 1;
    stored.size = job->copy.size;
    stored.checksum = seq_header_checksum(job->copy.bytes);
    shadow_write_chunks(&shared->tables, stored.first_chunk, job->copy.bytes, job->copy.size);
    shadow_delete_chunks(&shared->tables,
                         (range){old->first_chunk, old->first_chunk + chunk_count(old->size) - 1});
    return stored;
}

/* The least word and the greatest are in the segment's record too. */
static bool bounds_have_word(const dead_words *dead) {
    return dead->seg->columns[dead->column].entry.is_current &&
           (dead->ids[0] == 0 || dead->ids[dead->count - 1] + 1 == dead->after.size);
}

/* False if the column must be built anew instead, which also takes less memory than a copy. */
static bool erase_dead_words(const dead_words *dead) {
    store *shared = dead->shared;
    table *rows = &shared->rows;
    connection *conn = rows->conn;
    uint32_t positions[MAX_REWORDED];
    size_t count = 0;
    bool keeps_index =
        rows->by_value && rows->by_value[dead->column] && list_reworded(dead, positions, &count);
    if (keeps_index) table_unindex_holes(rows, dead->column, dead->seg, positions, count);
    seq_vocabulary *words = segment_vocabulary(dead->seg, dead->column);
    if (!words || !store_mark(shared)) return true;
    seq_erasure job = {dead->ids, dead->count, .after = &dead->after};
    bool is_possible =
        core_ok(conn, seq_vocabulary_erase(words, &job), NULL) && job.way != SEQ_ERASE_BY_BUILDING;
    failure_excuse_memory(conn);
    log_erasure record = {dead->index,         dead->column,
                          dead->has_old_holes, dead->ids,
                          dead->count,         dead->seg->columns[dead->column].entry.dictionary};
    if (is_possible) record.dictionary = store_erasure(shared, &record.dictionary, &job);
    seq_erasure_free(&job);
    changes_by_value *index = keeps_index && !failed(conn) ? rows->by_value[dead->column] : NULL;
    if (!index) table_drop_change_index(rows, dead->column);
    if (is_possible && !failed(conn)) {
        log_writer log = store_start_change(shared);
        log_write_erasure(&log, &record);
        shared->replay.is_reindexing = true;
        store_finish_change(shared);
        shared->replay.is_reindexing = false;
    }
    shared->history++;
    if (index && !failed(conn))
        table_reindex_holes(rows, dead->column, dead->seg, positions, count);
    return is_possible;
}

/* Sets `*outdates_log` if the log is left with a word that it must lose. */
static void erase_in_segment(store *shared, size_t index, const struct noted_rows *notes,
                             size_t count, bool *outdates_log) {
    connection *conn = shared->rows.conn;
    size_t columns = shared->definition.column_count;
    bool *rebuilt = NULL;
    for (size_t column = 0; column < columns && !failed(conn); column++) {
        if (!table_has_words(&shared->rows, column)) continue;
        dead_words dead = {shared, index, column, .seg = shared->rows.segments[index]};
        find_dead_words(&dead, notes, count);
        if (dead.count > 0 && !failed(conn)) {
            *outdates_log |= bounds_have_word(&dead);
            bool is_erased = erase_dead_words(&dead);
            if (!is_erased && !rebuilt) rebuilt = allocate_zeroed(conn, columns, sizeof *rebuilt);
            if (!is_erased && rebuilt) rebuilt[column] = true;
        }
        sqlite3_free(dead.ids);
        seq_erased_free(&conn->env, &dead.after);
    }
    if (rebuilt && !failed(conn)) fold_columns(shared, index, rebuilt);
    sqlite3_free(rebuilt);
}

/* From the last segment to the first, since a fold may split one. */
static bool erase_in_segments(store *shared) {
    const erasure_notes *notes = &shared->erasure;
    const table *rows = &shared->rows;
    bool outdates_log = false;
    size_t end = notes->count;
    for (size_t index = rows->segment_count; end > 0 && index > 0 && !failed(rows->conn);) {
        index = SEQ_MIN(index - 1, table_segment_for(rows, notes->items[end - 1].rowids.last));
        const segment *seg = rows->segments[index];
        while (end > 0 && notes->items[end - 1].rowids.first > seg->rowids.last) end--;
        size_t first = end;
        while (first > 0 && notes->items[first - 1].rowids.last >= seg->rowids.first) first--;
        if (first < end && seg->removed.count > 0)
            erase_in_segment(shared, index, notes->items + first, end - first, &outdates_log);
    }
    return outdates_log;
}

/* A table with secure_delete=1 has been folded by now, and has nothing left to erase. */
void erase_noted(store *shared) {
    erasure_notes *notes = &shared->erasure;
    connection *conn = shared->rows.conn;
    bool erases = notes->count > 0 && !shared->definition.secure_delete &&
                  has_words(&shared->definition) && store_refresh(shared) &&
                  host_erases(&shared->tables);
    if (erases) settle_notes(conn, notes);
    if (erases && (erase_in_segments(shared) || shared->replay.reached.restatements > 0))
        fold_rewrite_log(shared);
    store_flush(shared);
    if (erases && !failed(conn) && shared->replay.reached.leftovers > 0 &&
        !scrub_log(shared, &notes->log))
        fold_rewrite_log(shared);
}
