/*
 * A suffix is small if it sorts before the next one, and a valley if it is small and the one before
 * is not. Given the valleys in order, two sweeps induce the order of all the others. The same
 * sweeps sort the stretches from valley to valley, and naming those gives a string of at most half
 * the length, whose suffixes are in the valleys' order.
 */
#include "fm_index/suffixes.h"

#include <string.h>

#include "runtime/compiler.h"
#include "runtime/env.h"

#define EMPTY UINT32_MAX

enum {
    LOOKAHEAD = 32
};

typedef struct level {
    const seq_env *env;
    seq_meter *meter;
    const uint32_t *text;
    uint32_t length, symbols;
    uint32_t *order;
    uint8_t *small;   /* a bit for each position */
    uint32_t *bounds; /* where each symbol's bucket starts, and the end */
    uint32_t *heads;  /* the next place to fill in each */
} level;

static bool is_small(const level *work, uint32_t at) {
    return work->small[at / 8] >> at % 8 & 1;
}

static bool is_valley(const level *work, uint32_t at) {
    return at > 0 && is_small(work, at) && !is_small(work, at - 1);
}

static void classify(const level *work) {
    const uint32_t *text = work->text;
    unsigned small = 0;
    for (uint32_t at = work->length - 1; at-- > 0;) {
        small = text[at] < text[at + 1] + small;
        work->small[at / 8] |= (uint8_t)(small << at % 8);
    }
}

static void aim_heads(const level *work, bool at_ends) {
    memcpy(work->heads, work->bounds + at_ends, work->symbols * sizeof *work->heads);
}

static bool make_buckets(level *work) {
    work->bounds =
        seq_allocate_zeroed(work->env, 2 * (uint64_t)work->symbols + 1, sizeof(uint32_t));
    if (!work->bounds) return false;
    work->heads = work->bounds + work->symbols + 1;
    for (uint32_t at = 0; at < work->length; at++) work->bounds[work->text[at] + 1]++;
    for (uint32_t symbol = 0; symbol < work->symbols; symbol++)
        work->bounds[symbol + 1] += work->bounds[symbol];
    aim_heads(work, true);
    return true;
}

static void prefetch_before(const level *work, uint32_t rank) {
    if (rank < work->length && work->order[rank] - 1 < work->length)
        SEQ_PREFETCH(work->text + work->order[rank] - 1);
}

/* Also frees the buckets, so that the levels below do not add to them. */
static seq_status induce(const level *work) {
    const uint32_t *text = work->text;
    uint32_t *order = work->order;
    uint32_t length = work->length;
    aim_heads(work, false);
    order[work->heads[text[length - 1]]++] = length - 1; /* induced by the empty suffix */
    seq_status status = SEQ_OK;
    for (uint32_t rank = 0; rank < length && status == SEQ_OK; rank++) {
        status = seq_poll_at(work->env, rank);
        seq_meter_count_down(work->meter, (uint64_t)2 * length - rank);
        prefetch_before(work, rank + LOOKAHEAD);
        uint32_t at = order[rank] - 1;
        /* Only valleys and large suffixes are in place yet, so this tells a large one. */
        if (at < length && text[at] >= text[at + 1]) order[work->heads[text[at]]++] = at;
    }
    aim_heads(work, true);
    for (uint32_t rank = length; status == SEQ_OK && rank-- > 0;) {
        status = seq_poll_at(work->env, rank);
        seq_meter_count_down(work->meter, rank);
        prefetch_before(work, rank - LOOKAHEAD);
        uint32_t at = order[rank] - 1;
        if (at < length && is_small(work, at)) order[--work->heads[text[at]]] = at;
    }
    seq_free(work->env, work->bounds);
    return status;
}

static bool same_stretch(const level *work, uint32_t one, uint32_t other) {
    for (uint32_t step = 0; SEQ_MAX(one, other) + step < work->length; step++) {
        if (work->text[one + step] != work->text[other + step]) return false;
        bool one_ends = step > 0 && is_valley(work, one + step);
        bool other_ends = step > 0 && is_valley(work, other + step);
        if (one_ends || other_ends) return one_ends && other_ends;
    }
    return false;
}

/* Given the stretches in order, leaves the string of their names at the end of `order`. Returns its
 * length, and sets the number of names. */
static uint32_t name_stretches(const level *work, uint32_t *names) {
    uint32_t *order = work->order;
    uint32_t count = 0;
    for (uint32_t rank = 0; rank < work->length; rank++)
        if (is_valley(work, order[rank])) order[count++] = order[rank];
    memset(order + count, 0xff, (work->length - count) * sizeof *order);
    *names = 0;
    for (uint32_t rank = 0; rank < count; rank++) {
        *names += rank == 0 || !same_stretch(work, order[rank - 1], order[rank]);
        order[count + order[rank] / 2] = *names - 1; /* valleys are at least 2 apart */
    }
    for (uint32_t from = work->length, to = work->length; from-- > count;)
        if (order[from] != EMPTY) order[--to] = order[from];
    return count;
}

/* Leaves the valleys in order at the start of `order`. */
static seq_status sort_valleys(level *work, uint32_t *count) {
    uint32_t *order = work->order;
    if (!make_buckets(work)) return SEQ_NOMEM;
    memset(order, 0xff, work->length * sizeof *order);
    for (uint32_t at = 1; at < work->length; at++)
        if (is_valley(work, at)) order[--work->heads[work->text[at]]] = at;
    double stage = seq_meter_enter(work->meter, 0.25);
    seq_status status = induce(work);
    seq_meter_leave(work->meter, stage);
    if (status != SEQ_OK) return status;
    uint32_t names;
    *count = name_stretches(work, &names);
    uint32_t *reduced = order + work->length - *count;
    seq_meter_advance(work->meter, 0.2);
    stage = seq_meter_enter(work->meter, 0.5);
    if (names < *count)
        status = seq_sort_suffixes(work->env, work->meter, reduced, *count, names, order);
    else
        for (uint32_t i = 0; i < *count; i++) order[reduced[i]] = i;
    seq_meter_leave(work->meter, stage);
    if (status != SEQ_OK) return status;
    for (uint32_t at = 1, i = 0; at < work->length; at++)
        if (is_valley(work, at)) reduced[i++] = at;
    for (uint32_t rank = 0; rank < *count; rank++) order[rank] = reduced[order[rank]];
    return SEQ_OK;
}

static seq_status sort_from_valleys(level *work, uint32_t count) {
    uint32_t *order = work->order;
    if (!make_buckets(work)) return SEQ_NOMEM;
    memset(order + count, 0xff, (work->length - count) * sizeof *order);
    while (count-- > 0) {
        uint32_t at = order[count];
        order[count] = EMPTY;
        order[--work->heads[work->text[at]]] = at;
    }
    return induce(work);
}

seq_status seq_sort_suffixes(const seq_env *env, seq_meter *meter, const uint32_t *text,
                             uint32_t length, uint32_t symbols, uint32_t *order) {
    if (length == 0) return SEQ_OK;
    level work = {env,
                  meter,
                  text,
                  length,
                  symbols,
                  order,
                  .small = seq_allocate_zeroed(env, length / 8 + 1, 1)};
    if (!work.small) return SEQ_NOMEM;
    classify(&work);
    uint32_t count = 0;
    seq_status status = sort_valleys(&work, &count);
    if (status == SEQ_OK) status = sort_from_valleys(&work, count);
    seq_free(env, work.small);
    return status;
}
