/* Builds a permutation from its cover. */
#include "permutation/permutation.h"

#include "bits/logarithm.h"
#include "runtime/env.h"

enum {
    SHORTCUT_STEP = 16,
    FIXED_BITS = 1024 /* what even the shortest takes */
};

/* Random elements fall into about 2 sqrt(n) runs, which take just over lg n bits an element. That
 * is hardly less than the packed array, and far slower. */
static bool runs_pay(uint32_t length, const seq_cover *cover) {
    return cover->bits < (uint64_t)length * seq_lg(length) >> SEQ_LG_SHIFT;
}

uint64_t seq_permutation_bits(uint32_t length, const seq_cover *cover) {
    uint64_t packed = (uint64_t)length * (seq_index_width(length) + 1);
    return FIXED_BITS + (runs_pay(length, cover) ? cover->bits : packed + packed / SHORTCUT_STEP);
}

static void write_packed(seq_writer *writer, seq_slot_array order) {
    unsigned width = seq_index_width(order.length);
    seq_packed_write_all(writer, order.slots, order.length, width);
    uint32_t *images = seq_writer_scratch(writer, order.length, sizeof *images);
    if (!images) return;
    memcpy(images, order.slots, order.length * sizeof *images);
    seq_shortcuts_write(writer, images, order.length, width, SHORTCUT_STEP);
    seq_free(writer->env, images);
}

static void write_falls(seq_writer *writer, const seq_cover *cover) {
    unsigned width = 0;
    for (uint32_t run = 0; run < cover->count; run++) width |= cover->falls[run];
    seq_write_number(writer, width);
    uint8_t *falls = seq_packed_write(writer, cover->count, width);
    for (uint32_t run = 0; falls && run < cover->count; run++)
        seq_packed_put(falls, width, run, cover->falls[run]);
}

/* Numbers the runs of `by_slot` in its own order, and writes the two translations. */
static void rename_runs(seq_writer *writer, int64_t *by_slot, const seq_cover *cover) {
    uint32_t *renames = seq_writer_scratch(writer, cover->count, 2 * sizeof *renames);
    if (!renames) return;
    uint32_t *back = renames + cover->count;
    for (uint32_t run = 0, slot = 0; run < cover->count; run++) {
        back[run] = (uint32_t)by_slot[slot];
        renames[back[run]] = run;
        for (uint32_t end = slot + cover->lengths[back[run]]; slot < end; slot++)
            by_slot[slot] = run;
    }
    seq_packed_write_all(writer, renames, cover->count, seq_index_width(cover->count));
    seq_packed_write_all(writer, back, cover->count, seq_index_width(cover->count));
    seq_free(writer->env, renames);
}

void seq_permutation_write(seq_writer *writer, seq_slot_array order, const seq_cover *cover,
                           const seq_options *options) {
    if (!seq_writer_note(writer, SEQ_OK)) return;
    if (!runs_pay(order.length, cover)) {
        seq_write_number(writer, SEQ_RUNS_NONE);
        write_packed(writer, order);
        return;
    }
    seq_write_number(writer, cover->kind);
    seq_write_number(writer, cover->count);
    write_falls(writer, cover);
    int64_t *runs = seq_writer_scratch(writer, order.length, sizeof *runs);
    if (!runs) return;
    for (uint32_t i = 0; i < order.length; i++) runs[i] = cover->run_at[i];
    double stage = seq_meter_enter(&writer->meter, 0.5);
    seq_part_write(writer, runs, order.length, options);
    seq_meter_leave(&writer->meter, stage);
    for (uint32_t i = 0; i < order.length; i++) runs[order.slots[i]] = cover->run_at[i];
    if (cover->kind == SEQ_RUNS_CONTIGUOUS_STRICT) rename_runs(writer, runs, cover);
    seq_part_write(writer, runs, order.length, options);
    seq_free(writer->env, runs);
}
