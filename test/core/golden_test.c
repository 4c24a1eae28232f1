/*
 * Blobs that earlier versions wrote must open and answer for ever, and today's bytes must be the
 * same on every machine. Each folder of test/golden has a list, whose lines are
 *
 *     NAME KIND CHECKSUM-OF-THE-CONTENT OPTIONS
 *
 * With SEQ_NEW_GOLDEN set to an empty folder, this also writes a new set there.
 */
#include <stdio.h>
#include <stdlib.h>

#include "kind.h"
#include "runtime/endian.h"
#include "runtime/hash.h"
#include "suites.h"

#ifndef GOLDEN_FOLDER
#define GOLDEN_FOLDER "test/golden"
#endif

enum {
    NEWEST_SET = 3, /* which the builders must reproduce */
    TINY = 10,
    SHORT = 1500,
    LONG = 70000, /* past one row of 32-bit counters, and many blocks */
    PATH_ROOM = 4096
};

static const struct {
    const char *name;
    const kind *type;
} kinds[] = {{"sequence", &sequence_kind},
             {"rowset", &rowset_kind},
             {"vocabulary", &vocabulary_kind},
             {"permutation", &permutation_kind},
             {"relation", &relation_kind},
             {"self_index", &self_index_kind},
             {"word_index", &word_index_kind},
             {"word_blocks", &word_blocks_kind},
             {"word_numbers", &word_numbers_kind},
             {"dates", &dates_kind},
             {"reals", &reals_kind}};

static const specimen tiny_specimens[] = {{"tiny_sequence", &sequence_kind, "zipf", NULL}, {0}};

static const specimen long_specimens[] = {
    {"long_sequence", &sequence_kind, "geometric", NULL},
    {"long_compact_sequence", &sequence_kind, "bursty", "layout=compact"},
    {"long_fast_sequence", &sequence_kind, "geometric", "layout=fast"},
    {"long_archive", &sequence_kind, "geometric", "layout=archive"},
    {"many_compact_classes", &sequence_kind, "geometric", "layout=compact partition=dense lmin=5"},
    {0}};

static FILE *open_in(const char *folder, const char *name, const char *suffix, const char *mode) {
    char path[PATH_ROOM];
    (void)snprintf(path, sizeof path, "%s/%s%s", folder, name, suffix);
    FILE *file = fopen(path, mode);
    CHECK_THAT(file, "cannot open %s", path);
    return file;
}

/* In scratch, and followed by a zero byte. */
static seq_blob read_file(const char *folder, const char *name, const char *suffix) {
    FILE *file = open_in(folder, name, suffix, "rb");
    CHECK(fseek(file, 0, SEEK_END) == 0);
    seq_blob blob = {.size = (size_t)ftell(file)};
    blob.bytes = scratch(blob.size + 1, 1);
    CHECK(fseek(file, 0, SEEK_SET) == 0 && fread(blob.bytes, 1, blob.size, file) == blob.size);
    CHECK(fclose(file) == 0);
    return blob;
}

static content content_of(const kind *type, seq_blob blob) {
    void *opened = must_open(type, in_memory(blob));
    content data = {.length = type->length(opened)};
    CHECK_OK(type->list(opened, &data));
    type->close(opened);
    return data;
}

static uint64_t checksum_of(content data) {
    uint64_t checksum = 0;
    for (size_t i = 0; i < data.length; i++) {
        uint8_t bytes[8];
        seq_store64(bytes, data.words ? data.words[i].size : (uint64_t)data.values[i]);
        checksum = seq_hash(bytes, sizeof bytes, checksum);
        if (data.words) checksum = seq_hash(data.words[i].bytes, data.words[i].size, checksum);
    }
    return checksum;
}

/* ---- Reading ---- */

static const kind *kind_named(const char *name) {
    for (size_t i = 0; i < SEQ_COUNT_OF(kinds); i++)
        if (strcmp(kinds[i].name, name) == 0) return kinds[i].type;
    fail_case(__FILE__, __LINE__, "no such kind: %s", name);
}

/* Cuts the next field off `*rest`. */
static char *take_field(char **rest, char end) {
    char *field = *rest;
    char *stop = strchr(field, end);
    CHECK(stop);
    *stop = '\0';
    *rest = stop + 1;
    return field;
}

static void check_line(const char *folder, char **list, bool is_newest) {
    const char *name = take_field(list, ' ');
    const kind *type = kind_named(take_field(list, ' '));
    uint64_t checksum = strtoull(take_field(list, ' '), NULL, 16);
    describe_input("%s/%s", folder, name);
    seq_blob blob = read_file(folder, name, ".seq");
    content data = content_of(type, blob);
    data.options = take_field(list, '\n');
    if (strcmp(data.options, "-") == 0) data.options = NULL;
    CHECK(checksum_of(data) == checksum);
    verify_blob(type, in_memory(blob), data, 40);
    /* zstd's bytes differ between its versions. */
    CHECK(!is_newest || type == &word_blocks_kind || same_bytes(must_build(type, data), blob));
}

static void old_blobs_answer_and_new_ones_match(void) {
    for (int set = 1; set <= NEWEST_SET; set++) {
        char folder[PATH_ROOM / 2];
        (void)snprintf(folder, sizeof folder, "%s/%d", GOLDEN_FOLDER, set);
        for (const specimen *each = specimens; set == NEWEST_SET && each->name; each++)
            CHECK(fclose(open_in(folder, each->name, ".seq", "rb")) == 0);
        char *list = (char *)read_file(folder, "list", ".txt").bytes;
        CHECK(*list);
        while (*list) check_line(folder, &list, set == NEWEST_SET);
    }
}

/* ---- Writing ---- */

static void write_specimens(const char *folder, const specimen *each, size_t length, FILE *list) {
    for (; each->name; each++) {
        content data = specimen_content(each, length);
        seq_blob blob = must_build(each->type, data);
        verify_blob(each->type, in_memory(blob), data, 2000);
        FILE *file = open_in(folder, each->name, ".seq", "wbx");
        CHECK(fwrite(blob.bytes, 1, blob.size, file) == blob.size && fclose(file) == 0);
        size_t index = 0;
        while (kinds[index].type != each->type) CHECK(++index < SEQ_COUNT_OF(kinds));
        CHECK(fprintf(list, "%s %s %016" PRIx64 " %s\n", each->name, kinds[index].name,
                      checksum_of(content_of(each->type, blob)),
                      each->options ? each->options : "-") > 0);
    }
}

static void write_a_new_set(void) {
    const char *folder = getenv("SEQ_NEW_GOLDEN");
    FILE *list = open_in(folder, "list", ".txt", "wbx");
    write_specimens(folder, specimens, SHORT, list);
    write_specimens(folder, long_specimens, LONG, list);
    write_specimens(folder, tiny_specimens, TINY, list);
    CHECK(fclose(list) == 0);
}

void golden_suite(void) {
    if (getenv("SEQ_NEW_GOLDEN") && on_fastest_kernel()) RUN(write_a_new_set);
    RUN(old_blobs_answer_and_new_ones_match);
}
