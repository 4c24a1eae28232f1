/* The JSON that seq_info gives. */
#ifndef EXT_FUNC_DESCRIBE_H
#define EXT_FUNC_DESCRIBE_H

#include "store/source.h"

void describe_source(source *opened, sqlite3_str *out);

#endif
