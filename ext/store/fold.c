/*
 * A fold writes new chunks and a new log beside the old ones, points the state row at them, and
 * only then deletes the old. Until that one write, a failure leaves the table as it was.
 */
#include "store/fold.h"

#include "bits/sort.h"
#include "rows/host_settings.h"
#include "rows/team.h"
#include "runtime/env.h"
#include "scan/scan.h"
#include "store/column_builder.h"

enum {
    FEWEST_TEAM_ROWS = 1 << 12,
    COLUMNS_PER_WORKER = 8 /* that are built before any is stored */
};

typedef struct fold_job {
    store *shared;
    table *rows;
    connection *conn;
    log_writer log;    /* the new one */
    fold_extra *extra; /* or NULL */
    int64_t next_chunk;
    seq_pair *live; /* the first and last chunk of each part that the new log names */
    size_t live_count, live_capacity;
} fold_job;

churn piece_churn(const table *rows, size_t piece) {
    return piece < rows->segment_count ? rows->segments[piece]->churn : rows->tail;
}

uint64_t piece_rows(const table *rows, size_t piece) {
    churn counts = piece_churn(rows, piece);
    return (piece < rows->segment_count ? rows->segments[piece]->rows - rows->segments[piece]->front
                                        : 0) -
           counts.removed + counts.added;
}

static range rowids_of_pieces(const table *rows, size_t first, size_t end) {
    if (first == end) return EMPTY_RANGE;
    range rowids = first > 0 ? range_after(rows->segments[first - 1]->rowids.last) : WHOLE_RANGE;
    if (end <= rows->segment_count) rowids.last = rows->segments[end - 1]->rowids.last;
    return rowids;
}

/* Dates count as a part of the words that they may become. An earlier format's words are known only
 * as they are stored. */
static uint64_t stored_words(const segment *seg) {
    uint64_t bytes = 0;
    for (size_t column = 0; column < seg->column_count; column++) {
        const column_entry *entry = &seg->columns[column].entry;
        if (type_has_bytes(entry->type))
            bytes += SEQ_MAX(entry->is_current ? entry->word_bytes : entry->dictionary.size,
                             (uint64_t)entry->distinct * SEQ_DATE_BYTES / 16);
    }
    return bytes;
}

static uint64_t added_words(const table *rows, size_t piece) {
    const overlay *changes = &rows->changes;
    uint64_t all = seq_word_table_bytes(&changes->words);
    uint64_t bytes = 0;
    rowmap_cursor at = rowmap_seek(&changes->added, rowids_of_pieces(rows, piece, piece + 1).first);
    for (uint64_t left = piece_churn(rows, piece).added; left > 0 && bytes < all; left--) {
        const uint8_t *record = rowmap_at(&changes->added, at);
        if (!record) break;
        for (size_t column = 0; column < rows->definition->column_count; column++)
            bytes += record_cell(changes, record, column).size;
        rowmap_step(&changes->added, &at);
    }
    return SEQ_MIN(bytes, all);
}

uint64_t piece_words(const table *rows, size_t piece) {
    return (piece < rows->segment_count ? stored_words(rows->segments[piece]) : 0) +
           added_words(rows, piece);
}

/* ---- Chunks ---- */

/* Part number `index` of a segment, which may have none there; NULL past the last. */
static const part *part_of(const segment *seg, size_t index) {
    if (index >= 2 * seg->column_count)
        return index == 2 * seg->column_count ? &seg->rowset_part : NULL;
    const column_entry *entry = &seg->columns[index / 2].entry;
    return index % 2 ? &entry->dictionary : &entry->values;
}

static int64_t first_free_chunk(const table *rows) {
    int64_t next = 1;
    for (size_t i = 0; i < rows->segment_count; i++) {
        const part *stored;
        for (size_t index = 0; (stored = part_of(rows->segments[i], index)); index++)
            next = SEQ_MAX(next, stored->first_chunk + chunk_count(stored->size));
    }
    return next;
}

/* Stores a blob that has just been built, and frees it. */
static part store_blob(fold_job *fold, seq_blob *blob) {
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

/* Names a segment in the new log. */
static void keep_segment(fold_job *fold, const segment *seg) {
    log_write_segment(&fold->log, seg);
    const part *stored;
    for (size_t index = 0; (stored = part_of(seg, index)); index++) {
        if (stored->size == 0) continue;
        seq_pair *live =
            grow(fold->conn, fold->live, &fold->live_capacity, fold->live_count + 1, sizeof *live);
        if (!live) return;
        fold->live = live;
        live[fold->live_count++] =
            (seq_pair){stored->first_chunk, stored->first_chunk + chunk_count(stored->size) - 1};
    }
}

/* Deletes all that the new log does not name, including what earlier failures left. */
static void delete_dead_rows(fold_job *fold, range log_rows) {
    shadow *tables = &fold->shared->tables;
    shadow_delete_log(tables, range_before(log_rows.first));
    shadow_delete_log(tables, range_after(log_rows.last));
    int64_t next = INT64_MIN;
    for (size_t i = 0; i < fold->live_count; i++) {
        if (fold->live[i].key > next)
            shadow_delete_chunks(tables, (range){next, fold->live[i].key - 1});
        next = SEQ_MAX(next, fold->live[i].value + 1);
    }
    shadow_delete_chunks(tables, (range){next, INT64_MAX});
}

/* ---- Building ---- */

/* Some columns of a new segment, which a team builds side by side. */
typedef struct column_wave {
    const fold_job *fold;
    const segment *seg;
    size_t *columns;
    built_column *built;
    size_t count;
    bool *is_read;   /* for each of the table's columns */
    bool has_rowset; /* as one more task, which is short, and so comes last */
    seq_blob rowset;
} column_wave;

/* It leaves the blob empty if the rowids are consecutive. */
static void build_rowset(table *rows, const segment *seg, seq_blob *blob) {
    int64_t *members = scan_rowids(rows, seg->rowids, seg->rows);
    if (members && (members[0] != seg->rowids.first || members[seg->rows - 1] != seg->rowids.last))
        fail_missing_rows(rows->conn);
    else if (members && seq_distance(seg->rowids.first, seg->rowids.last) >= seg->rows)
        core_ok(
            rows->conn,
            seq_rowset_build(connection_env_for(rows->conn, seg->rows), members, seg->rows, blob),
            NULL);
    sqlite3_free(members);
}

static void build_part(const team_task *task) {
    column_wave *wave = task->job;
    if (task->index == wave->count) {
        build_rowset(task->rows, wave->seg, &wave->rowset);
        return;
    }
    const fold_extra *extra = wave->fold->extra;
    size_t column = wave->columns[task->index];
    wave->built[task->index] = extra ? extra->build(extra, task->rows, column)
                                     : build_from_rows(wave->fold->shared, task->rows, column,
                                                       wave->seg->rowids, wave->seg->rows);
}

static void build_wave(fold_job *fold, segment *seg, column_wave *wave) {
    memset(wave->built, 0, wave->count * sizeof *wave->built);
    team crew = team_start(fold->rows, fold->extra ? EMPTY_RANGE : seg->rowids, wave->is_read,
                           seg->rows >= FEWEST_TEAM_ROWS ? wave->count : 1);
    team_run(&crew, wave->count + wave->has_rowset, build_part, wave);
    team_end(&crew);
    if (wave->has_rowset && wave->rowset.bytes) seg->rowset_part = store_blob(fold, &wave->rowset);
    wave->has_rowset = false;
    for (size_t i = 0; i < wave->count; i++) {
        built_column *built = &wave->built[i];
        column_entry *entry = &seg->columns[wave->columns[i]].entry;
        *entry = built->entry;
        entry->values = store_blob(fold, &built->values);
        if (built->dictionary.bytes) entry->dictionary = store_blob(fold, &built->dictionary);
        wave->is_read[wave->columns[i]] = false;
    }
    wave->count = 0;
}

/* Builds the columns that `altered` marks, or if it is NULL the whole segment, and names the
 * segment in the new log. */
static void build_columns(fold_job *fold, segment *seg, const bool *altered) {
    connection *conn = fold->conn;
    size_t workers = team_size(conn, seg->column_count);
    size_t most = workers > 1 ? workers * COLUMNS_PER_WORKER : 1;
    column_wave wave = {fold,
                        seg,
                        allocate(conn, most, sizeof *wave.columns),
                        allocate(conn, most, sizeof *wave.built),
                        .is_read = allocate_zeroed(conn, seg->column_count, sizeof *wave.is_read),
                        .has_rowset = !altered && !fold->extra};
    for (size_t column = 0; column < seg->column_count && !failed(conn); column++) {
        wave.is_read[column] = !altered || altered[column];
        if (wave.is_read[column]) wave.columns[wave.count++] = column;
        if (wave.count == most || (wave.count > 0 && column + 1 == seg->column_count))
            build_wave(fold, seg, &wave);
    }
    sqlite3_free(wave.columns);
    sqlite3_free(wave.built);
    sqlite3_free(wave.is_read);
    keep_segment(fold, seg);
}

/* The shortest start of a range that has `count` rows. */
static range rowids_holding(table *rows, range rowids, uint32_t count) {
    uint64_t least = count - 1; /* as distances from the first */
    uint64_t most = seq_distance(rowids.first, rowids.last);
    for (uint64_t step = 0; least < most && connection_work(rows->conn, 1); step = 2 * step + 1) {
        uint64_t tried = least + SEQ_MIN(step, (most - least) / 2);
        if (table_rows_in(rows, (range){rowids.first, seq_advance(rowids.first, tried)}) < count)
            least = tried + 1;
        else
            most = tried;
    }
    return (range){rowids.first, seq_advance(rowids.first, most)};
}

/* Builds a segment of the first `count` rows in `*rowids`, and takes them off it. */
static void build_segment(fold_job *fold, range *rowids, uint32_t count) {
    int64_t *first = scan_rowids(fold->rows, *rowids, 1);
    segment *seg = first ? segment_new(fold->conn, fold->rows->definition->column_count) : NULL;
    if (seg) {
        seg->rows = count;
        seg->rowids = rowids_holding(fold->rows, (range){*first, rowids->last}, count);
        build_columns(fold, seg, NULL);
        *rowids = range_intersect(*rowids, range_after(seg->rowids.last));
    }
    sqlite3_free(first);
    segment_free(seg);
}

/* Whether a segment's changes are all updates. If so, marks the columns that they alter. */
static bool only_updated(table *rows, segment *seg, bool *altered) {
    const overlay *changes = &rows->changes;
    if (seg->churn.added != seg->removed.count) return false;
    rowmap_cursor at = rowmap_seek(&changes->added, seg->rowids.first);
    for (uint64_t i = 0; i < seg->removed.count && connection_work(rows->conn, 1); i++) {
        const uint8_t *record = rowmap_at(&changes->added, at);
        row_place old = {.seg = seg};
        if (!record || !segment_find(seg, record_rowid(record), &old.position)) return false;
        for (size_t column = 0; column < seg->column_count; column++) {
            if (altered[column]) continue;
            cell before = table_read(rows, &old, column);
            cell after = record_cell(changes, record, column);
            altered[column] = cell_compare(&before, &after) != 0;
        }
        rowmap_step(&changes->added, &at);
    }
    return true;
}

/* Rebuilds only the altered and outdated columns of a segment whose rows stay. False if they do
 * not. */
static bool revise_segment(fold_job *fold, segment *old) {
    bool *altered = allocate_zeroed(fold->conn, old->column_count, sizeof *altered);
    bool revisable = altered && only_updated(fold->rows, old, altered);
    segment *seg = revisable ? segment_copy(fold->conn, old) : NULL;
    if (seg) {
        for (size_t column = 0; column < seg->column_count; column++)
            altered[column] = altered[column] || !old->columns[column].entry.is_current;
        build_columns(fold, seg, altered);
    }
    segment_free(seg);
    sqlite3_free(altered);
    return revisable;
}

static void build_segments(fold_job *fold, size_t first, size_t end) {
    const table *rows = fold->rows;
    uint64_t left = 0;
    uint64_t words = 0;
    for (size_t piece = first; piece < end; piece++) {
        left += piece_rows(rows, piece);
        words += piece_words(rows, piece);
    }
    bool is_too_wordy = words > MAX_MERGED_WORDS + MAX_MERGED_WORDS / 3;
    if (end == first + 1 && first < rows->segment_count && !is_too_wordy &&
        revise_segment(fold, rows->segments[first]))
        return;
    uint64_t most = rows->definition->segment_rows;
    uint64_t segments = (left + most - 1) / most;
    if (is_too_wordy) segments = SEQ_MAX(segments, SEQ_MIN(words / MAX_MERGED_WORDS + 1, left));
    range rowids = rowids_of_pieces(rows, first, end);
    for (; segments > 0 && !failed(fold->conn); segments--) {
        uint32_t count = (uint32_t)(left / segments);
        build_segment(fold, &rowids, count);
        left -= count;
    }
}

static void build_extra(fold_job *fold) {
    segment *seg = segment_new(fold->conn, fold->rows->definition->column_count);
    if (!seg) return;
    seg->rowids = fold->extra->rowids;
    seg->rows = (uint32_t)(seq_distance(seg->rowids.first, seg->rowids.last) + 1);
    build_columns(fold, seg, NULL);
    segment_free(seg);
}

/* ---- The new log ---- */

static void keep_changes(fold_job *fold, const rowmap *map, log_tag tag, range folded) {
    cell *cells = fold->shared->replay.cells;
    rowmap_cursor at = {0};
    for (const uint8_t *record; (record = rowmap_at(map, at)) && connection_work(fold->conn, 1);) {
        int64_t rowid = record_rowid(record);
        if (rowid >= folded.first && rowid <= folded.last) {
            if (folded.last == INT64_MAX) return;
            at = rowmap_seek(map, folded.last + 1);
            continue;
        }
        for (size_t column = 0; column < fold->rows->definition->column_count; column++)
            cells[column] = record_cell(&fold->rows->changes, record, column);
        log_write_change(&fold->log, tag, rowid, cells);
        rowmap_step(map, &at);
    }
}

static void publish(fold_job *fold) {
    store *shared = fold->shared;
    const seq_buffer *bytes = fold->log.out;
    if (bytes->failed) fail_memory(fold->conn);
    core_ok(fold->conn, seq_sort_pairs(&fold->conn->quiet_env, fold->live, fold->live_count), NULL);
    log_state log = {.rows = {shared->at.log.rows.last + 1, shared->at.log.rows.last}};
    shadow_write_log(&shared->tables, &log, bytes->bytes, bytes->size);
    if (!shadow_write_state(&shared->tables, &log)) return;
    seq_buffer_free(&shared->pending);
    shared->at.log = log;
    store_invalidate(shared);
    delete_dead_rows(fold, log.rows);
}

static void write_log(fold_job *fold, size_t first, size_t end) {
    table *rows = fold->rows;
    for (size_t i = 0; i < first; i++) keep_segment(fold, rows->segments[i]);
    build_segments(fold, first, end);
    for (size_t i = end; i < rows->segment_count; i++) keep_segment(fold, rows->segments[i]);
    if (fold->extra) build_extra(fold);
    if (fold->shared->kind->write_state) fold->shared->kind->write_state(fold->shared, &fold->log);
    if (rows->definition->never_reuses)
        log_write_highest(&fold->log, SEQ_MAX(fold->shared->replay.reached.highest,
                                              fold->extra ? fold->extra->rowids.last : 0));
    range folded = rowids_of_pieces(rows, first, end);
    for (size_t i = 0; i < rows->segment_count; i++) {
        const segment *seg = rows->segments[i];
        for (seq_stretch run = {0}; i < first || i >= end;) {
            run = position_set_next_run(&seg->removed, (seq_stretch){run.end, seg->rows});
            if (run.first == run.end) break;
            log_write_removal(&fold->log, segment_slot(seg, run.first), seq_stretch_size(run));
        }
    }
    keep_changes(fold, &rows->changes.added, LOG_ADD, folded);
}

static void replace_log(store *shared, bool keeps_rows, size_t first, size_t end,
                        fold_extra *extra) {
    table *rows = &shared->rows;
    seq_buffer bytes = {.env = &rows->conn->env};
    fold_job fold = {.shared = shared,
                     .rows = rows,
                     .conn = rows->conn,
                     .log = {.out = &bytes, .definition = rows->definition},
                     .extra = extra,
                     .next_chunk = first_free_chunk(rows)};
    if (!store_mark(shared)) return;
    int erasing = host_start_erasing(&shared->tables);
    log_write_columns(&fold.log, shared);
    if (keeps_rows) write_log(&fold, first, end);
    publish(&fold);
    host_stop_erasing(&shared->tables, erasing);
    seq_buffer_free(&bytes);
    sqlite3_free(fold.live);
    store_refresh(shared);
}

void fold_pieces(store *shared, size_t first, size_t end) {
    replace_log(shared, true, first, end, NULL);
}

void fold_append(store *shared, fold_extra *extra) {
    replace_log(shared, true, 0, 0, extra);
}

void fold_outdated(store *shared) {
    table *rows = &shared->rows;
    for (size_t i = 0; i < rows->segment_count && !failed(rows->conn); i++) {
        size_t column = 0;
        while (column < rows->definition->column_count &&
               rows->segments[i]->columns[column].entry.is_current)
            column++;
        if (column < rows->definition->column_count) fold_pieces(shared, i, i + 1);
    }
}

void fold_to_nothing(store *shared) {
    replace_log(shared, false, 0, 0, NULL);
}
