#include "aggregate/group_keys.h"

#include "aggregate/arithmetic.h"
#include "aggregate/steps.h"
#include "base/sort.h"
#include "sequence/value_ranges.h"

enum {
    /* The lookup table may have an entry for each of so many raw values, within this limit. It is
     * allocated once a row has been seen for each of so many entries. */
    KNOWN_PER_VALUE = 64,
    MAX_KNOWN = 1 << 20,
    KNOWN_PER_ROW = 128,
    FEW_KEYS = 1 << 10,
    MANY_KEYS = 1 << 14,
    MOST_EXPECTED_KEYS = 1 << 22,
    WORDS_AT_ONCE = 32,
    /* For each word elsewhere, a large home has so many words, and a small one so many rows. */
    HOME_SHARE = 16,
    ROWS_PER_STRANGER = 256,
    /* Runs of words are searched for until so many have had fewer words than this on average. */
    TRIED_RUNS = 64,
    WORDS_PER_RUN = 4,
    TRIES_PER_WORD = 4 /* a run that is found by halving must be this much longer */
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

void group_keys_free(group_keys *keys) {
    intlist_free(&keys->numbers);
    wordlist_free(&keys->words);
    sqlite3_free(keys->known);
    *keys = (group_keys){0};
}

/* ---- Expecting ---- */

/* The distinct values of each segment, added up, and the segment that has most. */
typedef struct key_census {
    uint64_t total, most;
    segment *richest;
} key_census;

static key_census take_census(const table *rows, int column) {
    key_census found = {0};
    for (size_t i = 0; i < rows->segment_count; i++) {
        uint64_t distinct = distinct_raws(rows->segments[i], column);
        found.total += distinct;
        if (distinct > found.most) found = (key_census){found.total, distinct, rows->segments[i]};
    }
    return found;
}

bool column_has_many_values(const table *rows, int column) {
    return take_census(rows, column).total >= MANY_KEYS;
}

static uint64_t expected_values(key_census found) {
    return SEQ_MIN(SEQ_MIN(2 * found.most, found.total), MOST_EXPECTED_KEYS);
}

uint64_t column_expected_values(const table *rows, int column) {
    return expected_values(take_census(rows, column));
}

range column_raw_range(const table *rows, int column) {
    range bounds = EMPTY_RANGE;
    for (size_t i = 0; i < rows->segment_count; i++) {
        range own = segment_raw_range(rows->segments[i], column);
        bounds = (range){SEQ_MIN(bounds.first, own.first), SEQ_MAX(bounds.last, own.last)};
    }
    return range_is_empty(bounds) ? WHOLE_RANGE : bounds;
}

static void settle_in(group_keys *keys, segment *home) {
    const seq_vocabulary *words = segment_vocabulary(home, (size_t)keys->rule.column);
    if (!words) return;
    keys->home = home;
    keys->home_words = words->count;
}

/* Each word of another segment or of a record must then be looked for in it. A large home also
 * makes room for groups that may get no row. */
static bool is_good_home(const table *rows, key_census found, uint64_t passing) {
    uint64_t elsewhere = found.total - found.most + rows->changes.added.count;
    if (found.most <= FEW_KEYS)
        return found.richest && (elsewhere + 1) * ROWS_PER_STRANGER <= found.richest->rows;
    return passing >= found.most / 8 && elsewhere * HOME_SHARE <= found.most;
}

size_t group_keys_expect(group_keys *keys, const table *rows, uint64_t passing, bool may_borrow) {
    bool has_words = type_has_bytes(keys->type);
    bool may_settle = may_borrow && has_words && keys->rule.form == KEY_VALUE;
    if (keys->is_few || (passing < MANY_KEYS && !may_settle)) return 0;
    key_census found = take_census(rows, keys->rule.column);
    if (may_settle && is_good_home(rows, found, passing)) settle_in(keys, found.richest);
    size_t count = (size_t)SEQ_MIN(expected_values(found), passing);
    if (count < MANY_KEYS) return 0;
    keys->takes_all_words = has_words && passing >= found.total / 2;
    if (keys->rule.form != KEY_VALUE) return 0;
    if (has_words) return count;
    intlist_expect(keys->conn, &keys->numbers, count,
                   keys->type == CELL_INTEGER ? column_raw_range(rows, keys->rule.column)
                                              : WHOLE_RANGE);
    return count;
}

void group_keys_imitate(group_keys *keys, const table *copy, const group_keys *others) {
    for (size_t i = 0; others->home && i < copy->segment_count; i++) {
        segment *seg = copy->segments[i];
        if (seg == others->home || seg->lender == others->home) settle_in(keys, seg);
    }
}

/* ---- Keys and their order ---- */

cell group_keys_key(const group_keys *keys, uint32_t number) {
    if (number == 0) return (cell){0};
    if (keys->rule.sql) return evaluator_cell(keys->rule.sql, number);
    if (!type_has_bytes(keys->type)) return key_cell(keys->type, keys->numbers.keys[number - 1]);
    return word_cell(keys->type,
                     number <= keys->home_words
                         ? segment_word(keys->home, (size_t)keys->rule.column, number - 1)
                         : seq_word_table_get(&keys->words, number - 1 - keys->home_words));
}

/* A word that the home lacks goes after the last of those that are less. */
static int64_t order_of_word(const group_keys *keys, const int64_t *places, uint32_t number) {
    if (number <= keys->home_words) return (int64_t)number * (keys->words.count + 1);
    int64_t before = 0;
    if (keys->home) {
        cell word = group_keys_key(keys, number);
        segment_raw_bound(keys->home, (size_t)keys->rule.column, &word, false, &before);
    }
    return before * (keys->words.count + 1) + 1 + places[number - 1 - keys->home_words];
}

void group_keys_sort(const group_keys *keys, seq_pair *pairs, size_t count) {
    connection *conn = keys->conn;
    bool has_words = type_has_bytes(keys->type);
    int64_t *places = has_words ? wordlist_places(conn, &keys->words) : NULL;
    if (connection_work(conn, count)) {
        for (size_t i = 0; i < count; i++)
            pairs[i].key = has_words ? order_of_word(keys, places, (uint32_t)pairs[i].key)
                                     : keys->numbers.keys[pairs[i].key - 1];
        core_ok(conn, seq_sort_pairs(connection_env_for(conn, count), pairs, count), NULL);
    }
    sqlite3_free(places);
}

typedef struct numbered_cell {
    cell value;
    uint32_t number;
} numbered_cell;

static int compare_numbered(const void *first, const void *second) {
    return compare_values(first, second);
}

static uint32_t *places_of_outcomes(connection *conn, const evaluator *sql) {
    size_t limit = evaluator_limit(sql);
    numbered_cell *order = allocate(conn, limit, sizeof *order);
    for (uint32_t i = 0; order && i < limit; i++)
        order[i] = (numbered_cell){evaluator_cell(sql, i), i};
    if (order) sort_items(conn, order, limit, sizeof *order, compare_numbered);
    uint32_t *places = !order || failed(conn) ? NULL : allocate(conn, limit, sizeof *places);
    for (uint32_t i = 0; places && i < limit; i++) places[order[i].number] = i;
    sqlite3_free(order);
    return places;
}

uint32_t *group_keys_places(const group_keys *keys) {
    if (keys->rule.sql) return places_of_outcomes(keys->conn, keys->rule.sql);
    connection *conn = keys->conn;
    size_t limit = group_keys_limit(keys);
    bool is_in_order = limit == 1 + (size_t)keys->home_words;
    seq_pair *order = is_in_order ? NULL : allocate(conn, limit, sizeof *order);
    for (uint32_t i = 0; order && i < limit; i++) order[i] = (seq_pair){i, i};
    if (order) group_keys_sort(keys, order + 1, limit - 1);
    uint32_t *places = failed(conn) ? NULL : allocate(conn, limit, sizeof *places);
    for (uint32_t i = 0; places && i < limit; i++) places[order ? order[i].value : i] = i;
    sqlite3_free(order);
    return places;
}

/* ---- From cells ---- */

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
    int64_t raw;
    if (keys->home && segment_id(keys->home, (size_t)keys->rule.column, &key, &raw) &&
        raw < keys->home_words)
        return 1 + (uint32_t)raw;
    uint32_t index = type_has_bytes(key.type)
                         ? wordlist_add(keys->conn, &keys->words, cell_text(&key))
                         : intlist_add(keys->conn, &keys->numbers, key.integer);
    return failed(keys->conn) ? 0 : 1 + keys->home_words + index;
}

uint32_t group_keys_add(group_keys *keys, cell value) {
    if (keys->rule.sql) return evaluator_outcome(keys->conn, keys->rule.sql, value);
    if (keys->rule.form == KEY_PREFIX) {
        value = step_of(STEP_PREFIX, keys->rule.n, value);
    } else if (value.type != CELL_NULL && keys->rule.form == KEY_QUOTIENT) {
        value.integer = value.type == CELL_INTEGER ? value.integer / keys->rule.n
                                                   : seq_real_key(real_quotient(keys, &value));
    }
    return group_keys_add_key(keys, value);
}

number_list group_keys_merge(group_keys *keys, const group_keys *others) {
    size_t count = group_keys_limit(others);
    size_t shared = keys->rule.sql ? count : 1 + (size_t)others->home_words;
    uint32_t *numbers = allocate(keys->conn, count, sizeof *numbers);
    for (uint32_t i = 0; i < count && connection_work(keys->conn, 1); i++)
        numbers[i] = i < shared ? i : group_keys_add_key(keys, group_keys_key(others, i));
    return (number_list){numbers, group_keys_limit(keys)};
}

/* ---- Entering a segment ---- */

static void allocate_known(group_keys *keys) {
    keys->known = allocate_zeroed(keys->conn, keys->wanted_count, sizeof *keys->known);
    keys->known_count = keys->known ? keys->wanted_count : 0;
    keys->wanted_count = 0;
}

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

static step_kind runs_of(const group_keys *keys) {
    static const step_kind of_form[] = {
        [KEY_VALUE] = STEP_NONE, [KEY_QUOTIENT] = STEP_QUOTIENT, [KEY_PREFIX] = STEP_PREFIX};
    step_kind kind = keys->rule.sql ? keys->rule.sql->step_kind : of_form[keys->rule.form];
    if (kind == STEP_FOUND) return kind;
    if (keys->type != (kind == STEP_QUOTIENT ? CELL_INTEGER : CELL_TEXT)) return STEP_NONE;
    return kind != STEP_SECONDS || segment_dates_share_zone(keys->seg, (size_t)keys->rule.column)
               ? kind
               : STEP_NONE;
}

static void size_known(group_keys *keys) {
    segment *seg = keys->seg;
    int column = keys->rule.column;
    range raws = segment_raw_range(seg, column);
    uint64_t distinct = distinct_raws(seg, column);
    uint64_t most = SEQ_MIN((distinct + 1) * KNOWN_PER_VALUE, MAX_KNOWN);
    if (keys->type != CELL_INTEGER) most = SEQ_MAX(most, distinct + 2);
    keys->least = raws.first;
    keys->divisor = 1;
    if (keys->runs_by == STEP_QUOTIENT &&
        seq_distance(raws.first, raws.last) >= SEQ_MIN(most, MANY_KEYS) && raws.first >= 0 &&
        raws.last < STEPPED_INTEGERS) {
        keys->least -= raws.first % keys->rule.n;
        keys->divisor = (uint64_t)keys->rule.n;
    }
    uint64_t span = seq_distance(keys->least, raws.last) / keys->divisor;
    keys->is_plain = keys->type == CELL_INTEGER && keys->rule.form == KEY_VALUE &&
                     (span >= most || distinct >= MANY_KEYS) &&
                     (column == ROWID_COLUMN || !seg->columns[column].entry.has_null);
    keys->wanted_count = span < most && !keys->is_plain && seg != keys->home ? span + 1 : 0;
}

void group_keys_enter(group_keys *keys, segment *seg) {
    if (seg == keys->seg) return;
    keys->seg = seg;
    keys->runs_by = runs_of(keys);
    keys->run = EMPTY_RANGE;
    keys->widened = keys->gained = keys->seen = keys->known_count = 0;
    sqlite3_free(keys->known);
    keys->known = NULL;
    size_known(keys);
    if (!keys->takes_all_words || keys->wanted_count == 0) return;
    const seq_vocabulary *words = segment_vocabulary(seg, (size_t)keys->rule.column);
    bool is_own = keys->rule.form == KEY_VALUE;
    /* Words in blocks are read far sooner in their own order than in that of the rows. */
    if (!words || (!is_own && !words->blocks)) return;
    allocate_known(keys);
    if (is_own)
        add_vocabulary(keys);
    else
        group_keys_learn_all(keys, &(uint64_t){UINT64_MAX});
}

/* ---- From raw values ---- */

static bool has_outcome(const group_keys *keys, int64_t raw, uint32_t wanted) {
    evaluator *sql = keys->rule.sql;
    cell value = keys->type == CELL_INTEGER
                     ? integer_cell(raw)
                     : key_cell(keys->type, segment_key(keys->seg, (size_t)keys->rule.column, raw));
    uint32_t outcome;
    if (keys->conn != sql->owner.rows->conn)
        return evaluator_recalls(sql, value, &outcome) && outcome == wanted;
    return evaluator_outcome(keys->conn, sql, value) == wanted;
}

/* The furthest raw value towards `end` that has the outcome of `raw`, by doubling and then halving.
 */
static int64_t end_of_outcome(const group_keys *keys, int64_t raw, int64_t end, uint32_t outcome) {
    bool rises = end > raw;
    uint64_t room = rises ? seq_distance(raw, end) : seq_distance(end, raw);
    bool has_overshot = false;
    for (uint64_t step = 1; room > 0;) {
        step = has_overshot ? room - room / 2 : SEQ_MIN(step, room);
        int64_t tried = seq_advance(raw, rises ? step : 0 - step);
        bool is_same = has_outcome(keys, tried, outcome);
        has_overshot |= !is_same;
        room = is_same ? room - step : step - 1;
        if (is_same) raw = tried;
        step = SEQ_MAX(step, 2 * step);
    }
    return raw;
}

static range run_of_outcome(const group_keys *keys, int64_t raw, uint32_t outcome) {
    range all = segment_raw_range(keys->seg, keys->rule.column);
    const seq_reals *reals =
        keys->type == CELL_INTEGER ? NULL : segment_reals(keys->seg, (size_t)keys->rule.column);
    if (reals) all = (range){0, (int64_t)reals->ticks.count - 1};
    if (outcome == 0 || raw < all.first || raw > all.last) return (range){raw, raw};
    return (range){end_of_outcome(keys, raw, all.first, outcome),
                   end_of_outcome(keys, raw, all.last, outcome)};
}

static range run_around(group_keys *keys, int64_t raw, uint32_t number) {
    size_t column = (size_t)keys->rule.column;
    range run = {raw, raw};
    if (keys->runs_by == STEP_QUOTIENT && ((uint64_t)raw < STEPPED_INTEGERS || !keys->rule.sql)) {
        run = run_of_quotient(raw, keys->rule.n);
        if (keys->rule.sql) run = range_intersect(run, (range){0, STEPPED_INTEGERS - 1});
    } else if (keys->runs_by != STEP_QUOTIENT && keys->runs_by != STEP_NONE) {
        run = keys->runs_by == STEP_FOUND
                  ? run_of_outcome(keys, raw, number)
                  : (keys->runs_by == STEP_PREFIX ? run_of_prefix : run_of_seconds)(
                        keys->seg, column, raw, keys->rule.n);
        if (run.first > raw || run.last < raw) run = (range){raw, raw};
        uint64_t gain = SEQ_MIN(seq_distance(run.first, run.last), UINT32_MAX);
        keys->gained += keys->runs_by == STEP_FOUND ? gain / TRIES_PER_WORD : gain;
        if (++keys->widened >= TRIED_RUNS && keys->gained < keys->widened * WORDS_PER_RUN)
            keys->runs_by = STEP_NONE;
    }
    return run;
}

/* Fills in the entries of a run, but for one that holds NULL beside other values. */
static void learn_run(group_keys *keys, range run, uint32_t number, bool is_null) {
    if (run.last < keys->least || keys->known_count == 0 || (is_null && keys->divisor > 1)) return;
    uint64_t first = seq_distance(keys->least, SEQ_MAX(run.first, keys->least)) / keys->divisor;
    uint64_t last =
        SEQ_MIN(seq_distance(keys->least, run.last) / keys->divisor, keys->known_count - 1);
    uint64_t null_at = UINT64_MAX;
    if (!is_null && keys->rule.column != ROWID_COLUMN) {
        const column_entry *entry = &keys->seg->columns[keys->rule.column].entry;
        if (entry->has_null) null_at = seq_distance(keys->least, entry->null_value) / keys->divisor;
    }
    uint32_t of_null = null_at < keys->known_count ? keys->known[null_at] : 0;
    for (uint64_t at = first; at <= last; at++) keys->known[at] = number + 1;
    if (null_at < keys->known_count) keys->known[null_at] = of_null;
}

uint32_t group_keys_add_run(group_keys *keys, int64_t raw) {
    bool is_null = raw_is_null(keys->seg, keys->rule.column, raw);
    if (!is_null && raw >= keys->run.first && raw <= keys->run.last) return keys->run_number;
    bool is_home = keys->seg == keys->home && !is_null && (uint64_t)raw < keys->home_words;
    cell value = is_home ? (cell){0} : raw_cell(keys->seg, keys->rule.column, raw);
    uint32_t number = 1 + (uint32_t)raw;
    /* With no table to put it in, a run that is known already would be searched for again and
     * again. */
    bool is_settled =
        is_home || (keys->runs_by == STEP_FOUND && keys->known_count + keys->wanted_count == 0 &&
                    evaluator_recalls(keys->rule.sql, value, &number));
    if (!is_settled) number = group_keys_add(keys, value);
    keys->run = is_settled || is_null || failed(keys->conn) ? (range){raw, raw}
                                                            : run_around(keys, raw, number);
    keys->run_number = number;
    if (failed(keys->conn))
        keys->run = EMPTY_RANGE;
    else
        learn_run(keys, keys->run, number, is_null);
    return number;
}

bool group_keys_learn_all(group_keys *keys, uint64_t *steps) {
    connection *conn = keys->conn;
    const seq_sequence *sequence = segment_sequence(keys->seg, (size_t)keys->rule.column);
    uint32_t symbol = 0;
    if (sequence && keys->seg->columns[keys->rule.column].entry.has_null)
        group_keys_add(keys, (cell){0});
    for (; sequence && symbol<sequence->distinct && * steps> 0 && connection_work(conn, 1);
         --*steps) {
        int64_t raw = seq_intset_get(sequence->dictionary, symbol++);
        group_keys_add_run(keys, raw);
        if (keys->run.last > raw)
            symbol = SEQ_MAX(symbol, seq_symbols_between(sequence, raw, keys->run.last).end);
    }
    bool is_whole = sequence && segment_settle(keys->seg, sequence) && symbol == sequence->distinct;
    evaluator_excuse(conn);
    return is_whole;
}

SEQ_INLINE void look_raws_up(group_keys *keys, bool divides, const int64_t *raws,
                             const uint8_t *is_active, size_t count, uint32_t *numbers) {
    const uint32_t *known = keys->known;
    uint64_t known_count = keys->known_count;
    uint64_t divisor = keys->divisor;
    int64_t least = keys->least;
    SEQ_UNROLL
    for (size_t i = 0; i < count; i++) {
        uint64_t at = seq_distance(least, raws[i]);
        if (divides) at /= divisor;
        if (SEQ_UNLIKELY(at >= known_count || known[at] == 0))
            numbers[i] = !is_active || is_active[i] ? group_keys_add_run(keys, raws[i]) : 0;
        else
            numbers[i] = known[at] - 1;
    }
}

/* NULL's raw value is none of the words'. */
static void number_at_home(const group_keys *keys, const int64_t *raws, size_t count,
                           uint32_t *restrict numbers) {
    uint32_t words = keys->home_words;
    for (size_t i = 0; i < count; i++) {
        uint32_t raw =
            (uint32_t)raws[i] | (0 - (uint32_t)((uint32_t)((uint64_t)raws[i] >> 32) != 0));
        numbers[i] = raw < words ? raw + 1 : 0;
    }
}

void group_keys_add_raws(group_keys *keys, const int64_t *raws, const uint8_t *is_active,
                         size_t count, uint32_t *numbers) {
    if (keys->wanted_count > 0 && (keys->seen += count) * KNOWN_PER_ROW >= keys->wanted_count) {
        allocate_known(keys);
        keys->run = EMPTY_RANGE;
    }
    if (keys->is_plain) {
        intlist_add_all(keys->conn, &keys->numbers, raws, count, numbers);
        for (size_t i = 0; i < count; i++) numbers[i]++;
    } else if (keys->seg == keys->home) {
        number_at_home(keys, raws, count, numbers);
    } else if (keys->divisor == 1) {
        look_raws_up(keys, false, raws, is_active, count, numbers);
    } else {
        look_raws_up(keys, true, raws, is_active, count, numbers);
    }
}

bool group_keys_add_batch(group_keys *keys, const table *whole, const batch *rows,
                          const int64_t *raws, uint32_t *numbers) {
    if (rows->seg) group_keys_enter(keys, rows->seg);
    for (size_t first = 0, end; first < rows->count; first = end + 1) {
        end = batch_stored_until(rows, first, rows->count);
        if (end > first)
            group_keys_add_raws(keys, raws + first, NULL, end - first, numbers + first);
        if (end < rows->count)
            numbers[end] = group_keys_add(
                keys, record_cell_or_rowid(whole, rows->records[end], keys->rule.column));
    }
    return !failed(keys->conn);
}
