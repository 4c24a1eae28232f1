#include "search/search.h"

void search_start(search *job, documents docs, node *root, range rowids) {
    connection *conn = docs.rows->conn;
    job->finder.conn = conn;
    job->current.docs = docs;
    job->found.count = 0;
    job->floor = 0;
    size_t depth = 2 * root->height + 2;
    if (depth > job->stack_capacity) {
        sqlite3_free(job->stack);
        job->stack = allocate(conn, depth, sizeof *job->stack);
        job->stack_capacity = job->stack ? depth : 0;
    }
    if (!failed(conn)) doc_batch_start(&job->current, root, rowids);
}

static void list_matches(search *job, bool with_totals) {
    const doc_batch *current = &job->current;
    document_list *found = &job->found;
    if (!document_list_reserve(job->finder.conn, found, bits_count(current, job->stack))) return;
    const int64_t *all = doc_batch_values(current);
    doc_selection selected;
    for (selected.next_word = 0; doc_selection_next(current, job->stack, &selected);
         found->count += selected.count) {
        if (job->wants_rowids) doc_batch_rowids(current, &selected, found->rowids + found->count);
        int64_t *values = found->values + found->count;
        for (size_t i = 0, count = selected.count; i < count; i++)
            values[i] = all[selected.numbers[i]];
        for (size_t i = 0; with_totals && i < selected.count; i++) {
            found->hits[found->count + i] = job->totals[selected.numbers[i]].hits;
            found->scores[found->count + i] = job->totals[selected.numbers[i]].score;
        }
    }
}

bool search_next(search *job) {
    doc_batch *current = &job->current;
    connection *conn = job->finder.conn;
    bool with_totals = job->wants_hits || job->wants_scores;
    job->found.count = 0;
    for (; job->found.count == 0 && !failed(conn) && doc_batch_open(current, job->stack);
         doc_batch_close(current)) {
        search_narrow(job, current->root, job->stack, job->stack + 1);
        if (!bits_any(current, job->stack)) continue;
        if (with_totals) search_score(job);
        list_matches(job, with_totals);
    }
    return job->found.count > 0 && !failed(conn);
}

void search_free(search *job) {
    document_list_free(&job->found);
    doc_batch_free(&job->current);
    instances_free(&job->finder);
    sqlite3_free(job->stack);
    sqlite3_free(job->totals);
    *job = (search){0};
}
