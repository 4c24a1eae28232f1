/* Row sets. */
#include "kind.h"
#include "suites.h"

static void matches_the_oracle(const void *form) {
    for (size_t length = 1; length <= 300; length++)
        verify_built(&rowset_kind, generate(form, length), 40);
    verify_built(&rowset_kind, generate(form, 3000), 0);
    verify_built(&rowset_kind, generate(form, 70000), 2000);
}

static size_t size_of(const char *name, size_t length) {
    return must_build(&rowset_kind, generate_named(name, length)).size;
}

static void consecutive_rows_are_free(void) {
    CHECK(size_of("consecutive", 100000) < 64);
}

static void runs_cost_by_the_run(void) {
    /* About 2,500 runs, of 13 bits for the value and 7 for the start. */
    CHECK(size_of("long_runs", 100000) < (size_t)2500 * 3);
}

static void short_runs_cost_no_more_than_a_bitmap(void) {
    /* The rows span about 200,000 numbers. */
    CHECK(size_of("dense", 100000) < (size_t)200000 / 7);
}

void rowset_suite(void) {
    for (const shape *form = set_shapes; form->name; form++)
        RUN_WITH(matches_the_oracle, form, form->name);
    RUN(consecutive_rows_are_free);
    RUN(runs_cost_by_the_run);
    RUN(short_runs_cost_no_more_than_a_bitmap);
}
