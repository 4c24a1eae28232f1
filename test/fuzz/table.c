/*
 * The target for damaged shadow tables (shadow.h): reads, searches, writes, seq_check and DROP. A
 * table that passes its check must answer as a plain copy `p` of its rows does, before the writes
 * and after them. ?1 is the table's name, and ?2 a rowid.
 *
 * Any table can be dropped, even one that a crafted bookmark has damaged.
 */
#include "../core/mutant.h"
#include "database.h"
#include "runtime/hash.h"
#include "shadow.h"
#include "target.h"

enum {
    RESTATE = 11 /* the type of that record */
};

typedef struct design {
    const char *module;
    const char *load, *change; /* with the number of rows in ?2, and 1 to that in n(i) */
    const char *copy;
    const char *const *points;     /* queries whose work does not grow with the table */
    const char *const *sweeps;     /* and those that read it all */
    const char *const *identities; /* which a sound table satisfies */
    const char *const *writes;
} design;

/* Two queries give the same rows in the same order. */
#define SAME(column, one, other)                                                                   \
    "(SELECT group_concat(" column ") FROM " one ") IS (SELECT group_concat(" column               \
    ") FROM " other ")"
#define AS_PLAIN(condition) SAME("rowid", "t WHERE " condition, "p WHERE " condition)

static const char *const row_points[] = {
    "SELECT * FROM t WHERE rowid = ?2", "SELECT rowid, * FROM t ORDER BY rowid DESC LIMIT 50",
    "SELECT seq_prev('t.v', 4, ?2), seq_next('t.w', 'word 1', ?2), seq_access('t.w', ?2)",
    "SELECT * FROM seq_postings('t.w', 'word 4') ORDER BY pos DESC LIMIT 50", NULL};

static const char *const row_sweeps[] = {
    "SELECT seq_info('t.v'), seq_info('t.w')",
    "SELECT * FROM seq_histogram('t.w', 3, ?2)",
    "SELECT seq_kth('t.w', 9, 3, ?2), seq_distinct('t.v', ?2), seq_seek('t.v', 5)",
    "SELECT * FROM seq_top('t.w', 3, ?2)",
    ("SELECT seq_access_many('t.v', a), seq_rank_many('t.v', b, a), seq_select_many('t.v', b, b) "
     "FROM (SELECT seq_pack(seq_from_json(json_array(1, 9, 70, 200, ?2)), 'i64') AS a, "
     "seq_pack(seq_from_json('[4, 1, 2, 5, 3]'), 'i64') AS b)"),
    "SELECT rowid, * FROM t WHERE d > 1 ORDER BY w DESC, v",
    "SELECT v, count(*) FROM t WHERE v != 4 GROUP BY v",
    "SELECT * FROM seq_summary('t', 'substr(w, 1, 4), d / 3', 'v', '{\"v\": {\">\": 1}}')",
    "SELECT min, max, uniques FROM seq_summary('t', 'w', 'w')",
    "SELECT * FROM seq_batches('t', '[[\"rowid\",\"integer\"],[\"v\",\"integer\"]]')",
    "SELECT * FROM seq_batches('t', '[[\"v\",\"real\"]]')",
    "SELECT seq_spellings('t.w') FROM seq_batches('t', '[[\"w\",\"text\"]]')",
    ("SELECT * FROM seq_batches('t', '[[\"w\",\"text\"]]', "
     "seq_pack(seq_from_json('[1,9,70]'), 'i64'))"),
    "SELECT * FROM seq_phrase('t.v', '[1,4]')",
    "SELECT * FROM seq_docs('t.w', 't.d', '[\"word 1\",\"word 4\"]')",
    "SELECT * FROM seq_docs('t.w', 't.d', '[\"word 1\",\"word 4\"]', 'phrase')",
    "SELECT * FROM seq_docs('t.v', 't.d', '[1,4,9]', 'any')",
    "SELECT * FROM seq_docs('t.v', 't.w', '[1]')",
    "SELECT * FROM seq_match('t.v', 't.d', 'NEAR(1 4) OR ^1* NOT 4 + 9*') ORDER BY score DESC",
    "SELECT * FROM seq_funnel('t', 'w', '[{\"v\": 1}, {\"v\": {\">\": 1}}]', 'v', 3)",
    "SELECT * FROM seq_follows('t.w', 't.d')",
    "SELECT perm_power('t.v', ?2, 99)",
    "SELECT seq_recode('t.d', '')",
    NULL};

static const char *const row_identities[] = {
    AS_PLAIN("v IN (1, 4) AND w = 'word 1'"),
    AS_PLAIN("w IS NULL AND rowid > ?2"),
    AS_PLAIN("v > 1 AND w GLOB 'word 1*'"),
    SAME("id", "(SELECT rowid AS id FROM t ORDER BY v DESC, w LIMIT 99)",
         "(SELECT rowid AS id FROM p ORDER BY v DESC, w, rowid LIMIT 99)"),
    "seq_count_between('t.v', 1, 4, ?2) = count(*) FROM p WHERE v BETWEEN 1 AND 4 AND rowid >= ?2",
    "seq_length('t.d') = count(*) FROM p",
    "seq_rank('t.v', 4, ?2) = count(*) FROM p WHERE v = 4 AND rowid <= ?2",
    "seq_select('t.w', 'word 4', 1) IS min(rowid) FROM p WHERE w = 'word 4'",
    SAME("hex(value) || count", "seq_histogram('t.w')",
         "(SELECT w AS value, count(*) AS count FROM p WHERE w NOTNULL GROUP BY w)"),
    SAME("value || count", "seq_histogram('t.v')",
         "(SELECT v AS value, count(*) AS count FROM p WHERE v NOTNULL GROUP BY v)"),
    NULL};

static const char *const row_writes[] = {"UPDATE t SET v = 4, w = 'new' WHERE rowid % 16 = 3",
                                         "INSERT INTO t VALUES (999, 4, 'word 1')",
                                         "REPLACE INTO t(rowid, d) VALUES (?2, 1)",
                                         "DELETE FROM t WHERE v = 1",
                                         "SELECT seq_optimize('t')",
                                         NULL};

#define TYPED_ROWS(module, rowid, value, word)                                                     \
    {                                                                                              \
        module,                                                                                    \
            "INSERT INTO t(rowid, d, v, w) SELECT " rowid ", i / 8, " value ", " word " FROM n",   \
            "DELETE FROM t WHERE rowid IN (2, 7); UPDATE t SET v = 9 WHERE rowid IN (4, 5);"       \
            "INSERT INTO t VALUES (?2, NULL, 'word 4'), (?2, 1, NULL), (?2, 1, 'gone');"           \
            "DELETE FROM t WHERE w = 'gone'",                                                      \
            "REPLACE INTO p(rowid, d, v, w) SELECT rowid, d, v, w FROM t", row_points, row_sweeps, \
            row_identities, row_writes                                                             \
    }
#define ROWS(module, rowid, value)                                                                 \
    TYPED_ROWS(module, rowid, value, "'word ' || nullif(i * i % 41, 9)")

static const design designs[] = {
    ROWS("seq(d, v, w TEXT, segment_rows=400)", "i", "nullif(i * i % 13, 3)"),
    ROWS("seq(d, v layout=runs, w TEXT layout=compact, segment_rows=40)", "i", "?2 + 1 - i"),
    TYPED_ROWS("seq(d, v layout=archive, w TEXT layout=select, segment_rows=400)", "i + i / 3 * 2",
               "i * i % 13",
               "'word ' || nullif(i * i % 41, 9) || iif(i % 23 = 5, printf('%.4100c', '.'), '')"),
    TYPED_ROWS("seq(d REAL layout=access, v NUMERIC partition=dense, w TEXT, segment_rows=40)",
               "i * i * i - 25", "nullif(i * i % 13, 3) * 0.1 + i % 2",
               "datetime(2459000 + nullif(i * i % 41, 9) / 8.0) || iif(i % 3, 'Z', '+01:00')"),
    {"seq_sets(segment_rows=64)", "INSERT INTO t SELECT i + i / 9, i * i % 23 FROM n",
     "INSERT INTO t VALUES (1, 2), (-5, 3), (900, 901)",
     "REPLACE INTO p(rowid, v) SELECT element, root FROM t",
     LIST("SELECT set_find('t', ?2), set_size('t', ?2)", "SELECT * FROM t WHERE element = ?2"),
     LIST("SELECT seq_info('t')"),
     LIST("seq_length('t') = count(*) FROM p",
          SAME("rowid", "t WHERE root IN (1, 4)", "p WHERE v IN (1, 4)"),
          "NOT EXISTS (SELECT 1 FROM p GROUP BY v HAVING set_size('t', v) != count(*) OR "
          "set_find('t', max(rowid)) != v OR min(rowid) != v)"),
     LIST("INSERT INTO t VALUES (?2, 4), (7, -9), (1, 900)", "SELECT seq_optimize('t')")}};

static const design *create_table(const input *given) {
    const design *chosen = &designs[given->choice % SEQ_COUNT_OF(designs)];
    database_open(given->flags);
    must(format("CREATE VIRTUAL TABLE t USING %s", chosen->module));
    return chosen;
}

static void compare_with_copy(const design *chosen, bool sound) {
    must("DELETE FROM p");
    query_all(LIST(chosen->copy), sound);
    expect_all(chosen->identities, sound);
}

static void use_whole_table(const design *chosen) {
    bool sound = source_is_sound();
    must("PRAGMA secure_delete = ON; CREATE TABLE p(d INTEGER, v INTEGER, w TEXT)");
    query_all(chosen->points, sound);
    query_all(chosen->sweeps, sound);
    compare_with_copy(chosen, sound);
    query_all(chosen->writes, sound);
    if (!sound) return;
    CHECK(source_is_sound());
    compare_with_copy(chosen, true);
}

static void run_table(const input *given) {
    const design *chosen = create_table(given);
    shadow_from_input(given);
    if (given->flags & FLAG_PAGED) must("SELECT seq_config('cache_bytes', 0)");
    bind_text(1, text_of("t"));
    bind_integer(2, (int64_t)random_below(100));
    outcome length =
        query(chosen->points == row_points ? "SELECT seq_length('t.d')" : "SELECT seq_length('t')");
    if (length.code != SQLITE_OK)
        CHECK(!source_is_sound());
    else if ((uint64_t)length.integer <= MOST_ITEMS)
        use_whole_table(chosen);
    else
        query_all(chosen->points, false);
    CHECK_EQUAL(must("DROP TABLE t; SELECT count(*) FROM sqlite_schema WHERE name != 'p'").integer,
                0);
    database_close();
}

/* A table as small as a seed would get a new log instead. */
static void restate_first_piece(input *made) {
    seq_buffer log = {.env = &host.env};
    seq_buffer_append(&log, made->fields[0].bytes, made->fields[0].size);
    seq_buffer_append(&log, (uint8_t[]){RESTATE, 0, 1, 0}, 4);
    made->fields[0] = keep_buffer(&log);
}

static bool seed_table(size_t number, input *made) {
    static const int64_t lengths[] = {0, 12, 70};
    if (number >= SEQ_COUNT_OF(designs) * SEQ_COUNT_OF(lengths)) return false;
    *made = (input){.flags = (unsigned)random_below(4), .choice = (unsigned)number};
    const design *chosen = create_table(made);
    bind_integer(2, lengths[number / SEQ_COUNT_OF(designs)]);
    must("CREATE TABLE n AS WITH s(i) AS (SELECT 1 UNION SELECT i + 1 FROM s LIMIT ?2) SELECT i "
         "FROM s");
    must(format("%s; SELECT seq_optimize('t')", chosen->load));
    must(format("PRAGMA secure_delete = %d", number % 3 != 0));
    if (number % 4 != 1) must(chosen->change);
    shadow_to_input(made);
    database_close();
    if (number % 2 == 0 && chosen->points == row_points) restate_first_piece(made);

    create_table(made);
    shadow_from_input(made);
    bind_text(1, text_of("t"));
    CHECK(source_is_sound());
    database_close();
    return true;
}

const target table_target = {"table", run_table, seed_table};

/* ---- An input is a bookmark, less its checksum. The table may then be damaged, but no worse. ----
 */

static void run_bookmark(const input *given) {
    database_open(given->flags);
    must(format(
        "CREATE VIRTUAL TABLE u USING seq(id INTEGER PRIMARY KEY %s, w TEXT, segment_rows=16)",
        given->choice % 2 ? "AUTOINCREMENT" : ""));
    must("INSERT INTO u(w) VALUES ('a'), ('b'), ('c'), ('d'), ('e'); INSERT INTO u(w) VALUES ('f');"
         "ALTER TABLE u RENAME TO t"); /* which leaves it unread */
    seq_text fields = given->fields[0];
    seq_buffer row = {.env = &host.env};
    seq_buffer_append(&row, fields.bytes, fields.size);
    seq_buffer_varint(&row, seq_hash(fields.bytes, fields.size,
                                     (uint64_t)must("SELECT token FROM t_state").integer));
    seq_text stored = keep_buffer(&row);
    bind_blob(1, stored.bytes, stored.size);
    must("REPLACE INTO t_log SELECT last + 1, ?1, 1 FROM t_state");
    query_all(LIST("INSERT INTO t(w) VALUES ('g')", "INSERT INTO t VALUES (9, 'h'), (NULL, 'i')",
                   "SELECT * FROM t WHERE w > 'a'", "SELECT seq_check('t')",
                   "DELETE FROM t WHERE id > 4", "SELECT seq_optimize('t')"),
              false);
    must("DROP TABLE t");
    database_close();
}

static bool seed_bookmark(size_t number, input *made) {
    *made =
        (input){.choice = (unsigned)number, .count = 1, .fields = {{"\x28\x01\x0c\x0c\x0c", 5}}};
    return number < 2;
}

const target bookmark_target = {"bookmark", run_bookmark, seed_bookmark};
