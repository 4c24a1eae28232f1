/*
 * A derived table of a matrix sequence's frequent symbols, by value. One read of it stands for the
 * dictionary, the map and the symbol's start.
 *
 * It is a hash table with one entry a slot and no probing: of two symbols that collide the more
 * frequent stays, and the other is looked up the long way. It takes only room that the cache has to
 * spare.
 *
 * Space: at most half a bit a value of the sequence.
 */
#ifndef SEQ_LAYOUTS_BALANCED_FREQUENT_H
#define SEQ_LAYOUTS_BALANCED_FREQUENT_H

#include "layouts/balanced/balanced.h"

enum {
    SEQ_MIN_FREQUENT_LENGTH = 1 << 10 /* a shorter sequence has no such table */
};

typedef struct seq_frequent_entry {
    int64_t value;
    uint32_t start;
    uint32_t name; /* its code times SEQ_MAX_RADIX, plus its class */
} seq_frequent_entry;

typedef struct seq_frequent {
    seq_frequent_entry *entries; /* each is some symbol's, though a spare slot's is out of place */
    unsigned shift;
} seq_frequent;

SEQ_INLINE seq_frequent_entry *seq_frequent_slot(const seq_frequent *table, int64_t value) {
    return &table->entries[(uint64_t)value * 0x9e3779b97f4a7c15U >> table->shift];
}

/* Sets the symbol's class, code and start. They are right only if this returns true. */
SEQ_INLINE bool seq_frequent_find(const seq_frequent *table, int64_t value, seq_symbol *symbol) {
    const seq_frequent_entry *entry = seq_frequent_slot(table, value);
    symbol->class_index = entry->name % SEQ_MAX_RADIX;
    symbol->code = entry->name / SEQ_MAX_RADIX;
    symbol->start = entry->start;
    return entry->value == value;
}

/* Counts lookups that went without the table, and builds it once that pays. */
const seq_frequent *seq_frequent_earn(const seq_balanced *balanced, size_t lookups);

/* The table, or NULL, for a caller that is about to make this many lookups. */
SEQ_INLINE const seq_frequent *seq_frequent_of(const seq_balanced *balanced, size_t lookups) {
    if (!balanced->frequent) return NULL;
    const seq_frequent *table = seq_derived_get(balanced->frequent);
    return SEQ_UNLIKELY(!table) ? seq_frequent_earn(balanced, lookups) : table;
}

#endif
