/* Expansions: that they change no answer, when they are built, and what room they take. */
#include "api/view.h"
#include "kind.h"
#include "sequence/batch.h"
#include "storage/cache.h"
#include "suites.h"

enum {
    ROOMY = 64 << 20,
    LENGTH = 10 * SEQ_STEP_ROWS + 77
};

static bool is_by_row(const seq_view *view) {
    return seq_by_row_holds(view->sequence, (seq_stretch){0, view->sequence->length});
}

static uint64_t expanded_bytes(const seq_view *view) {
    const seq_expansions *own = view->sequence->expansions;
    return own->by_row->bytes + own->by_value->bytes;
}

static seq_view *open_in(seq_cache *cache, content data) {
    return must_open(&sequence_kind, paged(cache, must_build(&sequence_kind, data)));
}

static content random_values(size_t length, uint64_t limit) {
    content data = {
        .length = length, .values = scratch(length, sizeof(int64_t)), .options = "layout=balanced"};
    for (size_t at = 0; at < length; at++) data.values[at] = (int64_t)random_below(limit);
    return data;
}

static void access_at_random(seq_view *view, content data, size_t first, size_t end, size_t times) {
    for (int64_t value; times > 0; times--) {
        size_t at = first + random_below(end - first);
        CHECK_OK(seq_access(view, at, &value));
        CHECK_EQUAL(value, data.values[at]);
    }
}

/* Selects the first occurrence of the values at random positions. */
static void select_at_random(seq_view *view, content data, size_t first, size_t end, size_t times) {
    for (uint64_t position; times > 0; times--) {
        int64_t value = data.values[first + random_below(end - first)];
        CHECK_OK(seq_select(view, value, 0, &position));
        CHECK_EQUAL(data.values[position], value);
    }
}

/* ---- Answers ---- */

static void every_specimen_answers_the_same(const void *argument) {
    const specimen *sample = argument;
    const size_t lengths[] = {600, SEQ_STEP_ROWS + 900};
    host.expands = true;
    for (size_t i = 0; i < SEQ_COUNT_OF(lengths); i++) {
        content data = specimen_content(sample, lengths[i]);
        seq_cache *cache = new_cache(ROOMY);
        verify_blob(sample->type, paged(cache, must_build(sample->type, data)), data, 150);
        CHECK_EQUAL(seq_cache_used(cache), 0);
        seq_cache_free(cache);
    }
}

static void values_of_every_width(void) {
    host.expands = true;
    for (unsigned width = 1; width <= 64; width++) {
        if (!is_this_kernels_turn(width / 2)) continue;
        describe_input("width %u", width);
        size_t mark = scratch_mark();
        content data = random_values(width <= 16 ? 700 : 20000, 1);
        for (size_t at = 0; at < data.length; at++)
            data.values[at] = seq_advance(INT64_MIN, (at == 9   ? UINT64_MAX
                                                      : at == 0 ? 0
                                                                : random_word()) &
                                                         seq_low_mask(width));
        seq_cache *cache = new_cache(ROOMY);
        seq_view *view = open_in(cache, data);
        CHECK(is_by_row(view) && seq_has_occurrences(view->sequence));
        sequence_kind.probe(view, data, &(trial){.samples = 30});
        access_at_random(view, data, data.length - 70, data.length, 200);
        seq_close(view);
        seq_cache_free(cache);
        scratch_release(mark);
    }
}

/* ---- When ---- */

static void only_heavy_use_builds_them_and_in_steps(void) {
    content data = random_values(LENGTH, 5000);
    seq_cache *cache = new_cache(ROOMY);
    seq_view *view = open_in(cache, data);
    access_at_random(view, data, 0, LENGTH, 2000);
    select_at_random(view, data, 0, LENGTH, 2000);
    CHECK(expanded_bytes(view) < 2000);
    size_t pieces = 0;
    for (size_t queries = 0; !is_by_row(view); queries++) {
        CHECK(queries < LENGTH / 8);
        access_at_random(view, data, 0, LENGTH, 1);
        size_t before = pieces;
        pieces = 0;
        for (uint32_t at = 0; at < LENGTH; at += SEQ_STEP_ROWS)
            pieces += seq_by_row_holds(view->sequence, (seq_stretch){at, at + 1});
        CHECK(pieces <= before + 1);
        if (pieces == 10) access_at_random(view, data, LENGTH - 77, LENGTH, 1);
    }
    CHECK(!seq_has_occurrences(view->sequence));
    select_at_random(view, data, 0, LENGTH, LENGTH / 8);
    CHECK(seq_has_occurrences(view->sequence));
    CHECK(expanded_bytes(view) < (uint64_t)LENGTH * (16 + 19 + 3) / 8);
    sequence_kind.probe(view, data, &(trial){.samples = 100});

    seq_cache_set_expansions(cache, false);
    select_at_random(view, data, 0, LENGTH, LENGTH / 8);
    access_at_random(view, data, 0, LENGTH, LENGTH / 8);
    CHECK_EQUAL(expanded_bytes(view), 0);
    seq_close(view);
    seq_cache_free(cache);
}

static void two_readings_do_not_pay_but_three_do(void) {
    content data = random_values(LENGTH, 300);
    seq_cache *cache = new_cache(ROOMY);
    seq_view *view = open_in(cache, data);
    int64_t *values = scratch(LENGTH, sizeof *values);
    for (int reading = 1; reading <= 4; reading++) {
        for (size_t at = 0; at < LENGTH; at += 10000)
            CHECK_OK(seq_decode(view, at, SEQ_MIN(LENGTH - at, 10000), values + at));
        CHECK(memcmp(values, data.values, LENGTH * sizeof *values) == 0);
        CHECK_EQUAL(expanded_bytes(view) > LENGTH, reading >= 3);
    }
    CHECK(is_by_row(view));
    seq_close(view);
    seq_cache_free(cache);
}

/* ---- Room ---- */

static void the_rows_that_are_asked_for_are_expanded(void) {
    content data = random_values(LENGTH, 300);
    seq_cache *cache = new_cache(ROOMY);
    seq_view *view = open_in(cache, data);
    access_at_random(view, data, (size_t)4 * SEQ_STEP_ROWS, (size_t)5 * SEQ_STEP_ROWS, 5000);
    CHECK(seq_by_row_holds(view->sequence, (seq_stretch){4 * SEQ_STEP_ROWS, 5 * SEQ_STEP_ROWS}));
    CHECK(expanded_bytes(view) < (uint64_t)3 * SEQ_STEP_ROWS);
    sequence_kind.probe(view, data, &(trial){.samples = 100});
    seq_close(view);
    seq_cache_free(cache);
}

static bool is_listed(const seq_view *view, int64_t value) {
    seq_symbol symbol = seq_sequence_find(view->sequence, value);
    return seq_occurrences_of(view->sequence, &symbol, 0, &(seq_occurrences){0});
}

/* One half has 4 frequent values, and the other 1,000 rare ones. There is room for either. */
static void the_classes_that_are_asked_for_are_expanded(void) {
    content data = random_values(LENGTH, 4);
    for (size_t at = LENGTH / 2; at < LENGTH; at++) data.values[at] = 4 + (int64_t)(at % 1000);
    seq_cache *cache = new_cache(1200000);
    seq_view *view = open_in(cache, data);
    for (size_t turn = 0; turn < 3; turn++) {
        size_t first = turn % 2 * (LENGTH / 2);
        select_at_random(view, data, first, first + LENGTH / 2, (size_t)100000 << turn);
        CHECK_EQUAL(is_listed(view, 2), turn % 2 == 0);
        CHECK_EQUAL(is_listed(view, 500), turn % 2 == 1);
        CHECK(seq_cache_used(cache) <= 1200000);
    }
    sequence_kind.probe(view, data, &(trial){.samples = 100});
    seq_close(view);
    seq_cache_free(cache);
}

/* There is room for one of the two. */
static void one_in_use_keeps_its_room(void) {
    content data = random_values(LENGTH, 300);
    seq_cache *cache = new_cache(1850000);
    seq_view *views[2] = {open_in(cache, data), open_in(cache, data)};
    access_at_random(views[0], data, 0, LENGTH, LENGTH / 4);
    for (int round = 0; round < 200; round++) {
        access_at_random(views[1], data, 0, LENGTH, 1000);
        access_at_random(views[0], data, 0, LENGTH, 10);
        CHECK(is_by_row(views[0]) && !is_by_row(views[1]));
    }
    access_at_random(views[1], data, 0, LENGTH, (size_t)4 * LENGTH);
    CHECK_THAT(is_by_row(views[1]) && !is_by_row(views[0]),
               "they hold %" PRIu64 " and %" PRIu64 " bytes", expanded_bytes(views[0]),
               expanded_bytes(views[1]));
    seq_close(views[0]);
    seq_close(views[1]);
    seq_cache_free(cache);
}

static void pages_that_are_in_use_are_not_pushed_out(void) {
    content data = random_values((size_t)4 * LENGTH, 250);
    seq_blob blob = must_build(&sequence_kind, data);
    seq_cache *cache = new_cache(blob.size * 3 / 2);
    storage *stored = storage_of(blob);
    seq_view *view = must_open(&sequence_kind, seq_origin_paged(cache, &stored->reader));
    access_at_random(view, data, 0, data.length, 400000);
    CHECK(expanded_bytes(view) > blob.size / 8);
    uint64_t before = stored->bytes_read;
    access_at_random(view, data, 0, data.length, 200000);
    CHECK((stored->bytes_read - before) / SEQ_PAGE_SIZE < 200000 / 20);
    seq_close(view);
    seq_cache_free(cache);
}

void expansion_suite(void) {
    RUN(values_of_every_width);
    if (!on_fastest_kernel()) return;
    for (const specimen *each = specimens; each->name; each++)
        if (each->type == &sequence_kind || each->type == &permutation_kind ||
            each->type == &relation_kind)
            RUN_WITH(every_specimen_answers_the_same, each, each->name);
    RUN(only_heavy_use_builds_them_and_in_steps);
    RUN(two_readings_do_not_pay_but_three_do);
    RUN(the_rows_that_are_asked_for_are_expanded);
    RUN(the_classes_that_are_asked_for_are_expanded);
    RUN(one_in_use_keeps_its_room);
    RUN(pages_that_are_in_use_are_not_pushed_out);
}
