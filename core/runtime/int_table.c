#include "runtime/int_table.h"

#include <string.h>

#include "runtime/compiler.h"
#include "runtime/env.h"

enum {
    FIRST_SLOT_BITS = 4,
    FIRST_KEYS = 8,
    KEYS_AHEAD = 32,
    CACHED_KEYS = 1 << 13, /* a table of fewer gains nothing from prefetching */
    DIRECT_PER_KEY = 10
};

static inline size_t home_of(const seq_int_table *table, int64_t key) {
    uint64_t mixed = ((uint64_t)key ^ table->seed) * 0x9e3779b97f4a7c15U;
    return (size_t)((mixed ^ mixed >> 32) * table->seed >> (64 - table->slot_bits));
}

static inline uint64_t direct_place(const seq_int_table *table, int64_t key) {
    return (uint64_t)key - (uint64_t)table->least;
}

static inline bool is_direct(const seq_int_table *table, int64_t key) {
    return direct_place(table, key) < table->direct_count;
}

/* The slot that holds a key's number, or the empty one where that belongs. */
static inline uint32_t *slot_of(const seq_int_table *table, int64_t key) {
    if (is_direct(table, key)) return &table->direct[direct_place(table, key)];
    size_t mask = ((size_t)1 << table->slot_bits) - 1;
    size_t at = home_of(table, key);
    while (table->slots[at] != 0 && table->keys[table->slots[at] - 1] != key) at = (at + 1) & mask;
    return &table->slots[at];
}

/* Makes the slots enough for `count` hashed keys. */
static bool reserve_slots(const seq_env *env, seq_int_table *table, size_t count) {
    unsigned bits = FIRST_SLOT_BITS;
    while ((uint64_t)1 << (bits - 1) < count) bits++;
    uint32_t *slots = seq_allocate_zeroed(env, (uint64_t)1 << bits, sizeof *slots);
    if (!slots) return false;
    seq_free(env, table->slots);
    table->slots = slots;
    table->slot_bits = bits;
    table->seed = seq_hash_seed(env, slots) | 1;
    const int64_t *keys = table->keys;
    for (uint32_t i = 0; i < table->count && table->hashed > 0; i++) {
        if (is_direct(table, keys[i])) continue;
        SEQ_PREFETCH(&slots[home_of(table, keys[SEQ_MIN(i + KEYS_AHEAD, table->count - 1)])]);
        size_t at = home_of(table, keys[i]);
        while (slots[at] != 0) at = (at + 1) & (((size_t)1 << bits) - 1);
        slots[at] = i + 1;
    }
    return true;
}

/* The keys move to a new array, which unlike a grown one gets huge pages. */
static bool reserve_keys(const seq_env *env, seq_int_table *table, size_t count) {
    if (count <= table->capacity) return true;
    size_t capacity = SEQ_MAX(2 * table->count, FIRST_KEYS);
    if (count <= SEQ_LARGE_ALLOCATION / sizeof(int64_t))
        capacity = SEQ_MIN(capacity, SEQ_LARGE_ALLOCATION / sizeof(int64_t));
    capacity = SEQ_MAX(capacity, count);
    int64_t *keys = count <= INT32_MAX ? seq_allocate(env, capacity, sizeof *keys) : NULL;
    if (!keys) return false;
    if (table->count > 0) memcpy(keys, table->keys, table->count * sizeof *keys);
    seq_free(env, table->keys);
    table->keys = keys;
    table->capacity = capacity;
    return true;
}

bool seq_int_table_expect(const seq_env *env, seq_int_table *table, size_t count, int64_t least,
                          int64_t greatest) {
    uint64_t span = (uint64_t)greatest - (uint64_t)least;
    if (!reserve_keys(env, table, count)) return false;
    if (span / DIRECT_PER_KEY >= count) return reserve_slots(env, table, count);
    table->direct = seq_allocate_zeroed(env, span + 1, sizeof *table->direct);
    table->direct_count = table->direct ? (size_t)span + 1 : 0;
    table->least = least;
    return table->direct != NULL;
}

/* `slot` is the key's, or NULL if there are no slots. */
static SEQ_NOINLINE uint32_t add_new(const seq_env *env, seq_int_table *table, int64_t key,
                                     uint32_t *slot) {
    bool is_hashed = !is_direct(table, key);
    if (!slot || (is_hashed && 2 * table->hashed == (size_t)1 << table->slot_bits)) {
        if (!reserve_slots(env, table, table->hashed + 1)) return SEQ_NO_NUMBER;
        slot = slot_of(table, key);
    }
    if (!reserve_keys(env, table, table->count + 1)) return SEQ_NO_NUMBER;
    table->keys[table->count++] = key;
    table->hashed += is_hashed;
    *slot = (uint32_t)table->count;
    return *slot - 1;
}

static inline uint32_t add_key(const seq_env *env, seq_int_table *table, int64_t key) {
    uint32_t *slot = table->slots || is_direct(table, key) ? slot_of(table, key) : NULL;
    return slot && *slot != 0 ? *slot - 1 : add_new(env, table, key, slot);
}

uint32_t seq_int_table_add(const seq_env *env, seq_int_table *table, int64_t key) {
    return add_key(env, table, key);
}

/* Adds keys for as long as they are direct and there is room. Returns how many. Whether a key is
 * new cannot be predicted, so there is no branch on that. */
static size_t add_direct(seq_int_table *table, const int64_t *keys, size_t count,
                         uint32_t *numbers) {
    seq_int_table own = *table;
    size_t i = 0;
    for (; i < count && is_direct(&own, keys[i]) && own.count < own.capacity; i++) {
        uint64_t ahead = direct_place(&own, keys[SEQ_MIN(i + KEYS_AHEAD, count - 1)]);
        SEQ_PREFETCH(&own.direct[SEQ_MIN(ahead, own.direct_count - 1)]);
        uint32_t *slot = &own.direct[direct_place(&own, keys[i])];
        uint32_t is_new = *slot == 0;
        own.keys[own.count] = keys[i];
        own.count += is_new;
        *slot |= (uint32_t)own.count & (0 - is_new);
        numbers[i] = *slot - 1;
    }
    table->count = own.count;
    return i;
}

bool seq_int_table_add_all(const seq_env *env, seq_int_table *table, const int64_t *keys,
                           size_t count, uint32_t *numbers) {
    for (size_t i = 0; i < count; i++) {
        if (table->direct) i += add_direct(table, keys + i, count - i, numbers + i);
        if (i == count) break;
        if (table->hashed >= CACHED_KEYS && i + KEYS_AHEAD < count) {
            SEQ_PREFETCH(&table->slots[home_of(table, keys[i + KEYS_AHEAD])]);
            uint32_t rival = table->slots[home_of(table, keys[i + KEYS_AHEAD / 2])];
            SEQ_PREFETCH(&table->keys[rival - (rival > 0)]);
        }
        numbers[i] = add_key(env, table, keys[i]);
        if (numbers[i] == SEQ_NO_NUMBER) return false;
    }
    return true;
}

uint32_t seq_int_table_find(const seq_int_table *table, int64_t key) {
    return table->slots || is_direct(table, key) ? *slot_of(table, key) - 1 : SEQ_NO_NUMBER;
}

/* Keys enter the slots in order, so no other's search passes the last one's slot. */
void seq_int_table_truncate(seq_int_table *table, size_t count) {
    while (table->count > count) {
        int64_t last = table->keys[--table->count];
        *slot_of(table, last) = 0;
        table->hashed -= !is_direct(table, last);
    }
}

void seq_int_table_free(const seq_env *env, seq_int_table *table) {
    seq_free(env, table->keys);
    seq_free(env, table->slots);
    seq_free(env, table->direct);
    *table = (seq_int_table){0};
}
