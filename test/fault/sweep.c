/*
 * Tries each kind of fault at each point of each scenario. A case is named KIND/SCENARIO.
 *
 * A small scenario is tried at every point. A large one is interrupted at each of the extension's
 * polls, and must poll often enough. Power loss is not simulated, since the extension writes only
 * through SQLite's own tables.
 */
#include <stdio.h>
#include <string.h>

#include "runtime/compiler.h"
#include "runtime/hash.h"
#include "suites.h"
#include "trial.h"

static const fault kinds[] = {{"memory-once", AT_ALLOCATION, FAIL_ONCE, SQLITE_NOMEM},
                              {"memory-onward", AT_ALLOCATION, FAIL_FROM_THEN_ON, SQLITE_NOMEM},
                              {"io-once", AT_FILE_CALL, FAIL_ONCE, SQLITE_IOERR},
                              {"io-onward", AT_FILE_CALL, FAIL_FROM_THEN_ON, SQLITE_IOERR},
                              {"full-disk", AT_WRITE, FAIL_FROM_THEN_ON, SQLITE_FULL},
                              {"full-pages", AT_NEW_PAGE, FAIL_FROM_THEN_ON, SQLITE_FULL},
                              {"stop-handler", AT_STEP, FAIL_ONCE, SQLITE_INTERRUPT},
                              {"stop-interrupt", AT_STEP, CALL_INTERRUPT, SQLITE_INTERRUPT},
                              {"stop-poll", AT_POLL, CALL_INTERRUPT, SQLITE_INTERRUPT}};

/* A sample tries one point of each small case, but all of these, which have each found a bug. */
static const char *const always_whole[] = {
    "io-once/create",       "io-once/delete",    "io-once/estimates",
    "io-once/blob-handle",  "memory-once/tally", "stop-handler/savepoints",
    "stop-poll/parse",      "stop-poll/tokens",  "stop-poll/many-targets",
    "stop-poll/many-terms", "memory-once/sets",  "memory-once/from-plain"};

static bool is_whole(const char *name) {
    for (size_t i = 0; i < SEQ_COUNT_OF(always_whole); i++)
        if (strcmp(name, always_whole[i]) == 0) return true;
    return thorough;
}

static uint64_t trials[SEQ_COUNT_OF(kinds)];

static bool applies(const fault *kind, const scenario *scene, bool in_wal) {
    if ((kind->site == AT_POLL) != (scene->polls > 0)) return false;
    if (kind->site == AT_WRITE || kind->site == AT_NEW_PAGE) return scene->writes;
    return !in_wal || (scene->writes && kind->site == AT_FILE_CALL);
}

static bool sweep(const script *play, const char *name, const fault *kind, uint64_t least_points) {
    uint64_t points;
    if (!trial_run(play, name, kind, NO_POINT, &points)) return false;
    if (points < least_points) {
        printf("FAILED %s: it polls only %llu times\n", name, (unsigned long long)points);
        return false;
    }
    uint64_t state = seq_hash(name, strlen(name), 0);
    bool whole = is_whole(name);
    uint64_t count = whole ? points : SEQ_MIN(points, 1);
    for (uint64_t i = 0, passed; i < count; i++, trials[kind - kinds]++) {
        uint64_t point = 1 + (whole ? i : random_below(&state, (uint32_t)points));
        if (!trial_run(play, name, kind, point, &passed)) return false;
    }
    return true;
}

static void sweep_kinds(const scenario *scene, const char *variant, bool in_wal) {
    script play = {0};
    for (const fault *kind = kinds; kind < kinds + SEQ_COUNT_OF(kinds); kind++) {
        char name[200];
        (void)snprintf(name, sizeof name, "%s/%s%s%s%s", kind->name, scene->name,
                       *variant ? "/" : "", variant, in_wal ? "/wal" : "");
        if (!applies(kind, scene, in_wal) || !is_chosen(name)) continue;
        if (scene->polls > 0 && !is_whole(name)) continue;
        if (!play.text) script_rehearse(&play, scene, variant, in_wal);
        count_case(sweep(&play, name, kind, scene->polls));
    }
    script_free(&play);
}

static void sweep_scenarios(const scenario *scenes, bool in_wal) {
    static const char *const plain[] = {"", NULL};
    for (; scenes->name; scenes++)
        for (const char *const *variant = scenes->variants ? scenes->variants : plain; *variant;
             variant++)
            sweep_kinds(scenes, *variant, in_wal);
}

void sweep_suite(void) {
    sweep_scenarios(small_scenarios, false);
    sweep_scenarios(small_scenarios, true);
    sweep_scenarios(large_scenarios, false);
    for (size_t i = 0; i < SEQ_COUNT_OF(kinds); i++)
        if (trials[i] > 0)
            printf("%s: %llu faults\n", kinds[i].name, (unsigned long long)trials[i]);
}
