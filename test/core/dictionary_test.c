/* Dates as text, decimals as doubles, and the dictionaries of both. */
#include <stdio.h>
#include <stdlib.h>

#include "dictionaries/reals.h"
#include "dictionaries/vocabulary.h"
#include "kind.h"
#include "mutant.h"
#include "oracle.h"
#include "parts.h"
#include "suites.h"

static seq_text text_of(const char *string) {
    return (seq_text){string, strlen(string)};
}

/* ---- Dates ---- */

static void every_day_of_the_calendar(void) {
    static const unsigned lengths[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    int32_t number = 0;
    for (unsigned months = 0; months < 12 * 10000; months++) {
        unsigned year = months / 12;
        bool leap = months % 12 == 1 && year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
        unsigned length = lengths[months % 12] + leap;
        char text[32];
        (void)snprintf(text, sizeof text, "%04u-%02u-00", year, months % 12 + 1);
        for (unsigned day = 0; day <= length + 1; day++) {
            text[8] = (char)('0' + day / 10);
            text[9] = (char)('0' + day % 10);
            seq_date date;
            bool exists = day >= 1 && day <= length;
            CHECK_THAT(seq_date_parse((seq_text){text, 10}, &date) == exists, "%s", text);
            if (!exists) continue;
            char again[SEQ_DATE_BYTES];
            CHECK_EQUAL(date.day, number++);
            CHECK(seq_date_format(&date, again) == 10 && memcmp(again, text, 10) == 0);
        }
    }
    CHECK_EQUAL(number, SEQ_DATE_DAYS);
}

/* With any one byte changed or the end cut off, a date is refused or is written back as it is. */
static void what_parses_is_written_back(void) {
    content data = generate_dates(300);
    unsigned accepted = 0;
    for (size_t round = 0; round < 60000; round++) {
        seq_text word = data.words[round % data.length];
        size_t mark = scratch_mark();
        if (round % 4 == 0) word.size = random_below(word.size + 1);
        char *bytes = scratch_copy(word.bytes, word.size);
        if (round % 4 > 0)
            bytes[random_below(word.size)] = "0123456789-+:.TZ /\0\xff"[random_below(20)];
        word.bytes = bytes;
        seq_date date;
        if (seq_date_parse(word, &date) && !date.irregular) {
            char again[SEQ_DATE_BYTES];
            CHECK(seq_spelling_is_valid(date.spelling));
            CHECK_EQUAL(compare_words((seq_text){again, seq_date_format(&date, again)}, word), 0);
            accepted++;
        }
        scratch_release(mark);
    }
    CHECK(accepted > 5000 && accepted < 55000);
}

static void dates_of_every_small_count(void) {
    for (size_t count = 0; count <= 140; count++)
        verify_built(&dates_kind, generate_dates(count), 0);
    verify_built(&dates_kind, generate_dates(20000), 0);
}

/* Each is a dictionary of its own, and is searched for all the others. */
static void dates_are_found_in_any_spelling(void) {
    content sought = generate_dates(600);
    static const char *const lists[][3] = {
        {"1999-01-01", "1999-01-02", "1999-01-04"},
        {"1999-01-01 00:50", "1999-01-01 09:00", "1999-01-02 09:09"},
        {"1999-01-01T00:00:09Z", "1999-01-01T09:00:00Z", "1999-01-01T09:59:59Z"},
        {"1999-01-02", "1999-01-02T00:00:00.9", "1999-01-02T09:50Z"},
        {"0000-01-01 00:00", "1999-01-01T09:00:00.090", "9999-12-31T23:59:59.999Z"}};
    for (size_t list = 0; list < SEQ_COUNT_OF(lists); list++) {
        seq_text words[] = {text_of(lists[list][0]), text_of(lists[list][1]),
                            text_of(lists[list][2])};
        content data = {.length = 3, .words = words};
        verify_built(&dates_kind, data, 0);
        seq_vocabulary *dates = open_built(&dates_kind, data);
        for (size_t at = 0; at < sought.length; at++) {
            uint32_t id;
            bool found = seq_vocabulary_find(dates, sought.words[at], &id);
            size_t before = 0;
            while (before < 3 && compare_words(words[before], sought.words[at]) < 0) before++;
            CHECK_EQUAL(id, before);
            CHECK_EQUAL(found, before < 3 && compare_words(words[before], sought.words[at]) == 0);
        }
        seq_vocabulary_close(dates);
    }
}

static void nanoseconds_over_centuries_do_not_fit(void) {
    seq_text words[] = {text_of("1800-01-01"), text_of("2020-01-01 00:00:00.123456789")};
    content data = {.length = 2, .words = words};
    seq_blob blob;
    CHECK_EQUAL(dates_kind.build(data, &blob), SEQ_RANGE);
    data.length = 1;
    seq_vocabulary_close(open_built(&dates_kind, data));
}

/* ---- Reals ---- */

static void decimals_round_as_strtod_does(void) {
    for (size_t round = 0; round < 100000; round++) {
        unsigned places = (unsigned)random_below(SEQ_MAX_PLACES + 1);
        int64_t units = (int64_t)(random_word() >> (13 + random_below(51)));
        if (round % 1000 == 0) units = SEQ_MAX_UNITS - (int64_t)random_below(2);
        if (random_below(2)) units = -units;
        char text[40];
        (void)snprintf(text, sizeof text, "%" PRId64 "e-%u", units, places);
        int64_t key = seq_real_key(strtod(text, NULL));
        CHECK_THAT(seq_decimal_key(units, places) == key, "%s", text);
        CHECK_EQUAL(seq_nearest_units(key, places), units);
        if (units == SEQ_MAX_UNITS) continue;
        int64_t middle = key + (seq_decimal_key(units + 1, places) - key) / 2;
        CHECK_EQUAL(seq_nearest_units(middle, places), units);
        CHECK_EQUAL(seq_nearest_units(middle + 1, places), units + 1);
    }
}

static void reals_of_every_small_count(void) {
    for (const shape *form = real_shapes; form->name; form++) {
        for (size_t count = 0; count <= 140; count++)
            verify_built(&reals_kind, generate(form, count), 0);
        verify_built(&reals_kind, generate(form, 20000), 2000);
    }
}

static void decimals_cost_what_their_units_do(void) {
    const size_t count = 20000;
    size_t bits = 8 * must_build(&reals_kind, generate_named("cents", count)).size;
    CHECK(bits < 3.5 * count);
    bits = 8 * must_build(&reals_kind, generate_named("noisy_decimals", count)).size;
    CHECK(bits < 12 * count);
}

/* ---- Entries that are in order, but where a search would not look ---- */

static fate fate_of(const kind *type, const uint64_t *numbers, size_t count, int64_t remark) {
    seq_writer writer = seq_writer_start(&host.env);
    for (size_t i = 0; i < count; i++) seq_write_number(&writer, numbers[i]);
    seq_ticks_write(&writer, (int64_t[]){60, 180}, (const int64_t[]){remark, remark}, 2);
    return examine(type, in_memory(finish_blob(&writer, type->id)));
}

static void entries_off_their_ticks(void) {
    const uint64_t clock[] = {700000, 0, SEQ_ONLY_SPACES};
    seq_date date;
    CHECK(seq_date_parse(text_of("2000-01-01 00:01"), &date));
    CHECK_EQUAL(fate_of(&dates_kind, clock, 3, date.spelling), PASSED_CHECK);
    CHECK_EQUAL(fate_of(&dates_kind, clock, 3, date.spelling + 1), FAILED_CHECK);
    CHECK(seq_date_parse(text_of("2000-01-01 00:01Z"), &date));
    CHECK_EQUAL(fate_of(&dates_kind, clock, 3, date.spelling), FAILED_CHECK);

    const uint64_t places = 2;
    CHECK_EQUAL(fate_of(&reals_kind, &places, 1, 1), PASSED_CHECK);
    CHECK_EQUAL(fate_of(&reals_kind, &places, 1, (int64_t)1 << 50), FAILED_CHECK);
    CHECK_EQUAL(fate_of(&reals_kind, &places, 1, INT64_MAX / 2), FAILED_CHECK);
}

void dictionary_suite(void) {
    RUN(dates_of_every_small_count);
    RUN(reals_of_every_small_count);
    if (!on_fastest_kernel()) return;
    RUN(every_day_of_the_calendar);
    RUN(what_parses_is_written_back);
    RUN(dates_are_found_in_any_spelling);
    RUN(nanoseconds_over_centuries_do_not_fit);
    RUN(decimals_round_as_strtod_does);
    RUN(decimals_cost_what_their_units_do);
    RUN(entries_off_their_ticks);
}
