/* The one database, in memory and with the extension, that a target has at a time. */
#ifndef FUZZ_DATABASE_H
#define FUZZ_DATABASE_H

#include <sqlite3.h>

#include "input.h"

/* Loads the extension for good, so that libFuzzer sees its coverage. */
void database_start(void);

sqlite3 *database_open(unsigned flags);
/* Fails the case if anything has leaked. */
void database_close(void);

/* Gives one of ?1 to ?4 a value in all later statements. The bytes are borrowed. */
void bind_text(int number, seq_text text);
void bind_blob(int number, const void *bytes, size_t size);
void bind_integer(int number, int64_t integer);

typedef struct outcome {
    int code;        /* the primary one */
    seq_text value;  /* the first, in scratch and with a terminator; or the error's message */
    int64_t integer; /* the same as a number */
} outcome;

/* Runs the first statement of `sql`, which may be malformed, for its first few thousand rows. It
 * may be refused, but not for lack of memory or a fault of ours. */
outcome attempt(const char *sql);

/* The same for one that must compile. */
outcome query(const char *sql);

/* Runs each statement of `sql`. All must succeed, and the last gives the outcome. */
outcome must(const char *sql);

#define LIST(...)                                                                                  \
    (const char *const[]) {                                                                        \
        __VA_ARGS__, NULL                                                                          \
    }

/* Runs a LIST of queries. If `sound`, none may find damage. */
void query_all(const char *const *list, bool sound);

/* Runs a LIST of conditions. If `sound`, each must be true. */
void expect_all(const char *const *list, bool sound);

/* Whether seq_check() passes the source in ?1. */
bool source_is_sound(void);

/* As sqlite3_mprintf(), in scratch. */
const char *format(const char *pattern, ...);

#endif
