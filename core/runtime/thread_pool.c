#include "runtime/thread_pool.h"

#include "runtime/compiler.h"
#include "runtime/env.h"
#include "runtime/thread.h"

enum {
    LEAST_PART = 1 << 17 /* nanoseconds; a few times what it takes to wake a thread and join it */
};

/* One call of seq_run_tasks() that has several workers. The pool's lock guards what changes. */
typedef struct shared_job {
    seq_thread_pool *pool;
    const seq_env *host;
    seq_task_function *function;
    void *job;
    size_t count, next;
    unsigned workers, joined, left; /* `joined` counts the caller, and `left` never does */
    size_t failed_task;
    seq_status status;
    bool interrupted, poll_wanted;
} shared_job;

struct seq_thread_pool {
    const seq_env *env;
    uint64_t process; /* in which the lock, the conditions and the threads exist; 0 for none */
    seq_lock lock;
    seq_condition work, news; /* the threads wait for the first, and the caller for the second */
    shared_job *current;
    bool stopping;
    unsigned started;
    seq_thread threads[SEQ_MAX_THREADS - 1];
};

/* ---- A task's environment ---- */

static void *resize_in_turn(void *user, void *memory, size_t size) {
    const shared_job *shared = user;
    seq_lock_take(&shared->pool->lock);
    void *moved = shared->host->resize(shared->host->user, memory, size);
    seq_lock_release(&shared->pool->lock);
    return moved;
}

/* On the calling thread, with the lock held. */
static void poll_host(shared_job *shared) {
    shared->poll_wanted = false;
    shared->interrupted = shared->interrupted || seq_poll(shared->host) != SEQ_OK;
}

static bool poll_as_caller(void *user) {
    shared_job *shared = user;
    seq_lock_take(&shared->pool->lock);
    poll_host(shared);
    seq_lock_release(&shared->pool->lock);
    return shared->interrupted;
}

static bool poll_as_thread(void *user) {
    shared_job *shared = user;
    seq_lock_take(&shared->pool->lock);
    bool interrupted = shared->interrupted;
    shared->poll_wanted = true;
    seq_condition_signal(&shared->pool->news);
    seq_lock_release(&shared->pool->lock);
    return interrupted;
}

/* ---- Workers. They hold the lock, but for the time in a task or asleep. ---- */

static void take_tasks(shared_job *shared, unsigned worker) {
    const seq_env *host = shared->host;
    seq_env env = {.resize = host->resize ? resize_in_turn : NULL,
                   .user = shared,
                   .portable = host->portable,
                   .hash_secret = host->hash_secret};
    if (host->interrupted) env.interrupted = worker == 0 ? poll_as_caller : poll_as_thread;
    while (shared->next < shared->count && shared->status == SEQ_OK && !shared->interrupted) {
        seq_task task = {shared->job, shared->next++, worker, &env};
        seq_lock_release(&shared->pool->lock);
        seq_status status = shared->function(&task);
        seq_lock_take(&shared->pool->lock);
        if (status == SEQ_OK || task.index > shared->failed_task) continue;
        shared->failed_task = task.index;
        shared->status = status;
    }
    shared->workers = shared->joined; /* there is nothing for another to do */
}

static void serve(void *argument) {
    seq_thread_pool *pool = argument;
    seq_lock_take(&pool->lock);
    while (!pool->stopping) {
        shared_job *shared = pool->current;
        if (shared && shared->joined < shared->workers) {
            take_tasks(shared, shared->joined++);
            shared->left++;
            seq_condition_signal(&pool->news);
        } else {
            seq_condition_wait(&pool->work, &pool->lock);
        }
    }
    seq_lock_release(&pool->lock);
}

static seq_status lead(shared_job *shared) {
    seq_thread_pool *pool = shared->pool;
    seq_lock_take(&pool->lock);
    pool->current = shared;
    for (unsigned i = 1; i < shared->workers; i++) seq_condition_signal(&pool->work);
    take_tasks(shared, 0);
    while (shared->left + 1 < shared->joined) {
        if (shared->poll_wanted) poll_host(shared);
        seq_condition_wait(&pool->news, &pool->lock);
    }
    pool->current = NULL;
    seq_lock_release(&pool->lock);
    return shared->interrupted ? SEQ_INTERRUPTED : shared->status;
}

/* ---- Starting and stopping ---- */

static bool open_pool(seq_thread_pool *pool) {
    if (!seq_lock_open(&pool->lock)) return false;
    if (seq_condition_open(&pool->work)) {
        if (seq_condition_open(&pool->news)) return true;
        seq_condition_close(&pool->work);
    }
    seq_lock_close(&pool->lock);
    return false;
}

/* Returns whether there is any. The child of a fork() has none of its parent's, and one of those
 * may have held the lock, so it starts afresh. */
static bool start_threads(seq_thread_pool *pool, unsigned wanted) {
    uint64_t process = seq_process_id();
    if (pool->process != process) {
        pool->started = 0;
        if (!open_pool(pool)) return false;
        pool->process = process;
    }
    for (; pool->started < wanted; pool->started++) {
        pool->threads[pool->started] = (seq_thread){.run = serve, .argument = pool};
        if (!seq_thread_start(&pool->threads[pool->started])) break;
    }
    return pool->started > 0;
}

static void stop_threads(seq_thread_pool *pool) {
    if (pool->process == 0 || pool->process != seq_process_id()) return;
    seq_lock_take(&pool->lock);
    pool->stopping = true;
    for (unsigned i = 0; i < pool->started; i++) seq_condition_signal(&pool->work);
    seq_lock_release(&pool->lock);
    for (unsigned i = 0; i < pool->started; i++) seq_thread_join(&pool->threads[i]);
    seq_condition_close(&pool->news);
    seq_condition_close(&pool->work);
    seq_lock_close(&pool->lock);
}

seq_thread_pool *seq_thread_pool_new(const seq_env *env) {
    seq_thread_pool *pool = seq_allocate(env, 1, sizeof *pool);
    if (pool) *pool = (seq_thread_pool){.env = env};
    return pool;
}

void seq_thread_pool_free(seq_thread_pool *pool) {
    if (!pool) return;
    stop_threads(pool);
    seq_free(pool->env, pool);
}

/* ---- Jobs ---- */

/* The pool is busy when the host, as it is polled, starts a job within another. */
unsigned seq_worker_count(const seq_env *env, size_t count) {
    if (!env || env->threads < 2 || count < 2 || (env->pool && env->pool->current)) return 1;
    return (unsigned)SEQ_MIN(count, SEQ_MIN(env->threads, SEQ_MAX_THREADS));
}

static seq_status run_alone(const seq_env *env, size_t count, seq_task_function *function,
                            void *job) {
    seq_status status = SEQ_OK;
    for (size_t index = 0; index < count && status == SEQ_OK; index++)
        status = function(&(seq_task){job, index, 0, env});
    return status;
}

seq_status seq_run_tasks(const seq_env *env, size_t count, seq_task_function *function, void *job) {
    unsigned workers = seq_worker_count(env, count);
    if (workers == 1) return run_alone(env, count, function, job);
    seq_thread_pool own = {0};
    shared_job shared = {.pool = env->pool ? env->pool : &own,
                         .host = env,
                         .function = function,
                         .job = job,
                         .count = count,
                         .workers = workers,
                         .joined = 1,
                         .failed_task = SIZE_MAX};
    seq_status status = start_threads(shared.pool, workers - 1)
                            ? lead(&shared)
                            : run_alone(env, count, function, job);
    stop_threads(&own);
    return status;
}

typedef struct divided_loop {
    seq_loop_body *body;
    const void *job;
    uint64_t count, parts;
} divided_loop;

static seq_status run_part(const seq_task *task) {
    const divided_loop *loop = task->job;
    loop->body(&(seq_loop_part){loop->job, task->index,
                                (size_t)(loop->count * task->index / loop->parts),
                                (size_t)(loop->count * (task->index + 1) / loop->parts)});
    return SEQ_OK;
}

void seq_parallel_for(const seq_env *env, size_t count, size_t weight, size_t most_parts,
                      seq_loop_body *body, const void *job) {
    size_t parts =
        seq_worker_count(env, (size_t)SEQ_MIN((uint64_t)count * weight / LEAST_PART, most_parts));
    (void)seq_run_tasks(env, parts, run_part, &(divided_loop){body, job, count, parts});
}
