/* The balanced layout for the vector instructions. */
#include "bits/simd/vector.h"

#ifdef SEQ_VECTOR_NAME
#include "bits/digits/plain_kernel.h"

#include "layouts/balanced/balanced_entries.h"

const seq_layout KERNEL_NAME(seq_balanced_layout) = {
    .id = SEQ_LAYOUT_BALANCED, BALANCED_ENTRIES, PATH_ENTRIES};
#endif
