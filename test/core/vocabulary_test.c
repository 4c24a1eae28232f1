/* Vocabularies. */
#include "dictionaries/vocabulary.h"
#include "kind.h"
#include "oracle.h"
#include "suites.h"

#define TEXT(literal)                                                                              \
    { literal, sizeof(literal) - 1 }

/* In ascending order. */
static seq_text odd_words[] = {TEXT(""),        TEXT("\0"),   TEXT("\0\0"),     TEXT("\0a"),
                               TEXT("a"),       TEXT("a\0"),  TEXT("a\0b"),     TEXT("ab"),
                               TEXT("\x7f"),    TEXT("\x80"), TEXT("\xc3\xa9"), TEXT("\xff"),
                               TEXT("\xff\xff")};

/* Returns the blob's size. */
static size_t check_words(content data) {
    seq_blob blob = must_build(&vocabulary_kind, data);
    verify_blob(&vocabulary_kind, in_memory(blob), data, 0);
    seq_cache *cache = new_cache(0);
    verify_blob(&vocabulary_kind, paged(cache, blob), data, 20);
    seq_cache_free(cache);
    return blob.size;
}

static void every_small_count(void) {
    for (size_t count = 0; count <= 100; count++) check_words(generate_words(count));
}

static void many_pages_of_words(void) {
    CHECK(check_words(generate_words(5000)) > (size_t)4 * SEQ_PAGE_SIZE);
}

static void empty_word_nul_and_high_bytes(void) {
    for (size_t count = 1; count <= SEQ_COUNT_OF(odd_words); count++)
        check_words((content){.length = count, .words = odd_words});
}

static void orders_as_memcmp_does(void) {
    for (size_t a = 0; a < SEQ_COUNT_OF(odd_words); a++)
        for (size_t b = 0; b < SEQ_COUNT_OF(odd_words); b++) {
            int order = seq_text_compare(odd_words[a], odd_words[b]);
            CHECK_EQUAL((order > 0) - (order < 0), (a > b) - (a < b));
        }
    CHECK_EQUAL(seq_text_compare((seq_text){0}, odd_words[0]), 0);
}

/* Ever longer prefixes of one random text, so each word shares the whole of the one before. */
static content prefixes(size_t count, size_t first_size, size_t step) {
    size_t most = first_size + count * step;
    char *text = scratch(most, 1);
    for (size_t i = 0; i < most; i++) text[i] = (char)random_word();
    seq_text *words = scratch(count, sizeof *words);
    for (size_t i = 0; i < count; i++) words[i] = (seq_text){text, first_size + i * step};
    describe_input("%zu prefixes from %zu bytes by %zu", count, first_size, step);
    return (content){.length = count, .words = words};
}

static void lengths_around_the_escape(void) {
    for (size_t first_size = 0; first_size <= 17; first_size++)
        for (size_t step = 1; step <= 17; step++) check_words(prefixes(4, first_size, step));
    check_words(prefixes(20, 140, 1));
}

static void words_longer_than_a_page(void) {
    check_words(prefixes(18, SEQ_PAGE_SIZE - 3, 1));
    check_words(prefixes(5, 0, SEQ_FRAME_SIZE + 1));
}

static void a_word_longer_than_the_cache(void) {
    check_words(prefixes(2, 1, 600000));
}

static void shared_prefixes_are_stored_once_a_bucket(void) {
    CHECK(check_words(prefixes(64, 1000, 1)) < (size_t)4 * 1200);
}

static void an_id_out_of_range_is_damage(void) {
    content data = generate_words(20);
    seq_vocabulary *vocabulary = open_built(&vocabulary_kind, data);
    const uint64_t ids[] = {20, 4294967297};
    for (size_t i = 0; i < SEQ_COUNT_OF(ids); i++) {
        CHECK_EQUAL(seq_vocabulary_get(vocabulary, ids[i]).size, 0);
        CHECK_EQUAL(seq_pages_status(&vocabulary->container->pages), SEQ_CORRUPT);
        CHECK_EQUAL(compare_words(seq_vocabulary_get(vocabulary, 19), data.words[19]), 0);
    }
    seq_vocabulary_close(vocabulary);
}

void vocabulary_suite(void) {
    RUN(every_small_count);
    RUN(many_pages_of_words);
    RUN(empty_word_nul_and_high_bytes);
    RUN(orders_as_memcmp_does);
    RUN(lengths_around_the_escape);
    RUN(words_longer_than_a_page);
    RUN(a_word_longer_than_the_cache);
    RUN(shared_prefixes_are_stored_once_a_bucket);
    RUN(an_id_out_of_range_is_damage);
}
