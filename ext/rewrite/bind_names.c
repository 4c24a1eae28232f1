/*
 * Finds what each name stands for, by SQLite's rules: a column of the innermost query that has one,
 * or else an alias of that query's results. The statement is known to prepare, so no name is
 * ambiguous. Where the rules are obscure or differ between versions, the statement is left alone.
 */
#include "rewrite/rewriter.h"

#include "aggregate/grouping.h"

enum {
    /* A star can make a name be sought in the same table any number of times. */
    MAX_SOURCE_LOOKUPS = 2 * MAX_SQL_BYTES
};

/* ---- Sources ---- */

/* With a NULL `column`: whether it is a table, and not a view or a table-valued function. */
static bool table_has(const rewriter *all, const sql_node *from, const char *column) {
    return sqlite3_table_column_metadata(all->conn->db, from->schema, from->name, column, NULL,
                                         NULL, NULL, NULL, NULL) == SQLITE_OK;
}

static bool has_collation(const rewriter *all, const sql_node *from, const char *column) {
    const char *collation = NULL;
    sqlite3_table_column_metadata(all->conn->db, from->schema, from->name, column, NULL, &collation,
                                  NULL, NULL, NULL);
    return collation && !sql_same_name(collation, "BINARY");
}

static bool is_stored_source(const sql_node *from) {
    return from->name && !from->target;
}

bool source_is_view(const rewriter *all, const sql_node *from) {
    return is_stored_source(from) && !sql_child(from, SQL_ARGUMENTS) && !table_has(all, from, NULL);
}

static named_table *find_named_table(const rewriter *all, const sql_node *from) {
    named_table *known = all->tables;
    while (known && !(sql_same_name(known->names.table, from->name) &&
                      (from->schema ? sql_same_name(known->names.schema, from->schema)
                                    : !known->names.schema)))
        known = known->next;
    return known;
}

static bool may_be_seq_table(const sql_node *from) {
    return is_stored_source(from) && from->parent->kind == SQL_FROM &&
           !sql_child(from, SQL_ARGUMENTS);
}

store *store_of_source(const rewriter *all, const sql_node *from) {
    const named_table *known = may_be_seq_table(from) ? find_named_table(all, from) : NULL;
    return known ? known->answer.shared : NULL;
}

static int declared_column_called(const definition *shape, const char *name) {
    for (size_t column = 0; column < shape->column_count; column++)
        if (sql_same_name(shape->columns[column].name, name)) return (int)column;
    return sql_same_name(shape->key_name, name) ? ROWID_COLUMN : READS_NO_COLUMN;
}

static bool is_rowid_word(const char *name) {
    return sql_same_name(name, "rowid") || sql_same_name(name, "_rowid_") ||
           sql_same_name(name, "oid");
}

int column_called(const definition *shape, const char *name) {
    int column = declared_column_called(shape, name);
    return column == READS_NO_COLUMN && is_rowid_word(name) ? ROWID_COLUMN : column;
}

/* Reading the hidden column also shows that the authorizer allows it. */
static void open_named_table(rewriter *all, const sql_node *from) {
    named_table *known = sql_tree_allocate(&all->tree, sizeof *known);
    if (!known) return;
    const char *key = sql_format(&all->tree, "%Q.%Q", from->schema, from->name);
    *known = (named_table){{from->schema, from->name, GROUP_COLUMN},
                           {.purpose = POOL_GROUPS, .key = {key, strlen(key)}},
                           .next = all->tables};
    all->tables = known;
    if (!failed(all->conn)) probe_table(all->conn, &known->names, &known->held, &known->answer);
    if (!leave_on_failure(all, "the table cannot be grouped")) {
        known->held.poolable = false;
        known->answer.shared = NULL;
    } else if (column_called(&known->answer.shared->definition, GROUP_COLUMN) != READS_NO_COLUMN) {
        leave_alone(all, "%s has a column of its own that is named " GROUP_COLUMN, from->name);
        known->answer.shared = NULL;
    }
}

void release_tables(rewriter *all) {
    for (; all->tables; all->tables = all->tables->next) pin_release(all->conn, &all->tables->held);
}

/* Each table of a WITH is known throughout it. */
static sql_node *find_cte(const sql_node *from) {
    if (from->schema) return NULL;
    for (const sql_node *select = from; (select = sql_ancestor(select, SQL_SELECT));) {
        sql_node *cte = select->first->kind == SQL_WITH ? select->first->first : NULL;
        while (cte && !sql_same_name(cte->name, from->name)) cte = cte->next;
        if (cte) return cte;
    }
    return NULL;
}

bool bind_sources(rewriter *all) {
    sql_node *root = all->tree.root;
    bool has_table = false;
    for (sql_node *node = root; node && !failed(all->conn); node = sql_following(node, root)) {
        if (node->kind != SQL_SOURCE) continue;
        node->target = find_cte(node);
        if (may_be_seq_table(node) && !find_named_table(all, node) &&
            table_has(all, node, GROUP_COLUMN))
            open_named_table(all, node);
        has_table |= store_of_source(all, node) != NULL;
    }
    if (has_table) return !failed(all->conn);
    return leave_alone(all, "no FROM names a seq table itself (one in a view does not count)");
}

/* ---- The columns of a source ---- */

typedef enum presence {
    IS_ABSENT,
    IS_PRESENT,
    IS_UNCERTAIN
} presence;

/* A table-valued function may fail to prepare without its arguments, but only after its columns
 * have been found. */
static presence ask_for_column(rewriter *all, const sql_node *from, const char *name,
                               bool is_starred) {
    const char *schema = from->schema ? sql_format(&all->tree, "\"%w\".", from->schema) : "";
    char *sql = format_text(all->conn,
                            is_starred ? "SELECT s.\"%w\" FROM (SELECT * FROM %s\"%w\") AS s"
                                       : "SELECT s.\"%w\" FROM %s\"%w\" AS s",
                            name, schema, from->name);
    if (!sql) return IS_UNCERTAIN;
    sqlite3_stmt *query = NULL;
    int code = sqlite3_prepare_v2(all->conn->db, sql, -1, &query, NULL);
    bool is_absent = code == SQLITE_ERROR &&
                     sqlite3_strglob("no such column: *", sqlite3_errmsg(all->conn->db)) == 0;
    if (code != SQLITE_OK && code != SQLITE_ERROR) fail_sqlite(all->conn);
    sqlite3_finalize(query);
    sqlite3_free(sql);
    if (!leave_on_failure(all, "a column could not be looked up")) return IS_UNCERTAIN;
    return is_absent ? IS_ABSENT : IS_PRESENT;
}

static presence source_has(rewriter *all, const sql_node *from, const char *name, int depth);

static presence star_has(rewriter *all, const sql_node *star, const char *name, int depth) {
    const sql_node *list = sql_child(star->parent->parent, SQL_FROM);
    presence found = IS_ABSENT;
    for (const sql_node *from = list ? list->first : NULL; from && !found; from = from->next)
        if (!star->table || sql_same_name(star->table, source_label(from)))
            found = source_has(all, from, name, depth + 1);
    return found;
}

static bool result_is_called(const sql_node *result, const char *name) {
    if (result->alias) return sql_same_name(result->alias, name);
    if (result->first->kind == SQL_NAME) return sql_same_name(result->first->name, name);
    return strlen(name) == (size_t)result->number &&
           sqlite3_strnicmp(name, result->text.bytes, (int)result->number) == 0;
}

/* SQLite makes up names such as "column1" and "a:1" for some of a subquery's columns. */
static presence select_has(rewriter *all, const sql_node *select, const char *name, int depth) {
    const sql_node *core = select->first->kind == SQL_WITH ? select->first->next : select->first;
    presence found = IS_ABSENT;
    const sql_node *result = core->kind == SQL_CORE ? core->first->first : NULL;
    for (; result && !found; result = result->next, all->lookups++)
        found = result->kind == SQL_STAR ? star_has(all, result, name, depth)
                                         : (presence)result_is_called(result, name);
    if (found == IS_PRESENT && (sql_same_name(name, "true") || sql_same_name(name, "false")))
        return IS_UNCERTAIN;
    bool may_be_made_up =
        sqlite3_strnicmp(name, "column", sizeof "column" - 1) == 0 || strchr(name, ':');
    return !found && (may_be_made_up || is_rowid_word(name)) ? IS_UNCERTAIN : found;
}

/* `depth` counts the stars through which it is seen. Those leave out rowids and hidden columns. */
static presence source_has(rewriter *all, const sql_node *from, const char *name, int depth) {
    if (depth > MAX_SQL_DEPTH || ++all->lookups > MAX_SOURCE_LOOKUPS) return IS_UNCERTAIN;
    const store *shared = store_of_source(all, from);
    if (shared)
        return (depth > 0 ? declared_column_called : column_called)(&shared->definition, name) !=
               READS_NO_COLUMN;
    if (is_stored_source(from)) {
        if (has_collation(all, from, name)) {
            leave_alone(all, "%s.%s has a collation", from->name, name);
            return IS_UNCERTAIN;
        }
        if (table_has(all, from, name))
            return depth > 0 ? ask_for_column(all, from, name, true) : IS_PRESENT;
        return table_has(all, from, NULL) ? IS_ABSENT : ask_for_column(all, from, name, depth > 0);
    }
    const sql_node *body = from->target ? from->target->first : from->first;
    if (body->kind == SQL_SELECT) return select_has(all, body, name, depth);
    for (const sql_node *column = body->first; column; column = column->next)
        if (sql_same_name(column->name, name)) return IS_PRESENT;
    return is_rowid_word(name) ? IS_UNCERTAIN : IS_ABSENT;
}

/* ---- Names ---- */

static presence find_among_sources(rewriter *all, const sql_node *core, sql_node *name) {
    const sql_node *list = sql_child(core, SQL_FROM);
    if (list && list->first->next && !name->table && is_rowid_word(name->name)) return IS_UNCERTAIN;
    for (sql_node *from = list ? list->first : NULL; from; from = from->next) {
        if (name->table && !sql_same_name(name->table, source_label(from))) continue;
        if (name->schema && !sql_same_name(name->schema, from->schema)) return IS_UNCERTAIN;
        presence found = source_has(all, from, name->name, 0);
        if (found == IS_PRESENT) name->target = from;
        if (found) return found;
    }
    return IS_ABSENT;
}

/* In an ORDER BY, the columns of a star count as aliases too. */
static presence find_among_aliases(const sql_node *core, sql_node *name, bool is_order) {
    bool follows_star = false;
    for (sql_node *result = core->first->first; result && !name->table; result = result->next) {
        follows_star |= result->kind == SQL_STAR;
        if (!sql_same_name(result->alias, name->name)) continue;
        name->target = result;
        return is_order && follows_star ? IS_UNCERTAIN : IS_PRESENT;
    }
    return IS_ABSENT;
}

/* `clause` is the part of the core that has the name, or the ORDER BY after it. */
static presence find_in_core(rewriter *all, const sql_node *core, const sql_node *clause,
                             sql_node *name) {
    presence found = IS_ABSENT;
    if (clause->kind == SQL_ORDER && name->parent->parent == clause)
        found = find_among_aliases(core, name, true);
    if (!found) found = find_among_sources(all, core, name);
    if (found) return found;
    found = find_among_aliases(core, name, false);
    if (!found || (clause->kind != SQL_RESULTS && clause->kind != SQL_WINDOW)) return found;
    /* The alias is not known here. But it is in the WHERE, where the name might be moved to. */
    return IS_UNCERTAIN;
}

/* A subquery in a FROM does not see the query that it is in. One in a WITH sees whatever is around
 * each place where it is used. */
static bool bind_name(rewriter *all, sql_node *name) {
    bool is_hidden = false;
    const sql_node *node = name;
    for (; node->parent && node->parent->kind != SQL_CTE; node = node->parent) {
        const sql_node *parent = node->parent;
        const sql_node *core = parent->kind == SQL_CORE ? parent : NULL;
        is_hidden |= node->kind == SQL_SELECT && parent->kind == SQL_SOURCE;
        if (node->kind == SQL_LIMIT) return true;
        if (node->kind == SQL_ORDER && parent->kind == SQL_SELECT) {
            if (sql_is_compound(parent)) return true;
            core = sql_child(parent, SQL_CORE);
        }
        presence found = core && !is_hidden ? find_in_core(all, core, node, name) : IS_ABSENT;
        if (found) return found == IS_PRESENT;
        if (core) is_hidden = false;
    }
    return is_truth_word(name) || (!node->parent && !name->table && *name->text.bytes == '"');
}

bool bind_names(rewriter *all) {
    sql_node *root = all->tree.root;
    for (sql_node *node = root; node; node = sql_following(node, root)) {
        if (node->kind != SQL_NAME) continue;
        if (!connection_work(all->conn, 1)) return false;
        if (!bind_name(all, node))
            return leave_alone(all, "it is not certain what the name %z stands for",
                               describe_text(node->text));
    }
    return true;
}
