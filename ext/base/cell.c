#include "base/cell.h"

#include <float.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    SHOWN_BYTES = 60,
    REAL_BYTES = 48
};

int cell_compare(const void *first, const void *second) {
    const cell *a = first;
    const cell *b = second;
    if (a->type != b->type) return a->type < b->type ? -1 : 1;
    if (type_has_bytes(a->type)) return seq_text_compare(cell_text(a), cell_text(b));
    return a->type == CELL_NULL ? 0 : (a->integer > b->integer) - (a->integer < b->integer);
}

cell cell_copy(connection *conn, const cell *value) {
    if (!type_has_bytes(value->type)) return *value;
    char *bytes = allocate(conn, value->size, 1);
    if (!bytes) return (cell){0};
    if (value->size > 0) memcpy(bytes, value->bytes, value->size);
    return word_cell(value->type, (seq_text){bytes, value->size});
}

void cell_free(cell *owner) {
    if (type_has_bytes(owner->type)) sqlite3_free((void *)owner->bytes);
    *owner = (cell){0};
}

cell value_blob(connection *conn, sqlite3_value *value) {
    size_t size = (size_t)sqlite3_value_bytes(value);
    const char *bytes = sqlite3_value_blob(value);
    if (!bytes && size > 0) fail_memory(conn);
    return word_cell(CELL_BLOB, bytes ? (seq_text){bytes, size} : (seq_text){"", 0});
}

bool value_integer(connection *conn, sqlite3_value *value, int64_t *integer) {
    switch (sqlite3_value_type(value)) {
    case SQLITE_INTEGER:
        *integer = sqlite3_value_int64(value);
        return true;
    case SQLITE_FLOAT:
        return real_is_integer(sqlite3_value_double(value), integer);
    case SQLITE_TEXT:
        return text_is_integer(value_text(conn, value), integer);
    default:
        return false;
    }
}

/* sqlite3_value_numeric_type() would change the statement's own value, and in SQLite 3.53 it
 * crashes on a copy. */
cell value_number(connection *conn, sqlite3_value *value) {
    int type = sqlite3_value_type(value);
    if (type == SQLITE_INTEGER) return integer_cell(sqlite3_value_int64(value));
    seq_text text = type == SQLITE_TEXT ? value_text(conn, value) : (seq_text){"", 0};
    numeral_form form = type == SQLITE_FLOAT ? NUMERAL_REAL : numeral_form_of(text);
    cell exact = integer_cell(0);
    if (form == NUMERAL_DIGITS && text_is_integer(text, &exact.integer)) return exact;
    return form == NUMERAL_NONE ? (cell){0} : real_cell(sqlite3_value_double(value));
}

/* SQLite's versions read and write reals differently, and ours must equal the host's. This returns
 * a statement that rests on the result, unless it fails. */
static sqlite3_stmt *convert_in_host(connection *conn, cell value) {
    bool is_text = value.type == CELL_TEXT;
    const char *sql = is_text ? "SELECT CAST(? AS REAL)" : "SELECT CAST(? AS TEXT)";
    sqlite3_stmt *echo = NULL;
    if (sqlite3_prepare_v2(conn->db, sql, -1, &echo, NULL) != SQLITE_OK ||
        (is_text ? sqlite3_bind_text(echo, 1, value.bytes, (int)value.size, SQLITE_STATIC)
                 : sqlite3_bind_double(echo, 1, cell_real(&value))) != SQLITE_OK ||
        sqlite3_step(echo) != SQLITE_ROW)
        fail_sqlite(conn);
    return echo;
}

cell text_number(connection *conn, seq_text text) {
    numeral_form form = numeral_form_of(text);
    cell number = integer_cell(0);
    if (form == NUMERAL_NONE || failed(conn)) return (cell){0};
    if (form == NUMERAL_DIGITS && text_is_integer(text, &number.integer)) return number;
    sqlite3_stmt *echo = convert_in_host(conn, text_cell(text));
    number = failed(conn) ? (cell){0} : real_cell(sqlite3_column_double(echo, 0));
    sqlite3_finalize(echo);
    return number;
}

cell number_text(connection *conn, cell number) {
    if (failed(conn)) return (cell){0};
    sqlite3_stmt *echo = number.type == CELL_INTEGER ? NULL : convert_in_host(conn, number);
    const unsigned char *real = echo && !failed(conn) ? sqlite3_column_text(echo, 0) : NULL;
    if (echo && !real) fail_memory(conn);
    char *text =
        real ? format_text(conn, "%s", real) : format_text(conn, "%lld", (long long)number.integer);
    sqlite3_finalize(echo);
    return text ? text_cell((seq_text){text, strlen(text)}) : (cell){0};
}

number_place place_of_number(cell number, cell_type type) {
    if (number.type == CELL_NULL) return (number_place){INT64_MAX, 1};
    if (type_is_real(number.type) == type_is_real(type)) return (number_place){number.integer, 0};
    if (type == CELL_INTEGER) return place_of_real(cell_real(&number));
    int64_t key = seq_real_key((double)number.integer);
    number_place rounded = place_of_real(seq_key_real(key));
    if (number.integer == rounded.near) return (number_place){key, -rounded.side};
    return (number_place){key, number.integer > rounded.near ? 1 : -1};
}

/* SQLite's own printf may miss the last digits. The C library's has the locale's decimal point. */
cell sought_real(cell number, cell_type type) {
    number_place place = place_of_number(number, type);
    return key_cell(type, place.side == 0 ? place.near : INT64_MAX);
}

void append_real(sqlite3_str *out, double real) {
    if (real > DBL_MAX || real < -DBL_MAX) {
        sqlite3_str_appendall(out, real < 0 ? "-9.0e+999" : "9.0e+999");
        return;
    }
    char text[REAL_BYTES];
    (void)snprintf(text, sizeof text, "%.15g", real);
    if (seq_real_key(strtod(text, NULL)) != seq_real_key(real))
        (void)snprintf(text, sizeof text, "%.17g", real);
    size_t whole = strspn(text, "-0123456789");
    const char *rest = text + whole + strcspn(text + whole, "0123456789e");
    sqlite3_str_appendf(out, "%.*s.%s%s", (int)whole, text, rest == text + whole ? "0" : "", rest);
}

char *describe_cell(const cell *value) {
    int64_t integer;
    if (value->type == CELL_NULL) return sqlite3_mprintf("NULL");
    if (value->type == CELL_TEXT) return describe_text(cell_text(value));
    if (value->type == CELL_BLOB) return sqlite3_mprintf("a %u-byte blob", value->size);
    if (cell_integer(value, &integer)) return sqlite3_mprintf("%lld", (long long)integer);
    sqlite3_str *out = sqlite3_str_new(NULL);
    append_real(out, cell_real(value));
    return sqlite3_str_finish(out);
}

char *describe_text(seq_text text) {
    size_t size = seq_text_clip(text, SHOWN_BYTES);
    sqlite3_str *out = sqlite3_str_new(NULL);
    sqlite3_str_appendchar(out, 1, '\'');
    for (size_t i = 0; i < size; i++) {
        unsigned char byte = (unsigned char)text.bytes[i];
        if (byte < ' ')
            sqlite3_str_appendf(out, "\\x%02x", byte);
        else
            sqlite3_str_appendchar(out, byte == '\'' ? 2 : 1, (char)byte);
    }
    sqlite3_str_appendall(out, size < text.size ? "...'" : "'");
    return sqlite3_str_finish(out);
}

char *describe_value(sqlite3_value *value) {
    int type = sqlite3_value_type(value);
    if (type == SQLITE_NULL) return sqlite3_mprintf("NULL");
    if (type == SQLITE_BLOB) return sqlite3_mprintf("a %d-byte blob", sqlite3_value_bytes(value));
    const char *bytes = (const char *)sqlite3_value_text(value);
    if (!bytes) return NULL;
    if (type != SQLITE_TEXT) return sqlite3_mprintf("%s", bytes);
    return describe_text((seq_text){bytes, (size_t)sqlite3_value_bytes(value)});
}
