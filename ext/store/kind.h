/*
 * What one kind of store does differently from another. A seq table (`rows_kind`) is the plain
 * case, and has only `apply`. store/sets.h has the other kind.
 */
#ifndef EXT_STORE_KIND_H
#define EXT_STORE_KIND_H

#include "base/value_set.h"
#include "store/log.h"

/* Any function but `apply` may be NULL. */
typedef struct store_kind {
    const char *module;
    unsigned source_kind; /* its table's `kind` */
    size_t size;          /* of its own struct, which starts with a store and is otherwise zeroed */

    /* Replays any record but the columns and the segments. False if it is malformed, or on failure.
     */
    bool (*apply)(struct store *shared, log_tag tag, seq_scanner *in);

    /* For a kind that replays the log into state of its own, beside the table: */
    void (*clear)(struct store *shared);
    void (*undo)(struct store *shared, undo_step step); /* once any row has been taken back */
    void (*write_state)(const struct store *shared, log_writer *log); /* after a fold's segments */
    uint64_t (*memory)(const struct store *shared);
    void (*check)(struct store *shared);

    /* For a kind whose cells are labels, several of which stand for one value. It cannot be read in
     * order of value, and it is folded whole. */
    void (*add_labels)(struct store *shared, int64_t value, value_set *labels);
    /* Replaces labels by their values. It only reads the store, so any thread may call it. */
    void (*resolve_labels)(const struct store *shared, connection *conn, int64_t *labels,
                           size_t count);
    uint64_t (*fold_saving)(const struct store *shared); /* in bits; 0 if it is too small a share */
} store_kind;

extern const store_kind rows_kind;

static inline bool kind_has_labels(const store_kind *kind) {
    return kind->resolve_labels != NULL;
}

#endif
