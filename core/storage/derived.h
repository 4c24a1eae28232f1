/*
 * Derived tables: what is worked out from stored bytes to save time, and kept in memory alone.
 *
 * Each stands in a slot of its owner's, and is made by a recipe. Those of one cache count against
 * its budget and may take half of it. When one needs room, or the budget shrinks, the least
 * recently used are dropped. Use is timed coarsely, from one build or turn to the next.
 *
 * An optional table is built once going without it has cost as much, and only if there is room. A
 * needed one is built at once, room or not. Since its user would have to build it again for every
 * query, it is not dropped for another's sake within the turn that uses it: see seq_shelf_hold().
 *
 * A modest table is an optional one that pushes out only what has lain idle while it was being paid
 * for, so that it never takes turns with another. No pointer into it outlives the query that got
 * it.
 *
 * A table may hold the slots of others, and drop them as it is cleared. Use those only while it is
 * pinned.
 *
 * A POINTER INTO A TABLE DIES when any other is built, and any query on a sequence may build one.
 * To hold it across that, pin the slot.
 *
 * Each eviction doubles the price of an optional table, up to 64 times.
 *
 * To add one to a segment's column, name its slot in ext/rows/segment.h, write a seq_recipe that
 * fills and clears it, and call derived_table(). The expanded reals in ext/rows/segment.c are a
 * short example.
 */
#ifndef SEQ_STORAGE_DERIVED_H
#define SEQ_STORAGE_DERIVED_H

#include "runtime/compiler.h"
#include "seq.h"

typedef struct seq_derived seq_derived;
typedef struct seq_shelf seq_shelf;

typedef struct seq_recipe {
    size_t size; /* of the table's own struct */
    /* Fills a zeroed table, and counts its memory by seq_derived_resize(). False if it cannot. */
    bool (*fill)(seq_derived *slot, void *table, void *source);
    /* Frees what a table holds, however far it was filled. */
    void (*clear)(const seq_env *env, void *table);
    bool needed, is_modest;
} seq_recipe;

/* A slot. Zeroed, it is empty. It must not move while it has a table. */
struct seq_derived {
    void *table;
    seq_shelf *shelf;    /* NULL without a cache */
    uint64_t tick, turn; /* of its last use */
    uint64_t spent;      /* in going without it */
    uint64_t bytes;
    const seq_recipe *recipe; /* NULL while it is empty */
    const seq_env *env;
    seq_derived *older, *newer;
    seq_derived *lender; /* see seq_derived_borrow() */
    uint16_t pins;
    uint8_t evictions; /* each doubles its price, so that two tables do not keep changing places */
};

/* A cache's derived tables. */
struct seq_shelf {
    seq_cache *cache;
    seq_derived *oldest, *newest;
    uint64_t bytes;
    uint64_t tick, turn;
    unsigned holds;
    uint64_t reads;   /* of pages or slices from storage, so far */
    uint64_t credit;  /* for sequence/expansions.h */
    unsigned *ration; /* the same: the steps that are left to a long query, or NULL */
    bool refuses_modest;
    seq_derived workspace; /* for storage/compression.h */
    size_t workspace_users;
};

void seq_derived_touch(seq_derived *slot);

/* The table, or NULL. */
static inline void *seq_derived_get(seq_derived *slot) {
    if (slot->table && slot->shelf && SEQ_UNLIKELY(slot->tick != slot->shelf->tick))
        seq_derived_touch(slot);
    return slot->table;
}

/* Counts work that a table would have saved. Returns whether that now pays for building it. */
static inline bool seq_derived_pays(seq_derived *slot, uint64_t work, uint64_t price) {
    slot->spent += work;
    return slot->spent >> slot->evictions >= price;
}

/* Makes the slot's table, in place of any that it has. NULL if there is no room or no memory, or
 * the recipe fails. `cache` may be NULL, and then nothing is counted or evicted. */
void *seq_derived_build(seq_derived *slot, const seq_recipe *recipe, void *source,
                        const seq_env *env, seq_cache *cache);

/* Counts a table as holding `bytes` in all, and makes room for that. False, with nothing changed,
 * if an optional table cannot have it. No pointer into a page survives it. */
bool seq_derived_resize(seq_derived *slot, uint64_t bytes);

/* A point in a shelf's time. */
typedef struct seq_shelf_moment {
    uint64_t tick, reads;
} seq_shelf_moment;

seq_shelf_moment seq_shelf_now(seq_shelf *shelf);

/* A modest table is resized with no regard to room, which is only for small sizes and for
 * shrinking. It grows by these: the first says by how much it may, given what has happened `since`.
 */
uint64_t seq_derived_room(const seq_derived *slot, seq_shelf_moment since);
void seq_derived_take_room(seq_derived *slot, uint64_t bytes, seq_shelf_moment since);
/* Doubles the price of a table that has found no room, up to 8 times, and returns the present. */
seq_shelf_moment seq_derived_refused(seq_derived *slot);

/* Empties the slot. Its owner must, before it goes. */
void seq_derived_drop(seq_derived *slot);

/* Lets an empty slot, on any thread, read the optional table of one that stays as it is meanwhile.
 * If that has none, the work of going without is the lender's once the slot is dropped. Drop it on
 * the lender's thread. */
void seq_derived_borrow(seq_derived *slot, seq_derived *lender);

/* Between the two, no table of this slot is evicted. */
static inline void seq_derived_pin(seq_derived *slot) {
    slot->pins++;
}

static inline void seq_derived_unpin(seq_derived *slot) {
    slot->pins--;
}

/* A turn lasts while anyone holds the shelf, as a statement does. Otherwise each build is one. */
void seq_shelf_hold(seq_shelf *shelf);
void seq_shelf_release(seq_shelf *shelf);

/* Whether a table of `bytes` would push out neither a page nor another table. `cache` may be NULL.
 */
bool seq_shelf_has_spare(seq_cache *cache, uint64_t bytes);

/* Those that are there go at once. */
void seq_shelf_allow_modest(seq_shelf *shelf, bool are_allowed);

/* Evicts what the cache's budget has no room for. */
void seq_shelf_trim(seq_shelf *shelf);

#endif
