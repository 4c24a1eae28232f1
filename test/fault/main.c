/*
 * Usage: seq-fault-test EXTENSION [--full] [PATTERN]
 *
 * Runs a sample of each case, or with --full all of it. PATTERN is a glob for the cases' names. The
 * last line is "N passed, N failed".
 */
#include "posix.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "database.h"
#include "fault.h"
#include "runtime/hash.h"
#include "suites.h"

bool thorough;
static const char *pattern = "*";
static int passes, failures;

bool is_chosen(const char *name) {
    return sqlite3_strglob(pattern, name) == 0;
}

void count_case(bool passed) {
    ++*(passed ? &passes : &failures);
}

uint32_t random_below(uint64_t *state, uint32_t bound) {
    return (uint32_t)(seq_mix(*state += 0x9e3779b97f4a7c15) % bound);
}

int main(int argc, char **argv) {
    require(setvbuf(stdout, NULL, _IOLBF, 0) == 0, "buffer by lines");
    extension_path = argc > 1 ? realpath(argv[1], NULL) : NULL;
    require(extension_path, "find the extension: seq-fault-test EXTENSION [--full] [PATTERN]");
    for (int i = 2; i < argc; i++) {
        if (strcmp(argv[i], "--full") == 0)
            thorough = true;
        else
            pattern = argv[i];
    }
    const char *temporary = getenv("TMPDIR");
    char scratch[] = "seq-fault-XXXXXX";
    require(chdir(temporary ? temporary : "/tmp") == 0 && mkdtemp(scratch) && chdir(scratch) == 0,
            "make a scratch folder");
    memory_install();
    files_install();

    loading_suite();
    hosts_suite();
    erasure_suite();
    sweep_suite();
    kill_suite();
    snapshot_suite();

    database_delete();
    require(chdir("..") == 0 && rmdir(scratch) == 0, "remove the scratch folder");
    printf("%d passed, %d failed\n", passes, failures);
    return failures > 0 || passes == 0;
}
