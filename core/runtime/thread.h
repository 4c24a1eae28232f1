/* The system's threads: POSIX's or Windows'. In WebAssembly, none ever starts. */
#ifndef SEQ_RUNTIME_THREAD_H
#define SEQ_RUNTIME_THREAD_H

#include "seq.h"

#ifndef _WIN32
#include <pthread.h>
typedef pthread_t seq_system_thread;
typedef pthread_mutex_t seq_lock;
typedef pthread_cond_t seq_condition;
#else
/* Each of Windows' is one pointer, which keeps the macros of <windows.h> out of this header. */
typedef void *seq_system_thread;
typedef void *seq_lock;
typedef void *seq_condition;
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

/* Never 0. It differs in the child of a fork(). */
uint64_t seq_process_id(void);

bool seq_lock_open(seq_lock *lock);
void seq_lock_close(seq_lock *lock);
void seq_lock_take(seq_lock *lock);
void seq_lock_release(seq_lock *lock);

bool seq_condition_open(seq_condition *condition);
void seq_condition_close(seq_condition *condition);
/* Lets go of the lock while it sleeps. It may wake without a signal. */
void seq_condition_wait(seq_condition *condition, seq_lock *lock);
/* Wakes one thread that waits, if there is any. */
void seq_condition_signal(seq_condition *condition);

#endif
