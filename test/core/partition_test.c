/* The alphabet of an array, and its partition into classes. */
#include "bits/word.h"
#include "host.h"
#include "oracle.h"
#include "seq/alphabet.h"
#include "seq/partition/partition.h"
#include "suites.h"

static seq_partition check_partition(const uint32_t *counts, uint32_t size) {
    seq_partition found;
    CHECK_OK(seq_partition_find(&host.env, counts, size, &(seq_options){0}, &found));
    size_t class_bytes = found.class_count * sizeof(uint32_t);
    seq_partition partition = {found.class_count, scratch_copy(found.symbols, class_bytes),
                               scratch_copy(found.lengths, class_bytes),
                               scratch_copy(found.class_of, size * sizeof(uint32_t))};
    seq_partition_free(&host.env, &found);
    const uint32_t *class_of = partition.class_of;
    CHECK(partition.class_count <= SEQ_MAX_RADIX);
    for (uint32_t symbol = 0; symbol < size; symbol++)
        CHECK(class_of[symbol] < partition.class_count);

    uint32_t least_so_far = UINT32_MAX;
    for (unsigned index = 0; index < partition.class_count; index++) {
        uint32_t symbols = 0;
        uint32_t length = 0;
        uint32_t ceiling = least_so_far;
        for (uint32_t symbol = 0; symbol < size; symbol++) {
            if (class_of[symbol] != index) continue;
            symbols++;
            length += counts[symbol];
            CHECK(counts[symbol] <= ceiling);
            least_so_far = SEQ_MIN(least_so_far, counts[symbol]);
        }
        CHECK_EQUAL(partition.symbols[index], symbols);
        CHECK_EQUAL(partition.lengths[index], length);
        CHECK(symbols > 0);
        if (index + 1 < partition.class_count) CHECK_EQUAL(seq_count_ones(symbols), 1);
    }
    return partition;
}

static void check_alphabet(content data) {
    oracle truth = oracle_of(data);
    seq_alphabet alphabet;
    CHECK_OK(seq_alphabet_find(&host.env, data.values, (uint32_t)data.length, &alphabet));
    CHECK_EQUAL(alphabet.size, truth.distinct);
    for (size_t symbol = 0; symbol < truth.distinct; symbol++) {
        CHECK_EQUAL(alphabet.values[symbol], truth.sorted[truth.starts[symbol]].value);
        CHECK_EQUAL(alphabet.counts[symbol], truth.starts[symbol + 1] - truth.starts[symbol]);
    }
    for (size_t at = 0; at < data.length; at++)
        CHECK_EQUAL(alphabet.values[alphabet.symbols[at]], data.values[at]);
    check_partition(alphabet.counts, alphabet.size);
    seq_alphabet_free(&host.env, &alphabet);
}

static void alphabets_and_classes_add_up(void) {
    for (const shape *form = sequence_shapes; form->name; form++)
        for (size_t length = 0; length < 30000; length = 3 * length + 1)
            check_alphabet(generate(form, length));
}

static void equal_counts_make_one_class(void) {
    uint32_t counts[256];
    for (size_t symbol = 0; symbol < SEQ_COUNT_OF(counts); symbol++) counts[symbol] = 1000;
    CHECK_EQUAL(check_partition(counts, SEQ_COUNT_OF(counts)).class_count, 1);
}

static void a_dominant_symbol_has_its_own_class(void) {
    uint32_t counts[1000];
    for (size_t symbol = 0; symbol < SEQ_COUNT_OF(counts); symbol++) counts[symbol] = 3;
    counts[617] = 1000000;
    CHECK_EQUAL(check_partition(counts, SEQ_COUNT_OF(counts)).symbols[0], 1);
}

static void a_large_zipf_alphabet_makes_many_classes(void) {
    uint32_t size = 200000;
    uint32_t *counts = scratch(size, sizeof *counts);
    for (uint32_t symbol = 0; symbol < size; symbol++) counts[symbol] = 1000000 / (size - symbol);
    CHECK(check_partition(counts, size).class_count >= 8);
}

static void levels_split_a_code_evenly(void) {
    for (unsigned width = 0; width <= 32; width++) {
        unsigned levels = seq_level_count(width);
        CHECK(levels <= SEQ_MAX_LEVELS && levels * SEQ_MAX_DIGIT_WIDTH < width + 4);
        unsigned total = 0;
        for (unsigned level = 0; level < levels; level++) {
            unsigned part = seq_level_width(width, level);
            CHECK(part >= 1 && part <= SEQ_MAX_DIGIT_WIDTH &&
                  part + 1 >= seq_level_width(width, 0));
            total += part;
        }
        CHECK_EQUAL(total, width);
    }
}

void partition_suite(void) {
    RUN(alphabets_and_classes_add_up);
    RUN(equal_counts_make_one_class);
    RUN(a_dominant_symbol_has_its_own_class);
    RUN(a_large_zipf_alphabet_makes_many_classes);
    RUN(levels_split_a_code_evenly);
}
