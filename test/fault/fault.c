#include "fault.h"

#include <signal.h>
#include <string.h>

#include "database.h"

static struct {
    const fault *kind;
    sqlite3 *db;
    uint64_t point, passed;
    int64_t pages; /* of the database when it was armed */
} armed;

bool fault_strikes(fault_site site) {
    if (!armed.kind || armed.kind->site != site || ++armed.passed < armed.point) return false;
    if (armed.kind->effect == FAIL_FROM_THEN_ON) return true;
    if (armed.passed > armed.point) return false;
    if (armed.kind->effect == KILL_PROCESS) (void)raise(SIGKILL);
    if (armed.kind->effect == CALL_INTERRUPT) sqlite3_interrupt(armed.db);
    return armed.kind->effect == FAIL_ONCE;
}

static int on_step(void *unused) {
    (void)unused;
    return fault_strikes(AT_STEP);
}

/* The extension polls by running this statement. */
static int on_statement(unsigned event, void *unused, void *statement, void *text) {
    (void)event, (void)unused, (void)text;
    if (strcmp(sqlite3_sql(statement), "SELECT ?") == 0) fault_strikes(AT_POLL);
    return 0;
}

static void limit_pages(int64_t pages) {
    require_sql(armed.db, "PRAGMA max_page_count = %lld", (long long)pages);
}

void fault_arm(sqlite3 *db, const fault *kind, uint64_t point) {
    armed.db = db;
    armed.point = point;
    armed.passed = 0;
    if (kind->site == AT_STEP) sqlite3_progress_handler(db, 1, on_step, NULL);
    if (kind->site == AT_POLL) sqlite3_trace_v2(db, SQLITE_TRACE_STMT, on_statement, NULL);
    if (kind->site == AT_NEW_PAGE) {
        armed.pages = query_integer(db, "PRAGMA page_count");
        if (point != NO_POINT) limit_pages(armed.pages + (int64_t)point - 1);
    }
    armed.kind = kind;
}

uint64_t fault_disarm(void) {
    fault_site site = armed.kind->site;
    armed.kind = NULL;
    sqlite3_progress_handler(armed.db, 0, NULL, NULL);
    sqlite3_trace_v2(armed.db, 0, NULL, NULL);
    if (site != AT_NEW_PAGE) return armed.passed;
    limit_pages(INT32_MAX);
    return (uint64_t)(query_integer(armed.db, "PRAGMA page_count") - armed.pages);
}
