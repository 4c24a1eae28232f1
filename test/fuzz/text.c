/*
 * The target for a user's text, in ?1: as a source's name, JSON, a word, an identifier or a header.
 *
 * A name must read nothing that the authorizer withholds, and JSON must agree with SQLite's.
 */
#include "database.h"
#include "target.h"

/* `verdict` points to the answer for any column named "secret". */
static int guard(void *verdict, int action, const char *table, const char *column,
                 const char *schema, const char *view) {
    (void)table, (void)schema, (void)view;
    return action == SQLITE_READ && strcmp(column, "secret") == 0 ? *(int *)verdict : SQLITE_OK;
}

/* Every sequence that may be read starts with 1. */
static void as_name(sqlite3 *db, const input *given) {
    static int verdict;
    must("CREATE VIRTUAL TABLE t USING seq(c, secret, \"a.b\"); INSERT INTO t VALUES (1, 2, 1);"
         "CREATE VIRTUAL TABLE temp.s USING seq_sets; CREATE VIEW v AS SELECT secret AS c FROM t;"
         "CREATE TABLE h AS SELECT seq_build(1) AS c, seq_build(2) AS secret");
    verdict = given->flags & FLAG_PAGED ? SQLITE_IGNORE : SQLITE_DENY;
    sqlite3_set_authorizer(db, guard, &verdict);
    const char *const *reads = LIST("SELECT seq_access(?1, 1)", "SELECT value FROM seq_each(?1)");
    for (; *reads; reads++) {
        outcome first = query(*reads);
        CHECK(first.code != SQLITE_OK || first.integer == 1);
    }
    query_all(LIST("SELECT seq_check(?1)", "SELECT set_find(?1, 1)", "SELECT seq_optimize(?1)"),
              true);
    CHECK_EQUAL(must("SELECT count(*) FROM t, h").integer, 1);
}

/* A filter that is taken is valid JSON, and means the same as a step. */
static void as_filter(void) {
    must("CREATE VIRTUAL TABLE t USING seq(id INTEGER PRIMARY KEY, v, r REAL, w TEXT);"
         "INSERT INTO t VALUES (1, 1, 0.5, 'a'), (2, NULL, 2, '1'), (5, 3, NULL, NULL)");
    if (query("SELECT * FROM seq_funnel('t', 'id', '[{}]', NULL, NULL, ?1)").code == SQLITE_OK)
        expect_all(LIST("json_valid(?1)",
                        "(SELECT total(who) FROM seq_funnel('t', 'id', '[{}]', NULL, NULL, ?1)) = "
                        "(SELECT total(who) FROM seq_funnel('t', 'id', '[' || ?1 || ']'))"),
                   true);
    query_all(LIST("SELECT * FROM seq_funnel('t', 'v', ?1, 'r', 1)"), true);
}

static void as_json(sqlite3 *db, const input *given) {
    (void)db, (void)given;
    as_filter();
    if (query("SELECT seq_from_json(?1)").code == SQLITE_OK)
        expect_all(LIST("json_valid(?1)", "seq_length(seq_from_json(?1)) = json_array_length(?1)",
                        "NOT EXISTS (SELECT 1 FROM json_each(?1) WHERE typeof(value) = 'integer' "
                        "AND value != seq_access(seq_from_json(?1), key + 1))"),
                   true);
    if (query("SELECT fm_count(fm_build('a'), ?1)").code == SQLITE_OK)
        expect_all(LIST("json_valid(?1)"), true);
    query_all(LIST("SELECT * FROM seq_phrase(seq_from_json('[1,2,1]'), ?1)",
                   "SELECT * FROM seq_docs(seq_from_json('[1,2]'), seq_from_json('[1,1]'), ?1)",
                   "SELECT * FROM rel_common_sources((SELECT rel_build(1, 2)), ?1)",
                   "SELECT seq_rank(seq_from_json('[1]'), ?1, ?1)"),
              true);
}

/* What we write as JSON, we and SQLite both read back. */
static void as_word(sqlite3 *db, const input *given) {
    (void)db, (void)given;
    must("CREATE VIRTUAL TABLE t USING seq(w TEXT); INSERT INTO t VALUES (?1), (?1 || '\"');"
         "SELECT seq_optimize('t')");
    expect_all(LIST("hex(seq_access('t', 1)) = hex(?1)",
                    "seq_json('t') = json_array(?1, ?1 || '\"')",
                    "min(pos) = 1 FROM seq_phrase('t', seq_json('t'))",
                    "fm_extract(fm_build(w)) = seq_json('t') FROM t"),
               true);
    query_all(LIST("SELECT * FROM seq_tokens(?1)", "SELECT * FROM seq_tokens('a bc def', ?1)"),
              true);
}

static void as_identifier(sqlite3 *db, const input *given) {
    (void)db;
    const char *name = format("\"x%.*w\"", (int)given->fields[0].size, given->fields[0].bytes);
    const char *table = format("%s.%s", name, name);
    if (strlen(table) > 1000) return;
    must(format("ATTACH ':memory:' AS %s; CREATE VIRTUAL TABLE %s.t USING seq(%s);"
                "INSERT INTO t VALUES (7); ALTER TABLE t RENAME TO %s",
                name, name, name, name));
    bind_text(2, text_of(format("%s.%s", table, name)));
    bind_text(3, text_of(format("%s.%s#1", table, name)));
    CHECK_EQUAL(must("SELECT seq_optimize(?2); SELECT seq_access(?2, 1)").integer, 7);
    must(format("DROP TABLE %s; CREATE TABLE %s AS SELECT seq_build(8) AS %s", table, table, name));
    CHECK_EQUAL(must("SELECT seq_access(?3, 1)").integer, 8);
}

/* The text is a numpy file's dictionary, and then, with its version and size, the file's start. */
static void as_npy_header(sqlite3 *db, const input *given) {
    (void)db;
    unsigned size = (unsigned)given->fields[0].size;
    const char *file = format("CAST(x'934e554d50590100%02x%02x' || ?1 || x'01020304' AS BLOB)",
                              size & 0xff, size >> 8 & 0xff);
    outcome items = query(format("SELECT count(value) FROM seq_unpack(%s, 'npy')", file));
    CHECK(items.code != SQLITE_OK || size > UINT16_MAX || items.integer <= 4);
    query("SELECT * FROM seq_unpack(CAST(x'934e554d5059' || ?1 AS BLOB), 'npy')");
}

enum {
    NAME,
    JSON,
    WORD,
    IDENTIFIER,
    NPY_HEADER,
    MODES
};

static void run_text(const input *given) {
    static void (*const modes[MODES])(sqlite3 *, const input *) = {[NAME] = as_name,
                                                                   [JSON] = as_json,
                                                                   [WORD] = as_word,
                                                                   [IDENTIFIER] = as_identifier,
                                                                   [NPY_HEADER] = as_npy_header};
    sqlite3 *db = database_open(given->flags);
    bind_text(1, given->fields[0]);
    modes[given->choice % MODES](db, given);
    database_close();
}

static bool seed_text(size_t number, input *made) {
    static const struct {
        unsigned mode;
        const char *text;
    } seeds[] = {
        {NAME, "main.t.c"},
        {NAME, "[t] . \"a.b\""},
        {NAME, "t.secret"},
        {NAME, "`h`.'c' # 1.0"},
        {NAME, "main.h.secret#1"},
        {NAME, "temp.s"},
        {NAME, "v.c"},
        {NAME, "t_log.data#1"},
        {JSON, " [1, -2.0e1,\"3\",9223372036854775807]"},
        {JSON, "[\"a\",\"\\\"\\n\\u00e9\\ud83d\\ude00\"]"},
        {JSON, "[1,[2],{\"a\":null},true]"},
        {JSON, "{\"v\":[1,null,\"3\"],\"r\":{\">\":-1e9,\"!=\":2},\"rowid\":{\"<=\":4.5}}"},
        {JSON, "[{\"w\":\"a\"},{\"id\":[2,5],\"w\":null},{}]"},
        {JSON, " -12.50e+2 "},
        {WORD, "\"'\\\t\x01\xc3\xa9\xff"},
        {WORD, "porter unicode61 remove_diacritics 2 tokenchars '-'"},
        {NPY_HEADER, "{'descr': '>i2', 'fortran_order': False, 'shape': (2,), }  \n"},
        {IDENTIFIER, "\"; DROP TABLE t; --'%s%z.#[`/*"}};
    if (number >= SEQ_COUNT_OF(seeds)) return false;
    *made = (input){.flags = number % 4,
                    .choice = seeds[number].mode,
                    .count = 1,
                    .fields = {text_of(seeds[number].text)}};
    return true;
}

const target text_target = {"text", run_text, seed_text};
