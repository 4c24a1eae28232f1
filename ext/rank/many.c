#include "rank/many.h"

#include "rank/rank.h"
#include "rows/column_reader.h"
#include "rows/tally.h"
#include "sequence/batch.h"

/* The queries in order of their homes. A home is a segment's number, or one past the last. */
typedef struct by_segment {
    uint32_t *homes;  /* of each query */
    uint32_t *order;  /* the queries' numbers */
    uint32_t *starts; /* of each home's stretch of `order`, and the end of the last's */
} by_segment;

/* Some queries of one home, as a kernel takes them. */
typedef struct block {
    segment *seg;
    const seq_sequence *sequence;
    column_reader reader;
    uint32_t *owners; /* their numbers */
    size_t count;
    int64_t values[SEQ_BATCH];
    uint32_t items[SEQ_BATCH];
} block;

/* ---- Grouping ---- */

/* Its `homes` are NULL on failure, and are what to free. */
static by_segment grouping_new(const query_list *asked) {
    uint64_t count = asked->count;
    uint32_t *room =
        allocate(asked->rows->conn, 2 * count + asked->rows->segment_count + 3, sizeof *room);
    return room ? (by_segment){room, room + count, room + 2 * count} : (by_segment){0};
}

static void find_homes(const query_list *asked, uint32_t *homes) {
    const table *rows = asked->rows;
    for (uint32_t i = 0, count = asked->count; i < count; i++)
        homes[i] = (uint32_t)table_segment_for(rows, asked->numbers[i]);
}

static void group_by_home(const query_list *asked, const by_segment *groups) {
    size_t last = asked->rows->segment_count;
    uint32_t count = asked->count;
    uint32_t *next = groups->starts + 1;
    memset(groups->starts, 0, (last + 3) * sizeof *next);
    /* Counting one home over and over would wait for its own stores. */
    uint32_t differences = 0;
    for (uint32_t i = 0; i < count; i++) differences |= groups->homes[i] ^ groups->homes[0];
    if (differences == 0 && count > 0) {
        for (uint32_t i = 0; i < count; i++) groups->order[i] = i;
        for (size_t home = groups->homes[0]; home <= last; home++) next[home] = count;
        return;
    }
    for (uint32_t i = 0; i < count; i++) next[groups->homes[i] + 1]++;
    for (size_t home = 0; home < last; home++) next[home + 1] += next[home];
    for (uint32_t i = 0; i < count; i++) groups->order[next[groups->homes[i]]++] = i;
}

/* Hands a stretch of the order to `run`, a block at a time, for segment number `index`. */
static void run_blocks(const query_list *asked, size_t index, uint32_t *first, const uint32_t *end,
                       void (*run)(const query_list *, block *)) {
    if (first == end) return;
    block next;
    next.reader = (column_reader){0};
    next.seg = asked->rows->segments[index];
    next.sequence = segment_sequence(next.seg, asked->column);
    for (next.owners = first; next.sequence && next.owners < end; next.owners += next.count) {
        next.count = SEQ_MIN((size_t)(end - next.owners), SEQ_BATCH);
        if (!connection_work(asked->rows->conn, next.count)) break;
        run(asked, &next);
        segment_settle(next.seg, next.sequence);
    }
    column_reader_free(&next.reader);
}

static void run_groups(const query_list *asked, const by_segment *groups,
                       void (*run)(const query_list *, block *)) {
    for (size_t index = 0; index < asked->rows->segment_count; index++)
        run_blocks(asked, index, groups->order + groups->starts[index],
                   groups->order + groups->starts[index + 1], run);
}

/* ---- Values ---- */

static void take_values(const query_list *asked, block *some) {
    for (size_t i = 0; i < some->count; i++) some->values[i] = asked->values[some->owners[i]];
}

/* Replaces the result for a value that stands for NULL here, and so does not occur. */
static void disown_nulls(const query_list *asked, block *some, uint32_t nothing) {
    const column_entry *entry = &some->seg->columns[asked->column].entry;
    for (size_t i = 0; entry->has_null && i < some->count; i++)
        if (some->values[i] == entry->null_value) some->items[i] = nothing;
}

/* Sets each item to its value's count in the segment. */
static void count_values(const query_list *asked, block *some) {
    seq_symbol symbols[SEQ_BATCH];
    take_values(asked, some);
    seq_batch_find(some->sequence, some->values, some->count, symbols);
    for (size_t i = 0; i < some->count; i++) some->items[i] = symbols[i].count;
    disown_nulls(asked, some, 0);
}

/* An answer must not look like the lack of one. */
static int64_t answer_of(const query_list *asked, int64_t answer, const char *what) {
    if (SEQ_UNLIKELY(answer == NO_ANSWER))
        fail(asked->rows->conn, SQLITE_ERROR,
             "a %s is %lld, which stands for NULL in the result: ask for it with a single query",
             what, (long long)answer);
    return answer;
}

/* ---- Access ---- */

static void access_block(const query_list *asked, block *some) {
    bool found[SEQ_BATCH] = {0};
    for (size_t i = 0; i < some->count; i++) {
        found[i] = segment_find(some->seg, asked->numbers[some->owners[i]], &some->items[i]);
        if (!found[i]) some->items[i] = 0;
    }
    const int64_t *raws = some->seg->rows == 0
                              ? NULL
                              : column_read(&some->reader, some->seg, asked->column,
                                            (selection){some->items, .count = some->count});
    const column_entry *entry = &some->seg->columns[asked->column].entry;
    for (size_t i = 0; i < some->count; i++) {
        uint32_t owner = some->owners[i];
        int64_t value = raws ? raws[i] : 0;
        bool is_null = !raws || !found[i] || (entry->has_null && value == entry->null_value) ||
                       position_set_has(&some->seg->removed, some->items[i]);
        asked->answers[owner] = is_null ? NO_ANSWER : answer_of(asked, value, "cell");
    }
}

static void access_changes(const query_list *asked) {
    const overlay *changes = &asked->rows->changes;
    for (uint32_t i = 0; i < asked->count && connection_work(asked->rows->conn, 1); i++) {
        const uint8_t *record = rowmap_find(&changes->added, asked->numbers[i]);
        int64_t value;
        if (record && record_key(changes, record, asked->column, &value))
            asked->answers[i] = answer_of(asked, value, "cell");
        else if (record)
            asked->answers[i] = NO_ANSWER;
    }
}

void table_access_many(const query_list *asked) {
    by_segment groups = grouping_new(asked);
    if (!groups.homes) return;
    find_homes(asked, groups.homes);
    group_by_home(asked, &groups);
    run_groups(asked, &groups, access_block);
    for (uint32_t at = groups.starts[asked->rows->segment_count]; at < asked->count; at++)
        asked->answers[groups.order[at]] = NO_ANSWER;
    if (asked->rows->changes.added.count > 0) access_changes(asked);
    sqlite3_free(groups.homes);
}

/* ---- Rank ---- */

static void add_items(const query_list *asked, const block *some) {
    for (size_t i = 0; i < some->count; i++) asked->answers[some->owners[i]] += some->items[i];
}

static void rank_block(const query_list *asked, block *some) {
    take_values(asked, some);
    for (size_t i = 0; i < some->count; i++)
        some->items[i] = segment_rows_through(some->seg, asked->numbers[some->owners[i]]);
    seq_batch_rank(some->sequence, some->values, some->count, some->items);
    disown_nulls(asked, some, 0);
    add_items(asked, some);
}

static void count_block(const query_list *asked, block *some) {
    count_values(asked, some);
    add_items(asked, some);
}

static void rank_changes(const query_list *asked) {
    table *rows = asked->rows;
    for (uint32_t i = 0; i < asked->count && connection_work(rows->conn, 1); i++) {
        cell value = integer_cell(asked->values[i]);
        asked->answers[i] += table_rank_change(rows, asked->column, &value, asked->numbers[i]);
    }
}

void table_rank_many(const query_list *asked) {
    table *rows = asked->rows;
    by_segment groups = grouping_new(asked);
    if (!groups.homes) return;
    find_homes(asked, groups.homes);
    size_t tallied = tally_before_many(rows, asked->column, asked->values, asked->count,
                                       groups.homes, asked->answers);
    group_by_home(asked, &groups);
    run_groups(asked, &groups, rank_block);
    size_t misses = 0;
    for (size_t index = tallied; index < rows->segment_count; index++) {
        uint32_t later = groups.starts[index + 1];
        run_blocks(asked, index, groups.order + later, groups.order + asked->count, count_block);
        misses += asked->count - later;
    }
    sqlite3_free(groups.homes);
    tally_note_misses(rows, asked->column, misses);
    if (table_is_changed(rows)) rank_changes(asked);
}

/* ---- Select. A query's number is how many occurrences it has yet to pass. ---- */

enum {
    SETTLED = -1 /* the number of a query that needs no segment */
};

static void select_block(const query_list *asked, block *some) {
    segment *seg = some->seg;
    take_values(asked, some);
    for (size_t i = 0; i < some->count; i++)
        some->items[i] = (uint32_t)SEQ_MIN(asked->numbers[some->owners[i]], seg->rows);
    seq_batch_select(some->sequence, some->values, some->count, some->items);
    disown_nulls(asked, some, SEQ_NO_POSITION);
    for (size_t i = 0; i < some->count; i++)
        if (some->items[i] < seg->rows)
            asked->answers[some->owners[i]] =
                answer_of(asked, segment_rowid(seg, some->items[i]), "rowid");
}

/* Takes the queries past the segment. One whose occurrence is there gets its complement. */
static void pass_block(const query_list *asked, block *some) {
    count_values(asked, some);
    for (size_t i = 0; i < some->count; i++) {
        int64_t *skip = &asked->numbers[some->owners[i]];
        *skip = *skip < some->items[i] ? ~*skip : *skip - some->items[i];
    }
}

/* The queries that the tally has not placed are one group, at the first segment that it does not
 * cover. Each segment keeps its own, and passes the rest to the next. */
static void pass_on(const query_list *asked, const by_segment *groups, size_t tallied) {
    size_t last = asked->rows->segment_count;
    uint32_t *order = groups->order;
    uint32_t end = groups->starts[last];
    size_t misses = 0;
    for (size_t index = tallied; index + 1 < last; index++) {
        uint32_t kept = groups->starts[index];
        run_blocks(asked, index, order + kept, order + end, pass_block);
        misses += end - kept;
        if (failed(asked->rows->conn)) return;
        for (uint32_t at = kept; at < end; at++) {
            uint32_t owner = order[at];
            if (asked->numbers[owner] >= 0) continue;
            asked->numbers[owner] = ~asked->numbers[owner];
            order[at] = order[kept];
            order[kept++] = owner;
        }
        groups->starts[index + 1] = kept;
    }
    tally_note_misses(asked->rows, asked->column, misses);
}

static void select_changes(const query_list *asked) {
    for (uint32_t i = 0; i < asked->count && connection_work(asked->rows->conn, 1); i++) {
        cell value = integer_cell(asked->values[i]);
        uint64_t occurrence = (uint64_t)asked->numbers[i] + 1;
        if (asked->numbers[i] == SETTLED) continue;
        bool is_added =
            table_select_added(asked->rows, asked->column, &value, &occurrence, &asked->answers[i]);
        if (is_added) answer_of(asked, asked->answers[i], "rowid");
        asked->numbers[i] =
            is_added || occurrence - 1 > INT64_MAX ? SETTLED : (int64_t)(occurrence - 1);
    }
}

void table_select_many(const query_list *asked) {
    table *rows = asked->rows;
    uint32_t count = asked->count;
    by_segment groups = grouping_new(asked);
    if (!groups.homes) return;
    for (uint32_t i = 0; i < count; i++) {
        asked->answers[i] = NO_ANSWER;
        asked->numbers[i] = asked->numbers[i] > 0 ? asked->numbers[i] - 1 : SETTLED;
    }
    if (table_is_changed(rows)) select_changes(asked);
    size_t tallied =
        tally_seek_many(rows, asked->column, asked->values, count, asked->numbers, groups.homes);
    for (uint32_t i = 0; i < count; i++)
        if (asked->numbers[i] == SETTLED) groups.homes[i] = (uint32_t)rows->segment_count;
    group_by_home(asked, &groups);
    pass_on(asked, &groups, tallied);
    if (!failed(rows->conn)) run_groups(asked, &groups, select_block);
    sqlite3_free(groups.homes);
}
