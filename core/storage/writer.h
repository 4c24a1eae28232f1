/* Writes a container (storage/container.h). */
#ifndef SEQ_STORAGE_WRITER_H
#define SEQ_STORAGE_WRITER_H

#include "runtime/bytes.h"
#include "runtime/meter.h"
#include "storage/pages.h"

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
/* Copies a stretch of another body to a region. */
void seq_copy_region(seq_writer *writer, seq_pages *pages, uint64_t offset, uint64_t size);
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
/* The size of the blob, were it finished now. */
uint64_t seq_writer_size(const seq_writer *writer);
/* Frees the writer, and on success gives the blob. */
seq_status seq_writer_finish(seq_writer *writer, seq_kind kind, seq_blob *blob);

#endif
