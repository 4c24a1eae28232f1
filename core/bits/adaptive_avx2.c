/* The adaptive digit vector's kernel for AVX2. */
#include "bits/cpu.h"

#if SEQ_HAVE_AVX2
#include "bits/simd_avx2.h"

#include "bits/adaptive_entries.h"
#endif
