#include "io/partner.h"

#include "io/env.h"

#if defined(__unix__) || defined(__APPLE__)
#include <pthread.h>

struct seq_partner {
    const seq_env *env;
    seq_partner_step *step;
    void *user;
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t woken;
    bool is_asleep, must_stop;
};

static void *run_partner(void *argument) {
    seq_partner *partner = argument;
    pthread_mutex_lock(&partner->lock);
    while (!partner->must_stop) {
        partner->is_asleep = !partner->step(partner, partner->user);
        while (partner->is_asleep) pthread_cond_wait(&partner->woken, &partner->lock);
    }
    pthread_mutex_unlock(&partner->lock);
    return NULL;
}

seq_partner *seq_partner_start(const seq_env *env, seq_partner_step *step, void *user) {
    seq_partner *partner = env && env->threads > 1 ? seq_allocate(env, 1, sizeof *partner) : NULL;
    if (!partner) return NULL;
    *partner = (seq_partner){.env = env, .step = step, .user = user};
    if (pthread_mutex_init(&partner->lock, NULL) == 0) {
        if (pthread_cond_init(&partner->woken, NULL) == 0) {
            if (pthread_create(&partner->thread, NULL, run_partner, partner) == 0) return partner;
            pthread_cond_destroy(&partner->woken);
        }
        pthread_mutex_destroy(&partner->lock);
    }
    seq_free(env, partner);
    return NULL;
}

void seq_partner_lock(seq_partner *partner) {
    pthread_mutex_lock(&partner->lock);
}

void seq_partner_unlock(seq_partner *partner, bool wakes) {
    wakes = wakes && partner->is_asleep;
    if (wakes) partner->is_asleep = false;
    pthread_mutex_unlock(&partner->lock);
    if (wakes) pthread_cond_signal(&partner->woken);
}

void seq_partner_stop(seq_partner *partner) {
    if (!partner) return;
    seq_partner_lock(partner);
    partner->must_stop = true;
    seq_partner_unlock(partner, true);
    pthread_join(partner->thread, NULL);
    pthread_cond_destroy(&partner->woken);
    pthread_mutex_destroy(&partner->lock);
    seq_free(partner->env, partner);
}

#else

seq_partner *seq_partner_start(const seq_env *env, seq_partner_step *step, void *user) {
    (void)env, (void)step, (void)user;
    return NULL;
}

void seq_partner_lock(seq_partner *partner) {
    (void)partner;
}

void seq_partner_unlock(seq_partner *partner, bool wakes) {
    (void)partner, (void)wakes;
}

void seq_partner_stop(seq_partner *partner) {
    (void)partner;
}

#endif
