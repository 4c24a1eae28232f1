#include "base/intlist.h"

#include <string.h>

#include "bits/word.h"

enum {
    FIRST_SLOT_BITS = 6,
    KEYS_AHEAD = 32,
    DIRECT_PER_KEY = 10,
    PAIRS_AT_ONCE = 1024,
    MAX_GRID_BITS = 18
};

static inline size_t intlist_home(const intlist *all, int64_t key) {
    uint64_t mixed = (uint64_t)key * 0x9e3779b97f4a7c15U;
    return (size_t)((mixed ^ mixed >> 32) * 0x9e3779b97f4a7c15U >> (64 - all->slot_bits));
}

/* The slot that holds a key's number, or the empty one where that belongs. */
static uint32_t *intlist_slot(const intlist *all, int64_t key) {
    size_t mask = ((size_t)1 << all->slot_bits) - 1;
    size_t at = intlist_home(all, key);
    while (all->slots[at] != 0 && all->keys[all->slots[at] - 1] != key) at = (at + 1) & mask;
    return &all->slots[at];
}

static inline bool is_direct(const intlist *all, int64_t key) {
    return seq_distance(all->least, key) < all->direct_count;
}

/* Makes the slots enough for `count` keys. */
static bool reserve_slots(connection *conn, intlist *all, size_t count) {
    unsigned bits = SEQ_MAX(seq_bit_width(2 * (uint64_t)count), FIRST_SLOT_BITS);
    uint32_t *slots = allocate_zeroed(conn, (uint64_t)1 << bits, sizeof *slots);
    if (!slots) return false;
    sqlite3_free(all->slots);
    all->slots = slots;
    all->slot_bits = bits;
    const int64_t *keys = all->keys;
    for (uint32_t i = 0; i < all->count && all->hashed > 0; i++) {
        if (is_direct(all, keys[i])) continue;
        SEQ_PREFETCH(&slots[intlist_home(all, keys[SEQ_MIN(i + KEYS_AHEAD, all->count - 1)])]);
        size_t at = intlist_home(all, keys[i]);
        while (slots[at] != 0) at = (at + 1) & (((size_t)1 << bits) - 1);
        slots[at] = i + 1;
    }
    return true;
}

static bool reserve_keys(connection *conn, intlist *all, size_t count) {
    if (count <= all->capacity) return true;
    size_t capacity =
        SEQ_MAX(count, SEQ_MIN(2 * all->count, SEQ_LARGE_ALLOCATION / sizeof(int64_t)));
    all->keys = relocate(conn, all->keys, all->count, capacity, sizeof *all->keys);
    if (failed(conn)) return false;
    all->capacity = capacity;
    return true;
}

void intlist_expect(connection *conn, intlist *all, size_t count, range bounds) {
    uint64_t span = seq_distance(bounds.first, bounds.last);
    if (!reserve_keys(conn, all, count)) return;
    if (span / DIRECT_PER_KEY >= count) {
        reserve_slots(conn, all, count);
        return;
    }
    all->direct = allocate_zeroed(conn, span + 1, sizeof *all->direct);
    all->direct_count = all->direct ? (size_t)span + 1 : 0;
    all->least = bounds.first;
}

uint32_t intlist_add(connection *conn, intlist *all, int64_t key) {
    bool is_hashed = !all->direct || !is_direct(all, key);
    if (is_hashed && (!all->slots || 2 * (all->hashed + 1) >= (size_t)1 << all->slot_bits) &&
        (failed(conn) || !reserve_slots(conn, all, all->hashed + 1)))
        return 0;
    uint32_t *slot =
        is_hashed ? intlist_slot(all, key) : &all->direct[seq_distance(all->least, key)];
    if (*slot == 0) {
        if (!reserve_keys(conn, all, all->count + 1)) return 0;
        all->keys[all->count++] = key;
        all->hashed += is_hashed;
        *slot = (uint32_t)all->count;
    }
    return *slot - 1;
}

/* Adds keys for as long as they are direct and there is room. Returns how many. Whether a key is
 * new cannot be predicted, so there is no branch on that. */
static size_t add_direct(intlist *all, const int64_t *keys, size_t count, uint32_t *numbers) {
    intlist own = *all;
    size_t i = 0;
    for (; i < count && is_direct(&own, keys[i]) && own.count < own.capacity; i++) {
        uint64_t ahead = seq_distance(own.least, keys[SEQ_MIN(i + KEYS_AHEAD, count - 1)]);
        SEQ_PREFETCH(&own.direct[SEQ_MIN(ahead, own.direct_count - 1)]);
        uint32_t *slot = &own.direct[seq_distance(own.least, keys[i])];
        uint32_t is_new = *slot == 0;
        own.keys[own.count] = keys[i];
        own.count += is_new;
        *slot |= (uint32_t)own.count & (0 - is_new);
        numbers[i] = *slot - 1;
    }
    all->count = own.count;
    return i;
}

void intlist_add_all(connection *conn, intlist *all, const int64_t *keys, size_t count,
                     uint32_t *numbers) {
    for (size_t i = 0; i < count; i++) {
        if (all->direct) i += add_direct(all, keys + i, count - i, numbers + i);
        if (i == count) return;
        if (all->hashed > 0 && i + KEYS_AHEAD < count) {
            SEQ_PREFETCH(&all->slots[intlist_home(all, keys[i + KEYS_AHEAD])]);
            uint32_t rival = all->slots[intlist_home(all, keys[i + KEYS_AHEAD / 2])];
            SEQ_PREFETCH(&all->keys[rival - (rival > 0)]);
        }
        numbers[i] = intlist_add(conn, all, keys[i]);
    }
}

void intlist_free(intlist *all) {
    sqlite3_free(all->keys);
    sqlite3_free(all->slots);
    sqlite3_free(all->direct);
    *all = (intlist){0};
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
