#include "search/frame.h"

#include "bits/sort.h"

enum {
    /* Finding one document costs as much as indexing about this many. */
    FIND_COST = 24,
    /* Opening a frame costs as much as finding about this many. */
    FRAME_COST = 4,
    LEAST_FRAMES = 3 /* a segment's first document and its last have their own */
};

/* ---- Leaders ---- */

static void add_leaders(frame *view, const node *top) {
    connection *conn = view->docs.rows->conn;
    if (top->estimate == 0) return;
    if (top->kind == NODE_OR) {
        for (size_t i = 0; i < top->count; i++) add_leaders(view, top->children[i]);
    } else if (top->kind != NODE_PHRASE) {
        add_leaders(view, top->kind == NODE_NOT ? top->children[0] : top->by_rarity[0]);
    } else {
        const term **leaders = grow(conn, (void *)view->leaders, &view->leader_capacity,
                                    view->leader_count + 1, sizeof(term *));
        if (!leaders) return;
        view->leaders = leaders;
        leaders[view->leader_count++] = top->words.order->word;
    }
}

void frames_start(frame *view, node *root, range rowids) {
    view->root = root;
    view->leader_count = 0;
    node_estimate(root, view->estimated_for = ALL_SEGMENTS);
    add_leaders(view, root);
    view->state = (progress){.left = view->leader_count > 0 ? rowids : EMPTY_RANGE};
}

void frames_free(frame *view) {
    sqlite3_free((void *)view->leaders);
    sqlite3_free(view->rowids.items);
    sqlite3_free(view->pairs);
    document_list_free(&view->listed);
    *view = (frame){0};
}

static void pass_through(frame *view, int64_t rowid) {
    if (rowid < view->state.left.first) fail_core(view->docs.rows->conn, SEQ_CORRUPT, NULL);
    view->state.left = range_intersect(view->state.left, range_after(rowid));
}

/* ---- Indexed frames ---- */

static bool same_positions(const segment *a, const segment *b) {
    return a == b || (a->rowset_part.size + b->rowset_part.size == 0 &&
                      a->rowids.first == b->rowids.first && a->rows == b->rows);
}

/* The segment of the documents that comes next, if an index of it would be of use. Fills in the
 * text's. It is of no use where the frames would outnumber the leaders. */
static segment *segment_to_index(frame *view) {
    const table *docs = view->docs.rows;
    const table *text = view->leaders[0]->rows;
    size_t own = table_segment_for(docs, view->state.left.first);
    size_t index = table_segment_for(text, view->state.left.first);
    if (own == docs->segment_count || index == text->segment_count) return NULL;
    segment *seg = docs->segments[own];
    view->text = (indexed_text){.seg = text->segments[index], .segment_index = index};
    if (!same_positions(seg, view->text.seg)) return NULL;
    uint64_t occurrences = 0;
    for (size_t i = 0; i < view->leader_count; i++)
        occurrences += view->leaders[i]->symbols[index].count;
    uint64_t frames = seg->columns[view->docs.column].entry.distinct / FRAME_DOCUMENTS +
                      LEAST_FRAMES + seg->churn.added + seg->churn.removed;
    if (text != docs) frames += view->text.seg->churn.added + view->text.seg->churn.removed;
    return occurrences > frames * FRAME_COST ? seg : NULL;
}

/* Ends a range before the first pending change in it. */
static range until_change(const overlay *changes, range rowids) {
    const rowmap *maps[] = {&changes->added, &changes->removed};
    for (size_t i = 0; i < SEQ_COUNT_OF(maps); i++) {
        const uint8_t *record = rowmap_at(maps[i], rowmap_seek(maps[i], rowids.first));
        if (record) rowids = range_intersect(rowids, range_before(record_rowid(record)));
    }
    return rowids;
}

/* The runs from `run` on that are wanted, and are whole documents. A run is one if nothing has
 * changed from the row before it through the row after it. */
static seq_stretch whole_runs(const frame *view, segment *seg, const doc_index *index,
                              uint32_t run) {
    if (run == 0) return (seq_stretch){0};
    range clean = {segment_rowid(seg, index->starts[run] - 1), INT64_MAX};
    clean = until_change(&view->docs.rows->changes, clean);
    if (!range_is_empty(clean)) clean = until_change(&view->leaders[0]->rows->changes, clean);
    uint32_t unchanged = range_is_empty(clean) ? 0 : segment_rows_through(seg, clean.last);
    if (unchanged == 0) return (seq_stretch){0};
    uint32_t after = SEQ_MIN(unchanged - 1, segment_rows_through(seg, view->state.left.last));
    return (seq_stretch){run, doc_index_run(index, SEQ_MIN(after, seg->rows - 1))};
}

static void take_runs(frame *view, segment *seg, doc_index *index, seq_stretch runs) {
    indexed_text *text = &view->text;
    if (view->estimated_for != text->segment_index)
        node_estimate(view->root, view->estimated_for = text->segment_index);
    uint64_t estimate = view->root->estimate;
    if (estimate > 0) {
        view->base = runs.first - runs.first % 64;
        uint64_t wanted = view->state.want * (index->count / estimate + 1);
        uint64_t most = SEQ_MIN(runs.first + wanted, (uint64_t)view->base + FRAME_DOCUMENTS);
        runs.end = (uint32_t)SEQ_MIN(runs.end, most);
        text->sequence = segment_sequence(text->seg, view->leaders[0]->column);
        view->numbers = (seq_stretch){runs.first - view->base, runs.end - view->base};
        text->index = index;
        seq_derived_pin(index->slot);
    }
    pass_through(view, segment_rowid(seg, index->starts[runs.end] - 1));
}

/* ---- Listed frames ---- */

static void take_listed(frame *view, range window) {
    document_list *listed = &view->listed;
    documents_of(&view->docs, &view->rowids, FRAME_DOCUMENTS, listed);
    view->numbers.end = (uint32_t)listed->count;
    int64_t last = listed->count > 0 ? listed->rowids[listed->count - 1].last : window.last;
    pass_through(view, listed->count == FRAME_DOCUMENTS ? last : SEQ_MAX(last, window.last));
}

/* A document that starts before the window is listed whole. No earlier window has listed it, as it
 * has no leader there. `seg`, unless it is NULL, has no index yet. */
static void list_documents(frame *view, range window, segment *seg) {
    connection *conn = view->docs.rows->conn;
    rowid_list *rowids = &view->rowids;
    rowids->count = 0;
    for (size_t i = 0; i < view->leader_count; i++) term_list(view->leaders[i], window, rowids);
    if (seg && doc_index_of(seg, view->docs.column, (uint64_t)rowids->count * FIND_COST)) return;
    if (view->leader_count > 1)
        core_ok(conn, seq_sort_integers(&conn->quiet_env, rowids->items, rowids->count), NULL);
    take_listed(view, window);
}

/* Whether a leader may be in a window of a run, which has no changes. */
static bool may_hold_leader(const frame *view, doc_index *index, uint32_t run, range window) {
    indexed_text text = view->text;
    text.index = index;
    text.sequence = segment_sequence(text.seg, view->leaders[0]->column);
    uint64_t count = 0;
    seq_derived_pin(index->slot);
    for (size_t i = 0; i < view->leader_count && count == 0 && !failed(text.seg->conn); i++) {
        const term *word = view->leaders[i];
        if (word->symbols[text.segment_index].count == 0) continue;
        const uint64_t *known = runs_holding(&text, word, word->wide ? view->state.want : 0);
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
static void list_run(frame *view, doc_index *index, uint32_t run, range window) {
    const table *text = view->leaders[0]->rows;
    if (overlay_touches(&view->docs.rows->changes, window) ||
        overlay_touches(&text->changes, window)) {
        list_documents(view, window, NULL);
        return;
    }
    view->rowids.count = 0;
    int64_t *room =
        may_hold_leader(view, index, run, window) ? list_room(text->conn, &view->rowids, 1) : NULL;
    segment *seg = view->text.seg;
    if (room)
        view->rowids.items[view->rowids.count++] =
            segment_rowid(seg, segment_rows_through(seg, window.last) - 1);
    take_listed(view, window);
}

/* It may have no documents. */
static void take_documents(frame *view) {
    segment *seg = segment_to_index(view);
    doc_index *index = seg ? doc_index_of(seg, view->docs.column, 0) : NULL;
    range window = view->state.left;
    if (!index) {
        window = progress_window(&view->state, view->leaders, view->leader_count);
        list_documents(view, window, seg);
        return;
    }
    uint32_t run = doc_index_run_of(index, seg, window.first);
    seq_stretch runs = whole_runs(view, seg, index, run);
    if (runs.first < runs.end) {
        take_runs(view, seg, index, runs);
        return;
    }
    window.last = SEQ_MIN(window.last, segment_rowid(seg, index->starts[run + 1] - 1));
    if (!range_is_empty(window))
        list_run(view, index, run, window);
    else
        fail_core(seg->conn, SEQ_CORRUPT, NULL);
}

bool frame_open(frame *view, doc_bits *bits) {
    connection *conn = view->docs.rows->conn;
    view->numbers = (seq_stretch){0};
    while (view->numbers.end == 0 && progress_step(conn, &view->state)) take_documents(view);
    if (view->numbers.end == 0 || failed(conn)) {
        frame_close(view);
        return false;
    }
    view->words = (view->numbers.end + 63) / 64;
    memset(bits->words, 0xff, view->words * sizeof *bits->words);
    bits->words[0] <<= view->numbers.first;
    bits->words[view->words - 1] &= UINT64_MAX >> (64 * view->words - view->numbers.end);
    return true;
}

void frame_close(frame *view) {
    if (view->text.index) seq_derived_unpin(view->text.index->slot);
    view->text.index = NULL;
}

/* ---- Within a frame ---- */

bool bits_any(const frame *view, const doc_bits *bits) {
    for (size_t i = 0; i < view->words; i++)
        if (bits->words[i] != 0) return true;
    return false;
}

size_t bits_count(const frame *view, const doc_bits *bits) {
    size_t count = 0;
    for (size_t i = 0; i < view->words; i++) count += seq_count_ones(bits->words[i]);
    return count;
}

bool chunk_next(const frame *view, const doc_bits *bits, doc_chunk *chunk) {
    size_t count = 0;
    size_t at = chunk->next_word;
    for (; at < view->words && count + 64 <= CHUNK_DOCUMENTS; at++)
        for (uint64_t word = bits->words[at]; word != 0; word &= word - 1)
            chunk->numbers[count++] = 64 * (uint32_t)at + seq_trailing_zeros(word);
    chunk->next_word = at;
    chunk->count = count;
    return count > 0 && connection_work(view->docs.rows->conn, count);
}

void frame_rowids(const frame *view, const doc_chunk *chunk, range *rowids) {
    if (!view->text.index) {
        for (size_t i = 0; i < chunk->count; i++)
            rowids[i] = view->listed.rowids[chunk->numbers[i]];
        return;
    }
    _Static_assert(sizeof(range) == 2 * sizeof(int64_t), "a range is its two ends");
    const uint32_t *starts = view->text.index->starts + view->base;
    uint32_t edges[2 * CHUNK_DOCUMENTS];
    for (size_t i = 0; i < chunk->count; i++) {
        edges[2 * i] = starts[chunk->numbers[i]];
        edges[2 * i + 1] = starts[chunk->numbers[i] + 1] - 1;
    }
    segment_rowids_at(view->text.seg, edges, 2 * chunk->count, (int64_t *)(void *)rowids);
}
