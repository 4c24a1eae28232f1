/* Ramps, against the numbers that they were made of. */
#include "bits/ramp.h"
#include "kind.h"
#include "parts.h"
#include "suites.h"

static void check_ramp(content numbers) {
    uint32_t count = (uint32_t)numbers.length;
    seq_writer writer = seq_writer_start(&host.env);
    seq_ramp_write(&writer, numbers.values, count);
    seq_parser parser = reopen(&writer);
    seq_ramp ramp = seq_ramp_open(&parser, count);
    for (uint32_t i = 0; i < count; i++)
        CHECK_EQUAL(seq_ramp_get(&parser.container->pages, &ramp, i), numbers.values[i]);
    close_parser(&parser);
}

static void every_length_around_a_block(void) {
    for (size_t length = 0; length <= 3 * SEQ_RAMP_BLOCK + 1; length++) {
        check_ramp(generate_named("dense", length));
        check_ramp(generate_named("scattered", length));
    }
    check_ramp(generate_named("long_runs", 20000));
}

static void every_width(void) {
    for (unsigned width = 0; width <= 30; width++) {
        int64_t numbers[] = {0, 1, 2 + (int64_t)seq_low_mask(width)};
        describe_input("width %u", width);
        check_ramp((content){.length = SEQ_COUNT_OF(numbers), .values = numbers});
    }
}

void ramp_suite(void) {
    RUN(every_length_around_a_block);
    RUN(every_width);
}
