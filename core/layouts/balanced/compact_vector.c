/* The compact layout's kernel for the vector instructions. */
#include "bits/simd/vector.h"

#ifdef SEQ_VECTOR_NAME
#include "layouts/balanced/compact_entries.h"
#endif
