/* The calls of a seq_digits_kernel. Include the plain or the fast form's template first. */

KERNEL_ENTRY uint32_t forward(const seq_digits *vector, unsigned digit, uint32_t position) {
    return digits_forward(vector, digit, position);
}

KERNEL_ENTRY uint32_t backward(const seq_digits *vector, unsigned digit, uint32_t index) {
    return digits_backward(vector, digit, index);
}

KERNEL_ENTRY void backward_many(const seq_digits *vector, unsigned digit, uint32_t *items,
                                size_t count) {
    digits_backward_many(vector, digit, items, count);
}

KERNEL_ENTRY void unpack(const seq_digits *vector, uint32_t first, uint32_t count,
                         uint8_t *digits) {
    const seq_planes *shape = vector->shape;
    uint8_t room[SEQ_MAX_DIGIT_WIDTH * SEQ_PLANE_BYTES + 8];
    seq_store64(room + sizeof room - 8, 0); /* unpack_unit() reads past a unit */
    for (uint32_t at = first, end = first + count; at < end;) {
        const uint8_t *unit = unit_at(vector, at, room);
        uint32_t stop = SEQ_MIN(end, (at | (SEQ_UNIT_DIGITS - 1)) + 1);
        unpack_unit(unit, shape, at % SEQ_UNIT_DIGITS, stop - at, digits + (at - first));
        at = stop;
    }
}

KERNEL_ENTRY uint32_t read_down(const seq_digits *level, const seq_digits *last,
                                uint32_t position) {
    return digits_read_down(level, last, position);
}

#define DIGITS_ENTRIES forward, backward, backward_many, unpack, read_down
