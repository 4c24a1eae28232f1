#include "import/options.h"

#include <string.h>

#include "base/limit.h"
#include "base/number.h"
#include "import/phrase.h"
#include "runtime/option_list.h"

enum {
    MAX_NULLS = 8
};

/* The place of `value` among words that have ", " or " or " between them. */
static unsigned choose(connection *conn, seq_text name, seq_text value, const char *words) {
    csv_phrase in = csv_phrase_of(csv_text(words));
    for (unsigned place = 0; in.next < in.end; place++) {
        size_t size = strcspn(in.next, ", ");
        if (size == value.size && sqlite3_strnicmp(in.next, value.bytes, (int)size) == 0)
            return place;
        in.next += size;
        if (!csv_take(&in, ", ")) csv_take(&in, " or ");
    }
    fail(conn, SQLITE_ERROR, "%s must be %s, not %z", name.bytes, words, describe_text(value));
    return 0;
}

static const struct {
    const char *name;
    int separator;
} separators[] = {{"comma", ','},
                  {"semicolon", ';'},
                  {"tab", '\t'},
                  {"bar", '|'},
                  {"space", CSV_SPACES},
                  {"gap", CSV_GAPS},
                  {"none", CSV_NO_SEPARATOR},
                  {"\\t", '\t'},
                  {"  ", CSV_GAPS}};

const char *csv_separator_name(int separator) {
    size_t i = 0;
    while (separators[i].separator != separator) i++;
    return separators[i].name;
}

static int choose_separator(connection *conn, seq_text value) {
    unsigned char only = value.size == 1 ? (unsigned char)value.bytes[0] : 0;
    if (only > 0 && only < 0x80 && !strchr("\"\r\n", only)) return only;
    for (size_t i = 0; i < SEQ_COUNT_OF(separators); i++)
        if (seq_text_is(value, separators[i].name)) return separators[i].separator;
    fail(conn, SQLITE_ERROR,
         "separator must be an ASCII character, comma, semicolon, tab, bar, space, gap or none, "
         "not %z",
         describe_text(value));
    return 0;
}

static bool set_count(connection *conn, seq_text name, seq_text value, csv_count *count) {
    int64_t given = 0;
    if (!text_is_integer(value, &given) || given < 0)
        fail(conn, SQLITE_ERROR, "%s must be a count, not %z", name.bytes, describe_text(value));
    *count = (csv_count)given;
    return true;
}

static void add_entry(connection *conn, csv_list *list, csv_entry entry) {
    csv_entry *entries = grow(conn, list->entries, &list->capacity, list->count + 1, sizeof entry);
    if (entries) (list->entries = entries)[list->count++] = entry;
}

/* Columns with commas between. In types= each has a type, and a type alone is for every column. */
static void add_columns(connection *conn, csv_options *options, seq_text value, csv_list *list) {
    bool are_typed = list == &options->types;
    seq_option_list words = {value, options->unused};
    do {
        csv_entry entry = {.text = seq_option_word(&words, are_typed ? ", " : ",")};
        seq_text type = are_typed ? seq_option_word(&words, ", ") : entry.text;
        if (!type.bytes) type = entry.text, entry.text = csv_text("");
        if (!type.bytes || (words.rest.size > 0 && *words.rest.bytes != ','))
            fail(conn, SQLITE_ERROR, "expected a list such as '\"unit price\"%s, n%s', not %z",
                 are_typed ? " REAL" : "", are_typed ? " TEXT" : "", describe_text(value));
        else if (are_typed)
            entry.type = (column_type)choose(
                conn, csv_text("a type"), type,
                "INTEGER, BOOLEAN, REAL, NUMERIC, TEXT, DATE, DATETIME, TIMESTAMP or TIME");
        add_entry(conn, list, entry);
    } while (!failed(conn) && seq_option_take(&words, ","));
    options->unused = words.room;
}

static void set_option(connection *conn, seq_text name, seq_text value, csv_options *options) {
    const struct {
        const char *name, *words;
        unsigned *choice, first; /* each later word means the next bit */
    } choices[] = {{"header", "0 or 1", &options->header, CSV_NO},
                   {"row_names", "0 or 1", &options->row_names, CSV_NO},
                   {"fill", "0 or 1", &options->fills, CSV_NO},
                   {"quote", "none or double", &options->quotes, CSV_NO},
                   {"escape", "none or backslash", &options->escapes, CSV_NO},
                   {"repeats", "skip or keep", &options->keeps_repeats, CSV_NO},
                   {"decimal", "point or comma", &options->decimal, CSV_POINT},
                   {"dates", "dmy, mdy or ymd", &options->dates, CSV_DMY}};
    for (size_t i = 0; i < SEQ_COUNT_OF(choices); i++) {
        if (!seq_text_is(name, choices[i].name)) continue;
        *choices[i].choice = choices[i].first << choose(conn, name, value, choices[i].words);
        return;
    }
    if (seq_text_is(name, "separator"))
        options->separator = choose_separator(conn, value);
    else if (seq_text_is(name, "encoding"))
        options->encoding = value.bytes;
    else if (seq_text_is(name, "skip"))
        options->has_skip = set_count(conn, name, value, &options->skip);
    else if (seq_text_is(name, "rows"))
        options->has_rows = set_count(conn, name, value, &options->rows);
    else if (seq_text_is(name, "units") || seq_text_is(name, "footer"))
        set_count(conn, name, value,
                  seq_text_is(name, "units") ? &options->units : &options->footer);
    else if (seq_text_is(name, "names") || seq_text_is(name, "types"))
        add_columns(conn, options, value,
                    seq_text_is(name, "names") ? &options->names : &options->types);
    else if (seq_text_is(name, "null"))
        add_entry(conn, &options->nulls, (csv_entry){.text = value});
    else
        fail(
            conn, SQLITE_ERROR,
            "unknown option %z: there are encoding, separator, quote, escape, skip, header, names, "
            "row_names, units, repeats, rows, footer, fill, types, null, decimal and dates",
            describe_text(name));
}

bool csv_options_parse(connection *conn, seq_text list, csv_options *options) {
    *options = (csv_options){0};
    /* A list of columns is copied twice: whole, and then word by word. */
    if (within_limit(conn, "a list of options", list.size, MAX_SPECIFIER_BYTES))
        options->storage = options->unused = allocate(conn, list.size + 1, 4);
    for (seq_option_list in = {.rest = list}; !failed(conn) && seq_option_next(&in);) {
        seq_text whole = in.rest;
        in.room = options->unused;
        seq_text name = seq_option_name(&in);
        seq_text value = {0};
        if (name.bytes && seq_text_is(name, "separator") && seq_option_take(&in, ",\t"))
            value = (seq_text){in.rest.bytes - 1, 1};
        else if (name.bytes)
            value = seq_option_value(&in);
        options->unused = in.room;
        if (value.bytes)
            set_option(conn, name, value, options);
        else
            fail(conn, SQLITE_ERROR, "expected an option as name=value, not %z",
                 describe_text(whole));
    }
    if (options->nulls.count > MAX_NULLS)
        fail(conn, SQLITE_ERROR, "null may be given at most %d times", MAX_NULLS);
    if (options->units > 0 && !options->header) options->header = CSV_YES;
    return !failed(conn);
}

void csv_options_free(csv_options *options) {
    sqlite3_free(options->nulls.entries);
    sqlite3_free(options->names.entries);
    sqlite3_free(options->types.entries);
    sqlite3_free(options->storage);
}
