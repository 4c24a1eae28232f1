/* Blobs made and taken apart below the level of their kind. */
#ifndef TEST_PARTS_H
#define TEST_PARTS_H

#include "host.h"
#include "storage/parser.h"

/* Finishes a writer. The blob is in scratch. */
seq_blob finish_blob(seq_writer *writer, seq_kind id);

/* Finishes a writer, and starts a parser on what it wrote. */
seq_parser reopen(seq_writer *writer);
/* Checks that the parser used the whole blob, and closes its container. */
void close_parser(seq_parser *parser);

/* The stored byte at an offset in the body of a container from reopen(), to be changed. */
uint8_t *body_byte(const seq_parser *parser, uint64_t offset);

size_t body_size_of(seq_blob blob);

/* A writer that holds a blob's directory and body. Finishing it gives valid checksums, however they
 * have been changed. */
seq_writer take_apart(seq_blob blob);

/* A copy with one 16-bit field of the header changed, and a valid checksum. */
seq_blob with_header_field(seq_blob blob, size_t offset, uint16_t number);

#endif
