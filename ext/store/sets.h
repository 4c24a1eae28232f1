/*
 * Disjoint sets (the paper's section 7), as a table of one column. Each element is a rowid, and its
 * cell is a label: the root that its set had at the last fold, or for a new element itself. The
 * table's forest unites labels, and a fold replaces each label by its root.
 */
#ifndef EXT_STORE_SETS_H
#define EXT_STORE_SETS_H

#include "base/value_set.h"
#include "store/store.h"

/* The least element of the set that holds `element`. */
int64_t sets_find(table *rows, int64_t element);
uint64_t sets_size(table *rows, int64_t element);

/* Adds the labels of the set whose root is `root`, if there is one. */
void sets_add_labels(table *rows, int64_t root, value_set *labels);

/* Calls `visit` with the size of each set. */
void sets_visit(table *rows, void (*visit)(void *user, uint64_t size), void *user);

/* The entropy of the partition, times its elements, in bits. */
uint64_t sets_entropy(uint64_t elements, uint64_t weight);

/* One change, made whole or not at all. Call store_prepare_change() first. */
void sets_unite(store *shared, int64_t one, int64_t other);

/* What store_check() does for sets alone. */
void sets_check(table *rows);

#endif
