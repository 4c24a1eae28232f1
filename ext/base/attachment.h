/*
 * Attachments: what a higher layer keeps with a connection or a table, which knows nothing of it.
 * The layer declares a static `attachment_type`, whose address is the key.
 *
 * Time: a walk down a list of a few entries.
 */
#ifndef EXT_BASE_ATTACHMENT_H
#define EXT_BASE_ATTACHMENT_H

#include <stddef.h>
#include <stdint.h>

struct connection;

typedef struct attachment_type {
    size_t size;
    void (*clear)(void *state); /* frees what the state owns; may be NULL */
} attachment_type;

typedef struct attachment {
    const attachment_type *type;
    struct attachment *next;
    uint64_t state[];
} attachment;

/* The state of this type, or NULL if none has been attached. */
static inline void *attached(attachment *list, const attachment_type *type) {
    while (list && list->type != type) list = list->next;
    return list ? list->state : NULL;
}

/* The same, but a missing one is attached, zeroed. It never moves. NULL on failure. */
void *attach(struct connection *conn, attachment **list, const attachment_type *type);

void attachments_free(attachment **list);

#endif
