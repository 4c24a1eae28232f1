#include "scan/json_filter.h"

#include "scan/count.h"

void json_filter_start(json_filter *wanted, table *rows) {
    conditions_start(&wanted->columns, rows);
    wanted->names_rowid = false;
    values_clear(&wanted->rowids);
    values_add(rows->conn, &wanted->rowids, EVERY_VALUE_BUT_NULL);
}

void json_filter_free(json_filter *wanted) {
    conditions_free(&wanted->columns);
    values_free(&wanted->rowids);
}

/* ---- Reading ---- */

static void add_json_operand(json_filter *wanted, int column, int op, const json_item *item) {
    table *rows = wanted->columns.rows;
    cell literal = {0};
    if (item->type == JSON_STRING)
        literal = text_cell(item->text);
    else if (item->type == JSON_NUMBER)
        literal = text_number(rows->conn, item->text);
    else if (json_starts_with(item, 't') || json_starts_with(item, 'f'))
        literal = integer_cell(json_starts_with(item, 't'));
    else if (!json_starts_with(item, 'n'))
        fail(rows->conn, SQLITE_ERROR, "a filter cannot compare a column with %z",
             json_describe(item));
    cell_type type = column == ROWID_COLUMN ? CELL_INTEGER : table_cell_type(rows, (size_t)column);
    if (!failed(rows->conn))
        values_add_where_literal(rows->conn, &wanted->columns.next, type, op, literal);
}

void json_filter_require(json_filter *wanted, int column) {
    conditions *all = &wanted->columns;
    if (column != ROWID_COLUMN) {
        conditions_require(all, (size_t)column);
        return;
    }
    wanted->names_rowid = true;
    value_set earlier = wanted->rowids;
    wanted->rowids = (value_set){0};
    values_seal(all->rows->conn, &all->next);
    values_intersect(all->rows->conn, &earlier, all->next.items, all->next.count, &wanted->rowids);
    values_free(&earlier);
    values_clear(&all->next);
}

/* 0 on failure. */
static int operator_named(connection *conn, seq_text name) {
    static const struct {
        const char *name;
        int op;
    } known[] = {{"<", SQLITE_INDEX_CONSTRAINT_LT},
                 {"<=", SQLITE_INDEX_CONSTRAINT_LE},
                 {">", SQLITE_INDEX_CONSTRAINT_GT},
                 {">=", SQLITE_INDEX_CONSTRAINT_GE},
                 {"!=", SQLITE_INDEX_CONSTRAINT_NE}};
    for (size_t i = 0; i < SEQ_COUNT_OF(known); i++)
        if (seq_text_is(name, known[i].name)) return known[i].op;
    fail(conn, SQLITE_ERROR,
         "unknown operator %z: a filter takes <, <=, >, >= and !=", describe_text(name));
    return 0;
}

static void read_comparisons(json_filter *wanted, json_reader *reader, int column) {
    json_item item;
    for (size_t i = 0; json_member(reader, i, &item); i++) {
        int op = operator_named(reader->conn, item.text);
        if (op == 0 || !json_value(reader, &item)) return;
        add_json_operand(wanted, column, op, &item);
        json_filter_require(wanted, column);
    }
}

static void read_condition(json_filter *wanted, json_reader *reader, int column) {
    json_item item;
    if (!json_value(reader, &item)) return;
    if (json_starts_with(&item, '{')) {
        read_comparisons(wanted, reader, column);
        return;
    }
    if (json_starts_with(&item, '['))
        for (size_t i = 0; json_element(reader, i) && json_value(reader, &item); i++)
            add_json_operand(wanted, column, SQLITE_INDEX_CONSTRAINT_EQ, &item);
    else
        add_json_operand(wanted, column, SQLITE_INDEX_CONSTRAINT_IS, &item);
    json_filter_require(wanted, column);
}

bool json_filter_read(json_filter *wanted, json_reader *reader) {
    connection *conn = reader->conn;
    json_item item;
    if (json_value(reader, &item) && !json_starts_with(&item, '{'))
        fail(conn, SQLITE_ERROR, "a filter must be a JSON object, not %z", json_describe(&item));
    int column;
    for (size_t i = 0; json_member(reader, i, &item); i++)
        if (definition_find(conn, wanted->columns.rows->definition, item.text, &column))
            read_condition(wanted, reader, column);
    return !failed(conn);
}

bool json_filter_parse(json_filter *wanted, seq_text text) {
    json_reader reader = json_open(wanted->columns.rows->conn, text);
    bool is_whole = json_filter_read(wanted, &reader) && json_end(&reader);
    json_finish(&reader);
    return is_whole;
}

/* ---- Scanning ---- */

range json_filter_range(const json_filter *wanted, size_t index) {
    return interval_integers(wanted->rowids.items[index]);
}

range json_filter_hull(const json_filter *wanted) {
    const value_set *all = &wanted->rowids;
    if (all->count == 0) return EMPTY_RANGE;
    return interval_integers((interval){all->items[0].first, all->items[all->count - 1].last});
}

void json_filter_scan(const json_filter *wanted, scan *source, table *rows, range rowids,
                      scan_style style) {
    const conditions *all = &wanted->columns;
    scan_start(source, rows, rowids, style);
    for (size_t i = 0; i < all->count; i++)
        scan_add_filter(source, all->items[i].column, &all->items[i].values);
}

uint64_t json_filter_estimate(const json_filter *wanted, range rowids) {
    scan source = {0};
    json_filter_scan(wanted, &source, wanted->columns.rows,
                     range_intersect(rowids, json_filter_hull(wanted)), (scan_style){0});
    uint64_t rows = count_estimate(&source);
    scan_free(&source);
    return rows;
}
