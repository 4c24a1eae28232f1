/*
 * rel_targets(relation, source), rel_sources(relation, target) and rel_common_sources(relation,
 * terms). Each lists the nodes that are neighbors of all of some given nodes.
 */
#include "func/query_terms.h"
#include "func/tvf.h"

enum {
    FIRST_BATCH = 64,
    MAX_BATCH = 4096
};

typedef struct neighbors_cursor {
    tvf_cursor base;
    seq_end end;
    int64_t *given; /* the one with the fewest neighbors first */
    size_t given_count, given_capacity;
    range left; /* of the nodes to list */
    uint32_t want;
    int64_t *batch;
    size_t batch_capacity;
} neighbors_cursor;

/* Keeps the nodes of the batch that the other given nodes have too. */
static size_t keep_common(neighbors_cursor *cursor, table *rows, size_t count) {
    for (size_t index = 1;
         index < cursor->given_count && count > 0 && connection_work(rows->conn, count); index++) {
        seq_neighbors list =
            seq_neighbors_of(rows->view->relation, cursor->end, cursor->given[index]);
        size_t kept = 0;
        for (size_t i = 0; i < count; i++)
            if (seq_neighbors_contain(&list, cursor->batch[i]))
                cursor->batch[kept++] = cursor->batch[i];
        count = table_settle(rows) ? kept : 0;
    }
    return count;
}

/* Lists the next of the first given node's neighbors, in ascending order, and takes them off
 * `left`. Going by value keeps this right if a stored blob is replaced. */
static size_t read_batch(neighbors_cursor *cursor, table *rows) {
    range *left = &cursor->left;
    seq_neighbors list = seq_neighbors_of(rows->view->relation, cursor->end, cursor->given[0]);
    uint32_t end =
        left->last == INT64_MAX ? list.symbol.count : seq_neighbors_through(&list, left->last);
    uint32_t first = left->first == INT64_MIN ? 0 : seq_neighbors_through(&list, left->first - 1);
    uint32_t total = end - SEQ_MIN(first, end);
    uint32_t count = SEQ_MIN(total, cursor->want);
    if (!table_settle(rows)) return 0;
    int64_t *nodes = grow(rows->conn, cursor->batch, &cursor->batch_capacity, count, sizeof *nodes);
    if (!nodes) return 0;
    cursor->batch = nodes;
    bool descending = cursor->base.descending;
    seq_neighbors_read(&list, descending ? end - count : first, count, nodes);
    if (!table_settle(rows)) return 0;
    if (count > 0 &&
        (nodes[0] < left->first || nodes[count - 1] > left->last || nodes[0] > nodes[count - 1]))
        fail_core(rows->conn, SEQ_CORRUPT, NULL);
    range rest = EMPTY_RANGE;
    if (count < total) rest = descending ? range_before(nodes[0]) : range_after(nodes[count - 1]);
    *left = range_intersect(*left, rest);
    cursor->want = SEQ_MIN(4 * cursor->want, MAX_BATCH);
    return count;
}

static void next_batch(neighbors_cursor *cursor) {
    tvf_cursor *base = &cursor->base;
    table *rows = base->sources[0].opened->rows;
    size_t count = 0;
    while (count == 0 && !range_is_empty(cursor->left) && !failed(base->conn))
        count = keep_common(cursor, rows, read_batch(cursor, rows));
    tvf_show_keys(base, cursor->batch, count);
}

static void give(neighbors_cursor *cursor, int64_t node) {
    int64_t *given = grow(cursor->base.conn, cursor->given, &cursor->given_capacity,
                          cursor->given_count + 1, sizeof *given);
    if (!given) return;
    cursor->given = given;
    given[cursor->given_count++] = node;
}

static void begin(neighbors_cursor *cursor, seq_end end) {
    cursor->end = end;
    cursor->left = cursor->given_count > 0 ? cursor->base.positions : EMPTY_RANGE;
    cursor->want = FIRST_BATCH;
    next_batch(cursor);
}

static void start_from(tvf_cursor *base, const call *from, seq_end end) {
    neighbors_cursor *cursor = (neighbors_cursor *)base;
    int64_t node;
    cursor->given_count = 0;
    if (argument_integer(from, 1, base->spec->arguments[1], &node)) give(cursor, node);
    begin(cursor, end);
}

static void targets_start(tvf_cursor *base, const call *from) {
    start_from(base, from, SEQ_SOURCE);
}

static void sources_start(tvf_cursor *base, const call *from) {
    start_from(base, from, SEQ_TARGET);
}

static void give_targets(neighbors_cursor *cursor, const call *from) {
    const tvf_cursor *base = &cursor->base;
    terms targets = {0};
    argument_terms(from, 1, CELL_INTEGER, &targets);
    uint32_t fewest = UINT32_MAX;
    cursor->given_count = 0;
    for (size_t i = 0; i < targets.count; i++) {
        int64_t node = targets.items[i].word.value.integer;
        uint32_t count =
            seq_neighbors_of(base->sources[0].opened->rows->view->relation, SEQ_TARGET, node)
                .symbol.count;
        give(cursor, node);
        if (!table_settle(base->sources[0].opened->rows) || count >= fewest) continue;
        fewest = count;
        cursor->given[i] = cursor->given[0];
        cursor->given[0] = node;
    }
    terms_free(&targets);
}

static void common_start(tvf_cursor *base, const call *from) {
    neighbors_cursor *cursor = (neighbors_cursor *)base;
    if (!base->repeats) give_targets(cursor, from);
    begin(cursor, SEQ_TARGET);
}

static void neighbors_next(tvf_cursor *base) {
    neighbors_cursor *cursor = (neighbors_cursor *)base;
    if (!range_is_empty(cursor->left)) tvf_sources_changed(base);
    next_batch(cursor);
}

static void neighbors_close(tvf_cursor *base) {
    sqlite3_free(((neighbors_cursor *)base)->given);
    sqlite3_free(((neighbors_cursor *)base)->batch);
}

#define NEIGHBORS_FUNCTION(sql_name, column, argument, starter)                                    \
    {                                                                                              \
        .name = (sql_name), .columns = column " INTEGER", .column_count = 1,                       \
        .arguments = {"relation", (argument)}, .required_arguments = 2, .source_count = 1,         \
        .kinds = SEQ_ONLY(SEQ_KIND_RELATION), .reversible = true, .keeps_batches = true,           \
        .cost = {.rows = 20, .start = 10, .each = 2}, .cursor_size = sizeof(neighbors_cursor),     \
        .start = (starter), .next = neighbors_next, .position = tvf_current_key,                   \
        .close = neighbors_close                                                                   \
    }

const tvf targets_function = NEIGHBORS_FUNCTION("rel_targets", "target", "source", targets_start);
const tvf sources_function = NEIGHBORS_FUNCTION("rel_sources", "source", "target", sources_start);
const tvf common_sources_function =
    NEIGHBORS_FUNCTION("rel_common_sources", "source", "terms", common_start);
