/*
 * Disjoint sets (the paper's section 7), as a table of one column. Each element is a rowid, and its
 * cell is a label: the root that its set had at the last fold, or for a new element itself. A
 * union-find unites labels, and a fold replaces each label by its root.
 */
#ifndef EXT_STORE_SETS_H
#define EXT_STORE_SETS_H

#include "store/store.h"

/* As a source, a seq_sets table stands beside the kinds of blob. */
enum {
    KIND_SETS = 30
};
#define SETS_ONLY SEQ_ONLY(KIND_SETS)

/* The functions below take only a store of this kind. */
extern const store_kind sets_kind;

/* The least element of the set that holds `element`. */
int64_t sets_find(store *shared, int64_t element);
uint64_t sets_size(store *shared, int64_t element);

/* The same as sets_find(), for a label that has been read from the table. */
int64_t sets_root(const store *shared, int64_t label);

/* Calls `visit` with the size of each set. */
void sets_visit(store *shared, void (*visit)(void *user, uint64_t size), void *user);

/* One change, made whole or not at all. Call store_prepare_change() first. */
void sets_unite(store *shared, int64_t one, int64_t other);

#endif
