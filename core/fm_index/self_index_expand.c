/* Works out the whole of a self-index's Psi, or its text, in O(n) and without a select. */
#include "fm_index/self_index.h"

enum {
    BATCH = SEQ_POLL_STEP
};

/* For each row but 0, the first symbol, unless that is not wanted, and the row that follows. */
typedef struct links {
    uint32_t *symbols, *next;
} links;

static void link_rows(const seq_self_index *index, int64_t *starts, int64_t *batch, links to) {
    seq_container *container = index->container;
    const seq_sequence *last = index->last;
    seq_intset_decode(&index->first.starts, 0, last->distinct, starts);
    seq_decoder decoder = {.budget = UINT64_MAX};
    to.next[0] = index->primary;
    for (uint32_t first = 0; first < index->length; first += BATCH) {
        uint32_t count = SEQ_MIN(index->length - first, BATCH);
        seq_sequence_decode(last, &decoder, first, count, batch);
        if (!seq_container_proceed(container, first)) break;
        for (uint32_t i = 0; i < count; i++) {
            uint32_t symbol =
                seq_pages_below(&container->pages, (uint64_t)batch[i], last->distinct);
            uint64_t start = (uint64_t)starts[symbol];
            uint32_t row = 1 + seq_pages_below(&container->pages, start, index->length);
            starts[symbol] = row;
            to.next[row] = first + i + (first + i >= index->primary);
            if (to.symbols) to.symbols[row] = symbol;
        }
    }
    seq_free(container->env, decoder.table);
}

/* Returns whether the pages are sound. Free both arrays either way. */
static bool make_links(const seq_self_index *index, bool with_symbols, links *made) {
    seq_container *container = index->container;
    const seq_env *env = container->env;
    uint64_t rows = (uint64_t)index->length + 1;
    int64_t *starts = seq_allocate(env, index->last->distinct, sizeof *starts);
    int64_t *batch = seq_allocate(env, SEQ_MIN(rows, BATCH), sizeof *batch);
    made->next = seq_allocate_zeroed(env, rows, sizeof *made->next);
    made->symbols = with_symbols ? seq_allocate_zeroed(env, rows, sizeof *made->symbols) : NULL;
    bool ready = starts && batch && made->next && (made->symbols || !with_symbols);
    if (ready)
        link_rows(index, starts, batch, *made);
    else
        seq_pages_fail(&container->pages, SEQ_NOMEM);
    seq_free(env, starts);
    seq_free(env, batch);
    return ready && container->pages.status == SEQ_OK;
}

int64_t *seq_self_index_psi(const seq_self_index *index) {
    const seq_env *env = index->container->env;
    links rows;
    int64_t *psi = NULL;
    if (make_links(index, false, &rows))
        psi = seq_allocate(env, (uint64_t)index->length + 1, sizeof *psi);
    if (!psi) seq_pages_fail(&index->container->pages, SEQ_NOMEM);
    for (uint32_t row = 0; psi && row <= index->length; row++) psi[row] = rows.next[row] + 1;
    seq_free(env, rows.next);
    return psi;
}

seq_alphabet seq_self_index_text(const seq_self_index *index) {
    seq_container *container = index->container;
    const seq_env *env = container->env;
    uint32_t size = index->last->distinct;
    seq_alphabet text = {size, seq_allocate(env, size, sizeof(int64_t)),
                         seq_allocate_zeroed(env, size, sizeof(uint32_t)),
                         seq_allocate(env, index->length, sizeof(uint32_t))};
    links rows;
    if (make_links(index, true, &rows) && text.values && text.counts && text.symbols) {
        seq_intset_decode(&index->first.values, 0, size, text.values);
        for (uint32_t position = 0, row = index->primary;
             position < index->length && seq_container_proceed(container, position);
             position++, row = rows.next[row])
            text.counts[text.symbols[position] = rows.symbols[row]]++;
        for (uint32_t symbol = 0; symbol < size; symbol++)
            if (text.counts[symbol] == 0 ||
                (symbol > 0 && text.values[symbol] <= text.values[symbol - 1]))
                seq_pages_fail(&container->pages, SEQ_CORRUPT);
    } else {
        seq_pages_fail(&container->pages, SEQ_NOMEM);
    }
    seq_free(env, rows.next);
    seq_free(env, rows.symbols);
    return text;
}
