/* Integer sets, and the runs that are made of them. */
#include "bits/runs.h"
#include "kind.h"
#include "oracle.h"
#include "parts.h"
#include "suites.h"

static seq_parser open_set(content members, seq_intset *set) {
    seq_writer writer = seq_writer_start(&host.env);
    seq_intset_write(&writer, members.values, (uint32_t)members.length);
    seq_parser parser = reopen(&writer);
    seq_intset_open(&parser, set);
    return parser;
}

static void check_find(const seq_intset *set, content members, int64_t value) {
    size_t smaller = count_smaller(members, value);
    bool member = smaller < members.length && members.values[smaller] == value;
    uint32_t index;
    CHECK_EQUAL(seq_intset_find(set, value, &index), member);
    CHECK_EQUAL(index, smaller);
    CHECK_EQUAL(seq_intset_count_through(set, value), smaller + member);
}

static void check_decode(const seq_intset *set, content members, size_t first, size_t count) {
    int64_t *decoded = scratch(count, sizeof *decoded);
    seq_intset_decode(set, (uint32_t)first, (uint32_t)count, decoded);
    CHECK(memcmp(decoded, members.values + first, count * sizeof *decoded) == 0);
}

static void check_set(content members) {
    seq_intset set;
    seq_parser parser = open_set(members, &set);
    CHECK_EQUAL(set.count, members.length);
    trial rules = {.samples = 30 + members.length / 20};
    for (size_t at = 0; at < members.length; at = next_sample(&rules, at, members.length)) {
        CHECK_EQUAL(seq_intset_get(&set, (uint32_t)at), members.values[at]);
        for (int step = -1; step <= 1; step++)
            check_find(&set, members, seq_advance(members.values[at], (uint64_t)step));
        check_find(&set, members, seq_advance(set.least, random_below(set.span | 1)));
    }
    check_find(&set, members, 0);
    check_find(&set, members, INT64_MIN);
    check_find(&set, members, INT64_MAX);
    check_decode(&set, members, 0, members.length);
    size_t first;
    size_t count = random_range(members.length, &first);
    check_decode(&set, members, first, count);
    CHECK(!seq_intset_check(&set));
    close_parser(&parser);
}

static void sets_match_the_oracle(const void *form) {
    for (size_t length = 0; length <= 300; length++) check_set(generate(form, length));
    check_set(generate(form, 70000));
}

static void takes_the_smallest_form(void) {
    static const char *const shapes[] = {[SEQ_INTSET_RANGE] = "consecutive",
                                         [SEQ_INTSET_BITMAP] = "dense",
                                         [SEQ_INTSET_ELIAS_FANO] = "scattered"};
    for (size_t form = 0; form < SEQ_COUNT_OF(shapes); form++) {
        seq_intset set;
        seq_parser parser = open_set(generate_named(shapes[form], 20000), &set);
        CHECK_EQUAL(set.form, form);
        uint64_t estimate = seq_intset_bits(set.count, set.span);
        uint64_t stored = 8 * parser.container->pages.size;
        CHECK(estimate <= stored && stored <= estimate + estimate / 8);
        CHECK(estimate <= (uint64_t)set.count * (2 + seq_bit_width(set.span / set.count)));
        close_parser(&parser);
    }
}

static void takes_gaps_where_they_save_much(void) {
    static const char *const shapes[] = {"regular", "any_magnitude", "far_clumps"};
    for (size_t i = 0; i < SEQ_COUNT_OF(shapes); i++) {
        seq_intset set;
        seq_parser parser = open_set(generate_named(shapes[i], 20000), &set);
        CHECK_EQUAL(set.form, SEQ_INTSET_GAPS);
        CHECK(8 * parser.container->pages.size < seq_intset_bits(set.count, set.span) / 5 * 4);
        close_parser(&parser);
    }
}

static void check_runs(content items, uint64_t step) {
    uint32_t length = (uint32_t)items.length;
    seq_writer writer = seq_writer_start(&host.env);
    seq_runs_write(&writer, items.values, length, step);
    seq_parser parser = reopen(&writer);
    seq_runs runs;
    seq_runs_open(&parser, &runs);
    CHECK_EQUAL(seq_runs_length(&runs), length);
    uint32_t run = 0;
    for (uint32_t first = 0, next = 0; first < length; first = next, run++) {
        do {
            CHECK_EQUAL(seq_runs_at(&runs, next++), run);
        } while (next < length && seq_advance(items.values[next - 1], step) == items.values[next]);
        uint32_t start;
        uint32_t end;
        seq_runs_bounds(&runs, run, &start, &end);
        CHECK(start == first && end == next);
        CHECK_EQUAL(seq_intset_get(&runs.values, run), items.values[first]);
    }
    CHECK_EQUAL(runs.values.count, run);
    CHECK_EQUAL(seq_runs_count(items.values, length, step), run);
    for (int i = 0; i < 4; i++) {
        size_t first = 0;
        size_t count = i == 0 ? length : random_range(length, &first);
        int64_t *decoded = scratch(count, sizeof *decoded);
        CHECK(seq_runs_decode(&runs, step, (uint32_t)first, (uint32_t)count, decoded));
        CHECK(memcmp(decoded, items.values + first, count * sizeof *decoded) == 0);
    }
    CHECK(!seq_runs_check(&runs));
    close_parser(&parser);
}

static void sweep_runs(const char *name, uint64_t step) {
    for (size_t length = 0; length <= 200; length++) check_runs(generate_named(name, length), step);
    check_runs(generate_named(name, 20000), step);
}

static void runs_of_equal_items(void) {
    sweep_runs("sorted_runs", 0);
    sweep_runs("sorted_extremes", 0);
}

static void runs_of_consecutive_items(void) {
    sweep_runs("long_runs", 1);
    sweep_runs("both_ends", 1);
}

void intset_suite(void) {
    for (const shape *form = set_shapes; form->name; form++)
        RUN_WITH(sets_match_the_oracle, form, form->name);
    RUN(takes_the_smallest_form);
    RUN(takes_gaps_where_they_save_much);
    RUN(runs_of_equal_items);
    RUN(runs_of_consecutive_items);
}
