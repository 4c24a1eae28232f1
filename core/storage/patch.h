/*
 * A patch: changes to the body of a stored container that keep its size. They are collected in
 * copies of the pages that they touch, and then written with the checksums that follow from them.
 * The open container goes on reading the old bytes, and is only fit to be closed once they are
 * written.
 *
 * A failure is recorded in the container's pages (storage/pages.h).
 */
#ifndef SEQ_STORAGE_PATCH_H
#define SEQ_STORAGE_PATCH_H

#include "storage/container.h"

/* Start one as `{.container = container}`. */
typedef struct seq_patch {
    seq_container *container;
    struct seq_patched_page **pages; /* NULL for each that is untouched */
    uint8_t spare;                   /* takes the changes after a failure */
} seq_patch;

/* NULL for `bytes` writes zeros. */
void seq_patch_write(seq_patch *patch, uint64_t offset, const uint8_t *bytes, uint64_t size);

/* A field of up to 64 bits, which starts at a bit of the body. */
typedef struct seq_field {
    uint64_t bit;
    unsigned width;
} seq_field;

void seq_patch_set(seq_patch *patch, seq_field field, uint64_t number);
/* It wraps around. */
void seq_patch_add(seq_patch *patch, seq_field field, int64_t change);

/* Takes the stretches of the blob that have changed, in ascending order. */
typedef struct seq_patch_sink {
    void (*write)(void *user, uint64_t offset, const uint8_t *bytes, size_t size);
    void *user;
} seq_patch_sink;

/* Writes all of it, or after a failure nothing. Returns the header's new checksum. */
uint64_t seq_patch_apply(seq_patch *patch, seq_patch_sink sink);

void seq_patch_free(seq_patch *patch);

#endif
