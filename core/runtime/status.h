/* Reporting the cause of a failure. */
#ifndef SEQ_RUNTIME_STATUS_H
#define SEQ_RUNTIME_STATUS_H

#include "runtime/compiler.h"
#include "seq.h"

/* Writes a message to `error`, which may be NULL. */
void seq_describe(seq_error *error, const char *format, ...) SEQ_PRINTF(2, 3);

/* Writes a message and evaluates to `status`. */
#define SEQ_FAIL(error, status, ...) (seq_describe((error), __VA_ARGS__), (status))

/* Returns `status`, giving `error` its stock text if it is a failure. */
static inline seq_status seq_report(seq_error *error, seq_status status) {
    if (status != SEQ_OK) seq_describe(error, "%s", seq_status_text(status));
    return status;
}

#endif
