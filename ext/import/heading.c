/* Finds where a file's table starts, and whether its first row is a header. */
#include "import/survey.h"

enum {
    MAX_DOUBTFUL_TITLES = 3
};

/* How a row differs from those below it. */
typedef struct contrast {
    bool is_header; /* it has no values, and some stand below its words */
    bool is_odd;    /* it has a word, a year or a date above numbers alone, counts from 0, or starts
                       empty */
    bool is_pure;   /* one of those is a word */
    bool has_gap;   /* a cell is missing above values */
} contrast;

/* As the header does that pandas writes above its index. */
static bool lacks_only_first(const csv_outline *row, size_t width) {
    return row->first.kinds == CSV_EMPTY && row->filled + 1 == width;
}

static contrast compare_below(const csv_sample *sample, const csv_outline *head) {
    csv_outline below = {0};
    const csv_options *options = sample->splitter->options;
    for (const csv_outline *row = head + 1; row < sample->end; row++) {
        if (options->has_rows && (csv_count)(row - head) > SEQ_MAX(options->rows, 1)) break;
        if (row->is_remark || row->hash == head->hash) continue;
        below.words |= row->words;
        below.values |= row->values;
        below.years |= row->years;
        below.dates |= row->dates;
        below.filled += row->filled;
        below.first.kinds |= row->first.kinds & CSV_EMPTY;
    }
    uint64_t pure = below.values & ~below.words;
    uint64_t odd = head->words | (head->years & ~below.years) | (head->dates & ~below.dates);
    bool is_index = lacks_only_first(head, head->extent) && below.filled > 0 && !below.first.kinds;
    return (contrast){.is_header = !head->values && head->words & below.values,
                      .is_odd =
                          pure & odd || (pure && head->is_counting) || (is_index && head->values),
                      .is_pure = pure & head->words,
                      .has_gap = below.values & ~(head->words | head->values | is_index)};
}

/* ---- Titles ---- */

static bool is_full(const csv_fit *fit, const csv_outline *row) {
    return !row->is_flawed && !row->is_remark && row->count >= fit->used &&
           row->extent <= fit->width &&
           (2 * row->filled > fit->used || lacks_only_first(row, fit->used));
}

/* Whether it could be a header above rows that start with their names. */
static bool lacks_one_name(const csv_sample *sample, const csv_outline *row) {
    size_t width = sample->fit.width;
    return row + 1 < sample->end && !row->values && !row->is_flawed && row->count + 1 == width &&
           row[1].count == width && sample->fit.used == width && !row[1].follows_blank;
}

static void refuse_start(const csv_sample *sample, const csv_outline *row,
                         const csv_outline *next) {
    fail(sample->splitter->conn, SQLITE_ERROR,
         "line %llu may be a title or the header: give skip=%llu or %z", row->line, next->line - 1,
         sqlite3_mprintf(row->count == 1 && !sample->splitter->options->separator ? "separator=none"
                                                                                  : "skip=%llu",
                         row->line - 1));
}

/* The first row that is no comment. The last comment may be the header, as numpy writes it. */
static const csv_outline *pass_comments(const csv_sample *sample) {
    const csv_fit *fit = &sample->fit;
    const csv_outline *first = sample->rows;
    while (first + 1 < sample->end && first->is_comment && !is_full(fit, first)) first++;
    if (first == sample->rows || sample->splitter->options->header == CSV_NO) return first;
    const csv_outline *last = first - 1;
    bool may_head = fit->width > 1 && last->count == fit->width && last->filled == fit->used &&
                    !last->values && !first->follows_blank;
    if (may_head && fit->values == 0) refuse_start(sample, last, first);
    return first - (may_head && first->values);
}

void csv_refuse_second_header(connection *conn, csv_count line, csv_count rows, const char *more) {
    fail(conn, SQLITE_ERROR,
         "line %llu looks like a second header: give rows=%llu to stop before it, or skip=%llu to "
         "start there%s",
         line, rows, line - 1, more);
}

/* Rows that look like a table are no titles: words above values (but for a lone date), or three
 * rows of which the last two match. */
static const csv_outline *pass_no_table(const csv_sample *sample, const csv_outline *row,
                                        const csv_outline *head) {
    for (; row + 1 < head; row++) {
        bool is_headed = row->filled > 1 && !row->values &&
                         row[1].values & ~(row->filled > 2 ? 0 : row[1].dates);
        bool match = row + 2 < head && row[1].words == row[2].words &&
                     row[1].values == row[2].values && (row->filled > 1 || row[1].values);
        if (row[1].is_comment || row[1].is_label || row[1].filled < row->filled ||
            !(is_headed || match))
            continue;
        const csv_outline *last = head - 1;
        while (last->filled == 1 && !last->values) last--;
        if (!sample->splitter->options->has_rows)
            csv_refuse_second_header(sample->splitter->conn, head->line,
                                     (csv_count)(last - row) + (row->values != 0), "");
        return row;
    }
    return head;
}

/* A title that is as wide as the table has a blank line below it, and then a better header. */
static bool is_wide_title(const csv_sample *sample, const csv_outline *row) {
    return row + 2 < sample->end && row[1].follows_blank && !row[2].follows_blank &&
           row[1].hash != row->hash && is_full(&sample->fit, row + 1) && !row[1].values &&
           compare_below(sample, row + 1).is_pure;
}

/* Titles are the rows above the first that is full. */
static const csv_outline *pass_titles(const csv_sample *sample, const csv_outline *first) {
    const csv_outline *head = first;
    size_t others = 0; /* than one phrase */
    for (; head < sample->end && !is_full(&sample->fit, head); head++)
        others += !head->is_comment && (head->filled > 1 || head->values);
    if (head == first) return first + is_wide_title(sample, first);
    if (first->is_remark || head + (others > 0) >= sample->end) return first;
    contrast found = compare_below(sample, head);
    unsigned row_names = sample->splitter->options->row_names;
    if (!found.is_header && others <= 1 && lacks_one_name(sample, head - 1) &&
        (row_names ? row_names == CSV_YES : head->count > 2 || head->values))
        return head - 1;
    if (found.is_header || found.is_odd || (head->follows_blank && !head->values))
        return pass_no_table(sample, first, head);
    if (head->values)
        return others == 0 && (head->follows_blank || head[-1].count == 1) ? head : first;
    /* All is words, with nothing to set the titles apart. Under one name, "Lee, Ann" may be a cell.
     */
    if (others > 0 && head - first > MAX_DOUBTFUL_TITLES) return first;
    if (others > 0 || (head->count == 2 && (head->is_prose || head[-1].count == 2)) ||
        sample->end - head <= head - first)
        refuse_start(sample, first, head);
    return head;
}

/* ---- The header ---- */

/* R quotes the names of rows, or they are words, or it numbers the rows between tabs or spaces.
 * Between commas, a bare row may instead have a comma within a cell, as in apple,1,50. */
static bool has_row_names(const csv_sample *sample, const csv_outline *head) {
    const csv_options *options = sample->splitter->options;
    if (options->row_names || options->header == CSV_NO || !lacks_one_name(sample, head))
        return options->row_names == CSV_YES;
    const csv_outline *row = head + 1;
    bool are_words = row->first.kinds == CSV_WORD && row->values && sample->fit.separator != ',' &&
                     !row->is_prose;
    bool are_numbered = row + 1 < sample->end && row->first.number == 1 &&
                        row[1].first.number == 2 && sample->fit.separator <= ' ';
    if (!(head->is_quoted && row->is_quoted) &&
        (head->count == 1 || compare_below(sample, row).is_odd || !(are_words || are_numbered)))
        fail(sample->splitter->conn, SQLITE_ERROR,
             "line %llu has one cell fewer than the rows below: mend it, or give row_names=1 if "
             "they start with their names, or skip=%llu if it is a title",
             head->line, row->line - 1);
    return true;
}

/* Such as "#fields ts query", above a table with no header. */
static void refuse_names_in_comment(const csv_sample *sample, const csv_outline *head) {
    csv_splitter *splitter = sample->splitter;
    const csv_outline *row = sample->rows;
    while (row < head &&
           (!row->is_comment || row->is_remark || row->values || row->filled != head->count + 1))
        row++;
    if (row == head || !csv_split_line(splitter, row->line)) return;
    char *names = NULL;
    for (size_t i = 1; i < splitter->row.count; i++)
        names = format_text(splitter->conn, "%z%s%z", names, i > 1 ? ", " : "",
                            csv_quote_name(splitter->conn, splitter->row.cells[i]));
    fail(splitter->conn, SQLITE_ERROR, "line %llu may name the columns: give names=%Q or header=0",
         row->line, names);
    sqlite3_free(names);
}

csv_heading csv_find_heading(const csv_sample *sample, const definition *shape) {
    csv_splitter *splitter = sample->splitter;
    const csv_options *options = splitter->options;
    const csv_outline *head =
        options->has_skip ? sample->rows : pass_titles(sample, pass_comments(sample));
    contrast found = compare_below(sample, head);
    csv_heading heading = {head->line, options->header != CSV_NO, found.is_pure,
                           .has_row_names = has_row_names(sample, head)};
    if (!csv_split_line(splitter, head->line) || options->header || heading.has_row_names ||
        found.is_header || csv_names_columns(splitter, shape))
        return heading;
    heading.is_header = heading.is_assumed = !head->values;
    if (head->values ? found.is_odd : found.has_gap || options->names.count > 0)
        fail(splitter->conn, SQLITE_ERROR, CSV_HEADER_OR_ROW, head->line);
    if (head->values && !shape && options->names.count == 0) refuse_names_in_comment(sample, head);
    return heading;
}
