/* The digit vector's kernel for the vector instructions. */
#include "bits/simd_vector.h"

#ifdef SEQ_VECTOR_NAME
#include "bits/digits_entries.h"
#endif
