/* Bytes that are foreign, cut short, changed or too new: each is refused, and the cause named. */
#include "kind.h"
#include "parts.h"
#include "storage/header.h"
#include "suites.h"

/* Opens the blob in memory and paged. A paged one may open and leave it to the check. */
static void expect_refusal(const kind *type, seq_blob blob, seq_status expected,
                           const char *words) {
    size_t mark = scratch_mark();
    blob.bytes = scratch_copy(blob.bytes, blob.size);
    seq_cache *cache = new_cache(0);
    const seq_origin origins[] = {in_memory(blob), paged(cache, blob)};
    for (size_t i = 0; i < SEQ_COUNT_OF(origins); i++) {
        void *opened;
        seq_error error = {""};
        seq_status status = type->open(origins[i], &opened, &error);
        CHECK_EQUAL(opened != NULL, status == SEQ_OK);
        if (opened && origins[i].cache) status = type->check(opened, &error);
        CHECK_EQUAL(status, expected);
        CHECK_MESSAGE(error, words);
        type->close(opened);
    }
    seq_cache_free(cache);
    CHECK_NO_LEAK();
    scratch_release(mark);
}

static seq_blob small_blob(const specimen *sample) {
    return must_build(sample->type, specimen_content(sample, 120));
}

static void foreign_bytes(void) {
    char texts[][40] = {"", "x", "[1, 2, 3]", "SQLite format 3",
                        "\x89PNG, a longer header than ours"};
    for (size_t i = 0; i < SEQ_COUNT_OF(texts); i++)
        expect_refusal(&sequence_kind, (seq_blob){(uint8_t *)texts[i], strlen(texts[i])},
                       SEQ_FOREIGN, "not a sqlite-seq blob");
    seq_view *view;
    CHECK_EQUAL(seq_open(&host.env, NULL, 0, &view, NULL), SEQ_FOREIGN);
}

static void another_kind(void) {
    seq_blob words = must_build(&vocabulary_kind, generate_words(3));
    seq_blob rows = must_build(&rowset_kind, generate_named("dense", 3));
    seq_blob values = must_build(&sequence_kind, generate_named("zipf", 3));
    expect_refusal(&sequence_kind, words, SEQ_FOREIGN, "a vocabulary, not a sequence");
    expect_refusal(&vocabulary_kind, rows, SEQ_FOREIGN, "a row set, not a vocabulary");
    expect_refusal(&rowset_kind, values, SEQ_FOREIGN, "a sequence, not a row set");
}

static void every_truncation(const void *argument) {
    const specimen *sample = argument;
    seq_blob blob = small_blob(sample);
    for (size_t size = 0; size < blob.size; size++) {
        describe_input("%zu of %zu bytes", size, blob.size);
        seq_blob cut = {blob.bytes, size};
        if (size < SEQ_MAGIC_SIZE)
            expect_refusal(sample->type, cut, SEQ_FOREIGN, "not a sqlite-seq blob");
        else
            expect_refusal(sample->type, cut, SEQ_CORRUPT, "cut short");
    }
}

static void a_trailing_byte(void) {
    seq_blob blob = small_blob(specimens);
    seq_blob longer = {memcpy(scratch(blob.size + 1, 1), blob.bytes, blob.size), blob.size + 1};
    expect_refusal(specimens->type, longer, SEQ_CORRUPT, "its header says");
}

static void expect_changed_byte(const kind *type, seq_blob blob, size_t at, size_t front_size) {
    if (at < SEQ_MAGIC_SIZE)
        expect_refusal(type, blob, SEQ_FOREIGN, "not a sqlite-seq blob");
    else if (seq_load16(blob.bytes + SEQ_AT_VERSION) > SEQ_FORMAT_VERSION)
        expect_refusal(type, blob, SEQ_NEWER, "format version");
    else if (at < SEQ_AT_KIND || (at >= SEQ_AT_BODY_SIZE && at < SEQ_HEADER_SIZE))
        expect_refusal(type, blob, SEQ_CORRUPT, "the blob is ");
    else
        expect_refusal(type, blob, SEQ_CORRUPT,
                       at < front_size ? "directory fails its checksum"
                                       : "page 0 fails its checksum");
}

static void every_changed_byte(const void *argument) {
    const specimen *sample = argument;
    seq_blob blob = small_blob(sample);
    size_t front_size = blob.size - body_size_of(blob);
    for (size_t at = 0; at < blob.size; at++) {
        /* Each bit of the front, and one of each byte of the body. */
        for (unsigned i = 0; i < (at < front_size ? 8U : 1U); i++) {
            uint8_t bit = (uint8_t)(1U << (at + i) % 8);
            describe_input("byte %zu of %zu, bit %#x", at, blob.size, bit);
            blob.bytes[at] ^= bit;
            expect_changed_byte(sample->type, blob, at, front_size);
            blob.bytes[at] ^= bit;
        }
    }
}

static void a_newer_version(void) {
    seq_blob blob = with_header_field(small_blob(specimens), SEQ_AT_VERSION, 900);
    expect_refusal(specimens->type, blob, SEQ_NEWER, "format version 900, newer");
}

static void a_newer_kind(void) {
    seq_blob blob = with_header_field(small_blob(specimens), SEQ_AT_KIND, 77);
    expect_refusal(specimens->type, blob, SEQ_NEWER, "kind 77, newer");
}

static seq_blob with_layout(uint8_t layout) {
    seq_writer parts = take_apart(must_build(&sequence_kind, generate_named("zipf", 100)));
    parts.directory.bytes[0] = layout;
    return finish_blob(&parts, SEQ_KIND_SEQUENCE);
}

static void a_newer_layout(void) {
    expect_refusal(&sequence_kind, with_layout(99), SEQ_NEWER, "layout 99, newer");
}

static void no_layout(void) {
    expect_refusal(&sequence_kind, with_layout(0), SEQ_CORRUPT, "directory is malformed");
}

static void parts_of_the_wrong_size(const void *argument) {
    const specimen *sample = argument;
    seq_blob blob = small_blob(sample);
    for (int change = 0; change < (body_size_of(blob) > 0 ? 4 : 3); change++) {
        describe_input("change %d", change);
        seq_writer parts = take_apart(blob);
        seq_buffer *part = change < 2 ? &parts.directory : &parts.body;
        if (change % 2 == 0)
            seq_buffer_varint(part, 0);
        else
            part->size--;
        expect_refusal(sample->type, finish_blob(&parts, sample->type->id), SEQ_CORRUPT,
                       "directory is malformed");
    }
}

static void each_status_has_its_own_text(void) {
    for (int a = SEQ_OK; a <= SEQ_CORRUPT + 1; a++)
        for (int b = SEQ_OK; b < a; b++)
            CHECK(strcmp(seq_status_text((seq_status)a), seq_status_text((seq_status)b)) != 0);
}

void damage_suite(void) {
    RUN(foreign_bytes);
    RUN(another_kind);
    RUN_ON_SPECIMENS(every_truncation);
    RUN(a_trailing_byte);
    RUN_ON_SPECIMENS(every_changed_byte);
    RUN(a_newer_version);
    RUN(a_newer_kind);
    RUN(a_newer_layout);
    RUN(no_layout);
    RUN_ON_SPECIMENS(parts_of_the_wrong_size);
    RUN(each_status_has_its_own_text);
}
