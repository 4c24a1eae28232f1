#include "rows/table.h"

#include "rows/bounds.h"
#include "rows/changes.h"
#include "rows/tally.h"

table table_new(connection *conn, const definition *shape, unsigned kind) {
    return (table){.conn = conn,
                   .definition = shape,
                   .kind = kind,
                   .identity = ++conn->serial,
                   .changes = overlay_new(shape)};
}

void table_forget_rows(table *rows) {
    rows->segment_count = rows->front_segment = 0;
    rows->segment_rows = rows->holes = rows->front_rows = 0;
    rows->tail = (churn){0};
    overlay_clear(&rows->changes);
    table_drop_change_indexes(rows);
}

void table_free(table *rows) {
    tallies_drop(rows);
    for (size_t i = 0; i < rows->segment_count; i++) segment_free(rows->segments[i]);
    sqlite3_free(rows->segments);
    table_forget_rows(rows);
    attachments_free(&rows->attachments);
    uint64_t epoch = rows->epoch;
    *rows = table_new(rows->conn, rows->definition, rows->kind);
    rows->epoch = epoch + 1;
}

table table_of_view(connection *conn, seq_view *view) {
    static const column_definition only_column = {0};
    static const definition one_column = {.columns = (column_definition *)&only_column,
                                          .column_count = 1};
    table rows = table_new(conn, &one_column, seq_kind_of(view));
    rows.epoch = rows.identity; /* a later blob may get the same address */
    segment *seg = segment_new(conn, 1);
    if (!seg) {
        seq_close(view);
        return rows;
    }
    rows.view = view;
    rows.identity = seq_header_checksum(view->container.front);
    seg->rows = view->sequence ? view->sequence->length : 0;
    seg->rowids = (range){1, seg->rows};
    seg->columns[0].view = view;
    seg->columns[0].entry = (column_entry){.type = CELL_INTEGER,
                                           .values.size = view->container.size,
                                           .distinct = (uint32_t)seq_distinct(view)};
    table_append(&rows, seg);
    return rows;
}

void table_insert(table *rows, size_t index, segment *seg) {
    segment **segments = grow(rows->conn, rows->segments, &rows->segment_capacity,
                              rows->segment_count + 1, sizeof(segment *));
    if (!segments) {
        segment_free(seg);
        return;
    }
    rows->segments = segments;
    memmove((void *)(segments + index + 1), (void *)(segments + index),
            (rows->segment_count++ - index) * sizeof(segment *));
    segments[index] = seg;
    rows->segment_rows += seg->rows;
    seg->churn = (churn){0};
    seg->front = 0;
    if (!seg->lender) position_set_free(&seg->removed);
}

range table_bounds(const table *rows) {
    range bounds = EMPTY_RANGE;
    if (rows->segment_count > 0)
        bounds = (range){rows->segments[0]->rowids.first,
                         rows->segments[rows->segment_count - 1]->rowids.last};
    if (rows->front_rows > 0) bounds = range_intersect(bounds, range_after(rows->front_slot));
    if (range_is_empty(bounds)) bounds = EMPTY_RANGE;
    const rowmap *added = &rows->changes.added;
    if (added->count > 0) {
        bounds.first = SEQ_MIN(bounds.first, record_rowid(added->leaves[0].records));
        bounds.last = SEQ_MAX(bounds.last, added->leaves[added->leaf_count - 1].last_rowid);
    }
    return bounds;
}

size_t table_segments_in(const table *rows, range rowids, size_t *first) {
    size_t end = *first = table_segment_for(rows, rowids.first);
    while (end < rows->segment_count && rows->segments[end]->rowids.first <= rowids.last) end++;
    return range_is_empty(rowids) ? *first : end;
}

uint64_t table_rows_in(table *rows, range rowids) {
    uint64_t count = rowmap_count(&rows->changes.added, rowids);
    for (size_t index = table_segment_for(rows, rowids.first);
         index < rows->segment_count && rows->segments[index]->rowids.first <= rowids.last;
         index++) {
        segment *seg = rows->segments[index];
        seq_stretch positions = segment_positions(seg, rowids);
        count += seq_stretch_size(positions) - position_set_count(&seg->removed, positions);
    }
    return count;
}

void table_drop_large_words(const table *rows, size_t column, const segment *reading) {
    for (size_t i = 0; i < rows->segment_count; i++) {
        seq_vocabulary *words = rows->segments[i]->columns[column].vocabulary;
        if (words && rows->segments[i] != reading) seq_vocabulary_release(words);
    }
}
