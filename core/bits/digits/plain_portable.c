/* The plain digit vector's kernel for any processor. */
#include "bits/simd/portable.h"

#include "bits/digits/plain_kernel.h"

#include "bits/digits/digits_entries.h"

const seq_digits_kernel KERNEL_NAME(seq_plain_kernel) = {DIGITS_ENTRIES};
