/* Many queries in one call, as arrays of little-endian 64-bit integers. */
#include "rank/many.h"
#include "func/scalar.h"
#include "runtime/endian.h"

enum {
    ITEM = sizeof(int64_t),
    /* The queries are grouped a round at a time. The more that one segment gets together, the more
     * of it they find in the processor's cache. */
    ROUND_PER_SEGMENT = 1 << 14,
    MAX_ROUND_SEGMENTS = 16
};

typedef struct array {
    const uint8_t *bytes;
    size_t count;
} array;

/* False if the argument is NULL, or on failure. */
static bool argument_array(const call *from, int index, const char *name, array *items) {
    if (argument_is_null(from, index)) return false;
    sqlite3_value *value = from->argv[index];
    if (sqlite3_value_type(value) != SQLITE_BLOB) {
        fail(from->conn, SQLITE_ERROR, "%s must be a blob of 64-bit integers, not %z", name,
             describe_value(value));
        return false;
    }
    int size = sqlite3_value_bytes(value);
    *items = (array){sqlite3_value_blob(value), (size_t)size / ITEM};
    if (!items->bytes && size > 0) fail_memory(from->conn);
    if (size % ITEM != 0)
        fail(from->conn, SQLITE_ERROR,
             "%s has %d bytes, which is not a whole number of 64-bit integers", name, size);
    return !failed(from->conn);
}

static bool holds_integers(const source *column) {
    const column_definition *own = &column->rows->definition->columns[column->column];
    if (source_type(column) != CELL_INTEGER)
        fail(column->conn, SQLITE_ERROR, "the source must hold integers, but column %s is %s",
             own->name, column_type_name(own->type));
    return !failed(column->conn);
}

static void load_items(const array *items, size_t first, size_t count, int64_t *loaded) {
    const uint8_t *bytes = items->bytes + first * ITEM;
    for (size_t i = 0; i < count; i++) loaded[i] = (int64_t)seq_load64(bytes + i * ITEM);
}

/* `values` may be NULL. */
static void answer_all(const call *from, const source *column, const array *values,
                       const array *numbers, void (*answer)(const query_list *)) {
    size_t total = numbers->count;
    size_t segments = SEQ_MIN(column->rows->segment_count + 1, MAX_ROUND_SEGMENTS);
    size_t most = SEQ_MIN(total, segments * ROUND_PER_SEGMENT);
    int64_t *answers = allocate(from->conn, total, ITEM);
    int64_t *room = allocate(from->conn, 2 * most, ITEM);
    for (size_t done = 0; done < total && !failed(from->conn); done += most) {
        uint32_t count = (uint32_t)SEQ_MIN(total - done, most);
        if (values) load_items(values, done, count, room);
        load_items(numbers, done, count, room + most);
        answer(
            &(query_list){column->rows, column->column, count, room, room + most, answers + done});
        if (!connection_work(from->conn, count)) break;
        for (size_t i = done; i < done + count; i++)
            seq_store64((uint8_t *)&answers[i], (uint64_t)answers[i]);
    }
    sqlite3_free(room);
    result_blob(from, (seq_blob){(uint8_t *)answers, total * ITEM});
}

/* The arguments are f(source, values, numbers). Both are checked, even if one is NULL. */
static void answer_pairs(const call *from, const source *column, const char *name,
                         void (*answer)(const query_list *)) {
    array values;
    array numbers;
    bool has_values = holds_integers(column) && argument_array(from, 1, "values", &values);
    if (!argument_array(from, 2, name, &numbers) || !has_values) return;
    if (values.count == numbers.count)
        answer_all(from, column, &values, &numbers, answer);
    else
        fail(from->conn, SQLITE_ERROR, "values and %s differ in length: %d and %d integers", name,
             (int)values.count, (int)numbers.count);
}

static void sql_access_many(const call *from, source *column) {
    array positions;
    if (holds_integers(column) && argument_array(from, 1, "positions", &positions))
        answer_all(from, column, NULL, &positions, table_access_many);
}

static void sql_rank_many(const call *from, source *column) {
    answer_pairs(from, column, "positions", table_rank_many);
}

static void sql_select_many(const call *from, source *column) {
    answer_pairs(from, column, "occurrences", table_select_many);
}

const function many_functions[] = {{"seq_access_many", 2, 2, .query = sql_access_many},
                                   {"seq_rank_many", 3, 3, .query = sql_rank_many},
                                   {"seq_select_many", 3, 3, .query = sql_select_many},
                                   {0}};
