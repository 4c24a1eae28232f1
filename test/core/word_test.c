/* Operations on words, and packed arrays. */
#include <math.h>

#include "bits/logarithm.h"
#include "bits/packed.h"
#include "bits/simd/portable.h"
#include "parts.h"
#include "suites.h"

/* Calls `test` on no bits, all bits, each bit, and random words from sparse to dense. */
static void for_many_words(void (*test)(uint64_t word)) {
    for (unsigned round = 0; round < 2000; round++) {
        uint64_t word = round < 64 ? (uint64_t)1 << round : 0;
        if (round > 64) word = random_word() >> round % 61;
        for (unsigned i = 0; round > 64 && i < round % 4; i++) word &= random_word();
        describe_input("%#" PRIx64 " or its complement", word);
        test(word);
        test(~word);
    }
}

static void check_counts(uint64_t word) {
    unsigned ones = 0;
    unsigned lowest = 64;
    unsigned width = 0;
    for (unsigned bit = 0; bit < 64; bit++) {
        if (!(word >> bit & 1)) continue;
        if (ones++ == 0) lowest = bit;
        width = bit + 1;
    }
    CHECK_EQUAL(seq_count_ones(word), ones);
    CHECK_EQUAL(seq_trailing_zeros(word), lowest);
    CHECK_EQUAL(seq_bit_width(word), width);
}

static void counts_bits(void) {
    for_many_words(check_counts);
}

static void check_select(uint64_t word) {
    unsigned rank = 0;
    for (unsigned bit = 0; bit < 64; bit++)
        if (word >> bit & 1) CHECK_EQUAL(select_in_word(word, rank++), bit);
    for (; rank < 64; rank++) CHECK(select_in_word(word, rank) <= 64);
}

static void selects_in_a_word(void) {
    for_many_words(check_select);
}

static void masks_low_bits(void) {
    uint64_t mask = 0;
    for (unsigned count = 0; count <= 64; count++, mask = mask << 1 | 1)
        CHECK_EQUAL(seq_low_mask(count), mask);
}

static void spreads_and_gathers_bits(void) {
    for (unsigned byte = 0; byte < 256; byte++) {
        uint64_t spread = 0;
        for (unsigned bit = 0; bit < 8; bit++) spread |= (uint64_t)(byte >> bit & 1) << 8 * bit;
        CHECK_EQUAL(seq_spread_bits((uint8_t)byte), spread);
        CHECK_EQUAL(seq_gather_bits(spread | (random_word() & ~SEQ_EACH_BYTE)), byte);
    }
}

static void distances_span_all_of_int64(void) {
    CHECK_EQUAL(seq_distance(INT64_MIN, INT64_MAX), UINT64_MAX);
    CHECK_EQUAL(seq_distance(-2, 3), 5);
    CHECK_EQUAL(seq_advance(INT64_MIN, UINT64_MAX), INT64_MAX);
    CHECK_EQUAL(seq_advance(-2, 5), 3);
}

static void check_packed(unsigned width, size_t count) {
    describe_input("%zu numbers of %u bits", count, width);
    uint64_t *numbers = scratch(count, sizeof *numbers);
    seq_writer writer = seq_writer_start(&host.env);
    uint8_t *region = seq_packed_write(&writer, count, width);
    CHECK(region);
    for (size_t i = count; i-- > 0;) {
        numbers[i] = (i % 3 == 0 ? UINT64_MAX : random_word()) & seq_low_mask(width);
        seq_packed_put(region, width, i, numbers[i]);
    }
    seq_parser parser = reopen(&writer);
    seq_packed array = seq_packed_open(&parser, count, width);
    for (size_t i = 0; i < count; i++)
        CHECK_EQUAL(seq_packed_get(&parser.container->pages, &array, i), numbers[i]);
    close_parser(&parser);
}

static void packs_every_width(void) {
    for (unsigned width = 0; width <= 64; width++) {
        for (size_t count = 0; count <= 17; count++) check_packed(width, count);
        check_packed(width, 3000);
    }
}

static void expect_logarithms(uint64_t number) {
    describe_input("%" PRIu64, number);
    double exact = log2((double)number) * SEQ_LG_ONE;
    CHECK(seq_lg(number) <= exact + 0.01 && seq_lg(number) > exact - 1.01);
    CHECK(seq_rough_lg(number) <= exact + 0.01 && seq_rough_lg(number) > exact - 0.09 * SEQ_LG_ONE);
}

static void logarithms(void) {
    CHECK_EQUAL(seq_lg(0), 0);
    for (uint64_t number = 1; number <= 5000; number++) expect_logarithms(number);
    for (unsigned bit = 0; bit < 64; bit++) {
        uint64_t power = (uint64_t)1 << bit;
        CHECK_EQUAL(seq_lg(power), bit * SEQ_LG_ONE);
        CHECK_EQUAL(seq_rough_lg(power), bit * SEQ_LG_ONE);
        expect_logarithms(power | (power - 1));
        for (int i = 0; i < 100; i++) expect_logarithms(power + random_below(power));
    }
}

void word_suite(void) {
    RUN(logarithms);
    RUN(counts_bits);
    RUN(selects_in_a_word);
    RUN(masks_low_bits);
    RUN(spreads_and_gathers_bits);
    RUN(distances_span_all_of_int64);
    RUN(packs_every_width);
}
