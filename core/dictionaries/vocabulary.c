#include "dictionaries/vocabulary.h"

#include "runtime/env.h"
#include "runtime/status.h"

enum {
    BUCKET_WORDS = 16,
    /* An entry opens with its two lengths in one byte. This value in either half means that a
     * varint follows with the rest of that length. */
    LONG_LENGTH = 15
};

static uint32_t bucket_count(uint32_t words) {
    return (words + BUCKET_WORDS - 1) / BUCKET_WORDS;
}

/* ---- Building ---- */

static void append_entry(seq_buffer *text, seq_text previous, seq_text word) {
    size_t shared = 0;
    while (shared < SEQ_MIN(previous.size, word.size) &&
           previous.bytes[shared] == word.bytes[shared])
        shared++;
    size_t fresh = word.size - shared;
    uint8_t lengths = (uint8_t)(SEQ_MIN(shared, LONG_LENGTH) << 4 | SEQ_MIN(fresh, LONG_LENGTH));
    seq_buffer_append(text, &lengths, 1);
    if (shared >= LONG_LENGTH) seq_buffer_varint(text, shared - LONG_LENGTH);
    if (fresh >= LONG_LENGTH) seq_buffer_varint(text, fresh - LONG_LENGTH);
    if (fresh > 0) seq_buffer_append(text, word.bytes + shared, fresh);
}

void seq_vocabulary_write(seq_writer *writer, const seq_text *words, uint32_t count) {
    uint32_t buckets = bucket_count(count);
    uint64_t *starts = seq_writer_scratch(writer, (uint64_t)buckets + 1, sizeof *starts);
    if (!starts) return;
    /* The text is the body's first region, so it is written in place. */
    for (uint32_t id = 0; id < count && seq_writer_proceed(writer, id); id++) {
        bool opens_bucket = id % BUCKET_WORDS == 0;
        if (opens_bucket) starts[id / BUCKET_WORDS] = writer->body.size;
        append_entry(&writer->body, opens_bucket ? (seq_text){0} : words[id - 1], words[id]);
    }
    starts[buckets] = writer->body.size;
    seq_write_number(writer, count);
    seq_write_number(writer, starts[buckets]);
    unsigned width = seq_bit_width(starts[buckets]);
    uint8_t *table = seq_packed_write(writer, (uint64_t)buckets + 1, width);
    for (uint32_t i = 0; table && i <= buckets; i++) seq_packed_put(table, width, i, starts[i]);
    seq_free(writer->env, starts);
}

seq_status seq_vocabulary_build(const seq_env *env, const seq_text *words, uint32_t count,
                                seq_blob *blob) {
    seq_writer writer = seq_writer_start(env);
    seq_vocabulary_write(&writer, words, count);
    return seq_writer_finish(&writer, SEQ_KIND_VOCABULARY, blob);
}

/* ---- Opening ---- */

void seq_vocabulary_parse(seq_parser *parser, seq_vocabulary *vocabulary) {
    seq_container *container = vocabulary->container = parser->container;
    vocabulary->bucket = vocabulary->word = (seq_buffer){.env = container->env};
    vocabulary->count = seq_parse_number(parser, SEQ_MAX_LENGTH);
    vocabulary->text_size = seq_scan_varint(&parser->directory, container->pages.size);
    seq_parse_require(parser, vocabulary->count <= vocabulary->text_size);
    vocabulary->text = seq_parse_region(parser, vocabulary->text_size);
    vocabulary->bucket_starts =
        seq_packed_open(parser, (uint64_t)bucket_count(vocabulary->count) + 1,
                        seq_bit_width(vocabulary->text_size));
}

static void parse_dates(seq_parser *parser, seq_vocabulary *vocabulary) {
    vocabulary->container = parser->container;
    vocabulary->bucket = vocabulary->word = (seq_buffer){.env = parser->container->env};
    vocabulary->dates = seq_parse_allocate(parser, sizeof *vocabulary->dates);
    if (!vocabulary->dates) return;
    seq_dates_parse(parser, vocabulary->dates);
    vocabulary->count = vocabulary->dates->ticks.count;
    vocabulary->text_size = (uint64_t)vocabulary->count * SEQ_DATE_BYTES / 4;
}

seq_status seq_vocabulary_open(seq_origin origin, seq_vocabulary **vocabulary, seq_error *error) {
    *vocabulary = NULL;
    seq_vocabulary *opened = seq_allocate_zeroed(origin.env, 1, sizeof *opened);
    if (!opened) return seq_report(error, SEQ_NOMEM);
    seq_parser parser;
    seq_status status =
        seq_container_open(&opened->own, &origin, SEQ_VOCABULARY_KINDS, &parser, error);
    if (status == SEQ_OK) {
        (opened->own.kind == SEQ_KIND_DATES ? parse_dates : seq_vocabulary_parse)(&parser, opened);
        status = seq_parse_finish(&parser, error);
    }
    if (status == SEQ_OK)
        *vocabulary = opened;
    else
        seq_vocabulary_close(opened);
    return status;
}

void seq_vocabulary_release(seq_vocabulary *vocabulary) {
    seq_buffer_free(&vocabulary->bucket);
    seq_buffer_free(&vocabulary->word);
}

void seq_vocabulary_close(seq_vocabulary *vocabulary) {
    if (!vocabulary) return;
    const seq_env *env = vocabulary->own.env;
    seq_vocabulary_release(vocabulary);
    seq_container_close(&vocabulary->own);
    seq_free(env, vocabulary);
}

/* ---- Queries ---- */

static void start_bucket(seq_vocabulary *vocabulary, uint32_t bucket) {
    seq_pages *pages = &vocabulary->container->pages;
    uint64_t start = seq_packed_get(pages, &vocabulary->bucket_starts, bucket);
    uint64_t end = seq_packed_get(pages, &vocabulary->bucket_starts, (uint64_t)bucket + 1);
    seq_buffer_truncate(&vocabulary->bucket, 0);
    seq_buffer_truncate(&vocabulary->word, 0);
    vocabulary->next = bucket * BUCKET_WORDS;
    vocabulary->rest = (seq_scanner){0};
    if (start > end || end > vocabulary->text_size) return;
    uint8_t *bytes = seq_buffer_extend(&vocabulary->bucket, end - start);
    if (!bytes) return;
    vocabulary->rest = (seq_scanner){.next = bytes, .left = vocabulary->bucket.size};
    seq_pages_copy(pages, vocabulary->text + start, vocabulary->bucket.size, bytes);
}

static uint64_t scan_length(seq_scanner *rest, unsigned nibble) {
    return nibble < LONG_LENGTH ? nibble : nibble + seq_scan_varint(rest, UINT32_MAX);
}

static seq_status read_entry(seq_vocabulary *vocabulary) {
    seq_scanner *rest = &vocabulary->rest;
    const uint8_t *lengths = seq_scan_bytes(rest, 1);
    if (!lengths) return vocabulary->bucket.failed ? SEQ_NOMEM : SEQ_CORRUPT;
    uint64_t shared = scan_length(rest, *lengths >> 4);
    uint64_t fresh = scan_length(rest, *lengths & 0x0f);
    const uint8_t *bytes = seq_scan_bytes(rest, fresh);
    if (!bytes || shared > vocabulary->word.size) return SEQ_CORRUPT;
    seq_buffer_truncate(&vocabulary->word, (size_t)shared);
    seq_buffer_append(&vocabulary->word, bytes, (size_t)fresh);
    vocabulary->next++;
    return vocabulary->word.failed ? SEQ_NOMEM : SEQ_OK;
}

seq_text seq_vocabulary_get(seq_vocabulary *vocabulary, uint64_t id) {
    if (vocabulary->dates) return seq_dates_get(vocabulary->dates, id);
    seq_pages *pages = &vocabulary->container->pages;
    if (id >= vocabulary->count) {
        seq_pages_fail(pages, SEQ_CORRUPT);
    } else {
        uint32_t last = vocabulary->next - 1;
        if (id < last || id / BUCKET_WORDS != last / BUCKET_WORDS)
            start_bucket(vocabulary, (uint32_t)(id / BUCKET_WORDS));
        while (vocabulary->next <= id && pages->status == SEQ_OK)
            seq_pages_fail(pages, read_entry(vocabulary));
    }
    if (pages->status == SEQ_OK)
        return (seq_text){(const char *)vocabulary->word.bytes, vocabulary->word.size};
    vocabulary->next = 0;
    return (seq_text){"", 0};
}

bool seq_vocabulary_find(seq_vocabulary *vocabulary, seq_text word, uint32_t *id) {
    if (vocabulary->dates) return seq_dates_find(vocabulary->dates, word, id);
    uint32_t low = 0;
    uint32_t high = bucket_count(vocabulary->count);
    while (high - low > 1) {
        uint32_t middle = low + (high - low) / 2;
        seq_text first = seq_vocabulary_get(vocabulary, (uint64_t)middle * BUCKET_WORDS);
        *(seq_text_compare(first, word) <= 0 ? &low : &high) = middle;
    }
    for (*id = low * BUCKET_WORDS; *id < SEQ_MIN(high * BUCKET_WORDS, vocabulary->count); ++*id) {
        int order = seq_text_compare(seq_vocabulary_get(vocabulary, *id), word);
        if (order >= 0) return order == 0;
    }
    return false;
}

const char *seq_vocabulary_audit(seq_vocabulary *vocabulary) {
    seq_container *container = vocabulary->container;
    const char *broken = vocabulary->dates ? seq_dates_audit(vocabulary->dates) : NULL;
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
