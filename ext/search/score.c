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

static double documents_matching(search *job, documents docs, node *phrase) {
    uint64_t count = 0;
    search_start(job, docs, phrase, WHOLE_RANGE);
    job->current.state.want = BATCH_DOCUMENTS;
    for (; !failed(docs.rows->conn) && doc_batch_open(&job->current, job->stack);
         doc_batch_close(&job->current)) {
        search_narrow(job, phrase, job->stack, job->stack + 1);
        count += bits_count(&job->current, job->stack);
    }
    return (double)count;
}

static int compare_bounds(const void *first, const void *second) {
    double a = (*(node *const *)first)->bound;
    double b = (*(node *const *)second)->bound;
    return (a < b) - (a > b);
}

static void weigh(search *job, documents docs, node *top, double in_all) {
    if (top->kind == NODE_PHRASE) {
        double with = documents_matching(job, docs, top);
        double rarity = log((in_all - with + 0.5) / (with + 0.5));
        top->weight = (double)top->times * (rarity > 0 ? rarity : LEAST_WEIGHT);
        top->bound = with > 0 ? top->weight * (SATURATION + 1) * (1 + ROUNDING) : 0;
        return;
    }
    size_t counting = top->kind == NODE_NOT ? 1 : top->count;
    top->bound = 0;
    for (size_t i = 0; i < counting && !failed(docs.rows->conn); i++) {
        weigh(job, docs, top->children[i], in_all);
        top->bound += top->children[i]->bound;
    }
    qsort((void *)top->children, counting, sizeof(node *), compare_bounds);
}

void search_weigh(search *job, documents docs, node *root) {
    double in_all = fmax((double)documents_count(&docs), 1);
    job->average_length = (double)table_length(docs.rows) / in_all;
    weigh(job, docs, root, in_all);
}

/* ---- Totals ---- */

static void add_counts(search *job, const node *phrase, const doc_selection *selected,
                       const uint64_t *counts) {
    for (size_t i = 0; i < selected->count; i++)
        job->totals[selected->numbers[i]].hits += counts[i];
    if (!job->wants_scores) return;
    double most = phrase->weight * (SATURATION + 1);
    double per_token = SATURATION * LENGTH_EFFECT / job->average_length;
    for (size_t i = 0; i < selected->count; i++) {
        double count = (double)(int64_t)counts[i];
        double length = (double)(int64_t)doc_batch_length(&job->current, selected->numbers[i]);
        job->totals[selected->numbers[i]].score +=
            most * count / (count + SATURATION * (1 - LENGTH_EFFECT) + per_token * length);
    }
}

static SEQ_NOINLINE void add_group(search *job, node *group, const doc_bits *bits) {
    doc_selection selected;
    for (selected.next_word = 0; doc_selection_next(&job->current, bits, &selected);) {
        uint64_t counts[SELECTED_DOCUMENTS];
        if (node_is_word(group)) {
            search_count(job, &group->words.items->word, &selected, counts);
            add_counts(job, group, &selected, counts);
            continue;
        }
        range rowids[SELECTED_DOCUMENTS];
        doc_batch_rowids(&job->current, &selected, rowids);
        instances_find(&job->finder, group, rowids, selected.count);
        for (size_t i = 0; i < SEQ_MAX(group->count, 1); i++) {
            const node *phrase = group->kind == NODE_NEAR ? group->children[i] : group;
            list_count_within(&phrase->starts, rowids, selected.count, counts);
            add_counts(job, phrase, &selected, counts);
        }
    }
}

/* Drops the matches that would not pass the floor with `rest` more. */
static SEQ_NOINLINE void drop_hopeless(search *job, double rest) {
    double least = job->floor - rest - ROUNDING * job->current.root->bound;
    doc_selection selected;
    for (selected.next_word = 0;
         least > 0 && doc_selection_next(&job->current, job->stack, &selected);)
        for (size_t i = 0; i < selected.count; i++)
            bits_sift(job->stack, selected.numbers[i],
                      job->totals[selected.numbers[i]].score >= least);
}

/* The node matches all of `bits`. `rest` bounds what the nodes after it add. */
static void add_node(search *job, node *top, doc_bits *bits, doc_bits *spare, double rest) {
    const doc_batch *current = &job->current;
    if (top->kind == NODE_PHRASE || top->kind == NODE_NEAR) {
        add_group(job, top, bits);
        drop_hopeless(job, rest);
        return;
    }
    rest += top->bound;
    for (size_t i = 0; i < (top->kind == NODE_NOT ? 1 : top->count); i++) {
        node *child = top->children[i];
        bits_copy(current, spare, bits);
        bits_keep(current, spare, job->stack->words);
        if (top->kind == NODE_OR) search_narrow(job, child, spare, spare + 1);
        add_node(job, child, spare, spare + 1, rest -= child->bound);
    }
}

void search_score(search *job) {
    const doc_batch *current = &job->current;
    doc_total *totals = grow(job->finder.conn, job->totals, &job->total_capacity,
                             current->numbers.end, sizeof *totals);
    if (!totals) return;
    job->totals = totals;
    doc_selection selected;
    for (selected.next_word = 0; doc_selection_next(current, job->stack, &selected);)
        for (size_t i = 0; i < selected.count; i++) totals[selected.numbers[i]] = (doc_total){0};
    add_node(job, current->root, job->stack, job->stack + 1, 0);
}
