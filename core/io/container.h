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
#include "io/env.h"
#include "io/meter.h"
#include "io/pages.h"

enum {
    SEQ_FORMAT_VERSION = 1,
    SEQ_HEADER_SIZE = 28
};

/* Sets of kinds. */
#define SEQ_ONLY(kind) (1U << (kind))
#define SEQ_SEQUENCE_KINDS (SEQ_ONLY(SEQ_KIND_SEQUENCE) | SEQ_ONLY(SEQ_KIND_PERMUTATION))
#define SEQ_PUBLIC_KINDS (~(SEQ_ONLY(SEQ_KIND_ROWSET) | SEQ_ONLY(SEQ_KIND_VOCABULARY)))
#define SEQ_ANY_KIND (~0U)

const char *seq_kind_name(seq_kind kind);
/* The name of the first kind in a set. */
const char *seq_kinds_name(unsigned kinds);

/* SEQ_OK if `kind` is in the set. */
seq_status seq_require_kind(unsigned kind, unsigned kinds, seq_error *error);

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
    seq_kind kind;
    union seq_owned *owned;      /* see seq_container_allocate() */
    struct seq_adopted *adopted; /* see seq_container_adopt() */
    uint64_t charged;            /* to the cache, for those two */
} seq_container;

/* Walks the directory and the body together while structures are opened. */
typedef struct seq_parser {
    seq_container *container;
    seq_scanner directory;
    uint64_t body_used;
    bool out_of_memory;
    uint32_t newer_layout; /* one that this version does not know, or 0 */
} seq_parser;

/* Opens a container, which must not move afterwards, and starts `parser` on it. Close it even if
 * this fails. */
seq_status seq_container_open(seq_container *container, const seq_origin *origin, unsigned kinds,
                              seq_parser *parser, seq_error *error);
void seq_container_close(seq_container *container);

/* Verifies the blob where it is stored, whatever the cache holds. */
seq_status seq_container_verify(const seq_container *container, seq_error *error);

/* Ends a structure's check. A failed read comes first, since it explains any `broken` invariant;
 * `broken` is NULL or names one. */
seq_status seq_container_verdict(seq_container *container, const char *broken, seq_error *error);

/* Whether a long loop should go on to its step number `step`. Now and then it polls. */
static inline bool seq_container_proceed(seq_container *container, uint64_t step) {
    seq_pages_fail(&container->pages, seq_poll_at(container->env, step));
    return container->pages.status == SEQ_OK;
}

/* Zeroed memory that lasts until the container is closed, or NULL. */
void *seq_container_allocate(seq_container *container, uint64_t size);
/* The same, but NULL once the parse has failed. */
void *seq_parse_allocate(seq_parser *parser, size_t size);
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
    seq_meter meter; /* silent, unless a public builder starts it */
} seq_writer;

seq_writer seq_writer_start(const seq_env *env);
void seq_write_number(seq_writer *writer, uint64_t number);
/* A zeroed region of the body, valid until the next one is asked for; NULL on failure. */
uint8_t *seq_write_region(seq_writer *writer, uint64_t size);
/* Moves a buffer's bytes to a region, and frees it. */
void seq_write_buffer(seq_writer *writer, seq_buffer *bytes);
/* Records `status` if it is the first failure. Returns whether the writer is still sound. */
bool seq_writer_note(seq_writer *writer, seq_status status);
/* As seq_container_proceed(). */
static inline bool seq_writer_proceed(seq_writer *writer, uint64_t step) {
    if (writer->status == SEQ_OK) writer->status = seq_poll_at(writer->env, step);
    return writer->status == SEQ_OK;
}
/* Working memory, for seq_free(); NULL once the writer has failed. */
void *seq_writer_scratch(seq_writer *writer, uint64_t count, size_t size);
/* Frees the writer, and on success gives the blob. */
seq_status seq_writer_finish(seq_writer *writer, seq_kind kind, seq_blob *blob);

/* Finishes the writer, and starts `parser` on the result, which lasts until `owner` is closed.
 * False on failure, which the owner's pages record. */
bool seq_container_adopt(seq_container *owner, seq_writer *writer, seq_parser *parser);

#endif
