/* Finds the order in which values take turns, and builds the cyclic layout. */
#include "layouts/cyclic/cyclic.h"

#include "bits/runs.h"

enum {
    SAMPLES = 16,
    FEWEST_ROUNDS = 4
};

/* A sample passes if its value comes again about a round later, and is followed by the same. */
bool seq_looks_cyclic(const seq_alphabet *alphabet, uint32_t length) {
    const uint32_t *symbols = alphabet->symbols;
    uint32_t size = alphabet->size;
    if (size < 2 || size > length / FEWEST_ROUNDS) return false;
    uint32_t reach = 2 * size;
    for (uint32_t i = 0, misses = 0; i < SAMPLES; i++) {
        const uint32_t *from = symbols + (uint64_t)(length - reach - 1) * i / SAMPLES;
        uint32_t again = 1;
        while (again < reach && from[again] != from[0]) again++;
        bool passes = again > 1 && again < reach && from[again + 1] == from[1];
        if (!passes && ++misses > SAMPLES / 2) return false;
    }
    return true;
}

/* A vote by Boyer and Moore's rule, which elects a symbol that has a majority. */
typedef struct vote {
    uint32_t leader, lead;
} vote;

/* The order goes from each symbol to its usual successor, and starts at the commonest. Where that
 * has had its turn, it takes up the least symbol that has not. */
uint32_t *seq_find_turns(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length) {
    const uint32_t *symbols = alphabet->symbols;
    uint32_t size = alphabet->size;
    vote *successors = seq_writer_scratch(writer, size, sizeof *successors);
    uint32_t *turns = seq_writer_scratch(writer, size, sizeof *turns);
    if (turns) {
        memset(successors, 0, size * sizeof *successors);
        for (uint32_t i = 1; i < length; i++) {
            vote *own = &successors[symbols[i - 1]];
            if (own->lead == 0) own->leader = symbols[i];
            own->lead += own->leader == symbols[i] ? 1 : UINT32_MAX;
        }
        memset(turns, 0xff, size * sizeof *turns);
        for (uint32_t turn = 0, symbol = seq_commonest_symbol(alphabet), least = 0; turn < size;
             symbol = successors[symbol].leader) {
            while (turns[symbol] != UINT32_MAX) symbol = least++;
            turns[symbol] = turn++;
        }
    }
    seq_free(writer->env, successors);
    return turns;
}

static bool starts_round(const uint32_t *symbols, const uint32_t *turns, uint32_t position) {
    return position == 0 || turns[symbols[position]] <= turns[symbols[position - 1]];
}

seq_estimate seq_cyclic_estimate(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                                 const uint32_t *turns) {
    const uint32_t *symbols = alphabet->symbols;
    uint32_t size = alphabet->size;
    uint32_t *due = seq_writer_scratch(writer, size, sizeof *due); /* each symbol's next round */
    if (!due) return SEQ_NO_ESTIMATE;
    memset(due, 0, size * sizeof *due);
    uint32_t rounds = 0;
    uint32_t runs[2] = {0};
    for (uint32_t i = 0, next = UINT32_MAX; i < length; i++) {
        uint32_t turn = turns[symbols[i]];
        rounds += starts_round(symbols, turns, i);
        runs[0] += turn != next;
        runs[1] += due[symbols[i]] != rounds;
        next = turn + 1 < size ? turn + 1 : 0;
        due[symbols[i]] = rounds + 1;
    }
    seq_free(writer->env, due);
    uint64_t bits = 2 * (uint64_t)size * seq_index_width(size);
    for (size_t side = 0; side < 2; side++)
        bits += seq_ascending_bits(length, (uint64_t)rounds * size - 1, runs[side]);
    return (seq_estimate){bits, bits, 0};
}

static void write_order(seq_writer *writer, const uint32_t *turns, uint32_t size) {
    unsigned width = seq_index_width(size);
    seq_packed_write_all(writer, turns, size, width);
    uint8_t *order = seq_packed_write(writer, size, width);
    for (uint32_t symbol = 0; order && symbol < size; symbol++)
        seq_packed_put(order, width, turns[symbol], symbol);
}

void seq_cyclic_write(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                      const uint32_t *turns) {
    const uint32_t *symbols = alphabet->symbols;
    uint32_t size = alphabet->size;
    uint32_t *next = seq_writer_scratch(writer, size, sizeof *next);
    int64_t *cells = seq_writer_scratch(writer, length, sizeof *cells);
    if (cells) {
        int64_t rounds = 0;
        for (uint32_t i = 0; i < length; i++) {
            rounds += starts_round(symbols, turns, i);
            cells[i] = (rounds - 1) * size + turns[symbols[i]];
        }
        seq_write_number(writer, (uint64_t)rounds);
        seq_intset_write(writer, alphabet->values, size);
        write_order(writer, turns, size);
        seq_ascending_write(writer, cells, length);
        seq_alphabet_starts(alphabet, next);
        for (uint32_t i = 0, round = 0; i < length; i++) {
            round += starts_round(symbols, turns, i);
            cells[next[symbols[i]]++] = symbols[i] * rounds + round - 1;
        }
        seq_ascending_write(writer, cells, length);
    }
    seq_free(writer->env, next);
    seq_free(writer->env, cells);
}
