#include "base/attachment.h"

#include "base/connection.h"

void *attach(connection *conn, attachment **list, const attachment_type *type) {
    void *state = attached(*list, type);
    if (state) return state;
    attachment *added = allocate_zeroed(conn, 1, sizeof *added + type->size);
    if (!added) return NULL;
    added->type = type;
    added->next = *list;
    *list = added;
    return added->state;
}

void attachments_free(attachment **list) {
    while (*list) {
        attachment *first = *list;
        *list = first->next;
        if (first->type->clear) first->type->clear(first->state);
        sqlite3_free(first);
    }
}
