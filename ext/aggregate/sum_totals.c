/* Counts and sums. Each group has the number of its rows that were left out, so a block that has no
 * NULL costs no counting. */
#include "aggregate/totals.h"

enum {
    SMALL_INTEGER = 1 << 22
};

/* ---- Counts ---- */

static void count_left_out(uint64_t *left_out, size_t stride, const row_block *rows,
                           const block_groups *groups, const uint8_t *tags) {
    const uint8_t *is_active = groups->is_active;
    for (size_t i = 0; (tags || is_active) && i < rows->count; i++) {
        uint64_t is_out = (tags && tags[i] == CELL_NULL) | (is_active && !is_active[i]);
        left_out[groups->numbers[i] * stride] += rows->weights ? is_out * rows->weights[i] : is_out;
    }
}

static void add_counts(totals *own, calculator *rows, const block_groups *groups) {
    number_vector values = {0};
    if (own->of->of != NO_FORMULA)
        values = calculate_numbers(rows, own->of->of, USE_PRESENCE, groups->is_active);
    count_left_out(own->states, 1, &rows->block, groups, values.tags);
}

static void merge_counts(totals *own, connection *conn, totals *others, number_list groups) {
    (void)conn;
    for (size_t i = 0; i < others->group_count; i++)
        ((uint64_t *)own->states)[groups.items[i]] += ((const uint64_t *)others->states)[i];
}

static group_total count_result(totals *own, const measure *wanted, uint32_t group, uint64_t rows) {
    (void)wanted;
    return (group_total){
        .value = integer_cell(seq_advance(0, rows - ((const uint64_t *)own->states)[group]))};
}

const totals_kind count_totals = {sizeof(totals), sizeof(uint64_t), USE_PRESENCE,
                                  add_counts,     merge_counts,     .result = count_result};

/* ---- Sums ---- */

typedef struct group_sum {
    uint64_t left_out;
    running_sum sum;
} group_sum;

/* While all terms are of one kind, they take a shorter way. */
typedef enum sum_terms {
    NO_TERMS,
    SMALL_INTEGERS, /* only each `whole` is kept up */
    ONLY_REALS,
    ANY_TERMS
} sum_terms;

typedef struct sums {
    totals base;
    bool compensated;
    sum_terms terms;
    double magnitude;     /* at least that of all the integers */
    running_sum *settled; /* of the pieces, if there have been any */
    size_t settled_capacity;
} sums;

static void start_sums(totals *base, calculator *rows, const totals *like) {
    (void)rows, (void)like;
    ((sums *)base)->compensated = sums_are_compensated();
}

static void allow_terms(sums *own, sum_terms terms) {
    if (own->terms == terms) return;
    group_sum *states = own->base.states;
    for (size_t i = 0; own->terms == SMALL_INTEGERS && i < own->base.group_count; i++)
        sum_resume(&states[i].sum);
    own->terms = own->terms == NO_TERMS ? terms : ANY_TERMS;
}

/* The terms of a block, with 0 for those that are left out. */
typedef struct summands {
    const int64_t *bits;
    uint8_t tags; /* all that occur, as bits */
} summands;

static summands find_summands(number_vector values, const uint8_t *is_active, size_t count,
                              int64_t *restrict room) {
    if (!values.tags && !is_active) return (summands){values.bits, values.tag};
    uint8_t tags = 0;
    for (size_t i = 0; i < count; i++) {
        uint8_t tag = !is_active || is_active[i] ? vector_tag(&values, i) : CELL_NULL;
        room[i] = values.bits[i] & -(int64_t)(tag != CELL_NULL);
        tags |= tag;
    }
    return (summands){room, tags};
}

/* The greatest magnitude in a column of small integers, which saves looking at each; or else 0. */
static double small_bound(const totals *own, const calculator *rows) {
    const formula *top = &rows->shared->plan->formulas[own->of->of];
    if (top->kind != FORMULA_COLUMN || own->tags != CELL_INTEGER || rows->block.records ||
        rows->block.weights)
        return 0;
    range raws = segment_raw_range(rows->block.seg, top->column);
    double bound = SEQ_MAX(-(double)raws.first, (double)raws.last);
    return bound < SMALL_INTEGER ? bound : 0;
}

/* At least the sum of the integers' magnitudes. It does not depend on how rows fall into blocks. */
static double magnitude_of(const number_vector *values, summands terms, const row_block *rows) {
    if (terms.tags == CELL_INTEGER && !rows->weights) {
        uint64_t any = 0;
        uint64_t all = 0;
        for (size_t i = 0; i < rows->count; i++) {
            uint64_t sign = 0 - ((uint64_t)terms.bits[i] >> 63);
            uint64_t size = ((uint64_t)terms.bits[i] ^ sign) - sign;
            any |= size;
            all += size;
        }
        return (double)any < SUM_EXACT_BELOW ? (double)all : SUM_EXACT_BELOW;
    }
    double all = 0;
    for (size_t i = 0; terms.tags & CELL_INTEGER && i < rows->count; i++) {
        double term = vector_tag(values, i) == CELL_INTEGER ? (double)terms.bits[i] : 0;
        all += SEQ_MAX(term, -term) * (rows->weights ? (double)rows->weights[i] : 1);
    }
    return all;
}

/* Integers wrap round only if the stored values break their own bounds. */
SEQ_INLINE void add_terms(group_sum *states, const block_groups *groups, const int64_t *bits,
                          size_t count, sum_terms terms, bool compensated) {
    const uint32_t *numbers = groups->numbers;
    if (!groups->come_in_runs) {
        SEQ_UNROLL
        for (size_t i = 0; i < count; i++) {
            running_sum *sum = &states[numbers[i]].sum;
            if (terms == SMALL_INTEGERS)
                sum->whole = seq_advance(sum->whole, (uint64_t)bits[i]);
            else
                sum_add_to_reals(sum, bits_real(bits[i]), compensated);
        }
        return;
    }
    for (size_t i = 0; i < count;) {
        uint32_t group = numbers[i];
        running_sum sum = states[group].sum;
        for (; i < count && numbers[i] == group; i++) {
            if (terms == SMALL_INTEGERS)
                sum.whole = seq_advance(sum.whole, (uint64_t)bits[i]);
            else
                sum_add_to_reals(&sum, bits_real(bits[i]), compensated);
        }
        states[group].sum = sum;
    }
}

static void add_any_terms(sums *own, const row_block *rows, const block_groups *groups,
                          const number_vector *values) {
    group_sum *states = own->base.states;
    for (size_t i = 0; i < rows->count; i++) {
        uint8_t tag = vector_tag(values, i);
        running_sum *sum = &states[groups->numbers[i]].sum;
        if (tag == CELL_NULL || (groups->is_active && !groups->is_active[i])) continue;
        if (rows->weights) {
            running_sum copies = sum_of_copies(vector_cell(values, i), rows->weights[i]);
            sum_merge(sum, &copies, own->compensated);
        } else if (tag == CELL_INTEGER) {
            sum_add_integer(sum, values->bits[i], own->compensated);
        } else {
            sum_add_real(sum, bits_real(values->bits[i]), own->compensated);
        }
    }
}

static void add_sums(totals *base, calculator *rows, const block_groups *groups) {
    sums *own = (sums *)base;
    const row_block *block = &rows->block;
    group_sum *states = base->states;
    number_vector values = calculate_numbers(rows, base->of->of, USE_SUMMAND, groups->is_active);
    if (!values.bits) return;
    count_left_out(&states->left_out, sizeof *states / sizeof states->left_out, block, groups,
                   values.tags);
    int64_t room[BLOCK_ROWS];
    summands terms = find_summands(values, groups->is_active, block->count, room);
    if (terms.tags == CELL_NULL) return;
    double bound = small_bound(base, rows);
    own->magnitude +=
        bound > 0 ? bound * (double)block->count : magnitude_of(&values, terms, block);
    /* A 0 that stands for NULL makes a sum real, which must not meet an integer later. */
    bool is_real = terms.tags == CELL_REAL && !block->weights &&
                   (terms.bits != room || base->tags == CELL_REAL);
    allow_terms(own, is_real                                                     ? ONLY_REALS
                     : terms.tags == CELL_INTEGER && !sums_depend_on_order(base) ? SMALL_INTEGERS
                                                                                 : ANY_TERMS);
    for (size_t i = 0; block->weights && own->terms == SMALL_INTEGERS && i < block->count; i++)
        room[i] = terms.bits[i] * (int64_t)block->weights[i];
    if (block->weights) terms.bits = room;
    if (own->terms == ANY_TERMS)
        add_any_terms(own, block, groups, &values);
    else if (own->terms == SMALL_INTEGERS)
        add_terms(states, groups, terms.bits, block->count, SMALL_INTEGERS, false);
    else if (own->compensated)
        add_terms(states, groups, terms.bits, block->count, ONLY_REALS, true);
    else
        add_terms(states, groups, terms.bits, block->count, ONLY_REALS, false);
}

bool sums_add_and_count(totals *base, calculator *rows, const uint32_t *groups,
                        uint64_t counts[TALLIED_GROUPS]) {
    const uint64_t one_row = (uint64_t)1 << 48;
    sums *own = (sums *)base;
    size_t count = rows->block.count;
    double bound = small_bound(base, rows) * (double)count;
    int column = rows->shared->plan->formulas[base->of->of].column;
    if (bound == 0 || own->magnitude + bound >= SUM_EXACT_BELOW || base->of->filter != NO_FORMULA ||
        base->group_count > SEQ_MIN(TALLIED_GROUPS, count / 4) ||
        (column != ROWID_COLUMN && rows->block.seg->columns[column].entry.has_null))
        return false;
    const int64_t *raws = block_raws(rows, column);
    if (!raws) return false;
    own->magnitude += bound;
    allow_terms(own, SMALL_INTEGERS);
    memset(counts, 0, base->group_count * sizeof *counts);
    SEQ_UNROLL
    for (size_t i = 0; i < count; i++) counts[groups[i]] += one_row + (uint64_t)raws[i];
    for (size_t i = 0; i < base->group_count; i++) {
        running_sum *sum = &((group_sum *)base->states)[i].sum;
        uint64_t both = counts[i];
        counts[i] = (both + one_row / 2) / one_row; /* the sum may have borrowed from it */
        sum->whole = seq_advance(sum->whole, both - counts[i] * one_row);
    }
    return true;
}

bool sums_depend_on_order(const totals *own) {
    return ((const sums *)own)->magnitude >= SUM_EXACT_BELOW;
}

void sums_take_piece(totals *base, const uint32_t *groups, size_t count, running_sum *piece) {
    group_sum *states = base->states;
    for (size_t i = 0; i < count; i++) {
        piece[i] = states[groups[i]].sum;
        states[groups[i]].sum = (running_sum){0};
        if (((const sums *)base)->terms == SMALL_INTEGERS) sum_resume(&piece[i]);
    }
}

void sums_add_piece(totals *base, connection *conn, const uint32_t *groups, size_t count,
                    const running_sum *piece) {
    sums *own = (sums *)base;
    running_sum *settled =
        grow_zeroed(conn, own->settled, &own->settled_capacity, base->group_count, sizeof *settled);
    if (!settled) return;
    own->settled = settled;
    for (size_t i = 0; i < count; i++)
        if (piece[i].is_real || piece[i].whole != 0)
            sum_merge(&settled[groups[i]], &piece[i], own->compensated);
}

static void merge_sums(totals *base, connection *conn, totals *others, number_list groups) {
    (void)conn;
    sums *own = (sums *)base;
    group_sum *states = base->states;
    const group_sum *later = others->states;
    own->magnitude += ((sums *)others)->magnitude;
    /* Any others have been taken in pieces, or will be added again in order. */
    bool has_integers = base->tags == CELL_INTEGER && !sums_depend_on_order(base);
    if (has_integers) allow_terms(own, SMALL_INTEGERS);
    for (size_t i = 0; i < others->group_count; i++) {
        states[groups.items[i]].left_out += later[i].left_out;
        running_sum *sum = &states[groups.items[i]].sum;
        if (has_integers) sum->whole = seq_advance(sum->whole, (uint64_t)later[i].sum.whole);
    }
}

static void finish_sums(totals *base, connection *conn) {
    (void)conn;
    allow_terms((sums *)base, ANY_TERMS);
}

static group_total sum_of_group(totals *base, const measure *wanted, uint32_t group,
                                uint64_t rows) {
    (void)wanted;
    const sums *own = (const sums *)base;
    const group_sum *state = (const group_sum *)base->states + group;
    uint64_t summed = rows - state->left_out;
    if (summed == 0) return (group_total){0};
    return (group_total){.sum = group < own->settled_capacity ? own->settled[group] : state->sum,
                         summed};
}

static void clear_sums(totals *base) {
    sqlite3_free(((sums *)base)->settled);
}

const totals_kind sum_totals = {sizeof(sums), sizeof(group_sum), USE_SUMMAND, add_sums,
                                merge_sums,   sum_of_group,      start_sums,  NULL,
                                finish_sums,  clear_sums};
