#ifndef _DEFAULT_SOURCE
#define _DEFAULT_SOURCE /* NOLINT: the C library's own switch, for madvise() */
#endif

#include "io/env.h"

#include <stdlib.h>
#include <string.h>

#include "io/compiler.h"

#ifdef __linux__
#include <sys/mman.h>
#include <unistd.h>
#endif

/* Large arrays are read at random, so they ask for huge pages. It is only advice. */
static void advise_huge_pages(uint8_t *memory, size_t size) {
#ifdef MADV_HUGEPAGE
    if (!memory || size < (size_t)2 * SEQ_HUGE_PAGE) return;
    size_t before = (uintptr_t)memory % (size_t)sysconf(_SC_PAGESIZE);
    (void)madvise(memory - before, before + size, MADV_HUGEPAGE);
#else
    (void)memory, (void)size;
#endif
}

void *seq_resize(const seq_env *env, void *memory, uint64_t count, size_t size) {
    if (size != 0 && count > SIZE_MAX / size) return NULL;
    size_t bytes = (size_t)count * size;
    if (bytes == 0) bytes = 1;
    return env && env->resize ? env->resize(env->user, memory, bytes) : realloc(memory, bytes);
}

void *seq_allocate(const seq_env *env, uint64_t count, size_t size) {
    void *memory = seq_resize(env, NULL, count, size);
    advise_huge_pages(memory, (size_t)count * size);
    return memory;
}

void *seq_allocate_zeroed(const seq_env *env, uint64_t count, size_t size) {
    void *memory = seq_allocate(env, count, size);
    if (memory) memset(memory, 0, (size_t)count * size);
    return memory;
}

void *seq_grow(const seq_env *env, void *array, size_t *capacity, size_t needed, size_t size) {
    if (array && needed <= *capacity) return array;
    uint64_t wanted = (uint64_t)*capacity + *capacity / 2;
    if (needed <= SEQ_LARGE_ALLOCATION / size)
        wanted = SEQ_MIN(wanted, SEQ_LARGE_ALLOCATION / size);
    wanted = SEQ_MAX(wanted, (uint64_t)needed);
    void *grown = seq_resize(env, array, wanted, size);
    if (grown) *capacity = (size_t)wanted;
    return grown;
}

void seq_free(const seq_env *env, void *memory) {
    if (!memory) return;
    if (env && env->resize)
        env->resize(env->user, memory, 0);
    else
        free(memory);
}

seq_status seq_poll(const seq_env *env) {
    return env && env->interrupted && env->interrupted(env->user) ? SEQ_INTERRUPTED : SEQ_OK;
}
