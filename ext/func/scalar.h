/* Scalar and aggregate functions: what they share, and the lists of them. */
#ifndef EXT_FUNC_SCALAR_H
#define EXT_FUNC_SCALAR_H

#include "func/call.h"

#ifndef SQLITE_RESULT_SUBTYPE
#define SQLITE_RESULT_SUBTYPE 0x001000000 /* wanted from 3.45 on, and ignored before */
#endif

/* A function that takes a source can read any table by name, so it is neither of these. */
#define PURE_FUNCTION (SQLITE_DETERMINISTIC | SQLITE_INNOCUOUS)

/* A list of them ends with a NULL name. */
typedef struct function {
    const char *name;
    int fewest_arguments, most_arguments;
    int flags;
    unsigned kinds; /* of source that `query` takes; 0 for the sequences */
    /* A scalar has one of the first two. `query` is given its first argument, unless that is NULL.
     */
    void (*run)(const call *from);
    void (*query)(const call *from, source *column);
    /* An aggregate has these: */
    void (*step)(const call *from);
    void (*finish)(const call *from);
} function;

extern const function query_functions[], build_functions[], json_functions[], raw_functions[];
extern const function order_functions[], many_functions[];
extern const function permutation_functions[], relation_functions[], set_functions[];
extern const function self_index_functions[], config_functions[], info_functions[];
extern const function import_functions[], rewrite_functions[], stamp_functions[], group_functions[];
extern const function arrow_functions[];

/* The user data of a registered function. */
typedef struct registration {
    connection *conn;
    const function *spec;
} registration;

/* What SQLite calls. */
void scalar_invoke(sqlite3_context *context, int argc, sqlite3_value **argv);
void aggregate_step(sqlite3_context *context, int argc, sqlite3_value **argv);
void aggregate_finish(sqlite3_context *context);

#endif
