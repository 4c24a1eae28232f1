/*
 * The target for options: those of a blob, and the arguments of CREATE VIRTUAL TABLE. Any that are
 * accepted must change no answer.
 */
#include "database.h"
#include "target.h"

#define VALUES "json_each('[3,1,4,1,5,9,2,6,5,3,5,8,9,7,9,3,2,3,8,4,6,2,6,4,3,3,8,3,2,7,-9,5000]')"

typedef struct mode {
    void (*run)(const struct mode *how, seq_text options);
    const char *subject, *listing;
} mode;

static void recode(const mode *how, seq_text options) {
    seq_text blob = must(how->subject).value;
    bind_blob(1, blob.bytes, blob.size);
    bind_text(2, options);
    seq_text before = must(how->listing).value;
    outcome recoded = query("SELECT seq_recode(?1, ?2)");
    CHECK(recoded.code != SQLITE_CORRUPT);
    if (recoded.code != SQLITE_OK) return;
    bind_blob(1, recoded.value.bytes, recoded.value.size);
    CHECK(source_is_sound());
    CHECK(strcmp(must(how->listing).value.bytes, before.bytes) == 0);
    CHECK_EQUAL(must("SELECT json_valid(seq_info(?1))").integer, 1);
}

static void use_table(const mode *how) {
    must("PRAGMA writable_schema = RESET"); /* so that the arguments are read again as stored */
    const char *cells =
        must("SELECT group_concat(iif(pk, 'NULL', 'value')) FROM pragma_table_info('t')")
            .value.bytes;
    must(format("INSERT INTO t SELECT %s FROM " VALUES "; SELECT seq_optimize('t')", cells));
    bind_text(1, text_of("t"));
    CHECK(source_is_sound());
    const char *last =
        must("SELECT name FROM pragma_table_info('t') ORDER BY pk, cid DESC").value.bytes;
    expect_all(LIST(format(how->listing, last)), true);
    must("DROP TABLE t");
}

static void create(const mode *how, seq_text arguments) {
    outcome created = attempt(format("CREATE VIRTUAL TABLE t USING %s(%.*s)", how->subject,
                                     (int)arguments.size, arguments.bytes));
    CHECK(created.code != SQLITE_CORRUPT);
    if (created.code == SQLITE_OK) use_table(how);
    CHECK_EQUAL(must("SELECT count(*) FROM sqlite_schema").integer, 0);
}

static const mode modes[] = {
    {recode, "SELECT seq_build(value) FROM " VALUES, "SELECT seq_json(?1)"},
    {recode, "SELECT seq_build(value, value) FROM " VALUES, "SELECT seq_json(?1)"},
    {recode, "SELECT perm_build(key, value) FROM " VALUES, "SELECT seq_json(?1)"},
    {recode, "SELECT rel_build(key / 4, value) FROM " VALUES,
     "SELECT group_concat(source || ' ' || target) FROM (SELECT * FROM rel_each(?1) ORDER BY 1, "
     "2)"},
    {recode, "SELECT fm_build('w' || value) FROM " VALUES, "SELECT fm_extract(?1)"},
    {create, "seq_sets", "sum(\"%w\") = 5036 FROM t"},
    {create, "seq", "count(*) = 7 FROM t WHERE \"%w\" = '3'"}};

static void run_options(const input *given) {
    const mode *how = &modes[given->choice % SEQ_COUNT_OF(modes)];
    database_open(given->flags);
    how->run(how, given->fields[0]);
    database_close();
}

static bool seed_options(size_t number, input *made) {
    static const char *const lists[] = {"layout=balanced, partition=dense lmin=3",
                                        "LAYOUT = 'sorted'",
                                        "layout=runs,power=2",
                                        "layout=select sample=65536 partition=sparse",
                                        "layout=\"access\", sample=1",
                                        "layout=compact partition=optimal classes=1024",
                                        "layout=archive, partition=auto",
                                        "segment_rows=5, layout=auto",
                                        "layout=packed",
                                        "layout=fast"};
    static const char *const tables[] = {
        "a, b INTEGER layout=runs, c VARCHAR(20) partition=dense lmin=2, segment_rows=9",
        "\"a \"\"b\" /* c */ TEXT, [d,e] -- f\n bigint, `g` clob, 'h''%s' layout=archive",
        "rowid INT PRIMARY KEY, _rowid_, a REAL, A tinyint"};
    size_t list = number / 2;
    if (list >= SEQ_COUNT_OF(lists) + SEQ_COUNT_OF(tables)) return false;
    bool is_table = list >= SEQ_COUNT_OF(lists);
    size_t last_mode = SEQ_COUNT_OF(modes) - 1;
    *made =
        (input){.flags = number % 2,
                .choice = (unsigned)(is_table ? last_mode : (number + list) % last_mode),
                .count = 1,
                .fields = {text_of(is_table ? tables[list - SEQ_COUNT_OF(lists)] : lists[list])}};
    return true;
}

const target options_target = {"options", run_options, seed_options};
