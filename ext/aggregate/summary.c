#include "aggregate/summary.h"

#include <math.h>

#include "layouts/sorted.h"

enum {
    PACKED_GROUPS = 1024,
    PACKED_SUM_BITS = 48,
    ROWS_PER_RUN = 64 /* finding the end of a run costs as much as reading about this many rows */
};

_Static_assert(MAX_SUMMARY_KEYS < (int)MAX_BLOCK_COLUMNS, "the keys and `of` can be read");
_Static_assert(BLOCK_ROWS < 1 << (64 - PACKED_SUM_BITS), "a packed count fits");

typedef struct summarizer {
    connection *conn;
    table *rows;
    summary *made;
    summary_request request;
    block_reader reader;
    group_keys values;           /* of `of` */
    pairing uniques;             /* of a group and one of those */
    number_list groups, numbers; /* of a block's rows */
    size_t room;                 /* in each of those */

    segment *seg;
    uint32_t first_open; /* 1 + a group whose extremes are open, or 0 */
    double magnitude;    /* a bound on that of any sum so far */
    bool sums_in_order, compensated;
} summarizer;

/* ---- Groups ---- */

/* The first of a block's rows from `at` on that is not before a position. */
static size_t rows_before(const row_block *rows, size_t at, uint32_t position) {
    for (size_t end = rows->count; at < end;) {
        size_t middle = at + (end - at) / 2;
        if (block_position(rows, middle) < position)
            at = middle + 1;
        else
            end = middle;
    }
    return at;
}

/* In a sorted column each key is a run of rows. False if they turn out to be too short. */
static bool code_by_runs(group_keys *keys, const row_block *rows, uint32_t *numbers) {
    int column = keys->rule.column;
    if (rows->raws || column == ROWID_COLUMN || rows->seg->columns[column].entry.has_null)
        return false;
    const seq_sequence *sequence = segment_sequence(rows->seg, (size_t)column);
    if (!sequence || !seq_sorted_runs(sequence)) return false;
    size_t at = 0;
    for (size_t runs = 0; at < rows->count && runs <= 1 + at / ROWS_PER_RUN; runs++) {
        int64_t raw = seq_sequence_access(sequence, block_position(rows, at));
        int64_t greatest;
        uint32_t number = group_keys_add_run(keys, raw, &greatest);
        seq_stretch symbols = seq_symbols_between(sequence, raw, greatest);
        if (symbols.first == symbols.end) break;
        uint32_t end = seq_sorted_positions(sequence, symbols).end;
        for (size_t stop = rows_before(rows, at, end); at < stop; at++) numbers[at] = number;
    }
    return segment_settle(rows->seg, sequence) && at == rows->count;
}

static cell record_value(const summarizer *job, const uint8_t *record, int column) {
    return column == ROWID_COLUMN ? integer_cell(record_rowid(record))
                                  : record_cell(&job->rows->changes, record, (size_t)column);
}

static void code_block(summarizer *job, group_keys *keys, const row_block *rows,
                       number_list *coded) {
    if (rows->record) {
        coded->items[0] = group_keys_add(keys, record_value(job, rows->record, keys->rule.column));
    } else if (!code_by_runs(keys, rows, coded->items)) {
        const int64_t *raws = block_raws(&job->reader, rows, keys->rule.column);
        if (raws) group_keys_add_raws(keys, raws, rows->count, coded->items);
    }
    coded->limit = group_keys_limit(keys);
}

/* Adds empty groups up to `count`, with room for at least `room`. */
static bool reserve_groups(summarizer *job, size_t count, size_t room) {
    summary *made = job->made;
    connection *conn = job->conn;
    size_t old = made->group_count;
    if (count <= old) return true;
    if (count > made->group_capacity) {
        room = SEQ_MAX(SEQ_MAX(count, room), old + old / 2);
        made->rows = relocate(conn, made->rows, old, room, sizeof *made->rows);
        if (job->request.wants & SUMMARY_SUMS)
            made->sums = relocate(conn, made->sums, old, room, sizeof *made->sums);
        if (job->request.wants & SUMMARY_EXTREMES)
            made->extremes = relocate(conn, made->extremes, old, room, sizeof *made->extremes);
        if (failed(conn)) return false;
        made->group_capacity = room;
    }
    memset(made->rows + old, 0, (count - old) * sizeof *made->rows);
    if (made->sums) memset(made->sums + old, 0, (count - old) * sizeof *made->sums);
    if (made->extremes) memset(made->extremes + old, 0, (count - old) * sizeof *made->extremes);
    made->group_count = count;
    return true;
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
            pairing_add(job->conn, &job->made->pairs[i], job->groups, found, rows->count);
            found.limit = job->made->pairs[i].pairs.count;
        }
        job->numbers = job->groups;
        job->groups = found;
    }
    return !failed(job->conn) && reserve_groups(job, job->groups.limit, 0);
}

/* ---- Sums ---- */

static void sum_in_order(summarizer *job) {
    if (job->sums_in_order) return;
    job->sums_in_order = true;
    for (size_t i = 0; job->made->sums && i < job->made->group_count; i++)
        sum_resume(&job->made->sums[i].sum);
}

static void expect_magnitude(summarizer *job, double magnitude) {
    job->magnitude += magnitude;
    if (job->magnitude >= SUM_EXACT_BELOW) sum_in_order(job);
}

/* It wraps round only if the stored values break their own bounds. */
static void add_whole(group_sum *totals, int64_t value, uint64_t times) {
    totals->sum.whole = seq_advance(totals->sum.whole, (uint64_t)value * times);
}

static void sum_cell(const summarizer *job, group_sum *totals, cell value) {
    if (value.type == CELL_NULL)
        totals->nulls++;
    else if (job->sums_in_order)
        sum_add(&totals->sum, &value, job->compensated);
    else
        add_whole(totals, value.integer, 1);
}

static void count_rows(const summarizer *job, const row_block *rows) {
    uint64_t *counts = job->made->rows;
    const uint32_t *groups = job->groups.items;
    size_t count = rows->count;
    if (rows->weights) {
        for (size_t i = 0; i < count; i++) counts[groups[i]] += rows->weights[i];
        return;
    }
    SEQ_UNROLL
    for (size_t i = 0; i < count; i++) counts[groups[i]]++;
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
        group_sum *own = &job->made->sums[group];
        job->made->rows[group] += packed[group] / one_row;
        add_whole(own, bounds.first, packed[group] / one_row);
        add_whole(own, (int64_t)(packed[group] % one_row), 1);
    }
    return true;
}

static void count_and_sum(const summarizer *job, const row_block *rows, const int64_t *raws) {
    int of = job->request.of;
    const column_entry entry = of >= 0 ? rows->seg->columns[of].entry : (column_entry){0};
    group_sum *totals = job->made->sums;
    uint64_t *counts = job->made->rows;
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
            counts[groups[i]] += weight;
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

/* The rows that were added in and before a segment may come after its stored counts. */
static void expect_added(summarizer *job, const segment *seg) {
    const rowmap *added = &job->rows->changes.added;
    size_t index = table_segment_for(job->rows, seg->rowids.first);
    rowmap_cursor at =
        rowmap_seek(added, index > 0 ? job->rows->segments[index - 1]->rowids.last : INT64_MIN);
    for (const uint8_t *record; (record = rowmap_at(added, at)); rowmap_step(added, &at)) {
        if (record_rowid(record) > seg->rowids.last || job->sums_in_order ||
            !connection_work(job->conn, 1))
            return;
        cell value = record_value(job, record, job->request.of);
        if (value.type == CELL_INTEGER) expect_magnitude(job, fabs((double)value.integer));
    }
}

static bool summarize_segment(void *user, segment *seg) {
    summarizer *job = user;
    close_extremes(job);
    job->seg = seg;
    for (size_t i = 0; i < job->request.key_count; i++) group_keys_enter(&job->made->keys[i], seg);
    if (job->request.wants & SUMMARY_UNIQUES) group_keys_enter(&job->values, seg);
    if (job->request.wants & SUMMARY_SUMS) {
        range raws = segment_raw_range(seg, job->request.of);
        expect_magnitude(job,
                         SEQ_MAX(fabs((double)raws.first), fabs((double)raws.last)) * seg->rows);
        if (job->reader.column_count == 1) expect_added(job, seg);
    }
    return !job->sums_in_order;
}

static void total_record(summarizer *job, const uint8_t *record) {
    uint32_t group = job->groups.items[0];
    cell value = record_value(job, record, job->request.of);
    if (job->request.wants & SUMMARY_SUMS) {
        if (value.type == CELL_INTEGER && !(job->seg && job->reader.column_count == 1 &&
                                            record_rowid(record) <= job->seg->rowids.last))
            expect_magnitude(job, fabs((double)value.integer));
        sum_cell(job, &job->made->sums[group], value);
    }
    if (job->request.wants & SUMMARY_EXTREMES) {
        keep_extreme(job->conn, &job->made->extremes[group].least, value, -1);
        keep_extreme(job->conn, &job->made->extremes[group].greatest, value, 1);
    }
    if (job->request.wants & SUMMARY_UNIQUES)
        job->numbers.items[0] = group_keys_add(&job->values, value);
}

static void total_raws(summarizer *job, const row_block *rows) {
    const int64_t *raws = block_raws(&job->reader, rows, job->request.of);
    if (!raws) return;
    if (job->request.wants & SUMMARY_SUMS) count_and_sum(job, rows, raws);
    if (job->request.wants & SUMMARY_EXTREMES) track_extremes(job, rows, raws);
    if (job->request.wants & SUMMARY_UNIQUES)
        group_keys_add_raws(&job->values, raws, rows->count, job->numbers.items);
}

static void summarize_block(void *user, const row_block *rows) {
    summarizer *job = user;
    if (job->reader.column_count == 0) {
        *job->made->rows += rows->count;
        return;
    }
    if (!find_groups(job, rows)) return;
    if (rows->record || !(job->request.wants & SUMMARY_SUMS)) count_rows(job, rows);
    if (job->request.wants == 0) return;
    if (rows->record)
        total_record(job, rows->record);
    else
        total_raws(job, rows);
    job->numbers.limit = group_keys_limit(&job->values);
    if (job->request.wants & SUMMARY_UNIQUES)
        pairing_add(job->conn, &job->uniques, job->groups, job->numbers, rows->count);
}

/* ---- The result ---- */

static void finish_groups(summarizer *job) {
    summary *made = job->made;
    close_extremes(job);
    sum_in_order(job);
    if (job->request.wants & SUMMARY_UNIQUES)
        made->uniques = allocate_zeroed(job->conn, made->group_count, sizeof *made->uniques);
    for (size_t i = 0; i < job->uniques.pairs.count && connection_work(job->conn, 1); i++)
        made->uniques[pairing_first(&job->uniques, i)] += pairing_second(&job->uniques, i) != 0;
    if (made->key_count > 0) {
        summary_order(job->conn, made);
        return;
    }
    made->order = allocate_zeroed(job->conn, 1, sizeof *made->order);
    made->count = 1;
}

void summary_make(summary *made, const summary_request *request, const json_filter *wanted) {
    table *rows = wanted->columns.rows;
    summarizer job = {.conn = rows->conn, .rows = rows, .made = made, .request = *request};
    job.reader = (block_reader){.enter = summarize_segment, .visit = summarize_block, .user = &job};
    job.groups.limit = 1;
    job.compensated = sums_are_compensated();
    made->key_count = request->key_count;
    size_t expected = 0;
    for (size_t i = 0; i < request->key_count; i++) {
        made->keys[i] = group_keys_new(rows, request->keys[i]);
        size_t keys = group_keys_expect(&made->keys[i], wanted, 1);
        expected = SEQ_MAX(expected, keys);
        blocks_add_column(&job.reader, rows, request->keys[i].column);
    }
    if (request->wants != 0) {
        job.values = group_keys_new(rows, (key_rule){.column = request->of});
        if (request->wants & SUMMARY_UNIQUES) group_keys_expect(&job.values, wanted, 1);
        blocks_add_column(&job.reader, rows, request->of);
    }
    job.sums_in_order = request->wants & SUMMARY_SUMS && type_is_real(job.values.type);
    if (reserve_groups(&job, 1, expected + 1)) blocks_read(&job.reader, wanted);
    if (!failed(job.conn)) finish_groups(&job);
    pairing_free(&job.uniques);
    group_keys_free(&job.values);
    sqlite3_free(job.groups.items);
    sqlite3_free(job.numbers.items);
    if (failed(job.conn)) summary_free(made);
}

void summary_free(summary *made) {
    for (size_t i = 0; made->extremes && i < made->group_count; i++) {
        cell_free(&made->extremes[i].least);
        cell_free(&made->extremes[i].greatest);
    }
    for (size_t i = 0; i < MAX_SUMMARY_KEYS; i++) {
        group_keys_free(&made->keys[i]);
        pairing_free(&made->pairs[i]);
    }
    sqlite3_free(made->order);
    sqlite3_free(made->rows);
    sqlite3_free(made->sums);
    sqlite3_free(made->extremes);
    sqlite3_free(made->uniques);
    *made = (summary){0};
}
