/* The adaptive digit vector's kernel for the vector instructions. */
#include "bits/simd/vector.h"

#ifdef SEQ_VECTOR_NAME
#include "bits/digits/adaptive_entries.h"
#endif
