/*
 * The target for seq_import. Any bytes load whole or not at all, and append to their own table as
 * they made it. Cells that are written out with quotes come back as they were.
 */
#include "database.h"
#include "target.h"

static const char *dump(const char *condition) {
    const char *cells = must("SELECT group_concat(printf('quote(\"%w\")', name), ' || ') "
                             "FROM (SELECT name FROM pragma_table_info('t') LIMIT 200)")
                            .value.bytes;
    return must(
               format("SELECT ifnull(group_concat(%s, ' '), '') FROM t WHERE %s", cells, condition))
        .value.bytes;
}

static void load_anything(const input *given) {
    bind_blob(2, given->fields[0].bytes, given->fields[0].size);
    bind_text(3, given->fields[1]);
    outcome report = query("SELECT seq_import('t', ?2, ?3)");
    if (report.code != SQLITE_OK) {
        /* The second reading must accept whatever the first has, unless a cell is not of the type
         * that an option gives. */
        if (report.code != SQLITE_CONSTRAINT_DATATYPE && report.code != SQLITE_CONSTRAINT) {
            CHECK(report.code == SQLITE_ERROR || report.code == SQLITE_TOOBIG);
            CHECK(!starts_with(report.value, text_of("seq_import: seq table")));
        } else {
            CHECK(must("SELECT instr(lower(?3), 'types')").integer);
        }
        CHECK_EQUAL(must("SELECT count(*) FROM sqlite_schema").integer, 0);
        return;
    }
    bind_text(1, text_of("t"));
    bind_text(4, report.value);
    CHECK(source_is_sound());
    expect_all(LIST("?4 ->> 'rows' = count(*) FROM t",
                    "json_array_length(?4, '$.columns') = count(*) FROM pragma_table_info('t')"),
               true);
    long long rows = must("SELECT count(*) FROM t").integer;
    const char *first = dump("1");
    CHECK_EQUAL(query("INSERT INTO seq_import VALUES ('t', ?2, ?3)").code, SQLITE_OK);
    CHECK(strcmp(dump(format("_rowid_ > %lld", rows)), first) == 0);
}

static void load_quoted(const input *given) {
    must("CREATE VIRTUAL TABLE t USING seq(n, w TEXT); CREATE TABLE words(w)");
    for (size_t i = 0; i < given->count; i++) {
        bind_text(2, given->fields[i]);
        must("INSERT INTO words VALUES (nullif(?2, ''))");
        if (memchr(given->fields[i].bytes, 0, given->fields[i].size)) return;
    }
    outcome report = query(
        "SELECT seq_import('t', 'n,w' || ifnull(group_concat(printf('%s%d,\"%w\"', char(13, 10), "
        "rowid, ifnull(w, '')), ''), ''), 'separator=comma, quote=double, skip=0') FROM words");
    if (report.code != SQLITE_OK)
        CHECK(strstr(report.value.bytes, "is not utf-8"));
    else
        expect_all(
            LIST("count(*) = (SELECT count(*) FROM words) FROM t JOIN words ON words.rowid = "
                 "n AND words.w IS t.w"),
            true);
}

static void run_import(const input *given) {
    database_open(given->flags & FLAG_PORTABLE);
    (given->choice % 4 == 3 ? load_quoted : load_anything)(given);
    database_close();
}

static bool seed_import(size_t number, input *made) {
    static const char *const files[][2] = {
        {"a,b,c\n1,\"x,\"\"y\"\"\n\",2.5\n-7,NA,1e-3\n\"1,000\",,inf\n", ""},
        {"\xef\xbb\xbfsep=;\r\nTitle;;\r\n\r\nd;p;\xc3\xa9\r\n31.12.2020 14:05;1.234,5;true\r\n",
         ""},
        {"# x\ty\n1/2/20 2:05 PM\t\xe9\n3 Dec 2020\t-\n",
         "dates=mdy, null='-' decimal=comma encoding=cp1252"},
        {"\"h\" \"w\"\n\"1\" 158 1.10\n\"2\" 159 (2.25)\n", "types='w REAL'"},
        {"a\tb\ns\tkg\n24-03-15\t\"x\\\"\"\n\\N\ty\\t\n#close\n",
         "names='a, \"b c\"' units=1 row_names=0 footer=1 escape=backslash dates=ymd repeats=skip"},
        {"a,n,,\nx,1,,\ny,2,,\nTotal,3,,\n,,,\nb,c,d,e\n\x93\x8c,1,2,3\n",
         "rows=2 encoding=shift_jis"},
        {"a,\"b\r\n", "\"\xe2\x82\xac"},
        {"id  name    at\n007  A b  2020-01-02T03:04:05,6+0100\n9223372036854775808  c\n",
         "fill=1"},
        {",rowid,a,A\r1|2,3,4,5\r,,,\r", "header=1 skip=0 separator=, quote=none encoding=latin1"}};
    if (number > SEQ_COUNT_OF(files)) return false;
    *made = (input){.choice = (unsigned)number, .count = 2};
    for (size_t i = 0; i < 2 && number < SEQ_COUNT_OF(files); i++)
        made->fields[i] = text_of(files[number][i]);
    if (number == SEQ_COUNT_OF(files))
        made->fields[0] = (seq_text){"\xff\xfew\0\n\0\x3d\xd8\0\xde\n\0", 12};
    return true;
}

const target import_target = {"import", run_import, seed_import};
