/*
 * Decodes a range of the balanced layout. A range of one node is a range in each of its children,
 * so the digits are unpacked in bulk and rank is needed only once for each node that is reached.
 *
 * With many symbols, a batch has a few values in each of many nodes, and each costs a cache miss. A
 * long reading may then expand the classes instead: whole levels are merged, from the last one up.
 */
#include "seq/balanced/balanced.h"

#include "io/env.h"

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
    MERGED_AT_ONCE = 2048,
    /* With so many, these take about the same time: */
    EXPANDED_PER_ACCESS = 48,
    DECODED_PER_ACCESS = 6,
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

/* Works out the codes of a range of `level`, from the digits down to `last`. */
static void decode_node(const seq_digits *level, const seq_digits *last, uint32_t first,
                        uint32_t count, stem above, scratch room, uint32_t *restrict codes) {
    if (first > level->length || count > level->length - first) {
        fail_node(level, count, codes);
        return;
    }
    if (count == 1) {
        codes[0] = above.base + (level->kernel->read_down(level, last, first) << above.shift);
        return;
    }
    const uint8_t *digits = room.digits;
    if (level == last) {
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

/* One batch of a decoding. */
typedef struct decoding {
    const seq_balanced *balanced;
    const int64_t *table; /* NULL, or from make_table() */
    int64_t *found;       /* stands in for that: the batch's values, grouped by class */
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
        decode_node(class->levels, class->levels + class->level_count - 1, first, count,
                    (stem){class->highest_first ? 0 : start, 0}, job->room, codes);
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

/* ---- Expanded classes: each position's place in the table, grouped by class ---- */

/* Where a merge of `level`'s branches has come to. They lie in order, from `items` on. */
typedef struct level_merge {
    const seq_digits *level;
    const uint32_t *items;
    const uint32_t *next[SEQ_MAX_RADIX];
} level_merge;

static level_merge start_merge(const seq_digits *level, const uint32_t *items, uint32_t position) {
    level_merge merge = {.level = level, .items = items};
    for (unsigned digit = 0; digit < SEQ_MAX_RADIX; digit++)
        merge.next[digit] =
            items + (digit >> level->width ? 0 : level->kernel->forward(level, digit, position));
    return merge;
}

/* Merges up to MERGED_AT_ONCE items. Damage may have it read as many past the level's length. */
static void merge_level(level_merge *merge, uint32_t first, uint32_t count, uint32_t *merged) {
    const seq_digits *level = merge->level;
    uint8_t digits[MERGED_AT_ONCE + SEQ_UNPACK_SLACK];
    unpack_range(level, first, count, digits);
    merge_branches(digits, count, merge->next, (merge_target){.codes = merged});
    for (size_t digit = 0; digit < SEQ_MAX_RADIX; digit++) {
        if (merge->next[digit] <= merge->items + level->length) continue;
        seq_pages_fail(level->pages, SEQ_CORRUPT);
        merge->next[digit] = merge->items;
    }
}

/* Adds to each item the digit that leads to it from `level`. */
static void add_digits(const seq_digits *level, unsigned shift, uint32_t *items) {
    for (uint32_t digit = 1; digit < 1U << level->width; digit++)
        for (uint32_t at = level->starts[digit], end = level->starts[digit + 1]; at < end; at++)
            items[at] += digit << shift;
}

/* `places` and `spare` each have room for the class, and MERGED_AT_ONCE items more. */
static void expand_class(const seq_balanced *balanced, unsigned index, uint32_t *places,
                         uint32_t *spare) {
    const seq_class *class = &balanced->class_at[index];
    seq_container *container = balanced->base.container;
    uint32_t start = balanced->map.starts[index];
    uint32_t *rooms[2] = {places, spare};
    if (class->level_count == 0)
        for (uint32_t i = 0; i < class->length; i++) places[i] = start;
    for (unsigned depth = class->level_count, shift = class->width; depth-- > 0;) {
        const seq_digits *level = &class->levels[depth];
        uint32_t *below = rooms[(depth + 1) % 2];
        uint32_t *items = rooms[depth % 2];
        bool is_last = depth + 1 == class->level_count;
        shift -= level->width;
        if (!is_last) add_digits(level, shift, below);
        if (!is_last) memset(below + class->length, 0, MERGED_AT_ONCE * sizeof *below);
        level_merge merge = start_merge(level, below, 0);
        for (uint32_t first = 0, count; first < class->length; first += count) {
            if (!seq_container_proceed(container, first)) return;
            count = SEQ_MIN(class->length - first, MERGED_AT_ONCE);
            if (!is_last) {
                merge_level(&merge, first, count, items + first);
                continue;
            }
            uint8_t digits[MERGED_AT_ONCE + SEQ_UNPACK_SLACK];
            unpack_range(level, first, count, digits);
            uint32_t *own = items + first;
            for (size_t i = 0; i < count; i++) own[i] = start + ((uint32_t)digits[i] << shift);
        }
    }
    confine(class, start, places, class->length);
}

static uint32_t *expansion_in(const seq_balanced *balanced, int64_t *table) {
    return (uint32_t *)(table + table_reach(balanced));
}

/* Whether the decoder has the expansion, which this makes when it is due. It follows the table. */
static bool expansion_of(const seq_balanced *balanced, seq_decoder *decoder) {
    const seq_sequence *sequence = &balanced->base;
    if (decoder->is_expanded || !decoder->may_expand || balanced->class_at->highest_first ||
        decoder->decoded * EXPANSION_PAYS_AT < sequence->length)
        return decoder->is_expanded;
    decoder->may_expand = false;
    /* The part that is not yet filled serves as a class's spare room. */
    uint64_t items = 0;
    for (uint64_t index = 0, start = 0; index < balanced->class_count; index++) {
        start += balanced->class_at[index].length;
        items =
            SEQ_MAX(items, start + balanced->class_at[index].length + (uint64_t)2 * MERGED_AT_ONCE);
    }
    uint64_t size = items * sizeof(uint32_t);
    if (size + (uint64_t)table_reach(balanced) * sizeof *decoder->table > decoder->budget)
        return false;
    seq_free(sequence->container->env, decoder->table);
    decoder->table = make_table(balanced, size);
    if (!decoder->table) return false;
    uint32_t *places = expansion_in(balanced, decoder->table);
    for (unsigned index = 0; index < balanced->class_count; index++) {
        uint32_t length = balanced->class_at[index].length;
        expand_class(balanced, index, places, places + length + MERGED_AT_ONCE);
        places += length;
    }
    memset(places, 0, MERGED_AT_ONCE * sizeof *places);
    return decoder->is_expanded = sequence->container->pages.status == SEQ_OK;
}

typedef struct expanded_reader {
    level_merge classes; /* with one class, it has no level */
    uint32_t at;
} expanded_reader;

static expanded_reader start_expanded(const seq_balanced *balanced, const seq_decoder *decoder,
                                      uint32_t first) {
    const uint32_t *places = expansion_in(balanced, decoder->table);
    if (balanced->class_count == 1) return (expanded_reader){{.items = places}, first};
    return (expanded_reader){start_merge(&balanced->classes, places, first), first};
}

static void read_expanded(expanded_reader *reader, uint32_t count, uint32_t *places) {
    if (reader->classes.level)
        merge_level(&reader->classes, reader->at, count, places);
    else
        memcpy(places, reader->classes.items + reader->at, count * sizeof *places);
    reader->at += count;
}

static void decode_expanded(const seq_balanced *balanced, const seq_decoder *decoder,
                            uint32_t first, uint32_t count, int64_t *restrict values) {
    expanded_reader reader = start_expanded(balanced, decoder, first);
    for (uint32_t size; count > 0; values += size, count -= size) {
        uint32_t places[MERGED_AT_ONCE];
        size = SEQ_MIN(count, MERGED_AT_ONCE);
        read_expanded(&reader, size, places);
        for (size_t i = 0; i < size; i++) values[i] = decoder->table[places[i]];
    }
}

/* ---- Reading ---- */

static void decode_batch(const decoding *job, uint32_t first, uint32_t count,
                         int64_t *restrict values) {
    const int64_t *table = job->table ? job->table : job->found;
    const uint32_t *places = job->places;
    if (job->balanced->class_count == 1) {
        decode_class(job, 0, first, count, 0);
        for (size_t i = 0; i < count; i++) values[i] = table[places[i]];
        return;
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
    if (level->pages->status != SEQ_OK)
        memset(values, 0, count * sizeof *values);
    else
        merge_branches(classes, count, next, (merge_target){true, NULL, table, values});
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
    bool wants_table = seq_decoder_wants_table(decoder, sequence, count);
    if (expansion_of(balanced, decoder)) {
        decode_expanded(balanced, decoder, first, count, values);
        return;
    }
    if (wants_table && !decoder->table) decoder->table = make_table(balanced, 0);

    uint64_t wanted = SEQ_MAX((uint64_t)sequence->distinct * BATCH_PER_SYMBOL, MIN_BATCH);
    size_t batch = (size_t)SEQ_MIN(SEQ_MIN(count, MAX_BATCH), wanted);
    size_t found = decoder->table ? 0 : batch;
    size_t words = batch * (2 + most_levels(balanced));
    decoding job = {.balanced = balanced, .table = decoder->table};
    job.found = seq_allocate(container->env, 1,
                             found * sizeof *job.found + words * sizeof *job.places + words +
                                 (size_t)2 * SEQ_UNPACK_SLACK);
    if (!job.found) {
        seq_pages_fail(&container->pages, SEQ_NOMEM);
        return;
    }
    job.places = (uint32_t *)(job.found + found);
    job.classes = (uint8_t *)(job.places + words);
    job.room = (scratch){job.classes + batch + SEQ_UNPACK_SLACK, job.places + 2 * batch};
    memset(job.places + batch, 0, batch * sizeof *job.places);
    for (uint32_t done = 0, size; done < count && container->pages.status == SEQ_OK; done += size) {
        if (done >= MAX_BATCH && done % MAX_BATCH < batch)
            seq_pages_fail(&container->pages, seq_poll(container->env));
        size = (uint32_t)SEQ_MIN(count - done, batch);
        decode_batch(&job, first + done, size, values + done);
    }
    seq_free(container->env, job.found);
}

bool seq_balanced_gather(const seq_sequence *sequence, seq_decoder *decoder,
                         const uint32_t *positions, size_t count, int64_t *values) {
    const seq_balanced *balanced = (const seq_balanced *)sequence;
    uint32_t end = positions[count - 1] + 1;
    if ((uint64_t)count * EXPANDED_PER_ACCESS < end - positions[0]) return false;
    decoder->decoded += (uint64_t)count * DECODED_PER_ACCESS;
    if (!expansion_of(balanced, decoder)) return false;
    expanded_reader reader = start_expanded(balanced, decoder, positions[0]);
    for (size_t i = 0; i < count;) {
        uint32_t places[MERGED_AT_ONCE];
        uint32_t first = reader.at;
        uint32_t size = SEQ_MIN(end - first, MERGED_AT_ONCE);
        if (size == 0) return false; /* the positions do not ascend, which damage can cause */
        read_expanded(&reader, size, places);
        for (; i < count && positions[i] - first < size; i++)
            values[i] = decoder->table[places[positions[i] - first]];
    }
    return true;
}
