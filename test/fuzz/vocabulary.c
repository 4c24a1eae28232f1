/*
 * The target for vocabularies. An input is a directory and a body, and its choice is the form.
 *
 * If it passes its check, it must answer as its full decode does, and pass again once some words
 * are erased.
 */
#include "../core/mutant.h"
#include "dictionaries/erasure.h"
#include "target.h"

enum {
    ERASED_AT_ONCE = 3
};

static const kind *const forms[] = {&vocabulary_kind, &word_blocks_kind, &word_numbers_kind,
                                    &dates_kind};

static void patch_blob(void *user, uint64_t offset, const uint8_t *bytes, size_t size) {
    seq_blob *blob = user;
    CHECK(offset + size <= blob->size);
    memcpy(blob->bytes + offset, bytes, size);
}

/* Erases a few words. A sound vocabulary stays so. */
static void erase_some(const kind *form, seq_blob blob) {
    seq_vocabulary *words;
    if (seq_vocabulary_open(in_memory(blob), &words, NULL) != SEQ_OK) return;
    uint32_t ids[ERASED_AT_ONCE];
    seq_erased after = {.size = words->count};
    seq_erasure job = {ids, .after = &after};
    bool is_sound = false;
    if (words->count <= MOST_ITEMS) {
        is_sound = seq_vocabulary_check(words, NULL) == SEQ_OK;
        after.bits = scratch(words->count / 64 + 1, sizeof *after.bits);
        for (uint32_t id = (uint32_t)random_below(words->count + 1);
             id < words->count && job.count < ERASED_AT_ONCE; id += 1 + (uint32_t)random_below(2))
            seq_erased_add(&after, ids[job.count++] = id);
    }
    seq_blob erased = {0};
    seq_status status = job.count > 0 ? seq_vocabulary_erase(words, &job) : SEQ_RANGE;
    CHECK(status == SEQ_OK || !is_sound || job.count == 0);
    if (status == SEQ_OK && job.way != SEQ_ERASE_BY_BUILDING) {
        erased = job.way == SEQ_ERASE_IN_COPY ? job.copy : blob;
        erased.bytes = scratch_copy(erased.bytes, erased.size);
        if (job.way == SEQ_ERASE_IN_PLACE)
            seq_patch_apply(&job.patch, (seq_patch_sink){patch_blob, &erased});
    }
    seq_erasure_free(&job);
    seq_vocabulary_close(words);
    if (!is_sound || !erased.bytes) return;
    words = must_open(form, in_memory(erased));
    seq_vocabulary_set_erased(words, &after);
    CHECK_OK(seq_vocabulary_check(words, NULL));
    seq_vocabulary_close(words);
}

static void run_vocabulary(const input *given) {
    const kind *form = forms[given->choice % SEQ_COUNT_OF(forms)];
    seq_blob blob = input_blob(given, 0, form->id);
    seq_cache *cache = new_cache(0);
    examine(form, given->flags & FLAG_PAGED ? paged(cache, blob) : in_memory(blob));
    seq_cache_free(cache);
    erase_some(form, blob);
}

/* zstd leaves the shortest as they are, so that the fuzzer can reach into their blocks. */
static bool seed_vocabulary(size_t number, input *made) {
    static const size_t lengths[] = {0, 1, 5, 40, 1100};
    if (number >= SEQ_COUNT_OF(forms) * SEQ_COUNT_OF(lengths)) return false;
    const kind *form = forms[number % SEQ_COUNT_OF(forms)];
    content data =
        specimen_content(&(specimen){.type = form}, lengths[number / SEQ_COUNT_OF(forms)]);
    *made = (input){.flags = (unsigned)random_below(4), .choice = (unsigned)number};
    input_add_blob(made, must_build(form, data));
    return true;
}

const target vocabulary_target = {"vocabulary", run_vocabulary, seed_vocabulary};
