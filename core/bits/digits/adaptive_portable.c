/* The adaptive digit vector's kernel for any CPU. */
#include "bits/simd/portable.h"

#include "bits/digits/adaptive_entries.h"
