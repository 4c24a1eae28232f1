#include "storage/container.h"

#include <inttypes.h>

#include "runtime/env.h"
#include "runtime/status.h"
#include "storage/cache.h"
#include "storage/frame_pool.h"
#include "storage/header.h"
#include "storage/parser.h"

uint64_t seq_header_checksum(const uint8_t header[SEQ_HEADER_SIZE]) {
    return seq_load64(header + SEQ_AT_CHECKSUM);
}

seq_origin seq_origin_in_memory(const seq_env *env, const void *bytes, size_t size) {
    return (seq_origin){.env = env, .bytes = bytes, .reader.size = size};
}

seq_origin seq_origin_paged(seq_cache *cache, const seq_reader *reader) {
    return (seq_origin){.env = seq_cache_env(cache), .cache = cache, .reader = *reader};
}

seq_origin seq_origin_borrowed(seq_cache *cache, const seq_container *lender) {
    return (seq_origin){.env = seq_cache_env(cache),
                        .cache = cache,
                        .bytes = lender->front,
                        .reader.size = lender->size,
                        .lender = lender};
}

bool seq_container_can_lend(const seq_container *container) {
    for (const seq_owned_slot *own = container->slots; own; own = own->next)
        if (own->slot.table && own->slot.recipe->needed) return false;
    return true;
}

/* `header` holds the blob's first bytes, padded with zeros if it has too few. */
static seq_status check_header(const uint8_t *header, uint64_t size, seq_error *error) {
    if (memcmp(header, SEQ_MAGIC, SEQ_MAGIC_SIZE) != 0) return seq_report(error, SEQ_FOREIGN);
    if (size < SEQ_HEADER_SIZE)
        return SEQ_FAIL(error, SEQ_CORRUPT, "the blob is cut short: it ends within its header");
    unsigned version = seq_load16(header + SEQ_AT_VERSION);
    if (version > SEQ_FORMAT_VERSION)
        return SEQ_FAIL(error, SEQ_NEWER,
                        "the blob has format version %u, newer than this sqlite-seq reads (%d)",
                        version, SEQ_FORMAT_VERSION);
    uint64_t body_size = seq_load64(header + SEQ_AT_BODY_SIZE);
    if (version == 0 || body_size > UINT64_MAX / 4)
        return SEQ_FAIL(error, SEQ_CORRUPT, "the blob is damaged: its header is malformed");
    uint64_t whole =
        seq_front_size(seq_load32(header + SEQ_AT_DIRECTORY_SIZE), body_size) + body_size;
    if (size == whole) return SEQ_OK;
    return SEQ_FAIL(error, SEQ_CORRUPT,
                    "the blob is %s: it has %" PRIu64 " bytes, and its header says %" PRIu64,
                    size < whole ? "cut short" : "damaged", size, whole);
}

static seq_status read_header(const seq_origin *origin, uint8_t *header, seq_error *error) {
    size_t count = (size_t)SEQ_MIN(origin->reader.size, SEQ_HEADER_SIZE);
    seq_status status = SEQ_OK;
    if (count > 0 && origin->reader.read)
        status = origin->reader.read(origin->reader.user, 0, count, header);
    else if (count > 0)
        memcpy(header, origin->bytes, count);
    if (status != SEQ_OK) return seq_report(error, status);
    return check_header(header, origin->reader.size, error);
}

/* `header` is the one that sized the front, which storage may since have changed. */
static seq_status check_front(const uint8_t *front, size_t size, const uint8_t *header,
                              seq_error *error) {
    if (memcmp(front, header, SEQ_HEADER_SIZE) == 0 &&
        seq_front_checksum(front, size) == seq_header_checksum(header))
        return SEQ_OK;
    return SEQ_FAIL(error, SEQ_CORRUPT, "the blob is damaged: its directory fails its checksum");
}

/* `*front` is the caller's to free, even on failure. */
static seq_status read_front(const seq_container *container, const uint8_t *header, uint8_t **front,
                             seq_error *error) {
    const seq_reader *reader = &container->pages.reader;
    *front = seq_allocate(container->env, container->front_size, 1);
    if (!*front) return seq_report(error, SEQ_NOMEM);
    seq_status status = reader->read(reader->user, 0, container->front_size, *front);
    if (status != SEQ_OK) return seq_report(error, status);
    return check_front(*front, container->front_size, header, error);
}

static seq_status open_in_memory(seq_container *container, const uint8_t *bytes, seq_error *error) {
    seq_pages *pages = &container->pages;
    container->front = bytes;
    pages->bytes = bytes + container->front_size;
    for (size_t page = 0; page < pages->count; page++)
        pages->table[page] = pages->bytes + (page << SEQ_PAGE_SHIFT);
    return check_front(bytes, container->front_size, bytes, error);
}

static seq_status open_borrowed(seq_container *container, const seq_container *lender,
                                seq_error *error) {
    const seq_pages *lent = &lender->pages;
    container->lender = lender;
    container->front = lender->front;
    for (size_t page = 0; page < lent->count; page++) {
        if (lent->frames && !lent->frames[page]) return seq_report(error, SEQ_IO);
        container->pages.table[page] = lent->frames ? lent->frames[page]->bytes : lent->table[page];
    }
    return SEQ_OK;
}

/* What an open paged blob takes beside its frames. */
static int64_t resident_bytes(const seq_container *container) {
    return (int64_t)(container->front_size + container->pages.count * 2 * sizeof(void *));
}

static seq_status open_paged(seq_container *container, const seq_origin *origin,
                             const uint8_t *header, seq_error *error) {
    seq_pages *pages = &container->pages;
    pages->frames =
        seq_allocate_zeroed(container->env, pages->count, sizeof(struct seq_page_frame *));
    if (!pages->frames) return seq_report(error, SEQ_NOMEM);
    pages->cache = origin->cache;
    pages->reader = origin->reader;
    pages->reader_offset = container->front_size;
    seq_cache_enrol(pages->cache, pages);
    seq_cache_charge(pages->cache, resident_bytes(container));
    seq_status status = read_front(container, header, &container->front_copy, error);
    container->front = container->front_copy;
    return status;
}

seq_status seq_container_open(seq_container *container, const seq_origin *origin, unsigned kinds,
                              seq_parser *parser, seq_error *error) {
    *container = (seq_container){.env = origin->env, .size = origin->reader.size};
    uint8_t header[SEQ_HEADER_SIZE] = {0};
    seq_status status = read_header(origin, header, error);
    if (status != SEQ_OK) return status;

    seq_pages *pages = &container->pages;
    pages->size = seq_load64(header + SEQ_AT_BODY_SIZE);
    if (container->size - pages->size > SIZE_MAX / 4) return seq_report(error, SEQ_NOMEM);
    container->front_size = (size_t)(container->size - pages->size);
    pages->count = (size_t)seq_page_count(pages->size);
    pages->table = seq_allocate_zeroed(origin->env, pages->count, sizeof *pages->table);
    if (!pages->table) return seq_report(error, SEQ_NOMEM);
    if (origin->lender)
        status = open_borrowed(container, origin->lender, error);
    else
        status = origin->reader.read ? open_paged(container, origin, header, error)
                                     : open_in_memory(container, origin->bytes, error);
    if (status != SEQ_OK) return status;

    seq_scanner directory = {.next = container->front + SEQ_HEADER_SIZE,
                             .left = seq_load32(header + SEQ_AT_DIRECTORY_SIZE)};
    pages->checksums = directory.next + directory.left;
    *parser = (seq_parser){.container = container, .directory = directory};
    status = seq_require_kind(seq_load16(header + SEQ_AT_KIND), kinds, error);
    if (status == SEQ_OK) container->kind = (seq_kind)seq_load16(header + SEQ_AT_KIND);
    if (status != SEQ_OK || origin->reader.read || origin->lender) return status;
    return seq_pages_verify(pages, origin->env, error);
}

/* What stands before each piece of memory that a container owns. */
typedef union seq_owned {
    union seq_owned *next;
    uint64_t alignment;
} seq_owned;

void *seq_container_allocate(seq_container *container, uint64_t size) {
    seq_owned *piece = seq_allocate_zeroed(container->env, sizeof *piece + size, 1);
    if (!piece) return NULL;
    piece->next = container->owned;
    container->owned = piece;
    container->owned_bytes += size;
    if (container->pages.cache) seq_cache_charge(container->pages.cache, (int64_t)size);
    return piece + 1;
}

seq_status seq_container_adopt(seq_container *container, seq_writer *writer, seq_parser *parser) {
    seq_blob blob;
    seq_status status = seq_writer_finish(writer, SEQ_KIND_SEQUENCE, &blob);
    if (status != SEQ_OK) return status;
    seq_origin origin = seq_origin_in_memory(writer->env, blob.bytes, blob.size);
    status = seq_container_open(container, &origin, SEQ_ANY_KIND, parser, NULL);
    container->front_copy = blob.bytes;
    return status;
}

uint64_t seq_container_footprint(const seq_container *container) {
    return container->size + container->owned_bytes + container->pages.count * sizeof(void *);
}

void *seq_container_derive(seq_container *container, seq_derived *slot, const seq_recipe *recipe,
                           const void *source) {
    seq_pages *pages = &container->pages;
    void *table = seq_derived_get(slot);
    if (table || pages->status != SEQ_OK) return table;
    table = seq_derived_build(slot, recipe, (void *)source, container->env, pages->cache);
    if (!table) seq_pages_fail(pages, SEQ_NOMEM);
    return table;
}

void seq_container_close(seq_container *container) {
    for (seq_owned_slot *own = container->slots; own; own = own->next) seq_derived_drop(&own->slot);
    for (seq_owned *next; container->owned; container->owned = next) {
        next = container->owned->next;
        seq_free(container->env, container->owned);
    }
    seq_pages *pages = &container->pages;
    if (pages->cache) {
        seq_cache_forget(pages->cache, pages);
        seq_cache_charge(pages->cache,
                         -resident_bytes(container) - (int64_t)container->owned_bytes);
    }
    seq_free(container->env, pages->frames);
    seq_free(container->env, (void *)pages->table);
    seq_free(container->env, container->front_copy);
    *container = (seq_container){0};
}

seq_status seq_container_verify(const seq_container *container, seq_error *error) {
    const uint8_t *header = container->front;
    uint8_t *front = NULL;
    seq_status status = container->pages.cache
                            ? read_front(container, header, &front, error)
                            : check_front(header, container->front_size, header, error);
    seq_free(container->env, front);
    return status == SEQ_OK ? seq_pages_verify(&container->pages, container->env, error) : status;
}

seq_status seq_container_verdict(seq_container *container, const char *broken, seq_error *error) {
    seq_status status = seq_pages_status(&container->pages);
    if (broken && (status == SEQ_OK || status == SEQ_CORRUPT))
        return SEQ_FAIL(error, SEQ_CORRUPT, "the blob is damaged: %s", broken);
    return seq_report(error, status);
}
