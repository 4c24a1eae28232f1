/*
 * A filter as users write it: a JSON object over a table's columns and its rowid.
 *
 *     {"origin": ["ORD", "LGA"], "delay": {">": 15, "<=": 60}, "gate": null}
 *
 * It comes to the conditions of the WHERE clause with those literals. A list or != leaves several
 * ranges of rowids, and then each takes a scan.
 */
#ifndef EXT_SCAN_JSON_FILTER_H
#define EXT_SCAN_JSON_FILTER_H

#include "base/json.h"
#include "scan/conditions.h"
#include "scan/scan.h"

/* Zeroed, it is ready for json_filter_start(). */
typedef struct json_filter {
    conditions columns; /* its range of rowids is not used */
    value_set rowids;
    bool names_rowid;
} json_filter;

/* Lets every row pass. */
void json_filter_start(json_filter *wanted, table *rows);
void json_filter_free(json_filter *wanted);

/* conditions_require(), for the rowid too. */
void json_filter_require(json_filter *wanted, int column);

/* Each narrows the filter by an object, and returns false on failure. The first takes the reader's
 * next value, and the second a whole text. */
bool json_filter_read(json_filter *wanted, json_reader *reader);
bool json_filter_parse(json_filter *wanted, seq_text text);

/* The ranges of rowids that pass ascend, and do not overlap. Any may be empty. */
static inline size_t json_filter_range_count(const json_filter *wanted) {
    return wanted->rowids.count;
}

range json_filter_range(const json_filter *wanted, size_t index);

/* From the first of those to the last. */
range json_filter_hull(const json_filter *wanted);

/* Starts a scan of the rows in `rowids` whose columns pass, in the filter's table or a copy of it.
 */
void json_filter_scan(const json_filter *wanted, scan *source, table *rows, range rowids,
                      scan_style style);

/* About the most rows among some rowids that can pass. */
uint64_t json_filter_estimate(const json_filter *wanted, range rowids);

#endif
