#include "base/intlist.h"

#include <string.h>

#include "bits/word.h"

enum {
    PAIRS_AT_ONCE = 1024,
    MAX_GRID_BITS = 18
};

void intlist_add_all(connection *conn, intlist *all, const int64_t *keys, size_t count,
                     uint32_t *numbers) {
    if (seq_int_table_add_all(&conn->env, all, keys, count, numbers)) return;
    fail_memory(conn);
    memset(numbers, 0, count * sizeof *numbers);
}

static void shape_grid(connection *conn, pairing *all, unsigned first_bits, unsigned second_bits) {
    if (all->grid && first_bits == all->first_bits && second_bits == all->second_bits) return;
    sqlite3_free(all->grid);
    all->first_bits = first_bits;
    all->second_bits = second_bits;
    all->grid = first_bits + second_bits <= MAX_GRID_BITS
                    ? allocate_zeroed(conn, 1U << (first_bits + second_bits), sizeof *all->grid)
                    : NULL;
}

static int64_t pair_key(uint32_t first, uint32_t second) {
    return (int64_t)first << 32 | second;
}

void pairing_add(connection *conn, pairing *all, number_list firsts, number_list seconds,
                 size_t count) {
    if (failed(conn)) return;
    unsigned shift = seq_bit_width(seconds.limit - 1);
    shape_grid(conn, all, seq_bit_width(firsts.limit - 1), shift);
    uint32_t *grid = all->grid;
    if (!grid) {
        for (size_t at = 0, size; at < count; at += size) {
            int64_t keys[PAIRS_AT_ONCE];
            size = SEQ_MIN(count - at, PAIRS_AT_ONCE);
            for (size_t i = 0; i < size; i++)
                keys[i] = pair_key(firsts.items[at + i], seconds.items[at + i]);
            intlist_add_all(conn, &all->pairs, keys, size, seconds.items + at);
        }
        return;
    }
    uint32_t width = 1U << shift;
    SEQ_UNROLL
    for (size_t i = 0; i < count; i++) {
        uint32_t *known = &grid[firsts.items[i] * width + seconds.items[i]];
        if (SEQ_UNLIKELY(*known == 0))
            *known =
                1 + intlist_add(conn, &all->pairs, pair_key(firsts.items[i], seconds.items[i]));
        seconds.items[i] = *known - 1;
    }
}

void pairing_free(pairing *all) {
    intlist_free(&all->pairs);
    sqlite3_free(all->grid);
    *all = (pairing){0};
}
