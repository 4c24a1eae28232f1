/* Tasks cannot use CHECK, which jumps to the caller's thread. They note what they saw instead. */
#include <stdatomic.h>
#include <stdlib.h>

#include "host.h"
#include "runtime/env.h"
#include "runtime/thread_pool.h"
#include "suites.h"

/* ThreadSanitizer cannot follow threads that start after a fork(). */
#if !defined(_WIN32) && !defined(__SANITIZE_THREAD__)
#define CAN_FORK
#include <sys/wait.h>
#include <unistd.h>
#endif

enum {
    TASKS = 200,
    BUILDS = 6
};

static _Thread_local bool is_caller;
static _Thread_local unsigned jobs_served;

static seq_env with_pool(unsigned threads) {
    seq_env env = host.env;
    env.threads = threads;
    env.pool = seq_thread_pool_new(&host.env);
    CHECK(env.pool);
    is_caller = true;
    return env;
}

/* Returns once `count` tasks have come here, which proves that they run at the same time. */
static void meet(atomic_uint *arrived, unsigned count) {
    ++*arrived;
    while (*arrived < count) continue;
}

typedef struct tally {
    unsigned runs[TASKS];
    unsigned by_worker[SEQ_MAX_THREADS];
    atomic_bool misnumbered;
} tally;

static seq_status note_task(const seq_task *task) {
    tally *seen = task->job;
    seen->runs[task->index]++;
    seen->by_worker[task->worker]++;
    if (is_caller != (task->worker == 0)) seen->misnumbered = true;
    return SEQ_OK;
}

static void check_tally(const seq_env *env, size_t count) {
    tally seen = {0};
    CHECK_OK(seq_run_tasks(env, count, note_task, &seen));
    for (size_t i = 0; i < TASKS; i++) CHECK_EQUAL(seen.runs[i], i < count);
    size_t total = 0;
    for (unsigned i = 0; i < seq_worker_count(env, count); i++) total += seen.by_worker[i];
    CHECK_EQUAL(total, count);
    CHECK(!seen.misnumbered);
}

static void each_task_runs_once(void) {
    static const unsigned threads[] = {0, 1, 2, 3, 7, UINT32_MAX, 2};
    seq_env env = with_pool(0);
    for (size_t i = 0; i < SEQ_COUNT_OF(threads); i++) {
        env.threads = threads[i];
        for (size_t count = 0; count <= TASKS; count += 1 + count / 2) check_tally(&env, count);
        check_tally(&(seq_env){.threads = threads[i]}, TASKS);
    }
    check_tally(NULL, TASKS);
    CHECK_EQUAL(seq_worker_count(&(seq_env){.threads = UINT32_MAX}, TASKS), SEQ_MAX_THREADS);
    seq_thread_pool_free(env.pool);
    CHECK_NO_LEAK();
}

typedef struct meeting {
    atomic_uint arrived;
    unsigned served[3];
} meeting;

static seq_status attend(const seq_task *task) {
    meeting *all = task->job;
    all->served[task->worker] = ++jobs_served;
    meet(&all->arrived, 3);
    return SEQ_OK;
}

static void threads_last_between_jobs(void) {
    seq_env env = with_pool(3);
    for (unsigned round = 1; round <= 5; round++) {
        meeting all = {0};
        CHECK_OK(seq_run_tasks(&env, 3, attend, &all));
        CHECK(all.served[1] == round && all.served[2] == round);
    }
    seq_thread_pool_free(env.pool);
}

/* The first three tasks run together, and two of them fail. */
static seq_status fail_two(const seq_task *task) {
    static const seq_status statuses[] = {SEQ_OK, SEQ_INVALID, SEQ_CORRUPT};
    if (task->index >= 3) return SEQ_IO;
    meet(task->job, 3);
    return statuses[task->index];
}

static void the_first_failure_is_the_result(void) {
    seq_env env = with_pool(3);
    for (unsigned round = 0; round < 20; round++) {
        atomic_uint arrived = 0;
        CHECK_EQUAL(seq_run_tasks(&env, TASKS, fail_two, &arrived), SEQ_INVALID);
    }
    seq_thread_pool_free(env.pool);
}

/* ---- The host ---- */

typedef struct builds {
    const int64_t *values;
    size_t length;
    seq_blob blobs[BUILDS];
} builds;

static seq_status build_one(const seq_task *task) {
    builds *all = task->job;
    return seq_build(task->env, all->values, all->length - task->index, NULL,
                     &all->blobs[task->index], NULL);
}

static seq_status build_all(const seq_env *env, builds *all) {
    memset(all->blobs, 0, sizeof all->blobs);
    return seq_run_tasks(env, BUILDS, build_one, all);
}

/* The test host's allocator is not thread-safe. */
static void tasks_build_with_the_hosts_memory(void) {
    int64_t *values = scratch(5000, sizeof *values);
    for (size_t i = 0; i < 5000; i++) values[i] = (int64_t)random_below(1 + i);
    builds alone = {.values = values, .length = 5000};
    builds shared = alone;
    seq_env env = with_pool(4);
    host.allocation = (fault){0};
    CHECK_OK(build_all(&host.env, &alone));
    uint64_t calls = host.allocation.calls;
    CHECK_OK(build_all(&env, &shared));
    for (size_t i = 0; i < BUILDS; i++)
        CHECK(same_bytes(keep_blob(alone.blobs[i]), keep_blob(shared.blobs[i])));
    for (uint64_t call = 0; call < calls; call += 1 + calls / 40) {
        host.allocation = FAIL_FROM(call);
        CHECK_EQUAL(build_all(&env, &shared), SEQ_NOMEM);
        for (size_t i = 0; i < BUILDS; i++) seq_free(&env, shared.blobs[i].bytes);
    }
    seq_thread_pool_free(env.pool);
    CHECK_NO_LEAK();
}

typedef struct polled {
    const seq_env *env;
    atomic_uint arrived;
    bool caller_polls, elsewhere;
    unsigned polls, nested_workers;
} polled;

/* It also starts a job of its own, as a host's progress handler may. */
static bool stop_at_fifth_poll(void *user) {
    polled *state = user;
    state->elsewhere |= !is_caller;
    tally seen = {0};
    (void)seq_run_tasks(state->env, TASKS, note_task, &seen);
    state->elsewhere |= seen.by_worker[0] != TASKS;
    return ++state->polls == 5;
}

static seq_status poll_until_stopped(const seq_task *task) {
    polled *state = task->job;
    meet(&state->arrived, 3);
    if (task->worker == 1) state->nested_workers = seq_worker_count(task->env, TASKS);
    if (task->worker == 0 && !state->caller_polls) return SEQ_OK;
    while (seq_poll(task->env) == SEQ_OK) continue;
    return SEQ_INTERRUPTED;
}

static void an_interrupt_stops_every_worker(void) {
    seq_env env = with_pool(3);
    for (int caller_polls = 0; caller_polls < 2; caller_polls++) {
        polled state = {.caller_polls = caller_polls};
        seq_env own = {
            .interrupted = stop_at_fifth_poll, .user = &state, .threads = 3, .pool = env.pool};
        state.env = &own;
        CHECK_EQUAL(seq_run_tasks(&own, 3, poll_until_stopped, &state), SEQ_INTERRUPTED);
        CHECK_EQUAL(state.polls, 5);
        CHECK_EQUAL(state.nested_workers, 1);
        CHECK(!state.elsewhere);
    }
    check_tally(&env, TASKS);
    seq_thread_pool_free(env.pool);
}

#ifdef CAN_FORK
/* One child only frees the pool. The other needs three threads at once first, but qemu-user
 * itself aborts when a forked child starts a thread. */
static void a_forked_child_starts_its_own(void) {
    seq_env env = with_pool(2);
    check_tally(&env, TASKS);
    for (int works = 0; works < (getenv("SEQ_UNDER_QEMU") ? 1 : 2); works++) {
        pid_t child = fork();
        CHECK(child >= 0);
        if (child == 0) {
            meeting all = {0};
            env.threads = 3;
            seq_status status = works ? seq_run_tasks(&env, 3, attend, &all) : SEQ_OK;
            seq_thread_pool_free(env.pool);
            _exit((int)status);
        }
        int status;
        CHECK(waitpid(child, &status, 0) == child);
        CHECK_EQUAL(status, 0);
    }
    check_tally(&env, TASKS);
    seq_thread_pool_free(env.pool);
}
#endif

/* ---- Loops ---- */

static void mark_steps(const seq_loop_part *part) {
    uint8_t *marks = *(uint8_t *const *)part->job;
    for (size_t i = part->first; i < part->end; i++) marks[i] += (uint8_t)(1 + part->number);
}

static void a_loop_is_cut_into_parts_in_order(void) {
    static const struct {
        size_t count, weight, most, parts;
    } cases[] = {{1000, 1, 9, 1}, {1000, 1 << 20, 9, 5}, {1001, 1 << 20, 2, 2}, {1000, 400, 9, 3}};
    seq_env env = with_pool(5);
    for (size_t i = 0; i < SEQ_COUNT_OF(cases); i++) {
        uint8_t *marks = scratch(cases[i].count, 1);
        seq_parallel_for(&env, cases[i].count, cases[i].weight, cases[i].most, mark_steps, &marks);
        CHECK_EQUAL(marks[0], 1);
        for (size_t at = 1; at < cases[i].count; at++)
            CHECK(marks[at] == marks[at - 1] || marks[at] == marks[at - 1] + 1);
        CHECK_EQUAL(marks[cases[i].count - 1], cases[i].parts);
    }
    seq_thread_pool_free(env.pool);
}

void thread_pool_suite(void) {
    if (!on_fastest_kernel()) return;
    RUN(each_task_runs_once);
    RUN(threads_last_between_jobs);
    RUN(the_first_failure_is_the_result);
    RUN(tasks_build_with_the_hosts_memory);
    RUN(an_interrupt_stops_every_worker);
#ifdef CAN_FORK
    RUN(a_forked_child_starts_its_own);
#endif
    RUN(a_loop_is_cut_into_parts_in_order);
}
