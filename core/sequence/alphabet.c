#include "sequence/alphabet.h"

#include "bits/sort.h"
#include "bits/word.h"
#include "runtime/env.h"
#include "runtime/int_table.h"
#include "runtime/thread_pool.h"
#include "sequence/sequence.h"

enum {
    /* Direct addressing is used while its table has at most this many entries for each value. */
    DIRECT_SPREAD = 4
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

/* Sets each of `numbers` to its value's number in order of first appearance, and gives a pair of
 * each distinct value and its number. */
static seq_status number_values(const seq_env *env, const int64_t *values, uint32_t length,
                                uint32_t *numbers, seq_pair **seen, uint32_t *count) {
    seq_int_table table = {0};
    seq_status status = SEQ_OK;
    for (uint32_t at = 0; at < length && status == SEQ_OK; at += SEQ_POLL_STEP)
        status = seq_int_table_add_all(env, &table, values + at,
                                       SEQ_MIN(length - at, SEQ_POLL_STEP), numbers + at)
                     ? seq_poll_at(env, at)
                     : SEQ_NOMEM;
    int64_t *keys = table.keys;
    *count = (uint32_t)table.count;
    table.keys = NULL;
    seq_int_table_free(env, &table);
    *seen = status == SEQ_OK ? seq_allocate(env, *count, sizeof **seen) : NULL;
    for (uint32_t i = 0; *seen && i < *count; i++) (*seen)[i] = (seq_pair){keys[i], i};
    seq_free(env, keys);
    return status == SEQ_OK && !*seen ? SEQ_NOMEM : status;
}

static seq_status find_by_hashing(const seq_env *env, const int64_t *values, uint32_t length,
                                  seq_alphabet *alphabet) {
    seq_pair *seen;
    seq_status status =
        number_values(env, values, length, alphabet->symbols, &seen, &alphabet->size);
    if (status == SEQ_OK) status = seq_sort_pairs(env, seen, alphabet->size);
    if (status == SEQ_OK) status = allocate_symbols(env, alphabet);
    uint32_t *symbol_at =
        status == SEQ_OK ? seq_allocate(env, alphabet->size, sizeof *symbol_at) : NULL;
    if (symbol_at) {
        for (uint32_t symbol = 0; symbol < alphabet->size; symbol++) {
            alphabet->values[symbol] = seen[symbol].key;
            symbol_at[seen[symbol].value] = symbol;
        }
        for (uint32_t i = 0; i < length; i++) {
            alphabet->symbols[i] = symbol_at[alphabet->symbols[i]];
            alphabet->counts[alphabet->symbols[i]]++;
        }
    } else if (status == SEQ_OK) {
        status = SEQ_NOMEM;
    }
    seq_free(env, symbol_at);
    seq_free(env, seen);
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

uint32_t seq_commonest_symbol(const seq_alphabet *alphabet) {
    uint32_t commonest = 0;
    for (uint32_t symbol = 1; symbol < alphabet->size; symbol++)
        if (alphabet->counts[symbol] > alphabet->counts[commonest]) commonest = symbol;
    return commonest;
}

void seq_alphabet_starts(const seq_alphabet *alphabet, uint32_t *starts) {
    for (uint32_t symbol = 0, sum = 0; symbol < alphabet->size; sum += alphabet->counts[symbol++])
        starts[symbol] = sum;
}
