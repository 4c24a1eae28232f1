/*
 * The digit vector: a string of digits of 1 to 4 bits, with rank and select for every digit value.
 * Every other structure is made of these.
 *
 *     unit   256 digits as bit planes, side by side   | bit 0 x 256 | bit 1 x 256 | ...
 *     half   2 units
 *     block  2 halves, and a 16-bit counter for each digit value, taken at the middle
 *
 *                 |  unit  |  unit  |  unit  |  unit  |
 *                      ^------------^ counters
 *                   position: count the matches between it and the middle
 *
 * 32-bit counters stand above every 64 blocks. Rank is expressed as a move to the order in which a
 * stable sort would leave the digits, and select as the move back, since that is how a wavelet
 * matrix goes from level to level:
 *
 *     forward(digit, position) = starts[digit] + rank(digit, position)
 *     backward(digit, index)   = select(digit, index - starts[digit])
 *
 * For backward(), every 1,024th index has the top 16 bits of its position sampled.
 *
 * Space: width + 2^width / 62 + 1/64 bits a digit, or 7% over the digits at width 4.
 * Time: forward reads 3 to 6 cache lines, all at once. Backward reads a sample, then usually four
 * counters and one half; at worst it searches the counters in O(log n).
 *
 * That is the plain form, and bits/digits/adaptive.h has a smaller one. The fast form is always 4
 * bits wide, and has its counters among its digits:
 *
 *     group  64 digits as four words, one for each bit
 *
 *                 | counters | group | group | group | group | counters | group | ...
 *                                               ^------------^
 *                                            position: count up to the nearer counters
 *
 * Its 32-bit counters stand in the directory, and its samples are denser and exact.
 *
 * Space: 5.26 bits a digit.
 * Time: forward reads 2 adjacent cache lines of one page.
 */
#ifndef SEQ_BITS_DIGITS_DIGITS_H
#define SEQ_BITS_DIGITS_DIGITS_H

#include "bits/digits/planes.h"
#include "bits/word.h"
#include "runtime/endian.h"
#include "storage/parser.h"
#include "storage/patch.h"

enum {
    SEQ_HALF_DIGITS = 2 * SEQ_UNIT_DIGITS,
    SEQ_BLOCK_DIGITS = 2 * SEQ_HALF_DIGITS,
    SEQ_SUPER_DIGITS = 1 << 16, /* a count up to the last block's middle still fits 16 bits */
    SEQ_SAMPLE_STEP = 1024,
    /* What takes the place of a half, and of that step, in bits/digits/adaptive.h: */
    SEQ_ARM_DIGITS = 2 * SEQ_HALF_DIGITS,
    SEQ_ADAPTIVE_SAMPLE_STEP = 8 * SEQ_SAMPLE_STEP,
    /* And in the fast form: */
    SEQ_FAST_HALF_DIGITS = 2 * SEQ_GROUP_DIGITS,
    SEQ_FAST_SAMPLE_STEP = 128,
    SEQ_FAST_COUNTER_BYTES = 2 * SEQ_MAX_RADIX,
    SEQ_FAST_BLOCK_BYTES = SEQ_FAST_COUNTER_BYTES + 4 * SEQ_GROUP_BYTES
};

typedef enum seq_digits_form {
    SEQ_DIGITS_PLAIN,
    SEQ_DIGITS_ADAPTIVE,
    SEQ_DIGITS_FAST
} seq_digits_form;

/* Leaves room above the length for the last block's padding. */
#define SEQ_MAX_DIGITS (UINT32_MAX - 8 * SEQ_BLOCK_DIGITS)

typedef struct seq_digits seq_digits;

/* The queries, compiled once for each instruction set from each form's template. Positions
 * go up to and including the length. Whatever the stored bytes are, so do all results. */
typedef struct seq_digits_kernel {
    uint32_t (*forward)(const seq_digits *vector, unsigned digit, uint32_t position);
    uint32_t (*backward)(const seq_digits *vector, unsigned digit, uint32_t index);
    /* Replaces ascending indexes by their positions, keeping its place between them. */
    void (*backward_many)(const seq_digits *vector, unsigned digit, uint32_t *items, size_t count);
    void (*unpack)(const seq_digits *vector, uint32_t first, uint32_t count, uint8_t *digits);
    /* The digits of one position through the levels of a wavelet matrix, the first lowest. */
    uint32_t (*read_down)(const seq_digits *level, const seq_digits *last, uint32_t position);
} seq_digits_kernel;

extern const seq_digits_kernel seq_plain_kernel_portable, seq_plain_kernel_vector;
extern const seq_digits_kernel seq_fast_kernel_portable, seq_fast_kernel_vector;

struct seq_digits {
    uint64_t planes, counters, supers, samples; /* offsets of the regions */
    seq_pages *pages;
    const seq_planes *shape;
    const uint8_t *resident_supers; /* of the fast form */
    seq_digits_form form;
    uint32_t length;
    unsigned width, sample_shift;
    const seq_digits_kernel *kernel;
    uint32_t starts[SEQ_MAX_RADIX + 1]; /* how many digits are smaller than each value */

    /* In bits/digits/adaptive.h `planes` is a stream of arms: */
    uint64_t stream_size, arms, arm_bases;
};

/* Those of the following that take the form beside the vector do so that a kernel's can be a
 * constant. */

SEQ_INLINE uint32_t seq_digits_half(seq_digits_form form) {
    if (form == SEQ_DIGITS_FAST) return SEQ_FAST_HALF_DIGITS;
    return form == SEQ_DIGITS_ADAPTIVE ? SEQ_ARM_DIGITS : SEQ_HALF_DIGITS;
}

SEQ_INLINE uint32_t seq_digits_sample_step(seq_digits_form form) {
    if (form == SEQ_DIGITS_FAST) return SEQ_FAST_SAMPLE_STEP;
    return form == SEQ_DIGITS_ADAPTIVE ? SEQ_ADAPTIVE_SAMPLE_STEP : SEQ_SAMPLE_STEP;
}

SEQ_INLINE unsigned seq_digits_sample_bytes(seq_digits_form form) {
    return form == SEQ_DIGITS_FAST ? 4 : 2;
}

/* How far into its block a row of counters is taken. */
SEQ_INLINE uint32_t seq_digits_counted_at(seq_digits_form form) {
    return form == SEQ_DIGITS_FAST ? 0 : seq_digits_half(form);
}

SEQ_INLINE unsigned seq_digits_width(const seq_digits *vector, seq_digits_form form) {
    return form == SEQ_DIGITS_FAST ? SEQ_MAX_DIGIT_WIDTH : vector->width;
}

/* The halves that are stored. Position `length` has one too, and in the fast form a whole block. */
static inline uint32_t seq_digits_half_count(const seq_digits *vector) {
    return (vector->length / seq_digits_half(vector->form) | (vector->form == SEQ_DIGITS_FAST)) + 1;
}

/* The rows of 16-bit counters, and of 32-bit ones. */
static inline uint32_t seq_digits_row_count(const seq_digits *vector) {
    return vector->length / seq_digits_half(vector->form) / 2 + 1 +
           (vector->form == SEQ_DIGITS_FAST);
}

static inline uint64_t seq_digits_super_count(const seq_digits *vector) {
    return (seq_digits_row_count(vector) - 1) * 2 * seq_digits_half(vector->form) /
               SEQ_SUPER_DIGITS +
           1;
}

/* The regions' sizes in bytes. The fast form's counters have its digits among them. Two samples can
 * be read from any index. */
static inline uint64_t seq_digits_counters_size(const seq_digits *vector) {
    uint64_t rows = seq_digits_row_count(vector);
    if (vector->form != SEQ_DIGITS_FAST) return rows * 2 << vector->width;
    return (rows - 1) * SEQ_FAST_BLOCK_BYTES + SEQ_FAST_COUNTER_BYTES;
}

static inline uint64_t seq_digits_supers_size(const seq_digits *vector) {
    return seq_digits_super_count(vector) * 4 << vector->width;
}

static inline uint64_t seq_digits_samples_size(const seq_digits *vector) {
    return ((uint64_t)vector->length / seq_digits_sample_step(vector->form) + 2) *
           seq_digits_sample_bytes(vector->form);
}

/* Where a row of counters is in the body. */
SEQ_INLINE uint64_t seq_digits_counters_offset(const seq_digits *vector, seq_digits_form form,
                                               uint32_t row) {
    if (form == SEQ_DIGITS_FAST) return vector->counters + (uint64_t)row * SEQ_FAST_BLOCK_BYTES;
    return vector->counters + ((uint64_t)row * 2 << vector->width);
}

/* A row of 32-bit counters, and the next. */
SEQ_INLINE const uint8_t *seq_digits_supers(const seq_digits *vector, seq_digits_form form,
                                            uint32_t super) {
    if (form == SEQ_DIGITS_FAST) return vector->resident_supers + (size_t)super * 4 * SEQ_MAX_RADIX;
    return seq_pages_at(vector->pages, vector->supers + ((uint64_t)super * 4 << vector->width));
}

/* Where the last sample at or before `index` is. */
SEQ_INLINE uint64_t seq_digits_sample_offset(const seq_digits *vector, seq_digits_form form,
                                             uint32_t index) {
    return vector->samples +
           (uint64_t)(index / seq_digits_sample_step(form)) * seq_digits_sample_bytes(form);
}

SEQ_INLINE uint32_t seq_digits_load_sample(const uint8_t *sample, seq_digits_form form) {
    return form == SEQ_DIGITS_FAST ? seq_load32(sample) : seq_load16(sample);
}

/* The low bits of a position that a sample lacks. */
static inline unsigned seq_digits_sample_shift(uint32_t length, seq_digits_form form) {
    return form == SEQ_DIGITS_FAST ? 0 : seq_bit_width(length >> 16);
}

/* Writes a vector from one digit a byte. `starts`, unless NULL, receives seq_digits.starts. */
void seq_digits_write(seq_writer *writer, const uint8_t *digits, uint32_t length, unsigned width,
                      seq_digits_form form, uint32_t starts[SEQ_MAX_RADIX + 1]);

/* The length, the width and the form are the owner's to store. */
void seq_digits_open(seq_parser *parser, uint32_t length, unsigned width, seq_digits_form form,
                     seq_digits *vector);

/* The same for a plain bitmap. */
static inline void seq_bitmap_write(seq_writer *writer, const uint8_t *bits, uint32_t length) {
    seq_digits_write(writer, bits, length, 1, SEQ_DIGITS_PLAIN, NULL);
}

static inline void seq_bitmap_open(seq_parser *parser, uint32_t length, seq_digits *bitmap) {
    seq_digits_open(parser, length, 1, SEQ_DIGITS_PLAIN, bitmap);
}

/* Moves a plain bitmap's 1 number `occurrence` down to position `to`, past nothing but what are
 * zeros once the patch's earlier moves are made. */
void seq_bitmap_move_down(const seq_digits *bitmap, seq_patch *patch, uint32_t occurrence,
                          uint32_t to);

/* Turns units of digits, one a byte, into planes. */
void seq_pack_units(const uint8_t *digits, size_t units, unsigned width, uint8_t *planes);

/* Unpacks [first, first + count), which lies within the vector, to one digit a byte. It may write
 * up to SEQ_UNPACK_SLACK bytes more. */
enum {
    SEQ_UNPACK_SLACK = 32
};
static inline void seq_digits_unpack(const seq_digits *vector, uint32_t first, uint32_t count,
                                     uint8_t *digits) {
    vector->kernel->unpack(vector, first, count, digits);
}

/* Starts loading the digit at `position`. */
static inline void seq_digits_prefetch_unit(const seq_digits *vector, uint32_t position) {
    if (vector->form == SEQ_DIGITS_ADAPTIVE) return;
    size_t size =
        vector->form == SEQ_DIGITS_FAST ? SEQ_FAST_BLOCK_BYTES : vector->shape->unit_bytes;
    uintptr_t unit = seq_pages_address(
        vector->pages, vector->planes + (uint64_t)(position / SEQ_UNIT_DIGITS) * size);
    seq_prefetch_address(unit);
    seq_prefetch_address(unit + size / 2);
    seq_prefetch_address(unit + size - 1);
}

/* The bits from `position` to the end of their word. A vector of width 1 is a plain bitmap. */
static inline uint64_t seq_digits_bits_from(const seq_digits *bits, uint32_t position) {
    uint64_t offset = bits->planes + (uint64_t)(position / 64) * 8;
    return seq_load64(seq_pages_at(bits->pages, offset)) >> position % 64;
}

/* Recounts the vector. Returns NULL, or the invariant that is broken. */
const char *seq_digits_check(const seq_digits *vector);

static inline uint32_t seq_digits_count(const seq_digits *vector, unsigned digit) {
    return vector->starts[digit + 1] - vector->starts[digit];
}

/* The occurrences of `digit` before `position`. */
static inline uint32_t seq_digits_rank(const seq_digits *vector, unsigned digit,
                                       uint32_t position) {
    uint32_t rank = vector->kernel->forward(vector, digit, position) - vector->starts[digit];
    return SEQ_MIN(rank, seq_digits_count(vector, digit));
}

/* The position of occurrence number `occurrence` of `digit`. */
static inline uint32_t seq_digits_select(const seq_digits *vector, unsigned digit,
                                         uint32_t occurrence) {
    return vector->kernel->backward(vector, digit, vector->starts[digit] + occurrence);
}

#endif
