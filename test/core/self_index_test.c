/* The suffix sort and the self-index. */
#include "apps/suffixes.h"
#include "kind.h"
#include "suites.h"

/* ---- The suffix sort ---- */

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

/* ---- The index ---- */

static void verify(const kind *type, const char *shape_name, size_t length, const char *options,
                   size_t samples) {
    size_t mark = scratch_mark();
    content data = generate_named(shape_name, length);
    describe_input("%s, length %zu, %s", shape_name, length, options);
    data.options = options;
    verify_blob(type, in_memory(must_build(type, data)), data, samples);
    scratch_release(mark);
}

/* From the empty text on. The shape of one symbol is one repeated word. */
static void short_texts(const void *name) {
    const char *const lists[] = {"", "sample=1", "sample=2", "sample=5"};
    for (size_t length = 0; length <= 21; length++)
        verify(&self_index_kind, name, length, lists[length % SEQ_COUNT_OF(lists)], 0);
    for (size_t length = 0; length <= 4; length++)
        verify(&self_index_kind, name, length, "layout=compact", 0);
}

static void longer_texts(const void *name) {
    for (size_t length = 127; length <= 129; length++)
        verify(&self_index_kind, name, length, "", 30);
    verify(&self_index_kind, name, 5000, "sample=7", 100);
    verify(&self_index_kind, name, 1100, "layout=compact sample=4", 30);
}

static void other_options(void) {
    const char *const lists[] = {
        "sample=65536",           "layout=balanced partition=sparse",
        "layout=select sample=8", "layout=access partition=optimal classes=1 sample=8",
        "layout=archive",         "partition=dense lmin=5"};
    for (size_t i = 0; i < SEQ_COUNT_OF(lists); i++) {
        verify(&self_index_kind, "zipf", 0, lists[i], 0);
        verify(&self_index_kind, "zipf", 700, lists[i], 50);
    }
}

static void words(void) {
    for (size_t length = 0; length < 100; length = 2 * length + 1)
        verify(&word_index_kind, "all_distinct", length, "sample=3", 0);
}

/* The whole index is expanded 2^16 rows at a time. */
static void past_a_batch(void) {
    verify(&self_index_kind, "zipf", 70000, "", 100);
}

static void an_interrupted_query(void) {
    content data = generate_named("one_symbol", 70000);
    seq_view *view = must_open(&self_index_kind, in_memory(must_build(&self_index_kind, data)));
    uint64_t *positions = scratch(data.length, sizeof *positions);
    host.poll = FAIL_FROM(0);
    CHECK_EQUAL(seq_fm_locate(view, data.values, 1, data.length, positions), SEQ_INTERRUPTED);
    CHECK_EQUAL(seq_fm_extract(view, 0, data.length, scratch(data.length, sizeof(int64_t))),
                SEQ_INTERRUPTED);
    CHECK_EQUAL(seq_check(view, NULL), SEQ_INTERRUPTED);
    host.poll.count = 0;
    CHECK_OK(seq_check(view, NULL));
    seq_close(view);
}

static void a_build_takes_at_most_16_bytes_a_value(void) {
    content data = generate_named("zipf", 300000);
    must_build(&self_index_kind, data);
    CHECK_THAT(host.peak_bytes <= 16 * data.length, "it took %zu bytes", host.peak_bytes);
}

static void calls_refuse_another_kind(void) {
    content data = generate_named("zipf", 10);
    seq_view *sequence = must_open(&sequence_kind, in_memory(must_build(&sequence_kind, data)));
    seq_view *index = must_open(&self_index_kind, in_memory(must_build(&self_index_kind, data)));
    uint64_t number;
    int64_t value;
    CHECK_EQUAL(seq_fm_count(sequence, data.values, 1, &number), SEQ_FOREIGN);
    CHECK_EQUAL(seq_fm_locate(sequence, data.values, 1, 1, &number), SEQ_FOREIGN);
    CHECK_EQUAL(seq_fm_extract(sequence, 0, 1, &value), SEQ_FOREIGN);
    CHECK_EQUAL(seq_access(index, 0, &value), SEQ_FOREIGN);
    CHECK_EQUAL(seq_rank(index, 0, 1, &number), SEQ_FOREIGN);
    CHECK_EQUAL(seq_perm_apply(index, 0, &number), SEQ_FOREIGN);
    seq_close(sequence);
    seq_close(index);
}

void self_index_suite(void) {
    RUN(sorts_every_short_string);
    RUN(sorts_repetitive_strings);
    RUN(sorts_a_fibonacci_word);
    const char *const shapes[] = {"one_symbol", "two_symbols", "all_distinct", "zipf",
                                  "bursty",     "extremes",    "sawtooth"};
    for (size_t i = 0; i < SEQ_COUNT_OF(shapes); i++) {
        RUN_WITH(short_texts, shapes[i], shapes[i]);
        RUN_WITH(longer_texts, shapes[i], shapes[i]);
    }
    RUN(other_options);
    RUN(words);
    RUN(past_a_batch);
    RUN(an_interrupted_query);
    RUN(a_build_takes_at_most_16_bytes_a_value);
    RUN(calls_refuse_another_kind);
}
