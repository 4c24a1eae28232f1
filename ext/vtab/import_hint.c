/* Guesses what went wrong when refused text comes from the shell's .import. */
#include "vtab/module.h"

#include "base/number.h"

/* A header or a title has a letter, or is in another script; a mistyped number has neither. */
static bool looks_like_heading(seq_text text) {
    for (size_t i = 0; i < text.size; i++) {
        unsigned char byte = (unsigned char)text.bytes[i];
        if (byte >= 0x80 || byte == '#' || ((byte | ' ') >= 'a' && (byte | ' ') <= 'z'))
            return true;
    }
    return false;
}

/* What other programs write for a missing value. */
static bool looks_missing(seq_text text) {
    static const char *const marks[] = {"na",  "n/a",  "#n/a", "<na>", "nan", "null",
                                        "nil", "none", "\\n",  "-",    "?",   "."};
    for (size_t i = 0; i < SEQ_COUNT_OF(marks); i++)
        if (seq_text_is(text, marks[i])) return true;
    return false;
}

/* The shell runs one statement again for each row. */
static bool is_first_row(sqlite3 *db) {
    for (sqlite3_stmt *each = NULL; (each = sqlite3_next_stmt(db, each));)
        if (sqlite3_stmt_busy(each) && !sqlite3_stmt_readonly(each))
            return sqlite3_stmt_status(each, SQLITE_STMTSTATUS_RUN, 0) <= 1;
    return false;
}

/* --csv brings its own separator, whatever .separator has said. */
#define SEPARATOR_HINT(shown)                                                                      \
    " (if this is a whole row, run .separator \"" shown "\" and then .import without --csv)"

/* NULL unless `text` has as many of some separator as a whole row would. */
static const char *separator_hint(seq_text text, size_t column_count) {
    static const struct {
        char separator;
        const char *hint;
    } known[] = {{',', " (if this is a whole row, use .import --csv)"},
                 {';', SEPARATOR_HINT(";")},
                 {'|', SEPARATOR_HINT("|")},
                 {'\t', SEPARATOR_HINT("\\t")}};
    for (size_t i = 0; i < SEQ_COUNT_OF(known); i++) {
        size_t fields = 1;
        for (size_t at = 0; at < text.size; at++) fields += text.bytes[at] == known[i].separator;
        if (fields > 1 && fields == column_count) return known[i].hint;
    }
    return NULL;
}

const char *import_hint(connection *conn, sqlite3_value *value, size_t column,
                        size_t column_count) {
    if (sqlite3_value_type(value) != SQLITE_TEXT) return "";
    seq_text text = text_trim(value_text(conn, value));
    const char *hint = column == 0 ? separator_hint(text, column_count) : NULL;
    if (hint) return hint;
    if (looks_missing(text)) return " (a missing value is NULL, or an empty field)";
    return looks_like_heading(text) && is_first_row(conn->db)
               ? " (if this is a header or title row, use .import --skip 1)"
               : "";
}
