/*
 * Decodes a range of the balanced layout. A range of one node is a range in each of its children,
 * so the digits are unpacked in bulk and rank is needed only once for each node that is reached.
 */
#include "seq/balanced/balanced.h"

#include "io/env.h"

enum {
    ONE_BY_ONE = 4,  /* up to this many, access is quicker */
    BATCH = 1 << 17, /* bounds the working memory: at most 49 bytes for each value */
    TABLE_BATCH = 1024
};

/* Working memory, used as a stack: each level takes room for its range and passes on the rest. */
typedef struct scratch {
    uint8_t *digits;
    uint32_t *codes;
} scratch;

/* Counts each digit value. Returns a bit for each that occurs. */
static unsigned count_digits(const uint8_t *digits, uint32_t count, uint32_t *counts) {
    unsigned present = 0;
    for (uint32_t i = 0; i < count; i++) {
        counts[digits[i]]++;
        present |= 1U << digits[i];
    }
    return present;
}

/* Sets `codes` to the digits, from `level` down to `last`, of a range of `level`. */
static void decode_node(const seq_digits *level, const seq_digits *last, uint32_t first,
                        uint32_t count, scratch room, uint32_t *codes) {
    if (first > level->length || count > level->length - first) {
        seq_pages_fail(level->pages, SEQ_CORRUPT);
        memset(codes, 0, count * sizeof *codes);
        return;
    }
    if (count == 1) {
        codes[0] = level->kernel->read_down(level, last, first);
        return;
    }
    const uint8_t *digits = room.digits;
    seq_digits_unpack(level, first, count, room.digits);
    if (level == last) {
        for (uint32_t i = 0; i < count; i++) codes[i] = digits[i];
        return;
    }
    uint32_t next[SEQ_MAX_RADIX] = {0}; /* each child's size, then its next code */
    scratch rest = {room.digits + count, room.codes + count};
    unsigned present = count_digits(digits, count, next);
    uint32_t firsts[SEQ_MAX_RADIX];
    for (unsigned left = present; left != 0; left &= left - 1) {
        unsigned digit = seq_trailing_zeros(left);
        firsts[digit] = level->kernel->forward(level, digit, first);
        seq_digits_prefetch_unit(level + 1, firsts[digit]);
    }
    uint32_t used = 0;
    for (; present != 0; present &= present - 1) {
        unsigned digit = seq_trailing_zeros(present);
        uint32_t size = next[digit];
        decode_node(level + 1, last, firsts[digit], size, rest, room.codes + used);
        next[digit] = used;
        used += size;
    }
    unsigned width = level->width;
    for (uint32_t i = 0; i < count; i++)
        codes[i] = digits[i] | room.codes[next[digits[i]]++] << width;
}

/* Decodes a range of one class's subsequence. `table` is NULL or from make_table(). */
static void decode_class(const seq_balanced *balanced, unsigned index, const int64_t *table,
                         uint32_t first, uint32_t count, scratch room, int64_t *values) {
    const seq_class *class = &balanced->class_at[index];
    if (class->level_count == 0) {
        int64_t value = seq_balanced_value(balanced, index, 0);
        for (uint32_t i = 0; i < count; i++) values[i] = value;
        return;
    }
    uint32_t *codes = room.codes;
    room.codes += count;
    decode_node(class->levels, class->levels + class->level_count - 1, first, count, room, codes);
    for (uint32_t i = 0; class->highest_first && i < count; i++)
        codes[i] = seq_code_of(class, codes[i]);
    if (!table) {
        for (uint32_t i = 0; i < count; i++)
            values[i] = seq_balanced_value(balanced, index, codes[i]);
        return;
    }
    table += balanced->map.starts[index];
    uint32_t last_code = class->symbols - 1;
    for (uint32_t i = 0; i < count; i++) values[i] = table[SEQ_MIN(codes[i], last_code)];
}

/* Every value, in order of class and then code. NULL if that cannot be had, which only slows. */
static int64_t *make_table(const seq_balanced *balanced) {
    seq_container *container = balanced->base.container;
    uint32_t size = balanced->base.distinct;
    int64_t *table = seq_allocate_zeroed(container->env, size, sizeof *table);
    uint32_t next[SEQ_MAX_RADIX + 1];
    memcpy(next, balanced->map.starts, sizeof next);
    for (uint32_t first = 0; table && first < size; first += TABLE_BATCH) {
        int64_t values[TABLE_BATCH];
        uint8_t classes[TABLE_BATCH + SEQ_UNPACK_SLACK] = {0};
        uint32_t count = SEQ_MIN(size - first, TABLE_BATCH);
        seq_intset_decode(&balanced->dictionary, first, count, values);
        if (balanced->class_count > 1) seq_digits_unpack(&balanced->map, first, count, classes);
        for (uint32_t i = 0; i < count; i++) {
            uint32_t at = next[classes[i]]++;
            if (at < size) table[at] = values[i];
        }
    }
    if (container->pages.status == SEQ_OK) return table;
    seq_free(container->env, table);
    return NULL;
}

/* `classes` has room for the class string, and `staged` for the values grouped by class. */
static void decode_batch(const seq_balanced *balanced, const int64_t *table, uint32_t first,
                         uint32_t count, uint8_t *classes, int64_t *staged, scratch room,
                         int64_t *values) {
    if (balanced->class_count == 1) {
        decode_class(balanced, 0, table, first, count, room, values);
        return;
    }
    seq_digits_unpack(&balanced->classes, first, count, classes);
    uint32_t next[SEQ_MAX_RADIX] = {0};
    uint32_t used = 0;
    for (unsigned left = count_digits(classes, count, next); left != 0; left &= left - 1) {
        unsigned index = seq_trailing_zeros(left);
        uint32_t size = next[index];
        decode_class(balanced, index, table, seq_digits_rank(&balanced->classes, index, first),
                     size, room, staged + used);
        next[index] = used;
        used += size;
    }
    for (uint32_t i = 0; i < count; i++) values[i] = staged[next[classes[i]]++];
}

static unsigned most_levels(const seq_balanced *balanced) {
    unsigned most = 0;
    for (unsigned index = 0; index < balanced->class_count; index++)
        most = SEQ_MAX(most, balanced->class_at[index].level_count);
    return most;
}

void seq_balanced_decode(const seq_sequence *sequence, seq_decoder *decoder, uint32_t first,
                         uint32_t count, int64_t *values) {
    const seq_balanced *balanced = (const seq_balanced *)sequence;
    seq_container *container = sequence->container;
    if (count <= ONE_BY_ONE) {
        for (uint32_t i = 0; i < count; i++)
            values[i] = sequence->layout->access(sequence, first + i);
        return;
    }
    if (seq_decoder_wants_table(decoder, sequence, count)) decoder->table = make_table(balanced);

    size_t batch = SEQ_MIN(count, BATCH);
    size_t stack = batch * most_levels(balanced);
    size_t class_room = batch + SEQ_UNPACK_SLACK;
    int64_t *staged = seq_allocate(container->env, 1,
                                   batch * sizeof *staged + stack * sizeof(uint32_t) + class_room +
                                       stack + SEQ_UNPACK_SLACK);
    if (!staged) {
        seq_pages_fail(&container->pages, SEQ_NOMEM);
        return;
    }
    scratch room = {.codes = (uint32_t *)(staged + batch)};
    uint8_t *classes = (uint8_t *)(room.codes + stack);
    room.digits = classes + class_room;
    for (uint32_t done = 0; done < count && container->pages.status == SEQ_OK; done += BATCH) {
        if (done > 0) seq_pages_fail(&container->pages, seq_poll(container->env));
        decode_batch(balanced, decoder->table, first + done, SEQ_MIN(count - done, BATCH), classes,
                     staged, room, values + done);
    }
    seq_free(container->env, staged);
}
