/* The target for vocabularies. An input is a directory and a body, and its choice is the form. */
#include "../core/mutant.h"
#include "target.h"

static const kind *const forms[] = {&vocabulary_kind, &word_blocks_kind, &word_numbers_kind,
                                    &dates_kind};

static void run_vocabulary(const input *given) {
    const kind *form = forms[given->choice % SEQ_COUNT_OF(forms)];
    seq_blob blob = input_blob(given, 0, form->id);
    seq_cache *cache = new_cache(0);
    examine(form, given->flags & FLAG_PAGED ? paged(cache, blob) : in_memory(blob));
    seq_cache_free(cache);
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
