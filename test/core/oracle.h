/* The right answers, worked out with none of the core's code. */
#ifndef TEST_ORACLE_H
#define TEST_ORACLE_H

#include "data.h"

typedef struct placed_value {
    int64_t value;
    uint64_t position;
} placed_value;

typedef struct oracle {
    size_t length, distinct;
    const int64_t *values;
    placed_value *sorted; /* by value, then by position */
    size_t *starts;       /* where each distinct value starts in `sorted`, and then the length */
} oracle;

/* In scratch. It borrows the values. */
oracle oracle_of(content data);

/* The occurrences of `value`, in order, and their count. */
const placed_value *oracle_find(const oracle *truth, int64_t value, uint64_t *count);
uint64_t oracle_rank(const oracle *truth, int64_t value, uint64_t end);

/* H0, in bits a value. */
double entropy_of(content data);

/* How many of the ascending values of `set` are less than `value`. */
size_t count_smaller(content set, int64_t value);

/* Byte by byte, unsigned; a prefix comes first. Returns -1, 0 or 1. */
int compare_words(seq_text a, seq_text b);

#endif
