/* The suffix sort. */
#include "fm_index/suffixes.h"
#include "host.h"
#include "suites.h"

static bool suffix_is_less(const uint32_t *text, uint32_t length, uint32_t one, uint32_t other) {
    for (; one < length && other < length; one++, other++)
        if (text[one] != text[other]) return text[one] < text[other];
    return other < length;
}

/* Against a binary insertion sort. */
static void check_suffixes(const uint32_t *text, uint32_t length, uint32_t symbols) {
    size_t mark = scratch_mark();
    uint32_t *expected = scratch(length, sizeof *expected);
    for (uint32_t at = 0; at < length; at++) {
        uint32_t low = 0;
        for (uint32_t high = at; low < high;) {
            uint32_t middle = (low + high) / 2;
            if (suffix_is_less(text, length, expected[middle], at))
                low = middle + 1;
            else
                high = middle;
        }
        memmove(expected + low + 1, expected + low, (at - low) * sizeof *expected);
        expected[low] = at;
    }
    uint32_t *order = scratch(length, sizeof *order);
    CHECK_OK(seq_sort_suffixes(&host.env, &(seq_meter){0},
                               scratch_copy(text, length * sizeof *text), length, symbols, order));
    for (uint32_t rank = 0; rank < length; rank++) CHECK_EQUAL(order[rank], expected[rank]);
    scratch_release(mark);
}

static void sorts_every_short_string(void) {
    uint32_t text[12] = {0};
    for (uint32_t symbols = 2; symbols <= 3; symbols++)
        for (uint32_t length = 0, count = 1; count <= 4096; length++, count *= symbols)
            for (uint32_t number = 0; number < count; number++) {
                describe_input("%u in base %u, %u digits", number, symbols, length);
                for (uint32_t at = 0, rest = number; at < length; at++, rest /= symbols)
                    text[at] = rest % symbols;
                check_suffixes(text, length, symbols);
            }
}

/* Passages are copied from earlier on, and some symbols never occur. */
static void sorts_repetitive_strings(void) {
    for (uint32_t round = 0; round < 100; round++) {
        uint32_t length = 1 + (uint32_t)random_below(1000);
        uint32_t symbols = 1 + (uint32_t)random_below(round % 2 == 0 ? 4 : 3000);
        uint32_t period = 1 + (uint32_t)random_below(30);
        describe_input("round %u", round);
        uint32_t *text = scratch(length, sizeof *text);
        for (uint32_t at = 0; at < length; at++)
            text[at] = at >= period && random_below(1 + round) > 0
                           ? text[at - period]
                           : (uint32_t)random_below(symbols);
        check_suffixes(text, length, symbols);
    }
}

/* The names of its stretches make a Fibonacci word again, so the recursion goes deep. */
static void sorts_a_fibonacci_word(void) {
    uint32_t text[1597] = {0, 1};
    for (uint32_t length = 2, previous = 1; length < SEQ_COUNT_OF(text);) {
        memcpy(text + length, text, previous * sizeof *text);
        length += previous;
        previous = length - previous;
        describe_input("length %u", length);
        check_suffixes(text, length, 2);
    }
}

void suffixes_suite(void) {
    RUN(sorts_every_short_string);
    RUN(sorts_repetitive_strings);
    RUN(sorts_a_fibonacci_word);
}
