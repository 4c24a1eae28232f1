/* Hosts that are built without some of SQLite, or that tidy up statements which are not theirs. */
#define SQLITE_CORE /* for the table of routines, without the macros that call through it */
#include <sqlite3ext.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "database.h"
#include "fault.h"
#include "suites.h"

#define STORE_BLOB                                                                                 \
    "CREATE TABLE b(id INTEGER PRIMARY KEY, x); "                                                  \
    "INSERT INTO b VALUES (1, seq_from_json('[3,1,4]')), (2, 'text')"

typedef int entry_point(sqlite3 *db, char **message, const sqlite3_api_routines *api);

static sqlite3_api_routines routines;

static int copy_routines(sqlite3 *db, char **message, const sqlite3_api_routines *api) {
    (void)db, (void)message;
    routines = *api;
    return SQLITE_OK;
}

/* It has every routine, until the caller takes some away. */
static sqlite3 *open_bare(void) {
    sqlite3 *db;
    sqlite3_auto_extension((void (*)(void))copy_routines);
    require(sqlite3_open(":memory:", &db) == SQLITE_OK, "open a database");
    sqlite3_reset_auto_extension();
    return db;
}

static void load_with_routines(sqlite3 *db) {
    sqlite3_vfs *system = sqlite3_vfs_find(NULL);
    void *library = system->xDlOpen(system, extension_path);
    require(library, "open the extension");
    entry_point *start = (entry_point *)system->xDlSym(system, library, "sqlite3_seq_init");
    require(start && start(db, NULL, &routines) == SQLITE_OK, "start the extension");
}

/* `expected` is part of the rows, or of the error. */
static void expect(sqlite3 *db, const char *sql, const char *expected) {
    answer got = query(db, sql);
    const char *text = got.code == SQLITE_OK ? got.rows : got.message;
    bool passed = strstr(text, expected);
    if (!passed) printf("FAILED %s: %s, not %s\n", sql, text, expected);
    count_case(passed);
    free(got.rows);
}

static void close_cleanly(sqlite3 *db, long blocks) {
    bool passed = sqlite3_close(db) == SQLITE_OK && memory_blocks() == blocks;
    if (!passed) printf("FAILED to close with nothing left\n");
    count_case(passed);
}

/* Those of SQLITE_OMIT_INCRBLOB and SQLITE_OMIT_UTF16 that an extension like ours might call. */
static void omit_blobs_and_utf16(void) {
    routines.blob_bytes = routines.blob_close = NULL;
    routines.blob_open = NULL;
    routines.blob_read = NULL;
    routines.blob_reopen = NULL;
    routines.blob_write = NULL;
    routines.bind_zeroblob = NULL;
    routines.value_text16 = routines.value_text16le = routines.value_text16be = NULL;
    routines.result_text16 = routines.result_text16le = routines.result_text16be = NULL;
}

static void omit_virtual_tables(void) {
    routines.create_module = NULL;
    routines.create_module_v2 = NULL;
    routines.declare_vtab = NULL;
    routines.vtab_config = NULL;
    routines.vtab_on_conflict = NULL;
    routines.vtab_collation = NULL;
    routines.vtab_rhs_value = NULL;
    routines.vtab_distinct = NULL;
    routines.vtab_in = NULL;
    routines.vtab_in_first = routines.vtab_in_next = NULL;
}

static void run_reduced(bool has_virtual_tables) {
    long blocks = memory_blocks();
    sqlite3 *db = open_bare();
    omit_blobs_and_utf16();
    if (!has_virtual_tables) omit_virtual_tables();
    load_with_routines(db);
    require_sql(db, STORE_BLOB);
    expect(db, "SELECT 'n' || seq_length(seq_from_json('[1]'))", "n1");
    expect(db, "SELECT seq_json('b.x#1') || seq_check('b.x#1')", "[3,1,4]ok");
    require_sql(db, "UPDATE b SET x = seq_from_json('[5]') WHERE id = 1");
    expect(db, "SELECT seq_json('b.x#1')", "[5]");
    expect(db, "SELECT seq_json('b.x#2')", "holds text, not a blob");
    expect(db, "SELECT seq_json('b.x#3')", "no such row");
    expect(db, "SELECT seq_json('b.x')", "b is not a seq table");
    expect(db, "SELECT 'v' || value FROM seq_each('b.x#1')",
           has_virtual_tables ? "v5" : "no such table: seq_each");
    if (has_virtual_tables) {
        require_sql(db, "CREATE VIRTUAL TABLE t USING seq(w TEXT); "
                        "INSERT INTO t VALUES ('a'), (char(65535)); SELECT seq_optimize('t')");
        expect(db, "SELECT hex(w) || seq_check('t') FROM t WHERE rowid = 2", "EFBFBFok");
    }
    close_cleanly(db, blocks);
}

static void finalize_all(sqlite3 *db) {
    for (sqlite3_stmt *each; (each = sqlite3_next_stmt(db, NULL));) sqlite3_finalize(each);
}

/* Each of these leaves a statement of ours behind. */
static void run_tidy(void) {
    long blocks = memory_blocks();
    sqlite3 *db = database_open(":memory:");
    require_sql(db, STORE_BLOB);
    for (int round = 0; round < 2; round++) {
        expect(db, "SELECT word FROM seq_tokens('one')", "one");
        expect(db, "SELECT seq_json('b.x#1')", "[3,1,4]");
        expect(db, "SELECT seq_length(seq_build(value)) FROM seq_unpack(zeroblob(200000), 'u8')",
               "200000");
        sqlite3_stmt *unfinished;
        sqlite3_prepare_v2(db, "SELECT * FROM seq_tokens('a b')", -1, &unfinished, NULL);
        require(sqlite3_step(unfinished) == SQLITE_ROW, "leave a statement unfinished");
        finalize_all(db);
    }
    close_cleanly(db, blocks);
}

void hosts_suite(void) {
    if (is_chosen("hosts/no-blob-handles")) run_reduced(true);
    if (is_chosen("hosts/no-virtual-tables")) run_reduced(false);
    if (is_chosen("hosts/finalize-all")) run_tidy();
}
