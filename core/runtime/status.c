#include "runtime/status.h"

#include <stdarg.h>
#include <stdio.h>

const char *seq_status_text(seq_status status) {
    switch (status) {
    case SEQ_OK:
        return "ok";
    case SEQ_RANGE:
        return "out of range";
    case SEQ_NOMEM:
        return "out of memory";
    case SEQ_INTERRUPTED:
        return "interrupted";
    case SEQ_IO:
        return "the blob could not be read";
    case SEQ_INVALID:
        return "invalid argument";
    case SEQ_TOO_BIG:
        return "too many values for one blob";
    case SEQ_FOREIGN:
        return "not a sqlite-seq blob";
    case SEQ_NEWER:
        return "the blob needs a later version of sqlite-seq";
    case SEQ_CORRUPT:
        return "the blob is damaged";
    }
    return "unknown status";
}

void seq_describe(seq_error *error, const char *format, ...) {
    if (!error) return;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
}
