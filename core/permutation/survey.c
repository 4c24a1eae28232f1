#include "permutation/survey.h"

#include "bits/logarithm.h"

enum {
    BATCH = 1 << 14
};

uint32_t *seq_permutation_expand(const seq_permutation *permutation) {
    seq_container *container = permutation->container;
    uint32_t length = permutation->length;
    uint32_t *slots = seq_allocate(container->env, length, sizeof *slots);
    int64_t *batch = seq_allocate(container->env, SEQ_MIN(length, BATCH), sizeof *batch);
    uint8_t *seen = seq_allocate_zeroed(container->env, length, 1);
    if (!slots || !batch || !seen) seq_pages_fail(&container->pages, SEQ_NOMEM);
    seq_decoder decoder = {.budget = UINT64_MAX};
    for (uint32_t first = 0;
         slots && batch && seen && first < length && seq_container_proceed(container, first);
         first += BATCH) {
        uint32_t count = SEQ_MIN(length - first, BATCH);
        seq_permutation_decode(permutation, &decoder, first, count, batch);
        for (uint32_t i = 0; i < count && container->pages.status == SEQ_OK; i++) {
            slots[first + i] = (uint32_t)batch[i];
            if (seen[batch[i]]++ > 0) seq_pages_fail(&container->pages, SEQ_CORRUPT);
        }
    }
    seq_free(container->env, decoder.table);
    seq_free(container->env, batch);
    seq_free(container->env, seen);
    if (container->pages.status == SEQ_OK) return slots;
    seq_free(container->env, slots);
    return NULL;
}

static seq_run_summary summarise_packed(const seq_permutation *permutation) {
    seq_container *container = permutation->container;
    seq_run_summary summary = {0};
    uint32_t *slots = seq_permutation_expand(permutation);
    if (!slots) return summary;
    seq_cover cover;
    seq_status status = seq_cover_describe(
        container->env, (seq_slot_array){permutation->length, slots, slots}, &cover);
    seq_pages_fail(&container->pages, status);
    if (status == SEQ_OK) summary = (seq_run_summary){cover.kind, cover.count, 0};
    for (uint32_t run = 0; run < summary.count; run++)
        summary.entropy += seq_entropy_share(cover.lengths[run], permutation->length);
    seq_cover_free(container->env, &cover);
    seq_free(container->env, slots);
    return summary;
}

seq_run_summary seq_summarise_runs(const seq_permutation *permutation) {
    if (permutation->kind == SEQ_RUNS_NONE) return summarise_packed(permutation);
    seq_run_summary summary = {permutation->kind, permutation->run_count, 0};
    const seq_sequence *side = permutation->sides[SEQ_POSITIONS];
    for (uint32_t run = 0; run < summary.count && seq_container_proceed(side->container, run);
         run++)
        summary.entropy += seq_entropy_share(seq_sequence_find(side, run).count, side->length);
    return summary;
}
