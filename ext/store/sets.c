#include "store/sets.h"

#include "rank/rank.h"
#include "rows/histogram.h"

/* Where an element stands. Every label that has a node is its own label, as is every new element.
 */
typedef struct standing {
    bool seen;
    int64_t label;
    uint32_t node;
} standing;

static standing standing_of(table *rows, int64_t element) {
    standing found = {true, element, seq_union_find_node_of(&rows->unions, element)};
    if (found.node != SEQ_NO_NODE) return found;
    size_t index = table_segment_for(rows, element);
    uint32_t position;
    found.seen =
        index < rows->segment_count && segment_find(rows->segments[index], element, &position);
    if (!found.seen) return found;
    found.label = segment_access(rows->segments[index], 0, position);
    if (found.label != element) found.node = seq_union_find_node_of(&rows->unions, found.label);
    return found;
}

static const seq_union_find_node *root_of(table *rows, uint32_t node) {
    return &rows->unions.nodes[seq_union_find_root(&rows->unions, node)];
}

/* The elements that have this label in the segments. None comes before the label itself. */
static uint64_t stored_size(table *rows, int64_t label) {
    cell value = integer_cell(label);
    uint64_t size = 0;
    for (size_t index = table_segment_for(rows, label); index < rows->segment_count; index++)
        size += segment_symbol(rows->segments[index], 0, &value).count;
    return size;
}

int64_t sets_find(table *rows, int64_t element) {
    standing found = standing_of(rows, element);
    return found.node == SEQ_NO_NODE ? found.label : root_of(rows, found.node)->least;
}

uint64_t sets_size(table *rows, int64_t element) {
    standing found = standing_of(rows, element);
    if (found.node != SEQ_NO_NODE) return root_of(rows, found.node)->size;
    return found.seen ? stored_size(rows, found.label) : 1;
}

void sets_add_labels(table *rows, int64_t root, value_set *labels) {
    uint32_t first = seq_union_find_node_of(&rows->unions, root);
    cell label = integer_cell(root);
    if (first == SEQ_NO_NODE) values_add(rows->conn, labels, interval_of(label));
    if (first == SEQ_NO_NODE || root_of(rows, first)->least != root) return;
    uint32_t node = first;
    do {
        label.integer = rows->unions.nodes[node].label;
        values_add(rows->conn, labels, interval_of(label));
        node = rows->unions.nodes[node].next;
    } while (node != first && connection_work(rows->conn, 1));
}

typedef struct size_walk {
    table *rows;
    void (*visit)(void *user, uint64_t size);
    void *user;
} size_walk;

static bool visit_label(void *user, const cell *label, size_t segment_index, int64_t count) {
    (void)segment_index;
    const size_walk *walk = user;
    uint32_t node = seq_union_find_node_of(&walk->rows->unions, label->integer);
    if (node == SEQ_NO_NODE)
        walk->visit(walk->user, (uint64_t)count);
    else if (walk->rows->unions.nodes[node].parent == node)
        walk->visit(walk->user, walk->rows->unions.nodes[node].size);
    return true;
}

void sets_visit(table *rows, void (*visit)(void *user, uint64_t size), void *user) {
    histogram_of_rows(rows, 0, WHOLE_RANGE, visit_label, &(size_walk){rows, visit, user});
}

uint64_t sets_entropy(uint64_t elements, uint64_t weight) {
    uint64_t whole = seq_set_weight(elements);
    return (whole - SEQ_MIN(weight, whole)) >> SEQ_LG_SHIFT;
}

/* ---- Uniting ---- */

/* Returns the element's node, or else logs one as number `*next`. */
static uint32_t enter(table *rows, log_writer *log, standing element, uint32_t *next) {
    if (element.node != SEQ_NO_NODE) return element.node;
    cell label = integer_cell(element.label);
    if (element.seen)
        log_write_label(log, element.label, stored_size(rows, element.label));
    else
        log_write_change(log, LOG_ADD, element.label, &label);
    return (*next)++;
}

void sets_unite(store *shared, int64_t one, int64_t other) {
    table *rows = &shared->rows;
    standing first = standing_of(rows, one);
    standing second = standing_of(rows, other);
    bool same_label = first.label == second.label;
    if ((same_label && first.seen) || (first.node != SEQ_NO_NODE && second.node != SEQ_NO_NODE &&
                                       root_of(rows, first.node) == root_of(rows, second.node)))
        return;
    log_writer log = store_start_change(shared);
    uint32_t next = rows->unions.count;
    uint32_t node = enter(rows, &log, first, &next);
    if (!same_label) log_write_union(&log, node, enter(rows, &log, second, &next));
    store_finish_change(shared);
}

/* ---- Checking ---- */

typedef struct audit {
    table *rows;
    uint64_t *sizes; /* found for each root of the forest */
    uint64_t weight;
    uint32_t nodes;
} audit;

static bool audit_label(void *user, const cell *label, size_t segment_index, int64_t count) {
    (void)segment_index;
    audit *totals = user;
    table *rows = totals->rows;
    int64_t first;
    if (!table_select(rows, 0, label, 1, &first) || first != label->integer)
        fail(rows->conn, SQLITE_CORRUPT_VTAB, "%lld is not the least element of its set",
             (long long)label->integer);
    uint32_t node = seq_union_find_node_of(&rows->unions, label->integer);
    if (node == SEQ_NO_NODE) {
        totals->weight += seq_set_weight((uint64_t)count);
    } else {
        totals->sizes[seq_union_find_root(&rows->unions, node)] += (uint64_t)count;
        totals->nodes++;
    }
    return !failed(rows->conn);
}

void sets_check(table *rows) {
    const seq_union_find *unions = &rows->unions;
    audit totals = {rows, .sizes = allocate_zeroed(rows->conn, unions->count, sizeof(uint64_t))};
    if (!totals.sizes) return;
    histogram_of_rows(rows, 0, WHOLE_RANGE, audit_label, &totals);
    bool sound = totals.nodes == unions->count;
    for (uint32_t node = 0; node < unions->count; node++) {
        sound &=
            unions->nodes[node].parent != node || unions->nodes[node].size == totals.sizes[node];
        totals.weight += seq_set_weight(totals.sizes[node]);
    }
    if (!sound || totals.weight != unions->weight)
        fail(rows->conn, SQLITE_CORRUPT_VTAB, "the sizes of the sets are not the ones in the log");
    sqlite3_free(totals.sizes);
}
