/*
 * The expansion by value (sequence/expansions.h). It is a counting sort of the positions, in stages
 * that each take steps.
 */
#include "sequence/expansions.h"

#include <string.h>

#include "sequence/sequence.h"

enum {
    CLASSES = 32,
    PRICE_IN_HALVES = 5, /* for each position */
    PRICE_OF_RUN = 16,
    CLEARED_AT_ONCE = 2 * SEQ_HUGE_PAGE,
    RECENT_BITS = 11,
    AHEAD = 16
};

#define LEFT_OUT UINT32_MAX

typedef enum stage {
    PAYING,
    COUNTING, /* each value's occurrences */
    CLEARING, /* the memory for the positions */
    PLACING,
    READY
} stage;

/* What lasts from one choice of classes to the next. */
typedef struct class_record {
    uint64_t work[CLASSES]; /* of their selects */
    uint32_t sizes[CLASSES];
} class_record;

typedef struct by_value {
    seq_expansion common;
    stage reached;
    uint64_t done; /* of that stage */
    uint64_t work; /* of going without, since the classes were chosen */
    class_record classes;
    uint32_t chosen; /* a bit for each class */
    uint32_t total;  /* of their positions */
    unsigned width;
    /* For each value, where its positions start, and then the end. While they are placed, entry
     * number + 1 is where the next one goes. NULL if each value occurs once. */
    uint32_t *starts;
    uint8_t *is_chosen; /* for each value, while some classes but not all are placed */
    uint8_t *bits;
} by_value;

static unsigned class_of(uint32_t count) {
    return seq_bit_width(count) % CLASSES;
}

static bool fill_by_value(seq_derived *slot, void *table, void *source) {
    ((by_value *)table)->width = seq_index_width(((const seq_sequence *)source)->length);
    return seq_derived_resize(slot, 0);
}

static void clear_by_value(const seq_env *env, void *table) {
    by_value *lists = table;
    seq_free(env, lists->starts);
    seq_free(env, lists->is_chosen);
    seq_free(env, lists->bits);
    seq_free(env, lists->common.decoder.table);
}

/* ---- Building. Each step returns false if there is no room, or on failure. ---- */

static void start_over(const seq_sequence *sequence, by_value *lists) {
    seq_derived *slot = sequence->expansions->by_value;
    clear_by_value(slot->env, lists);
    *lists = (by_value){
        .common.since = lists->common.since, .classes = lists->classes, .width = lists->width};
    seq_derived_resize(slot, 0);
}

static uint64_t room_for(const seq_sequence *sequence, const by_value *lists) {
    return seq_derived_room(sequence->expansions->by_value, lists->common.since);
}

static void take_room(const seq_sequence *sequence, by_value *lists, uint64_t more) {
    seq_derived_take_room(sequence->expansions->by_value, lists->common.bytes += more,
                          lists->common.since);
}

/* The classes with the most work for their size, as far as `room` goes. Of those with none, the
 * rarer come first, since their selects take longest. */
static uint32_t choose_classes(const by_value *lists, uint64_t room, uint32_t *total) {
    const class_record *classes = &lists->classes;
    uint32_t chosen = 0;
    *total = 0;
    for (uint32_t left = UINT32_MAX; left != 0;) {
        unsigned best = seq_trailing_zeros(left);
        for (unsigned each = best + 1; each < CLASSES; each++)
            if (left >> each & 1 && (double)classes->work[each] * (classes->sizes[best] + 1.0) >
                                        (double)classes->work[best] * (classes->sizes[each] + 1.0))
                best = each;
        left &= ~(1U << best);
        if (classes->sizes[best] > 0 &&
            seq_packed_size((uint64_t)*total + classes->sizes[best], lists->width) > room)
            continue;
        chosen |= 1U << best;
        *total += classes->sizes[best];
    }
    return chosen;
}

/* A sorted sequence's positions are the numbers in order, so it needs only their starts. */
static bool plan_runs(const seq_sequence *sequence, by_value *lists) {
    for (uint32_t number = 0; number < sequence->distinct; number++)
        lists->starts[number + 1] += lists->starts[number];
    lists->reached = READY;
    return lists->total == sequence->length;
}

/* Turns the counts into starts. */
static bool plan_positions(const seq_sequence *sequence, by_value *lists) {
    const seq_env *env = sequence->container->env;
    uint64_t room = room_for(sequence, lists);
    uint64_t decoder_bytes = seq_expansion_decoder_bytes(sequence);
    if (decoder_bytes > room / 4) decoder_bytes = 0;
    uint64_t working = decoder_bytes + (lists->starts ? sequence->distinct : 0);
    lists->chosen = choose_classes(lists, room - SEQ_MIN(room, working), &lists->total);
    if (lists->total == 0) return false;
    uint64_t size = seq_packed_size(lists->total, lists->width);
    lists->bits = seq_resize(env, NULL, size, 1);
    bool is_partial = lists->total < sequence->length;
    if (is_partial) lists->is_chosen = seq_allocate(env, sequence->distinct, 1);
    if (!lists->bits || (is_partial && !lists->is_chosen)) return false;
    for (uint32_t number = 0, next = 0; lists->starts && number < sequence->distinct; number++) {
        uint32_t count = lists->starts[number + 1];
        bool is_chosen = lists->chosen >> class_of(count) & 1;
        if (is_partial) lists->is_chosen[number] = is_chosen;
        lists->starts[number + 1] = next;
        next += is_chosen ? count : 0;
    }
    lists->common.decoder.budget = decoder_bytes;
    take_room(sequence, lists, size + decoder_bytes + (is_partial ? sequence->distinct : 0));
    lists->reached = CLEARING;
    lists->done = 0;
    return true;
}

static bool start_counting(const seq_sequence *sequence, by_value *lists) {
    memset(lists->classes.sizes, 0, sizeof lists->classes.sizes);
    if (sequence->distinct == sequence->length && !seq_sorted_runs(sequence)) {
        lists->classes.sizes[class_of(1)] = sequence->length;
        return plan_positions(sequence, lists);
    }
    uint64_t size = ((uint64_t)sequence->distinct + 1) * sizeof *lists->starts;
    if (size > room_for(sequence, lists)) return false;
    lists->starts = seq_allocate(sequence->container->env, size, 1);
    if (!lists->starts) return false;
    lists->starts[0] = 0;
    take_room(sequence, lists, size);
    lists->reached = COUNTING;
    return true;
}

/* `scratch` has room for a step's values. */
static bool count_step(const seq_sequence *sequence, by_value *lists, int64_t *scratch) {
    uint32_t first = (uint32_t)lists->done;
    uint32_t count = SEQ_MIN(sequence->distinct - first, SEQ_STEP_ROWS / 4);
    uint64_t *counts = (uint64_t *)scratch + count;
    seq_derived *slot = sequence->expansions->by_value;
    seq_expansion_enter(sequence, slot);
    seq_sequence_histogram(sequence, first, count, scratch, counts);
    if (!seq_expansion_leave(sequence, slot)) return false;
    for (uint32_t i = 0; i < count; i++) {
        if (counts[i] > sequence->length - lists->total) return false; /* damage */
        lists->total += lists->starts[first + i + 1] = (uint32_t)counts[i];
        lists->classes.sizes[class_of((uint32_t)counts[i])] += (uint32_t)counts[i];
    }
    lists->done += count;
    return lists->done < sequence->distinct ||
           (seq_sorted_runs(sequence) ? plan_runs : plan_positions)(sequence, lists);
}

/* Parts end at the bounds of huge pages. */
static void clear_step(by_value *lists) {
    uint8_t *start = lists->bits + lists->done;
    uint64_t left = seq_packed_size(lists->total, lists->width) - lists->done;
    size_t size = (size_t)SEQ_MIN(left, CLEARED_AT_ONCE - (uintptr_t)start % SEQ_HUGE_PAGE);
    seq_want_huge_pages(start, size);
    memset(start, 0, size);
    lists->done += size;
    if (size < left) return;
    lists->reached = PLACING;
    lists->done = 0;
}

/* Replaces each value by its number. A search of the dictionary is slow, so those that were met
 * last are remembered. */
static bool number_values(const seq_intset *dictionary, int64_t *items, uint32_t count) {
    int64_t values[1 << RECENT_BITS];
    uint32_t numbers[1 << RECENT_BITS] = {0}; /* each plus 1 */
    for (uint32_t i = 0; i < count; i++) {
        size_t slot = (size_t)(((uint64_t)items[i] * 0x9e3779b97f4a7c15) >> (64 - RECENT_BITS));
        uint32_t number = numbers[slot] - 1;
        if (dictionary->form == SEQ_INTSET_RANGE || numbers[slot] == 0 ||
            values[slot] != items[i]) {
            if (!seq_intset_find(dictionary, items[i], &number) || number >= dictionary->count)
                return false;
            values[slot] = items[i];
            numbers[slot] = number + 1;
        }
        items[i] = number;
    }
    return true;
}

/* Replaces each value by its place among the positions, or by LEFT_OUT. There are several passes,
 * so that the cache misses of one do not wait on those of another. */
static bool find_places(const seq_sequence *sequence, by_value *lists, int64_t *items,
                        uint32_t count) {
    bool is_sound = number_values(sequence->dictionary, items, count);
    for (uint32_t i = 0; is_sound && lists->starts && i < count; i++) {
        if (i + AHEAD < count) SEQ_PREFETCH(&lists->starts[items[i + AHEAD] + 1]);
        bool is_chosen = !lists->is_chosen || lists->is_chosen[items[i]];
        items[i] = is_chosen ? lists->starts[items[i] + 1]++ : LEFT_OUT;
        is_sound = !is_chosen || items[i] < lists->total;
    }
    return is_sound;
}

static bool place_step(const seq_sequence *sequence, by_value *lists, int64_t *items) {
    seq_derived *slot = sequence->expansions->by_value;
    uint32_t first = (uint32_t)lists->done;
    uint32_t count = SEQ_MIN(sequence->length - first, SEQ_STEP_ROWS);
    seq_expansion_enter(sequence, slot);
    seq_sequence_decode(sequence, &lists->common.decoder, first, count, items);
    bool is_sound =
        sequence->container->pages.status == SEQ_OK && find_places(sequence, lists, items, count);
    if (!seq_expansion_leave(sequence, slot) || !is_sound) return false;
    uint8_t *bits = lists->bits;
    unsigned width = lists->width;
    for (uint32_t i = 0; i < count; i++) {
        if (i + AHEAD < count)
            seq_prefetch_address((uintptr_t)bits +
                                 (uintptr_t)((uint64_t)items[i + AHEAD] * width / 8));
        if (items[i] != LEFT_OUT) seq_packed_put(bits, width, (uint64_t)items[i], first + i);
    }
    if ((lists->done += count) < sequence->length) return true;
    uint64_t working = lists->common.decoder.budget + (lists->is_chosen ? sequence->distinct : 0);
    seq_free(slot->env, lists->is_chosen);
    seq_free(slot->env, lists->common.decoder.table);
    lists->is_chosen = NULL;
    lists->common.decoder = (seq_decoder){0};
    seq_derived_resize(slot, lists->common.bytes -= working);
    lists->reached = READY;
    lists->work = 0;
    return true;
}

static bool take_step(const seq_sequence *sequence, by_value *lists) {
    if (lists->reached == PAYING) return start_counting(sequence, lists);
    if (lists->reached == CLEARING) {
        clear_step(lists);
        return true;
    }
    const seq_env *env = sequence->container->env;
    int64_t *scratch = seq_allocate(env, 2 * (uint64_t)SEQ_MIN(sequence->length, SEQ_STEP_ROWS / 2),
                                    sizeof *scratch);
    bool is_taken =
        scratch && (lists->reached == COUNTING ? count_step : place_step)(sequence, lists, scratch);
    seq_free(env, scratch);
    return is_taken;
}

/* Whether other classes would have saved a quarter more work than those that are there. */
static bool has_better_classes(const seq_sequence *sequence, const by_value *lists) {
    uint32_t total;
    uint64_t room = seq_packed_size(lists->total, lists->width) + room_for(sequence, lists);
    uint32_t other = choose_classes(lists, room, &total);
    uint64_t work[2] = {0};
    for (unsigned each = 0; each < CLASSES; each++) {
        work[0] += lists->chosen >> each & 1 ? lists->classes.work[each] : 0;
        work[1] += other >> each & 1 ? lists->classes.work[each] : 0;
    }
    return work[1] > work[0] + work[0] / 4 || total > lists->total + lists->total / 4;
}

static void charge_class(const seq_sequence *sequence, uint32_t count, uint64_t work) {
    static const seq_recipe recipe = {sizeof(by_value), fill_by_value, clear_by_value,
                                      .is_modest = true};
    if (!sequence->expansions || work == 0) return;
    seq_derived *slot = sequence->expansions->by_value;
    by_value *lists = seq_expansion_for(sequence, slot, &recipe, work);
    if (!lists || (lists->reached == READY && lists->total == sequence->length)) return;
    lists->classes.work[class_of(count)] += work;
    uint64_t price = seq_sorted_runs(sequence) ? (uint64_t)sequence->distinct * PRICE_OF_RUN
                                               : (uint64_t)sequence->length * PRICE_IN_HALVES / 2;
    if ((lists->work += work) >> slot->evictions < price) return;
    if (lists->reached == READY) {
        if (has_better_classes(sequence, lists)) start_over(sequence, lists);
        seq_shelf_moment now = seq_derived_refused(slot);
        if (lists->reached == READY) lists->common.since = now;
        lists->work = lists->reached == READY ? 0 : price << slot->evictions;
        for (unsigned each = 0; each < CLASSES; each++) lists->classes.work[each] /= 2;
    }
    while (lists->reached != READY && seq_expansion_may_step(sequence, work))
        if (!take_step(sequence, lists)) {
            start_over(sequence, lists);
            lists->common.since = seq_derived_refused(slot);
            return;
        }
}

/* A sorted sequence's selects are sums already. */
void seq_by_value_missed(const seq_sequence *sequence, uint32_t count, uint64_t work) {
    if (!seq_sorted_runs(sequence)) charge_class(sequence, count, work);
}

/* ---- Reading ---- */

static by_value *ready_table(const seq_sequence *sequence) {
    const seq_expansions *own = sequence->expansions;
    by_value *lists = own && !own->is_checked ? seq_derived_get(own->by_value) : NULL;
    return lists && lists->reached == READY ? lists : NULL;
}

static by_value *lists_to_read(const seq_sequence *sequence) {
    return seq_sorted_runs(sequence) ? NULL : ready_table(sequence);
}

bool seq_has_occurrences(const seq_sequence *sequence) {
    return lists_to_read(sequence) != NULL;
}

SEQ_INLINE bool list_among(const seq_sequence *sequence, const by_value *lists, seq_stretch numbers,
                           seq_occurrences *list) {
    if (numbers.first >= numbers.end || numbers.end > sequence->distinct) return false;
    uint32_t first = lists->starts ? lists->starts[numbers.first] : numbers.first;
    uint32_t end = lists->starts ? lists->starts[numbers.end] : numbers.end;
    *list = (seq_occurrences){lists->bits, first, end - first, sequence->length - 1, lists->width};
    return first < end;
}

SEQ_INLINE bool list_of(const seq_sequence *sequence, const by_value *lists, uint32_t number,
                        seq_occurrences *list) {
    return list_among(sequence, lists, (seq_stretch){number, number + 1}, list);
}

/* Classes that are there have their work counted too, so that they keep their place. */
SEQ_INLINE void note_hit(const seq_sequence *sequence, by_value *lists, uint32_t count,
                         uint64_t work) {
    sequence->expansions->shelf->credit += work;
    if (lists->total < sequence->length && !sequence->expansions->by_value->lender)
        lists->classes.work[class_of(count)] += work;
}

bool seq_occurrences_numbered(const seq_sequence *sequence, uint32_t number, uint64_t work,
                              seq_occurrences *list) {
    by_value *lists = lists_to_read(sequence);
    if (!lists || !list_of(sequence, lists, number, list)) return false;
    note_hit(sequence, lists, list->count, work);
    return true;
}

bool seq_occurrences_among(const seq_sequence *sequence, seq_stretch numbers, uint64_t work,
                           seq_occurrences *list) {
    by_value *lists = lists_to_read(sequence);
    if (!lists || !list_among(sequence, lists, numbers, list)) return false;
    for (uint32_t each = numbers.first; lists->total < sequence->length && each < numbers.end;
         each++)
        if (lists->starts[each] == lists->starts[each + 1]) return false;
    note_hit(sequence, lists, list->count / (numbers.end - numbers.first), work);
    return true;
}

bool seq_occurrences_of(const seq_sequence *sequence, const seq_symbol *symbol, uint64_t work,
                        seq_occurrences *list) {
    if (seq_occurrences_numbered(sequence, symbol->number - 1, work, list) &&
        list->count == symbol->count)
        return true;
    seq_by_value_missed(sequence, symbol->count, work);
    return false;
}

seq_stretch seq_run_positions(const seq_sequence *sequence, uint32_t number) {
    const by_value *lists = ready_table(sequence);
    if (lists && number < sequence->distinct)
        return (seq_stretch){lists->starts[number], lists->starts[number + 1]};
    charge_class(sequence, 0, SEQ_SINGLE_WORK / 4);
    seq_stretch run;
    seq_runs_bounds(seq_sorted_runs(sequence), number, &run.first, &run.end);
    return run;
}

bool seq_by_value_select(const seq_sequence *sequence, const int64_t *values, size_t count,
                         uint32_t *items) {
    const by_value *lists = lists_to_read(sequence);
    if (!lists || lists->total < sequence->length) return false;
    seq_occurrences all = {lists->bits, 0, lists->total, sequence->length - 1, lists->width};
    for (size_t done = 0, size; done < count; done += size, values += size, items += size) {
        uint32_t numbers[SEQ_BATCH];
        size = SEQ_MIN(count - done, SEQ_BATCH);
        for (size_t i = 0; i < size; i++) {
            if (!seq_intset_find(sequence->dictionary, values[i], &numbers[i]))
                numbers[i] = UINT32_MAX;
            if (lists->starts && numbers[i] < sequence->distinct)
                SEQ_PREFETCH(&lists->starts[numbers[i]]);
        }
        for (size_t i = 0; i < size; i++) {
            seq_occurrences list;
            bool occurs = list_of(sequence, lists, numbers[i], &list) && items[i] < list.count;
            items[i] = occurs ? list.first + items[i] : SEQ_NO_POSITION;
            if (occurs) SEQ_PREFETCH(all.bits + (uint64_t)items[i] * all.width / 8);
        }
        for (size_t i = 0; i < size; i++)
            if (items[i] != SEQ_NO_POSITION) items[i] = seq_occurrence(&all, items[i]);
    }
    return true;
}
