/* The primitives of bits/simd/portable.h in this architecture's vector instructions, if any. */
#ifndef SEQ_BITS_SIMD_VECTOR_H
#define SEQ_BITS_SIMD_VECTOR_H

#include "bits/simd/cpu.h"

#if defined(SEQ_HAVE_AVX2)
#include "bits/simd/avx2.h"
#elif defined(SEQ_HAVE_NEON)
#include "bits/simd/neon.h"
#endif

#endif
