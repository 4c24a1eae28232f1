/*
 *     list  := option ...            with commas or spaces between
 *     option := name = value         a value that has either of those is quoted
 */
#include "import/options.h"

#include <string.h>

#include "base/limit.h"
#include "base/number.h"

/* A list of them ends with a NULL word. */
typedef struct choice {
    const char *word;
    int meaning;
} choice;

static const choice encodings[] = {{"utf-8", CSV_UTF8},
                                   {"utf-16le", CSV_UTF16LE},
                                   {"utf-16be", CSV_UTF16BE},
                                   {"windows-1252", CSV_WINDOWS_1252},
                                   {"utf8", CSV_UTF8},
                                   {"utf-16", CSV_UTF16},
                                   {"cp1252", CSV_WINDOWS_1252},
                                   {"latin1", CSV_WINDOWS_1252},
                                   {"latin-1", CSV_WINDOWS_1252},
                                   {"iso-8859-1", CSV_WINDOWS_1252},
                                   {0}};
static const choice separators[] = {{"comma", ','},    {"semicolon", ';'},
                                    {"tab", '\t'},     {"\\t", '\t'},
                                    {"bar", '|'},      {"space", CSV_SPACES},
                                    {"  ", CSV_GAPS},  {"none", CSV_NO_SEPARATOR},
                                    {"gap", CSV_GAPS}, {0}};
static const choice flags[] = {{"0", false}, {"1", true}, {0}};
static const choice orders[] = {{"dmy", CSV_DMY}, {"mdy", CSV_MDY}, {0}};
static const choice marks[] = {{"point", CSV_POINT}, {"comma", CSV_COMMA}, {0}};
static const choice quotings[] = {{"double", false}, {"none", true}, {0}};

const char *csv_encoding_name(csv_encoding encoding) {
    return encodings[encoding - CSV_UTF8].word;
}

static int choose(connection *conn, const choice *choices, seq_text value, const char *rule) {
    for (; choices->word; choices++)
        if (seq_text_is(value, choices->word)) return choices->meaning;
    fail(conn, SQLITE_ERROR, "%s, not %z", rule, describe_text(value));
    return 0;
}

static int choose_separator(connection *conn, seq_text value) {
    unsigned char only = value.size == 1 ? (unsigned char)value.bytes[0] : 0;
    if (only > 0 && only < 0x80 && !strchr("\"\r\n", only)) return only;
    return choose(conn, separators, value,
                  "separator must be an ASCII character, comma, semicolon, tab, bar, space, gap or "
                  "none");
}

static bool set_count(connection *conn, seq_text value, const char *rule, uint64_t *count) {
    int64_t given = 0;
    if (!text_is_integer(value, &given) || given < 0)
        fail(conn, SQLITE_ERROR, "%s, not %z", rule, describe_text(value));
    *count = (uint64_t)given;
    return !failed(conn);
}

static void add_null(connection *conn, seq_text value, csv_options *options) {
    if (options->null_count < CSV_MAX_NULLS)
        options->nulls[options->null_count++] = value;
    else
        fail(conn, SQLITE_ERROR, "null may be given at most %d times", CSV_MAX_NULLS);
}

static void set_option(connection *conn, seq_text name, seq_text value, csv_options *options) {
    if (seq_text_is(name, "separator"))
        options->separator = choose_separator(conn, value);
    else if (seq_text_is(name, "encoding"))
        options->encoding = (csv_encoding)choose(
            conn, encodings, value, "encoding must be utf-8, utf-16le, utf-16be or windows-1252");
    else if (seq_text_is(name, "header"))
        options->header =
            choose(conn, flags, value, "header must be 0 or 1") ? CSV_HAS_HEADER : CSV_NO_HEADER;
    else if (seq_text_is(name, "skip"))
        options->has_skip =
            set_count(conn, value, "skip must be a number of lines", &options->skip);
    else if (seq_text_is(name, "rows"))
        options->has_rows = set_count(conn, value, "rows must be a count", &options->rows);
    else if (seq_text_is(name, "null"))
        add_null(conn, value, options);
    else if (seq_text_is(name, "dates"))
        options->dates = (csv_order)choose(conn, orders, value, "dates must be dmy or mdy");
    else if (seq_text_is(name, "decimal"))
        options->decimal = (csv_mark)choose(conn, marks, value, "decimal must be point or comma");
    else if (seq_text_is(name, "quote"))
        options->ignores_quotes = choose(conn, quotings, value, "quote must be double or none");
    else if (seq_text_is(name, "fill"))
        options->fills = choose(conn, flags, value, "fill must be 0 or 1");
    else
        fail(conn, SQLITE_ERROR,
             "unknown option %z: there are separator, encoding, header, skip, rows, null, dates, "
             "decimal, quote and fill",
             describe_text(name));
}

static seq_text take_bytes(seq_text *list, size_t size) {
    seq_text taken = {list->bytes, size};
    *list = (seq_text){list->bytes + size, list->size - size};
    return taken;
}

/* Takes bytes off `*list` for as long as they are in `set`, or are not. */
static seq_text take_while(seq_text *list, const char *set, bool members) {
    size_t size = 0;
    while (size < list->size && (list->bytes[size] && strchr(set, list->bytes[size])) == members)
        size++;
    return take_bytes(list, size);
}

/* A comma or a tab that stands alone is a value, as in "separator=,". */
static bool take_value(seq_text *list, bool is_separator, seq_text *value) {
    take_while(list, " ", true);
    if (list->size == 0) return false;
    char first = list->bytes[0];
    if (first == '\'' || first == '"') {
        take_bytes(list, 1);
        *value = take_while(list, first == '"' ? "\"" : "'", false);
        return list->size > 0 && take_bytes(list, 1).size > 0;
    }
    *value = take_while(list, " \t\r\n,", false);
    if (value->size == 0 && is_separator) *value = take_bytes(list, 1);
    return value->size > 0;
}

bool csv_options_parse(connection *conn, seq_text list, csv_options *options) {
    *options = (csv_options){0};
    within_limit(conn, "a list of options", list.size, MAX_SPECIFIER_BYTES);
    while (!failed(conn) && (take_while(&list, " \t\r\n,", true), list.size > 0)) {
        seq_text whole = list;
        seq_text name = take_while(&list, " \t\r\n,=", false);
        seq_text value;
        take_while(&list, " ", true);
        if (list.size > 0 && take_bytes(&list, 1).bytes[0] == '=' &&
            take_value(&list, seq_text_is(name, "separator"), &value))
            set_option(conn, name, value, options);
        else
            fail(conn, SQLITE_ERROR, "expected an option as name=value, not %z",
                 describe_text(whole));
    }
    return !failed(conn);
}
