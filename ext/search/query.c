#include "search/query.h"

#include <stdlib.h>

node *query_node(connection *conn, query *tree, node_kind kind) {
    node *made = failed(conn) ? NULL : allocate(conn, 1, sizeof *made);
    if (!made) return NULL;
    *made = (node){.kind = kind, .older = tree->newest, .times = 1};
    return tree->newest = made;
}

void node_adopt(connection *conn, node *parent, node *child) {
    node **children = failed(conn) ? NULL
                                   : grow(conn, (void *)parent->children, &parent->capacity,
                                          parent->count + 1, sizeof(node *));
    if (!children) return;
    parent->children = children;
    children[parent->count++] = child;
    parent->height = SEQ_MAX(parent->height, child->height + 1);
}

static int compare_values(const void *first, const void *second) {
    return cell_compare(&((const query_term *)first)->word.value,
                        &((const query_term *)second)->word.value);
}

/* A term that is given twice is one phrase, which scores twice. */
static node *join_terms(connection *conn, query *tree, terms *words, node_kind kind) {
    qsort(words->items, words->count, sizeof *words->items, compare_values);
    node *parent = query_node(conn, tree, kind);
    node *leaf = NULL;
    for (size_t i = 0; i < words->count && !failed(conn); i++) {
        if (leaf && compare_values(&words->items[i], &words->items[i - 1]) == 0) {
            leaf->times++;
        } else if ((leaf = query_node(conn, tree, NODE_PHRASE))) {
            terms_add(conn, &leaf->words, &words->items[i].word.value);
            node_adopt(conn, parent, leaf);
        }
    }
    return parent && parent->count > 1 ? parent : leaf;
}

void query_of_terms(connection *conn, query *tree, terms *words, node_kind kind) {
    if (words->count > 0 && kind != NODE_PHRASE) {
        tree->root = join_terms(conn, tree, words, kind);
    } else if (words->count > 0 && (tree->root = query_node(conn, tree, kind))) {
        tree->root->words = *words;
        *words = (terms){0};
    }
    terms_free(words);
}

void query_resolve(query *tree, table *rows, size_t column) {
    for (node *each = tree->newest; each && !failed(rows->conn); each = each->older) {
        terms_resolve(&each->words, rows, column);
        if (each->count == 0 || each->by_rarity) continue;
        each->by_rarity = allocate(rows->conn, each->count, sizeof(node *));
        for (size_t i = 0; each->by_rarity && i < each->count; i++)
            each->by_rarity[i] = each->children[i];
    }
}

void query_free(query *tree) {
    for (node *each = tree->newest, *older; each; each = older) {
        older = each->older;
        terms_free(&each->words);
        sqlite3_free(each->starts.items);
        sqlite3_free((void *)each->children);
        sqlite3_free((void *)each->by_rarity);
        sqlite3_free(each);
    }
    *tree = (query){0};
}

static int compare_estimates(const void *first, const void *second) {
    uint64_t a = (*(node *const *)first)->estimate;
    uint64_t b = (*(node *const *)second)->estimate;
    return (a > b) - (a < b);
}

void node_estimate(node *top, size_t segment_index) {
    if (top->kind == NODE_PHRASE) {
        top->estimate = terms_order(&top->words, segment_index);
        return;
    }
    uint64_t sum = 0;
    for (size_t i = 0; i < top->count; i++) {
        node_estimate(top->children[i], segment_index);
        sum += top->children[i]->estimate;
    }
    if (top->kind == NODE_OR || top->kind == NODE_NOT) {
        top->estimate = top->kind == NODE_OR ? sum : top->children[0]->estimate;
        return;
    }
    qsort((void *)top->by_rarity, top->count, sizeof(node *), compare_estimates);
    top->estimate = top->by_rarity[0]->estimate;
}
