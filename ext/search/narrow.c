/* Which documents of a batch match a node. */
#include "search/leap.h"
#include "search/search.h"
#include "search/sweep.h"

enum {
    /* To see if a document has a match, its first part is searched, and then ever longer ones. */
    FIRST_PART = 256,
    OCCURRENCES_IN_PART = 4,
    PART_GROWTH = 4
};

/* ---- Terms ---- */

void search_count(const search *job, const term *word, const doc_selection *selected,
                  uint64_t *counts) {
    const doc_batch *current = &job->current;
    if (current->text.index && !word->prefix) {
        runs_count(&current->text, &word->symbols[current->text.segment_index], current->base,
                   selected->numbers, selected->count, counts);
        return;
    }
    range rowids[SELECTED_DOCUMENTS];
    doc_batch_rowids(current, selected, rowids);
    term_count(word, rowids, selected->count, counts);
}

/* Keeps a term's documents if a derived table has them, or it now pays to build one. */
static bool keep_known(const doc_batch *current, const term *word, doc_bits *bits, size_t count) {
    const uint64_t *known =
        runs_holding(&current->text, word, SEQ_MIN(count, doc_batch_share(current, word)));
    if (known) bits_keep(current, bits, known + current->base / 64);
    return known != NULL;
}

/* This and keep_instances() keep their arrays out of the recursion. */
static SEQ_NOINLINE void keep_holders(search *job, const term *word, doc_bits *bits,
                                      doc_bits *spare) {
    const doc_batch *current = &job->current;
    size_t count = bits_count(current, bits);
    if (count == 0 || (current->text.index && keep_known(current, word, bits, count))) return;
    if (current->text.index && !word->prefix && doc_batch_share(current, word) < count) {
        seq_stretch runs = {current->base + current->numbers.first,
                            current->base + current->numbers.end};
        bits_clear(current, spare);
        runs_mark(&current->text, &word->symbols[current->text.segment_index], runs, current->base,
                  spare->words);
        bits_keep(current, bits, spare->words);
        return;
    }
    doc_selection selected;
    for (selected.next_word = 0; doc_selection_next(current, bits, &selected);) {
        uint64_t counts[SELECTED_DOCUMENTS];
        search_count(job, word, &selected, counts);
        for (size_t i = 0; i < selected.count; i++)
            bits_sift(bits, selected.numbers[i], counts[i] > 0);
    }
}

/* ---- Phrases and NEAR groups ---- */

/* Each round searches the next `length` rowids of the documents that have no match yet. */
static void keep_witnessed(search *job, node *group, doc_selection *selected, uint64_t length,
                           doc_bits *bits) {
    range wholes[SELECTED_DOCUMENTS];
    range parts[SELECTED_DOCUMENTS];
    uint64_t counts[SELECTED_DOCUMENTS];
    doc_batch_rowids(&job->current, selected, wholes);
    for (size_t i = 0; i < selected->count; i++) parts[i].first = wholes[i].first;
    for (size_t count = selected->count, open; count > 0 && !failed(job->finder.conn);
         count = open) {
        for (size_t i = 0; i < count; i++) {
            uint64_t rest = seq_distance(parts[i].first, wholes[i].last);
            parts[i].last = seq_advance(parts[i].first, rest / 2 < length ? rest : length);
        }
        const rowid_list *witnesses =
            instances_witness(&job->finder, group, (doc_parts){wholes, parts, count});
        list_count_within(witnesses, wholes, count, counts);
        open = 0;
        for (size_t i = 0; i < count; i++) {
            bool goes_on = counts[i] == 0 && parts[i].last < wholes[i].last;
            bits_sift(bits, selected->numbers[i], counts[i] > 0 || goes_on);
            selected->numbers[open] = selected->numbers[i];
            wholes[open] = wholes[i];
            parts[open].first = seq_advance(parts[i].last, 1);
            open += goes_on;
        }
        length = SEQ_MIN(length, UINT64_MAX / PART_GROWTH) * PART_GROWTH;
    }
}

static SEQ_NOINLINE void keep_instances(search *job, node *group, doc_bits *bits) {
    const doc_batch *current = &job->current;
    uint64_t length = UINT64_MAX;
    if (current->text.index && !group->at_start)
        length =
            FIRST_PART + (uint64_t)OCCURRENCES_IN_PART * current->text.seg->rows / group->estimate;
    doc_selection selected;
    for (selected.next_word = 0; doc_selection_next(current, bits, &selected);)
        keep_witnessed(job, group, &selected, length, bits);
}

static void keep_phrase(search *job, node *phrase, doc_bits *bits, doc_bits *spare) {
    doc_batch *current = &job->current;
    const terms *words = &phrase->words;
    if (!current->text.index || phrase->at_start) {
        keep_holders(job, words->order->word, bits, spare);
        keep_instances(job, phrase, bits);
        return;
    }
    size_t count = bits_count(current, bits);
    for (size_t i = 0; i < words->count && count > 0; i++) {
        if (!keep_known(current, words->order[i].word, bits, count)) break;
        count = bits_count(current, bits);
    }
    if (count == 0 || leap_phrase(current, words, bits, spare)) return;
    if (sweep_pays(current, words->order->word, count))
        sweep_phrase(current, phrase, bits, spare);
    else
        keep_instances(job, phrase, bits);
}

static void keep_near(search *job, node *group, doc_bits *bits, doc_bits *spare) {
    doc_batch *current = &job->current;
    for (size_t i = 0; current->text.index && i < group->count; i++)
        keep_holders(job, group->by_rarity[i]->words.order->word, bits, spare);
    if (!current->text.index ||
        !(leap_near(current, group, bits, spare) || sweep_near(current, group, bits, spare)))
        keep_instances(job, group, bits);
}

/* ---- Operators ---- */

/* Drops the documents that match any of some nodes. Each is asked only about those that are left.
 */
static void drop_matches(search *job, node *const *nodes, size_t count, doc_bits *bits,
                         doc_bits *spare) {
    for (size_t i = 0; i < count; i++) {
        bits_copy(&job->current, spare, bits);
        search_narrow(job, nodes[i], spare, spare + 1);
        bits_remove(&job->current, bits, spare);
    }
}

/* How many of an OR's first children a document must match one of, to pass the floor. */
static size_t essential_children(const search *job, const node *top) {
    size_t count = top->count;
    if (top != job->current.root || job->floor <= 0) return count;
    for (double rest = 0; count > 1 && (rest += top->children[count - 1]->bound) < job->floor;)
        count--;
    return count;
}

void search_narrow(search *job, node *top, doc_bits *bits, doc_bits *spare) {
    const doc_batch *current = &job->current;
    if (!connection_work(job->finder.conn, 1) || !bits_any(current, bits)) return;
    if (current->text.index ? top->estimate == 0 : top->kind == NODE_PHRASE && !top->words.count) {
        bits_clear(current, bits);
    } else if (node_is_word(top)) {
        keep_holders(job, &top->words.items->word, bits, spare);
    } else if (top->kind == NODE_PHRASE) {
        keep_phrase(job, top, bits, spare);
    } else if (top->kind == NODE_NEAR) {
        keep_near(job, top, bits, spare);
    } else if (top->kind == NODE_AND) {
        for (size_t i = 0; i < top->count; i++) search_narrow(job, top->by_rarity[i], bits, spare);
    } else if (top->kind == NODE_NOT) {
        search_narrow(job, top->children[0], bits, spare);
        drop_matches(job, top->children + 1, top->count - 1, bits, spare);
    } else {
        bits_copy(current, spare, bits);
        drop_matches(job, top->children, essential_children(job, top), spare, spare + 1);
        bits_remove(current, bits, spare);
    }
}
