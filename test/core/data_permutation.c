/* Generated permutations. */
#include "data.h"

#include "bits/word.h"
#include "harness.h"

void shuffle(int64_t *values, size_t length) {
    for (; length > 1; length--) {
        size_t other = random_below(length);
        int64_t last = values[length - 1];
        values[length - 1] = values[other];
        values[other] = last;
    }
}

static void identity(content data) {
    for (size_t at = 0; at < data.length; at++) data.values[at] = (int64_t)at;
}

static void reversal(content data) {
    for (size_t at = 0; at < data.length; at++) data.values[at] = (int64_t)(data.length - 1 - at);
}

static void shuffled(content data) {
    identity(data);
    shuffle(data.values, data.length);
}

/* Cycles through random elements, of `first` elements and then each `growth` longer. */
static void link_cycles(content data, size_t first, size_t growth) {
    content order = {.length = data.length, .values = scratch(data.length, sizeof *order.values)};
    shuffled(order);
    for (size_t start = 0, size = first; start < data.length; start += size, size += growth) {
        size = SEQ_MIN(size, data.length - start);
        for (size_t i = 0; i < size; i++)
            data.values[order.values[start + i]] = order.values[start + (i + 1) % size];
    }
}

static void one_cycle(content data) {
    link_cycles(data, data.length, 0);
}

static void growing_cycles(content data) {
    link_cycles(data, 1, 1);
}

/* Where the positions, or the values, of each run lie: a run's are listed in ascending order, from
 * its entry of `starts` on. */
static int64_t *deal_side(const size_t *starts, size_t runs, bool consecutive) {
    size_t length = starts[runs];
    content order = {.length = runs, .values = scratch(runs, sizeof *order.values)};
    shuffled(order);
    int64_t *run_at = scratch(length, sizeof *run_at);
    for (size_t i = 0, at = 0; i < runs; i++) {
        int64_t run = order.values[i];
        for (size_t left = starts[run + 1] - starts[run]; left > 0; left--) run_at[at++] = run;
    }
    if (!consecutive) shuffle(run_at, length);
    size_t *next = scratch_copy(starts, runs * sizeof *starts);
    int64_t *places = scratch(length, sizeof *places);
    for (size_t at = 0; at < length; at++) places[next[run_at[at]]++] = (int64_t)at;
    return places;
}

static void plant(planting plan, content data) {
    size_t mark = scratch_mark();
    size_t *starts = scratch(plan.runs + 1, sizeof *starts);
    for (size_t run = 1; run <= plan.runs; run++) starts[run] = data.length * run / plan.runs;
    const int64_t *positions = deal_side(starts, plan.runs, plan.contiguous);
    const int64_t *values = deal_side(starts, plan.runs, plan.strict);
    for (size_t run = 0; run < plan.runs; run++)
        for (size_t i = starts[run]; i < starts[run + 1]; i++)
            data.values[positions[i]] =
                values[run % 2 < plan.falling ? starts[run] + starts[run + 1] - 1 - i : i];
    scratch_release(mark);
}

content generate_runs(planting plan, size_t length) {
    describe_input("%zu %s%s runs, %u in 2 falling, length %zu", plan.runs,
                   plan.contiguous ? "contiguous" : "interleaved", plan.strict ? " strict" : "",
                   plan.falling, length);
    content data = {.length = length, .values = scratch(length, sizeof *data.values)};
    plant(plan, data);
    return data;
}

static void interleaved(content data) {
    plant((planting){.runs = 3, .falling = 1}, data);
}

static void contiguous(content data) {
    plant((planting){.runs = 6, .contiguous = true, .falling = 1}, data);
}

static void interleaved_strict(content data) {
    plant((planting){.runs = 6, .strict = true, .falling = 1}, data);
}

static void contiguous_strict(content data) {
    plant((planting){2 + data.length / 10, .contiguous = true, .strict = true, .falling = 1}, data);
}

#define FILLED(name)                                                                               \
    { #name, NULL, name }

const shape permutation_shapes[] = {FILLED(identity),          FILLED(reversal),
                                    FILLED(shuffled),          FILLED(one_cycle),
                                    FILLED(growing_cycles),    FILLED(interleaved),
                                    FILLED(contiguous),        FILLED(interleaved_strict),
                                    FILLED(contiguous_strict), {0}};
