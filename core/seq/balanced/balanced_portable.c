/* The balanced layout's kernel for any CPU. */
#include "bits/simd_portable.h"

#include "seq/balanced/balanced_entries.h"
