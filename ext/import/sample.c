#include "import/sample.h"

#include "runtime/hash.h"

uint64_t csv_row_hash(const csv_row *row) {
    uint64_t hash = 0;
    for (size_t i = 0, extent = csv_extent(row); i < extent; i++)
        hash = seq_hash(row->cells[i].bytes, row->cells[i].size, hash + 1);
    return hash;
}

static csv_outline outline_row(const csv_splitter *splitter, const csv_options *options) {
    const csv_row *row = &splitter->row;
    csv_outline outline = {.line = row->line,
                           .hash = csv_row_hash(row),
                           .count = row->count,
                           .extent = csv_extent(row),
                           .is_flawed = row->flaw != NULL,
                           .is_comment = row->is_comment,
                           .is_remark = csv_is_remark(splitter)};
    for (size_t i = 0; i < outline.extent; i++) {
        outline.filled += row->cells[i].size > 0;
        csv_kind kind = csv_kind_of(options, row->cells[i], &(bool){0});
        outline.values += csv_is_value(kind);
        outline.dates += (CSV_ONLY(kind) & CSV_DATES) != 0;
    }
    return outline;
}

static bool has_width(const csv_outline *row, size_t width) {
    return row->count == width && !row->is_remark && !row->is_flawed;
}

/* Of widths that are as common, the one that starts later wins: a title comes first. */
static void find_width(csv_sample *sample) {
    sample->width = 1;
    sample->agreeing = sample->first = sample->used = 0;
    for (size_t first = 0; first < sample->count; first++) {
        size_t width = sample->rows[first].count;
        if (width == 1 || width == sample->width || !has_width(&sample->rows[first], width))
            continue;
        size_t agreeing = 0;
        for (size_t i = first; i < sample->count; i++)
            agreeing += has_width(&sample->rows[i], width);
        if (agreeing < sample->agreeing) continue;
        sample->width = width;
        sample->agreeing = agreeing;
        sample->first = first;
    }
    for (size_t i = 0; i < sample->count; i++)
        if (has_width(&sample->rows[i], sample->width))
            sample->used = SEQ_MAX(sample->used, sample->rows[i].extent);
}

void csv_sample_take(csv_splitter *splitter, const csv_options *options, csv_sample *sample) {
    splitter->next = splitter->held;
    sample->count = sample->values = sample->dates = 0;
    bool after_blank = false;
    while (sample->count < CSV_SAMPLE_ROWS &&
           splitter->next.at - splitter->held.at < CSV_SAMPLE_BYTES && csv_split(splitter)) {
        csv_outline outline = outline_row(splitter, options);
        outline.follows_blank = after_blank;
        after_blank = outline.extent == 0;
        if (!after_blank) sample->rows[sample->count++] = outline;
        sample->values += outline.values;
        sample->dates += outline.dates;
    }
    find_width(sample);
}
