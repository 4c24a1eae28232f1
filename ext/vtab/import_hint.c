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

/* Whether `text` has as many of some separator as a whole row would. */
static bool looks_like_row(seq_text text, size_t column_count) {
    for (const char *separator = ",;|\t"; *separator; separator++) {
        size_t fields = 1;
        for (size_t i = 0; i < text.size; i++) fields += text.bytes[i] == *separator;
        if (fields > 1 && fields == column_count) return true;
    }
    return false;
}

const char *import_hint(connection *conn, sqlite3_value *value, size_t column,
                        size_t column_count) {
    if (sqlite3_value_type(value) != SQLITE_TEXT) return "";
    seq_text text = text_trim(value_text(conn, value));
    if (column == 0 && looks_like_row(text, column_count))
        return " (if this is a whole row, set .separator before .import)";
    return looks_like_heading(text) ? " (if this is a header or title row, use .import --skip 1)"
                                    : "";
}
