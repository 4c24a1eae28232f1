/* One core of a statement, as it stands to the seq table in its FROM. */
#include "rewrite/rewriter.h"

void node_list_add(connection *conn, node_list *list, sql_node *node) {
    sql_node **items = (sql_node **)grow(conn, (void *)list->items, &list->capacity,
                                         list->count + 1, sizeof(sql_node *));
    if (!items) return;
    list->items = items;
    items[list->count++] = node;
}

void node_list_free(node_list *list) {
    sqlite3_free((void *)list->items);
    *list = (node_list){0};
}

void list_and_terms(connection *conn, sql_node *node, node_list *terms) {
    if (node->kind != SQL_AND) {
        node_list_add(conn, terms, node);
        return;
    }
    for (sql_node *term = node->first; term; term = term->next) list_and_terms(conn, term, terms);
}

/* ---- Describing ---- */

/* Whether a source or a result belongs to a subquery of the core. */
static bool is_inner_target(const core_view *view, const sql_node *found) {
    return sql_is_within(found, view->core) || (view->order && sql_is_within(found, view->order));
}

static void describe_core_name(const core_view *view, sql_node *name) {
    const sql_node *found = name->target;
    if (!found) {
        name->types = is_truth_word(name) ? GIVES_INTEGER : GIVES_TEXT;
    } else if (found == view->from) {
        const definition *shape = &view->shared->definition;
        describe_column_name(shape, column_called(shape, name->name), name);
    } else if (found->parent == view->results) {
        name->column = found->first->column;
        name->types = found->first->types;
        name->traits = (found->traits & ~(unsigned)BOUND_TRAITS) | HAS_ALIAS;
    } else if (found->parent == view->from->parent) {
        name->traits = READS_JOINED;
    } else if (!is_inner_target(view, found)) {
        name->traits = READS_OUTSIDE;
    }
}

static void describe_in_core(core_view *view, sql_node *node, bool is_own) {
    node->traits &= BOUND_TRAITS;
    for (sql_node *child = node->first; child; child = child->next) {
        describe_in_core(view, child, is_own && node->kind != SQL_SELECT);
        node->traits |= child->traits & ~(unsigned)BOUND_TRAITS;
    }
    describe_from_children(node);
    if (node->kind == SQL_NAME) describe_core_name(view, node);
    if (node->traits & IS_FALLIBLE) node->traits |= MAY_FAIL;
    if (is_own && node->kind == SQL_WINDOW) node->traits |= HAS_WINDOW;
    if (!is_own || !(node->traits & IS_AGGREGATE)) return;
    node->traits |= HAS_AGGREGATE;
    node_list_add(view->all->conn, &view->aggregates, node);
}

/* Of several seq tables, the largest gains the most. */
static void choose_source(core_view *view) {
    const sql_node *list = sql_child(view->core, SQL_FROM);
    for (sql_node *from = list ? list->first : NULL; from; from = from->next) {
        store *shared = store_of_source(view->all, from);
        if (!shared ||
            (view->shared && table_length(&shared->rows) <= table_length(&view->shared->rows)))
            continue;
        view->from = from;
        view->shared = shared;
        view->is_joined = list->first->next != NULL;
    }
}

bool core_view_open(rewriter *all, sql_node *core, core_view *view) {
    *view = (core_view){all,
                        core,
                        .results = core->first,
                        .where = sql_child(core, SQL_WHERE),
                        .group = sql_child(core, SQL_GROUP),
                        .having = sql_child(core, SQL_HAVING)};
    choose_source(view);
    if (!view->from) return false;
    view->label = sql_format_name(&all->tree, source_label(view->from));
    if (!sql_is_compound(core->parent)) {
        view->order = sql_child(core->parent, SQL_ORDER);
        view->limit = sql_child(core->parent, SQL_LIMIT);
    }
    describe_in_core(view, core, true);
    if (view->order) describe_in_core(view, view->order, true);
    view->traits = core->traits | (view->order ? view->order->traits : 0);
    if (view->where->first) list_and_terms(all->conn, view->where->first, &view->terms);
    return !failed(all->conn);
}

void core_view_free(core_view *view) {
    node_list_free(&view->terms);
    node_list_free(&view->aggregates);
}

/* ---- Expressions ---- */

sql_node *past_alias(sql_node *node) {
    return node->kind == SQL_NAME && node->traits & HAS_ALIAS ? node->target->first : node;
}

sql_node *term_expression(const core_view *view, sql_node *term) {
    /* SQLite also takes +1, 0x1 and likely(1) for numbers of results. */
    if (term->kind != SQL_INTEGER) return sql_find(term, SQL_NAME) ? past_alias(term) : NULL;
    sql_node *result = view->results->first;
    for (int64_t i = 1; result && result->kind == SQL_RESULT && i < term->number; i++)
        result = result->next;
    return result ? result->first : NULL;
}

bool same_expression(sql_node *a, sql_node *b, bool trusts_parameters) {
    a = past_alias(a);
    b = past_alias(b);
    if (a == b) return true;
    if (a->kind != b->kind || a->flags != b->flags || a->column != b->column ||
        a->kind == SQL_SELECT || a->kind == SQL_SOURCE)
        return false;
    if (a->kind == SQL_NAME && (a->target || b->target))
        return a->target == b->target && (is_column_name(a) || sql_same_name(a->name, b->name));
    if (a->kind <= SQL_NAME)
        return seq_text_compare(a->text, b->text) == 0 &&
               (trusts_parameters || !sql_is_anonymous(a));
    if ((a->name || b->name) && !sql_same_name(a->name, b->name)) return false;
    a = a->first;
    for (b = b->first; a && b && same_expression(a, b, trusts_parameters); b = b->next) a = a->next;
    return !a && !b;
}

/* An aggregate reads its arguments from every row, so they are not bare. */
static bool reads_only_through(const core_view *view, sql_node *node, const node_list *known,
                               bool trusts_parameters) {
    if (view && node->kind == SQL_STAR && node->parent == view->results)
        return node->table && !sql_same_name(node->table, source_label(view->from));
    if (node->column == READS_NO_COLUMN && !(view && node == view->results)) return true;
    if (view && (node->traits & HAS_AGGREGATE && node->traits & IS_AGGREGATE)) return true;
    if (view && past_alias(node) != node) return true; /* its result is looked at anyway */
    node = past_alias(node);
    for (size_t i = 0; i < known->count; i++)
        if (same_expression(node, known->items[i], trusts_parameters)) return true;
    for (sql_node *child = node->first; child; child = child->next)
        if (!reads_only_through(view, child, known, trusts_parameters)) return false;
    return node->kind != SQL_NAME;
}

bool is_made_of(sql_node *node, const node_list *known, bool trusts_parameters) {
    return reads_only_through(NULL, node, known, trusts_parameters);
}

bool has_bare_columns(const core_view *view, const node_list *known, bool trusts_parameters) {
    for (sql_node *clause = view->core->first; clause; clause = clause->next)
        if ((clause == view->results || clause == view->having || clause->kind == SQL_WINDOW) &&
            !reads_only_through(view, clause, known, trusts_parameters))
            return true;
    return view->order && !reads_only_through(view, view->order, known, trusts_parameters);
}

/* ---- The table ---- */

static const segment *largest_segment(const core_view *view) {
    const table *rows = &view->shared->rows;
    const segment *largest = NULL;
    for (size_t i = 0; i < rows->segment_count; i++)
        if (!largest || rows->segments[i]->rows > largest->rows) largest = rows->segments[i];
    return largest;
}

uint64_t sample_rows(const core_view *view) {
    const segment *sample = largest_segment(view);
    return sample ? sample->rows : 0;
}

uint64_t sample_distinct(const core_view *view, int column) {
    const segment *sample = largest_segment(view);
    if (!sample) return 1;
    return column == ROWID_COLUMN ? sample->rows : sample->columns[column].entry.distinct;
}
