#include "base/cell.h"

#include <string.h>

#include "base/number.h"
#include "seq/vocabulary.h"

enum {
    SHOWN_BYTES = 60
};

int cell_compare(const void *first, const void *second) {
    const cell *a = first;
    const cell *b = second;
    if (a->type != b->type) return a->type < b->type ? -1 : 1;
    if (a->type == CELL_TEXT) return seq_text_compare(cell_text(a), cell_text(b));
    return a->type == CELL_NULL ? 0 : (a->integer > b->integer) - (a->integer < b->integer);
}

cell cell_copy(connection *conn, const cell *value) {
    if (value->type != CELL_TEXT) return *value;
    char *bytes = allocate(conn, value->size, 1);
    if (!bytes) return (cell){0};
    if (value->size > 0) memcpy(bytes, value->bytes, value->size);
    return text_cell((seq_text){bytes, value->size});
}

void cell_free(cell *owner) {
    if (owner->type == CELL_TEXT) sqlite3_free((void *)owner->bytes);
    *owner = (cell){0};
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
