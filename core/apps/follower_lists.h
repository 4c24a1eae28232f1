/*
 * The followers of a self-index's frequent phrases, kept once they have been listed. Those phrases
 * take longest, and are the ones that a model's back-off comes to again and again. Each list is a
 * derived table (io/derived.h) of its own, found by hashing.
 *
 *     follower   | the two sizes, 4 bits each | the step from the value before | count - 1 |
 *
 * Space: about 3 bytes a follower. Time: a few ns a follower, with no branch on the data.
 */
#ifndef SEQ_APPS_FOLLOWER_LISTS_H
#define SEQ_APPS_FOLLOWER_LISTS_H

#include "io/container.h"

typedef bool seq_follower_visitor(void *user, int64_t value, uint32_t count);

/* Zeroed, it has none. */
typedef struct seq_follower_lists {
    struct seq_follower_entry **buckets;
    uint32_t count;
} seq_follower_lists;

/* What tells one phrase from all the others. */
typedef struct seq_phrase_key {
    uint32_t first_row, length;
} seq_phrase_key;

/* A list that is being made. Start one as `{.bytes.env = env}`. */
typedef struct seq_follower_list {
    seq_buffer bytes;
    int64_t last;
    uint32_t count;
} seq_follower_list;

void seq_follower_list_add(seq_follower_list *list, int64_t value, uint32_t count);

/* Takes the bytes of a whole list, if it is worth keeping and there is room. */
void seq_follower_lists_keep(seq_follower_lists *lists, seq_container *container,
                             seq_phrase_key key, seq_follower_list *list);

/* Calls `visit` on each follower until it returns false. False if the list is not kept. */
bool seq_follower_lists_visit(const seq_follower_lists *lists, seq_container *container,
                              seq_phrase_key key, seq_follower_visitor *visit, void *user);

#endif
