/* seq_summary(table, by, of, filter) */
#include "aggregate/summary.h"

#include "base/name.h"
#include "func/tvf.h"

enum {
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

static bool take_key(key_parser *in, key_rule *rule) {
    seq_text *left = &in->left;
    seq_text ahead = *left;
    if (take_key_token(&ahead, "substr") && take_key_token(&ahead, "(")) {
        *left = ahead;
        rule->form = KEY_PREFIX;
        int64_t start;
        return take_key_column(in, &rule->column) && take_key_token(left, ",") &&
               take_positive(left, &start) && start == 1 && take_key_token(left, ",") &&
               take_positive(left, &rule->n) && take_key_token(left, ")");
    }
    /* Any other call is a form that we lack, not a column that the table does. */
    ahead = *left;
    if (identifier_take(&ahead, ",/()", in->name) && take_key_token(&ahead, "(")) return false;
    if (!take_key_column(in, &rule->column)) return false;
    if (!take_key_token(left, "/")) return true;
    rule->form = KEY_QUOTIENT;
    return take_positive(left, &rule->n);
}

static void read_keys(const source *whole, seq_text by, summary_request *request) {
    connection *conn = whole->conn;
    key_parser in = {whole, by, allocate(conn, by.size + 1, 1)};
    bool is_read = in.name != NULL;
    for (bool more = is_read; more; more = is_read && take_key_token(&in.left, ",")) {
        if (request->key_count == MAX_SUMMARY_KEYS) {
            fail(conn, SQLITE_ERROR, "by lists more than %d keys", MAX_SUMMARY_KEYS);
            break;
        }
        key_rule *rule = &request->keys[request->key_count++];
        is_read = take_key(&in, rule);
        if (!is_read || rule->form == KEY_VALUE) continue;
        cell_type type = column_or_rowid_type(whole->rows, rule->column);
        bool is_text = type == CELL_TEXT;
        if (type == CELL_BLOB)
            fail(conn, SQLITE_ERROR, "cannot take a part of %s, which is a blob: name it alone",
                 in.name);
        if (is_text != (rule->form == KEY_PREFIX))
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

static void read_totals(const source *whole, seq_text of, uint64_t used, summary_request *request) {
    if (!source_column(whole, of, &request->of)) return;
    if (used & (1U << SHOWS_SUM | 1U << SHOWS_AVG)) request->wants |= SUMMARY_SUMS;
    if (used & (1U << SHOWS_MIN | 1U << SHOWS_MAX)) request->wants |= SUMMARY_EXTREMES;
    if (used & 1U << SHOWS_UNIQUES) request->wants |= SUMMARY_UNIQUES;
    cell_type type = column_or_rowid_type(whole->rows, request->of);
    if (!type_has_bytes(type)) return;
    if ((used & EVERY_COLUMN) == EVERY_COLUMN) /* SELECT * does not ask for a sum by name */
        request->wants &= ~(unsigned)SUMMARY_SUMS;
    else if (request->wants & SUMMARY_SUMS)
        fail(whole->conn, SQLITE_ERROR,
             "cannot sum %z, which is %s: select the columns other than sum and avg",
             describe_text(of), type == CELL_TEXT ? "text" : "a blob");
}

/* ---- The cursor ---- */

typedef struct summary_cursor {
    tvf_cursor base;
    summary made;
} summary_cursor;

static void summary_start(tvf_cursor *base, const call *from) {
    summary_cursor *cursor = (summary_cursor *)base;
    const source *whole = base->sources[0].opened;
    if (!base->repeats) {
        summary_request request = {0};
        json_filter wanted = {0};
        seq_text text;
        summary_free(&cursor->made);
        if (!from->argv[1]) fail(base->conn, SQLITE_ERROR, "the argument by is missing");
        if (argument_text(from, 1, "by", &text)) read_keys(whole, text, &request);
        if (argument_text(from, 2, "of", &text))
            read_totals(whole, text, base->columns_used, &request);
        if (!failed(base->conn) && argument_filter(from, 3, whole, &wanted))
            summary_make(&cursor->made, &request, &wanted);
        json_filter_free(&wanted);
    }
    tvf_show_kept(base, 0, cursor->made.count);
}

static cell_type summary_type(const tvf_cursor *base) {
    return ((const summary_cursor *)base)->made.keys[0].type;
}

static void summary_column(tvf_cursor *base, sqlite3_context *context, int column) {
    const summary *made = &((const summary_cursor *)base)->made;
    uint32_t group = summary_group(made, base->at);
    uint64_t summed = made->sums ? made->rows[group] - made->sums[group].nulls : 0;
    if (column < MAX_SUMMARY_KEYS) {
        cell key = summary_key(made, group, (size_t)column);
        cell_result(context, &key);
    } else if (column == SHOWS_COUNT) {
        sqlite3_result_int64(context, (int64_t)made->rows[group]);
    } else if (column == SHOWS_UNIQUES) {
        sqlite3_result_int64(context, made->uniques ? made->uniques[group] : 0);
    } else if (column == SHOWS_SUM && summed > 0) {
        sum_result(base->conn, context, &made->sums[group].sum);
    } else if (column == SHOWS_AVG && summed > 0) {
        double sum = sum_as_real(&made->sums[group].sum, sums_are_compensated());
        sqlite3_result_double(context, sum / (double)summed);
    } else if (column >= SHOWS_MIN && made->extremes) {
        const group_extremes *own = &made->extremes[group];
        cell_result(context, column == SHOWS_MIN ? &own->least : &own->greatest);
    }
}

static void summary_close(tvf_cursor *base) {
    summary_free(&((summary_cursor *)base)->made);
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
