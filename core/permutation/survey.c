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

/* The items, run after run as the positions number them, and each run's in order of slot. */
typedef struct carrying {
    const seq_permutation *permutation;
    uint32_t *items, *by_run;
    seq_stretch *left; /* of each run: what has not been filled, or taken */
    int64_t *batch;
} carrying;

static void list_runs(const carrying *job) {
    const seq_permutation *permutation = job->permutation;
    uint64_t *lengths = (uint64_t *)job->batch + BATCH / 2;
    for (uint32_t first = 0, start = 0; first < permutation->run_count; first += BATCH / 2) {
        uint32_t count = SEQ_MIN(permutation->run_count - first, BATCH / 2);
        memset(lengths, 0, count * sizeof *lengths);
        seq_sequence_histogram(permutation->sides[SEQ_POSITIONS], first, count, job->batch,
                               lengths);
        for (uint32_t i = 0; i < count; start = job->left[first + i++].end)
            job->left[first + i] = (seq_stretch){
                start, start + (uint32_t)SEQ_MIN(lengths[i], permutation->length - start)};
    }
}

/* Moves the items of one side to their runs, or from them. */
static void carry_side(const carrying *job, seq_side side) {
    const seq_permutation *permutation = job->permutation;
    seq_container *container = permutation->container;
    seq_pages *pages = &container->pages;
    bool renames = side == SEQ_SLOTS && permutation->kind == SEQ_RUNS_CONTIGUOUS_STRICT;
    bool may_fall = side == SEQ_POSITIONS && permutation->falls.width > 0;
    seq_decoder decoder = {.budget = UINT64_MAX};
    list_runs(job);
    for (uint32_t first = 0; first < permutation->length && seq_container_proceed(container, first);
         first += BATCH) {
        uint32_t count = SEQ_MIN(permutation->length - first, BATCH);
        seq_sequence_decode(permutation->sides[side], &decoder, first, count, job->batch);
        for (uint32_t i = 0; i < count && pages->status == SEQ_OK; i++) {
            uint32_t run = seq_pages_below(pages, (uint64_t)job->batch[i], permutation->run_count);
            if (renames)
                run =
                    seq_pages_below(pages, seq_packed_get(pages, &permutation->renames[side], run),
                                    permutation->run_count);
            seq_stretch *left = &job->left[run];
            if (left->first == left->end)
                seq_pages_fail(pages, SEQ_CORRUPT);
            else if (side == SEQ_SLOTS)
                job->by_run[left->first++] = job->items[first + i];
            else if (may_fall && seq_packed_get(pages, &permutation->falls, run))
                job->items[first + i] = job->by_run[--left->end];
            else
                job->items[first + i] = job->by_run[left->first++];
        }
    }
    seq_free(container->env, decoder.table);
}

bool seq_permutation_carry(const seq_permutation *permutation, uint32_t *items) {
    seq_container *container = permutation->container;
    const seq_env *env = container->env;
    carrying job = {permutation, items, seq_allocate(env, permutation->length, sizeof *job.by_run),
                    seq_allocate(env, permutation->run_count, sizeof *job.left),
                    seq_allocate(env, BATCH, sizeof *job.batch)};
    if (job.by_run && job.left && job.batch) {
        carry_side(&job, SEQ_SLOTS);
        carry_side(&job, SEQ_POSITIONS);
    } else {
        seq_pages_fail(&container->pages, SEQ_NOMEM);
    }
    seq_free(env, job.by_run);
    seq_free(env, job.left);
    seq_free(env, job.batch);
    return container->pages.status == SEQ_OK;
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
