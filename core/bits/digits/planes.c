#include "bits/digits/planes.h"

#define FILL(width, digit, plane) (-((digit) >> (plane) % (width)&1))
#define FILLS(width, digit)                                                                        \
    { FILL(width, digit, 0), FILL(width, digit, 1), FILL(width, digit, 2), FILL(width, digit, 3) }
#define FOUR_FILLS(width, digit)                                                                   \
    FILLS(width, digit), FILLS(width, (digit) + 1), FILLS(width, (digit) + 2),                     \
        FILLS(width, (digit) + 3)
#define OFFSET(width, plane) ((plane) % (width)*SEQ_PLANE_BYTES)
#define UNIT(width) ((width)*SEQ_PLANE_BYTES)

#define PLANES(width)                                                                              \
    {                                                                                              \
        {FOUR_FILLS(width, 0), FOUR_FILLS(width, 4), FOUR_FILLS(width, 8), FOUR_FILLS(width, 12)}, \
            {0, OFFSET(width, 1), OFFSET(width, 2), OFFSET(width, 3)},                             \
            {{0, UNIT(width)}, {UNIT(width), UNIT(width)}, {0, 0}, {0, UNIT(width)}}, width,       \
            UNIT(width), (1 << (width)) - 1                                                        \
    }

const seq_planes seq_planes_by_width[] = {PLANES(1), PLANES(2), PLANES(3), PLANES(4)};
