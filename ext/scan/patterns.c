#include "scan/patterns.h"

enum {
    /* A word's two bits: */
    VERDICT_PASSES = 1,
    VERDICT_KNOWN = 2,
    VERDICTS_PER_BYTE = 4,
    CLUE_COUNT = 3,
    CASE_BIT = 'a' - 'A',
    WORD_PADDING = sizeof(uint64_t),
    /* Testing a word costs as much as clearing the verdicts of about so many. */
    CLEARED_PER_TEST = 4096,
    /* The host is asked about every word if there are so many times as many rows. A query that
     * stops early then loses little. */
    ROWS_PER_JUDGED_WORD = 8,
    BYTES_PER_STEP = 64, /* of a word, as connection_work() counts */
    JUDGED_SHARE = 4     /* of the cache's budget, that those words may take */
};

/* In `asked`, it is followed by the pattern's bytes and a zero. It has no padding. */
typedef struct pattern_head {
    uint32_t size;
    bool is_glob, is_redefined;
    /* The first, the middle and the last of some bytes that every match has, but for their case. */
    uint8_t clues[CLUE_COUNT], clue_offsets[CLUE_COUNT];
} pattern_head;

typedef struct word_verdicts {
    uint8_t *bits; /* NULL until a few words have been tested */
    uint32_t tested;
} word_verdicts;

bool pattern_is_usable(connection *conn, sqlite3_value *value) {
    return sqlite3_value_type(value) == SQLITE_TEXT &&
           value_text(conn, value).size <=
               (size_t)sqlite3_limit(conn->db, SQLITE_LIMIT_LIKE_PATTERN_LENGTH, -1);
}

static const char *next_pattern(const patterns *all, size_t *at, pattern_head *head) {
    if (*at >= all->asked.size) return NULL;
    memcpy(head, all->asked.bytes + *at, sizeof *head);
    const char *text = (const char *)all->asked.bytes + *at + sizeof *head;
    *at += sizeof *head + head->size + 1;
    return text;
}

/* Takes them from the longest stretch of ASCII with no wildcard. With none, they stay zero. */
static void choose_clues(pattern_head *head, seq_text pattern) {
    size_t longest = 0;
    for (size_t at = 0, size = 0; at < pattern.size && pattern.bytes[at]; at++) {
        uint8_t byte = (uint8_t)pattern.bytes[at];
        if (head->is_glob && byte == '[') break;
        size = byte > INT8_MAX || strchr(head->is_glob ? "*?" : "%_", byte) ? 0 : size + 1;
        if (size <= longest || size > UINT8_MAX) continue;
        longest = size;
        for (size_t i = 0; i < CLUE_COUNT; i++) {
            size_t offset = (size - 1) * i / (CLUE_COUNT - 1);
            head->clue_offsets[i] = (uint8_t)offset;
            head->clues[i] = (uint8_t)(pattern.bytes[at + 1 - size + offset] | CASE_BIT);
        }
    }
}

/* Looks at eight places at a time, and so rules most words out sooner than SQLite would. */
static bool has_clues(const pattern_head *head, const uint8_t *word, size_t size) {
    const uint64_t ones = UINT64_MAX / UINT8_MAX;
    uint64_t found = !head->clues[0];
    for (size_t at = 0; at + head->clue_offsets[CLUE_COUNT - 1] < size; at += sizeof found) {
        uint64_t differences = 0;
        for (size_t i = 0; i < CLUE_COUNT; i++)
            differences |= (seq_load64(word + at + head->clue_offsets[i]) | ones * CASE_BIT) ^
                           ones * head->clues[i];
        found |= (differences - ones) & ~differences & ones << 7; /* if any byte is zero */
    }
    return found;
}

static bool matches_built_in(const pattern_head *head, const char *pattern, const uint8_t *word,
                             size_t size) {
    return has_clues(head, word, size) &&
           (head->is_glob ? sqlite3_strglob(pattern, (const char *)word)
                          : sqlite3_strlike(pattern, (const char *)word, 0)) == 0;
}

static bool word_passes(value_test *test, seq_text word) {
    patterns *all = (patterns *)test;
    uint32_t id;
    if (all->has_redefined && wordlist_find(&all->judged, word, &id) && all->is_rejected[id])
        return false;
    seq_buffer_truncate(&all->word, 0);
    uint8_t *copy = seq_buffer_extend(&all->word, word.size + WORD_PADDING);
    if (!copy) {
        fail_memory(all->rows->conn);
        return false;
    }
    if (word.size > 0) memcpy(copy, word.bytes, word.size);
    memset(copy + word.size, 0, WORD_PADDING);
    pattern_head head;
    const char *pattern;
    for (size_t at = 0; (pattern = next_pattern(all, &at, &head));)
        if (!head.is_redefined && !matches_built_in(&head, pattern, copy, word.size)) return false;
    return true;
}

static void forget_verdicts(patterns *all) {
    for (size_t i = 0; i < all->verdict_count; i++) sqlite3_free(all->verdicts[i].bits);
    sqlite3_free(all->verdicts);
    all->verdicts = NULL;
    all->verdict_count = 0;
}

/* The built-in LIKE does, unless SQLite was compiled with SQLITE_CASE_SENSITIVE_LIKE. */
static bool like_ignores_case(connection *conn) {
    sqlite3_stmt *query = NULL;
    sqlite3_prepare_v2(conn->db, "SELECT 1 WHERE 'a' LIKE 'A'", -1, &query, NULL);
    bool ignores = query && sqlite3_step(query) == SQLITE_ROW;
    sqlite3_finalize(query);
    return ignores;
}

bool pattern_is_exact(connection *conn, bool is_glob, sqlite3_value *value) {
    return pattern_is_usable(conn, value) && encoding_is_utf8(conn) &&
           (is_glob || like_ignores_case(conn));
}

void patterns_start(patterns *all, table *rows, size_t column) {
    if (column != all->column) forget_verdicts(all);
    all->test.passes = word_passes;
    all->rows = rows;
    all->column = column;
    all->asked.env = all->known.env = all->word.env = &rows->conn->env;
    all->has_redefined = false;
    seq_buffer_truncate(&all->asked, 0);
}

void patterns_add(patterns *all, word_pattern_kind kind, seq_text pattern) {
    pattern_head head = {(uint32_t)pattern.size, kind.is_glob, kind.is_redefined, {0}, {0}};
    choose_clues(&head, pattern);
    size_t before = all->asked.size;
    seq_buffer_append(&all->asked, &head, sizeof head);
    seq_buffer_append(&all->asked, pattern.bytes, pattern.size);
    seq_buffer_append(&all->asked, "", 1);
    all->has_redefined |= kind.is_redefined;
    if (!all->asked.failed) return;
    seq_buffer_truncate(&all->asked, before);
    fail_memory(all->rows->conn);
}

void patterns_free(patterns *all) {
    if (!all->rows) return;
    forget_verdicts(all);
    seq_buffer_free(&all->asked);
    seq_buffer_free(&all->known);
    seq_buffer_free(&all->word);
    wordlist_free(&all->judged);
    sqlite3_free(all->is_rejected);
}

/* ---- The host's own functions ---- */

/* Forgets what is known, unless it is about these patterns. */
static void settle_known(patterns *all) {
    if (all->known.size == all->asked.size &&
        memcmp(all->known.bytes, all->asked.bytes, all->asked.size) == 0)
        return;
    forget_verdicts(all);
    wordlist_clear(&all->judged);
    all->unjudged_rows = 0;
    seq_buffer_truncate(&all->known, 0);
    seq_buffer_append(&all->known, all->asked.bytes, all->asked.size);
    if (all->known.failed) fail_memory(all->rows->conn);
}

/* An error is left for SQLite to meet, in case no wanted row has the word. One that ends the
 * statement cannot be. */
static void note_host_error(connection *conn, int code) {
    if (code == SQLITE_NOMEM || code == SQLITE_INTERRUPT) fail_sqlite(conn);
}

/* A statement that gives a row if the word in ?1 passes. NULL if there can be none. */
static sqlite3_stmt *prepare_judge(const patterns *all) {
    connection *conn = all->rows->conn;
    sqlite3_str *sql = sqlite3_str_new(NULL);
    sqlite3_str_appendall(sql, "SELECT 1 WHERE ?1 NOT NULL");
    pattern_head head;
    for (size_t at = 0; next_pattern(all, &at, &head);)
        if (head.is_redefined)
            sqlite3_str_appendf(sql, " AND ?1 %s ?", head.is_glob ? "GLOB" : "LIKE");
    char *text = sqlite3_str_finish(sql);
    sqlite3_stmt *judge = NULL;
    if (text)
        note_host_error(conn, sqlite3_prepare_v2(conn->db, text, -1, &judge, NULL));
    else
        fail_memory(conn);
    sqlite3_free(text);
    const char *pattern;
    int parameter = 1;
    for (size_t at = 0; judge && (pattern = next_pattern(all, &at, &head));)
        if (head.is_redefined && sqlite3_bind_text(judge, ++parameter, pattern, (int)head.size,
                                                   SQLITE_STATIC) != SQLITE_OK)
            fail_sqlite(conn);
    return judge;
}

/* False if no more words should be judged. */
static bool judge_word(patterns *all, sqlite3_stmt *judge, seq_text word) {
    connection *conn = all->rows->conn;
    uint32_t id = all->judged.count;
    bool *rejected = grow(conn, all->is_rejected, &all->rejected_capacity, id + 1, sizeof(bool));
    if (!rejected) return false;
    all->is_rejected = rejected;
    rejected[id] = false;
    if (wordlist_add(conn, &all->judged, word) != id || failed(conn)) return !failed(conn);
    word = seq_word_table_get(&all->judged, id);
    int code =
        sqlite3_bind_text(judge, 1, word.size > 0 ? word.bytes : "", (int)word.size, SQLITE_STATIC);
    if (code == SQLITE_OK) code = sqlite3_step(judge);
    rejected[id] = code == SQLITE_DONE;
    note_host_error(conn, code & 0xff);
    sqlite3_reset(judge);
    return (code == SQLITE_ROW || code == SQLITE_DONE) &&
           seq_word_table_memory(&all->judged) < seq_cache_budget(conn->cache) / JUDGED_SHARE;
}

static uint32_t word_count(const patterns *all, const segment *seg) {
    const column_entry *entry = &seg->columns[all->column].entry;
    return entry->distinct - SEQ_MIN(entry->has_null, entry->distinct);
}

/* The expanded vocabulary serves if there is one, but reading in order does not pay for it. */
static seq_text word_in_order(segment *seg, size_t column, int64_t raw) {
    if (seg->columns[column].derived[DERIVED_WORDS].table) return segment_word(seg, column, raw);
    seq_vocabulary *vocabulary = segment_vocabulary(seg, column);
    if (!vocabulary) return (seq_text){"", 0};
    seq_text word = seq_vocabulary_get(vocabulary, (uint64_t)raw);
    core_ok(seg->conn, seq_pages_status(&vocabulary->container->pages), NULL);
    return word;
}

/* False if no more words should be judged, which is so once the host has changed the table. */
static bool judge_segment(patterns *all, sqlite3_stmt *judge, segment *seg) {
    table *rows = all->rows;
    uint64_t epoch = rows->epoch;
    for (uint32_t id = 0, count = word_count(all, seg); id < count; id++) {
        seq_text word = word_in_order(seg, all->column, id);
        if (!connection_work(rows->conn, 1) || !judge_word(all, judge, word) ||
            rows->epoch != epoch)
            return false;
    }
    return true;
}

bool patterns_seal(patterns *all) {
    if (!failed(all->rows->conn)) settle_known(all);
    return !failed(all->rows->conn) && all->has_redefined && all->judged.count == 0;
}

void patterns_ask_host(patterns *all, range rowids, uint64_t row_count) {
    table *rows = all->rows;
    size_t first;
    size_t end = table_segments_in(rows, rowids, &first);
    uint64_t words = 0;
    for (size_t i = first; i < end; i++) words += word_count(all, rows->segments[i]);
    all->unjudged_rows += row_count;
    if (failed(rows->conn) || words == 0 || all->unjudged_rows / ROWS_PER_JUDGED_WORD < words)
        return;
    all->unjudged_rows = 0;
    forget_verdicts(all);
    uint64_t epoch = rows->epoch;
    sqlite3_stmt *judge = prepare_judge(all);
    for (size_t i = first; judge && i < end && rows->epoch == epoch; i++)
        if (!judge_segment(all, judge, rows->segments[i])) break;
    sqlite3_finalize(judge);
}

/* ---- In a segment ---- */

/* NULL on failure. */
static word_verdicts *verdicts_of(patterns *all, const segment *seg) {
    const table *rows = all->rows;
    if (all->epoch != rows->epoch) forget_verdicts(all);
    all->epoch = rows->epoch;
    if (!all->verdicts) {
        all->verdicts = allocate_zeroed(rows->conn, rows->segment_count, sizeof *all->verdicts);
        if (!all->verdicts) return NULL;
        all->verdict_count = rows->segment_count;
    }
    return &all->verdicts[table_segment_for(rows, seg->rowids.first)];
}

uint32_t patterns_untested(patterns *all, const segment *seg) {
    const word_verdicts *own = verdicts_of(all, seg);
    return word_count(all, seg) - (own && own->bits ? own->tested : 0);
}

static seq_text word_at(const patterns *all, segment *seg, int64_t raw) {
    cell word = table_cell(all->rows, seg, all->column, raw);
    return cell_text(&word);
}

/* `raws` is NULL if they count up from `first`. */
SEQ_INLINE void test_raws(patterns *all, segment *seg, const int64_t *raws, int64_t first,
                          size_t count, bool *passes) {
    memset(passes, 0, count * sizeof *passes);
    word_verdicts *own = verdicts_of(all, seg);
    if (!own) return;
    uint32_t words = word_count(all, seg);
    if (!own->bits && own->tested + count > words / CLEARED_PER_TEST) {
        own->bits = allocate_zeroed(seg->conn, words / VERDICTS_PER_BYTE + 1, 1);
        own->tested = 0;
    }
    for (size_t i = 0; i < count; i++) {
        uint64_t raw = (uint64_t)(raws ? raws[i] : seq_advance(first, i));
        unsigned shift = raw % VERDICTS_PER_BYTE * 2;
        unsigned verdict = raw >= words ? VERDICT_KNOWN | VERDICT_PASSES /* it is NULL's */
                           : own->bits  ? (unsigned)own->bits[raw / VERDICTS_PER_BYTE] >> shift
                                        : 0;
        if (!(verdict & VERDICT_KNOWN)) {
            seq_text word = raws ? word_at(all, seg, (int64_t)raw)
                                 : word_in_order(seg, all->column, (int64_t)raw);
            if (!connection_work(seg->conn, 1 + word.size / BYTES_PER_STEP)) return;
            verdict = VERDICT_KNOWN | (word_passes(&all->test, word) ? VERDICT_PASSES : 0);
            if (own->bits) own->bits[raw / VERDICTS_PER_BYTE] |= (uint8_t)(verdict << shift);
            own->tested++;
        }
        passes[i] = verdict & VERDICT_PASSES;
    }
}

void patterns_test(patterns *all, segment *seg, const int64_t *raws, size_t count, bool *passes) {
    test_raws(all, seg, raws, 0, count, passes);
}

void patterns_test_in_order(patterns *all, segment *seg, int64_t first, size_t count,
                            bool *passes) {
    test_raws(all, seg, NULL, first, count, passes);
}
