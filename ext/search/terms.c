#include "search/terms.h"

#include <stdlib.h>

void terms_add(connection *conn, terms *query, const cell *value) {
    if (query->count == MAX_TERMS) {
        fail(conn, SQLITE_TOOBIG, "a query has at most %d terms", MAX_TERMS);
        return;
    }
    query_term *items = grow(conn, query->items, &query->capacity, query->count + 1, sizeof *items);
    if (!items) return;
    query->items = items;
    items[query->count] =
        (query_term){.word.value = cell_copy(conn, value), .offset = query->count};
    query->count++;
}

void terms_free(terms *query) {
    for (size_t i = 0; i < query->count; i++) {
        cell_free(&query->items[i].word.value);
        sqlite3_free(query->items[i].word.symbols);
    }
    sqlite3_free(query->items);
    *query = (terms){0};
}

/* Equal values end up together. */
static int compare_rarity(const void *first, const void *second) {
    const query_term *a = first;
    const query_term *b = second;
    if (a->local != b->local) return a->local < b->local ? -1 : 1;
    if (a->word.count != b->word.count) return a->word.count < b->word.count ? -1 : 1;
    int order = cell_compare(&a->word.value, &b->word.value);
    return order != 0 ? order : (a->offset > b->offset) - (a->offset < b->offset);
}

void terms_resolve(terms *query, table *rows, size_t column) {
    query_term *items = query->items;
    for (size_t i = 0; i < query->count && !failed(rows->conn); i++) {
        term_resolve(&items[i].word, rows, column);
        items[i].local = 0;
    }
    query->ordered_for = rows->segment_count;
    if (query->count > 1) qsort(items, query->count, sizeof *items, compare_rarity);
    for (size_t i = 0, first = 0; i < query->count; i++) {
        if (cell_compare(&items[i].word.value, &items[first].word.value) != 0) first = i;
        items[i].times = 0;
        items[first].times++;
    }
}

size_t terms_present(const terms *query) {
    size_t present = 0;
    for (size_t i = 0; i < query->count; i++) present += query->items[i].word.count > 0;
    return present;
}

bool terms_order(terms *query, int64_t rowid) {
    query_term *items = query->items;
    const table *rows = items->word.rows;
    size_t index = table_segment_for(rows, rowid);
    if (query->count < 2 || index == query->ordered_for) return false;
    query->ordered_for = index;
    size_t rarest = items->offset;
    for (size_t i = 0; i < query->count; i++)
        items[i].local = index < rows->segment_count ? items[i].word.symbols[index].count : 0;
    qsort(items, query->count, sizeof *items, compare_rarity);
    return items->offset != rarest;
}

void terms_find_phrase(const terms *query, range window, rowid_list *found) {
    const query_term *rarest = query->items;
    window.last = SEQ_MIN(window.last, INT64_MAX - (int64_t)(query->count - 1));
    if (range_is_empty(window)) return;
    int64_t offset = (int64_t)rarest->offset;
    size_t start = found->count;
    range of_rarest = {window.first + offset, window.last + offset};
    bool paired =
        query->count > 1 && term_list_pairs(&rarest->word, &rarest[1].word,
                                            (int64_t)rarest[1].offset - offset, of_rarest, found);
    if (!paired) term_list(&rarest->word, of_rarest, found);
    if (found->count == start) return;
    rowid_list starts = {.items = found->items + start, .count = found->count - start};
    for (size_t i = 0; offset > 0 && i < starts.count; i++) starts.items[i] -= offset;
    for (size_t i = paired ? 2 : 1; i < query->count && starts.count > 0; i++)
        term_keep(&query->items[i].word, &starts, (int64_t)query->items[i].offset);
    found->count = start + starts.count;
}

range terms_window(const terms *query, size_t count, range left, uint64_t want) {
    const table *rows = query->items->word.rows;
    size_t index = table_segment_for(rows, left.first);
    uint64_t occurrences = 1;
    for (size_t i = 0; i < count; i++) {
        const term *word = &query->items[i].word;
        if (index < rows->segment_count) occurrences += word->symbols[index].count;
        uint64_t passed = word->changes ? amendments_through(word->changes, left.first) : 0;
        if (word->changes && passed + want < word->changes->count)
            left.last = SEQ_MIN(left.last, word->changes->items[passed + want].rowid);
    }
    if (index == rows->segment_count) return left;
    segment *seg = rows->segments[index];
    uint64_t position = segment_rows_through(seg, left.first) + want * seg->rows / occurrences;
    int64_t last = position < seg->rows ? segment_rowid(seg, (uint32_t)position) : seg->rowids.last;
    if (last < left.first) fail_core(rows->conn, SEQ_CORRUPT, NULL);
    return (range){left.first, SEQ_MIN(left.last, SEQ_MAX(last, left.first))};
}
