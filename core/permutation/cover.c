#include "permutation/cover.h"

#include "bits/intset.h"
#include "bits/logarithm.h"
#include "permutation/lanes.h"
#include "permutation/piles.h"
#include "sequence/sequence.h"

const char *seq_run_kind_name(seq_run_kind kind) {
    static const char *const names[] = {[SEQ_RUNS_NONE] = "none",
                                        [SEQ_RUNS_INTERLEAVED] = "interleaved",
                                        [SEQ_RUNS_CONTIGUOUS] = "contiguous",
                                        [SEQ_RUNS_INTERLEAVED_STRICT] = "interleaved strict",
                                        [SEQ_RUNS_CONTIGUOUS_STRICT] = "contiguous strict"};
    return names[kind];
}

static bool allocate_cover(const seq_env *env, uint32_t length, seq_cover *cover) {
    *cover = (seq_cover){.run_at = seq_allocate(env, length, sizeof *cover->run_at),
                         .lengths = seq_allocate(env, length, sizeof *cover->lengths),
                         .falls = seq_allocate(env, length, sizeof *cover->falls),
                         .bits = UINT64_MAX};
    return cover->run_at && cover->lengths && cover->falls;
}

void seq_cover_free(const seq_env *env, seq_cover *cover) {
    seq_free(env, cover->run_at);
    seq_free(env, cover->lengths);
    seq_free(env, cover->falls);
    *cover = (seq_cover){0};
}

/* Cuts the positions into the longest stretches that rise or fall by at most `most` at a time. */
static void cut_stretches(seq_slot_array order, uint32_t most, seq_cover *cover) {
    const uint32_t *up = order.slots;
    const uint32_t *down = order.falling_slots;
    most = SEQ_MIN(most, order.length); /* a step the wrong way wraps round to more */
    cover->count = 0;
    for (uint32_t start = 0, end; start < order.length; start = end) {
        uint32_t rises_to = start + 1;
        uint32_t falls_to = start + 1;
        while (rises_to < order.length && up[rises_to] - up[rises_to - 1] <= most) rises_to++;
        while (falls_to < order.length && down[falls_to - 1] - down[falls_to] <= most) falls_to++;
        end = SEQ_MAX(rises_to, falls_to);
        for (uint32_t i = start; i < end; i++) cover->run_at[i] = cover->count;
        cover->falls[cover->count] = falls_to > rises_to;
        cover->lengths[cover->count++] = end - start;
    }
}

/* Interleaved strict runs are the contiguous runs of the inverse. */
static seq_status cut_inverse(const seq_env *env, seq_slot_array order, seq_cover *cover) {
    uint32_t *inverse = seq_allocate(env, order.length, sizeof *inverse);
    if (!inverse) return SEQ_NOMEM;
    for (uint32_t i = 0; i < order.length; i++) inverse[order.slots[i]] = i;
    cut_stretches((seq_slot_array){order.length, inverse, inverse}, UINT32_MAX, cover);
    for (uint32_t run = 0, slot = 0; run < cover->count; run++)
        for (uint32_t end = slot + cover->lengths[run]; slot < end; slot++)
            cover->run_at[inverse[slot]] = run;
    seq_free(env, inverse);
    return SEQ_OK;
}

typedef struct contest {
    const seq_env *env;
    seq_slot_array order;
    bool ideal; /* strings cost their entropy, with no overheads */
    seq_cover *best, trial;
    seq_status status;
} contest;

static uint64_t entropy_bits(const seq_cover *cover, uint32_t length) {
    uint64_t bits = 0;
    uint64_t lg_length = seq_lg(SEQ_MAX(length, 1));
    for (uint32_t run = 0; run < cover->count; run++)
        bits += cover->lengths[run] * (lg_length - seq_lg(cover->lengths[run]));
    return bits >> SEQ_LG_SHIFT;
}

/* The bits of the trial's run at each slot. */
static seq_status price_slots(const contest *covers, uint64_t *bits) {
    const seq_cover *trial = &covers->trial;
    uint32_t length = covers->order.length;
    seq_alphabet runs = {trial->count, NULL, trial->lengths,
                         seq_allocate(covers->env, length, sizeof *runs.symbols)};
    if (!runs.symbols) return SEQ_NOMEM;
    for (uint32_t i = 0; i < length; i++) runs.symbols[covers->order.slots[i]] = trial->run_at[i];
    seq_status status = seq_part_bits(covers->env, &runs, length, bits);
    seq_free(covers->env, runs.symbols);
    return status;
}

/* The bits of the trial's strings of run numbers, on the sides where runs are not consecutive. */
static seq_status price_strings(const contest *covers, seq_run_kind kind, uint64_t *bits) {
    const seq_cover *trial = &covers->trial;
    uint32_t length = covers->order.length;
    bool by_position = kind == SEQ_RUNS_INTERLEAVED || kind == SEQ_RUNS_INTERLEAVED_STRICT;
    bool by_slot = kind == SEQ_RUNS_INTERLEAVED || kind == SEQ_RUNS_CONTIGUOUS;
    uint64_t sides[2] = {0};
    seq_status status = SEQ_OK;
    if (covers->ideal) {
        sides[0] = entropy_bits(trial, length) * (by_position + by_slot);
    } else {
        seq_alphabet runs = {trial->count, NULL, trial->lengths, trial->run_at};
        if (by_position) status = seq_part_bits(covers->env, &runs, length, &sides[0]);
        if (by_slot && status == SEQ_OK) status = price_slots(covers, &sides[1]);
    }
    *bits = sides[0] + sides[1];
    return status;
}

/* Prices the trial, which has just been filled with this outcome, and keeps the better cover. */
static void judge(contest *covers, seq_run_kind kind, seq_status outcome) {
    seq_cover *trial = &covers->trial;
    if (outcome == SEQ_RANGE) return;
    uint64_t loose = 0;
    if (outcome == SEQ_OK) outcome = price_strings(covers, kind, &loose);
    if (covers->status == SEQ_OK) covers->status = outcome;
    if (covers->status == SEQ_OK) covers->status = seq_poll(covers->env);
    if (covers->status != SEQ_OK) return;
    uint64_t consecutive = seq_intset_bits(trial->count + 1, covers->order.length);
    if (kind == SEQ_RUNS_INTERLEAVED)
        trial->bits = loose;
    else if (kind == SEQ_RUNS_CONTIGUOUS_STRICT)
        trial->bits = 2 * (consecutive + (uint64_t)trial->count * seq_bit_width(trial->count));
    else
        trial->bits = loose + consecutive;
    trial->bits += trial->count;
    trial->kind = kind;
    if (trial->bits >= covers->best->bits) return;
    seq_cover beaten = *covers->best;
    *covers->best = *trial;
    *trial = beaten;
}

/* Whether a cover of at least this many bits an element may yet win. */
static bool may_win(const contest *covers, uint64_t bits) {
    return covers->status == SEQ_OK && covers->best->bits > bits * covers->order.length;
}

static seq_status find_cover(const seq_env *env, seq_meter *meter, seq_slot_array order,
                             seq_cover_search search, bool ideal, seq_cover *cover) {
    contest covers = {.env = env, .order = order, .ideal = ideal, .best = cover};
    seq_cover *trial = &covers.trial;
    if (allocate_cover(env, order.length, cover) && allocate_cover(env, order.length, trial)) {
        cut_stretches((seq_slot_array){order.length, order.slots, order.slots}, 1, trial);
        judge(&covers, SEQ_RUNS_CONTIGUOUS_STRICT, SEQ_OK);
        cut_stretches(order, UINT32_MAX, trial);
        judge(&covers, SEQ_RUNS_CONTIGUOUS, SEQ_OK);
    } else {
        covers.status = SEQ_NOMEM;
    }
    seq_meter_advance(meter, 0.1);
    if (search.period > 0 && may_win(&covers, 1))
        judge(&covers, SEQ_RUNS_INTERLEAVED, seq_follow_lanes(env, order, search.period, trial));
    if (search.deals && may_win(&covers, 1))
        judge(&covers, SEQ_RUNS_INTERLEAVED_STRICT, cut_inverse(env, order, trial));
    for (seq_dealing way = 0; search.deals && way < SEQ_DEALINGS && may_win(&covers, 2); way++) {
        /* Tracking, which comes last, takes longer than all the rest. */
        double stage = seq_meter_enter(meter, way == SEQ_DEAL_TRACKED ? 1 : 0.15);
        judge(&covers, SEQ_RUNS_INTERLEAVED, seq_deal_piles(env, meter, order, way, trial));
        seq_meter_leave(meter, stage);
    }
    seq_cover_free(env, trial);
    return covers.status;
}

seq_cover_search seq_full_search(const uint32_t *numbers, uint32_t length) {
    return (seq_cover_search){true, seq_lane_period(numbers, length)};
}

seq_status seq_cover_find(const seq_env *env, seq_meter *meter, seq_slot_array order,
                          seq_cover_search search, seq_cover *cover) {
    double stage = seq_meter_enter(meter, 0.7);
    seq_status status = find_cover(env, meter, order, search, false, cover);
    seq_meter_leave(meter, stage);
    return status;
}

seq_status seq_cover_describe(const seq_env *env, seq_slot_array order, seq_cover *cover) {
    return find_cover(env, &(seq_meter){0}, order, (seq_cover_search){.deals = true}, true, cover);
}
