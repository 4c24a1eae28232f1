/* The compact layout's kernel for any CPU. */
#include "bits/simd/portable.h"

#include "seq/balanced/compact_entries.h"
