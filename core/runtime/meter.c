#include "runtime/meter.h"

#include "runtime/compiler.h"

#define LEAST_NEWS 0.001 /* so the host hears at most a thousand times */
#define ALL_BUT_SEALING 0.99

seq_meter seq_meter_start(const seq_env *env) {
    if (!env || !env->progress) return (seq_meter){0};
    env->progress(env->user, 0);
    return (seq_meter){.env = env, .end = ALL_BUT_SEALING};
}

void seq_meter_finish(const seq_meter *meter) {
    if (meter->env) meter->env->progress(meter->env->user, 1);
}

static double point_at(const seq_meter *meter, double share) {
    return SEQ_MIN(meter->done + (meter->end - meter->done) * share, meter->end);
}

void seq_meter_advance(seq_meter *meter, double share) {
    if (!meter->env) return;
    meter->done = point_at(meter, share);
    if (meter->done >= meter->told + LEAST_NEWS)
        meter->env->progress(meter->env->user, meter->told = meter->done);
}

double seq_meter_enter(seq_meter *meter, double share) {
    double outer_end = meter->end;
    meter->end = point_at(meter, share);
    return outer_end;
}

void seq_meter_leave(seq_meter *meter, double outer_end) {
    seq_meter_advance(meter, 1);
    meter->end = outer_end;
}
