/* The expansion by row (sequence/expansions.h). */
#include "sequence/expansions.h"

#include <string.h>

#include "sequence/batch.h"
#include "sequence/value_ranges.h"

enum {
    NARROW_WIDTH = 16, /* values that fit one or two bytes take those */
    WIDEST_OF_FEW = 32,
    /* A little over two decodings, so that the second does not pay at its very end. */
    PRICE_IN_SIXTEENTHS = 33,
    MOST_SLAB_BYTES = 8 << 20,
    AHEAD = 16
};

typedef struct piece {
    const uint8_t *bits; /* a packed array of distances from the least value, or NULL */
    uint64_t work;       /* of going without */
} piece;

/* Pieces are cut from slabs, which grow until they are worth huge pages. */
typedef struct slab {
    struct slab *older;
    uint8_t bytes[];
} slab;

typedef struct by_row {
    seq_expansion common;
    piece *pieces;
    int64_t least;
    unsigned width;
    uint32_t piece_count, built;
    slab *newest;
    uint8_t *room;
    uint32_t room_for; /* so many more pieces */
} by_row;

static bool fill_by_row(seq_derived *slot, void *table, void *source) {
    const seq_sequence *sequence = source;
    by_row *rows = table;
    unsigned width = seq_bit_width(sequence->dictionary->span);
    rows->least = sequence->dictionary->least;
    rows->width = width <= 8 ? 8 : SEQ_MAX(width, NARROW_WIDTH);
    rows->piece_count = (sequence->length - 1) / SEQ_STEP_ROWS + 1;
    rows->pieces = seq_allocate_zeroed(slot->env, rows->piece_count, sizeof(piece));
    rows->common.bytes = rows->piece_count * sizeof(piece);
    return rows->pieces && seq_derived_resize(slot, rows->common.bytes);
}

static void clear_by_row(const seq_env *env, void *table) {
    by_row *rows = table;
    for (slab *each = rows->newest, *older; each; each = older) {
        older = each->older;
        seq_free(env, each);
    }
    seq_free(env, rows->pieces);
    seq_free(env, rows->common.decoder.table);
}

/* ---- Building ---- */

static uint32_t rows_of_piece(const seq_sequence *sequence, uint32_t index) {
    return SEQ_MIN(sequence->length - index * SEQ_STEP_ROWS, SEQ_STEP_ROWS);
}

static size_t piece_bytes(const seq_sequence *sequence, const by_row *rows) {
    return (size_t)seq_packed_size(rows_of_piece(sequence, 0), rows->width) / 8 * 8 + 8;
}

static bool add_slab(const seq_sequence *sequence, by_row *rows) {
    seq_derived *slot = sequence->expansions->by_row;
    size_t each = piece_bytes(sequence, rows);
    uint64_t room = seq_derived_room(slot, rows->common.since);
    uint64_t wanted = SEQ_MIN(SEQ_MAX(3 * rows->built, 1), rows->piece_count - rows->built);
    uint64_t count = SEQ_MIN(wanted, SEQ_MIN(room, MOST_SLAB_BYTES) / each);
    slab *fresh =
        count > 0 ? seq_allocate(slot->env, 1, sizeof(slab) + (size_t)count * each) : NULL;
    if (!fresh) return false;
    fresh->older = rows->newest;
    rows->newest = fresh;
    rows->room = fresh->bytes;
    rows->room_for = (uint32_t)count;
    seq_derived_take_room(slot, rows->common.bytes += count * each, rows->common.since);
    return true;
}

static void pack_values(const by_row *rows, const int64_t *restrict values, uint32_t count,
                        uint8_t *restrict bits) {
    unsigned width = rows->width;
    int64_t least = rows->least;
    for (size_t i = 0; i < count && width == 8; i++)
        bits[i] = (uint8_t)seq_distance(least, values[i]);
    for (size_t i = 0; i < count && width == NARROW_WIDTH; i++)
        seq_store16(bits + 2 * i, (uint16_t)seq_distance(least, values[i]));
    if (width <= NARROW_WIDTH) return;
    uint64_t waiting = 0;
    unsigned held = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t number = seq_distance(least, values[i]) & seq_low_mask(width);
        seq_store64(bits, waiting |= number << held);
        bool is_full = (held += width) >= 64;
        held %= 64;
        bits += is_full ? 8 : 0;
        waiting = is_full ? number >> 1 >> (width - held - 1) : waiting;
    }
    seq_store64(bits, waiting);
}

/* The table's own decoder is counted while it has a table of values. */
static void keep_decoder(const seq_sequence *sequence, by_row *rows, bool is_wanted) {
    seq_derived *slot = sequence->expansions->by_row;
    seq_expansion *common = &rows->common;
    uint64_t bytes = is_wanted ? seq_expansion_decoder_bytes(sequence) : 0;
    if (bytes == common->decoder.budget ||
        (is_wanted && bytes > seq_derived_room(slot, common->since) / 2))
        return;
    common->bytes += bytes - common->decoder.budget;
    seq_free(slot->env, common->decoder.table);
    common->decoder = (seq_decoder){.budget = bytes};
    seq_derived_take_room(slot, common->bytes, common->since);
}

static bool build_piece(const seq_sequence *sequence, by_row *rows, uint32_t index,
                        seq_decoder *decoder) {
    seq_derived *slot = sequence->expansions->by_row;
    if (rows->room_for == 0 && !add_slab(sequence, rows)) return false;
    if (!decoder || decoder->budget == 0) {
        keep_decoder(sequence, rows, true);
        decoder = &rows->common.decoder;
    }
    uint32_t count = rows_of_piece(sequence, index);
    int64_t *values = seq_allocate(slot->env, count, sizeof *values);
    seq_expansion_enter(sequence, slot);
    if (values) seq_stored_decode(sequence, decoder, index * SEQ_STEP_ROWS, count, values);
    bool is_read = seq_expansion_leave(sequence, slot) && values;
    if (is_read) {
        pack_values(rows, values, count, rows->room);
        rows->pieces[index].bits = rows->room;
        rows->room += piece_bytes(sequence, rows);
        rows->room_for--;
        if (++rows->built == rows->piece_count) keep_decoder(sequence, rows, false);
    }
    seq_free(slot->env, values);
    return is_read;
}

/* Counts work against a piece that is missing, and builds it if that is due. `work_at_hand` is all
 * that the query does. */
static void charge_piece(const seq_sequence *sequence, by_row *rows, uint32_t index, uint64_t work,
                         uint64_t work_at_hand, seq_decoder *decoder) {
    seq_derived *slot = sequence->expansions->by_row;
    uint64_t price = (uint64_t)rows_of_piece(sequence, index) * PRICE_IN_SIXTEENTHS / 16;
    if ((rows->pieces[index].work += work) >> slot->evictions < price ||
        !seq_expansion_may_step(sequence, work_at_hand) ||
        build_piece(sequence, rows, index, decoder))
        return;
    for (uint32_t i = 0; i < rows->piece_count; i++) rows->pieces[i].work = 0;
    keep_decoder(sequence, rows, false);
    rows->common.since = seq_derived_refused(slot);
}

/* NULL if the work counts towards nothing in particular. */
static by_row *rows_to_charge(const seq_sequence *sequence, uint64_t work, bool is_scan) {
    static const seq_recipe recipe = {sizeof(by_row), fill_by_row, clear_by_row, .is_modest = true};
    unsigned width = seq_bit_width(sequence->dictionary->span);
    /* A few wide values would take much room, and are quick to decode. */
    if (sequence->is_array ||
        (width > (is_scan ? NARROW_WIDTH : WIDEST_OF_FEW) && !seq_has_many_symbols(sequence)))
        return NULL;
    return seq_expansion_for(sequence, sequence->expansions->by_row, &recipe, work);
}

void seq_by_row_settle(const seq_sequence *sequence, uint64_t work) {
    by_row *rows = work > 0 ? rows_to_charge(sequence, work, true) : NULL;
    uint64_t missing = 0;
    for (uint32_t i = 0; rows && i < rows->piece_count; i++)
        missing += rows->pieces[i].bits ? 0 : rows_of_piece(sequence, i);
    for (uint32_t i = 0; missing > 0 && i < rows->piece_count; i++)
        if (!rows->pieces[i].bits)
            charge_piece(sequence, rows, i, work * rows_of_piece(sequence, i) / missing, work,
                         NULL);
}

/* ---- Reading ---- */

/* What a loop needs, in registers. */
typedef struct row_reader {
    const piece *pieces;
    int64_t least;
    uint32_t last;
} row_reader;

SEQ_INLINE const uint8_t *place_of(const uint8_t *bits, unsigned width, uint32_t position) {
    return bits + (size_t)(position % SEQ_STEP_ROWS) * width / 8;
}

/* `width` is the table's, as a constant where that helps. */
SEQ_INLINE int64_t value_in(const uint8_t *bits, int64_t least, unsigned width, uint32_t position) {
    const uint8_t *place = place_of(bits, width, position);
    if (width == 8) return seq_advance(least, *place);
    if (width == NARROW_WIDTH) return seq_advance(least, seq_load16(place));
    return seq_advance(least,
                       seq_unaligned_bits(place, position * width % 8) & seq_low_mask(width));
}

/* A check must see the stored form. A build may as well read what is expanded. */
static const by_row *rows_to_read(const seq_sequence *sequence) {
    return sequence->expansions->is_checked ? NULL : seq_derived_get(sequence->expansions->by_row);
}

static SEQ_NOINLINE int64_t access_slowly(const seq_sequence *sequence, uint32_t position) {
    by_row *rows =
        position < sequence->length ? rows_to_charge(sequence, SEQ_SINGLE_WORK, false) : NULL;
    if (rows) charge_piece(sequence, rows, position / SEQ_STEP_ROWS, SEQ_SINGLE_WORK, 0, NULL);
    return sequence->layout->access(sequence, position);
}

int64_t seq_by_row_access(const seq_sequence *sequence, uint32_t position) {
    const by_row *rows = rows_to_read(sequence);
    const uint8_t *bits =
        rows && position < sequence->length ? rows->pieces[position / SEQ_STEP_ROWS].bits : NULL;
    if (!bits) return access_slowly(sequence, position);
    sequence->expansions->shelf->credit += SEQ_SINGLE_WORK;
    return value_in(bits, rows->least, rows->width, position);
}

void seq_by_row_prefetch(const seq_sequence *sequence, uint32_t position) {
    const by_row *rows = sequence->expansions->by_row->table;
    const uint8_t *bits =
        rows && position < sequence->length ? rows->pieces[position / SEQ_STEP_ROWS].bits : NULL;
    if (bits) SEQ_PREFETCH(place_of(bits, rows->width, position));
}

SEQ_INLINE void unpack_stretch(const uint8_t *bits, int64_t least, unsigned width, uint32_t first,
                               uint32_t count, int64_t *restrict values) {
    const uint8_t *start = place_of(bits, width, first);
    for (size_t i = 0; i < count && width == 8; i++) values[i] = seq_advance(least, start[i]);
    for (size_t i = 0; i < count && width == NARROW_WIDTH; i++)
        values[i] = seq_advance(least, seq_load16(start + 2 * i));
    for (uint32_t i = 0; i < count && width > NARROW_WIDTH; i++)
        values[i] = value_in(bits, least, width, first + i);
}

static bool holds(const by_row *rows, seq_stretch positions) {
    if (!rows || rows->built == rows->piece_count) return rows != NULL;
    uint32_t end = SEQ_MIN((positions.end + SEQ_STEP_ROWS - 1) / SEQ_STEP_ROWS, rows->piece_count);
    for (uint32_t index = positions.first / SEQ_STEP_ROWS; index < end; index++)
        if (!rows->pieces[index].bits) return false;
    return true;
}

bool seq_by_row_holds(const seq_sequence *sequence, seq_stretch positions) {
    return sequence->expansions && holds(rows_to_read(sequence), positions);
}

/* The end of the part of [at, end) that lies in one piece. */
static uint32_t piece_end(uint32_t at, uint32_t end) {
    return SEQ_MIN((at | (SEQ_STEP_ROWS - 1)) + 1, end);
}

static void charge_stretch(const seq_sequence *sequence, seq_decoder *decoder, uint32_t first,
                           uint32_t end) {
    uint64_t work = SEQ_MAX(end - first, SEQ_SINGLE_WORK);
    by_row *rows = rows_to_charge(sequence, work, end - first > SEQ_SINGLE_WORK);
    for (uint32_t at = first; rows && at < end; at = piece_end(at, end))
        if (!rows->pieces[at / SEQ_STEP_ROWS].bits)
            charge_piece(sequence, rows, at / SEQ_STEP_ROWS,
                         SEQ_MAX(piece_end(at, end) - at, SEQ_SINGLE_WORK), work, decoder);
}

void seq_by_row_decode(const seq_sequence *sequence, seq_decoder *decoder, uint32_t first,
                       uint32_t count, int64_t *values) {
    uint32_t end = first + count;
    if (end > sequence->length || end <= first) {
        seq_stored_decode(sequence, decoder, first, count, values);
        return;
    }
    if (holds(rows_to_read(sequence), (seq_stretch){first, end}))
        sequence->expansions->shelf->credit += sequence->expansions->is_building ? 0 : count;
    else
        charge_stretch(sequence, decoder, first, end);
    for (uint32_t at = first, stop; at < end; at = stop) {
        const by_row *rows = rows_to_read(sequence); /* decoding may have evicted it */
        const uint8_t *bits = rows ? rows->pieces[at / SEQ_STEP_ROWS].bits : NULL;
        stop = rows ? piece_end(at, end) : end;
        if (bits) {
            unpack_stretch(bits, rows->least, rows->width, at, stop - at, values + (at - first));
            continue;
        }
        while (stop < end && !rows->pieces[stop / SEQ_STEP_ROWS].bits) stop = piece_end(stop, end);
        seq_stored_decode(sequence, decoder, at, stop - at, values + (at - first));
    }
}

SEQ_INLINE void unpack_listed(row_reader from, unsigned width, const uint32_t *positions,
                              size_t count, int64_t *restrict values, bool are_far_apart) {
    for (size_t i = 0; are_far_apart && i < SEQ_MIN(count, AHEAD); i++) {
        uint32_t position = SEQ_MIN(positions[i], from.last);
        SEQ_PREFETCH(place_of(from.pieces[position / SEQ_STEP_ROWS].bits, width, position));
    }
    for (size_t i = 0; i < count; i++) {
        if (are_far_apart && i + AHEAD < count) {
            uint32_t later = SEQ_MIN(positions[i + AHEAD], from.last);
            SEQ_PREFETCH(place_of(from.pieces[later / SEQ_STEP_ROWS].bits, width, later));
        }
        uint32_t position = SEQ_MIN(positions[i], from.last);
        values[i] =
            value_in(from.pieces[position / SEQ_STEP_ROWS].bits, from.least, width, position);
    }
}

static bool holds_listed(const by_row *rows, const uint32_t *positions, size_t count,
                         uint32_t last) {
    if (!rows || rows->built == rows->piece_count) return rows != NULL;
    for (size_t i = 0; i < count; i++)
        if (!rows->pieces[SEQ_MIN(positions[i], last) / SEQ_STEP_ROWS].bits) return false;
    return true;
}

static void charge_listed(const seq_sequence *sequence, seq_decoder *decoder,
                          const uint32_t *positions, size_t count, unsigned work) {
    by_row *rows =
        rows_to_charge(sequence, (uint64_t)count * work, work < seq_access_cost(sequence));
    for (size_t i = 0, end; rows && i < count; i = end) {
        uint32_t index = SEQ_MIN(positions[i], sequence->length - 1) / SEQ_STEP_ROWS;
        for (end = i + 1; end < count && positions[end] / SEQ_STEP_ROWS == index;) end++;
        if (!rows->pieces[index].bits)
            charge_piece(sequence, rows, index, (uint64_t)(end - i) * work, (uint64_t)count * work,
                         decoder);
    }
}

bool seq_by_row_gather(const seq_sequence *sequence, seq_decoder *decoder,
                       const uint32_t *positions, size_t count, int64_t *values, unsigned work) {
    uint32_t last = sequence->length - 1;
    if (holds_listed(rows_to_read(sequence), positions, count, last)) {
        sequence->expansions->shelf->credit += (uint64_t)count * work;
    } else {
        charge_listed(sequence, decoder, positions, count, work);
        if (!holds_listed(rows_to_read(sequence), positions, count, last)) return false;
    }
    const by_row *rows = rows_to_read(sequence);
    row_reader from = {rows->pieces, rows->least, last};
    if (work >= seq_access_cost(sequence))
        unpack_listed(from, rows->width, positions, count, values, true);
    else if (rows->width == 8)
        unpack_listed(from, 8, positions, count, values, false);
    else if (rows->width == NARROW_WIDTH)
        unpack_listed(from, NARROW_WIDTH, positions, count, values, false);
    else
        unpack_listed(from, rows->width, positions, count, values, false);
    return true;
}
