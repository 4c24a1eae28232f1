/* Floating point gives only first guesses here, which integers then put right. */
#include "dictionaries/real.h"

#include "bits/word.h"

enum {
    FRACTION_BITS = 52,
    EXPONENT_BIAS = 1023
};

static const uint64_t powers_of_5[SEQ_MAX_PLACES + 1] = {1,
                                                         5,
                                                         25,
                                                         125,
                                                         625,
                                                         3125,
                                                         15625,
                                                         78125,
                                                         390625,
                                                         1953125,
                                                         9765625,
                                                         48828125,
                                                         244140625,
                                                         1220703125,
                                                         6103515625,
                                                         30517578125,
                                                         152587890625,
                                                         762939453125,
                                                         3814697265625,
                                                         19073486328125,
                                                         95367431640625,
                                                         476837158203125,
                                                         2384185791015625};

int64_t seq_decimal_key(int64_t units, unsigned places) {
    if (units == 0) return 0;
    uint64_t above = units < 0 ? 0 - (uint64_t)units : (uint64_t)units;
    uint64_t below = powers_of_5[places];
    /* Shifts both until 2^52 <= below <= above < 2 x below. */
    unsigned below_shift = FRACTION_BITS + 1 - seq_bit_width(below);
    unsigned above_shift = FRACTION_BITS + 1 - seq_bit_width(above);
    below <<= below_shift;
    above_shift += above << above_shift < below;
    above <<= above_shift;

    /* The products wrap, but their difference is small. A quotient is never half way. */
    int64_t divisor = (int64_t)below;
    int64_t quotient = (int64_t)((double)(int64_t)above / (double)divisor * 0x1p52);
    int64_t rest = (int64_t)((above << FRACTION_BITS) - (uint64_t)quotient * below);
    for (; 2 * rest > divisor; rest -= divisor) quotient++;
    for (; 2 * rest < -divisor; rest += divisor) quotient--;
    /* The quotient's leading 1 adds to the exponent. */
    int64_t exponent = EXPONENT_BIAS - 1 + below_shift - above_shift - places;
    int64_t key = (exponent << FRACTION_BITS) + quotient;
    return units < 0 ? -key : key;
}

int64_t seq_nearest_units(int64_t key, unsigned places) {
    if (!seq_key_is_valid(key)) return key < 0 ? -SEQ_MAX_UNITS : SEQ_MAX_UNITS;
    double guess = seq_key_real(key) * (double)powers_of_5[places] * (double)(1U << places);
    int64_t units = key < 0 ? -SEQ_MAX_UNITS : SEQ_MAX_UNITS;
    if (guess > -0x1p51 && guess < 0x1p51) units = (int64_t)(guess + (key < 0 ? -0.5 : 0.5));
    for (int64_t near = seq_decimal_key(units, places); near != key;) {
        bool rises = near < key;
        if (units == (rises ? SEQ_MAX_UNITS : -SEQ_MAX_UNITS)) break;
        int64_t next = seq_decimal_key(units + (rises ? 1 : -1), places);
        if (next != key && (next < key) != rises) { /* the key lies between the two */
            uint64_t down = seq_distance(SEQ_MIN(near, next), key);
            return units - !rises + (seq_distance(key, SEQ_MAX(near, next)) < down);
        }
        units += rises ? 1 : -1;
        near = next;
    }
    return units;
}
