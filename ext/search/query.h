/*
 * A query: a tree whose leaves are phrases. A word by itself is a phrase of one term.
 *
 *     a b* OR NEAR("c d" e) NOT f        OR( AND(a, b*), NOT( NEAR("c d", e), f ) )
 */
#ifndef EXT_SEARCH_QUERY_H
#define EXT_SEARCH_QUERY_H

#include "search/terms.h"

typedef enum node_kind {
    NODE_PHRASE, /* without terms it matches nothing */
    NODE_NEAR,   /* its children are phrases that have terms */
    NODE_AND,
    NODE_OR,
    NODE_NOT /* the first child, and none of the others */
} node_kind;

typedef struct node {
    node_kind kind;
    struct node *older;     /* in the list of all of a query's nodes */
    struct node **children; /* at least two; once they are weighed, the weightiest first */
    struct node **by_rarity;
    size_t count, capacity;
    size_t height;
    int64_t distance;  /* of NEAR: the most tokens between its phrases */
    uint64_t estimate; /* no fewer than the documents that match where it was last estimated */
    double bound;      /* more than it can add to a score */

    /* Of a phrase: */
    terms words;
    bool at_start;     /* of a document */
    size_t times;      /* that it scores */
    double weight;     /* in BM25 */
    rowid_list starts; /* search/instances.h */
} node;

/* Zeroed, it is empty. */
typedef struct query {
    node *root; /* NULL if nothing can match */
    node *newest;
} query;

/* A node that the query owns. NULL on failure. */
node *query_node(connection *conn, query *tree, node_kind kind);
void node_adopt(connection *conn, node *parent, node *child);

/* Makes the query of one phrase, or of AND or OR over single terms. It takes the terms. */
void query_of_terms(connection *conn, query *tree, terms *words, node_kind kind);

/* Looks the terms up. They are valid while the table's epoch stays the same. */
void query_resolve(query *tree, table *rows, size_t column);
void query_free(query *tree);

/* Sets the estimates, and the orders of rarity, for one segment as it is stored or for ALL_SEGMENTS
 * with their pending changes. */
void node_estimate(node *top, size_t segment_index);

static inline bool node_is_word(const node *leaf) {
    return leaf->kind == NODE_PHRASE && leaf->words.count == 1 && !leaf->at_start;
}

/* Whether a NEAR group is two words, and neither is a prefix. */
static inline bool node_is_near_pair(const node *group) {
    for (size_t i = 0; i < group->count; i++)
        if (!node_is_word(group->children[i]) || group->children[i]->words.items->word.prefix)
            return false;
    return group->count == 2;
}

#endif
