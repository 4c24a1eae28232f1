/* Finds the names, affinities and collations that a real view of a SELECT would have. */
#include <stdlib.h>
#include <string.h>

#include "base/stamp.h"
#include "base/statement.h"
#include "vtab/view.h"

#define COLLATION_MODULE "seq:collations"

/* By the rules of section 3.1 of SQLite's "Datatypes". INTEGER compares as NUMERIC does. */
static uint64_t affinity_number(const char *type) {
    static const struct {
        const char *pattern;
        uint64_t number;
    } rules[] = {{"%INT%", 1}, {"%CHAR%", 2}, {"%CLOB%", 2}, {"%TEXT%", 2}, {"%BLOB%", 0},
                 {"", 0},      {"%REAL%", 3}, {"%FLOA%", 3}, {"%DOUB%", 3}};
    for (size_t i = 0; i < SEQ_COUNT_OF(rules); i++)
        if (sqlite3_strlike(rules[i].pattern, type ? type : "", 0) == 0) return rules[i].number;
    return 1;
}

uint64_t view_signature(connection *conn, sqlite3_stmt *statement) {
    uint64_t hash = 0;
    for (int i = 0; i < sqlite3_column_count(statement) && !failed(conn); i++) {
        const char *type = HOST_HAS(column_decltype) ? sqlite3_column_decltype(statement, i) : NULL;
        const char *name = sqlite3_column_name(statement, i);
        if (!name) fail_memory(conn);
        if (name) hash = seq_hash(name, strlen(name), hash + affinity_number(type));
    }
    return hash;
}

/* ---- Collations. SQLite names one only to a virtual table that it might compare by it. So a join
 * of the SELECT with such a table is prepared, and never run. ---- */

typedef struct collation_finder {
    connection *conn;
    int count;
    char **names; /* NULL for BINARY */
} collation_finder;

typedef struct collation_vtab {
    sqlite3_vtab base;
    collation_finder *finder;
} collation_vtab;

/* "c0, c1, ..." with a prefix for each, or NULL on failure. */
static char *numbered_columns(connection *conn, const char *prefix, int count) {
    sqlite3_str *list = sqlite3_str_new(NULL);
    for (int i = 0; i < count; i++) sqlite3_str_appendf(list, "%s%sc%d", i ? ", " : "", prefix, i);
    char *text = sqlite3_str_finish(list);
    if (!text) fail_memory(conn);
    return text;
}

static int collation_connect(sqlite3 *db, void *client, int argc, const char *const *argv,
                             sqlite3_vtab **opened, char **message) {
    (void)db, (void)argc, (void)argv;
    collation_finder *finder = client;
    connection *conn = finder->conn;
    char *sql = format_text(conn, "CREATE TABLE x(%z)", numbered_columns(conn, "", finder->count));
    if (!failed(conn)) declare_table(conn, sql);
    sqlite3_free(sql);
    collation_vtab *vtab = failed(conn) ? NULL : allocate(conn, 1, sizeof *vtab);
    if (!vtab) return failure_take(conn, message);
    *vtab = (collation_vtab){.finder = finder};
    *opened = &vtab->base;
    return SQLITE_OK;
}

static int collation_best_index(sqlite3_vtab *base, sqlite3_index_info *info) {
    collation_finder *finder = ((collation_vtab *)base)->finder;
    for (int i = 0; i < info->nConstraint; i++) {
        char **name = &finder->names[info->aConstraint[i].iColumn];
        const char *found = sqlite3_vtab_collation(info, i);
        if (!*name && sqlite3_stricmp(found, "BINARY") != 0)
            *name = format_text(finder->conn, "%s", found);
    }
    return failure_to_vtab(finder->conn, base);
}

static int collation_disconnect(sqlite3_vtab *base) {
    sqlite3_free(base);
    return SQLITE_OK;
}

static void find_collations(collation_finder *finder, const char *rows) {
    static const sqlite3_module module = {.xConnect = collation_connect,
                                          .xBestIndex = collation_best_index,
                                          .xDisconnect = collation_disconnect};
    connection *conn = finder->conn;
    if (sqlite3_create_module(conn->db, COLLATION_MODULE, &module, finder) != SQLITE_OK)
        fail_memory(conn);
    sqlite3_finalize(prepare_format(
        conn,
        "WITH \"seq:rows\"(%z) AS %s SELECT 1 FROM \"seq:rows\" AS v CROSS JOIN "
        "main.\"" COLLATION_MODULE "\" AS p ON (%z) = (%z)",
        numbered_columns(conn, "", finder->count), rows,
        numbered_columns(conn, "v.", finder->count), numbered_columns(conn, "p.", finder->count)));
    sqlite3_create_module(conn->db, COLLATION_MODULE, NULL, NULL);
}

/* ---- The shadow table. Its first cell has the signature and then the declaration. ---- */

static sqlite3_stmt *read_view_shadow(connection *conn, const char *name) {
    return prepare_format(conn, "SELECT * FROM temp.\"%w_" VIEW_SHADOW "\"", name);
}

/* NULL on failure. */
static char *view_declaration(connection *conn, sqlite3_stmt *shadow, const char *rows) {
    collation_finder finder = {conn, sqlite3_column_count(shadow), NULL};
    finder.names = (char **)allocate_zeroed(conn, (uint64_t)finder.count, sizeof *finder.names);
    if (!finder.names) return NULL;
    find_collations(&finder, rows);
    sqlite3_str *sql = sqlite3_str_new(NULL);
    for (int i = 0; i < finder.count; i++) {
        const char *name = sqlite3_column_name(shadow, i);
        if (!name) fail_memory(conn);
        sqlite3_str_appendf(sql, "%s\"%w\" %s", i ? ", " : "CREATE TABLE x(", name,
                            HOST_HAS(column_decltype) ? sqlite3_column_decltype(shadow, i) : NULL);
        if (finder.names[i]) sqlite3_str_appendf(sql, " COLLATE \"%w\"", finder.names[i]);
        sqlite3_free(finder.names[i]);
    }
    sqlite3_free((void *)finder.names);
    sqlite3_str_appendall(sql, ")");
    char *text = sqlite3_str_finish(sql);
    if (!text) fail_memory(conn);
    return text;
}

void view_save_columns(connection *conn, const char *name, const char *sql, uint64_t signature) {
    char *rows = empty_subquery_of(conn, sql);
    int64_t last_rowid = sqlite3_last_insert_rowid(conn->db);
    run_format(conn, "CREATE TABLE temp.\"%w_" VIEW_SHADOW "\" AS SELECT * FROM %s", name, rows);
    sqlite3_stmt *shadow = read_view_shadow(conn, name);
    char *declaration = shadow ? view_declaration(conn, shadow, rows) : NULL;
    if (declaration)
        run_format(conn, "INSERT INTO temp.\"%w_" VIEW_SHADOW "\"(\"%w\") VALUES ('%llx %q')", name,
                   sqlite3_column_name(shadow, 0), (unsigned long long)signature, declaration);
    sqlite3_set_last_insert_rowid(conn->db, last_rowid);
    sqlite3_finalize(shadow);
    sqlite3_free(declaration);
    sqlite3_free(rows);
}

uint64_t view_declare_columns(connection *conn, const char *name) {
    sqlite3_stmt *shadow = read_view_shadow(conn, name);
    uint64_t signature = 0;
    if (step_row(conn, shadow) && sqlite3_column_type(shadow, 0) == SQLITE_TEXT) {
        const char *cell = (const char *)sqlite3_column_text(shadow, 0);
        char *declaration = NULL;
        if (cell) signature = strtoull(cell, &declaration, 16);
        if (cell) declare_table(conn, declaration);
        if (!cell) fail_memory(conn);
    } else {
        fail(conn, SQLITE_CORRUPT_VTAB, "%s_" VIEW_SHADOW " has lost its row", name);
    }
    sqlite3_finalize(shadow);
    return signature;
}
