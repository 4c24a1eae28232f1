/* Changes stored bytes at random, and questions a blob that may be anything. */
#ifndef TEST_MUTANT_H
#define TEST_MUTANT_H

#include "kind.h"

enum {
    /* A few bytes can claim 2^30 items. Of such a blob only the start is queried. */
    MOST_ITEMS = 20000
};

typedef enum fate {
    REFUSED,
    FAILED_CHECK,
    PASSED_CHECK,
    FATES
} fate;

/* Changes a few bytes in place. */
void mutate(seq_buffer *part);

/* Gives one varint of a list that is not empty a value of any size. */
void renumber(seq_buffer *directory);

/* Puts every sort of query. A blob that passes its check must answer as its full decode does. */
fate examine(const kind *type, seq_origin origin);

#endif
