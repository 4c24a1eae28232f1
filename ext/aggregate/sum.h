/*
 * A running sum that overflows and rounds as sum() and avg() do in the SQLite that has loaded us.
 * Before 3.43 that adds doubles plainly. Since then it keeps integers exact for as long as it can,
 * and then carries each addition's error along, by Neumaier's method.
 */
#ifndef EXT_AGGREGATE_SUM_H
#define EXT_AGGREGATE_SUM_H

#include "base/cell.h"

/* While the magnitudes of some integers add up to less than this, their order makes no odds. They
 * may then be added to `whole` directly, if sum_resume() is called before anything else. */
#define SUM_EXACT_BELOW 0x1p53

/* Zeroed, it is the sum of nothing. */
typedef struct running_sum {
    int64_t whole;
    double real, error;
    bool is_real, has_overflowed;
    bool is_wrapped; /* it has overflowed with only integers, and `whole` is their sum's low bits */
} running_sum;

bool sums_are_compensated(void);

static inline void sum_resume(running_sum *sum) {
    sum->real = (double)sum->whole;
}

/* For a sum that has had no integer, or is real already. Knuth's way to find the error needs no
 * branch, and gives the same as Neumaier's. */
SEQ_INLINE void sum_add_to_reals(running_sum *sum, double term, bool compensated) {
    double total = sum->real + term;
    double kept = total - sum->real;
    if (compensated) sum->error += (sum->real - (total - kept)) + (term - kept);
    sum->real = total;
    sum->is_real = true;
}

void sum_add_integer(running_sum *sum, int64_t term, bool compensated);
void sum_add_real(running_sum *sum, double term, bool compensated);

/* Adds a sum of later terms. */
void sum_merge(running_sum *sum, const running_sum *later, bool compensated);

/* Undoes an overflow that other integers have made up for, or that a real might have come before.
 * It suits terms that were added in another order than SQLite's, which might not have met it. */
void sum_forgive(running_sum *sum);

/* The sum of a number that is taken so many times. It is not NULL. */
running_sum sum_of_copies(cell number, uint64_t count);

/* What total() gives, and avg() divides. */
double sum_as_real(const running_sum *sum, bool compensated);

#define SUM_OVERFLOW "integer overflow"

/* What sum() gives. False if that is the error above. */
bool sum_result(sqlite3_context *context, const running_sum *sum);

#endif
