/* The adaptive digit vector's kernel for the vector instructions. */
#include "bits/simd_vector.h"

#ifdef SEQ_VECTOR_NAME
#include "bits/adaptive_entries.h"
#endif
