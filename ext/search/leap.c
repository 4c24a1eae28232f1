#include "search/leap.h"

enum {
    CANDIDATES = 512,
    STRIDE = 8,      /* so many occurrences are taken in a row, with no regard to their documents */
    BITMAP_WORK = 4, /* for each occurrence of a dense word */
};

typedef struct leap {
    const doc_batch *current;
    const uint32_t *starts; /* by number */
    doc_bits *open;         /* the documents that have no match yet */
    seq_stretch positions;  /* that are left */
} leap;

static leap leap_start(const doc_batch *current, const doc_bits *bits, doc_bits *spare) {
    const uint32_t *starts = current->text.index->starts + current->base;
    bits_copy(current, spare, bits);
    return (leap){
        current, starts, spare, {starts[current->numbers.first], starts[current->numbers.end]}};
}

/* Only damage gives a position before those that are left. */
static bool is_left(const leap *pass, uint32_t position) {
    return position - pass->positions.first < seq_stretch_size(pass->positions);
}

static uint32_t number_at(const leap *pass, uint32_t position) {
    return doc_index_run(pass->current->text.index, position) - pass->current->base;
}

static bool is_open(const leap *pass, uint32_t number) {
    return pass->open->words[number / 64] >> number % 64 & 1;
}

/* The first of a list's occurrences from `at` on that is not before the next undecided document. */
static uint32_t skip_decided(const leap *pass, const seq_occurrences *list, uint32_t at,
                             uint32_t number) {
    return seq_occurrences_before(list, at,
                                  pass->starts[bits_next(pass->current, pass->open, number)]);
}

/* Distances between positions are those between rowids only in a segment without gaps. */
static bool expanded_word(const indexed_text *text, const term *word, seq_occurrences *list) {
    return text->seg->rowset_part.size == 0 &&
           seq_occurrences_numbered(text->sequence, word->symbols[text->segment_index].number - 1,
                                    0, list);
}

/* ---- Phrases ---- */

/* Lists the next occurrences, from `*next` on. Returns how many, or 0 at the end. */
static size_t list_candidates(leap *shared, seq_occurrences list, uint32_t *next,
                              uint32_t *restrict positions) {
    leap pass = *shared;
    size_t count = 0;
    uint32_t at = *next;
    while (count + STRIDE <= CANDIDATES && at < list.count) {
        uint32_t position = seq_occurrence(&list, at);
        if (!is_left(&pass, position)) break;
        uint32_t number = number_at(&pass, position);
        if (!is_open(&pass, number)) at = skip_decided(&pass, &list, at, number);
        for (uint32_t end = SEQ_MIN(at + STRIDE, list.count); at < end; at++) {
            position = seq_occurrence(&list, at);
            if (!is_left(&pass, position)) break;
            pass.positions.first = position + 1;
            positions[count++] = position;
        }
    }
    *shared = pass;
    *next = at;
    return count;
}

/* Keeps the positions that have a word `distance` further on, and returns how many. */
static size_t keep_beside(const indexed_text *text, const term *word, int64_t distance,
                          uint32_t *positions, size_t count) {
    bool found[CANDIDATES];
    for (size_t i = 0; i < count; i++) positions[i] += (uint32_t)distance;
    seq_sequence_test_many(text->sequence, &word->symbols[text->segment_index], positions, count,
                           found);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        positions[kept] = positions[i] - (uint32_t)distance;
        kept += found[i];
    }
    return kept;
}

/* Whether to test a dense word's neighbors one by one, which takes the expansion by row. */
static bool beats_bitmaps(const doc_batch *current, const term *rarest, seq_stretch positions) {
    const indexed_text *text = &current->text;
    if (term_dense_spacing(rarest, text->seg->rowids.first) == 0 ||
        !seq_has_bitmaps(text->sequence) || seq_by_row_holds(text->sequence, positions))
        return true;
    seq_by_row_settle(text->sequence, doc_batch_share(current, rarest) * BITMAP_WORK);
    return false;
}

/* Any test may evict the list, so it is fetched anew for each group of candidates. */
bool leap_phrase(const doc_batch *current, const terms *words, doc_bits *bits, doc_bits *spare) {
    const indexed_text *text = &current->text;
    const ranked_term *rarest = words->order;
    seq_occurrences list;
    for (size_t i = 0; i < words->count; i++)
        if (words->order[i].word->prefix) return false;
    if (!expanded_word(text, rarest->word, &list)) return false;
    leap pass = leap_start(current, bits, spare);
    if (seq_stretch_size(pass.positions) < words->count ||
        !beats_bitmaps(current, rarest->word, pass.positions))
        return false;
    uint32_t before = (uint32_t)rarest->offset;
    uint32_t after = (uint32_t)words->count - 1 - before;
    pass.positions = (seq_stretch){pass.positions.first + before, pass.positions.end - after};
    uint32_t next = 0;
    for (size_t listed = 1; listed > 0 && connection_work(text->seg->conn, listed);) {
        uint32_t positions[CANDIDATES];
        if (!expanded_word(text, rarest->word, &list)) return false;
        next = seq_occurrences_before(&list, next, pass.positions.first);
        size_t count = listed = list_candidates(&pass, list, &next, positions);
        for (size_t i = 1; i < words->count && count > 0; i++)
            count = keep_beside(text, rarest[i].word, rarest[i].offset - before, positions, count);
        for (size_t i = 0; i < count; i++) {
            uint32_t number = number_at(&pass, positions[i] - before);
            bits_sift(spare, number, positions[i] + after >= pass.starts[number + 1]);
        }
        segment_settle(text->seg, text->sequence);
    }
    bits_remove(current, bits, spare);
    return true;
}

/* ---- NEAR ---- */

bool leap_near(const doc_batch *current, const node *group, doc_bits *bits, doc_bits *spare) {
    const indexed_text *text = &current->text;
    const term *rarer = group->by_rarity[0]->words.order->word;
    seq_occurrences one;
    seq_occurrences other;
    if (!node_is_near_pair(group) || !expanded_word(text, rarer, &one) ||
        !expanded_word(text, group->by_rarity[1]->words.order->word, &other))
        return false;
    leap pass = leap_start(current, bits, spare);
    uint64_t reach = (uint64_t)group->distance + 1;
    uint32_t at = seq_occurrences_before(&one, 0, pass.positions.first);
    for (uint32_t beside = 0; at < one.count;) {
        uint32_t position = seq_occurrence(&one, at++);
        if (!is_left(&pass, position)) break;
        uint32_t number = number_at(&pass, position);
        if (is_open(&pass, number)) {
            uint32_t back = (uint32_t)SEQ_MIN(position - pass.starts[number], reach);
            beside = seq_occurrences_before(&other, beside, position - back);
            if (beside == other.count) break;
            uint32_t neighbor = seq_occurrence(&other, beside);
            bool is_within = neighbor < pass.starts[number + 1];
            if (is_within && neighbor > position + reach) continue;
            bits_sift(spare, number, !is_within);
        }
        at = skip_decided(&pass, &one, at, number + 1);
    }
    connection_work(text->seg->conn, doc_batch_share(current, rarer));
    bits_remove(current, bits, spare);
    return true;
}
