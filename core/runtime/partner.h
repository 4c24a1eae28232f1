/* A second thread that works beside the caller's for a while. The two share one lock. */
#ifndef SEQ_RUNTIME_PARTNER_H
#define SEQ_RUNTIME_PARTNER_H

#include "seq.h"

typedef struct seq_partner seq_partner;

/* Is called with the lock held, again and again, and lets go of it while it works. It returns false
 * if there was nothing to do, and the thread then sleeps until it is woken. It must not call the
 * host, nor use a cache. */
typedef bool seq_partner_step(seq_partner *partner, void *user);

/* NULL if the environment allows no second thread, or none can be had. */
seq_partner *seq_partner_start(const seq_env *env, seq_partner_step *step, void *user);

void seq_partner_lock(seq_partner *partner);
/* `wakes` says that there is work for it. */
void seq_partner_unlock(seq_partner *partner, bool wakes);

/* Waits for the step that it is in. NULL is allowed. */
void seq_partner_stop(seq_partner *partner);

#endif
