#include "sql/functions.h"

#include "sql/tree.h"

/* The columns of PRAGMA function_list. */
enum {
    LISTED_NAME,
    LISTED_BUILTIN,
    LISTED_TYPE,
    LISTED_ENCODING,
    LISTED_ARGUMENTS,
    LISTED_FLAGS
};

/* SQLite prefers any function of the application's, and then one that takes just so many
 * arguments. */
static void note_definition(sqlite3_stmt *row, function_facts *facts) {
    int arguments = sqlite3_column_int(row, LISTED_ARGUMENTS);
    bool is_built_in = sqlite3_column_int(row, LISTED_BUILTIN) == 1;
    int match = (is_built_in ? 1 : 3) + (arguments >= 0);
    if ((arguments >= 0 && arguments != facts->argument_count) || match < facts->match) return;
    if (match > facts->match)
        *facts =
            (function_facts){facts->name, facts->argument_count, match, .is_built_in = is_built_in};
    const unsigned char *type = sqlite3_column_text(row, LISTED_TYPE);
    facts->definitions++;
    facts->is_aggregate |= !type || *type != 's';
    facts->is_volatile |= !(sqlite3_column_int(row, LISTED_FLAGS) & SQLITE_DETERMINISTIC);
}

int functions_look_up(connection *conn, function_facts *wanted, size_t count) {
    sqlite3_stmt *list = NULL;
    int code = sqlite3_prepare_v2(conn->db, "PRAGMA function_list", -1, &list, NULL);
    while (list && (code = sqlite3_step(list)) == SQLITE_ROW) {
        const char *name = (const char *)sqlite3_column_text(list, LISTED_NAME);
        if (!name) break;
        for (size_t i = 0; i < count; i++)
            if (sql_same_name(name, wanted[i].name)) note_definition(list, &wanted[i]);
    }
    sqlite3_finalize(list);
    if (code == SQLITE_ROW) return SQLITE_NOMEM;
    return code == SQLITE_DONE ? SQLITE_OK : code;
}

bool function_is_built_in(connection *conn, const char *name, int argument_count) {
    function_facts facts = {.name = name, .argument_count = argument_count};
    return functions_look_up(conn, &facts, 1) == SQLITE_OK && facts.is_built_in;
}
