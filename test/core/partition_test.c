/* The alphabet of an array, and its partition into classes. */
#include <math.h>
#include <stdio.h>

#include "bits/word.h"
#include "host.h"
#include "oracle.h"
#include "sequence/alphabet.h"
#include "sequence/partition/partition.h"
#include "suites.h"

/* Checks what holds of every partition. The result is in scratch. */
static seq_partition partition_by(const char *list, const uint32_t *counts, uint32_t size) {
    seq_options options = {0};
    CHECK_OK(seq_options_parse(&options, (seq_text){list, strlen(list)}, NULL));
    seq_partition found;
    CHECK_OK(seq_partition_find(&host.env, counts, size, &options, &found));
    size_t class_bytes = found.class_count * sizeof(uint32_t);
    seq_partition partition = {found.class_count, scratch_copy(found.symbols, class_bytes),
                               scratch_copy(found.lengths, class_bytes),
                               scratch_copy(found.class_of, size * sizeof(uint32_t))};
    seq_partition_free(&host.env, &found);
    const uint32_t *class_of = partition.class_of;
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
    }
    return partition;
}

static seq_partition check_partition(const uint32_t *counts, uint32_t size) {
    seq_partition partition = partition_by("", counts, size);
    CHECK(partition.class_count <= SEQ_MAX_RADIX);
    for (unsigned index = 0; index + 1 < partition.class_count; index++)
        CHECK_EQUAL(seq_count_ones(partition.symbols[index]), 1);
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
    partition_by("partition=sparse", alphabet.counts, alphabet.size);
    partition_by("partition=dense lmin=3", alphabet.counts, alphabet.size);
    CHECK(partition_by("partition=optimal classes=5", alphabet.counts, alphabet.size).class_count <=
          5);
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

/* `sizes` ends with 0. */
static void expect_classes(seq_partition partition, const uint32_t *sizes) {
    for (uint32_t index = 0; index < partition.class_count; index++)
        CHECK_EQUAL(partition.symbols[index], sizes[index]);
    CHECK_EQUAL(sizes[partition.class_count], 0);
}

/* The counts of the characters of "alabar a la alabarda", from the space to r. */
static void the_papers_examples(void) {
    const uint32_t counts[] = {3, 9, 2, 1, 3, 2};
    expect_classes(partition_by("partition=sparse", counts, 6), (const uint32_t[]){1, 2, 2, 1, 0});
    expect_classes(partition_by("partition=dense lmin=1", counts, 6),
                   (const uint32_t[]){1, 2, 3, 0});
    expect_classes(partition_by("partition=optimal classes=3", counts, 6),
                   (const uint32_t[]){1, 4, 1, 0});
}

/* In any order, and of any magnitude up to 2^bits. */
static uint32_t *random_counts(uint32_t size, unsigned bits) {
    uint32_t *counts = scratch(size, sizeof *counts);
    for (uint32_t symbol = 0; symbol < size; symbol++)
        counts[symbol] = 1 + (uint32_t)random_below((uint64_t)1 << random_below(bits + 1));
    return counts;
}

static void dense_classes_double(void) {
    const uint32_t *counts = random_counts(40, 8);
    expect_classes(partition_by("partition=dense", counts, 40),
                   (const uint32_t[]){1, 2, 4, 8, 16, 9, 0});
    expect_classes(partition_by("partition=dense lmin=3", counts, 40),
                   (const uint32_t[]){1, 1, 1, 1, 1, 1, 1, 8, 16, 9, 0});
    CHECK_EQUAL(partition_by("partition=dense lmin=16", counts, 40).class_count, 40);
}

static void sparse_classes_follow_the_papers_formula(void) {
    const uint32_t size = 300;
    const uint32_t *counts = random_counts(size, 12);
    const uint32_t *class_of = partition_by("partition=sparse", counts, size).class_of;
    double length = 0;
    for (uint32_t symbol = 0; symbol < size; symbol++) length += counts[symbol];
    double *labels = scratch(size, sizeof *labels);
    for (uint32_t symbol = 0; symbol < size; symbol++) {
        labels[symbol] = ceil(log2(length / counts[symbol]) * log2(length));
        for (uint32_t other = 0; other < symbol; other++)
            CHECK_EQUAL(class_of[symbol] == class_of[other], labels[symbol] == labels[other]);
    }
}

/* What a class adds to the entropy of the classes and the bits of the codes, for each value. */
static double class_bits(uint32_t symbols, uint32_t length, uint32_t total) {
    double share = (double)length / total;
    return symbols > 0 ? share * (ceil(log2(symbols)) - log2(share)) : 0;
}

static double partition_bits(seq_partition partition) {
    uint32_t total = 0;
    for (uint32_t index = 0; index < partition.class_count; index++)
        total += partition.lengths[index];
    double bits = 0;
    for (uint32_t index = 0; index < partition.class_count; index++)
        bits += class_bits(partition.symbols[index], partition.lengths[index], total);
    return bits;
}

/* Tries every way to put the symbols from `next` on into at most `most` classes, in any order of
 * frequency. */
static double least_bits(const uint32_t *counts, uint32_t size, uint32_t next, uint32_t most,
                         seq_partition so_far) {
    if (next == size) return partition_bits(so_far);
    double least = INFINITY;
    for (uint32_t index = 0; index <= so_far.class_count && index < most; index++) {
        seq_partition grown = so_far;
        grown.class_count = SEQ_MAX(so_far.class_count, index + 1);
        grown.symbols[index]++;
        grown.lengths[index] += counts[next];
        least = fmin(least, least_bits(counts, size, next + 1, most, grown));
        grown.symbols[index]--;
        grown.lengths[index] -= counts[next];
    }
    return least;
}

static double optimal_bits(const uint32_t *counts, uint32_t size, uint32_t most) {
    char list[40];
    (void)snprintf(list, sizeof list, "partition=optimal classes=%u", (unsigned)most);
    describe_input("%u symbols, %s", (unsigned)size, list);
    seq_partition partition = partition_by(list, counts, size);
    CHECK(partition.class_count <= most);
    return partition_bits(partition);
}

/* What fixed-point logarithms may lose. */
static const double rounding = 1e-5;

static void optimal_matches_brute_force(void) {
    enum {
        MOST_SYMBOLS = 9
    };
    for (uint32_t round = 0; round < 300; round++) {
        uint32_t size = 1 + round % MOST_SYMBOLS;
        uint32_t most = 1 + (uint32_t)random_below(size + 1);
        const uint32_t *counts = random_counts(size, 1 + round % 7);
        seq_partition none = {.symbols = (uint32_t[MOST_SYMBOLS]){0},
                              .lengths = (uint32_t[MOST_SYMBOLS]){0}};
        CHECK(optimal_bits(counts, size, most) <
              least_bits(counts, size, 0, most, none) + rounding);
    }
}

/* The quadratic search, over classes of every size. The counts never rise. */
static double least_bits_in_order(const uint32_t *counts, uint32_t size, uint32_t most) {
    uint32_t total = 0;
    for (uint32_t symbol = 0; symbol < size; symbol++) total += counts[symbol];
    double *best = scratch((size_t)(size + 1) * (most + 1), sizeof *best);
    for (uint32_t end = 1; end <= size; end++) {
        double *row = best + (size_t)end * (most + 1);
        for (uint32_t classes = 0; classes <= most; classes++) row[classes] = INFINITY;
        for (uint32_t first = end, length = 0; first-- > 0;) {
            double bits = class_bits(end - first, length += counts[first], total);
            const double *before = best + (size_t)first * (most + 1);
            for (uint32_t classes = 0; classes < most; classes++)
                row[classes + 1] = SEQ_MIN(row[classes + 1], before[classes] + bits);
        }
    }
    return best[(size_t)size * (most + 1) + most];
}

static void optimal_is_exact_to_1024_symbols_and_close_beyond(void) {
    const uint32_t sizes[] = {33, 100, 257, 300, 1024, 1100};
    for (size_t i = 0; i < SEQ_COUNT_OF(sizes); i++) {
        uint32_t size = sizes[i];
        uint32_t most = i % 2 == 0 ? 4 : 16;
        uint32_t *counts = scratch(size, sizeof *counts);
        for (uint32_t symbol = 0; symbol < size; symbol++) counts[symbol] = 20000 / (symbol + 1);
        double excess = optimal_bits(counts, size, most) - least_bits_in_order(counts, size, most);
        CHECK_THAT(fabs(excess) < (size <= 1024 ? rounding : 0.01), "%g bits too many", excess);
    }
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
    if (!on_fastest_kernel()) return;
    RUN(alphabets_and_classes_add_up);
    RUN(equal_counts_make_one_class);
    RUN(a_dominant_symbol_has_its_own_class);
    RUN(a_large_zipf_alphabet_makes_many_classes);
    RUN(the_papers_examples);
    RUN(dense_classes_double);
    RUN(sparse_classes_follow_the_papers_formula);
    RUN(optimal_matches_brute_force);
    RUN(optimal_is_exact_to_1024_symbols_and_close_beyond);
    RUN(levels_split_a_code_evenly);
}
