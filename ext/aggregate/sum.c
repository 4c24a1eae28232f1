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

static int64_t split_rest(int64_t integer) {
    const int64_t large = (int64_t)1 << 52;
    return integer <= -large || integer >= large ? integer % SPLIT_AT : 0;
}

static void leave_integers(running_sum *sum, bool compensated) {
    sum->is_real = true;
    if (!compensated) return;
    sum->real = (double)(sum->whole - split_rest(sum->whole));
    sum->error = (double)split_rest(sum->whole);
}

void sum_add_integer(running_sum *sum, int64_t term, bool compensated) {
    if (!compensated) sum->real += (double)term;
    if (!sum->is_real) {
        if (term < 0 ? sum->whole >= INT64_MIN - term : sum->whole <= INT64_MAX - term) {
            sum->whole += term;
            return;
        }
        sum->has_overflowed = sum->is_wrapped = true;
        leave_integers(sum, compensated);
    }
    sum->whole = seq_advance(sum->whole, (uint64_t)term);
    if (!compensated) return;
    int64_t rest = split_rest(term);
    sum_add_to_reals(sum, (double)(term - rest), true);
    if (rest != 0) sum_add_to_reals(sum, (double)rest, true);
}

void sum_add_real(running_sum *sum, double term, bool compensated) {
    if (!sum->is_real) leave_integers(sum, compensated);
    sum->has_overflowed &= !compensated;
    sum->is_wrapped = false;
    sum_add_to_reals(sum, term, compensated);
}

void sum_merge(running_sum *sum, const running_sum *later, bool compensated) {
    if (!later->is_real) {
        double real = sum->real + later->real;
        sum_add_integer(sum, later->whole, compensated);
        if (!compensated) sum->real = real;
        return;
    }
    /* Integers that follow a real do not overflow. */
    bool may_overflow = !sum->is_real || sum->has_overflowed;
    bool is_wrapped = (!sum->is_real || sum->is_wrapped) && later->is_wrapped;
    sum_add_real(sum, later->real, compensated);
    sum->whole = seq_advance(sum->whole, (uint64_t)later->whole);
    sum->is_wrapped = is_wrapped;
    sum->error += later->error;
    sum->has_overflowed |= may_overflow && later->has_overflowed;
}

void sum_forgive(running_sum *sum) {
    sum->has_overflowed &= sum->is_wrapped;
    if (sum->is_wrapped && fabs(sum->real - (double)sum->whole) < 0x1p63)
        *sum = (running_sum){sum->whole, .real = sum->real};
}

running_sum sum_of_copies(cell number, uint64_t count) {
    bool is_integer = number.type == CELL_INTEGER;
    running_sum sum = {.real = (is_integer ? (double)number.integer : cell_real(&number)) *
                               (double)count};
    int64_t times = (int64_t)SEQ_MIN(SEQ_MAX(count, 1), INT64_MAX);
    sum.has_overflowed =
        is_integer && (number.integer > INT64_MAX / times || number.integer < INT64_MIN / times);
    sum.is_real = !is_integer || sum.has_overflowed;
    sum.is_wrapped = sum.has_overflowed;
    if (is_integer) sum.whole = seq_advance(0, (uint64_t)number.integer * count);
    return sum;
}

double sum_as_real(const running_sum *sum, bool compensated) {
    if (compensated && !sum->is_real) return (double)sum->whole;
    return fabs(sum->error) <= DBL_MAX ? sum->real + sum->error : sum->real;
}

bool sum_result(sqlite3_context *context, const running_sum *sum) {
    if (sum->is_real)
        sqlite3_result_double(context, sum_as_real(sum, false));
    else
        sqlite3_result_int64(context, sum->whole);
    return !sum->has_overflowed;
}
