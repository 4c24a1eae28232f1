#include "vtab/running.h"

#include "base/sql_token.h"

/* What the views and triggers add to one statement. */
typedef struct reach {
    sqlite3_stmt *statement;
    unsigned stored; /* the syntax of them all */
    bool is_reached;
    size_t typed, untyped; /* rows of the schema that is being read */
} reach;

sqlite3_stmt *running_next(connection *conn, sqlite3_stmt *previous) {
    sqlite3_stmt *next = sqlite3_next_stmt(conn->db, previous);
    /* An open blob is a statement with no text. */
    while (next && !(sqlite3_stmt_busy(next) && sqlite3_sql(next)))
        next = sqlite3_next_stmt(conn->db, next);
    return next;
}

/* `sql` follows the word IN. SQLite makes a query of a list of row values too. */
static bool starts_query(const char *sql) {
    if (!seq_text_is(sql_token_take(&sql), "(")) return true;
    seq_text word = sql_token_take(&sql);
    return seq_text_is(word, "(") || seq_text_is(word, "select") || seq_text_is(word, "with") ||
           seq_text_is(word, "values");
}

static unsigned syntax_of_text(const char *sql) {
    unsigned syntax = 0;
    seq_text previous = {0};
    for (seq_text token; (token = sql_token_take(&sql)).size > 0; previous = token) {
        if (seq_text_is(token, "left")) syntax |= SYNTAX_OUTER_JOIN;
        if (seq_text_is(token, "right") || seq_text_is(token, "full"))
            syntax |= SYNTAX_OUTER_JOIN | SYNTAX_RIGHT_JOIN;
        if (seq_text_is(token, "collate")) syntax |= SYNTAX_COLLATE;
        if (seq_text_is(token, "in") && starts_query(sql))
            syntax |= SYNTAX_LIST_QUERY | (seq_text_is(previous, ")") ? SYNTAX_ROW_IN : 0);
    }
    return syntax;
}

static bool mentions(const char *sql, const char *name) {
    for (seq_text token; (token = sql_token_take(&sql)).size > 0;)
        if (sql_token_names(token, name)) return true;
    return false;
}

/* False if the authorizer hides a view's or a trigger's text. */
static bool note_object(reach *found, sqlite3_stmt *row) {
    const char *type = (const char *)sqlite3_column_text(row, 0);
    ++*(type ? &found->typed : &found->untyped);
    if (!type) return true;
    bool is_view = sqlite3_stricmp(type, "view") == 0;
    if (!is_view && sqlite3_stricmp(type, "trigger") != 0) return true;
    const char *name = (const char *)sqlite3_column_text(row, 1);
    const char *sql = (const char *)sqlite3_column_text(row, 2);
    if (!name || !sql) return false;
    found->stored |= syntax_of_text(sql);
    found->is_reached =
        found->is_reached || (is_view ? mentions(sqlite3_sql(found->statement), name)
                                      : !sqlite3_stmt_readonly(found->statement));
    return true;
}

static bool creates_temporary(const char *sql) {
    if (!seq_text_is(sql_token_take(&sql), "create")) return false;
    seq_text word = sql_token_take(&sql);
    if (seq_text_is(word, "table"))
        return sql_token_names(sql_token_take(&sql), "temp") &&
               seq_text_is(sql_token_take(&sql), ".");
    return seq_text_is(word, "temp") || seq_text_is(word, "temporary");
}

/* An authorizer can make every row's type NULL. But so is that of the row which CREATE TABLE keeps
 * for itself while its SELECT runs, and which may be the only one in temp. */
static bool hides_types(const reach *found, const char *schema) {
    return found->typed == 0 && found->untyped > (sqlite3_stricmp(schema, "temp") == 0 &&
                                                  creates_temporary(sqlite3_sql(found->statement)));
}

static void note_schema(connection *conn, const char *schema, reach *found) {
    if (sqlite3_db_readonly(conn->db, schema) < 0) return; /* temp is opened when first used */
    char *sql = format_text(conn, "SELECT type, name, sql FROM \"%w\".sqlite_schema", schema);
    sqlite3_stmt *rows = NULL;
    found->typed = found->untyped = 0;
    int code = sql ? sqlite3_prepare_v2(conn->db, sql, -1, &rows, NULL) : SQLITE_NOMEM;
    while (rows && (code = sqlite3_step(rows)) == SQLITE_ROW && note_object(found, rows)) continue;
    if (code != SQLITE_DONE || hides_types(found, schema)) {
        found->stored = SYNTAX_ANY;
        found->is_reached = true;
        if (code != SQLITE_ROW && code != SQLITE_DONE && code != SQLITE_AUTH) fail_sqlite(conn);
    }
    sqlite3_finalize(rows);
    sqlite3_free(sql);
}

static unsigned syntax_of(connection *conn, const char *schema, sqlite3_stmt *statement) {
    reach found = {.statement = statement};
    note_schema(conn, schema, &found);
    note_schema(conn, "temp", &found);
    return syntax_of_text(sqlite3_sql(statement)) | (found.is_reached ? found.stored : 0);
}

unsigned running_syntax(connection *conn, const char *schema) {
    unsigned syntax = 0;
    for (sqlite3_stmt *each = NULL; (each = running_next(conn, each));)
        syntax |= syntax_of(conn, schema, each);
    return syntax;
}

/* SQLite adds to the count of steps only as sqlite3_step() returns. */
static bool may_have_given_rows(sqlite3_stmt *statement) {
    return sqlite3_column_count(statement) > 0 &&
           sqlite3_stmt_status(statement, SQLITE_STMTSTATUS_VM_STEP, 0) != 0;
}

bool running_can_restart(connection *conn, const char *schema, unsigned syntax, bool is_unwritten) {
    int writers = 0;
    for (sqlite3_stmt *each = NULL; (each = running_next(conn, each));) {
        writers += !sqlite3_stmt_readonly(each);
        if (syntax_of(conn, schema, each) & syntax && may_have_given_rows(each)) return false;
    }
    /* Outside a transaction, the failure of the only writer undoes all that it has done. */
    return writers == 0 || (writers == 1 && (is_unwritten || sqlite3_get_autocommit(conn->db)));
}
