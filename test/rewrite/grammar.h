/* Random texts from a grammar, whose notation statements.grammar describes. */
#ifndef TEST_REWRITE_GRAMMAR_H
#define TEST_REWRITE_GRAMMAR_H

#include "support.h"

typedef struct grammar grammar;

/* Adds a file's rules. `rules` may be NULL. */
grammar *grammar_read(grammar *rules, const char *path);
void grammar_free(grammar *rules);

/* A text, with the choices that have made it, in preorder. */
typedef struct derivation {
    const char *start;
    struct choice *choices;
    size_t count;
    char *text;
} derivation;

derivation derive_text(const grammar *rules, const char *start, uint64_t *random);
void derivation_free(derivation *made);

/* Makes it as short as it can while the test holds for its text. */
void derivation_shrink(const grammar *rules, derivation *made,
                       bool (*holds)(void *context, const char *text), void *context);

#endif
