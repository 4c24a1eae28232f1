#include "query/batch_column.h"

#include "seq/batch.h"

enum {
    DECODER_CACHE_SHARE = 3,
    UNPACKED_AT_ONCE = 1 << 17,
    UNPACKING_PRICE = 2 /* in decodings of the column */
};

/* ---- The derived table ---- */

typedef struct unpacked_column {
    uint8_t *bits; /* a packed array of distances from `least` */
    int64_t least;
    unsigned width;
} unpacked_column;

static bool fill_unpacked(seq_derived *slot, void *made, void *source) {
    batch_column *own = source;
    unpacked_column *column = made;
    segment *seg = own->seg;
    const seq_sequence *sequence = segment_sequence(seg, (size_t)own->column);
    column->least = sequence->dictionary->least;
    column->width = seq_bit_width(sequence->dictionary->span);
    uint64_t size = seq_packed_size(seg->rows, column->width);
    if (!seq_derived_resize(slot, size)) return false;
    column->bits = allocate_zeroed(seg->conn, size, 1);
    int64_t *raws = allocate(seg->conn, SEQ_MIN(seg->rows, UNPACKED_AT_ONCE), sizeof *raws);
    for (uint32_t first = 0, count; first < seg->rows; first += count) {
        count = SEQ_MIN(seg->rows - first, UNPACKED_AT_ONCE);
        if (!connection_work(seg->conn, count)) break;
        sequence->layout->decode(sequence, &own->decoder, first, count, raws);
        if (!segment_settle(seg, sequence)) break;
        for (uint32_t i = 0; i < count; i++)
            seq_packed_put(column->bits, column->width, first + i,
                           seq_distance(column->least, raws[i]) & seq_low_mask(column->width));
    }
    sqlite3_free(raws);
    return !failed(seg->conn);
}

static void clear_unpacked(const seq_env *env, void *made) {
    (void)env;
    sqlite3_free(((unpacked_column *)made)->bits);
}

/* False if the column is not unpacked, so that reading takes `work` decodings of a value. */
static bool read_unpacked(batch_column *own, const uint32_t *positions, size_t count, size_t work) {
    static const seq_recipe recipe = {sizeof(unpacked_column), fill_unpacked, clear_unpacked,
                                      .needed = false};
    segment *seg = own->seg;
    const unpacked_column *found =
        derived_table(seg->conn, &seg->columns[own->column].derived[DERIVED_RAWS], &recipe, own,
                      work, (uint64_t)seg->rows * UNPACKING_PRICE);
    if (!found) return false;
    const unpacked_column column =
        *found; /* so that the stores below cannot be taken to change it */
    int64_t *raws = own->raws;
    uint64_t mask = seq_low_mask(column.width);
    for (size_t i = 0, last = seg->rows - 1; i < count; i++) {
        uint64_t bit = (uint64_t)SEQ_MIN(positions[i], last) * column.width;
        raws[i] =
            seq_advance(column.least, seq_unaligned_bits(column.bits + bit / 8, bit % 8) & mask);
    }
    return true;
}

/* ---- Reading ---- */

static bool reserve_raws(batch_column *own, size_t count) {
    int64_t *raws = grow(own->rows->conn, own->raws, &own->raw_capacity, count, sizeof *raws);
    if (raws) own->raws = raws;
    return raws != NULL;
}

/* Reads ascending positions into the first raws, for which there is room. */
static void read_positions(batch_column *own, segment *seg, const uint32_t *positions,
                           size_t count) {
    const seq_sequence *sequence = segment_sequence(seg, (size_t)own->column);
    if (!sequence) return;
    if (own->seg != seg) {
        sqlite3_free(own->decoder.table);
        own->decoder =
            (seq_decoder){.decoded = own->decoder.decoded,
                          .may_expand = seq_has_many_symbols(sequence),
                          .budget = seq_cache_budget(seg->conn->cache) / DECODER_CACHE_SHARE};
        own->seg = seg;
    }
    uint32_t first = positions[0];
    size_t span = (size_t)(positions[count - 1] - first) + 1;
    size_t work = SEQ_MIN(span, count * seq_gathering_cost(sequence));
    if (read_unpacked(own, positions, count, work) || failed(seg->conn)) return;
    if (work < span || span < count) {
        seq_batch_gather(sequence, &own->decoder, positions, count, own->raws);
    } else if (reserve_raws(own, span)) {
        int64_t *raws = own->raws;
        sequence->layout->decode(sequence, &own->decoder, first, (uint32_t)span, raws);
        for (size_t i = 0; span > count && i < count; i++)
            raws[i] = raws[SEQ_MIN(positions[i] - first, span - 1)];
    }
    segment_settle(seg, sequence);
}

bool batch_column_read(batch_column *own, const batch *rows) {
    connection *conn = own->rows->conn;
    if (!connection_work(conn, rows->count) || !reserve_raws(own, rows->count)) return false;
    if (own->column == ROWID_COLUMN) {
        memcpy(own->raws, rows->rowids, rows->count * sizeof *own->raws);
        return true;
    }
    if (!rows->has_records) {
        read_positions(own, rows->seg, rows->positions, rows->count);
        return !failed(conn);
    }
    uint32_t *positions =
        grow(conn, own->positions, &own->position_capacity, rows->count, sizeof *positions);
    if (!positions) return false;
    own->positions = positions;
    size_t count = 0;
    for (size_t i = 0; i < rows->count; i++)
        if (!rows->records[i]) positions[count++] = rows->positions[i];
    if (count > 0) read_positions(own, rows->seg, positions, count);
    if (failed(conn)) return false;
    for (size_t i = rows->count; i-- > 0;) own->raws[i] = rows->records[i] ? 0 : own->raws[--count];
    return true;
}

uint32_t *batch_column_numbers(batch_column *own, const batch *rows, coder *keys) {
    connection *conn = own->rows->conn;
    uint32_t *numbers =
        grow(conn, own->numbers, &own->number_capacity, rows->count, sizeof *numbers);
    if (!numbers) return NULL;
    own->numbers = numbers;
    if (!batch_column_read(own, rows)) return NULL;
    if (batch_column_is_plain(own, rows)) {
        intlist_add_all(conn, &keys->numbers, own->raws, rows->count, numbers);
        for (size_t i = 0; i < rows->count; i++) numbers[i]++;
        return failed(conn) ? NULL : numbers;
    }
    if (rows->seg && keys->seg != rows->seg) coder_enter(keys, rows->seg);
    for (size_t first = 0, end; first < rows->count; first = end + 1) {
        for (end = first; end < rows->count && !rows->records[end];) end++;
        coder_add_raws(keys, own->raws + first, end - first, numbers + first);
        if (end < rows->count) numbers[end] = coder_add(keys, batch_column_cell(own, rows, end));
    }
    return failed(conn) ? NULL : numbers;
}

void batch_column_free(batch_column *own) {
    sqlite3_free(own->numbers);
    sqlite3_free(own->raws);
    sqlite3_free(own->positions);
    sqlite3_free(own->decoder.table);
    *own = (batch_column){0};
}
