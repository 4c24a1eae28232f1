#include "rows/definition.h"

#include "base/limit.h"

/* 0000-01-01 as SQLite's clock gives it: a Julian day, in milliseconds. */
#define FIRST_DAY_MS 148699540800000

enum {
    DAY_MS = 86400000,
    WHOLE_SECONDS = 2 * 8192, /* the spelling HH:MM:SS */
    DAY_BYTES = sizeof "YYYY-MM-DD" - 1,
    TIME_BYTES = sizeof "HH:MM:SS" - 1
};

void definition_free(definition *shape) {
    for (size_t column = 0; column < shape->column_count; column++) {
        sqlite3_free(shape->columns[column].name);
        sqlite3_free(shape->columns[column].source_name);
        cell_free(&shape->columns[column].fallback);
    }
    for (size_t i = 0; i < shape->unique_count; i++) sqlite3_free(shape->uniques[i].columns);
    sqlite3_free(shape->uniques);
    sqlite3_free(shape->columns);
    sqlite3_free(shape->key_name);
    sqlite3_free(shape->key_source_name);
    sqlite3_free(shape->source);
    *shape = (definition){0};
}

static bool is_called(const char *known, seq_text name) {
    return known && strlen(known) == name.size &&
           sqlite3_strnicmp(known, name.bytes, (int)name.size) == 0;
}

bool definition_find(connection *conn, const definition *shape, seq_text name, int *column) {
    for (*column = 0; *column < (int)shape->column_count; ++*column)
        if (is_called(shape->columns[*column].name, name)) return true;
    *column = ROWID_COLUMN;
    if (is_called(shape->key_name, name) || is_called("rowid", name) ||
        is_called("_rowid_", name) || is_called("oid", name))
        return true;
    fail(conn, SQLITE_ERROR, "no such column: %z", describe_text(name));
    return false;
}

const char *column_type_name(column_type type) {
    static const char *const names[] = {
        [COLUMN_INTEGER] = "INTEGER",   [COLUMN_BOOLEAN] = "BOOLEAN",     [COLUMN_REAL] = "REAL",
        [COLUMN_NUMERIC] = "NUMERIC",   [COLUMN_TEXT] = "TEXT",           [COLUMN_DATE] = "DATE",
        [COLUMN_DATETIME] = "DATETIME", [COLUMN_TIMESTAMP] = "TIMESTAMP", [COLUMN_TIME] = "TIME",
        [COLUMN_BLOB] = "BLOB"};
    return names[type];
}

static void read_clock(connection *conn, statement_time *now) {
    sqlite3_vfs *vfs = NULL;
    sqlite3_int64 time = 0;
    double days = 0;
    sqlite3_file_control(conn->db, NULL, SQLITE_FCNTL_VFS_POINTER, (void *)&vfs);
    if (vfs && vfs->iVersion >= 2 && vfs->xCurrentTimeInt64)
        vfs->xCurrentTimeInt64(vfs, &time);
    else if (vfs && vfs->xCurrentTime(vfs, &days) == SQLITE_OK)
        time = (sqlite3_int64)(days * DAY_MS);
    now->is_read = time >= FIRST_DAY_MS && (time - FIRST_DAY_MS) / DAY_MS < SEQ_DATE_DAYS;
    if (!now->is_read) {
        fail(conn, SQLITE_ERROR, "the clock cannot be read");
        return;
    }
    time -= FIRST_DAY_MS;
    seq_date_format(&(seq_date){.time = time % DAY_MS * (SEQ_SECOND / 1000),
                                .day = (int32_t)(time / DAY_MS),
                                .spelling = WHOLE_SECONDS},
                    now->text);
}

cell column_default(connection *conn, const column_definition *column, statement_time *now) {
    if (column->clock == DEFAULT_FIXED) return column->fallback;
    if (!now->is_read) read_clock(conn, now);
    size_t first = column->clock == DEFAULT_TIME ? DAY_BYTES + 1 : 0;
    size_t end = column->clock == DEFAULT_DATE ? DAY_BYTES : DAY_BYTES + 1 + TIME_BYTES;
    return text_cell((seq_text){now->text + first, end - first});
}

/* REAL rounds an integer, as it does in any table. NUMERIC could not give that one back. */
static bool takes_number(column_type type, cell number, cell *stored) {
    if (number.type == CELL_NULL) return false;
    number_place place = place_of_number(number, column_cell_type(type));
    *stored = key_cell(column_cell_type(type), place.near);
    return place.side == 0 || type == COLUMN_REAL;
}

static bool fits_cell(connection *conn, size_t size) {
    return within_limit(conn, "a cell of a seq table", size, MAX_CELL_BYTES);
}

bool column_takes_text(connection *conn, column_type type, seq_text text, cell *stored) {
    if (type == COLUMN_BLOB) return false;
    if (column_cell_type(type) == CELL_TEXT) fits_cell(conn, text.size);
    *stored = text_cell(type == COLUMN_TEXT ? text : text_trim(text));
    if (type == COLUMN_TEXT) return true;
    text = cell_text(stored);
    if (text.size == 0) {
        *stored = (cell){0};
        return true;
    }
    if (column_holds_dates(type)) return seq_is_date(text);
    if (type_is_real(column_cell_type(type)))
        return takes_number(type, text_number(conn, text), stored);
    *stored = integer_cell(0);
    return text_is_integer(text, &stored->integer);
}

bool column_takes_value(connection *conn, column_type type, sqlite3_value *value, cell *stored) {
    int given = sqlite3_value_type(value);
    cell_type wanted = column_cell_type(type);
    *stored = (cell){0};
    if (given == SQLITE_BLOB && wanted == CELL_BLOB) {
        if (fits_cell(conn, (size_t)sqlite3_value_bytes(value))) *stored = value_blob(conn, value);
        return true;
    }
    if (given == SQLITE_NULL || given == SQLITE_BLOB) return given == SQLITE_NULL;
    if (wanted == CELL_INTEGER && given != SQLITE_TEXT) {
        stored->type = CELL_INTEGER;
        return value_integer(conn, value, &stored->integer);
    }
    cell number = type_is_real(wanted) ? value_number(conn, value) : (cell){0};
    return number.type != CELL_NULL
               ? takes_number(type, number, stored)
               : column_takes_text(conn, type, value_text(conn, value), stored);
}

/* Such as a postal code or a telephone number, whose first character a number would lose. */
static bool is_padded_numeral(seq_text text) {
    size_t sign = text.bytes[0] == '-';
    return text.bytes[0] == '+' || (text.size > sign + 1 && text.bytes[sign] == '0' &&
                                    text.bytes[sign + 1] >= '0' && text.bytes[sign + 1] <= '9');
}

static bool keeps_number(connection *conn, column_type type, cell number, cell *stored,
                         cell *owned) {
    cell_type wanted = column_cell_type(type);
    if (!type_has_bytes(wanted)) {
        number_place place = place_of_number(number, wanted);
        *stored = key_cell(wanted, place.near);
        return number.type != CELL_NULL && place.side == 0;
    }
    if (type != COLUMN_TEXT) return false;
    cell_free(owned);
    *stored = *owned = number_text(conn, number);
    cell again = failed(conn) ? number : text_number(conn, cell_text(stored));
    return again.type == number.type && again.integer == number.integer;
}

bool column_keeps_cell(connection *conn, column_type type, cell value, cell *stored, cell *owned) {
    int64_t whole;
    *stored = value;
    if (value.type == CELL_NULL) return true;
    if (cell_integer(&value, &whole))
        return keeps_number(conn, type, integer_cell(whole), stored, owned);
    if (type_is_real(value.type))
        return keeps_number(conn, type, key_cell(CELL_REAL, value.integer), stored, owned);
    fits_cell(conn, value.size);
    if (value.type == CELL_BLOB || type == COLUMN_BLOB || type == COLUMN_TEXT)
        return value.type == column_cell_type(type);
    seq_text text = cell_text(&value);
    if (text.size == 0 || text_trim(text).size < text.size) return false;
    if (column_holds_dates(type)) return seq_is_date(text);
    return !is_padded_numeral(text) &&
           keeps_number(conn, type, text_number(conn, text), stored, owned);
}
