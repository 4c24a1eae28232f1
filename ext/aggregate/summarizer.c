#include "aggregate/summarizer.h"

#include "layouts/sorted.h"

enum {
    PACKED_GROUPS = 1024,
    PACKED_SUM_BITS = 48,
    ROWS_PER_RUN = 64 /* finding the end of a run costs as much as reading about this many rows */
};

_Static_assert(BLOCK_ROWS < 1 << (64 - PACKED_SUM_BITS), "a packed count fits");

/* Up to BLOCK_ROWS rows. They are one record, or some of a scan's batch from `first` on, or else
 * raw values of the only column. */
typedef struct row_block {
    size_t count;
    const uint8_t *record;
    segment *seg;
    scan *source;
    size_t first;
    const int64_t **vectors; /* of the batch, for each key and then `of`; NULL until it is read */
    const int64_t *raws;
    const uint64_t *weights; /* the rows that each of those stands for */
} row_block;

/* The raw values of key number `index`, or past the keys of `of`. NULL on failure. */
static const int64_t *block_raws(const summarizer *job, const row_block *rows, size_t index) {
    if (!rows->vectors) return rows->raws;
    const summary_request *request = job->request;
    int column = index < request->key_count ? request->keys[index].column : request->of;
    const int64_t **vector = &rows->vectors[index];
    for (size_t i = 0; i < request->key_count && !*vector; i++)
        if (request->keys[i].column == column) *vector = rows->vectors[i];
    if (!*vector) *vector = scan_read(rows->source, column);
    return *vector ? *vector + rows->first : NULL;
}

static uint32_t block_position(const row_block *rows, size_t index) {
    return batch_position(&rows->source->batch, rows->first + index);
}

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
static bool number_by_runs(group_keys *keys, const row_block *rows, uint32_t *numbers) {
    int column = keys->rule.column;
    if (!rows->source || column == ROWID_COLUMN || rows->seg->columns[column].entry.has_null)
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

static void number_block(summarizer *job, size_t index, const row_block *rows, number_list *found) {
    group_keys *keys = &job->made.keys[index];
    if (rows->record) {
        found->items[0] =
            group_keys_add(keys, record_cell_or_rowid(job->rows, rows->record, keys->rule.column));
    } else if (!number_by_runs(keys, rows, found->items)) {
        const int64_t *raws = block_raws(job, rows, index);
        if (raws) group_keys_add_raws(keys, raws, rows->count, found->items);
    }
    found->limit = group_keys_limit(keys);
}

/* Adds empty groups up to `count`, with room for at least `room`. */
static bool reserve_groups(summarizer *job, size_t count, size_t room) {
    summary *made = &job->made;
    connection *conn = job->conn;
    size_t old = made->group_count;
    if (count <= old) return true;
    if (count > made->group_capacity) {
        room = SEQ_MAX(SEQ_MAX(count, room), old + old / 2);
        made->rows = relocate(conn, made->rows, old, room, sizeof *made->rows);
        if (job->request->wants & SUMMARY_SUMS)
            made->sums = relocate(conn, made->sums, old, room, sizeof *made->sums);
        if (job->request->wants & SUMMARY_EXTREMES)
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
    for (size_t i = 0; i < job->request->key_count && !failed(job->conn); i++) {
        number_list found = job->numbers;
        number_block(job, i, rows, &found);
        if (i > 0) {
            pairing_add(job->conn, &job->made.pairs[i], job->groups, found, rows->count);
            found.limit = job->made.pairs[i].pairs.count;
        }
        job->numbers = job->groups;
        job->groups = found;
    }
    return !failed(job->conn) && reserve_groups(job, job->groups.limit, 0);
}

/* ---- Sums ---- */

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
    uint64_t *counts = job->made.rows;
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
    range bounds = segment_raw_range(rows->seg, job->request->of);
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
        group_sum *own = &job->made.sums[group];
        job->made.rows[group] += packed[group] / one_row;
        add_whole(own, bounds.first, packed[group] / one_row);
        add_whole(own, (int64_t)(packed[group] % one_row), 1);
    }
    return true;
}

static void count_and_sum(const summarizer *job, const row_block *rows, const int64_t *raws) {
    int of = job->request->of;
    const column_entry entry = of >= 0 ? rows->seg->columns[of].entry : (column_entry){0};
    group_sum *totals = job->made.sums;
    uint64_t *counts = job->made.rows;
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
        if (raw_is_null(rows->seg, job->request->of, raws[i])) continue;
        group_extremes *own = &job->made.extremes[job->groups.items[i]];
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

/* ---- Blocks ---- */

/* Raw values mean nothing in the next segment. */
void summarizer_leave_segment(summarizer *job) {
    int of = job->request->of;
    while (job->first_open != 0 && connection_work(job->conn, 1)) {
        group_extremes *own = &job->made.extremes[job->first_open - 1];
        keep_extreme(job->conn, &own->least, raw_cell(job->seg, of, own->least_raw), -1);
        keep_extreme(job->conn, &own->greatest, raw_cell(job->seg, of, own->greatest_raw), 1);
        own->is_open = false;
        job->first_open = own->next_open;
    }
}

static void enter_keys(summarizer *job, segment *seg) {
    summarizer_leave_segment(job);
    job->seg = seg;
    for (size_t i = 0; i < job->request->key_count; i++) group_keys_enter(&job->made.keys[i], seg);
    if (job->request->wants & SUMMARY_UNIQUES) group_keys_enter(&job->values, seg);
}

static void total_record(summarizer *job, const uint8_t *record) {
    uint32_t group = job->groups.items[0];
    unsigned wants = job->request->wants;
    cell value = record_cell_or_rowid(job->rows, record, job->request->of);
    if (wants & SUMMARY_SUMS) sum_cell(job, &job->made.sums[group], value);
    if (wants & SUMMARY_EXTREMES) {
        keep_extreme(job->conn, &job->made.extremes[group].least, value, -1);
        keep_extreme(job->conn, &job->made.extremes[group].greatest, value, 1);
    }
    if (wants & SUMMARY_UNIQUES) job->numbers.items[0] = group_keys_add(&job->values, value);
}

static void total_raws(summarizer *job, const row_block *rows) {
    unsigned wants = job->request->wants;
    const int64_t *raws = block_raws(job, rows, job->request->key_count);
    if (!raws) return;
    if (wants & SUMMARY_SUMS) count_and_sum(job, rows, raws);
    if (wants & SUMMARY_EXTREMES) track_extremes(job, rows, raws);
    if (wants & SUMMARY_UNIQUES)
        group_keys_add_raws(&job->values, raws, rows->count, job->numbers.items);
}

/* Returns whether nothing has failed. */
static bool add_block(summarizer *job, const row_block *rows) {
    unsigned wants = job->request->wants;
    if (!rows->record && rows->seg != job->seg) enter_keys(job, rows->seg);
    if (!find_groups(job, rows)) return false;
    if (rows->record || !(wants & SUMMARY_SUMS)) count_rows(job, rows);
    if (wants != 0 && rows->record) total_record(job, rows->record);
    if (wants != 0 && !rows->record) total_raws(job, rows);
    job->numbers.limit = group_keys_limit(&job->values);
    if (wants & SUMMARY_UNIQUES && !failed(job->conn))
        pairing_add(job->conn, &job->uniques, job->groups, job->numbers, rows->count);
    return connection_work(job->conn, 1);
}

void summarizer_add_record(summarizer *job, const uint8_t *record) {
    add_block(job, &(row_block){.count = 1, .record = record});
}

void summarizer_add_batch(summarizer *job, scan *source) {
    const batch *all = &source->batch;
    const int64_t *vectors[MAX_SUMMARY_KEYS + 1] = {0};
    for (size_t at = 0, end; at < all->count && !failed(job->conn); at = SEQ_MAX(end, at + 1)) {
        end = batch_stored_until(all, at, SEQ_MIN(all->count, at + BLOCK_ROWS));
        if (end == at)
            summarizer_add_record(job, all->records[at]);
        else
            add_block(job, &(row_block){end - at, NULL, all->seg, source, at, .vectors = vectors});
    }
}

void summarizer_add_counts(summarizer *job, segment *seg, const int64_t *raws,
                           const uint64_t *counts, size_t size) {
    for (size_t at = 0; at < size && connection_work(job->conn, SEQ_MIN(size, BLOCK_ROWS));
         at += BLOCK_ROWS)
        add_block(job, &(row_block){SEQ_MIN(size - at, BLOCK_ROWS), .seg = seg, .raws = raws + at,
                                    .weights = counts + at});
}

/* ---- Merging ---- */

/* The numbers that another's keys have among `keys`, for sqlite3_free(). */
static number_list merge_keys(group_keys *keys, const group_keys *others) {
    size_t count = group_keys_limit(others);
    uint32_t *numbers = allocate(keys->conn, count, sizeof *numbers);
    for (uint32_t i = 0; i < count && connection_work(keys->conn, 1); i++)
        numbers[i] = group_keys_add_key(keys, group_keys_key(others, i));
    return (number_list){numbers, group_keys_limit(keys)};
}

/* The same for pairs, given the numbers of their two sides. It frees the second's. */
static number_list merge_pairs(connection *conn, pairing *pairs, const pairing *others,
                               number_list firsts, number_list seconds) {
    size_t count = others->pairs.count;
    number_list sides[2] = {{allocate(conn, count, sizeof(uint32_t)), firsts.limit},
                            {allocate(conn, count, sizeof(uint32_t)), seconds.limit}};
    for (size_t i = 0; i < count && !failed(conn); i++) {
        sides[0].items[i] = firsts.items[pairing_first(others, i)];
        sides[1].items[i] = seconds.items[pairing_second(others, i)];
    }
    if (connection_work(conn, count)) pairing_add(conn, pairs, sides[0], sides[1], count);
    sqlite3_free(sides[0].items);
    sqlite3_free(seconds.items);
    return (number_list){sides[1].items, pairs->pairs.count};
}

static void merge_totals(summarizer *job, uint32_t group, const summary *later, size_t other) {
    summary *made = &job->made;
    made->rows[group] += later->rows[other];
    if (made->sums) {
        made->sums[group].nulls += later->sums[other].nulls;
        sum_merge(&made->sums[group].sum, &later->sums[other].sum, job->compensated);
    }
    if (made->extremes) {
        keep_extreme(job->conn, &made->extremes[group].least, later->extremes[other].least, -1);
        keep_extreme(job->conn, &made->extremes[group].greatest, later->extremes[other].greatest,
                     1);
    }
}

void summarizer_merge(summarizer *job, const summarizer *later) {
    connection *conn = job->conn;
    summary *made = &job->made;
    if (failed(conn) || later->room == 0) {
        if (!failed(conn)) *made->rows += *later->made.rows;
        return;
    }
    number_list groups = merge_keys(&made->keys[0], &later->made.keys[0]);
    for (size_t i = 1; i < made->key_count; i++) {
        number_list earlier = groups;
        groups = merge_pairs(conn, &made->pairs[i], &later->made.pairs[i], earlier,
                             merge_keys(&made->keys[i], &later->made.keys[i]));
        sqlite3_free(earlier.items);
    }
    if (!failed(conn) && reserve_groups(job, groups.limit, 0))
        for (size_t other = 0; other < later->made.group_count && connection_work(conn, 1); other++)
            if (later->made.rows[other] > 0)
                merge_totals(job, groups.items[other], &later->made, other);
    if (job->request->wants & SUMMARY_UNIQUES)
        sqlite3_free(merge_pairs(conn, &job->uniques, &later->uniques, groups,
                                 merge_keys(&job->values, &later->values))
                         .items);
    sqlite3_free(groups.items);
}

/* ---- Starting and ending ---- */

void summarizer_start(summarizer *job, table *rows, const summary_request *request,
                      bool sums_in_order) {
    *job = (summarizer){rows->conn,
                        rows,
                        request,
                        sums_in_order,
                        sums_are_compensated(),
                        .made.key_count = request->key_count,
                        .groups.limit = 1};
    job->made.keys[0].conn = rows->conn;
    for (size_t i = 0; i < request->key_count; i++)
        job->made.keys[i] = group_keys_new(rows, request->keys[i]);
    if (request->wants != 0) job->values = group_keys_new(rows, (key_rule){.column = request->of});
    reserve_groups(job, 1, 0);
}

size_t summarizer_expect(summarizer *job, const json_filter *wanted) {
    size_t expected = 0;
    for (size_t i = 0; i < job->request->key_count; i++) {
        size_t keys = group_keys_expect(&job->made.keys[i], wanted, 1);
        expected = SEQ_MAX(expected, keys);
    }
    if (job->request->wants & SUMMARY_UNIQUES) group_keys_expect(&job->values, wanted, 1);
    if (expected > 0) reserve_groups(job, 2, expected + 1);
    return expected;
}

void summarizer_finish(summarizer *job, summary *made) {
    connection *conn = job->conn;
    summary *own = &job->made;
    for (size_t i = 0; !job->sums_in_order && own->sums && i < own->group_count; i++)
        sum_resume(&own->sums[i].sum);
    if (job->request->wants & SUMMARY_UNIQUES)
        own->uniques = allocate_zeroed(conn, own->group_count, sizeof *own->uniques);
    for (size_t i = 0; i < job->uniques.pairs.count && connection_work(conn, 1); i++)
        own->uniques[pairing_first(&job->uniques, i)] += pairing_second(&job->uniques, i) != 0;
    if (own->key_count > 0 && !failed(conn)) {
        summary_order(conn, own);
    } else {
        own->order = allocate_zeroed(conn, 1, sizeof *own->order);
        own->count = 1;
    }
    if (failed(conn)) return;
    *made = *own;
    *own = (summary){0};
}

void summarizer_free(summarizer *job) {
    summary_free(&job->made);
    pairing_free(&job->uniques);
    group_keys_free(&job->values);
    sqlite3_free(job->groups.items);
    sqlite3_free(job->numbers.items);
    *job = (summarizer){0};
}
