#include "scan/batch_column.h"

#include "layouts/sorted.h"
#include "rows/unpacked.h"
#include "sequence/batch.h"

enum {
    DECODER_CACHE_SHARE = 4,
    DECODED_PER_SELECT = 3
};

/* Takes the wanted values from `at` on, as far as they lie in a span that has been decoded. */
static size_t pick_raws(position_list wanted, size_t at, seq_stretch span, const int64_t *decoded,
                        int64_t *restrict raws) {
    const uint32_t *positions = wanted.items;
    uint32_t size = seq_stretch_size(span);
    for (; at < wanted.count && positions[at] - span.first < size; at++)
        raws[at] = decoded[positions[at] - span.first];
    return at;
}

static void decode_positions(batch_column *own, position_list wanted) {
    segment *seg = own->seg;
    size_t column = (size_t)own->column;
    lookahead *ahead = own->lister ? own->lister->ahead : NULL;
    if (!wanted.items) {
        decode_column(seg, column, &own->decoder, ahead, wanted.span, own->raws);
        return;
    }
    for (size_t at = 0; at < wanted.count;) {
        uint32_t first = wanted.items[at];
        uint32_t end = SEQ_MIN((first | (PIECE_ROWS - 1)) + 1, wanted.span.end);
        seq_stretch span = {first, SEQ_MAX(end, first + 1)};
        int64_t *piece =
            grow(seg->conn, own->piece, &own->piece_capacity, span.end - first, sizeof *piece);
        if (piece) own->piece = piece;
        if (!piece || !decode_column(seg, column, &own->decoder, ahead, span, piece)) return;
        at = pick_raws(wanted, at, span, piece, own->raws);
    }
}

/* Among positions that are close enough to be decoded. */
static bool prefers_gathering(const batch_column *own, const seq_sequence *sequence,
                              position_list wanted) {
    if (seq_sorted_runs(sequence))
        return sequence->distinct > sequence->length / 4 &&
               wanted.count * DECODED_PER_SELECT < seq_stretch_size(wanted.span);
    return seq_gathers_quickly(sequence) &&
           (seq_has_many_symbols(sequence) || !own->lister || !own->lister->ahead);
}

/* Reads into the first raws, for which there is room. */
static void read_positions(batch_column *own, segment *seg, position_list wanted) {
    const seq_sequence *sequence = segment_sequence(seg, (size_t)own->column);
    if (!sequence) return;
    const scan_column *shared = own->lister ? &own->lister->columns[own->column] : NULL;
    if (shared && shared->decoded && wanted.items) { /* by a filter */
        pick_raws(wanted, 0, own->lister->batch.span, shared->raws, own->raws);
        return;
    }
    if (own->seg != seg) {
        /* A reading that was long in one segment is likely to be in the next. */
        sqlite3_free(own->decoder.table);
        own->decoder =
            (seq_decoder){.budget = seq_cache_budget(seg->conn->cache) / DECODER_CACHE_SHARE,
                          .decoded = own->decoder.decoded,
                          .may_expand = seq_has_many_symbols(sequence)};
        own->seg = seg;
    }
    if (wanted.items)
        wanted.span = (seq_stretch){wanted.items[0], wanted.items[wanted.count - 1] + 1};
    size_t span = seq_stretch_size(wanted.span);
    if (span == wanted.count) wanted.items = NULL;
    if (read_unpacked(seg, (size_t)own->column, &own->decoder, wanted, own->raws) ||
        failed(seg->conn))
        return;
    if (!wanted.items || (wanted.count * seq_access_cost(sequence) >= span &&
                          !prefers_gathering(own, sequence, wanted))) {
        decode_positions(own, wanted);
    } else {
        seq_batch_gather(sequence, &own->decoder, wanted.items, wanted.count, own->raws);
        segment_settle(seg, sequence);
    }
}

static void read_rowids(const batch *rows, int64_t *rowids) {
    if (rows->has_records)
        memcpy(rowids, rows->rowids, rows->count * sizeof *rowids);
    else if (rows->positions)
        segment_rowids_at(rows->seg, rows->positions, rows->count, rowids);
    else
        segment_rowids(rows->seg, rows->span.first, (uint32_t)rows->count, rowids);
}

bool batch_column_read(batch_column *own, const batch *rows) {
    connection *conn = own->rows->conn;
    int64_t *raws = grow(conn, own->raws, &own->raw_capacity, rows->count, sizeof *raws);
    if (raws) own->raws = raws;
    if (!raws || !connection_work(conn, rows->count)) return false;
    if (own->column == ROWID_COLUMN) {
        read_rowids(rows, raws);
        return !failed(conn);
    }
    if (!rows->has_records) {
        read_positions(own, rows->seg, (position_list){rows->positions, rows->count, rows->span});
        return !failed(conn);
    }
    uint32_t *positions =
        grow(conn, own->positions, &own->position_capacity, rows->count, sizeof *positions);
    if (!positions) return false;
    own->positions = positions;
    size_t count = 0;
    for (size_t i = 0; i < rows->count; i++)
        if (!rows->records[i]) positions[count++] = rows->positions[i];
    if (count > 0)
        read_positions(own, rows->seg, (position_list){.items = positions, .count = count});
    if (failed(conn)) return false;
    for (size_t i = rows->count; i-- > 0;) own->raws[i] = rows->records[i] ? 0 : own->raws[--count];
    return true;
}

uint32_t *batch_column_numbers(batch_column *own, const batch *rows, group_keys *keys) {
    connection *conn = own->rows->conn;
    uint32_t *numbers =
        grow(conn, own->numbers, &own->number_capacity, rows->count, sizeof *numbers);
    if (!numbers) return NULL;
    own->numbers = numbers;
    if (!batch_column_read(own, rows)) return NULL;
    if (rows->seg && keys->seg != rows->seg) group_keys_enter(keys, rows->seg);
    for (size_t first = 0, end; first < rows->count; first = end + 1) {
        end = rows->has_records ? first : rows->count;
        while (end < rows->count && !rows->records[end]) end++;
        group_keys_add_raws(keys, own->raws + first, end - first, numbers + first);
        if (end < rows->count)
            numbers[end] = group_keys_add(keys, batch_column_cell(own, rows, end));
    }
    return failed(conn) ? NULL : numbers;
}

void batch_column_free(batch_column *own) {
    sqlite3_free(own->numbers);
    sqlite3_free(own->raws);
    sqlite3_free(own->piece);
    sqlite3_free(own->positions);
    sqlite3_free(own->decoder.table);
    *own = (batch_column){0};
}
