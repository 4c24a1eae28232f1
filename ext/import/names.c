/* From the cells of a header to the names of columns, and to their places in the table. */
#include <string.h>

#include "import/phrase.h"
#include "import/survey.h"

enum {
    MAX_NAME_BYTES = 1000
};

/* The capitals of ASCII, Latin-1, Greek and Cyrillic become small. */
static uint32_t take_folded(csv_phrase *in) {
    uint32_t point = (unsigned char)*in->next++;
    if ((point & 0xe0) == 0xc0 && in->next < in->end)
        point = (point & 0x1f) << 6 | ((unsigned char)*in->next++ & 0x3fU);
    else if (point >= 0x80)
        return point << 16;
    if (point >= 0x400 && point <= 0x40f) return point + 0x50;
    bool is_capital = (point >= 'A' && point <= 'Z') ||
                      (point >= 0xc0 && point <= 0xde && point != 0xd7) ||
                      (point >= 0x391 && point <= 0x3a9) || (point >= 0x410 && point <= 0x42f);
    return is_capital ? point + 0x20 : point;
}

static bool same_name(const char *one, seq_text other) {
    if (strlen(one) != other.size) return false;
    csv_phrase a = {one, one + other.size};
    csv_phrase b = csv_phrase_of(other);
    while (a.next < a.end && b.next < b.end)
        if (take_folded(&a) != take_folded(&b)) return false;
    return true;
}

static size_t target_named(const definition *shape, seq_text name) {
    size_t found = CSV_NO_COLUMN;
    for (size_t i = 0; shape && i < declared_columns(shape); i++) {
        const char *own = csv_target(shape, i).name;
        if (same_name(own, name) &&
            (found == CSV_NO_COLUMN || memcmp(own, name.bytes, name.size) == 0))
            found = i;
    }
    return found;
}

/* On one line, and short. */
static char *tidy_name(connection *conn, seq_text title, size_t index) {
    csv_phrase in = csv_phrase_of(title);
    csv_phrase rest = in;
    if (index == 0 && csv_take(&rest, "# ") && !csv_take(&(csv_phrase){rest.next, rest.end}, "of "))
        in = rest;
    seq_text text = text_trim((seq_text){in.next, (size_t)(in.end - in.next)});
    char *name = format_text(conn, "%.*s", (int)seq_text_clip(text, MAX_NAME_BYTES), text.bytes);
    char *out = name;
    for (const char *next = name; next && *next; next++)
        if (next[0] != '\r' || next[1] != '\n')
            *out++ = (char)((unsigned char)*next < ' ' ? ' ' : *next);
    if (out) *out = '\0';
    return name;
}

bool csv_names_columns(const csv_splitter *splitter, const definition *shape) {
    const csv_list *names = &splitter->options->names;
    bool all_match = true;
    for (size_t i = 0; i < splitter->row.count && all_match; i++) {
        char *name = tidy_name(splitter->conn, splitter->row.cells[i], i);
        all_match = !name || !*name || target_named(shape, csv_text(name)) != CSV_NO_COLUMN ||
                    (i < names->count && same_name(name, names->entries[i].text));
        sqlite3_free(name);
    }
    return all_match && (shape || names->count > 0);
}

char *csv_quote_name(connection *conn, seq_text name) {
    bool is_plain = name.size > 0;
    for (size_t i = 0; i < name.size; i++) is_plain &= !strchr(" ,\"'", name.bytes[i]);
    return format_text(conn, is_plain ? "%.*s" : "\"%.*w\"", (int)name.size, name.bytes);
}

/* Whether a column before `end`, other than `own`, has the name. */
static bool is_taken(const csv_survey *survey, size_t end, size_t own, const char *name) {
    for (size_t i = 0; i < end; i++)
        if (i != own && sqlite3_stricmp(survey->columns[i].name, name) == 0) return true;
    return false;
}

/* The second column that is called "a" becomes "a_2". */
static void number_twin(csv_survey *survey, size_t index) {
    csv_column *column = &survey->columns[index];
    char *name = column->name;
    int twins = 1;
    for (const csv_column *other = survey->columns; other < column && column->title; other++)
        twins += sqlite3_stricmp(other->title, column->title) == 0;
    for (int number = SEQ_MAX(twins, 2); connection_work(survey->conn, survey->width); number++) {
        char *other = format_text(survey->conn, "%s_%d", name, number);
        bool is_free = other && !is_taken(survey, survey->width, index, other);
        sqlite3_free(is_free ? name : other);
        if (is_free) {
            column->name = other;
            return;
        }
    }
}

/* A column that is called rowid would hide the rows' positions. */
static void name_column(csv_survey *survey, size_t index) {
    connection *conn = survey->conn;
    const csv_list *names = &survey->options->names;
    seq_text title = csv_text(survey->columns[index].title ? survey->columns[index].title : "");
    char *name = tidy_name(conn, index < names->count ? names->entries[index].text : title, index);
    if (name && !*name) name = format_text(conn, "%zc%d", name, (int)index + 1);
    if (name && csv_is_any(csv_text(name), "rowid|_rowid_") &&
        target_named(survey->shape, csv_text(name)) == CSV_NO_COLUMN)
        name = format_text(conn, "%z_", name);
    survey->columns[index].name = name;
}

static bool are_named(const csv_survey *survey) {
    return survey->heading.is_header || survey->options->names.count > 0;
}

static void find_target(csv_survey *survey, csv_column *column) {
    const definition *shape = survey->shape;
    size_t index = (size_t)(column - survey->columns);
    column->target = CSV_NO_COLUMN;
    if (are_named(survey)) {
        column->target = target_named(shape, csv_text(column->name));
        if (column->target == CSV_NO_COLUMN && column->title && survey->options->names.count == 0)
            column->target = target_named(shape, csv_text(column->title));
    } else if (index < declared_columns(shape)) {
        int stored = stored_column_of(shape, (int)index);
        column->target = stored < 0 ? shape->column_count : (size_t)stored;
        sqlite3_free(column->name);
        column->name = format_text(survey->conn, "%s", csv_target(shape, column->target).name);
    }
    column->is_declared = true;
    column->type =
        column->target == CSV_NO_COLUMN ? COLUMN_TEXT : csv_target(shape, column->target).type;
}

/* A column's own entry overrules an earlier one. A type for every column overrules nothing. */
static void declare_type(csv_survey *survey, const csv_entry *entry) {
    bool is_for_all = entry->text.size == 0;
    bool is_found = false;
    for (csv_column *column = survey->columns; column < survey->columns + survey->width; column++) {
        if (!is_for_all && sqlite3_stricmp(column->name, entry->text.bytes) != 0) continue;
        if (survey->shape && column->target != CSV_NO_COLUMN && !is_for_all &&
            column->type != entry->type)
            fail(survey->conn, SQLITE_ERROR,
                 "types= makes column %s %s, but the table has it as %s", column->name,
                 column_type_name(entry->type), column_type_name(column->type));
        if (!is_for_all || !column->is_declared) column->type = entry->type;
        column->is_declared = is_found = true;
    }
    if (!is_found)
        fail(survey->conn, SQLITE_ERROR, "types= names %Q, but the data has no such column",
             entry->text.bytes);
}

void csv_name_columns(csv_survey *survey) {
    connection *conn = survey->conn;
    const csv_list *types = &survey->options->types;
    for (size_t i = 0; i < survey->width && !failed(conn); i++) name_column(survey, i);
    for (size_t i = 0; i < survey->width && connection_work(conn, i); i++)
        if (is_taken(survey, i, i, survey->columns[i].name)) number_twin(survey, i);
    for (size_t i = 0; survey->shape && i < survey->width && !failed(conn); i++)
        find_target(survey, &survey->columns[i]);
    for (size_t i = 0; i < types->count && connection_work(conn, survey->width); i++)
        declare_type(survey, &types->entries[i]);
}

/* Whether a column has neither a name nor a value in any row, as when each row ends with a
 * separator. With no header, only the last ones count: the others keep the numbering. */
static bool is_void(const csv_survey *survey, size_t index) {
    size_t end = survey->heading.is_header ? index + 1 : survey->width;
    for (size_t i = index; i < end; i++)
        if (survey->columns[i].title || survey->columns[i].kinds & ~(unsigned)CSV_EMPTY)
            return false;
    return index >= survey->options->names.count && survey->rows > 0 &&
           (survey->heading.is_header || index > 0);
}

void csv_settle_targets(csv_survey *survey, const char *table_name) {
    const definition *shape = survey->shape;
    size_t names = survey->options->names.count;
    csv_count line = survey->heading.line;
    for (size_t i = 0, count = 0; i < survey->width; i++) {
        csv_column *column = &survey->columns[i];
        if (!shape) column->target = is_void(survey, i) ? CSV_NO_COLUMN : count++;
        bool is_lost = column->target == CSV_NO_COLUMN && !is_void(survey, i);
        if (names > survey->width || (names > 0 && i >= names && !is_void(survey, i)))
            fail(survey->conn, SQLITE_ERROR, "names= has %d, but the data has %d columns",
                 (int)names, (int)survey->width);
        else if (shape && !are_named(survey) &&
                 (is_lost || survey->width < declared_columns(shape)))
            fail(survey->conn, SQLITE_ERROR,
                 "the data has %d column%s and no header to name them, and %s has %d",
                 (int)survey->width, survey->width == 1 ? "" : "s", table_name,
                 (int)declared_columns(shape));
        else if (is_lost)
            fail(survey->conn, SQLITE_ERROR,
                 "line %llu: %s has no column %z: to match by position, give header=0, and "
                 "skip=%llu if the line is a header",
                 line, table_name, describe_text(csv_text(column->name)), line);
        for (size_t j = 0; shape && j < i && column->target != CSV_NO_COLUMN; j++)
            if (survey->columns[j].target == column->target)
                fail(survey->conn, SQLITE_ERROR, "line %llu names column %s twice", line,
                     csv_target(shape, column->target).name);
    }
}
