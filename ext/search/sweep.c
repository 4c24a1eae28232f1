#include "search/sweep.h"

enum {
    LISTED_PER_DOCUMENT = 3, /* seeking a term in one document costs as much as listing so many */
    BITMAP_GAIN = 16,
    /* Bitmaps pay for NEAR when the rarer word fills 1 in this many rows. */
    SPAN_PER_NEIGHBOR = 16384
};

typedef struct sweep {
    doc_batch *current;
    const uint32_t *starts; /* by number */
    doc_bits *open;         /* the documents that have no match yet */
    uint32_t longest;       /* stretch */
    seq_stretch positions;
} sweep;

static sweep sweep_start(doc_batch *current, const doc_bits *bits, doc_bits *spare,
                         uint32_t longest) {
    const uint32_t *starts = current->text.index->starts + current->base;
    bits_copy(current, spare, bits);
    return (sweep){current, starts, spare, longest, {.end = starts[current->numbers.first]}};
}

static uint32_t number_at(const sweep *pass, uint32_t position) {
    return doc_index_run(pass->current->text.index, position) - pass->current->base;
}

static bool sweep_next(sweep *pass) {
    const doc_batch *current = pass->current;
    const uint64_t *open = pass->open->words;
    uint32_t limit = pass->starts[current->numbers.end];
    if (pass->positions.end >= limit) return false;
    uint32_t number = bits_next(current, pass->open, number_at(pass, pass->positions.end));
    if (number == current->numbers.end) return false;
    uint32_t first = SEQ_MAX(pass->starts[number], pass->positions.end);
    uint32_t end = first + SEQ_MIN(limit - first, pass->longest);

    number = number_at(pass, end - 1);
    size_t at = number / 64;
    uint64_t word = open[at] & UINT64_MAX >> (63 - number % 64);
    while (word == 0) word = open[--at];
    pass->positions =
        (seq_stretch){first, SEQ_MIN(end, pass->starts[64 * at + seq_bit_width(word)])};
    return connection_work(current->docs.rows->conn, seq_stretch_size(pass->positions) / 64 + 1);
}

static bool has_bitmaps(const indexed_text *text) {
    return text->seg->rowset_part.size == 0 && seq_has_bitmaps(text->sequence);
}

static bool is_dense(const doc_batch *current, const term *word) {
    return has_bitmaps(&current->text) &&
           term_dense_spacing(word, current->text.seg->rowids.first) > 0;
}

bool sweep_pays(const doc_batch *current, const term *rarest, size_t count) {
    uint64_t listed =
        doc_batch_share(current, rarest) / (is_dense(current, rarest) ? BITMAP_GAIN : 1);
    return listed < count * LISTED_PER_DOCUMENT;
}

void sweep_phrase(doc_batch *current, const node *phrase, doc_bits *bits, doc_bits *spare) {
    segment *seg = current->text.seg;
    const terms *words = &phrase->words;
    sweep pass = sweep_start(current, bits, spare,
                             is_dense(current, words->order->word) ? SEQ_PAIRS_SPAN : UINT32_MAX);
    while (sweep_next(&pass)) {
        range window = {segment_rowid(seg, pass.positions.first),
                        segment_rowid(seg, pass.positions.end - 1)};
        current->rowids.count = 0;
        terms_find_phrase(words, window, &current->rowids);
        for (size_t i = 0; i < current->rowids.count; i++) {
            uint32_t position;
            segment_find(seg, current->rowids.items[i], &position);
            if (position - pass.positions.first >= seq_stretch_size(pass.positions)) continue;
            uint32_t number = number_at(&pass, position);
            bits_sift(pass.open, number, position + words->count > pass.starts[number + 1]);
        }
    }
    bits_remove(current, bits, pass.open);
}

/* Takes out the documents in which a neighbor lies beside a position that was found. */
static void close_neighbors(sweep *pass, const seq_pairs *found, size_t count) {
    uint32_t reach = found->width / 2;
    for (size_t i = 0; i < count; i++) {
        uint32_t position = found->positions[i];
        uint32_t number = number_at(pass, position);
        uint32_t before = SEQ_MIN(position - pass->starts[number], reach);
        uint32_t after = SEQ_MIN(pass->starts[number + 1] - 1 - position, reach);
        bits_sift(pass->open, number,
                  (found->beside[i] >> (reach - before) & seq_low_mask(before + 1 + after)) == 0);
    }
}

bool sweep_near(doc_batch *current, const node *group, doc_bits *bits, doc_bits *spare) {
    const term *one = group->by_rarity[0]->words.order->word;
    const term *other = group->by_rarity[1]->words.order->word;
    int64_t reach = group->distance + 1;
    if (!node_is_near_pair(group) || 2 * reach + 1 > SEQ_MAX_PAIRS_WIDTH ||
        !has_bitmaps(&current->text) ||
        group->estimate * SPAN_PER_NEIGHBOR < current->text.seg->rows)
        return false;
    if (!current->pairs)
        current->pairs =
            allocate(current->docs.rows->conn, SEQ_PAIRS_SPAN, sizeof(uint64_t) + sizeof(uint32_t));
    if (!current->pairs) return true;
    seq_pairs ask = {.distance = (int32_t)-reach,
                     .width = (unsigned)(2 * reach + 1),
                     .positions = (uint32_t *)(current->pairs + SEQ_PAIRS_SPAN),
                     .beside = current->pairs};
    const seq_sequence *sequence = current->text.sequence;
    size_t index = current->text.segment_index;
    sweep pass = sweep_start(current, bits, spare, SEQ_PAIRS_SPAN);
    while (sweep_next(&pass) && segment_settle(current->text.seg, sequence)) {
        ask.first = pass.positions.first;
        ask.end = pass.positions.end;
        close_neighbors(
            &pass, &ask,
            seq_sequence_find_pairs(sequence, &one->symbols[index], &other->symbols[index], &ask));
    }
    segment_settle(current->text.seg, sequence);
    bits_remove(current, bits, pass.open);
    return true;
}
