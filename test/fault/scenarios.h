/* The work that faults are injected into. */
#ifndef TEST_FAULT_SCENARIOS_H
#define TEST_FAULT_SCENARIOS_H

#include <stdbool.h>

typedef struct scenario {
    const char *name;
    const char *setup; /* makes the database that each trial starts from */
    const char *sql;   /* statements, split at each ';'. One that starts with '!' is an error */
    /* If there are any, it is run with each in the place of every '$'. They end with NULL. */
    const char *const *variants;
    bool writes;
    unsigned polls; /* in a large scenario, the fewest times that it may look for an interrupt */
} scenario;

/* Each ends with a NULL name. The large ones are only interrupted, at their polls. */
extern const scenario small_scenarios[], large_scenarios[];

/* Makes a view n(i), of 1 to `count`. */
#define NUMBERS(count)                                                                             \
    "CREATE VIEW n AS WITH RECURSIVE c(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM c "           \
    "WHERE i < " #count ") SELECT i FROM c;"

#endif
