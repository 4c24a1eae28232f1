#include "storage/derived.h"

#include "runtime/env.h"
#include "storage/cache.h"

enum {
    MAX_EVICTIONS = 6,
    MAX_REFUSALS = 3, /* that count as evictions */
    NEVER_PAYS = 63,  /* as so many */
    /* A needed table that is wanted back within this many turns was evicted in vain. */
    RECENT_TURNS = 8,
    /* While no page is being read, a modest table may push out this part of the cache at a time. */
    TRIAL_SHARE = 32
};

static void shelve(seq_shelf *shelf, seq_derived *slot) {
    slot->older = shelf->newest;
    slot->newer = NULL;
    *(shelf->newest ? &shelf->newest->newer : &shelf->oldest) = slot;
    shelf->newest = slot;
    slot->tick = shelf->tick;
}

static void unshelve(seq_shelf *shelf, const seq_derived *slot) {
    *(slot->older ? &slot->older->newer : &shelf->oldest) = slot->newer;
    *(slot->newer ? &slot->newer->older : &shelf->newest) = slot->older;
}

void seq_derived_touch(seq_derived *slot) {
    unshelve(slot->shelf, slot);
    shelve(slot->shelf, slot);
    slot->turn = slot->shelf->turn;
}

static void count_bytes(seq_derived *slot, uint64_t bytes) {
    uint64_t change = bytes - slot->bytes;
    slot->bytes = bytes;
    if (!slot->shelf) return;
    slot->shelf->bytes += change;
    seq_cache_charge(slot->shelf->cache, (int64_t)change);
}

static void discard_table(seq_derived *slot, void *table) {
    slot->recipe->clear(slot->env, table);
    seq_free(slot->env, table);
    count_bytes(slot, 0);
    if (slot->shelf) unshelve(slot->shelf, slot);
    slot->table = NULL;
    slot->recipe = NULL;
    slot->spent = 0;
}

void seq_derived_borrow(seq_derived *slot, seq_derived *lender) {
    *slot = (seq_derived){.table = lender->table, .lender = lender, .evictions = NEVER_PAYS};
}

void seq_derived_drop(seq_derived *slot) {
    if (slot->lender) {
        slot->lender->spent += slot->spent;
        seq_derived_get(slot->lender);
        *slot = (seq_derived){0};
    }
    if (slot->table) discard_table(slot, slot->table);
}

/* ---- Making room ---- */

static uint64_t shelf_limit(const seq_shelf *shelf) {
    return seq_cache_budget(shelf->cache) / 2;
}

/* Needed tables that have been used from turn `since` on are spared. */
static bool is_evictable(const seq_derived *slot, uint64_t since) {
    return slot->table && slot->pins == 0 && !seq_cache_is_held(slot->shelf->cache) &&
           !(slot->recipe->needed && slot->turn >= since);
}

static bool can_make_room(const seq_shelf *shelf, uint64_t bytes, uint64_t since) {
    uint64_t limit = shelf_limit(shelf);
    uint64_t total = shelf->bytes + bytes;
    for (const seq_derived *slot = shelf->oldest; slot && total > limit; slot = slot->newer)
        if (is_evictable(slot, since)) total -= slot->bytes;
    return total <= limit;
}

/* It starts again after each, since a table may hold the slots of others. */
static void evict_for(seq_shelf *shelf, uint64_t bytes, uint64_t since, bool raises_prices) {
    while (shelf->bytes + bytes > shelf_limit(shelf)) {
        seq_derived *slot = shelf->oldest;
        while (slot && !is_evictable(slot, since)) slot = slot->newer;
        if (!slot) return;
        seq_derived_drop(slot);
        if (raises_prices && slot->evictions < MAX_EVICTIONS) slot->evictions++;
    }
}

bool seq_derived_resize(seq_derived *slot, uint64_t bytes) {
    seq_shelf *shelf = slot->shelf;
    bool needed = slot->recipe->needed;
    bytes += slot->recipe->size;
    if (shelf && bytes > slot->bytes && !slot->recipe->is_modest) {
        if (!needed && bytes > shelf_limit(shelf)) return false;
        bool in_vain = needed && slot->evictions > 0 && shelf->turn - slot->turn <= RECENT_TURNS;
        uint64_t since = in_vain ? slot->turn : shelf->turn;
        seq_derived_pin(slot);
        bool allowed = needed || can_make_room(shelf, bytes - slot->bytes, since);
        if (allowed) evict_for(shelf, bytes - slot->bytes, since, true);
        seq_derived_unpin(slot);
        if (!allowed) return false;
    }
    count_bytes(slot, bytes);
    return true;
}

/* Well before it is full, a cache starts to age its pages. */
static uint64_t spare_bytes(const seq_cache *cache) {
    uint64_t most = seq_cache_budget(cache) - seq_cache_budget(cache) / 8;
    return most - SEQ_MIN(most, seq_cache_used(cache));
}

bool seq_shelf_has_spare(seq_cache *cache, uint64_t bytes) {
    if (!cache) return true;
    const seq_shelf *shelf = seq_cache_shelf(cache);
    return shelf->bytes + bytes <= shelf_limit(shelf) && bytes <= spare_bytes(cache);
}

/* ---- Modest tables ---- */

seq_shelf_moment seq_shelf_now(seq_shelf *shelf) {
    return (seq_shelf_moment){++shelf->tick, shelf->reads};
}

/* Any query may build a modest table, so another kind goes only if the statement has not used it.
 */
static bool is_idle(const seq_derived *slot, const seq_derived *taker, seq_shelf_moment since) {
    const seq_shelf *shelf = slot->shelf;
    return slot != taker && slot->tick < since.tick && is_evictable(slot, shelf->turn) &&
           (slot->recipe->is_modest || (shelf->holds > 0 && slot->turn < shelf->turn));
}

uint64_t seq_derived_room(const seq_derived *slot, seq_shelf_moment since) {
    const seq_shelf *shelf = slot->shelf;
    uint64_t idle = 0;
    for (const seq_derived *each = shelf->oldest; each && each->tick < since.tick;
         each = each->newer)
        idle += is_idle(each, slot, since) ? each->bytes : 0;
    uint64_t trial = shelf->reads == since.reads ? seq_cache_budget(shelf->cache) / TRIAL_SHARE : 0;
    uint64_t limit = shelf_limit(shelf);
    return SEQ_MIN(limit - SEQ_MIN(limit, shelf->bytes - idle),
                   spare_bytes(shelf->cache) + idle + trial);
}

void seq_derived_take_room(seq_derived *slot, uint64_t bytes, seq_shelf_moment since) {
    seq_shelf *shelf = slot->shelf;
    uint64_t more = bytes + slot->recipe->size - SEQ_MIN(bytes + slot->recipe->size, slot->bytes);
    while (more > 0 && !seq_shelf_has_spare(shelf->cache, more)) {
        seq_derived *idle = shelf->oldest;
        while (idle && idle->tick < since.tick && !is_idle(idle, slot, since)) idle = idle->newer;
        if (!idle || idle->tick >= since.tick) break;
        seq_derived_drop(idle);
    }
    seq_derived_resize(slot, bytes);
}

seq_shelf_moment seq_derived_refused(seq_derived *slot) {
    if (slot->evictions < MAX_REFUSALS) slot->evictions++;
    return seq_shelf_now(slot->shelf);
}

void seq_shelf_allow_modest(seq_shelf *shelf, bool are_allowed) {
    shelf->refuses_modest = !are_allowed;
    for (seq_derived *slot = shelf->oldest, *newer; slot && !are_allowed; slot = newer) {
        newer = slot->newer;
        if (slot->recipe->is_modest && is_evictable(slot, UINT64_MAX)) seq_derived_drop(slot);
    }
}

void seq_shelf_trim(seq_shelf *shelf) {
    evict_for(shelf, 0, UINT64_MAX, false);
}

/* ---- Building ---- */

void seq_shelf_hold(seq_shelf *shelf) {
    if (shelf->holds++ > 0) return;
    shelf->turn++;
    shelf->tick++;
}

void seq_shelf_release(seq_shelf *shelf) {
    shelf->holds--;
}

void *seq_derived_build(seq_derived *slot, const seq_recipe *recipe, void *source,
                        const seq_env *env, seq_cache *cache) {
    if (slot->lender) *slot = (seq_derived){0};
    seq_derived_drop(slot);
    slot->spent = 0;
    /* If it has a recipe still, a callback of the host's has come back here during its build. */
    void *table = slot->recipe ? NULL : seq_allocate_zeroed(env, 1, recipe->size);
    if (!table) return NULL;
    seq_shelf *shelf = cache ? seq_cache_shelf(cache) : NULL;
    slot->shelf = shelf;
    slot->recipe = recipe;
    slot->env = env;
    if (shelf) {
        seq_shelf_hold(shelf);
        shelve(shelf, slot);
    }
    if (recipe->fill(slot, table, source))
        slot->table = table;
    else
        discard_table(slot, table);
    if (shelf) {
        if (slot->table) seq_derived_touch(slot);
        shelf->tick++;
        seq_shelf_release(shelf);
    }
    return slot->table;
}
