#include "aggregate/group_keys.h"

enum {
    /* The lookup table may have an entry for each of so many raw values, within these limits. */
    KNOWN_PER_VALUE = 64,
    MAX_KNOWN = 1 << 20,
    MAX_KNOWN_RUNS = 1 << 16,
    MANY_KEYS = 1 << 14,
    MOST_EXPECTED_KEYS = 1 << 22,
    WORDS_AT_ONCE = 32,
    LONGEST_SOUGHT_PREFIX = 64
};

range segment_raw_range(segment *seg, int column) {
    if (column == ROWID_COLUMN) return seg->rowids;
    const seq_sequence *sequence = segment_sequence(seg, (size_t)column);
    if (!sequence) return (range){0, 0};
    int64_t least = sequence->dictionary->least;
    return (range){least, seq_advance(least, sequence->dictionary->span)};
}

static uint32_t distinct_raws(const segment *seg, int column) {
    return column == ROWID_COLUMN ? seg->rows : seg->columns[column].entry.distinct;
}

group_keys group_keys_new(const table *rows, key_rule rule) {
    return (group_keys){
        .conn = rows->conn, .rule = rule, .type = column_or_rowid_type(rows, rule.column)};
}

/* At most the rows that pass, and twice the distinct values of one segment. */
static size_t likely_keys(group_keys *keys, const json_filter *wanted, size_t filter_count) {
    const table *rows = wanted->columns.rows;
    uint64_t most = 0;
    uint64_t total = 0;
    for (size_t i = 0; i < rows->segment_count; i++) {
        uint64_t distinct = distinct_raws(rows->segments[i], keys->rule.column);
        most = SEQ_MAX(most, distinct);
        total += distinct;
    }
    most = SEQ_MIN(SEQ_MIN(2 * most, total), MOST_EXPECTED_KEYS);
    uint64_t passing = 0;
    for (size_t i = 0; i < filter_count && most >= MANY_KEYS && passing < total; i++)
        passing += json_filter_estimate(&wanted[i], WHOLE_RANGE);
    keys->takes_all_words = type_has_bytes(keys->type) && most >= MANY_KEYS && passing >= total / 2;
    return (size_t)SEQ_MIN(passing, most);
}

size_t group_keys_expect(group_keys *keys, const json_filter *wanted, size_t filter_count) {
    const table *rows = wanted->columns.rows;
    if (keys->rule.form != KEY_VALUE) return 0;
    size_t count = likely_keys(keys, wanted, filter_count);
    if (count < MANY_KEYS) return 0;
    if (type_has_bytes(keys->type)) return count;
    range bounds = EMPTY_RANGE;
    for (size_t i = 0; i < rows->segment_count && keys->type == CELL_INTEGER; i++) {
        range own = segment_raw_range(rows->segments[i], keys->rule.column);
        bounds = (range){SEQ_MIN(bounds.first, own.first), SEQ_MAX(bounds.last, own.last)};
    }
    intlist_expect(keys->conn, &keys->numbers, count,
                   range_is_empty(bounds) ? WHOLE_RANGE : bounds);
    return count;
}

void group_keys_free(group_keys *keys) {
    intlist_free(&keys->numbers);
    wordlist_free(&keys->words);
    sqlite3_free(keys->runs);
    sqlite3_free(keys->known);
    *keys = (group_keys){0};
}

cell group_keys_key(const group_keys *keys, uint32_t number) {
    if (number == 0) return (cell){0};
    return type_has_bytes(keys->type)
               ? word_cell(keys->type, seq_word_table_get(&keys->words, number - 1))
               : key_cell(keys->type, keys->numbers.keys[number - 1]);
}

void group_keys_sort(const group_keys *keys, seq_pair *pairs, size_t count) {
    connection *conn = keys->conn;
    const int64_t *sorting = keys->numbers.keys;
    int64_t *places = NULL;
    if (type_has_bytes(keys->type)) sorting = places = wordlist_places(conn, &keys->words);
    if (connection_work(conn, count)) {
        for (size_t i = 0; i < count; i++) pairs[i].key = sorting[pairs[i].key - 1];
        core_ok(conn, seq_sort_pairs(connection_env_for(conn, count), pairs, count), NULL);
    }
    sqlite3_free(places);
}

uint32_t *group_keys_places(const group_keys *keys) {
    size_t limit = group_keys_limit(keys);
    seq_pair *order = allocate(keys->conn, limit, sizeof *order);
    for (uint32_t i = 0; order && i < limit; i++) order[i] = (seq_pair){i, i};
    if (order) group_keys_sort(keys, order + 1, limit - 1);
    return places_in_order(keys->conn, order, limit);
}

uint32_t *places_in_order(connection *conn, seq_pair *order, size_t count) {
    uint32_t *places = !order || failed(conn) ? NULL : allocate(conn, count, sizeof *places);
    for (uint32_t i = 0; places && i < count; i++) places[order[i].value] = i;
    sqlite3_free(order);
    return places;
}

/* ---- From cells ---- */

/* As substr(), which stops at a NUL. Says whether the text had that many characters. */
static bool cut_to_prefix(seq_text *text, int64_t characters) {
    const uint8_t *bytes = (const uint8_t *)text->bytes;
    /* From SQLite 3.54, stray continuation bytes in a row are one character. */
    uint8_t least_lead = sqlite3_libversion_number() < 3054000 ? 0xc0 : 0x80;
    size_t size = 0;
    for (; characters > 0 && size < text->size && bytes[size] != 0; characters--)
        if (bytes[size++] >= least_lead)
            while (size < text->size && (bytes[size] & 0xc0) == 0x80) size++;
    text->size = size;
    return characters == 0;
}

static double real_quotient(const group_keys *keys, const cell *value) {
    int64_t whole;
    if (!cell_integer(value, &whole)) return cell_real(value) / (double)keys->rule.n;
    int64_t quotient = whole / keys->rule.n;
    if (!real_is_integer((double)quotient, &whole) || whole != quotient)
        fail(keys->conn, SQLITE_ERROR, "a NUMERIC key cannot hold the quotient %lld",
             (long long)quotient);
    return (double)quotient;
}

uint32_t group_keys_add_key(group_keys *keys, cell key) {
    if (key.type == CELL_NULL || failed(keys->conn)) return 0;
    uint32_t index = type_has_bytes(key.type)
                         ? wordlist_add(keys->conn, &keys->words, cell_text(&key))
                         : intlist_add(keys->conn, &keys->numbers, key.integer);
    return failed(keys->conn) ? 0 : 1 + index;
}

uint32_t group_keys_add(group_keys *keys, cell value) {
    if (value.type == CELL_TEXT && keys->rule.form == KEY_PREFIX) {
        seq_text text = cell_text(&value);
        cut_to_prefix(&text, keys->rule.n);
        value = text_cell(text);
    } else if (value.type != CELL_NULL && keys->rule.form == KEY_QUOTIENT) {
        value.integer = value.type == CELL_INTEGER ? value.integer / keys->rule.n
                                                   : seq_real_key(real_quotient(keys, &value));
    }
    return group_keys_add_key(keys, value);
}

/* ---- From raw values ---- */

/* Words that are read in order, and hashed a few at a time, cost a third as much as one by one. */
static void add_vocabulary(group_keys *keys) {
    connection *conn = keys->conn;
    seq_vocabulary *vocabulary = segment_vocabulary(keys->seg, (size_t)keys->rule.column);
    seq_buffer bytes = {.env = &conn->env};
    for (uint32_t first = 0, count; vocabulary && first < vocabulary->count; first += count) {
        size_t ends[WORDS_AT_ONCE + 1] = {0};
        seq_buffer_truncate(&bytes, 0);
        for (count = 0; count < SEQ_MIN(vocabulary->count - first, WORDS_AT_ONCE);) {
            seq_text word = seq_vocabulary_get(vocabulary, first + count);
            seq_word_table_prefetch(&keys->words, word);
            seq_buffer_append(&bytes, word.bytes, word.size);
            ends[++count] = bytes.size;
        }
        if (bytes.failed) fail_memory(conn);
        if (!core_ok(conn, seq_pages_status(&vocabulary->container->pages), NULL) ||
            !connection_work(conn, count))
            break;
        for (uint32_t i = 0; i < count; i++) {
            uint64_t at = seq_distance(keys->least, first + i);
            if (at >= keys->known_count || raw_is_null(keys->seg, keys->rule.column, first + i))
                continue;
            seq_text word = {bytes.size > 0 ? (const char *)bytes.bytes + ends[i] : "",
                             ends[i + 1] - ends[i]};
            keys->known[at] = 1 + group_keys_add(keys, word_cell(keys->type, word));
        }
    }
    seq_buffer_free(&bytes);
}

void group_keys_enter(group_keys *keys, segment *seg) {
    range raws = segment_raw_range(seg, keys->rule.column);
    uint64_t span = seq_distance(raws.first, raws.last);
    bool has_runs = keys->rule.form != KEY_VALUE && !type_is_real(keys->type);
    uint64_t distinct = distinct_raws(seg, keys->rule.column);
    uint64_t most = SEQ_MIN((distinct + 1) * KNOWN_PER_VALUE,
                            has_runs && keys->type == CELL_INTEGER ? MAX_KNOWN_RUNS : MAX_KNOWN);
    if (keys->takes_all_words) most = distinct + 2;
    keys->seg = seg;
    keys->least = raws.first;
    for (keys->shift = 0; has_runs && span >> keys->shift >= most;) keys->shift++;
    sqlite3_free(keys->known);
    keys->is_plain =
        keys->type == CELL_INTEGER && keys->rule.form == KEY_VALUE &&
        (span >= most || distinct >= MANY_KEYS) &&
        (keys->rule.column == ROWID_COLUMN || !seg->columns[keys->rule.column].entry.has_null);
    size_t count =
        span >> keys->shift < most && !keys->is_plain ? (size_t)(span >> keys->shift) + 1 : 0;
    keys->known = count > 0 ? allocate_zeroed(keys->conn, count, sizeof *keys->known) : NULL;
    keys->known_count = keys->known ? count : 0;
    if (keys->takes_all_words && keys->known) add_vocabulary(keys);
}

/* Division rounds toward 0, so the run of 0 lies on both sides of it. */
static void widen_to_quotient(raw_run *run, int64_t divisor) {
    int64_t base = run->least - run->least % divisor;
    run->least = base > 0 ? base : SEQ_MAX(base, INT64_MIN + divisor - 1) - (divisor - 1);
    run->greatest = base < 0 ? base : SEQ_MIN(base, INT64_MAX - divisor + 1) + (divisor - 1);
}

/* Only after an ASCII character is it sure that every word which starts so has that prefix. */
static void widen_to_prefix(const group_keys *keys, raw_run *run, seq_text prefix) {
    char past[LONGEST_SOUGHT_PREFIX];
    if (!cut_to_prefix(&prefix, keys->rule.n) || prefix.size == 0 || prefix.size > sizeof past ||
        (uint8_t)prefix.bytes[prefix.size - 1] >= 0x7f)
        return;
    memcpy(past, prefix.bytes, prefix.size);
    past[prefix.size - 1]++;
    size_t column = (size_t)keys->rule.column;
    cell ends[2] = {text_cell(prefix), text_cell((seq_text){past, prefix.size})};
    segment_raw_bound(keys->seg, column, &ends[0], false, &run->least);
    segment_raw_bound(keys->seg, column, &ends[1], false, &run->greatest);
    run->greatest--;
}

/* Fills in the entries that lie wholly within a run, and do not hold NULL. */
static void learn_run(group_keys *keys, raw_run run, uint32_t number) {
    if (run.greatest < keys->least || keys->known_count == 0) return;
    uint64_t low_bits = ((uint64_t)1 << keys->shift) - 1;
    uint64_t from = seq_distance(keys->least, SEQ_MAX(run.least, keys->least));
    uint64_t through = seq_distance(keys->least, run.greatest);
    uint64_t end = SEQ_MIN(through >> keys->shift, keys->known_count);
    end += end < keys->known_count && (through & low_bits) == low_bits;
    uint64_t null_at = UINT64_MAX;
    if (number != 0 && keys->rule.column != ROWID_COLUMN) {
        const column_entry *entry = &keys->seg->columns[keys->rule.column].entry;
        if (entry->has_null) null_at = seq_distance(keys->least, entry->null_value) >> keys->shift;
    }
    for (uint64_t at = (from >> keys->shift) + ((from & low_bits) != 0); at < end; at++)
        if (at != null_at) keys->known[at] = number + 1;
}

uint32_t group_keys_add_run(group_keys *keys, int64_t raw, int64_t *greatest) {
    uint32_t number = group_keys_add(keys, raw_cell(keys->seg, keys->rule.column, raw));
    raw_run run = {raw, raw, keys->seg};
    *greatest = raw;
    if (number != 0 && keys->rule.form != KEY_VALUE && !type_is_real(keys->type)) {
        raw_run *runs =
            grow_zeroed(keys->conn, keys->runs, &keys->run_capacity, number + 1, sizeof *runs);
        if (!runs) return 0;
        keys->runs = runs;
        if (runs[number].seg != keys->seg) {
            if (keys->type == CELL_INTEGER) widen_to_quotient(&run, keys->rule.n);
            if (keys->type == CELL_TEXT) {
                cell key = group_keys_key(keys, number);
                widen_to_prefix(keys, &run, cell_text(&key));
            }
            runs[number] = run;
        }
        if (runs[number].least <= raw) *greatest = SEQ_MAX(raw, runs[number].greatest);
    }
    learn_run(keys, run, number);
    return number;
}

SEQ_INLINE void look_raws_up(group_keys *keys, unsigned shift, const int64_t *raws, size_t count,
                             uint32_t *numbers) {
    const uint32_t *known = keys->known;
    size_t known_count = keys->known_count;
    int64_t least = keys->least;
    int64_t greatest;
    SEQ_UNROLL
    for (size_t i = 0; i < count; i++) {
        uint64_t at = seq_distance(least, raws[i]) >> shift;
        numbers[i] = SEQ_UNLIKELY(at >= known_count || known[at] == 0)
                         ? group_keys_add_run(keys, raws[i], &greatest)
                         : known[at] - 1;
    }
}

void group_keys_add_raws(group_keys *keys, const int64_t *raws, size_t count, uint32_t *numbers) {
    if (keys->is_plain) {
        intlist_add_all(keys->conn, &keys->numbers, raws, count, numbers);
        for (size_t i = 0; i < count; i++) numbers[i]++;
    } else if (keys->shift == 0) {
        look_raws_up(keys, 0, raws, count, numbers);
    } else {
        look_raws_up(keys, keys->shift, raws, count, numbers);
    }
}

bool group_keys_add_batch(group_keys *keys, const table *whole, const batch *rows,
                          const int64_t *raws, uint32_t *numbers) {
    if (rows->seg && keys->seg != rows->seg) group_keys_enter(keys, rows->seg);
    for (size_t first = 0, end; first < rows->count; first = end + 1) {
        end = batch_stored_until(rows, first, rows->count);
        group_keys_add_raws(keys, raws + first, end - first, numbers + first);
        if (end < rows->count)
            numbers[end] = group_keys_add(
                keys, record_cell_or_rowid(whole, rows->records[end], keys->rule.column));
    }
    return !failed(keys->conn);
}
