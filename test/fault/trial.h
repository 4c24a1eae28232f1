/*
 * A trial runs a scenario with one fault. Every statement must give the answer that it gives
 * without the fault, or else the fault's error after some of those rows. The tables must then check
 * out, and hold what they did before the statement or its transaction. The same connection must be
 * able to finish the scenario from there, and to close with nothing leaked.
 *
 * SQLite can report a fault after a statement has taken effect, and then all of it must have. For a
 * fault in ALTER TABLE it keeps only the message.
 */
#ifndef TEST_FAULT_TRIAL_H
#define TEST_FAULT_TRIAL_H

#include <stddef.h>

#include "database.h"
#include "fault.h"
#include "scenarios.h"

enum {
    MAX_STATEMENTS = 24
};

/* A statement, and what it does when nothing goes wrong. */
typedef struct rehearsed {
    const char *sql;
    answer gives;
    answer contents;    /* before it, if the scenario writes */
    size_t transaction; /* the first statement of its own */
} rehearsed;

typedef struct script {
    bool writes;
    char *text;
    size_t count;
    rehearsed statements[MAX_STATEMENTS + 1]; /* the last is for the contents at the end */
} script;

/* Sets the database up, and runs the scenario with no fault. One script may exist at a time. */
void script_rehearse(script *play, const scenario *scene, const char *variant, bool in_wal);
void script_free(script *play);

/* Returns whether all went as it should, and otherwise prints why under `name`. It sets the number
 * of points that were passed. */
bool trial_run(const script *play, const char *name, const fault *kind, uint64_t point,
               uint64_t *points);

#endif
