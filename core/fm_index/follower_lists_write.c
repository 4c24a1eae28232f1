/* Lists the followers of every frequent phrase, and keeps those of the most frequent that fit. */
#include "fm_index/follower_lists.h"

#include <stdlib.h>

enum {
    FREQUENT_SHARE = 1 << 14, /* a frequent phrase starts one in this many positions */
    FEWEST_FOLLOWERS = 16,    /* fewer are listed quickly enough from the transform */
    BITS_IN_8_POSITIONS = 9,
    DIRECTORY_BYTES = 4, /* about, for each list */
    LOOKAHEAD = 32
};

/* Its suffixes are order[first] on, and its list is among the bytes. */
typedef struct phrase {
    uint32_t first, rows, length;
    size_t start, size;
} phrase;

typedef struct lister {
    seq_writer *writer;
    const uint32_t *text, *order;
    uint32_t length, frequent;
    uint64_t work;
    seq_buffer phrases, bytes;
    uint32_t waiting; /* followers, for the next block */
    uint32_t skips[SEQ_FOLLOWER_BLOCK], counts[SEQ_FOLLOWER_BLOCK];
} lister;

/* ---- Blocks ---- */

static uint64_t skip_bits(const lister *own, unsigned shift) {
    uint64_t bits = 0;
    for (uint32_t i = 0; i < own->waiting; i++)
        bits += 2 * seq_bit_width(own->skips[i] + ((uint64_t)1 << shift)) - shift;
    return bits;
}

static void put_bits(uint8_t *bytes, uint64_t *bit, uint64_t number, unsigned width) {
    seq_store64(bytes + *bit / 8, seq_load64(bytes + *bit / 8) | number << *bit % 8);
    *bit += width;
}

static void write_block(lister *own) {
    if (own->waiting == 0) return;
    unsigned shift = 0;
    for (uint64_t best = skip_bits(own, 0), next; (next = skip_bits(own, shift + 1)) < best;
         shift++)
        best = next;
    uint8_t block[SEQ_FOLLOWER_HEAD_BYTES + SEQ_FOLLOWER_BLOCK_BYTES + 8] = {
        (uint8_t)(own->waiting - 1), (uint8_t)shift};
    uint8_t *bytes = block + SEQ_FOLLOWER_HEAD_BYTES;
    uint64_t bit = 0;
    for (int is_unary = 1; is_unary >= 0; is_unary--) {
        for (uint32_t i = 0; i < 2 * own->waiting; i++) {
            uint64_t number =
                i % 2 ? own->counts[i / 2] : own->skips[i / 2] + ((uint64_t)1 << shift);
            unsigned width = seq_bit_width(number >> 1);
            unsigned zeros = i % 2 ? width : width - shift;
            if (is_unary)
                put_bits(bytes, &bit, (uint64_t)1 << zeros, zeros + 1);
            else
                put_bits(bytes, &bit, number & seq_low_mask(width), width);
        }
    }
    size_t size = (size_t)(bit + 7) / 8;
    seq_store16(block + 2, (uint16_t)size);
    seq_buffer_append(&own->bytes, block, SEQ_FOLLOWER_HEAD_BYTES + size);
    own->waiting = 0;
}

/* ---- Phrases ---- */

static phrase *phrases_of(const lister *own) {
    return (phrase *)(void *)own->phrases.bytes;
}

static void consider(lister *own, uint32_t first, uint32_t rows, uint32_t length) {
    if (rows >= own->frequent && length <= SEQ_LONGEST_LISTED)
        seq_buffer_append(&own->phrases, &(phrase){first, rows, length, 0, 0}, sizeof(phrase));
}

/* How many suffixes from `first` on, before `end`, have the same symbol in `after`. */
static uint32_t rows_alike(const lister *own, const uint32_t *after, uint32_t first, uint32_t end) {
    const uint32_t *order = own->order + first;
    uint32_t symbol = after[order[0]];
    uint32_t low = 1;
    uint32_t high = end - first;
    while (2 * low - 1 < high && after[order[2 * low - 1]] == symbol) low *= 2;
    for (high = SEQ_MIN(high, 2 * low - 1); low < high;) {
        uint32_t middle = low + (high - low) / 2;
        if (after[order[middle]] == symbol)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Also finds the frequent phrases that are one longer. */
static phrase list_followers(lister *own, phrase it) {
    const uint32_t *after = own->text + it.length;
    uint32_t end = it.first + it.rows;
    uint32_t at = it.first + (own->order[it.first] + it.length == own->length);
    uint32_t followers = 0;
    it.start = own->bytes.size;
    for (uint32_t rows, next_symbol = 0, fetched = 0;
         at < end && seq_writer_proceed(own->writer, own->work++); at += rows, followers++) {
        for (fetched = SEQ_MAX(fetched, at); fetched < SEQ_MIN(at + LOOKAHEAD, end); fetched++)
            SEQ_PREFETCH(after + own->order[fetched]);
        uint32_t symbol = after[own->order[at]];
        own->skips[own->waiting] = symbol - next_symbol;
        own->counts[own->waiting] = rows = rows_alike(own, after, at, end);
        if (++own->waiting == SEQ_FOLLOWER_BLOCK) write_block(own);
        next_symbol = symbol + 1;
        consider(own, at, rows, it.length + 1);
    }
    if (followers < FEWEST_FOLLOWERS) own->waiting = 0;
    write_block(own);
    it.size = own->bytes.size - it.start;
    return it;
}

static int64_t key_of(const phrase *it) {
    return seq_phrase_key(it->first + 1, it->length);
}

static int compare_keys(const void *first, const void *second) {
    return (key_of(first) > key_of(second)) - (key_of(first) < key_of(second));
}

static int compare_frequencies(const void *first, const void *second) {
    const phrase *a = first;
    const phrase *b = second;
    return a->rows == b->rows ? compare_keys(a, b) : a->rows > b->rows ? -1 : 1;
}

/* Moves those that are kept to the front, in the order of their keys, and counts them. */
static uint32_t choose(phrase *phrases, size_t count, uint64_t room) {
    uint32_t kept = 0;
    if (count > 0) qsort(phrases, count, sizeof *phrases, compare_frequencies);
    for (size_t i = 0; i < count; i++) {
        if (phrases[i].size == 0 || phrases[i].size + DIRECTORY_BYTES > room) continue;
        room -= phrases[i].size + DIRECTORY_BYTES;
        phrases[kept++] = phrases[i];
    }
    if (kept > 0) qsort(phrases, kept, sizeof *phrases, compare_keys);
    return kept;
}

static void write_chosen(const lister *own, uint32_t count) {
    const phrase *phrases = phrases_of(own);
    int64_t *numbers = seq_writer_scratch(own->writer, (uint64_t)count + 1, sizeof *numbers);
    if (!numbers) return;
    for (uint32_t i = 0; i < count; i++) numbers[i] = key_of(&phrases[i]);
    seq_intset_write(own->writer, numbers, count);
    numbers[0] = 0;
    for (uint32_t i = 0; i < count; i++) numbers[i + 1] = numbers[i] + (int64_t)phrases[i].size;
    seq_intset_write(own->writer, numbers, count + 1);
    uint8_t *bytes = seq_write_region(own->writer, (uint64_t)numbers[count]);
    for (uint32_t i = 0; bytes && i < count; i++)
        memcpy(bytes + numbers[i], own->bytes.bytes + phrases[i].start, phrases[i].size);
    seq_free(own->writer->env, numbers);
}

void seq_follower_lists_write(seq_writer *writer, const seq_alphabet *text, uint32_t length,
                              const uint32_t *order) {
    lister own = {.writer = writer,
                  .text = text->symbols,
                  .order = order,
                  .length = length,
                  .frequent = SEQ_MAX(length / FREQUENT_SHARE, SEQ_FEWEST_LISTED_ROWS),
                  .phrases.env = writer->env,
                  .bytes.env = writer->env};
    for (uint32_t symbol = 0, first = 0; symbol < text->size; first += text->counts[symbol++])
        consider(&own, first, text->counts[symbol], 1);
    size_t count = 0;
    for (; count < own.phrases.size / sizeof(phrase) && writer->status == SEQ_OK; count++) {
        phrase listed = list_followers(&own, phrases_of(&own)[count]); /* which moves them */
        phrases_of(&own)[count] = listed;
    }
    if (seq_writer_note(writer, own.phrases.failed || own.bytes.failed ? SEQ_NOMEM : SEQ_OK))
        write_chosen(&own,
                     choose(phrases_of(&own), count, (uint64_t)length * BITS_IN_8_POSITIONS / 64));
    seq_buffer_free(&own.phrases);
    seq_buffer_free(&own.bytes);
}
