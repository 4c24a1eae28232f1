#include "rank/neighbors.h"

/* In units of what expanding costs for each pair. */
enum {
    LIST_COST = 32,
    NEIGHBOR_COST = 4,
    FIXED_COST = 1024
};

typedef struct direction {
    table *rows;
    seq_end end;
} direction;

static seq_derived *lists_slot(table *rows, seq_end end) {
    return &rows->segments[0]->columns[0].derived[DERIVED_NEIGHBORS + end];
}

static bool settle(table *rows) {
    return core_ok(rows->conn, seq_view_status(rows->view), NULL);
}

static bool fill_lists(seq_derived *slot, void *lists, void *source) {
    const direction *from = source;
    const seq_relation *relation = from->rows->view->relation;
    if (!seq_derived_resize(slot, seq_adjacency_bytes(relation, from->end))) return false;
    *(seq_adjacency *)lists = seq_adjacency_expand(relation, from->end);
    return settle(from->rows);
}

static void clear_lists(const seq_env *env, void *lists) {
    seq_adjacency_free(env, lists);
}

neighbors neighbors_of(table *rows, seq_end end, int64_t node) {
    static const seq_recipe recipe = {sizeof(seq_adjacency), fill_lists, clear_lists,
                                      .needed = false};
    const seq_relation *relation = rows->view->relation;
    neighbors list = {.rows = rows};
    list.expanded =
        derived_table(rows->conn, lists_slot(rows, end), &recipe, &(direction){rows, end},
                      LIST_COST, (uint64_t)seq_relation_length(relation) + FIXED_COST);
    if (list.expanded) {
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
        lists_slot(list->rows, list->compressed.end)->spent += (uint64_t)NEIGHBOR_COST * count;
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
