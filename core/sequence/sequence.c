#include "sequence/sequence.h"

enum {
    TABLE_PAYS_AT = 16
};

uint32_t seq_first_descent(const int64_t *values, uint32_t length) {
    for (uint32_t i = 1; i < length; i++)
        if (values[i] < values[i - 1]) return i;
    return length;
}

bool seq_decoder_wants_table(seq_decoder *decoder, const seq_sequence *sequence, uint32_t count) {
    decoder->decoded += count;
    return !decoder->table && decoder->decoded * TABLE_PAYS_AT >= sequence->distinct &&
           (uint64_t)sequence->distinct * sizeof *decoder->table <= decoder->budget;
}
