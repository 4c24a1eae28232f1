#include "bits/simd/cpu.h"

bool seq_runs_on_vectors(const seq_env *env) {
    if (env && env->portable) return false;
#if defined(SEQ_HAVE_AVX2)
    /* The compiler's runtime also checks that the operating system saves the AVX registers. */
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
           __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt");
#elif defined(SEQ_HAVE_NEON)
    return true;
#else
    return false;
#endif
}

const char *seq_kernel_name(const seq_env *env) {
#ifdef SEQ_VECTOR_NAME
    if (seq_runs_on_vectors(env)) return SEQ_VECTOR_NAME;
#endif
    (void)env;
    return "portable";
}
