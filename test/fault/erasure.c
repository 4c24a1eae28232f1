/*
 * Under PRAGMA secure_delete, no text or blob outlasts its last row. Compressed words do not show
 * in the file, so this also decodes every vocabulary, as one would who is not told what is erased.
 */
#include "posix.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "database.h"
#include "dictionaries/vocabulary.h"
#include "scenarios.h"
#include "storage/header.h"
#include "suites.h"

enum {
    SECRET_BYTES = 11 /* at the end of each value, which no other has */
};

/* A column in each form: front-coded, in blocks with a sample, as numbers, and dates. Rows up to
 * 3,000 are in a segment, and the others in the log. */
#define SECRETS                                                                                    \
    NUMBERS(3040)                                                                                  \
    "CREATE TEMP TABLE p(n, plain TEXT, line TEXT, token BLOB, at TEXT, shared TEXT);"             \
    "INSERT INTO p SELECT i, iif(i % 100 = 0 OR i = 1 OR i > 3000, 'name ' || x, NULL), "          \
    "printf('%.*c %s', 400 + i % 7, 'y', upper(x)), CAST(substr(x, 7) || substr(x, 1, 6) AS "      \
    "BLOB), "                                                                                      \
    "strftime('%Y-%m-%d %H:%M:%f', 2459000 + i * 0.0712345 + i * i % 997 * 1e-5), "                \
    "iif(i / 4 = 250, 'one of four rows', NULL) FROM (SELECT i, printf('%08x%08x', "               \
    "i * 2654435761 % 4294967291, i * i * 40503 % 4294967279) AS x FROM n);"                       \
    "CREATE VIRTUAL TABLE t USING seq(n, plain TEXT, line TEXT, token BLOB UNIQUE, at DATETIME, "  \
    "shared TEXT);"                                                                                \
    "INSERT INTO t SELECT * FROM p WHERE n <= 3000; INSERT INTO t SELECT * FROM p WHERE n > 3000"

static const struct {
    const char *name, *sql;
} removals[] = {
    {"delete", "DELETE FROM t WHERE rowid = 1500"},
    {"ends", "DELETE FROM t WHERE rowid = 1; DELETE FROM t WHERE rowid = 3000;"
             "DELETE FROM t WHERE token = (SELECT min(token) FROM t);"
             "DELETE FROM t WHERE line = (SELECT max(line) FROM t)"},
    {"oldest", "DELETE FROM t WHERE rowid < 200; DELETE FROM t WHERE rowid < 210"},
    {"scattered", "DELETE FROM t WHERE n % 50 = 0"},
    {"folded", "DELETE FROM t WHERE n % 2 = 0"},
    {"all", "DELETE FROM t"},
    {"shared", "DELETE FROM t WHERE rowid = 1001; DELETE FROM t WHERE rowid IN (1000, 1003);"
               "DELETE FROM t WHERE rowid = 1002"},
    {"update",
     "UPDATE t SET plain = NULL, line = 'x', token = x'00', at = '2000-01-01' WHERE n = 700"},
    {"update-then-delete", "UPDATE t SET n = 0 WHERE n = 700; UPDATE t SET n = -1 WHERE n = 0;"
                           "DELETE FROM t WHERE n = -1"},
    {"update-by-column", "UPDATE t SET line = 'x', plain = NULL WHERE n % 2 = 0"},
    {"replace",
     "REPLACE INTO t(rowid) VALUES (800); REPLACE INTO t(token) SELECT token FROM p WHERE n = 900"},
    {"logged",
     "DELETE FROM t WHERE rowid = 3005; UPDATE t SET line = NULL WHERE rowid IN (3008, 3030);"
     "DELETE FROM t WHERE rowid = 3040"},
    {"again", "DELETE FROM t WHERE n = 1500; INSERT INTO t SELECT * FROM p WHERE n = 1500;"
              "DELETE FROM t WHERE n = 1500"},
    {"savepoints",
     "BEGIN; DELETE FROM t WHERE n = 600; SAVEPOINT s; DELETE FROM t WHERE n IN (601, 3001);"
     "ROLLBACK TO s; DELETE FROM t WHERE n = 3002; COMMIT"},
    {"copy",
     "BEGIN; DELETE FROM t WHERE n IN (1, 600, 3001); UPDATE t SET line = 'x' WHERE n = 700;"
     "CREATE VIRTUAL TABLE u USING seq(from=t); DROP TABLE t; ALTER TABLE u RENAME TO t; COMMIT"},
    {"rename", "BEGIN; DELETE FROM t WHERE n IN (600, 3001); ALTER TABLE t RENAME TO u;"
               "ALTER TABLE u RENAME TO t; COMMIT"}};

static void *resize_plainly(void *user, void *memory, size_t size) {
    (void)user;
    if (size > 0) return realloc(memory, size);
    free(memory);
    return NULL;
}

static const seq_env plain_env = {.resize = resize_plainly};

/* Returns its kind as a bit, or 0 if it is no vocabulary. */
static unsigned decode_vocabulary(const uint8_t *bytes, seq_buffer *out) {
    uint64_t body = seq_load64(bytes + SEQ_AT_BODY_SIZE);
    size_t size = (size_t)(seq_front_size(seq_load32(bytes + SEQ_AT_DIRECTORY_SIZE), body) + body);
    seq_vocabulary *words;
    if (seq_vocabulary_open(seq_origin_in_memory(&plain_env, bytes, size), &words, NULL) != SEQ_OK)
        return 0;
    for (uint32_t id = 0; id < words->count; id++) {
        seq_buffer_text(out, seq_vocabulary_get(words, id));
        seq_pages_status(&words->container->pages); /* a bucket may end early */
    }
    seq_pages *pages = &words->container->pages;
    seq_word_blocks *blocks = words->blocks;
    seq_text frame = {blocks ? (const char *)pages->bytes + blocks->frames : NULL,
                      blocks ? seq_packed_get(pages, &blocks->frame_starts, 0) : 0};
    seq_blob sample = {0};
    if (frame.size > 0 &&
        seq_decompress(&blocks->decompressor, frame, (seq_text){0}, 1 << 20, &sample) == SEQ_OK)
        seq_buffer_append(out, sample.bytes, sample.size);
    free(sample.bytes);
    unsigned kind = 1U << words->container->kind;
    seq_vocabulary_close(words);
    return kind;
}

/* Appends the first column of each row. */
static void append_rows(sqlite3 *db, const char *sql, seq_buffer *out) {
    sqlite3_stmt *rows;
    require(sqlite3_prepare_v2(db, sql, -1, &rows, NULL) == SQLITE_OK, sql);
    while (sqlite3_step(rows) == SQLITE_ROW) {
        const void *bytes = sqlite3_column_blob(rows, 0);
        seq_buffer_append(out, bytes, (size_t)sqlite3_column_bytes(rows, 0));
    }
    require(sqlite3_finalize(rows) == SQLITE_OK && !out->failed, sql);
}

/* The file, the log in one piece, and what the vocabularies hold. Returns the kinds of those. */
static unsigned decode_everything(sqlite3 *db, seq_buffer *out) {
    FILE *file = fopen(DATABASE, "rb");
    require(file, "read the database");
    char page[4096];
    for (size_t size; (size = fread(page, 1, sizeof page, file)) > 0;)
        seq_buffer_append(out, page, size);
    require(fclose(file) == 0, "close the database");
    append_rows(db, "SELECT data FROM t_log", out);
    seq_buffer chunks = {.env = &plain_env};
    append_rows(db, "SELECT data FROM t_chunks", &chunks);
    unsigned kinds = 0;
    for (size_t at = 0; at + SEQ_HEADER_SIZE <= chunks.size; at++)
        if (memcmp(chunks.bytes + at, SEQ_MAGIC, SEQ_MAGIC_SIZE) == 0)
            kinds |= decode_vocabulary(chunks.bytes + at, out);
    seq_buffer_free(&chunks);
    return kinds;
}

static int by_secret(const void *a, const void *b) {
    return memcmp(a, b, SECRET_BYTES);
}

/* How many of the secrets, which are sorted, are anywhere in the bytes. */
static size_t count_found(const seq_buffer *secrets, const seq_buffer *bytes) {
    size_t count = secrets->size / SECRET_BYTES;
    bool *is_found = calloc(count + 1, sizeof *is_found);
    require(is_found && !bytes->failed, "allocate");
    size_t found = 0;
    for (size_t at = 0; at + SECRET_BYTES <= bytes->size; at++) {
        if (bytes->bytes[at] == 'y' || bytes->bytes[at] == 0) continue;
        const uint8_t *match =
            bsearch(bytes->bytes + at, secrets->bytes, count, SECRET_BYTES, by_secret);
        bool *mark = match ? &is_found[(size_t)(match - secrets->bytes) / SECRET_BYTES] : NULL;
        if (mark) found += !*mark, *mark = true;
    }
    free(is_found);
    return found;
}

#define SECRETS_OF(table)                                                                          \
    "SELECT * FROM (SELECT substr(CAST(v AS BLOB), -11) AS secret FROM (SELECT plain AS v "        \
    "FROM " table " UNION ALL SELECT line FROM " table " UNION ALL SELECT token FROM " table       \
    " UNION ALL SELECT at FROM " table " UNION ALL SELECT shared FROM " table                      \
    ") WHERE length(v) >= 11)"

static bool erases(const char *removal) {
    database_delete();
    sqlite3 *db = database_open(DATABASE);
    /* The plain copy lies in another file. */
    require_sql(db,
                "PRAGMA secure_delete = ON; PRAGMA synchronous = OFF; PRAGMA cache_size = 2000; %s",
                SECRETS);
    seq_buffer before = {.env = &plain_env};
    seq_buffer after = {.env = &plain_env};
    seq_buffer secrets = {.env = &plain_env};
    unsigned kinds = decode_everything(db, &before);
    require_sql(db, "%s", removal);
    decode_everything(db, &after);
    append_rows(db, SECRETS_OF("p") " EXCEPT " SECRETS_OF("t") " ORDER BY 1", &secrets);
    size_t count = secrets.size / SECRET_BYTES;
    size_t shown = count > 0 ? count_found(&secrets, &before) : 0;
    size_t left = count > 0 ? count_found(&secrets, &after) : 0;
    bool passed = kinds == SEQ_VOCABULARY_KINDS && count > 0 && shown == count && left == 0 &&
                  query_integer(db, "SELECT seq_check('t') = 'ok'");
    if (!passed)
        printf("kinds %x; of %zu values, %zu showed before and %zu after\n", kinds, count, shown,
               left);
    seq_buffer_free(&before);
    seq_buffer_free(&after);
    seq_buffer_free(&secrets);
    require(sqlite3_close(db) == SQLITE_OK, "close the database");
    return passed;
}

void erasure_suite(void) {
    for (size_t i = 0; i < SEQ_COUNT_OF(removals); i++) {
        char name[64];
        sqlite3_snprintf(sizeof name, name, "erase-%s", removals[i].name);
        if (!is_chosen(name)) continue;
        bool passed = erases(removals[i].sql);
        if (!passed) printf("FAILED %s\n", name);
        count_case(passed);
    }
}
