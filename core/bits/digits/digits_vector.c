/* The digit vector's kernel for the vector instructions. */
#include "bits/simd/vector.h"

#ifdef SEQ_VECTOR_NAME
#include "bits/digits/digits_entries.h"
#endif
