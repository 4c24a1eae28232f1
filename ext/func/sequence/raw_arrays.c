/* Sequences as arrays of bytes: seq_pack and seq_unpack. */
#include "base/limit.h"
#include "func/scalar.h"
#include "func/sequence/npy.h"
#include "func/tvf.h"

typedef struct item_type {
    const char *name;
    size_t size;
    int64_t least, greatest;
} item_type;

/* NULL on failure. `others` is what else the caller takes, for the message. */
static const item_type *item_type_named(connection *conn, seq_text name, const char *others) {
    static const item_type types[] = {
        {"u8", 1, 0, UINT8_MAX},          {"u16", 2, 0, UINT16_MAX},
        {"u32", 4, 0, UINT32_MAX},        {"i8", 1, INT8_MIN, INT8_MAX},
        {"i16", 2, INT16_MIN, INT16_MAX}, {"i32", 4, INT32_MIN, INT32_MAX},
        {"i64", 8, INT64_MIN, INT64_MAX}};
    for (size_t i = 0; i < SEQ_COUNT_OF(types); i++)
        if (seq_text_is(name, types[i].name)) return &types[i];
    fail(conn, SQLITE_ERROR, "type must be %su8, u16, u32, i8, i16, i32 or i64, not %z", others,
         describe_text(name));
    return NULL;
}

static void sql_pack(const call *from, source *column) {
    connection *conn = from->conn;
    seq_text name;
    const item_type *type =
        argument_text(from, 1, "type", &name) ? item_type_named(conn, name, "") : NULL;
    range positions = argument_range(from, 2);
    if (!type) return;
    uint64_t most = length_limit(conn) / type->size;
    if (table_rows_at_most(column->rows, positions, most) > most) {
        fail(conn, SQLITE_TOOBIG,
             "the array would exceed SQLite's length limit: ask for a smaller range");
        return;
    }
    seq_buffer out = {.env = &conn->env};
    seq_buffer_extend(&out, 0); /* an empty array is still a blob */
    row_cursor rows = {0};
    row_cursor_seek(&rows, column->rows, positions, false);
    int64_t value;
    for (; !out.failed && current_integer(&rows, column->column, &value); row_cursor_next(&rows)) {
        if (value < type->least || value > type->greatest)
            fail(conn, SQLITE_ERROR, "%lld, at position %lld, does not fit %s", (long long)value,
                 (long long)row_cursor_rowid(&rows), type->name);
        uint8_t *bytes = seq_buffer_extend(&out, type->size);
        for (size_t i = 0; bytes && i < type->size; i++)
            bytes[i] = (uint8_t)((uint64_t)value >> 8 * i);
    }
    row_cursor_free(&rows);
    if (out.failed) fail_memory(conn);
    result_blob(from, (seq_blob){out.bytes, out.size});
}

const function raw_functions[] = {{"seq_pack", 2, 4, .query = sql_pack}, {0}};

typedef struct unpack_cursor {
    tvf_cursor base;
    raw_array array;
    int64_t position;
} unpack_cursor;

/* False on failure. */
static bool open_array(const call *from, raw_array *array) {
    connection *conn = from->conn;
    sqlite3_value *raw = from->argv[0];
    if (sqlite3_value_type(raw) != SQLITE_BLOB)
        fail(conn, SQLITE_ERROR, "raw must be a blob, not %z", describe_value(raw));
    seq_text name;
    if (failed(conn) || !argument_text(from, 1, "type", &name)) return false;
    const uint8_t *bytes = sqlite3_value_blob(raw);
    size_t size = (size_t)sqlite3_value_bytes(raw);
    if (!bytes && size > 0) {
        fail_memory(conn);
        return false;
    }
    if (seq_text_is(name, "npy")) return npy_open(conn, bytes, size, array);
    const item_type *type = item_type_named(conn, name, "npy, ");
    if (!type) return false;
    if (size % type->size != 0)
        fail(conn, SQLITE_ERROR, "raw has %d bytes, which is not a whole number of %s", (int)size,
             type->name);
    *array = (raw_array){bytes, size / type->size, type->size, .is_signed = type->least < 0};
    return !failed(conn);
}

static void unpack_start(tvf_cursor *base, const call *from) {
    unpack_cursor *cursor = (unpack_cursor *)base;
    if (!open_array(from, &cursor->array)) return;
    base->positions = range_intersect(base->positions, (range){1, (int64_t)cursor->array.count});
    cursor->position = base->descending ? base->positions.last : base->positions.first;
    base->done = range_is_empty(base->positions);
}

static void unpack_next(tvf_cursor *base) {
    unpack_cursor *cursor = (unpack_cursor *)base;
    cursor->position += base->descending ? -1 : 1;
    base->done =
        cursor->position < base->positions.first || cursor->position > base->positions.last;
}

static int64_t unpack_position(const tvf_cursor *base) {
    return ((const unpack_cursor *)base)->position;
}

static void unpack_column(tvf_cursor *base, sqlite3_context *context, int column) {
    (void)column;
    const unpack_cursor *cursor = (const unpack_cursor *)base;
    const raw_array *array = &cursor->array;
    size_t size = array->item_size;
    const uint8_t *bytes = array->items + (size_t)(cursor->position - 1) * size;
    size_t flip = array->is_big_endian ? 0 : size - 1; /* the highest byte is read first */
    uint64_t bits = array->is_signed && bytes[flip] > INT8_MAX ? UINT64_MAX : 0;
    for (size_t i = 0; i < size; i++) bits = bits << 8 | bytes[i ^ flip];
    if (array->is_signed || bits <= INT64_MAX)
        sqlite3_result_int64(context, (int64_t)bits);
    else
        fail(base->conn, SQLITE_ERROR,
             "%llu, at position %lld, does not fit a signed 64-bit integer",
             (unsigned long long)bits, (long long)cursor->position);
}

const tvf unpack_function = {.name = "seq_unpack",
                             .columns = "pos INTEGER, value INTEGER",
                             .column_count = 2,
                             .arguments = {"raw", "type"},
                             .required_arguments = 2,
                             .reversible = true,
                             .cost = {.rows = 100000, .start = 200, .each = 1},
                             .cursor_size = sizeof(unpack_cursor),
                             .start = unpack_start,
                             .next = unpack_next,
                             .position = unpack_position,
                             .column = unpack_column};
