/* Each is tried at every point, so its cost grows with the square of its length. */
#include <stddef.h>

#include "scenarios.h"

#define EMPTY NUMBERS(20)

/* Three segments with gaps in their rowids, NULLs, and changes in the log. */
#define TABLE                                                                                      \
    NUMBERS(40)                                                                                    \
    "CREATE VIRTUAL TABLE t USING seq(v, w TEXT, segment_rows=16);"                                \
    "INSERT INTO t(rowid, v, w) SELECT i + i / 9, nullif(i % 7, 6), 'w' || nullif(i % 5, 4) "      \
    "FROM n; DELETE FROM t WHERE rowid = 5; UPDATE t SET v = 9 WHERE rowid = 20;"                  \
    "INSERT INTO t VALUES (1, 'new')"

#define TYPED                                                                                      \
    NUMBERS(24)                                                                                    \
    "CREATE VIRTUAL TABLE t USING seq(id INTEGER PRIMARY KEY AUTOINCREMENT, r REAL, "              \
    "d DATETIME NOT NULL DEFAULT '2020-01-01', segment_rows=16);"                                  \
    "INSERT INTO t(r, d) SELECT i % 7 * 0.1, datetime(2459000 + i % 5) || iif(i % 2, 'Z', '') "    \
    "FROM n"

/* Words of each form, of which the first 290 rows are in a segment. */
#define WORDY                                                                                      \
    NUMBERS(300)                                                                                   \
    "CREATE VIRTUAL TABLE t USING seq(w TEXT, line TEXT, token BLOB UNIQUE, at DATETIME);"         \
    "CREATE VIEW rows AS SELECT 'w' || (i / 2), iif(i % 10, NULL, printf('%d%.400c', i, 'x')), "   \
    "CAST(printf('%08x%08x', i * 2654435761 % 4294967291, i * i * 40503) AS BLOB), "               \
    "datetime(2459000 + i * i * 0.01) FROM n;"                                                     \
    "INSERT INTO t SELECT * FROM rows LIMIT 290; SELECT seq_optimize('t');"                        \
    "INSERT INTO t SELECT * FROM rows LIMIT 9 OFFSET 290"

#define KEYED                                                                                      \
    NUMBERS(40)                                                                                    \
    "CREATE VIRTUAL TABLE t USING seq(v, w TEXT PRIMARY KEY, r REAL, UNIQUE (v, r), "              \
    "segment_rows=16); INSERT INTO t SELECT i % 7, 'w' || i, i / 7 FROM n;"                        \
    "INSERT INTO t VALUES (9, 'new', 9)"

#define SETS                                                                                       \
    NUMBERS(24)                                                                                    \
    "CREATE VIRTUAL TABLE s USING seq_sets(segment_rows=16);"                                      \
    "INSERT INTO s SELECT 2 * i, 2 * (i % 6) FROM n; INSERT INTO s VALUES (2, 4)"

/* Many pages, so that reads fail in the middle of a query. */
#define BLOBS(count, first, second)                                                                \
    NUMBERS(count)                                                                                 \
    "CREATE TABLE b(id INTEGER PRIMARY KEY, x);"                                                   \
    "INSERT INTO b SELECT 1, " first " FROM n; INSERT INTO b SELECT 2, " second " FROM n"

#define SKEWED "i * i % 1009 % (1 + i % 300)"
#define SEQUENCES BLOBS(9000, "seq_recode(seq_build(" SKEWED "), '$')", "seq_build(i / 9)")
#define PERMUTATIONS                                                                               \
    BLOBS(4000, "perm_build(i * 77 % 4001)", "seq_recode(perm_build(i, i % 3), 'power=4')")
#define RELATIONS BLOBS(6000, "rel_build(i % 500, " SKEWED ")", "rel_build(i % 9, i % 11)")
#define TEXTS BLOBS(5000, "fm_build('w' || (" SKEWED "))", "fm_build(" SKEWED ")")

#define DOCUMENTS                                                                                  \
    NUMBERS(3000)                                                                                  \
    "CREATE VIRTUAL TABLE t USING seq(d, w TEXT, segment_rows=2000);"                              \
    "INSERT INTO t SELECT i / 10, 'w' || (i * i % 101 % (1 + i % 9)) FROM n;"                      \
    "DELETE FROM t WHERE rowid = 2900; INSERT INTO t VALUES (300, 'w1')"

#define WIDE                                                                                       \
    NUMBERS(3000)                                                                                  \
    "CREATE VIRTUAL TABLE t USING seq(v, w TEXT, segment_rows=1000);"                              \
    "INSERT INTO t SELECT i * i * 9999991, (i * 7919 % 3001) || printf('%.20c', 'x') FROM n"

static const char *const layouts[] = {"layout=balanced",
                                      "layout=runs",
                                      "layout=select",
                                      "layout=access",
                                      "layout=compact",
                                      "layout=fast",
                                      "layout=archive",
                                      "partition=sparse",
                                      "partition=dense",
                                      "partition=optimal",
                                      NULL};

static const char *const blob_sources[] = {"'b.x#1'", "(SELECT x FROM b)", NULL};
static const char *const named_blobs[] = {"'b.x#1'", "'b.x#2'", NULL};
static const char *const modes[] = {"all", "any", "phrase", NULL};

const scenario small_scenarios[] = {
    /* ---- Writing ---- */
    {"create", EMPTY,
     "CREATE VIRTUAL TABLE t USING seq(v layout=compact, \"w\" TEXT, segment_rows=8);"
     "INSERT INTO t VALUES (1, 'a')",
     .writes = true},
    {"create-in-transaction", EMPTY,
     "BEGIN; CREATE VIRTUAL TABLE s USING seq_sets; INSERT INTO s VALUES (1, 2); COMMIT",
     .writes = true},
    {"load", EMPTY "CREATE VIRTUAL TABLE t USING seq(v, w TEXT, segment_rows=8)",
     "INSERT INTO t SELECT nullif(i % 5, 0), printf('%.99c', 'w') || (i % 7) FROM n",
     .writes = true},
    {"import-new", EMPTY,
     "SELECT seq_import('t', CAST('Title\n,d,d,w\n1.5,31/12/2020,1,\"\"\"\xe9\"\n2,,x,' AS BLOB), "
     "'encoding=latin1, names=\"n,d,d,w\", types=\"w TEXT\"')",
     .writes = true},
    {"import-in-transaction", TABLE,
     "BEGIN; SELECT seq_import('u', 'a|b\n1|x');"
     "INSERT INTO seq_import VALUES ('t', 'w,v' || replace(hex(zeroblob(18)), '00', '\nw1,3'), '');"
     "!INSERT INTO seq_import VALUES ('t', '1,a\n2.5,b', '');!SELECT seq_import('x', '1/2/2020');"
     "!SELECT seq_import('x', '#f,a,b\n1,2'); COMMIT",
     .writes = true},
    {"import-in-bulk",
     EMPTY "CREATE VIRTUAL TABLE t USING seq(a REAL, b DATE, c TEXT, segment_rows=2);"
           "INSERT INTO t(a) VALUES (1)",
     "INSERT INTO seq_import VALUES ('t', '1.5,2020-01-01,x\n,,a long word\n3,2020-01-02,', '')",
     .writes = true},
    {"batches", TYPED,
     "SELECT seq_spellings('t.d'), length(batch) FROM seq_batches('t', '[[\"id\",\"integer\"],"
     "[\"r\",\"real\"],[\"d\",\"text\"],[\"d\",\"s\",\"2000-01-01 00:00\"]]')"},
    {"batches-listed", TABLE,
     "SELECT length(batch) FROM seq_batches('t', '[[\"w\",\"text\"]]', "
     "seq_pack(seq_from_json('[1, 20, 21, 45]'), 'i64'))"},
    {"update", TABLE, "UPDATE t SET w = 'x' || w WHERE rowid < 8", .writes = true},
    {"update-typed", TYPED, "UPDATE t SET r = r + 0.25, d = date(d) WHERE id < 8", .writes = true},
    {"read-typed", TYPED,
     "SELECT * FROM t WHERE r IN (0.1, 0.2) AND d = '2020-05-31 12:00:00Z';"
     "SELECT seq_json('t.r'), pos FROM seq_phrase('t.r', '[0.1, 0.2]')"},
    {"delete", TABLE, "DELETE FROM t WHERE rowid BETWEEN 9 AND 26", .writes = true},
    {"replace", TABLE,
     "REPLACE INTO t(rowid, v, w) VALUES (2, '7', 8), (-9, -9223372036854775808, NULL);"
     "UPDATE OR REPLACE t SET rowid = 3 WHERE rowid = 4",
     .writes = true},
    {"update-by-column",
     NUMBERS(
         64) "CREATE VIRTUAL TABLE t USING seq(v, w TEXT, segment_rows=16);"
             "INSERT INTO t SELECT i % 7, 'w' || (i % 5) FROM n; DELETE FROM t WHERE rowid = 60",
     "BEGIN; UPDATE t SET w = w || v;!UPDATE t SET v = iif(rowid < 63, 1, 'x'); COMMIT",
     .writes = true},
    {"retention",
     NUMBERS(200) "CREATE VIRTUAL TABLE t USING seq(v, w TEXT, segment_rows=50);"
                  "INSERT INTO t SELECT iif(i = 20, 999, i), 'w' || (i / 9) FROM n",
     "DELETE FROM t WHERE v < 70", .writes = true},
    {"restate",
     NUMBERS(
         150) "CREATE VIRTUAL TABLE t USING seq(v, segment_rows=2); INSERT INTO t SELECT i FROM n;"
              "SELECT seq_optimize('t')",
     "DELETE FROM t WHERE rowid = 75; INSERT INTO t VALUES (1), (2)", .writes = true},
    {"bookmark",
     "CREATE VIRTUAL TABLE t USING seq(w TEXT); INSERT INTO t VALUES (printf('%.33000c', 'x'))",
     "BEGIN; INSERT INTO t VALUES ('a'), ('b');!INSERT INTO t(rowid) VALUES (9), (2); COMMIT",
     .writes = true},
    {"erase", WORDY,
     "PRAGMA secure_delete = ON; DELETE FROM t WHERE line GLOB '150x*' OR rowid = 295;"
     "SELECT count(*) FROM t WHERE line < '2'",
     .writes = true},
    {"erase-the-first", WORDY, "PRAGMA secure_delete = ON; DELETE FROM t WHERE rowid = 1",
     .writes = true},
    {"unique", KEYED,
     "INSERT OR IGNORE INTO t VALUES (1, 'x', 1), (1, 'w20', 9), (8, 'y', 8);"
     "!INSERT INTO t VALUES (0, 'new', NULL); UPDATE OR REPLACE t SET w = 'w3', v = 2 WHERE rowid "
     "= 8",
     .writes = true},
    {"unique-import", KEYED,
     "INSERT OR IGNORE INTO seq_import VALUES ('t', 'w,v' || replace(hex(zeroblob(18)), '00', "
     "'\nz,3'), '')",
     .writes = true},
    {"from-segments", TABLE,
     "CREATE VIRTUAL TABLE u USING seq(n TEXT NOT NULL DEFAULT 'n', v TEXT, x TEXT from=w, from=t)",
     .writes = true},
    {"from-whole", KEYED,
     "BEGIN; CREATE VIRTUAL TABLE u USING seq(from=t, UNIQUE (r, w));"
     "!CREATE VIRTUAL TABLE x USING seq(v UNIQUE, from=u); COMMIT",
     .writes = true},
    {"from-plain",
     EMPTY "CREATE TABLE p(id INTEGER PRIMARY KEY AUTOINCREMENT, w TEXT UNIQUE, r); INSERT INTO p "
           "SELECT 2 * i, i, i / 4.0 FROM n",
     "CREATE VIRTUAL TABLE t USING seq(from=p, segment_rows=16)", .writes = true},
    {"transaction", TABLE,
     "BEGIN; INSERT INTO t VALUES (1, 'a'); DELETE FROM t WHERE rowid = 1;"
     "INSERT INTO t VALUES (2, 'b'), (3, 'c'); SELECT seq_count('t.v', 1);"
     "INSERT INTO t VALUES (4, 'd'); COMMIT",
     .writes = true},
    {"savepoints", TABLE,
     "BEGIN; SAVEPOINT a; INSERT INTO t VALUES (1, 'a'); SAVEPOINT a;"
     "INSERT INTO t VALUES (2, 'b');"
     "ROLLBACK TO a; INSERT INTO t VALUES (3, 'c'); RELEASE a;"
     "!INSERT INTO t VALUES (4, 'd'), ('x', 'e'); COMMIT",
     .writes = true},
    {"beside-plain-table", TABLE "; CREATE TABLE p(x UNIQUE)",
     "BEGIN; INSERT INTO t VALUES (1, 'a'); INSERT INTO p VALUES (1), (2);"
     "INSERT INTO t VALUES (2, 'b'); INSERT INTO p SELECT seq_length('t.v'); COMMIT",
     .writes = true},
    {"new-schema", TABLE,
     "BEGIN; CREATE TABLE p(x); INSERT INTO p SELECT seq_rank('t.w', w, 40) FROM t WHERE v = 9; "
     "COMMIT",
     .writes = true},
    {"optimize", TABLE, "SELECT seq_optimize('t')", .writes = true},
    {"insert-forms", TABLE,
     "BEGIN; INSERT INTO seq_import(name, data) VALUES ('u', 'a|b\n1|x'), ('t', x'332c61');"
     "INSERT INTO seq_optimize VALUES ('t'); COMMIT",
     .writes = true},
    {"optimize-in-transaction", TABLE,
     "BEGIN; INSERT INTO t VALUES (1, 'a'); SELECT seq_optimize('t'); COMMIT", .writes = true},
    {"drop", TABLE, "DROP TABLE t", .writes = true},
    {"drop-in-transaction", TABLE, "BEGIN; INSERT INTO t VALUES (1, 'a'); DROP TABLE t; COMMIT",
     .writes = true},
    {"rename", TABLE, "BEGIN; INSERT INTO t VALUES (1, 'a'); ALTER TABLE t RENAME TO u; COMMIT",
     .writes = true},
    {"unite", SETS, "INSERT INTO s VALUES (0, 6), (7, 9), (8, 9), (99, 1)", .writes = true},
    {"empty-sets", SETS, "BEGIN; INSERT INTO s VALUES (1, 3); DELETE FROM s; COMMIT",
     .writes = true},

    /* ---- Reading tables ---- */
    {"sets", SETS,
     "SELECT set_find('s', 16), set_size('s', 16), seq_info('s'), seq_check('s');"
     "SELECT * FROM s WHERE root = 2"},
    {"scan", TABLE, "SELECT rowid, * FROM t ORDER BY rowid DESC"},
    {"lookup", TABLE,
     "SELECT rowid, w FROM t WHERE v IN (1, 9, '2') AND w IN ('w1', 'w2', 'new');"
     "SELECT v FROM t WHERE w IS NULL AND rowid > '9'; SELECT w FROM t WHERE rowid = 7"},
    {"ranges", TABLE,
     "SELECT rowid FROM t WHERE v > 1 AND w GLOB 'w*'; SELECT count(*) FROM t WHERE v != 2;"
     "SELECT v FROM t WHERE w LIKE 'N%'; SELECT count(*) FROM t WHERE w < (SELECT '1x')"},
    {"latest", TABLE,
     "SELECT (SELECT w FROM t WHERE v = o.v ORDER BY w DESC LIMIT 1) FROM t o WHERE rowid < 9;"
     "SELECT count(*) FROM t WHERE w LIKE '%1%' AND w GLOB '*[1-4]'"},
    {"order", TABLE,
     "SELECT * FROM t ORDER BY w DESC, v; SELECT w, count(*) FROM t GROUP BY w;"
     "SELECT DISTINCT v FROM t WHERE w > 'n'; SELECT rowid FROM t ORDER BY v LIMIT 2 OFFSET 9"},
    {"order-functions", TABLE,
     "SELECT seq_count_between('t.w', 'n', 'w1', 3), seq_kth('t.w', 5, 2), seq_kth('t.v', -3),"
     "seq_distinct('t.w', 3, 22), seq_seek('t.v', 9); SELECT * FROM seq_top('t.w', 1, 2)"},
    {"scalars", TABLE,
     "SELECT seq_access('t.w', 7), seq_rank('t.v', 1, 30), seq_select('t.w', 'w1', 5),"
     "seq_count('main.t.v', 2, 3, 40), seq_next('t.v', 9, 1), seq_prev('t.w', 'new', 99)"},
    {"many", TABLE,
     "SELECT hex(seq_access_many('t.v', a)), hex(seq_select_many('t.v', b, b)),"
     "hex(seq_rank_many('t.v', b, a)) FROM (SELECT seq_pack(seq_build(i), 'i64') AS a,"
     "seq_pack(seq_build(i % 5), 'i64') AS b FROM n)"},
    {"rows", TABLE,
     "SELECT * FROM seq_each('t.w', 3, 22); SELECT * FROM seq_histogram('t.w', 3);"
     "SELECT * FROM seq_postings('t.v', 1)"},
    {"summary", TABLE,
     "SELECT * FROM seq_summary('t', 'substr(w, 1, 1), v / 2, rowid / 9', 'v');"
     "SELECT min, max, uniques FROM seq_summary('t', 'v', 'w', '{\"v\": {\">\": 1}}')"},
    {"summary-on-two-threads",
     "CREATE VIRTUAL TABLE t USING seq(v, w);"
     "INSERT INTO t SELECT pos % 3, pos / 7 % 2 FROM seq_unpack(zeroblob(270000), 'u8');"
     "SELECT seq_optimize('t')",
     "SELECT seq_config('threads', 2); SELECT key, sum FROM seq_summary('t', 'v', 'w')"},
    {"summary-with-changes",
     NUMBERS(200) "CREATE VIRTUAL TABLE t USING seq(v); INSERT INTO t SELECT i % 7 FROM n;"
                  "SELECT seq_optimize('t'); UPDATE t SET v = 9 WHERE rowid IN (5, 8)",
     "SELECT * FROM seq_summary('t', 'v', 'v')"},
    {"summary-of-types", TYPED,
     "SELECT * FROM seq_summary('t', 'substr(d, 1, 10)', 'r');"
     "SELECT key, count FROM seq_summary('t', 'r')"},
    {"funnel", TABLE,
     "SELECT * FROM seq_funnel('t', 'w', '[{\"v\": [1, 2]}, {\"rowid\": {\"!=\": 7}}]', 'v', 3,"
     "'{\"w\": {\">\": \"a\"}}')"},
    {"funnel-of-types", TYPED,
     "SELECT * FROM seq_funnel('t', 'r', '[{}, {\"r\": 0.1}]', 'd', 1e5)"},
    {"follows", TABLE,
     "SELECT * FROM seq_follows('t.w', 't.v'); SELECT * FROM seq_follows('t.v', 't.w');"
     "SELECT * FROM seq_follows('t.v', 't.v')"},
    {"constraints", TABLE,
     "SELECT * FROM seq_histogram('t.w') WHERE value IN ('w1', 'new', 'w0') ORDER BY value;"
     "SELECT * FROM (VALUES (1), (2), (3)) LEFT JOIN seq_histogram('t.v') ON value > column1"},
    {"utf-16", "PRAGMA encoding = 'UTF-16be'; CREATE TABLE p(w)",
     "SELECT hex(word) FROM seq_tokens(CAST(x'd8000061ffff' AS TEXT), 'ascii')"},
    {"percentiles", NUMBERS(60),
     "SELECT median(i * 7 % 61) FROM n;"
     "SELECT percentile(i * 7 % 61, 30) OVER (ROWS 25 PRECEDING) FROM n"},
    {"view", TABLE,
     "CREATE VIRTUAL TABLE IF NOT EXISTS temp.g USING seq_view("
     "SELECT w COLLATE NOCASE AS w, count(*) AS n FROM t GROUP BY t.w);"
     "SELECT * FROM g AS a, g AS b WHERE a.n > b.n ORDER BY 1, 3; DROP TABLE IF EXISTS g"},
    {"rewritten", TABLE ";CREATE TABLE u(id, name); INSERT INTO u VALUES (1, 'a'), (2, 'a')",
     "CREATE VIRTUAL TABLE IF NOT EXISTS temp.g USING seq_view(SELECT $); SELECT * FROM g;"
     "DROP TABLE IF EXISTS g",
     .variants =
         (const char *const[]){"upper(w), count(DISTINCT v), median(v), avg(v * rowid) FILTER "
                               "(WHERE w LIKE '%1') FROM t "
                               "WHERE v IN (1, 2) OR w > 'a' GROUP BY 1 HAVING count(*) > 1",
                               "name, sum(v), max(w) FROM u JOIN t ON v = id GROUP BY 1",
                               "w FROM t ORDER BY v NULLS LAST LIMIT 3", NULL}},
    {"rewritten-join",
     NUMBERS(40) "CREATE VIRTUAL TABLE t USING seq(v); INSERT INTO t SELECT i FROM n;"
                 "SELECT seq_optimize('t'); CREATE TABLE u AS SELECT i AS id, 'a' AS name FROM n "
                 "LIMIT 5",
     "CREATE VIRTUAL TABLE IF NOT EXISTS temp.g USING seq_view(SELECT name, count(*) FROM t "
     "CROSS JOIN u ON v = id GROUP BY 1); SELECT * FROM g; DROP TABLE IF EXISTS g"},
    {"rewritten-or",
     NUMBERS(600) "CREATE VIRTUAL TABLE t USING seq(v, r REAL); INSERT INTO t SELECT i, i FROM n;"
                  "SELECT seq_optimize('t')",
     "CREATE VIRTUAL TABLE IF NOT EXISTS temp.g USING seq_view(SELECT v % 2, sum(r) FROM t "
     "WHERE v = 7 OR r = 8 GROUP BY 1); SELECT * FROM g; DROP TABLE IF EXISTS g"},
    {"rewritten-times", TYPED,
     "CREATE VIRTUAL TABLE IF NOT EXISTS temp.g USING seq_view(SELECT date(d), id, max(r) FROM t "
     "GROUP BY 1, round(r * 2)); SELECT * FROM g; DROP TABLE IF EXISTS g"},
    {"reason", TABLE,
     "SELECT seq_rewrite('SELECT sum(v + ?) FROM t WHERE w = ? GROUP BY w'),"
     "seq_rewrite_reason('SELECT w, min(v), max(v) FROM t')"},
    {"stamp", TABLE, "SELECT seq_rewrite_stamp('SELECT count(*) FROM t WHERE v = ?') > 0"},
    {"describe", TABLE, "SELECT seq_info('t.w'), seq_json('t.w'), seq_check('t')"},
    {"errors", TABLE,
     "!SELECT seq_rank('t.v', 'x', 1);!SELECT seq_length('t.none');!SELECT seq_length(x'00');"
     "!SELECT * FROM seq_phrase('t.v', '[1, {}]');!SELECT perm_apply('t.v', 1);"
     "!CREATE VIRTUAL TABLE u USING seq(v layout=none)"},
    {"unfolded", EMPTY "CREATE VIRTUAL TABLE p USING seq(v); INSERT INTO p SELECT 21 - i FROM n",
     "SELECT seq_info('main.p'), perm_inverse('p', 3), perm_power('p', 3, 99)"},

    /* ---- Work that is optional, whose failure may still have ended the transaction ---- */
    {"estimates", DOCUMENTS, "BEGIN; SELECT d FROM t WHERE w = 'w6' LIMIT 1; COMMIT"},
    {"word-tally", TABLE, "SELECT sum(seq_count('t.w', 'w' || (i % 6))) FROM n"},
    {"tally", WIDE, "BEGIN; SELECT sum(seq_count('t.v', 1)) FROM seq_each('t.v', 1, 400); COMMIT"},
    {"expanded-words", WIDE,
     "BEGIN; SELECT sum(seq_count('t.w', 'a', 1, 9)) FROM seq_each('t.v', 1, 40); COMMIT"},
    {"expanded-relation", RELATIONS,
     "BEGIN; SELECT sum(rel_target_count('b.x#1', 1)) FROM seq_unpack(zeroblob(240), 'u8'); "
     "COMMIT"},
    {"blob-handle",
     "CREATE TABLE b(id INTEGER PRIMARY KEY, padding, x); INSERT INTO b SELECT column1, "
     "zeroblob(3000), seq_from_json('[1]') FROM (VALUES (1), (2))",
     "BEGIN; SELECT seq_length('b.x#1'), length(hex(padding)) FROM b; COMMIT"},

    /* ---- Search ---- */
    {"documents", DOCUMENTS,
     "SELECT * FROM seq_docs('t.w', 't.d', '[\"w1\", \"w\\u0035\"]', '$') LIMIT 9", modes},
    {"document-sets", DOCUMENTS,
     "SELECT (SELECT max(doc) FROM seq_docs('t.w', 't.d', column1)) "
     "FROM (VALUES ('[\"w6\", \"w0\"]'), ('[\"w0\", \"w6\"]'), ('[\"w6\", \"w1\"]'))"},
    {"match", DOCUMENTS,
     "SELECT * FROM seq_match('t.w', 't.d', 'NEAR(w1 w0 + w*, 2) OR ^w3* NOT (w2 w4)') LIMIT 30"},
    {"best-first", DOCUMENTS,
     "SELECT * FROM seq_match('t.w', 't.d', 'w5 OR NEAR(w0 w1)') ORDER BY score DESC LIMIT 33"},
    {"phrase", DOCUMENTS, "SELECT * FROM seq_phrase('t.w', '[\"w0\", \"w1\", \"w3\"]')"},
    {"tokens", EMPTY, "SELECT * FROM seq_tokens('To be, or not being', 'porter ascii')"},

    /* ---- Building ---- */
    {"seq_build", EMPTY,
     "SELECT seq_build(i % 3), seq_build(i, i % 4), seq_build(i * 999, iif(i % 2, 'k' || i, 0.5)) "
     "FROM n"},
    {"perm_build", EMPTY, "SELECT perm_build(i), perm_build(i, i * 7 % 11) FROM n"},
    {"rel_build", EMPTY, "SELECT rel_build(i % 3, i * 999 % 7) FROM n"},
    {"fm_build", EMPTY, "SELECT fm_build(i % 3), fm_build('w' || (i % 4), -i) FROM n"},
    {"convert", EMPTY,
     "SELECT * FROM seq_unpack(seq_pack(seq_from_json('[3, \"1\", 4.0]'), 'i16'), 'u16')"},
    {"recode", BLOBS(600, "seq_build(" SKEWED ")", "seq_build(0)"),
     "SELECT seq_recode('b.x#1', '$')", layouts},

    /* ---- Reading blobs ---- */
    {"layout", SEQUENCES,
     "SELECT seq_access(s, 8000), seq_rank(s, 3, 7000), seq_select(s, 100, 2),"
     "seq_json(s, 4000, 4300), seq_check(s) FROM (SELECT 'b.x#1' AS s)",
     layouts},
    {"sequence", BLOBS(9000, "seq_build(" SKEWED ")", "seq_build(i / 9)"),
     "SELECT seq_info($), seq_count($, 5, 9, 8000); SELECT * FROM seq_histogram($, 9, 19);"
     "SELECT * FROM seq_docs($, 'b.x#2', '[7, 100]')",
     blob_sources},
    {"permutation", PERMUTATIONS,
     "SELECT perm_apply($, 9), perm_inverse($, 9), perm_power($, 9, -999), seq_info($),"
     "seq_check($), seq_recode($, 'power=9')",
     named_blobs},
    {"relation", RELATIONS,
     "SELECT rel_contains($, 1, 1), rel_source_count($, 3), rel_target_select($, 7, 2),"
     "rel_source_rank($, 3, 250); SELECT * FROM rel_common_sources($, '[3, 4]');"
     "SELECT * FROM rel_each($) LIMIT 3",
     blob_sources},
    {"traversal", RELATIONS,
     "SELECT sum(rel_target_count('b.x#2', i % 9)) FROM (SELECT i FROM n LIMIT 60);"
     "SELECT * FROM rel_targets('b.x#2', 1), rel_sources('b.x#1', 200 + target)"},
    {"whole-relation", RELATIONS,
     "SELECT seq_info('b.x#1'), seq_check('b.x#1'), seq_recode('b.x#1', 'layout=compact')"},
    {"self-index", TEXTS,
     "SELECT fm_count($, '[\"w0\", \"w1\"]'), fm_extract($, 2000, 2100);"
     "SELECT * FROM fm_locate($, '[\"w99\"]'); SELECT * FROM fm_next($, '[\"w99\"]')",
     blob_sources},
    {"n-grams", TEXTS,
     "SELECT * FROM fm_longest($, '[\"w0\", \"w1\", \"x\", \"w0\", \"w0\", \"w2\"]');"
     "SELECT * FROM fm_next($, '[\"w0\"]'); SELECT * FROM fm_next($, '[\"w0\"]');"
     "SELECT * FROM fm_locate($, '[\"w0\"]') LIMIT 2",
     blob_sources},
    {"self-index-at", TEXTS,
     "SELECT * FROM fm_locate('b.x#1', '[\"w0\"]') WHERE pos IN (1, 2);"
     "SELECT * FROM fm_next('b.x#1', '[\"w0\"]') WHERE value = 'w1'"},
    {"whole-self-index", BLOBS(700, "fm_build('w' || (" SKEWED "))", "fm_build(i % 9)"),
     "SELECT seq_info($), seq_check($), fm_psi($), seq_recode($, 'sample=8')", named_blobs},
    {0}};
