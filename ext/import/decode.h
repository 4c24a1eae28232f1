/*
 * Turns a file's bytes into valid UTF-8 with no NUL, a block at a time. They are UTF-8 already,
 * unless a byte-order mark or an option names another encoding.
 */
#ifndef EXT_IMPORT_DECODE_H
#define EXT_IMPORT_DECODE_H

#include "import/input.h"
#include "runtime/bytes.h"

typedef struct csv_decoder {
    csv_input *input;
    char encoding[41]; /* no registered name is longer */
    void *converter;   /* NULL for UTF-8 */
    uint8_t *block;
    size_t size;  /* of the block's start, which has yet to be decoded */
    int bad_byte; /* that has stopped it, or -1 */
} csv_decoder;

/* `encoding` may be NULL. */
csv_decoder csv_decoder_start(csv_input *input, const char *encoding);
void csv_decoder_free(csv_decoder *decoder);

/* Appends some text. False if there is no more: at the end, at a bad byte, or on failure. */
bool csv_decode(csv_decoder *decoder, seq_buffer *out);

/* Fails, and says what is wrong with the bad byte. */
void csv_refuse_byte(const csv_decoder *decoder, unsigned long long line);

/* ---- The system's converter to UTF-8: iconv, or MultiByteToWideChar on Windows (convert.c) ----
 */

/* NULL if the system does not know the encoding, whose name is in lower case. */
void *csv_converter_open(const char *encoding);
void csv_converter_close(void *converter);
/* Appends the UTF-8 of as many bytes as make whole, valid characters, and returns their number. */
size_t csv_convert(void *converter, uint8_t *bytes, size_t size, bool is_last, seq_buffer *out);

#endif
