#include "io/halves.h"

#if defined(__unix__) || defined(__APPLE__)
#include <pthread.h>

enum {
    LEAST_WORK =
        1 << 18 /* nanoseconds; starting a thread and waiting for it take a fifth of that */
};

typedef struct errand {
    seq_half_task *task;
    seq_half half;
} errand;

static void *run_errand(void *argument) {
    const errand *own = argument;
    own->task(&own->half);
    return NULL;
}

void seq_in_halves(const seq_env *env, size_t count, size_t weight, seq_half_task *task,
                   const void *job) {
    errand second = {task, {job, count / 2, count, true}};
    pthread_t thread;
    bool shared = env && env->threads > 1 && (uint64_t)count * weight >= LEAST_WORK &&
                  pthread_create(&thread, NULL, run_errand, &second) == 0;
    task(&(seq_half){job, 0, shared ? count / 2 : count, false});
    if (shared) pthread_join(thread, NULL);
}

#else

void seq_in_halves(const seq_env *env, size_t count, size_t weight, seq_half_task *task,
                   const void *job) {
    (void)env, (void)weight;
    task(&(seq_half){job, 0, count, false});
}

#endif
