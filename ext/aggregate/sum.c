#include "aggregate/sum.h"

#include <float.h>
#include <math.h>

#include "bits/word.h"

enum {
    FIRST_COMPENSATED_VERSION = 3043000,
    SPLIT_AT = 1 << 14 /* a large integer is added as a multiple of this, and the rest */
};

bool sums_are_compensated(void) {
    return sqlite3_libversion_number() >= FIRST_COMPENSATED_VERSION;
}

static void add_compensated(running_sum *sum, double term) {
    double total = sum->real + term;
    bool is_smaller = fabs(sum->real) > fabs(term);
    sum->error += is_smaller ? (sum->real - total) + term : (term - total) + sum->real;
    sum->real = total;
}

static int64_t split_rest(int64_t integer) {
    const int64_t large = (int64_t)1 << 52;
    return integer <= -large || integer >= large ? integer % SPLIT_AT : 0;
}

void sum_add(running_sum *sum, const cell *number, bool compensated) {
    int64_t integer;
    bool is_integer = cell_integer(number, &integer);
    if (!compensated) sum->real += is_integer ? (double)integer : cell_real(number);
    if (!sum->is_real) {
        if (is_integer &&
            (integer < 0 ? sum->whole >= INT64_MIN - integer : sum->whole <= INT64_MAX - integer)) {
            sum->whole += integer;
            return;
        }
        sum->is_real = true;
        sum->has_overflowed = is_integer;
        if (compensated) {
            sum->real = (double)(sum->whole - split_rest(sum->whole));
            sum->error = (double)split_rest(sum->whole);
        }
    }
    if (!compensated) return;
    if (is_integer) {
        int64_t rest = split_rest(integer);
        add_compensated(sum, (double)(integer - rest));
        if (rest != 0) add_compensated(sum, (double)rest);
    } else {
        sum->has_overflowed = false;
        add_compensated(sum, cell_real(number));
    }
}

void sum_merge(running_sum *sum, const running_sum *later, bool compensated) {
    sum->whole = seq_advance(sum->whole, (uint64_t)later->whole);
    if (!later->is_real) return;
    sum->is_real = true;
    sum->error += later->error;
    if (compensated)
        add_compensated(sum, later->real);
    else
        sum->real += later->real;
}

double sum_as_real(const running_sum *sum, bool compensated) {
    if (compensated && !sum->is_real) return (double)sum->whole;
    return fabs(sum->error) <= DBL_MAX ? sum->real + sum->error : sum->real;
}

void sum_result(connection *conn, sqlite3_context *context, const running_sum *sum) {
    if (sum->has_overflowed)
        fail(conn, SQLITE_ERROR, "integer overflow");
    else if (sum->is_real)
        sqlite3_result_double(context, sum_as_real(sum, false));
    else
        sqlite3_result_int64(context, sum->whole);
}
