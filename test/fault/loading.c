/* Fails each allocation of loading the extension. SQLite closes the library when that fails, yet
 * keeps what has been registered. */
#include <stdio.h>
#include <stdlib.h>

#include "database.h"
#include "fault.h"
#include "suites.h"

enum {
    SAMPLE_STRIDE = 23
};

static int load(sqlite3 *db) {
    return sqlite3_load_extension(db, extension_path, "sqlite3_seq_init", NULL);
}

/* Returns whether a second attempt works, and nothing leaks. */
static bool load_badly(const fault *kind, uint64_t point, uint64_t *points) {
    long blocks = memory_blocks();
    sqlite3 *db;
    require(sqlite3_open(":memory:", &db) == SQLITE_OK, "open a database");
    sqlite3_enable_load_extension(db, 1);
    fault_arm(db, kind, point);
    int code = load(db);
    *points = fault_disarm();
    if (code != SQLITE_OK && point % 2 == 0) code = load(db);
    bool works = code == SQLITE_OK || point % 2 == 1;
    if (code == SQLITE_OK) {
        require_sql(db, "CREATE VIRTUAL TABLE t USING seq(v); BEGIN; INSERT INTO t VALUES (7)");
        works = query_integer(db, "SELECT seq_access('t', 1)") == 7;
    }
    return sqlite3_close(db) == SQLITE_OK && works && memory_blocks() == blocks;
}

void loading_suite(void) {
    static const fault kinds[] = {
        {"memory-once/loading", AT_ALLOCATION, FAIL_ONCE, SQLITE_NOMEM},
        {"memory-onward/loading", AT_ALLOCATION, FAIL_FROM_THEN_ON, SQLITE_NOMEM}};
    for (const fault *kind = kinds; kind < kinds + 2; kind++) {
        if (!is_chosen(kind->name)) continue;
        uint64_t points;
        uint64_t passed;
        bool sound = load_badly(kind, NO_POINT, &points);
        for (uint64_t point = 1; sound && point <= points; point += thorough ? 1 : SAMPLE_STRIDE) {
            sound = load_badly(kind, point, &passed);
            if (!sound) printf("FAILED %s at %llu\n", kind->name, (unsigned long long)point);
        }
        if (thorough) printf("%s: %llu faults\n", kind->name, (unsigned long long)points);
        count_case(sound);
    }
}
