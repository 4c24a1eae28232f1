/* Finds what each call would run, and which query each aggregate belongs to. */
#include "rewrite/rewriter.h"

#include "base/percentile.h"
#include "sql/functions.h"

/* Its number, or -1. */
static int percentile_called(const char *name) {
    int number = PERCENTILE_KINDS - 1;
    while (number >= 0 && !sql_same_name(name, percentile_kind_at(number)->name)) number--;
    return number;
}

aggregate_kind aggregate_kind_of(const sql_node *node) {
    if (node->kind != SQL_CALL || sql_child(node, SQL_WINDOW)) return AGGREGATE_UNKNOWN;
    size_t count = sql_operand_count(node);
    if (sql_calls(node, "count") && count == 0) return AGGREGATE_ADDING;
    int number = percentile_called(node->name);
    if (number >= 0 && count == (size_t)percentile_kind_at(number)->argument_count)
        return AGGREGATE_PERCENTILE;
    if (count != 1) return AGGREGATE_UNKNOWN;
    if (sql_calls(node, "min") || sql_calls(node, "max")) return AGGREGATE_EXTREME;
    bool adds = sql_calls(node, "count") || sql_calls(node, "sum") || sql_calls(node, "total") ||
                sql_calls(node, "avg");
    return adds ? AGGREGATE_ADDING : AGGREGATE_UNKNOWN;
}

static bool runs_function(const sql_node *node) {
    return node->kind == SQL_CALL || node->kind == SQL_LIKE || node->kind == SQL_EXTRACT;
}

typedef struct function_table {
    function_facts *items;
    size_t count, capacity;
} function_table;

/* Adds an entry if there is none. NULL on failure. */
static function_facts *facts_for_call(connection *conn, function_table *known,
                                      const sql_node *node) {
    int count = (int)sql_operand_count(node);
    for (size_t i = 0; i < known->count; i++)
        if (known->items[i].argument_count == count &&
            sql_same_name(known->items[i].name, node->name))
            return &known->items[i];
    function_facts *items =
        grow(conn, known->items, &known->capacity, known->count + 1, sizeof *items);
    if (!items) return NULL;
    known->items = items;
    items[known->count] = (function_facts){.name = node->name, .argument_count = count};
    return &items[known->count++];
}

/* Whether the rewriting takes it to mean what SQLite's own does. */
static bool is_relied_on(const sql_node *node) {
    if (node->kind == SQL_LIKE)
        return sql_same_name(node->name, "like") || sql_same_name(node->name, "glob");
    return aggregate_kind_of(node) != AGGREGATE_UNKNOWN ||
           (is_familiar_function(node->name) && !sql_child(node, SQL_WINDOW));
}

static bool is_our_percentile(const connection *conn, const function_facts *facts) {
    int number = percentile_called(facts->name);
    return number >= 0 && facts->definitions == 1 && percentile_is_ours(conn, number);
}

/* A built-in LIKE fails only for its pattern and its escape. */
static bool can_fail(const sql_node *node) {
    if (!is_relied_on(node) || sql_calls(node, "abs")) return true;
    if (node->kind != SQL_LIKE) return false;
    return sql_find(node->first->next, SQL_NAME) || sql_find(node->last, SQL_NAME);
}

static bool bind_call(rewriter *all, sql_node *node, const function_facts *facts) {
    if (facts->definitions == 0)
        return leave_alone(all, "PRAGMA function_list does not show %s()", node->name);
    if (is_relied_on(node) && !facts->is_built_in && !is_our_percentile(all->conn, facts))
        return leave_alone(all, "the application has its own %s()", node->name);
    if (facts->is_volatile && !facts->is_aggregate)
        return leave_alone(all, "%s() is not deterministic", node->name);
    if (facts->is_aggregate && !sql_child(node, SQL_WINDOW)) node->traits |= IS_AGGREGATE;
    if (can_fail(node)) node->traits |= IS_FALLIBLE;
    return true;
}

/* ---- Whose an aggregate is ---- */

enum {
    READS_OWN_QUERY = 1,
    READS_OUTER_QUERY = 2
};

/* `select` is the aggregate's. What an alias reads is not followed, so it may be anything. */
static unsigned queries_read(const sql_node *aggregate, const sql_node *select) {
    unsigned found = 0;
    for (const sql_node *node = aggregate; node; node = sql_following(node, aggregate)) {
        if (node->kind != SQL_NAME || !node->target || sql_is_within(node->target, aggregate))
            continue;
        bool is_own = sql_ancestor(node->target, SQL_SELECT) == select &&
                      (node->target->kind == SQL_SOURCE || !select->parent);
        found |= is_own ? READS_OWN_QUERY : READS_OUTER_QUERY;
    }
    return found;
}

static bool bind_all_calls(rewriter *all, function_table *known) {
    sql_node *root = all->tree.root;
    for (const sql_node *node = root; node; node = sql_following(node, root))
        if (runs_function(node) && !facts_for_call(all->conn, known, node)) return false;
    int code =
        known->count > 0 ? functions_look_up(all->conn, known->items, known->count) : SQLITE_OK;
    if (code != SQLITE_OK) fail(all->conn, code, "%s", sqlite3_errstr(code));
    if (!leave_on_failure(all, "PRAGMA function_list failed")) return false;
    for (sql_node *node = root; node; node = sql_following(node, root)) {
        if (!runs_function(node)) continue;
        if (!bind_call(all, node, facts_for_call(all->conn, known, node))) return false;
        if (node->traits & IS_AGGREGATE &&
            queries_read(node, sql_ancestor(node, SQL_SELECT)) == READS_OUTER_QUERY)
            return leave_alone(all, "%z may be an aggregate of an outer query",
                               describe_text(node->text));
    }
    return true;
}

bool bind_calls(rewriter *all) {
    function_table known = {0};
    bool is_bound = bind_all_calls(all, &known);
    sqlite3_free(known.items);
    return is_bound;
}
