/* What the functions on self-indexes share. */
#ifndef EXT_FUNC_FM_SELF_INDEX_H
#define EXT_FUNC_FM_SELF_INDEX_H

#include "func/call.h"

#define SELF_INDEX_ONLY SEQ_ONLY(SEQ_KIND_SELF_INDEX)

static inline const seq_self_index *self_index_of(const source *text) {
    return text->rows->view->self_index;
}

/* Returns whether nothing has failed. */
static inline bool self_index_settle(const source *text) {
    return core_ok(text->conn, seq_view_status(text->rows->view), NULL);
}

/* A value of the index as SQL sees it. Its text is valid until the next call. */
cell self_index_cell(const source *text, int64_t value);

/* The reverse. False for a word that the index lacks. */
bool self_index_value(const source *text, const cell *given, int64_t *value);

/* Reads `terms` as values of the index, with room for one more, for sqlite3_free(). An unknown
 * word becomes a value that the index lacks. */
int64_t *argument_phrase(const call *from, int index, const source *text, size_t *count);

/* fm_build's two halves, and seq_recode on a self-index. */
void self_index_step(const call *from);
void self_index_finish(const call *from);
void self_index_recode(const call *from, source *text, const seq_options *options);

#endif
