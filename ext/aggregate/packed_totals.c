/* Each total is a byte for its kind, and then a number's 8 bytes, a word's size in 4 and its bytes,
 * or a sum. */
#include "aggregate/packed_totals.h"

/* The other kinds are the types of cells. */
enum {
    PACKED_SUM = CELL_BLOB + 1, /* plus these: */
    PACKED_IS_REAL = 1,
    PACKED_HAS_OVERFLOWED = 2,
    PACKED_IS_WRAPPED = 4,
    PACKED_KINDS = PACKED_SUM + 8
};

typedef struct packed_sum {
    uint64_t summed;
    int64_t whole;
    double real, error;
} packed_sum;

void totals_pack(const summary *made, uint32_t group, seq_buffer *packed) {
    seq_buffer_truncate(packed, 0);
    for (size_t i = 0; i < made->plan->measure_count; i++) {
        group_total total = summary_total(made, group, i);
        const running_sum *sum = &total.sum;
        const cell *value = &total.value;
        uint8_t bytes[1 + sizeof(packed_sum)] = {(uint8_t)value->type};
        size_t size = value->type == CELL_NULL ? 0 : sizeof value->integer;
        if (total.summed > 0) {
            bytes[0] = (uint8_t)(PACKED_SUM + sum->is_real * PACKED_IS_REAL +
                                 sum->has_overflowed * PACKED_HAS_OVERFLOWED +
                                 sum->is_wrapped * PACKED_IS_WRAPPED);
            memcpy(bytes + 1, &(packed_sum){total.summed, sum->whole, sum->real, sum->error},
                   size = sizeof(packed_sum));
        } else if (type_has_bytes(value->type)) {
            memcpy(bytes + 1, &value->size, size = sizeof value->size);
        } else {
            memcpy(bytes + 1, &value->integer, sizeof value->integer);
        }
        seq_buffer_append(packed, bytes, 1 + size);
        if (value->size > 0) seq_buffer_append(packed, value->bytes, value->size);
    }
}

/* The size of the first total, or more than there is. */
static uint64_t packed_size(seq_text packed) {
    uint8_t kind = packed.size > 0 ? (uint8_t)packed.bytes[0] : PACKED_KINDS;
    uint32_t word = 0;
    if (kind >= PACKED_SUM) return kind < PACKED_KINDS ? 1 + sizeof(packed_sum) : UINT64_MAX;
    if (!type_has_bytes((cell_type)kind)) return kind == CELL_NULL ? 1 : 1 + sizeof(int64_t);
    if (packed.size > sizeof word) memcpy(&word, packed.bytes + 1, sizeof word);
    return 1 + sizeof word + (uint64_t)word;
}

bool totals_unpack(seq_text packed, int64_t index, group_total *found) {
    uint64_t size;
    for (; (size = packed_size(packed)) <= packed.size && index > 0; index--)
        packed = (seq_text){packed.bytes + size, packed.size - (size_t)size};
    if (size > packed.size || index < 0) return false;
    uint8_t kind = (uint8_t)packed.bytes[0];
    const char *rest = packed.bytes + 1;
    *found = (group_total){0};
    if (kind >= PACKED_SUM) {
        packed_sum sum;
        memcpy(&sum, rest, sizeof sum);
        found->summed = sum.summed;
        found->sum = (running_sum){sum.whole,
                                   sum.real,
                                   sum.error,
                                   (kind - PACKED_SUM) & PACKED_IS_REAL,
                                   (kind - PACKED_SUM) & PACKED_HAS_OVERFLOWED,
                                   (kind - PACKED_SUM) & PACKED_IS_WRAPPED};
    } else if (type_has_bytes((cell_type)kind)) {
        found->value = word_cell((cell_type)kind, (seq_text){rest + sizeof(uint32_t),
                                                             (size_t)size - 1 - sizeof(uint32_t)});
    } else if (kind != CELL_NULL) {
        found->value.type = (cell_type)kind;
        memcpy(&found->value.integer, rest, sizeof found->value.integer);
    }
    return !type_is_real(found->value.type) || seq_key_is_valid(found->value.integer);
}
