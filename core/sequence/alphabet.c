#include "sequence/alphabet.h"

#include "bits/sort.h"
#include "bits/word.h"
#include "runtime/env.h"
#include "runtime/hash.h"
#include "runtime/thread_pool.h"
#include "sequence/sequence.h"

enum {
    /* Direct addressing is used while its table has at most this many entries for each value. */
    DIRECT_SPREAD = 4,
    LOOKAHEAD = 16
};

static seq_status allocate_symbols(const seq_env *env, seq_alphabet *alphabet) {
    alphabet->values = seq_allocate(env, alphabet->size, sizeof *alphabet->values);
    alphabet->counts = seq_allocate_zeroed(env, alphabet->size, sizeof *alphabet->counts);
    return alphabet->values && alphabet->counts ? seq_poll(env) : SEQ_NOMEM;
}

static seq_status find_in_order(const seq_env *env, const int64_t *values, uint32_t length,
                                seq_alphabet *alphabet) {
    for (uint32_t i = 0; i < length; i++) {
        alphabet->size += i == 0 || values[i] != values[i - 1];
        alphabet->symbols[i] = alphabet->size - 1;
    }
    seq_status status = allocate_symbols(env, alphabet);
    for (uint32_t i = 0; status == SEQ_OK && i < length; i++) {
        alphabet->values[alphabet->symbols[i]] = values[i];
        alphabet->counts[alphabet->symbols[i]]++;
    }
    return status;
}

typedef struct direct_job {
    const int64_t *values;
    int64_t least;
    const uint32_t *table;
    uint32_t *symbols;
} direct_job;

static void look_up_some(const seq_loop_part *part) {
    const direct_job job = *(const direct_job *)part->job;
    for (size_t i = part->first, end = part->end; i < end; i++)
        job.symbols[i] = job.table[seq_distance(job.least, job.values[i])];
}

static seq_status find_directly(const seq_env *env, const int64_t *values, uint32_t length,
                                int64_t least, uint64_t span, seq_alphabet *alphabet) {
    uint32_t *table = seq_allocate_zeroed(env, span + 1, sizeof *table); /* counts, then symbols */
    if (!table) return SEQ_NOMEM;
    for (uint32_t i = 0; i < length; i++) table[seq_distance(least, values[i])]++;
    for (uint64_t at = 0; at <= span; at++) alphabet->size += table[at] > 0;
    seq_status status = allocate_symbols(env, alphabet);
    if (status == SEQ_OK) {
        uint32_t symbol = 0;
        for (uint64_t at = 0; at <= span; at++) {
            if (table[at] == 0) continue;
            alphabet->values[symbol] = seq_advance(least, at);
            alphabet->counts[symbol] = table[at];
            table[at] = symbol++;
        }
        seq_parallel_for(env, length, 2, SEQ_MAX_THREADS, look_up_some,
                         &(direct_job){values, least, table, alphabet->symbols});
    }
    seq_free(env, table);
    return status;
}

/* Distinct values in order of first appearance, behind an open-addressing index. */
typedef struct interner {
    seq_pair *seen; /* key: the value; value: its place in this array */
    uint32_t count;
    uint32_t *slots; /* 1 + a place in `seen`, or 0; at most half are in use */
    size_t slot_count;
} interner;

static uint32_t *home_of(const interner *table, int64_t value) {
    return &table->slots[seq_mix((uint64_t)value) & (table->slot_count - 1)];
}

static uint32_t *slot_of(const interner *table, int64_t value) {
    uint32_t *slot = home_of(table, value);
    while (*slot != 0 && table->seen[*slot - 1].key != value)
        if (++slot == table->slots + table->slot_count) slot = table->slots;
    return slot;
}

static seq_status grow_interner(const seq_env *env, interner *table) {
    table->slot_count = table->slot_count ? 2 * table->slot_count : 64;
    seq_free(env, table->slots);
    table->slots = seq_allocate_zeroed(env, table->slot_count, sizeof *table->slots);
    seq_pair *seen = seq_resize(env, table->seen, table->slot_count / 2, sizeof *seen);
    if (seen) table->seen = seen;
    if (!seen || !table->slots) return SEQ_NOMEM;
    for (uint32_t i = 0; i < table->count; i++) *slot_of(table, seen[i].key) = i + 1;
    return SEQ_OK;
}

/* Sets each entry of `places` to its value's place in table->seen. */
static seq_status intern_all(const seq_env *env, const int64_t *values, uint32_t length,
                             interner *table, uint32_t *places) {
    for (uint32_t i = 0; i < length; i++) {
        seq_status status = seq_poll_at(env, i);
        if (status == SEQ_OK && table->count == table->slot_count / 2)
            status = grow_interner(env, table);
        if (status != SEQ_OK) return status;
        if (i + LOOKAHEAD < length) SEQ_PREFETCH(home_of(table, values[i + LOOKAHEAD]));
        uint32_t *slot = slot_of(table, values[i]);
        if (*slot == 0) {
            table->seen[table->count] = (seq_pair){values[i], table->count};
            *slot = ++table->count;
        }
        places[i] = *slot - 1;
    }
    return SEQ_OK;
}

static seq_status find_by_hashing(const seq_env *env, const int64_t *values, uint32_t length,
                                  seq_alphabet *alphabet) {
    interner table = {0};
    seq_status status = intern_all(env, values, length, &table, alphabet->symbols);
    seq_free(env, table.slots);
    alphabet->size = table.count;
    if (status == SEQ_OK) status = seq_sort_pairs(env, table.seen, table.count);
    if (status == SEQ_OK) status = allocate_symbols(env, alphabet);
    uint32_t *symbol_at =
        status == SEQ_OK ? seq_allocate(env, table.count, sizeof *symbol_at) : NULL;
    if (symbol_at) {
        for (uint32_t symbol = 0; symbol < table.count; symbol++) {
            alphabet->values[symbol] = table.seen[symbol].key;
            symbol_at[table.seen[symbol].value] = symbol;
        }
        for (uint32_t i = 0; i < length; i++) {
            alphabet->symbols[i] = symbol_at[alphabet->symbols[i]];
            alphabet->counts[alphabet->symbols[i]]++;
        }
    } else if (status == SEQ_OK) {
        status = SEQ_NOMEM;
    }
    seq_free(env, symbol_at);
    seq_free(env, table.seen);
    return status;
}

seq_status seq_alphabet_find(const seq_env *env, const int64_t *values, uint32_t length,
                             seq_alphabet *alphabet) {
    *alphabet = (seq_alphabet){.symbols = seq_allocate(env, length, sizeof *alphabet->symbols)};
    if (!alphabet->symbols) return SEQ_NOMEM;
    if (seq_first_descent(values, length) == length)
        return find_in_order(env, values, length, alphabet);
    int64_t least = values[0];
    int64_t greatest = least;
    for (uint32_t i = 0; i < length; i++) {
        least = SEQ_MIN(least, values[i]);
        greatest = SEQ_MAX(greatest, values[i]);
    }
    uint64_t span = seq_distance(least, greatest);
    if (span <= (uint64_t)DIRECT_SPREAD * length)
        return find_directly(env, values, length, least, span, alphabet);
    return find_by_hashing(env, values, length, alphabet);
}

void seq_alphabet_free(const seq_env *env, seq_alphabet *alphabet) {
    seq_free(env, alphabet->values);
    seq_free(env, alphabet->counts);
    seq_free(env, alphabet->symbols);
    *alphabet = (seq_alphabet){0};
}
