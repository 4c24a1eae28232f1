#include "store/undo.h"

static undo_step top_step(const undo_list *list) {
    undo_step step;
    memcpy(&step, list->steps.bytes + list->steps.size - sizeof step, sizeof step);
    return step;
}

void undo_note(undo_list *list, undo_step step) {
    if (list) seq_buffer_append(&list->steps, &step, sizeof step);
}

void undo_note_rows(undo_list *list, const table *rows, undo_kind kind, int64_t first,
                    uint32_t count) {
    if (!list || list->steps.failed) return;
    undo_step step = {seq_advance(first, count - 1), count, kind};
    if (kind == UNDO_RETRACT) {
        const uint8_t *record = rowmap_find(&rows->changes.added, first);
        if (record) seq_buffer_append(&list->steps, record, rows->changes.added.record_size);
    } else if (list->steps.size > 0) {
        undo_step last = top_step(list);
        if (last.kind == kind && seq_advance(last.number, 1) == first &&
            last.extra <= UINT32_MAX - count) {
            step.extra += last.extra;
            list->steps.size -= sizeof last;
        }
    }
    undo_note(list, step);
}

static void undo_row(undo_list *list, table *rows, undo_step step) {
    if (step.kind == UNDO_ADD) {
        table_retract(rows, step.number);
    } else if (step.kind == UNDO_REMOVE) {
        size_t index = table_segment_for(rows, step.number);
        table_restore(rows, index,
                      (uint32_t)seq_distance(rows->segments[index]->rowids.first, step.number));
    } else {
        list->steps.size -= rows->changes.added.record_size;
        table_add_again(rows, list->steps.bytes + list->steps.size);
    }
    if (step.extra > 1)
        undo_note(list,
                  (undo_step){seq_advance(step.number, UINT64_MAX), step.extra - 1, step.kind});
}

undo_step undo_last(undo_list *list, table *rows) {
    undo_step step = top_step(list);
    list->steps.size -= sizeof step;
    if (step.kind < UNDO_OWN) undo_row(list, rows, step);
    return step;
}
