#include "storage/parser.h"

#include "runtime/status.h"
#include "storage/header.h"

void *seq_parse_allocate(seq_parser *parser, size_t size) {
    if (parser->directory.failed) return NULL;
    void *memory = seq_container_allocate(parser->container, size);
    parser->out_of_memory = parser->directory.failed = !memory;
    return memory;
}

seq_derived *seq_parse_slot(seq_parser *parser) {
    seq_owned_slot *own = seq_parse_allocate(parser, sizeof *own);
    if (!own) return NULL;
    own->next = parser->container->slots;
    parser->container->slots = own;
    /* The lender's list is as this one will be, so the twin is as far from the end. */
    seq_owned_slot *twin = parser->container->lender ? parser->container->lender->slots : NULL;
    seq_owned_slot *ahead = twin;
    for (const seq_owned_slot *each = own; each && ahead; each = each->next) ahead = ahead->next;
    for (; ahead; ahead = ahead->next) twin = twin->next;
    if (twin) seq_derived_borrow(&own->slot, &twin->slot);
    return &own->slot;
}

uint32_t seq_parse_number(seq_parser *parser, uint64_t limit) {
    return (uint32_t)seq_scan_varint(&parser->directory, SEQ_MIN(limit, UINT32_MAX));
}

uint64_t seq_parse_region(seq_parser *parser, uint64_t size) {
    uint64_t offset = seq_align_for(parser->body_used, size);
    uint64_t body_size = parser->container->pages.size;
    seq_parse_require(parser, offset <= body_size && size <= body_size - offset);
    if (parser->directory.failed) return 0;
    parser->body_used = offset + size;
    return offset;
}

void seq_parse_require(seq_parser *parser, bool condition) {
    if (!condition) parser->directory.failed = true;
}

seq_status seq_parse_finish(const seq_parser *parser, seq_error *error) {
    if (parser->out_of_memory) return seq_report(error, SEQ_NOMEM);
    if (parser->newer_layout > 0)
        return SEQ_FAIL(error, SEQ_NEWER, "the blob has layout %u, newer than this sqlite-seq",
                        (unsigned)parser->newer_layout);
    if (!parser->directory.failed && parser->directory.left == 0 &&
        parser->body_used == parser->container->pages.size)
        return SEQ_OK;
    return SEQ_FAIL(error, SEQ_CORRUPT, "the blob is damaged: its directory is malformed");
}
