/* The primitives of bits/simd_portable.h in this architecture's vector instructions, if any. */
#ifndef SEQ_BITS_SIMD_VECTOR_H
#define SEQ_BITS_SIMD_VECTOR_H

#include "bits/cpu.h"

#if defined(SEQ_HAVE_AVX2)
#include "bits/simd_avx2.h"
#elif defined(SEQ_HAVE_NEON)
#include "bits/simd_neon.h"
#endif

#endif
