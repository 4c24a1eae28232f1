#include "arrow/spellings.h"

#include "arrow/fields.h"
#include "scan/scan.h"

enum {
    MOST_SPELLINGS = 32,
    DAY_OF_2000 = 730485
};

/* One that is irregular has no day. */
typedef struct spelling_set {
    seq_date items[MOST_SPELLINGS];
    size_t count;
} spelling_set;

/* Each of these returns false once there can be no list. */

static bool note_spelling(spelling_set *set, seq_date date) {
    for (const seq_date *known = set->items; known < set->items + set->count; known++)
        if (known->spelling == date.spelling && known->has_t == date.has_t &&
            known->irregular == date.irregular)
            return true;
    if (set->count == MOST_SPELLINGS) return false;
    date.day = DAY_OF_2000;
    date.time = 0;
    set->items[set->count++] = date;
    return true;
}

static bool note_word(spelling_set *set, seq_text word) {
    seq_date date;
    char again[SEQ_DATE_BYTES];
    if (!seq_date_parse(word, &date)) return false;
    return (!date.irregular || (word.bytes[2] == ':' && date.time < SEQ_DAY &&
                                seq_date_format(&date, again) == ARROW_TIME_START + word.size)) &&
           note_spelling(set, date);
}

static bool note_rows(spelling_set *set, table *rows, size_t column, range rowids) {
    scan source = {0};
    scan_start(&source, rows, rowids, (scan_style){.by_columns = true});
    bool is_listed = true;
    while (is_listed && scan_next(&source)) {
        const int64_t *raws = scan_read(&source, (int)column);
        for (size_t row = 0; raws && is_listed && row < source.batch.count; row++) {
            if (row > 0 && raws[row] == raws[row - 1] && !source.batch.has_records) continue;
            cell word = batch_cell(rows, (int)column, &source.batch, row, raws[row]);
            is_listed = word.type == CELL_NULL || note_word(set, cell_text(&word));
        }
    }
    scan_free(&source);
    return is_listed;
}

/* `rowids` are the segment's, and any between it and the one before. */
static bool note_segment(spelling_set *set, table *rows, segment *seg, size_t column,
                         range rowids) {
    bool is_whole = seg->churn.added == 0 && seg->churn.removed == 0 && seg->front == 0;
    if (is_whole && segment_entries(seg, column) == 0) return true;
    const seq_vocabulary *words = is_whole ? segment_vocabulary(seg, column) : NULL;
    if (!words || !words->dates || words->dates->clock.separators == SEQ_BOTH_SEPARATORS)
        return note_rows(set, rows, column, rowids);
    bool is_listed = true;
    for (uint32_t i = 0; is_listed && i < seq_dates_spelling_count(words->dates); i++) {
        seq_date midnight;
        is_listed = seq_dates_spelling(words->dates, i, &midnight) && note_spelling(set, midnight);
    }
    return core_ok(rows->conn, seq_pages_status(&words->container->pages), NULL) && is_listed;
}

bool spellings_write(table *rows, size_t column, sqlite3_str *out) {
    spelling_set set = {0};
    range rest = WHOLE_RANGE;
    for (size_t i = 0; i < rows->segment_count; i++) {
        segment *seg = rows->segments[i];
        if (!note_segment(&set, rows, seg, column, (range){rest.first, seg->rowids.last}))
            return false;
        rest = range_after(seg->rowids.last);
    }
    if (!note_rows(&set, rows, column, rest)) return false;
    sqlite3_str_appendall(out, "[");
    for (size_t i = 0; i < set.count; i++) {
        char text[SEQ_DATE_BYTES];
        size_t start = set.items[i].irregular ? ARROW_TIME_START : 0;
        size_t size = seq_date_format(&set.items[i], text) - start;
        sqlite3_str_appendf(out, "%s\"%.*s\"", i > 0 ? "," : "", (int)size, text + start);
    }
    sqlite3_str_appendall(out, "]");
    return true;
}
