#include "runtime/halves.h"

#include "runtime/thread.h"

enum {
    LEAST_WORK =
        1 << 18 /* nanoseconds; starting a thread and waiting for it take a fifth of that */
};

typedef struct errand {
    seq_half_task *task;
    seq_half half;
} errand;

static void run_errand(void *argument) {
    const errand *own = argument;
    own->task(&own->half);
}

void seq_in_halves(const seq_env *env, size_t count, size_t weight, seq_half_task *task,
                   const void *job) {
    errand second = {task, {job, count / 2, count, true}};
    seq_thread thread = {.run = run_errand, .argument = &second};
    bool shared = env && env->threads > 1 && (uint64_t)count * weight >= LEAST_WORK &&
                  seq_thread_start(&thread);
    task(&(seq_half){job, 0, shared ? count / 2 : count, false});
    if (shared) seq_thread_join(&thread);
}
