#include "search/best.h"

#include "base/ordering.h"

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

static void drop_items(ranking *best) {
    while (best->count > 0) cell_free(&best->items[--best->count].name);
}

void ranking_pass(ranking *best, search *hunt, size_t wanted) {
    connection *conn = hunt->finder.conn;
    bool is_first = best->count == 0;
    ranked_doc last = is_first ? (ranked_doc){0} : best->items[best->count - 1];
    if (wanted == 0)
        wanted = is_first ? FIRST_WANTED
                          : SEQ_MIN(best->wanted, MOST_WANTED / WANTED_GROWTH) * WANTED_GROWTH;
    best->wanted = wanted;
    drop_items(best);
    const document_list *found = &hunt->found;
    while (search_next(hunt)) {
        for (size_t i = 0; i < found->count && !failed(conn); i++) {
            ranked_doc item = {found->scores[i], found->rowids[i].first, found->hits[i],
                               integer_cell(found->values[i])};
            if (is_first || comes_before(&last, &item)) offer(conn, best, item);
        }
        if (best->count == best->wanted) hunt->floor = best->items->score;
    }
    if (best->count > 1)
        put_in_order(conn, best->items, best->count, sizeof *best->items, compare_ranks);
    const documents *docs = &hunt->view.docs;
    for (size_t i = 0; !documents_are_integers(docs) && i < best->count && connection_work(conn, 1);
         i++)
        best->items[i].name = documents_name(docs, best->items[i].rowid);
}

void ranking_free(ranking *best) {
    drop_items(best);
    sqlite3_free(best->items);
    *best = (ranking){0};
}
