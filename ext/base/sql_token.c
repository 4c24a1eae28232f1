#include "base/sql_token.h"

#include <string.h>

#define SPACES " \t\n\f\r"
#define BYTE_ORDER_MARK "\xef\xbb\xbf"

static bool starts_with(const char *sql, const char *start) {
    return strncmp(sql, start, strlen(start)) == 0;
}

/* What follows the next `ending`, or the end of the text. */
static const char *past(const char *sql, const char *ending) {
    const char *found = strstr(sql, ending);
    return found ? found + strlen(ending) : sql + strlen(sql);
}

static const char *past_spaces(const char *sql) {
    for (;;) {
        sql += strspn(sql, SPACES);
        if (starts_with(sql, "--"))
            sql = past(sql, "\n");
        else if (starts_with(sql, "/*"))
            sql = past(sql + 2, "*/");
        else if (starts_with(sql, BYTE_ORDER_MARK))
            sql += strlen(BYTE_ORDER_MARK);
        else
            return sql;
    }
}

static bool is_quote(char byte) {
    return byte == '\'' || byte == '"' || byte == '`';
}

static const char *past_token(const char *sql) {
    const char first[] = {*sql++, '\0'};
    if (*first == '[') return past(sql, "]");
    if (is_quote(*first)) {
        while (*(sql = past(sql, first)) == *first) sql++;
        return sql;
    }
    bool is_parameter = strchr("$@:#", *first);
    while ((is_parameter || sql_is_word_byte(*first)) && sql_is_word_byte(*sql)) sql++;
    /* A parameter may be an element of a Tcl array, in whose brackets a quote is ordinary. */
    return is_parameter && *sql == '(' ? sql + strcspn(sql, SPACES ")") : sql;
}

seq_text sql_token_take(const char **sql) {
    const char *start = past_spaces(*sql);
    *sql = *start ? past_token(start) : start;
    return (seq_text){start, (size_t)(*sql - start)};
}

bool sql_token_names(seq_text token, const char *name) {
    if (token.size == 0) return false;
    char open = token.bytes[0];
    size_t margin = is_quote(open) || open == '[';
    for (size_t at = margin; at + margin < token.size; at++, name++) {
        if (sqlite3_strnicmp(token.bytes + at, name, 1) != 0) return false;
        at += is_quote(open) && token.bytes[at] == open;
    }
    return *name == '\0';
}
