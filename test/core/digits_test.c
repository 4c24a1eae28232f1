/* Digit vectors of each width, and of the fast form. */
#include "bits/digits/digits.h"
#include "kind.h"
#include "parts.h"
#include "suites.h"

typedef enum pattern {
    EVEN,
    ALL_ZERO, /* like the padding */
    ALL_TOP,
    RARE,   /* long gaps between samples */
    BURSTS, /* interpolation guesses far off */
    PATTERNS
} pattern;

typedef struct style {
    unsigned width;
    seq_digits_form form;
} style;

static uint8_t *make_digits(pattern form, uint32_t length, unsigned width) {
    describe_input("pattern %d, length %" PRIu32, form, length);
    uint8_t *digits = scratch(length, 1);
    uint8_t top = (uint8_t)((1U << width) - 1);
    uint8_t burst = 0;
    for (uint32_t at = 0; at < length && form != ALL_ZERO; at++) {
        uint64_t word = random_word();
        uint8_t any = (uint8_t)word & top;
        bool seldom = word >> 53 == 0;
        if (seldom) burst = any;
        digits[at] = form == BURSTS ? burst : top;
        if (form == EVEN || (form == RARE && seldom)) digits[at] = any;
    }
    return digits;
}

static seq_parser open_digits(const uint8_t *digits, uint32_t length, style own,
                              seq_digits *vector) {
    seq_writer writer = seq_writer_start(&host.env);
    uint32_t starts[SEQ_MAX_RADIX + 1];
    seq_digits_write(&writer, digits, length, own.width, own.form, starts);
    seq_parser parser = reopen(&writer);
    seq_digits_open(&parser, length, own.width, own.form, vector);
    CHECK(memcmp(starts, vector->starts, sizeof starts) == 0);
    return parser;
}

/* Returns the position of each index. */
static uint32_t *check_single_moves(const seq_digits *vector, const uint8_t *digits) {
    unsigned radix = 1U << vector->width;
    uint32_t next[SEQ_MAX_RADIX + 1] = {0};
    for (uint32_t at = 0; at < vector->length; at++) next[digits[at] + 1]++;
    for (unsigned digit = 0; digit < SEQ_MAX_RADIX; digit++) next[digit + 1] += next[digit];
    CHECK(memcmp(next, vector->starts, sizeof next) == 0);

    uint32_t *positions = scratch(vector->length, sizeof *positions);
    trial rules = {.samples = 8000};
    for (uint32_t at = 0, sample = 0; at < vector->length; at++) {
        if (at == sample) {
            unsigned other = random_word() & (radix - 1);
            CHECK_EQUAL(vector->kernel->forward(vector, other, at), next[other]);
            CHECK_EQUAL(vector->kernel->backward(vector, digits[at], next[digits[at]]), at);
            sample = (uint32_t)next_sample(&rules, at, vector->length);
        }
        positions[next[digits[at]]++] = at;
    }
    for (unsigned digit = 0; digit < radix; digit++) {
        uint32_t count = seq_digits_count(vector, digit);
        CHECK_EQUAL(seq_digits_rank(vector, digit, vector->length), count);
        CHECK_EQUAL(vector->kernel->forward(vector, digit, vector->length), next[digit]);
        if (count > 0)
            CHECK_EQUAL(seq_digits_select(vector, digit, count - 1), positions[next[digit] - 1]);
    }
    return positions;
}

static void check_backward_many(const seq_digits *vector, const uint32_t *positions,
                                uint32_t stride) {
    uint32_t *items = scratch(vector->length, sizeof *items);
    for (unsigned digit = 0; digit < 1U << vector->width; digit++) {
        uint32_t first = vector->starts[digit];
        uint32_t count = (seq_digits_count(vector, digit) + stride - 1) / stride;
        for (uint32_t i = 0; i < count; i++) items[i] = first + i * stride;
        vector->kernel->backward_many(vector, digit, items, count);
        for (uint32_t i = 0; i < count; i++) CHECK_EQUAL(items[i], positions[first + i * stride]);
    }
}

static void check_unpack(const seq_digits *vector, const uint8_t *digits, size_t first,
                         size_t count) {
    uint8_t *unpacked = scratch(count + SEQ_UNPACK_SLACK, 1);
    seq_digits_unpack(vector, (uint32_t)first, (uint32_t)count, unpacked);
    CHECK_THAT(memcmp(unpacked, digits + first, count) == 0, "unpack(%zu, %zu)", first, count);
}

static void check_vector(pattern form, uint32_t length, style own) {
    size_t mark = scratch_mark();
    const uint8_t *digits = make_digits(form, length, own.width);
    seq_digits vector;
    seq_parser parser = open_digits(digits, length, own, &vector);
    const uint32_t *positions = check_single_moves(&vector, digits);
    for (uint32_t stride = 1; stride <= 2500; stride *= 50)
        check_backward_many(&vector, positions, stride);
    check_unpack(&vector, digits, 0, length);
    size_t first;
    size_t count = random_range(length, &first);
    check_unpack(&vector, digits, first, count);
    CHECK(!seq_digits_check(&vector));
    close_parser(&parser);
    scratch_release(mark);
}

static void every_small_length(const void *own) {
    for (uint32_t length = 0; length <= SEQ_BLOCK_DIGITS + 70; length++)
        check_vector((pattern)(length % PATTERNS), length, *(const style *)own);
}

static void boundary_lengths(const void *own) {
    static const uint32_t boundaries[] = {256, 512, 1024, 1536, 2048, 65280, 65536};
    for (int form = 0; form < PATTERNS; form++) {
        for (size_t i = 0; i < SEQ_COUNT_OF(boundaries); i++)
            for (uint32_t length = boundaries[i] - 1; length <= boundaries[i] + 1; length++)
                check_vector((pattern)form, length, *(const style *)own);
        check_vector((pattern)form, 140000, *(const style *)own);
    }
}

static void check_names_what_is_broken(const void *argument) {
    style own = *(const style *)argument;
    seq_digits vector;
    seq_parser parser = open_digits(make_digits(ALL_ZERO, 300, own.width), 300, own, &vector);
    bool fast = own.form == SEQ_DIGITS_FAST;
    uint64_t closing = vector.counters + (uint64_t)2 * SEQ_FAST_BLOCK_BYTES;
    const struct {
        uint64_t offset;
        const char *words;
    } faults[] = {{vector.planes + 1 + (fast ? SEQ_FAST_COUNTER_BYTES : 0), "totals"},
                  {(fast ? closing : vector.counters) - 1, "padding"},
                  {vector.counters, "rank counter"},
                  {fast ? closing : vector.supers, "rank counter"},
                  {vector.samples, "select sample"}};
    for (size_t i = 0; i < SEQ_COUNT_OF(faults); i++) {
        describe_input("fault %zu", i);
        *body_byte(&parser, faults[i].offset) ^= 1;
        const char *broken = seq_digits_check(&vector);
        CHECK(broken && strstr(broken, faults[i].words));
        *body_byte(&parser, faults[i].offset) ^= 1;
    }
    close_parser(&parser);
}

static void backward_refuses_another_digits_index(const void *argument) {
    style own = *(const style *)argument;
    seq_digits vector;
    seq_parser parser = open_digits(make_digits(EVEN, 3000, own.width), 3000, own, &vector);
    const uint32_t indexes[] = {vector.starts[1] - 1, vector.starts[2], UINT32_MAX};
    for (size_t i = 0; i < SEQ_COUNT_OF(indexes); i++) {
        uint32_t item = indexes[i];
        CHECK(vector.kernel->backward(&vector, 1, item) <= vector.length);
        CHECK_EQUAL(seq_pages_status(vector.pages), SEQ_CORRUPT);
        vector.kernel->backward_many(&vector, 1, &item, 1);
        CHECK(item <= vector.length);
        CHECK_EQUAL(seq_pages_status(vector.pages), SEQ_CORRUPT);
    }
    close_parser(&parser);
}

void digits_suite(void) {
    for (unsigned number = 1; number <= SEQ_MAX_DIGIT_WIDTH + 1; number++) {
        bool fast = number > SEQ_MAX_DIGIT_WIDTH;
        style own = {number - fast, fast ? SEQ_DIGITS_FAST : SEQ_DIGITS_PLAIN};
        char width[] = "width_0";
        width[6] = (char)('0' + number);
        const char *variant = fast ? "fast" : width;
        RUN_WITH(every_small_length, &own, variant);
        RUN_WITH(boundary_lengths, &own, variant);
        RUN_WITH(check_names_what_is_broken, &own, variant);
        RUN_WITH(backward_refuses_another_digits_index, &own, variant);
    }
}
