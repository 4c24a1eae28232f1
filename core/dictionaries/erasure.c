#include "dictionaries/erasure.h"

#include "sequence/value_ranges.h"

enum {
    /* Ticks are copied rather than moved if more than this part of them would move. */
    MOVED_PART = 128,
    ALWAYS_MOVED = 64
};

static seq_ticks *ticks_of(seq_vocabulary *vocabulary) {
    if (vocabulary->dates) return &vocabulary->dates->ticks;
    return vocabulary->numbers ? &vocabulary->numbers->ticks : NULL;
}

/* The ids whose stand-ins or ticks change are those from each new one to the end of its run. This
 * gives the next such stretch, and moves `*at` past its new ids. */
static seq_stretch next_changed(const seq_erasure *job, size_t *at) {
    seq_stretch run = {job->ids[*at], seq_erased_next(job->after, job->ids[*at], false)};
    while (*at < job->count && job->ids[*at] < run.end) ++*at;
    return run;
}

/* Whether the stand-ins come before the words that follow them. */
static bool stand_ins_fit(seq_vocabulary *vocabulary, const seq_erasure *job) {
    seq_buffer last = {.env = vocabulary->container->env};
    bool fit = seq_erased_next(job->after, 0, false) < vocabulary->count;
    for (size_t at = 0;
         fit && at < job->count && seq_container_proceed(vocabulary->container, at);) {
        seq_stretch run = next_changed(job, &at);
        if (run.end == vocabulary->count) break;
        uint32_t start = seq_erased_run_start(job->after, run.first);
        seq_stand_in_start(&last,
                           start > 0 ? seq_vocabulary_get(vocabulary, start - 1) : (seq_text){0});
        seq_text stand_in = seq_stand_in_finish(&last, run.end - 1);
        if (last.failed) seq_pages_fail(&vocabulary->container->pages, SEQ_NOMEM);
        fit = seq_text_compare(stand_in, seq_vocabulary_get(vocabulary, run.end)) < 0;
    }
    seq_buffer_free(&last);
    return fit;
}

/* The directory has the first and the last tick. */
static bool ticks_can_move(const seq_ticks *ticks, const seq_erasure *job) {
    uint64_t moved = 0;
    for (size_t at = 0; at < job->count;) moved += seq_stretch_size(next_changed(job, &at));
    return ticks->count > SEQ_FEW_TICKS && ticks->steps.form != SEQ_INTSET_GAPS &&
           job->ids[0] > 0 && job->ids[job->count - 1] + 1 < ticks->count &&
           moved <= ticks->count / MOVED_PART + ALWAYS_MOVED;
}

static void move_ticks(const seq_ticks *ticks, const seq_erasure *job, seq_patch *patch) {
    for (size_t at = 0; at < job->count && seq_container_proceed(ticks->container, at);) {
        seq_stretch run = next_changed(job, &at);
        seq_intset_close_up(&ticks->steps, patch, run.first, SEQ_MIN(run.end, ticks->count - 1));
    }
}

/* All but the ticks. False if there is no room. */
static bool patch_words(seq_vocabulary *vocabulary, const seq_erasure *job, seq_patch *patch) {
    bool fits = true;
    for (size_t at = 0;
         fits && at < job->count && seq_container_proceed(vocabulary->container, at);) {
        uint32_t id = job->ids[at];
        uint32_t end = id + 1; /* of the words that are written along with it */
        if (vocabulary->plain) end = seq_front_coded_omit(vocabulary->plain, patch, job->after, id);
        if (vocabulary->blocks)
            fits = seq_word_blocks_erase(vocabulary->blocks, patch, job->after, id, &end);
        if (vocabulary->numbers) seq_word_numbers_erase(vocabulary->numbers, patch, id);
        do at++;
        while (at < job->count && job->ids[at] < end);
    }
    return fits;
}

static void write_to_blob(void *blob, uint64_t offset, const uint8_t *bytes, size_t size) {
    memcpy(((seq_blob *)blob)->bytes + offset, bytes, size);
}

/* Copies the vocabulary, with its ticks erased and room in its blocks, and patches the copy. */
static seq_status erase_in_copy(seq_vocabulary *vocabulary, seq_erasure *job) {
    const seq_env *env = vocabulary->container->env;
    seq_writer writer = seq_writer_start(env);
    if (vocabulary->dates) seq_dates_copy(&writer, vocabulary->dates, job->after);
    if (vocabulary->numbers) seq_word_numbers_copy(&writer, vocabulary->numbers, job->after);
    if (vocabulary->blocks) seq_word_blocks_copy(&writer, vocabulary->blocks);
    seq_writer_note(&writer, seq_pages_status(&vocabulary->container->pages));
    seq_status status = seq_writer_finish(&writer, vocabulary->container->kind, &job->copy);
    seq_vocabulary *copy = NULL;
    if (status == SEQ_OK)
        status = seq_vocabulary_open(seq_origin_in_memory(env, job->copy.bytes, job->copy.size),
                                     &copy, NULL);
    if (status != SEQ_OK) return status;
    seq_vocabulary_set_erased(copy, vocabulary->erased);
    seq_patch patch = {.container = copy->container};
    if (patch_words(copy, job, &patch)) job->way = SEQ_ERASE_IN_COPY;
    seq_patch_apply(&patch, (seq_patch_sink){write_to_blob, &job->copy});
    status = seq_pages_status(&copy->container->pages);
    seq_patch_free(&patch);
    seq_vocabulary_close(copy);
    return status;
}

static bool needs_building(seq_vocabulary *vocabulary, const seq_erasure *job) {
    for (size_t at = 0; vocabulary->blocks && at < job->count; at++)
        if (seq_word_blocks_sample_has(vocabulary->blocks, job->ids[at])) return true;
    return !stand_ins_fit(vocabulary, job) ||
           (vocabulary->numbers && !seq_word_numbers_keep_alphabets(vocabulary->numbers, job->after,
                                                                    job->ids, job->count));
}

seq_status seq_vocabulary_erase(seq_vocabulary *vocabulary, seq_erasure *job) {
    seq_pages *pages = &vocabulary->container->pages;
    job->way = SEQ_ERASE_BY_BUILDING;
    job->patch = (seq_patch){.container = vocabulary->container};
    job->copy = (seq_blob){0};
    if (job->after->size != vocabulary->count) return SEQ_CORRUPT;
    if (needs_building(vocabulary, job) || pages->status != SEQ_OK) return seq_pages_status(pages);
    const seq_ticks *ticks = ticks_of(vocabulary);
    if ((!ticks || ticks_can_move(ticks, job)) && patch_words(vocabulary, job, &job->patch)) {
        if (ticks) move_ticks(ticks, job, &job->patch);
        job->way = SEQ_ERASE_IN_PLACE;
    }
    if (job->way == SEQ_ERASE_IN_PLACE || pages->status != SEQ_OK) return seq_pages_status(pages);
    seq_patch_free(&job->patch);
    return erase_in_copy(vocabulary, job);
}

void seq_erasure_free(seq_erasure *job) {
    if (job->patch.container) seq_free(job->patch.container->env, job->copy.bytes);
    seq_patch_free(&job->patch);
    job->copy = (seq_blob){0};
}
