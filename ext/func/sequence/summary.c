/*
 * seq_summary(table, by, of, filter)
 *
 * If the keys, `of` and the filter involve one column, beside a range of rowids, the answer comes
 * from stored counts. The exceptions are a column of mostly distinct values, pending changes to
 * over 1 row in 32, and sums that depend on their order: of integers that could reach 2^53, or of
 * reals in a table of up to 262,144 rows.
 *
 * Space, here and in a rewritten statement:
 *
 *     a group             about 100 bytes, 40 more for each sum, min or max, and its keys' words
 *     count(DISTINCT x)   the distinct values, and up to 64 bytes for each of them in each group;
 *                         or while that is less, a bit for every value in every group, up to 64 MiB
 *     a percentile        8 to 16 bytes a row
 */
#include "aggregate/summary.h"

#include "base/name.h"
#include "func/tvf.h"

enum {
    MAX_SUMMARY_KEYS = 3,
    SHOWS_COUNT = MAX_SUMMARY_KEYS,
    SHOWS_SUM,
    SHOWS_AVG,
    SHOWS_MIN,
    SHOWS_MAX,
    SHOWS_UNIQUES,
    SUMMARY_COLUMNS,
    EVERY_COLUMN = (1 << SUMMARY_COLUMNS) - 1
};

/* ---- Reading `by` and `of` ---- */

typedef struct key_parser {
    const source *whole;
    seq_text left;
    char *name; /* room for any */
} key_parser;

static bool is_key_space(char byte) {
    return byte == ' ' || (byte >= '\t' && byte <= '\r');
}

static void skip_key_spaces(seq_text *text) {
    for (; text->size > 0 && is_key_space(*text->bytes); text->size--) text->bytes++;
}

/* Takes a word or a mark, in any case, if it comes next. */
static bool take_key_token(seq_text *text, const char *token) {
    size_t size = strlen(token);
    skip_key_spaces(text);
    if (text->size < size || sqlite3_strnicmp(text->bytes, token, (int)size) != 0) return false;
    *text = (seq_text){text->bytes + size, text->size - size};
    return true;
}

static bool take_positive(seq_text *text, int64_t *number) {
    skip_key_spaces(text);
    for (*number = 0; text->size > 0 && *text->bytes >= '0' && *text->bytes <= '9'; text->size--) {
        int digit = *text->bytes++ - '0';
        if (*number > (INT64_MAX - digit) / 10) return false;
        *number = *number * 10 + digit;
    }
    return *number > 0;
}

static bool take_key_column(key_parser *in, int *column) {
    return identifier_take(&in->left, ",/()", in->name) &&
           source_column(in->whole, (seq_text){in->name, strlen(in->name)}, column);
}

static bool take_key(key_parser *in, formula *rule) {
    seq_text *left = &in->left;
    seq_text ahead = *left;
    if (take_key_token(&ahead, "substr") && take_key_token(&ahead, "(")) {
        *left = ahead;
        rule->kind = FORMULA_PREFIX;
        int64_t start;
        return take_key_column(in, &rule->column) && take_key_token(left, ",") &&
               take_positive(left, &start) && start == 1 && take_key_token(left, ",") &&
               take_positive(left, &rule->step) && take_key_token(left, ")");
    }
    /* Any other call is a form that we lack, not a column that the table does. */
    ahead = *left;
    if (identifier_take(&ahead, ",/()", in->name) && take_key_token(&ahead, "(")) return false;
    if (!take_key_column(in, &rule->column)) return false;
    if (!take_key_token(left, "/")) return true;
    rule->kind = FORMULA_QUOTIENT;
    return take_positive(left, &rule->step);
}

static void read_keys(const source *whole, seq_text by, grouping *plan) {
    connection *conn = whole->conn;
    key_parser in = {whole, by, allocate(conn, by.size + 1, 1)};
    bool is_read = in.name != NULL;
    for (bool more = is_read; more; more = is_read && take_key_token(&in.left, ",")) {
        if (plan->key_count == MAX_SUMMARY_KEYS) {
            fail(conn, SQLITE_ERROR, "by lists more than %d keys", MAX_SUMMARY_KEYS);
            break;
        }
        formula key = {.kind = FORMULA_COLUMN, .step = 1};
        is_read = take_key(&in, &key);
        if (is_read) plan->keys[plan->key_count++] = grouping_add_formula(conn, plan, key);
        if (!is_read || key.kind == FORMULA_COLUMN) continue;
        cell_type type = column_or_rowid_type(whole->rows, key.column);
        bool is_text = type == CELL_TEXT;
        if (type == CELL_BLOB)
            fail(conn, SQLITE_ERROR, "cannot take a part of %s, which is a blob: name it alone",
                 in.name);
        if (is_text != (key.kind == FORMULA_PREFIX))
            fail(conn, SQLITE_ERROR,
                 is_text ? "cannot divide %s, which is text: use substr(column, 1, N)"
                         : "cannot take substr of %s, which is a number: use column / N",
                 in.name);
    }
    skip_key_spaces(&in.left);
    if (!is_read || in.left.size > 0)
        fail(conn, SQLITE_ERROR,
             "by must list column, column / N or substr(column, 1, N), with a whole N above 0, "
             "not %z",
             describe_text(by));
    sqlite3_free(in.name);
}

/* ---- The cursor ---- */

typedef struct summary_cursor {
    tvf_cursor base;
    grouping plan;
    summary made;
    cell_type key_type;
    size_t measures[SUMMARY_COLUMNS]; /* 1 + the one that a column shows, or 0 */
} summary_cursor;

static void show_measure(summary_cursor *cursor, int column, measure_kind kind, int of) {
    if (!(cursor->base.columns_used >> column & 1)) return;
    grouping_add_measure(cursor->base.conn, &cursor->plan,
                         (measure){kind, of, .filter = NO_FORMULA});
    cursor->measures[column] = cursor->plan.measure_count;
}

static void read_totals(summary_cursor *cursor, const source *whole, seq_text name) {
    uint64_t used = cursor->base.columns_used;
    formula column = {.kind = FORMULA_COLUMN, .step = 1};
    if (!source_column(whole, name, &column.column)) return;
    int of = grouping_add_formula(whole->conn, &cursor->plan, column);
    cell_type type = column_or_rowid_type(whole->rows, column.column);
    show_measure(cursor, SHOWS_MIN, MEASURE_MIN, of);
    show_measure(cursor, SHOWS_MAX, MEASURE_MAX, of);
    show_measure(cursor, SHOWS_UNIQUES, MEASURE_DISTINCT, of);
    if (!type_has_bytes(type)) {
        show_measure(cursor, SHOWS_SUM, MEASURE_SUM, of);
        show_measure(cursor, SHOWS_AVG, MEASURE_SUM, of);
    } else if (used & (1U << SHOWS_SUM | 1U << SHOWS_AVG) &&
               (used & EVERY_COLUMN) !=
                   EVERY_COLUMN) { /* SELECT * does not ask for a sum by name */
        fail(whole->conn, SQLITE_ERROR,
             "cannot sum %z, which is %s: select the columns other than sum and avg",
             describe_text(name), type == CELL_TEXT ? "text" : "a blob");
    }
}

static void summary_close(tvf_cursor *base) {
    summary_cursor *cursor = (summary_cursor *)base;
    summary_free(&cursor->made);
    grouping_free(&cursor->plan);
    memset(cursor->measures, 0, sizeof cursor->measures);
}

static void make_summary(summary_cursor *cursor, const call *from) {
    const source *whole = cursor->base.sources[0].opened;
    grouping *plan = &cursor->plan;
    json_filter wanted = {0};
    seq_text text;
    if (!from->argv[1]) fail(from->conn, SQLITE_ERROR, "the argument by is missing");
    if (argument_text(from, 1, "by", &text)) read_keys(whole, text, plan);
    show_measure(cursor, SHOWS_COUNT, MEASURE_COUNT, NO_FORMULA);
    if (argument_text(from, 2, "of", &text)) read_totals(cursor, whole, text);
    if (!failed(from->conn) && argument_filter(from, 3, whole, &wanted)) {
        summary_request request = {{.rows = whole->rows},
                                   plan,
                                   &wanted,
                                   .order_count = plan->key_count,
                                   .shown_keys = (uint32_t)cursor->base.columns_used};
        for (size_t i = 0; i < plan->key_count; i++) request.order[i].key = i;
        cursor->key_type =
            plan->key_count > 0
                ? column_or_rowid_type(whole->rows, plan->formulas[plan->keys[0]].column)
                : CELL_NULL;
        summary_make(&cursor->made, &request);
    }
    json_filter_free(&wanted);
}

static void summary_start(tvf_cursor *base, const call *from) {
    summary_cursor *cursor = (summary_cursor *)base;
    if (!base->repeats) {
        summary_close(base);
        make_summary(cursor, from);
    }
    const summary *made = &cursor->made;
    tvf_show_kept(base, 0, made->plan && cursor->plan.key_count == 0 ? 1 : made->count);
}

static cell_type summary_type(const tvf_cursor *base) {
    return ((const summary_cursor *)base)->key_type;
}

static void summary_column(tvf_cursor *base, sqlite3_context *context, int column) {
    const summary_cursor *cursor = (const summary_cursor *)base;
    const summary *made = &cursor->made;
    size_t shown = cursor->measures[column];
    group_total total = {.value = column == SHOWS_UNIQUES ? integer_cell(0) : (cell){0}};
    if (column < MAX_SUMMARY_KEYS && made->keys[column].cells)
        total.value = made->keys[column].cells[base->at];
    else if (shown > 0)
        total = summary_total(made, made->count > 0 ? summary_group(made, base->at) : 0, shown - 1);
    if (total.summed == 0)
        cell_result(context, &total.value);
    else if (column == SHOWS_AVG)
        sqlite3_result_double(context, sum_as_real(&total.sum, sums_are_compensated()) /
                                           (double)total.summed);
    else if (!sum_result(context, &total.sum))
        fail(base->conn, SQLITE_ERROR, SUM_OVERFLOW);
}

const tvf summary_function = {
    .name = "seq_summary",
    .columns = "key, key2, key3, count INTEGER, sum, avg REAL, min, max, uniques INTEGER",
    .column_count = SUMMARY_COLUMNS,
    .arguments = {"table", "by", "of", "filter"},
    .required_arguments = 1,
    .source_count = 1,
    .takes_table = true,
    .has_own_order = true,
    .key_type = summary_type,
    .cost = {.rows = 100, .start = 1000, .each = 1},
    .cursor_size = sizeof(summary_cursor),
    .start = summary_start,
    .next = tvf_next_kept,
    .position = tvf_kept_place,
    .column = summary_column,
    .close = summary_close};
