/* The JSON that seq_info gives. */
#ifndef EXT_FUNC_UPKEEP_DESCRIBE_H
#define EXT_FUNC_UPKEEP_DESCRIBE_H

#include "source/source.h"

void describe_source(source *opened, sqlite3_str *out);

#endif
