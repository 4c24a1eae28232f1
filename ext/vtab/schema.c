/*
 *     argument := column [option ...] | constraint | option ...
 *     option   := name = value | from = table | from = column
 *
 * vtab/column_syntax.c has the columns and the constraints.
 */
#include "vtab/schema.h"

#include "aggregate/grouping.h"
#include "base/limit.h"
#include "base/sql_token.h"
#include "vtab/column_syntax.h"

/* SQLite leaves the comments within an argument. Copies it to `out` with a space for each. */
static seq_text without_comments(const char *sql, char *out) {
    size_t used = 0;
    const char *end = sql;
    for (seq_text token; (token = sql_token_take(&sql)).size > 0; end = sql) {
        if (token.bytes > end) out[used++] = ' ';
        memcpy(out + used, token.bytes, token.size);
        used += token.size;
    }
    return (seq_text){out, used};
}

static uint32_t parse_rows(connection *conn, const char *name, seq_text value) {
    int64_t rows;
    if (text_is_integer(value, &rows) && rows >= MIN_SEGMENT_ROWS && rows <= MAX_SEGMENT_ROWS)
        return (uint32_t)rows;
    fail(conn, SQLITE_ERROR, "%s must be from %d to %d, not %z", name, MIN_SEGMENT_ROWS,
         MAX_SEGMENT_ROWS, describe_text(value));
    return 0;
}

static void set_segment_rows(connection *conn, seq_text value, definition *shape) {
    shape->segment_rows = parse_rows(conn, "segment_rows", value);
}

static void set_merge_rows(connection *conn, seq_text value, definition *shape) {
    shape->merge_rows = parse_rows(conn, "merge_rows", value);
}

static void set_secure_delete(connection *conn, seq_text value, definition *shape) {
    shape->secure_delete = seq_text_is(value, "1");
    if (!shape->secure_delete && !seq_text_is(value, "0"))
        fail(conn, SQLITE_ERROR, "secure_delete must be 0 or 1, not %z", describe_text(value));
}

static const struct table_option {
    const char *name;
    void (*set)(connection *conn, seq_text value, definition *shape);
} table_options[] = {{"segment_rows", set_segment_rows},
                     {"merge_rows", set_merge_rows},
                     {"secure_delete", set_secure_delete}};

static const struct table_option *find_table_option(seq_text name) {
    for (size_t i = 0; i < SEQ_COUNT_OF(table_options); i++)
        if (seq_text_is(name, table_options[i].name)) return &table_options[i];
    return NULL;
}

/* `shape` is NULL for the options of one column. */
static void parse_options(clause *at, seq_options *options, char **source, definition *shape) {
    connection *conn = at->conn;
    seq_text name;
    seq_text value;
    seq_error error;
    while (!failed(conn)) {
        if (clause_take_source(at, shape != NULL, source)) continue;
        seq_status status = seq_options_next(&at->rest, &name, &value, &error);
        if (status == SEQ_RANGE || !core_ok(conn, status, &error)) return;
        const struct table_option *option = find_table_option(name);
        if (!option)
            core_ok(conn, seq_options_set(options, name, value, &error), &error);
        else if (shape)
            option->set(conn, value, shape);
        else
            fail(conn, SQLITE_ERROR, "%s is for the whole table: put a comma before it",
                 option->name);
    }
}

static void parse_column(clause *argument, const seq_options *common, definition *shape) {
    connection *conn = argument->conn;
    column_definition *column = &shape->columns[shape->column_count++];
    *column = (column_definition){.options = *common};
    clause_take_column(argument, shape);
    parse_options(argument, &column->options, &column->source_name, NULL);
    if (column->source_name && !shape->source)
        fail(conn, SQLITE_ERROR,
             "its from= needs one for the table: put a comma before from=TABLE");
    seq_error error;
    core_ok(conn, seq_options_check(&column->options, SEQ_KIND_SEQUENCE, &error), &error);
    if (column->name) failure_locate(conn, "column %s", column->name);
}

static void define_sets(connection *conn, seq_options common, definition *shape) {
    if (shape->source) fail(conn, SQLITE_ERROR, "seq_sets takes no from=: write INSERT ... SELECT");
    if (shape->merge_rows > 0)
        fail(conn, SQLITE_ERROR, "seq_sets is rebuilt whole, so it takes no merge_rows");
    /* This falls back to balanced. The runs layout would make set_find several times slower. */
    if (common.layout == SEQ_LAYOUT_AUTO && common.partition == SEQ_PARTITION_AUTO)
        common.layout = SEQ_LAYOUT_SORTED;
    if (failed(conn)) return;
    shape->key_name = format_text(conn, "element");
    parse_column(&(clause){conn, {"root", 4}, (char[sizeof "root"]){0}}, &common, shape);
}

static const unique_key *primary_key(const definition *shape) {
    for (size_t i = 0; i < shape->unique_count; i++)
        if (shape->uniques[i].is_primary) return &shape->uniques[i];
    return NULL;
}

static void drop_key(definition *shape, size_t index) {
    unique_key *key = &shape->uniques[index];
    sqlite3_free(key->columns);
    memmove(key, key + 1, (--shape->unique_count - index) * sizeof *key);
}

/* Takes a column out of the stored ones. Any key that has it is sure to be unique. */
static void make_rowid(definition *shape, size_t place) {
    for (size_t i = shape->unique_count; i-- > 0;) {
        unique_key *key = &shape->uniques[i];
        if (key_has_column(key, place))
            drop_key(shape, i);
        else
            for (size_t at = 0; at < key->count; at++) key->columns[at] -= key->columns[at] > place;
    }
    column_definition *column = &shape->columns[place];
    shape->key_name = column->name;
    shape->key_source_name = column->source_name;
    shape->key_place = place;
    shape->key_is_primary = true;
    memmove(column, column + 1, (--shape->column_count - place) * sizeof *column);
}

/* As in SQLite, a key that repeats an earlier one is merged with it. */
static void merge_keys(definition *shape) {
    for (size_t i = shape->unique_count; i-- > 0;) {
        const unique_key *key = &shape->uniques[i];
        unique_key *twin = shape->uniques;
        while (twin->count != key->count ||
               memcmp(twin->columns, key->columns, key->count * sizeof *key->columns) != 0)
            twin++;
        twin->is_primary |= key->is_primary;
        if (twin != key) drop_key(shape, i);
    }
}

static void settle_keys(connection *conn, definition *shape) {
    merge_keys(shape);
    const unique_key *key = primary_key(shape);
    if (key && key->count == 1 && shape->columns[key->columns[0]].type == COLUMN_INTEGER)
        make_rowid(shape, key->columns[0]);
    else if (shape->never_reuses)
        fail(conn, SQLITE_ERROR, "AUTOINCREMENT is only allowed on an INTEGER PRIMARY KEY");
    if (shape->column_count == 0)
        fail(conn, SQLITE_ERROR, "a seq table needs a column beside its PRIMARY KEY");
}

bool schema_parse(connection *conn, bool is_sets, const char *const *arguments, size_t count,
                  definition *shape) {
    size_t longest = 0;
    for (size_t i = 0; i < count; i++) longest = SEQ_MAX(longest, strlen(arguments[i]));
    *shape = (definition){0};
    if (!within_limit(conn, "an argument", longest, MAX_SPECIFIER_BYTES)) return false;
    char *scratch = allocate(conn, longest + 1, 1);
    char *copy = allocate(conn, longest + 1, 1);
    *shape = (definition){.columns = allocate(conn, count + 1, sizeof *shape->columns),
                          .segment_rows = DEFAULT_SEGMENT_ROWS};
    seq_options common = {0};
    for (size_t i = 0; i < count && !failed(conn); i++) {
        clause argument = {conn, without_comments(arguments[i], copy), scratch};
        if (clause_is_at_option(argument))
            parse_options(&argument, &common, &shape->source, shape);
        else if (is_sets)
            fail(conn, SQLITE_ERROR,
                 "seq_sets has the columns element and root, and takes only options, not %z",
                 describe_text(argument.rest));
    }
    if (is_sets && !failed(conn)) define_sets(conn, common, shape);
    for (size_t i = 0; i < count && !failed(conn); i++) {
        clause argument = {conn, without_comments(arguments[i], copy), scratch};
        if (!clause_is_constraint(argument) && !clause_is_at_option(argument))
            parse_column(&argument, &common, shape);
    }
    bool is_whole = shape->column_count > 0 || !shape->source;
    for (size_t i = 0; i < count && is_whole && !failed(conn); i++) {
        clause argument = {conn, without_comments(arguments[i], copy), scratch};
        if (clause_is_constraint(argument)) clause_take_constraint(&argument, shape);
    }
    if (is_whole && shape->column_count == 0)
        fail(conn, SQLITE_ERROR, "a seq table needs at least one column, as in seq(value)");
    if (is_whole && !failed(conn)) settle_keys(conn, shape);
    sqlite3_free(scratch);
    sqlite3_free(copy);
    return !failed(conn);
}

bool schema_settle_defaults(connection *conn, definition *shape, bool is_new) {
    for (size_t i = 0; i < shape->column_count; i++) {
        column_definition *column = &shape->columns[i];
        if (column->not_null ||
            (column->fallback.type == CELL_NULL && column->clock == DEFAULT_FIXED))
            continue;
        cell_free(&column->fallback);
        if (is_new)
            fail(conn, SQLITE_ERROR,
                 "column %s: DEFAULT needs NOT NULL, since SQLite gives a virtual table NULL for a "
                 "column that is left out: add NOT NULL, or leave DEFAULT out",
                 column->name);
    }
    return !failed(conn);
}

static void declare_column(const definition *shape, int stored, sqlite3_str *sql) {
    if (stored < 0) {
        sqlite3_str_appendf(sql, "\"%w\" INTEGER%s", shape->key_name,
                            shape->key_is_primary ? " NOT NULL PRIMARY KEY" : "");
        return;
    }
    /* DATE alone would have numeric affinity, under which '2020' is less than every date. */
    const column_definition *column = &shape->columns[stored];
    sqlite3_str_appendf(sql, "\"%w\" %s%s%s", column->name, column_type_name(column->type),
                        column_holds_dates(column->type) ? " TEXT" : "",
                        column->not_null ? " NOT NULL" : "");
}

/* A table goes without it if the name is taken, or if it has as many columns as SQLite allows. */
static bool has_group_column(connection *conn, const definition *shape) {
    if (shape->key_name && sqlite3_stricmp(shape->key_name, GROUP_COLUMN) == 0) return false;
    for (size_t i = 0; i < shape->column_count; i++)
        if (sqlite3_stricmp(shape->columns[i].name, GROUP_COLUMN) == 0) return false;
    return declared_columns(shape) < (size_t)sqlite3_limit(conn->db, SQLITE_LIMIT_COLUMN, -1);
}

bool schema_declare(connection *conn, const definition *shape, bool can_group) {
    sqlite3_str *sql = sqlite3_str_new(NULL);
    for (int declared = 0; declared < (int)declared_columns(shape); declared++) {
        sqlite3_str_appendall(sql, declared == 0 ? "CREATE TABLE x(" : ", ");
        declare_column(shape, stored_column_of(shape, declared), sql);
    }
    if (can_group && has_group_column(conn, shape))
        sqlite3_str_appendall(sql, ", \"" GROUP_COLUMN "\" HIDDEN");
    const unique_key *key = primary_key(shape);
    for (size_t i = 0; key && i < key->count; i++)
        sqlite3_str_appendf(sql, "%s\"%w\"%s", i == 0 ? ", PRIMARY KEY (" : ", ",
                            shape->columns[key->columns[i]].name, i + 1 == key->count ? ")" : "");
    sqlite3_str_appendall(sql, ")");
    char *text = sqlite3_str_finish(sql);
    if (!text)
        fail_memory(conn);
    else
        declare_table(conn, text);
    sqlite3_free(text);
    return !failed(conn);
}
