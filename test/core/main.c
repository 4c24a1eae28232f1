/*
 * Usage: seq-core-test [FILTER]. Runs each case whose name holds FILTER, once on each kernel.
 *
 * Cases to which the kernel makes no difference run on the faster one alone, and the kernels share
 * the longer inputs of the sweeps between them.
 */
#include <stdio.h>
#include <stdlib.h>

#include "host.h"
#include "suites.h"

static void run_all(bool portable, const char *filter) {
    host.env.portable = portable;
#define RUN_SUITE(name) run_suite(#name, name##_suite, filter);
    EACH_SUITE(RUN_SUITE)
}

int main(int argc, char **argv) {
    const char *filter = argc > 1 ? argv[1] : "";
    if (strcmp(seq_kernel_name(NULL), "portable") == 0)
        puts("This CPU has no vector kernel, so only the portable kernel is tested.");
    else
        run_all(false, filter);
    run_all(true, filter);
    return report_totals() ? EXIT_SUCCESS : EXIT_FAILURE;
}
