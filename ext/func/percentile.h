/* median() and the percentile functions, for hosts that lack them. */
#ifndef EXT_FUNC_PERCENTILE_H
#define EXT_FUNC_PERCENTILE_H

#include "base/percentile.h"

/* Returns SQLite's code. */
int percentile_register(connection *conn, int number);

#endif
