/* Chooses the kernels at run time, so that a build runs on any CPU of its architecture. */
#ifndef SEQ_BITS_SIMD_CPU_H
#define SEQ_BITS_SIMD_CPU_H

#include "seq.h"

#if (defined(_WIN64) || defined(__CYGWIN__)) && !defined(__clang__) && !defined(SEQ_UNALIGNED_MOVES)
/* GCC spills AVX registers with aligned moves, to a stack that it cannot align on Windows. It is
 * safe only with -Wa,-muse-unaligned-vector-move, which SEQ_UNALIGNED_MOVES vouches for. */
#elif defined(__x86_64__) && defined(__GNUC__)
#define SEQ_HAVE_AVX2 1 /* with BMI1, BMI2 and POPCNT */
#define SEQ_VECTOR_NAME "avx2"
#elif defined(__aarch64__) && defined(__ARM_NEON) && !defined(__ARM_BIG_ENDIAN)
#define SEQ_HAVE_NEON 1
#define SEQ_VECTOR_NAME "neon"
#endif

bool seq_runs_on_vectors(const seq_env *env);

/* The address of `name`_vector or `name`_portable, whichever `env` runs on. */
#ifdef SEQ_VECTOR_NAME
#define SEQ_KERNEL_FOR(env, name) (seq_runs_on_vectors(env) ? &name##_vector : &name##_portable)
#else
#define SEQ_KERNEL_FOR(env, name) ((void)(env), &name##_portable)
#endif

#endif
