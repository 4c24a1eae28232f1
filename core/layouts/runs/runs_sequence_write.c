/* Builds the runs layout, and tells layout=auto whether to try it. */
#include "layouts/runs/runs_sequence.h"

#include "bits/logarithm.h"
#include "layouts/sorted.h"
#include "permutation/piles.h"
#include "runtime/env.h"

enum {
    WINDOWS = 3,
    MIN_WINDOW = 256,
    MAX_WINDOW = 1 << 14,
    MAX_PILES = 128,     /* the square root of that */
    SHORTEST_RUN = 16,   /* on average */
    REPEAT_BITS = 6,     /* for a run of the repeats layout, beside its head */
    STRICT_RUN_BITS = 48 /* two starts, and two translations */
};

/* ---- A first look, which ordinary data fails in under a nanosecond a value ---- */

/* Guesses at contiguous runs, unless it is soon plain that they are short. Where one goes on to the
 * next symbol its slots are likely to be consecutive, and so to repeat on their side. */
static void guess_contiguous(const uint32_t *symbols, uint32_t length, seq_runs_guess *guess) {
    uint64_t bits = 0;
    uint64_t changes = 0;
    uint64_t leaps = 0;
    uint32_t runs = 0;
    for (uint32_t start = 0, end; start < length; start = end) {
        if (++runs > length / SHORTEST_RUN + start / SHORTEST_RUN) return;
        int direction = 0;
        for (end = start + 1; end < length; end++) {
            int step = (symbols[end] > symbols[end - 1]) - (symbols[end] < symbols[end - 1]);
            if (step * direction < 0) break;
            direction |= step;
            changes += step != 0;
            leaps += symbols[end] - symbols[end - 1] + 1 > 2;
        }
        uint64_t each = seq_rough_lg(length) - seq_rough_lg(end - start);
        bits += (end - start) * each >> SEQ_LG_SHIFT;
    }
    if (runs <= length / SHORTEST_RUN)
        guess->bits = SEQ_MIN(bits, (changes + runs) * STRICT_RUN_BITS);
    if (changes > length / 2)
        guess->patterned_bits = (leaps + runs) * (bits / length + REPEAT_BITS);
}

/* Whether a window is a few runs that get somewhere. Random values need 2 sqrt(count) piles, or as
 * many as there are symbols, each of which soon stands still. */
static bool has_few_piles(const uint32_t *symbols, uint32_t count, uint32_t flip) {
    uint32_t tops[MAX_PILES];
    uint32_t piles = 0;
    uint32_t moves = 0;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t pile = seq_pile_for(tops, piles, symbols[i] ^ flip);
        if (pile == piles && (piles + 1) * (piles + 1) > count) return false;
        moves += pile < piles && tops[pile] != (symbols[i] ^ flip);
        piles += pile == piles;
        tops[pile] = symbols[i] ^ flip;
    }
    return moves >= SEQ_MIN(2 * piles * piles, count / 2);
}

static bool looks_interleaved(const uint32_t *symbols, uint32_t length) {
    uint32_t window = SEQ_MIN(SEQ_MAX(length / 64, MIN_WINDOW), MAX_WINDOW);
    for (uint32_t i = 1; i <= WINDOWS; i++) {
        const uint32_t *first = symbols + (uint64_t)(length - window) * i / (WINDOWS + 1);
        if (!has_few_piles(first, window, 0) && !has_few_piles(first, window, UINT32_MAX))
            return false;
    }
    return true;
}

/* Interleaved runs take at least a bit a value, and lanes a number for each slot. */
seq_runs_guess seq_guess_runs(const uint32_t *symbols, uint32_t length) {
    seq_runs_guess guess = {UINT64_MAX, UINT64_MAX, seq_full_search(symbols, length)};
    guess_contiguous(symbols, length, &guess);
    if (looks_interleaved(symbols, length)) guess.bits = SEQ_MIN(guess.bits, length);
    if (guess.search.period > 0)
        guess.patterned_bits = SEQ_MIN(
            guess.patterned_bits, (uint64_t)length * seq_lg(guess.search.period) >> SEQ_LG_SHIFT);
    return guess;
}

/* ---- Writing ---- */

/* A counting sort. `starts` has room for each symbol's first slot, and the end. */
static void order_symbols(const seq_alphabet *alphabet, uint32_t length, int64_t *starts,
                          uint32_t *slots, uint32_t *falling_slots) {
    starts[0] = 0;
    for (uint32_t symbol = 0, start = 0; symbol < alphabet->size; symbol++) {
        starts[symbol + 1] = start; /* the next slot, until the symbol's positions are placed */
        start += alphabet->counts[symbol];
    }
    for (uint32_t i = 0; i < length; i++) slots[i] = (uint32_t)starts[alphabet->symbols[i] + 1]++;
    for (uint32_t i = 0; i < length; i++) {
        const int64_t *bounds = starts + alphabet->symbols[i];
        falling_slots[i] = (uint32_t)(bounds[0] + bounds[1] - 1 - slots[i]);
    }
}

bool seq_runs_sequence_write(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                             seq_cover_search search, uint64_t allowance) {
    int64_t *starts = seq_writer_scratch(writer, (uint64_t)alphabet->size + 1, sizeof *starts);
    uint32_t *slots = seq_writer_scratch(writer, length, 2 * sizeof *slots);
    seq_cover cover = {0};
    bool chosen = false;
    if (starts && slots) {
        order_symbols(alphabet, length, starts, slots, slots + length);
        seq_slot_array order = {length, slots, slots + length};
        chosen = seq_writer_note(
                     writer, seq_cover_find(writer->env, &writer->meter, order, search, &cover)) &&
                 seq_permutation_bits(length, &cover) <= allowance;
        if (chosen) {
            seq_write_number(writer, SEQ_LAYOUT_RUNS);
            seq_sorted_write_alphabet(writer, alphabet);
            seq_permutation_write(writer, order, &cover, &(seq_options){0});
        }
    }
    seq_cover_free(writer->env, &cover);
    seq_free(writer->env, starts);
    seq_free(writer->env, slots);
    return chosen;
}
