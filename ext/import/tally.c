/* Gathers the kinds of cell in each column, and refuses rows that may be no data. */
#include <math.h>
#include <string.h>

#include "import/phrase.h"
#include "import/survey.h"

enum {
    MAX_UNIT_ROWS = 3
};

/* Each counts a row's cells. */
typedef struct row_tally {
    size_t filled, values, numbers;
    size_t sums;   /* numbers that equal the sum of those above */
    size_t breaks; /* distinct words in columns that have had only values, or nothing at all */
    seq_text broken;
} row_tally;

typedef struct doubts {
    csv_count lead, lead_line; /* how many rows come before the first value, and the last of them */
    csv_count valued;          /* the last row that had values */
    csv_count tail_line, before_tail; /* of a total or a note that no ordinary row has followed */
    bool is_total, has_many_totals;
    csv_count quote_line; /* of a quoted cell whose lines look like rows */
    bool needs_quotes;    /* another has lines that do not */
} doubts;

/* No program writes both 3.9 and 3.10 for numbers, and a person who does also writes 2.50. */
static bool is_version(csv_column *column, seq_text text, double number) {
    const char *end = text.bytes + text.size;
    if (number < 0 || number >= 64 || text.size < 3) return false;
    uint64_t bit = (uint64_t)1 << (int)number;
    if (end[-2] == '.' || end[-2] == ',')
        column->tenths |= bit;
    else if (end[-1] == '0' && (end[-3] == '.' || end[-3] == ',') &&
             (end[-2] == '1' || end[-2] == '2'))
        column->tens |= bit;
    else
        column->has_padding |= end[-1] == '0';
    return column->tenths & column->tens;
}

static SEQ_NOINLINE void note_kinds(csv_survey *survey, csv_column *column, csv_cell judged,
                                    seq_text text) {
    unsigned misfits = column->misfits | judged.misfits;
    if (judged.misfits) judged.kinds |= CSV_NARROWS;
    if (!(CSV_MARKS & ~misfits) || !(CSV_ORDERS & ~misfits)) judged.kinds |= CSV_CLASHES;
    for (unsigned kind = 0; kind < CSV_KIND_COUNT; kind++) {
        if (!((judged.kinds & ~column->kinds) >> kind & 1)) continue;
        column->firsts[kind] = (csv_example){survey->splitter.row.line, describe_text(text)};
        if (!column->firsts[kind].shown) fail_memory(survey->conn);
    }
    column->kinds |= judged.kinds;
    column->misfits = misfits;
}

static bool is_kept_as_text(const csv_column *column) {
    return column->is_declared && column->type == COLUMN_TEXT;
}

static void tally_cell(csv_survey *survey, csv_column *column, seq_text text, row_tally *tally) {
    csv_cell judged = csv_judge(survey->options, text);
    tally->values += (judged.kinds & CSV_VALUES) != 0;
    if (judged.number != 0) {
        tally->numbers++;
        /* Two addends are too easily chance, unless the row has no label. */
        if (SEQ_UNLIKELY(fabs(judged.number - column->sum) <= 1e-9 * fabs(judged.number)))
            tally->sums += column->addends > (survey->splitter.row.cells[0].size > 0 ? 2U : 1U);
        column->addends++;
        column->sum += judged.number;
        if (judged.kinds & CSV_FRACTION && is_version(column, text, judged.number))
            judged.kinds |= CSV_VERSION;
    } else if (judged.kinds & CSV_WORDS) {
        bool is_unused = !column->title && column->kinds == CSV_EMPTY && survey->after_gap;
        if (!(column->kinds & CSV_WORDS) && (column->kinds & CSV_VALUES || is_unused) &&
            !is_kept_as_text(column) &&
            (tally->breaks == 0 || seq_text_compare(text, tally->broken) != 0)) {
            tally->breaks++;
            tally->broken = text;
        }
        column->last_word = survey->rows;
    }
    if (SEQ_UNLIKELY(judged.kinds & ~column->kinds || judged.misfits & ~column->misfits))
        note_kinds(survey, column, judged, text);
}

/* Such as 10:30, $5 or ann@example.org. */
static bool is_no_name(seq_text text) {
    csv_phrase in = csv_phrase_of(text);
    return reader_at_digit(&in) || csv_take_any(&in, "$|€|£|¥|http") ||
           memchr(text.bytes, '@', text.size);
}

/* A header of words is in doubt if one of them comes again, or is data by its look, as is the next.
 */
static void test_title(const csv_survey *survey, seq_text title, seq_text text) {
    if (seq_text_compare(title, text) == 0 ||
        (survey->rows == 1 && is_no_name(title) && is_no_name(text)))
        fail(survey->conn, SQLITE_ERROR, CSV_HEADER_OR_ROW, survey->heading.line);
}

static row_tally tally_row(csv_survey *survey, const csv_row *row) {
    row_tally tally = {0};
    bool is_early = survey->rows <= CSV_SAMPLE_ROWS;
    bool tests_titles =
        is_early && survey->heading.is_assumed && survey->options->keeps_repeats != CSV_YES;
    for (size_t i = 0, count = SEQ_MIN(row->count, survey->width); i < count; i++) {
        csv_column *column = &survey->columns[i];
        seq_text text = row->cells[i];
        tally.filled += text.size > 0;
        /* A word settles the type. Values that soon follow it are still worth a note. */
        if (!is_early && column->kinds & CSV_WORD) continue;
        if (tests_titles && column->title) test_title(survey, csv_text(column->title), text);
        tally_cell(survey, column, text, &tally);
    }
    return tally;
}

/* Whether a row starts as a spreadsheet's sum does. */
static bool says_total(const csv_row *row) {
    const seq_text *first = row->cells;
    while (first->size == 0) first++;
    csv_phrase in = csv_phrase_of(*first);
    char letter = csv_lower(*in.next);
    return (letter == 't' || letter == 's' || letter == 'g') &&
           csv_take_any(&in, "totals|totale|totalt|total|totaal|grand total|summe|sum|gesamt") &&
           (in.next == in.end || csv_take_any(&in, ":| "));
}

/* Whether each line of a row would be a whole row, if quotes meant nothing. A comma or a semicolon
 * is common in text, so there the lines must be many and wide, or start with values. */
static bool has_rows_within(const csv_survey *survey, const csv_row *row) {
    int separator = survey->splitter.separator;
    bool is_telling = separator == '\t' || separator == '|' || (row->count > 2 && row->lines > 2);
    const char *end = row->text.bytes + row->text.size;
    for (const char *line = row->text.bytes, *next; line < end; line = next + 1) {
        size_t count = 1;
        seq_text first = {line, 0};
        for (next = line; *next != '\n' && *next != '\r'; next++)
            if (*next == separator && count++ == 1) first.size = (size_t)(next - line);
        if (next > line && (count != row->count ||
                            !(is_telling || csv_judge(survey->options, first).kinds & CSV_VALUES)))
            return false;
    }
    return true;
}

static const char *as_text(const csv_survey *survey) {
    return survey->shape ? "" : ", or types=text to load it";
}

static void weigh_row(csv_survey *survey, const csv_row *row, const row_tally *tally,
                      doubts *doubt) {
    if (SEQ_UNLIKELY(row->lines > 1) && !doubt->needs_quotes) {
        doubt->needs_quotes = !has_rows_within(survey, row);
        if (!doubt->quote_line) doubt->quote_line = row->line;
    }
    bool is_total = tally->numbers > 0 && doubt->valued > 0 && survey->width > 1 &&
                    ((!doubt->has_many_totals && says_total(row)) ||
                     (tally->sums == tally->numbers && tally->numbers < survey->width));
    bool is_note = tally->values == 0 && tally->filled == 1 && survey->width > 1 &&
                   doubt->valued > 0 && (tally->breaks > 0 || survey->after_gap);
    if ((is_total || is_note) && !doubt->tail_line) {
        doubt->tail_line = row->line;
        doubt->before_tail = survey->rows - 1;
        doubt->is_total = is_total;
    }
    if (tally->values > 0) {
        doubt->has_many_totals |= !is_total && doubt->tail_line && doubt->is_total;
        if (!is_total) doubt->tail_line = 0;
        doubt->valued = survey->rows;
        survey->after_gap = false;
    } else if (tally->filled > 1 &&
               tally->breaks > (survey->after_gap || !survey->heading.is_header ? 0U : 1U)) {
        csv_refuse_second_header(survey->conn, row->line,
                                 doubt->tail_line ? doubt->before_tail : survey->rows - 1,
                                 as_text(survey));
    } else if (doubt->valued == 0) {
        doubt->lead = survey->rows;
        doubt->lead_line = row->line;
    }
}

/* Whether the rows before the first value have the only words of some column. */
static bool has_units(const csv_survey *survey, const doubts *doubt) {
    for (const csv_column *column = survey->columns; column < survey->columns + survey->width;
         column++)
        if (column->kinds & CSV_WORD && column->kinds & CSV_VALUES &&
            column->last_word <= doubt->lead && !is_kept_as_text(column))
            return survey->heading.is_header && doubt->lead <= MAX_UNIT_ROWS;
    return false;
}

void csv_tally(csv_survey *survey) {
    const csv_options *options = survey->options;
    const csv_row *row = &survey->splitter.row;
    doubts doubt = {.needs_quotes = options->quotes || options->escapes == CSV_YES};
    for (csv_go_to_data(survey); csv_next_row(survey);) {
        row_tally tally = tally_row(survey, row);
        weigh_row(survey, row, &tally, &doubt);
    }
    if (doubt.quote_line && !doubt.needs_quotes)
        fail(survey->conn, SQLITE_ERROR,
             "line %llu has a quoted cell whose lines look like rows: give quote=none to load them "
             "so, or quote=double for one cell",
             doubt.quote_line);
    if (has_units(survey, &doubt))
        fail(survey->conn, SQLITE_ERROR,
             "line %llu may be units or a second header: give units=%llu to leave it out, or "
             "skip=%llu to start there%s",
             doubt.lead_line, options->units + doubt.lead, doubt.lead_line - 1, as_text(survey));
    if (doubt.tail_line && !options->has_rows)
        fail(survey->conn, SQLITE_ERROR,
             "line %llu looks like a %s: give rows=%llu to stop before it, or rows=%llu to load it",
             doubt.tail_line, doubt.is_total ? "total" : "footer", doubt.before_tail, survey->rows);
}
