/* Generated input. All of it is in scratch memory. */
#ifndef TEST_DATA_H
#define TEST_DATA_H

#include "seq/options.h"

/* What a blob holds: values, or for a vocabulary words. */
typedef struct content {
    size_t length;
    int64_t *values;
    seq_text *words;
} content;

typedef struct shape {
    const char *name;
    /* Value number `at`. `previous` is 0 for the first. */
    int64_t (*next)(size_t at, size_t length, int64_t previous);
} shape;

/* Each list ends with a NULL name. The values of a set ascend strictly. */
extern const shape sequence_shapes[], set_shapes[];

content generate(const shape *form, size_t length);
/* By the name of a shape in either list. */
content generate_named(const char *name, size_t length);

/* Words in ascending order, of any bytes, many with long shared prefixes. */
content generate_words(size_t length);

#endif
