/* Vocabularies, in each of their forms. */
#include "kind.h"

#include "dictionaries/vocabulary.h"
#include "oracle.h"

static seq_status status_of(seq_vocabulary *vocabulary) {
    return seq_pages_status(&vocabulary->container->pages);
}

static void probe_get(seq_vocabulary *vocabulary, content data, trial *rules, size_t id) {
    seq_text word = seq_vocabulary_get(vocabulary, id);
    if (ANSWERED(rules, status_of(vocabulary)))
        CHECK_THAT(compare_words(word, data.words[id]) == 0, "word %zu is wrong", id);
}

/* `id` is the only one that the word could have. */
static void probe_find(seq_vocabulary *vocabulary, content data, trial *rules, seq_text word,
                       size_t id) {
    uint32_t found_id;
    bool found = seq_vocabulary_find(vocabulary, word, &found_id);
    if (found) CHECK(found_id < vocabulary->count);
    if (!ANSWERED(rules, status_of(vocabulary))) return;
    CHECK_EQUAL(found, id < data.length && compare_words(word, data.words[id]) == 0);
    CHECK_EQUAL(found_id, id);
}

static void probe_vocabulary(void *opened, content data, trial *rules) {
    seq_vocabulary *vocabulary = opened;
    if (!rules->crafted) CHECK_EQUAL(vocabulary->count, data.length);
    probe_find(vocabulary, data, rules, (seq_text){"", 0}, 0);
    for (size_t id = 0; id < data.length; id = next_sample(rules, id, data.length)) {
        /* The reader keeps its place, so ask for a word far off, the same twice, and its
         * neighbours. */
        const size_t ids[] = {random_below(data.length), id, id, id + 1, id - 1};
        for (size_t i = 0; i < SEQ_COUNT_OF(ids); i++)
            if (ids[i] < data.length) probe_get(vocabulary, data, rules, ids[i]);
        seq_text word = data.words[id];
        probe_find(vocabulary, data, rules, word, id);
        /* With a NUL added it is the very next string in order. */
        const char *next = memcpy(scratch(word.size + 1, 1), word.bytes, word.size);
        probe_find(vocabulary, data, rules, (seq_text){next, word.size + 1}, id + 1);
    }
}

static seq_status build_vocabulary(content data, seq_blob *blob) {
    seq_writer writer = seq_writer_start(&host.env);
    seq_front_coded_write(&writer, data.words, (uint32_t)data.length);
    return seq_writer_finish(&writer, SEQ_KIND_VOCABULARY, blob);
}

static seq_status build_blocks(content data, seq_blob *blob) {
    seq_writer writer = seq_writer_start(&host.env);
    seq_word_blocks_write(&writer, data.words, (uint32_t)data.length);
    return seq_writer_finish(&writer, SEQ_KIND_WORD_BLOCKS, blob);
}

static seq_status build_numbers(content data, seq_blob *blob) {
    seq_word_survey *survey = scratch(1, sizeof *survey);
    CHECK(seq_survey_words(survey, data.words, (uint32_t)data.length));
    seq_writer writer = seq_writer_start(&host.env);
    seq_word_numbers_write(&writer, survey, data.words, (uint32_t)data.length);
    return seq_writer_finish(&writer, SEQ_KIND_WORD_NUMBERS, blob);
}

static seq_status build_dates(content data, seq_blob *blob) {
    seq_date *dates = scratch(data.length, sizeof *dates);
    int64_t *ids = scratch(data.length, sizeof *ids);
    size_t last = data.length - 1; /* they go in backwards */
    for (size_t id = 0; id < data.length; id++)
        CHECK(seq_date_parse(data.words[id], &dates[last - id]));
    seq_status status = seq_dates_build(&host.env, dates, (uint32_t)data.length, ids, blob);
    for (size_t id = 0; status == SEQ_OK && id < data.length; id++) CHECK_EQUAL(ids[last - id], id);
    return status;
}

static seq_status open_vocabulary(seq_origin origin, void **opened, seq_error *error) {
    seq_vocabulary *vocabulary;
    seq_status status = seq_vocabulary_open(origin, &vocabulary, error);
    *opened = vocabulary;
    return status;
}

static void close_vocabulary(void *vocabulary) {
    seq_vocabulary_close(vocabulary);
}

static seq_status check_vocabulary(void *vocabulary, seq_error *error) {
    return seq_vocabulary_check(vocabulary, error);
}

static size_t vocabulary_length(const void *vocabulary) {
    return ((const seq_vocabulary *)vocabulary)->count;
}

static seq_status list_vocabulary(void *vocabulary, content *data) {
    data->words = scratch(data->length, sizeof *data->words);
    for (size_t id = 0; id < data->length; id++) {
        seq_text word = seq_vocabulary_get(vocabulary, id);
        data->words[id] = (seq_text){scratch_copy(word.bytes, word.size), word.size};
    }
    return status_of(vocabulary);
}

#define FORM(id, build)                                                                            \
    {                                                                                              \
        id, build, open_vocabulary, close_vocabulary, check_vocabulary, vocabulary_length,         \
            list_vocabulary, probe_vocabulary                                                      \
    }

const kind vocabulary_kind = FORM(SEQ_KIND_VOCABULARY, build_vocabulary);
const kind word_blocks_kind = FORM(SEQ_KIND_WORD_BLOCKS, build_blocks);
const kind word_numbers_kind = FORM(SEQ_KIND_WORD_NUMBERS, build_numbers);
const kind dates_kind = FORM(SEQ_KIND_DATES, build_dates);
