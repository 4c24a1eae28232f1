/*
 * Hits, and BM25 with FTS5's constants. A phrase counts in a document where it and every node above
 * it match, and never on the right of a NOT.
 */
#include <math.h>
#include <stdlib.h>

#include "search/search.h"

static const double SATURATION = 1.2;     /* k1 */
static const double LENGTH_EFFECT = 0.75; /* b */
static const double LEAST_WEIGHT = 1e-6;
static const double ROUNDING = 1e-9; /* more than a sum of MAX_TERMS can be out by */

/* ---- Weights ---- */

static double documents_matching(search *hunt, documents docs, node *phrase) {
    uint64_t count = 0;
    search_start(hunt, docs, phrase, WHOLE_RANGE);
    hunt->view.state.want = FRAME_DOCUMENTS;
    for (; !failed(docs.rows->conn) && frame_open(&hunt->view, hunt->stack);
         frame_close(&hunt->view)) {
        search_narrow(hunt, phrase, hunt->stack, hunt->stack + 1);
        count += bits_count(&hunt->view, hunt->stack);
    }
    return (double)count;
}

static int compare_bounds(const void *first, const void *second) {
    double a = (*(node *const *)first)->bound;
    double b = (*(node *const *)second)->bound;
    return (a < b) - (a > b);
}

static void weigh(search *hunt, documents docs, node *top, double in_all) {
    if (top->kind == NODE_PHRASE) {
        double with = documents_matching(hunt, docs, top);
        double rarity = log((in_all - with + 0.5) / (with + 0.5));
        top->weight = (double)top->times * (rarity > 0 ? rarity : LEAST_WEIGHT);
        top->bound = with > 0 ? top->weight * (SATURATION + 1) * (1 + ROUNDING) : 0;
        return;
    }
    size_t counting = top->kind == NODE_NOT ? 1 : top->count;
    top->bound = 0;
    for (size_t i = 0; i < counting && !failed(docs.rows->conn); i++) {
        weigh(hunt, docs, top->children[i], in_all);
        top->bound += top->children[i]->bound;
    }
    qsort((void *)top->children, counting, sizeof(node *), compare_bounds);
}

void search_weigh(search *hunt, documents docs, node *root) {
    double in_all = fmax((double)documents_count(&docs), 1);
    hunt->average_length = (double)table_length(docs.rows) / in_all;
    weigh(hunt, docs, root, in_all);
}

/* ---- Totals ---- */

static void add_counts(search *hunt, const node *phrase, const doc_chunk *chunk,
                       const uint64_t *counts) {
    for (size_t i = 0; i < chunk->count; i++) hunt->totals[chunk->numbers[i]].hits += counts[i];
    if (!hunt->wants_scores) return;
    double most = phrase->weight * (SATURATION + 1);
    double per_token = SATURATION * LENGTH_EFFECT / hunt->average_length;
    for (size_t i = 0; i < chunk->count; i++) {
        double count = (double)(int64_t)counts[i];
        double length = (double)(int64_t)frame_length(&hunt->view, chunk->numbers[i]);
        hunt->totals[chunk->numbers[i]].score +=
            most * count / (count + SATURATION * (1 - LENGTH_EFFECT) + per_token * length);
    }
}

static SEQ_NOINLINE void add_group(search *hunt, node *group, const doc_bits *bits) {
    doc_chunk chunk;
    for (chunk.next_word = 0; chunk_next(&hunt->view, bits, &chunk);) {
        uint64_t counts[CHUNK_DOCUMENTS];
        if (node_is_word(group)) {
            search_count(hunt, &group->words.items->word, &chunk, counts);
            add_counts(hunt, group, &chunk, counts);
            continue;
        }
        range rowids[CHUNK_DOCUMENTS];
        frame_rowids(&hunt->view, &chunk, rowids);
        instances_find(&hunt->finder, group, rowids, chunk.count);
        for (size_t i = 0; i < SEQ_MAX(group->count, 1); i++) {
            const node *phrase = group->kind == NODE_NEAR ? group->children[i] : group;
            list_count_within(&phrase->starts, rowids, chunk.count, counts);
            add_counts(hunt, phrase, &chunk, counts);
        }
    }
}

/* Drops the matches that would not pass the floor with `rest` more. */
static SEQ_NOINLINE void drop_hopeless(search *hunt, double rest) {
    double least = hunt->floor - rest - ROUNDING * hunt->view.root->bound;
    doc_chunk chunk;
    for (chunk.next_word = 0; least > 0 && chunk_next(&hunt->view, hunt->stack, &chunk);)
        for (size_t i = 0; i < chunk.count; i++)
            bits_sift(hunt->stack, chunk.numbers[i], hunt->totals[chunk.numbers[i]].score >= least);
}

/* The node matches all of `bits`. `rest` bounds what the nodes after it add. */
static void add_node(search *hunt, node *top, doc_bits *bits, doc_bits *spare, double rest) {
    const frame *view = &hunt->view;
    if (top->kind == NODE_PHRASE || top->kind == NODE_NEAR) {
        add_group(hunt, top, bits);
        drop_hopeless(hunt, rest);
        return;
    }
    rest += top->bound;
    for (size_t i = 0; i < (top->kind == NODE_NOT ? 1 : top->count); i++) {
        node *child = top->children[i];
        bits_copy(view, spare, bits);
        bits_keep(view, spare, hunt->stack->words);
        if (top->kind == NODE_OR) search_narrow(hunt, child, spare, spare + 1);
        add_node(hunt, child, spare, spare + 1, rest -= child->bound);
    }
}

void search_score(search *hunt) {
    const frame *view = &hunt->view;
    doc_total *totals = grow(hunt->finder.conn, hunt->totals, &hunt->total_capacity,
                             view->numbers.end, sizeof *totals);
    if (!totals) return;
    hunt->totals = totals;
    doc_chunk chunk;
    for (chunk.next_word = 0; chunk_next(view, hunt->stack, &chunk);)
        for (size_t i = 0; i < chunk.count; i++) totals[chunk.numbers[i]] = (doc_total){0};
    add_node(hunt, view->root, hunt->stack, hunt->stack + 1, 0);
}
