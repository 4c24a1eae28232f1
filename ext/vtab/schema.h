/* Reads the arguments of CREATE VIRTUAL TABLE ... USING seq(...). */
#ifndef EXT_VTAB_SCHEMA_H
#define EXT_VTAB_SCHEMA_H

#include "store/store.h"

/* Fills `shape`, which is for definition_free() even if this fails. With from=, it may have no
 * columns. */
bool schema_parse(connection *conn, bool is_sets, const char *const *arguments, size_t count,
                  definition *shape);

/* A DEFAULT needs NOT NULL. Without it a new table is refused, and a stored one has no default. */
bool schema_settle_defaults(connection *conn, definition *shape, bool is_new);

/* Tells SQLite the columns. */
bool schema_declare(connection *conn, const definition *shape, bool can_group);

#endif
