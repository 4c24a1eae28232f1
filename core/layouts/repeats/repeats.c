/* Opens the repeats layout, and answers its ranks, selects and counts. A symbol's `code` is its
 * number, its `class_index` its first sorted head, and its `start` its first slot. */
#include "layouts/repeats/repeats.h"

#include "sequence/value_counts.h"

enum {
    BATCH = 256,
    SET_COST = 40 /* in ns, of a query of an integer set */
};

/* A position, as so many whole turns through a pattern and then so many heads. */
typedef struct place {
    seq_stretch pattern;
    uint32_t turns, head;
} place;

static place place_of(const seq_repeats *own, uint32_t position) {
    seq_interval spell = seq_interval_at(&own->spells, position);
    seq_stretch pattern = seq_pattern_of(own, spell.index);
    uint32_t offset = position - spell.first;
    uint32_t period = seq_stretch_size(pattern);
    if (period == 1) return (place){pattern, offset, pattern.first};
    return (place){pattern, offset / period, pattern.first + offset % period};
}

static int64_t repeats_access(const seq_sequence *sequence, uint32_t position) {
    const seq_repeats *own = seq_repeats_of(sequence);
    return seq_sequence_access(own->heads, seq_has_only_runs(own)
                                               ? seq_interval_index(&own->spells, position)
                                               : place_of(own, position).head);
}

static uint32_t slot_of(const seq_repeats *own, uint64_t sorted_head) {
    return seq_interval_start(&own->weights, sorted_head);
}

static seq_symbol repeats_find(const seq_sequence *sequence, int64_t value) {
    const seq_repeats *own = seq_repeats_of(sequence);
    uint32_t number;
    if (!seq_intset_find(sequence->dictionary, value, &number)) return (seq_symbol){0};
    seq_interval group = seq_interval_get(&own->groups, number);
    uint32_t start = slot_of(own, group.first);
    uint32_t end = slot_of(own, group.end);
    return (seq_symbol){end - SEQ_MIN(start, end), group.first, number, start, 0};
}

/* The slot that a symbol has reached at a position, given its first sorted head. */
static uint32_t slot_reached(const seq_repeats *own, int64_t value, uint32_t first_head,
                             uint32_t position) {
    place at = place_of(own, position);
    uint32_t ranks[2] = {at.pattern.first, at.pattern.end};
    seq_sequence_rank_pair(own->heads, value, ranks);
    uint32_t slot =
        slot_of(own, (uint64_t)first_head + ranks[0]) + at.turns * (ranks[1] - ranks[0]);
    if (at.head > at.pattern.first && ranks[1] > ranks[0])
        slot += seq_sequence_rank(own->heads, value, at.head) - ranks[0];
    return slot;
}

static uint32_t repeats_symbol_rank(const seq_sequence *sequence, const seq_symbol *symbol,
                                    uint32_t end) {
    int64_t value = seq_intset_get(sequence->dictionary, symbol->code);
    uint32_t slot = slot_reached(seq_repeats_of(sequence), value, symbol->class_index, end);
    return SEQ_MIN(slot - symbol->start, symbol->count);
}

/* ---- Select ---- */

static uint32_t checked(const seq_sequence *sequence, uint64_t position) {
    return seq_pages_below(&sequence->container->pages, position, sequence->length);
}

/* A symbol, here and among the heads. */
typedef struct selection {
    const seq_repeats *own;
    const seq_symbol *symbol;
    int64_t value;
    seq_symbol head;
} selection;

/* Which of the symbol's heads a sorted head is. */
static uint32_t occurrence_of(const selection *job, uint32_t sorted_head) {
    return seq_pages_below(&job->own->base.container->pages, sorted_head - job->symbol->class_index,
                           job->head.count);
}

static uint32_t slot_at(const selection *job, uint32_t occurrence) {
    return checked(&job->own->base, (uint64_t)job->symbol->start + occurrence);
}

/* Selects the first few items, where each pattern is one value. Returns how many. */
static size_t select_in_runs(const selection *job, uint32_t *items, size_t count) {
    const seq_repeats *own = job->own;
    seq_interval_cursor cursor = {.set = &own->weights};
    uint32_t heads[BATCH];
    size_t ends[BATCH]; /* of each run's items */
    size_t runs = 0;
    size_t taken = 0;
    while (taken < count && runs < BATCH) {
        seq_interval slots = seq_interval_seek(&cursor, slot_at(job, items[taken]));
        uint32_t occurrence = occurrence_of(job, slots.index);
        if (runs > 0 && occurrence <= heads[runs - 1]) break; /* damage */
        uint32_t first = slots.first - job->symbol->start;
        do items[taken++] -= first;
        while (taken < count && items[taken] - first < slots.end - slots.first);
        heads[runs] = occurrence;
        ends[runs++] = taken;
    }
    seq_sequence_select_many(own->heads, &job->head, heads, runs);
    for (size_t run = 0, least = 0; run < runs; least = heads[run++])
        heads[run] = SEQ_MAX(checked(own->heads, heads[run]), (uint32_t)least);
    int64_t starts[BATCH];
    seq_intset_gather(&own->spells, heads, runs, starts);
    for (size_t run = 0, i = 0; run < runs; run++)
        for (; i < ends[run]; i++) items[i] = checked(&own->base, (uint64_t)starts[run] + items[i]);
    return taken;
}

/* Selects the items that lie in the same spell as the first. Returns how many. */
static size_t select_in_spell(const selection *job, uint32_t *items, size_t count) {
    const seq_repeats *own = job->own;
    uint32_t sorted_head = seq_interval_index(&own->weights, slot_at(job, items[0]));
    uint32_t head = seq_sequence_select(own->heads, &job->head, occurrence_of(job, sorted_head));
    uint32_t spell = seq_interval_index(&own->patterns, checked(own->heads, head));
    seq_stretch pattern = seq_pattern_of(own, spell);
    uint32_t ranks[2] = {pattern.first, pattern.end};
    seq_sequence_rank_pair(own->heads, job->value, ranks);
    uint32_t first = slot_of(own, (uint64_t)job->symbol->class_index + ranks[0]);
    uint32_t size = slot_of(own, (uint64_t)job->symbol->class_index + ranks[1]) - first;
    first -= job->symbol->start;
    uint32_t each = ranks[1] - ranks[0]; /* in a turn */
    if (each == 0 || each > ranks[1] || ranks[1] > job->head.count || items[0] - first >= size) {
        seq_pages_fail(&own->base.container->pages, SEQ_CORRUPT);
        return count;
    }
    uint64_t origin = (uint64_t)seq_interval_start(&own->spells, spell) - pattern.first;
    size_t taken = 1;
    while (taken < count && items[taken] - first < size) taken++;

    uint32_t heads[BATCH];
    bool is_listed = each <= SEQ_MIN(taken, BATCH);
    for (uint32_t i = 0; is_listed && i < each; i++) heads[i] = ranks[0] + i;
    if (is_listed) seq_sequence_select_many(own->heads, &job->head, heads, each);
    for (size_t i = 0, end; i < taken; i = end) {
        uint32_t turn = (items[i] - first) / each;
        uint32_t turn_first = first + turn * each;
        for (end = i; end < taken && items[end] - turn_first < each; end++)
            items[end] =
                is_listed ? heads[items[end] - turn_first] : ranks[0] + (items[end] - turn_first);
        if (!is_listed) seq_sequence_select_many(own->heads, &job->head, items + i, end - i);
        uint64_t shift = origin + (uint64_t)turn * seq_stretch_size(pattern);
        for (; i < end; i++) items[i] = checked(&own->base, shift + items[i]);
    }
    return taken;
}

static void repeats_select_many(const seq_sequence *sequence, const seq_symbol *symbol,
                                uint32_t *items, size_t count) {
    const seq_repeats *own = seq_repeats_of(sequence);
    seq_pages *pages = &sequence->container->pages;
    if (count == 0) return;
    selection job = {own, symbol, .value = seq_intset_get(sequence->dictionary, symbol->code)};
    job.head = seq_sequence_find(own->heads, job.value);
    if (job.head.count == 0) seq_pages_fail(pages, SEQ_CORRUPT);
    for (size_t done = 0; done < count && pages->status == SEQ_OK;)
        done += (seq_has_only_runs(own) ? select_in_runs : select_in_spell)(&job, items + done,
                                                                            count - done);
    if (pages->status != SEQ_OK) memset(items, 0, count * sizeof *items);
}

static uint32_t repeats_select(const seq_sequence *sequence, const seq_symbol *symbol,
                               uint32_t occurrence) {
    const seq_repeats *own = seq_repeats_of(sequence);
    if (!seq_has_only_runs(own)) {
        repeats_select_many(sequence, symbol, &occurrence, 1);
        return occurrence;
    }
    uint32_t slot = checked(sequence, (uint64_t)symbol->start + occurrence);
    seq_interval slots = seq_interval_at(&own->weights, slot);
    uint32_t head =
        seq_sequence_select_value(own->heads, seq_intset_get(sequence->dictionary, symbol->code),
                                  checked(own->heads, slots.index - symbol->class_index));
    return checked(sequence, (uint64_t)seq_interval_start(&own->spells, head) + slot - slots.first);
}

/* ---- Counts ---- */

/* The slots of so many heads of each of up to BATCH + 1 symbols; or with no `skipped`, of none. */
static void list_slots(const seq_repeats *own, uint32_t first, uint32_t count,
                       const uint64_t *skipped, int64_t *slots) {
    uint32_t heads[BATCH + 1];
    seq_intset_decode(&own->groups, first, count, slots);
    for (uint32_t i = 0, least = 0; i < count; least = heads[i++]) {
        uint64_t head = (uint64_t)slots[i] + (skipped ? skipped[i] : 0);
        heads[i] = SEQ_MAX((uint32_t)SEQ_MIN(head, own->heads->length), least);
    }
    seq_intset_gather(&own->weights, heads, count, slots);
}

static void repeats_histogram(const seq_sequence *sequence, uint32_t first, uint32_t count,
                              int64_t *values, uint64_t *counts) {
    seq_intset_decode(sequence->dictionary, first, count, values);
    for (uint32_t done = 0; done < count; done += BATCH) {
        int64_t slots[BATCH + 1];
        uint32_t size = SEQ_MIN(count - done, BATCH);
        list_slots(seq_repeats_of(sequence), first + done, size + 1, NULL, slots);
        for (uint32_t i = 0; i < size; i++) counts[done + i] = seq_distance(slots[i], slots[i + 1]);
    }
}

/* Adds `times` each symbol's count among some heads. `room` has a number for each symbol. */
static void add_heads(const seq_repeats *own, seq_stretch symbols, seq_stretch heads,
                      uint64_t times, uint64_t *room, uint64_t *counts) {
    if (times == 0 || heads.first == heads.end) return;
    seq_count_each(own->heads, symbols, heads, room);
    for (uint32_t i = 0; i < seq_stretch_size(symbols); i++) counts[i] += times * room[i];
}

/* Adds `sign`, 1 or -1, times the slot that each symbol has reached at a position. */
static void add_slots(const seq_repeats *own, seq_stretch symbols, uint32_t position, uint64_t sign,
                      uint64_t *room, uint64_t *counts) {
    uint32_t count = seq_stretch_size(symbols);
    bool is_end = position == own->base.length;
    place at = position > 0 && !is_end ? place_of(own, position) : (place){0};
    bool skips = at.pattern.first > 0;
    if (skips) seq_count_each(own->heads, symbols, (seq_stretch){0, at.pattern.first}, room);
    for (uint32_t done = 0; done < count; done += BATCH) {
        int64_t slots[BATCH];
        uint32_t size = SEQ_MIN(count - done, BATCH);
        list_slots(own, symbols.first + done + is_end, size, skips ? room + done : NULL, slots);
        for (uint32_t i = 0; i < size; i++) counts[done + i] += sign * (uint64_t)slots[i];
    }
    add_heads(own, symbols, at.pattern, sign * at.turns, room, counts);
    add_heads(own, symbols, (seq_stretch){at.pattern.first, at.head}, sign, room, counts);
}

static void repeats_count_each(const seq_sequence *sequence, seq_stretch symbols,
                               seq_stretch positions, uint64_t *counts) {
    seq_container *container = sequence->container;
    memset(counts, 0, seq_stretch_size(symbols) * sizeof *counts);
    uint64_t *room = seq_allocate(container->env, seq_stretch_size(symbols), sizeof *room);
    if (!room) {
        seq_pages_fail(&container->pages, SEQ_NOMEM);
        return;
    }
    add_slots(seq_repeats_of(sequence), symbols, positions.end, 1, room, counts);
    add_slots(seq_repeats_of(sequence), symbols, positions.first, UINT64_MAX, room, counts);
    seq_free(container->env, room);
}

/* Only where each pattern is one value. */
static bool repeats_find_stretches(const seq_sequence *sequence, seq_stretch symbols,
                                   seq_stretch positions, seq_stretch *found, size_t *count) {
    const seq_repeats *own = seq_repeats_of(sequence);
    seq_stretch heads = {seq_interval_index(&own->spells, positions.first),
                         seq_interval_index(&own->spells, positions.end - 1) + 1};
    size_t among_heads;
    if (heads.first >= heads.end ||
        !seq_sequence_find_stretches(own->heads, symbols, heads, found, &among_heads))
        return false;
    *count = 0;
    for (size_t i = 0; i < among_heads; i++) {
        seq_stretch whole = {seq_interval_start(&own->spells, found[i].first),
                             seq_interval_start(&own->spells, found[i].end)};
        found[*count] = seq_stretch_overlap(whole, positions);
        *count += found[*count].first < found[*count].end;
    }
    return true;
}

static bool repeats_count_symbols(const seq_sequence *sequence, seq_stretch symbols,
                                  seq_stretch positions, uint32_t *count) {
    const seq_repeats *own = seq_repeats_of(sequence);
    if (seq_stretch_size(positions) < sequence->length)
        return seq_count_by_stretches(sequence, symbols, positions, count);
    *count = slot_of(own, seq_interval_start(&own->groups, symbols.end)) -
             slot_of(own, seq_interval_start(&own->groups, symbols.first));
    return true;
}

/* ---- Opening ---- */

static seq_layout layout_for(const seq_repeats *own, uint32_t length) {
    const seq_sequence *heads = own->heads;
    seq_costs inner = seq_costs_of(heads);
    bool only_runs = seq_has_only_runs(own);
    uint64_t heads_cost = (uint64_t)heads->length * (inner.decode_each + SET_COST / 4);
    return (seq_layout){
        .id = SEQ_LAYOUT_REPEATS,
        .costs = {.rank = (only_runs ? 1 : 2) * inner.rank + 4 * SET_COST,
                  /* The occurrences in one spell share the work, as they do in decoding. */
                  .select =
                      2 + (uint32_t)((uint64_t)heads->length * (inner.select + SET_COST) / length),
                  .decode_start = inner.decode_start + 8 * SET_COST,
                  .decode_each = 1 + (uint32_t)(heads_cost / length),
                  .decode_sparse = inner.decode_sparse},
        .access = repeats_access,
        .find = repeats_find,
        .select = repeats_select,
        .check = seq_repeats_check,
        .fast = {.symbol_rank = repeats_symbol_rank,
                 .select_many = repeats_select_many,
                 .test_many = seq_repeats_test_many,
                 .decode = seq_repeats_decode,
                 .gather = seq_repeats_gather,
                 .histogram = repeats_histogram,
                 .count_symbols = repeats_count_symbols,
                 .find_stretches =
                     only_runs && seq_has_stretches(heads) ? repeats_find_stretches : NULL,
                 .count_each = heads->layout->fast.count_each ? repeats_count_each : NULL}};
}

const seq_sequence *seq_repeats_open(seq_parser *parser, seq_layout_set barred) {
    seq_repeats *own = seq_parse_allocate(parser, sizeof *own);
    if (!own) return NULL;
    seq_intervals_open(parser, SEQ_MAX_LENGTH, &own->spells);
    seq_intervals_open(parser, SEQ_MAX_LENGTH, &own->patterns);
    seq_intervals_open(parser, SEQ_MAX_LENGTH, &own->groups);
    seq_intervals_open(parser, SEQ_MAX_LENGTH, &own->weights);
    const seq_sequence *heads = own->heads = seq_inner_open(parser, barred);
    uint32_t length = seq_intervals_length(&own->spells);
    if (!heads || length == 0 || own->patterns.count != own->spells.count ||
        seq_intervals_length(&own->patterns) != heads->length ||
        seq_intervals_count(&own->groups) != heads->distinct ||
        seq_intervals_length(&own->groups) != heads->length ||
        seq_intervals_count(&own->weights) != heads->length ||
        seq_intervals_length(&own->weights) != length)
        return NULL;
    own->layout = layout_for(own, length);
    own->base = seq_around(heads, &own->layout, length);
    return &own->base;
}
