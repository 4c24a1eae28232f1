/* Generated dates and reals. */
#include <stdio.h>
#include <stdlib.h>

#include "bits/word.h"
#include "data.h"
#include "dictionaries/real.h"
#include "host.h"
#include "oracle.h"

/* ---- Reals ---- */

static int64_t cents(size_t at, size_t length, int64_t previous) {
    (void)previous;
    return seq_decimal_key(25 * ((int64_t)(3 * at + random_below(3)) - (int64_t)length), 2);
}

/* Some are a few doubles off a decimal, some share one, and the ends are infinite. */
static int64_t noisy_decimals(size_t at, size_t length, int64_t previous) {
    if (at == 0 || at + 1 == length) return at == 0 ? -SEQ_INFINITE_KEY : SEQ_INFINITE_KEY;
    if (at > 1 && random_below(20) == 0) return previous + 1;
    int64_t key = seq_decimal_key((int64_t)(90 * at + random_below(90)) - 999, 3);
    return key + (random_below(6) == 0 ? (int64_t)random_below(5) - 2 : 0);
}

static int64_t any_doubles(size_t at, size_t length, int64_t previous) {
    (void)previous;
    uint64_t step = 2 * (uint64_t)SEQ_INFINITE_KEY / length;
    return seq_advance(-SEQ_INFINITE_KEY, at * step + random_below(step));
}

const shape real_shapes[] = {NAMED(cents), NAMED(noisy_decimals), NAMED(any_doubles), {0}};

/* ---- Dates ---- */

static unsigned below(unsigned limit) {
    return (unsigned)random_below(limit);
}

/* Few digits are used, and so many dates differ in their spelling alone. */
static seq_text mixed_date(unsigned days) {
    static const char *const zones[] = {"", "", "Z", "z", "+02:00", "-00:00", " +14:59", " -05:30"};
    static const int sizes[] = {10, 16, 19, 19, 21, 22, 23, 26, 29};
    char text[64];
    unsigned day = below(days);
    (void)snprintf(text, sizeof text, "%04u-%02u-%02u", 1999 + day / 336, 1 + day / 28 % 12,
                   1 + day % 28);
    for (const char *form = " 09:59:59.999999999"; *form; form++) {
        size_t at = 29 - strlen(form);
        text[at] = *form;
        if (below(2) && *form == ' ') text[at] = 'T';
        if (below(2) && *form > '0' && *form <= '9') text[at] = '0';
    }
    size_t size = (size_t)sizes[below(SEQ_COUNT_OF(sizes))];
    const char *zone = size > 10 ? zones[below(SEQ_COUNT_OF(zones))] : "";
    memcpy(text + size, zone, strlen(zone) + 1);
    return (seq_text){scratch_copy(text, strlen(text)), strlen(text)};
}

static int by_bytes(const void *a, const void *b) {
    return compare_words(*(const seq_text *)a, *(const seq_text *)b);
}

content generate_dates(size_t length) {
    describe_input("%zu dates", length);
    seq_text *words = scratch(length, sizeof *words);
    for (size_t count = 0; count < length;) {
        for (; count < length; count++) words[count] = mixed_date(1 + (unsigned)length / 400);
        qsort(words, length, sizeof *words, by_bytes);
        count = 1;
        for (size_t at = 1; at < length; at++)
            if (compare_words(words[at], words[count - 1]) != 0) words[count++] = words[at];
    }
    return (content){.length = length, .words = words};
}
