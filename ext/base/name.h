/* SQL identifiers, and the dotted names that users give for sources. */
#ifndef EXT_BASE_NAME_H
#define EXT_BASE_NAME_H

#include "base/connection.h"
#include "sequence/options.h"

/* Takes an identifier off `*text`, with the spaces around it, and writes it with a terminator to
 * `out`, which needs text->size + 1 bytes. It may be quoted with "", ``, '' or []; a bare one ends
 * at any byte of `stops`. False if there is none, or its quote is not closed. */
bool identifier_take(seq_text *text, const char *stops, char *out);

enum {
    MAX_NAME_PARTS = 3
};

/* Up to three identifiers with dots between them, and perhaps "#rowid". */
typedef struct dotted_name {
    const char *parts[MAX_NAME_PARTS];
    int count;
    bool has_rowid;
    int64_t rowid;
    seq_text path; /* the text before any "#", borrowed */
    char *storage; /* of the parts, for sqlite3_free() */
} dotted_name;

/* Free name->storage even if this fails. */
bool name_parse(connection *conn, seq_text text, dotted_name *name);

/* An SQL literal that names a column as a source, for sqlite3_free() or "%z". */
char *name_literal(const char *table_name, const char *column_name);

#endif
