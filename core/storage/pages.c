#include "storage/pages.h"

#include <string.h>

#include "runtime/endian.h"
#include "runtime/env.h"
#include "runtime/hash.h"
#include "runtime/status.h"
#include "storage/cache.h"

enum {
    STEPS_PER_PAGE = 64 /* so that verifying polls every 4 MiB */
};

static size_t frame_size(size_t page, uint64_t body_size) {
    uint64_t left = body_size - ((uint64_t)page << SEQ_PAGE_SHIFT);
    return (size_t)SEQ_MIN(left, SEQ_FRAME_SIZE);
}

uint64_t seq_page_checksum(const uint8_t *bytes, size_t page, uint64_t body_size) {
    return seq_hash(bytes, frame_size(page, body_size), 0);
}

static seq_status verify_page(const seq_pages *pages, size_t page, const uint8_t *bytes) {
    uint64_t expected = seq_load64(pages->checksums + 8 * page);
    return seq_page_checksum(bytes, page, pages->size) == expected ? SEQ_OK : SEQ_CORRUPT;
}

seq_status seq_pages_load(const seq_pages *pages, size_t page, uint8_t *frame) {
    uint64_t offset = pages->reader_offset + ((uint64_t)page << SEQ_PAGE_SHIFT);
    seq_status status =
        pages->reader.read(pages->reader.user, offset, frame_size(page, pages->size), frame);
    return status == SEQ_OK ? verify_page(pages, page, frame) : status;
}

const uint8_t *seq_pages_frame(seq_pages *pages, size_t page) {
    static const uint8_t zeros[SEQ_FRAME_SIZE];
    if (pages->table[page]) return pages->table[page];
    /* After one failure the answer is lost anyway, and a retry could hide the first cause. */
    if (pages->status == SEQ_OK) pages->status = seq_cache_map(pages->cache, pages, page);
    return pages->status == SEQ_OK ? pages->table[page] : zeros;
}

void seq_pages_read_all(seq_pages *pages, const seq_env *env) {
    for (size_t page = 0; page < pages->count && pages->status == SEQ_OK; page++) {
        if (pages->table[page]) continue;
        seq_pages_frame(pages, page);
        seq_pages_fail(pages, seq_poll_at(env, (uint64_t)page * STEPS_PER_PAGE));
    }
}

const uint8_t *seq_pages_fault(seq_pages *pages, uint64_t offset) {
    const uint8_t *bytes =
        pages->status == SEQ_OK ? seq_cache_peek(pages->cache, pages, offset) : NULL;
    if (bytes) return bytes;
    return seq_pages_frame(pages, (size_t)(offset >> SEQ_PAGE_SHIFT)) + offset % SEQ_PAGE_SIZE;
}

void seq_pages_copy(seq_pages *pages, uint64_t offset, size_t count, uint8_t *destination) {
    while (count > 0) {
        size_t in_frame = SEQ_FRAME_SIZE - (size_t)(offset & (SEQ_PAGE_SIZE - 1));
        size_t piece = SEQ_MIN(count, in_frame);
        const uint8_t *bytes = piece <= SEQ_WINDOW
                                   ? seq_pages_at(pages, offset)
                                   : seq_pages_frame(pages, (size_t)(offset >> SEQ_PAGE_SHIFT)) +
                                         offset % SEQ_PAGE_SIZE;
        memcpy(destination, bytes, piece);
        destination += piece;
        offset += piece;
        count -= piece;
    }
}

seq_status seq_pages_verify(const seq_pages *pages, const seq_env *env, seq_error *error) {
    uint8_t *frame = pages->bytes ? NULL : seq_allocate(env, SEQ_FRAME_SIZE, 1);
    if (!pages->bytes && !frame) return seq_report(error, SEQ_NOMEM);
    seq_status status = SEQ_OK;
    size_t page = 0;
    for (; page < pages->count; page++) {
        status = pages->bytes ? verify_page(pages, page, pages->bytes + (page << SEQ_PAGE_SHIFT))
                              : seq_pages_load(pages, page, frame);
        if (status == SEQ_OK) status = seq_poll_at(env, (uint64_t)page * STEPS_PER_PAGE);
        if (status != SEQ_OK) break;
    }
    seq_free(env, frame);
    if (status != SEQ_CORRUPT) return seq_report(error, status);
    return SEQ_FAIL(error, status, "the blob is damaged: page %zu fails its checksum", page);
}
