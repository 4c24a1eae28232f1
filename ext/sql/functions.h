/*
 * The functions that a connection has. An application may add one, or override a built-in one, at
 * any time and without expiring any statement. So the answers cannot be kept.
 */
#ifndef EXT_SQL_FUNCTIONS_H
#define EXT_SQL_FUNCTIONS_H

#include "base/connection.h"

/* What a call by one name, with some number of arguments, would run. */
typedef struct function_facts {
    const char *name;
    int argument_count;
    /* These start as zeros: */
    int match;       /* how well the definitions below suit the call; 0 if there is none */
    int definitions; /* several differ in their encodings alone */
    bool is_built_in, is_aggregate, is_volatile;
} function_facts;

/* Fills them in from PRAGMA function_list, and returns its code. If the host lacks the pragma, or
 * an authorizer ignores it, none has a definition. */
int functions_look_up(connection *conn, function_facts *wanted, size_t count);

/* False if the call may run anything but SQLite's own function. It never fails. */
bool function_is_built_in(connection *conn, const char *name, int argument_count);

#endif
