#include "storage/patch.h"

#include "storage/header.h"

typedef struct seq_patched_page {
    size_t first, end; /* of the bytes that have been touched */
    uint8_t bytes[SEQ_PAGE_SIZE];
} patched_page;

static size_t bytes_in_page(const seq_pages *pages, size_t page) {
    return (size_t)SEQ_MIN(pages->size - ((uint64_t)page << SEQ_PAGE_SHIFT), SEQ_PAGE_SIZE);
}

/* NULL on failure. */
static patched_page *touch_page(seq_patch *patch, size_t page) {
    const seq_env *env = patch->container->env;
    seq_pages *pages = &patch->container->pages;
    if (!patch->pages)
        patch->pages = seq_allocate_zeroed(env, pages->count, sizeof(patched_page *));
    if (!patch->pages || patch->pages[page]) return patch->pages ? patch->pages[page] : NULL;
    patched_page *copy = patch->pages[page] = seq_allocate(env, 1, sizeof *copy);
    if (!copy) return NULL;
    copy->first = SEQ_PAGE_SIZE;
    copy->end = 0;
    seq_pages_copy(pages, (uint64_t)page << SEQ_PAGE_SHIFT, bytes_in_page(pages, page),
                   copy->bytes);
    return copy;
}

static uint8_t *touch_byte(seq_patch *patch, uint64_t offset) {
    seq_pages *pages = &patch->container->pages;
    if (offset >= pages->size) seq_pages_fail(pages, SEQ_CORRUPT);
    patched_page *copy =
        pages->status == SEQ_OK ? touch_page(patch, (size_t)(offset >> SEQ_PAGE_SHIFT)) : NULL;
    if (!copy) {
        seq_pages_fail(pages, SEQ_NOMEM);
        return &patch->spare;
    }
    size_t at = offset % SEQ_PAGE_SIZE;
    copy->first = SEQ_MIN(copy->first, at);
    copy->end = SEQ_MAX(copy->end, at + 1);
    return &copy->bytes[at];
}

void seq_patch_write(seq_patch *patch, uint64_t offset, const uint8_t *bytes, uint64_t size) {
    while (size > 0) {
        size_t piece = (size_t)SEQ_MIN(size, SEQ_PAGE_SIZE - offset % SEQ_PAGE_SIZE);
        uint8_t *room = touch_byte(patch, offset);
        if (touch_byte(patch, offset + piece - 1) == &patch->spare) return;
        if (bytes)
            memcpy(room, bytes, piece);
        else
            memset(room, 0, piece);
        if (bytes) bytes += piece;
        offset += piece;
        size -= piece;
    }
}

/* Returns what the field held. */
static uint64_t exchange_field(seq_patch *patch, seq_field field, uint64_t number) {
    uint64_t old = 0;
    for (unsigned done = 0, piece; done < field.width; done += piece) {
        unsigned shift = (field.bit + done) % 8;
        piece = SEQ_MIN(8 - shift, field.width - done);
        unsigned mask = (1U << piece) - 1;
        uint8_t *byte = touch_byte(patch, (field.bit + done) / 8);
        old |= (uint64_t)((unsigned)*byte >> shift & mask) << done;
        *byte = (uint8_t)((*byte & ~(mask << shift)) | (number >> done & mask) << shift);
    }
    return old;
}

void seq_patch_set(seq_patch *patch, seq_field field, uint64_t number) {
    exchange_field(patch, field, number);
}

void seq_patch_add(seq_patch *patch, seq_field field, int64_t change) {
    exchange_field(patch, field, exchange_field(patch, field, 0) + (uint64_t)change);
}

/* ---- Applying ---- */

/* A page's checksum also covers the start of the next. */
static bool changes_checksum(const seq_patch *patch, size_t page) {
    return patch->pages[page] ||
           (page + 1 < patch->container->pages.count && patch->pages[page + 1] &&
            patch->pages[page + 1]->first < SEQ_WINDOW);
}

static uint64_t patched_checksum(seq_patch *patch, size_t page) {
    seq_pages *pages = &patch->container->pages;
    uint8_t frame[SEQ_FRAME_SIZE];
    size_t size = bytes_in_page(pages, page);
    bool has_next = page + 1 < pages->count;
    size_t window = has_next ? SEQ_MIN(bytes_in_page(pages, page + 1), SEQ_WINDOW) : 0;
    memcpy(frame, seq_pages_frame(pages, page), size + window);
    if (patch->pages[page]) memcpy(frame, patch->pages[page]->bytes, size);
    if (has_next && patch->pages[page + 1])
        memcpy(frame + size, patch->pages[page + 1]->bytes, window);
    return seq_page_checksum(frame, page, pages->size);
}

uint64_t seq_patch_apply(seq_patch *patch, seq_patch_sink sink) {
    seq_container *container = patch->container;
    seq_pages *pages = &container->pages;
    if (!patch->pages || pages->status != SEQ_OK) return seq_header_checksum(container->front);
    uint8_t *front = seq_allocate(container->env, container->front_size, 1);
    if (!front) {
        seq_pages_fail(pages, SEQ_NOMEM);
        return 0;
    }
    memcpy(front, container->front, container->front_size);
    size_t sums = (size_t)(pages->checksums - container->front);
    for (size_t page = 0; page < pages->count; page++)
        if (changes_checksum(patch, page))
            seq_store64(front + sums + 8 * page, patched_checksum(patch, page));
    uint64_t checksum = seq_front_checksum(front, container->front_size);
    seq_store64(front + SEQ_AT_CHECKSUM, checksum);

    size_t count = pages->status == SEQ_OK ? pages->count : 0;
    if (count > 0) sink.write(sink.user, SEQ_AT_CHECKSUM, front + SEQ_AT_CHECKSUM, 8);
    for (size_t page = 0; page < count; page++)
        if (changes_checksum(patch, page))
            sink.write(sink.user, sums + 8 * page, front + sums + 8 * page, 8);
    for (size_t page = 0; page < count; page++) {
        const patched_page *copy = patch->pages[page];
        if (copy)
            sink.write(sink.user,
                       container->front_size + ((uint64_t)page << SEQ_PAGE_SHIFT) + copy->first,
                       copy->bytes + copy->first, copy->end - copy->first);
    }
    seq_free(container->env, front);
    return checksum;
}

void seq_patch_free(seq_patch *patch) {
    if (!patch->pages) return;
    const seq_env *env = patch->container->env;
    for (size_t page = 0; page < patch->container->pages.count; page++)
        if (patch->pages[page]) seq_free(env, patch->pages[page]);
    seq_free(env, (void *)patch->pages);
    patch->pages = NULL;
}
