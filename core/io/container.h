/*
 * The container that every kind of blob shares (doc/format.md has the fields):
 *
 *     | header | directory | page checksums | padding | body ...
 *     |<------------------- front ------------------->|
 *
 * The directory is a list of varints that describe the structures. The body holds their arrays, one
 * region after another. No offset is stored: a reader works out each region's size from the
 * directory, exactly as the writer did, so regions cannot overlap or leave the body.
 *
 * The header's checksum covers the front, and so through the page checksums the whole content.
 */
#ifndef SEQ_IO_CONTAINER_H
#define SEQ_IO_CONTAINER_H

#include "io/bytes.h"
#include "io/pages.h"

enum {
    SEQ_FORMAT_VERSION = 1,
    SEQ_HEADER_SIZE = 28
};

typedef enum seq_kind {
    SEQ_KIND_SEQUENCE = 1,
    SEQ_KIND_ROWSET = 2,
    SEQ_KIND_VOCABULARY = 3
} seq_kind;

/* The checksum in a header, which serves as a name for the blob's content. */
uint64_t seq_header_checksum(const uint8_t header[SEQ_HEADER_SIZE]);

/* ---- Reading ---- */

/* Where a blob is: at `bytes`, or if `cache` is set behind `reader`. reader.size is its size. */
typedef struct seq_origin {
    const seq_env *env;
    const uint8_t *bytes;
    seq_cache *cache;
    seq_reader reader;
} seq_origin;

seq_origin seq_origin_in_memory(const seq_env *env, const void *bytes, size_t size);
seq_origin seq_origin_paged(seq_cache *cache, const seq_reader *reader);

typedef struct seq_container {
    seq_pages pages;
    const seq_env *env;
    uint64_t size;
    const uint8_t *front;
    size_t front_size;
    uint8_t *front_copy; /* owned; only for a paged blob */
} seq_container;

/* Walks the directory and the body together while structures are opened. */
typedef struct seq_parser {
    seq_container *container;
    seq_scanner directory;
    uint64_t body_used;
} seq_parser;

/* Opens a container, which must not move afterwards, and starts `parser` on it. Close it even if
 * this fails. */
seq_status seq_container_open(seq_container *container, const seq_origin *origin, seq_kind kind,
                              seq_parser *parser, seq_error *error);
void seq_container_close(seq_container *container);

/* Verifies the blob where it is stored, whatever the cache holds. */
seq_status seq_container_verify(const seq_container *container, seq_error *error);

/* Ends a structure's check. A failed read comes first, since it explains any `broken` invariant;
 * `broken` is NULL or names one. */
seq_status seq_container_verdict(seq_container *container, const char *broken, seq_error *error);

/* The directory's next number. One above `limit` fails the parse and reads as 0. */
uint32_t seq_parse_number(seq_parser *parser, uint64_t limit);
/* The offset of the body's next region. */
uint64_t seq_parse_region(seq_parser *parser, uint64_t size);
/* Fails the parse unless `condition` holds. */
void seq_parse_require(seq_parser *parser, bool condition);
/* SEQ_OK if nothing failed, and both the directory and the body are used up. */
seq_status seq_parse_finish(const seq_parser *parser, seq_error *error);

/* ---- Writing ---- */

/* After a failure the calls on a writer do nothing, and seq_writer_finish() reports it. */
typedef struct seq_writer {
    const seq_env *env;
    seq_buffer directory, body;
    seq_status status;
} seq_writer;

seq_writer seq_writer_start(const seq_env *env);
void seq_write_number(seq_writer *writer, uint64_t number);
/* A zeroed region of the body, valid until the next one is asked for; NULL on failure. */
uint8_t *seq_write_region(seq_writer *writer, uint64_t size);
/* Records `status` if it is the first failure. Returns whether the writer is still sound. */
bool seq_writer_note(seq_writer *writer, seq_status status);
/* Working memory, for seq_free(); NULL once the writer has failed. */
void *seq_writer_scratch(seq_writer *writer, uint64_t count, size_t size);
/* Frees the writer, and on success gives the blob. */
seq_status seq_writer_finish(seq_writer *writer, seq_kind kind, seq_blob *blob);

#endif
