#include "query/neighbors.h"

/* In units of what expanding costs for each pair. */
enum {
    LIST_COST = 32,
    NEIGHBOR_COST = 4,
    FIXED_COST = 1024
};

typedef struct expansions {
    segment_shortcut base;
    const seq_env *env;
    seq_adjacency lists[2];
    uint64_t spent[2];
} expansions;

static void drop_expansions(segment_shortcut *shortcut) {
    expansions *both = (expansions *)shortcut;
    for (int end = 0; end < 2; end++) seq_adjacency_free(both->env, &both->lists[end]);
    sqlite3_free(both);
}

/* NULL if there is no memory, which only slows. */
static expansions *expansions_of(table *rows) {
    segment_shortcut **own = &rows->segments[0]->columns[0].shortcut;
    if (*own) return (expansions *)*own;
    expansions *both = sqlite3_malloc(sizeof *both);
    if (both) *both = (expansions){.base.drop = drop_expansions, .env = &rows->conn->env};
    *own = (segment_shortcut *)both;
    return both;
}

static bool settle(table *rows) {
    return core_ok(rows->conn, seq_view_status(rows->view), NULL);
}

static void expand(table *rows, expansions *both, seq_end end) {
    connection *conn = rows->conn;
    uint64_t bytes = seq_adjacency_bytes(rows->view->relation, end);
    both->spent[end] = 0;
    if (failed(conn) || !connection_reserve(conn, bytes)) return;
    both->lists[end] = seq_adjacency_expand(rows->view->relation, end);
    if (settle(rows)) {
        both->base.reserved += bytes;
        return;
    }
    failure_excuse_memory(conn);
    seq_adjacency_free(both->env, &both->lists[end]);
    connection_unreserve(conn, bytes);
}

neighbors neighbors_of(table *rows, seq_end end, int64_t node) {
    const seq_relation *relation = rows->view->relation;
    expansions *both = expansions_of(rows);
    neighbors list = {.rows = rows};
    if (both && !both->lists[end].starts &&
        (both->spent[end] += LIST_COST) > seq_relation_length(relation) + FIXED_COST)
        expand(rows, both, end);
    if (both && both->lists[end].starts) {
        list.expanded = &both->lists[end];
        list.count = seq_adjacency_find(list.expanded, node, &list.start);
    } else {
        list.compressed = seq_neighbors_of(relation, end, node);
        list.count = list.compressed.symbol.count;
    }
    if (!settle(rows)) list.count = 0;
    return list;
}

void neighbors_read(const neighbors *list, uint32_t first, uint32_t count, int64_t *nodes) {
    if (list->expanded) {
        seq_adjacency_read(list->expanded, list->start + first, count, nodes);
    } else if (count > 0) {
        expansions *both = expansions_of(list->rows);
        if (both) both->spent[list->compressed.end] += (uint64_t)NEIGHBOR_COST * count;
        seq_neighbors_read(&list->compressed, first, count, nodes);
        settle(list->rows);
    }
}

uint32_t neighbors_through(const neighbors *list, int64_t node) {
    uint32_t low = 0;
    if (!list->expanded) {
        low = seq_neighbors_through(&list->compressed, node);
        return settle(list->rows) ? low : 0;
    }
    for (uint32_t high = list->count; low < high;) {
        uint32_t middle = low + (high - low) / 2;
        int64_t neighbor;
        neighbors_read(list, middle, 1, &neighbor);
        if (neighbor <= node)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool neighbors_contain(const neighbors *list, int64_t node) {
    if (!list->expanded) {
        bool found = seq_neighbors_contain(&list->compressed, node);
        return settle(list->rows) && found;
    }
    uint32_t through = neighbors_through(list, node);
    int64_t last = 0;
    if (through > 0) neighbors_read(list, through - 1, 1, &last);
    return through > 0 && last == node;
}
