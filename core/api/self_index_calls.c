/* The public queries on self-indexes. */
#include "api/view.h"

seq_status seq_fm_count(seq_view *view, const int64_t *phrase, size_t length, uint64_t *count) {
    if (!view->self_index) return SEQ_FOREIGN;
    seq_rows rows = seq_self_index_find(view->self_index, phrase, length);
    *count = rows.end - rows.first;
    return seq_view_status(view);
}

seq_status seq_fm_locate(seq_view *view, const int64_t *phrase, size_t length, size_t count,
                         uint64_t *positions) {
    if (!view->self_index) return SEQ_FOREIGN;
    seq_rows rows = seq_self_index_find(view->self_index, phrase, length);
    if (count > rows.end - rows.first) return seq_no_answer(view);
    rows.end = rows.first + (uint32_t)count;
    seq_self_index_locate(view->self_index, rows, (int64_t *)positions);
    return seq_view_status(view);
}

typedef struct follower_list {
    int64_t *values;
    uint64_t *counts;
    size_t size, room;
} follower_list;

static bool keep_followers(void *user, const int64_t *values, const uint32_t *counts, size_t size) {
    follower_list *list = user;
    size = SEQ_MIN(size, list->room - list->size);
    memcpy(list->values + list->size, values, size * sizeof *values);
    uint64_t *kept = list->counts + list->size;
    for (size_t i = 0; i < size; i++) kept[i] = counts[i];
    list->size += size;
    return list->size < list->room;
}

seq_status seq_fm_next(seq_view *view, const int64_t *phrase, size_t length, size_t room,
                       int64_t *values, uint64_t *counts, size_t *found) {
    if (!view->self_index) return SEQ_FOREIGN;
    follower_list list = {.room = room};
    list.values = values;
    list.counts = counts;
    if (room > 0) seq_self_index_followers(view->self_index, phrase, length, keep_followers, &list);
    *found = list.size;
    return seq_view_status(view);
}

seq_status seq_fm_longest(seq_view *view, const int64_t *terms, size_t count, uint64_t *lengths,
                          uint64_t *counts) {
    if (!view->self_index) return SEQ_FOREIGN;
    seq_self_index_longest(view->self_index, terms, 0, count, lengths, counts);
    return seq_view_status(view);
}

seq_status seq_fm_extract(seq_view *view, uint64_t first, size_t count, int64_t *values) {
    if (!view->self_index) return SEQ_FOREIGN;
    if (!seq_within(first, count, view->self_index->length)) return SEQ_RANGE;
    seq_self_index_extract(view->self_index, (uint32_t)first, (uint32_t)count, values);
    return seq_view_status(view);
}
