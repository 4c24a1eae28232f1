/* The balanced layout's kernel for any CPU. */
#include "bits/simd/portable.h"

#include "seq/balanced/balanced_entries.h"
