/* Sorting by comparison, for arrays that may be long. */
#ifndef EXT_BASE_ORDERING_H
#define EXT_BASE_ORDERING_H

#include "base/connection.h"

/* As qsort(), but it can be interrupted. After a failure the same items are in no useful order. */
void put_in_order(connection *conn, void *items, size_t count, size_t size,
                  int (*compare)(const void *, const void *));

#endif
