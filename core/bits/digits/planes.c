#include "bits/digits/planes.h"

const seq_planes seq_planes_by_width[] = SEQ_ALL_PLANES;

/* The bits of a word that lie below bit `end`, which may be outside it. */
#define BELOW(end) ((end) <= 0 ? 0 : (end) >= 64 ? UINT64_MAX : ((uint64_t)1 << ((end)&63)) - 1)
#define MASK(at, word) ((at) < 128 ? BELOW((at)-64 * (word)) : ~BELOW((at)-128 - 64 * (word)))
#define MASKS_1(at)                                                                                \
    { MASK(at, 0), MASK(at, 1) }
#define MASKS_4(at) MASKS_1(at), MASKS_1((at) + 1), MASKS_1((at) + 2), MASKS_1((at) + 3)
#define MASKS_16(at) MASKS_4(at), MASKS_4((at) + 4), MASKS_4((at) + 8), MASKS_4((at) + 12)
#define MASKS_64(at) MASKS_16(at), MASKS_16((at) + 16), MASKS_16((at) + 32), MASKS_16((at) + 48)

const uint64_t seq_group_masks[][2] = {MASKS_64(0), MASKS_64(64), MASKS_64(128), MASKS_64(192)};
