/* The balanced layout for any processor. */
#include "bits/simd/portable.h"

#include "bits/digits/plain_kernel.h"

#include "layouts/balanced/balanced_entries.h"

const seq_layout KERNEL_NAME(seq_balanced_layout) = {
    .id = SEQ_LAYOUT_BALANCED, BALANCED_ENTRIES, PATH_ENTRIES};
