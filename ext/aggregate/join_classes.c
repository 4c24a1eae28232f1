#include "aggregate/join_classes.h"

#include "aggregate/calculator.h"
#include "base/statement.h"
#include "rows/wordlist.h"

enum {
    ROWS_PER_GROUP = 4, /* reading so many of the other table's rows costs less than a group does */
    MOST_ROW_BYTES = 1 << 24
};

typedef struct class_reader {
    connection *conn;
    sqlite3_stmt *query;
    join_classes *made;
    wordlist rows; /* each distinct one, spelled out */
    seq_buffer spelled;
    uint64_t bytes;
} class_reader;

static void spell_column(class_reader *own, int column) {
    sqlite3_value *value = sqlite3_column_value(own->query, column);
    struct {
        int64_t type, number;
    } head = {sqlite3_value_type(value), 0};
    seq_text text = {0};
    if (head.type == SQLITE_INTEGER) {
        head.number = sqlite3_value_int64(value);
    } else if (head.type == SQLITE_FLOAT) {
        head.number = real_bits(sqlite3_value_double(value));
    } else if (head.type != SQLITE_NULL) {
        cell blob = value_blob(own->conn, value);
        text = cell_text(&blob);
        head.number = (int64_t)text.size;
    }
    seq_buffer_append(&own->spelled, &head, sizeof head);
    if (text.size > 0) seq_buffer_append(&own->spelled, text.bytes, text.size);
}

/* The id is compared with a column of integers, which makes a number of any text that spells one.
 */
static void read_class(class_reader *own) {
    connection *conn = own->conn;
    join_classes *all = own->made;
    cell number = value_number(conn, sqlite3_column_value(own->query, 0));
    int64_t id = number.integer;
    if (number.type != CELL_INTEGER &&
        (number.type == CELL_NULL || !real_is_integer(cell_real(&number), &id)))
        return;
    size_t count = all->ids.count;
    uint32_t at = intlist_add(conn, &all->ids, id);
    uint32_t *of_id = grow(conn, all->of_id, &all->capacity, count + 1, sizeof *of_id);
    if (!of_id) return;
    all->of_id = of_id;
    seq_buffer_truncate(&own->spelled, 0);
    seq_buffer_append(&own->spelled, at < count ? &id : &(int64_t){0}, at < count ? sizeof id : 1);
    for (int i = 1; at == count && i < sqlite3_column_count(own->query); i++) spell_column(own, i);
    if (own->spelled.failed) fail_memory(conn);
    if (failed(conn)) return;
    size_t known = own->rows.count;
    of_id[at] = 1 + wordlist_add(conn, &own->rows,
                                 (seq_text){(const char *)own->spelled.bytes, own->spelled.size});
    if (own->rows.count > known) own->bytes += own->spelled.size;
}

/* Returns whether it has read them all. A virtual table's rows may depend on the statement's
 * conditions, so only a B-tree will do, and SQLite counts the steps of no other scan. A row that
 * cannot be read, as for a generated column's error, may be one that the statement never meets. */
static bool read_classes(class_reader *own, uint64_t values) {
    int code = SQLITE_ROW;
    bool is_btree = false;
    for (uint64_t count = 0; code == SQLITE_ROW && !failed(own->conn); count++) {
        if (count > values * ROWS_PER_GROUP || own->rows.count > values / ROWS_PER_GROUP ||
            own->bytes > MOST_ROW_BYTES || (count > 1 && !is_btree))
            return false;
        code = sqlite3_step(own->query);
        if (code == SQLITE_ROW) read_class(own);
        is_btree = is_btree || sqlite3_stmt_status(own->query, SQLITE_STMTSTATUS_FULLSCAN_STEP, 0);
    }
    if (code != SQLITE_ROW && code != SQLITE_DONE && !is_refusal(code)) fail_sqlite(own->conn);
    return code == SQLITE_DONE && is_btree;
}

join_classes *join_classes_read(table *rows, const char *sql, uint64_t values, range bounds) {
    connection *conn = rows->conn;
    uint64_t epoch = rows->epoch;
    rows->holds++;
    class_reader own = {conn, prepare_unless_refused(conn, format_text(conn, "SELECT %s", sql)),
                        allocate_zeroed(conn, 1, sizeof *own.made), .spelled.env = &conn->env};
    if (own.made) intlist_expect(conn, &own.made->ids, (size_t)values, bounds);
    bool is_whole = own.query && own.made && read_classes(&own, values);
    sqlite3_finalize(own.query);
    rows->holds--;
    if (epoch != rows->epoch) fail(conn, SQLITE_ABORT, CHANGED_WHILE_HELD);
    wordlist_free(&own.rows);
    seq_buffer_free(&own.spelled);
    if (is_whole && !failed(conn)) return own.made;
    join_classes_free(own.made);
    return NULL;
}

void join_classes_free(join_classes *all) {
    if (!all) return;
    intlist_free(&all->ids);
    sqlite3_free(all->of_id);
    sqlite3_free(all);
}
