/* Builds the segments of a fold. */
#include "store/fold_job.h"

#include "rows/team.h"
#include "scan/scan.h"

enum {
    FEWEST_TEAM_ROWS = 1 << 12,
    COLUMNS_PER_WORKER = 8 /* that are built before any is stored */
};

/* ---- Columns ---- */

/* Some columns of a new segment, which a team builds side by side. */
typedef struct column_wave {
    const fold_job *fold;
    const segment *seg;
    size_t *columns;
    built_column *built;
    size_t count, workers;
    bool *is_read; /* for each of the table's columns */
    bool revises;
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
    const fold_job *fold = wave->fold;
    const segment *seg = wave->seg;
    size_t column = wave->columns[task->index];
    built_column *built = &wave->built[task->index];
    if (wave->revises)
        *built = build_revised(task->rows, column, seg, fold->updates);
    else if (fold->extra)
        *built = fold->extra->build(fold->extra, task->rows, column);
    else
        *built = build_from_rows(fold->shared, task->rows, column, seg->rowids, seg->rows);
}

column_entry fold_store_column(fold_job *fold, built_column *built) {
    column_entry entry = built->entry;
    entry.values = fold_store_blob(fold, &built->values);
    if (built->dictionary.bytes) entry.dictionary = fold_store_blob(fold, &built->dictionary);
    return entry;
}

static void build_wave(fold_job *fold, segment *seg, column_wave *wave) {
    memset(wave->built, 0, wave->count * sizeof *wave->built);
    team crew = team_start(fold->rows, fold->extra ? EMPTY_RANGE : seg->rowids, wave->is_read,
                           SEQ_MIN(wave->count, wave->workers));
    team_run(&crew, wave->count + wave->has_rowset, build_part, wave);
    team_end(&crew);
    if (wave->has_rowset && wave->rowset.bytes)
        seg->rowset_part = fold_store_blob(fold, &wave->rowset);
    wave->has_rowset = false;
    for (size_t i = 0; i < wave->count; i++) {
        segment_column *own = &seg->columns[wave->columns[i]];
        own->entry = fold_store_column(fold, &wave->built[i]);
        seq_erased_free(&fold->conn->env, &own->erased);
        wave->is_read[wave->columns[i]] = false;
    }
    wave->count = 0;
}

/* Builds the columns that `altered` marks, or if it is NULL the whole segment, and keeps the
 * segment. */
static void build_columns(fold_job *fold, segment *seg, const bool *altered) {
    connection *conn = fold->conn;
    uint64_t room = fold->shared->budget.rows_in_hand / SEQ_MAX(seg->rows, 1);
    size_t workers = seg->rows < FEWEST_TEAM_ROWS
                         ? 1
                         : team_size(conn, (size_t)SEQ_MIN(seg->column_count, SEQ_MAX(room, 1)));
    size_t most = workers > 1 ? workers * COLUMNS_PER_WORKER : 1;
    column_wave wave = {fold,
                        seg,
                        allocate(conn, most, sizeof *wave.columns),
                        allocate(conn, most, sizeof *wave.built),
                        .is_read = allocate_zeroed(conn, seg->column_count, sizeof *wave.is_read),
                        .workers = workers,
                        .revises = altered != NULL,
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
    fold_keep_segment(fold, seg);
}

/* ---- Segments ---- */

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

static void build_segments(fold_job *fold, size_t first, size_t end) {
    const table *rows = fold->rows;
    const store_budget *budget = &fold->shared->budget;
    uint64_t left = 0;
    uint64_t words = 0;
    for (size_t piece = first; piece < end; piece++) {
        left += piece_rows(rows, piece);
        words += piece_words(rows, piece);
    }
    uint64_t segments = (left + budget->segment_rows - 1) / budget->segment_rows;
    if (budget_splits_words(budget, words))
        segments = SEQ_MAX(segments, SEQ_MIN(words / budget->words + 1, left));
    range rowids = piece_rowids(rows, first, end);
    for (; segments > 0 && !failed(fold->conn); segments--) {
        uint32_t count = (uint32_t)(left / segments);
        build_segment(fold, &rowids, count);
        left -= count;
    }
}

void fold_build_extra(fold_job *fold) {
    segment *seg = segment_new(fold->conn, fold->rows->definition->column_count);
    if (!seg) return;
    seg->rowids = fold->extra->rowids;
    seg->rows = fold->extra->count;
    seq_blob rowset = {0};
    if (fold->extra->members) {
        const seq_env *env = connection_env_for(fold->conn, seg->rows);
        core_ok(fold->conn, seq_rowset_build(env, fold->extra->members, seg->rows, &rowset), NULL);
        seg->rowset_part = fold_store_blob(fold, &rowset);
    }
    build_columns(fold, seg, NULL);
    segment_free(seg);
}

/* ---- Revisions ---- */

/* Whether an updated row differs only in columns that are `altered`. If `may_alter`, it marks the
 * others in which it does. */
static bool takes_update(table *rows, const row_place *old, const uint8_t *record, bool *altered,
                         bool may_alter) {
    for (size_t column = 0; column < old->seg->column_count; column++) {
        if (altered[column]) continue;
        cell before = table_read(rows, old, column);
        cell after = record_cell(&rows->changes, record, column);
        const seq_erased *erased = &old->seg->columns[column].erased;
        if (cell_compare(&before, &after) == 0 &&
            !(erased->bits &&
              seq_erased_has(erased, (uint64_t)segment_access(old->seg, column, old->position))))
            continue;
        if (!may_alter) return false;
        altered[column] = true;
    }
    return true;
}

/* Gives `seg` the removed rows of the one that it revises, less the updates that it takes in. */
static void take_updates(fold_job *fold, size_t piece, segment *seg, bool *altered) {
    const rowmap *added = &fold->rows->changes.added;
    row_place old = {.seg = fold->rows->segments[piece]};
    position_set_copy(fold->conn, &seg->removed, &old.seg->removed);
    rowmap_cursor at = piece_first_added(fold->rows, piece);
    for (uint64_t left = old.seg->churn.added; left > 0 && connection_work(fold->conn, 1);
         left--, rowmap_step(added, &at)) {
        const uint8_t *record = rowmap_at(added, at);
        if (segment_find(old.seg, record_rowid(record), &old.position) &&
            position_set_has(&seg->removed, old.position) &&
            takes_update(fold->rows, &old, record, altered, !fold->updates))
            position_set_remove(&seg->removed, old.position);
    }
}

static void revise_segment(fold_job *fold, size_t piece) {
    const segment *old = fold->rows->segments[piece];
    bool *altered = allocate(fold->conn, old->column_count, sizeof *altered);
    segment *seg = altered ? segment_copy(fold->conn, old) : NULL;
    if (seg) {
        for (size_t column = 0; column < seg->column_count; column++)
            altered[column] = fold->updates ? fold->updates->is_set[column]
                                            : !old->columns[column].entry.is_current ||
                                                  (fold->altered && fold->altered[column]);
        take_updates(fold, piece, seg, altered);
        build_columns(fold, seg, altered);
        fold_keep_added(fold, piece, seg);
    }
    segment_free(seg);
    sqlite3_free(altered);
}

void fold_build_group(fold_job *fold, const fold_group *group) {
    if (group->revises)
        revise_segment(fold, group->first);
    else if (!group->drops)
        build_segments(fold, group->first, group->end);
    for (size_t piece = group->first; group->drops && piece < group->end; piece++)
        fold_keep_added(fold, piece, NULL);
}
