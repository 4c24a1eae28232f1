/* Runs a plan. */
#include "vtab/module.h"

#include "order/sort_cursor.h"
#include "source/probe.h"
#include "vtab/command.h"
#include "vtab/groups.h"
#include "vtab/offer.h"
#include "vtab/plan.h"

enum {
    MAX_FIRST_BATCH = 256 /* a larger LIMIT is often not reached */
};

typedef enum cursor_mode {
    CURSOR_ONE_ROW, /* a lookup by rowid, which needs no batch */
    CURSOR_SCAN,
    CURSOR_SORTED,
    CURSOR_PROBE,
    CURSOR_GROUPS,
    CURSOR_FEED /* its rows never end */
} cursor_mode;

typedef struct seq_cursor {
    sqlite3_vtab_cursor base;
    store *shared;
    cursor_mode mode;
    bool done, refreshed;
    /* It is for an UPDATE, or another connection can change the table, so each call is looked at.
     */
    bool is_watched;
    bool scans_quickly, counts_quickly; /* most calls need only `rows`, or only `sorted` */
    bool past_where; /* an UPDATE has asked for an unchanged column of this row */
    uintptr_t plan;  /* the address of the last one's text */
    plan_reading terms;
    size_t limit; /* LIMIT and OFFSET, added up; 0 if they are not known */
    conditions wanted;
    row_cursor rows;
    sort_cursor *sorted;
    group_cursor *groups;
    const cell *fed;

    int64_t rowid;
    row_place place;
    uint64_t columns_read; /* of the first 64, for the rows that it has found by rowid */
    uint64_t epoch;        /* of the place */
    probe *answer;
} seq_cursor;

int cursor_open(sqlite3_vtab *base, sqlite3_vtab_cursor **opened) {
    seq_vtab *vtab = (seq_vtab *)base;
    /* A statement that writes leaves the refresh to xFilter, which may do without. */
    seq_cursor *cursor = vtab->opening || store_refresh(vtab->shared)
                             ? allocate_zeroed(vtab->conn, 1, sizeof *cursor)
                             : NULL;
    if (!cursor) return vtab_finish(base);
    seq_shelf_hold(seq_cache_shelf(vtab->conn->cache));
    offer_restore_trust(vtab->conn);
    vtab->cursors++;
    cursor->shared = vtab->shared;
    cursor->refreshed = !vtab->opening;
    *opened = &cursor->base;
    return SQLITE_OK;
}

static void cursor_free(seq_cursor *cursor) {
    if (!cursor) return;
    if (cursor->rows.source.rows) row_cursor_free(&cursor->rows);
    if (cursor->wanted.rows) conditions_free(&cursor->wanted);
    if (cursor->sorted) sort_cursor_free(cursor->sorted);
    sqlite3_free(cursor->sorted);
    group_cursor_free(cursor->groups);
    sqlite3_free(cursor->terms.steps);
    sqlite3_free(cursor);
}

int cursor_close(sqlite3_vtab_cursor *base) {
    seq_vtab *vtab = (seq_vtab *)base->pVtab;
    seq_shelf_release(seq_cache_shelf(vtab->conn->cache));
    cursor_free(vtab->retired);
    vtab->retired = --vtab->cursors > 0 ? (seq_cursor *)base : NULL;
    if (!vtab->retired) cursor_free((seq_cursor *)base);
    return SQLITE_OK;
}

/* For each row, a correlated subquery opens a new cursor and closes the old. The new one takes over
 * the old one's room, and what it has learnt of the query's habits. */
static void inherit(seq_cursor *cursor, const char *plan) {
    seq_vtab *vtab = (seq_vtab *)cursor->base.pVtab;
    seq_cursor *old = vtab->retired;
    cursor->plan = (uintptr_t)plan;
    if (!old || cursor->wanted.rows || old->plan != cursor->plan) return;
    cursor->terms = old->terms;
    cursor->wanted = old->wanted;
    cursor->rows = old->rows;
    cursor->sorted = old->sorted;
    cursor->groups = old->groups;
    sqlite3_free(old);
    vtab->retired = NULL;
}

/* ---- Starting ---- */

/* False if it rules nothing out, and SQLite's own test must do. */
static bool add_operand(seq_cursor *cursor, plan_term term, sqlite3_value *value) {
    conditions *wanted = &cursor->wanted;
    store *shared = cursor->shared;
    int op = term.op == PLAN_IN ? SQLITE_INDEX_CONSTRAINT_EQ : term.op;
    if (!kind_has_labels(shared->kind))
        return conditions_add_where(wanted, (size_t)term.column, op, value, !term.is_doubted);
    range equal = range_where(shared->rows.conn, op, value);
    if (!range_is_empty(equal)) shared->kind->add_labels(shared, equal.first, &wanted->next);
    return true;
}

static bool add_list(seq_cursor *cursor, plan_term term, sqlite3_value *list) {
    sqlite3_value *value;
    int code = sqlite3_vtab_in_first(list, &value);
    for (; code == SQLITE_OK && value; code = sqlite3_vtab_in_next(list, &value))
        if (!add_operand(cursor, term, value)) return false;
    if (code != SQLITE_OK && code != SQLITE_DONE)
        fail(cursor->shared->rows.conn, code, "%s", sqlite3_errstr(code));
    return true;
}

static void add_term(seq_cursor *cursor, plan_term term, sqlite3_value *value) {
    conditions *wanted = &cursor->wanted;
    if (term.op == SQLITE_INDEX_CONSTRAINT_LIMIT)
        cursor->limit += (size_t)SEQ_MIN((uint64_t)sqlite3_value_int64(value), INT32_MAX);
    else if (term.column == PLAN_ROWID)
        wanted->rowids =
            range_intersect(wanted->rowids, range_where(wanted->rows->conn, term.op, value));
    else if (plan_is_pattern(term))
        conditions_add_pattern(
            wanted, (size_t)term.column,
            (word_pattern_kind){term.op == SQLITE_INDEX_CONSTRAINT_GLOB, term.is_redefined}, value,
            !term.is_doubted || pattern_is_usable(wanted->rows->conn, value));
    else if (term.op == PLAN_IN ? add_list(cursor, term, value) : add_operand(cursor, term, value))
        conditions_require(wanted, (size_t)term.column);
    else
        values_clear(&wanted->next);
}

/* Whether a term that SQLite has offered can be used (vtab/offer.h). `text` is its place in the
 * plan. */
static bool is_safe(const seq_cursor *cursor, int flags, plan_term term, const char *text,
                    sqlite3_value *value) {
    const table *rows = &cursor->shared->rows;
    const char *schema = cursor->shared->tables.schema;
    bool is_text = term.column != PLAN_ROWID && table_is_text(rows, (size_t)term.column);
    if (offer_may_be_misplaced(term.op))
        return !(plan_syntax(text, rows->conn, schema) & SYNTAX_OUTER_JOIN);
    if (is_text && term.op == PLAN_IN)
        return offer_list_is_binary(plan_syntax(text, rows->conn, schema));
    if (flags & (is_text ? PLAN_UNSURE_WORDS : PLAN_UNSURE_NUMBERS) &&
        term.op == SQLITE_INDEX_CONSTRAINT_EQ && !sqlite3_value_frombind(value))
        offer_require_equality(rows->conn, schema, plan_syntax(text, rows->conn, schema), is_text,
                               value, ((seq_vtab *)cursor->base.pVtab)->opening);
    return true;
}

/* Leaves out a column that is repeated, or that has one value. The order's terms start at `first`.
 */
static void read_order(const seq_cursor *cursor, int flags, size_t first, sort_order *by) {
    by->key_count = 0;
    by->limit = cursor->limit;
    by->rowids_descend = flags & PLAN_DESCENDING;
    by->is_distinct = flags & PLAN_DISTINCT;
    for (size_t at = first; at < cursor->terms.count; at++) {
        plan_term term = cursor->terms.steps[at].term;
        sort_key key = {(size_t)term.column, term.op == PLAN_DESC};
        const value_set *values = conditions_on(&cursor->wanted, key.column);
        bool is_needless = values && values_only(values);
        for (size_t i = 0; i < by->key_count; i++) is_needless |= by->keys[i].column == key.column;
        if (!is_needless) by->keys[by->key_count++] = key;
    }
}

static void answer_probe(seq_cursor *cursor, probe *answer) {
    cursor->mode = CURSOR_PROBE;
    cursor->answer = answer;
    cursor->done = answer->optimize || answer->filler;
    answer->shared = cursor->shared;
    if (cursor->done && !store_may_change(cursor->shared)) return;
    if (answer->optimize) store_optimize(cursor->shared);
    if (answer->filler) answer->filler->fill(answer->filler, cursor->shared);
}

/* The cache misses of a row's columns then overlap. */
static void prefetch_columns(const row_place *place, uint64_t columns) {
    for (; columns != 0; columns &= columns - 1) {
        const seq_view *view = place->seg->columns[seq_trailing_zeros(columns)].view;
        if (view && view->sequence->expansions)
            seq_by_row_prefetch(view->sequence, place->position);
    }
}

static bool locate(seq_cursor *cursor) {
    cursor->epoch = cursor->shared->rows.epoch;
    if (!table_locate(&cursor->shared->rows, cursor->rowid, &cursor->place)) return false;
    if (!cursor->place.record) prefetch_columns(&cursor->place, cursor->columns_read);
    return true;
}

static void start_rows(seq_cursor *cursor, int flags, size_t order) {
    const conditions *wanted = &cursor->wanted;
    sort_order by;
    read_order(cursor, flags, order, &by);
    if (by.key_count > 0) {
        if (!cursor->sorted)
            cursor->sorted = allocate_zeroed(wanted->rows->conn, 1, sizeof(sort_cursor));
        if (!cursor->sorted) return;
        cursor->mode = CURSOR_SORTED;
        sort_cursor_start(cursor->sorted, &cursor->rows, wanted, &by);
        return;
    }
    cursor->mode = CURSOR_SCAN;
    conditions_scan(wanted, &cursor->rows.source,
                    (scan_style){.descending = by.rowids_descend,
                                 .first_batch = (uint32_t)SEQ_MIN(by.limit, MAX_FIRST_BATCH)});
    row_cursor_first(&cursor->rows, !cursor->is_watched);
}

static void start(seq_cursor *cursor, int flags, const char *plan, int argc, sqlite3_value **argv) {
    conditions *wanted = &cursor->wanted;
    conditions_start(wanted, &cursor->shared->rows);
    if (!plan_read(wanted->rows->conn, &cursor->terms, plan)) return;
    for (int i = 0; i < argc; i++) {
        plan_step step = cursor->terms.steps[i];
        if (is_safe(cursor, flags, step.term, plan + step.offset, argv[i]))
            add_term(cursor, step.term, argv[i]);
    }
    conditions_settle_patterns(wanted, &cursor->rows.source);
    if (failed(wanted->rows->conn) || !store_ready(cursor->shared)) return;
    probe *answer = range_is_empty(wanted->rowids) && argc == 1
                        ? sqlite3_value_pointer(argv[0], PROBE_POINTER_TYPE)
                        : NULL;
    if (flags & PLAN_GROUPS) {
        cursor->mode = CURSOR_GROUPS;
        cursor->done = !group_cursor_start(cursor->groups, wanted, cursor->terms.steps + argc,
                                           cursor->terms.count - (size_t)argc);
    } else if (answer) {
        answer_probe(cursor, answer);
    } else if (wanted->rowids.first == wanted->rowids.last) {
        cursor->rowid = wanted->rowids.first;
        cursor->done = !locate(cursor) || !conditions_hold(wanted, &cursor->place);
    } else {
        /* SQLite cannot tell that an INSERT form writes the table that its SELECT reads. */
        if (command_in_transaction(wanted->rows->conn))
            wanted->rowids = range_intersect(wanted->rowids, table_bounds(wanted->rows));
        start_rows(cursor, flags, (size_t)argc);
    }
}

static void start_groups(seq_cursor *cursor, int flags, const char *plan, int argc,
                         sqlite3_value **argv) {
    connection *conn = cursor->shared->rows.conn;
    group_cursor_ask(&cursor->groups, cursor->shared, argv[0], argv[1]);
    if (failed(conn)) return;
    plan += strlen(value_text(conn, argv[0]).bytes);
    start(cursor, flags, *plan ? plan + strlen(PLAN_AFTER_SPEC) : plan, argc - 2, argv + 2);
}

static void start_feed(seq_cursor *cursor, sqlite3_value *feed) {
    cursor->fed = sqlite3_value_pointer(feed, FEED_POINTER_TYPE);
    cursor->done = !cursor->fed;
    if (cursor->fed)
        cursor->mode = CURSOR_FEED;
    else
        fail(cursor->shared->rows.conn, SQLITE_ERROR,
             "groups need a spec that is a literal: use seq_rewrite()");
}

/* Ends a method that may have moved the cursor. */
static int finish_move(seq_cursor *cursor) {
    bool is_sorted = cursor->mode == CURSOR_SORTED;
    if (is_sorted) cursor->done = cursor->sorted->done;
    if (cursor->mode == CURSOR_SCAN) cursor->done = cursor->rows.done;
    bool may_hurry = !cursor->is_watched && !cursor->done;
    cursor->scans_quickly = may_hurry && (cursor->mode == CURSOR_SCAN ||
                                          (is_sorted && sort_cursor_streams(cursor->sorted)));
    cursor->counts_quickly = may_hurry && is_sorted && cursor->sorted->kind == UNIT_COUNTS;
    return vtab_finish(cursor->base.pVtab);
}

int cursor_filter(sqlite3_vtab_cursor *base, int flags, const char *plan, int argc,
                  sqlite3_value **argv) {
    seq_cursor *cursor = (seq_cursor *)base;
    store *shared = cursor->shared;
    bool opening = ((seq_vtab *)base->pVtab)->opening;
    inherit(cursor, plan);
    watch_scan(&((seq_vtab *)base->pVtab)->watch);
    cursor->mode = CURSOR_ONE_ROW;
    cursor->done = true;
    cursor->past_where = false;
    cursor->limit = 0;
    /* A clean-up that runs DELETE on every table may come to this one among its shadow tables. */
    bool clearing =
        opening && argc == 0 && flags & PLAN_NO_COLUMNS && store_is_half_cleared(shared);
    if (!clearing && (cursor->refreshed ? store_ready(shared) : store_refresh(shared))) {
        cursor->refreshed = true;
        cursor->is_watched = opening || shared->exposed;
        if (flags & PLAN_FEED)
            start_feed(cursor, argv[0]);
        else
            (flags & PLAN_GROUPS ? start_groups : start)(cursor, flags, plan, argc, argv);
    }
    return finish_move(cursor);
}

/* ---- Stepping and reading. All but the commonest cases are kept apart. ---- */

static SEQ_NOINLINE int next_slowly(seq_cursor *cursor) {
    cursor->past_where = false;
    if (cursor->mode >= CURSOR_GROUPS) {
        cursor->done = cursor->mode == CURSOR_GROUPS && !group_cursor_next(cursor->groups);
        return SQLITE_OK;
    }
    if (cursor->mode == CURSOR_ONE_ROW || cursor->mode == CURSOR_PROBE)
        cursor->done = true;
    else if (!store_ready(cursor->shared))
        return vtab_finish(cursor->base.pVtab);
    else if (cursor->mode == CURSOR_SCAN)
        row_cursor_next(&cursor->rows);
    else
        sort_cursor_next(cursor->sorted);
    return finish_move(cursor);
}

int cursor_next(sqlite3_vtab_cursor *base) {
    seq_cursor *cursor = (seq_cursor *)base;
    if (cursor->scans_quickly && row_cursor_step(&cursor->rows)) return SQLITE_OK;
    if (!cursor->counts_quickly || cursor->sorted->repeats == 0) return next_slowly(cursor);
    cursor->sorted->repeats--;
    return SQLITE_OK;
}

int cursor_eof(sqlite3_vtab_cursor *base) {
    return ((seq_cursor *)base)->done;
}

static cell read_other(seq_cursor *cursor, size_t column) {
    if (cursor->mode == CURSOR_PROBE) {
        cursor->answer->columns_read++;
        cursor->answer->last_column = column;
        return (cell){0};
    }
    table *rows = &cursor->shared->rows;
    if (cursor->mode == CURSOR_GROUPS) {
        cursor->rowid = group_cursor_rowid(cursor->groups);
        cursor->epoch = rows->epoch - 1;
    }
    if (column < 64) cursor->columns_read |= (uint64_t)1 << column;
    if (cursor->epoch == rows->epoch || locate(cursor))
        return table_read(rows, &cursor->place, column);
    cursor->epoch--; /* the row is gone, so there is no place to keep */
    return (cell){0};
}

cell cursor_read(sqlite3_vtab_cursor *base, size_t column) {
    seq_cursor *cursor = (seq_cursor *)base;
    if (!store_ready(cursor->shared)) return (cell){0};
    if (cursor->mode == CURSOR_SCAN) return row_cursor_read(&cursor->rows, column);
    if (cursor->mode != CURSOR_SORTED) return read_other(cursor, column);
    cell value = sort_cursor_read(cursor->sorted, column);
    cursor->counts_quickly &= cursor->sorted->kind == UNIT_COUNTS;
    return value;
}

bool cursor_is_probe(const sqlite3_vtab_cursor *base) {
    return ((const seq_cursor *)base)->mode == CURSOR_PROBE;
}

static SEQ_NOINLINE int column_slowly(seq_cursor *cursor, sqlite3_context *context, size_t column) {
    seq_vtab *vtab = (seq_vtab *)cursor->base.pVtab;
    if (!cursor->scans_quickly && sqlite3_vtab_nochange(context)) {
        cursor->past_where = true;
    } else {
        watch_read(&vtab->watch, column, cursor->past_where);
        cell value = cursor_read(&cursor->base, column);
        cell_result(context, &value);
    }
    return vtab_finish(&vtab->base);
}

/* The INTEGER PRIMARY KEY. */
static int key_column(seq_cursor *cursor, sqlite3_context *context) {
    sqlite3_int64 rowid;
    int code = cursor_rowid(&cursor->base, &rowid);
    if (cursor->mode == CURSOR_PROBE) cursor->answer->columns_read++;
    if (!cursor->scans_quickly && sqlite3_vtab_nochange(context))
        cursor->past_where = true;
    else
        sqlite3_result_int64(context, rowid);
    return code;
}

int cursor_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int declared) {
    seq_cursor *cursor = (seq_cursor *)base;
    int column = stored_column_of(&cursor->shared->definition, declared);
    if (column < 0) return key_column(cursor, context);
    if (is_group_column(&cursor->shared->definition, declared)) {
        if (cursor->mode == CURSOR_PROBE) cursor->answer->columns_read++;
        if (cursor->mode == CURSOR_GROUPS) group_cursor_totals(cursor->groups, context);
        return vtab_finish(base->pVtab);
    }
    const cell *known = NULL;
    if (cursor->scans_quickly) {
        const int64_t *integer = row_cursor_peek(&cursor->rows, (size_t)column);
        if (integer) {
            sqlite3_result_int64(context, *integer);
            return SQLITE_OK;
        }
        known = row_cursor_constant(&cursor->rows, (size_t)column);
    } else if (cursor->counts_quickly && cursor->sorted->by.keys->column == (size_t)column) {
        known = &cursor->sorted->key;
    } else if (cursor->mode >= CURSOR_GROUPS) {
        known = cursor->mode == CURSOR_FEED ? cursor->fed
                                            : group_cursor_cell(cursor->groups, (size_t)column);
    }
    if (!known) return column_slowly(cursor, context, (size_t)column);
    cell_result(context, known);
    return vtab_finish(base->pVtab);
}

static SEQ_NOINLINE int rowid_slowly(seq_cursor *cursor, sqlite3_int64 *rowid) {
    *rowid = cursor->rowid;
    if (cursor->mode >= CURSOR_GROUPS) {
        *rowid =
            cursor->mode == CURSOR_FEED ? cursor->fed->integer : group_cursor_rowid(cursor->groups);
    } else if (cursor->mode == CURSOR_SORTED && store_ready(cursor->shared)) {
        *rowid = sort_cursor_rowid(cursor->sorted);
        cursor->counts_quickly = false;
    } else if (cursor->mode == CURSOR_SCAN &&
               (row_cursor_is_settled(&cursor->rows) || store_ready(cursor->shared)) &&
               row_cursor_settle(&cursor->rows)) {
        *rowid = row_cursor_rowid(&cursor->rows);
    }
    return vtab_finish(cursor->base.pVtab);
}

int cursor_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid) {
    seq_cursor *cursor = (seq_cursor *)base;
    if (!cursor->scans_quickly || !cursor->rows.was_read) return rowid_slowly(cursor, rowid);
    *rowid = row_cursor_rowid(&cursor->rows);
    return SQLITE_OK;
}
