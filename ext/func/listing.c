#include "func/listing.h"

#include "bits/word.h"

enum {
    MARK_STEP = 16
};

typedef struct listing_mark {
    size_t offset;
    int64_t previous; /* the integer that the row's step is from */
} listing_mark;

void listing_start(listing *list, connection *conn, cell_type type) {
    list->conn = conn;
    list->bytes.env = &conn->env;
    seq_buffer_truncate(&list->bytes, 0);
    list->rows = list->next = list->end = 0;
    list->value = (cell){.type = type};
}

void listing_free(listing *list) {
    seq_buffer_free(&list->bytes);
    sqlite3_free(list->marks);
}

bool listing_append(listing *list, const cell *value, uint64_t count) {
    if (list->rows % MARK_STEP == 0) {
        size_t index = list->rows / MARK_STEP;
        listing_mark *marks =
            grow(list->conn, list->marks, &list->mark_capacity, index + 1, sizeof *marks);
        if (!marks) return false;
        list->marks = marks;
        marks[index] = (listing_mark){list->bytes.size, list->value.integer};
    }
    if (type_has_bytes(value->type)) {
        seq_buffer_text(&list->bytes, cell_text(value));
    } else {
        seq_buffer_varint(&list->bytes, seq_distance(list->value.integer, value->integer));
        list->value.integer = value->integer;
    }
    seq_buffer_varint(&list->bytes, count);
    if (list->bytes.failed) fail_memory(list->conn);
    list->rows += !list->bytes.failed;
    return !list->bytes.failed;
}

bool listing_next(listing *list) {
    if (list->next >= list->end) return false;
    list->next++;
    if (type_has_bytes(list->value.type))
        list->value = word_cell(list->value.type, seq_scan_text(&list->rest));
    else
        list->value.integer =
            seq_advance(list->value.integer, seq_scan_varint(&list->rest, UINT64_MAX));
    list->count = seq_scan_varint(&list->rest, UINT64_MAX);
    return true;
}

void listing_choose(listing *list, size_t first, size_t end) {
    list->next = list->end = 0;
    if (first >= end) return;
    const listing_mark *mark = &list->marks[first / MARK_STEP];
    list->rest = (seq_scanner){.next = list->bytes.bytes + mark->offset,
                               .left = list->bytes.size - mark->offset};
    list->value.integer = mark->previous;
    list->next = first - first % MARK_STEP;
    list->end = end;
    while (list->next < first) listing_next(list);
}

/* The number of rows below a cut. Halving at a mark while there
 * is one keeps each probe to a row. */
static size_t count_below(listing *list, const cut *place) {
    if (cut_is_outermost(place)) return place->side == CUT_TOP ? list->rows : 0;
    size_t low = 0;
    for (size_t high = list->rows; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (middle - middle % MARK_STEP >= low) middle -= middle % MARK_STEP;
        listing_choose(list, middle, high);
        listing_next(list);
        if (cell_is_below(&list->value, place))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void listing_choose_values(listing *list, const interval *values) {
    size_t first = count_below(list, &values->first);
    listing_choose(list, first, count_below(list, &values->last));
}
