/*
 * Decodes a range of the balanced layout. A range of one node is a range in each of its children,
 * so the digits are unpacked in bulk and rank is needed only once for each node that is reached.
 *
 * A long reading of many symbols stops at the tails of an expansion (balanced_expand.c) instead.
 */
#include "layouts/balanced/balanced.h"

#include "runtime/env.h"
#include "sequence/batch.h"

enum {
    ONE_BY_ONE = 4, /* up to this many, access is quicker */
    /* A batch takes at most 58 bytes a value. It is small enough to stay in the processor's cache,
     * unless it must be larger to find several values in each node. */
    MIN_BATCH = 1 << 15,
    MAX_BATCH = 1 << 17,
    BATCH_PER_SYMBOL = 16,
    RANKED_DIGITS = 32, /* so many take as long to count as the two ranks of one digit value */
    PREFETCHED_DIGITS = 2048, /* of each branch */
    TABLE_BATCH = 1024,
    EXPANDED_BATCH = 1 << 14,
    /* With so many, these take about the same time: */
    QUICKLY_DECODED_PER_ACCESS = 40, /* with few symbols, or an expansion */
    DECODED_PER_ACCESS = 4,
    /* A reading that has taken a fair part of the time of an expansion is expected to go on. */
    EXPANSION_PAYS_AT = 32
};

/* Working memory, used as a stack: each level takes room for its range and passes on the rest. */
typedef struct scratch {
    uint8_t *digits;
    uint32_t *codes;
} scratch;

/* A range of a digit vector, as the ranges that it moves forward to. */
typedef struct branches {
    unsigned present; /* a bit for each digit value that occurs */
    uint32_t firsts[SEQ_MAX_RADIX], sizes[SEQ_MAX_RADIX];
} branches;

/* Fails if the sizes do not add up. Damage may still leave them at odds with the digits. */
static bool branch_by_ranks(const seq_digits *level, uint32_t first, uint32_t count,
                            branches *found) {
    uint64_t total = 0;
    for (unsigned digit = 0; digit < 1U << level->width; digit++) {
        found->firsts[digit] = level->kernel->forward(level, digit, first);
        found->sizes[digit] =
            level->kernel->forward(level, digit, first + count) - found->firsts[digit];
        found->present |= (unsigned)(found->sizes[digit] > 0) << digit;
        total += found->sizes[digit];
    }
    return total == count;
}

/* The processor does not prefetch from one page into the next, so a long range is unpacked in
 * parts, while the one after each is on its way. */
static void unpack_range(const seq_digits *level, uint32_t first, uint32_t count, uint8_t *digits) {
    for (uint32_t done = 0, size; done < count; done += size) {
        uint32_t at = first + done;
        size = SEQ_MIN(count - done, PREFETCHED_DIGITS - at % PREFETCHED_DIGITS);
        uint32_t from = at + size + PREFETCHED_DIGITS;
        uint32_t reach = count < SEQ_UNIT_DIGITS ? 0 : SEQ_MIN(from + size, level->length);
        for (; from < reach; from += SEQ_UNIT_DIGITS) seq_digits_prefetch_unit(level, from);
        seq_digits_unpack(level, at, size, digits + done);
    }
}

/* Unpacks the range to `digits` as well. */
static void branch_out(const seq_digits *level, uint32_t first, uint32_t count, uint8_t *digits,
                       branches *found) {
    unpack_range(level, first, count, digits);
    found->present = 0;
    memset(found->sizes, 0, sizeof found->sizes);
    if (count >> level->width >= RANKED_DIGITS && level->form != SEQ_DIGITS_ADAPTIVE) {
        if (branch_by_ranks(level, first, count, found)) return;
        seq_pages_fail(level->pages, SEQ_CORRUPT);
        memset(found->sizes, 0, sizeof found->sizes);
    }
    unsigned present = 0;
    for (uint32_t i = 0; i < count; i++) {
        found->sizes[digits[i]]++;
        present |= 1U << digits[i];
    }
    for (found->present = present; present != 0; present &= present - 1) {
        unsigned digit = seq_trailing_zeros(present);
        found->firsts[digit] = level->kernel->forward(level, digit, first);
    }
}

/* Where merged items go: as they are to `codes`, or through `table` to `values`. */
typedef struct merge_target {
    bool looks_up;
    uint32_t *codes;
    const int64_t *table;
    int64_t *values;
} merge_target;

SEQ_INLINE void put_merged(merge_target to, size_t at, uint32_t item) {
    if (to.looks_up)
        to.values[at] = to.table[item];
    else
        to.codes[at] = item;
}

/* Takes the next item of each digit's branch. One load serves eight digits. */
SEQ_INLINE void merge_branches(const uint8_t *digits, size_t count, const uint32_t **next,
                               merge_target to) {
    size_t at = 0;
    while (at + 8 <= count) {
        uint64_t eight = seq_load64(digits + at);
        for (size_t i = 0; i < 8; i++) put_merged(to, at++, *next[(uint8_t)(eight >> 8 * i)]++);
    }
    for (; at < count; at++) put_merged(to, at, *next[digits[at]]++);
}

/* What the levels above have made of a node's codes: each is base + (its own digits << shift). */
typedef struct stem {
    uint32_t base;
    unsigned shift;
} stem;

static void fail_node(const seq_digits *level, uint32_t count, uint32_t *codes) {
    seq_pages_fail(level->pages, SEQ_CORRUPT);
    memset(codes, 0, count * sizeof *codes);
}

/* The last level that is read: its digits, or else its tails. */
typedef struct ground {
    const seq_digits *level;
    const uint16_t *tails;
} ground;

/* Works out the codes of a range of `level`, from the digits down to `last`. */
static void decode_node(const seq_digits *level, const ground *last, uint32_t first, uint32_t count,
                        stem above, scratch room, uint32_t *restrict codes) {
    if (first > level->length || count > level->length - first) {
        fail_node(level, count, codes);
        return;
    }
    if (last->tails && level == last->level) {
        const uint16_t *tails = last->tails + first;
        for (size_t i = 0; i < count; i++)
            codes[i] = above.base + ((uint32_t)tails[i] << above.shift);
        return;
    }
    if (count == 1 && !last->tails) {
        codes[0] =
            above.base + (level->kernel->read_down(level, last->level, first) << above.shift);
        return;
    }
    const uint8_t *digits = room.digits;
    if (level == last->level) {
        unpack_range(level, first, count, room.digits);
        for (size_t i = 0; i < count; i++)
            codes[i] = above.base + ((uint32_t)digits[i] << above.shift);
        return;
    }
    branches children;
    branch_out(level, first, count, room.digits, &children);
    for (unsigned left = children.present; left != 0; left &= left - 1) {
        unsigned digit = seq_trailing_zeros(left);
        uint32_t from = children.firsts[digit];
        uint32_t reach = SEQ_MIN(children.sizes[digit], PREFETCHED_DIGITS);
        for (uint32_t at = 0; at < reach && from + at <= level->length; at += SEQ_UNIT_DIGITS)
            seq_digits_prefetch_unit(level + 1, from + at);
    }
    scratch rest = {room.digits + count, room.codes + count};
    const uint32_t *next[SEQ_MAX_RADIX];
    for (size_t digit = 0; digit < SEQ_MAX_RADIX; digit++) next[digit] = room.codes;
    for (uint32_t left = children.present, used = 0; left != 0; left &= left - 1) {
        unsigned digit = seq_trailing_zeros(left);
        stem below = {above.base + (digit << above.shift), above.shift + level->width};
        decode_node(level + 1, last, children.firsts[digit], children.sizes[digit], below, rest,
                    room.codes + used);
        next[digit] += used;
        used += children.sizes[digit];
    }
    merge_branches(digits, count, next, (merge_target){.codes = codes});
    /* If sizes and digits disagree, that has read anything from the room for the next level. */
    bool agree = true;
    for (uint32_t left = children.present, used = 0; left != 0; left &= left - 1) {
        used += children.sizes[seq_trailing_zeros(left)];
        agree &= next[seq_trailing_zeros(left)] == room.codes + used;
    }
    if (!agree) fail_node(level, count, codes);
}

void seq_balanced_decode_class(const seq_sequence *sequence, unsigned index, uint32_t first,
                               uint32_t count, uint32_t *codes) {
    const seq_class *class = &((const seq_balanced *)sequence)->class_at[index];
    size_t words = (size_t)count * (class->level_count + 1);
    uint32_t *room =
        seq_allocate(sequence->container->env, 1, words * (sizeof *room + 1) + SEQ_UNPACK_SLACK);
    if (!room) seq_pages_fail(&sequence->container->pages, SEQ_NOMEM);
    if (room && class->level_count > 0)
        decode_node(class->levels, &(ground){class->levels + class->level_count - 1, NULL}, first,
                    count, (stem){0}, (scratch){(uint8_t *)(room + words), room}, codes);
    else
        memset(codes, 0, count * sizeof *codes);
    seq_free(sequence->container->env, room);
}

/* One batch of a decoding. */
typedef struct decoding {
    const seq_balanced *balanced;
    uint32_t batch;
    const uint16_t *expansion; /* or NULL */
    const int64_t *table;      /* NULL, or from make_table() */
    int64_t *found;            /* stands in for that: the batch's values, grouped by class */
    /* In either, grouped by class. Damage may lead past the batch's, but by no more than a batch,
     * and to earlier places or zeros. */
    uint32_t *places;
    uint8_t *classes;
    scratch room;
} decoding;

/* The fast layout's codes may be wider than their symbols need. Keeps damaged ones, which have had
 * `start` added, within table_reach(). */
static void confine(const seq_class *class, uint32_t start, uint32_t *codes, uint32_t count) {
    if (class->width == seq_index_width(class->symbols)) return;
    uint32_t last = start + class->symbols - 1;
    for (size_t i = 0; i < count; i++) codes[i] = SEQ_MIN(codes[i], last);
}

/* Decodes a range of one class's subsequence to the places from `used` on. */
static void decode_class(const decoding *job, unsigned index, uint32_t first, uint32_t count,
                         uint32_t used) {
    const seq_class *class = &job->balanced->class_at[index];
    uint32_t *codes = job->places + used;
    if (class->symbols == 0) { /* a crafted digit names a class that is not there */
        fail_node(&job->balanced->classes, count, codes);
        return;
    }
    uint32_t start = job->table ? job->balanced->map.starts[index] : 0;
    if (class->level_count == 0) {
        for (size_t i = 0; i < count; i++) codes[i] = start;
    } else {
        ground last = {class->levels + class->level_count - 1, NULL};
        if (job->expansion)
            last =
                (ground){class->levels + seq_tail_depth(class),
                         job->expansion + (index > 0 ? job->balanced->classes.starts[index] : 0)};
        decode_node(class->levels, &last, first, count, (stem){class->highest_first ? 0 : start, 0},
                    job->room, codes);
        for (size_t i = 0; class->highest_first && i < count; i++)
            codes[i] = start + seq_code_of(class, codes[i]);
    }
    if (job->table) {
        confine(class, start, codes, count);
        return;
    }
    for (uint32_t i = 0; i < count; i++) {
        job->found[used + i] = class->level_count == 0 && i > 0
                                   ? job->found[used]
                                   : seq_balanced_value(job->balanced, index, codes[i]);
        codes[i] = used + i;
    }
}

static uint32_t table_reach(const seq_balanced *balanced) {
    uint32_t reach = balanced->base.distinct;
    for (unsigned index = 0; index < balanced->class_count; index++)
        reach = SEQ_MAX(reach, balanced->map.starts[index] +
                                   (1U << seq_index_width(balanced->class_at[index].symbols)));
    return reach;
}

/* Every value, in order of class and then code, and after them enough for any damaged code to find
 * one, and then `spare` bytes. NULL if that cannot be had, which only slows. */
static int64_t *make_table(const seq_balanced *balanced, uint64_t spare) {
    seq_container *container = balanced->base.container;
    uint32_t size = balanced->base.distinct;
    uint32_t reach = table_reach(balanced);
    int64_t *table = seq_allocate(container->env, (uint64_t)reach * sizeof *table + spare, 1);
    if (table) memset(table, 0, size * sizeof *table);
    for (uint32_t at = size; table && at < reach; at++) table[at] = balanced->dictionary.least;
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

/* Gives the decoder an expansion, if that is due. It follows the table. */
static void consider_expanding(const seq_balanced *balanced, seq_decoder *decoder) {
    if (!decoder->may_expand || decoder->decoded * EXPANSION_PAYS_AT < balanced->base.length)
        return;
    decoder->may_expand = false;
    uint64_t size = seq_expansion_size(balanced);
    uint32_t reach = table_reach(balanced);
    if (size + (uint64_t)reach * sizeof *decoder->table > decoder->budget) return;
    seq_free(balanced->base.container->env, decoder->table);
    decoder->table = make_table(balanced, size);
    uint16_t *tails = decoder->table ? (uint16_t *)(decoder->table + reach) : NULL;
    if (tails && seq_balanced_expand(balanced, tails)) decoder->expansion = tails;
}

/* Gives the values of a range, or if `values` is NULL returns their places. */
SEQ_INLINE const uint32_t *decode_batch(const decoding *job, uint32_t first, uint32_t count,
                                        int64_t *restrict values) {
    const int64_t *table = job->table ? job->table : job->found;
    const uint32_t *places = job->places;
    if (job->balanced->class_count == 1) {
        decode_class(job, 0, first, count, 0);
        for (size_t i = 0; values && i < count; i++) values[i] = table[places[i]];
        return places;
    }
    const seq_digits *level = &job->balanced->classes;
    const uint8_t *classes = job->classes;
    branches parts;
    branch_out(level, first, count, job->classes, &parts);
    const uint32_t *next[SEQ_MAX_RADIX];
    for (size_t index = 0; index < SEQ_MAX_RADIX; index++) next[index] = places;
    for (uint32_t left = parts.present, used = 0; left != 0; left &= left - 1) {
        unsigned index = seq_trailing_zeros(left);
        decode_class(job, index, parts.firsts[index] - level->starts[index], parts.sizes[index],
                     used);
        next[index] += used;
        used += parts.sizes[index];
    }
    if (level->pages->status != SEQ_OK) {
        if (values) memset(values, 0, count * sizeof *values);
    } else if (values) {
        merge_branches(classes, count, next, (merge_target){true, NULL, table, values});
    } else {
        merge_branches(classes, count, next, (merge_target){.codes = job->room.codes});
    }
    return job->room.codes;
}

static unsigned most_levels(const seq_balanced *balanced) {
    unsigned most = 0;
    for (unsigned index = 0; index < balanced->class_count; index++)
        most = SEQ_MAX(most, balanced->class_at[index].level_count);
    return most;
}

/* For `count` positions that lie together. False on failure; or else `found` is to be freed. */
static bool start_decoding(const seq_balanced *balanced, seq_decoder *decoder, uint32_t count,
                           decoding *job) {
    const seq_sequence *sequence = &balanced->base;
    bool wants_table = seq_decoder_wants_table(decoder, sequence, count);
    consider_expanding(balanced, decoder);
    if (wants_table && !decoder->table) decoder->table = make_table(balanced, 0);

    uint64_t wanted = SEQ_MAX((uint64_t)sequence->distinct * BATCH_PER_SYMBOL, MIN_BATCH);
    size_t batch =
        (size_t)SEQ_MIN(SEQ_MIN(count, MAX_BATCH), decoder->expansion ? EXPANDED_BATCH : wanted);
    size_t found = decoder->table ? 0 : batch;
    size_t words = batch * (2 + SEQ_MAX(most_levels(balanced), 1));
    *job = (decoding){.balanced = balanced,
                      .batch = (uint32_t)batch,
                      .table = decoder->table,
                      .expansion = decoder->expansion};
    job->found = seq_allocate(sequence->container->env, 1,
                              found * sizeof *job->found + words * sizeof *job->places + words +
                                  (size_t)2 * SEQ_UNPACK_SLACK);
    if (!job->found) {
        seq_pages_fail(&sequence->container->pages, SEQ_NOMEM);
        return false;
    }
    job->places = (uint32_t *)(job->found + found);
    job->classes = (uint8_t *)(job->places + words);
    job->room = (scratch){job->classes + batch + SEQ_UNPACK_SLACK, job->places + 2 * batch};
    memset(job->places + batch, 0, batch * sizeof *job->places);
    return true;
}

/* Whether to go on to the batch after `done` positions. Now and then it polls. */
static bool goes_on(const decoding *job, uint32_t done) {
    seq_container *container = job->balanced->base.container;
    if (done >= MAX_BATCH && done % MAX_BATCH < job->batch)
        seq_pages_fail(&container->pages, seq_poll(container->env));
    return container->pages.status == SEQ_OK;
}

void seq_balanced_decode(const seq_sequence *sequence, seq_decoder *decoder, uint32_t first,
                         uint32_t count, int64_t *values) {
    if (count <= ONE_BY_ONE) {
        for (uint32_t i = 0; i < count; i++) values[i] = seq_sequence_access(sequence, first + i);
        return;
    }
    decoding job;
    if (!start_decoding((const seq_balanced *)sequence, decoder, count, &job)) return;
    for (uint32_t done = 0, size; done < count && goes_on(&job, done); done += size) {
        size = SEQ_MIN(count - done, job.batch);
        decode_batch(&job, first + done, size, values + done);
    }
    seq_free(sequence->container->env, job.found);
}

/* Only the positions that are wanted have their places looked up. */
bool seq_balanced_gather(const seq_sequence *sequence, seq_decoder *decoder,
                         const uint32_t *positions, size_t count, int64_t *values) {
    const seq_balanced *balanced = (const seq_balanced *)sequence;
    uint32_t span = positions[count - 1] + 1 - positions[0];
    if ((uint64_t)count * QUICKLY_DECODED_PER_ACCESS < span || span < count) return false;
    if (seq_has_many_symbols(sequence) && (uint64_t)count * DECODED_PER_ACCESS < span) {
        decoder->decoded += (uint64_t)count * DECODED_PER_ACCESS;
        consider_expanding(balanced, decoder);
        if (!decoder->expansion) return false;
    }
    decoding job;
    if (!start_decoding(balanced, decoder, span, &job)) return true;
    const int64_t *table = job.table ? job.table : job.found;
    for (size_t i = 0; i < count && goes_on(&job, positions[i] - positions[0]);) {
        uint32_t first = positions[i];
        uint32_t size = SEQ_MIN(SEQ_MAX(positions[count - 1], first) - first + 1, job.batch);
        const uint32_t *places = decode_batch(&job, first, size, NULL);
        if (sequence->container->pages.status != SEQ_OK) break;
        for (; i < count && positions[i] - first < size; i++)
            values[i] = table[places[positions[i] - first]];
    }
    seq_free(sequence->container->env, job.found);
    return true;
}
