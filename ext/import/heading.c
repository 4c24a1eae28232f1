#include "import/heading.h"

#include "import/names.h"
#include "import/numeral.h"
#include "runtime/hash.h"

enum {
    MAX_FULL_TITLES = 10
};

typedef struct finder {
    csv_splitter *splitter;
    const csv_options *options;
    const csv_sample *sample;
    const definition *shape;
} finder;

/* ---- A row, compared with those below it ---- */

typedef struct column_view {
    csv_kind head;
    uint64_t head_hash;
    size_t values, words; /* below the head */
    bool recurs;
} column_view;

/* Each counts the row's cells. */
typedef struct evidence {
    size_t over_values; /* words above a column that is mostly values, */
    size_t over_pure;   /* or all values */
    size_t recurring;
    size_t named; /* as a column of the table is */
    size_t years; /* that follow the year on their left */
} evidence;

static void view_head(const finder *find, column_view *views, evidence *found) {
    const csv_row *row = &find->splitter->row;
    int64_t year = 0;
    for (size_t i = 0; i < row->count; i++) {
        seq_text text = row->cells[i];
        views[i].head = csv_kind_of(find->options, text, &(bool){0});
        views[i].head_hash = seq_hash(text.bytes, text.size, 0);
        found->named +=
            find->shape && csv_names_a_column(find->splitter->conn, find->shape, text, i);
        int64_t before = year;
        if (!csv_plain_integer(text, &year) || year < 1900 || year > 2100) year = 0;
        found->years += year == before + 1;
    }
}

static void view_row(const finder *find, column_view *views, size_t count) {
    const csv_row *row = &find->splitter->row;
    for (size_t i = 0; i < SEQ_MIN(count, row->count); i++) {
        csv_kind kind = csv_kind_of(find->options, row->cells[i], &(bool){0});
        views[i].values += csv_is_value(kind);
        views[i].words += kind == CSV_WORD;
        views[i].recurs |=
            kind == CSV_WORD &&
            views[i].head_hash == seq_hash(row->cells[i].bytes, row->cells[i].size, 0);
    }
}

static evidence examine(const finder *find, size_t index) {
    csv_splitter *splitter = find->splitter;
    const csv_sample *sample = find->sample;
    const csv_outline *head = &sample->rows[index];
    evidence found = {0};
    csv_skip_to(splitter, head->line);
    if (!csv_split(splitter)) return found;
    size_t count = splitter->row.count;
    column_view *views = allocate_zeroed(splitter->conn, count, sizeof *views);
    if (!views) return found;
    view_head(find, views, &found);
    while (splitter->next.line <= sample->rows[sample->count - 1].line && csv_split(splitter))
        if (!csv_is_remark(splitter) && (count == 1 || csv_row_hash(&splitter->row) != head->hash))
            view_row(find, views, count);
    for (const column_view *view = views; view < views + count; view++) {
        bool is_word = view->head >= CSV_WORD && view->head <= CSV_INFINITY;
        found.over_values += is_word && view->values > view->words;
        found.over_pure += is_word && view->values > 0 && view->words == 0;
        found.recurring += view->recurs;
    }
    sqlite3_free(views);
    return found;
}

/* ---- Titles ---- */

static bool is_full(const csv_sample *sample, const csv_outline *row) {
    return !row->is_flawed && !row->is_remark && row->count >= sample->used &&
           row->extent <= sample->width && 2 * row->filled > sample->used;
}

/* The first row that is no comment. The last comment may be the header, as numpy writes it. */
static size_t pass_comments(const finder *find) {
    const csv_sample *sample = find->sample;
    size_t first = 0;
    while (first + 1 < sample->count && sample->rows[first].is_comment &&
           !is_full(sample, &sample->rows[first]) &&
           (sample->rows[first].is_remark || sample->rows[first].count != sample->width))
        first++;
    if (first == 0) return 0;
    const csv_outline *last = &sample->rows[first - 1];
    bool may_head = find->options->header != CSV_NO_HEADER && sample->width > 1 &&
                    last->count == sample->width && last->filled == sample->used &&
                    last->values == 0 && !sample->rows[first].follows_blank;
    if (may_head && sample->values == 0 && !find->shape)
        fail(find->splitter->conn, SQLITE_ERROR,
             "line %llu may be a comment or the header: give skip=%llu or skip=%llu",
             (unsigned long long)last->line, (unsigned long long)last->line,
             (unsigned long long)last->line - 1);
    return first - (may_head && sample->rows[first].values > 0);
}

/* Titles have fewer cells than the table. Where they might be something else, they are left to
 * fail for that. */
static size_t pass_titles(const finder *find, size_t first) {
    const csv_sample *sample = find->sample;
    if (sample->rows[first].is_remark) return first;
    size_t full = first;
    bool are_phrases = true;
    bool are_narrow = true;
    for (; full < sample->count && !is_full(sample, &sample->rows[full]); full++) {
        const csv_outline *row = &sample->rows[full];
        are_phrases &= row->is_comment || (row->filled == 1 && row->values == 0);
        are_narrow &= row->is_comment || row->count == 1;
    }
    if (full == first || full == sample->count) return first;
    const csv_outline *row = &sample->rows[full];
    evidence found = examine(find, full);
    /* A header with few names is not full, and a cell below it may happen to be one of them. */
    if (found.named > 0) return examine(find, first).named >= found.named ? first : full;
    if (row->values == 0 && found.over_values > 0) return full;
    bool stand_apart = row->follows_blank || sample->agreeing > full - first;
    if (row->values == 0) return are_phrases && stand_apart && !found.recurring ? full : first;
    /* Below one word, 1,5 may be one number. */
    bool is_sure = row->follows_blank || find->splitter->separator != ',' || sample->width > 2;
    return are_phrases && are_narrow && is_sure ? full : first;
}

/* A title can also be as wide as the table. Then a better header comes below it. */
static size_t pass_full_titles(const finder *find, size_t first) {
    const csv_sample *sample = find->sample;
    if (find->shape && examine(find, first).named > 0) return first;
    for (size_t next = first + 1; next + 1 < sample->count && next <= first + MAX_FULL_TITLES;
         next++) {
        const csv_outline *row = &sample->rows[next];
        bool stands_apart = row->follows_blank && !row[1].follows_blank;
        if (row->values > 0 || !is_full(sample, row) || row->hash == sample->rows[first].hash ||
            (next > first + 1 && !stands_apart))
            continue;
        evidence found = examine(find, next);
        if (found.named == row->filled) return next;
        if (found.over_pure == 0) continue;
        if (next == first + 1 && stands_apart && 2 * found.over_pure >= sample->used) return next;
        if (find->options->header == CSV_ANY_HEADER)
            fail(find->splitter->conn, SQLITE_ERROR,
                 "line %llu looks like a second header: give skip=%llu to start there, or "
                 "header=1 to load it as a row",
                 (unsigned long long)row->line, (unsigned long long)row->line - 1);
        break;
    }
    return first;
}

/* ---- The header ---- */

static csv_heading judge_header(const finder *find, size_t index) {
    const csv_outline *row = &find->sample->rows[index];
    evidence found = examine(find, index);
    csv_heading heading = {row->line, .is_header = find->options->header == CSV_HAS_HEADER,
                           .is_over_values = found.over_values > 0};
    if (find->options->header != CSV_ANY_HEADER) return heading;
    bool is_unsure = false;
    if (found.named > 0 || (row->values == 0 && found.over_values > 0)) {
        heading.is_header = true;
    } else if (row->values > 0) {
        is_unsure = found.over_pure > 0 || found.years > 0;
    } else if (found.recurring > 0) {
        is_unsure = found.recurring < row->filled || row->filled == 1;
    } else {
        heading.is_header = true;
        heading.is_assumed = true;
    }
    if (is_unsure)
        fail(find->splitter->conn, SQLITE_ERROR,
             "line %llu may be a header or a row: give header=1 or header=0",
             (unsigned long long)row->line);
    return heading;
}

csv_heading csv_find_heading(csv_splitter *splitter, const csv_options *options,
                             const csv_sample *sample, const definition *shape) {
    finder find = {splitter, options, sample, shape};
    size_t first =
        options->has_skip ? 0 : pass_full_titles(&find, pass_titles(&find, pass_comments(&find)));
    return judge_header(&find, first);
}
