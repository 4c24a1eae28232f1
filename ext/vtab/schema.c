/*
 *     argument := column [type] [NOT NULL] [option ...] | option ...
 *     option   := name = value
 */
#include "vtab/schema.h"

#include "base/limit.h"
#include "base/name.h"
#include "base/number.h"

#define NAME_STOPS " \t\r\n=("

static seq_text text_of(const char *string) {
    return (seq_text){string, strlen(string)};
}

/* The length of the comment, quoted name or other byte that `sql` starts with. */
static size_t token_size(const char *sql, bool *is_comment) {
    static const struct {
        const char *open, *close;
        bool is_comment;
    } kinds[] = {{"--", "\n", true}, {"/*", "*/", true}, {"\"", "\"", false},
                 {"'", "'", false},  {"`", "`", false},  {"[", "]", false}};
    *is_comment = false;
    for (size_t i = 0; i < SEQ_COUNT_OF(kinds); i++) {
        size_t open_size = strlen(kinds[i].open);
        if (strncmp(sql, kinds[i].open, open_size) != 0) continue;
        *is_comment = kinds[i].is_comment;
        const char *close = strstr(sql + open_size, kinds[i].close);
        return close ? (size_t)(close - sql) + strlen(kinds[i].close) : strlen(sql);
    }
    return 1;
}

/* SQLite leaves the comments within an argument. Copies it to `out` with a space for each. */
static seq_text without_comments(const char *sql, char *out) {
    size_t used = 0;
    while (*sql) {
        bool is_comment;
        size_t size = token_size(sql, &is_comment);
        size_t kept = is_comment ? 1 : size;
        memcpy(out + used, is_comment ? " " : sql, kept);
        used += kept;
        sql += size;
    }
    return (seq_text){out, used};
}

/* Whether `text` goes on with "name =". `scratch` has room for it. */
static bool starts_with_option(seq_text text, char *scratch) {
    return identifier_take(&text, NAME_STOPS, scratch) && text.size > 0 && text.bytes[0] == '=';
}

static void set_segment_rows(connection *conn, seq_text value, definition *shape) {
    int64_t rows;
    if (text_is_integer(value, &rows) && rows >= MIN_SEGMENT_ROWS && rows <= MAX_SEGMENT_ROWS)
        shape->segment_rows = (uint32_t)rows;
    else
        fail(conn, SQLITE_ERROR, "segment_rows must be from %d to %d, not %z", MIN_SEGMENT_ROWS,
             MAX_SEGMENT_ROWS, describe_text(value));
}

static void set_secure_delete(connection *conn, seq_text value, definition *shape) {
    shape->secure_delete = seq_text_is(value, "1");
    if (!shape->secure_delete && !seq_text_is(value, "0"))
        fail(conn, SQLITE_ERROR, "secure_delete must be 0 or 1, not %z", describe_text(value));
}

static const struct table_option {
    const char *name;
    void (*set)(connection *conn, seq_text value, definition *shape);
} table_options[] = {{"segment_rows", set_segment_rows}, {"secure_delete", set_secure_delete}};

static const struct table_option *find_table_option(seq_text name) {
    for (size_t i = 0; i < SEQ_COUNT_OF(table_options); i++)
        if (seq_text_is(name, table_options[i].name)) return &table_options[i];
    return NULL;
}

/* `shape` is NULL for the options of one column. */
static void parse_options(connection *conn, seq_text list, seq_options *options,
                          definition *shape) {
    seq_text name;
    seq_text value;
    seq_error error;
    seq_status status;
    while (!failed(conn) &&
           (status = seq_options_next(&list, &name, &value, &error)) != SEQ_RANGE) {
        if (!core_ok(conn, status, &error)) return;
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

/* Takes a type such as VARCHAR(20) off `*rest`. */
static void parse_type(connection *conn, seq_text *rest, char *scratch, column_definition *column) {
    static const char *const integers[] = {"integer", "int", "bigint", "smallint", "tinyint"};
    static const char *const texts[] = {"text", "varchar", "char", "clob"};
    seq_text whole = *rest;
    seq_text type = identifier_take(rest, NAME_STOPS, scratch) ? text_of(scratch) : whole;
    bool known = false;
    for (size_t i = 0; i < SEQ_COUNT_OF(integers); i++) known |= seq_text_is(type, integers[i]);
    for (size_t i = 0; i < SEQ_COUNT_OF(texts); i++) column->is_text |= seq_text_is(type, texts[i]);
    if (!known && !column->is_text)
        fail(conn, SQLITE_ERROR, "expected INTEGER, TEXT or an option, not %z",
             describe_text(whole));
    const char *close =
        rest->size > 0 && rest->bytes[0] == '(' ? memchr(rest->bytes, ')', rest->size) : NULL;
    if (close) *rest = (seq_text){close + 1, rest->size - (size_t)(close + 1 - rest->bytes)};
}

/* Takes NOT NULL off `*rest`, if it goes on with that. */
static bool take_not_null(seq_text *rest, char *scratch) {
    seq_text after = *rest;
    bool found =
        identifier_take(&after, NAME_STOPS, scratch) && sqlite3_stricmp(scratch, "not") == 0 &&
        identifier_take(&after, NAME_STOPS, scratch) && sqlite3_stricmp(scratch, "null") == 0;
    if (found) *rest = after;
    return found;
}

static void parse_column(connection *conn, seq_text text, char *scratch,
                         column_definition *column) {
    seq_text rest = text;
    if (!identifier_take(&rest, NAME_STOPS, scratch)) {
        fail(conn, SQLITE_ERROR, "expected a column or an option, not %z", describe_text(text));
        return;
    }
    column->name = format_text(conn, "%s", scratch);
    if (sqlite3_stricmp(scratch, "_rowid_") == 0) fail(conn, SQLITE_ERROR, "that name is reserved");
    column->not_null = take_not_null(&rest, scratch);
    if (!column->not_null && rest.size > 0 && !starts_with_option(rest, scratch)) {
        parse_type(conn, &rest, scratch, column);
        column->not_null = take_not_null(&rest, scratch);
    }
    if (rest.size > 0 && !starts_with_option(rest, scratch))
        fail(conn, SQLITE_ERROR, "a seq table takes no constraints or defaults, such as %z",
             describe_text(text_trim(rest)));
    parse_options(conn, rest, &column->options, NULL);
    seq_error error;
    core_ok(conn, seq_options_check(&column->options, SEQ_KIND_SEQUENCE, &error), &error);
    failure_locate(conn, "column %s", column->name);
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
                          .is_sets = is_sets,
                          .segment_rows = DEFAULT_SEGMENT_ROWS};
    seq_options common = {0};
    for (size_t i = 0; i < count && !failed(conn); i++) {
        seq_text argument = without_comments(arguments[i], copy);
        if (starts_with_option(argument, scratch))
            parse_options(conn, argument, &common, shape);
        else if (is_sets)
            fail(conn, SQLITE_ERROR,
                 "seq_sets has the columns element and root, and takes only options, not %z",
                 describe_text(argument));
    }
    if (is_sets && !failed(conn)) {
        /* This falls back to balanced. The runs layout would make set_find several times slower. */
        if (common.layout == SEQ_LAYOUT_AUTO && common.partition == SEQ_PARTITION_AUTO)
            common.layout = SEQ_LAYOUT_SORTED;
        shape->columns[shape->column_count++] = (column_definition){.options = common};
        parse_column(conn, text_of("root"), (char[sizeof "root"]){0}, shape->columns);
    }
    for (size_t i = 0; i < count && !failed(conn); i++) {
        seq_text argument = without_comments(arguments[i], copy);
        if (starts_with_option(argument, scratch)) continue;
        column_definition *column = &shape->columns[shape->column_count++];
        *column = (column_definition){.options = common};
        parse_column(conn, argument, scratch, column);
    }
    if (shape->column_count == 0)
        fail(conn, SQLITE_ERROR, "a seq table needs at least one column, as in seq(value)");
    sqlite3_free(scratch);
    sqlite3_free(copy);
    return !failed(conn);
}

bool schema_declare(connection *conn, const definition *shape) {
    sqlite3_str *sql = sqlite3_str_new(NULL);
    sqlite3_str_appendall(sql,
                          shape->is_sets ? "CREATE TABLE x(element INTEGER, " : "CREATE TABLE x(");
    for (size_t i = 0; i < shape->column_count; i++)
        sqlite3_str_appendf(sql, "%s\"%w\" %s%s", i == 0 ? "" : ", ", shape->columns[i].name,
                            shape->columns[i].is_text ? "TEXT" : "INTEGER",
                            shape->columns[i].not_null ? " NOT NULL" : "");
    sqlite3_str_appendall(sql, ")");
    char *text = sqlite3_str_finish(sql);
    if (!text)
        fail_memory(conn);
    else if (sqlite3_declare_vtab(conn->db, text) != SQLITE_OK)
        fail_sqlite(conn);
    sqlite3_free(text);
    return !failed(conn);
}
