/* The balanced layout's kernel for AVX2. */
#include "bits/cpu.h"

#if SEQ_HAVE_AVX2
#include "bits/simd_avx2.h"

#include "seq/balanced/balanced_entries.h"
#endif
