/* Work that runs for long within one of SQLite's steps, so that only the extension can stop it. */
#include <stddef.h>

#include "scenarios.h"

#define ROWS "seq_unpack(zeroblob(140000), 'u8')"
#define MIXED "(pos * 7919 % 140009)"

#define BLOB(build)                                                                                \
    "CREATE TABLE b(id INTEGER PRIMARY KEY, x); INSERT INTO b SELECT 1, " build " FROM " ROWS

#define SEQUENCE BLOB("seq_build(" MIXED ")")
#define PERMUTATION BLOB("perm_build(pos, " MIXED ")")
#define RELATION BLOB("rel_build(pos % 2000, pos / 2000)")
#define TEXT BLOB("fm_build(" MIXED " % 2)")

#define TABLE                                                                                      \
    "CREATE VIRTUAL TABLE t USING seq(d, w TEXT);"                                                 \
    "INSERT INTO t SELECT pos / 100, 'w' || " MIXED " FROM " ROWS ";"                              \
    "DELETE FROM t WHERE rowid = 9"

#define IMPORT "SELECT seq_import('t', replace(hex(zeroblob(140000)), '00', '7\n'))"

#define TERMS(count, term)                                                                         \
    "(SELECT json_group_array(" term ") FROM seq_unpack(zeroblob(" #count "), 'u8'))"

const scenario large_scenarios[] = {
    {"build", "CREATE TABLE b(x)", "SELECT seq_build(pos % 999, 'k' || " MIXED ") FROM " ROWS,
     .polls = 10},
    {"build-words", "CREATE TABLE b(x)", "SELECT fm_build('w' || " MIXED ") FROM " ROWS,
     .polls = 15},
    {"parse", "CREATE TABLE b(x)",
     "!SELECT seq_from_json('[' || replace(hex(zeroblob(140000)), '00', '1,'))", .polls = 2},
    {"tokens", "CREATE TABLE b(x)",
     "SELECT * FROM seq_tokens(replace(hex(zeroblob(140000)), '00', 'a ')) LIMIT 1", .polls = 2},
    {"sequence", SEQUENCE, "SELECT seq_check('b.x#1'), seq_info('b.x#1')", .polls = 5},
    {"recode", SEQUENCE, "SELECT seq_recode('b.x#1', 'layout=archive')", .polls = 13},
    {"runs", BLOB("seq_recode(seq_build(" MIXED "), 'layout=runs')"),
     "SELECT * FROM seq_histogram('b.x#1', 2) LIMIT 1", .polls = 7},
    /* A decode that is stopped must not be tried again for each row of its batch. */
    {"powers", PERMUTATION, "SELECT perm_power('b.x#1', 5, 999)", .polls = 24},
    {"relation", RELATION, "SELECT seq_recode('b.x#1', 'layout=compact')", .polls = 13},
    {"many-targets", RELATION,
     "SELECT * FROM rel_common_sources('b.x#1', " TERMS(5000, "1 + pos % 60") ") LIMIT 1",
     .polls = 4},
    {"self-index", TEXT,
     "SELECT length(fm_extract('b.x#1')), fm_psi('b.x#1');"
     "SELECT count(*) FROM fm_locate('b.x#1', '[1, 1, 0, 0]')",
     .polls = 6},
    {"many-terms", BLOB("seq_build(0)"),
     "SELECT * FROM seq_phrase('b.x#1', " TERMS(2500, "0") ") LIMIT 1", .polls = 2},
    {"check", TABLE, "SELECT seq_check('t')", .polls = 7},
    {"many", TABLE,
     "SELECT length(seq_access_many('t.d', a)), length(seq_rank_many('t.d', a, a)),"
     "length(seq_select_many('t.d', a, a)) FROM (SELECT zeroblob(800000) AS a)",
     .polls = 9},
    {"histogram", TABLE, "SELECT * FROM seq_histogram('t.w') LIMIT 1", .polls = 4},
    {"order", TABLE,
     "SELECT d FROM t WHERE d > 5 ORDER BY w LIMIT 1 OFFSET 130000;"
     "SELECT seq_distinct('t.w', 2), seq_kth('t.w', 70000, 2); SELECT * FROM seq_top('t.w', 1)",
     .polls = 8},
    {"summary", TABLE, "SELECT * FROM seq_summary('t', 'w', 'd') LIMIT 1", .polls = 8},
    {"rewritten", TABLE,
     "CREATE VIRTUAL TABLE IF NOT EXISTS temp.g USING seq_view("
     "SELECT length(w), median(d), count(DISTINCT w) FROM t GROUP BY 1); SELECT * FROM g",
     .polls = 8},
    {"funnel", TABLE, "SELECT * FROM seq_funnel('t', 'w', '[{}, {}]', 'd', 5) LIMIT 1",
     .polls = 12},
    {"late-events",
     "CREATE VIRTUAL TABLE t USING seq(v, at); INSERT INTO t SELECT pos % 9, " MIXED " FROM " ROWS,
     "SELECT * FROM seq_funnel('t', 'v', '[{}, {}]', 'at')", .polls = 12},
    {"follows", TABLE, "SELECT * FROM seq_follows('t.w', 't.d') LIMIT 1", .polls = 8},
    {"optimize", TABLE, "SELECT seq_optimize('t')", .writes = true, .polls = 22},
    {"import-new", "CREATE TABLE b(x)", IMPORT, .writes = true, .polls = 6},
    {"import", "CREATE VIRTUAL TABLE t USING seq(v)", IMPORT, .writes = true, .polls = 6},
    {"overlay", "CREATE VIRTUAL TABLE t USING seq(v)",
     "BEGIN; INSERT INTO t SELECT pos % 9 FROM " ROWS " LIMIT 70000;"
     "SELECT seq_rank('t', 5, 60000); COMMIT",
     .writes = true, .polls = 7},
    {0}};
