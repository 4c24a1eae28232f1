/*
 * Turns a file's bytes into valid UTF-8 with no NUL, a block at a time.
 *
 * A byte-order mark names the encoding, and so do the zero bytes of UTF-16. Anything else is UTF-8,
 * unless its first byte past ASCII says otherwise: then it is taken for Windows-1252, in which what
 * came before reads the same.
 */
#ifndef EXT_IMPORT_DECODE_H
#define EXT_IMPORT_DECODE_H

#include "import/input.h"
#include "import/options.h"

typedef struct csv_decoder {
    connection *conn;
    csv_input *input;
    csv_encoding encoding;
    bool is_guess; /* neither an option nor a mark has named it */
    bool started, seen_utf8;
    unsigned high_run; /* bytes past ASCII that have come in a row */
    uint8_t *block;
    size_t size;         /* of the block's start, which has yet to be decoded */
    const char *problem; /* with `bad_byte`, which is next */
    uint8_t bad_byte;
} csv_decoder;

csv_decoder csv_decoder_start(csv_input *input, csv_encoding encoding);
void csv_decoder_free(csv_decoder *decoder);
void csv_decoder_rewind(csv_decoder *decoder);

/* Appends some text. False if there is no more: at the end, at a `problem`, or on failure. */
bool csv_decode(csv_decoder *decoder, seq_buffer *out);

#endif
