/* The bytes of a file, which can be read again: from memory, or in pieces from an SQL function. */
#ifndef EXT_IMPORT_INPUT_H
#define EXT_IMPORT_INPUT_H

#include "base/cell.h"

typedef struct csv_input {
    connection *conn;
    seq_text whole;       /* borrowed, if there is no reader */
    sqlite3_stmt *reader; /* SELECT reader(offset) */
    seq_text piece;       /* what is left of the last one */
    uint64_t offset;      /* of `piece` */
    uint64_t hash;        /* of the bytes before it */
    bool ended;

    /* A second reading stops where the first did, and must find the same bytes. */
    bool is_known;
    uint64_t known_size, known_hash;
} csv_input;

csv_input csv_input_of_bytes(connection *conn, seq_text bytes);
csv_input csv_input_of_reader(connection *conn, seq_text function_name);
void csv_input_close(csv_input *input);

/* What the reader gives for `offset`, which lasts until the next call. Empty at the end, or on
 * failure. */
seq_text csv_input_ask(csv_input *input);

/* Returns less than `size` only at the end, or on failure. */
size_t csv_input_read(csv_input *input, uint8_t *out, size_t size);

/* Call it at the end. The same reads must follow. */
void csv_input_rewind(csv_input *input);

#endif
