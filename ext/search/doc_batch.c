#include "search/doc_batch.h"

#include "bits/sort.h"
#include "rows/changes.h"

enum {
    /* Finding one document costs as much as indexing about this many. */
    FIND_COST = 24,
    /* Opening a batch costs as much as finding about this many. */
    BATCH_COST = 4,
    LEAST_BATCHES = 3 /* a segment's first document and its last have their own */
};

/* ---- Leaders ---- */

static void add_leaders(doc_batch *current, const node *top) {
    connection *conn = current->docs.rows->conn;
    if (top->estimate == 0) return;
    if (top->kind == NODE_OR) {
        for (size_t i = 0; i < top->count; i++) add_leaders(current, top->children[i]);
    } else if (top->kind != NODE_PHRASE) {
        add_leaders(current, top->kind == NODE_NOT ? top->children[0] : top->by_rarity[0]);
    } else {
        const term **leaders = grow(conn, (void *)current->leaders, &current->leader_capacity,
                                    current->leader_count + 1, sizeof(term *));
        if (!leaders) return;
        current->leaders = leaders;
        leaders[current->leader_count++] = top->words.order->word;
    }
}

void doc_batch_start(doc_batch *current, node *root, range rowids) {
    current->root = root;
    current->leader_count = 0;
    node_estimate(root, current->estimated_for = ALL_SEGMENTS);
    add_leaders(current, root);
    current->state = (progress){.left = current->leader_count > 0 ? rowids : EMPTY_RANGE};
}

void doc_batch_free(doc_batch *current) {
    sqlite3_free((void *)current->leaders);
    sqlite3_free(current->rowids.items);
    sqlite3_free(current->pairs);
    document_list_free(&current->listed);
    *current = (doc_batch){0};
}

static void pass_through(doc_batch *current, int64_t rowid) {
    if (rowid < current->state.left.first) fail_core(current->docs.rows->conn, SEQ_CORRUPT, NULL);
    current->state.left = range_intersect(current->state.left, range_after(rowid));
}

/* ---- Indexed batches ---- */

static bool same_positions(const segment *a, const segment *b) {
    return a == b || (a->rowset_part.size + b->rowset_part.size == 0 &&
                      a->rowids.first == b->rowids.first && a->rows == b->rows);
}

/* The segment of the documents that comes next, if an index of it would be of use. Fills in the
 * text's. It is of no use where the batches would outnumber the leaders. */
static segment *segment_to_index(doc_batch *current) {
    const table *docs = current->docs.rows;
    const table *text = current->leaders[0]->rows;
    size_t own = table_segment_for(docs, current->state.left.first);
    size_t index = table_segment_for(text, current->state.left.first);
    if (own == docs->segment_count || index == text->segment_count) return NULL;
    segment *seg = docs->segments[own];
    current->text = (indexed_text){.seg = text->segments[index], .segment_index = index};
    if (!same_positions(seg, current->text.seg)) return NULL;
    uint64_t occurrences = 0;
    for (size_t i = 0; i < current->leader_count; i++)
        occurrences += current->leaders[i]->symbols[index].count;
    uint64_t batches = seg->columns[current->docs.column].entry.distinct / BATCH_DOCUMENTS +
                       LEAST_BATCHES + seg->churn.added + seg->churn.removed;
    if (text != docs) batches += current->text.seg->churn.added + current->text.seg->churn.removed;
    return occurrences > batches * BATCH_COST ? seg : NULL;
}

/* The runs from `run` on that are wanted, and are whole documents. A run is one if nothing has
 * changed from the row before it through the row after it. */
static seq_stretch whole_runs(const doc_batch *current, segment *seg, const doc_index *index,
                              uint32_t run) {
    if (run == 0) return (seq_stretch){0};
    range clean = {segment_rowid(seg, index->starts[run] - 1), seg->rowids.last};
    clean = table_unchanged_start(current->docs.rows, clean);
    if (!range_is_empty(clean)) clean = table_unchanged_start(current->leaders[0]->rows, clean);
    uint32_t unchanged = range_is_empty(clean) ? 0 : segment_rows_through(seg, clean.last);
    if (unchanged == 0) return (seq_stretch){0};
    uint32_t after = SEQ_MIN(unchanged - 1, segment_rows_through(seg, current->state.left.last));
    return (seq_stretch){run, doc_index_run(index, SEQ_MIN(after, seg->rows - 1))};
}

static void take_runs(doc_batch *current, segment *seg, doc_index *index, seq_stretch runs) {
    indexed_text *text = &current->text;
    if (current->estimated_for != text->segment_index)
        node_estimate(current->root, current->estimated_for = text->segment_index);
    uint64_t estimate = current->root->estimate;
    if (estimate > 0) {
        current->base = runs.first - runs.first % 64;
        uint64_t wanted = current->state.want * (index->count / estimate + 1);
        uint64_t most = SEQ_MIN(runs.first + wanted, (uint64_t)current->base + BATCH_DOCUMENTS);
        runs.end = (uint32_t)SEQ_MIN(runs.end, most);
        text->sequence = segment_sequence(text->seg, current->leaders[0]->column);
        current->numbers = (seq_stretch){runs.first - current->base, runs.end - current->base};
        text->index = index;
        seq_derived_pin(index->slot);
    }
    pass_through(current, segment_rowid(seg, index->starts[runs.end] - 1));
}

/* ---- Listed batches ---- */

static void take_listed(doc_batch *current, range window) {
    document_list *listed = &current->listed;
    documents_of(&current->docs, &current->rowids, BATCH_DOCUMENTS, listed);
    current->numbers.end = (uint32_t)listed->count;
    int64_t last = listed->count > 0 ? listed->rowids[listed->count - 1].last : window.last;
    pass_through(current, listed->count == BATCH_DOCUMENTS ? last : SEQ_MAX(last, window.last));
}

/* A document that starts before the window is listed whole. No earlier window has listed it, as it
 * has no leader there. `seg`, unless it is NULL, has no index yet. */
static void list_documents(doc_batch *current, range window, segment *seg) {
    connection *conn = current->docs.rows->conn;
    rowid_list *rowids = &current->rowids;
    rowids->count = 0;
    for (size_t i = 0; i < current->leader_count; i++)
        term_list(current->leaders[i], window, rowids);
    if (seg && doc_index_of(seg, current->docs.column, (uint64_t)rowids->count * FIND_COST)) return;
    if (current->leader_count > 1)
        core_ok(conn, seq_sort_integers(&conn->quiet_env, rowids->items, rowids->count), NULL);
    take_listed(current, window);
}

/* Whether a leader may be in a window of a run, which has no changes. */
static bool may_hold_leader(const doc_batch *current, doc_index *index, uint32_t run,
                            range window) {
    indexed_text text = current->text;
    text.index = index;
    text.sequence = segment_sequence(text.seg, current->leaders[0]->column);
    uint64_t count = 0;
    seq_derived_pin(index->slot);
    for (size_t i = 0; i < current->leader_count && count == 0 && !failed(text.seg->conn); i++) {
        const term *word = current->leaders[i];
        if (word->symbols[text.segment_index].count == 0) continue;
        const uint64_t *known = runs_holding(&text, word, word->prefix ? current->state.want : 0);
        if (known)
            count = known[run / 64] >> run % 64 & 1;
        else
            term_count(word, &window, 1, &count);
    }
    seq_derived_unpin(index->slot);
    return count > 0;
}

/* As list_documents(), for a window that is a run, which may be long. Without changes it is one
 * document. */
static void list_run(doc_batch *current, doc_index *index, uint32_t run, range window) {
    table *text = current->leaders[0]->rows;
    if (table_touches(current->docs.rows, window) || table_touches(text, window)) {
        list_documents(current, window, NULL);
        return;
    }
    current->rowids.count = 0;
    int64_t *room = may_hold_leader(current, index, run, window)
                        ? list_room(text->conn, &current->rowids, 1)
                        : NULL;
    segment *seg = current->text.seg;
    if (room)
        current->rowids.items[current->rowids.count++] =
            segment_rowid(seg, segment_rows_through(seg, window.last) - 1);
    take_listed(current, window);
}

/* It may have no documents. */
static void take_documents(doc_batch *current) {
    segment *seg = segment_to_index(current);
    doc_index *index = seg ? doc_index_of(seg, current->docs.column, 0) : NULL;
    range window = current->state.left;
    if (!index) {
        window = progress_window(&current->state, current->leaders, current->leader_count);
        list_documents(current, window, seg);
        return;
    }
    uint32_t run = doc_index_run_of(index, seg, window.first);
    seq_stretch runs = whole_runs(current, seg, index, run);
    if (runs.first < runs.end) {
        take_runs(current, seg, index, runs);
        return;
    }
    window.last = SEQ_MIN(window.last, segment_rowid(seg, index->starts[run + 1] - 1));
    if (!range_is_empty(window))
        list_run(current, index, run, window);
    else
        fail_core(seg->conn, SEQ_CORRUPT, NULL);
}

bool doc_batch_open(doc_batch *current, doc_bits *bits) {
    connection *conn = current->docs.rows->conn;
    current->numbers = (seq_stretch){0};
    while (current->numbers.end == 0 && progress_step(conn, &current->state))
        take_documents(current);
    if (current->numbers.end == 0 || failed(conn)) {
        doc_batch_close(current);
        return false;
    }
    current->words = (current->numbers.end + 63) / 64;
    memset(bits->words, 0xff, current->words * sizeof *bits->words);
    bits->words[0] <<= current->numbers.first;
    bits->words[current->words - 1] &= UINT64_MAX >> (64 * current->words - current->numbers.end);
    return true;
}

void doc_batch_close(doc_batch *current) {
    if (current->text.index) seq_derived_unpin(current->text.index->slot);
    current->text.index = NULL;
}

/* ---- Within a batch ---- */

bool bits_any(const doc_batch *current, const doc_bits *bits) {
    for (size_t i = 0; i < current->words; i++)
        if (bits->words[i] != 0) return true;
    return false;
}

size_t bits_count(const doc_batch *current, const doc_bits *bits) {
    size_t count = 0;
    for (size_t i = 0; i < current->words; i++) count += seq_count_ones(bits->words[i]);
    return count;
}

bool doc_selection_next(const doc_batch *current, const doc_bits *bits, doc_selection *selected) {
    size_t count = 0;
    size_t at = selected->next_word;
    for (; at < current->words && count + 64 <= SELECTED_DOCUMENTS; at++)
        for (uint64_t word = bits->words[at]; word != 0; word &= word - 1)
            selected->numbers[count++] = 64 * (uint32_t)at + seq_trailing_zeros(word);
    selected->next_word = at;
    selected->count = count;
    return count > 0 && connection_work(current->docs.rows->conn, count);
}

void doc_batch_rowids(const doc_batch *current, const doc_selection *selected, range *rowids) {
    if (!current->text.index) {
        for (size_t i = 0; i < selected->count; i++)
            rowids[i] = current->listed.rowids[selected->numbers[i]];
        return;
    }
    _Static_assert(sizeof(range) == 2 * sizeof(int64_t), "a range is its two ends");
    const uint32_t *starts = current->text.index->starts + current->base;
    uint32_t edges[2 * SELECTED_DOCUMENTS];
    for (size_t i = 0; i < selected->count; i++) {
        edges[2 * i] = starts[selected->numbers[i]];
        edges[2 * i + 1] = starts[selected->numbers[i] + 1] - 1;
    }
    segment_rowids_at(current->text.seg, edges, 2 * selected->count, (int64_t *)(void *)rowids);
}
