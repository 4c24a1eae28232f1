#include "aggregate/arithmetic.h"

#include <math.h>

number_vector vector_settle(vector_room *room, size_t count) {
    uint8_t tag = room->tags[0];
    uint8_t differ = tag == CELL_NULL;
    for (size_t i = 0; i < count; i++) differ |= room->tags[i] ^ tag;
    return (number_vector){room->bits, differ ? room->tags : NULL, tag};
}

static int compare_integer_and_real(int64_t integer, double real) {
    number_place place = place_of_real(real);
    return integer == place.near ? -place.side : integer < place.near ? -1 : 1;
}

int compare_values(const cell *a, const cell *b) {
    if (a->type == CELL_INTEGER && type_is_real(b->type))
        return compare_integer_and_real(a->integer, cell_real(b));
    if (b->type == CELL_INTEGER && type_is_real(a->type))
        return -compare_integer_and_real(b->integer, cell_real(a));
    return cell_compare(a, b);
}

/* ---- Operators ---- */

static bool product_fits(int64_t a, int64_t b) {
    if ((((uint64_t)a + INT32_MAX) | ((uint64_t)b + INT32_MAX)) <= UINT32_MAX || a == 0 || b == 0)
        return true;
    if (a > 0) return b > 0 ? a <= INT64_MAX / b : b >= INT64_MIN / a;
    return b > 0 ? a >= INT64_MIN / b : a >= INT64_MAX / b;
}

/* False if reals must do instead. */
SEQ_INLINE bool operate_on_integers(formula_kind kind, int64_t a, int64_t b, int64_t *result) {
    if (kind == FORMULA_ADD) {
        *result = seq_advance(a, (uint64_t)b);
        return ((a ^ *result) & (b ^ *result)) >= 0;
    }
    if (kind == FORMULA_SUBTRACT) {
        *result = seq_advance(a, 0 - (uint64_t)b);
        return ((a ^ b) & (a ^ *result)) >= 0;
    }
    if (kind == FORMULA_MULTIPLY ? !product_fits(a, b) : b == 0 || (b == -1 && a == INT64_MIN))
        return false;
    *result = kind == FORMULA_MULTIPLY ? a * b : a / b;
    return true;
}

/* NaN stands for NULL. */
SEQ_INLINE double operate_on_reals(formula_kind kind, double a, double b) {
    if (kind == FORMULA_DIVIDE) return b == 0 ? (double)NAN : a / b;
    return kind == FORMULA_ADD ? a + b : kind == FORMULA_SUBTRACT ? a - b : a * b;
}

static inline double tagged_real(uint8_t tag, int64_t bits) {
    return tag == CELL_INTEGER ? (double)bits : bits_real(bits);
}

SEQ_INLINE void calculate_each(formula_kind kind, number_vector a, number_vector b, size_t count,
                               vector_room *room) {
    for (size_t i = 0; i < count; i++) {
        uint8_t tags[2] = {vector_tag(&a, i), vector_tag(&b, i)};
        uint8_t tag = tags[0] == CELL_NULL || tags[1] == CELL_NULL ? CELL_NULL : CELL_INTEGER;
        int64_t result = 0;
        if (tag != CELL_NULL && ((tags[0] | tags[1]) != CELL_INTEGER ||
                                 !operate_on_integers(kind, a.bits[i], b.bits[i], &result))) {
            double real = operate_on_reals(kind, tagged_real(tags[0], a.bits[i]),
                                           tagged_real(tags[1], b.bits[i]));
            tag = fabs(real) >= 0 ? CELL_REAL : CELL_NULL; /* which NaN becomes */
            result = real_bits(real);
        }
        room->bits[i] = result;
        room->tags[i] = tag;
    }
}

static void compare_each(formula_kind kind, number_vector a, number_vector b, size_t count,
                         vector_room *room) {
    int least = kind == FORMULA_EQUAL ? 0 : -1;
    int greatest = kind == FORMULA_LESS ? -1 : 0;
    for (size_t i = 0; i < count; i++) {
        cell sides[2] = {vector_cell(&a, i), vector_cell(&b, i)};
        int order = sides[0].type == sides[1].type ? (sides[0].integer > sides[1].integer) -
                                                         (sides[0].integer < sides[1].integer)
                                                   : compare_values(&sides[0], &sides[1]);
        room->bits[i] = (order >= least) & (order <= greatest);
        room->tags[i] =
            sides[0].type == CELL_NULL || sides[1].type == CELL_NULL ? CELL_NULL : CELL_INTEGER;
    }
}

number_vector vector_operate(formula_kind kind, number_vector a, number_vector b, size_t count,
                             vector_room *room) {
    if (kind == FORMULA_ADD)
        calculate_each(FORMULA_ADD, a, b, count, room);
    else if (kind == FORMULA_SUBTRACT)
        calculate_each(FORMULA_SUBTRACT, a, b, count, room);
    else if (kind == FORMULA_MULTIPLY)
        calculate_each(FORMULA_MULTIPLY, a, b, count, room);
    else if (kind == FORMULA_DIVIDE)
        calculate_each(FORMULA_DIVIDE, a, b, count, room);
    else
        compare_each(kind, a, b, count, room);
    return vector_settle(room, count);
}

number_vector vector_to_reals(number_vector numbers, size_t count, vector_room *room) {
    for (size_t i = 0; i < count; i++) {
        uint8_t tag = vector_tag(&numbers, i);
        room->bits[i] = real_bits(tagged_real(tag, numbers.bits[i]));
        room->tags[i] = tag == CELL_NULL ? CELL_NULL : CELL_REAL;
    }
    return vector_settle(room, count);
}

/* ---- Truths ---- */

number_vector vector_choose(number_vector if_true, number_vector otherwise, size_t count,
                            vector_room *room) {
    for (size_t i = 0; i < count; i++) {
        int64_t mask = -(int64_t)(room->tags[i] == TRUTH_TRUE);
        room->bits[i] = (if_true.bits[i] & mask) | (otherwise.bits[i] & ~mask);
        room->tags[i] =
            (uint8_t)((vector_tag(&if_true, i) & mask) | (vector_tag(&otherwise, i) & ~mask));
    }
    return vector_settle(room, count);
}

number_vector vector_of_truths(size_t count, vector_room *room) {
    for (size_t i = 0; i < count; i++) {
        room->bits[i] = room->tags[i] / TRUTH_TRUE;
        room->tags[i] = room->tags[i] == TRUTH_UNKNOWN ? CELL_NULL : CELL_INTEGER;
    }
    return vector_settle(room, count);
}

void vector_to_truths(number_vector numbers, size_t count, vector_room *room) {
    for (size_t i = 0; i < count; i++) {
        uint8_t tag = vector_tag(&numbers, i);
        bool is_true = (uint64_t)numbers.bits[i] << (tag == CELL_REAL) != 0; /* -0.0 is false */
        room->tags[i] = tag == CELL_NULL ? TRUTH_UNKNOWN : TRUTH_TRUE * is_true;
    }
}
