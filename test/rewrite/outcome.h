/* All that an application can see of a statement, and whether two show the same. */
#ifndef TEST_REWRITE_OUTCOME_H
#define TEST_REWRITE_OUTCOME_H

#include "support.h"

/* The values that parameters get. A parameter's name starts with the kind that it wants. */
typedef struct parameter_pool {
    struct parameter {
        char kind;
        sqlite3_value *value;
    } * items;
    size_t count;
    uint64_t seed; /* it and a parameter's name or number decide the value */
} parameter_pool;

typedef struct outcome {
    bool is_prepared;
    char *shape; /* the columns' names and declared types, and the parameters' names */
    char *error;
    size_t width, row_count;
    struct outcome_row *rows;
} outcome;

/* With `runs` above 1, the statement is reset and given other values, and the last run counts. */
outcome outcome_of(sqlite3 *db, const char *sql, const parameter_pool *parameters, int runs);
void outcome_free(outcome *seen);

/* NULL, or in what they differ. It may sort the rows. The text of `sql` says whether their order
 * matters, and whether reals may be rounded differently. */
const char *outcome_difference(outcome *first, outcome *second, const char *sql);

/* Turns each real below `noise` into 0, and then each that is a whole number into an integer. */
void outcome_blur(outcome *seen, double noise);

bool adds_up(const char *sql);

/* Prints its shape, and its error or the first rows that the other does not have in their place. */
void outcome_print(const char *label, const outcome *seen, const outcome *other);

/* The statement with the values of its last run in place, for sqlite3_free(). */
char *with_parameters(sqlite3 *db, const char *sql, const parameter_pool *parameters);

#endif
