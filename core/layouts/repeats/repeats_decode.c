/* Reads many positions of the repeats layout, and checks it. */
#include "layouts/repeats/repeats.h"

#include "sequence/batch.h"
#include "sequence/value_ranges.h"

enum {
    BATCH = 512,
    SHORT_RUN = 8,
    CHECKED_AT_ONCE = 1 << 14
};

/* ---- Decoding ---- */

/* The first `period` values are in place. */
static void repeat(int64_t *values, size_t period, size_t count) {
    for (size_t done = period; done < count; done *= 2)
        memcpy(values + done, values, SEQ_MIN(done, count - done) * sizeof *values);
}

/* `count` values of one spell, from `offset` within it. */
static void decode_part(const seq_repeats *own, seq_decoder *decoder, uint32_t spell,
                        uint32_t offset, uint32_t count, int64_t *values) {
    seq_stretch pattern = seq_pattern_of(own, spell);
    uint32_t period = seq_stretch_size(pattern);
    uint32_t phase = offset % period;
    uint32_t wanted = SEQ_MIN(count, period);
    uint32_t to_end = SEQ_MIN(wanted, period - phase);
    seq_sequence_decode(own->heads, decoder, pattern.first + phase, to_end, values);
    seq_sequence_decode(own->heads, decoder, pattern.first, wanted - to_end, values + to_end);
    repeat(values, period, count);
}

/* Output that is being filled from the front, from the heads that wait at its back. */
typedef struct spreading {
    int64_t *next;
    const int64_t *heads, *end;
} spreading;

/* False if the spell would overtake the heads, which only damage makes it do. */
SEQ_INLINE bool spread(spreading *job, uint64_t period, uint64_t length) {
    uint64_t slack = (uint64_t)(job->heads - job->next);
    if (period - 1 >= (uint64_t)(job->end - job->heads) || length - period > slack) return false;
    if (period == 1) {
        /* A fixed number of stores saves a branch that is hard to predict. */
        int64_t value = *job->heads;
        size_t ahead = slack >= SHORT_RUN ? SHORT_RUN : 0;
        for (size_t i = 0; ahead > 0 && i < SHORT_RUN; i++) job->next[i] = value;
        for (size_t i = ahead; i < length; i++) job->next[i] = value;
    } else {
        memmove(job->next, job->heads, (size_t)period * sizeof *job->next);
        repeat(job->next, (size_t)period, (size_t)length);
    }
    job->next += length;
    job->heads += period;
    return true;
}

/* Whole spells, which have `count` values. False if they are damaged. */
static bool decode_whole(const seq_repeats *own, seq_decoder *decoder, seq_stretch spells,
                         uint32_t count, int64_t *values) {
    uint32_t first = seq_interval_start(&own->patterns, spells.first);
    uint32_t end = seq_interval_start(&own->patterns, spells.end);
    if (first > end || end - first > count) return false;
    int64_t *heads = values + (count - (end - first));
    seq_sequence_decode(own->heads, decoder, first, end - first, heads);
    if (own->base.container->pages.status != SEQ_OK) return true;
    spreading job = {values, heads, values + count};
    for (uint32_t at = spells.first; at < spells.end; at += BATCH) {
        int64_t starts[BATCH + 1];
        int64_t patterns[BATCH + 1];
        uint32_t size = SEQ_MIN(spells.end - at, BATCH);
        seq_intset_decode(&own->spells, at, size + 1, starts);
        seq_intset_decode(&own->patterns, at, size + 1, patterns);
        for (uint32_t i = 0; i < size; i++)
            if (!spread(&job, seq_distance(patterns[i], patterns[i + 1]),
                        seq_distance(starts[i], starts[i + 1])))
                return false;
    }
    return job.next == job.end;
}

void seq_repeats_decode(const seq_sequence *sequence, seq_decoder *decoder, uint32_t first,
                        uint32_t count, int64_t *values) {
    const seq_repeats *own = seq_repeats_of(sequence);
    if (count == 0) return;
    seq_interval front = seq_interval_at(&own->spells, first);
    uint32_t in_front = SEQ_MIN(count, front.end - first);
    decode_part(own, decoder, front.index, first - front.first, in_front, values);
    if (in_front == count) return;
    seq_interval back = seq_interval_at(&own->spells, first + count - 1);
    if (back.index > front.index && back.first >= front.end &&
        decode_whole(own, decoder, (seq_stretch){front.index + 1, back.index},
                     back.first - front.end, values + in_front))
        decode_part(own, decoder, back.index, 0, first + count - back.first,
                    values + (back.first - first));
    else
        seq_pages_fail(&sequence->container->pages, SEQ_CORRUPT);
}

/* ---- Listed positions ---- */

/* Gives the head of each position, and returns a stretch that holds them all. Where each pattern
 * is one value they never decrease. */
static seq_stretch find_heads(const seq_repeats *own, seq_interval_cursor *cursor,
                              const uint32_t *positions, size_t count, uint32_t *heads) {
    seq_stretch hull = {UINT32_MAX, 0};
    seq_stretch pattern = {0};
    for (size_t i = 0, last = SIZE_MAX; i < count; i++) {
        seq_interval spell = seq_interval_seek(cursor, positions[i]);
        if (seq_has_only_runs(own)) {
            heads[i] = SEQ_MAX(spell.index, i > 0 ? heads[i - 1] : 0);
        } else {
            if (spell.index != last) pattern = seq_pattern_of(own, spell.index);
            last = spell.index;
            heads[i] = pattern.first + (positions[i] - spell.first) % seq_stretch_size(pattern);
        }
        hull = (seq_stretch){SEQ_MIN(hull.first, heads[i]), SEQ_MAX(hull.end, heads[i] + 1)};
    }
    return hull;
}

bool seq_repeats_gather(const seq_sequence *sequence, seq_decoder *decoder,
                        const uint32_t *positions, size_t count, int64_t *values) {
    const seq_repeats *own = seq_repeats_of(sequence);
    seq_container *container = sequence->container;
    uint32_t *heads = seq_allocate(container->env, count, sizeof *heads);
    if (!heads) {
        seq_pages_fail(&container->pages, SEQ_NOMEM);
        return true;
    }
    seq_stretch hull =
        find_heads(own, &(seq_interval_cursor){.set = &own->spells}, positions, count, heads);
    seq_batch_pick(own->heads, decoder, hull, heads, count, values);
    seq_free(container->env, heads);
    return true;
}

void seq_repeats_test_many(const seq_sequence *sequence, const seq_symbol *symbol,
                           const uint32_t *positions, size_t count, bool *found) {
    const seq_repeats *own = seq_repeats_of(sequence);
    int64_t value = seq_intset_get(sequence->dictionary, symbol->code);
    seq_symbol head = seq_sequence_find(own->heads, value);
    seq_interval_cursor cursor = {.set = &own->spells};
    for (size_t size; count > 0; positions += size, found += size, count -= size) {
        uint32_t heads[BATCH];
        int64_t values[BATCH];
        size = SEQ_MIN(count, BATCH);
        seq_stretch hull = find_heads(own, &cursor, positions, size, heads);
        if (seq_has_only_runs(own) && head.count > 0) {
            seq_sequence_test_many(own->heads, &head, heads, size, found);
            continue;
        }
        seq_batch_pick(own->heads, &(seq_decoder){0}, hull, heads, size, values);
        bool is_read = sequence->container->pages.status == SEQ_OK;
        for (size_t i = 0; i < size; i++) found[i] = is_read && values[i] == value;
    }
}

/* ---- Checking ---- */

/* `taken` counts each symbol's heads so far, and `values` is room. */
static const char *check_heads(const seq_repeats *own, uint32_t *taken, int64_t *values) {
    const seq_sequence *heads = own->heads;
    seq_interval_cursor cursor = {.set = &own->patterns};
    for (uint32_t head = 0; head < heads->length; head++) {
        if (head % CHECKED_AT_ONCE == 0)
            seq_sequence_decode(heads, &(seq_decoder){0}, head,
                                SEQ_MIN(heads->length - head, CHECKED_AT_ONCE), values);
        if (!seq_container_proceed(heads->container, head)) return NULL;
        seq_interval pattern = seq_interval_seek(&cursor, head);
        seq_interval spell = seq_interval_get(&own->spells, pattern.index);
        uint32_t symbol;
        if (!seq_intset_find(heads->dictionary, values[head % CHECKED_AT_ONCE], &symbol))
            return "a head has no symbol";
        seq_interval group = seq_interval_get(&own->groups, symbol);
        if (taken[symbol] >= group.end - group.first) return "a symbol's heads are miscounted";
        seq_interval slots = seq_interval_get(&own->weights, group.first + taken[symbol]++);
        if ((uint64_t)(slots.end - slots.first) * (pattern.end - pattern.first) !=
            spell.end - spell.first)
            return "a head does not weigh as much as its pattern is repeated";
    }
    return NULL;
}

const char *seq_repeats_check(const seq_sequence *sequence) {
    const seq_repeats *own = seq_repeats_of(sequence);
    seq_container *container = sequence->container;
    const seq_intset *sets[] = {&own->spells, &own->patterns, &own->groups, &own->weights};
    const char *broken = seq_sequence_check(own->heads);
    for (size_t i = 0; !broken && i < SEQ_COUNT_OF(sets); i++) broken = seq_intset_check(sets[i]);
    if (broken || container->pages.status != SEQ_OK) return broken;
    uint32_t *taken = seq_allocate_zeroed(container->env, sequence->distinct, sizeof *taken);
    int64_t *values =
        seq_allocate(container->env, SEQ_MIN(own->heads->length, CHECKED_AT_ONCE), sizeof *values);
    if (taken && values)
        broken = check_heads(own, taken, values);
    else
        seq_pages_fail(&container->pages, SEQ_NOMEM);
    seq_free(container->env, taken);
    seq_free(container->env, values);
    return broken;
}
