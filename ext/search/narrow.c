/* Which documents of a frame match a node. */
#include "search/search.h"
#include "search/sweep.h"

enum {
    /* To see if a document has a match, its first part is searched, and then ever longer ones. */
    FIRST_PART = 256,
    OCCURRENCES_IN_PART = 4,
    PART_GROWTH = 4
};

/* ---- Terms ---- */

void search_count(const search *hunt, const term *word, const doc_chunk *chunk, uint64_t *counts) {
    const frame *view = &hunt->view;
    if (view->text.index && !word->wide) {
        runs_count(&view->text, &word->symbols[view->text.segment_index], view->base,
                   chunk->numbers, chunk->count, counts);
        return;
    }
    range rowids[CHUNK_DOCUMENTS];
    frame_rowids(view, chunk, rowids);
    term_count(word, rowids, chunk->count, counts);
}

/* Keeps a term's documents if a derived table has them, or it now pays to build one. */
static bool keep_known(const frame *view, const term *word, doc_bits *bits, size_t count) {
    const uint64_t *known =
        runs_holding(&view->text, word, SEQ_MIN(count, frame_share(view, word)));
    if (known) bits_keep(view, bits, known + view->base / 64);
    return known != NULL;
}

/* This and keep_instances() keep their arrays out of the recursion. */
static SEQ_NOINLINE void keep_holders(search *hunt, const term *word, doc_bits *bits,
                                      doc_bits *spare) {
    const frame *view = &hunt->view;
    size_t count = bits_count(view, bits);
    if (count == 0 || (view->text.index && keep_known(view, word, bits, count))) return;
    if (view->text.index && !word->wide && frame_share(view, word) < count) {
        seq_stretch runs = {view->base + view->numbers.first, view->base + view->numbers.end};
        bits_clear(view, spare);
        runs_mark(&view->text, &word->symbols[view->text.segment_index], runs, view->base,
                  spare->words);
        bits_keep(view, bits, spare->words);
        return;
    }
    doc_chunk chunk;
    for (chunk.next_word = 0; chunk_next(view, bits, &chunk);) {
        uint64_t counts[CHUNK_DOCUMENTS];
        search_count(hunt, word, &chunk, counts);
        for (size_t i = 0; i < chunk.count; i++) bits_sift(bits, chunk.numbers[i], counts[i] > 0);
    }
}

/* ---- Phrases and NEAR groups ---- */

/* Each round searches the next `length` rowids of the documents that have no match yet. */
static void keep_witnessed(search *hunt, node *group, doc_chunk *chunk, uint64_t length,
                           doc_bits *bits) {
    range wholes[CHUNK_DOCUMENTS];
    range parts[CHUNK_DOCUMENTS];
    uint64_t counts[CHUNK_DOCUMENTS];
    frame_rowids(&hunt->view, chunk, wholes);
    for (size_t i = 0; i < chunk->count; i++) parts[i].first = wholes[i].first;
    for (size_t count = chunk->count, open; count > 0 && !failed(hunt->finder.conn); count = open) {
        for (size_t i = 0; i < count; i++) {
            uint64_t rest = seq_distance(parts[i].first, wholes[i].last);
            parts[i].last = seq_advance(parts[i].first, rest / 2 < length ? rest : length);
        }
        const rowid_list *witnesses =
            instances_witness(&hunt->finder, group, (doc_parts){wholes, parts, count});
        list_count_within(witnesses, wholes, count, counts);
        open = 0;
        for (size_t i = 0; i < count; i++) {
            bool goes_on = counts[i] == 0 && parts[i].last < wholes[i].last;
            bits_sift(bits, chunk->numbers[i], counts[i] > 0 || goes_on);
            chunk->numbers[open] = chunk->numbers[i];
            wholes[open] = wholes[i];
            parts[open].first = seq_advance(parts[i].last, 1);
            open += goes_on;
        }
        length = SEQ_MIN(length, UINT64_MAX / PART_GROWTH) * PART_GROWTH;
    }
}

static SEQ_NOINLINE void keep_instances(search *hunt, node *group, doc_bits *bits) {
    const frame *view = &hunt->view;
    uint64_t length = UINT64_MAX;
    if (view->text.index && !group->at_start)
        length =
            FIRST_PART + (uint64_t)OCCURRENCES_IN_PART * view->text.seg->rows / group->estimate;
    doc_chunk chunk;
    for (chunk.next_word = 0; chunk_next(view, bits, &chunk);)
        keep_witnessed(hunt, group, &chunk, length, bits);
}

static void keep_phrase(search *hunt, node *phrase, doc_bits *bits, doc_bits *spare) {
    frame *view = &hunt->view;
    const terms *words = &phrase->words;
    if (!view->text.index || phrase->at_start) {
        keep_holders(hunt, words->order->word, bits, spare);
        keep_instances(hunt, phrase, bits);
        return;
    }
    size_t count = bits_count(view, bits);
    for (size_t i = 0; i < words->count && count > 0; i++) {
        if (!keep_known(view, words->order[i].word, bits, count)) break;
        count = bits_count(view, bits);
    }
    if (sweep_pays(view, words->order->word, count))
        sweep_phrase(view, phrase, bits, spare);
    else
        keep_instances(hunt, phrase, bits);
}

static void keep_near(search *hunt, node *group, doc_bits *bits, doc_bits *spare) {
    frame *view = &hunt->view;
    for (size_t i = 0; view->text.index && i < group->count; i++)
        keep_holders(hunt, group->by_rarity[i]->words.order->word, bits, spare);
    if (!view->text.index || !sweep_near(view, group, bits, spare))
        keep_instances(hunt, group, bits);
}

/* ---- Operators ---- */

/* Drops the documents that match any of some nodes. Each is asked only about those that are left.
 */
static void drop_matches(search *hunt, node *const *nodes, size_t count, doc_bits *bits,
                         doc_bits *spare) {
    for (size_t i = 0; i < count; i++) {
        bits_copy(&hunt->view, spare, bits);
        search_narrow(hunt, nodes[i], spare, spare + 1);
        bits_remove(&hunt->view, bits, spare);
    }
}

/* How many of an OR's first children a document must match one of, to pass the floor. */
static size_t essential_children(const search *hunt, const node *top) {
    size_t count = top->count;
    if (top != hunt->view.root || hunt->floor <= 0) return count;
    for (double rest = 0; count > 1 && (rest += top->children[count - 1]->bound) < hunt->floor;)
        count--;
    return count;
}

void search_narrow(search *hunt, node *top, doc_bits *bits, doc_bits *spare) {
    const frame *view = &hunt->view;
    if (!connection_work(hunt->finder.conn, 1) || !bits_any(view, bits)) return;
    if (view->text.index ? top->estimate == 0 : top->kind == NODE_PHRASE && !top->words.count) {
        bits_clear(view, bits);
    } else if (node_is_word(top)) {
        keep_holders(hunt, &top->words.items->word, bits, spare);
    } else if (top->kind == NODE_PHRASE) {
        keep_phrase(hunt, top, bits, spare);
    } else if (top->kind == NODE_NEAR) {
        keep_near(hunt, top, bits, spare);
    } else if (top->kind == NODE_AND) {
        for (size_t i = 0; i < top->count; i++) search_narrow(hunt, top->by_rarity[i], bits, spare);
    } else if (top->kind == NODE_NOT) {
        search_narrow(hunt, top->children[0], bits, spare);
        drop_matches(hunt, top->children + 1, top->count - 1, bits, spare);
    } else {
        bits_copy(view, spare, bits);
        drop_matches(hunt, top->children, essential_children(hunt, top), spare, spare + 1);
        bits_remove(view, bits, spare);
    }
}
