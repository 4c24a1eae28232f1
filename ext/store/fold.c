/*
 * A fold writes new chunks beside the old ones, and then restates some consecutive pieces: it
 * writes the records of their segments and their changes afresh. It points the state row at those,
 * and only then deletes the old chunks. Until that one write, a failure leaves the table as it was.
 *
 * The pieces are those that it has rebuilt, and those that `pending` is about, which so need not be
 * written. Their records are appended to the log. Once that is mostly outdated records, a fold
 * restates every piece, as a new log. So its cost does not grow with the rest of the table.
 */
#include "store/fold_job.h"

#include "base/sort.h"
#include "rows/host_settings.h"
#include "store/bookmark.h"

enum {
    FEW_RECORDS = 32 /* so many are not worth leaving in an old log */
};

/* ---- Chunks ---- */

static void list_part(connection *conn, chunk_list *list, const part *stored) {
    seq_pair *items = stored->size > 0
                          ? grow(conn, list->items, &list->capacity, list->count + 1, sizeof *items)
                          : NULL;
    if (!items) return;
    list->items = items;
    items[list->count++] =
        (seq_pair){stored->first_chunk, stored->first_chunk + chunk_count(stored->size) - 1};
}

static void list_parts(connection *conn, chunk_list *list, const segment *seg) {
    const part *stored;
    for (size_t index = 0; (stored = segment_part(seg, index)); index++)
        list_part(conn, list, stored);
}

static void sort_chunks(connection *conn, chunk_list *list) {
    core_ok(conn, seq_sort_pairs(&conn->quiet_env, list->items, list->count), NULL);
}

part fold_store_blob(fold_job *fold, seq_blob *blob) {
    part stored = {0};
    if (!failed(fold->conn)) {
        stored = (part){.first_chunk = fold->next_chunk,
                        .size = blob->size,
                        .checksum = seq_header_checksum(blob->bytes)};
        shadow_write_chunks(&fold->shared->tables, stored.first_chunk, blob->bytes, blob->size);
        fold->next_chunk += chunk_count(blob->size);
    }
    seq_free(&fold->conn->env, blob->bytes);
    return stored;
}

/* Deletes the chunks in a range that are not live. `*at` is the first live part that may lie there.
 */
static void delete_dead_chunks(fold_job *fold, range chunks, size_t *at) {
    shadow *tables = &fold->shared->tables;
    const seq_pair *live = fold->live.items;
    for (; *at < fold->live.count && live[*at].key <= chunks.last; ++*at) {
        shadow_delete_chunks(tables, range_intersect(chunks, range_before(live[*at].key)));
        chunks = range_intersect(chunks, range_after(live[*at].value));
    }
    shadow_delete_chunks(tables, chunks);
}

/* A new log also sweeps up what earlier failures have left. */
static void delete_dead_rows(fold_job *fold, const chunk_list *old, range log_rows) {
    shadow *tables = &fold->shared->tables;
    size_t at = 0;
    if (fold->starts_new_log) {
        shadow_delete_log(tables, range_before(log_rows.first));
        shadow_delete_log(tables, range_after(log_rows.last));
        delete_dead_chunks(fold, WHOLE_RANGE, &at);
        return;
    }
    for (size_t i = 0; i < old->count; i++) {
        range chunks = {old->items[i].key, old->items[i].value};
        while (i + 1 < old->count && old->items[i + 1].key == chunks.last + 1)
            chunks.last = old->items[++i].value;
        delete_dead_chunks(fold, chunks, &at);
    }
}

/* ---- Records ---- */

void fold_keep_segment(fold_job *fold, const segment *seg) {
    log_write_segment(&fold->segments, seg);
    fold->segment_count++;
    list_parts(fold->conn, &fold->live, seg);
    for (seq_stretch run = {0}; connection_work(fold->conn, 1);) {
        run = position_set_next_run(&seg->removed, (seq_stretch){run.end, seg->rows});
        if (run.first == run.end) break;
        log_write_removal(&fold->changes, segment_slot(seg, run.first), seq_stretch_size(run));
    }
}

void fold_keep_added(fold_job *fold, size_t piece, segment *revised) {
    const overlay *changes = &fold->rows->changes;
    cell *cells = fold->shared->replay.cells;
    rowmap_cursor at = piece_first_added(fold->rows, piece);
    for (uint64_t left = piece_churn(fold->rows, piece).added;
         left > 0 && connection_work(fold->conn, 1); left--, rowmap_step(&changes->added, &at)) {
        const uint8_t *record = rowmap_at(&changes->added, at);
        uint32_t position;
        if (revised && segment_find(fold->rows->segments[piece], record_rowid(record), &position) &&
            !position_set_has(&revised->removed, position))
            continue;
        for (size_t column = 0; column < fold->rows->definition->column_count; column++)
            cells[column] = record_cell(changes, record, column);
        log_write_change(&fold->changes, LOG_ADD, record_rowid(record), cells);
    }
}

static void restate_pieces(fold_job *fold, segment_span pieces) {
    table *rows = fold->rows;
    size_t done = 0;
    for (size_t piece = pieces.first; piece < pieces.end && !failed(fold->conn); piece++) {
        if (done < fold->group_count && fold->groups[done].first == piece) {
            fold_build_group(fold, &fold->groups[done]);
            piece = fold->groups[done++].end - 1;
            continue;
        }
        if (piece < rows->segment_count) fold_keep_segment(fold, rows->segments[piece]);
        fold_keep_added(fold, piece, NULL);
    }
    if (fold->extra && fold->extra->write)
        fold->extra->write(fold->extra, fold);
    else if (fold->extra)
        fold_build_extra(fold);
}

/* `out` gets all that the fold adds to the log. */
static void write_records(fold_job *fold, segment_span pieces, seq_buffer *out) {
    store *shared = fold->shared;
    seq_buffer segments = {.env = out->env};
    seq_buffer changes = {.env = out->env};
    log_writer log = {out, &shared->definition, 0};
    fold->segments = (log_writer){&segments, log.definition, 0};
    fold->changes = (log_writer){&changes, log.definition,
                                 fold->starts_new_log ? 0 : shared->at.replayed.last_rowid};
    if (!fold->drops_all) restate_pieces(fold, pieces);
    if (fold->starts_new_log)
        log_write_columns(&log, shared);
    else
        log_write_restatement(&log, pieces, fold->segment_count);
    seq_buffer_append(out, segments.bytes, segments.size);
    if (shared->kind->write_state && !fold->drops_all) shared->kind->write_state(shared, &log);
    if (shared->definition.never_reuses)
        log_write_highest(&log, SEQ_MAX(shared->replay.reached.highest,
                                        fold->extra ? fold->extra->rowids.last : 0));
    seq_buffer_append(out, changes.bytes, changes.size);
    if (segments.failed || changes.failed || out->failed) fail_memory(fold->conn);
    seq_buffer_free(&segments);
    seq_buffer_free(&changes);
}

/* ---- Publishing ---- */

static void widen_span(segment_span *pieces, size_t first, size_t end) {
    *pieces = (segment_span){SEQ_MIN(pieces->first, first), SEQ_MAX(pieces->end, end)};
}

/* Also settles whether it starts a new log. */
static segment_span pieces_to_restate(fold_job *fold) {
    const store *shared = fold->shared;
    const table *rows = fold->rows;
    size_t tail = rows->segment_count;
    segment_span pieces = {tail + 1, 0};
    if (fold->group_count > 0)
        widen_span(&pieces, fold->groups->first, fold->groups[fold->group_count - 1].end);
    if (fold->extra) widen_span(&pieces, tail, tail + 1);
    if (shared->pending.size > 0)
        widen_span(&pieces, table_segment_for(rows, shared->pending_rowids.first),
                   table_segment_for(rows, shared->pending_rowids.last) + 1);
    uint64_t others = tail + table_change_count(rows);
    for (size_t piece = pieces.first; piece < pieces.end; piece++)
        others -= (piece < tail) + piece_change_count(rows, piece);
    fold->starts_new_log |= pieces.first >= pieces.end || kind_has_labels(shared->kind) ||
                            shared->definition.secure_delete || !shared->at.replayed.has_columns ||
                            shared->at.replayed.needs_row_sets ||
                            others <= FEW_RECORDS + shared->at.replayed.records / 2;
    return fold->starts_new_log ? (segment_span){0, tail + 1} : pieces;
}

/* Makes the table in memory follow records that have just been published. */
static void take_in(fold_job *fold, const log_state *log, const seq_buffer *records) {
    store *shared = fold->shared;
    seq_buffer_free(&shared->pending);
    if (fold->updates) shared->updates.count = 0;
    shared->at.log = *log;
    shared->at.log_bytes += records->size;
    shared->replay.reached = shared->at.replayed;
    shared->history++;
    seq_buffer_free(&shared->writing.undo.steps);
    if (!fold->starts_new_log) log_apply(shared, records->bytes, records->size);
    shared->at.replayed = shared->replay.reached;
    shared->at.knows_last_rowid &= !fold->extra;
    if (fold->extra) shared->at.last_rowid = INT64_MAX;
    if (fold->starts_new_log || failed(fold->conn)) store_invalidate(shared);
}

static bool publish(fold_job *fold, segment_span pieces, seq_buffer *records) {
    store *shared = fold->shared;
    chunk_list old = {0};
    for (size_t i = pieces.first;
         !fold->starts_new_log && i < SEQ_MIN(pieces.end, fold->rows->segment_count); i++)
        list_parts(fold->conn, &old, fold->rows->segments[i]);
    sort_chunks(fold->conn, &old);
    sort_chunks(fold->conn, &fold->live);
    log_state log = shared->at.log;
    if (fold->starts_new_log) log = (log_state){.rows = {log.rows.last + 1, log.rows.last}};
    shadow_write_log(&shared->tables, &log, records->bytes, records->size);
    bool is_published = shadow_write_state(&shared->tables, &log);
    if (is_published) take_in(fold, &log, records);
    seq_buffer_free(records);
    if (is_published) delete_dead_rows(fold, &old, log.rows);
    sqlite3_free(old.items);
    return is_published;
}

static void run_fold(store *shared, fold_job fold) {
    fold.shared = shared;
    fold.rows = &shared->rows;
    fold.conn = shared->rows.conn;
    fold.next_chunk = shared->replay.reached.last_chunk + 1;
    if (!store_mark(shared)) return;
    int erasing = host_start_erasing(&shared->tables);
    segment_span pieces = pieces_to_restate(&fold);
    seq_buffer records = {.env = &fold.conn->env};
    write_records(&fold, pieces, &records);
    if (publish(&fold, pieces, &records) && store_recheck(shared))
        bookmark_write(shared, &shared->at.log, shared->at.log_bytes);
    host_stop_erasing(&shared->tables, erasing);
    sqlite3_free(fold.live.items);
}

void fold_groups(store *shared, const fold_group *groups, size_t count, bool starts_new_log) {
    run_fold(shared,
             (fold_job){.groups = groups, .group_count = count, .starts_new_log = starts_new_log});
}

void fold_updates(store *shared, size_t index) {
    run_fold(shared, (fold_job){.groups = &(fold_group){index, index + 1, .revises = true},
                                .group_count = 1,
                                .updates = &shared->updates});
}

void fold_columns(store *shared, size_t index, const bool *altered) {
    fold_group group = {index, index + 1, .revises = fold_can_revise(shared, index, 0)};
    run_fold(
        shared,
        (fold_job){.groups = &group, .group_count = 1, .altered = altered, .starts_new_log = true});
}

void fold_append(store *shared, fold_extra *extra) {
    run_fold(shared, (fold_job){.extra = extra});
}

void fold_to_nothing(store *shared) {
    run_fold(shared, (fold_job){.starts_new_log = true, .drops_all = true});
}
