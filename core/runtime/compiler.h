/* Compiler hints, with plain C11 fallbacks. */
#ifndef SEQ_RUNTIME_COMPILER_H
#define SEQ_RUNTIME_COMPILER_H

#if defined(__GNUC__)
#define SEQ_INLINE static inline __attribute__((always_inline))
#define SEQ_NOINLINE __attribute__((noinline))
#define SEQ_COLD __attribute__((cold))
#define SEQ_UNROLL _Pragma("GCC unroll 4") /* before a loop whose body is a few instructions */
#define SEQ_UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define SEQ_IS_CONSTANT(value) __builtin_constant_p(value) /* once it is inlined */
/* Without the asm, GCC drops the calls of a function that only prefetches. */
#define SEQ_PREFETCH(address)                                                                      \
    do {                                                                                           \
        __builtin_prefetch(address);                                                               \
        __asm__ volatile("");                                                                      \
    } while (0)
#else
#define SEQ_INLINE static inline
#define SEQ_NOINLINE
#define SEQ_COLD
#define SEQ_UNROLL
#define SEQ_UNLIKELY(condition) (condition)
#define SEQ_IS_CONSTANT(value) 0
#define SEQ_PREFETCH(address) ((void)(address))
#endif

#if defined(__MINGW32__) && !defined(__clang__)
/* There "printf" means Microsoft's old formats, though C11 gets a printf with the standard ones. */
#define SEQ_PRINTF(format_at, first_at) __attribute__((format(gnu_printf, format_at, first_at)))
#elif defined(__GNUC__)
#define SEQ_PRINTF(format_at, first_at) __attribute__((format(printf, format_at, first_at)))
#else
#define SEQ_PRINTF(format_at, first_at)
#endif

/* Both evaluate their arguments twice. */
#define SEQ_MIN(a, b) ((a) < (b) ? (a) : (b))
#define SEQ_MAX(a, b) ((a) > (b) ? (a) : (b))

#define SEQ_COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

#endif
