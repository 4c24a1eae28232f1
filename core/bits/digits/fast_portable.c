/* The fast digit vector's kernel for any processor. */
#include "bits/simd/portable.h"

#include "bits/digits/fast_kernel.h"

#include "bits/digits/digits_entries.h"

const seq_digits_kernel KERNEL_NAME(seq_fast_kernel) = {DIGITS_ENTRIES};
