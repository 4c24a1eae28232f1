/* Finds a file's separator, by trying each on a sample of its rows. */
#include <string.h>

#include "import/layout.h"
#include "import/phrase.h"
#include "runtime/hash.h"

/* ---- The sample ---- */

static csv_outline outline_row(const csv_splitter *splitter, csv_fit *fit) {
    const csv_row *row = &splitter->row;
    seq_text first = row->cells[0];
    const char *comma = memchr(row->text.bytes, ',', row->text.size);
    csv_outline outline = {.line = row->line,
                           .count = row->count,
                           .extent = csv_extent(row),
                           .first = csv_judge(splitter->options, first),
                           .is_flawed = row->flaw != NULL,
                           .is_comment = row->text.bytes[0] == '#',
                           .is_remark = csv_is_remark(row),
                           .is_quoted = row->text.bytes[0] == '"',
                           .is_label = first.size > 0 && first.bytes[first.size - 1] == ':',
                           .is_prose = splitter->separator == ',' && comma && comma[1] == ' '};
    size_t counted = 0;
    for (size_t i = 0; i < outline.extent; i++) {
        seq_text text = row->cells[i];
        csv_cell judged = csv_judge(splitter->options, text);
        uint64_t bit = (uint64_t)1 << SEQ_MIN(i, 63);
        bool is_whole = judged.kinds == CSV_INTEGER;
        outline.hash = seq_hash(text.bytes, text.size, outline.hash + 1);
        outline.filled += text.size > 0;
        outline.words |= judged.kinds & CSV_WORDS ? bit : 0;
        outline.values |= judged.kinds & CSV_VALUES ? bit : 0;
        outline.years |= is_whole && judged.number >= 1900 && judged.number <= 2100 ? bit : 0;
        outline.dates |= judged.kinds & CSV_DATES ? bit : 0;
        counted += is_whole && judged.number == (double)counted;
        fit->values += (judged.kinds & CSV_VALUES) != 0;
        fit->comma_numbers +=
            judged.kinds & (CSV_NUMBERS | CSV_AMOUNT) && memchr(text.bytes, ',', text.size - 1);
    }
    outline.is_counting = counted > 1 && counted == outline.filled;
    fit->dates += outline.dates != 0;
    fit->quoted += row->flaw ? 0 : row->quoted;
    return outline;
}

/* Comments have no say, unless there is nothing else. */
static csv_fit fit_width(const csv_sample *sample, size_t width, bool has_plain_rows) {
    csv_fit fit = sample->fit;
    const csv_outline *head = NULL;
    bool has_cells = false;
    fit.width = width;
    for (const csv_outline *row = sample->rows; row < sample->end; row++) {
        if (row->is_remark || (row->is_comment && has_plain_rows)) continue;
        if (row->count != width || row->is_flawed) {
            ++*(head ? &fit.below : &fit.above);
            has_cells |= row->count > 1 || row->is_quoted;
            continue;
        }
        if (!head) {
            head = row;
            fit.is_orphaned = fit.above > 0 && row->values && !has_cells;
        }
        fit.agreeing++;
        fit.used = SEQ_MAX(fit.used, row->extent);
        fit.is_headed |= !head->values && row->values;
    }
    return fit;
}

/* Reads on from the place that the splitter holds. Of widths
 * that are as common, the one that starts later wins: a title comes first. */
static csv_fit take_sample(csv_sample *sample, int separator) {
    csv_splitter *splitter = sample->splitter;
    csv_splitter_set(splitter, separator);
    splitter->next = splitter->held;
    sample->end = sample->rows;
    sample->fit = (csv_fit){.separator = separator};
    bool has_plain_rows = false;
    bool after_blank = false;
    while (sample->end < sample->rows + CSV_SAMPLE_ROWS &&
           splitter->next.line < splitter->footer_line &&
           splitter->next.at - splitter->held.at < CSV_SAMPLE_BYTES && csv_split(splitter)) {
        csv_outline outline = outline_row(splitter, &sample->fit);
        outline.follows_blank = after_blank;
        after_blank = outline.extent == 0;
        if (!after_blank) *sample->end++ = outline;
        has_plain_rows |= !after_blank && !outline.is_comment;
    }
    csv_fit best = fit_width(sample, 1, has_plain_rows);
    for (const csv_outline *row = sample->rows; row < sample->end; row++) {
        if (row->count == 1 || row->count == best.width) continue;
        csv_fit fit = fit_width(sample, row->count, has_plain_rows);
        if (fit.agreeing > 0 &&
            (best.width == 1 || fit.agreeing + (fit.above > best.above) > best.agreeing))
            best = fit;
    }
    return sample->fit = best;
}

/* ---- The lines before the table ---- */

/* The separator that a line such as sep=; names, or 0. */
static int declared_separator(seq_text line) {
    csv_phrase in = csv_phrase_of(line);
    if (!csv_take_any(&in, "sep=|\"sep=") || in.next == in.end) return 0;
    char named = *in.next++;
    while (in.next < in.end && (*in.next == '"' || *in.next == named)) in.next++;
    bool is_usable = named == '\t' || (named >= ' ' && named < 0x7f && named != '"');
    return is_usable && in.next == in.end ? named : 0;
}

/* Returns the separator that the file declares, or 0. */
static int pass_preamble(csv_splitter *splitter) {
    const csv_options *options = splitter->options;
    const csv_row *row = &splitter->row;
    int declared = csv_split(splitter) ? declared_separator(row->text) : 0;
    if (!declared) splitter->next = splitter->last;
    if (options->skip >= splitter->next.line) csv_skip_to(splitter, options->skip + 1);
    splitter->holds = true;
    splitter->held = splitter->next;
    for (bool remarked = false; !options->has_skip && csv_split(splitter);) {
        bool is_remark = csv_is_remark(row);
        if (!is_remark &&
            (csv_extent(row) > 0 || splitter->next.at - splitter->held.at > CSV_SAMPLE_BYTES))
            break;
        if (is_remark || !remarked) splitter->held = splitter->last;
        remarked |= is_remark;
    }
    return declared;
}

/* These would load as one column of text. */
static void refuse_markup(csv_splitter *splitter) {
    splitter->next = splitter->held;
    if (!csv_split(splitter)) return;
    csv_phrase in = csv_phrase_of(splitter->row.cells[0]);
    if (csv_take_any(&in, "{\"|[{|<?xml|<!doctype|<html"))
        fail(splitter->conn, SQLITE_ERROR,
             "line %llu looks like JSON, XML or HTML: convert it to CSV, or give separator=none to "
             "load its lines",
             splitter->row.line);
}

/* ---- The candidates ---- */

/* Most rows agree, from the first that does. */
static bool is_table(const csv_fit *fit) {
    return fit->width > 1 && fit->agreeing > fit->below &&
           (fit->agreeing > 1 || fit->above == 0 || fit->quoted >= fit->width);
}

/* Whether `other` splits numbers such as 1,5, which `fit` keeps whole. */
static bool keeps_numbers(const csv_fit *fit, const csv_fit *other) {
    return other->separator == ',' && fit->comma_numbers > 0 &&
           (fit->above <= other->above || fit->is_headed);
}

/* Positive if `a` rules `b` out, negative for the reverse, and 0 if both are reasonable. One is
 * not if it leaves most rows out, splits quoted cells or numbers, misses the header, fits fewer
 * rows, or leaves tabs within cells. */
static int compare_fits(const csv_fit *a, const csv_fit *b) {
    const size_t merits[][2] = {
        {a->agreeing > a->above + a->below, b->agreeing > b->above + b->below},
        {a->quoted, b->quoted},
        {keeps_numbers(a, b), keeps_numbers(b, a)},
        {a->is_headed, b->is_headed},
        {a->agreeing, b->agreeing},
        {a->separator == '\t', b->separator == '\t'}};
    for (size_t i = 0; i < SEQ_COUNT_OF(merits); i++)
        if (merits[i][0] != merits[i][1]) return merits[i][0] > merits[i][1] ? 1 : -1;
    return 0;
}

static void refuse_both(const csv_sample *sample, const csv_fit *one, const csv_fit *other) {
    fail(sample->splitter->conn, SQLITE_ERROR,
         "line %llu: the rows split as well in two ways: give separator=%s or separator=%s",
         sample->splitter->held.line, csv_separator_name(one->separator),
         csv_separator_name(other->separator));
}

/* Its width is 0 if none makes a table. Its separator is then one that splits the first row. */
static csv_fit choose_mark(csv_sample *sample) {
    csv_fit best = {.separator = CSV_NO_SEPARATOR};
    csv_fit rival = {0};
    for (const char *each = ",|;\t"; *each; each++) {
        csv_fit fit = take_sample(sample, *each);
        const csv_outline *first =
            sample->rows + (sample->end - sample->rows > 1 && sample->rows->is_remark);
        if (best.width == 0 && first < sample->end && first->count > 1)
            best.separator = fit.separator;
        if (!is_table(&fit)) continue;
        int order = best.width > 0 ? compare_fits(&fit, &best) : 1;
        if (order >= 0) rival = order == 0 ? best : (csv_fit){0};
        if (order >= 0) best = fit;
    }
    if (rival.width > 0) refuse_both(sample, &best, &rival);
    return best;
}

/* Spaces are also what one column of names, dates or sentences has. So they separate only if that
 * brings out values or quoted cells, or if they come in runs. The width is 0 if they do not. */
static csv_fit choose_spaces(csv_sample *sample, bool has_rival) {
    csv_fit gaps = take_sample(sample, CSV_GAPS);
    csv_fit spaces = take_sample(sample, CSV_SPACES);
    if (!is_table(&gaps) || gaps.is_orphaned) gaps = (csv_fit){0};
    bool has_cells = 2 * spaces.values >= spaces.agreeing || spaces.quoted >= spaces.agreeing;
    /* With row names, the header does not agree. */
    if (!is_table(&spaces) || spaces.is_orphaned || (!has_cells && spaces.width != gaps.width) ||
        spaces.agreeing + (spaces.values > gaps.values) < gaps.agreeing)
        return gaps;
    if (spaces.agreeing <= gaps.agreeing && spaces.width != gaps.width && !has_rival)
        refuse_both(sample, &gaps, &spaces);
    return spaces;
}

static int choose_separator(csv_sample *sample) {
    csv_fit marked = choose_mark(sample);
    if (marked.is_headed) return marked.separator;
    csv_fit whole = take_sample(sample, CSV_NO_SEPARATOR);
    if (marked.is_orphaned && marked.separator == ',' && whole.comma_numbers >= marked.agreeing) {
        if (marked.below == 0 && marked.above == 1) refuse_both(sample, &whole, &marked);
        return CSV_NO_SEPARATOR;
    }
    if (marked.width == 0 && whole.dates > 0 && 2 * whole.dates >= whole.agreeing)
        return CSV_NO_SEPARATOR;
    csv_fit spaces = choose_spaces(sample, marked.width > 0);
    if (spaces.width == 0) return marked.separator;
    if (marked.width == 0) {
        if (whole.values > 0 && 2 * whole.values >= whole.agreeing)
            refuse_both(sample, &spaces, &whole);
        return spaces.separator;
    }
    if (compare_fits(&spaces, &marked) > 0 &&
        (spaces.quoted > marked.quoted || spaces.comma_numbers > 0 || marked.is_orphaned))
        refuse_both(sample, &spaces, &marked);
    return marked.separator;
}

bool csv_find_separator(csv_splitter *splitter, csv_sample *sample) {
    sample->splitter = splitter;
    int separator = pass_preamble(splitter);
    if (splitter->options->separator) separator = splitter->options->separator;
    if (!separator) refuse_markup(splitter);
    take_sample(sample, separator ? separator : choose_separator(sample));
    return !failed(splitter->conn);
}
