/*
 * Cuts a sequence into spells of any period, greedily. At each place it tries the periods after
 * which the first value comes again, and takes the one that covers the most for its heads. What
 * lies between such spells is a pattern that is not repeated.
 *
 * Time: O(n). Samples decide whether to search and how far to look, and the search has a budget.
 */
#include "layouts/repeats/repeats.h"

enum {
    SAMPLES = 16,
    SHORTEST_REACH = 256,
    LONGEST_REACH = 1 << 16,
    LEAST_SAVED = 8,   /* heads, for a spell to be worth its own bits and a cut before it */
    SPELL_WEIGHT = 4,  /* what a spell takes, in heads */
    SAMPLED_TURNS = 8, /* a sample is followed for this many times the reach, at most */
    WORK_PER_VALUE = 64
};

typedef struct search {
    const uint32_t *symbols;
    uint32_t reach; /* the longest period */
    uint64_t work;  /* comparisons so far */
} search;

typedef struct spell {
    uint32_t period, length;
} spell;

/* The best spell that starts at `first` and ends by `end`. Its length is 0 if there is none. */
static spell spell_at(search *job, uint32_t first, uint32_t end) {
    const uint32_t *from = job->symbols + first;
    uint32_t left = end - first;
    uint32_t reach = SEQ_MIN(job->reach, left / 2);
    spell best = {1, 0};
    uint64_t work = reach;
    uint32_t furthest = 0; /* that any period has held; a longer one is of use only if it passes */
    for (uint32_t period = 1; period <= reach && furthest < left; period++) {
        if (from[period] != from[0] || from[2 * period - 1] != from[period - 1] ||
            (furthest >= period && from[furthest] != from[furthest - period]))
            continue;
        uint32_t held = period;
        while (held < left && from[held] == from[held - period]) held++;
        furthest = SEQ_MAX(furthest, held);
        spell found = {period, held - held % period};
        if (found.length - period >= LEAST_SAVED &&
            (uint64_t)found.length * (best.period + SPELL_WEIGHT) >
                (uint64_t)best.length * (period + SPELL_WEIGHT))
            best = found;
        work += held - period;
        if (work > (uint64_t)WORK_PER_VALUE * (reach + best.length)) break;
    }
    job->work += work;
    return best;
}

/* The longest period in the samples; or 0 unless a third of them start a spell of more than two
 * turns that is not a run. */
static uint32_t sample_periods(search job, uint32_t length) {
    uint32_t longest = 0;
    for (uint32_t i = 0, misses = 0; i < SAMPLES; i++) {
        uint32_t first = (uint32_t)((uint64_t)length * i / SAMPLES);
        spell found = spell_at(&job, first, SEQ_MIN(length, first + SAMPLED_TURNS * job.reach));
        if (found.period > 1 && found.length > 2 * found.period)
            longest = SEQ_MAX(longest, found.period);
        else if (++misses > SAMPLES * 2 / 3)
            return 0;
    }
    return longest;
}

static void add_spell(seq_spells *spells, spell next) {
    if (next.length == 0) return;
    spells->lengths[spells->count] = next.length;
    spells->periods[spells->count++] = next.period;
    spells->heads += next.period;
}

bool seq_find_periods(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                      seq_spells *spells) {
    if (alphabet->size > length / 3) return false;
    search job = {alphabet->symbols,
                  .reach = SHORTEST_REACH + 2 * SEQ_MIN(alphabet->size, LONGEST_REACH)};
    uint32_t longest = sample_periods(job, length);
    if (longest == 0) return false;
    job.reach = SEQ_MIN(job.reach, SHORTEST_REACH + 2 * longest);

    uint32_t most = length / LEAST_SAVED * 2 + 1;
    spells->lengths = seq_writer_scratch(writer, most, sizeof *spells->lengths);
    spells->periods = seq_writer_scratch(writer, most, sizeof *spells->periods);
    uint32_t covered = 0;
    for (uint32_t at = 0, step = 0; at < length; step++) {
        if (!seq_writer_proceed(writer, step) ||
            job.work > WORK_PER_VALUE * ((uint64_t)at + length / 4 + job.reach))
            return false;
        spell found = spell_at(&job, at, length);
        if (found.length == 0) {
            at += job.reach / WORK_PER_VALUE + 1;
            continue;
        }
        add_spell(spells, (spell){at - covered, at - covered});
        add_spell(spells, found);
        covered = at += found.length;
    }
    add_spell(spells, (spell){length - covered, length - covered});
    return true;
}
