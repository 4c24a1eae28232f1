#include "layouts/choice.h"

#include "layouts/cyclic/cyclic.h"
#include "layouts/repeats/repeats.h"
#include "layouts/runs/runs_sequence.h"
#include "layouts/sparse/sparse.h"
#include "sequence/partition/partition.h"

enum {
    MIN_LENGTH = 256, /* below this there is little to save */
    STRAY_FACTOR = 8,
    FIXED_BITS = 2048 /* what the integer sets of even a short sequence take */
};

typedef struct choice {
    seq_writer *writer;
    const seq_alphabet *alphabet;
    uint32_t length;
    seq_layout_set barred;
    uint64_t balanced; /* its bits, or 0 until they are needed */

    /* The best so far, and the plan of each: */
    seq_layout_id layout;
    seq_estimate estimate;
    seq_spells spells;
    uint32_t apart;
    uint32_t *turns;
} choice;

static bool allows(const choice *best, seq_layout_id layout) {
    return !(best->barred & SEQ_LAYOUT_BIT(layout)) && best->writer->status == SEQ_OK;
}

static uint64_t balanced_bits(choice *best) {
    const seq_alphabet *alphabet = best->alphabet;
    if (best->balanced == 0)
        seq_writer_note(best->writer, seq_balanced_bits(best->writer->env, alphabet->counts,
                                                        alphabet->size, &best->balanced));
    return best->balanced;
}

static void consider(choice *best, seq_layout_id layout, seq_estimate estimate) {
    uint64_t tenths = layout != SEQ_LAYOUT_SPARSE ? 8 : best->barred == 0 ? 9 : 5;
    if (estimate.bits >= best->estimate.bits ||
        estimate.bits + FIXED_BITS > balanced_bits(best) / 10 * tenths)
        return;
    best->layout = layout;
    best->estimate = estimate;
}

/* Whether the sequence never decreases once its least value, as NULL is, has been taken out. */
static bool is_sorted_but_for_least(const uint32_t *symbols, uint32_t length) {
    for (uint32_t i = 0, last = 0; i < length; last = SEQ_MAX(last, symbols[i]), i++)
        if (symbols[i] > 0 && symbols[i] < last) return false;
    return true;
}

static void consider_sparse(choice *best) {
    const seq_alphabet *alphabet = best->alphabet;
    bool rest_is_sorted = is_sorted_but_for_least(alphabet->symbols, best->length);
    best->apart = rest_is_sorted ? 0 : seq_commonest_symbol(alphabet);
    if (!rest_is_sorted && alphabet->counts[best->apart] <= best->length / 2) return;
    seq_estimate estimate = seq_sparse_estimate(best->writer, alphabet, best->length, best->apart);
    if (rest_is_sorted) {
        estimate.own_bits += seq_intervals_bits(alphabet->size, estimate.inner_length);
        estimate = (seq_estimate){estimate.own_bits, estimate.own_bits, 0};
    }
    consider(best, SEQ_LAYOUT_SPARSE, estimate);
}

/* The most bits that the permutation of the runs layout may take. */
static uint64_t runs_allowance(choice *best, bool has_lanes) {
    const seq_alphabet *alphabet = best->alphabet;
    uint64_t dictionary = seq_intset_bits(alphabet->size, seq_alphabet_span(alphabet));
    uint64_t most = (balanced_bits(best) + dictionary) / 12 * (has_lanes ? 9 : 8);
    most -= SEQ_MIN(most, dictionary + seq_intervals_bits(alphabet->size, best->length));
    if (best->layout == SEQ_LAYOUT_AUTO) return most;
    /* The inner sequence can be in the runs layout too, at about as many bits a value. */
    uint32_t saved = best->length - SEQ_MIN(best->estimate.inner_length, best->length - 1);
    uint64_t outside = best->estimate.own_bits / saved * best->length +
                       best->estimate.own_bits % saved * best->length / saved;
    return SEQ_MIN(most, SEQ_MIN(outside, best->estimate.bits / 3 * 2));
}

static void consider_cyclic(choice *best) {
    if (!seq_looks_cyclic(best->alphabet, best->length)) return;
    best->turns = seq_find_turns(best->writer, best->alphabet, best->length);
    if (best->turns)
        consider(best, SEQ_LAYOUT_CYCLIC,
                 seq_cyclic_estimate(best->writer, best->alphabet, best->length, best->turns));
}

/* Of those that can be estimated, which the runs layout cannot until it is all but built. */
static void choose(choice *best) {
    if (best->length < MIN_LENGTH) return;
    if (allows(best, SEQ_LAYOUT_SPARSE)) consider_sparse(best);
    if (allows(best, SEQ_LAYOUT_CYCLIC)) consider_cyclic(best);
    if (allows(best, SEQ_LAYOUT_REPEATS))
        consider(
            best, SEQ_LAYOUT_REPEATS,
            seq_repeats_plan(best->writer, best->alphabet, best->length, false, &best->spells));
}

/* Whether the least value, as NULL is, is far commoner than the rest, and yet a small minority. */
static bool least_is_stray(const choice *best) {
    uint32_t count = best->alphabet->counts[0];
    return count / STRAY_FACTOR > best->length / best->alphabet->size &&
           count < best->length / STRAY_FACTOR;
}

static bool write_runs_if_better(choice *best) {
    bool leaves_nothing = best->layout != SEQ_LAYOUT_AUTO && best->estimate.inner_length == 0;
    if (best->length < MIN_LENGTH || leaves_nothing || !allows(best, SEQ_LAYOUT_RUNS)) return false;
    seq_runs_guess guess = seq_guess_runs(best->alphabet->symbols, best->length);
    if (SEQ_MIN(guess.bits, guess.patterned_bits) == UINT64_MAX) return false;
    bool has_lanes = guess.search.period > 0;
    uint64_t allowance = runs_allowance(best, has_lanes);
    guess.search.deals = guess.bits < allowance;
    if (has_lanes && guess.patterned_bits < allowance && best->layout == SEQ_LAYOUT_AUTO &&
        allows(best, SEQ_LAYOUT_SPARSE) && least_is_stray(best)) {
        /* Each stray would start a lane. The others can have the runs layout within. */
        best->layout = SEQ_LAYOUT_SPARSE;
        best->apart = 0;
        return false;
    }
    return (guess.search.deals || guess.patterned_bits < allowance) &&
           seq_runs_sequence_write(best->writer, best->alphabet, best->length, guess.search,
                                   allowance);
}

/* Plans the layout that was asked for. */
static void obey(choice *best) {
    const seq_alphabet *alphabet = best->alphabet;
    if (best->layout == SEQ_LAYOUT_REPEATS)
        seq_repeats_plan(best->writer, alphabet, best->length, true, &best->spells);
    else if (best->layout == SEQ_LAYOUT_SPARSE)
        best->apart = is_sorted_but_for_least(alphabet->symbols, best->length)
                          ? 0
                          : seq_commonest_symbol(alphabet);
    else if (best->layout == SEQ_LAYOUT_CYCLIC)
        best->turns = seq_find_turns(best->writer, alphabet, best->length);
}

static bool write_planned(const choice *best) {
    seq_writer *writer = best->writer;
    if (writer->status != SEQ_OK || !(SEQ_LAYOUT_BIT(best->layout) & SEQ_PATTERNED_LAYOUTS))
        return false;
    seq_layout_set barred = best->barred | SEQ_LAYOUT_BIT(best->layout);
    seq_write_number(writer, best->layout);
    if (best->layout == SEQ_LAYOUT_REPEATS)
        seq_repeats_write(writer, best->alphabet, best->length, &best->spells, barred);
    else if (best->layout == SEQ_LAYOUT_SPARSE)
        seq_sparse_write(writer, best->alphabet, best->length, best->apart, barred);
    else
        seq_cyclic_write(writer, best->alphabet, best->length, best->turns);
    return true;
}

static void free_plans(choice *best) {
    seq_spells_free(best->writer->env, &best->spells);
    seq_free(best->writer->env, best->turns);
}

bool seq_patterned_write(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                         seq_layout_id wanted, seq_layout_set barred) {
    if (wanted == SEQ_LAYOUT_RUNS)
        return !(barred & SEQ_LAYOUT_BIT(wanted)) &&
               seq_runs_sequence_write(writer, alphabet, length,
                                       seq_full_search(alphabet->symbols, length), UINT64_MAX);
    if (length == 0) return false;
    choice best = {writer, alphabet, length, barred, .layout = wanted, .estimate = SEQ_NO_ESTIMATE};
    (wanted == SEQ_LAYOUT_AUTO ? choose : obey)(&best);
    bool is_written =
        (wanted == SEQ_LAYOUT_AUTO && write_runs_if_better(&best)) || write_planned(&best);
    free_plans(&best);
    return is_written;
}

seq_status seq_chosen_bits(const seq_env *env, const seq_alphabet *alphabet, uint32_t length,
                           seq_layout_set barred, uint64_t *bits) {
    seq_writer writer = seq_writer_start(env); /* for its status and its scratch */
    choice best = {&writer, alphabet, length, barred, .estimate = SEQ_NO_ESTIMATE};
    choose(&best);
    *bits = best.layout == SEQ_LAYOUT_AUTO ? balanced_bits(&best) : best.estimate.bits;
    free_plans(&best);
    return writer.status;
}
