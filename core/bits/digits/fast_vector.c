/* The fast digit vector's kernel for the vector instructions. */
#include "bits/simd/vector.h"

#ifdef SEQ_VECTOR_NAME
#include "bits/digits/fast_kernel.h"

#include "bits/digits/digits_entries.h"

const seq_digits_kernel KERNEL_NAME(seq_fast_kernel) = {DIGITS_ENTRIES};
#endif
