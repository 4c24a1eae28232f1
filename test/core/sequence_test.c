/* Sequences in every layout, against the oracle. */
#include <math.h>

#include "api/view.h"
#include "kind.h"
#include "oracle.h"
#include "seq/perm/function.h"
#include "suites.h"

/* A row here puts a new layout through the whole of this file. */
static const struct layout {
    const char *options;
    bool needs_sorted;
} layouts[] = {{"layout=auto", false},
               {"layout=balanced", false},
               {"layout=sorted", true},
               {"layout=runs", false}, {"layout=select", false}, {"layout=access sample=3", false}, {"layout=compact", false}, {"layout=archive", false}, {"partition=sparse", false}, {"layout=compact partition=dense lmin=4", false}};

static bool suits(const struct layout *layout, content data) {
    for (size_t at = 1; layout->needs_sorted && at < data.length; at++)
        if (data.values[at] < data.values[at - 1]) return false;
    return true;
}

static seq_blob build(content data, const char *options) {
    seq_blob blob;
    seq_error error;
    CHECK_THAT(seq_build(&host.env, data.values, data.length, options, &blob, &error) == SEQ_OK,
               "%s: %s", options, error.message);
    return keep_blob(blob);
}

static bool same_bytes(seq_blob a, seq_blob b) {
    return a.size == b.size && memcmp(a.bytes, b.bytes, a.size) == 0;
}

/* Probes each layout that suits, unless an earlier one gave the very same bytes. */
static void conform(const char *name, content data, size_t samples) {
    seq_blob probed[SEQ_COUNT_OF(layouts)];
    size_t count = 0;
    for (size_t i = 0; i < SEQ_COUNT_OF(layouts); i++) {
        if (!suits(&layouts[i], data)) continue;
        describe_input("%s, length %zu, %s", name, data.length, layouts[i].options);
        seq_blob blob = build(data, layouts[i].options);
        bool fresh = true;
        for (size_t j = 0; j < count; j++) fresh &= !same_bytes(blob, probed[j]);
        if (!fresh) continue;
        probed[count++] = blob;
        verify_blob(&sequence_kind, in_memory(blob), data, samples);
    }
}

static void conform_shape(const shape *form, size_t length, size_t samples) {
    size_t mark = scratch_mark();
    conform(form->name, generate(form, length), samples);
    scratch_release(mark);
}

static void every_small_length(const void *form) {
    for (size_t length = 0; length <= 600; length++)
        conform_shape(form, length, length <= 100 ? 0 : 40);
}

/* Units, halves, blocks and samples. */
static void small_boundaries(const void *form) {
    for (size_t boundary = 256; boundary <= 2048; boundary *= 2)
        for (size_t length = boundary - 1; length <= boundary + 1; length++)
            conform_shape(form, length, 0);
}

/* A page of the widest digits, a superblock, and a batch of decoding. To save time the shapes take
 * turns at being one short of each boundary, on it, and one past it. */
static void large_boundaries(const void *form) {
    static const size_t boundaries[] = {16384, 65536, 131072};
    size_t turn = (size_t)((const shape *)form - sequence_shapes);
    for (size_t i = 0; i < SEQ_COUNT_OF(boundaries); i++)
        conform_shape(form, boundaries[i] - 1 + (turn + i) % 3, 1000);
}

/* The lengths grow by an eighth, through those at which runs begin to pay. */
static void runs_of_any_length(const void *form) {
    for (size_t length = 0; length <= 2500; length += 1 + length / 8)
        conform_shape(form, length, length <= 600 ? 0 : 300);
}

/* The runs layout decodes 2^17 values at a time. */
static void runs_past_a_batch(void) {
    content data = generate_named("streams", 131080);
    verify_blob(&sequence_kind, in_memory(build(data, "layout=runs")), data, 100);
}

/* A large alphabet with a dominant symbol gives deep classes beside a class string. */
static void deep_classes(void) {
    content data = generate_named("all_distinct", 300000);
    for (size_t at = 0; at < data.length; at += 2) data.values[at] = -1;
    conform("every other value -1", data, 3000);
}

static void every_alphabet_size(void) {
    content data = {.length = 1500, .values = scratch(1500, sizeof *data.values)};
    for (uint64_t size = 2; size <= 70; size++) {
        for (size_t at = 0; at < data.length; at++) data.values[at] = (int64_t)random_below(size);
        conform("a small alphabet", data, 100);
    }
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
    conform(text, (content){.length = SEQ_COUNT_OF(values), .values = values}, 0);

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

static void nothing_needs_no_array(void) {
    conform("NULL", (content){0}, 0);
    seq_close(NULL);
    seq_cache_free(NULL);
    seq_free(&host.env, NULL);
}

/* The second build has the other kernel, and an allocator that does not fill fresh memory. */
static void builds_are_reproducible(void) {
    seq_env other = {.portable = !host.env.portable};
    for (const shape *form = sequence_shapes; form->name; form++) {
        content data = generate(form, 9000);
        for (size_t i = 0; i < SEQ_COUNT_OF(layouts); i++) {
            if (!suits(&layouts[i], data)) continue;
            seq_blob first = build(data, layouts[i].options);
            CHECK(same_bytes(first, build(data, layouts[i].options)));
            seq_blob second;
            CHECK_OK(
                seq_build(&other, data.values, data.length, layouts[i].options, &second, NULL));
            bool same = same_bytes(first, second);
            seq_free(&other, second.bytes);
            CHECK(same);
        }
    }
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
    oracle truth = oracle_of(data);
    double length = (double)data.length;
    double entropy = 0;
    for (size_t symbol = 0; symbol < truth.distinct; symbol++) {
        double share = (double)(truth.starts[symbol + 1] - truth.starts[symbol]) / length;
        entropy -= share * log2(share);
    }
    double bits = 8 * (double)build(data, "").size / length;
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
        for (size_t length = 200; length <= 20000; length *= 10) {
            content data = generate_named(shapes[i], length);
            CHECK(same_bytes(build(data, ""), build(data, "layout=balanced")));
        }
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
        CHECK_EQUAL(seq_function_permutation(view->sequence)->run_count, cases[i].runs);
        seq_close(view);
    }
}

/* The paper's inverse of the sorting permutation, which counts from 1. */
static void the_papers_function(void) {
    int64_t values[] = {1, 3, 2, 5, 4, 9, 8, 9, 8};
    const uint32_t inverse[] = {1, 3, 2, 5, 4, 8, 6, 9, 7};
    content data = {.length = SEQ_COUNT_OF(values), .values = values};
    conform("the paper's function", data, 0);
    seq_view *view = must_open(&sequence_kind, in_memory(build(data, "layout=runs")));
    for (uint32_t at = 0; at < data.length; at++)
        CHECK_EQUAL(seq_permutation_slot(seq_function_permutation(view->sequence), at) + 1,
                    inverse[at]);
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
    CHECK(strcmp(seq_kernel_name(&host.env), host.env.portable ? "portable" : "avx2") == 0);
}

void sequence_suite(void) {
    for (const shape *form = sequence_shapes; form->name; form++) {
        RUN_WITH(every_small_length, form, form->name);
        RUN_WITH(small_boundaries, form, form->name);
        RUN_WITH(large_boundaries, form, form->name);
    }
    for (const shape *form = run_shapes; form->name; form++)
        RUN_WITH(runs_of_any_length, form, form->name);
    RUN(runs_past_a_batch);
    RUN(deep_classes);
    RUN(every_alphabet_size);
    RUN(decodes_every_range);
    RUN(the_papers_example);
    RUN(nothing_needs_no_array);
    RUN(builds_are_reproducible);
    RUN_ON_SPECIMENS(opens_at_any_alignment);
    RUN(zipf_data_is_near_its_entropy);
    RUN(auto_takes_the_sorted_layout_when_it_can);
    RUN(auto_takes_the_runs_layout_where_it_is_clearly_smaller);
    RUN(auto_keeps_the_balanced_layout_otherwise);
    RUN(falling_runs_hold_ties);
    RUN(the_papers_function);
    RUN(refuses_what_it_cannot_build);
    RUN(runs_on_the_kernel_asked_for);
}
