#include "search/search.h"

void search_start(search *hunt, documents docs, node *root, range rowids) {
    connection *conn = docs.rows->conn;
    hunt->finder.conn = conn;
    hunt->view.docs = docs;
    hunt->found.count = 0;
    hunt->floor = 0;
    size_t depth = 2 * root->height + 2;
    if (depth > hunt->stack_capacity) {
        sqlite3_free(hunt->stack);
        hunt->stack = allocate(conn, depth, sizeof *hunt->stack);
        hunt->stack_capacity = hunt->stack ? depth : 0;
    }
    if (!failed(conn)) frames_start(&hunt->view, root, rowids);
}

static void list_matches(search *hunt, bool with_totals) {
    const frame *view = &hunt->view;
    document_list *found = &hunt->found;
    if (!document_list_reserve(hunt->finder.conn, found, bits_count(view, hunt->stack))) return;
    const int64_t *all = frame_values(view);
    doc_chunk chunk;
    for (chunk.next_word = 0; chunk_next(view, hunt->stack, &chunk); found->count += chunk.count) {
        if (hunt->wants_rowids) frame_rowids(view, &chunk, found->rowids + found->count);
        int64_t *values = found->values + found->count;
        for (size_t i = 0, count = chunk.count; i < count; i++) values[i] = all[chunk.numbers[i]];
        for (size_t i = 0; with_totals && i < chunk.count; i++) {
            found->hits[found->count + i] = hunt->totals[chunk.numbers[i]].hits;
            found->scores[found->count + i] = hunt->totals[chunk.numbers[i]].score;
        }
    }
}

bool search_next(search *hunt) {
    frame *view = &hunt->view;
    connection *conn = hunt->finder.conn;
    bool with_totals = hunt->wants_hits || hunt->wants_scores;
    hunt->found.count = 0;
    for (; hunt->found.count == 0 && !failed(conn) && frame_open(view, hunt->stack);
         frame_close(view)) {
        search_narrow(hunt, view->root, hunt->stack, hunt->stack + 1);
        if (!bits_any(view, hunt->stack)) continue;
        if (with_totals) search_score(hunt);
        list_matches(hunt, with_totals);
    }
    return hunt->found.count > 0 && !failed(conn);
}

void search_free(search *hunt) {
    document_list_free(&hunt->found);
    frames_free(&hunt->view);
    instances_free(&hunt->finder);
    sqlite3_free(hunt->stack);
    sqlite3_free(hunt->totals);
    *hunt = (search){0};
}
