/* Erasing words from vocabularies, in each form. */
#include <stdio.h>
#include <stdlib.h>

#include "dictionaries/erasure.h"
#include "kind.h"
#include "oracle.h"
#include "suites.h"

enum {
    WORD_ROOM = 200,
    WAYS = SEQ_ERASE_BY_BUILDING + 1
};

typedef struct victim {
    const kind *form;
    content data;
    seq_blob blob;
    seq_erased erased;
    size_t ways[WAYS]; /* how often each has been taken */
} victim;

static void patch_bytes(void *blob, uint64_t offset, const uint8_t *bytes, size_t size) {
    CHECK(offset + size <= ((seq_blob *)blob)->size);
    memcpy(((seq_blob *)blob)->bytes + offset, bytes, size);
}

static victim victim_of(const kind *form, content data) {
    victim made = {form, data, must_build(form, data), .erased.size = (uint32_t)data.length};
    made.erased.bits = scratch(data.length / 64 + 1, sizeof(uint64_t));
    return made;
}

/* Erases those of ids [first, end), `step` apart, that are left. False if it takes a new build. */
static bool erase(victim *from, size_t first, size_t end, size_t step) {
    seq_erased after = from->erased;
    after.bits = scratch_copy(after.bits, (after.size / 64 + 1) * sizeof(uint64_t));
    uint32_t *ids = scratch(end - first, sizeof *ids);
    seq_erasure job = {ids, .after = &after};
    for (size_t id = first; id < end; id += step)
        if (!seq_erased_has(&after, id)) seq_erased_add(&after, ids[job.count++] = (uint32_t)id);
    if (job.count == 0) return true;
    seq_cache *cache = new_cache(0);
    seq_vocabulary *words = must_open(from->form, paged(cache, from->blob));
    seq_vocabulary_set_erased(words, &from->erased);
    CHECK_OK(seq_vocabulary_erase(words, &job));
    from->ways[job.way]++;
    if (job.way == SEQ_ERASE_IN_COPY)
        from->blob = (seq_blob){scratch_copy(job.copy.bytes, job.copy.size), job.copy.size};
    if (job.way == SEQ_ERASE_IN_PLACE) {
        uint64_t checksum = seq_patch_apply(&job.patch, (seq_patch_sink){patch_bytes, &from->blob});
        CHECK(checksum == seq_header_checksum(from->blob.bytes));
    }
    seq_erasure_free(&job);
    seq_vocabulary_close(words);
    seq_cache_free(cache);
    if (job.way != SEQ_ERASE_BY_BUILDING) from->erased = after;
    return job.way != SEQ_ERASE_BY_BUILDING;
}

/* The other words are as they were, and each erased one is its stand-in. */
static void verify_erased(const victim *from) {
    content now = from->data;
    now.words = scratch_copy(now.words, now.length * sizeof *now.words);
    seq_text before = {"", 0};
    for (uint32_t id = 0; id < now.length; id++) {
        if (!seq_erased_has(&from->erased, id)) {
            before = now.words[id];
            continue;
        }
        char *text = memcpy(scratch(before.size + 25, 1), before.bytes, before.size);
        (void)snprintf(text + before.size + 16, 9, "%08x", id);
        now.words[id] = (seq_text){text, before.size + 24};
    }
    seq_vocabulary *words = must_open(from->form, in_memory(from->blob));
    seq_vocabulary_set_erased(words, &from->erased);
    CHECK_OK(seq_vocabulary_check(words, NULL));
    for (uint32_t id = 0, found; id < now.length; id++) {
        CHECK_THAT(compare_words(seq_vocabulary_get(words, id), now.words[id]) == 0, "word %u", id);
        CHECK(seq_vocabulary_find(words, now.words[id], &found) && found == id);
        if (!seq_erased_has(&from->erased, id)) continue;
        CHECK(!seq_vocabulary_find(words, from->data.words[id], &found));
        CHECK(found == 0 || compare_words(now.words[found - 1], from->data.words[id]) < 0);
        CHECK(found == now.length || compare_words(now.words[found], from->data.words[id]) > 0);
    }
    CHECK_OK(seq_pages_status(&words->container->pages));
    seq_vocabulary_close(words);
}

static bool holds_text(seq_blob blob, seq_text text) {
    for (size_t at = 0; at + text.size <= blob.size; at++)
        if (memcmp(blob.bytes + at, text.bytes, text.size) == 0) return true;
    return false;
}

static seq_blob sample_of(seq_word_blocks *blocks) {
    seq_pages *pages = &blocks->signposts.container->pages;
    seq_text frame = {(const char *)pages->bytes + blocks->frames,
                      seq_packed_get(pages, &blocks->frame_starts, 0)};
    seq_blob sample = {0};
    if (frame.size == 0) return sample;
    CHECK_OK(seq_decompress(&blocks->decompressor, frame, (seq_text){0}, 1 << 20, &sample));
    return keep_blob(sample);
}

/* Decodes the bytes as one would who has not been told what is erased. Each word's last `secret`
 * bytes are its own. */
static void verify_gone(const victim *from, size_t secret) {
    seq_vocabulary *words = must_open(from->form, in_memory(from->blob));
    seq_blob sample = words->blocks ? sample_of(words->blocks) : (seq_blob){0};
    for (uint32_t id = 0; id < words->count; id++) {
        if (!seq_erased_has(&from->erased, id)) continue;
        seq_text word = from->data.words[id];
        seq_text own = {word.bytes + word.size - secret, secret};
        CHECK(!holds_text(from->blob, own) && !holds_text(sample, own));
        seq_text left = words->plain ? (seq_text){"", 0} : seq_vocabulary_get(words, id);
        CHECK_THAT(!holds_text((seq_blob){(uint8_t *)left.bytes, left.size}, own), "word %u", id);
    }
    seq_vocabulary_close(words);
}

static int by_text(const void *a, const void *b) {
    return compare_words(*(const seq_text *)a, *(const seq_text *)b);
}

typedef enum pattern {
    HASHES,
    LINES,
    INSTANTS, /* Elias-Fano */
    BURSTS,   /* gaps */
    SECONDS,  /* a bitmap */
    ZONED     /* ticks that repeat */
} pattern;

static int spell(pattern like, size_t i, uint64_t *clock, char *text) {
    unsigned long long bits = random_word();
    if (like == HASHES)
        return snprintf(text, WORD_ROOM, "%016llx-%016llx", bits,
                        (unsigned long long)random_word());
    if (like == LINES)
        return snprintf(text, WORD_ROOM,
                        "GET /a/rather/long/path/to/page/%06zu?by=someone%.*s&key=%016llx", i * 3,
                        (int)(i % 40), "........................................", bits);
    uint64_t steps[] = {[INSTANTS] = 1000 + bits % 100000000,
                        [BURSTS] = i % 640 ? 5 + bits % 9 : 1 + bits % 100000000000,
                        [SECONDS] = (1 + bits % 3) * 1000000,
                        [ZONED] = i % 2 ? 0 : 1000 + bits % 100000000};
    *clock += steps[like];
    seq_date date = {.time = (int64_t)(*clock % 86400000000 * 1000),
                     .day = (int32_t)(730000 + *clock / 86400000000),
                     .spelling =
                         (8 * 8192U + (like == ZONED ? 3 * 1024U + (unsigned)(i % 2) * 60 : 0)) &
                         0x3ffff};
    return (int)seq_date_format(&date, text);
}

static content words_like(pattern like, size_t count) {
    seq_text *words = scratch(count, sizeof *words);
    uint64_t clock = 0;
    for (size_t i = 0; i < count; i++) {
        char text[WORD_ROOM];
        size_t size = (size_t)spell(like, i, &clock, text);
        words[i] = (seq_text){scratch_copy(text, size), size};
    }
    qsort(words, count, sizeof *words, by_text);
    describe_input("%zu words of pattern %d", count, (int)like);
    return (content){.length = count, .words = words};
}

static const struct {
    const kind *form;
    pattern like;
    size_t secret; /* 0 if a neighbour may have the same tick */
} subjects[] = {{&vocabulary_kind, HASHES, 16},   {&vocabulary_kind, LINES, 16},
                {&word_blocks_kind, HASHES, 16},  {&word_blocks_kind, LINES, 16},
                {&word_numbers_kind, HASHES, 16}, {&dates_kind, INSTANTS, 15},
                {&dates_kind, BURSTS, 0},         {&dates_kind, SECONDS, 0},
                {&dates_kind, ZONED, 0}};

static void scattered_words_runs_and_both_ends(void) {
    static const size_t counts[] = {2, 17, 300, 3000};
    for (size_t i = 0; i < SEQ_COUNT_OF(subjects) * SEQ_COUNT_OF(counts); i++) {
        size_t count = counts[i % SEQ_COUNT_OF(counts)];
        size_t subject = i / SEQ_COUNT_OF(counts);
        victim from = victim_of(subjects[subject].form, words_like(subjects[subject].like, count));
        for (size_t round = 0; round < 12; round++) {
            size_t first = round % 6 == 3   ? round / 6
                           : round % 6 == 5 ? count - 1 - round / 6
                                            : random_below(count);
            size_t size = round % 6 == 2   ? 1 + random_below(count / 8 + 1)
                          : round % 6 == 4 ? 20
                                           : 1;
            erase(&from, first, SEQ_MIN(first + size, count), 1 + random_below(4) / 3);
            if (round % 4 == 3) verify_erased(&from);
        }
        if (subjects[subject].secret > 0) verify_gone(&from, subjects[subject].secret);
        if (count == 3000)
            CHECK(from.ways[SEQ_ERASE_IN_PLACE] > 0 && from.ways[SEQ_ERASE_BY_BUILDING] <= 2);
    }
}

/* Past rows of 32-bit counters, and with a sample. */
static void large_vocabularies_are_nearly_always_erased_in_place(void) {
    for (size_t subject = 3; subject < SEQ_COUNT_OF(subjects); subject++) {
        size_t count = subjects[subject].like == LINES ? 20000 : 70000;
        victim from = victim_of(subjects[subject].form, words_like(subjects[subject].like, count));
        for (size_t id = 0; id < 30; id++) erase(&from, id, id + 1, 1);
        for (size_t id = 30000; id < 36000 && count > id; id += 300) erase(&from, id, id + 300, 1);
        for (size_t round = 0; round < 60; round++) {
            size_t id = random_below(count);
            erase(&from, id, id + 1, 1);
        }
        verify_erased(&from);
        CHECK(from.ways[SEQ_ERASE_IN_COPY] <= 2 && from.ways[SEQ_ERASE_BY_BUILDING] <= 6);
    }
}

/* Were the two to differ afterwards, the bytes would tell which of the words had been there. */
static void the_bytes_do_not_depend_on_an_erased_tick(void) {
    for (size_t count = 3; count < 4000; count *= 10) {
        content data = words_like(INSTANTS, count);
        const size_t ids[] = {0, count / 2, count - 1};
        for (size_t i = 0; i < SEQ_COUNT_OF(ids); i++) {
            victim one = victim_of(&dates_kind, data);
            char *text = (char *)data.words[ids[i]].bytes;
            char *digit = text + data.words[ids[i]].size - 3;
            *digit = *digit == '0' ? '1' : '0';
            victim other = victim_of(&dates_kind, data);
            CHECK(!same_bytes(one.blob, other.blob));
            CHECK(erase(&one, ids[i], ids[i] + 1, 1) && erase(&other, ids[i], ids[i] + 1, 1));
            CHECK(same_bytes(one.blob, other.blob));
        }
    }
}

static void a_sampled_word_takes_a_new_build(void) {
    victim from = victim_of(&word_blocks_kind, words_like(LINES, 20000));
    seq_vocabulary *words = must_open(from.form, in_memory(from.blob));
    seq_blob sample = sample_of(words->blocks);
    size_t sampled = 0;
    for (uint32_t id = 0; id < 2000; id++) {
        bool is_sampled = holds_text(sample, from.data.words[id]);
        CHECK_EQUAL(seq_word_blocks_sample_has(words->blocks, id), is_sampled);
        if (is_sampled && sampled++ == 0) CHECK(!erase(&from, id, id + 1, 1));
    }
    CHECK(sampled > 0);
    seq_vocabulary_close(words);
}

static void a_signpost_goes_with_its_word(void) {
    content data = words_like(LINES, 3000);
    victim from = victim_of(&word_blocks_kind, data);
    seq_vocabulary *words = must_open(from.form, in_memory(from.blob));
    uint32_t first =
        (uint32_t)seq_packed_get(&words->container->pages, &words->blocks->first_ids, 1);
    seq_text signpost = seq_front_coded_get(&words->blocks->signposts, 1);
    signpost.bytes = scratch_copy(signpost.bytes, signpost.size);
    seq_vocabulary_close(words);
    CHECK(holds_text(from.blob, signpost));
    CHECK(erase(&from, first, first + 1, 1));
    CHECK(!holds_text(from.blob, signpost));
    verify_erased(&from);
}

static void a_word_that_the_alphabets_spell_takes_a_new_build(void) {
    content data = words_like(HASHES, 1000);
    ((char *)data.words[500].bytes)[30] = 'Z';
    victim from = victim_of(&word_numbers_kind, data);
    CHECK(!erase(&from, 500, 501, 1));
    CHECK(erase(&from, 501, 502, 1));
}

static void so_does_one_with_no_stand_in(void) {
    static seq_text words[] = {{"a", 1}, {"a\0", 2}, {"a\0\0", 3}, {"b", 1}};
    victim from = victim_of(&vocabulary_kind, (content){.length = 4, .words = words});
    CHECK(!erase(&from, 1, 2, 1));
    CHECK(!erase(&from, 0, 4, 1));
    CHECK(erase(&from, 1, 3, 1));
    verify_erased(&from);
}

void erasure_suite(void) {
    RUN(scattered_words_runs_and_both_ends);
    RUN(large_vocabularies_are_nearly_always_erased_in_place);
    RUN(the_bytes_do_not_depend_on_an_erased_tick);
    RUN(a_sampled_word_takes_a_new_build);
    RUN(a_signpost_goes_with_its_word);
    RUN(a_word_that_the_alphabets_spell_takes_a_new_build);
    RUN(so_does_one_with_no_stand_in);
}
