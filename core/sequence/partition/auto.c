/*
 * The partition for the balanced layout: at most 16 classes, each but the last a power of two in
 * size, that minimise stored bits plus a charge for each level that a query crosses. For the fast
 * layout they are powers of 16.
 *
 * It is dynamic programming over (classes made, symbols covered). The exact table has a column for
 * every symbol, so states whose coverage differs by under 1 part in 16 share a cell, and the most
 * promising of them stays.
 */
#include "sequence/partition/partition.h"

#include "bits/word.h"
#include "runtime/env.h"

/* Costs are in 1/1024 of a bit. */
enum {
    BIT = 1024,
    LEVEL_CHARGE = BIT / 4, /* what it is worth paying, for each value, to save a level */
    CELL_PRECISION = 5,     /* leading bits of the coverage that tell cells apart */
    MAX_WIDTH = 31
};

typedef struct cost {
    int64_t each, fixed;
} cost;

typedef struct state {
    int64_t cost; /* of the classes so far */
    int64_t rating;
    uint32_t covered;
    uint32_t previous_cell;
    bool reached;
} state;

typedef struct search {
    const uint32_t *mass; /* mass[k]: occurrences of the k most frequent symbols */
    uint32_t size;
    unsigned step; /* from one width to the next */
    cost of_width[MAX_WIDTH + 1];
    size_t cell_count; /* the last cell is for full coverage */
    state *states;     /* [classes made][cell] */
} search;

/* The digits, their counters and samples; and the padding and tables of even an empty vector. */
static cost digit_vector_cost(unsigned width) {
    if (width == 0) return (cost){0, 0};
    int64_t radix = (int64_t)1 << SEQ_MIN(width, SEQ_MAX_DIGIT_WIDTH);
    return (cost){.each = (int64_t)width * BIT + 17 * radix + 32,
                  .fixed = ((int64_t)width * SEQ_HALF_DIGITS / 2 + 56 * radix + 64) * BIT};
}

static cost class_cost(unsigned width) {
    cost total = {.fixed = (int64_t)128 * BIT};
    for (unsigned level = 0; level < seq_level_count(width); level++) {
        cost part = digit_vector_cost(seq_level_width(width, level));
        total.each += part.each + LEVEL_CHARGE;
        total.fixed += part.fixed;
    }
    return total;
}

uint64_t seq_partition_bits(const seq_partition *partition) {
    cost top = digit_vector_cost(seq_index_width(partition->class_count));
    int64_t total = 2 * top.fixed;
    for (unsigned index = 0; index < partition->class_count; index++) {
        unsigned width = seq_index_width(partition->symbols[index]);
        cost own = class_cost(width);
        own.each += top.each - (int64_t)seq_level_count(width) * LEVEL_CHARGE;
        total +=
            own.fixed + own.each * partition->lengths[index] + top.each * partition->symbols[index];
    }
    return (uint64_t)total / BIT;
}

/* Like a floating-point number with CELL_PRECISION bits of mantissa. */
static uint32_t cell_of(uint32_t covered) {
    unsigned width = seq_bit_width(covered);
    unsigned dropped = width > CELL_PRECISION ? width - CELL_PRECISION : 0;
    return (dropped << (CELL_PRECISION - 1)) + (covered >> dropped);
}

static state *state_at(const search *table, unsigned classes, size_t cell) {
    return &table->states[classes * table->cell_count + cell];
}

/* Tries each size for one more class after the state in `cell`. */
static void extend(const search *table, unsigned classes, uint32_t cell) {
    const state *from = state_at(table, classes, cell);
    for (unsigned width = 0; width <= MAX_WIDTH; width += table->step) {
        uint32_t left = table->size - from->covered;
        state next = {.covered = from->covered + SEQ_MIN((uint32_t)1 << width, left),
                      .previous_cell = cell,
                      .reached = true};
        int64_t length = table->mass[next.covered] - table->mass[from->covered];
        next.cost =
            from->cost + table->of_width[width].fixed + length * table->of_width[width].each;
        /* A state is credited with what its symbols would cost in a typical next class. */
        next.rating = next.cost - table->mass[next.covered] *
                                      table->of_width[seq_bit_width(next.covered / 2)].each;
        bool complete = next.covered == table->size;
        state *to =
            state_at(table, classes + 1, complete ? table->cell_count - 1 : cell_of(next.covered));
        if (!to->reached || next.rating < to->rating) *to = next;
        if (complete) return;
    }
}

/* The number of classes that is cheapest once the class string and the map are paid for. */
static unsigned best_class_count(const search *table, unsigned most) {
    unsigned best = 0;
    int64_t best_cost = INT64_MAX;
    int64_t length = table->mass[table->size];
    for (unsigned classes = 1; classes <= most; classes++) {
        const state *last = state_at(table, classes, table->cell_count - 1);
        if (!last->reached) continue;
        cost top = digit_vector_cost(table->step > 1 && classes > 1 ? table->step
                                                                    : seq_bit_width(classes - 1));
        int64_t total = last->cost + 2 * top.fixed + (length + table->size) * top.each +
                        (classes > 1 ? length * LEVEL_CHARGE : 0);
        if (total >= best_cost) continue;
        best = classes;
        best_cost = total;
    }
    return best;
}

seq_status seq_cut_auto(const seq_env *env, const uint32_t *mass, uint32_t size, bool fast,
                        seq_partition *partition) {
    unsigned most = SEQ_MIN(size, SEQ_MAX_RADIX);
    search table = {.mass = mass,
                    .size = size,
                    .step = fast ? SEQ_MAX_DIGIT_WIDTH : 1,
                    .cell_count = (size_t)cell_of(size) + 2};
    for (unsigned width = 0; width <= MAX_WIDTH; width++) table.of_width[width] = class_cost(width);
    table.states = seq_allocate_zeroed(env, (most + 1) * table.cell_count, sizeof(state));
    if (!table.states) return SEQ_NOMEM;
    table.states[0].reached = true;
    for (unsigned classes = 0; classes < most; classes++)
        for (uint32_t cell = 0; cell + 1 < table.cell_count; cell++)
            if (state_at(&table, classes, cell)->reached) extend(&table, classes, cell);

    partition->class_count = best_class_count(&table, most);
    const state *after = state_at(&table, partition->class_count, table.cell_count - 1);
    for (unsigned index = partition->class_count; index-- > 0;) {
        const state *before = state_at(&table, index, after->previous_cell);
        partition->symbols[index] = after->covered - before->covered;

        after = before;
    }
    seq_free(env, table.states);
    return SEQ_OK;
}
