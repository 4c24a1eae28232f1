/* rel_each(relation) */
#include "func/tvf.h"
#include "runtime/hash.h"

enum {
    BATCH = 512
};

typedef struct pairs_cursor {
    tvf_cursor base;
    range left;     /* of the sources */
    int64_t resume; /* the least target that is left of the first of them */
    size_t count;
    int64_t sources[BATCH], targets[BATCH];
} pairs_cursor;

/* Adds what fits of the next source's targets. Going by value keeps this right if a stored blob is
 * replaced. */
static void read_source(pairs_cursor *cursor, table *rows) {
    const seq_intset *sources = rows->view->relation->ends[SEQ_SOURCE]->dictionary;
    uint32_t number;
    int64_t node = cursor->left.first;
    if (!seq_intset_find(sources, node, &number)) {
        cursor->resume = INT64_MIN;
        node = number < sources->count ? seq_intset_get(sources, number) : node;
    }
    if (number >= sources->count || node < cursor->left.first || node > cursor->left.last) {
        cursor->left = EMPTY_RANGE;
        table_settle(rows);
        return;
    }
    seq_neighbors list = seq_neighbors_of(rows->view->relation, SEQ_SOURCE, node);
    uint32_t first =
        cursor->resume == INT64_MIN ? 0 : seq_neighbors_through(&list, cursor->resume - 1);
    uint32_t total = list.symbol.count - SEQ_MIN(first, list.symbol.count);
    uint32_t count = (uint32_t)SEQ_MIN(total, BATCH - cursor->count);
    seq_neighbors_read(&list, first, count, cursor->targets + cursor->count);
    if (!table_settle(rows)) return;
    for (uint32_t i = 0; i < count; i++) cursor->sources[cursor->count++] = node;
    if (count == total) {
        cursor->left = range_intersect(cursor->left, range_after(node));
        cursor->resume = INT64_MIN;
        return;
    }
    int64_t last = cursor->targets[BATCH - 1];
    if (last < cursor->resume || last == INT64_MAX) fail_core(rows->conn, SEQ_CORRUPT, NULL);
    cursor->left.first = node;
    cursor->resume = seq_advance(last, 1);
}

static void pairs_next(tvf_cursor *base) {
    pairs_cursor *cursor = (pairs_cursor *)base;
    cursor->count = 0;
    tvf_sources_changed(base);
    while (cursor->count < BATCH && !range_is_empty(cursor->left) && !failed(base->conn))
        read_source(cursor, base->sources[0].opened->rows);
    tvf_show_keys(base, cursor->sources, cursor->count);
}

static void pairs_start(tvf_cursor *base, const call *from) {
    (void)from;
    pairs_cursor *cursor = (pairs_cursor *)base;
    cursor->left = base->positions;
    cursor->resume = INT64_MIN;
    pairs_next(base);
}

static void pairs_column(tvf_cursor *base, sqlite3_context *context, int column) {
    (void)column;
    sqlite3_result_int64(context, ((pairs_cursor *)base)->targets[base->at]);
}

static int64_t pairs_identity(const tvf_cursor *base) {
    const pairs_cursor *cursor = (const pairs_cursor *)base;
    return seq_advance(cursor->targets[base->at], seq_mix((uint64_t)cursor->sources[base->at]));
}

const tvf pairs_function = {.name = "rel_each",
                            .columns = "source INTEGER, target INTEGER",
                            .column_count = 2,
                            .arguments = {"relation"},
                            .required_arguments = 1,
                            .source_count = 1,
                            .kinds = SEQ_ONLY(SEQ_KIND_RELATION),
                            .keeps_batches = true,
                            .cost = {.rows = 100000, .start = 10, .each = 2},
                            .cursor_size = sizeof(pairs_cursor),
                            .start = pairs_start,
                            .next = pairs_next,
                            .position = tvf_current_key,
                            .identity = pairs_identity,
                            .column = pairs_column};
