#include "store/fold.h"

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
    /* Within a transaction. A full segment of one or two integer columns fits. */
    MAX_OVERLAY_BYTES = 256 << 20,
    /* Compressing words is slow. So where they take this many bytes a row, a commit merges only if
     * that makes a segment so many times the largest of its parts. */
    HEAVY_ROW_BYTES = 64,
    HEAVY_GROWTH = 8
};

typedef struct group {
    size_t first, end;
} group;

static uint64_t change_count(churn counts) {
    return counts.added + counts.removed;
}

static uint64_t min_changes(const store *shared) {
    return SEQ_MIN(MIN_CHANGES, shared->definition.segment_rows / 4 + 1);
}

static uint64_t memory_held(const store *shared) {
    uint64_t own = shared->kind->memory ? shared->kind->memory(shared) : 0;
    return overlay_memory(&shared->rows.changes) + own + shared->pending.size +
           shared->writing.undo.steps.size;
}

bool fold_is_urgent(const store *shared) {
    return shared->rows.tail.added >= shared->definition.segment_rows ||
           memory_held(shared) >= MAX_OVERLAY_BYTES;
}

static bool piece_is_due(const store *shared, size_t piece) {
    const table *rows = &shared->rows;
    uint64_t changes = change_count(piece_churn(rows, piece));
    if (piece == rows->segment_count) return changes >= min_changes(shared);
    if (shared->definition.secure_delete && rows->segments[piece]->removed.count > 0) return true;
    uint32_t stored = rows->segments[piece]->rows;
    return changes >= SEQ_MAX(stored / ROWS_PER_CHANGE, min_changes(shared)) ||
           2 * piece_rows(rows, piece) <= stored;
}

static size_t most_changed_piece(const table *rows) {
    size_t most = rows->segment_count;
    for (size_t piece = 0; piece < rows->segment_count; piece++)
        if (change_count(piece_churn(rows, piece)) > change_count(piece_churn(rows, most)))
            most = piece;
    return most;
}

/* Adds a piece's words to `*words` if there is room. */
static bool admit_words(const table *rows, size_t piece, uint64_t *words) {
    uint64_t total = *words + piece_words(rows, piece);
    if (total <= MAX_MERGED_WORDS) *words = total;
    return total <= MAX_MERGED_WORDS;
}

/* The most rows that a piece and its neighbours may come to, short of seq_optimize(). */
static uint64_t merge_limit(const store *shared, size_t piece) {
    const definition *shape = &shared->definition;
    uint64_t limit = shape->merge_rows;
    if (limit == 0) {
        limit =
            SEQ_MAX(MERGE_CELLS / shape->column_count, table_length(&shared->rows) / MERGE_PART);
        limit = SEQ_MAX(limit, change_count(piece_churn(&shared->rows, piece)) * ROWS_PER_CHANGE);
    }
    return SEQ_MIN(limit, shape->segment_rows);
}

/*
 * A piece that is being rebuilt takes in neighbours of up to `quarters` / 4 of its size. At twice
 * its size, segments grow geometrically: a row is rebuilt O(log n) times, and O(log n) segments are
 * short of the limit.
 */
static group with_neighbours(const store *shared, size_t piece, uint64_t quarters) {
    const table *rows = &shared->rows;
    group chosen = {piece, piece + 1};
    uint64_t words = piece_words(rows, piece);
    uint64_t limit = merge_limit(shared, piece);
    for (uint64_t total = piece_rows(rows, piece);;) {
        uint64_t room = limit - SEQ_MIN(total, limit);
        uint64_t most = SEQ_MIN(room, total * quarters / 4);
        if (chosen.first > 0 && piece_rows(rows, chosen.first - 1) <= most &&
            admit_words(rows, chosen.first - 1, &words))
            total += piece_rows(rows, --chosen.first);
        else if (chosen.end < rows->segment_count && piece_rows(rows, chosen.end) <= most &&
                 admit_words(rows, chosen.end, &words))
            total += piece_rows(rows, chosen.end++);
        else
            return chosen;
    }
}

/* The same for heavy rows, which are then rebuilt a third as often, in more segments. */
static group with_many_neighbours(const store *shared, size_t piece) {
    const table *rows = &shared->rows;
    group chosen = {piece, piece + 1};
    uint64_t words = piece_words(rows, piece);
    uint64_t limit = merge_limit(shared, piece);
    uint64_t total = piece_rows(rows, piece);
    uint64_t largest = total;
    for (size_t first = piece; first-- > 0;) {
        total += piece_rows(rows, first);
        largest = SEQ_MAX(largest, piece_rows(rows, first));
        bool is_full = total > limit || !admit_words(rows, first, &words);
        if (is_full) break;
        /* Parts that are much alike may be all that the limits have room for. */
        bool is_last =
            total + largest > limit || words + words / (piece + 1 - first) > MAX_MERGED_WORDS;
        if (total >= (is_last ? 2 : HEAVY_GROWTH) * largest) chosen.first = first;
    }
    return chosen;
}

/* Each returns whether there is anything to fold. */

static bool plan_routinely(const store *shared, group *chosen) {
    const table *rows = &shared->rows;
    uint64_t changes = table_change_count(rows) + rows->front_rows;
    size_t piece = 0;
    while (piece <= rows->segment_count && !piece_is_due(shared, piece)) piece++;
    if (piece > rows->segment_count &&
        (changes > MAX_CHANGES || memory_held(shared) > MAX_OVERLAY_BYTES / 2))
        piece = most_changed_piece(rows);
    if (piece <= rows->segment_count) {
        bool is_heavy =
            piece == rows->segment_count && piece > 0 &&
            piece_words(rows, piece - 1) > HEAVY_ROW_BYTES * piece_rows(rows, piece - 1);
        *chosen =
            is_heavy ? with_many_neighbours(shared, piece) : with_neighbours(shared, piece, 8);
        return true;
    }
    *chosen = (group){0, 0}; /* changes that undo each other only lengthen the log */
    uint64_t allowed =
        shared->definition.secure_delete ? changes : 2 * changes + min_changes(shared);
    return shared->replay.reached.changes > allowed;
}

/* A bulk load's segments are left unmerged, or it would write each row several times. */
static bool plan_room(const store *shared, group *chosen) {
    const table *rows = &shared->rows;
    bool tail_is_full = rows->tail.added >= shared->definition.segment_rows;
    *chosen =
        with_neighbours(shared, tail_is_full ? rows->segment_count : most_changed_piece(rows), 1);
    return tail_is_full || memory_held(shared) > MAX_OVERLAY_BYTES / 2;
}

static bool plan_everything(const store *shared, group *chosen) {
    const table *rows = &shared->rows;
    size_t pieces = rows->segment_count + (rows->tail.added > 0);
    for (size_t first = 0; first < pieces; first++) {
        *chosen = (group){first, first + 1};
        uint64_t total = piece_rows(rows, first);
        uint64_t words = piece_words(rows, first);
        while (chosen->end < pieces &&
               (total += piece_rows(rows, chosen->end)) <= shared->definition.segment_rows &&
               admit_words(rows, chosen->end, &words))
            chosen->end++;
        if (chosen->end > first + 1 || change_count(piece_churn(rows, first)) > 0 ||
            (first < rows->segment_count && rows->segments[first]->front > 0))
            return true;
    }
    *chosen = (group){0, 0};
    return shared->replay.reached.changes > 0;
}

/* For a table that is folded whole. A saving counts from a sixteenth of a bit a row, and a few
 * bytes. */
static bool whole_is_due(const store *shared, fold_reason reason) {
    uint64_t changes = shared->replay.reached.changes;
    if (reason != FOLD_ROUTINELY || changes == 0) return changes > 0;
    uint64_t stored = shared->rows.segment_rows;
    uint64_t most = SEQ_MIN(stored / ROWS_PER_CHANGE, MAX_CHANGES);
    return changes >= SEQ_MAX(most, min_changes(shared)) ||
           shared->kind->fold_saving(shared) >= stored / 16 + 32 * min_changes(shared);
}

void fold_as_needed(store *shared, fold_reason reason) {
    static bool (*const planners[])(const store *, group *) = {[FOLD_ROUTINELY] = plan_routinely,
                                                               [FOLD_TO_MAKE_ROOM] = plan_room,
                                                               [FOLD_EVERYTHING] = plan_everything};
    if (kind_has_labels(shared->kind)) {
        if (whole_is_due(shared, reason)) fold_pieces(shared, 0, shared->rows.segment_count + 1);
        return;
    }
    group chosen;
    while (!failed(shared->rows.conn) && planners[reason](shared, &chosen))
        fold_pieces(shared, chosen.first, chosen.end);
}
