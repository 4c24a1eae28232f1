/* Appends bits to a buffer, the lowest first. Start one as `{.out = buffer}`. */
#ifndef SEQ_RUNTIME_BITSTREAM_H
#define SEQ_RUNTIME_BITSTREAM_H

#include "runtime/bytes.h"
#include "runtime/endian.h"

typedef struct seq_bitstream {
    seq_buffer *out;
    uint64_t waiting;
    unsigned count; /* of the bits that are waiting: under 32 */
} seq_bitstream;

/* The low `count` bits of `bits`, for a count of up to 32. */
static inline void seq_put_bits(seq_bitstream *stream, uint32_t bits, unsigned count) {
    stream->waiting |= (bits & (((uint64_t)1 << count) - 1)) << stream->count;
    stream->count += count;
    if (stream->count < 32) return;
    uint8_t *room = seq_buffer_extend(stream->out, 4);
    if (room) seq_store32(room, (uint32_t)stream->waiting);
    stream->waiting >>= 32;
    stream->count -= 32;
}

/* Pads to a whole byte with zeros. The stream may then go on. */
static inline void seq_finish_bits(seq_bitstream *stream) {
    uint8_t bytes[4];
    seq_store32(bytes, (uint32_t)stream->waiting);
    seq_buffer_append(stream->out, bytes, (stream->count + 7) / 8);
    *stream = (seq_bitstream){.out = stream->out};
}

#endif
