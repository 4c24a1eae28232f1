/*
 * Rows as Apache Arrow holds them, in blobs that a package wraps without converting a value.
 *
 *     batch    | rows | validity, values and bytes of field 0 | ... of field 1 | ...
 *     buffer   | size | so many bytes | zeros up to a multiple of 8 |
 *
 * `rows` and `size` have 8 bytes, and all numbers are in the processor's order. The validity has a
 * bit for each row, lowest first, or is empty if no value is NULL. The values have 8 bytes each.
 * For text and blobs they are instead rows + 1 offsets of 4 bytes, into the third buffer.
 */
#ifndef EXT_ARROW_FIELDS_H
#define EXT_ARROW_FIELDS_H

#include "base/json.h"
#include "rows/definition.h"

enum {
    ARROW_ALIGNMENT = 8,
    /* Where the time starts in a date's text. */
    ARROW_TIME_START = sizeof "YYYY-MM-DD " - 1
};

typedef struct arrow_field {
    char *name;
    cell_type type; /* CELL_TEXT for dates, and never CELL_NUMERIC */
    /* Dates are counted from 1970 in UTC, or if the spelling has no day from midnight: */
    int64_t unit, per_day; /* nanoseconds in a unit, and units in a day; 0 unless it has dates */
    seq_date spelling;
    int64_t zone; /* the nanoseconds by which that is ahead of UTC */
    int column;   /* for the caller */
} arrow_field;

typedef struct arrow_fields {
    arrow_field *items;
    size_t count, capacity;
} arrow_fields;

/* Reads [[name, type], [name, unit, spelling], ...] into an empty list. False on failure. */
bool arrow_fields_read(json_reader *json, arrow_fields *fields);
void arrow_fields_free(arrow_fields *fields);

static inline bool arrow_has_offsets(const arrow_field *field) {
    return type_has_bytes(field->type) && field->unit == 0;
}

/* False if the field cannot hold the date exactly. */
bool arrow_count_of_date(const arrow_field *field, const seq_date *date, int64_t *count);

/* Writes a date in the field's spelling, with more digits if it needs them. It is empty if there is
 * no such date. */
seq_text arrow_date_of_count(const arrow_field *field, int64_t count, char room[SEQ_DATE_BYTES]);

#endif
