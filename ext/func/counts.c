#include "func/counts.h"

#include "runtime/hash.h"

void counts_next(tvf_cursor *base) {
    base->done = !listing_next(&((counts_cursor *)base)->rows);
}

void counts_start(counts_cursor *cursor, const call *from,
                  bool (*list)(counts_cursor *, const call *)) {
    tvf_cursor *base = &cursor->base;
    if (!base->repeats) cursor->spent = 0;
    if (!base->repeats || !cursor->is_whole) {
        listing_start(&cursor->rows, base->conn, base->spec->key_type(base));
        cursor->is_whole = list(cursor, from);
    }
    if (failed(base->conn)) return;
    listing_choose_values(&cursor->rows, &base->values);
    counts_next(base);
}

bool counts_append(void *rows, const cell *value, size_t segment_index, int64_t count) {
    (void)segment_index;
    return count <= 0 || listing_append(rows, value, (uint64_t)count);
}

int64_t counts_position(const tvf_cursor *base) {
    const cell *value = &((const counts_cursor *)base)->rows.value;
    return type_has_bytes(value->type) ? (int64_t)seq_hash(value->bytes, value->size, 0)
                                       : value->integer;
}

void counts_column(tvf_cursor *base, sqlite3_context *context, int column) {
    const listing *rows = &((const counts_cursor *)base)->rows;
    if (column == 0)
        cell_result(context, &rows->value);
    else
        sqlite3_result_int64(context, (int64_t)rows->count);
}

void counts_close(tvf_cursor *base) {
    listing_free(&((counts_cursor *)base)->rows);
}
