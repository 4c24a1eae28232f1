/* The lists of followers that a self-index stores. Every probe of one asks for followers too. */
#include "api/view.h"
#include "mutant.h"
#include "oracle.h"
#include "parts.h"
#include "suites.h"

/* `times` over: `length` zeros, and then one of `followers` other values. Zeros end it. */
static content after_zeros(size_t length, size_t followers, size_t times) {
    describe_input("%zu followers of %zu zeros", followers, length);
    content text = {.length = times * (length + 1) + length};
    text.values = scratch(text.length, sizeof *text.values);
    for (size_t i = 0; i < times; i++)
        text.values[i * (length + 1) + length] = 1 + (int64_t)(i % followers * (i % followers));
    return text;
}

static bool is_listed(const seq_view *view, const int64_t *phrase, size_t length) {
    seq_rows rows = seq_self_index_find(view->self_index, phrase, length);
    uint32_t list;
    return length <= SEQ_LONGEST_LISTED &&
           seq_intset_find(&view->self_index->lists.keys, seq_phrase_key(rows.first, length),
                           &list);
}

/* Of the text's first `length` values. */
static void check_followers(seq_view *view, content text, size_t length) {
    content next = {.values = scratch(text.length, sizeof *next.values)};
    for (size_t at = length; at < text.length; at++)
        if (memcmp(text.values + at - length, text.values, length * sizeof *text.values) == 0)
            next.values[next.length++] = text.values[at];
    oracle truth = oracle_of(next);
    int64_t *values = scratch(text.length, sizeof *values);
    uint64_t *counts = scratch(text.length, sizeof *counts);
    size_t found;
    CHECK_OK(seq_fm_next(view, text.values, length, text.length, values, counts, &found));
    CHECK_EQUAL(found, truth.distinct);
    for (size_t i = 0; i < found; i++) {
        CHECK_EQUAL(values[i], truth.sorted[truth.starts[i]].value);
        CHECK_EQUAL(counts[i], truth.starts[i + 1] - truth.starts[i]);
    }
}

/* Phrases of zeros all have the same first row but for those that end the text. */
static void phrases_of_every_length(void) {
    content text = after_zeros(SEQ_LONGEST_LISTED + 2, 40, 500);
    seq_view *view = open_built(&self_index_kind, text);
    for (size_t length = 1; length <= SEQ_LONGEST_LISTED + 2; length++) {
        CHECK_EQUAL(is_listed(view, text.values, length), length <= SEQ_LONGEST_LISTED);
        check_followers(view, text, length);
    }
    CHECK_OK(seq_check(view, NULL));
    seq_close(view);
}

static void lists_around_a_block(void) {
    const size_t sizes[] = {15, 16, 127, 128, 129, 256, 257, 1000};
    for (size_t i = 0; i < SEQ_COUNT_OF(sizes); i++) {
        content text = after_zeros(1, sizes[i], 6000);
        seq_view *view = open_built(&self_index_kind, text);
        CHECK_EQUAL(is_listed(view, text.values, 1), sizes[i] >= 16);
        check_followers(view, text, 1);
        CHECK_OK(seq_check(view, NULL));
        seq_close(view);
    }
}

static void the_most_frequent_are_kept_within_the_room(void) {
    content text = generate_named("zipf", 60000);
    seq_view *view = open_built(&self_index_kind, text);
    const seq_follower_lists *lists = &view->self_index->lists;
    CHECK(8 * lists->starts.span <= text.length * 9 / 8 && 8 * lists->starts.span > text.length);
    CHECK(is_listed(view, (const int64_t[]){10007}, 1));
    seq_close(view);
}

/* Puts each change of one bit in a range of the body to the check, and to the one list. */
static void expect_each_bit_to_matter(seq_blob blob, uint64_t first, uint64_t end) {
    for (uint64_t bit = 8 * first; bit < 8 * end; bit++) {
        size_t mark = scratch_mark();
        describe_input("bit %" PRIu64, bit);
        seq_writer parts = take_apart(blob);
        parts.body.bytes[bit / 8] ^= (uint8_t)(1U << bit % 8);
        seq_view *view =
            must_open(&self_index_kind, in_memory(finish_blob(&parts, SEQ_KIND_SELF_INDEX)));
        int64_t values[SEQ_FOLLOWER_BLOCK];
        uint64_t counts[SEQ_FOLLOWER_BLOCK];
        size_t found;
        seq_status status =
            seq_fm_next(view, (const int64_t[]){0}, 1, SEQ_FOLLOWER_BLOCK, values, counts, &found);
        CHECK(status == SEQ_OK || status == SEQ_CORRUPT);
        CHECK_EQUAL(seq_check(view, NULL), SEQ_CORRUPT);
        seq_close(view);
        scratch_release(mark);
    }
}

static void every_wrong_bit_fails_the_check(void) {
    seq_blob blob = must_build(&self_index_kind, after_zeros(1, 40, 520));
    seq_view *view = must_open(&self_index_kind, in_memory(blob));
    seq_self_index index = *view->self_index;
    seq_close(view);
    CHECK(index.extras == (SEQ_RAMP_TABLE | SEQ_FOLLOWER_LISTS) && index.lists.keys.count == 1);
    /* Padding is left out. */
    expect_each_bit_to_matter(blob, index.lists.bytes,
                              index.lists.bytes + index.lists.starts.span - 1);
    expect_each_bit_to_matter(blob, index.ramp.heads, index.ramp.heads + 4);
    expect_each_bit_to_matter(blob, index.ramp.rises, index.ramp.rises + 8);
}

/* Most mutants of a whole blob miss these parts. */
static void mutants_of_the_ramp_and_the_lists(void) {
    if (host.env.portable) random_word(); /* so that each kernel gets mutants of its own */
    seq_blob blob = must_build(&self_index_kind, generate_named("hub", 1100));
    seq_view *view = must_open(&self_index_kind, in_memory(blob));
    seq_self_index index = *view->self_index;
    seq_close(view);
    CHECK(index.extras == (SEQ_RAMP_TABLE | SEQ_FOLLOWER_LISTS) && index.lists.keys.count > 0);
    size_t size = (size_t)(index.lists.bytes + index.lists.starts.span - index.ramp.heads);
    seq_cache *cache = new_cache(0);
    unsigned fates[FATES] = {0};
    for (size_t round = 0; round < 300; round++) {
        size_t mark = scratch_mark();
        describe_input("mutant %zu", round);
        seq_writer parts = take_apart(blob);
        mutate(&(seq_buffer){.bytes = parts.body.bytes + index.ramp.heads, .size = size});
        seq_blob mutant = finish_blob(&parts, SEQ_KIND_SELF_INDEX);
        fates[examine(&self_index_kind, round % 5 ? in_memory(mutant) : paged(cache, mutant))]++;
        scratch_release(mark);
    }
    seq_cache_free(cache);
    CHECK(fates[FAILED_CHECK] > 0 && fates[PASSED_CHECK] > 0);
}

void follower_lists_suite(void) {
    RUN(phrases_of_every_length);
    RUN(lists_around_a_block);
    RUN(the_most_frequent_are_kept_within_the_room);
    RUN(every_wrong_bit_fails_the_check);
    RUN(mutants_of_the_ramp_and_the_lists);
}
