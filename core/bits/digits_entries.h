/* Defines a seq_digits_kernel from the template. Include a bits/simd_*.h first. */
#include "bits/digits_kernel.h"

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

const seq_digits_kernel KERNEL_NAME(seq_digits_kernel) = {forward, backward, backward_many};
