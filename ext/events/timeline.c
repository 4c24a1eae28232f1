#include "events/timeline.h"

#include "bits/sort.h"
#include "dictionaries/date.h"

enum {
    LATE_EVENT_BYTES = 80, /* while they are being sorted */
    FEWEST_LATE_EVENTS = 1 << 12
};

typedef struct who_clock {
    uint64_t time; /* the latest, counted from INT64_MIN */
    bool is_late;
} who_clock;

typedef struct timeline {
    connection *conn;
    const event_query *query;
    const event_sink *sink;
    group_keys *whos;
    step_rows merged;
    batch_column who, time;
    /* Of one batch: */
    uint32_t *numbers;
    event *events;
    size_t count, capacity, number_capacity;

    who_clock *clocks;
    size_t clock_capacity;
    bool has_late;
    uint64_t lag; /* the most by which any event's time is below an earlier row's */

    /* The earliest of the late events that have not been given: */
    event *held;
    size_t held_count, held_capacity;
    range rest; /* rowids that hold all the others */
} timeline;

/* ---- Reading ---- */

static int64_t time_of_cell(const timeline *line, const cell *value) {
    seq_date date;
    if (!type_has_bytes(value->type)) return value->integer;
    if (value->type == CELL_TEXT && seq_date_parse(cell_text(value), &date))
        return seq_date_microseconds(&date);
    fail(line->conn, SQLITE_ERROR, "time must hold numbers or dates, but %s holds %z",
         line->time.rows->definition->columns[line->time.column].name, describe_cell(value));
    return 0;
}

/* Reads the next batch of events, which may be empty. False at the end, or on failure. */
static bool read_events(timeline *line) {
    const batch *rows = &line->merged.found;
    if (!step_rows_next(&line->merged)) return false;
    uint32_t *whos =
        grow(line->conn, line->numbers, &line->number_capacity, rows->count, sizeof *whos);
    if (whos) line->numbers = whos;
    event *events = grow(line->conn, line->events, &line->capacity, rows->count, sizeof *events);
    if (events) line->events = events;
    const int64_t *raws = batch_read(&line->who, rows, 0, rows->count);
    if (!whos || !events || !raws ||
        !group_keys_add_batch(line->whos, line->who.rows, rows, raws, whos) ||
        !(raws = batch_read(&line->time, rows, 0, rows->count)))
        return false;
    bool is_plain = batch_is_plain(&line->time, rows, 0, rows->count, raws);
    size_t count = 0;
    for (size_t i = 0; i < rows->count; i++) {
        if (whos[i] == 0) continue;
        cell time = is_plain ? integer_cell(raws[i])
                             : batch_cell(line->time.rows, line->time.column, rows, i, raws[i]);
        if (time.type == CELL_NULL) continue;
        events[count++] =
            (event){time_of_cell(line, &time), rows->rowids[i], whos[i], line->merged.passed[i]};
    }
    line->count = count;
    return !failed(line->conn);
}

/* ---- Events that are in order ---- */

/* Whether the log is in order through this batch. `latest` is of all the events before it. */
static bool is_in_order(const timeline *line, uint64_t *latest) {
    int64_t top = seq_advance(INT64_MIN, *latest);
    for (size_t i = 0; i < line->count; top = line->events[i++].time)
        if (line->events[i].time < top) return false;
    *latest = seq_distance(INT64_MIN, top);
    return true;
}

/* Drops the batch's events whose `who` is late by then. Clocks are kept only from the first batch
 * that is out of order, so those that were met before it start at the latest time. */
static void drop_late(timeline *line, uint64_t *latest, size_t met) {
    who_clock *clocks = grow_zeroed(line->conn, line->clocks, &line->clock_capacity,
                                    group_keys_limit(line->whos), sizeof *clocks);
    if (!clocks) return;
    for (size_t who = 0; !line->clocks && who < met; who++) clocks[who].time = *latest;
    line->clocks = clocks;
    uint64_t top = *latest;
    uint64_t lag = line->lag;
    size_t kept = 0;
    for (const event *next = line->events, *end = next + line->count; next < end; next++) {
        who_clock *clock = &clocks[next->who];
        uint64_t time = seq_distance(INT64_MIN, next->time);
        top = SEQ_MAX(top, time);
        lag = SEQ_MAX(lag, top - time);
        clock->is_late |= time < clock->time;
        clock->time = time;
        line->events[kept] = *next;
        kept += !clock->is_late;
    }
    line->has_late |= kept < line->count;
    line->count = kept;
    line->lag = lag;
    *latest = top;
}

static void give_in_row_order(timeline *line) {
    step_rows_start(&line->merged, line->query->steps, line->query->step_count, WHOLE_RANGE);
    uint64_t latest = 0;
    for (size_t met = group_keys_limit(line->whos); read_events(line);
         met = group_keys_limit(line->whos)) {
        if (line->clocks || !is_in_order(line, &latest)) drop_late(line, &latest, met);
        if (!failed(line->conn)) line->sink->take(line->sink->user, line->events, line->count);
    }
}

/* ---- Late events ---- */

static void leave_for_later(timeline *line, const event *left) {
    line->rest = (range){SEQ_MIN(line->rest.first, left->rowid), INT64_MAX};
}

/* Sorts the events that are held, and keeps the first `count`. Ties are in order already. */
static void keep_earliest(timeline *line, size_t count) {
    connection *conn = line->conn;
    seq_pair *order = allocate(conn, line->held_count, sizeof *order);
    event *kept = allocate(conn, count, sizeof *kept);
    if (order && kept && connection_work(conn, line->held_count)) {
        for (size_t i = 0; i < line->held_count; i++)
            order[i] = (seq_pair){line->held[i].time, (int64_t)i};
        core_ok(conn,
                seq_sort_pairs(connection_env_for(conn, line->held_count), order, line->held_count),
                NULL);
        for (size_t i = count; i < line->held_count; i++)
            leave_for_later(line, &line->held[order[i].value]);
        for (size_t i = 0; i < count; i++) kept[i] = line->held[order[i].value];
        memcpy(line->held, kept, count * sizeof *kept);
    }
    line->held_count = count;
    sqlite3_free(order);
    sqlite3_free(kept);
}

static void hold_event(timeline *line, const event *late) {
    event *held =
        grow(line->conn, line->held, &line->held_capacity, line->held_count + 1, sizeof *held);
    if (!held) return;
    line->held = held;
    held[line->held_count++] = *late;
}

static bool comes_after(const event *a, const event *b) {
    return a->time != b->time ? a->time > b->time : a->rowid > b->rowid;
}

/* Holds the earliest of the late events after `given`, which may be NULL. Once it has had to leave
 * some, `ceiling` is the last one that it kept, and rows far past that end the reading. */
static void hold_earliest(timeline *line, const event *given, size_t most) {
    step_rows_start(&line->merged, line->query->steps, line->query->step_count, line->rest);
    line->rest = EMPTY_RANGE;
    line->held_count = 0;
    event ceiling = {.time = INT64_MAX, .rowid = INT64_MAX};
    while (read_events(line)) {
        for (const event *next = line->events; next < line->events + line->count; next++) {
            if (next->who >= line->clock_capacity || !line->clocks[next->who].is_late ||
                (given && !comes_after(next, given)))
                continue;
            if (comes_after(next, &ceiling)) {
                leave_for_later(line, next);
                if (seq_distance(ceiling.time, next->time) >= line->lag) return;
                continue;
            }
            hold_event(line, next);
            if (line->held_count == most) {
                keep_earliest(line, most / 2);
                ceiling = line->held[most / 2 - 1];
            }
            if (failed(line->conn)) return;
        }
    }
}

static void give_late(timeline *line) {
    for (uint32_t who = 1; who < line->clock_capacity; who++)
        if (line->clocks[who].is_late) line->sink->restart(line->sink->user, who);
    size_t most =
        (size_t)SEQ_MIN(seq_cache_budget(line->conn->cache), INT32_MAX) / LATE_EVENT_BYTES;
    most = SEQ_MAX(SEQ_MAX(most, FEWEST_LATE_EVENTS), group_keys_limit(line->whos));
    line->rest = WHOLE_RANGE;
    event last;
    for (const event *given = NULL; !range_is_empty(line->rest); given = &last) {
        hold_earliest(line, given, most);
        if (line->held_count > 0) keep_earliest(line, line->held_count);
        if (line->held_count == 0 || failed(line->conn)) return;
        line->sink->take(line->sink->user, line->held, line->held_count);
        last = line->held[line->held_count - 1];
    }
}

void timeline_run(const event_query *query, group_keys *whos, const event_sink *sink) {
    table *rows = query->steps->columns.rows;
    timeline *line = failed(rows->conn) ? NULL : allocate_zeroed(rows->conn, 1, sizeof *line);
    if (!line) return;
    line->conn = rows->conn;
    line->query = query;
    line->sink = sink;
    line->whos = whos;
    line->who = (batch_column){.rows = rows, .column = query->who, .reader.reads_all = true};
    line->time = (batch_column){.rows = rows, .column = query->time, .reader.reads_all = true};
    give_in_row_order(line);
    if (line->has_late && !failed(line->conn)) give_late(line);
    step_rows_free(&line->merged);
    batch_column_free(&line->who);
    batch_column_free(&line->time);
    sqlite3_free(line->numbers);
    sqlite3_free(line->events);
    sqlite3_free(line->clocks);
    sqlite3_free(line->held);
    sqlite3_free(line);
}
