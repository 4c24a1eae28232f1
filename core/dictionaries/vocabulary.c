#include "dictionaries/vocabulary.h"

#include "runtime/env.h"
#include "runtime/status.h"

enum {
    /* Front coding is kept unless another form saves so many bytes, an eighth of it, and a bit for
     * each use of a word. */
    LEAST_SAVING = 1 << 10,
    /* Reading a front-coded word copies 16. So words go in blocks, whatever that saves, if one is
     * this long, or if they take this much on average. */
    HUGE_WORD = 4 << 10,
    LONG_ON_AVERAGE = SEQ_MAX_PLACES_IN_WORD,
    FRONT_CODING_GAIN = 4, /* at most, as a rule */
    STAND_IN_ZEROS = 16,
    STAND_IN_DIGITS = 8
};

/* ---- Building ---- */

static bool are_long(const seq_text *words, uint32_t count, uint64_t plain_size) {
    for (uint32_t id = 0; id < count; id++)
        if (words[id].size >= HUGE_WORD) return true;
    return plain_size > 2 * (uint64_t)HUGE_WORD && plain_size / count > LONG_ON_AVERAGE;
}

/* Numbers are read without decoding a block, and so may be an eighth larger. */
static seq_kind write_best_form(seq_writer *writer, const seq_text *words, uint32_t count,
                                uint64_t uses) {
    uint64_t plain = seq_front_coded_size(words, count);
    uint64_t saving = SEQ_MAX(SEQ_MAX(plain, uses) / 8, LEAST_SAVING);
    uint64_t in_blocks = UINT64_MAX;
    uint64_t as_numbers = UINT64_MAX;
    seq_word_survey *survey = NULL;
    if (count > 0 && are_long(words, count, plain)) {
        in_blocks = saving = 0;
    } else if (plain > saving) {
        seq_writer_note(writer, seq_word_blocks_size(writer->env, words, count, &in_blocks));
        survey = seq_writer_scratch(writer, 1, sizeof *survey);
        if (survey && seq_survey_words(survey, words, count))
            as_numbers = seq_word_numbers_size(survey, count);
    }
    uint64_t most = plain - SEQ_MIN(plain, saving);
    seq_kind kind = as_numbers < most && as_numbers - as_numbers / 9 <= in_blocks
                        ? SEQ_KIND_WORD_NUMBERS
                    : in_blocks < most ? SEQ_KIND_WORD_BLOCKS
                                       : SEQ_KIND_VOCABULARY;
    if (kind == SEQ_KIND_WORD_NUMBERS)
        seq_word_numbers_write(writer, survey, words, count);
    else
        (kind == SEQ_KIND_WORD_BLOCKS ? seq_word_blocks_write
                                      : seq_front_coded_write)(writer, words, count);
    seq_free(writer->env, survey);
    return kind;
}

seq_status seq_vocabulary_build(const seq_env *env, const seq_text *words, uint32_t count,
                                uint64_t uses, seq_blob *blob) {
    seq_writer writer = seq_writer_start(env);
    seq_kind kind = write_best_form(&writer, words, count, uses);
    return seq_writer_finish(&writer, kind, blob);
}

/* ---- Opening ---- */

void seq_vocabulary_parse(seq_parser *parser, seq_vocabulary *vocabulary) {
    vocabulary->container = parser->container;
    vocabulary->plain = seq_parse_allocate(parser, sizeof *vocabulary->plain);
    if (!vocabulary->plain) return;
    seq_front_coded_parse(parser, vocabulary->plain);
    vocabulary->count = vocabulary->plain->count;
    vocabulary->word_bytes = vocabulary->plain->text_size * FRONT_CODING_GAIN;
}

static void parse_form(seq_parser *parser, seq_vocabulary *vocabulary, seq_cache *cache) {
    vocabulary->container = parser->container;
    switch (parser->container->kind) {
    case SEQ_KIND_DATES:
        vocabulary->dates = seq_parse_allocate(parser, sizeof *vocabulary->dates);
        if (!vocabulary->dates) return;
        seq_dates_parse(parser, vocabulary->dates);
        vocabulary->count = vocabulary->dates->ticks.count;
        vocabulary->word_bytes = (uint64_t)vocabulary->count * SEQ_DATE_BYTES;
        return;
    case SEQ_KIND_WORD_NUMBERS:
        vocabulary->numbers = seq_parse_allocate(parser, sizeof *vocabulary->numbers);
        if (!vocabulary->numbers) return;
        vocabulary->word_bytes = seq_word_numbers_parse(parser, vocabulary->numbers);
        vocabulary->count = vocabulary->numbers->ticks.count;
        vocabulary->word_bytes *= vocabulary->count;
        return;
    case SEQ_KIND_WORD_BLOCKS:
        vocabulary->blocks = seq_parse_allocate(parser, sizeof *vocabulary->blocks);
        if (!vocabulary->blocks) return;
        seq_word_blocks_parse(parser, vocabulary->blocks, cache);
        vocabulary->count = vocabulary->blocks->count;
        vocabulary->word_bytes = vocabulary->blocks->word_bytes;
        return;
    default:
        seq_vocabulary_parse(parser, vocabulary);
    }
}

seq_status seq_vocabulary_open(seq_origin origin, seq_vocabulary **vocabulary, seq_error *error) {
    *vocabulary = NULL;
    seq_vocabulary *opened = seq_allocate_zeroed(origin.env, 1, sizeof *opened);
    if (!opened) return seq_report(error, SEQ_NOMEM);
    seq_parser parser;
    seq_status status =
        seq_container_open(&opened->own, &origin, SEQ_VOCABULARY_KINDS, &parser, error);
    if (status == SEQ_OK) {
        parse_form(&parser, opened, origin.cache);
        status = seq_parse_finish(&parser, error);
    }
    if (status == SEQ_OK)
        *vocabulary = opened;
    else
        seq_vocabulary_close(opened);
    return status;
}

void seq_vocabulary_set_erased(seq_vocabulary *vocabulary, const seq_erased *erased) {
    if (!erased || !erased->bits) return;
    vocabulary->erased = erased;
    vocabulary->stand_in.env = vocabulary->container->env;
    if (vocabulary->plain) vocabulary->plain->omitted = erased;
    if (vocabulary->blocks) vocabulary->blocks->signposts.omitted = erased;
}

void seq_vocabulary_release(seq_vocabulary *vocabulary) {
    if (vocabulary->erased) seq_buffer_free(&vocabulary->stand_in);
    vocabulary->run_first = vocabulary->run_end = 0;
    if (vocabulary->plain) seq_front_coded_release(vocabulary->plain);
    if (vocabulary->blocks) seq_word_blocks_release(vocabulary->blocks);
}

void seq_vocabulary_close(seq_vocabulary *vocabulary) {
    if (!vocabulary) return;
    const seq_env *env = vocabulary->own.env;
    seq_vocabulary_release(vocabulary);
    seq_container_close(&vocabulary->own);
    seq_free(env, vocabulary);
}

/* ---- Queries ---- */

void seq_stand_in_start(seq_buffer *out, seq_text before) {
    seq_buffer_truncate(out, 0);
    if (before.size > 0) seq_buffer_append(out, before.bytes, before.size);
    seq_buffer_append(out, (char[STAND_IN_ZEROS + STAND_IN_DIGITS]){0},
                      STAND_IN_ZEROS + STAND_IN_DIGITS);
}

seq_text seq_stand_in_finish(seq_buffer *out, uint32_t id) {
    if (out->failed) return (seq_text){"", 0};
    for (size_t i = 1; i <= STAND_IN_DIGITS; i++, id /= 16)
        out->bytes[out->size - i] = (uint8_t) "0123456789abcdef"[id % 16];
    return (seq_text){(const char *)out->bytes, out->size};
}

static SEQ_NOINLINE seq_text get_stand_in(seq_vocabulary *vocabulary, uint32_t id) {
    seq_pages *pages = &vocabulary->container->pages;
    if (id < vocabulary->run_first || id >= vocabulary->run_end) {
        uint32_t first = seq_erased_run_start(vocabulary->erased, id);
        seq_stand_in_start(&vocabulary->stand_in,
                           first > 0 ? seq_vocabulary_get(vocabulary, first - 1) : (seq_text){0});
        if (vocabulary->stand_in.failed) seq_pages_fail(pages, SEQ_NOMEM);
        vocabulary->run_first = first;
        vocabulary->run_end =
            pages->status == SEQ_OK ? seq_erased_next(vocabulary->erased, id, false) : 0;
    }
    return seq_stand_in_finish(&vocabulary->stand_in, id);
}

seq_text seq_vocabulary_get(seq_vocabulary *vocabulary, uint64_t id) {
    if (SEQ_UNLIKELY(seq_erased_has(vocabulary->erased, id)))
        return get_stand_in(vocabulary, (uint32_t)id);
    if (vocabulary->dates) return seq_dates_get(vocabulary->dates, id);
    if (id >= vocabulary->count) {
        seq_pages_fail(&vocabulary->container->pages, SEQ_CORRUPT);
        return (seq_text){"", 0};
    }
    if (vocabulary->plain) return seq_front_coded_get(vocabulary->plain, (uint32_t)id);
    return vocabulary->blocks ? seq_word_blocks_get(vocabulary->blocks, (uint32_t)id)
                              : seq_word_numbers_get(vocabulary->numbers, (uint32_t)id);
}

static bool find_in_form(seq_vocabulary *vocabulary, seq_text word, uint32_t *id) {
    if (vocabulary->dates) return seq_dates_find(vocabulary->dates, word, id);
    if (vocabulary->plain) return seq_front_coded_find(vocabulary->plain, word, id);
    return vocabulary->blocks ? seq_word_blocks_find(vocabulary->blocks, word, id)
                              : seq_word_numbers_find(vocabulary->numbers, word, id);
}

static bool comes_before(seq_vocabulary *vocabulary, uint32_t id, seq_text word) {
    return seq_text_compare(seq_vocabulary_get(vocabulary, id), word) < 0;
}

/* What erasing leaves in a form is out of order, so the form's answer is only close. This gallops
 * from there, and then bisects. */
static bool correct_find(seq_vocabulary *vocabulary, seq_text word, uint32_t *id) {
    uint32_t count = vocabulary->count;
    uint32_t low = SEQ_MIN(*id, count);
    uint32_t high = low;
    for (uint64_t step = 1; high < count && comes_before(vocabulary, high, word); step *= 2) {
        low = high + 1;
        high = (uint32_t)SEQ_MIN(high + step, count);
    }
    for (uint64_t step = 1; low > 0 && low <= *id && !comes_before(vocabulary, low - 1, word);
         step *= 2) {
        high = low - 1;
        low -= (uint32_t)SEQ_MIN(step, low);
    }
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if (comes_before(vocabulary, middle, word))
            low = middle + 1;
        else
            high = middle;
    }
    *id = low;
    return low < count && seq_text_compare(seq_vocabulary_get(vocabulary, low), word) == 0;
}

bool seq_vocabulary_find(seq_vocabulary *vocabulary, seq_text word, uint32_t *id) {
    bool found = find_in_form(vocabulary, word, id);
    return !vocabulary->erased || (found && !seq_erased_has(vocabulary->erased, *id))
               ? found
               : correct_find(vocabulary, word, id);
}

const char *seq_vocabulary_audit(seq_vocabulary *vocabulary) {
    seq_container *container = vocabulary->container;
    const char *broken = vocabulary->dates ? seq_dates_audit(vocabulary->dates, vocabulary->erased)
                         : vocabulary->blocks ? seq_word_blocks_audit(vocabulary->blocks)
                         : vocabulary->numbers
                             ? seq_word_numbers_audit(vocabulary->numbers, vocabulary->erased)
                             : NULL;
    seq_buffer previous = {.env = container->env};
    for (uint32_t id = 0; id < vocabulary->count && !broken; id++) {
        seq_text word = seq_vocabulary_get(vocabulary, id);
        seq_text before = {(const char *)previous.bytes, previous.size};
        if (!seq_container_proceed(container, id) ||
            (id > 0 && seq_text_compare(before, word) >= 0))
            broken = "a vocabulary's words are malformed or out of order";
        seq_buffer_truncate(&previous, 0);
        seq_buffer_append(&previous, word.bytes, word.size);
        if (previous.failed) seq_pages_fail(&container->pages, SEQ_NOMEM);
    }
    seq_buffer_free(&previous);
    return broken;
}

seq_status seq_vocabulary_check(seq_vocabulary *vocabulary, seq_error *error) {
    seq_status status = seq_container_verify(vocabulary->container, error);
    if (status != SEQ_OK) return status;
    return seq_container_verdict(vocabulary->container, seq_vocabulary_audit(vocabulary), error);
}
