/*
 * The target for seq_import_batches. Any options and batches load whole or not at all. What has
 * loaded comes out of seq_batches, and goes into another table as the same rows.
 */
#include "database.h"
#include "target.h"

#define BATCH_COLUMNS                                                                              \
    "(id INTEGER PRIMARY KEY, n, r REAL, w TEXT, b BLOB, at DATETIME, segment_rows=4)"
#define BATCH_FIELDS "[\"n\",\"integer\"],[\"r\",\"real\"],[\"w\",\"text\"],[\"b\",\"blob\"]"

typedef struct batch_queue {
    const seq_text *next, *end;
} batch_queue;

static void give_batch(sqlite3_context *context, int count, sqlite3_value **arguments) {
    (void)count, (void)arguments;
    batch_queue *queue = sqlite3_user_data(context);
    if (queue->next >= queue->end) return;
    sqlite3_result_blob(context, queue->next->bytes, (int)queue->next->size, SQLITE_TRANSIENT);
    queue->next++;
}

static void copy_through_batches(batch_queue *queue) {
    static const char fields[] = "[[\"id\",\"integer\"]," BATCH_FIELDS ",[\"at\",\"text\"]]";
    must(format("CREATE TABLE saved AS SELECT batch FROM seq_batches('t', '%s')", fields));
    for (int64_t left = must("SELECT count(*) FROM saved").integer; left > 0; left--) {
        seq_text batch = must(format("SELECT batch FROM saved WHERE rowid = %lld", left)).value;
        *queue = (batch_queue){&batch, &batch + 1};
        must(format("INSERT INTO seq_import_batches VALUES ('u', 'give', '{\"fields\":%s}')",
                    fields));
    }
    *queue = (batch_queue){0};
    expect_all(LIST("(SELECT count(*) FROM t) = (SELECT count(*) FROM u)",
                    "NOT EXISTS (SELECT * FROM t EXCEPT SELECT * FROM u)"),
               true);
}

static void run_batches(const input *given) {
    sqlite3 *db = database_open(given->flags & FLAG_PORTABLE);
    batch_queue queue = {given->fields + 1, given->fields + given->count};
    sqlite3_create_function(db, "give", 1, SQLITE_UTF8, &queue, give_batch, NULL, NULL);
    must("CREATE VIRTUAL TABLE t USING seq" BATCH_COLUMNS
         "; CREATE VIRTUAL TABLE u USING seq" BATCH_COLUMNS);
    bind_text(1, text_of("t"));
    bind_text(2, given->fields[0]);
    bind_blob(3, given->fields[1].bytes, given->fields[1].size);
    if (query("INSERT INTO seq_import_batches VALUES ('t', 'give', ?2)").code == SQLITE_OK) {
        CHECK(source_is_sound());
        query_all(LIST("SELECT seq_spellings('t.at'), seq_spellings('t.w')",
                       "SELECT * FROM seq_batches('t', ?2 -> 'fields')",
                       "SELECT * FROM seq_batches('t', ?2 -> 'fields', ?3)"),
                  true);
        copy_through_batches(&queue);
    } else {
        CHECK_EQUAL(must("SELECT count(*) FROM t").integer, 0);
    }
    database_close();
}

static bool seed_batches(size_t number, input *made) {
    static const char *const lists[][2] = {
        {"[" BATCH_FIELDS ",[\"at\",\"ms\",\"2000-01-01T00:00+02:00\"]]", ",\"rows\":6"},
        {"[[\"id\",\"integer\"],[\"at\",\"text\"],[\"w\",\"text\"]]", ""},
        {"[[\"at\",\"ns\",\"2000-01-01 00:00:00+02:00\"],[\"r\",\"real\"]]", ""}};
    if (number >= SEQ_COUNT_OF(lists)) return false;
    database_open(0);
    must("CREATE VIRTUAL TABLE t USING seq" BATCH_COLUMNS
         "; INSERT INTO t VALUES (1, 7, 0.5, 'a word', x'00ff', '2024-02-29 10:00+02:00'), "
         "(2, NULL, NULL, NULL, NULL, NULL), (9, -1, 9e999, '', x'', '1969-12-31 "
         "23:59:59.5+02:00')");
    *made = (input){.count = number == 1 ? 2 : 3};
    made->fields[0] = text_of(format("{\"fields\":%s%s}", lists[number][0], lists[number][1]));
    made->fields[1] = made->fields[2] =
        must(format("SELECT batch FROM seq_batches('t', '%s')", lists[number][0])).value;
    database_close();
    return true;
}

const target batches_target = {"batches", run_batches, seed_batches};
