#include "store/sets.h"

#include "graph/union_find.h"
#include "rank/rank.h"
#include "rows/histogram.h"

enum {
    /* Sets are rebuilt when their entropy has fallen by a factor of 1 + 1 / this. */
    INVERSE_EPSILON = 5,
    UNDO_LABEL = UNDO_OWN,
    UNDO_UNION /* with the link's label and its node */
};

typedef struct sets_store {
    store base;
    seq_union_find unions;
    uint64_t folded_weight; /* what the weight was at the last fold */
} sets_store;

static const seq_union_find *unions_of(const store *shared) {
    return &((const sets_store *)shared)->unions;
}

/* ---- Queries ---- */

/* Where an element stands. Every label that has a node is its own label, as is every new element.
 */
typedef struct standing {
    bool seen;
    int64_t label;
    uint32_t node;
} standing;

static standing standing_of(store *shared, int64_t element) {
    const table *rows = &shared->rows;
    standing found = {true, element, seq_union_find_node_of(unions_of(shared), element)};
    if (found.node != SEQ_NO_NODE) return found;
    size_t index = table_segment_for(rows, element);
    uint32_t position;
    found.seen =
        index < rows->segment_count && segment_find(rows->segments[index], element, &position);
    if (!found.seen) return found;
    found.label = segment_access(rows->segments[index], 0, position);
    if (found.label != element) found.node = seq_union_find_node_of(unions_of(shared), found.label);
    return found;
}

static const seq_union_find_node *root_of(const store *shared, uint32_t node) {
    return &unions_of(shared)->nodes[seq_union_find_root(unions_of(shared), node)];
}

/* The elements that have this label in the segments. None comes before the label itself. */
static uint64_t stored_size(table *rows, int64_t label) {
    cell value = integer_cell(label);
    uint64_t size = 0;
    for (size_t index = table_segment_for(rows, label); index < rows->segment_count; index++)
        size += segment_symbol(rows->segments[index], 0, &value).count;
    return size;
}

int64_t sets_find(store *shared, int64_t element) {
    standing found = standing_of(shared, element);
    return found.node == SEQ_NO_NODE ? found.label : root_of(shared, found.node)->least;
}

uint64_t sets_size(store *shared, int64_t element) {
    standing found = standing_of(shared, element);
    if (found.node != SEQ_NO_NODE) return root_of(shared, found.node)->size;
    return found.seen ? stored_size(&shared->rows, found.label) : 1;
}

int64_t sets_root(const store *shared, int64_t label) {
    return seq_union_find_least(unions_of(shared), label);
}

static void add_labels_of_root(store *shared, int64_t root, value_set *labels) {
    connection *conn = shared->rows.conn;
    const seq_union_find *unions = unions_of(shared);
    uint32_t first = seq_union_find_node_of(unions, root);
    if (first == SEQ_NO_NODE) values_add(conn, labels, interval_of(integer_cell(root)));
    if (first == SEQ_NO_NODE || root_of(shared, first)->least != root) return;
    uint32_t node = first;
    do {
        values_add(conn, labels, interval_of(integer_cell(unions->labels.keys[node])));
        node = unions->nodes[node].next;
    } while (node != first && connection_work(conn, 1));
}

typedef struct size_walk {
    const seq_union_find *unions;
    void (*visit)(void *user, uint64_t size);
    void *user;
} size_walk;

static bool visit_label(void *user, const cell *label, size_t segment_index, int64_t count) {
    (void)segment_index;
    const size_walk *walk = user;
    uint32_t node = seq_union_find_node_of(walk->unions, label->integer);
    if (node == SEQ_NO_NODE)
        walk->visit(walk->user, (uint64_t)count);
    else if (walk->unions->nodes[node].parent == node)
        walk->visit(walk->user, walk->unions->nodes[node].size);
    return true;
}

void sets_visit(store *shared, void (*visit)(void *user, uint64_t size), void *user) {
    size_walk walk = {unions_of(shared), visit, user};
    histogram_of_rows(&shared->rows, 0, WHOLE_RANGE, visit_label, &walk);
}

/* ---- Uniting: writing records, replaying them, and undoing them ---- */

/* Returns the element's node, or else logs one as number `*next`. */
static uint32_t enter(table *rows, log_writer *log, standing element, uint32_t *next) {
    if (element.node != SEQ_NO_NODE) return element.node;
    cell label = integer_cell(element.label);
    if (element.seen) {
        uint64_t size = stored_size(rows, element.label);
        seq_buffer_varint(log->out, LOG_LABEL);
        seq_buffer_signed(log->out, element.label);
        seq_buffer_varint(log->out, size);
    } else {
        log_write_change(log, LOG_ADD, element.label, &label);
    }
    return (*next)++;
}

void sets_unite(store *shared, int64_t one, int64_t other) {
    standing first = standing_of(shared, one);
    standing second = standing_of(shared, other);
    bool same_label = first.label == second.label;
    if ((same_label && first.seen) || (first.node != SEQ_NO_NODE && second.node != SEQ_NO_NODE &&
                                       root_of(shared, first.node) == root_of(shared, second.node)))
        return;
    log_writer log = store_start_change(shared);
    uint32_t next = unions_of(shared)->count;
    uint32_t node = enter(&shared->rows, &log, first, &next);
    if (!same_label) {
        uint32_t other_node = enter(&shared->rows, &log, second, &next);
        seq_buffer_varint(log.out, LOG_UNION);
        seq_buffer_varint(log.out, node);
        seq_buffer_varint(log.out, other_node);
    }
    store_finish_change(shared);
}

static bool add_node(sets_store *sets, int64_t label, uint64_t size) {
    connection *conn = sets->base.rows.conn;
    seq_status status = seq_union_find_add(&conn->env, &sets->unions, label, size);
    return status != SEQ_INVALID && core_ok(conn, status, NULL);
}

static bool apply_to_sets(store *shared, log_tag tag, seq_scanner *in) {
    sets_store *sets = (sets_store *)shared;
    seq_union_find *unions = &sets->unions;
    log_replay *replay = &shared->replay;
    if (tag == LOG_WEIGHT) {
        unions->weight = sets->folded_weight = seq_scan_varint(in, UINT64_MAX);
        return replay->reached.changes == 0;
    }
    if (tag == LOG_ADD)
        return log_apply_to_rows(shared, tag, in) && replay->cells->type == CELL_INTEGER &&
               replay->cells->integer == replay->reached.last_rowid &&
               add_node(sets, replay->reached.last_rowid, 1);
    replay->reached.changes++;
    if (tag == LOG_LABEL) {
        int64_t label = seq_scan_signed(in);
        undo_note(replay->undo, (undo_step){.kind = UNDO_LABEL});
        return add_node(sets, label, seq_scan_varint(in, shared->rows.segment_rows));
    }
    if (tag != LOG_UNION || unions->count == 0) return false;
    uint32_t one = (uint32_t)seq_scan_varint(in, unions->count - 1);
    seq_union_find_link link =
        seq_union_find_unite(unions, one, (uint32_t)seq_scan_varint(in, unions->count - 1));
    undo_note(replay->undo, (undo_step){link.least, link.node, UNDO_UNION});
    return link.node != SEQ_NO_NODE;
}

static void undo_in_sets(store *shared, undo_step step) {
    seq_union_find *unions = &((sets_store *)shared)->unions;
    if (step.kind == UNDO_UNION)
        seq_union_find_split(unions, (seq_union_find_link){step.extra, step.number});
    else
        seq_union_find_drop_last(unions);
}

static void clear_sets(store *shared) {
    sets_store *sets = (sets_store *)shared;
    seq_union_find_free(&shared->rows.conn->env, &sets->unions);
    sets->folded_weight = 0;
}

/* ---- Folding ---- */

static uint64_t memory_of_sets(const store *shared) {
    return seq_union_find_memory(unions_of(shared));
}

/* The entropy of a partition, times its elements, in bits. */
static uint64_t sets_entropy(uint64_t elements, uint64_t weight) {
    uint64_t whole = seq_set_weight(elements);
    return (whole - SEQ_MIN(weight, whole)) >> SEQ_LG_SHIFT;
}

/* The paper's rule. */
static uint64_t entropy_saving(const store *shared) {
    const sets_store *sets = (const sets_store *)shared;
    uint64_t stored = sets_entropy(shared->rows.segment_rows, sets->folded_weight);
    uint64_t now = sets_entropy(table_length(&shared->rows), sets->unions.weight);
    return now + now / INVERSE_EPSILON <= stored ? stored - now : 0;
}

static void resolve_to_roots(const store *shared, connection *conn, int64_t *labels, size_t count) {
    for (size_t i = 0; i < count && unions_of(shared)->count > 0 && connection_work(conn, 1); i++)
        labels[i] = sets_root(shared, labels[i]);
}

static void write_weight(const store *shared, log_writer *log) {
    seq_buffer_varint(log->out, LOG_WEIGHT);
    seq_buffer_varint(log->out, unions_of(shared)->weight);
}

/* ---- Checking ---- */

typedef struct audit {
    table *rows;
    const seq_union_find *unions;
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
    uint32_t node = seq_union_find_node_of(totals->unions, label->integer);
    if (node == SEQ_NO_NODE) {
        totals->weight += seq_set_weight((uint64_t)count);
    } else {
        totals->sizes[seq_union_find_root(totals->unions, node)] += (uint64_t)count;
        totals->nodes++;
    }
    return !failed(rows->conn);
}

static void check_sets(store *shared) {
    table *rows = &shared->rows;
    const seq_union_find *unions = unions_of(shared);
    audit totals = {rows, unions,
                    .sizes = allocate_zeroed(rows->conn, unions->count, sizeof(uint64_t))};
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

const store_kind sets_kind = {.module = "seq_sets",
                              .source_kind = KIND_SETS,
                              .size = sizeof(sets_store),
                              .apply = apply_to_sets,
                              .clear = clear_sets,
                              .undo = undo_in_sets,
                              .write_state = write_weight,
                              .memory = memory_of_sets,
                              .check = check_sets,
                              .add_labels = add_labels_of_root,
                              .resolve_labels = resolve_to_roots,
                              .fold_saving = entropy_saving};
