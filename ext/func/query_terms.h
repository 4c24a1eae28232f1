/* The `terms` argument. */
#ifndef EXT_FUNC_QUERY_TERMS_H
#define EXT_FUNC_QUERY_TERMS_H

#include "func/call.h"
#include "search/terms.h"

/* Reads a JSON array of values of one type into `query`, which is empty. With
 * CELL_NULL they may be of either type, and none is kept. Returns how many it has read. */
size_t argument_terms(const call *from, int index, cell_type type, terms *query);

#endif
