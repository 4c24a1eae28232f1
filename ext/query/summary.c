#include "query/summary.h"

#include <math.h>

#include "base/ordering.h"
#include "seq/sorted.h"

enum {
    PACKED_GROUPS = 1024,
    PACKED_SUM_BITS = 48,
    ROWS_PER_RUN = 64 /* finding the end of a run costs as much as reading about this many rows */
};

_Static_assert(BLOCK_ROWS < 1 << (64 - PACKED_SUM_BITS), "a packed count fits");

typedef struct summarizer {
    connection *conn;
    table *rows;
    summary *made;
    summary_request request;
    block_reader reader;
    pairing pairs[MAX_SUMMARY_KEYS]; /* of the earlier keys' group, and a key */
    coder values;                    /* of `of` */
    pairing uniques;                 /* of a group and one of those */
    number_list groups, numbers;     /* of a block's rows */
    size_t room;                     /* in each of those */

    segment *seg;
    uint32_t first_open; /* 1 + a group whose extremes are open, or 0 */
    double magnitude;    /* a bound on that of any sum so far */
    bool sums_in_order, compensated;
} summarizer;

/* ---- Groups ---- */

/* In a sorted column each key is a run of rows. False if they turn out to be too short. */
static bool code_by_runs(coder *keys, const row_block *rows, uint32_t *numbers) {
    int column = keys->rule.column;
    if (rows->raws || column == ROWID_COLUMN || rows->seg->columns[column].entry.has_null)
        return false;
    const seq_sequence *sequence = segment_sequence(rows->seg, (size_t)column);
    if (!sequence || !seq_sorted_runs(sequence)) return false;
    size_t at = 0;
    for (size_t runs = 0; at < rows->count && runs <= 1 + at / ROWS_PER_RUN; runs++) {
        int64_t raw = sequence->layout->access(sequence, block_position(rows, at));
        int64_t greatest;
        uint32_t number = coder_add_run(keys, raw, &greatest);
        seq_stretch symbols = seq_symbols_between(sequence, raw, greatest);
        if (symbols.first == symbols.end) break;
        uint32_t end = seq_sorted_positions(sequence, symbols).end;
        for (; at < rows->count && block_position(rows, at) < end; at++) numbers[at] = number;
    }
    return segment_settle(rows->seg, sequence) && at == rows->count;
}

static cell record_value(const summarizer *job, const uint8_t *record, int column) {
    return column == ROWID_COLUMN ? integer_cell(record_rowid(record))
                                  : record_cell(&job->rows->changes, record, (size_t)column);
}

static void code_block(summarizer *job, coder *keys, const row_block *rows, number_list *coded) {
    if (rows->record) {
        coded->items[0] = coder_add(keys, record_value(job, rows->record, keys->rule.column));
    } else if (!code_by_runs(keys, rows, coded->items)) {
        const int64_t *raws = block_raws(&job->reader, rows, keys->rule.column);
        if (raws) coder_add_raws(keys, raws, rows->count, coded->items);
    }
    coded->limit = coder_limit(keys);
}

static bool reserve_groups(summarizer *job, size_t count) {
    summary *made = job->made;
    group_totals *totals =
        grow_zeroed(job->conn, made->totals, &made->total_capacity, count, sizeof *totals);
    if (totals) made->totals = totals;
    if (totals && job->request.wants & SUMMARY_EXTREMES) {
        group_extremes *extremes = grow_zeroed(job->conn, made->extremes, &made->extreme_capacity,
                                               count, sizeof *extremes);
        if (extremes) made->extremes = extremes;
    }
    return !failed(job->conn);
}

/* Fills in job->groups. */
static bool find_groups(summarizer *job, const row_block *rows) {
    if (rows->count > job->room) {
        job->room = SEQ_MIN(2 * rows->count, BLOCK_ROWS);
        sqlite3_free(job->groups.items);
        sqlite3_free(job->numbers.items);
        job->groups.items = allocate_zeroed(job->conn, job->room, sizeof(uint32_t));
        job->numbers.items = allocate(job->conn, job->room, sizeof(uint32_t));
    }
    for (size_t i = 0; i < job->request.key_count && !failed(job->conn); i++) {
        number_list found = job->numbers;
        code_block(job, &job->made->keys[i], rows, &found);
        if (i > 0) {
            pairing_add(job->conn, &job->pairs[i], job->groups, found, rows->count);
            found.limit = job->pairs[i].pairs.count;
        }
        job->numbers = job->groups;
        job->groups = found;
    }
    return !failed(job->conn) && reserve_groups(job, job->groups.limit);
}

/* ---- Sums ---- */

static void sum_in_order(summarizer *job) {
    if (job->sums_in_order) return;
    job->sums_in_order = true;
    for (size_t i = 0; i < job->made->total_capacity; i++) sum_resume(&job->made->totals[i].sum);
}

static void expect_magnitude(summarizer *job, double magnitude) {
    job->magnitude += magnitude;
    if (job->magnitude >= SUM_EXACT_BELOW) sum_in_order(job);
}

/* It wraps round only if the stored values break their own bounds. */
static void add_whole(group_totals *totals, int64_t value, uint64_t times) {
    totals->sum.whole = seq_advance(totals->sum.whole, (uint64_t)value * times);
}

static void sum_cell(const summarizer *job, group_totals *totals, cell value) {
    if (value.type == CELL_NULL)
        totals->nulls++;
    else if (job->sums_in_order)
        sum_add(&totals->sum, &value, job->compensated);
    else
        add_whole(totals, value.integer, 1);
}

static void count_rows(const summarizer *job, const row_block *rows) {
    group_totals *totals = job->made->totals;
    const uint32_t *groups = job->groups.items;
    size_t count = rows->count;
    if (rows->weights) {
        for (size_t i = 0; i < count; i++) totals[groups[i]].rows += rows->weights[i];
        return;
    }
    SEQ_UNROLL
    for (size_t i = 0; i < count; i++) totals[groups[i]].rows++;
}

/* With few groups and a narrow range, one addition does for both: a group's count for the block
 * stands above the sum of its distances from the least value. False if that does not suit. */
static bool count_and_sum_packed(const summarizer *job, const row_block *rows,
                                 const int64_t *raws) {
    range bounds = segment_raw_range(rows->seg, job->request.of);
    size_t count = rows->count;
    size_t limit = job->groups.limit;
    if (limit > SEQ_MIN(count, PACKED_GROUPS) ||
        seq_distance(bounds.first, bounds.last) > UINT32_MAX)
        return false;
    uint64_t packed[PACKED_GROUPS];
    memset(packed, 0, limit * sizeof *packed);
    const uint32_t *groups = job->groups.items;
    const uint64_t one_row = (uint64_t)1 << PACKED_SUM_BITS;
    uint64_t bias = one_row - (uint64_t)bounds.first;
    SEQ_UNROLL
    for (size_t i = 0; i < count; i++) packed[groups[i]] += (uint64_t)raws[i] + bias;
    for (size_t group = 0; group < limit; group++) {
        group_totals *own = &job->made->totals[group];
        own->rows += packed[group] / one_row;
        add_whole(own, bounds.first, packed[group] / one_row);
        add_whole(own, (int64_t)(packed[group] % one_row), 1);
    }
    return true;
}

static void count_and_sum(const summarizer *job, const row_block *rows, const int64_t *raws) {
    int of = job->request.of;
    const column_entry entry = of >= 0 ? rows->seg->columns[of].entry : (column_entry){0};
    group_totals *totals = job->made->totals;
    const uint32_t *groups = job->groups.items;
    const uint64_t *weights = rows->weights;
    if (job->sums_in_order) {
        count_rows(job, rows);
        for (size_t i = 0; i < rows->count && !failed(job->conn); i++)
            sum_cell(job, &totals[groups[i]], raw_cell(rows->seg, of, raws[i]));
    } else if (weights || entry.has_null || !count_and_sum_packed(job, rows, raws)) {
        for (size_t i = 0, count = rows->count; i < count; i++) {
            uint64_t weight = weights ? weights[i] : 1;
            uint64_t nulls = entry.has_null && raws[i] == entry.null_value ? weight : 0;
            add_whole(&totals[groups[i]], raws[i], weight - nulls);
            totals[groups[i]].rows += weight;
            totals[groups[i]].nulls += nulls;
        }
    }
}

/* ---- Extremes ---- */

static void keep_extreme(connection *conn, cell *kept, cell value, int sign) {
    if (value.type == CELL_NULL ||
        (kept->type != CELL_NULL && sign * cell_compare(&value, kept) <= 0))
        return;
    cell_free(kept);
    *kept = cell_copy(conn, &value);
}

static void track_extremes(summarizer *job, const row_block *rows, const int64_t *raws) {
    for (size_t i = 0; i < rows->count; i++) {
        if (raw_is_null(rows->seg, job->request.of, raws[i])) continue;
        group_extremes *own = &job->made->extremes[job->groups.items[i]];
        if (!own->is_open) {
            own->is_open = true;
            own->least_raw = own->greatest_raw = raws[i];
            own->next_open = job->first_open;
            job->first_open = job->groups.items[i] + 1;
        }
        own->least_raw = SEQ_MIN(own->least_raw, raws[i]);
        own->greatest_raw = SEQ_MAX(own->greatest_raw, raws[i]);
    }
}

/* Raw values mean nothing in the next segment. */
static void close_extremes(summarizer *job) {
    int of = job->request.of;
    while (job->first_open != 0 && connection_work(job->conn, 1)) {
        group_extremes *own = &job->made->extremes[job->first_open - 1];
        keep_extreme(job->conn, &own->least, raw_cell(job->seg, of, own->least_raw), -1);
        keep_extreme(job->conn, &own->greatest, raw_cell(job->seg, of, own->greatest_raw), 1);
        own->is_open = false;
        job->first_open = own->next_open;
    }
}

/* ---- Blocks ---- */

static bool summarize_segment(void *user, segment *seg) {
    summarizer *job = user;
    close_extremes(job);
    job->seg = seg;
    for (size_t i = 0; i < job->request.key_count; i++) coder_enter(&job->made->keys[i], seg);
    if (job->request.wants & SUMMARY_UNIQUES) coder_enter(&job->values, seg);
    if (job->request.wants & SUMMARY_SUMS) {
        range raws = segment_raw_range(seg, job->request.of);
        expect_magnitude(job,
                         SEQ_MAX(fabs((double)raws.first), fabs((double)raws.last)) * seg->rows);
    }
    return !job->sums_in_order;
}

static void total_record(summarizer *job, const uint8_t *record) {
    uint32_t group = job->groups.items[0];
    cell value = record_value(job, record, job->request.of);
    if (job->request.wants & SUMMARY_SUMS) {
        if (value.type == CELL_INTEGER) expect_magnitude(job, fabs((double)value.integer));
        sum_cell(job, &job->made->totals[group], value);
    }
    if (job->request.wants & SUMMARY_EXTREMES) {
        keep_extreme(job->conn, &job->made->extremes[group].least, value, -1);
        keep_extreme(job->conn, &job->made->extremes[group].greatest, value, 1);
    }
    if (job->request.wants & SUMMARY_UNIQUES)
        job->numbers.items[0] = coder_add(&job->values, value);
}

static void total_raws(summarizer *job, const row_block *rows) {
    const int64_t *raws = block_raws(&job->reader, rows, job->request.of);
    if (!raws) return;
    if (job->request.wants & SUMMARY_SUMS) count_and_sum(job, rows, raws);
    if (job->request.wants & SUMMARY_EXTREMES) track_extremes(job, rows, raws);
    if (job->request.wants & SUMMARY_UNIQUES)
        coder_add_raws(&job->values, raws, rows->count, job->numbers.items);
}

static void summarize_block(void *user, const row_block *rows) {
    summarizer *job = user;
    if (job->reader.column == NO_COLUMN) {
        job->made->totals->rows += rows->count;
        return;
    }
    if (!find_groups(job, rows)) return;
    if (rows->record || !(job->request.wants & SUMMARY_SUMS)) count_rows(job, rows);
    if (job->request.wants == 0) return;
    if (rows->record)
        total_record(job, rows->record);
    else
        total_raws(job, rows);
    job->numbers.limit = coder_limit(&job->values);
    if (job->request.wants & SUMMARY_UNIQUES)
        pairing_add(job->conn, &job->uniques, job->groups, job->numbers, rows->count);
}

/* ---- The result ---- */

static int compare_summary_rows(const void *first, const void *second) {
    const summary_row *a = first;
    const summary_row *b = second;
    int order = 0;
    for (size_t i = 0; i < MAX_SUMMARY_KEYS && order == 0; i++)
        order = cell_compare(&a->keys[i], &b->keys[i]);
    return order;
}

static summary_row row_of_group(const summarizer *job, uint32_t group) {
    summary_row row = {.group = group};
    for (size_t i = job->request.key_count; i-- > 0;) {
        uint32_t number = i > 0 ? pairing_second(&job->pairs[i], group) : group;
        row.keys[i] = coder_key(&job->made->keys[i], number);
        if (i > 0) group = pairing_first(&job->pairs[i], group);
    }
    return row;
}

static void list_groups(summarizer *job) {
    summary *made = job->made;
    close_extremes(job);
    sum_in_order(job);
    for (size_t i = 0; i < job->uniques.pairs.count && connection_work(job->conn, 1); i++)
        made->totals[pairing_first(&job->uniques, i)].uniques +=
            pairing_second(&job->uniques, i) != 0;
    made->rows = allocate(job->conn, job->groups.limit, sizeof *made->rows);
    for (uint32_t group = 0; group < job->groups.limit && connection_work(job->conn, 1); group++)
        if (made->totals[group].rows > 0 || job->request.key_count == 0)
            made->rows[made->row_count++] = row_of_group(job, group);
    if (!failed(job->conn))
        put_in_order(job->conn, made->rows, made->row_count, sizeof *made->rows,
                     compare_summary_rows);
}

static int only_column_of(const summary_request *request) {
    int only = request->wants != 0 ? request->of : NO_COLUMN;
    for (size_t i = 0; i < request->key_count; i++) {
        int column = request->keys[i].column;
        only = only == NO_COLUMN || only == column ? column : SEVERAL_COLUMNS;
    }
    return only;
}

void summary_make(summary *made, const summary_request *request, const json_filter *wanted) {
    table *rows = wanted->columns.rows;
    summarizer job = {.conn = rows->conn, .rows = rows, .made = made, .request = *request};
    job.reader = (block_reader){.column = only_column_of(request),
                                .enter = summarize_segment,
                                .visit = summarize_block,
                                .user = &job};
    job.groups.limit = 1;
    job.compensated = sums_are_compensated();
    for (size_t i = 0; i < request->key_count; i++)
        made->keys[i] = coder_new(rows, request->keys[i]);
    if (request->wants != 0) job.values = coder_new(rows, (key_rule){.column = request->of});
    job.sums_in_order = request->wants & SUMMARY_SUMS && type_is_real(job.values.type);
    if (reserve_groups(&job, 1)) blocks_read(&job.reader, wanted);
    if (!failed(job.conn)) list_groups(&job);
    for (size_t i = 0; i < MAX_SUMMARY_KEYS; i++) pairing_free(&job.pairs[i]);
    pairing_free(&job.uniques);
    coder_free(&job.values);
    sqlite3_free(job.groups.items);
    sqlite3_free(job.numbers.items);
    if (failed(job.conn)) summary_free(made);
}

void summary_free(summary *made) {
    for (size_t i = 0; i < made->extreme_capacity; i++) {
        cell_free(&made->extremes[i].least);
        cell_free(&made->extremes[i].greatest);
    }
    for (size_t i = 0; i < MAX_SUMMARY_KEYS; i++) coder_free(&made->keys[i]);
    sqlite3_free(made->rows);
    sqlite3_free(made->totals);
    sqlite3_free(made->extremes);
    *made = (summary){0};
}
