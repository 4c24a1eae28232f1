/*
 * Scrubbing the log: overwriting with zeros the words of rows that it adds and then takes back.
 *
 * A row of the log that is scrubbed says what the token was after it (rows/shadow.h). So no later
 * row changes, and no other connection has to read the log again.
 *
 * A connection reads the log once to learn where each added row is, and after that only what is
 * new.
 */
#ifndef EXT_STORE_SCRUB_H
#define EXT_STORE_SCRUB_H

#include "rows/rowmap.h"
#include "rows/shadow.h"

struct store;

/* Zeroed, it knows nothing. An offset counts the log's bytes from its start. */
typedef struct log_map {
    log_state reached; /* all that is taken back up to there is scrubbed */
    uint64_t size;
    int64_t last_rowid;
    struct mapped_row {
        int64_t end;    /* an offset */
        uint64_t token; /* before it */
    } * rows;
    size_t capacity;
    rowmap added;        /* each row that has not been taken back, with the offsets of its cells */
    bool is_uncommitted; /* a rollback would undo some of the scrubbing */
} log_map;

/* The store has nothing unwritten. False if the log must be written anew instead, since it has the
 * cells of a segment's rows. */
bool scrub_log(struct store *shared, log_map *map);

void log_map_clear(log_map *map);

#endif
