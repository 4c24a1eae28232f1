/* The digit vector's kernel for any CPU. */
#include "bits/simd/portable.h"

#include "bits/digits/digits_entries.h"
