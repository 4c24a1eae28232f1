#include "bits/cpu.h"

seq_cpu seq_cpu_of(const seq_env *env) {
    if (env && env->portable) return SEQ_CPU_PORTABLE;
#if SEQ_HAVE_AVX2
    /* The compiler's runtime also checks that the operating system saves the AVX registers. */
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
        __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt"))
        return SEQ_CPU_AVX2;
#endif
    return SEQ_CPU_PORTABLE;
}

const char *seq_kernel_name(const seq_env *env) {
    return seq_cpu_of(env) == SEQ_CPU_AVX2 ? "avx2" : "portable";
}
