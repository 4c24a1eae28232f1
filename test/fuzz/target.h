/* The fuzz targets. Each input is a case of the core tests' harness, whose checks they use. */
#ifndef FUZZ_TARGET_H
#define FUZZ_TARGET_H

#include "input.h"

typedef struct target {
    const char *name;
    void (*run)(const input *given);
    /* Makes seed number `number`, in scratch. False past the last. */
    bool (*seed)(size_t number, input *made);
} target;

extern const target sequence_target, permutation_target, relation_target, self_index_target;
extern const target vocabulary_target, table_target, bookmark_target, options_target, text_target,
    query_target, statement_target, import_target, batches_target;

/* Ends with NULL. */
extern const target *const targets[];

/* Call first. It finds the extension in $SEQ_BUILD. */
void targets_start(void);

/* `name` ends at a NUL or a dot. Exits if there is no such target. */
const target *target_named(const char *name);

/* The entry point. False if a check fails, which it prints. */
bool target_run(const target *chosen, seq_text bytes);

/* These two give bytes for free(). A seed past the last is NULL. */
seq_text target_seed(const target *chosen, size_t number);
seq_text target_vary(seq_text bytes, unsigned random_seed);

#endif
