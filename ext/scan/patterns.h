/*
 * The LIKE and GLOB patterns that one column must match, as the test of its set of values.
 *
 * SQLite's built-in functions are called directly, when a word is first met. Their verdicts are
 * kept, in two bits for each word of a segment, while the table and the patterns stay the same.
 *
 * A function of the host's own could do anything, even change the table, so it is called only
 * before a scan starts (patterns_ask_host()). A word that it has not been asked about passes, as
 * does NULL, and SQLite must test the rows again.
 *
 * The host's function is asked about each word only where there are at least 8 rows for each, and
 * those words may take a quarter of `cache_bytes`. SQLite also tests each matching row again before
 * 3.51, and for a pattern that is not a literal or is a LIKE with a prefix.
 */
#ifndef EXT_SCAN_PATTERNS_H
#define EXT_SCAN_PATTERNS_H

#include "rows/bounds.h"

typedef struct word_pattern_kind {
    bool is_glob;
    bool is_redefined; /* the host has its own function for it */
} word_pattern_kind;

/* Zeroed, it is ready for patterns_start(). */
typedef struct patterns {
    value_test test; /* first, so that it leads back here */
    table *rows;
    size_t column;
    seq_buffer asked; /* the patterns */
    bool has_redefined;
    seq_buffer word; /* the one that is being tested, with zeros after it */

    /* What is known of the patterns in `known`: */
    seq_buffer known;
    uint64_t epoch;
    struct word_verdicts *verdicts; /* for each segment, in that epoch */
    size_t verdict_count;
    wordlist judged; /* by the host's own functions */
    bool *is_rejected;
    size_t rejected_capacity;
    uint64_t unjudged_rows; /* in the scans that have gone without them */
} patterns;

/* Whether a value is text, and not so long that SQLite would refuse it as a pattern. */
bool pattern_is_usable(connection *conn, sqlite3_value *value);

/* Whether it is, and sqlite3_strlike() or sqlite3_strglob() gives just what the built-in operator
 * would. */
bool pattern_is_exact(connection *conn, bool is_glob, sqlite3_value *value);

/* Empties the list of patterns. What is known of them serves again if the same ones are added. */
void patterns_start(patterns *all, table *rows, size_t column);
void patterns_add(patterns *all, word_pattern_kind kind, seq_text pattern);
void patterns_free(patterns *all);

/* Call it when all have been added. Returns whether the host has yet to be asked about words. */
bool patterns_seal(patterns *all);

/* Runs the host's own functions on the words of the segments in `rowids`, if that is paid for by
 * the rows that SQLite would test instead: about `row_count` in this scan. */
void patterns_ask_host(patterns *all, range rowids, uint64_t row_count);

/* ---- In a segment ---- */

/* Says whether each of some raw values passes. */
void patterns_test(patterns *all, segment *seg, const int64_t *raws, size_t count, bool *passes);

/* The same for the raw values from `first` on, whose words are quicker to read. */
void patterns_test_in_order(patterns *all, segment *seg, int64_t first, size_t count, bool *passes);

/* At least the number of its words that have no verdict. */
uint32_t patterns_untested(patterns *all, const segment *seg);

#endif
