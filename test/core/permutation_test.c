/* Permutations: their answers against plain arrays, the runs that are found, and their size. */
#include <math.h>
#include <stdio.h>

#include "api/view.h"
#include "kind.h"
#include "layouts/runs/runs_sequence.h"
#include "parts.h"
#include "permutation/survey.h"
#include "suites.h"

static content counted_from(int64_t least, content data) {
    for (size_t at = 0; at < data.length; at++) data.values[at] += least;
    return data;
}

/* ---- Answers ---- */

/* The lengths take turns at counting from 1, and at storing an index. */
static void every_small_length(const void *form) {
    for (size_t length = 0; length <= 130; length++) {
        size_t mark = scratch_mark();
        content data = counted_from((int64_t)(length % 2), generate(form, length));
        data.options = length % 3 == 0 ? NULL : "power=4";
        verify_built(&permutation_kind, data, length <= 70 ? 0 : 30);
        scratch_release(mark);
    }
}

static void every_tiny_permutation(void) {
    for (size_t length = 0, count = 1; length <= 6; count *= ++length)
        for (size_t number = 0; number < count; number++) {
            size_t mark = scratch_mark();
            describe_input("number %zu of length %zu", number, length);
            content data = {length, scratch(length, sizeof *data.values), .options = "power=2"};
            for (size_t at = 0, rest = number; at < length; rest /= ++at) {
                data.values[at] = data.values[rest % (at + 1)];
                data.values[rest % (at + 1)] = (int64_t)at;
            }
            verify_built(&permutation_kind, data, 0);
            if (length <= 4) verify_built(&permutation_kind, counted_from(1, data), 0);
            scratch_release(mark);
        }
}

/* Past a batch of the expansion that an index in memory starts with. */
static void a_longer_one(const void *form) {
    verify_built(&permutation_kind, generate(form, 17000), 200);
}

static void powers_are_repeated_application(const void *form) {
    content data = generate(form, 150);
    seq_view *view = open_built(&permutation_kind, data);
    for (uint64_t start = 0; start < data.length; start += 37) {
        uint64_t reached = start;
        for (int64_t exponent = 0; exponent <= 310; exponent++) {
            uint64_t image;
            CHECK_OK(seq_perm_power(view, start, exponent, &image));
            CHECK_EQUAL(image, reached);
            CHECK_OK(seq_perm_power(view, reached, -exponent, &image));
            CHECK_EQUAL(image, start);
            reached = (uint64_t)data.values[reached];
        }
    }
    seq_close(view);
}

/* The cycles have every length from 1 to 40: under a step, equal to it, and multiples of it. */
static void many_power_steps(void) {
    const unsigned steps[] = {1, 2, 3, 4, 5, 7, 8, 13, 16, 20, 39, 40, 41, 820, SEQ_MAX_POWER_STEP};
    content data = generate_named("growing_cycles", 820);
    for (size_t i = 0; i < SEQ_COUNT_OF(steps); i++) {
        char options[20];
        (void)snprintf(options, sizeof options, "power=%u", steps[i]);
        describe_input("%s", options);
        data.options = options;
        verify_built(&permutation_kind, data, 0);
    }
}

static uint64_t applications;

static int64_t counted_image(const void *values, int64_t element) {
    applications++;
    return ((const int64_t *)values)[element];
}

static void a_power_on_one_long_cycle_takes_few_steps(void) {
    const int64_t exponents[] = {0, 1, -1, 25000, 49999, 50000, INT64_MIN, INT64_MAX};
    content data = generate_named("one_cycle", 50000);
    data.options = "power=32";
    verify_built(&permutation_kind, data, 300);
    seq_view *view = open_built(&permutation_kind, data);
    for (size_t i = 0; i < 800; i++) {
        applications = 0;
        seq_powers_raise(&view->permutation_blob->powers, (seq_mapping){counted_image, data.values},
                         (int64_t)random_below(data.length),
                         exponents[i % SEQ_COUNT_OF(exponents)]);
        CHECK(applications < 64);
    }
    CHECK_OK(seq_view_status(view));
    seq_close(view);
}

/* The paper counts from 1: 5 goes to 6, 11 to 2, and 2 by way of 8 and 4 to 3. */
static void the_papers_example(void) {
    int64_t values[] = {1, 8, 9, 3, 6, 10, 5, 4, 11, 7, 2, 12};
    content data = {.length = SEQ_COUNT_OF(values), .values = values};
    verify_built(&permutation_kind, data, 0);
    seq_view *view = open_built(&permutation_kind, data);
    uint64_t answer;
    CHECK(seq_perm_apply(view, 4, &answer) == SEQ_OK && answer == 5);
    CHECK(seq_perm_inverse(view, 1, &answer) == SEQ_OK && answer == 10);
    CHECK(seq_perm_power(view, 1, 3, &answer) == SEQ_OK && answer == 2);
    seq_close(view);
}

/* A blob of 0..n-1 with a given cover, whether or not that pays. */
static seq_blob covered_by(content data, seq_cover cover) {
    uint32_t length = (uint32_t)data.length;
    uint32_t *slots = scratch(length, sizeof *slots);
    for (uint32_t at = 0; at < length; at++) slots[at] = (uint32_t)data.values[at];
    seq_writer writer = seq_writer_start(&host.env);
    seq_write_number(&writer, length);
    seq_write_number(&writer, 0); /* the least value */
    seq_permutation_write(&writer, (seq_slot_array){length, slots, slots}, &cover,
                          &(seq_options){0});
    seq_powers_write(&writer, slots, NULL, length, 0);
    return finish_blob(&writer, SEQ_KIND_PERMUTATION);
}

/* The same permutation with the paper's three runs, and its s', all counted from 0. */
static void the_papers_runs(void) {
    int64_t values[] = {0, 7, 8, 2, 5, 9, 4, 3, 10, 6, 1, 11};
    const int64_t by_slot[] = {0, 1, 0, 1, 0, 1, 0, 1, 2, 2, 2, 2};
    content data = {.length = SEQ_COUNT_OF(values), .values = values};
    seq_cover cover = {.kind = SEQ_RUNS_INTERLEAVED,
                       .count = 3,
                       .run_at = (uint32_t[]){0, 1, 2, 0, 1, 2, 0, 1, 2, 0, 1, 2},
                       .lengths = (uint32_t[]){4, 4, 4},
                       .falls = (bool[]){false, true, false}};
    seq_blob blob = covered_by(data, cover);
    verify_blob(&permutation_kind, in_memory(blob), data, 0);
    seq_view *view = must_open(&permutation_kind, in_memory(blob));
    CHECK_EQUAL(view->permutation_blob->permutation.kind, SEQ_RUNS_INTERLEAVED);
    const seq_sequence *side = view->permutation_blob->permutation.sides[SEQ_SLOTS];
    for (uint32_t slot = 0; slot < data.length; slot++)
        CHECK_EQUAL(seq_sequence_access(side, slot), by_slot[slot]);
    seq_close(view);
}

/* ---- Runs and size ---- */

static double bits_each(content data, seq_blob blob) {
    return 8 * (double)blob.size / (double)data.length;
}

typedef struct target {
    const char *name;
    planting plan;
    seq_run_kind kind;
} target;

static const target targets[] = {
    {"contiguous", {100, true, false, 1}, SEQ_RUNS_CONTIGUOUS},
    {"interleaved_strict", {100, false, true, 1}, SEQ_RUNS_INTERLEAVED_STRICT},
    {"contiguous_strict", {200, true, true, 1}, SEQ_RUNS_CONTIGUOUS_STRICT},
    {"rising", {30, false, false, 0}, SEQ_RUNS_INTERLEAVED},
    {"falling", {30, false, false, 2}, SEQ_RUNS_INTERLEAVED},
    {"two_ways", {2, false, false, 1}, SEQ_RUNS_INTERLEAVED},
    {"both_ways", {16, false, false, 1}, SEQ_RUNS_INTERLEAVED}};

static void finds_planted_runs(const void *argument) {
    const target *aim = argument;
    content data = generate_runs(aim->plan, 200000);
    seq_blob blob = must_build(&permutation_kind, data);
    double entropy = log2((double)aim->plan.runs);
    double most = (aim->kind == SEQ_RUNS_INTERLEAVED ? 2 : 1) * (1.15 * entropy + 1.5);
    if (aim->kind == SEQ_RUNS_CONTIGUOUS_STRICT) most = 0.1;
    CHECK_THAT(bits_each(data, blob) <= most, "%.2f bits an element, not %.2f",
               bits_each(data, blob), most);

    seq_view *view = must_open(&permutation_kind, in_memory(blob));
    seq_run_summary runs = seq_summarise_runs(&view->permutation_blob->permutation);
    CHECK_EQUAL(view->permutation_blob->permutation.kind, aim->kind);
    /* Only for interleaved runs of both directions is the search a heuristic. */
    if (aim->kind != SEQ_RUNS_INTERLEAVED || aim->plan.falling != 1)
        CHECK(runs.count <= aim->plan.runs && fabs(runs.entropy - entropy) < 0.1);
    int64_t *values = scratch(data.length, sizeof *values);
    CHECK_OK(seq_decode(view, 0, data.length, values));
    CHECK(memcmp(values, data.values, data.length * sizeof *values) == 0);
    seq_close(view);
}

static void a_random_one_is_packed(void) {
    content data = generate_named("shuffled", 200000);
    seq_blob blob = must_build(&permutation_kind, data);
    CHECK(bits_each(data, blob) <= 1.2 * log2((double)data.length));
    seq_view *view = must_open(&permutation_kind, in_memory(blob));
    CHECK_EQUAL(view->permutation_blob->permutation.kind, SEQ_RUNS_NONE);
    seq_close(view);
}

/* The suites of paging, damage and failure rely on this, at these lengths. */
static void the_specimens_have_every_representation(void) {
    const size_t lengths[] = {1200, 8000};
    for (size_t i = 0; i < SEQ_COUNT_OF(lengths); i++) {
        unsigned in_blobs = 0;
        unsigned in_layouts = 0;
        for (const specimen *each = specimens; each->name; each++) {
            if (!(SEQ_SEQUENCE_KINDS & SEQ_ONLY(each->type->id))) continue;
            seq_blob blob = must_build(each->type, specimen_content(each, lengths[i]));
            seq_view *view = must_open(each->type, in_memory(blob));
            const seq_permutation *sorting = view->sequence->permutation;
            if (view->permutation_blob) in_blobs |= 1U << view->permutation_blob->permutation.kind;
            if (sorting) in_layouts |= 1U << sorting->kind;
            seq_close(view);
        }
        CHECK_EQUAL(in_blobs, seq_low_mask(SEQ_RUNS_CONTIGUOUS_STRICT + 1));
        CHECK(in_layouts & 1U << SEQ_RUNS_NONE && in_layouts & 1U << SEQ_RUNS_CONTIGUOUS);
        CHECK(in_layouts & 1U << SEQ_RUNS_INTERLEAVED);
    }
}

static void builds_are_reproducible(const void *form) {
    seq_env other = {.portable = !host.env.portable};
    content data = generate(form, 5000);
    data.options = "power=8";
    seq_blob first = must_build(&permutation_kind, data);
    seq_blob second;
    CHECK_OK(seq_perm_build(&other, data.values, data.length, data.options, &second, NULL));
    bool same = same_bytes(first, second);
    seq_free(&other, second.bytes);
    CHECK(same);
}

/* ---- Errors ---- */

static void refuses_what_it_cannot_build(void) {
    static const struct {
        int64_t values[3];
        const char *options, *words;
    } bad[] = {{{1, 2, 2}, NULL, "2 is repeated"},
               {{0, 1, 0}, NULL, "0 is repeated"},
               {{1, 2, 4}, NULL, "1..3: 3 is missing, and 4 is out of range"},
               {{0, 3, 1}, NULL, "0..2: 2 is missing, and 3 is out of range"},
               {{2, 3, 4}, NULL, "1 is missing"},
               {{-1, 0, 1}, NULL, "2 is missing, and -1 is"},
               {{1, 4294967298, 3}, NULL, "2 is missing, and 4294967298 is"},
               {{INT64_MIN, INT64_MAX, 1}, NULL, "2 is missing, and -9223372036854775808 is"},
               {{1, 2, 3}, "layout=sorted", "not for a permutation"},
               {{1, 2, 3}, "power=0", "power must be"},
               {{1, 2, 3}, "power=65537", "power must be"},
               {{1, 2, 3}, "power=x", "power must be"}};
    seq_blob blob;
    for (size_t i = 0; i < SEQ_COUNT_OF(bad); i++) {
        seq_error error;
        describe_input("row %zu", i);
        CHECK_EQUAL(seq_perm_build(&host.env, bad[i].values, 3, bad[i].options, &blob, &error),
                    SEQ_INVALID);
        CHECK_MESSAGE(error, bad[i].words);
        CHECK(!blob.bytes && blob.size == 0);
    }
    CHECK_EQUAL(seq_perm_build(&host.env, bad->values, SEQ_MAX_LENGTH + 1, NULL, &blob, NULL),
                SEQ_TOO_BIG);
}

static void a_sequence_is_the_wrong_kind(void) {
    content data = generate_named("contiguous", 500);
    data.options = "layout=runs";
    seq_view *view = open_built(&sequence_kind, data);
    uint64_t answer;
    CHECK_EQUAL(seq_kind_of(view), SEQ_KIND_SEQUENCE);
    CHECK_EQUAL(seq_perm_apply(view, 0, &answer), SEQ_FOREIGN);
    CHECK_EQUAL(seq_perm_inverse(view, 0, &answer), SEQ_FOREIGN);
    CHECK_EQUAL(seq_perm_power(view, 0, 1, &answer), SEQ_FOREIGN);
    seq_close(view);
}

void permutation_suite(void) {
    for (const shape *form = permutation_shapes; form->name; form++) {
        RUN_WITH(every_small_length, form, form->name);
        RUN_WITH(a_longer_one, form, form->name);
        RUN_WITH(powers_are_repeated_application, form, form->name);
        RUN_WITH(builds_are_reproducible, form, form->name);
    }
    RUN(every_tiny_permutation);
    RUN(many_power_steps);
    RUN(a_power_on_one_long_cycle_takes_few_steps);
    RUN(the_papers_example);
    RUN(the_papers_runs);
    for (size_t i = 0; i < SEQ_COUNT_OF(targets); i++)
        RUN_WITH(finds_planted_runs, &targets[i], targets[i].name);
    RUN(a_random_one_is_packed);
    RUN(the_specimens_have_every_representation);
    RUN(refuses_what_it_cannot_build);
    RUN(a_sequence_is_the_wrong_kind);
}
