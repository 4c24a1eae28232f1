/* The options of an import. Each one that is left at zero is found from the file. */
#ifndef EXT_IMPORT_OPTIONS_H
#define EXT_IMPORT_OPTIONS_H

#include "base/cell.h"

typedef enum csv_encoding {
    CSV_ANY_ENCODING,
    CSV_UTF8,
    CSV_UTF16LE,
    CSV_UTF16BE,
    CSV_WINDOWS_1252,
    CSV_UTF16 /* either way round */
} csv_encoding;

/* A separator is an ASCII character, or one of these. */
enum {
    CSV_SPACES = ' ', /* a run of spaces and tabs */
    CSV_GAPS = 0x100, /* a run of two or more */
    CSV_NO_SEPARATOR
};

typedef enum csv_header {
    CSV_ANY_HEADER,
    CSV_NO_HEADER,
    CSV_HAS_HEADER
} csv_header;

typedef enum csv_order {
    CSV_ANY_ORDER,
    CSV_DMY,
    CSV_MDY
} csv_order;

typedef enum csv_mark {
    CSV_ANY_MARK,
    CSV_POINT,
    CSV_COMMA
} csv_mark;

enum {
    CSV_MAX_NULLS = 8
};

typedef struct csv_options {
    csv_encoding encoding;
    int separator;
    csv_header header;
    csv_order dates;
    csv_mark decimal;
    bool has_skip, has_rows, ignores_quotes, fills;
    uint64_t skip, rows;
    seq_text nulls[CSV_MAX_NULLS]; /* borrowed from the list */
    size_t null_count;
} csv_options;

bool csv_options_parse(connection *conn, seq_text list, csv_options *options);

const char *csv_encoding_name(csv_encoding encoding);

#endif
