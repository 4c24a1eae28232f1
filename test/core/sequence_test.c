/* What sequences do beyond answering: their sizes, the choice of layout, and refusals. */
#include "api/view.h"
#include "kind.h"
#include "layouts/packed_sequence.h"
#include "layouts/runs/runs_sequence.h"
#include "oracle.h"
#include "suites.h"

static seq_blob build(content data, const char *options) {
    data.options = options;
    return must_build(&sequence_kind, data);
}

/* The runs layout decodes 2^17 values at a time. */
static void runs_past_a_batch(void) {
    content data = generate_named("streams", 131080);
    verify_blob(&sequence_kind, in_memory(build(data, "layout=runs")), data, 100);
}

static void decodes_every_range(void) {
    const char *const shapes[] = {"zipf", "sorted_dense"};
    for (size_t i = 0; i < SEQ_COUNT_OF(shapes); i++) {
        content data = generate_named(shapes[i], 4000);
        seq_view *view = must_open(&sequence_kind, in_memory(build(data, "")));
        int64_t values[40];
        for (size_t first = 970; first < 1040; first++)
            for (size_t count = 0; count <= SEQ_COUNT_OF(values); count++) {
                CHECK_OK(seq_decode(view, first, count, values));
                CHECK(memcmp(values, data.values + first, count * sizeof *values) == 0);
            }
        seq_close(view);
    }
}

/* The paper counts from 1: access(6) = 'r', rank('l', 14) = 3 and select('r', 2) = 18. This also
 * runs with no seq_env. */
static void the_papers_example(void) {
    const char text[] = "alabar a la alabarda";
    int64_t values[sizeof text - 1];
    for (size_t at = 0; at < SEQ_COUNT_OF(values); at++) values[at] = (uint8_t)text[at];
    seq_blob blob;
    seq_view *view;
    CHECK_OK(seq_build(NULL, values, SEQ_COUNT_OF(values), NULL, &blob, NULL));
    CHECK_OK(seq_open(NULL, blob.bytes, blob.size, &view, NULL));
    int64_t value;
    uint64_t answer;
    CHECK(seq_access(view, 5, &value) == SEQ_OK && value == 'r');
    CHECK(seq_rank(view, 'l', 14, &answer) == SEQ_OK && answer == 3);
    CHECK(seq_select(view, 'r', 1, &answer) == SEQ_OK && answer == 17);
    CHECK(seq_length(view) == 20 && seq_distinct(view) == 6);
    seq_close(view);
    seq_free(NULL, blob.bytes);
}

static void null_may_be_freed(void) {
    seq_close(NULL);
    seq_cache_free(NULL);
    seq_free(&host.env, NULL);
}

static void opens_at_any_alignment(const void *argument) {
    const specimen *sample = argument;
    content data = specimen_content(sample, 2000);
    seq_blob blob = must_build(sample->type, data);
    for (size_t offset = 1; offset <= 9; offset++) {
        uint8_t *room = scratch(offset + blob.size, 1);
        seq_blob moved = {memcpy(room + offset, blob.bytes, blob.size), blob.size};
        verify_blob(sample->type, in_memory(moved), data, 50);
    }
}

static void zipf_data_is_near_its_entropy(void) {
    content data = generate_named("zipf", 400000);
    double entropy = entropy_of(data);
    double bits = 8 * (double)build(data, "").size / (double)data.length;
    CHECK_THAT(bits < entropy + 1.5, "%.2f bits a value, and H0 is %.2f", bits, entropy);
}

static void auto_takes_the_sorted_layout_when_it_can(void) {
    content data = generate_named("sorted_runs", 20000);
    seq_blob sorted = build(data, "layout=sorted");
    CHECK(same_bytes(build(data, ""), sorted));
    CHECK(sorted.size < build(data, "layout=balanced").size / 2);
}

static void auto_takes_the_runs_layout_where_it_is_clearly_smaller(void) {
    const char *const shapes[] = {"descending", "sawtooth", "zigzag"};
    for (size_t i = 0; i < SEQ_COUNT_OF(shapes); i++) {
        content data = generate_named(shapes[i], 20000);
        seq_blob runs = build(data, "layout=runs");
        CHECK(same_bytes(build(data, ""), runs));
        CHECK(runs.size <= build(data, "layout=balanced").size * 2 / 3);
    }
    for (unsigned falling = 0; falling <= 2; falling += 2) {
        content data = generate_runs((planting){.runs = 4, .falling = falling}, 20000);
        CHECK(same_bytes(build(data, ""), build(data, "layout=runs")));
    }
}

static void auto_keeps_the_balanced_layout_otherwise(void) {
    const char *const shapes[] = {"zipf", "uniform", "two_symbols", "geometric", "clustered"};
    for (size_t i = 0; i < SEQ_COUNT_OF(shapes); i++)
        for (size_t length = 2000; length <= 20000; length *= 10) {
            content data = generate_named(shapes[i], length);
            CHECK(same_bytes(build(data, ""), build(data, "layout=balanced")));
        }
}

static seq_layout_id layout_of(seq_blob blob) {
    seq_view *view = must_open(&sequence_kind, in_memory(blob));
    seq_layout_id layout = view->sequence->layout->id;
    seq_close(view);
    return layout;
}

static void auto_takes_the_layout_that_suits_a_pattern(void) {
    static const struct {
        const char *shape;
        seq_layout_id layout;
        size_t percent; /* of the balanced layout's size, at most */
    } cases[] = {
        {"short_runs", SEQ_LAYOUT_REPEATS, 30},       {"repeating", SEQ_LAYOUT_REPEATS, 25},
        {"dominant", SEQ_LAYOUT_SPARSE, 50},          {"sorted_with_nulls", SEQ_LAYOUT_SPARSE, 15},
        {"sensors_in_turn", SEQ_LAYOUT_CYCLIC, 10},   {"meters_in_turn", SEQ_LAYOUT_RUNS, 66},
        {"meters_with_nulls", SEQ_LAYOUT_SPARSE, 70}, {"bursts_in_cases", SEQ_LAYOUT_RUNS, 66}};
    for (size_t i = 0; i < SEQ_COUNT_OF(cases); i++) {
        content data = generate_named(cases[i].shape, 60000);
        seq_blob chosen = build(data, "");
        size_t balanced = build(data, "layout=balanced").size;
        CHECK_EQUAL(layout_of(chosen), cases[i].layout);
        CHECK_THAT(100 * chosen.size <= cases[i].percent * balanced, "%zu bytes against %zu",
                   chosen.size, balanced);
    }
}

static void a_dominant_value_takes_well_under_a_bit(void) {
    content data = generate_named("one_symbol", 100000);
    for (size_t odds = 1000; odds >= 20; odds /= 7) {
        for (size_t at = 0; at < data.length; at++)
            data.values[at] = random_below(odds) == 0 ? (int64_t)random_below(4) : 2000;
        double bits = 8 * (double)build(data, "").size / (double)data.length;
        CHECK_THAT(bits < 0.05 + 12.0 / (double)odds, "%.3f bits with 1 in %zu", bits, odds);
    }
}

/* The size of the values at the width of their range. */
static size_t packed_bytes(content data) {
    int64_t least = INT64_MAX;
    int64_t greatest = INT64_MIN;
    for (size_t at = 0; at < data.length; at++) {
        least = SEQ_MIN(least, data.values[at]);
        greatest = SEQ_MAX(greatest, data.values[at]);
    }
    return (data.length * seq_bit_width(seq_distance(least, greatest)) + 7) / 8;
}

static void a_short_blob_is_hardly_more_than_its_values(void) {
    for (const shape *form = sequence_shapes; form->name; form++)
        for (size_t length = SEQ_MAX_AUTO_PACKED + 1; length-- > 0; length -= length / 4) {
            describe_input("%s, length %zu", form->name, length);
            content data = generate(form, length);
            size_t size = build(data, "").size;
            CHECK(size <= packed_bytes(data) + 43);
            CHECK(size <= build(data, "layout=packed").size);
        }
}

static void auto_packs_only_where_that_is_smaller(void) {
    content data = generate_named("two_symbols", SEQ_MAX_AUTO_PACKED);
    data.values[0] = INT64_MAX;
    CHECK(same_bytes(build(data, ""), build(data, "layout=balanced")));
}

static void the_longest_packed_sequence(void) {
    content data = generate_named("uniform", SEQ_MAX_PACKED + 1);
    CHECK(same_bytes(build(data, "layout=packed"), build(data, "")));
    data.length--;
    seq_blob blob = build(data, "layout=packed");
    CHECK(blob.size <= packed_bytes(data) + 43);
    verify_blob(&sequence_kind, in_memory(blob), data, 300);
}

/* Runs of 100, of 64 equally frequent values. */
static void the_compact_layout_goes_below_the_entropy(void) {
    content data = generate_named("two_symbols", 100000);
    for (size_t at = 0; at < data.length; at++) data.values[at] = (int64_t)(at / 100 * 7 % 64);
    CHECK(8 * build(data, "layout=compact").size < 2 * data.length);
    CHECK(8 * build(data, "layout=balanced").size > 5 * data.length);
}

static void the_archive_is_smaller_than_the_index(void) {
    content data = generate_named("zipf", 100000);
    CHECK(build(data, "layout=archive").size < build(data, "layout=balanced").size);
}

/* Ties must not cut a falling run. */
static void falling_runs_hold_ties(void) {
    static const struct {
        const char *shape;
        uint32_t runs;
    } cases[] = {{"descending", 1}, {"zigzag", 4}};
    for (size_t i = 0; i < SEQ_COUNT_OF(cases); i++) {
        content data = generate_named(cases[i].shape, 5000);
        seq_view *view = must_open(&sequence_kind, in_memory(build(data, "layout=runs")));
        CHECK(seq_distinct(view) < 4000);
        CHECK_EQUAL(view->sequence->permutation->run_count, cases[i].runs);
        seq_close(view);
    }
}

/* The paper's inverse of the sorting permutation, which counts from 1. */
static void the_papers_function(void) {
    int64_t values[] = {1, 3, 2, 5, 4, 9, 8, 9, 8};
    const uint32_t inverse[] = {1, 3, 2, 5, 4, 8, 6, 9, 7};
    content data = {.length = SEQ_COUNT_OF(values), .values = values};
    seq_blob blob = build(data, "layout=runs");
    verify_blob(&sequence_kind, in_memory(blob), data, 0);
    seq_view *view = must_open(&sequence_kind, in_memory(blob));
    for (uint32_t at = 0; at < data.length; at++)
        CHECK_EQUAL(seq_permutation_slot(view->sequence->permutation, at) + 1, inverse[at]);
    seq_close(view);
}

static void refuses_what_it_cannot_build(void) {
    static const struct {
        uint64_t length;
        const char *options;
        seq_status status;
        const char *words;
    } bad[] = {{3, "layout=sorted", SEQ_INVALID, "-2 follows 5"},
               {3, "speed=11", SEQ_INVALID, "unknown option"},
               {SEQ_MAX_LENGTH + 1, NULL, SEQ_TOO_BIG, "at most 1073741824"}};
    int64_t values[] = {1, 5, -2};
    for (size_t i = 0; i < SEQ_COUNT_OF(bad); i++) {
        seq_blob blob = {(uint8_t *)values, 1};
        seq_error error;
        CHECK_EQUAL(seq_build(&host.env, values, bad[i].length, bad[i].options, &blob, &error),
                    bad[i].status);
        CHECK_MESSAGE(error, bad[i].words);
        CHECK(!blob.bytes && blob.size == 0);
    }
}

static void runs_on_the_kernel_asked_for(void) {
    CHECK((strcmp(seq_kernel_name(&host.env), "portable") == 0) == host.env.portable);
}

/* It is long enough for every loop to be shared, for rank to look ahead, and for coarse samples. */
static void any_threads_give_the_same_bytes(void) {
    content data = generate_named("zipf", 700001);
    const char *options = host.env.portable ? "partition=sparse" : "";
    seq_blob alone = build(data, options);
    static const unsigned threads[] = {2, 3, 1000};
    for (size_t i = 0; i < SEQ_COUNT_OF(threads); i++) {
        host.env.threads = threads[i];
        seq_blob shared = build(data, options);
        host.env.threads = 0;
        CHECK(same_bytes(alone, shared));
    }
    verify_blob(&sequence_kind, in_memory(alone), data, 500);
}

void sequence_suite(void) {
    RUN(runs_past_a_batch);
    RUN(any_threads_give_the_same_bytes);
    RUN(decodes_every_range);
    RUN(the_papers_example);
    RUN(null_may_be_freed);
    RUN_ON_SPECIMENS(opens_at_any_alignment);
    RUN(zipf_data_is_near_its_entropy);
    RUN(auto_takes_the_sorted_layout_when_it_can);
    RUN(auto_takes_the_runs_layout_where_it_is_clearly_smaller);
    RUN(auto_takes_the_layout_that_suits_a_pattern);
    RUN(a_dominant_value_takes_well_under_a_bit);
    RUN(auto_keeps_the_balanced_layout_otherwise);
    RUN(a_short_blob_is_hardly_more_than_its_values);
    RUN(auto_packs_only_where_that_is_smaller);
    RUN(the_longest_packed_sequence);
    RUN(the_compact_layout_goes_below_the_entropy);
    RUN(the_archive_is_smaller_than_the_index);
    RUN(falling_runs_hold_ties);
    RUN(the_papers_function);
    RUN(refuses_what_it_cannot_build);
    RUN(runs_on_the_kernel_asked_for);
}
