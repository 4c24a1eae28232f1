/* The adaptive digit vector's kernel for any CPU. */
#include "bits/simd_portable.h"

#include "bits/adaptive_entries.h"
