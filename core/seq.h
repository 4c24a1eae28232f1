/*
 * The sqlite-seq core: compressed sequences of 64-bit integers that answer access, rank and select
 * without being decompressed. This is the only public header.
 *
 * seq_build() turns an array into a blob: position-independent, little-endian, checksummed bytes.
 * seq_open() or seq_open_paged() gives a view of a blob, which is queried in place.
 *
 * Positions and occurrence numbers count from 0, and ranges are half-open.
 *
 * Nothing here aborts or has global state. Damaged bytes give SEQ_CORRUPT. Crafted bytes with valid
 * checksums may give wrong answers, but every call stays in bounds and ends; seq_check() finds
 * them. One thread at a time may use a view, or a cache with all of its views.
 */
#ifndef SEQ_H
#define SEQ_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define SEQ_VERSION "0.2.0"

/* The most values in one blob. Elias-Fano takes up to 3 bits a value, and those must be numbered
 * in 32 bits. */
#define SEQ_MAX_LENGTH ((uint64_t)1 << 30)

/* ---- Statuses ---- */

typedef enum seq_status {
    SEQ_OK = 0,
    SEQ_RANGE = 1,       /* the question has no answer: no such position or occurrence */
    SEQ_NOMEM = 2,       /* the allocator refused */
    SEQ_INTERRUPTED = 3, /* seq_env.interrupted said to stop */
    SEQ_IO = 4,          /* seq_reader.read failed */
    SEQ_INVALID = 5,     /* a bad option, or values that do not suit it */
    SEQ_TOO_BIG = 6,     /* more than SEQ_MAX_LENGTH values */
    SEQ_FOREIGN = 7,     /* the bytes are not a blob of the kind wanted */
    SEQ_NEWER = 8,       /* the blob needs a later version of this library */
    SEQ_CORRUPT = 9      /* the blob is cut short or damaged */
} seq_status;

/* A static description of a status. */
const char *seq_status_text(seq_status status);

/* Receives the cause of a failure. Wherever one is taken it may be NULL. */
typedef struct seq_error {
    char message[200];
} seq_error;

/* ---- The environment ---- */

/* The most threads that work together, the caller's among them. */
#define SEQ_MAX_THREADS 64U

/* Threads that sleep between builds. It serves one calling thread at a time. */
typedef struct seq_thread_pool seq_thread_pool;

/* What the host provides. Zero, in any field, means the default; so does a NULL seq_env. It must
 * outlive whatever is made with it. Later versions may add fields, so initialise it by name. */
typedef struct seq_env {
    /* Like realloc(), and like free() when `size` is 0. */
    void *(*resize)(void *user, void *memory, size_t size);
    /* Polled during builds and checks. True stops them with SEQ_INTERRUPTED. */
    bool (*interrupted)(void *user);
    void *user;
    /* Use the portable kernels even where the CPU has faster ones. Bytes and answers are equal. */
    bool portable;
    /* Large builds run some loops on up to this many threads. The bytes are equal,
     * and the functions here are still called only from the caller's thread. */
    unsigned threads;
    /* Told how far a build has come: an estimate that starts at 0 and only rises, in at most a
     * thousand steps. It gets 1 when the blob is made, and so never in a build that fails. */
    void (*progress)(void *user, double done);
    /* Keeps those threads. Without it, they are started for each loop. */
    seq_thread_pool *pool;
    /* Random bits for the seeds of hash tables, so that no one can choose values that make a build
     * slow. Without them the seeds come from addresses, which most systems randomize. */
    uint64_t hash_secret;
} seq_env;

/* Returns NULL when out of memory. No thread starts until one is needed. */
seq_thread_pool *seq_thread_pool_new(const seq_env *env);
/* Stops the threads. NULL is allowed. */
void seq_thread_pool_free(seq_thread_pool *pool);

/* The kernels that views opened with `env` run on: "avx2", "neon" or "portable". */
const char *seq_kernel_name(const seq_env *env);

/* Frees a blob from seq_build(). NULL is allowed. */
void seq_free(const seq_env *env, void *memory);

/* ---- Building ---- */

typedef struct seq_blob {
    uint8_t *bytes;
    size_t size;
} seq_blob;

/* Compresses `values`. `options` is NULL or a list such as "layout=sorted, partition=auto". Equal
 * input gives equal bytes on every machine. */
seq_status seq_build(const seq_env *env, const int64_t *values, size_t length, const char *options,
                     seq_blob *blob, seq_error *error);

/* ---- Opening ---- */

typedef struct seq_view seq_view;

/* Blobs store these numbers. A call on a view of the wrong kind gives SEQ_FOREIGN. */
typedef enum seq_kind {
    SEQ_KIND_SEQUENCE = 1,
    SEQ_KIND_ROWSET = 2,      /* only within a table */
    SEQ_KIND_VOCABULARY = 3,  /* only within a table */
    SEQ_KIND_PERMUTATION = 4, /* also a sequence */
    SEQ_KIND_RELATION = 5,
    SEQ_KIND_SELF_INDEX = 6,
    SEQ_KIND_DATES = 7,        /* only within a table */
    SEQ_KIND_REALS = 8,        /* only within a table */
    SEQ_KIND_WORD_BLOCKS = 9,  /* only within a table */
    SEQ_KIND_WORD_NUMBERS = 10 /* only within a table */
} seq_kind;

/* Opens a blob in memory, at any alignment, and verifies all of its checksums. The view borrows
 * the bytes. */
seq_status seq_open(const seq_env *env, const void *bytes, size_t size, seq_view **view,
                    seq_error *error);

/* Holds pages of blobs that are read on demand, and evicts the least recently used. */
typedef struct seq_cache seq_cache;

/* Returns NULL when out of memory. A cache may always hold about 300 KiB, whatever its budget. It
 * also holds the indexes that its views build, of archives and of powers, and evicts those that are
 * not in use. */
seq_cache *seq_cache_new(const seq_env *env, uint64_t budget_bytes);
void seq_cache_set_budget(seq_cache *cache, uint64_t budget_bytes);
/* A sequence in heavy use is expanded in its cache, by row and by value, as far as there is room.
 * This turns that off, or on again. */
void seq_cache_set_expansions(seq_cache *cache, bool are_allowed);
uint64_t seq_cache_used(const seq_cache *cache);
/* Close the cache's views first. NULL is allowed. */
void seq_cache_free(seq_cache *cache);

/* A blob of `size` bytes that is kept elsewhere. */
typedef struct seq_reader {
    /* Copies exactly `count` bytes. Any status but SEQ_OK is returned by the call that read. */
    seq_status (*read)(void *user, uint64_t offset, size_t count, void *destination);
    void *user;
    uint64_t size;
} seq_reader;

/* Opens a blob by reading only its front. Queries read the pages that they touch, verify them on
 * arrival and keep them in `cache`. A query that failed to read may be tried again. */
seq_status seq_open_paged(seq_cache *cache, const seq_reader *reader, seq_view **view,
                          seq_error *error);

/* NULL is allowed. */
void seq_close(seq_view *view);

seq_kind seq_kind_of(const seq_view *view);

/* Verifies every checksum and every invariant. The error names the first that is broken. */
seq_status seq_check(seq_view *view, seq_error *error);

/* The values of a sequence or a self-index, or the pairs of a relation. */
uint64_t seq_length(const seq_view *view);

/* ---- Sequences ---- */

/* 0 for a blob that is not a sequence. */
uint64_t seq_distinct(const seq_view *view);

/* The value at `position`. SEQ_RANGE past the end. */
seq_status seq_access(seq_view *view, uint64_t position, int64_t *value);

/* The occurrences of `value` in [0, end). `end` is clipped to the length. */
seq_status seq_rank(seq_view *view, int64_t value, uint64_t end, uint64_t *count);

/* The position of occurrence number `occurrence` of `value`. SEQ_RANGE if there is none. */
seq_status seq_select(seq_view *view, int64_t value, uint64_t occurrence, uint64_t *position);

/* The same three for `count` unrelated queries, in any order. They run in step, so that their cache
 * misses overlap: a few dozen at a time are several times faster than one by one. The answers may
 * overwrite the positions, ends or occurrences. */

/* SEQ_RANGE unless all the positions exist. */
seq_status seq_access_batch(seq_view *view, const uint64_t *positions, size_t count,
                            int64_t *values);
seq_status seq_rank_batch(seq_view *view, const int64_t *values, const uint64_t *ends, size_t count,
                          uint64_t *counts);
/* An occurrence that does not exist gets SEQ_NOWHERE, and is no failure. */
seq_status seq_select_batch(seq_view *view, const int64_t *values, const uint64_t *occurrences,
                            size_t count, uint64_t *positions);
#define SEQ_NOWHERE UINT64_MAX

/* The positions of occurrences [first, first + count) of `value`, far faster than one select for
 * each. SEQ_RANGE unless all of them exist. */
seq_status seq_positions(seq_view *view, int64_t value, uint64_t first, size_t count,
                         uint64_t *positions);

/* The values at [first, first + count). SEQ_RANGE unless all of them exist. */
seq_status seq_decode(seq_view *view, uint64_t first, size_t count, int64_t *values);

/* The distinct values numbered [first, first + count) in ascending order, and how often each
 * occurs. SEQ_RANGE unless all of them exist. */
seq_status seq_histogram(seq_view *view, uint64_t first, size_t count, int64_t *values,
                         uint64_t *counts);

/* ---- Order. Positions [first, end) are clipped to the length. ---- */

/* The positions whose value is from `low` through `high`. */
seq_status seq_count_between(seq_view *view, int64_t low, int64_t high, uint64_t first,
                             uint64_t end, uint64_t *count);

/* The value that `k` others precede in sorted order. SEQ_RANGE if there is none. */
seq_status seq_kth(seq_view *view, uint64_t k, uint64_t first, uint64_t end, int64_t *value);

seq_status seq_distinct_within(seq_view *view, uint64_t first, uint64_t end, uint64_t *count);

/* Up to `k` most frequent values, by falling count and then by value. `*found` says how many. */
seq_status seq_top(seq_view *view, size_t k, uint64_t first, uint64_t end, int64_t *values,
                   uint64_t *counts, size_t *found);

/* The first position whose value is at least `value`, or else the length. */
seq_status seq_seek(seq_view *view, int64_t value, uint64_t *position);

/* ---- Permutations ---- */

/* Compresses a permutation of 0..length-1 or of 1..length; anything else is SEQ_INVALID. As a
 * sequence it has those values, but the calls below count from 0 either way. */
seq_status seq_perm_build(const seq_env *env, const int64_t *values, size_t length,
                          const char *options, seq_blob *blob, seq_error *error);

/* Each gives SEQ_RANGE for an argument that is not below the length. */
seq_status seq_perm_apply(seq_view *view, uint64_t element, uint64_t *image);
seq_status seq_perm_inverse(seq_view *view, uint64_t image, uint64_t *element);

/* Its time does not depend on `exponent`. Unless the blob was built with the option "power=T", the
 * first call builds an index in O(length), which the view keeps. */
seq_status seq_perm_power(seq_view *view, uint64_t element, int64_t exponent, uint64_t *image);

/* ---- Relations and graphs ---- */

/* Compresses `count` pairs, in any order. Repeats count once. */
seq_status seq_rel_build(const seq_env *env, const int64_t *sources, const int64_t *targets,
                         size_t count, const char *options, seq_blob *blob, seq_error *error);

seq_status seq_rel_contains(seq_view *view, int64_t source, int64_t target, bool *related);

/* The end of its pairs that a node is at. Its neighbors are at the other, in ascending order. */
typedef enum seq_end {
    SEQ_SOURCE = 0,
    SEQ_TARGET = 1
} seq_end;

seq_status seq_rel_degree(seq_view *view, seq_end end, int64_t node, uint64_t *count);

/* How many neighbors are at most `last`. */
seq_status seq_rel_rank(seq_view *view, seq_end end, int64_t node, int64_t last, uint64_t *count);

/* Neighbors [first, first + count). SEQ_RANGE unless all of them exist. */
seq_status seq_rel_neighbors(seq_view *view, seq_end end, int64_t node, uint64_t first,
                             size_t count, int64_t *neighbors);

/* ---- Self-indexes. In one of words, which SQL makes, the values are the words' numbers. ---- */

/* Builds an FM-index, which replaces the text and finds any phrase in it. */
seq_status seq_fm_build(const seq_env *env, const int64_t *text, size_t length, const char *options,
                        seq_blob *blob, seq_error *error);

/* The occurrences of a phrase, which may overlap. An empty one has none. */
seq_status seq_fm_count(seq_view *view, const int64_t *phrase, size_t length, uint64_t *count);

/* The positions of any `count` of them, in ascending order. SEQ_RANGE if there are fewer. */
seq_status seq_fm_locate(seq_view *view, const int64_t *phrase, size_t length, size_t count,
                         uint64_t *positions);

/* The values that follow a phrase, in ascending order, and how often each does. It stops after
 * `room` of them, and sets `*found` to how many it has given. */
seq_status seq_fm_next(seq_view *view, const int64_t *phrase, size_t length, size_t room,
                       int64_t *values, uint64_t *counts, size_t *found);

/* For each of `count` terms, the longest phrase of the terms that ends with it and occurs in the
 * text: its length, and its occurrences. Both are 0 for a term that the text lacks. */
seq_status seq_fm_longest(seq_view *view, const int64_t *terms, size_t count, uint64_t *lengths,
                          uint64_t *counts);

/* The text at [first, first + count). SEQ_RANGE unless all of it exists. */
seq_status seq_fm_extract(seq_view *view, uint64_t first, size_t count, int64_t *values);

#ifdef __cplusplus
}
#endif

#endif
