/* Deep validation of a table. What is wrong becomes the connection's failure. */
#ifndef EXT_STORE_CHECK_H
#define EXT_STORE_CHECK_H

#include "store/table.h"

/* Checks the rowids, the overlay, and columns [first, end). Every stored byte is read afresh. */
void table_check(table *rows, size_t first, size_t end);

#endif
