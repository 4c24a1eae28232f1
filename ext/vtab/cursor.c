/* Runs a plan. */
#include "vtab/module.h"

#include "query/scan.h"
#include "source/probe.h"
#include "store/sets.h"
#include "vtab/plan.h"

typedef enum cursor_mode {
    CURSOR_SCAN,
    CURSOR_ONE_ROW, /* a lookup by rowid, which needs no batch */
    CURSOR_PROBE
} cursor_mode;

typedef struct seq_cursor {
    sqlite3_vtab_cursor base;
    store *shared;
    cursor_mode mode;
    scan rows; /* its `done` serves every mode */
    bool refreshed;
    bool quick;      /* it scans, for no UPDATE, a table that only this connection can change */
    bool past_where; /* an UPDATE has asked for an unchanged column of this row */

    int64_t rowid;
    row_place place;
    uint64_t epoch; /* of the place */
    probe *answer;
} seq_cursor;

int cursor_open(sqlite3_vtab *base, sqlite3_vtab_cursor **opened) {
    seq_vtab *vtab = (seq_vtab *)base;
    /* A statement that writes leaves the refresh to xFilter, which may do without. */
    seq_cursor *cursor = vtab->opening || store_refresh(vtab->shared)
                             ? allocate_zeroed(vtab->conn, 1, sizeof *cursor)
                             : NULL;
    if (!cursor) return vtab_finish(base);
    cursor->shared = vtab->shared;
    cursor->refreshed = !vtab->opening;
    *opened = &cursor->base;
    return SQLITE_OK;
}

int cursor_close(sqlite3_vtab_cursor *base) {
    seq_cursor *cursor = (seq_cursor *)base;
    if (cursor->rows.rows) scan_free(&cursor->rows);
    sqlite3_free(cursor);
    return SQLITE_OK;
}

/* False if the filter cannot be used, and SQLite's own test must do. */
static bool add_operand(table *rows, filter *wanted, int op, sqlite3_value *value) {
    cell equal;
    operand_kind kind =
        plan_operand(rows->conn, table_is_text(rows, wanted->column), op, value, &equal);
    if (kind == OPERAND_CELL && equal.type == CELL_INTEGER && rows->kind == KIND_SETS)
        sets_add_labels(rows, equal.integer, wanted);
    else if (kind == OPERAND_CELL)
        filter_add(rows->conn, wanted, &equal);
    return kind != OPERAND_UNSURE;
}

static bool add_list(table *rows, filter *wanted, sqlite3_value *list) {
    sqlite3_value *value;
    int code = sqlite3_vtab_in_first(list, &value);
    for (; code == SQLITE_OK && value; code = sqlite3_vtab_in_next(list, &value))
        if (!add_operand(rows, wanted, PLAN_IN, value)) return false;
    if (code != SQLITE_OK && code != SQLITE_DONE)
        fail(rows->conn, code, "%s", sqlite3_errstr(code));
    return true;
}

static void add_filters(seq_cursor *cursor, const char *plan, int argc, sqlite3_value **argv) {
    table *rows = &cursor->shared->rows;
    for (int i = 0; i < argc && !failed(rows->conn); i++) {
        plan_term term = plan_next(&plan);
        if (term.column == PLAN_ROWID) continue;
        filter *wanted = scan_add_filter(&cursor->rows, (size_t)term.column);
        if (!wanted) return;
        if (term.op == PLAN_IN ? add_list(rows, wanted, argv[i])
                               : add_operand(rows, wanted, term.op, argv[i]))
            continue;
        filter_free(wanted);
        cursor->rows.filter_count--;
    }
}

static void answer_probe(seq_cursor *cursor, probe *answer) {
    cursor->mode = CURSOR_PROBE;
    cursor->answer = answer;
    cursor->rows.done = answer->optimize;
    answer->shared = cursor->shared;
    if (answer->optimize) store_optimize(cursor->shared);
}

static bool locate(seq_cursor *cursor) {
    cursor->epoch = cursor->shared->rows.epoch;
    return table_locate(&cursor->shared->rows, cursor->rowid, &cursor->place);
}

static void start(seq_cursor *cursor, int flags, const char *plan, int argc, sqlite3_value **argv) {
    table *rows = &cursor->shared->rows;
    range rowids = WHOLE_RANGE;
    bool filtered = false;
    const char *terms = plan;
    for (int i = 0; i < argc; i++) {
        plan_term term = plan_next(&terms);
        filtered |= term.column != PLAN_ROWID;
        if (term.column == PLAN_ROWID)
            rowids = range_intersect(rowids, range_where(rows->conn, term.op, argv[i]));
    }
    probe *answer = range_is_empty(rowids) && argc == 1 && !filtered
                        ? sqlite3_value_pointer(argv[0], PROBE_POINTER_TYPE)
                        : NULL;
    if (answer) {
        answer_probe(cursor, answer);
    } else if (rowids.first == rowids.last && !filtered) {
        cursor->mode = CURSOR_ONE_ROW;
        cursor->rowid = rowids.first;
        cursor->rows.done = !locate(cursor);
    } else {
        cursor->mode = CURSOR_SCAN;
        scan_start(&cursor->rows, rows, rowids, flags & PLAN_DESCENDING);
        add_filters(cursor, plan, argc, argv);
        scan_first(&cursor->rows);
    }
}

int cursor_filter(sqlite3_vtab_cursor *base, int flags, const char *plan, int argc,
                  sqlite3_value **argv) {
    seq_cursor *cursor = (seq_cursor *)base;
    store *shared = cursor->shared;
    bool opening = ((seq_vtab *)base->pVtab)->opening;
    cursor->mode = CURSOR_ONE_ROW;
    cursor->rows.done = true;
    /* A clean-up that runs DELETE on every table may come to this one among its shadow tables. */
    bool clearing =
        opening && argc == 0 && flags & PLAN_NO_COLUMNS && store_is_half_cleared(shared);
    if (!clearing && (cursor->refreshed ? store_ready(shared) : store_refresh(shared)))
        start(cursor, flags, plan, argc, argv);
    cursor->refreshed = true;
    cursor->past_where = false;
    cursor->quick = cursor->mode == CURSOR_SCAN && !opening && !shared->exposed;
    return vtab_finish(base->pVtab);
}

/* xNext and xColumn run for every row of a scan, so all but their commonest case is kept apart. */
static SEQ_NOINLINE int next_slowly(seq_cursor *cursor) {
    cursor->past_where = false;
    if (cursor->mode != CURSOR_SCAN)
        cursor->rows.done = true;
    else if (store_ready(cursor->shared))
        scan_next(&cursor->rows);
    return vtab_finish(cursor->base.pVtab);
}

int cursor_next(sqlite3_vtab_cursor *base) {
    seq_cursor *cursor = (seq_cursor *)base;
    return cursor->quick && scan_step(&cursor->rows) ? SQLITE_OK : next_slowly(cursor);
}

int cursor_eof(sqlite3_vtab_cursor *base) {
    return ((seq_cursor *)base)->rows.done;
}

static cell read_other(seq_cursor *cursor, size_t column) {
    if (cursor->mode == CURSOR_PROBE) {
        cursor->answer->columns_read++;
        cursor->answer->last_column = column;
        return (cell){0};
    }
    table *rows = &cursor->shared->rows;
    if (cursor->epoch == rows->epoch || locate(cursor))
        return table_read(rows, &cursor->place, column);
    cursor->epoch--; /* the row is gone, so there is no place to keep */
    return (cell){0};
}

cell cursor_read(sqlite3_vtab_cursor *base, size_t column) {
    seq_cursor *cursor = (seq_cursor *)base;
    if (!store_ready(cursor->shared)) return (cell){0};
    return cursor->mode == CURSOR_SCAN ? scan_read(&cursor->rows, column)
                                       : read_other(cursor, column);
}

bool cursor_is_probe(const sqlite3_vtab_cursor *base) {
    return ((const seq_cursor *)base)->mode == CURSOR_PROBE;
}

static SEQ_NOINLINE int column_slowly(seq_cursor *cursor, sqlite3_context *context, size_t column) {
    if (!cursor->quick && sqlite3_vtab_nochange(context)) {
        cursor->past_where = true;
    } else {
        watch_read(&((seq_vtab *)cursor->base.pVtab)->watch, column, cursor->past_where);
        cell value = cursor_read(&cursor->base, column);
        cell_result(cursor->shared->rows.conn, context, &value);
    }
    return vtab_finish(cursor->base.pVtab);
}

int cursor_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column) {
    seq_cursor *cursor = (seq_cursor *)base;
    const int64_t *integer = cursor->quick ? scan_peek(&cursor->rows, (size_t)column) : NULL;
    if (!integer) return column_slowly(cursor, context, (size_t)column);
    sqlite3_result_int64(context, *integer);
    return SQLITE_OK;
}

int cursor_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid) {
    const seq_cursor *cursor = (seq_cursor *)base;
    *rowid = cursor->mode == CURSOR_SCAN ? scan_rowid(&cursor->rows) : cursor->rowid;
    return SQLITE_OK;
}
