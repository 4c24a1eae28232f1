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
} running_sum;

bool sums_are_compensated(void);

static inline void sum_resume(running_sum *sum) {
    sum->real = (double)sum->whole;
}

/* `number` is not NULL. */
void sum_add(running_sum *sum, const cell *number, bool compensated);

/* Adds a sum of later terms. They are all reals, or else all are integers whose order makes no
 * odds. */
void sum_merge(running_sum *sum, const running_sum *later, bool compensated);

/* What avg() divides. */
double sum_as_real(const running_sum *sum, bool compensated);

/* Fails if integers have overflowed. */
void sum_result(connection *conn, sqlite3_context *context, const running_sum *sum);

#endif
