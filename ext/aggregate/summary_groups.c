/* Puts a summary's groups in order, copies the cells that it shows, and frees it. */
#include "aggregate/summarizer.h"

enum {
    GROUPS_AHEAD = 8
};

uint32_t summary_group(const summary *made, size_t place) {
    uint32_t ahead = made->order[SEQ_MIN(place + GROUPS_AHEAD, made->count - 1)];
    SEQ_PREFETCH(&made->rows[ahead]);
    for (size_t i = 0; i < made->totals_count; i++) {
        const totals *own = made->totals[i];
        SEQ_PREFETCH((const char *)own->states + ahead * own->kind->state_size);
    }
    return made->order[place];
}

static uint32_t number_of_key(const summarizer *job, uint32_t group, size_t index) {
    for (size_t i = job->made.plan->key_count - 1; i > index; i--)
        group = pairing_first(&job->pairs[i], group);
    return index > 0 ? pairing_second(&job->pairs[index], group) : group;
}

/* ---- Order ---- */

static void sort_groups(connection *conn, seq_pair *pairs, size_t count) {
    size_t sorted = 1;
    while (sorted < count && pairs[sorted - 1].key <= pairs[sorted].key) sorted++;
    if (sorted < count && connection_work(conn, count))
        core_ok(conn, seq_sort_pairs(connection_env_for(conn, count), pairs, count), NULL);
}

/* The sort is stable, so the last thing to order by comes first. */
static void order_groups(summarizer *job) {
    connection *conn = job->conn;
    summary *made = &job->made;
    const summary_request *request = job->work->request;
    size_t count = 0;
    for (size_t i = 0; i < made->group_count; i++) count += made->rows[i] > 0;
    seq_pair *pairs = allocate(conn, count + 1, sizeof *pairs);
    made->order = allocate(conn, count, sizeof *made->order);
    for (size_t i = 0, at = 0; pairs && i < made->group_count; i++) {
        pairs[at] = (seq_pair){made->members ? made->members[i] : 0, (int64_t)i};
        at += made->rows[i] > 0;
    }
    if (pairs && request->order_count < made->plan->key_count) sort_groups(conn, pairs, count);
    for (size_t i = request->order_count; i-- > 0 && count > 1 && !failed(conn);) {
        key_order by = request->order[i];
        uint32_t *places = group_keys_places(&job->keys[by.key]);
        for (size_t at = 0; places && at < count; at++) {
            int64_t place = places[number_of_key(job, (uint32_t)pairs[at].value, by.key)];
            pairs[at].key = by.descending ? -place : place;
        }
        if (places) sort_groups(conn, pairs, count);
        sqlite3_free(places);
    }
    made->count = pairs && made->order && !failed(conn) ? count : 0;
    for (size_t i = 0; i < made->count; i++) made->order[i] = (uint32_t)pairs[i].value;
    sqlite3_free(pairs);
}

/* ---- Cells ---- */

/* Until keep_text(), a cell with bytes has their offset for its `integer`. */
static cell stash_cell(seq_buffer *text, cell value) {
    if (!type_has_bytes(value.type)) return value;
    cell stashed = {value.type, value.size, .integer = (int64_t)text->size};
    if (value.size > 0) seq_buffer_append(text, value.bytes, value.size);
    return stashed;
}

static void keep_text(connection *conn, shown_cells *list, size_t count, seq_buffer *text) {
    if (text->failed) fail_memory(conn);
    list->text = (char *)text->bytes;
    for (size_t i = 0; i < count && !failed(conn); i++)
        if (type_has_bytes(list->cells[i].type))
            list->cells[i].bytes = list->text ? list->text + list->cells[i].integer : "";
}

/* Each key is read once, and in the order of the numbers, which suits a dictionary. */
static void show_key(summarizer *job, size_t index) {
    connection *conn = job->conn;
    summary *made = &job->made;
    const group_keys *keys = &job->keys[index];
    size_t limit = group_keys_limit(keys);
    cell *cells = made->keys[index].cells = allocate(conn, made->count, sizeof *cells);
    uint32_t *holders =
        allocate_zeroed(conn, limit, sizeof *holders); /* 1 + a place with that key */
    if (!holders) return;
    seq_buffer text = {.env = &conn->env};
    for (size_t i = 0; i < made->count; i++)
        holders[number_of_key(job, made->order[i], index)] = (uint32_t)i + 1;
    for (uint32_t number = 0; number < limit && connection_work(conn, 1); number++)
        if (holders[number] != 0)
            cells[holders[number] - 1] = stash_cell(&text, group_keys_key(keys, number));
    for (size_t i = 0; made->plan->key_count > 1 && i < made->count && !failed(conn); i++)
        cells[i] = cells[holders[number_of_key(job, made->order[i], index)] - 1];
    keep_text(conn, &made->keys[index], made->count, &text);
    sqlite3_free(holders);
}

/* Some of the members, which lie in one segment or else are one record. */
typedef struct member_rows {
    row_place first;
    uint32_t positions[BLOCK_ROWS];
    size_t count;
} member_rows;

static void locate_members(table *rows, const seq_pair *members, size_t count, member_rows *found) {
    row_place place;
    for (found->count = 0; found->count < SEQ_MIN(count, BLOCK_ROWS); found->count++) {
        if (!table_locate(rows, members[found->count].key, &place)) {
            fail_missing_rows(rows->conn);
            return;
        }
        if (found->count == 0)
            found->first = place;
        else if (place.record || found->first.record || place.seg != found->first.seg)
            return;
        found->positions[found->count] = place.position;
    }
}

/* `members` are rowids in ascending order, each with its place. */
static void show_column(summarizer *job, size_t column, const seq_pair *members) {
    connection *conn = job->conn;
    table *rows = job->rows.rows;
    shown_cells *list = &job->made.columns[column];
    size_t count = job->made.count;
    list->cells = allocate(conn, count, sizeof *list->cells);
    seq_buffer text = {.env = &conn->env};
    column_reader reader = {0};
    member_rows some;
    for (size_t at = 0; at < count && !failed(conn); at += some.count) {
        locate_members(rows, members + at, count - at, &some);
        if (!connection_work(conn, some.count)) break;
        segment *seg = some.first.seg;
        const uint8_t *record = some.first.record;
        const int64_t *raws =
            record ? NULL
                   : column_read(&reader, seg, column, selection_of(some.positions, some.count));
        for (size_t i = 0; i < some.count && (record || raws); i++)
            list->cells[members[at + i].value] = stash_cell(
                &text, record ? record_cell(&rows->changes, record, column)
                              : table_cell_at(rows, seg, column, some.positions[i], raws[i]));
    }
    column_reader_free(&reader);
    keep_text(conn, list, count, &text);
}

static void show_columns(summarizer *job, const bool *is_shown) {
    connection *conn = job->conn;
    summary *made = &job->made;
    size_t column_count = job->rows.rows->definition->column_count;
    made->columns = allocate_zeroed(conn, column_count, sizeof *made->columns);
    made->column_count = made->columns ? column_count : 0;
    seq_pair *members = allocate(conn, made->count, sizeof *members);
    if (!members) return;
    for (size_t i = 0; i < made->count; i++)
        members[i] = (seq_pair){made->members[made->order[i]], (int64_t)i};
    sort_groups(conn, members, made->count);
    for (size_t column = 0; column < made->column_count && !failed(conn); column++)
        if (is_shown[column]) show_column(job, column, members);
    sqlite3_free(members);
}

void summarizer_finish(summarizer *job, summary *made) {
    connection *conn = job->conn;
    const summary_request *request = job->work->request;
    summary *own = &job->made;
    for (size_t i = 0; i < own->totals_count && !failed(conn); i++) {
        totals *each = own->totals[i];
        if (each->kind->finish) each->kind->finish(each, conn);
        for (uint32_t group = 0; each->chooses_member && own->members && group < own->group_count;
             group++)
            own->members[group] = extremes_rowid(each, group);
    }
    if (!failed(conn)) order_groups(job);
    for (size_t i = 0; i < own->plan->key_count && !failed(conn); i++)
        if (request->shown_keys >> i & 1) show_key(job, i);
    if (request->shown_columns && !failed(conn)) show_columns(job, request->shown_columns);
    if (failed(conn)) return;
    *made = *own;
    *own = (summary){0};
}

static void shown_cells_free(shown_cells *list) {
    sqlite3_free(list->cells);
    sqlite3_free(list->text);
}

void summary_free(summary *made) {
    if (!made->plan) return;
    for (size_t i = 0; i < made->totals_count; i++) {
        totals *own = made->totals[i];
        if (own->kind->clear) own->kind->clear(own);
        sqlite3_free(own->states);
        sqlite3_free(own);
    }
    for (size_t i = 0; i < made->plan->key_count; i++) shown_cells_free(&made->keys[i]);
    for (size_t i = 0; i < made->column_count; i++) shown_cells_free(&made->columns[i]);
    sqlite3_free(made->columns);
    sqlite3_free((void *)made->totals);
    sqlite3_free(made->order);
    sqlite3_free(made->rows);
    sqlite3_free(made->members);
    *made = (summary){0};
}
