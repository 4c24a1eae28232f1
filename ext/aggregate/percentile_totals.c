/* Percentiles. Each group keeps all of its values, as the keys of doubles, and one is selected when
 * it is asked for. */
#include "aggregate/totals.h"

#include <stdlib.h>

enum {
    LUCKLESS_ROUNDS = 64 /* of selecting, after which the rest is sorted */
};

typedef struct group_values {
    int64_t *keys;
    size_t count, capacity;
} group_values;

static bool reserve_values(connection *conn, group_values *own, size_t more) {
    int64_t *keys = grow(conn, own->keys, &own->capacity, own->count + more, sizeof *keys);
    if (keys) own->keys = keys;
    return keys != NULL;
}

static void add_percentiles(totals *own, calculator *rows, const block_groups *groups) {
    const uint8_t *is_active = groups->is_active;
    const percentile_kind *kind = own->of->percentile;
    if (own->of->fraction < 0 && (!is_active || memchr(is_active, 1, rows->block.count)))
        fail(rows->conn, SQLITE_ERROR, PERCENTILE_BAD_FRACTION, kind->name, kind->whole);
    number_vector values = calculate_numbers(rows, own->of->of, USE_OPERAND, is_active);
    bool are_finite = true;
    for (size_t i = 0, count = values.bits ? rows->block.count : 0; i < count; i++) {
        uint8_t tag = vector_tag(&values, i);
        if (tag == CELL_NULL || (is_active && !is_active[i])) continue;
        group_values *state = (group_values *)own->states + groups->numbers[i];
        if (SEQ_UNLIKELY(state->count == state->capacity) && !reserve_values(rows->conn, state, 1))
            return;
        int64_t key =
            seq_real_key(tag == CELL_REAL ? bits_real(values.bits[i]) : (double)values.bits[i]);
        are_finite &= key > -SEQ_INFINITE_KEY && key < SEQ_INFINITE_KEY;
        state->keys[state->count++] = key;
    }
    if (!are_finite) fail(rows->conn, SQLITE_ERROR, PERCENTILE_INFINITE, kind->name);
}

static void merge_percentiles(totals *own, connection *conn, totals *others, number_list groups) {
    const group_values *later = others->states;
    for (size_t i = 0; i < others->group_count && connection_work(conn, 1 + later[i].count); i++) {
        if (later[i].count == 0) continue;
        group_values *state = (group_values *)own->states + groups.items[i];
        if (!reserve_values(conn, state, later[i].count)) return;
        memcpy(state->keys + state->count, later[i].keys, later[i].count * sizeof *state->keys);
        state->count += later[i].count;
    }
}

/* Moves the keys below `bound` to the front, with no branch, and counts them. */
static size_t move_below(int64_t *keys, size_t count, int64_t bound) {
    size_t below = 0;
    for (size_t i = 0; i < count; i++) {
        int64_t key = keys[i];
        keys[i] = keys[below];
        keys[below] = key;
        below += key < bound;
    }
    return below;
}

static int compare_keys(const void *first, const void *second) {
    int64_t a = *(const int64_t *)first;
    int64_t b = *(const int64_t *)second;
    return (a > b) - (a < b);
}

/* Puts the key of a rank in its place, with no greater one before it and no less after it. */
static void select_rank(int64_t *keys, size_t count, size_t rank) {
    for (unsigned round = 0; count > 1 && round < LUCKLESS_ROUNDS; round++) {
        int64_t a = keys[count / 4], b = keys[count / 2], c = keys[count - 1 - count / 4];
        int64_t pivot = SEQ_MAX(SEQ_MIN(a, b), SEQ_MIN(SEQ_MAX(a, b), c));
        size_t below = move_below(keys, count, pivot);
        if (rank < below) {
            count = below;
            continue;
        }
        if (below == 0 && rank < (below = move_below(keys, count, pivot + 1))) return;
        keys += below, count -= below, rank -= below;
    }
    if (count > 1) qsort(keys, count, sizeof *keys, compare_keys);
}

static group_total percentile_of_group(totals *own, const measure *wanted, uint32_t group,
                                       uint64_t rows) {
    (void)rows;
    const group_values *state = (const group_values *)own->states + group;
    if (state->count == 0) return (group_total){0};
    percentile_place place =
        percentile_locate(state->count, wanted->fraction, wanted->percentile->is_discrete);
    size_t rank = (size_t)place.rank;
    select_rank(state->keys, state->count, rank);
    int64_t next = state->keys[state->count - 1];
    for (size_t i = rank + 1; place.weight > 0 && i < state->count; i++)
        next = SEQ_MIN(next, state->keys[i]);
    double found = percentile_between(place, seq_key_real(state->keys[rank]), seq_key_real(next));
    return (group_total){.value = real_cell(found)};
}

static void clear_percentiles(totals *own) {
    for (size_t i = 0; i < own->group_count; i++)
        sqlite3_free(((group_values *)own->states)[i].keys);
}

const totals_kind percentile_totals = {
    sizeof(totals),      sizeof(group_values),      USE_OPERAND, add_percentiles, merge_percentiles,
    percentile_of_group, .clear = clear_percentiles};
