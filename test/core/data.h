/* Generated input. All of it is in scratch memory. */
#ifndef TEST_DATA_H
#define TEST_DATA_H

#include "sequence/options.h"

/* What a blob holds: values, or for a vocabulary words. */
typedef struct content {
    size_t length;
    int64_t *values;
    seq_text *words;
    const char *options; /* to build it with, or NULL */
} content;

typedef struct shape {
    const char *name;
    /* Value number `at`. `previous` is 0 for the first. */
    int64_t (*next)(size_t at, size_t length, int64_t previous);
    /* In place of `next`, for values that must be made all at once. */
    void (*fill)(content data);
} shape;

/* A shape that is named after its `next`. */
#define NAMED(name)                                                                                \
    { #name, name, NULL }

/* Each list ends with a NULL name. A run shape is a sequence of a few rising or falling runs. The
 * values of a set ascend strictly, and those of a permutation count from 0. */
extern const shape sequence_shapes[], run_shapes[], set_shapes[], permutation_shapes[];
/* Sequences with a pattern that some layout takes out of them. */
extern const shape pattern_shapes[];
/* Each two values of these are a pair: its source, and then its target. */
extern const shape relation_shapes[];
/* The keys of doubles, which ascend strictly. */
extern const shape real_shapes[];

content generate(const shape *form, size_t length);
/* By the name of a shape in any list. */
content generate_named(const char *name, size_t length);

void shuffle(int64_t *values, size_t length);

/* A permutation that is made of runs of about equal length. */
typedef struct planting {
    size_t runs;
    bool contiguous, strict; /* whether a run's positions, and its values, are consecutive */
    unsigned falling;        /* how many of every two runs fall */
} planting;

content generate_runs(planting plan, size_t length);

/* Words in ascending order, of any bytes, many with long shared prefixes. */
content generate_words(size_t length);
/* Dates in ascending order, in every spelling. */
content generate_dates(size_t length);

#endif
