/*
 * The test harness: named cases, checks, random numbers and scratch memory.
 *
 * A failed check ends its case at once, and the harness frees whatever the case held. Each case's
 * random numbers are seeded from its name, so a case that is run alone sees the same input.
 */
#ifndef TEST_HARNESS_H
#define TEST_HARNESS_H

#include <inttypes.h>
#include <string.h>

#include "runtime/compiler.h"
#include "seq.h"

/* ---- Cases ---- */

/* Runs the cases of `suite` whose names hold `filter`, on the kernel that host.env selects. */
void run_suite(const char *name, void (*suite)(void), const char *filter);

/* Prints the totals. True if some case ran and none failed. */
bool report_totals(void);

/* A suite calls these. The case is named "suite/function", or "suite/function/variant". */
#define RUN(function) run_case(#function, function)
#define RUN_WITH(function, argument, variant) run_variant(#function, function, argument, variant)
void run_case(const char *name, void (*function)(void));
/* False if the case fails. */
bool run_variant(const char *name, void (*function)(const void *), const void *argument,
                 const char *variant);

/* ---- Checks ---- */

/* Says what the case is now working on. It is printed if a check fails. */
void describe_input(const char *format, ...) SEQ_PRINTF(1, 2);

_Noreturn void fail_case(const char *file, int line, const char *format, ...) SEQ_PRINTF(3, 4);

#define CHECK_THAT(condition, ...)                                                                 \
    ((condition) ? (void)0 : fail_case(__FILE__, __LINE__, __VA_ARGS__))
#define CHECK(condition) CHECK_THAT(condition, "%s", #condition)

/* For integers of any type. */
#define CHECK_EQUAL(actual, expected)                                                              \
    check_equal(__FILE__, __LINE__, #actual, (int64_t)(actual), (int64_t)(expected))
#define CHECK_OK(status) CHECK_EQUAL(status, SEQ_OK)

static inline void check_equal(const char *file, int line, const char *text, int64_t actual,
                               int64_t expected) {
    if (actual != expected)
        fail_case(file, line, "%s is %" PRId64 ", not %" PRId64, text, actual, expected);
}

#define CHECK_MESSAGE(error, words)                                                                \
    CHECK_THAT(strstr((error).message, words), "\"%s\" lacks \"%s\"", (error).message, words)

/* ---- Random numbers ---- */

uint64_t random_word(void);
/* `limit` is not 0. */
uint64_t random_below(uint64_t limit);

/* ---- Scratch memory ---- */

/* Zeroed, and of exactly this size, so that a sanitizer sees any access past its end. It lasts
 * until the case ends, or until scratch_release() of an earlier mark. */
void *scratch(size_t count, size_t size);
void *scratch_copy(const void *bytes, size_t size);
size_t scratch_mark(void);
void scratch_release(size_t mark);

#endif
