/* The radix sort. */
#include "bits/sort.h"
#include "host.h"
#include "oracle.h"
#include "suites.h"

/* Each key with its position. */
static seq_pair *pairs_of(content keys) {
    seq_pair *pairs = scratch(keys.length, sizeof *pairs);
    for (size_t at = 0; at < keys.length; at++)
        pairs[at] = (seq_pair){keys.values[at], (int64_t)at};
    return pairs;
}

static void check_sort(content keys) {
    seq_pair *pairs = pairs_of(keys);
    CHECK_OK(seq_sort_pairs(&host.env, pairs, keys.length));
    oracle truth = oracle_of(keys);
    for (size_t at = 0; at < keys.length; at++) {
        CHECK_EQUAL(pairs[at].key, truth.sorted[at].value);
        CHECK_EQUAL(pairs[at].value, truth.sorted[at].position);
    }
}

static void sorts_stably(void) {
    for (const shape *form = sequence_shapes; form->name; form++) {
        for (size_t length = 0; length <= 20; length++) check_sort(generate(form, length));
        check_sort(generate(form, 3000));
    }
}

static void sorts_keys_of_every_width(void) {
    content keys = {.length = 300, .values = scratch(300, sizeof *keys.values)};
    for (unsigned shift = 0; shift < 64; shift++) {
        describe_input("keys of %u bits", 64 - shift);
        for (size_t at = 0; at < keys.length; at++)
            keys.values[at] = (int64_t)((random_word() >> shift) - 100);
        check_sort(keys);
    }
}

static void check_failure(seq_status expected) {
    content keys = generate_named("sparse", 500);
    seq_pair *pairs = pairs_of(keys);
    CHECK_EQUAL(seq_sort_pairs(&host.env, pairs, keys.length), expected);
    bool *seen = scratch(keys.length, sizeof *seen);
    for (size_t at = 0; at < keys.length; at++) {
        CHECK(!seen[pairs[at].value] && pairs[at].key == keys.values[pairs[at].value]);
        seen[pairs[at].value] = true;
    }
}

static void failure_loses_no_pair(void) {
    for (uint64_t poll = 0; poll < 8; poll++) {
        host.poll = FAIL_ONCE(poll);
        check_failure(SEQ_INTERRUPTED);
    }
    host.allocation = FAIL_ONCE(0);
    check_failure(SEQ_NOMEM);
}

void sort_suite(void) {
    RUN(sorts_stably);
    RUN(sorts_keys_of_every_width);
    RUN(failure_loses_no_pair);
}
