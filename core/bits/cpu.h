/* Chooses the kernels at run time, so that a build runs on any CPU of its architecture. */
#ifndef SEQ_BITS_CPU_H
#define SEQ_BITS_CPU_H

#include "seq.h"

#if defined(__x86_64__) && defined(__GNUC__)
#define SEQ_HAVE_AVX2 1
#else
#define SEQ_HAVE_AVX2 0
#endif

typedef enum seq_cpu {
    SEQ_CPU_PORTABLE,
    SEQ_CPU_AVX2 /* with BMI1, BMI2 and POPCNT */
} seq_cpu;

seq_cpu seq_cpu_of(const seq_env *env);

/* The address of `name`_avx2 or `name`_portable, whichever `env` runs on. */
#if SEQ_HAVE_AVX2
#define SEQ_KERNEL_FOR(env, name)                                                                  \
    (seq_cpu_of(env) == SEQ_CPU_AVX2 ? &name##_avx2 : &name##_portable)
#else
#define SEQ_KERNEL_FOR(env, name) ((void)(env), &name##_portable)
#endif

#endif
