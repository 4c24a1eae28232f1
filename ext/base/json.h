/* Reads flat JSON arrays (RFC 8259), and writes JSON values. */
#ifndef EXT_BASE_JSON_H
#define EXT_BASE_JSON_H

#include "base/cell.h"
#include "io/bytes.h"

typedef enum json_type {
    JSON_NUMBER,
    JSON_STRING,
    JSON_OTHER /* null, true, false, an array or an object: nothing that a sequence can hold */
} json_type;

typedef struct json_item {
    json_type type;
    seq_text source; /* as it is written */
    seq_text text;   /* a string's content, valid until the next item; otherwise the source */
} json_item;

typedef struct json_reader {
    connection *conn;
    seq_text whole;
    size_t at;
    uint64_t count; /* of the items so far */
    seq_buffer string;
} json_reader;

json_reader json_start(connection *conn, seq_text text);

/* Reads the next item. False at the end of the array, or on failure. Stop at a JSON_OTHER. */
bool json_next(json_reader *reader, json_item *item);
void json_finish(json_reader *reader);

/* An item for a message, as describe_value() gives a value. */
char *json_describe(const json_item *item);

void json_append(sqlite3_str *out, const cell *value);

/* Fails if no array of `count` items could be a result. */
bool json_may_fit(connection *conn, uint64_t count);

/* Makes `out` the function's result, marked as JSON for SQLite's own functions, and frees it. */
void json_result(connection *conn, sqlite3_context *context, sqlite3_str *out);

#endif
