/*
 * The kinds of blob behind one interface, so that each test of paging, damage or failure
 * serves all of them. Each kind has a probe, which puts every sort of query and judges the answers.
 *
 * A row of `specimens` in kind.c names a kind, a shape of data and build options, and puts that
 * blob through all of those tests.
 */
#ifndef TEST_KIND_H
#define TEST_KIND_H

#include "data.h"
#include "host.h"

/* How a probe asks and judges. Zeroed, it asks about every item and wants every answer right. */
typedef struct trial {
    size_t samples;    /* if not 0, about this many items are asked about */
    seq_status excuse; /* if not SEQ_OK, a query may give this in place of its answer */
    bool crafted;      /* any answer will do, or SEQ_RANGE, or SEQ_CORRUPT */
    uint64_t excused;  /* how many queries gave the excuse */
} trial;

/* The item to ask about after `at`, of `count`. The last is never skipped. */
size_t next_sample(const trial *rules, size_t at, size_t count);

/* Judges a query's status. Returns whether its answer must be right. */
#define ANSWERED(rules, status) judge(__FILE__, __LINE__, rules, status, SEQ_OK)
#define CHECK_NO_ANSWER(rules, status) (void)judge(__FILE__, __LINE__, rules, status, SEQ_RANGE)
bool judge(const char *file, int line, trial *rules, seq_status status, seq_status expected);

/* Picks a range of `size` items, of any order of magnitude. Returns its length. */
size_t random_range(size_t size, size_t *first);

typedef struct kind {
    seq_kind id;
    seq_status (*build)(content data, seq_blob *blob);
    seq_status (*open)(seq_origin origin, void **opened, seq_error *error);
    void (*close)(void *opened);
    seq_status (*check)(void *opened, seq_error *error);
    size_t (*length)(const void *opened);
    /* Reads the first data->length items into scratch. What it cannot read is left empty. */
    seq_status (*list)(void *opened, content *data);
    void (*probe)(void *opened, content data, trial *rules);
} kind;

extern const kind sequence_kind, rowset_kind, vocabulary_kind, permutation_kind, relation_kind;
extern const kind word_blocks_kind, word_numbers_kind, dates_kind, reals_kind;

/* For every kind that opens as a seq_view. */
seq_status open_view(seq_origin origin, void **opened, seq_error *error);
void close_view(void *view);
seq_status check_view(void *view, seq_error *error);
size_t view_length(const void *view);
seq_status list_view(void *view, content *data);

/* The values of a self-index of words are the words' numbers, so they must count from 0. */
extern const kind self_index_kind, word_index_kind;

/* These must succeed. The blob is in scratch. */
seq_blob must_build(const kind *type, content data);
void *must_open(const kind *type, seq_origin origin);
void *open_built(const kind *type, content data);

/* Opens a blob, probes and checks it, and closes it. */
void verify_blob(const kind *type, seq_origin origin, content data, size_t samples);
/* The same for a blob that it builds of `data`. */
void verify_built(const kind *type, content data, size_t samples);

/* Between them the specimens hold every structure that a blob can have. */
typedef struct specimen {
    const char *name;
    const kind *type;
    const char *shape; /* NULL for words or dates */
    const char *options;
} specimen;

/* Ends with a NULL name. */
extern const specimen specimens[];

content specimen_content(const specimen *sample, size_t length);

#define RUN_ON_SPECIMENS(function)                                                                 \
    for (const specimen *each = specimens; each->name; each++) RUN_WITH(function, each, each->name)

#endif
