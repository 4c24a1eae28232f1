#include "data.h"

#include "bits/word.h"
#include "harness.h"

/* Defines a shape's `next` from an expression in its arguments. */
#define SHAPE(name, expression)                                                                    \
    static int64_t name(size_t at, size_t length, int64_t previous) {                              \
        (void)at, (void)length, (void)previous;                                                    \
        return (int64_t)(expression);                                                              \
    }

enum {
    ZIPF_BITS = 14
};

/* A rank below 2^ZIPF_BITS with probability proportional to 1/rank: pick an octave and a rank in
 * it, and keep that in proportion. The odd multiplier unties frequency from order. */
static uint64_t random_zipf(void) {
    for (;;) {
        uint64_t octave = (uint64_t)1 << random_below(ZIPF_BITS);
        uint64_t rank = octave + random_below(octave);
        if (random_below(rank) < octave) return rank * 10007 % (1 << ZIPF_BITS);
    }
}

static int64_t random_extreme(void) {
    static const int64_t extremes[] = {INT64_MIN, INT64_MIN + 1, -1, 0, INT64_MAX - 1, INT64_MAX};
    return extremes[random_below(SEQ_COUNT_OF(extremes))];
}

/* `previous` and a step of 1 to `most`, once in `odds`; otherwise `previous` and `usual`. */
static int64_t step_from(int64_t previous, uint64_t usual, uint64_t odds, uint64_t most) {
    return seq_advance(previous, random_below(odds) == 0 ? 1 + random_below(most) : usual);
}

/* Evenly from INT64_MIN, with the last at INT64_MAX. */
static int64_t across_int64(size_t at, size_t length) {
    return at + 1 >= length ? INT64_MAX : seq_advance(INT64_MIN, UINT64_MAX / length * at);
}

/* Climbs and falls twice over, so that each value comes in several runs. */
static int64_t up_and_down(size_t at, size_t length, int64_t previous) {
    int64_t step = (int64_t)random_below(2);
    return at * 4 / length % 2 == 0 ? previous + step : previous - step;
}

/* One of three streams at random. They rise or fall at their own pace, and cross. */
static int64_t random_stream(size_t at, size_t length) {
    const size_t streams[] = {at / 2, length / 4 + at / 5, (length - at) / 3};
    return (int64_t)streams[random_below(SEQ_COUNT_OF(streams))];
}

/* A pattern, with some of its values equal, that changes five times. Now and
 * then a stray value is put in its way. */
static int64_t repeat_in_eras(size_t at, size_t length) {
    static const size_t periods[] = {3, 1, 7, 2, 40, 5};
    size_t era = at * SEQ_COUNT_OF(periods) / length;
    size_t place = at % periods[era];
    return (int64_t)(random_below(300) == 0 ? random_below(60) : place * place % 11 + 5 * era);
}

/* Fifty sensors report in turn, and miss one report in 100. Gives each report's sensor, or else its
 * meter, which creeps up and now and then is reset. */
static void report_in_turn(content data, bool gives_meters) {
    enum {
        SENSORS = 50
    };
    int64_t meters[SENSORS];
    for (size_t i = 0; i < SENSORS; i++) meters[i] = (int64_t)random_below(20 + data.length * 8);
    for (size_t at = 0, turn = 0; at < data.length; at++, turn += 1 + (random_below(100) == 0)) {
        size_t sensor = turn * 7 % SENSORS;
        meters[sensor] = random_below(20000) == 0 ? 0 : meters[sensor] + (int64_t)random_below(9);
        data.values[at] = gives_meters ? meters[sensor] : (int64_t)sensor * 3;
    }
}

static void sensors_in_turn(content data) {
    report_in_turn(data, false);
}

static void meters_in_turn(content data) {
    report_in_turn(data, true);
}

static void meters_with_nulls(content data) {
    meters_in_turn(data);
    for (size_t at = 0; at < data.length; at++)
        if (random_below(100) == 0) data.values[at] = -1;
}

/* Cases of about 20 events, each case in a few bursts. Each event has its place in time. */
static void bursts_in_cases(content data) {
    for (size_t at = 0; at < data.length; at++) {
        int64_t start = (int64_t)at * 1000;
        data.values[at] = at % 20 == 0 ? start : step_from(data.values[at - 1], 1, 6, 2000000);
    }
}

SHAPE(one_symbol, -7)
SHAPE(two_symbols, random_below(2) * 1000)
/* A prime above every length, so a permutation. */
SHAPE(all_distinct, (uint64_t)at * 1000003 % length)
SHAPE(zipf, random_zipf())
SHAPE(uniform, (int64_t)random_below(3000) - 1500)
SHAPE(geometric, 3 * seq_trailing_zeros(random_word()))
SHAPE(bursty, random_below(1 + length / 20) == 0 ? (int64_t)random_below(12) : previous)
/* One value is followed by all the others. */
SHAPE(hub, random_below(3) == 0 ? 0 : 3 * random_below(length / 16 + 1))
SHAPE(clustered, at * 16 / length % 5 * 40 + random_below(40))
SHAPE(one_rare, at == length * 2 / 3 ? 1 : 2 * random_below(3))
SHAPE(sparse, random_zipf() * 0x9e3779b97f4a7c15U)
SHAPE(extremes, random_extreme())
SHAPE(sorted_runs, step_from(previous, 0, 9, 1000))
SHAPE(sorted_dense, step_from(previous, 0, 2, 2))
SHAPE(sorted_extremes, across_int64(at / 3, (length + 2) / 3))
SHAPE(descending, previous - (int64_t)random_below(3))
SHAPE(sawtooth, at % (length / 5 + 1) == 0 ? 0 : step_from(previous, 1, 2, 3))
SHAPE(zigzag, up_and_down(at, length, previous))
SHAPE(streams, random_stream(at, length))

SHAPE(short_runs, random_below(12) == 0 ? (int64_t)random_zipf() * 3 : previous)
SHAPE(repeating, repeat_in_eras(at, length))
SHAPE(batches_of_runs, at % (length / 3 + 1) == 0 ? 0 : step_from(previous, 0, 14, 2))
SHAPE(dominant, random_below(20) == 0 ? random_below(9) : 4)
/* The others come in bursts. */
SHAPE(dominant_between_bursts, at / 70 % 9 == 4 ? random_below(50) : 20)
SHAPE(sorted_with_nulls, random_below(25) == 0 ? -1 : (int64_t)(at * 2 / 3))

SHAPE(consecutive, (int64_t)at - 100)
SHAPE(dense, step_from(previous, 1, 1, 3))
SHAPE(scattered, step_from(previous, 1, 1, 100000))
SHAPE(long_runs, step_from(previous, 1, 40, 5000))
SHAPE(far_clumps, step_from(previous, 2, 300, (uint64_t)1 << 40))
SHAPE(regular, step_from(previous, 300, 150, 5000))
SHAPE(any_magnitude, seq_advance(previous, 1 + (random_word() >> (20 + random_below(44)))))
SHAPE(whole_range, across_int64(at, length))
SHAPE(both_ends, at < length / 2 ? seq_advance(INT64_MIN, at) : seq_advance(INT64_MIN, at - length))

const shape sequence_shapes[] = {NAMED(one_symbol),
                                 NAMED(two_symbols),
                                 NAMED(all_distinct),
                                 NAMED(zipf),
                                 NAMED(uniform),
                                 NAMED(geometric),
                                 NAMED(bursty),
                                 NAMED(clustered),
                                 NAMED(one_rare),
                                 NAMED(sparse),
                                 NAMED(extremes),
                                 NAMED(sorted_runs),
                                 NAMED(sorted_dense),
                                 NAMED(sorted_extremes),

                                 {0}};

const shape run_shapes[] = {NAMED(descending), NAMED(sawtooth), NAMED(zigzag), NAMED(streams), {0}};

const shape pattern_shapes[] = {NAMED(short_runs),
                                NAMED(repeating),
                                NAMED(batches_of_runs),
                                NAMED(dominant),
                                NAMED(dominant_between_bursts),
                                NAMED(sorted_with_nulls),
                                {"sensors_in_turn", NULL, sensors_in_turn},
                                {"meters_in_turn", NULL, meters_in_turn},
                                {"meters_with_nulls", NULL, meters_with_nulls},
                                {"bursts_in_cases", NULL, bursts_in_cases},
                                {0}};

static const shape text_shapes[] = {NAMED(hub), {0}};

const shape set_shapes[] = {
    NAMED(consecutive), NAMED(dense),     NAMED(scattered), NAMED(long_runs),     NAMED(far_clumps),
    NAMED(whole_range), NAMED(both_ends), NAMED(regular),   NAMED(any_magnitude), {0}};

content generate(const shape *form, size_t length) {
    describe_input("%s, length %zu", form->name, length);
    int64_t *values = scratch(length, sizeof *values);
    content data = {.length = length, .values = values};
    if (form->fill) form->fill(data);
    for (size_t at = 0; form->next && at < length; at++)
        values[at] = form->next(at, length, at > 0 ? values[at - 1] : 0);
    return data;
}

content generate_named(const char *name, size_t length) {
    const shape *const lists[] = {sequence_shapes, run_shapes,  set_shapes,  permutation_shapes,
                                  relation_shapes, real_shapes, text_shapes, pattern_shapes};
    for (size_t list = 0; list < SEQ_COUNT_OF(lists); list++)
        for (const shape *form = lists[list]; form->name; form++)
            if (strcmp(form->name, name) == 0) return generate(form, length);
    fail_case(__FILE__, __LINE__, "no shape is named %s", name);
}

/* A word is its number in three bytes, highest first, with a long filler after the second, and
 * then a random tail. So the words ascend, and hold NUL and high bytes. */
content generate_words(size_t length) {
    describe_input("%zu words", length);
    seq_text *words = scratch(length, sizeof *words);
    for (size_t at = 0; at < length; at++) {
        uint8_t word[64] = {(uint8_t)(at >> 11), (uint8_t)(at >> 3)};
        size_t size = 2 + at / 8 % 20;
        word[size++] = (uint8_t)(at % 8 * 36);
        for (uint64_t tail = random_below(20); tail > 0; tail--)
            word[size++] = (uint8_t)random_word();
        words[at] = (seq_text){scratch_copy(word, size), size};
    }
    return (content){.length = length, .words = words};
}
