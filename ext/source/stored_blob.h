/*
 * A blob in an ordinary table, read in place. Open blobs are kept from one statement to the next
 * under their header, whose checksum names their content, so none can go out of date.
 */
#ifndef EXT_SOURCE_STORED_BLOB_H
#define EXT_SOURCE_STORED_BLOB_H

#include "source/probe.h"

typedef struct stored_blob {
    table rows;
    sqlite3_blob *handle; /* to read through; each user sets its own before a query */
    uint8_t header[SEQ_HEADER_SIZE];
    uint64_t size;
    int references;
    struct stored_blob *next;
} stored_blob;

/* Opens a handle on a cell, and pins the snapshot. NULL on failure; release the pin even then. */
sqlite3_blob *stored_blob_handle(connection *conn, const target *names, int64_t rowid, pin *held);

/* For a host with no blob handles: the cell's bytes, which last as long as the pin. */
seq_text stored_blob_whole(connection *conn, const target *names, int64_t rowid, pin *held);

/* NULL on failure. */
stored_blob *stored_blob_open(connection *conn, sqlite3_blob *handle);
void stored_blob_release(stored_blob *blob);

/* Whether the handle still reads this blob. */
bool stored_blob_is_at(const stored_blob *blob, sqlite3_blob *handle);

void stored_blobs_close_idle(connection *conn);

#endif
