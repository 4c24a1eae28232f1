/* The scalar functions on relations. Each is named for the end that it gives or counts. */
#include "func/scalar.h"

static const char *const end_names[] = {[SEQ_SOURCE] = "source", [SEQ_TARGET] = "target"};

/* The arguments of f(relation, node, number). Both are checked, even if one is NULL. */
static bool list_and_number(const call *from, source *graph, seq_end end, const char *name,
                            seq_neighbors *list, int64_t *number) {
    int64_t node;
    bool has_node = argument_integer(from, 1, end_names[end], &node);
    if (!argument_integer(from, 2, name, number) || !has_node) return false;
    *list = seq_neighbors_of(graph->rows->view->relation, end, node);
    return table_settle(graph->rows);
}

static void sql_contains(const call *from, source *graph) {
    seq_neighbors list;
    int64_t other;
    if (list_and_number(from, graph, SEQ_SOURCE, "target", &list, &other))
        sqlite3_result_int(from->context, seq_neighbors_contain(&list, other));
    table_settle(graph->rows);
}

static void count_neighbors(const call *from, source *graph, seq_end end) {
    int64_t node;
    if (argument_integer(from, 1, end_names[end], &node))
        sqlite3_result_int64(from->context,
                             seq_neighbors_of(graph->rows->view->relation, end, node).symbol.count);
}

static void select_neighbor(const call *from, source *graph, seq_end end) {
    seq_neighbors list;
    int64_t number;
    if (!list_and_number(from, graph, end, "occurrence", &list, &number) || number < 1 ||
        number > list.symbol.count)
        return;
    seq_neighbors_read(&list, (uint32_t)(number - 1), 1, &number);
    sqlite3_result_int64(from->context, number);
}

static void rank_neighbor(const call *from, source *graph, seq_end end) {
    seq_neighbors list;
    int64_t other;
    if (list_and_number(from, graph, end, end_names[!end], &list, &other))
        sqlite3_result_int64(from->context, seq_neighbors_through(&list, other));
}

/* Defines sql_target_NAME, which starts from a source, and sql_source_NAME. */
#define BOTH_WAYS(name, body)                                                                      \
    static void sql_target_##name(const call *from, source *graph) {                               \
        body(from, graph, SEQ_SOURCE);                                                             \
        table_settle(graph->rows);                                                                 \
    }                                                                                              \
    static void sql_source_##name(const call *from, source *graph) {                               \
        body(from, graph, SEQ_TARGET);                                                             \
        table_settle(graph->rows);                                                                 \
    }

BOTH_WAYS(count, count_neighbors)
BOTH_WAYS(select, select_neighbor)
BOTH_WAYS(rank, rank_neighbor)

#define RELATION SEQ_ONLY(SEQ_KIND_RELATION)

const function relation_functions[] = {
    {"rel_contains", 3, 3, .query = sql_contains, .kinds = RELATION},
    {"rel_target_count", 2, 2, .query = sql_target_count, .kinds = RELATION},
    {"rel_source_count", 2, 2, .query = sql_source_count, .kinds = RELATION},
    {"rel_target_select", 3, 3, .query = sql_target_select, .kinds = RELATION},
    {"rel_source_select", 3, 3, .query = sql_source_select, .kinds = RELATION},
    {"rel_target_rank", 3, 3, .query = sql_target_rank, .kinds = RELATION},
    {"rel_source_rank", 3, 3, .query = sql_source_rank, .kinds = RELATION},
    {0}};
