/* The digit vector's kernel for any CPU. */
#include "bits/simd_portable.h"

#include "bits/digits_entries.h"
