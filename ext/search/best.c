#include "search/best.h"

#include <stdlib.h>

#include "base/sort.h"

enum {
    FIRST_WANTED = 32,
    WANTED_GROWTH = 32,
    MOST_WANTED = 1 << 20
};

static bool comes_before(const ranked_doc *a, const ranked_doc *b) {
    return a->score > b->score || (a->score == b->score && a->rowid < b->rowid);
}

static int compare_ranks(const void *first, const void *second) {
    return (int)comes_before(second, first) - (int)comes_before(first, second);
}

/* In the heap, each item comes after its two children. */
static void sink(ranking *best, size_t at, ranked_doc item) {
    ranked_doc *heap = best->items;
    for (size_t child; (child = 2 * at + 1) < best->count; at = child) {
        child += child + 1 < best->count && comes_before(&heap[child], &heap[child + 1]);
        if (!comes_before(&item, &heap[child])) break;
        heap[at] = heap[child];
    }
    heap[at] = item;
}

/* The items become a heap once there are as many as are wanted. */
static void offer(connection *conn, ranking *best, ranked_doc item) {
    if (best->count == best->wanted) {
        if (comes_before(&item, best->items)) sink(best, 0, item);
        return;
    }
    ranked_doc *items = grow(conn, best->items, &best->capacity, best->count + 1, sizeof *items);
    if (!items) return;
    best->items = items;
    items[best->count++] = item;
    if (best->count < best->wanted) return;
    for (size_t at = best->count / 2; at-- > 0;) sink(best, at, items[at]);
}

/* Empties the items, and keeps their names. */
static void retire_items(connection *conn, ranking *best) {
    if (best->count == 0) return;
    cell *given = grow(conn, best->given, &best->given_capacity, best->given_count + best->count,
                       sizeof *given);
    if (!given) return;
    best->given = given;
    while (best->count > 0) given[best->given_count++] = best->items[--best->count].name;
}

/* Finds the best that come after `last`, which may be NULL. */
static void rank_after(ranking *best, search *job, size_t wanted, const ranked_doc *last) {
    connection *conn = job->finder.conn;
    retire_items(conn, best);
    if (failed(conn)) return;
    best->wanted = wanted;
    const document_list *found = &job->found;
    while (search_next(job)) {
        for (size_t i = 0; i < found->count && !failed(conn); i++) {
            ranked_doc item = {found->scores[i], found->rowids[i].first, found->hits[i],
                               integer_cell(found->values[i])};
            if (!last || comes_before(last, &item)) offer(conn, best, item);
        }
        if (best->count == best->wanted) job->floor = best->items->score;
    }
    if (best->count > 1)
        sort_items(conn, best->items, best->count, sizeof *best->items, compare_ranks);
    const documents *docs = &job->current.docs;
    for (size_t i = 0; !documents_are_integers(docs) && i < best->count && connection_work(conn, 1);
         i++)
        best->items[i].name = documents_name(docs, best->items[i].rowid);
}

void ranking_pass(ranking *best, search *job, size_t wanted) {
    if (best->count == 0) {
        rank_after(best, job, wanted > 0 ? wanted : FIRST_WANTED, NULL);
        return;
    }
    ranked_doc last = best->items[best->count - 1];
    rank_after(best, job, SEQ_MIN(best->wanted, MOST_WANTED / WANTED_GROWTH) * WANTED_GROWTH,
               &last);
}

void ranking_finish(ranking *best, search *job) {
    connection *conn = job->finder.conn;
    rank_after(best, job, SIZE_MAX, NULL);
    if (failed(conn)) return;
    sort_items(conn, best->given, best->given_count, sizeof *best->given, cell_compare);
    size_t kept = 0;
    for (size_t i = 0; i < best->count; i++) {
        cell *name = &best->items[i].name;
        if (connection_work(conn, 1) &&
            !bsearch(name, best->given, best->given_count, sizeof *name, cell_compare))
            best->items[kept++] = best->items[i];
        else
            cell_free(name);
    }
    best->count = kept;
}

void ranking_free(ranking *best) {
    while (best->count > 0) cell_free(&best->items[--best->count].name);
    while (best->given_count > 0) cell_free(&best->given[--best->given_count]);
    sqlite3_free(best->items);
    sqlite3_free(best->given);
    *best = (ranking){0};
}
