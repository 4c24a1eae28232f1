#include "search/terms.h"

#include <stdlib.h>

enum {
    FIRST_WANT = 64,
    WANT_GROWTH = 8,
    MOST_WANT = 1 << 15,
    MOST_LISTED = 4096,
    /* Listing a window costs as much to start as this many of its rows, or of its occurrences. */
    ROWS_PER_WINDOW = 2048,
    OCCURRENCES_PER_WINDOW = 8,
    ROWS_PER_OCCURRENCE = 512 /* so many cost as much in a bitmap as one that is selected */
};

bool terms_allowed(connection *conn, size_t count) {
    if (count > MAX_TERMS) fail(conn, SQLITE_TOOBIG, "a query has at most %d terms", MAX_TERMS);
    return !failed(conn);
}

void terms_add(connection *conn, terms *phrase, const cell *value) {
    if (!terms_allowed(conn, phrase->count + 1)) return;
    query_term *items =
        grow(conn, phrase->items, &phrase->capacity, phrase->count + 1, sizeof *items);
    if (!items) return;
    phrase->items = items;
    items[phrase->count] = (query_term){.word.value = cell_copy(conn, value)};
    phrase->count++;
}

void terms_resolve(terms *phrase, table *rows, size_t column) {
    if (phrase->count > 0 && !phrase->order)
        phrase->order = allocate(rows->conn, phrase->count, sizeof *phrase->order);
    for (size_t i = 0; i < phrase->count && !failed(rows->conn); i++) {
        term_resolve(&phrase->items[i].word, rows, column);
        phrase->order[i] = (ranked_term){.word = &phrase->items[i].word, .offset = (int64_t)i};
    }
}

void terms_free(terms *phrase) {
    for (size_t i = 0; i < phrase->count; i++) term_free(&phrase->items[i].word);
    sqlite3_free(phrase->items);
    sqlite3_free(phrase->order);
    *phrase = (terms){0};
}

static int compare_rarity(const void *first, const void *second) {
    const ranked_term *a = first;
    const ranked_term *b = second;
    if (a->local != b->local) return a->local < b->local ? -1 : 1;
    return (a->offset > b->offset) - (a->offset < b->offset);
}

uint64_t terms_order(terms *phrase, size_t segment_index) {
    ranked_term *items = phrase->order;
    bool in_order = true;
    for (size_t i = 0; i < phrase->count; i++) {
        const term *word = items[i].word;
        items[i].local = segment_index < word->rows->segment_count
                             ? word->symbols[segment_index].count
                             : word->count;
        in_order &= i == 0 || items[i - 1].local <= items[i].local;
    }
    if (!in_order) qsort(items, phrase->count, sizeof *items, compare_rarity);
    return phrase->count > 0 ? items->local : 0;
}

/* ---- Phrases ---- */

/* From `start` on, the list has rows of the rarest term, beside which the first `tested` stand. */
static void complete_phrases(const terms *phrase, size_t tested, rowid_list *found, size_t start) {
    if (found->count == start) return;
    int64_t offset = phrase->order->offset;
    rowid_list starts = {.items = found->items + start, .count = found->count - start};
    for (size_t i = 0; offset > 0 && i < starts.count; i++) starts.items[i] -= offset;
    for (size_t i = tested; i < phrase->count && starts.count > 0; i++)
        term_keep(phrase->order[i].word, &starts, phrase->order[i].offset);
    found->count = start + starts.count;
}

void terms_find_phrase(const terms *phrase, range window, rowid_list *found) {
    const ranked_term *rarest = phrase->order;
    window.last = SEQ_MIN(window.last, INT64_MAX - (int64_t)(phrase->count - 1));
    if (range_is_empty(window)) return;
    int64_t offset = rarest->offset;
    size_t start = found->count;
    range of_rarest = {window.first + offset, window.last + offset};
    bool paired = phrase->count > 1 && term_list_pairs(rarest->word, rarest[1].word,
                                                       rarest[1].offset - offset, of_rarest, found);
    if (!paired) term_list(rarest->word, of_rarest, found);
    complete_phrases(phrase, paired ? 2 : 1, found, start);
}

static void find_scattered(const terms *phrase, const range *ranges, size_t count,
                           rowid_list *found) {
    size_t start = found->count;
    term_list_within(phrase->order->word, ranges, count, phrase->order->offset, found);
    complete_phrases(phrase, 1, found, start);
}

/* Ranges that lie together, and should hold many of a dense term, are read as one window. */
void terms_find_within(const terms *phrase, const range *ranges, size_t count, rowid_list *found) {
    const term *rarest = phrase->order->word;
    uint64_t spacing = count > 0 ? term_dense_spacing(rarest, ranges->first) : 0;
    size_t waiting = 0;
    for (size_t at = 0, taken; spacing > 0 && at < count; at += taken) {
        taken = ranges_together(ranges + at, count - at, ROWS_PER_WINDOW);
        range window = {ranges[at].first, ranges[at + taken - 1].last};
        uint64_t covered = 0;
        for (size_t i = at; i < at + taken; i++)
            covered += seq_distance(ranges[i].first, ranges[i].last) + 1;
        uint64_t singly = taken + covered / spacing;
        if (singly <
            OCCURRENCES_PER_WINDOW + seq_distance(window.first, window.last) / ROWS_PER_OCCURRENCE)
            continue;
        find_scattered(phrase, ranges + waiting, at - waiting, found);
        size_t start = found->count;
        terms_find_phrase(phrase, window, found);
        list_keep_within(found, start, ranges + at, taken);
        waiting = at + taken;
    }
    find_scattered(phrase, ranges + waiting, count - waiting, found);
}

/* ---- Progress ---- */

bool progress_step(connection *conn, progress *state) {
    state->want = state->want > 0 ? SEQ_MIN(state->want * WANT_GROWTH, MOST_WANT) : FIRST_WANT;
    return !range_is_empty(state->left) && connection_work(conn, FIRST_WANT);
}

range progress_window(const progress *state, const term *const *words, size_t count) {
    const table *rows = words[0]->rows;
    range left = state->left;
    uint64_t want = SEQ_MIN(state->want, MOST_LISTED);
    size_t index = table_segment_for(rows, left.first);
    uint64_t occurrences = 1;
    for (size_t i = 0; i < count; i++) {
        const term *word = words[i];
        if (index < rows->segment_count) occurrences += word->symbols[index].count;
        uint64_t passed = word->changes ? change_list_through(word->changes, left.first) : 0;
        if (word->changes && passed + want < word->changes->count)
            left.last = SEQ_MIN(left.last, word->changes->items[passed + want].rowid);
    }
    connection_work(rows->conn, want + count);
    if (index == rows->segment_count) return left;
    segment *seg = rows->segments[index];
    uint64_t position = segment_rows_through(seg, left.first) + want * seg->rows / occurrences;
    int64_t last = position < seg->rows ? segment_rowid(seg, (uint32_t)position) : seg->rowids.last;
    if (last < left.first) fail_core(rows->conn, SEQ_CORRUPT, NULL);
    return (range){left.first, SEQ_MIN(left.last, SEQ_MAX(last, left.first))};
}
