#include "store/undo.h"

static undo_step top_step(const undo_list *list) {
    undo_step step;
    memcpy(&step, list->steps.bytes + list->steps.size - sizeof step, sizeof step);
    return step;
}

void undo_note(undo_list *list, undo_step step) {
    if (list) seq_buffer_append(&list->steps, &step, sizeof step);
}

void undo_note_row(undo_list *list, const table *rows, undo_kind kind, int64_t rowid) {
    if (!list || list->steps.failed) return;
    undo_step step = {rowid, 1, kind};
    if (kind == UNDO_RETRACT) {
        const uint8_t *record = rowmap_find(&rows->changes.added, rowid);
        if (record) seq_buffer_append(&list->steps, record, rows->changes.added.record_size);
    } else if (list->steps.size > 0) {
        undo_step last = top_step(list);
        if (last.kind == kind && seq_advance(last.number, 1) == rowid && last.extra < UINT32_MAX) {
            step.extra += last.extra;
            list->steps.size -= sizeof last;
        }
    }
    undo_note(list, step);
}

static void undo_row(undo_list *list, table *rows, undo_step step) {
    churn *counts = table_churn_at(rows, step.number);
    if (step.kind == UNDO_ADD) {
        counts->added--;
        overlay_retract(rows->conn, &rows->changes, step.number);
    } else if (step.kind == UNDO_REMOVE) {
        counts->removed--;
        overlay_restore(rows->conn, &rows->changes, step.number);
    } else {
        counts->added++;
        list->steps.size -= rows->changes.added.record_size;
        overlay_add_again(rows->conn, &rows->changes, list->steps.bytes + list->steps.size);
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
