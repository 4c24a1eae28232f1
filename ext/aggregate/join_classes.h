/*
 * A key that is there only for a join, such as a user's id, can have very many values, though the
 * statement reads little of the rows that they match, such as the user's plan. Values whose rows
 * read alike form a class, and one group can stand for all of them.
 */
#ifndef EXT_AGGREGATE_JOIN_CLASSES_H
#define EXT_AGGREGATE_JOIN_CLASSES_H

#include "base/intlist.h"
#include "rows/table.h"

/* Class 0 has the values that match no row. One that matches several is a class of its own. */
typedef struct join_classes {
    intlist ids;
    uint32_t *of_id; /* by an id's number */
    size_t capacity;
} join_classes;

/* `sql` gives an id and then whatever is read of its row. `values` is about how many distinct ids
 * will be asked for, within `bounds`. NULL on failure, and also if classes would not pay. */
join_classes *join_classes_read(table *rows, const char *sql, uint64_t values, range bounds);

/* NULL is allowed. */
void join_classes_free(join_classes *all);

static inline uint32_t join_class_of(const join_classes *all, int64_t id) {
    uint64_t at = seq_distance(all->ids.least, id);
    uint32_t number =
        at < all->ids.direct_count ? all->ids.direct[at] - 1 : seq_int_table_find(&all->ids, id);
    return number == SEQ_NO_NUMBER ? 0 : all->of_id[number];
}

#endif
