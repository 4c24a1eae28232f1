/* Derived tables: what is evicted and when, and those that views build. */
#include "api/view.h"
#include "kind.h"
#include "storage/cache.h"
#include "suites.h"

enum {
    UNIT = 10000,
    ROOM_FOR_THREE = 2 * (3 * UNIT + UNIT / 2),
    SLOTS = 5,
    LENGTH = 100000
};

static bool fill_units(seq_derived *slot, void *table, void *source) {
    size_t size = *(const size_t *)source * UNIT;
    return seq_derived_resize(slot, size) && (*(void **)table = seq_allocate(slot->env, size, 1));
}

static void clear_units(const seq_env *env, void *table) {
    seq_free(env, *(void **)table);
}

static const seq_recipe optional = {sizeof(void *), fill_units, clear_units, .needed = false};
static const seq_recipe needed = {sizeof(void *), fill_units, clear_units, .needed = true};

typedef struct bench {
    seq_cache *cache;
    seq_derived slots[SLOTS];
} bench;

static bool build(bench *own, size_t slot, const seq_recipe *recipe, size_t units) {
    return seq_derived_build(&own->slots[slot], recipe, &units, &host.env, own->cache) != NULL;
}

static bench *three_built(const seq_recipe *recipe) {
    bench *own = scratch(1, sizeof *own);
    own->cache = new_cache(ROOM_FOR_THREE);
    for (size_t slot = 0; slot < 3; slot++) CHECK(build(own, slot, recipe, 1));
    return own;
}

/* The slots that have a table, as decimal digits from 1. */
static int kept(const bench *own) {
    int digits = 0;
    for (int slot = 0; slot < SLOTS; slot++)
        if (own->slots[slot].table) digits = 10 * digits + slot + 1;
    return digits;
}

static void finish(bench *own) {
    for (size_t slot = 0; slot < SLOTS; slot++) seq_derived_drop(&own->slots[slot]);
    CHECK_EQUAL(seq_cache_used(own->cache), 0);
    seq_cache_free(own->cache);
}

static void the_least_recently_used_goes_first(void) {
    bench *own = three_built(&optional);
    CHECK(seq_derived_get(&own->slots[0]));
    CHECK(build(own, 3, &optional, 1));
    CHECK_EQUAL(kept(own), 134);
    CHECK(seq_derived_get(&own->slots[2]));
    seq_cache_set_budget(own->cache, ROOM_FOR_THREE / 2);
    CHECK_EQUAL(kept(own), 3);
    finish(own);
}

static void a_pinned_table_stays(void) {
    bench *own = three_built(&optional);
    seq_derived_pin(&own->slots[0]);
    CHECK(!build(own, 3, &optional, 3));
    CHECK_EQUAL(kept(own), 123);
    CHECK(build(own, 3, &optional, 2));
    CHECK_EQUAL(kept(own), 14);
    seq_cache_set_budget(own->cache, 0);
    CHECK_EQUAL(kept(own), 1);
    seq_derived_unpin(&own->slots[0]);
    finish(own);
}

static void a_growing_table_evicts_only_others(void) {
    bench *own = three_built(&optional);
    CHECK(!seq_derived_resize(&own->slots[0], (uint64_t)4 * UNIT));
    CHECK(seq_derived_resize(&own->slots[0], (uint64_t)2 * UNIT));
    CHECK_EQUAL(kept(own), 13);
    finish(own);
}

static void clear_holder(const seq_env *env, void *table) {
    seq_derived_drop(*(seq_derived **)table);
    clear_units(env, table);
}

/* The slot that is next in line goes with the first, and a third must go after them. */
static void a_table_takes_the_slots_that_it_holds(void) {
    static const seq_recipe holder = {sizeof(void *), fill_units, clear_holder, .needed = false};
    bench *own = scratch(1, sizeof *own);
    own->cache = new_cache(ROOM_FOR_THREE);
    CHECK(build(own, 0, &holder, 1));
    seq_derived *held = *(seq_derived **)own->slots[0].table;
    *held = (seq_derived){0};
    CHECK(seq_derived_build(held, &optional, &(size_t){1}, &host.env, own->cache));
    CHECK(build(own, 1, &optional, 1));
    CHECK(build(own, 2, &optional, 3));
    CHECK_EQUAL(kept(own), 3);
    finish(own);
}

static void eviction_doubles_the_price(void) {
    bench *own = three_built(&optional);
    CHECK(build(own, 3, &optional, 1));
    CHECK(seq_derived_pays(&own->slots[4], 100, 100));
    CHECK(!seq_derived_pays(&own->slots[0], 199, 100));
    CHECK(seq_derived_pays(&own->slots[0], 1, 100));
    finish(own);
}

static void needed_tables_last_their_turn(void) {
    bench *own = three_built(&needed);
    seq_shelf *shelf = seq_cache_shelf(own->cache);
    seq_shelf_hold(shelf);
    CHECK(seq_derived_get(&own->slots[0]));
    CHECK(build(own, 3, &needed, 4));
    CHECK(!build(own, 4, &optional, 1));
    CHECK_EQUAL(kept(own), 14);
    seq_shelf_release(shelf);
    CHECK(build(own, 4, &optional, 1));
    CHECK_EQUAL(kept(own), 5);
    finish(own);
}

static void needed_tables_that_take_turns_both_stay(void) {
    bench *own = three_built(&optional);
    CHECK(build(own, 3, &needed, 3) && build(own, 4, &needed, 3));
    CHECK_EQUAL(kept(own), 5);
    CHECK(build(own, 3, &needed, 3));
    CHECK_EQUAL(kept(own), 45);
    finish(own);
}

/* ---- Views ---- */

/* Element i of each blob is (i + 7) mod LENGTH. */
static void query_rotation(seq_view *view) {
    uint64_t answer;
    if (seq_kind_of(view) == SEQ_KIND_PERMUTATION)
        CHECK_OK(seq_perm_power(view, 3, 1000, &answer));
    else
        CHECK_OK(seq_select(view, 7010, 0, &answer));
    CHECK_EQUAL(answer, 7003);
}

static void views_evict_one_another(const void *options) {
    int64_t *values = scratch(LENGTH, sizeof *values);
    for (size_t i = 0; i < LENGTH; i++) values[i] = (int64_t)((i + 7) % LENGTH);
    content data = {.values = values, .length = LENGTH, .options = options};
    seq_blob blob = must_build(options ? &sequence_kind : &permutation_kind, data);
    seq_cache *cache = new_cache(UINT64_MAX);
    const seq_shelf *shelf = seq_cache_shelf(cache);
    seq_view *views[SLOTS];
    for (size_t i = 0; i < SLOTS; i++)
        CHECK_OK(seq_open_paged(cache, &storage_of(blob)->reader, &views[i], NULL));
    query_rotation(views[0]);
    uint64_t each = shelf->bytes;
    CHECK(each > LENGTH / 16);
    seq_cache_set_budget(cache, 4 * each);
    for (size_t i = 1; i < SLOTS; i++) {
        query_rotation(views[i]);
        CHECK(shelf->bytes > each && shelf->bytes <= 2 * each);
    }
    seq_cache_set_budget(cache, 0);
    CHECK_EQUAL(shelf->bytes, 0);
    for (size_t i = 0; i < SLOTS; i++) {
        query_rotation(views[i]);
        seq_close(views[i]);
    }
    CHECK_EQUAL(seq_cache_used(cache), 0);
    seq_cache_free(cache);
}

/* Every position's value has its rank there, and its neighbour in the alphabet is absent. */
static void query_everywhere(seq_view *view, content data, const uint64_t *ranks) {
    for (size_t at = 0; at < data.length; at += 7) {
        uint64_t answer;
        CHECK_OK(seq_rank(view, data.values[at], at, &answer));
        CHECK_EQUAL(answer, ranks[at]);
        CHECK_OK(seq_select(view, data.values[at], ranks[at], &answer));
        CHECK_EQUAL(answer, at);
        CHECK_OK(seq_rank(view, data.values[at] - 1, data.length, &answer));
        CHECK_EQUAL(answer, 0);
    }
}

/* With few symbols most slots are spare, and with many they collide. */
static void frequent_symbols_take_spare_room(const void *options) {
    for (uint64_t symbols = 3; symbols <= 30000; symbols *= 100) {
        content data = {
            .values = scratch(LENGTH, sizeof(int64_t)), .length = LENGTH, .options = options};
        uint64_t *counts = scratch(symbols, sizeof *counts);
        uint64_t *ranks = scratch(LENGTH, sizeof *ranks);
        for (size_t at = 0; at < LENGTH; at++) {
            uint64_t symbol = random_below(1 + random_below(symbols));
            data.values[at] = (int64_t)symbol * 1000003 + 1;
            ranks[at] = counts[symbol]++;
        }
        seq_blob blob = must_build(&sequence_kind, data);
        seq_cache *cache = new_cache(blob.size);
        seq_cache_set_expansions(cache, false);
        const seq_shelf *shelf = seq_cache_shelf(cache);
        seq_view *view;
        CHECK_OK(seq_open_paged(cache, &storage_of(blob)->reader, &view, NULL));
        CHECK_OK(seq_check(view, NULL));
        query_everywhere(view, data, ranks);
        CHECK_EQUAL(shelf->bytes, 0);
        seq_cache_set_budget(cache, UINT64_MAX);
        query_everywhere(view, data, ranks);
        CHECK(shelf->bytes > 0 && shelf->bytes <= LENGTH / 16);
        seq_close(view);
        CHECK_EQUAL(seq_cache_used(cache), 0);
        seq_cache_free(cache);
    }
}

void derived_suite(void) {
    RUN_WITH(frequent_symbols_take_spare_room, "layout=balanced", "balanced");
    RUN_WITH(frequent_symbols_take_spare_room, "layout=fast", "fast");
    if (!on_fastest_kernel()) return;
    RUN(the_least_recently_used_goes_first);
    RUN(a_pinned_table_stays);
    RUN(a_growing_table_evicts_only_others);
    RUN(a_table_takes_the_slots_that_it_holds);
    RUN(eviction_doubles_the_price);
    RUN(needed_tables_last_their_turn);
    RUN(needed_tables_that_take_turns_both_stay);
    RUN_WITH(views_evict_one_another, "layout=archive", "archives");
    RUN_WITH(views_evict_one_another, NULL, "powers");
}
