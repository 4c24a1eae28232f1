#include "runtime/thread.h"

#if defined(SEQ_HAVE_PTHREADS)

static void *run_thread(void *started) {
    const seq_thread *thread = started;
    thread->run(thread->argument);
    return NULL;
}

bool seq_thread_start(seq_thread *thread) {
    return pthread_create(&thread->system, NULL, run_thread, thread) == 0;
}

void seq_thread_join(seq_thread *thread) {
    pthread_join(thread->system, NULL);
}

bool seq_monitor_open(seq_monitor *monitor) {
    if (pthread_mutex_init(&monitor->lock, NULL) != 0) return false;
    if (pthread_cond_init(&monitor->condition, NULL) == 0) return true;
    pthread_mutex_destroy(&monitor->lock);
    return false;
}

void seq_monitor_close(seq_monitor *monitor) {
    pthread_cond_destroy(&monitor->condition);
    pthread_mutex_destroy(&monitor->lock);
}

void seq_monitor_lock(seq_monitor *monitor) {
    pthread_mutex_lock(&monitor->lock);
}

void seq_monitor_unlock(seq_monitor *monitor) {
    pthread_mutex_unlock(&monitor->lock);
}

void seq_monitor_wait(seq_monitor *monitor) {
    pthread_cond_wait(&monitor->condition, &monitor->lock);
}

void seq_monitor_signal(seq_monitor *monitor) {
    pthread_cond_signal(&monitor->condition);
}

#elif defined(_WIN32)

#define WIN32_LEAN_AND_MEAN
#include <process.h>
#include <windows.h>

_Static_assert(sizeof(SRWLOCK) == sizeof(seq_system_lock) &&
                   sizeof(CONDITION_VARIABLE) == sizeof(seq_system_condition),
               "each is one pointer");

static unsigned __stdcall run_thread(void *started) {
    const seq_thread *thread = started;
    thread->run(thread->argument);
    return 0;
}

bool seq_thread_start(seq_thread *thread) {
    thread->system = (HANDLE)_beginthreadex(NULL, 0, run_thread, thread, 0, NULL);
    return thread->system != NULL;
}

void seq_thread_join(seq_thread *thread) {
    WaitForSingleObject(thread->system, INFINITE);
    CloseHandle(thread->system);
}

bool seq_monitor_open(seq_monitor *monitor) {
    InitializeSRWLock((SRWLOCK *)&monitor->lock);
    InitializeConditionVariable((CONDITION_VARIABLE *)&monitor->condition);
    return true;
}

void seq_monitor_close(seq_monitor *monitor) {
    (void)monitor;
}

void seq_monitor_lock(seq_monitor *monitor) {
    AcquireSRWLockExclusive((SRWLOCK *)&monitor->lock);
}

void seq_monitor_unlock(seq_monitor *monitor) {
    ReleaseSRWLockExclusive((SRWLOCK *)&monitor->lock);
}

void seq_monitor_wait(seq_monitor *monitor) {
    SleepConditionVariableSRW((CONDITION_VARIABLE *)&monitor->condition, (SRWLOCK *)&monitor->lock,
                              INFINITE, 0);
}

void seq_monitor_signal(seq_monitor *monitor) {
    WakeConditionVariable((CONDITION_VARIABLE *)&monitor->condition);
}

#else

bool seq_thread_start(seq_thread *thread) {
    (void)thread;
    return false;
}

void seq_thread_join(seq_thread *thread) {
    (void)thread;
}

bool seq_monitor_open(seq_monitor *monitor) {
    (void)monitor;
    return false;
}

void seq_monitor_close(seq_monitor *monitor) {
    (void)monitor;
}

void seq_monitor_lock(seq_monitor *monitor) {
    (void)monitor;
}

void seq_monitor_unlock(seq_monitor *monitor) {
    (void)monitor;
}

void seq_monitor_wait(seq_monitor *monitor) {
    (void)monitor;
}

void seq_monitor_signal(seq_monitor *monitor) {
    (void)monitor;
}

#endif
