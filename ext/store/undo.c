#include "store/undo.h"

/* The list is a stack of these. Beneath a retraction lies the row's record. */
typedef struct undo_step {
    int64_t number; /* the last rowid of a run, or a link's label */
    uint32_t extra; /* the run's length, or the link's node */
    undo_kind kind;
} undo_step;

static undo_step top_step(const undo_list *list) {
    undo_step step;
    memcpy(&step, list->steps.bytes + list->steps.size - sizeof step, sizeof step);
    return step;
}

static void push_step(undo_list *list, undo_step step) {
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
    push_step(list, step);
}

void undo_note_label(undo_list *list) {
    push_step(list, (undo_step){.extra = 1, .kind = UNDO_LABEL});
}

void undo_note_union(undo_list *list, seq_union_find_link link) {
    push_step(list, (undo_step){link.least, link.node, UNDO_UNION});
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
        push_step(list,
                  (undo_step){seq_advance(step.number, UINT64_MAX), step.extra - 1, step.kind});
}

void undo_changes(undo_list *list, table *rows, uint64_t count) {
    rows->epoch++;
    for (; count > 0 && connection_work(rows->conn, 1); count--) {
        undo_step step = top_step(list);
        list->steps.size -= sizeof step;
        if (step.kind == UNDO_UNION) {
            seq_union_find_split(&rows->unions, (seq_union_find_link){step.extra, step.number});
            continue;
        }
        if (step.kind != UNDO_LABEL) undo_row(list, rows, step);
        if (rows->kind == KIND_SETS) seq_union_find_drop_last(&rows->unions);
    }
}
