#include "harness.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "host.h"
#include "runtime/env.h"
#include "runtime/hash.h"

static struct {
    const char *suite, *filter;
    unsigned passed, failed;
    char name[200], input[200];
    jmp_buf escape;
    uint64_t random_state;
    void **scratch;
    size_t scratch_count, scratch_capacity;
} run;

/* ---- Cases ---- */

void run_suite(const char *name, void (*suite)(void), const char *filter) {
    run.suite = name;
    run.filter = filter;
    suite();
}

bool report_totals(void) {
    printf("%u passed, %u failed\n", run.passed, run.failed);
    return run.passed > 0 && run.failed == 0;
}

bool run_variant(const char *name, void (*function)(const void *), const void *argument,
                 const char *variant) {
    (void)snprintf(run.name, sizeof run.name, "%s/%s%s%s", run.suite, name, *variant ? "/" : "",
                   variant);
    if (!strstr(run.name, run.filter)) return true;
    unsigned failed_before = run.failed;
    run.input[0] = '\0';
    run.random_state = seq_hash(run.name, strlen(run.name), 0);
    if (setjmp(run.escape) == 0) {
        function(argument);
        CHECK_NO_LEAK();
        run.passed++;
    } else {
        run.failed++;
    }
    scratch_release(0);
    host_reset();
    return run.failed == failed_before;
}

static void call_without_argument(const void *function) {
    (*(void (*const *)(void))function)();
}

void run_case(const char *name, void (*function)(void)) {
    run_variant(name, call_without_argument, (const void *)&function, "");
}

/* ---- Checks ---- */

void describe_input(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(run.input, sizeof run.input, format, arguments);
    va_end(arguments);
}

void fail_case(const char *file, int line, const char *format, ...) {
    char cause[400];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    printf("%s:%d: %s [%s]: %s\n", file, line, run.name, seq_kernel_name(&host.env), cause);
    if (run.input[0]) printf("    input: %s\n", run.input);
    (void)fflush(stdout);
    longjmp(run.escape, 1);
}

/* ---- Random numbers ---- */

/* SplitMix64. */
uint64_t random_word(void) {
    uint64_t word = run.random_state += 0x9e3779b97f4a7c15U;
    word = (word ^ word >> 30) * 0xbf58476d1ce4e5b9U;
    word = (word ^ word >> 27) * 0x94d049bb133111ebU;
    return word ^ word >> 31;
}

uint64_t random_below(uint64_t limit) {
    CHECK(limit > 0);
    return random_word() % limit;
}

/* ---- Scratch memory ---- */

void *scratch(size_t count, size_t size) {
    void **grown = seq_grow(NULL, (void *)run.scratch, &run.scratch_capacity, run.scratch_count + 1,
                            sizeof *grown);
    CHECK(grown);
    run.scratch = grown;
    void *memory = seq_allocate_zeroed(NULL, count, size);
    CHECK(memory);
    return run.scratch[run.scratch_count++] = memory;
}

void *scratch_copy(const void *bytes, size_t size) {
    return memcpy(scratch(size, 1), bytes, size);
}

size_t scratch_mark(void) {
    return run.scratch_count;
}

void scratch_release(size_t mark) {
    while (run.scratch_count > mark) free(run.scratch[--run.scratch_count]);
}
