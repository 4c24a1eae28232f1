/* Reads and writes JSON (RFC 8259). */
#ifndef EXT_BASE_JSON_H
#define EXT_BASE_JSON_H

#include "base/cell.h"
#include "runtime/bytes.h"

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

/* Starts on a flat array. */
json_reader json_start(connection *conn, seq_text text);

/* Reads the next item. False at the end of the array, or on failure. Stop at a JSON_OTHER. */
bool json_next(json_reader *reader, json_item *item);
void json_finish(json_reader *reader);

/* Nested values are read with these, each of which returns false on failure. */
json_reader json_open(connection *conn, seq_text text);
/* Reads a value, or only the bracket that opens an array or an object. */
bool json_value(json_reader *reader, json_item *item);
/* Each moves to the value at `index` of the array or object that is open, or past its end and
 * returns false. */
bool json_element(json_reader *reader, size_t index);
bool json_member(json_reader *reader, size_t index, json_item *name);
/* Requires that nothing is left. */
bool json_end(json_reader *reader);

/* The first byte tells objects, arrays, null, true and false apart. */
static inline bool json_starts_with(const json_item *item, char byte) {
    return item->source.bytes[0] == byte;
}

/* An item for a message, as describe_value() gives a value. */
char *json_describe(const json_item *item);

void json_append(sqlite3_str *out, const cell *value);

/* Fails if no array of `count` items could be a result. */
bool json_may_fit(connection *conn, uint64_t count);

/* Makes `out` the function's result, marked as JSON for SQLite's own functions, and frees it. */
void json_result(connection *conn, sqlite3_context *context, sqlite3_str *out);

#endif
