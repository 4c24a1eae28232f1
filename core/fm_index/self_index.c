/* Opens, queries and checks a self-index. */
#include "fm_index/self_index.h"

#include "bits/sort.h"
#include "sequence/batch.h"

const seq_self_index *seq_self_index_open(seq_parser *parser) {
    seq_self_index *index = seq_parse_allocate(parser, sizeof *index);
    if (!index) return NULL;
    index->container = parser->container;
    if (seq_parse_number(parser, 1))
        index->words = seq_parse_allocate(parser, sizeof *index->words);
    if (index->words) seq_vocabulary_parse(parser, index->words);
    seq_runs_open(parser, &index->first);
    const seq_intset *values = &index->first.values;
    uint32_t length = index->length = seq_runs_length(&index->first);
    index->extras = seq_parse_number(parser, SEQ_RAMP_TABLE | SEQ_FOLLOWER_LISTS);
    seq_parse_require(parser, (index->extras & SEQ_ANY_TABLE) != SEQ_ANY_TABLE);
    if (index->extras & SEQ_PACKED_TABLE)
        index->table = seq_packed_open(parser, (uint64_t)values->count + 1, seq_bit_width(length));
    if (index->extras & SEQ_RAMP_TABLE) index->ramp = seq_ramp_open(parser, values->count + 1);
    if (index->extras & SEQ_FOLLOWER_LISTS) seq_follower_lists_open(parser, &index->lists);
    index->step = seq_parse_number(parser, SEQ_MAX_SAMPLE);
    seq_intset_open(parser, &index->marks);
    uint32_t samples = index->marks.count;
    seq_parse_require(parser, index->step > 0 && samples == seq_sample_count(length, index->step));
    index->sample_at = seq_packed_open(parser, samples, seq_index_width(samples));
    index->mark_of = seq_packed_open(parser, samples, seq_index_width(samples));
    index->primary = seq_parse_number(parser, length);
    const seq_sequence *last = index->last = seq_part_open(parser);
    seq_parse_require(parser, last && last->length == length && last->distinct == values->count &&
                                  seq_intset_counts_from_0(last->dictionary) &&
                                  (index->primary > 0 || length == 0));
    seq_parse_require(parser, !index->words || (index->words->count == values->count &&
                                                seq_intset_counts_from_0(values)));
    return index;
}

/* ---- Steps ---- */

static uint32_t below(const seq_self_index *index, uint64_t number, uint32_t limit) {
    return seq_pages_below(&index->container->pages, number, limit);
}

/* Moves up to SEQ_BATCH rows to the suffixes that are one longer, which start with `symbols`. */
static void step_back(const seq_self_index *index, uint32_t *rows, size_t count, int64_t *symbols) {
    for (size_t i = 0; i < count; i++)
        rows[i] =
            below(index, rows[i] == index->primary ? UINT32_MAX : seq_row_in_last(index, rows[i]),
                  index->length);
    seq_batch_access(index->last, rows, count, symbols, rows);
    for (size_t i = 0; i < count; i++) {
        symbols[i] = below(index, (uint64_t)symbols[i], index->last->distinct);
        rows[i] = below(index, (uint64_t)seq_first_row(index, (uint32_t)symbols[i]) + rows[i],
                        index->length + 1);
    }
}

/* ---- Searching ---- */

seq_rows seq_self_index_prepend(const seq_self_index *index, int64_t value, seq_rows rows) {
    uint32_t symbol;
    if (!seq_intset_find(&index->first.values, value, &symbol)) return (seq_rows){0};
    uint32_t ends[2] = {seq_row_in_last(index, rows.first), seq_row_in_last(index, rows.end)};
    uint64_t first = seq_first_row(index, symbol);
    seq_sequence_rank_pair(index->last, symbol, ends);
    rows.end = below(index, first + ends[1], index->length + 2);
    rows.first = below(index, first + ends[0], rows.end + 1);
    return rows;
}

static seq_rows rows_of_symbol(const seq_self_index *index, uint32_t symbol) {
    seq_rows rows;
    if (index->extras & SEQ_ANY_TABLE) {
        rows.end = seq_first_row(index, symbol + 1);
        return (seq_rows){below(index, seq_first_row(index, symbol), rows.end), rows.end};
    }
    seq_runs_bounds(&index->first, symbol, &rows.first, &rows.end);
    return (seq_rows){rows.first + 1, rows.end + 1};
}

seq_rows seq_self_index_find(const seq_self_index *index, const int64_t *values, size_t count) {
    uint32_t symbol;
    if (count == 0 || !seq_intset_find(&index->first.values, values[count - 1], &symbol))
        return (seq_rows){0};
    seq_rows rows = rows_of_symbol(index, symbol);
    while (--count > 0 && rows.first < rows.end)
        rows = seq_self_index_prepend(index, values[count - 1], rows);
    return rows;
}

/* ---- Positions ---- */

/* Polls now and then, given how many walks of up to `step` steps have been made. */
static bool proceed_after(const seq_self_index *index, uint32_t walks) {
    return seq_container_proceed(index->container, (uint64_t)walks << seq_index_width(index->step));
}

/* Steps up to SEQ_BATCH rows back together, each until it meets a sample. The positions come in the
 * order of the meetings. */
static void locate_some(const seq_self_index *index, uint32_t *rows, size_t count,
                        int64_t *positions) {
    seq_pages *pages = &index->container->pages;
    for (uint32_t steps = 0; count > 0 && steps < index->step && pages->status == SEQ_OK; steps++) {
        size_t kept = 0;
        for (size_t i = 0; i < count; i++) {
            uint32_t mark;
            if (seq_intset_find(&index->marks, rows[i], &mark))
                *positions++ = below(
                    index, seq_packed_get(pages, &index->sample_at, mark) * index->step + steps,
                    index->length);
            else
                rows[kept++] = rows[i];
        }
        int64_t symbols[SEQ_BATCH];
        step_back(index, rows, count = kept, symbols);
    }
    if (count > 0) seq_pages_fail(pages, SEQ_CORRUPT);
    memset(positions, 0, count * sizeof *positions);
}

void seq_self_index_locate(const seq_self_index *index, seq_rows rows, int64_t *positions) {
    seq_container *container = index->container;
    uint32_t count = rows.end - rows.first;
    for (uint32_t done = 0; done < count; done += SEQ_BATCH) {
        uint32_t some[SEQ_BATCH];
        uint32_t batch = SEQ_MIN(count - done, SEQ_BATCH);
        if (!proceed_after(index, done)) return;
        for (uint32_t i = 0; i < batch; i++) some[i] = rows.first + done + i;
        locate_some(index, some, batch, positions + done);
    }
    if (count > 1)
        seq_pages_fail(&container->pages, seq_sort_integers(container->env, positions, count));
}

/* The row of a sampled position, or of the length. */
static uint32_t row_of(const seq_self_index *index, uint32_t position) {
    if (position == index->length) return 0;
    uint64_t mark =
        seq_packed_get(&index->container->pages, &index->mark_of, position / index->step);
    int64_t row = seq_intset_get(&index->marks, below(index, mark, index->marks.count));
    return below(index, (uint64_t)row, index->length + 1);
}

/* The text between two samples is read backwards from the later. This reads `count` such pieces
 * together, from piece number `piece` on, and keeps the values or the rows in `wanted`. */
static void read_pieces(const seq_self_index *index, uint32_t piece, size_t count, seq_rows wanted,
                        bool keeps_rows, int64_t *kept_at) {
    uint32_t rows[SEQ_BATCH];
    uint32_t positions[SEQ_BATCH];
    for (uint32_t i = 0; i < count; i++) {
        positions[i] = SEQ_MIN((piece + i + 1) * index->step, index->length);
        rows[i] = row_of(index, positions[i]);
    }
    while (count > 0 && index->container->pages.status == SEQ_OK) {
        int64_t symbols[SEQ_BATCH];
        step_back(index, rows, count, symbols);
        size_t kept = 0;
        for (size_t i = 0; i < count; i++) {
            uint32_t position = positions[i] - 1;
            if (position < wanted.end)
                kept_at[position - wanted.first] =
                    keeps_rows ? rows[i]
                               : seq_intset_get(&index->first.values, (uint32_t)symbols[i]);
            rows[kept] = rows[i];
            positions[kept] = position;
            kept += position > wanted.first && position % index->step != 0;
        }
        count = kept;
    }
}

static void read_passage(const seq_self_index *index, uint32_t first, uint32_t count,
                         bool keeps_rows, int64_t *kept_at) {
    uint32_t start = first / index->step;
    uint32_t pieces = count > 0 ? seq_sample_count(first + count, index->step) - start : 0;
    for (uint32_t done = 0; done < pieces && proceed_after(index, done); done += SEQ_BATCH)
        read_pieces(index, start + done, SEQ_MIN(pieces - done, SEQ_BATCH),
                    (seq_rows){first, first + count}, keeps_rows, kept_at);
}

void seq_self_index_extract(const seq_self_index *index, uint32_t first, uint32_t count,
                            int64_t *values) {
    read_passage(index, first, count, false, values);
}

void seq_self_index_rows_at(const seq_self_index *index, uint32_t first, uint32_t count,
                            int64_t *rows) {
    read_passage(index, first, count, true, rows);
}

/* ---- Checking ---- */

static bool columns_agree(const seq_self_index *index) {
    for (uint32_t symbol = 0; symbol < index->last->distinct; symbol++) {
        seq_rows rows = rows_of_symbol(index, symbol);
        if (!seq_container_proceed(index->container, symbol) ||
            rows.first != seq_intset_get(&index->first.starts, symbol) + 1 ||
            seq_sequence_find(index->last, symbol).count != rows.end - rows.first)
            return false;
    }
    return true;
}

/* Stepping back is a permutation, so if it goes through the whole text then that is what it sorts.
 */
static bool samples_agree(const seq_self_index *index) {
    uint32_t row = 0;
    for (uint32_t position = index->length; position-- > 0;) {
        int64_t symbol;
        step_back(index, &row, 1, &symbol);
        uint32_t mark;
        if (!seq_container_proceed(index->container, position)) return false;
        if (position % index->step == 0 &&
            (row_of(index, position) != row || !seq_intset_find(&index->marks, row, &mark) ||
             seq_packed_get(&index->container->pages, &index->sample_at, mark) !=
                 position / index->step))
            return false;
    }
    return row == index->primary;
}

const char *seq_self_index_check(const seq_self_index *index) {
    const char *broken = index->words ? seq_vocabulary_audit(index->words) : NULL;
    if (!broken) broken = seq_runs_check(&index->first);
    if (!broken) broken = seq_intset_check(&index->marks);
    if (!broken) broken = seq_intset_check(&index->lists.keys);
    if (!broken) broken = seq_intset_check(&index->lists.starts);
    if (!broken) broken = seq_sequence_check(index->last);
    if (broken) return broken;
    if (!columns_agree(index)) return "a self-index's two columns hold different symbols";
    if (!samples_agree(index)) return "a self-index does not lead through its text and its samples";
    return seq_self_index_lists_agree(index) ? NULL : "a self-index lists the wrong followers";
}
