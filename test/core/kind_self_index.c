/* Self-indexes, against a scan of the text. */
#include "kind.h"

#include <stdio.h>

#include "api/build.h"
#include "api/view.h"
#include "oracle.h"

enum {
    LONGEST_PHRASE = 6,
    MOST_LOCATED = 24, /* when sampling */
    MATCHED_TERMS = 24,
    WORD_ROOM = 16
};

typedef struct probing {
    seq_view *view;
    content text;
    trial *rules;
} probing;

static bool occurs_at(content text, content phrase, uint64_t at) {
    if (phrase.length == 0 || !seq_within(at, phrase.length, text.length)) return false;
    for (size_t i = 0; i < phrase.length; i++)
        if (text.values[at + i] != phrase.values[i]) return false;
    return true;
}

/* Ascending, distinct and right: so all of them, if there are as many as the scan found. */
static void probe_locate(const probing *probe, content phrase, size_t total) {
    size_t count = probe->rules->samples > 0 ? SEQ_MIN(total, MOST_LOCATED) : total;
    uint64_t *positions = scratch(count, sizeof *positions);
    if (ANSWERED(probe->rules,
                 seq_fm_locate(probe->view, phrase.values, phrase.length, count, positions)))
        for (size_t i = 0; i < count; i++)
            CHECK_THAT(occurs_at(probe->text, phrase, positions[i]) &&
                           (i == 0 || positions[i] > positions[i - 1]),
                       "a phrase of %zu is located at %" PRIu64, phrase.length, positions[i]);
    positions = scratch(total + 1, sizeof *positions);
    CHECK_NO_ANSWER(probe->rules,
                    seq_fm_locate(probe->view, phrase.values, phrase.length, total + 1, positions));
}

static void probe_followers(const probing *probe, content phrase, content next) {
    oracle truth = oracle_of(next);
    int64_t *values = scratch(truth.distinct + 1, sizeof *values);
    uint64_t *counts = scratch(truth.distinct + 1, sizeof *counts);
    size_t room = random_below(4) ? truth.distinct + 1 : random_below(truth.distinct + 1);
    size_t found;
    if (!ANSWERED(probe->rules, seq_fm_next(probe->view, phrase.values, phrase.length, room, values,
                                            counts, &found)))
        return;
    CHECK_EQUAL(found, SEQ_MIN(room, truth.distinct));
    for (size_t i = 0; i < found; i++) {
        CHECK_EQUAL(values[i], truth.sorted[truth.starts[i]].value);
        CHECK_EQUAL(counts[i], truth.starts[i + 1] - truth.starts[i]);
    }
}

static void probe_phrase(const probing *probe, content phrase) {
    size_t mark = scratch_mark();
    content text = probe->text;
    content next = {.values = scratch(text.length, sizeof *next.values)};
    size_t total = 0;
    for (size_t at = 0; at < text.length; at++) {
        if (!occurs_at(text, phrase, at)) continue;
        total++;
        if (at + phrase.length < text.length)
            next.values[next.length++] = text.values[at + phrase.length];
    }
    uint64_t count;
    if (ANSWERED(probe->rules, seq_fm_count(probe->view, phrase.values, phrase.length, &count)))
        CHECK_THAT(count == total, "a phrase of %zu is counted %" PRIu64 " times, not %zu",
                   phrase.length, count, total);
    probe_locate(probe, phrase, total);
    probe_followers(probe, phrase, next);
    scratch_release(mark);
}

/* A phrase from `first` on, which goes round from the end of the text to its start; and then the
 * same with one value changed. */
static void probe_phrases_at(const probing *probe, size_t first, size_t length) {
    content text = probe->text;
    int64_t values[LONGEST_PHRASE];
    for (size_t i = 0; i < length; i++) values[i] = text.values[(first + i) % text.length];
    probe_phrase(probe, (content){.length = length, .values = values});
    values[random_below(length)] =
        seq_advance(text.values[random_below(text.length)], random_below(2));
    probe_phrase(probe, (content){.length = length, .values = values});
}

static void probe_phrases(const probing *probe) {
    content text = probe->text;
    probe_phrase(probe, (content){0});
    probe_phrase(probe, (content){.length = 1, .values = (int64_t[]){INT64_MIN}});
    if (text.length == 0) return;
    probe_phrase(probe, (content){.length = 1, .values = (int64_t[]){0}}); /* often the commonest */
    size_t length = 1 + random_below(SEQ_MIN(text.length, LONGEST_PHRASE));
    probe_phrases_at(probe, text.length - length, length);
    trial fewer = {.samples = (probe->rules->samples + 15) / 16};
    for (size_t at = 0; at < text.length; at = next_sample(&fewer, at, text.length))
        probe_phrases_at(probe, at, 1 + random_below(LONGEST_PHRASE));
    if (probe->rules->samples == 0) probe_phrase(probe, text);
}

/* On pieces of the text, and values beside them. */
static void probe_longest(const probing *probe) {
    content text = probe->text;
    int64_t terms[MATCHED_TERMS] = {0};
    for (size_t i = 0, at = 0; i < MATCHED_TERMS && text.length > 0; i++, at++) {
        if (i == 0 || random_below(8) == 0) at = random_below(text.length);
        terms[i] = seq_advance(text.values[at % text.length], random_below(16) == 0);
    }
    uint64_t lengths[MATCHED_TERMS];
    uint64_t counts[MATCHED_TERMS];
    if (!ANSWERED(probe->rules, seq_fm_longest(probe->view, terms, MATCHED_TERMS, lengths, counts)))
        return;
    for (size_t i = 0; i < MATCHED_TERMS; i++) {
        size_t longest = 0;
        size_t count = 0;
        for (size_t at = 0; at < text.length; at++) {
            size_t length = 0;
            while (length <= SEQ_MIN(i, at) && terms[i - length] == text.values[at - length])
                length++;
            if (length > longest) count = 0;
            longest = SEQ_MAX(longest, length);
            count += length > 0 && length == longest;
        }
        CHECK_EQUAL(lengths[i], longest);
        CHECK_EQUAL(counts[i], count);
    }
}

static void probe_extract(const probing *probe, size_t first, size_t count) {
    int64_t *values = scratch(count, sizeof *values);
    if (!ANSWERED(probe->rules, seq_fm_extract(probe->view, first, count, values))) return;
    for (size_t i = 0; i < count; i++) CHECK_EQUAL(values[i], probe->text.values[first + i]);
}

static void probe_passages(const probing *probe) {
    size_t length = probe->text.length;
    size_t samples = probe->rules->samples;
    size_t most = samples > 0 ? SEQ_MIN(samples, length) : length;
    probe_extract(probe, 0, most);
    probe_extract(probe, length, 0);
    for (int i = 0; i < 4; i++) {
        size_t count = random_below(most + 1);
        probe_extract(probe, i == 0 ? length - count : random_below(length - count + 1), count);
    }
    int64_t values[2];
    CHECK_EQUAL(seq_fm_extract(probe->view, seq_length(probe->view), 1, values), SEQ_RANGE);
    CHECK_EQUAL(seq_fm_extract(probe->view, UINT64_MAX, 2, values), SEQ_RANGE);
}

/* Psi leads through the text, by rows that are in the order of their first values. */
static void probe_psi(const probing *probe) {
    const seq_self_index *index = probe->view->self_index;
    content text = probe->text;
    int64_t *made = seq_self_index_psi(index);
    const int64_t *psi = made ? scratch_copy(made, (text.length + 1) * sizeof *made) : NULL;
    seq_free(&host.env, made);
    if (!ANSWERED(probe->rules, seq_view_status(probe->view))) return;
    CHECK(psi);
    int64_t *firsts = scratch(text.length + 1, sizeof *firsts);
    size_t row = 0;
    for (size_t at = 0; at < text.length; at++) {
        row = (size_t)psi[row] - 1;
        CHECK(row >= 1 && row <= text.length);
        firsts[row] = text.values[at];
    }
    CHECK_EQUAL(psi[row], 1);
    for (row = 1; row < text.length; row++)
        CHECK(firsts[row] < firsts[row + 1] ||
              (firsts[row] == firsts[row + 1] && psi[row] < psi[row + 1]));
}

static void probe_whole_text(const probing *probe) {
    seq_alphabet text = seq_self_index_text(probe->view->self_index);
    if (ANSWERED(probe->rules, seq_view_status(probe->view)))
        for (size_t at = 0; at < probe->text.length; at++)
            CHECK_EQUAL(text.values[text.symbols[at]], probe->text.values[at]);
    seq_alphabet_free(&host.env, &text);
}

static void probe_a_word(const probing *probe, seq_vocabulary *words) {
    uint32_t id = (uint32_t)random_below(words->count);
    seq_text word = seq_vocabulary_get(words, id);
    word.bytes = word.size > 0 ? scratch_copy(word.bytes, word.size) : "";
    uint32_t found_id;
    bool found = seq_vocabulary_find(words, word, &found_id);
    if (ANSWERED(probe->rules, seq_view_status(probe->view))) CHECK(found && found_id == id);
}

static void probe_self_index(void *view, content data, trial *rules) {
    size_t mark = scratch_mark();
    probing probe = {view, data, rules};
    CHECK_EQUAL(seq_kind_of(view), SEQ_KIND_SELF_INDEX);
    if (!rules->crafted) CHECK_EQUAL(seq_length(view), data.length);
    probe_phrases(&probe);
    probe_longest(&probe);
    probe_passages(&probe);
    seq_vocabulary *words = probe.view->self_index->words;
    if (words && words->count > 0) probe_a_word(&probe, words);
    /* A crafted blob may claim a length that is too great to expand. */
    if (seq_length(view) == data.length) {
        probe_psi(&probe);
        probe_whole_text(&probe);
    }
    scratch_release(mark);
}

static seq_status build_self_index(content data, seq_blob *blob) {
    return seq_fm_build(&host.env, data.values, data.length, data.options, blob, NULL);
}

static seq_status build_word_index(content data, seq_blob *blob) {
    *blob = (seq_blob){0};
    seq_options options = {0};
    if (data.options)
        CHECK_OK(seq_options_parse(&options, (seq_text){data.options, strlen(data.options)}, NULL));
    seq_alphabet text;
    seq_status status = seq_alphabet_find(&host.env, data.values, (uint32_t)data.length, &text);
    if (status == SEQ_OK) {
        seq_text *words = scratch(text.size, sizeof *words);
        char *room = scratch(text.size, WORD_ROOM);
        for (unsigned id = 0; id < text.size; id++, room += WORD_ROOM)
            words[id] = (seq_text){room, (size_t)snprintf(room, WORD_ROOM, "w%06u", id)};
        status = seq_fm_build_with(&host.env, &text, data.length, words, &options, blob, NULL);
    }
    seq_alphabet_free(&host.env, &text);
    return status;
}

static seq_status list_text(void *view, content *data) {
    data->values = scratch(data->length, sizeof *data->values);
    return seq_fm_extract(view, 0, data->length, data->values);
}

const kind self_index_kind = {SEQ_KIND_SELF_INDEX, build_self_index, open_view, close_view,
                              check_view,          view_length,      list_text, probe_self_index};
const kind word_index_kind = {SEQ_KIND_SELF_INDEX, build_word_index, open_view, close_view,
                              check_view,          view_length,      list_text, probe_self_index};
