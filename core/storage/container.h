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
#ifndef SEQ_STORAGE_CONTAINER_H
#define SEQ_STORAGE_CONTAINER_H

#include "runtime/bytes.h"
#include "runtime/env.h"
#include "storage/derived.h"
#include "storage/kind.h"
#include "storage/pages.h"
#include "storage/writer.h"

enum {
    SEQ_FORMAT_VERSION = 1,
    SEQ_HEADER_SIZE = 28
};

/* The checksum in a header, which serves as a name for the blob's content. */
uint64_t seq_header_checksum(const uint8_t header[SEQ_HEADER_SIZE]);

/* Where a blob is: open in `lender`; or else behind `reader`, if that can read; or else at `bytes`.
 * reader.size is its size. `cache` holds its pages and its expansions, and may be NULL for bytes.
 */
typedef struct seq_origin {
    const seq_env *env;
    const uint8_t *bytes;
    seq_cache *cache;
    seq_reader reader;
    const struct seq_container *lender;
} seq_origin;

seq_origin seq_origin_in_memory(const seq_env *env, const void *bytes, size_t size);
seq_origin seq_origin_paged(seq_cache *cache, const seq_reader *reader);
/* For another thread: the pages and the derived tables of a container that can lend them. They must
 * all be in its cache, and stay as they are. `cache` is the borrower's own. Close the borrower on
 * the lender's thread. */
seq_origin seq_origin_borrowed(seq_cache *cache, const struct seq_container *lender);

typedef struct seq_container {
    seq_pages pages;
    const seq_env *env;
    uint64_t size;
    const uint8_t *front;
    size_t front_size;
    uint8_t *front_copy; /* owned: the front of a paged blob, or all of an adopted one */
    seq_kind kind;
    union seq_owned *owned; /* see seq_container_allocate() */
    uint64_t owned_bytes;
    struct seq_owned_slot *slots; /* see seq_parse_slot() */
    const struct seq_container *lender;
} seq_container;

typedef struct seq_owned_slot {
    seq_derived slot;
    struct seq_owned_slot *next;
} seq_owned_slot;

typedef struct seq_parser seq_parser; /* storage/parser.h */

/* Opens a container, which must not move afterwards, and starts `parser` on it. Close it even if
 * this fails. */
seq_status seq_container_open(seq_container *container, const seq_origin *origin, unsigned kinds,
                              seq_parser *parser, seq_error *error);
void seq_container_close(seq_container *container);

/* False if its queries rest on a needed table, which they may change. */
bool seq_container_can_lend(const seq_container *container);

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

/* Finishes the writer, and opens a zeroed container on the result, which that then owns. */
seq_status seq_container_adopt(seq_container *container, seq_writer *writer, seq_parser *parser);
/* The memory that such a container holds. */
uint64_t seq_container_footprint(const seq_container *container);

/* A needed table that is derived from the container's bytes. NULL on failure, which the pages
 * record. */
void *seq_container_derive(seq_container *container, seq_derived *slot, const seq_recipe *recipe,
                           const void *source);

#endif
