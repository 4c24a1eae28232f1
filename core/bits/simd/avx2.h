/* The primitives of bits/simd/portable.h, which has their contracts, in AVX2 and BMI2. */
#ifndef SEQ_BITS_SIMD_AVX2_H
#define SEQ_BITS_SIMD_AVX2_H

#include <immintrin.h>

#include "bits/digits/planes.h"
#include "bits/word.h"
#include "runtime/endian.h"

#define KERNEL_TARGET __attribute__((target("avx2,bmi,bmi2,popcnt")))
#define KERNEL_INLINE SEQ_INLINE KERNEL_TARGET
#define KERNEL_ENTRY static KERNEL_TARGET
#define KERNEL_SHARED static SEQ_NOINLINE KERNEL_TARGET
#define KERNEL_NAME(name) name##_vector

KERNEL_INLINE unsigned count_ones(uint64_t word) {
    return (unsigned)_mm_popcnt_u64(word);
}

KERNEL_INLINE unsigned lowest_bit(uint64_t word) {
    return (unsigned)_tzcnt_u64(word);
}

/* AMD processors before Zen 3 run PDEP in microcode, at 8 cycles for each bit of the mask. */
KERNEL_INLINE bool pdep_is_slow(void) {
    return __builtin_cpu_is("amdfam17h") || __builtin_cpu_is("amdfam15h");
}

KERNEL_INLINE unsigned select_in_word(uint64_t word, unsigned rank) {
    if (pdep_is_slow()) return seq_select_in_word(word, rank);
    return (unsigned)_tzcnt_u64(_pdep_u64((uint64_t)1 << rank, word));
}

KERNEL_INLINE uint64_t some_bits_at(const uint64_t *words, size_t at, unsigned count) {
    if (SEQ_UNLIKELY(count > 56)) return seq_bits_at(words, at);
    return seq_load64((const uint8_t *)words + at / 8) >> at % 8;
}

KERNEL_INLINE uint64_t deposit(uint64_t bits, uint64_t mask) {
    return _pdep_u64(bits, mask);
}

/* A bit for each digit of the unit that is not `digit`. */
KERNEL_INLINE __m256i differences(const uint8_t *unit, const seq_planes *shape, unsigned digit) {
    __m256i found = _mm256_setzero_si256();
#pragma GCC unroll 4
    for (unsigned plane = 0; plane < seq_planes_read(shape); plane++) {
        const uint8_t *bits = unit + (plane > 0 ? shape->offsets[plane] : 0);
        found =
            _mm256_or_si256(found, _mm256_xor_si256(_mm256_loadu_si256((const void *)bits),
                                                    _mm256_set1_epi32(shape->fills[digit][plane])));
    }
    return found;
}

KERNEL_INLINE void match_unit(const uint8_t *unit, const seq_planes *shape, unsigned digit,
                              uint64_t matches[4]) {
    __m256i equal = _mm256_xor_si256(differences(unit, shape, digit), _mm256_set1_epi64x(-1));
    _mm256_storeu_si256((void *)matches, equal);
}

KERNEL_INLINE void match_groups(const uint8_t *groups, unsigned digit, uint64_t matches[2]) {
    const int32_t *bits = seq_planes_by_width[SEQ_MAX_DIGIT_WIDTH - 1].fills[digit];
    __m256i fills = _mm256_cvtepi32_epi64(_mm_loadu_si128((const void *)bits));
    __m256i first = _mm256_xor_si256(_mm256_loadu_si256((const void *)groups), fills);
    __m256i second =
        _mm256_xor_si256(_mm256_loadu_si256((const void *)(groups + SEQ_GROUP_BYTES)), fills);
    __m256i pairs =
        _mm256_or_si256(_mm256_unpacklo_epi64(first, second), _mm256_unpackhi_epi64(first, second));
    __m128i differ =
        _mm_or_si128(_mm256_castsi256_si128(pairs), _mm256_extracti128_si256(pairs, 1));
    matches[0] = ~(uint64_t)_mm_cvtsi128_si64(differ);
    matches[1] = ~(uint64_t)_mm_extract_epi64(differ, 1);
}

KERNEL_INLINE unsigned digit_in_group(const uint8_t *group, uint32_t position) {
    __m256i on_top = _mm256_sll_epi64(_mm256_loadu_si256((const void *)group),
                                      _mm_cvtsi32_si128((int)(~position % 64)));
    return (unsigned)_mm256_movemask_pd(_mm256_castsi256_pd(on_top));
}

/* Each byte replaced by the number of its set bits, looked up by nibble. */
KERNEL_INLINE __m256i byte_counts(__m256i bits) {
    const __m256i table = _mm256_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4, //
                                           0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4);
    const __m256i nibble = _mm256_set1_epi8(0x0f);
    __m256i low = _mm256_and_si256(bits, nibble);
    __m256i high = _mm256_and_si256(_mm256_srli_epi16(bits, 4), nibble);
    return _mm256_add_epi8(_mm256_shuffle_epi8(table, low), _mm256_shuffle_epi8(table, high));
}

/* The bits of four words from `offset` on. Each word shifts all ones left by the part of the offset
 * that lies past its start. The subtraction stops at 0, and a shift of 64 or more gives 0. */
KERNEL_INLINE __m256i bits_from(__m256i offset, int64_t start) {
    __m256i starts = _mm256_setr_epi64x(start, start + 64, start + 128, start + 192);
    return _mm256_sllv_epi64(_mm256_set1_epi64x(-1), _mm256_subs_epu16(offset, starts));
}

KERNEL_INLINE unsigned count_matches(const uint8_t *first, const uint8_t *second,
                                     const seq_planes *shape, unsigned digit, unsigned offset,
                                     uint32_t before) {
    __m256i offsets = _mm256_set1_epi64x(offset);
    __m256i flip = _mm256_set1_epi32((int32_t)before);
    __m256i in_first = _mm256_andnot_si256(differences(first, shape, digit),
                                           _mm256_xor_si256(bits_from(offsets, 0), flip));
    __m256i in_second = _mm256_andnot_si256(differences(second, shape, digit),
                                            _mm256_xor_si256(bits_from(offsets, 256), flip));
    __m256i counts = _mm256_add_epi8(byte_counts(in_first), byte_counts(in_second));
    __m128i folded =
        _mm_add_epi8(_mm256_castsi256_si128(counts), _mm256_extracti128_si256(counts, 1));
    folded = _mm_add_epi8(folded, _mm_unpackhi_epi64(folded, folded));
    return (unsigned)_mm_cvtsi128_si32(_mm_sad_epu8(folded, _mm_setzero_si128()));
}

/* Each of 32 bits, from `offset` on, as a byte of all ones or none. */
KERNEL_INLINE __m256i plane_bytes(const uint8_t *unit, unsigned plane, const seq_planes *shape,
                                  unsigned offset) {
    const uint8_t *bytes = unit + shape->offsets[plane] + offset / 8;
    __m256i bits = _mm256_set1_epi32((int32_t)(seq_load64(bytes) >> offset % 8));
    const __m256i own_byte =
        _mm256_setr_epi64x(0, SEQ_EACH_BYTE, 2 * SEQ_EACH_BYTE, 3 * SEQ_EACH_BYTE);
    const __m256i own_bit = _mm256_set1_epi64x((int64_t)0x8040201008040201U);
    return _mm256_cmpeq_epi8(_mm256_and_si256(_mm256_shuffle_epi8(bits, own_byte), own_bit),
                             own_bit);
}

KERNEL_INLINE void unpack_32(const uint8_t *unit, const seq_planes *shape, unsigned offset,
                             uint8_t *digits) {
    __m256i sum = _mm256_setzero_si256(); /* doubling it and subtracting -1 shifts a bit in */
#pragma GCC unroll 4
    for (unsigned plane = 1; plane <= SEQ_MAX_DIGIT_WIDTH; plane++)
        sum = _mm256_sub_epi8(_mm256_add_epi8(sum, sum),
                              plane_bytes(unit, SEQ_MAX_DIGIT_WIDTH - plane, shape, offset));
    _mm256_storeu_si256((void *)digits,
                        _mm256_and_si256(sum, _mm256_set1_epi8((char)shape->digit_mask)));
}

/* Takes two registers' fields of `bits` bits in turn: the even ones, which `even` marks, to the
 * first, and the odd ones to the second. */
KERNEL_INLINE void zip_fields(__m256i *low, __m256i *high, int bits, char even) {
    __m256i moved = _mm256_and_si256(_mm256_xor_si256(_mm256_srli_epi16(*low, bits), *high),
                                     _mm256_set1_epi8(even));
    *high = _mm256_xor_si256(*high, moved);
    *low = _mm256_xor_si256(*low, _mm256_slli_epi16(moved, bits));
}

/* A transposition. After the zips, byte b of rows[k] holds digits 8b + k and 8b + k + 4. */
KERNEL_INLINE void unpack_256(const uint8_t *unit, const seq_planes *shape, uint8_t *digits) {
    __m256i rows[SEQ_MAX_DIGIT_WIDTH];
    for (size_t plane = 0; plane < SEQ_MAX_DIGIT_WIDTH; plane++)
        rows[plane] = _mm256_loadu_si256((const void *)(unit + shape->offsets[plane]));
    zip_fields(&rows[0], &rows[1], 1, 0x55);
    zip_fields(&rows[2], &rows[3], 1, 0x55);
    zip_fields(&rows[0], &rows[2], 2, 0x33);
    zip_fields(&rows[1], &rows[3], 2, 0x33);
    __m256i pairs[] = {
        _mm256_unpacklo_epi8(rows[0], rows[1]), _mm256_unpacklo_epi8(rows[2], rows[3]),
        _mm256_unpackhi_epi8(rows[0], rows[1]), _mm256_unpackhi_epi8(rows[2], rows[3])};
    __m256i mask = _mm256_set1_epi8((char)shape->digit_mask);
#pragma GCC unroll 4
    for (size_t part = 0; part < 4; part++) {
        const __m256i *two = pairs + part / 2 * 2;
        __m256i fours = part % 2 == 0 ? _mm256_unpacklo_epi16(two[0], two[1])
                                      : _mm256_unpackhi_epi16(two[0], two[1]);
        __m256i low = _mm256_and_si256(fours, mask);
        __m256i high = _mm256_and_si256(_mm256_srli_epi16(fours, 4), mask);
        __m256i first = _mm256_unpacklo_epi32(low, high);
        __m256i second = _mm256_unpackhi_epi32(low, high);
        uint8_t *out = digits + 32 * part;
        _mm256_storeu_si256((void *)out, _mm256_permute2x128_si256(first, second, 0x20));
        _mm256_storeu_si256((void *)(out + 128), _mm256_permute2x128_si256(first, second, 0x31));
    }
}

KERNEL_INLINE void unpack_unit(const uint8_t *unit, const seq_planes *shape, unsigned offset,
                               unsigned count, uint8_t *digits) {
    if (count <= 32) {
        unpack_32(unit, shape, offset, digits);
        return;
    }
    uint8_t whole[SEQ_UNIT_DIGITS + 32];
    unpack_256(unit, shape, count == SEQ_UNIT_DIGITS ? digits : whole);
    if (count == SEQ_UNIT_DIGITS) return;
    _mm256_storeu_si256((void *)(whole + SEQ_UNIT_DIGITS), _mm256_setzero_si256());
    for (unsigned at = 0; at < count; at += 32) memcpy(digits + at, whole + offset + at, 32);
}

#endif
