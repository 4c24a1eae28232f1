#include "target.h"

#include <stdio.h>
#include <stdlib.h>

#include "database.h"

const target *const targets[] = {&sequence_target,   &permutation_target,
                                 &relation_target,   &self_index_target,
                                 &vocabulary_target, &table_target,
                                 &bookmark_target,   &options_target,
                                 &text_target,       &query_target,
                                 &statement_target,  &import_target,
                                 &batches_target,    NULL};

void targets_start(void) {
    run_suite("fuzz", database_start, "");
}

const target *target_named(const char *name) {
    size_t size = strcspn(name, ".");
    for (const target *const *each = targets; *each; each++)
        if (strlen((*each)->name) == size && strncmp((*each)->name, name, size) == 0) return *each;
    (void)fprintf(stderr, "\"%s\" names no fuzz target\n", name);
    exit(EXIT_FAILURE);
}

typedef struct job {
    const target *chosen;
    size_t number; /* which seeds the random numbers */
    input given;
    seq_text *made;
} job;

static bool run_job(const char *name, void (*function)(const void *), const job *work) {
    char number[24];
    (void)snprintf(number, sizeof number, "%zu", work->number);
    return run_variant(name, function, work, number);
}

static void run_input(const void *argument) {
    const job *work = argument;
    host.env.portable = work->given.flags & FLAG_PORTABLE;
    work->chosen->run(&work->given);
}

bool target_run(const target *chosen, seq_text bytes) {
    job work = {chosen, .given = input_parse(bytes)};
    work.number = work.given.choice;
    return run_job(chosen->name, run_input, &work);
}

static void hand_out(const job *work, const input *made) {
    seq_text bytes = input_bytes(made);
    char *copy = malloc(bytes.size);
    CHECK(copy);
    *work->made = (seq_text){memcpy(copy, bytes.bytes, bytes.size), bytes.size};
}

static void make_seed(const void *argument) {
    const job *work = argument;
    input made = {0};
    if (work->chosen->seed(work->number, &made)) hand_out(work, &made);
}

seq_text target_seed(const target *chosen, size_t number) {
    seq_text made = {0};
    if (!run_job("seed", make_seed, &(job){chosen, number, .made = &made})) exit(EXIT_FAILURE);
    return made;
}

static void make_variant(const void *argument) {
    const job *work = argument;
    input made = work->given;
    input_vary(&made);
    hand_out(work, &made);
}

seq_text target_vary(seq_text bytes, unsigned random_seed) {
    seq_text made = {0};
    if (!run_job("vary", make_variant, &(job){NULL, random_seed, input_parse(bytes), &made}))
        exit(EXIT_FAILURE);
    return made;
}
