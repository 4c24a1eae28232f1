/*
 * Where a phrase, or each phrase of a NEAR group, starts within documents.
 *
 * A group matches at a rowid if each of its phrases has started by then, and not more than its
 * length and the group's distance before. So each instance covers a range of rowids, and the group
 * matches where all of its phrases cover. An instance counts, as in FTS5, if it covers such a
 * rowid.
 */
#ifndef EXT_SEARCH_INSTANCES_H
#define EXT_SEARCH_INSTANCES_H

#include "search/query.h"

/* Zeroed, it is ready for `conn`. */
typedef struct instance_finder {
    connection *conn;
    range_list sought, covered, matched;
} instance_finder;

/* Documents in ascending order, and a part of each, which is not empty. */
typedef struct doc_parts {
    const range *documents, *parts;
    size_t count;
} doc_parts;

/* Gives a rowid at least, in order, in each document whose part has a match, and in no other. */
const rowid_list *instances_witness(instance_finder *finder, node *group, doc_parts where);

/* Sets the `starts` of each phrase to its instances that count. */
void instances_find(instance_finder *finder, node *group, const range *documents, size_t count);

void instances_free(instance_finder *finder);

#endif
