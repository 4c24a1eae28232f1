/*
 * Makes things go wrong beneath SQLite, and so beneath the extension. Each place that could fail is
 * a point. Arming a kind of fault counts its points from 1, and strikes at a chosen one.
 *
 * Only a process with one thread may arm a fault.
 */
#ifndef TEST_FAULT_FAULT_H
#define TEST_FAULT_FAULT_H

#include <sqlite3.h>
#include <stdbool.h>
#include <stdint.h>

typedef enum fault_site {
    AT_ALLOCATION,
    AT_FILE_CALL, /* any that can fail, but for closing and unlocking */
    AT_WRITE,     /* which finds the disk full */
    AT_NEW_PAGE,  /* which is over PRAGMA max_page_count */
    AT_STEP,      /* of a statement, the extension's own included */
    AT_POLL       /* by a long loop of the extension */
} fault_site;

typedef enum fault_effect {
    FAIL_ONCE, /* at a step, the progress handler says to stop */
    FAIL_FROM_THEN_ON,
    CALL_INTERRUPT,
    KILL_PROCESS
} fault_effect;

typedef struct fault {
    const char *name;
    fault_site site;
    fault_effect effect;
    int code; /* that a statement should then give */
} fault;

#define NO_POINT UINT64_MAX /* only count */

void fault_arm(sqlite3 *db, const fault *kind, uint64_t point);
/* Returns how many points have been passed. */
uint64_t fault_disarm(void);

/* Passes a point. Returns whether it is to fail. */
bool fault_strikes(fault_site site);

/* Call these before SQLite is used, in this order. */
void memory_install(void);
void files_install(void);

/* Allocations that are not freed. */
long memory_blocks(void);

#endif
