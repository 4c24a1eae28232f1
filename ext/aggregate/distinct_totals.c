/* Counts of distinct values. The pairs of a group and a value are bits of a grid, for as long as
 * that is no larger than a hash table of them would be. */
#include "aggregate/totals.h"

enum {
    LEAST_GRID_WORDS = 1 << 10,
    MOST_GRID_WORDS = 1 << 23
};

typedef struct distincts {
    totals base; /* each state is a count, once they are finished */
    group_keys values;
    uint64_t most_words;
    uint64_t *grid;
    size_t width, height; /* in words, and in groups */
    bool is_hashed;
    pairing pairs;
} distincts;

static void start_distincts(totals *base, calculator *rows, const totals *like) {
    uint64_t passing = rows->shared->passing;
    distincts *own = (distincts *)base;
    const distincts *other = (const distincts *)like;
    own->values = calculator_keys(rows, base->of->of, USE_KEY);
    own->most_words =
        other ? other->most_words : SEQ_MIN(SEQ_MAX(passing, LEAST_GRID_WORDS), MOST_GRID_WORDS);
    if (other)
        group_keys_imitate(&own->values, rows->rows, &other->values);
    else
        group_keys_expect(&own->values, rows->rows, passing, true);
}

/* Lists up to BLOCK_ROWS pairs, from `*at` on, and moves that. Returns how many. */
static size_t list_pairs(const distincts *own, size_t *at, uint32_t *groups, uint32_t *values) {
    size_t count = 0;
    for (; own->is_hashed && *at < own->pairs.pairs.count && count < BLOCK_ROWS; ++*at, count++) {
        groups[count] = pairing_first(&own->pairs, *at);
        values[count] = pairing_second(&own->pairs, *at);
    }
    for (; !own->is_hashed && *at < own->width * own->height && count + 64 <= BLOCK_ROWS; ++*at) {
        for (uint64_t word = own->grid[*at]; word != 0; word &= word - 1, count++) {
            groups[count] = (uint32_t)(*at / own->width);
            values[count] = (uint32_t)(*at % own->width * 64 + seq_trailing_zeros(word));
        }
    }
    return count;
}

/* It overwrites the values. */
static void hash_pairs(distincts *own, connection *conn, const uint32_t *groups, uint32_t *values,
                       size_t count) {
    pairing_add(conn, &own->pairs, (number_list){(uint32_t *)groups, own->base.group_count},
                (number_list){values, group_keys_limit(&own->values)}, count);
}

static void leave_grid(distincts *own, connection *conn) {
    uint32_t groups[BLOCK_ROWS];
    uint32_t values[BLOCK_ROWS];
    for (size_t at = 0, count;
         (count = list_pairs(own, &at, groups, values)) > 0 && connection_work(conn, count);)
        hash_pairs(own, conn, groups, values, count);
    sqlite3_free(own->grid);
    own->grid = NULL;
    own->is_hashed = true;
}

static void fit_grid(distincts *own, connection *conn) {
    size_t width = (group_keys_limit(&own->values) + 63) / 64;
    size_t height = own->base.group_count;
    if (own->is_hashed || (width <= own->width && height <= own->height)) return;
    width = width > own->width ? SEQ_MAX(width, own->width + own->width / 2) : own->width;
    height = height > own->height ? SEQ_MAX(height, own->height + own->height / 2) : own->height;
    if ((uint64_t)width * height > own->most_words) {
        leave_grid(own, conn);
        return;
    }
    uint64_t *grid = allocate_zeroed(conn, (uint64_t)width * height, sizeof *grid);
    if (!grid) return;
    for (size_t i = 0; i < own->height; i++)
        memcpy(grid + i * width, own->grid + i * own->width, own->width * sizeof *grid);
    sqlite3_free(own->grid);
    own->grid = grid;
    own->width = width;
    own->height = height;
}

static void add_pairs(distincts *own, connection *conn, const uint32_t *groups, uint32_t *values,
                      size_t count) {
    if (!failed(conn)) fit_grid(own, conn);
    if (failed(conn)) return;
    if (own->is_hashed) {
        hash_pairs(own, conn, groups, values, count);
        return;
    }
    uint64_t *grid = own->grid;
    size_t width = own->width;
    SEQ_UNROLL
    for (size_t i = 0; i < count; i++)
        grid[groups[i] * width + values[i] / 64] |= (uint64_t)1 << values[i] % 64;
}

static void add_distincts(totals *base, calculator *rows, const block_groups *groups) {
    distincts *own = (distincts *)base;
    size_t count = rows->block.count;
    uint32_t values[BLOCK_ROWS];
    calculate_keys(rows, base->of->of, &own->values, groups->is_active, values);
    if (failed(rows->conn)) return;
    for (size_t i = 0; groups->is_active && i < count; i++) values[i] *= groups->is_active[i];
    add_pairs(own, rows->conn, groups->numbers, values, count);
}

static void merge_distincts(totals *base, connection *conn, totals *others, number_list groups) {
    distincts *own = (distincts *)base;
    const distincts *later = (const distincts *)others;
    number_list keys = group_keys_merge(&own->values, &later->values);
    uint32_t firsts[BLOCK_ROWS];
    uint32_t values[BLOCK_ROWS];
    for (size_t at = 0, count;
         (count = list_pairs(later, &at, firsts, values)) > 0 && connection_work(conn, count);) {
        for (size_t i = 0; i < count; i++) {
            firsts[i] = groups.items[firsts[i]];
            values[i] = keys.items[values[i]];
        }
        add_pairs(own, conn, firsts, values, count);
    }
    sqlite3_free(keys.items);
}

static void clear_distincts(totals *base) {
    distincts *own = (distincts *)base;
    group_keys_free(&own->values);
    pairing_free(&own->pairs);
    sqlite3_free(own->grid);
    own->grid = NULL;
}

static void finish_distincts(totals *base, connection *conn) {
    const distincts *own = (const distincts *)base;
    uint32_t *counts = base->states;
    for (size_t i = 0; i < own->pairs.pairs.count && connection_work(conn, 1); i++)
        counts[pairing_first(&own->pairs, i)] += pairing_second(&own->pairs, i) != 0;
    for (size_t i = 0; own->grid && i < SEQ_MIN(own->height, base->group_count) &&
                       connection_work(conn, own->width);
         i++) {
        const uint64_t *words = own->grid + i * own->width;
        for (size_t at = 0; at < own->width; at++) counts[i] += seq_count_ones(words[at]);
        counts[i] -= (uint32_t)(words[0] & 1); /* NULL */
    }
    clear_distincts(base);
}

static group_total distincts_of_group(totals *own, const measure *wanted, uint32_t group,
                                      uint64_t rows) {
    (void)wanted, (void)rows;
    return (group_total){.value = integer_cell(((const uint32_t *)own->states)[group])};
}

const totals_kind distinct_totals = {
    sizeof(distincts),  sizeof(uint32_t), USE_KEY, add_distincts,    merge_distincts,
    distincts_of_group, start_distincts,  NULL,    finish_distincts, clear_distincts};
