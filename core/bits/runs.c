#include "bits/runs.h"

#include "runtime/env.h"

enum {
    BATCH = 256,
    WINDOW = 1024,
    LOOKUP_COST = 24 /* one item by position costs as much as decoding this many */
};

static bool starts_run(const int64_t *items, uint32_t i, uint64_t step) {
    return i == 0 || seq_distance(items[i - 1], items[i]) != step;
}

uint32_t seq_runs_count(const int64_t *items, uint32_t length, uint64_t step) {
    uint32_t count = 0;
    for (uint32_t i = 0; i < length; i++) count += starts_run(items, i, step);
    return count;
}

void seq_runs_write(seq_writer *writer, const int64_t *items, uint32_t length, uint64_t step) {
    uint32_t count = seq_runs_count(items, length, step);
    int64_t *members = seq_writer_scratch(writer, (uint64_t)count + 1, sizeof *members);
    if (!members) return;
    for (uint32_t i = 0, run = 0; i < length; i++)
        if (starts_run(items, i, step)) members[run++] = items[i];
    seq_intset_write(writer, members, count);
    for (uint32_t i = 0, run = 0; i < length; i++)
        if (starts_run(items, i, step)) members[run++] = i;
    members[count] = length;
    seq_intset_write(writer, members, count + 1);
    seq_free(writer->env, members);
}

void seq_runs_open(seq_parser *parser, seq_runs *runs) {
    seq_intset_open(parser, &runs->values);
    seq_intervals_open(parser, SEQ_MAX_LENGTH, &runs->starts);
    seq_parse_require(parser, runs->starts.count == runs->values.count + 1);
}

void seq_runs_bounds(const seq_runs *runs, uint32_t run, uint32_t *start, uint32_t *end) {
    seq_interval bounds = seq_interval_get(&runs->starts, run);
    *start = bounds.first;
    *end = bounds.end;
}

bool seq_runs_decode(const seq_runs *runs, uint64_t step, uint32_t first, uint32_t count,
                     int64_t *items) {
    int64_t position = first;
    int64_t end = position + count;
    uint32_t run = count > 0 ? seq_runs_at(runs, first) : 0;
    while (position < end && run < runs->values.count) {
        int64_t values[BATCH];
        int64_t starts[BATCH + 1];
        uint32_t batch = SEQ_MIN(runs->values.count - run, BATCH);
        batch = (uint32_t)SEQ_MIN(batch, end - position);
        seq_intset_decode(&runs->values, run, batch, values);
        seq_intset_decode(&runs->starts, run, batch + 1, starts);
        for (uint32_t i = 0; i < batch; i++) {
            int64_t item = seq_advance(values[i], seq_distance(starts[i], position) * step);
            for (int64_t stop = SEQ_MIN(starts[i + 1], end); position < stop; position++) {
                *items++ = item;
                item = seq_advance(item, step);
            }
        }
        run += batch;
    }
    return position == end;
}

/* How many of the first items lie in a window, which starts at `*first`, close enough together that
 * decoding it is quicker than looking each up. */
static uint32_t close_together(const int64_t *items, uint32_t count, int64_t *first,
                               int64_t *last) {
    *first = *last = items[0];
    uint32_t taken = 1;
    for (; taken < count; taken++) {
        int64_t least = SEQ_MIN(*first, items[taken]);
        int64_t greatest = SEQ_MAX(*last, items[taken]);
        if (greatest - least >= SEQ_MIN(WINDOW, (int64_t)LOOKUP_COST * (taken + 1))) break;
        *first = least;
        *last = greatest;
    }
    return taken;
}

void seq_runs_look_up(const seq_runs *runs, int64_t *items, uint32_t count) {
    for (uint32_t taken; count > 0; items += taken, count -= taken) {
        int64_t window[WINDOW];
        int64_t first;
        int64_t last;
        taken = close_together(items, count, &first, &last);
        bool decoded = taken > 2 && seq_runs_decode(runs, 0, (uint32_t)first,
                                                    (uint32_t)(last - first + 1), window);
        for (uint32_t i = 0; i < taken; i++)
            items[i] = decoded
                           ? window[items[i] - first]
                           : seq_intset_get(&runs->values, seq_runs_at(runs, (uint32_t)items[i]));
    }
}

const char *seq_runs_check(const seq_runs *runs) {
    const char *broken = seq_intset_check(&runs->values);
    return broken ? broken : seq_intset_check(&runs->starts);
}

/* ---- Strictly ascending items ---- */

/* Runs make a lookup three times slower, so they must halve the size. */
uint64_t seq_ascending_bits(uint32_t count, uint64_t span, uint32_t runs) {
    uint64_t as_runs = seq_intset_bits(runs, span) + seq_intervals_bits(runs, count);
    uint64_t as_set = seq_intset_bits(count, span);
    return 2 * as_runs < as_set ? as_runs : as_set;
}

/* No item is 0 more than the one before, so a step of 0 makes each its own run. */
void seq_ascending_write(seq_writer *writer, const int64_t *items, uint32_t count) {
    uint64_t span = seq_distance(items[0], items[count - 1]);
    uint64_t bits = seq_ascending_bits(count, span, seq_runs_count(items, count, 1));
    seq_runs_write(writer, items, count, bits < seq_intset_bits(count, span) ? 1 : 0);
}

int64_t seq_ascending_get(const seq_runs *runs, uint32_t position) {
    seq_interval run = seq_interval_at(&runs->starts, position);
    return seq_advance(seq_intset_get(&runs->values, run.index), position - run.first);
}

bool seq_ascending_find(const seq_runs *runs, int64_t item, uint32_t *position) {
    if (runs->starts.form == SEQ_INTSET_RANGE)
        return seq_intset_find(&runs->values, item, position);
    *position = 0;
    uint32_t runs_through = seq_intset_count_through(&runs->values, item);
    if (runs_through == 0) return false;
    seq_interval run = seq_interval_get(&runs->starts, runs_through - 1);
    uint64_t offset = seq_distance(seq_intset_get(&runs->values, run.index), item);
    *position = run.first + (uint32_t)SEQ_MIN(offset, run.end - run.first);
    return *position < run.end;
}

const char *seq_ascending_check(const seq_runs *runs) {
    const char *broken = seq_runs_check(runs);
    int64_t previous = 0;
    uint32_t length = seq_runs_length(runs);
    for (uint32_t first = 0; !broken && first < length; first += WINDOW) {
        int64_t items[WINDOW];
        uint32_t count = SEQ_MIN(length - first, WINDOW);
        if (!seq_runs_decode(runs, 1, first, count, items)) return "a set of runs has a hole";
        for (uint32_t i = 0; i < count; previous = items[i++])
            if (first + i > 0 && items[i] <= previous) return "a set's runs overlap";
    }
    return broken;
}
