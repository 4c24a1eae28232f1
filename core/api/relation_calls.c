/* The public queries on relations. */
#include "api/view.h"

static seq_status find_list(const seq_view *view, seq_end end, int64_t node, seq_neighbors *list) {
    if (!view->relation) return SEQ_FOREIGN;
    if (end != SEQ_SOURCE && end != SEQ_TARGET) return SEQ_INVALID;
    *list = seq_neighbors_of(view->relation, end, node);
    return SEQ_OK;
}

seq_status seq_rel_contains(seq_view *view, int64_t source, int64_t target, bool *related) {
    seq_neighbors list;
    seq_status status = find_list(view, SEQ_SOURCE, source, &list);
    if (status != SEQ_OK) return status;
    *related = seq_neighbors_contain(&list, target);
    return seq_view_status(view);
}

seq_status seq_rel_degree(seq_view *view, seq_end end, int64_t node, uint64_t *count) {
    seq_neighbors list;
    seq_status status = find_list(view, end, node, &list);
    if (status != SEQ_OK) return status;
    *count = list.symbol.count;
    return seq_view_status(view);
}

seq_status seq_rel_rank(seq_view *view, seq_end end, int64_t node, int64_t last, uint64_t *count) {
    seq_neighbors list;
    seq_status status = find_list(view, end, node, &list);
    if (status != SEQ_OK) return status;
    *count = seq_neighbors_through(&list, last);
    return seq_view_status(view);
}

seq_status seq_rel_neighbors(seq_view *view, seq_end end, int64_t node, uint64_t first,
                             size_t count, int64_t *neighbors) {
    seq_neighbors list;
    seq_status status = find_list(view, end, node, &list);
    if (status != SEQ_OK) return status;
    if (!seq_within(first, count, list.symbol.count)) return seq_no_answer(view);
    if (count > 0) seq_neighbors_read(&list, (uint32_t)first, (uint32_t)count, neighbors);
    return seq_view_status(view);
}
