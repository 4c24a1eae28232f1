/*
 * Blobs with wrong contents and valid checksums. Every query must stay in bounds, which a sanitizer
 * sees, and must end. A blob that passes its check must answer as its own full decode does.
 */
#include "bits/runs.h"
#include "layouts/balanced/balanced.h"
#include "mutant.h"
#include "parts.h"
#include "suites.h"

enum {
    MUTANTS = 360 /* on each kernel */
};

static seq_blob mutant_of(seq_blob blob, seq_kind id) {
    seq_writer parts = take_apart(blob);
    do {
        uint64_t choice = random_below(8);
        if (choice == 0)
            renumber(&parts.directory);
        else
            mutate(choice < 3 ? &parts.directory : &parts.body);
    } while (random_below(3) == 0);
    return finish_blob(&parts, id);
}

static void random_mutants(const void *argument) {
    const specimen *sample = argument;
    if (host.env.portable) random_word(); /* so that each kernel gets mutants of its own */
    const size_t lengths[] = {5, 40, 40, 300, 300, sample->shape ? 3000 : 100};
    seq_blob blobs[SEQ_COUNT_OF(lengths)];
    for (size_t i = 0; i < SEQ_COUNT_OF(lengths); i++)
        blobs[i] = must_build(sample->type, specimen_content(sample, lengths[i]));
    seq_cache *cache = new_cache(0);
    host.expands = true;
    unsigned fates[FATES] = {0};
    for (size_t round = 0; round < MUTANTS; round++) {
        size_t mark = scratch_mark();
        describe_input("mutant %zu", round);
        seq_blob blob = mutant_of(blobs[round % SEQ_COUNT_OF(blobs)], sample->type->id);
        seq_cache_set_budget(cache,
                             round % 5 == 1 ? 1 << 24 : 0); /* room for expansions, or none */
        fates[examine(sample->type, round % 5 < 2 ? paged(cache, blob) : in_memory(blob))]++;
        scratch_release(mark);
    }
    seq_cache_free(cache);
    CHECK(fates[REFUSED] > 0 && fates[FAILED_CHECK] > 0 && fates[PASSED_CHECK] > 0);
}

static void a_failing_archive_does_not_grow(void) {
    content data = generate_named("zipf", 40);
    data.options = "layout=archive";
    seq_blob blob = must_build(&sequence_kind, data);
    unsigned failures = 0;
    for (size_t round = 0; round < 300; round++) {
        describe_input("mutant %zu", round);
        seq_blob mutant = mutant_of(blob, SEQ_KIND_SEQUENCE);
        seq_view *view;
        if (seq_open(&host.env, mutant.bytes, mutant.size, &view, NULL) != SEQ_OK) continue;
        uint64_t rank;
        if (seq_length(view) <= MOST_ITEMS && seq_rank(view, 0, 1, &rank) == SEQ_CORRUPT) {
            size_t held = host.live_bytes;
            CHECK_EQUAL(seq_rank(view, 0, 1, &rank), SEQ_CORRUPT);
            CHECK_EQUAL(host.live_bytes, held);
            failures++;
        }
        seq_close(view);
    }
    CHECK(failures > 0);
}

/* ---- Blobs that are consistent in more ways than chance would make them ---- */

static void expect_broken(const kind *type, seq_blob blob, const char *words) {
    void *opened = must_open(type, in_memory(blob));
    seq_error error;
    CHECK_EQUAL(type->check(opened, &error), SEQ_CORRUPT);
    CHECK_MESSAGE(error, words);
    type->close(opened);
    CHECK_EQUAL(examine(type, in_memory(blob)), FAILED_CHECK);
}

/* A balanced sequence of four codes, in one class of three symbols. `starts` is NULL or the four
 * entries of its table. */
static seq_blob three_symbols(const uint8_t codes[4], const uint8_t *starts) {
    enum {
        LENGTH = 4,
        CODE_WIDTH = 2,
        START_WIDTH = 3
    };
    seq_writer writer = seq_writer_start(&host.env);
    seq_write_number(&writer, SEQ_LAYOUT_BALANCED);
    seq_write_number(&writer, LENGTH);
    seq_write_number(&writer, 1); /* class */
    seq_write_number(&writer, 1); /* level in all */
    seq_intset_write(&writer, (const int64_t[]){10, 11, 12}, 3);
    seq_write_number(&writer, 1); /* level in the class */
    seq_write_number(&writer, starts != NULL);
    seq_write_number(&writer, false); /* no table of values */
    seq_write_number(&writer, CODE_WIDTH - 1);
    seq_digits_write(&writer, codes, LENGTH, CODE_WIDTH, SEQ_DIGITS_PLAIN, NULL);
    uint8_t *table = starts ? seq_packed_write(&writer, 4, START_WIDTH) : NULL;
    for (size_t i = 0; table && i < 4; i++) seq_packed_put(table, START_WIDTH, i, starts[i]);
    return finish_blob(&writer, SEQ_KIND_SEQUENCE);
}

static void a_wrong_table_of_starts(void) {
    const uint8_t codes[] = {2, 0, 1, 2};
    seq_blob sound = three_symbols(codes, (const uint8_t[]){0, 1, 2, 4});
    CHECK_EQUAL(examine(&sequence_kind, in_memory(sound)), PASSED_CHECK);
    expect_broken(&sequence_kind, three_symbols(codes, (const uint8_t[]){0, 1, 3, 4}),
                  "node starts");
}

static void a_symbol_that_never_occurs(void) {
    expect_broken(&sequence_kind, three_symbols((const uint8_t[]){0, 2, 2, 0}, NULL),
                  "never occurs");
}

static void a_code_with_no_symbol(void) {
    expect_broken(&sequence_kind, three_symbols((const uint8_t[]){0, 1, 2, 3}, NULL), "no symbol");
}

/* The table's last entry would count the stray code as the last symbol. */
static void a_code_with_no_symbol_behind_a_table(void) {
    seq_blob blob = three_symbols((const uint8_t[]){0, 1, 2, 3}, (const uint8_t[]){0, 1, 2, 4});
    expect_broken(&sequence_kind, blob, "no symbol");
}

/* Two packed values of 2 bits. */
static seq_blob two_packed(int64_t least, uint8_t bits) {
    seq_writer writer = seq_writer_start(&host.env);
    seq_write_number(&writer, SEQ_LAYOUT_PACKED);
    seq_write_number(&writer, 2);
    seq_buffer_signed(&writer.directory, least);
    seq_write_number(&writer, 2);
    seq_buffer_append(&writer.directory, &bits, 1);
    return finish_blob(&writer, SEQ_KIND_SEQUENCE);
}

static void packed_values_with_another_range(void) {
    CHECK_EQUAL(examine(&sequence_kind, in_memory(two_packed(5, 3))), PASSED_CHECK);
    expect_broken(&sequence_kind, two_packed(5, 1), "range");
    expect_broken(&sequence_kind, two_packed(5, 3 | 1 << 2), "range");
    expect_broken(&sequence_kind, two_packed(INT64_MAX, 3), "range");
}

static void write_sorted(seq_writer *writer, uint32_t length, const int64_t *values) {
    seq_write_number(writer, SEQ_LAYOUT_SORTED);
    seq_runs_write(writer, values, length, 0);
}

/* 5 5 5 7 7, with the first head's weight given. */
static seq_blob two_runs(int64_t weight) {
    seq_writer writer = seq_writer_start(&host.env);
    seq_write_number(&writer, SEQ_LAYOUT_REPEATS);
    seq_intset_write(&writer, (const int64_t[]){0, 3, 5}, 3);
    seq_intset_write(&writer, (const int64_t[]){0, 1, 2}, 3);
    seq_intset_write(&writer, (const int64_t[]){0, 1, 2}, 3);
    seq_intset_write(&writer, (const int64_t[]){0, weight, 5}, 3);
    write_sorted(&writer, 2, (const int64_t[]){5, 7});
    return finish_blob(&writer, SEQ_KIND_SEQUENCE);
}

static void a_head_of_the_wrong_weight(void) {
    CHECK_EQUAL(examine(&sequence_kind, in_memory(two_runs(3))), PASSED_CHECK);
    expect_broken(&sequence_kind, two_runs(2), "weigh");
}

/* Three positions, of which the last two hold others; within `depth` sparse layouts in all. */
static seq_blob set_apart(unsigned depth, const int64_t others[3]) {
    seq_writer writer = seq_writer_start(&host.env);
    for (; depth > 0; depth--) {
        seq_write_number(&writer, SEQ_LAYOUT_SPARSE);
        seq_write_number(&writer, 0);
        seq_write_number(&writer, false);
        seq_intset_write(&writer, (const int64_t[]){0, 1, 4}, 3);
    }
    write_sorted(&writer, 3, others);
    return finish_blob(&writer, SEQ_KIND_SEQUENCE);
}

static void a_value_both_apart_and_among_the_others(void) {
    seq_blob sound = set_apart(1, (const int64_t[]){0, 4, 4});
    CHECK_EQUAL(examine(&sequence_kind, in_memory(sound)), PASSED_CHECK);
    expect_broken(&sequence_kind, set_apart(1, (const int64_t[]){0, 0, 4}), "set apart");
}

static void a_layout_within_itself(void) {
    seq_blob nested = set_apart(2, (const int64_t[]){0, 4, 4});
    CHECK_EQUAL(examine(&sequence_kind, in_memory(nested)), REFUSED);
}

/* 5 7 5, in two rounds. */
static seq_blob two_rounds(const uint32_t order[2], const int64_t by_symbol[3]) {
    seq_writer writer = seq_writer_start(&host.env);
    seq_write_number(&writer, SEQ_LAYOUT_CYCLIC);
    seq_write_number(&writer, 2);
    seq_intset_write(&writer, (const int64_t[]){5, 7}, 2);
    seq_packed_write_all(&writer, (const uint32_t[]){0, 1}, 2, 1);
    seq_packed_write_all(&writer, order, 2, 1);
    seq_ascending_write(&writer, (const int64_t[]){0, 1, 2}, 3);
    seq_ascending_write(&writer, by_symbol, 3);
    return finish_blob(&writer, SEQ_KIND_SEQUENCE);
}

static void a_grid_at_odds_with_itself(void) {
    const uint32_t order[] = {0, 1};
    const int64_t cells[] = {0, 1, 2};
    CHECK_EQUAL(examine(&sequence_kind, in_memory(two_rounds(order, cells))), PASSED_CHECK);
    expect_broken(&sequence_kind, two_rounds((const uint32_t[]){1, 0}, cells), "tables of turns");
    expect_broken(&sequence_kind, two_rounds(order, (const int64_t[]){0, 1, 3}), "cells differ");
    expect_broken(&sequence_kind, two_rounds(order, (const int64_t[]){0, 1, 4}), "never occurs");
}

static void overlapping_runs_of_rows(void) {
    seq_writer writer = seq_writer_start(&host.env);
    seq_intset_write(&writer, (const int64_t[]){10, 12}, 2);
    seq_intset_write(&writer, (const int64_t[]){0, 5, 6}, 3);
    expect_broken(&rowset_kind, finish_blob(&writer, SEQ_KIND_ROWSET), "overlap");
}

static void words_out_of_order(void) {
    seq_text words[] = {{"a", 1}, {"c", 1}, {"b", 1}};
    seq_blob blob = must_build(&vocabulary_kind, (content){.length = 3, .words = words});
    expect_broken(&vocabulary_kind, blob, "out of order");
}

void crafted_suite(void) {
    RUN_ON_SPECIMENS(random_mutants);
    RUN(a_failing_archive_does_not_grow);
    RUN(a_wrong_table_of_starts);
    RUN(a_symbol_that_never_occurs);
    RUN(a_code_with_no_symbol);
    RUN(a_code_with_no_symbol_behind_a_table);
    RUN(packed_values_with_another_range);
    RUN(a_head_of_the_wrong_weight);
    RUN(a_value_both_apart_and_among_the_others);
    RUN(a_layout_within_itself);
    RUN(a_grid_at_odds_with_itself);
    RUN(overlapping_runs_of_rows);
    RUN(words_out_of_order);
}
