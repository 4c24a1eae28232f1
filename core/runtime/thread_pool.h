/*
 * The thread pool: fork and join. Up to `env->threads` workers take the tasks of a job in ascending
 * order, and the calling thread is worker 0.
 *
 * The other workers are the threads of `env->pool`. They start when they are first needed, and
 * sleep between jobs. Without a pool they last for one job. The caller does whatever they do not,
 * so a job also runs where no thread can be had. The child of a fork() starts threads of its own.
 */
#ifndef SEQ_RUNTIME_THREAD_POOL_H
#define SEQ_RUNTIME_THREAD_POOL_H

#include "seq.h"

typedef struct seq_task {
    void *job;
    size_t index;
    unsigned worker; /* below seq_worker_count(). No two tasks have one worker at the same time */
    const seq_env *env;
} seq_task;

/*
 * A task may read what no task writes, and write what belongs to its index or its worker. It
 * reaches the host through `task->env` alone, with which it may allocate, poll and build:
 *
 *   - The host's allocator is called under a lock, so it need not be thread-safe. Memory may
 *     outlive the job, to be freed with the job's `env`. A pointer to `task->env` may not.
 *   - Only the calling thread polls the host, under that lock too. It does so for the other workers
 *     while it waits for them, and they learn of an interrupt at their next poll.
 *   - A job that a task starts with `task->env` runs on the task's own thread.
 *
 * A cache, and a view or a derived table in one, changes as it is read, so a task may use none.
 */
typedef seq_status seq_task_function(const seq_task *task);

/* The most workers that a job of `count` tasks gets: from 1 to SEQ_MAX_THREADS. */
unsigned seq_worker_count(const seq_env *env, size_t count);

/* Runs tasks [0, count), and returns when all that started have ended. None starts after one has
 * failed. The result is SEQ_INTERRUPTED if the host said so, and otherwise the status of the failed
 * task with the least index, as it would be on one thread. A lone worker gets `env` itself. */
seq_status seq_run_tasks(const seq_env *env, size_t count, seq_task_function *function, void *job);

/* ---- Loops that neither allocate, poll nor fail ---- */

/* Steps [first, end) of a loop. Parts are numbered in order. */
typedef struct seq_loop_part {
    const void *job;
    size_t number, first, end;
} seq_loop_part;

typedef void seq_loop_body(const seq_loop_part *part);

/* Cuts [0, count) into a part for each worker, and at most `most_parts`. A step takes about
 * `weight` nanoseconds, and a short loop is one part. */
void seq_parallel_for(const seq_env *env, size_t count, size_t weight, size_t most_parts,
                      seq_loop_body *body, const void *job);

#endif
