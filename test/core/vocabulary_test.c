/* Vocabularies. */
#include <stdlib.h>

#include "dictionaries/vocabulary.h"
#include "kind.h"
#include "oracle.h"
#include "storage/cache.h"
#include "suites.h"

#define TEXT(literal)                                                                              \
    { literal, sizeof(literal) - 1 }

/* In ascending order. */
static seq_text odd_words[] = {TEXT(""),        TEXT("\0"),   TEXT("\0\0"),     TEXT("\0a"),
                               TEXT("a"),       TEXT("a\0"),  TEXT("a\0b"),     TEXT("ab"),
                               TEXT("\x7f"),    TEXT("\x80"), TEXT("\xc3\xa9"), TEXT("\xff"),
                               TEXT("\xff\xff")};

/* Returns the blob's size. */
static size_t check_form(const kind *form, content data) {
    seq_blob blob = must_build(form, data);
    verify_blob(form, in_memory(blob), data, data.length > 5000 ? 2000 : 0);
    seq_cache *cache = new_cache(0);
    verify_blob(form, paged(cache, blob), data, 20);
    seq_cache_free(cache);
    return blob.size;
}

/* In every form that can hold them. Returns the size when they are front-coded. */
static size_t check_words(content data) {
    if (seq_survey_words(scratch(1, sizeof(seq_word_survey)), data.words, (uint32_t)data.length))
        check_form(&word_numbers_kind, data);
    check_form(&word_blocks_kind, data);
    return check_form(&vocabulary_kind, data);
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

/* ---- Words as people have them ---- */

static int by_bytes(const void *a, const void *b) {
    return compare_words(*(const seq_text *)a, *(const seq_text *)b);
}

/* Each x in the pattern becomes a hexadecimal digit, each # a decimal one, and each ? any byte. */
static content like(const char *pattern, size_t count, const char *stray) {
    describe_input("%zu words like %.40s", count, pattern);
    seq_text *words = scratch(count, sizeof *words);
    for (size_t i = 0; i < count; i++) {
        char *word = scratch_copy(pattern, strlen(pattern));
        for (size_t at = 0; pattern[at]; at++) {
            if (pattern[at] == 'x') word[at] = "0123456789abcdef"[random_below(16)];
            if (pattern[at] == '#') word[at] = (char)('0' + random_below(10));
            if (pattern[at] == '?') word[at] = (char)random_word();
        }
        words[i] = (seq_text){word, strlen(pattern)};
    }
    if (stray) words[0] = (seq_text){stray, strlen(stray)};
    qsort(words, count, sizeof *words, by_bytes);
    size_t distinct = 1;
    for (size_t i = 1; i < count; i++)
        if (compare_words(words[i], words[distinct - 1]) != 0) words[distinct++] = words[i];
    return (content){.length = distinct, .words = words};
}

#define UUID "xxxxxxxx-xxxx-4xxx-8xxx-xxxxxxxxxxxx"
#define LOG_LINE                                                                                   \
    "{\"time\":\"2024-01-01T00:##:##.###Z\",\"level\":\"info\",\"message\":\"the request was "     \
    "served from the cache\",\"path\":\"/api/orders/####\",\"agent\":\"Mozilla/5.0 (X11; Linu) "   \
    "Gecko/20100101\",\"status\":200}"

/* Checks the form that is chosen, and that a word takes at most so many bytes. */
static void expect_form(content data, uint64_t uses, const kind *form, double most_bytes) {
    seq_blob blob;
    CHECK_OK(seq_vocabulary_build(&host.env, data.words, (uint32_t)data.length, uses, &blob));
    seq_blob forced = must_build(form, data);
    bool is_same = same_bytes(blob, forced);
    seq_free(&host.env, blob.bytes);
    CHECK(is_same);
    double each = (double)check_form(form, data) / (double)data.length;
    CHECK_THAT(each <= most_bytes, "a word takes %.1f bytes", each);
}

static void words_of_one_pattern_take_the_bits_that_they_spell(void) {
    expect_form(like(UUID, 8000, NULL), 8000, &word_numbers_kind, 14);
    expect_form(like("sha1:xxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxx", 8000, NULL), 8000,
                &word_numbers_kind, 19);
    expect_form(like("????????????????", 8000, NULL), 8000, &word_numbers_kind, 15);
    expect_form(like("1#:##:##.###", 8000, NULL), 8000, &word_numbers_kind, 2.2);
    expect_form(like(UUID, 8000, "-"), 8000, &word_numbers_kind, 16.5);
}

static void other_words_go_in_blocks_where_that_pays(void) {
    expect_form(like(LOG_LINE, 8000, NULL), 8000, &word_blocks_kind, 14);
    expect_form(like(UUID, 8000, LOG_LINE), 8000, &word_blocks_kind, 19);
    expect_form(like(UUID, 30, NULL), 30, &vocabulary_kind, 42);
    expect_form(like(UUID, 8000, NULL), 8000000, &vocabulary_kind, 37);
    expect_form(prefixes(2, 1, 600000), 2, &word_blocks_kind, 302000);
}

/* Strings that are nearly words have bytes that a place lacks, and end too soon or too late. */
static void strangers_are_placed_among_the_words(void) {
    const content lists[] = {like("#x-#", 600, NULL), like("##############x?", 3000, "1"),
                             like("000000000000000000#xx", 900, NULL), like(LOG_LINE, 900, "")};
    for (size_t i = 0; i < 2 * SEQ_COUNT_OF(lists) - 1; i++) {
        content data = lists[i / 2];
        seq_vocabulary *vocabulary =
            open_built(i % 2 ? &word_numbers_kind : &word_blocks_kind, data);
        for (int round = 0; round < 2000; round++) {
            seq_text near = data.words[random_below(data.length)];
            char *bytes = memcpy(scratch(near.size + 1, 1), near.bytes, near.size);
            size_t at = random_below(near.size + 1);
            bytes[at] =
                (char)(round % 2 ? (uint64_t)bytes[at] + random_below(5) - 2 : random_word());
            seq_text word = {bytes, round % 3 ? near.size + random_below(2) : at};
            uint32_t before = 0;
            while (before < data.length && compare_words(data.words[before], word) < 0) before++;
            uint32_t id;
            CHECK_EQUAL(seq_vocabulary_find(vocabulary, word, &id),
                        before < data.length && compare_words(data.words[before], word) == 0);
            CHECK_EQUAL(id, before);
        }
        seq_vocabulary_close(vocabulary);
    }
}

/* Returns how much more the cache holds after reading each word once, in order or at random. */
static uint64_t growth_from_reading(content data, uint64_t budget, bool in_order) {
    seq_cache *cache = new_cache(budget);
    seq_vocabulary *words =
        must_open(&word_blocks_kind, paged(cache, must_build(&word_blocks_kind, data)));
    uint64_t before = seq_cache_used(cache);
    for (size_t i = 0; i < data.length; i++) {
        size_t id = in_order ? i : random_below(data.length);
        CHECK_EQUAL(compare_words(seq_vocabulary_get(words, id), data.words[id]), 0);
    }
    uint64_t growth = seq_cache_used(cache) - before;
    seq_vocabulary_close(words);
    CHECK_EQUAL(seq_cache_shelf(cache)->bytes, 0);
    seq_cache_free(cache);
    return growth;
}

static void blocks_are_kept_for_jumps_and_within_the_budget(void) {
    content data = like(LOG_LINE, 8000, NULL);
    uint64_t all = data.length * data.words[0].size;
    CHECK(growth_from_reading(data, 64 << 20, true) < all / 2);
    CHECK(growth_from_reading(data, 64 << 20, false) > all);
    CHECK(growth_from_reading(data, 1 << 20, false) <= 1 << 20);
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
    RUN(words_of_one_pattern_take_the_bits_that_they_spell);
    RUN(other_words_go_in_blocks_where_that_pays);
    RUN(strangers_are_placed_among_the_words);
    RUN(blocks_are_kept_for_jumps_and_within_the_budget);
}
