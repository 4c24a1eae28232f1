/* The plain digit vector's kernel for the vector instructions. */
#include "bits/simd/vector.h"

#ifdef SEQ_VECTOR_NAME
#include "bits/digits/plain_kernel.h"

#include "bits/digits/digits_entries.h"

const seq_digits_kernel KERNEL_NAME(seq_plain_kernel) = {DIGITS_ENTRIES};
#endif
