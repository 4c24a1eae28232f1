#include "import/names.h"

#include <string.h>

#include "import/phrase.h"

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

static seq_text text_of(const char *string) {
    return (seq_text){string, strlen(string)};
}

size_t csv_column_named(const definition *shape, seq_text name) {
    size_t found = CSV_NO_COLUMN;
    for (size_t i = 0; i < declared_columns(shape); i++) {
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

bool csv_names_a_column(connection *conn, const definition *shape, seq_text title, size_t index) {
    if (csv_column_named(shape, title) != CSV_NO_COLUMN) return true;
    char *name = tidy_name(conn, title, index);
    bool is_named = name && csv_column_named(shape, text_of(name)) != CSV_NO_COLUMN;
    sqlite3_free(name);
    return is_named;
}

/* A column of one of these names would hide the rows' positions. */
static bool is_reserved(const char *name, const definition *shape) {
    seq_text text = text_of(name);
    return (seq_text_is(text, "rowid") || seq_text_is(text, "_rowid_")) &&
           !(shape && csv_column_named(shape, text) != CSV_NO_COLUMN);
}

/* Whether a column before `end`, other than `own`, has the name. */
static bool is_taken(const csv_survey *survey, size_t end, size_t own, const char *name) {
    for (size_t i = 0; i < end; i++)
        if (i != own && sqlite3_stricmp(survey->columns[i].name, name) == 0) return true;
    return false;
}

static void number_twin(csv_survey *survey, size_t index, int first_number) {
    char *name = survey->columns[index].name;
    for (int number = first_number; connection_work(survey->conn, survey->width); number++) {
        char *other = format_text(survey->conn, "%s_%d", name, number);
        if (other && !is_taken(survey, survey->width, index, other)) {
            survey->columns[index].name = other;
            sqlite3_free(name);
            return;
        }
        sqlite3_free(other);
    }
}

void csv_name_columns(csv_survey *survey, const definition *shape) {
    connection *conn = survey->conn;
    for (size_t i = 0; i < survey->width && !failed(conn); i++) {
        csv_column *column = &survey->columns[i];
        column->name = tidy_name(conn, text_of(column->title ? column->title : ""), i);
        if (column->name && !*column->name)
            column->name = format_text(conn, "%zc%d", column->name, (int)i + 1);
        if (column->name && is_reserved(column->name, shape))
            column->name = format_text(conn, "%z_", column->name);
    }
    for (size_t i = 0; i < survey->width && connection_work(conn, i); i++) {
        if (!is_taken(survey, i, i, survey->columns[i].name)) continue;
        const char *title = survey->columns[i].title;
        int twins = 1;
        for (size_t j = 0; j < i && title; j++)
            twins +=
                survey->columns[j].title && sqlite3_stricmp(survey->columns[j].title, title) == 0;
        number_twin(survey, i, SEQ_MAX(twins, 2));
    }
}
