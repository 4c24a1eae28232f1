#include "import/sniff.h"

#include "import/phrase.h"

/* ---- The lines before the table ---- */

/* The separator that a line such as sep=; names, or 0. */
static int declared_separator(const csv_splitter *splitter) {
    const char *window = (const char *)splitter->window.bytes;
    csv_phrase in = {window + splitter->last.at, window + splitter->next.at};
    csv_take(&in, "\"");
    if (!csv_take(&in, "sep=") || in.next == in.end) return 0;
    char named = *in.next++;
    while (csv_take(&in, "\"") || csv_take(&in, (char[]){named, 0}) || csv_take(&in, "\r") ||
           csv_take(&in, "\n"))
        if (in.next == in.end) break;
    bool is_usable = named == '\t' || (named >= ' ' && named < 0x7f && named != '"');
    return is_usable && in.next == in.end ? named : 0;
}

/* Returns the separator that the file declares, or 0. */
static int pass_preamble(csv_splitter *splitter, const csv_options *options) {
    splitter->holds = true;
    splitter->held = splitter->next;
    int declared = csv_split(splitter) ? declared_separator(splitter) : 0;
    if (!declared) splitter->next = splitter->held;
    splitter->holds = false;
    if (options->skip >= splitter->next.line) csv_skip_to(splitter, options->skip + 1);
    splitter->holds = true;
    splitter->held = splitter->next;
    for (bool remarked = false; !options->has_skip && csv_split(splitter);) {
        bool is_remark = csv_is_remark(splitter);
        if (!is_remark && (csv_extent(&splitter->row) > 0 ||
                           splitter->next.at - splitter->held.at > CSV_SAMPLE_BYTES))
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
    if (csv_take(&in, "{\"") || csv_take(&in, "[{") || csv_take(&in, "<?xml") ||
        csv_take(&in, "<!doctype") || csv_take(&in, "<html"))
        fail(splitter->conn, SQLITE_ERROR,
             "line %llu looks like JSON, XML or HTML: convert it to CSV, or give separator=",
             (unsigned long long)splitter->row.line);
}

/* ---- Candidates ---- */

typedef struct candidate {
    int separator;
    bool is_regular; /* most rows agree, from the first that does */
    const char *name;
    size_t agreeing, values;
} candidate;

static bool is_regular(const csv_sample *sample) {
    return 2 * sample->agreeing > sample->count - sample->first &&
           (sample->agreeing > 1 || sample->first == 0 ||
            (sample->first == 1 && sample->rows[0].is_remark));
}

static bool first_row_splits(const csv_sample *sample) {
    size_t first = sample->count > 1 && sample->rows[0].is_remark;
    return first < sample->count && sample->rows[first].count > 1;
}

static int compare_candidates(const candidate *a, const candidate *b) {
    if (a->is_regular != b->is_regular) return a->is_regular ? 1 : -1;
    if (a->agreeing != b->agreeing) return a->agreeing > b->agreeing ? 1 : -1;
    /* 1,5;2,5 has as many numbers between its commas as beside its semicolon. */
    bool is_decimal = b->separator != ',' && a->separator == ',' && b->values >= b->agreeing;
    if (is_decimal) return -1;
    return (a->values > b->values) - (a->values < b->values);
}

static int choose_mark(csv_splitter *splitter, const csv_options *options, csv_sample *sample) {
    candidate marks[] = {{'\t', .name = "tab"},
                         {';', .name = "semicolon"},
                         {'|', .name = "bar"},
                         {',', .name = "comma"}};
    const candidate *best = NULL;
    const candidate *rival = NULL;
    for (candidate *each = marks; each < marks + SEQ_COUNT_OF(marks); each++) {
        csv_splitter_set(splitter, each->separator, !options->ignores_quotes);
        csv_sample_take(splitter, options, sample);
        *each = (candidate){each->separator, is_regular(sample), each->name, sample->agreeing,
                            sample->values};
        if (!each->is_regular && !first_row_splits(sample)) continue;
        int order = best ? compare_candidates(each, best) : 1;
        if (order >= 0) rival = order == 0 ? each : NULL;
        if (order > 0) best = each;
    }
    if (rival)
        fail(splitter->conn, SQLITE_ERROR,
             "line %llu: the rows split as well in two ways: give separator=%s or separator=%s",
             (unsigned long long)splitter->held.line, best->name, rival->name);
    return best ? best->separator : 0;
}

/* Spaces are also what one column of names, dates or sentences has. So they separate only if that
 * brings out values, or if they come in runs. */
static int choose_spaces(csv_splitter *splitter, const csv_options *options, csv_sample *sample) {
    static const int choices[] = {CSV_NO_SEPARATOR, CSV_GAPS, CSV_SPACES};
    int best = CSV_NO_SEPARATOR;
    size_t agreeing = 0;
    size_t width = 1;
    for (size_t i = 0; i < SEQ_COUNT_OF(choices); i++) {
        csv_splitter_set(splitter, choices[i], !options->ignores_quotes);
        csv_sample_take(splitter, options, sample);
        if (choices[i] == CSV_NO_SEPARATOR && 2 * sample->dates >= sample->count) break;
        if (!is_regular(sample) || sample->agreeing < agreeing) continue;
        const csv_outline *first = &sample->rows[sample->first];
        bool is_headed = sample->first == 0 || first->values == 0 || first[-1].count > 1;
        bool has_values = 2 * sample->values >= sample->agreeing;
        if (!is_headed || (choices[i] == CSV_SPACES && !has_values && sample->width != width))
            continue;
        best = choices[i];
        agreeing = sample->agreeing;
        width = sample->width;
    }
    return best;
}

bool csv_sniff(csv_splitter *splitter, const csv_options *options, csv_sample *sample) {
    int separator = pass_preamble(splitter, options);
    if (options->separator) separator = options->separator;
    if (!separator) refuse_markup(splitter);
    if (!separator) separator = choose_mark(splitter, options, sample);
    if (!separator) separator = choose_spaces(splitter, options, sample);
    csv_splitter_set(splitter, separator, !options->ignores_quotes);
    csv_sample_take(splitter, options, sample);
    return !failed(splitter->conn);
}
