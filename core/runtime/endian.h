/* Little-endian loads and stores at any alignment. */
#ifndef SEQ_RUNTIME_ENDIAN_H
#define SEQ_RUNTIME_ENDIAN_H

#include <stdint.h>
#include <string.h>

#include "runtime/compiler.h"

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
#define SEQ_LITTLE(bits, word) __builtin_bswap##bits(word)
#else
#define SEQ_LITTLE(bits, word) (word)
#endif

/* Defines seq_load16, seq_store16 and their wider twins. */
#define SEQ_DEFINE_ACCESSORS(bits)                                                                 \
    SEQ_INLINE uint##bits##_t seq_load##bits(const uint8_t *bytes) {                               \
        uint##bits##_t word;                                                                       \
        memcpy(&word, bytes, sizeof word);                                                         \
        return SEQ_LITTLE(bits, word);                                                             \
    }                                                                                              \
    SEQ_INLINE void seq_store##bits(uint8_t *bytes, uint##bits##_t word) {                         \
        word = SEQ_LITTLE(bits, word);                                                             \
        memcpy(bytes, &word, sizeof word);                                                         \
    }

SEQ_DEFINE_ACCESSORS(16)
SEQ_DEFINE_ACCESSORS(32)
SEQ_DEFINE_ACCESSORS(64)

#endif
