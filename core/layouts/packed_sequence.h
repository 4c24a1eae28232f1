/*
 * The packed layout, for a short sequence: each value less the least, at the width of their range.
 *
 *     directory   | length | least | width | the values' bits |
 *
 * It has no body, and so needs no page checksum and no padding. Opening it decodes the values and
 * lists the positions of each, which is why the length is limited.
 *
 * Space: the width a value, and at most 43 bytes with the header. Open, 4 bytes a value and 10 a
 * symbol.
 * Time: O(n) to open. Then access and select are a lookup, and rank is a binary search.
 */
#ifndef SEQ_LAYOUTS_PACKED_SEQUENCE_H
#define SEQ_LAYOUTS_PACKED_SEQUENCE_H

#include "sequence/sequence.h"

enum {
    SEQ_MAX_PACKED = UINT16_MAX, /* values */
    /* The longer it is, the less packing saves and the slower it is to open. */
    SEQ_MAX_AUTO_PACKED = 1024
};

void seq_packed_sequence_write(seq_writer *writer, const int64_t *values, uint32_t length);
const seq_sequence *seq_packed_sequence_open(seq_parser *parser);

#endif
