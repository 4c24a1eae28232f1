#include "events/follows.h"

#include "scan/scan.h"

enum {
    PAIRS_AT_ONCE = 1024,
    WHOS_AHEAD = 32
};

/* A column's numbers, row by row. */
typedef struct number_stream {
    group_keys *known;
    scan source;
    uint32_t *room;
    size_t capacity;
    const uint32_t *numbers;
    size_t left;
} number_stream;

typedef struct pair_counter {
    connection *conn;
    uint32_t *latest; /* for each `who`, 1 + the number of its last value, or 0 */
    pairing pairs;
    int64_t *counts;
    size_t latest_capacity, count_capacity;
} pair_counter;

/* False at the end, or on failure. */
static bool stream_has_numbers(number_stream *stream) {
    if (stream->left > 0) return true;
    scan *source = &stream->source;
    const int64_t *raws = scan_next(source) ? scan_read(source, stream->known->rule.column) : NULL;
    uint32_t *room = raws ? grow(source->rows->conn, stream->room, &stream->capacity,
                                 source->batch.count, sizeof *room)
                          : NULL;
    if (!room) return false;
    stream->numbers = stream->room = room;
    stream->left = source->batch.count;
    return group_keys_add_batch(stream->known, source->rows, &source->batch, raws, room);
}

static void count_pairs(pair_counter *counter, number_stream *values, number_stream *whos) {
    connection *conn = counter->conn;
    uint32_t *latest = grow_zeroed(conn, counter->latest, &counter->latest_capacity,
                                   group_keys_limit(whos->known), sizeof *latest);
    if (!latest) return;
    counter->latest = latest;
    uint32_t firsts[PAIRS_AT_ONCE];
    uint32_t seconds[PAIRS_AT_ONCE];
    size_t count = 0;
    for (; values->left > 0 && whos->left > 0 && count < PAIRS_AT_ONCE;
         values->left--, whos->left--) {
        uint32_t value = *values->numbers++;
        uint32_t who = *whos->numbers++;
        SEQ_PREFETCH(&latest[whos->left > WHOS_AHEAD ? whos->numbers[WHOS_AHEAD - 1] : 0]);
        firsts[count] = latest[who] - 1;
        seconds[count] = value;
        count += who != 0 && latest[who] != 0;
        latest[who] = value + 1;
    }
    size_t limit = group_keys_limit(values->known);
    pairing_add(conn, &counter->pairs, (number_list){firsts, limit}, (number_list){seconds, limit},
                count);
    int64_t *counts = grow_zeroed(conn, counter->counts, &counter->count_capacity,
                                  counter->pairs.pairs.count + 1, sizeof *counts);
    if (counts) counter->counts = counts;
    for (size_t i = 0; counts && !failed(conn) && i < count; i++) counts[seconds[i]]++;
}

static void list_pairs(follows *found, const pair_counter *counter) {
    connection *conn = counter->conn;
    size_t count = counter->pairs.pairs.count;
    size_t limit = group_keys_limit(&found->values);
    found->order = allocate(conn, limit, sizeof *found->order);
    found->pairs = allocate(conn, count, sizeof *found->pairs);
    int64_t *places = allocate(conn, limit, sizeof *places);
    if (found->order && found->pairs && places) {
        for (uint32_t i = 0; i < limit; i++) found->order[i] = (seq_pair){i, i};
        group_keys_sort(&found->values, found->order + 1, limit - 1);
        for (uint32_t i = 0; i < limit; i++) places[found->order[i].value] = i;
        for (size_t i = 0; i < count; i++)
            found->pairs[i] = (seq_pair){places[pairing_first(&counter->pairs, i)] << 32 |
                                             places[pairing_second(&counter->pairs, i)],
                                         counter->counts[i]};
        if (core_ok(conn, seq_sort_pairs(connection_env_for(conn, count), found->pairs, count),
                    NULL))
            found->count = count;
    }
    sqlite3_free(places);
}

void follows_count(follows *found, table_column value, table_column who, range rowids) {
    pair_counter counter = {.conn = value.rows->conn};
    group_keys known = group_keys_new(who.rows, (key_rule){who.column, .form = KEY_VALUE});
    found->values = group_keys_new(value.rows, (key_rule){value.column, .form = KEY_VALUE});
    number_stream values = {.known = &found->values};
    number_stream whos = {.known = &known};
    scan_start(&values.source, value.rows, rowids, (scan_style){.by_columns = true});
    scan_start(&whos.source, who.rows, rowids, (scan_style){.by_columns = true});
    while (!failed(counter.conn) && stream_has_numbers(&values) && stream_has_numbers(&whos))
        count_pairs(&counter, &values, &whos);
    scan_free(&values.source);
    sqlite3_free(values.room);
    scan_free(&whos.source);
    sqlite3_free(whos.room);
    group_keys_free(&known);
    sqlite3_free(counter.latest);
    if (!failed(counter.conn)) list_pairs(found, &counter);
    pairing_free(&counter.pairs);
    sqlite3_free(counter.counts);
}

void follows_free(follows *found) {
    group_keys_free(&found->values);
    sqlite3_free(found->order);
    sqlite3_free(found->pairs);
    *found = (follows){0};
}
