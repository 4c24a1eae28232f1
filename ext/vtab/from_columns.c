/* The columns of a table that is made from another, when its CREATE statement lists none. */
#include "vtab/from.h"

#include "base/sql_token.h"
#include "base/statement.h"
#include "vtab/column_syntax.h"

enum {
    /* The columns of PRAGMA table_xinfo, index_list and index_xinfo: */
    INFO_NAME = 1,
    INFO_NOT_NULL = 3,
    INFO_DEFAULT = 4,
    INFO_PRIMARY = 5,
    INFO_HIDDEN = 6,
    LIST_UNIQUE = 2,
    LIST_ORIGIN = 3,
    LIST_PARTIAL = 4,
    PART_NAME = 2,
    PART_COLLATION = 4,
    PART_IS_KEY = 5,
    SHOWN_BYTES = 120 /* of a constraint that is refused */
};

seq_text argument_take(const char **list) {
    seq_text argument = {*list, 0};
    int depth = 0;
    for (seq_text token; (token = sql_token_take(list)).size > 0;) {
        depth += seq_text_is(token, "(") - seq_text_is(token, ")");
        if (depth < 0) *list += strlen(*list);
        if (depth < 0 || (depth == 0 && seq_text_is(token, ","))) break;
        if (argument.size == 0) argument.bytes = token.bytes;
        argument.size = (size_t)(*list - argument.bytes);
    }
    return argument;
}

/* ---- A seq table ---- */

/* Its own arguments, less each from=. */
static void append_seq_arguments(const store *shared, sqlite3_str *out) {
    const char *list = strchr(shared->declaration, ':') + 1;
    for (seq_text argument; (argument = argument_take(&list)).size > 0;) {
        const char *kept = argument.bytes;
        const char *end = kept + argument.size;
        int before = sqlite3_str_length(out);
        for (const char *next = kept, *ahead; next < end;) {
            seq_text token = sql_token_take(&next);
            ahead = next;
            if (!sql_token_names(token, "from") || !seq_text_is(sql_token_take(&ahead), "="))
                continue;
            sqlite3_str_append(out, kept, (int)(token.bytes - kept));
            do {
                sql_token_take(&ahead);
                kept = next = ahead;
            } while (seq_text_is(sql_token_take(&ahead), "."));
        }
        if (kept < end) sqlite3_str_append(out, kept, (int)(end - kept));
        if (sqlite3_str_length(out) > before) sqlite3_str_appendall(out, ", ");
    }
}

/* ---- Any other ---- */

typedef struct column_survey {
    from_source *source;
    const char *schema; /* NULL unless it is a table */
    sqlite3_str *out;
    char *refused; /* its constraints that a seq table cannot enforce */
    column_type *types;
    bool has_key_index, never_reuses;
} column_survey;

static const char *text_at(connection *conn, sqlite3_stmt *row, int column) {
    const char *text = (const char *)sqlite3_column_text(row, column);
    if (!text && sqlite3_column_type(row, column) != SQLITE_NULL) fail_memory(conn);
    return text;
}

/* For sqlite3_free(). NULL for a view. */
static char *find_schema(from_source *source) {
    connection *conn = source->conn;
    const char *known = target_schema(conn, &source->names);
    if (!table_has_column(conn, &source->names, NULL)) return NULL;
    if (known) return format_text(conn, "%s", known);
    sqlite3_stmt *schemas = prepare_format(conn, "PRAGMA database_list");
    char *found = NULL;
    while (!found && step_row(conn, schemas)) {
        const char *name = text_at(conn, schemas, 1);
        if (name && table_has_column(conn, &(target){name, source->names.table, NULL}, NULL))
            found = format_text(conn, "%s", name);
    }
    sqlite3_finalize(schemas);
    return found;
}

static void refuse(column_survey *survey, char *constraint) {
    survey->refused = format_text(survey->source->conn, "%z%s%z", survey->refused,
                                  survey->refused ? "; " : "", constraint);
}

/* CHECK, REFERENCES, COLLATE and AS are reserved, and ON CONFLICT is no name. */
static bool is_enforceable(column_survey *survey, seq_text argument) {
    seq_text before = {0};
    for (const char *next = argument.bytes; next < argument.bytes + argument.size;) {
        seq_text token = sql_token_take(&next);
        if (seq_text_is(token, "check") || seq_text_is(token, "references") ||
            seq_text_is(token, "as") ||
            (seq_text_is(before, "collate") && !sql_token_names(token, "binary")) ||
            (seq_text_is(before, "on") && seq_text_is(token, "conflict")))
            return false;
        survey->never_reuses |= seq_text_is(token, "autoincrement");
        before = token;
    }
    return true;
}

static void read_create_statement(column_survey *survey) {
    connection *conn = survey->source->conn;
    sqlite3_stmt *row = prepare_format(conn,
                                       "SELECT sql FROM \"%w\".sqlite_master WHERE type = 'table' "
                                       "AND rootpage > 0 AND name = %Q COLLATE NOCASE",
                                       survey->schema, survey->source->names.table);
    const char *list = step_row(conn, row) ? text_at(conn, row, 0) : NULL;
    while (list && *list && !seq_text_is(sql_token_take(&list), "(")) continue;
    for (seq_text argument; list && (argument = argument_take(&list)).size > 0;)
        if (!is_enforceable(survey, argument))
            refuse(survey, format_text(conn, "%.*s", (int)seq_text_clip(argument, SHOWN_BYTES),
                                       argument.bytes));
    sqlite3_finalize(row);
}

/* The type that holds values of the SQL types in a set of bits. */
static column_type type_for_values(from_source *source, int column, unsigned kinds) {
    kinds &= ~(1U << SQLITE_NULL);
    if (kinds == 1U << SQLITE_INTEGER) return COLUMN_INTEGER;
    if (kinds == 1U << SQLITE_FLOAT) return COLUMN_REAL;
    if (kinds == (1U << SQLITE_INTEGER | 1U << SQLITE_FLOAT)) return COLUMN_NUMERIC;
    if (kinds == 1U << SQLITE_BLOB) return COLUMN_BLOB;
    if (kinds & ~(1U << SQLITE_TEXT))
        fail(source->conn, SQLITE_ERROR,
             "%s.%s has values of several types: list the columns with theirs", source->names.table,
             sqlite3_column_name(source->all, column));
    return COLUMN_TEXT;
}

static bool has_known_type(from_source *source, int column, column_type *type) {
    const char *declared =
        HOST_HAS(column_decltype) ? sqlite3_column_decltype(source->all, column) : NULL;
    char *room = declared ? allocate(source->conn, strlen(declared) + 1, 1) : NULL;
    bool is_known =
        room && clause_is_type((clause){source->conn, {declared, strlen(declared)}, room}, type);
    sqlite3_free(room);
    return is_known;
}

/* A column with no type that a seq table knows takes that of its values. */
static void find_types(column_survey *survey) {
    from_source *source = survey->source;
    int count = sqlite3_column_count(source->all);
    unsigned *kinds = allocate_zeroed(source->conn, (size_t)count, sizeof *kinds);
    survey->types = allocate(source->conn, (size_t)count, sizeof *survey->types);
    bool needs_values = false;
    for (int i = 0; i < count && !failed(source->conn); i++) {
        if (!has_known_type(source, i, &survey->types[i])) kinds[i] = 1U << SQLITE_NULL;
        needs_values |= kinds[i] != 0;
    }
    while (needs_values && step_row(source->conn, source->all))
        for (int i = 0; i < count; i++)
            if (kinds[i] != 0) kinds[i] |= 1U << sqlite3_column_type(source->all, i);
    sqlite3_reset(source->all);
    for (int i = 0; i < count && !failed(source->conn); i++)
        if (kinds[i] != 0) survey->types[i] = type_for_values(source, i, kinds[i]);
    sqlite3_free(kinds);
}

/* Whether a PRIMARY KEY on these columns would be taken for the rowid, in place of the source's
 * own. */
static bool would_replace_rowid(const column_survey *survey, sqlite3_stmt *parts) {
    connection *conn = survey->source->conn;
    int column = step_row(conn, parts) ? sqlite3_column_int(parts, 1) : -1;
    bool is_alone = !step_row(conn, parts) || !sqlite3_column_int(parts, PART_IS_KEY);
    sqlite3_reset(parts);
    return is_alone && survey->source->rowid && column >= 0 &&
           column < sqlite3_column_count(survey->source->all) &&
           survey->types[column] == COLUMN_INTEGER;
}

/* The constraint that an index stands for, for sqlite3_free(). */
static char *describe_index(column_survey *survey, sqlite3_stmt *index) {
    connection *conn = survey->source->conn;
    const char *name = text_at(conn, index, INFO_NAME);
    bool is_primary = sqlite3_stricmp(text_at(conn, index, LIST_ORIGIN), "pk") == 0;
    bool is_plain = !sqlite3_column_int(index, LIST_PARTIAL);
    sqlite3_stmt *parts =
        prepare_format(conn, "PRAGMA \"%w\".index_xinfo(\"%w\")", survey->schema, name);
    survey->has_key_index |= is_primary;
    is_primary = is_primary && !would_replace_rowid(survey, parts);
    char *list = NULL;
    while (step_row(conn, parts) && sqlite3_column_int(parts, PART_IS_KEY)) {
        const char *column = text_at(conn, parts, PART_NAME);
        is_plain = is_plain && column &&
                   sqlite3_stricmp(text_at(conn, parts, PART_COLLATION), "binary") == 0;
        list = format_text(conn, "%z%s\"%w\"", list, list ? ", " : "", column);
    }
    sqlite3_finalize(parts);
    /* Any other index is part of the CREATE statement, which has been read. */
    if (!is_plain && sqlite3_stricmp(text_at(conn, index, LIST_ORIGIN), "c") == 0)
        refuse(survey, format_text(conn, "the unique index %s", name));
    return format_text(conn, "%s (%z), ", is_primary ? "PRIMARY KEY" : "UNIQUE", list);
}

/* For sqlite3_free(). SQLite lists the latest first. */
static char *describe_keys(column_survey *survey) {
    connection *conn = survey->source->conn;
    sqlite3_stmt *indexes = prepare_format(conn, "PRAGMA \"%w\".index_list(\"%w\")", survey->schema,
                                           survey->source->names.table);
    char *keys = NULL;
    while (step_row(conn, indexes))
        if (sqlite3_column_int(indexes, LIST_UNIQUE))
            keys = format_text(conn, "%z%z", describe_index(survey, indexes), keys);
    sqlite3_finalize(indexes);
    return keys;
}

static void append_constraints(const column_survey *survey, sqlite3_stmt *info) {
    connection *conn = survey->source->conn;
    bool found;
    while ((found = step_row(conn, info)) && sqlite3_column_int(info, INFO_HIDDEN) == 1) continue;
    if (!found) {
        fail(conn, SQLITE_AUTH, "not authorized");
        return;
    }
    const char *fallback = text_at(conn, info, INFO_DEFAULT);
    if (sqlite3_column_int(info, INFO_NOT_NULL)) sqlite3_str_appendall(survey->out, " NOT NULL");
    if (fallback) sqlite3_str_appendf(survey->out, " DEFAULT (%s)", fallback);
    if (sqlite3_column_int(info, INFO_PRIMARY) && !survey->has_key_index)
        sqlite3_str_appendf(survey->out, " PRIMARY KEY%s",
                            survey->never_reuses ? " AUTOINCREMENT" : "");
}

static void append_plain_columns(from_source *source, sqlite3_str *out) {
    connection *conn = source->conn;
    char *schema = find_schema(source);
    column_survey survey = {source, schema, .out = out};
    find_types(&survey);
    if (schema) read_create_statement(&survey);
    char *keys = schema ? describe_keys(&survey) : NULL;
    if (survey.refused)
        fail(conn, SQLITE_ERROR,
             "%s has constraints that a seq table cannot enforce, so list the columns without "
             "them: %z",
             source->names.table, survey.refused);
    sqlite3_stmt *info = schema ? prepare_format(conn, "PRAGMA \"%w\".table_xinfo(\"%w\")", schema,
                                                 source->names.table)
                                : NULL;
    for (int i = 0; i < sqlite3_column_count(source->all) && !failed(conn); i++) {
        const char *name = sqlite3_column_name(source->all, i);
        if (!name) fail_memory(conn);
        sqlite3_str_appendf(out, "\"%w\" %s", name, column_type_name(survey.types[i]));
        if (info) append_constraints(&survey, info);
        sqlite3_str_appendall(out, ", ");
    }
    sqlite3_str_appendf(out, "%z", keys);
    sqlite3_finalize(info);
    sqlite3_free(survey.types);
    sqlite3_free(schema);
}

char *from_columns(from_source *source) {
    sqlite3_str *out = sqlite3_str_new(NULL);
    if (source->shared)
        append_seq_arguments(source->shared, out);
    else
        append_plain_columns(source, out);
    if (sqlite3_str_errcode(out) != SQLITE_OK) fail_memory(source->conn);
    int size = sqlite3_str_length(out) - (int)strlen(", ");
    char *list = sqlite3_str_finish(out);
    if (list && size > 0) list[size] = '\0';
    return list;
}

int64_t from_highest_rowid(from_source *source) {
    connection *conn = source->conn;
    if (source->shared)
        return source->shared->definition.never_reuses ? source->shared->replay.reached.highest : 0;
    char *schema = find_schema(source);
    sqlite3_stmt *row =
        schema && table_has_column(conn, &(target){schema, "sqlite_sequence", NULL}, NULL)
            ? prepare_format(
                  conn, "SELECT seq FROM \"%w\".sqlite_sequence WHERE name = %Q COLLATE NOCASE",
                  schema, source->names.table)
            : NULL;
    int64_t highest = row && step_row(conn, row) ? sqlite3_column_int64(row, 0) : 0;
    sqlite3_finalize(row);
    sqlite3_free(schema);
    return highest;
}
