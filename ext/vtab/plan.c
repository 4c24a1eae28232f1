#include "vtab/plan.h"

#include <string.h>

#include "vtab/running.h"

static const struct {
    int op;
    const char *text;
} operators[] = {{SQLITE_INDEX_CONSTRAINT_EQ, "="},
                 {SQLITE_INDEX_CONSTRAINT_GT, ">"},
                 {SQLITE_INDEX_CONSTRAINT_GE, ">="},
                 {SQLITE_INDEX_CONSTRAINT_LT, "<"},
                 {SQLITE_INDEX_CONSTRAINT_LE, "<="},
                 {PLAN_IN, " in"},
                 {PLAN_ASC, " asc"},
                 {PLAN_DESC, " desc"},
                 {PLAN_SHOWN, " shown"},
                 {SQLITE_INDEX_CONSTRAINT_NE, "!="},
                 {SQLITE_INDEX_CONSTRAINT_IS, " is"},
                 {SQLITE_INDEX_CONSTRAINT_ISNOT, " is not"},
                 {SQLITE_INDEX_CONSTRAINT_ISNULL, " is null"},
                 {SQLITE_INDEX_CONSTRAINT_ISNOTNULL, " is not null"},
                 {SQLITE_INDEX_CONSTRAINT_LIKE, " like"},
                 {SQLITE_INDEX_CONSTRAINT_GLOB, " glob"},
                 {SQLITE_INDEX_CONSTRAINT_LIMIT, " limit"}};

void plan_append(sqlite3_str *plan, plan_term term) {
    if (sqlite3_str_length(plan) > 0) sqlite3_str_appendall(plan, ",");
    sqlite3_str_appendf(plan, term.column == PLAN_ROWID ? "rowid" : "c%d", term.column);
    for (size_t i = 0; i < SEQ_COUNT_OF(operators); i++)
        if (operators[i].op == term.op) sqlite3_str_appendall(plan, operators[i].text);
    if (term.is_doubted) sqlite3_str_appendall(plan, "?");
    if (term.is_redefined) sqlite3_str_appendall(plan, "?");
}

/* Where `text` goes on after `ending`, or NULL unless that is the whole operator. */
static const char *after(const char *text, const char *ending) {
    for (; *ending; ending++)
        if (*text++ != *ending) return NULL;
    return *text == ',' || *text == '?' || *text == '\0' ? text : NULL;
}

/* What stands for a term's first letter once the syntax is known: one of these, plus the syntax. */
enum {
    KNOWN_ROWID = '!',
    KNOWN_COLUMN = KNOWN_ROWID + SYNTAX_ANY + 1
};

_Static_assert(KNOWN_COLUMN + SYNTAX_ANY < 'c', "no term starts with one of those");

static bool is_on_rowid(const char *term) {
    return *term == 'r' || *term < KNOWN_COLUMN;
}

unsigned plan_syntax(const char *term, connection *conn, const char *schema) {
    unsigned base = is_on_rowid(term) ? KNOWN_ROWID : KNOWN_COLUMN;
    if (*term < 'c') return (unsigned)*term - base;
    unsigned syntax = running_syntax(conn, schema);
    if (!failed(conn)) *(char *)term = (char)(base + syntax);
    return syntax;
}

static plan_term next_term(const char **plan) {
    const char *text = *plan;
    plan_term term = {PLAN_ROWID, PLAN_IN, false, false};
    if (is_on_rowid(text))
        text += strlen("rowid");
    else
        for (term.column = 0, text++; *text >= '0' && *text <= '9'; text++)
            term.column = 10 * term.column + (*text - '0');
    for (size_t i = 0; i < SEQ_COUNT_OF(operators); i++) {
        const char *rest = after(text, operators[i].text);
        if (!rest) continue;
        term.op = operators[i].op;
        term.is_doubted = *rest == '?';
        term.is_redefined = term.is_doubted && rest[1] == '?';
        rest += term.is_doubted + term.is_redefined;
        *plan = rest + (*rest == ',');
        break;
    }
    return term;
}

bool plan_read(connection *conn, plan_reading *reading, const char *plan) {
    if (!plan) plan = "";
    if (reading->steps && strcmp(reading->text, plan) == 0) return true;
    size_t size = 0;
    size_t most = 1;
    for (; plan[size]; size++) most += plan[size] == ',';
    sqlite3_free(reading->steps);
    *reading = (plan_reading){.steps = allocate(conn, most * sizeof(plan_step) + size + 1, 1)};
    if (!reading->steps) return false;
    reading->text = memcpy(reading->steps + most, plan, size + 1);
    for (const char *rest = plan; *rest && reading->count < most; reading->count++) {
        reading->steps[reading->count].offset = (size_t)(rest - plan);
        reading->steps[reading->count].term = next_term(&rest);
    }
    return true;
}
