/* Walks the directory and the body of a container together, while its structures are opened. */
#ifndef SEQ_STORAGE_PARSER_H
#define SEQ_STORAGE_PARSER_H

#include "storage/container.h"

struct seq_parser {
    seq_container *container;
    seq_scanner directory;
    uint64_t body_used;
    bool out_of_memory;
    uint32_t newer_layout; /* one that this version does not know, or 0 */
};

/* seq_container_allocate(), but NULL once the parse has failed. */
void *seq_parse_allocate(seq_parser *parser, size_t size);
/* A slot for a derived table, which is dropped when the container is closed. NULL likewise. */
seq_derived *seq_parse_slot(seq_parser *parser);
/* The directory's next number. One above `limit` fails the parse and reads as 0. */
uint32_t seq_parse_number(seq_parser *parser, uint64_t limit);
/* The offset of the body's next region. */
uint64_t seq_parse_region(seq_parser *parser, uint64_t size);
/* Fails the parse unless `condition` holds. */
void seq_parse_require(seq_parser *parser, bool condition);
/* SEQ_OK if nothing failed, and both the directory and the body are used up. */
seq_status seq_parse_finish(const seq_parser *parser, seq_error *error);

#endif
