#include "rows/unpacked.h"

#include "sequence/batch.h"
#include "sequence/value_ranges.h"

enum {
    UNPACKED_AT_ONCE = 1 << 15,
    NARROW_WIDTH = 16,
    /* A little over two decodings of the column, so that the second does not pay at its very end.
     */
    PRICE_IN_SIXTEENTHS = 33
};

typedef struct unpacked_column {
    uint8_t *bits; /* a packed array of distances from `least` */
    int64_t least;
    unsigned width;
} unpacked_column;

typedef struct unpacking {
    segment *seg;
    const seq_sequence *sequence;
    seq_decoder *decoder;
} unpacking;

static void pack_raws(unpacked_column column, size_t first, size_t count,
                      const int64_t *restrict raws) {
    for (size_t i = 0; i < count && column.width == 8; i++)
        column.bits[first + i] = (uint8_t)seq_distance(column.least, raws[i]);
    for (size_t i = 0; i < count && column.width == NARROW_WIDTH; i++)
        seq_store16(column.bits + 2 * (first + i), (uint16_t)seq_distance(column.least, raws[i]));
    for (size_t i = 0; i < count && column.width > NARROW_WIDTH; i++)
        seq_packed_put(column.bits, column.width, first + i,
                       seq_distance(column.least, raws[i]) & seq_low_mask(column.width));
}

static bool fill_unpacked(seq_derived *slot, void *made, void *source) {
    const unpacking *job = source;
    unpacked_column *column = made;
    segment *seg = job->seg;
    const seq_sequence *sequence = job->sequence;
    unsigned width = seq_bit_width(sequence->dictionary->span);
    column->least = sequence->dictionary->least;
    column->width = width <= 8 ? 8 : SEQ_MAX(width, NARROW_WIDTH);
    uint64_t size = seq_packed_size(seg->rows, column->width);
    if (!seq_derived_resize(slot, size)) return false;
    column->bits = allocate_zeroed(seg->conn, size, 1);
    int64_t *raws = allocate(seg->conn, SEQ_MIN(seg->rows, UNPACKED_AT_ONCE), sizeof *raws);
    for (uint32_t first = 0, count; first < seg->rows; first += count) {
        count = SEQ_MIN(seg->rows - first, UNPACKED_AT_ONCE);
        if (!connection_work(seg->conn, count)) break;
        seq_sequence_decode(sequence, job->decoder, first, count, raws);
        if (!segment_settle(seg, sequence)) break;
        pack_raws(*column, first, count, raws);
    }
    sqlite3_free(raws);
    return !failed(seg->conn);
}

static void clear_unpacked(const seq_env *env, void *made) {
    (void)env;
    sqlite3_free(((unpacked_column *)made)->bits);
}

/* `width` is the column's, as a constant where that helps. */
SEQ_INLINE int64_t unpacked_raw(unpacked_column column, unsigned width, size_t position) {
    if (width == 8) return seq_advance(column.least, column.bits[position]);
    if (width == NARROW_WIDTH)
        return seq_advance(column.least, seq_load16(column.bits + 2 * position));
    uint64_t bit = (uint64_t)position * width;
    return seq_advance(column.least,
                       seq_unaligned_bits(column.bits + bit / 8, bit % 8) & seq_low_mask(width));
}

SEQ_INLINE void unpack_raws(unpacked_column column, unsigned width, selection wanted, uint32_t last,
                            int64_t *restrict raws) {
    for (size_t i = 0; i < wanted.count && wanted.positions; i++)
        raws[i] = unpacked_raw(column, width, SEQ_MIN(wanted.positions[i], last));
    for (size_t i = 0; i < wanted.count && !wanted.positions; i++)
        raws[i] = unpacked_raw(column, width, wanted.span.first + i);
}

/* NULL if the caller must go without, which takes `work`. */
static const unpacked_column *unpacked_of(segment *seg, size_t column, seq_decoder *decoder,
                                          const seq_sequence *sequence, uint64_t work) {
    static const seq_recipe recipe = {sizeof(unpacked_column), fill_unpacked, clear_unpacked,
                                      .needed = false};
    /* A few wide values would take much room, and are quick to decode. */
    if (sequence->dictionary->span >> NARROW_WIDTH && !seq_has_many_symbols(sequence)) return NULL;
    return derived_table(seg->conn, &seg->columns[column].derived[DERIVED_RAWS], &recipe,
                         &(unpacking){seg, sequence, decoder}, work,
                         (uint64_t)seg->rows * PRICE_IN_SIXTEENTHS / 16);
}

void unpack_if_due(segment *seg, size_t column) {
    const seq_sequence *sequence = segment_sequence(seg, column);
    seq_decoder decoder = {.budget = seq_cache_budget(seg->conn->cache) / 4};
    if (!sequence) return;
    decoder.may_expand = seq_has_many_symbols(sequence);
    unpacked_of(seg, column, &decoder, sequence, 0);
    sqlite3_free(decoder.table);
}

bool read_unpacked(segment *seg, size_t column, seq_decoder *decoder, selection wanted,
                   int64_t *raws) {
    const seq_sequence *sequence = segment_sequence(seg, column);
    if (!sequence) return false;
    uint64_t work = (uint64_t)wanted.count * seq_access_cost(sequence);
    if (wanted.span.first < wanted.span.end) work = SEQ_MIN(work, seq_stretch_size(wanted.span));
    const unpacked_column *found = unpacked_of(seg, column, decoder, sequence, work);
    if (!found) return false;
    if (found->width == 8)
        unpack_raws(*found, 8, wanted, seg->rows - 1, raws);
    else if (found->width == NARROW_WIDTH)
        unpack_raws(*found, NARROW_WIDTH, wanted, seg->rows - 1, raws);
    else
        unpack_raws(*found, found->width, wanted, seg->rows - 1, raws);
    return true;
}
