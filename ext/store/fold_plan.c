#include "store/fold.h"

#include "scan/scan.h"

enum {
    /* Fewer changes than this are not worth a rebuild: in the log they take a page or two. */
    MIN_CHANGES = 1024,
    /* A segment is rebuilt when it has a change for this many rows (an update is two changes), so a
     * change pays for rebuilding 32 rows, about 2 microseconds for each column. */
    ROWS_PER_CHANGE = 32,
    /* A commit waits for its merges. So a merge stays within this many cells, or this part of the
     * table, which keeps the number of segments logarithmic; or what its own changes pay for. */
    MERGE_CELLS = 1 << 20,
    MERGE_PART = 32,
    /* What every reader must replay and hold, however large the table is. */
    MAX_CHANGES = 1 << 21,
    /* A segment is rebuilt to lose its front only if that has this many times the table's rows. */
    FRONT_PER_ROW = 4,
    /* The front may hold an added row for so many of the table's. */
    ROWS_PER_STRAGGLER = 64,
    /* Compressing words is slow. So where they take this many bytes a row, a commit merges only if
     * that makes a segment so many times the largest of its parts. */
    HEAVY_ROW_BYTES = 64,
    HEAVY_GROWTH = 8
};

/* ---- The budget ---- */

enum {
    /* Within a transaction. A full segment of one or two integer columns fits. */
    MAX_OVERLAY_BYTES = 256 << 20,
    /* So that a scan finds room for a segment's words in the default cache. */
    MAX_MERGED_WORDS = 96 << 20,
    /* Under a heap limit, each has a share of it. Building a column takes up to 100 bytes a row. */
    HEAP_PER_ROW = 256,
    HEAP_PER_OVERLAY_BYTE = 8,
    HEAP_PER_WORD_BYTE = 16
};

/* With the two more copies of the overlay's words that a fold makes. */
static uint64_t memory_held(const store *shared) {
    const overlay *changes = &shared->rows.changes;
    uint64_t own = shared->kind->memory ? shared->kind->memory(shared) : 0;
    return overlay_memory(changes) + 2 * (uint64_t)seq_word_table_bytes(&changes->words) + own +
           shared->pending.size + shared->writing.undo.steps.size +
           (shared->updates.count > 0 ? shared->updates.memory : 0);
}

void store_fit_heap(store *shared) {
    uint64_t heap = connection_fit_heap(shared->rows.conn, overlay_memory(&shared->rows.changes) +
                                                               shared->pending.size);
    shared->budget = (store_budget){
        .rows_in_hand = heap / HEAP_PER_ROW,
        .segment_rows = SEQ_MIN(heap / HEAP_PER_ROW, shared->definition.segment_rows),
        .words = SEQ_MIN(heap / HEAP_PER_WORD_BYTE, MAX_MERGED_WORDS),
        .overlay = SEQ_MIN(heap / HEAP_PER_OVERLAY_BYTE, MAX_OVERLAY_BYTES)};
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
    rowmap_cursor at = piece_first_added(rows, piece);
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

/* ---- What is due ---- */

uint64_t fold_least_changes(const store *shared) {
    return SEQ_MIN(MIN_CHANGES, shared->definition.segment_rows / 4 + 1);
}

static bool tail_is_full(const store *shared) {
    return shared->rows.tail.added >= shared->budget.segment_rows;
}

bool fold_is_urgent(const store *shared) {
    return shared->fold_pause == 0 &&
           (tail_is_full(shared) || memory_held(shared) >= shared->budget.overlay);
}

bool fold_can_wait(const store *shared) {
    return !shared->writing.does_more_than_append &&
           store_tail_rows(shared) < fold_least_changes(shared) &&
           shared->at.log_bytes + shared->pending.size < shared->budget.overlay / 16;
}

static uint64_t changes_allowed(const store *shared, const segment *seg) {
    return SEQ_MAX((seg->rows - seg->front) / ROWS_PER_CHANGE, fold_least_changes(shared));
}

static uint64_t stragglers_allowed(const store *shared) {
    return shared->definition.secure_delete ? 0 : table_length(&shared->rows) / ROWS_PER_STRAGGLER;
}

/* The added rows before a segment, or scattered in its front, that do not count as its changes. */
static uint64_t stragglers_in(const store *shared, size_t piece) {
    const table *rows = &shared->rows;
    const segment *seg = rows->segments[piece];
    if (piece != rows->front_segment || seg->front == 0) return 0;
    range front = range_intersect(piece_rowids(rows, piece, piece + 1), table_front(rows));
    uint64_t all = rowmap_count(&rows->changes.added, front);
    uint64_t within = rowmap_count(&rows->changes.added, range_intersect(front, seg->rowids));
    return SEQ_MIN(all - within + SEQ_MIN(within, seg->front / ROWS_PER_CHANGE),
                   stragglers_allowed(shared));
}

static bool piece_is_due(const store *shared, size_t piece) {
    const table *rows = &shared->rows;
    uint64_t changes = piece_change_count(rows, piece);
    if (piece == rows->segment_count) return changes >= fold_least_changes(shared);
    const segment *seg = rows->segments[piece];
    if (shared->definition.secure_delete && seg->removed.count > 0) return true;
    return changes - stragglers_in(shared, piece) >= changes_allowed(shared, seg) ||
           seg->removed.count == seg->rows ||
           2 * piece_rows(rows, piece) <= seg->rows - seg->front ||
           seg->front > FRONT_PER_ROW * table_length(rows);
}

bool fold_can_revise(const store *shared, size_t index, uint64_t new_words) {
    const table *rows = &shared->rows;
    return rows->segments[index]->rows <= shared->budget.rows_in_hand &&
           !budget_splits_words(&shared->budget, piece_words(rows, index) + new_words);
}

/* Whether a piece's changes are mostly updates, or if it must be left `clean` all are. */
static bool suits_revision(const store *shared, size_t piece, bool clean) {
    const table *rows = &shared->rows;
    if (piece == rows->segment_count) return false;
    segment *seg = rows->segments[piece];
    uint64_t updates = 0;
    uint32_t front = clean ? 0 : seg->front; /* that would be left */
    rowmap_cursor at = piece_first_added(rows, piece);
    for (uint64_t left = seg->churn.added; left > 0 && connection_work(rows->conn, 1); left--) {
        uint32_t position;
        if (segment_find(seg, record_rowid(rowmap_at(&rows->changes.added, at)), &position) &&
            position_set_has(&seg->removed, position)) {
            updates++;
            front = SEQ_MIN(front, position);
        }
        rowmap_step(&rows->changes.added, &at);
    }
    uint64_t left = seg->churn.added + seg->removed.count - front - 2 * updates;
    return updates > 0 && left <= (clean ? 0 : changes_allowed(shared, seg) / 2) &&
           fold_can_revise(shared, piece, 0);
}

/* ---- Stragglers. A row with a wrong time outlives its neighbours, and would hold the table's
 * front back for good. So the few rows that are left among many holes are moved to the overlay.
 * ---- */

static uint64_t added_through(const table *rows, size_t piece) {
    return rowmap_count(&rows->changes.added, piece_rowids(rows, 0, piece + 1));
}

/* The rowids that the front would then have, if it can take most of the holes that make a segment
 * due. */
static range rowids_of_stragglers(const store *shared) {
    const table *rows = &shared->rows;
    range found = EMPTY_RANGE;
    size_t due = rows->front_segment;
    while (due < rows->segment_count &&
           !(rows->segments[due]->churn.removed > 0 && piece_is_due(shared, due)))
        due++;
    if (due == rows->segment_count) return found;
    uint64_t stragglers = 0;
    uint64_t holes = 0;
    uint64_t allowed = stragglers_allowed(shared);
    allowed -= SEQ_MIN(added_through(rows, due), allowed);
    for (size_t piece = rows->front_segment; piece < rows->segment_count; piece++) {
        segment *seg = rows->segments[piece];
        for (seq_stretch run = {0, seg->front}; run.end < seg->rows;) {
            uint32_t from = run.end;
            run = position_set_next_run(&seg->removed, (seq_stretch){from, seg->rows});
            stragglers += run.first - from;
            holes += seq_stretch_size(run);
            if (stragglers > allowed || !connection_work(rows->conn, 1)) return found;
            if (piece >= due && run.first < run.end && stragglers <= holes / 4 &&
                2 * holes >= rows->segments[due]->churn.removed)
                found = (range){INT64_MIN, segment_rowid(seg, run.end - 1)};
        }
    }
    return found;
}

static void move_stragglers(store *shared) {
    table *rows = &shared->rows;
    range rowids = rows->holes > 0 ? rowids_of_stragglers(shared) : EMPTY_RANGE;
    cell *cells = range_is_empty(rowids)
                      ? NULL
                      : allocate(rows->conn, shared->definition.column_count, sizeof *cells);
    int64_t counted = shared->writing.own_changes;
    while (cells && rows->front_segment < rows->segment_count && connection_work(rows->conn, 1)) {
        segment *seg = rows->segments[rows->front_segment];
        row_place place = {.seg = seg, .position = seg->front};
        int64_t rowid = segment_rowid(seg, place.position);
        if (rowid > rowids.last) break;
        for (size_t column = 0; column < seg->column_count; column++)
            cells[column] = table_read(rows, &place, column);
        if (!failed(rows->conn)) store_change(shared, &rowid, 1, rowid, cells);
        if (!position_set_has(&seg->removed, place.position)) fail_missing_rows(rows->conn);
    }
    shared->writing.own_changes = SEQ_MIN(shared->writing.own_changes, counted);
    sqlite3_free(cells);
}

/* ---- Groups ---- */

/* The groups of one fold. */
typedef struct fold_plan {
    const store *shared;
    fold_group *groups;
    size_t count, capacity;
    size_t taken; /* the pieces before this one are in a group, or passed over by one */
    bool starts_new_log;
} fold_plan;

static void add_group(fold_plan *plan, fold_group chosen) {
    fold_group *groups = grow(plan->shared->rows.conn, plan->groups, &plan->capacity,
                              plan->count + 1, sizeof *groups);
    if (groups) (plan->groups = groups)[plan->count++] = chosen;
    plan->taken = chosen.end;
}

/* Adds a piece's words to `*words` if there is room. */
static bool admit_words(const store *shared, size_t piece, uint64_t *words) {
    uint64_t total = *words + piece_words(&shared->rows, piece);
    if (total <= shared->budget.words) *words = total;
    return total <= shared->budget.words;
}

/* The most rows that a piece and its neighbours may come to, short of seq_optimize(). */
static uint64_t merge_limit(const store *shared, size_t piece) {
    const definition *shape = &shared->definition;
    uint64_t limit = shape->merge_rows;
    if (limit == 0) {
        limit =
            SEQ_MAX(MERGE_CELLS / shape->column_count, table_length(&shared->rows) / MERGE_PART);
        limit = SEQ_MAX(limit, piece_change_count(&shared->rows, piece) * ROWS_PER_CHANGE);
    }
    return SEQ_MIN(limit, shared->budget.segment_rows);
}

/*
 * A piece that is being rebuilt takes in neighbours of up to `quarters` / 4 of its size. At twice
 * its size, segments grow geometrically: a row is rebuilt O(log n) times, and O(log n) segments are
 * short of the limit.
 */
static fold_group with_neighbours(const fold_plan *plan, size_t piece, uint64_t quarters) {
    const store *shared = plan->shared;
    const table *rows = &shared->rows;
    fold_group chosen = {piece, .end = piece + 1};
    uint64_t words = piece_words(rows, piece);
    uint64_t limit = merge_limit(shared, piece);
    for (uint64_t total = piece_rows(rows, piece);;) {
        uint64_t room = limit - SEQ_MIN(total, limit);
        uint64_t most = SEQ_MIN(room, total * quarters / 4);
        if (chosen.first > plan->taken && piece_rows(rows, chosen.first - 1) <= most &&
            admit_words(shared, chosen.first - 1, &words))
            total += piece_rows(rows, --chosen.first);
        else if (chosen.end < rows->segment_count && piece_rows(rows, chosen.end) <= most &&
                 admit_words(shared, chosen.end, &words))
            total += piece_rows(rows, chosen.end++);
        else
            return chosen;
    }
}

/* The same for heavy rows, which are then rebuilt a third as often, in more segments. */
static fold_group with_many_neighbours(const fold_plan *plan, size_t piece) {
    const store *shared = plan->shared;
    const table *rows = &shared->rows;
    fold_group chosen = {piece, .end = piece + 1};
    uint64_t words = piece_words(rows, piece);
    uint64_t limit = merge_limit(shared, piece);
    uint64_t total = piece_rows(rows, piece);
    uint64_t largest = total;
    for (size_t first = piece; first-- > plan->taken;) {
        total += piece_rows(rows, first);
        largest = SEQ_MAX(largest, piece_rows(rows, first));
        bool is_full = total > limit || !admit_words(shared, first, &words);
        if (is_full) break;
        /* Parts that are much alike may be all that the limits have room for. */
        bool is_last =
            total + largest > limit || words + words / (piece + 1 - first) > shared->budget.words;
        if (total >= (is_last ? 2 : HEAVY_GROWTH) * largest) chosen.first = first;
    }
    return chosen;
}

static void plan_piece(fold_plan *plan, size_t piece, fold_reason reason) {
    const store *shared = plan->shared;
    const table *rows = &shared->rows;
    bool is_heavy = piece == rows->segment_count && piece > 0 &&
                    piece_words(rows, piece - 1) > HEAVY_ROW_BYTES * piece_rows(rows, piece - 1);
    if (suits_revision(shared, piece, shared->definition.secure_delete))
        add_group(plan, (fold_group){piece, piece + 1, .revises = true});
    else if (reason ==
             FOLD_TO_MAKE_ROOM) /* a load that merged would write each row several times */
        add_group(plan, with_neighbours(plan, piece, 1));
    else
        add_group(plan,
                  is_heavy ? with_many_neighbours(plan, piece) : with_neighbours(plan, piece, 8));
}

/* The pieces that have at least half as many changes as any. */
static void plan_most_changed(fold_plan *plan, fold_reason reason) {
    const table *rows = &plan->shared->rows;
    uint64_t most = 1;
    for (size_t piece = 0; piece <= rows->segment_count; piece++)
        most = SEQ_MAX(most, piece_change_count(rows, piece));
    for (size_t piece = 0; piece <= rows->segment_count; piece++)
        if (piece >= plan->taken && 2 * piece_change_count(rows, piece) >= most)
            plan_piece(plan, piece, reason);
    plan->starts_new_log = plan->count == 0;
}

static bool holds_too_much(const store *shared) {
    return memory_held(shared) > shared->budget.overlay / 2;
}

/* Changes that undo each other, and those that a fold has taken in, only lengthen the log. */
static bool log_is_wasteful(const store *shared) {
    const table *rows = &shared->rows;
    const log_place *reached = &shared->replay.reached;
    uint64_t changes = table_change_count(rows);
    if (shared->definition.secure_delete) return reached->changes > changes + rows->front_rows;
    return reached->records > 2 * (changes + rows->segment_count) + fold_least_changes(shared);
}

static void plan_routinely(fold_plan *plan) {
    const store *shared = plan->shared;
    const table *rows = &shared->rows;
    size_t front = rows->front_segment;
    if (front > 0 && front < rows->segment_count && rows->segments[front]->front > 0 &&
        added_through(rows, front - 1) <= stragglers_allowed(shared))
        add_group(plan, (fold_group){0, front, .drops = true});
    for (size_t piece = 0; piece <= rows->segment_count; piece++)
        if (piece >= plan->taken && piece_is_due(shared, piece))
            plan_piece(plan, piece, FOLD_ROUTINELY);
    if (plan->count > 0) return;
    if (table_change_count(rows) > MAX_CHANGES || holds_too_much(shared))
        plan_most_changed(plan, FOLD_ROUTINELY);
    else
        plan->starts_new_log = log_is_wasteful(shared);
}

static void plan_room(fold_plan *plan) {
    if (tail_is_full(plan->shared))
        plan_piece(plan, plan->shared->rows.segment_count, FOLD_TO_MAKE_ROOM);
    else if (holds_too_much(plan->shared))
        plan_most_changed(plan, FOLD_TO_MAKE_ROOM);
}

/* Whether an earlier format version stored one of its columns. */
static bool is_outdated(const segment *seg) {
    for (size_t column = 0; column < seg->column_count; column++)
        if (!seg->columns[column].entry.is_current) return true;
    return false;
}

static void plan_everything(fold_plan *plan) {
    const store *shared = plan->shared;
    const table *rows = &shared->rows;
    size_t pieces = rows->segment_count + (rows->tail.added > 0);
    for (size_t first = 0, end; first < pieces; first = end) {
        uint64_t total = piece_rows(rows, first);
        uint64_t words = piece_words(rows, first);
        for (end = first + 1; end < pieces &&
                              (total += piece_rows(rows, end)) <= shared->budget.segment_rows &&
                              admit_words(shared, end, &words);)
            end++;
        const segment *seg = first < rows->segment_count ? rows->segments[first] : NULL;
        if (end > first + 1 || !seg || seg->churn.added + seg->removed.count > 0)
            add_group(plan, (fold_group){first, end,
                                         .revises = end == first + 1 &&
                                                    suits_revision(shared, first, true)});
        else if (is_outdated(seg))
            add_group(plan, (fold_group){first, end, .revises = fold_can_revise(shared, first, 0)});
    }
    const log_place *reached = &shared->replay.reached;
    plan->starts_new_log = plan->count > 0 || reached->changes + reached->restatements > 0;
}

/* For a table that is folded whole. A saving counts from a sixteenth of a bit a row, and a few
 * bytes. */
static bool whole_is_due(const store *shared, fold_reason reason) {
    uint64_t changes = shared->replay.reached.changes;
    if (reason != FOLD_ROUTINELY || changes == 0) return changes > 0;
    uint64_t stored = shared->rows.segment_rows;
    uint64_t most = SEQ_MIN(stored / ROWS_PER_CHANGE, MAX_CHANGES);
    return changes >= SEQ_MAX(most, fold_least_changes(shared)) ||
           shared->kind->fold_saving(shared) >= stored / 16 + 32 * fold_least_changes(shared);
}

/* Returns whether there was anything to fold. */
static bool fold_once(store *shared, fold_reason reason) {
    static void (*const planners[])(fold_plan *) = {[FOLD_ROUTINELY] = plan_routinely,
                                                    [FOLD_TO_MAKE_ROOM] = plan_room,
                                                    [FOLD_EVERYTHING] = plan_everything};
    fold_plan plan = {.shared = shared};
    if (!kind_has_labels(shared->kind))
        planners[reason](&plan);
    else if (whole_is_due(shared, reason) ||
             (reason == FOLD_EVERYTHING && shared->rows.segment_count > 0 &&
              is_outdated(shared->rows.segments[0])))
        add_group(&plan, (fold_group){0, .end = shared->rows.segment_count + 1});
    bool is_due = plan.count > 0 || plan.starts_new_log;
    if (is_due) fold_groups(shared, plan.groups, plan.count, plan.starts_new_log);
    sqlite3_free(plan.groups);
    return is_due && !failed(shared->rows.conn);
}

void fold_as_needed(store *shared, fold_reason reason) {
    connection *conn = shared->rows.conn;
    bool is_optional = reason == FOLD_TO_MAKE_ROOM ||
                       (reason == FOLD_ROUTINELY && !shared->definition.secure_delete);
    if (failed(conn) || (is_optional && shared->fold_pause > 0)) return;
    store_fit_heap(shared);
    if (reason == FOLD_ROUTINELY) move_stragglers(shared);
    while (fold_once(shared, reason)) continue;
    if (!is_optional || conn->code != SQLITE_NOMEM || failure_rolls_back(conn)) return;
    failure_forget(conn);
    shared->fold_pause = fold_least_changes(shared) + table_change_count(&shared->rows) / 4;
    store_refresh(shared);
}
