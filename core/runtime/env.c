#ifndef _DEFAULT_SOURCE
#define _DEFAULT_SOURCE /* NOLINT: the C library's own switch, for madvise() */
#endif

#include "runtime/env.h"

#include <stdlib.h>
#include <string.h>

#include "runtime/compiler.h"

#ifdef __linux__
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#ifndef MADV_COLLAPSE
#define MADV_COLLAPSE 25 /* Linux 6.1; an earlier one refuses it */
#endif

/* Under the system's other two settings, huge pages come unasked or are not wanted. */
static bool huge_pages_need_asking(void) {
    char setting[64] = "";
    int file = open("/sys/kernel/mm/transparent_hugepage/enabled", O_RDONLY | O_CLOEXEC);
    if (file < 0) return false;
    bool known = read(file, setting, sizeof setting - 1) > 0;
    close(file);
    return known && strstr(setting, "[madvise]");
}
#endif

/* MADV_HUGEPAGE cannot be taken back, so it would stay on the host's heap. This acts only once. */
void seq_want_huge_pages(void *memory, size_t size) {
#ifdef __linux__
    size_t before = -(uintptr_t)memory % SEQ_HUGE_PAGE;
    if (size < before + SEQ_HUGE_PAGE || !huge_pages_need_asking()) return;
    uint8_t *start = (uint8_t *)memory + before;
    size = (size - before) / SEQ_HUGE_PAGE * SEQ_HUGE_PAGE;
    for (size_t at = 0; at < size; at += SEQ_HUGE_PAGE) start[at] = 0; /* each must have a page */
    (void)madvise(start, size, MADV_COLLAPSE);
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
    /* Large arrays are read at random. */
    if (memory && count * size >= (size_t)2 * SEQ_HUGE_PAGE)
        seq_want_huge_pages(memory, (size_t)count * size);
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
