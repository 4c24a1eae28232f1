#include "aggregate/stored_counts.h"

#include "sequence/value_counts.h"

enum {
    ROWS_PER_CHANGE = 32 /* a change costs as much as reading about this many rows */
};

bool stored_counts_serve(const scan *source, const scan_window *window, size_t column) {
    const overlay *changes = &source->rows->changes;
    if (window->span.first == window->span.end || window->unsettled > 1 ||
        (window->guide && window->guide->column != column))
        return false;
    uint64_t count = rowmap_count(&changes->added, window->rowids) +
                     position_set_count(&window->seg->removed, window->span);
    return count * ROWS_PER_CHANGE <= seq_stretch_size(window->span);
}

/* The next record within some rowids, or NULL. */
static const uint8_t *record_within(const rowmap *map, rowmap_cursor at, range rowids) {
    const uint8_t *record = rowmap_at(map, at);
    return record && record_rowid(record) <= rowids.last ? record : NULL;
}

/* The raw values of the rows that are gone from a window's span, in ascending order. */
typedef struct removals {
    int64_t *raws;
    size_t count, capacity, taken;
} removals;

static removals removals_in(const table *rows, const scan_window *window, size_t column) {
    connection *conn = rows->conn;
    removals gone = {0};
    for (seq_stretch left = window->span; connection_work(conn, 1);) {
        uint32_t position = position_set_next(&window->seg->removed, left);
        if (position == left.end) break;
        left.first = position + 1;
        int64_t *raws = grow(conn, gone.raws, &gone.capacity, gone.count + 1, sizeof *raws);
        if (!raws) break;
        gone.raws = raws;
        raws[gone.count++] = segment_access(window->seg, column, position);
    }
    if (gone.count > 1 && !failed(conn))
        core_ok(conn,
                seq_sort_integers(connection_env_for(conn, gone.count), gone.raws, gone.count),
                NULL);
    return gone;
}

/* Keeps the values that still occur, and pass. `guide` may be NULL. */
static size_t keep_passing(const filter *guide, removals *gone, const seq_value_counts *stored) {
    size_t kept = 0;
    for (size_t i = 0; i < stored->size; i++) {
        int64_t raw = stored->values[i];
        uint64_t weight = stored->counts[i];
        for (; gone->taken < gone->count && gone->raws[gone->taken] <= raw; gone->taken++)
            weight -= gone->raws[gone->taken] == raw && weight > 0;
        stored->values[kept] = raw;
        stored->counts[kept] = weight;
        kept += weight > 0 && (!guide || filter_accepts_raw(guide, raw));
    }
    return kept;
}

void stored_counts_add(summarizer *job, const scan *source, const scan_window *window,
                       size_t column) {
    const filter *guide = window->guide;
    const seq_sequence *sequence = segment_sequence(window->seg, column);
    if (!sequence) return;
    removals gone = removals_in(source->rows, window, column);
    seq_stretch symbols = guide ? seq_symbols_between(sequence, guide->runs[0].least,
                                                      guide->runs[guide->run_count - 1].greatest)
                                : (seq_stretch){0, sequence->distinct};
    seq_value_counts stored = seq_value_counts_of(sequence, symbols, window->span, false);
    while (!failed(job->conn) && seq_value_counts_next(&stored))
        summarizer_add_counts(job, window->seg, stored.values, stored.counts,
                              keep_passing(guide, &gone, &stored));
    seq_value_counts_free(&stored);
    sqlite3_free(gone.raws);
    segment_settle(window->seg, sequence);

    const rowmap *added = &source->rows->changes.added;
    rowmap_cursor at = rowmap_seek(added, window->rowids.first);
    for (const uint8_t *record;
         (record = record_within(added, at, window->rowids)) && connection_work(job->conn, 1);
         rowmap_step(added, &at))
        if (scan_accepts_record(source, record)) summarizer_add_record(job, record);
}
