/* Deep validation of a table. What is wrong becomes the connection's failure. */
#ifndef EXT_STORE_CHECK_H
#define EXT_STORE_CHECK_H

#include "store/store.h"

/* Checks the rowids, the overlay, and columns [first, end). Every stored byte is read afresh. */
void store_check(store *shared, size_t first, size_t end);

#endif
