/* The system's threads: POSIX's or Windows'. Where there are neither, none ever starts. */
#ifndef SEQ_RUNTIME_THREAD_H
#define SEQ_RUNTIME_THREAD_H

#include "seq.h"

#if !defined(_WIN32) && (defined(__unix__) || defined(__APPLE__))
#define SEQ_HAVE_PTHREADS 1
#include <pthread.h>
typedef pthread_t seq_system_thread;
typedef pthread_mutex_t seq_system_lock;
typedef pthread_cond_t seq_system_condition;
#else
/* Each of Windows' is one pointer, which keeps the macros of <windows.h> out of this header. */
typedef void *seq_system_thread;
typedef void *seq_system_lock;
typedef void *seq_system_condition;
#endif

typedef struct seq_thread {
    void (*run)(void *argument);
    void *argument;
    seq_system_thread system;
} seq_thread;

/* Calls `run` on a new thread, or returns false. `*thread` must stay in place until it is joined.
 */
bool seq_thread_start(seq_thread *thread);
void seq_thread_join(seq_thread *thread);

/* A lock, and a condition that its holder may wait for. */
typedef struct seq_monitor {
    seq_system_lock lock;
    seq_system_condition condition;
} seq_monitor;

bool seq_monitor_open(seq_monitor *monitor);
void seq_monitor_close(seq_monitor *monitor);
void seq_monitor_lock(seq_monitor *monitor);
void seq_monitor_unlock(seq_monitor *monitor);
/* Lets go of the lock while it sleeps. It may wake without a signal. */
void seq_monitor_wait(seq_monitor *monitor);
void seq_monitor_signal(seq_monitor *monitor);

#endif
