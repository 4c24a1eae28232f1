/* What the parts of the generator share. What must not fail ends the process if it does. */
#ifndef TEST_REWRITE_SUPPORT_H
#define TEST_REWRITE_SUPPORT_H

#include <sqlite3.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "runtime/compiler.h"

static inline _Noreturn void stop(const char *problem, const char *detail) {
    printf("FAILED %s: %s\n", problem, detail);
    (void)fflush(stdout);
    _Exit(EXIT_FAILURE);
}

static inline void *present(void *memory) {
    if (!memory) stop("to allocate", "out of memory");
    return memory;
}

/* An array with room for one item past `count`. It doubles whenever that is a power of two. */
static inline void *with_room(void *array, size_t count, size_t size) {
    if (count & (count - 1)) return array;
    return present(sqlite3_realloc64(array, (count ? 2 * count : 1) * size));
}

/* SplitMix64 */
static inline uint64_t random_below(uint64_t *state, uint64_t limit) {
    uint64_t word = *state += 0x9e3779b97f4a7c15;
    word = (word ^ word >> 30) * 0xbf58476d1ce4e5b9;
    word = (word ^ word >> 27) * 0x94d049bb133111eb;
    return (word ^ word >> 31) % limit;
}

#endif
