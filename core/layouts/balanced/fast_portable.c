/* The fast layout for any processor. */
#include "bits/simd/portable.h"

#include "bits/digits/fast_kernel.h"

#include "layouts/balanced/balanced_entries.h"

const seq_layout KERNEL_NAME(seq_fast_layout) = {
    .id = SEQ_LAYOUT_FAST, BALANCED_ENTRIES, PATH_ENTRIES};
