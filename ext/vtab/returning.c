/*
 * For a virtual table, SQLite works out INSERT ... RETURNING before the insert, from the values as
 * they were passed. A rowid that we choose shows as -1 or NULL, and a default as NULL. So a
 * statement that would return anything but what was stored fails instead.
 */
#include "vtab/module.h"

#include "base/sql_token.h"
#include "vtab/running.h"

static const char *past_keyword(const char *sql, const char *keyword) {
    for (seq_text token; (token = sql_token_take(&sql)).size > 0;)
        if (seq_text_is(token, keyword)) return sql;
    return NULL;
}

/* The RETURNING clause of an INSERT into this table, or NULL. */
static const char *clause_of(const seq_vtab *vtab, const char *sql) {
    if (!(sql = past_keyword(sql, "into"))) return NULL;
    seq_text name = sql_token_take(&sql);
    if (seq_text_is(sql_token_take(&sql), ".")) {
        if (!sql_token_names(name, vtab->shared->tables.schema)) return NULL;
        name = sql_token_take(&sql);
    }
    return sql_token_names(name, vtab->shared->tables.name) ? past_keyword(sql, "returning") : NULL;
}

static void note_token(const definition *shape, seq_text token, bool is_star, returned *asked) {
    for (size_t column = 0; column < shape->column_count; column++) {
        if (!is_star && !sql_token_names(token, shape->columns[column].name)) continue;
        asked->columns |= column_bit(column);
        if (!is_star) return; /* it hides a name of the rowid */
    }
    if (shape->key_name && (is_star || sql_token_names(token, shape->key_name)))
        asked->key = true;
    else
        asked->rowid |= sql_token_names(token, "rowid") || sql_token_names(token, "_rowid_") ||
                        sql_token_names(token, "oid");
}

static void note_clause(const definition *shape, const char *sql, returned *asked) {
    asked->any = true;
    seq_text previous = {",", 1};
    for (seq_text token; (token = sql_token_take(&sql)).size > 0; previous = token)
        if (token.bytes[0] != '\'' && !seq_text_is(previous, "as"))
            note_token(shape, token, seq_text_is(token, "*") && seq_text_is(previous, ","), asked);
}

/* Such a statement makes all its changes before its first row. */
static void read_statement(seq_vtab *vtab) {
    vtab->returning = (returned){.is_known = true};
    for (sqlite3_stmt *each = NULL; (each = running_next(vtab->conn, each));) {
        if (sqlite3_column_count(each) == 0 || sqlite3_data_count(each) > 0) continue;
        const char *clause = clause_of(vtab, sqlite3_sql(each));
        if (clause) note_clause(&vtab->shared->definition, clause, &vtab->returning);
    }
}

static bool shows(const returned *asked, returned wrong) {
    return (asked->any && wrong.any) || (asked->rowid && wrong.rowid) ||
           (asked->key && wrong.key) || (asked->columns & wrong.columns) != 0;
}

void returning_require(seq_vtab *vtab, returned wrong) {
    if (vtab->returning.is_known && !shows(&vtab->returning, wrong)) return;
    /* What is known may be of a statement that is still giving its rows. */
    read_statement(vtab);
    if (!shows(&vtab->returning, wrong)) return;
    const char *name = vtab->shared->tables.name;
    wrong.columns = 0;
    failure_forget(vtab->conn);
    if (wrong.any)
        fail(vtab->conn, SQLITE_ERROR,
             "RETURNING would show a row that OR IGNORE has left out of %s: use changes() instead",
             name);
    else
        fail(vtab->conn, SQLITE_ERROR,
             shows(&vtab->returning, wrong)
                 ? "RETURNING cannot give the new rowid of %s, which is a virtual table: leave it "
                   "out, and use last_insert_rowid()"
                 : "RETURNING cannot give a value that %s, a virtual table, has filled in or "
                   "converted: leave it out, and SELECT the row by last_insert_rowid()",
             name);
}

void returning_require_row(seq_vtab *vtab) {
    if ((vtab->conn->code & 0xff) == SQLITE_CONSTRAINT &&
        sqlite3_vtab_on_conflict(vtab->conn->db) == SQLITE_IGNORE)
        returning_require(vtab, (returned){.any = true});
}
