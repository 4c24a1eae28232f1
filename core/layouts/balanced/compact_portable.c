/* The compact layout's kernel for any CPU. */
#include "bits/simd/portable.h"

#include "layouts/balanced/compact_entries.h"
