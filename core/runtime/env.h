/* Memory and interruption, through the host's seq_env (which may be NULL everywhere). */
#ifndef SEQ_RUNTIME_ENV_H
#define SEQ_RUNTIME_ENV_H

#include "seq.h"

enum {
    SEQ_HUGE_PAGE = 2 << 20,
    SEQ_POLL_STEP = 1 << 16,
    /* The most that SQLite allocates at once. An array grows past it only when it must. */
    SEQ_LARGE_ALLOCATION = 0x7ffffeff
};

/* Each returns NULL when out of memory, or when `count * size` overflows. An empty array still
 * gets a pointer. A failed seq_resize() leaves `memory` as it was. */
void *seq_allocate(const seq_env *env, uint64_t count, size_t size);
void *seq_allocate_zeroed(const seq_env *env, uint64_t count, size_t size);
void *seq_resize(const seq_env *env, void *memory, uint64_t count, size_t size);

/* Returns `array` with room for `needed` items, growing it geometrically and updating `*capacity`;
 * or NULL, with both unchanged. */
void *seq_grow(const seq_env *env, void *array, size_t *capacity, size_t needed, size_t size);

/* Puts the aligned stretches of memory that holds nothing yet on huge pages, if the system will.
 * That makes them resident. seq_allocate() does it for a large array. */
void seq_want_huge_pages(void *memory, size_t size);

/* SEQ_INTERRUPTED if the host wants the work stopped, else SEQ_OK. */
seq_status seq_poll(const seq_env *env);

/* seq_poll() at every SEQ_POLL_STEP-th step of a loop, so never in a short one. */
static inline seq_status seq_poll_at(const seq_env *env, uint64_t step) {
    return step % SEQ_POLL_STEP == 0 && step > 0 ? seq_poll(env) : SEQ_OK;
}

#endif
