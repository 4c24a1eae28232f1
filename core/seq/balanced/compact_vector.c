/* The compact layout's kernel for the vector instructions. */
#include "bits/simd/vector.h"

#ifdef SEQ_VECTOR_NAME
#include "seq/balanced/compact_entries.h"
#endif
