#include "vtab/groups.h"

#include "aggregate/packed_totals.h"
#include "rewrite/compile.h"
#include "source/probe.h"

enum {
    /* In about the time that a row takes when the whole table is grouped: */
    PROBE_COST = 512,
    PROBED_ROW_COST = 16,
    NO_KEY = -1
};

struct group_cursor {
    store *shared;
    char *spec;
    group_arguments *arguments; /* NULL unless the plan is ready */
    grouping plan;

    summary made;
    const cell **shown; /* for each column, its cells by place; or NULL */
    size_t at, end;
    seq_buffer packed;
    size_t packed_place; /* 1 + that of the group whose totals it holds, or 0 */

    /* If the summary has all the groups, as of an epoch, it is in the order of this key first: */
    bool is_whole;
    uint64_t epoch;
    int probed_key;
    const plan_step *steps; /* that it was made for; only compared */
    uint64_t spent;         /* on probes since then */
};

/* ---- Arguments ---- */

group_arguments *group_arguments_new(connection *conn, size_t count, sqlite3_value *const *values) {
    group_arguments *all = allocate(conn, 1, sizeof *all + count * sizeof(sqlite3_value *));
    if (!all) return NULL;
    all->references = 1;
    for (all->count = 0; all->count < count; all->count++)
        if (!(all->values[all->count] = sqlite3_value_dup(values[all->count]))) fail_memory(conn);
    if (!failed(conn)) return all;
    group_arguments_release(all);
    return NULL;
}

void group_arguments_release(void *pointer) {
    group_arguments *all = pointer;
    if (!all || --all->references > 0) return;
    for (size_t i = 0; i < all->count; i++) sqlite3_value_free(all->values[i]);
    sqlite3_free(all);
}

static bool values_are_same(connection *conn, sqlite3_value *a, sqlite3_value *b) {
    int type = sqlite3_value_type(a);
    if (type != sqlite3_value_type(b)) return false;
    if (type == SQLITE_FLOAT)
        return real_bits(sqlite3_value_double(a)) == real_bits(sqlite3_value_double(b));
    if (type == SQLITE_INTEGER || type == SQLITE_NULL)
        return sqlite3_value_int64(a) == sqlite3_value_int64(b);
    if (type == SQLITE_TEXT) return seq_text_compare(value_text(conn, a), value_text(conn, b)) == 0;
    cell blobs[2] = {value_blob(conn, a), value_blob(conn, b)};
    return cell_compare(&blobs[0], &blobs[1]) == 0;
}

static bool arguments_are_same(connection *conn, const group_arguments *a,
                               const group_arguments *b) {
    if (a == b || !a || a->count != b->count) return a == b;
    for (size_t i = 0; i < a->count; i++)
        if (!values_are_same(conn, a->values[i], b->values[i])) return false;
    return true;
}

/* ---- The grouping ---- */

static int find_column_key(const grouping *plan, int column, bool may_be_joined) {
    for (size_t i = 0; i < plan->key_count; i++) {
        const formula *key = &plan->formulas[plan->keys[i]];
        if (key->kind == FORMULA_COLUMN && key->column == column && (may_be_joined || !key->sql))
            return (int)i;
    }
    return NO_KEY;
}

int grouping_key_of(const grouping *plan, int column) {
    return find_column_key(plan, column, false);
}

static void forget_groups(group_cursor *own) {
    summary_free(&own->made);
    own->is_whole = false;
    own->at = own->end = own->packed_place = 0;
}

static void forget_grouping(group_cursor *own) {
    forget_groups(own);
    grouping_free(&own->plan);
    group_arguments_release(own->arguments);
    sqlite3_free(own->spec);
    own->arguments = NULL;
    own->spec = NULL;
    own->spent = 0;
}

/* SQLite has not asked the authorizer about the columns that only the spec names. */
static void ask_authorizer(const group_cursor *own) {
    const formula *all = own->plan.formulas;
    for (size_t i = 0; i < own->plan.formula_count; i++) {
        bool is_new = formula_reads_column(&all[i]);
        for (size_t earlier = 0; earlier < i && is_new; earlier++)
            is_new = !formula_reads_column(&all[earlier]) || all[earlier].column != all[i].column;
        if (is_new) probe_allows(own->shared, all[i].column);
    }
}

void group_cursor_ask(group_cursor **cursor, store *shared, sqlite3_value *spec,
                      sqlite3_value *arguments) {
    connection *conn = shared->rows.conn;
    group_arguments *given = sqlite3_value_pointer(arguments, ARGUMENTS_POINTER_TYPE);
    if (!given) fail(conn, SQLITE_ERROR, "groups need seq_group_arguments(): use seq_rewrite()");
    if (!*cursor) *cursor = allocate_zeroed(conn, 1, sizeof **cursor);
    group_cursor *own = *cursor;
    const char *text = value_text(conn, spec).bytes;
    if (!own || !given || failed(conn)) return;
    if (arguments_are_same(conn, own->arguments, given) && strcmp(own->spec, text) == 0) return;
    forget_grouping(own);
    own->shared = shared;
    own->packed.env = &conn->env;
    if (!own->shown)
        own->shown = (const cell **)allocate(conn, shared->definition.column_count, sizeof(cell *));
    own->spec = format_text(conn, "%s", text);
    if (!failed(conn) &&
        grouping_compile(conn, &shared->definition, text, given->values, given->count, &own->plan))
        ask_authorizer(own);
    if (failed(conn)) return;
    own->arguments = given;
    given->references++;
}

void group_cursor_free(group_cursor *own) {
    if (!own) return;
    forget_grouping(own);
    if (own->packed.env) seq_buffer_free(&own->packed);
    sqlite3_free((void *)own->shown);
    sqlite3_free(own);
}

/* ---- Making the groups ---- */

static void add_to_order(summary_request *request, int key, bool descending) {
    for (size_t i = 0; i < request->order_count; i++)
        if ((int)request->order[i].key == key) return;
    if (key != NO_KEY)
        request->order[request->order_count++] = (key_order){(size_t)key, descending};
}

static void read_steps(summary_request *request, const plan_step *steps, size_t count,
                       bool *is_shown) {
    for (size_t i = 0; i < count; i++) {
        plan_term term = steps[i].term;
        int key = grouping_key_of(request->plan, term.column);
        if (term.op != PLAN_SHOWN) {
            add_to_order(request, key, term.op == PLAN_DESC);
        } else if (key != NO_KEY) {
            request->shown_keys |= 1U << key;
        } else {
            is_shown[term.column] = true;
            request->shown_columns = is_shown;
        }
    }
}

static void make_groups(group_cursor *own, conditions *wanted, const plan_step *steps,
                        size_t count) {
    store *shared = own->shared;
    connection *conn = shared->rows.conn;
    size_t column_count = shared->definition.column_count;
    bool *is_shown = allocate_zeroed(conn, column_count, sizeof *is_shown);
    if (!is_shown) return;
    json_filter all = {.columns = *wanted};
    if (!range_is_empty(wanted->rowids))
        values_add(conn, &all.rowids,
                   interval_between(integer_cell(wanted->rowids.first),
                                    integer_cell(wanted->rowids.last)));
    summary_request request = {{&shared->rows, shared->tables.schema, shared->tables.name},
                               &own->plan,
                               &all,
                               .has_members = true,
                               .takes_classes = own->probed_key == NO_KEY && wanted->count == 0 &&
                                                !own->plan.is_sorted};
    add_to_order(&request, own->probed_key, false);
    if (own->probed_key != NO_KEY) request.shown_keys = 1U << own->probed_key;
    read_steps(&request, steps, count, is_shown);
    for (int key = 0; own->plan.is_sorted && key < (int)own->plan.key_count; key++)
        add_to_order(&request, key, own->plan.descending_keys >> key & 1);
    summary_make(&own->made, &request);
    *wanted = all.columns;
    values_free(&all.rowids);
    sqlite3_free(is_shown);
    for (size_t column = 0; column < column_count; column++) {
        int key = grouping_key_of(&own->plan, (int)column);
        own->shown[column] = key != NO_KEY       ? own->made.keys[key].cells
                             : own->made.columns ? own->made.columns[column].cells
                                                 : NULL;
    }
}

/* ---- Probes ---- */

/* A key that the conditions leave one value, or NO_KEY. */
static int find_probe(const group_cursor *own, const conditions *wanted, const cell **value) {
    for (size_t i = 0; i < wanted->count; i++) {
        int key = find_column_key(&own->plan, (int)wanted->items[i].column, true);
        if (key != NO_KEY && (*value = values_only(&wanted->items[i].values))) return key;
    }
    *value = NULL;
    return NO_KEY;
}

/* Probes often come in order, so it looks first at the group after the last one's. */
static void find_probed(group_cursor *own, const cell *value) {
    const cell *keys = own->made.keys[own->probed_key].cells;
    size_t count = own->made.count;
    size_t low = 0;
    size_t high = count;
    if (own->end > 0 && cell_compare(&keys[own->end - 1], value) < 0) low = own->end;
    if (low < count && cell_compare(&keys[low], value) >= 0) high = low;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (cell_compare(&keys[middle], value) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    for (own->at = own->end = low; own->end < count && cell_compare(&keys[own->end], value) == 0;)
        own->end++;
}

bool group_cursor_start(group_cursor *own, conditions *wanted, const plan_step *steps,
                        size_t count) {
    table *rows = wanted->rows;
    const cell *value;
    int key = find_probe(own, wanted, &value);
    if (!own->is_whole || own->epoch != rows->epoch || own->probed_key != key ||
        own->steps != steps) {
        bool is_free = wanted->count == 0 && wanted->rowids.first == INT64_MIN &&
                       wanted->rowids.last == INT64_MAX;
        bool has_paid = key != NO_KEY && own->spent >= table_length(rows);
        conditions none = {0};
        conditions_start(&none, rows);
        forget_groups(own);
        own->probed_key = has_paid ? key : NO_KEY;
        own->epoch = rows->epoch;
        own->steps = steps;
        make_groups(own, has_paid ? &none : wanted, steps, count);
        conditions_free(&none);
        own->is_whole = (is_free || has_paid) && !failed(rows->conn);
        own->spent = has_paid ? 0 : own->spent + PROBE_COST;
        for (size_t i = 0; !own->is_whole && i < own->made.count; i++)
            own->spent += PROBED_ROW_COST * own->made.rows[own->made.order[i]];
    }
    if (own->probed_key != NO_KEY && value && !failed(rows->conn)) {
        find_probed(own, value);
    } else {
        own->at = 0;
        own->end = own->made.count;
    }
    return own->at < own->end;
}

/* ---- Reading ---- */

bool group_cursor_next(group_cursor *own) {
    return ++own->at < own->end;
}

int64_t group_cursor_rowid(const group_cursor *own) {
    return own->made.members[own->made.order[own->at]];
}

const cell *group_cursor_cell(const group_cursor *own, size_t column) {
    return own->shown[column] ? &own->shown[column][own->at] : NULL;
}

void group_cursor_totals(group_cursor *own, sqlite3_context *context) {
    if (own->packed_place != own->at + 1)
        totals_pack(&own->made, summary_group(&own->made, own->at), &own->packed);
    own->packed_place = own->at + 1;
    if (own->packed.failed)
        fail_memory(own->shared->rows.conn);
    else if (own->packed.size > 0)
        sqlite3_result_blob64(context, own->packed.bytes, own->packed.size, SQLITE_TRANSIENT);
}
