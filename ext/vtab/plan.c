#include "vtab/plan.h"

static const struct {
    int op;
    const char *text;
} operators[] = {{SQLITE_INDEX_CONSTRAINT_EQ, "="},
                 {SQLITE_INDEX_CONSTRAINT_GT, ">"},
                 {SQLITE_INDEX_CONSTRAINT_GE, ">="},
                 {SQLITE_INDEX_CONSTRAINT_LT, "<"},
                 {SQLITE_INDEX_CONSTRAINT_LE, "<="},
                 {SQLITE_INDEX_CONSTRAINT_IS, " is"},
                 {SQLITE_INDEX_CONSTRAINT_ISNULL, " is null"},
                 {PLAN_IN, " in"}};

void plan_append(sqlite3_str *plan, plan_term term) {
    if (sqlite3_str_length(plan) > 0) sqlite3_str_appendall(plan, ",");
    sqlite3_str_appendf(plan, term.column == PLAN_ROWID ? "rowid" : "c%d", term.column);
    for (size_t i = 0; i < SEQ_COUNT_OF(operators); i++)
        if (operators[i].op == term.op) sqlite3_str_appendall(plan, operators[i].text);
}

/* Where `text` goes on after a term that ends in `ending`, or NULL if it does not. */
static const char *after(const char *text, const char *ending) {
    for (; *ending; ending++)
        if (*text++ != *ending) return NULL;
    if (*text == ',') return text + 1;
    return *text == '\0' ? text : NULL;
}

plan_term plan_next(const char **plan) {
    const char *text = *plan;
    plan_term term = {PLAN_ROWID, PLAN_IN};
    if (*text == 'c') {
        for (term.column = 0, text++; *text >= '0' && *text <= '9'; text++)
            term.column = 10 * term.column + (*text - '0');
    } else {
        text += strlen("rowid");
    }
    for (size_t i = 0; i < SEQ_COUNT_OF(operators); i++) {
        const char *rest = after(text, operators[i].text);
        if (!rest) continue;
        term.op = operators[i].op;
        *plan = rest;
        break;
    }
    return term;
}

operand_kind plan_operand(connection *conn, bool is_text, int op, sqlite3_value *value,
                          cell *wanted) {
    *wanted = (cell){0};
    if (op == SQLITE_INDEX_CONSTRAINT_ISNULL) return OPERAND_CELL;
    int type = sqlite3_value_type(value);
    if (type == SQLITE_NULL)
        return op == SQLITE_INDEX_CONSTRAINT_IS ? OPERAND_CELL : OPERAND_NOTHING;
    if (type == SQLITE_BLOB) return OPERAND_NOTHING;
    if (is_text) {
        if (type != SQLITE_TEXT) return OPERAND_UNSURE;
        *wanted = text_cell(value_text(conn, value));
        return OPERAND_CELL;
    }
    range equal = range_where(conn, SQLITE_INDEX_CONSTRAINT_EQ, value);
    *wanted = integer_cell(equal.first);
    return range_is_empty(equal) ? OPERAND_NOTHING : OPERAND_CELL;
}
