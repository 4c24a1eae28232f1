/* Plans and builds the repeats layout. */
#include "layouts/repeats/repeats.h"

#include "sequence/partition/partition.h"

void seq_spells_free(const seq_env *env, seq_spells *spells) {
    seq_free(env, spells->lengths);
    seq_free(env, spells->periods);
    *spells = (seq_spells){0};
}

/* Each symbol's heads, for seq_free(). NULL on failure. */
static uint32_t *count_heads(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                             const seq_spells *spells) {
    const uint32_t *symbols = alphabet->symbols;
    uint32_t *counts = seq_writer_scratch(writer, alphabet->size, sizeof *counts);
    if (!counts) return NULL;
    memset(counts, 0, alphabet->size * sizeof *counts);
    for (uint32_t i = 0; !spells->lengths && i < length; i++)
        if (i == 0 || symbols[i] != symbols[i - 1]) counts[symbols[i]]++;
    for (uint32_t spell = 0; spells->lengths && spell < spells->count;
         symbols += spells->lengths[spell++])
        for (uint32_t i = 0; i < spells->periods[spell]; i++) counts[symbols[i]]++;
    return counts;
}

static seq_estimate estimate(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                             const seq_spells *spells) {
    uint32_t *counts = count_heads(writer, alphabet, length, spells);
    uint64_t inner = 0;
    if (counts)
        seq_writer_note(writer, seq_balanced_bits(writer->env, counts, alphabet->size, &inner));
    seq_free(writer->env, counts);
    uint64_t own = seq_intervals_bits(spells->count, length) +
                   seq_intervals_bits(spells->count, spells->heads) +
                   seq_intervals_bits(alphabet->size, spells->heads) +
                   seq_intervals_bits(spells->heads, length);
    return (seq_estimate){own + inner, own, spells->heads};
}

seq_estimate seq_repeats_plan(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                              bool must, seq_spells *spells) {
    const uint32_t *symbols = alphabet->symbols;
    uint32_t runs = 1;
    for (uint32_t i = 1; i < length; i++) runs += symbols[i] != symbols[i - 1];
    *spells = (seq_spells){.count = runs, .heads = runs};
    seq_estimate best = must || runs < length - length / 4
                            ? estimate(writer, alphabet, length, spells)
                            : SEQ_NO_ESTIMATE;
    seq_spells periodic = {0};
    if (seq_find_periods(writer, alphabet, length, &periodic)) {
        seq_estimate other = estimate(writer, alphabet, length, &periodic);
        /* Runs are the quicker to query. */
        if (other.bits + other.bits / 4 < best.bits) {
            *spells = periodic;
            return other;
        }
    }
    seq_spells_free(writer->env, &periodic);
    return best;
}

/* The length of each run, for seq_free(). NULL on failure. */
static uint32_t *measure_runs(seq_writer *writer, const uint32_t *symbols, uint32_t length,
                              uint32_t runs) {
    uint32_t *lengths = seq_writer_scratch(writer, runs, sizeof *lengths);
    for (uint32_t run = 0, first = 0, end = 0; lengths && run < runs; run++, first = end) {
        while (end < length && symbols[end] == symbols[first]) end++;
        lengths[run] = end - first;
    }
    return lengths;
}

/* Moves the heads to the front of the symbols, and writes their weights in sorted order. */
static void weigh_heads(seq_writer *writer, const seq_alphabet *heads, const seq_spells *spells,
                        const uint32_t *lengths) {
    uint32_t *next = seq_writer_scratch(writer, heads->size, sizeof *next);
    uint32_t *weights = seq_writer_scratch(writer, spells->heads, sizeof *weights);
    if (next && weights) {
        seq_alphabet_starts(heads, next);
        uint32_t *to = heads->symbols;
        const uint32_t *from = heads->symbols;
        for (uint32_t spell = 0; spell < spells->count; from += lengths[spell++]) {
            uint32_t period = spells->periods ? spells->periods[spell] : 1;
            uint32_t weight = lengths[spell] / period;
            for (uint32_t i = 0; i < period; i++) weights[next[ *to++ = from[i]]++] = weight;
        }
        seq_intervals_write(writer, weights, spells->heads);
    }
    seq_free(writer->env, next);
    seq_free(writer->env, weights);
}

void seq_repeats_write(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                       const seq_spells *spells, seq_layout_set barred) {
    seq_alphabet heads = *alphabet;
    heads.counts = count_heads(writer, alphabet, length, spells);
    uint32_t *runs =
        spells->lengths ? NULL : measure_runs(writer, alphabet->symbols, length, spells->count);
    const uint32_t *lengths = spells->lengths ? spells->lengths : runs;
    if (heads.counts && lengths) {
        seq_intervals_write(writer, lengths, spells->count);
        seq_intervals_write(writer, spells->periods, spells->count);
        seq_intervals_write(writer, heads.counts, heads.size);
        weigh_heads(writer, &heads, spells, lengths);
    }
    seq_free(writer->env, runs);
    if (writer->status == SEQ_OK) seq_inner_write(writer, &heads, spells->heads, barred);
    seq_free(writer->env, heads.counts);
}
