#include "dictionaries/front_coding.h"

#include "runtime/env.h"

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
    size_t shared = seq_text_shared(previous, word);
    size_t fresh = word.size - shared;
    uint8_t lengths = (uint8_t)(SEQ_MIN(shared, LONG_LENGTH) << 4 | SEQ_MIN(fresh, LONG_LENGTH));
    seq_buffer_append(text, &lengths, 1);
    if (shared >= LONG_LENGTH) seq_buffer_varint(text, shared - LONG_LENGTH);
    if (fresh >= LONG_LENGTH) seq_buffer_varint(text, fresh - LONG_LENGTH);
    if (fresh > 0) seq_buffer_append(text, word.bytes + shared, fresh);
}

uint64_t seq_front_coded_size(const seq_text *words, uint32_t count) {
    uint64_t size = 3 * (uint64_t)bucket_count(count);
    for (uint32_t id = 0; id < count; id++) {
        seq_texts_look_ahead(words, id, count);
        size_t shared = id % BUCKET_WORDS ? seq_text_shared(words[id - 1], words[id]) : 0;
        size_t fresh = words[id].size - shared;
        size += 1U + (shared >= LONG_LENGTH) + (fresh >= LONG_LENGTH) + fresh;
    }
    return size;
}

void seq_front_coded_write(seq_writer *writer, const seq_text *words, uint32_t count) {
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

/* ---- Opening ---- */

void seq_front_coded_parse(seq_parser *parser, seq_front_coded *list) {
    seq_container *container = list->container = parser->container;
    list->bucket = list->word = (seq_buffer){.env = container->env};
    list->count = seq_parse_number(parser, SEQ_MAX_LENGTH);
    list->text_size = seq_scan_varint(&parser->directory, container->pages.size);
    seq_parse_require(parser, list->count <= list->text_size);
    list->text = seq_parse_region(parser, list->text_size);
    list->bucket_starts = seq_packed_open(parser, (uint64_t)bucket_count(list->count) + 1,
                                          seq_bit_width(list->text_size));
}

void seq_front_coded_release(seq_front_coded *list) {
    seq_buffer_free(&list->bucket);
    seq_buffer_free(&list->word);
    list->next = 0;
}

/* ---- Queries ---- */

static void start_bucket(seq_front_coded *list, uint32_t bucket) {
    seq_pages *pages = &list->container->pages;
    uint64_t start = seq_packed_get(pages, &list->bucket_starts, bucket);
    uint64_t end = seq_packed_get(pages, &list->bucket_starts, (uint64_t)bucket + 1);
    seq_buffer_truncate(&list->bucket, 0);
    seq_buffer_truncate(&list->word, 0);
    list->next = bucket * BUCKET_WORDS;
    list->rest = (seq_scanner){0};
    if (start > end || end > list->text_size) return;
    uint8_t *bytes = seq_buffer_extend(&list->bucket, end - start);
    if (!bytes) return;
    list->rest = (seq_scanner){.next = bytes, .left = list->bucket.size};
    seq_pages_copy(pages, list->text + start, list->bucket.size, bytes);
}

static uint64_t scan_length(seq_scanner *rest, unsigned nibble) {
    return nibble < LONG_LENGTH ? nibble : nibble + seq_scan_varint(rest, UINT32_MAX);
}

static bool omits(const seq_front_coded *list, const seq_erased *erased, uint32_t id) {
    return seq_erased_has(erased,
                          list->ids ? seq_packed_get(&list->container->pages, list->ids, id) : id);
}

static seq_status read_entry(seq_front_coded *list) {
    if (SEQ_UNLIKELY(list->omitted != NULL) && omits(list, list->omitted, list->next)) {
        list->next++;
        return SEQ_OK;
    }
    seq_scanner *rest = &list->rest;
    const uint8_t *lengths = seq_scan_bytes(rest, 1);
    if (!lengths) return list->bucket.failed ? SEQ_NOMEM : SEQ_CORRUPT;
    uint64_t shared = scan_length(rest, *lengths >> 4);
    uint64_t fresh = scan_length(rest, *lengths & 0x0f);
    const uint8_t *bytes = seq_scan_bytes(rest, fresh);
    if (!bytes || shared > list->word.size) return SEQ_CORRUPT;
    seq_buffer_truncate(&list->word, (size_t)shared);
    seq_buffer_append(&list->word, bytes, (size_t)fresh);
    list->next++;
    return list->word.failed ? SEQ_NOMEM : SEQ_OK;
}

seq_text seq_front_coded_get(seq_front_coded *list, uint32_t id) {
    seq_pages *pages = &list->container->pages;
    uint32_t last = list->next - 1;
    if (id < last || id / BUCKET_WORDS != last / BUCKET_WORDS)
        start_bucket(list, id / BUCKET_WORDS);
    while (list->next <= id && pages->status == SEQ_OK) seq_pages_fail(pages, read_entry(list));
    if (pages->status == SEQ_OK) return (seq_text){(const char *)list->word.bytes, list->word.size};
    list->next = 0;
    return (seq_text){"", 0};
}

bool seq_front_coded_find(seq_front_coded *list, seq_text word, uint32_t *id) {
    uint32_t low = 0;
    uint32_t high = bucket_count(list->count);
    while (high - low > 1) {
        uint32_t middle = low + (high - low) / 2;
        seq_text first = seq_front_coded_get(list, middle * BUCKET_WORDS);
        *(seq_text_compare(first, word) <= 0 ? &low : &high) = middle;
    }
    for (*id = low * BUCKET_WORDS; *id < SEQ_MIN(high * BUCKET_WORDS, list->count); ++*id) {
        int order = seq_text_compare(seq_front_coded_get(list, *id), word);
        if (order >= 0) return order == 0;
    }
    return false;
}

/* ---- Erasing ---- */

/* The next entry grows by less than the one that is left out took, so they fit. */
uint32_t seq_front_coded_omit(seq_front_coded *list, seq_patch *patch, const seq_erased *after,
                              uint32_t id) {
    seq_pages *pages = &list->container->pages;
    uint32_t bucket = id / BUCKET_WORDS;
    uint32_t end = SEQ_MIN((bucket + 1) * BUCKET_WORDS, list->count);
    seq_buffer text = {.env = list->container->env};
    seq_buffer previous = {.env = list->container->env};
    for (id = bucket * BUCKET_WORDS; id < end; id++) {
        seq_text word = seq_front_coded_get(list, id);
        if (omits(list, after, id)) continue;
        append_entry(&text, (seq_text){(const char *)previous.bytes, previous.size}, word);
        if (previous.failed) seq_pages_fail(pages, SEQ_NOMEM);
        seq_buffer_truncate(&previous, 0);
        seq_buffer_append(&previous, word.bytes, word.size);
    }
    size_t room = list->bucket.size;
    if (text.failed) seq_pages_fail(pages, SEQ_NOMEM);
    if (text.size > room) seq_pages_fail(pages, SEQ_CORRUPT);
    if (pages->status == SEQ_OK) {
        uint64_t start = list->text + seq_packed_get(pages, &list->bucket_starts, bucket);
        seq_patch_write(patch, start, text.bytes, text.size);
        seq_patch_write(patch, start + text.size, NULL, room - text.size);
    }
    seq_buffer_free(&text);
    seq_buffer_free(&previous);
    return end;
}
