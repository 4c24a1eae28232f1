/* The target for seq_match's queries. FTS5 must agree on which are valid, and on their documents.
 */
#include "database.h"
#include "target.h"

#define OURS(what) "SELECT " what " FROM seq_match('t.w', 't.d', ?1, ?2)"

static void index_notes(const char *tokenizer) {
    bind_text(2, text_of(tokenizer));
    must("CREATE TABLE notes(body); INSERT INTO notes VALUES ('a b c'), ('c b a near'), ('b'),"
         "('ab abc 12 and'), ('b b a x x x x x x x x x x c'), ('a a b'), ('c a c b'), ('1 2');"
         "CREATE VIRTUAL TABLE t USING seq(d, w TEXT)");
    must(format("CREATE VIRTUAL TABLE f USING fts5(\"?\", tokenize=%s);"
                "INSERT INTO f SELECT body FROM notes",
                tokenizer));
    must("INSERT INTO t SELECT notes.rowid, word FROM notes, seq_tokens(body, ?2)");
}

/* FTS5 stops at a NUL, has commands that start with a star, and lets a distance overflow. */
static bool means_the_same(seq_text text) {
    size_t digits = 0;
    for (size_t i = 0; i < text.size && digits < 10; i++)
        digits = text.bytes[i] >= '0' && text.bytes[i] <= '9' ? digits + 1 : 0;
    return digits < 10 &&
           (text.size == 0 || (text.bytes[0] != '*' && !memchr(text.bytes, 0, text.size)));
}

static void compare(outcome ours) {
    outcome theirs = query("SELECT total(1 << rowid) FROM f(?1)");
    if (ours.code != SQLITE_OK)
        CHECK(theirs.code != SQLITE_OK || ours.code == SQLITE_TOOBIG ||
              strstr(ours.value.bytes, "column filters"));
    else if (theirs.code != SQLITE_OK)
        CHECK(strstr(theirs.value.bytes, "overflow") || strstr(theirs.value.bytes, "too large"));
    else
        CHECK_EQUAL(ours.integer, theirs.integer);
}

static void run_query(const input *given) {
    database_open(given->flags);
    bind_text(1, given->fields[0]);
    index_notes(given->choice % 2 ? "porter" : "ascii");
    if (given->choice / 2 % 4) must("SELECT seq_optimize('t')");
    outcome ours = query(OURS("total(1 << doc)"));
    if (means_the_same(given->fields[0])) compare(ours);
    if (ours.code == SQLITE_OK)
        expect_all(LIST("NOT EXISTS (" OURS("1") " WHERE hits < 1 OR NOT score > 0)",
                        "(" OURS("max(score)") ") IS (" OURS("score") " ORDER BY score DESC)"),
                   true);
    query_all(LIST("SELECT * FROM seq_match('t.d', 't.d', ?1)"), true);
    database_close();
}

static bool seed_query(size_t number, input *made) {
    static const char *const seeds[] = {
        "a b* OR \"c b\" NOT (near AND ^c)", "NEAR(a \"x x\" + x* c, 9) \"\" OR 1",
        "((1 + 2) OR \"-3\"*) AND \"a\"\"b\"", "NEAR(a b) - {x y} : \xc3\xa9"};
    if (number >= SEQ_COUNT_OF(seeds)) return false;
    *made = (input){.flags = number % 4,
                    .choice = (unsigned)number + 1,
                    .count = 1,
                    .fields = {text_of(seeds[number])}};
    return true;
}

const target query_target = {"query", run_query, seed_query};
