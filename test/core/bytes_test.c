/* Buffers, scanners and varints. */
#include "bits/word.h"
#include "host.h"
#include "runtime/endian.h"
#include "runtime/env.h"
#include "suites.h"

static seq_scanner scanner_of(const void *bytes, size_t size) {
    return (seq_scanner){.next = scratch_copy(bytes, size), .left = size};
}

static void varints_have_their_documented_bytes(void) {
    seq_buffer buffer = {.env = &host.env};
    seq_buffer_varint(&buffer, 127);
    seq_buffer_varint(&buffer, 300);
    seq_buffer_signed(&buffer, -1);
    seq_buffer_signed(&buffer, 1);
    seq_buffer_signed(&buffer, -2);
    CHECK_EQUAL(buffer.size, 6);
    CHECK(memcmp(buffer.bytes, "\x7f\xac\x02\x01\x02\x03", 6) == 0);
    seq_buffer_free(&buffer);
}

static void check_varint(uint64_t number) {
    describe_input("%#" PRIx64, number);
    seq_buffer buffer = {.env = &host.env};
    seq_buffer_varint(&buffer, number);
    CHECK_EQUAL(buffer.size, (seq_bit_width(number | 1) + 6) / 7);
    seq_buffer_signed(&buffer, (int64_t)number);
    seq_scanner scanner = scanner_of(buffer.bytes, buffer.size);
    CHECK_EQUAL(seq_scan_varint(&scanner, number), number);
    CHECK_EQUAL(seq_scan_signed(&scanner), number);
    CHECK(!scanner.failed && scanner.left == 0);
    seq_buffer_free(&buffer);
}

static void varints_of_every_width_come_back(void) {
    for (unsigned width = 0; width <= 64; width++) {
        check_varint(seq_low_mask(width));
        check_varint(seq_low_mask(width) + 1);
        check_varint(~seq_low_mask(width));
    }
}

static void bad_varints_fail_the_scanner(void) {
    static const struct {
        const char *bytes;
        uint64_t limit;
    } bad[] = {{"", UINT64_MAX},
               {"\x80", UINT64_MAX},
               {"\x06\x01", 5},
               {"\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01", UINT64_MAX}};
    for (size_t i = 0; i < SEQ_COUNT_OF(bad); i++) {
        describe_input("bad varint %zu", i);
        seq_scanner scanner = scanner_of(bad[i].bytes, strlen(bad[i].bytes));
        CHECK_EQUAL(seq_scan_varint(&scanner, bad[i].limit), 0);
        CHECK(scanner.failed);
        CHECK_EQUAL(seq_scan_varint(&scanner, UINT64_MAX), 0);
        CHECK(!seq_scan_bytes(&scanner, 0));
    }
}

static void scanning_stops_at_the_end(void) {
    seq_scanner scanner = scanner_of("abc", 3);
    const uint8_t *start = scanner.next;
    CHECK(seq_scan_bytes(&scanner, 2) == start);
    CHECK(!seq_scan_bytes(&scanner, 2));
    CHECK(!seq_scan_bytes(&scanner, 1));
}

static void a_buffer_remembers_failure(void) {
    seq_buffer buffer = {.env = &host.env};
    seq_buffer_append(&buffer, "abc", 3);
    host.allocation = FAIL_ONCE(0);
    CHECK(!seq_buffer_extend(&buffer, 1000));
    seq_buffer_varint(&buffer, 1);
    CHECK(buffer.failed && buffer.size == 3);
    seq_buffer_truncate(&buffer, 2);
    seq_buffer_append(&buffer, "x", 1);
    CHECK(!buffer.failed && buffer.size == 3 && memcmp(buffer.bytes, "abx", 3) == 0);
    seq_buffer_free(&buffer);
}

static void overflowing_sizes_never_reach_the_allocator(void) {
    seq_buffer buffer = {.env = &host.env};
    CHECK(!seq_buffer_extend(&buffer, UINT64_MAX));
    CHECK(!seq_allocate(&host.env, UINT64_MAX / 8 + 2, 8));
    CHECK_EQUAL(host.allocation.calls, 0);
}

static void words_are_little_endian(void) {
    uint8_t bytes[9] = {0};
    seq_store64(bytes + 1, 0x0807060504030201);
    for (size_t i = 0; i < sizeof bytes; i++) CHECK_EQUAL(bytes[i], i);
    CHECK_EQUAL(seq_load16(bytes + 1), 0x0201);
    CHECK_EQUAL(seq_load32(bytes + 3), 0x06050403);
}

void bytes_suite(void) {
    RUN(varints_have_their_documented_bytes);
    RUN(varints_of_every_width_come_back);
    RUN(bad_varints_fail_the_scanner);
    RUN(scanning_stops_at_the_end);
    RUN(a_buffer_remembers_failure);
    RUN(overflowing_sizes_never_reach_the_allocator);
    RUN(words_are_little_endian);
}
