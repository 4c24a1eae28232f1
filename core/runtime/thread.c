#ifndef _DEFAULT_SOURCE
#define _DEFAULT_SOURCE /* NOLINT: the C library's own switch, for pthread_sigmask() */
#endif

#include "runtime/thread.h"

#ifndef _WIN32

#include <signal.h>
#include <unistd.h>

#ifdef __wasm__

bool seq_thread_start(seq_thread *thread) {
    (void)thread;
    return false;
}

#else

static void *run_thread(void *started) {
    const seq_thread *thread = started;
    thread->run(thread->argument);
    return NULL;
}

/* The thread inherits a mask that leaves the host's signals to the host's threads. It gets the
 * 1 MiB of stack that Windows gives, whatever the C library's default. */
bool seq_thread_start(seq_thread *thread) {
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes) != 0) return false;
    pthread_attr_setstacksize(&attributes, (size_t)1 << 20);
    sigset_t blocked;
    sigset_t before;
    sigfillset(&blocked);
    sigdelset(&blocked, SIGSEGV);
    sigdelset(&blocked, SIGBUS);
    pthread_sigmask(SIG_SETMASK, &blocked, &before);
    bool started = pthread_create(&thread->system, &attributes, run_thread, thread) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);
    return started;
}

#endif

void seq_thread_join(seq_thread *thread) {
    pthread_join(thread->system, NULL);
}

uint64_t seq_process_id(void) {
    return (uint64_t)getpid();
}

bool seq_lock_open(seq_lock *lock) {
    return pthread_mutex_init(lock, NULL) == 0;
}

void seq_lock_close(seq_lock *lock) {
    pthread_mutex_destroy(lock);
}

void seq_lock_take(seq_lock *lock) {
    pthread_mutex_lock(lock);
}

void seq_lock_release(seq_lock *lock) {
    pthread_mutex_unlock(lock);
}

bool seq_condition_open(seq_condition *condition) {
    return pthread_cond_init(condition, NULL) == 0;
}

void seq_condition_close(seq_condition *condition) {
    pthread_cond_destroy(condition);
}

void seq_condition_wait(seq_condition *condition, seq_lock *lock) {
    pthread_cond_wait(condition, lock);
}

void seq_condition_signal(seq_condition *condition) {
    pthread_cond_signal(condition);
}

#else

#define WIN32_LEAN_AND_MEAN
#include <process.h>
#include <windows.h>

_Static_assert(sizeof(SRWLOCK) == sizeof(seq_lock) &&
                   sizeof(CONDITION_VARIABLE) == sizeof(seq_condition),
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

uint64_t seq_process_id(void) {
    return GetCurrentProcessId();
}

bool seq_lock_open(seq_lock *lock) {
    InitializeSRWLock((SRWLOCK *)lock);
    return true;
}

void seq_lock_close(seq_lock *lock) {
    (void)lock;
}

void seq_lock_take(seq_lock *lock) {
    AcquireSRWLockExclusive((SRWLOCK *)lock);
}

void seq_lock_release(seq_lock *lock) {
    ReleaseSRWLockExclusive((SRWLOCK *)lock);
}

bool seq_condition_open(seq_condition *condition) {
    InitializeConditionVariable((CONDITION_VARIABLE *)condition);
    return true;
}

void seq_condition_close(seq_condition *condition) {
    (void)condition;
}

void seq_condition_wait(seq_condition *condition, seq_lock *lock) {
    SleepConditionVariableSRW((CONDITION_VARIABLE *)condition, (SRWLOCK *)lock, INFINITE, 0);
}

void seq_condition_signal(seq_condition *condition) {
    WakeConditionVariable((CONDITION_VARIABLE *)condition);
}

#endif
