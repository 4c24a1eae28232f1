/* SQLite's operators on numbers, over vectors. */
#ifndef EXT_AGGREGATE_ARITHMETIC_H
#define EXT_AGGREGATE_ARITHMETIC_H

#include "aggregate/calculator.h"

/* In this order AND takes the least, and OR the greatest. */
enum {
    TRUTH_FALSE,
    TRUTH_UNKNOWN,
    TRUTH_TRUE
};

/* Where a vector may be written. It may hold an operand. */
typedef struct vector_room {
    int64_t bits[BLOCK_ROWS];
    uint8_t tags[BLOCK_ROWS]; /* or truths */
    uint8_t is_active[BLOCK_ROWS];
} vector_room;

/* The vector whose bits and tags have been written. */
number_vector vector_settle(vector_room *room, size_t count);

/* `kind` is an arithmetic operator or a comparison. */
number_vector vector_operate(formula_kind kind, number_vector a, number_vector b, size_t count,
                             vector_room *room);
number_vector vector_to_reals(number_vector numbers, size_t count, vector_room *room);

/* The truths are in the room's tags. */
number_vector vector_choose(number_vector if_true, number_vector otherwise, size_t count,
                            vector_room *room);
number_vector vector_of_truths(size_t count, vector_room *room);
void vector_to_truths(number_vector numbers, size_t count, vector_room *room);

/* Orders any two values as SQL does. */
int compare_values(const cell *a, const cell *b);

#endif
