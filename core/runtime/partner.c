#include "runtime/partner.h"

#include "runtime/env.h"
#include "runtime/thread.h"

struct seq_partner {
    const seq_env *env;
    seq_partner_step *step;
    void *user;
    seq_thread thread;
    seq_lock lock;
    seq_condition work;
    bool is_asleep, must_stop;
};

static void run_partner(void *argument) {
    seq_partner *partner = argument;
    seq_lock_take(&partner->lock);
    while (!partner->must_stop) {
        partner->is_asleep = !partner->step(partner, partner->user);
        while (partner->is_asleep) seq_condition_wait(&partner->work, &partner->lock);
    }
    seq_lock_release(&partner->lock);
}

seq_partner *seq_partner_start(const seq_env *env, seq_partner_step *step, void *user) {
    seq_partner *partner = env && env->threads > 1 ? seq_allocate(env, 1, sizeof *partner) : NULL;
    if (!partner) return NULL;
    *partner = (seq_partner){.env = env, .step = step, .user = user};
    partner->thread = (seq_thread){.run = run_partner, .argument = partner};
    if (seq_lock_open(&partner->lock)) {
        if (seq_condition_open(&partner->work)) {
            if (seq_thread_start(&partner->thread)) return partner;
            seq_condition_close(&partner->work);
        }
        seq_lock_close(&partner->lock);
    }
    seq_free(env, partner);
    return NULL;
}

void seq_partner_lock(seq_partner *partner) {
    seq_lock_take(&partner->lock);
}

void seq_partner_unlock(seq_partner *partner, bool wakes) {
    wakes = wakes && partner->is_asleep;
    if (wakes) partner->is_asleep = false;
    seq_lock_release(&partner->lock);
    if (wakes) seq_condition_signal(&partner->work);
}

void seq_partner_stop(seq_partner *partner) {
    if (!partner) return;
    seq_partner_lock(partner);
    partner->must_stop = true;
    seq_partner_unlock(partner, true);
    seq_thread_join(&partner->thread);
    seq_condition_close(&partner->work);
    seq_lock_close(&partner->lock);
    seq_free(partner->env, partner);
}
