/* Turns SQL's comparisons and patterns into values, with SQLite's affinities. */
#include "scan/conditions.h"

#include "base/number.h"
#include "rows/histogram.h"

enum {
    CASED_LETTERS = 4, /* of a LIKE prefix, that are tried in both cases */
    MAX_PREFIX = 200,
    MAX_NUMERAL_STEPS = 200
};

static const cut AFTER_NULL = {.side = CUT_AFTER};
static const cut THE_TOP = {.side = CUT_TOP};

static cut cut_before(const char *bytes, size_t size) {
    return (cut){text_cell((seq_text){bytes, size}), CUT_BEFORE};
}

/* The place after every word that starts with these bytes, which it changes. */
static cut cut_past_prefix(char *bytes, size_t size) {
    while (size > 0 && (unsigned char)bytes[size - 1] == UINT8_MAX) size--;
    if (size == 0) return THE_TOP;
    bytes[size - 1] = (char)((unsigned char)bytes[size - 1] + 1);
    return cut_before(bytes, size);
}

/* ---- Patterns ---- */

static bool is_letter(char byte) {
    return (byte | ' ') >= 'a' && (byte | ' ') <= 'z';
}

static char in_case(char byte, bool lower) {
    if (!is_letter(byte)) return byte;
    return (char)(lower ? byte | ' ' : byte & ~' ');
}

/* The bytes that every match starts with. SQLite reads several sequences as U+FFFD, so the prefix
 * stops at the lead bytes of those. */
static size_t prefix_size(int op, seq_text pattern) {
    const char *stops = op == SQLITE_INDEX_CONSTRAINT_GLOB ? "*?[\xed\xef" : "%_\xed\xef";
    size_t size = 0;
    while (size < SEQ_MIN(pattern.size, MAX_PREFIX) && !strchr(stops, pattern.bytes[size])) size++;
    return size;
}

/* LIKE takes an ASCII letter in either case. After the first few, the range runs from all capitals
 * to none. */
static bool add_prefix(conditions *all, int op, seq_text pattern) {
    size_t size = prefix_size(op, pattern);
    bool folds = op == SQLITE_INDEX_CONSTRAINT_LIKE;
    unsigned cased = 0;
    for (size_t i = 0; folds && i < size && cased < CASED_LETTERS; i++)
        cased += is_letter(pattern.bytes[i]);
    for (unsigned variant = 0; size > 0 && variant < 1U << cased; variant++) {
        char ends[2][MAX_PREFIX];
        memcpy(ends[0], pattern.bytes, size);
        memcpy(ends[1], pattern.bytes, size);
        for (size_t i = 0, letter = 0; folds && i < size; letter += is_letter(pattern.bytes[i++]))
            for (unsigned end = 0; end < 2; end++)
                ends[end][i] = in_case(ends[end][i], letter < cased ? variant >> letter & 1 : end);
        values_add(all->rows->conn, &all->next,
                   (interval){cut_before(ends[0], size), cut_past_prefix(ends[1], size)});
    }
    return size > 0;
}

static bool is_plain_prefix(seq_text pattern) {
    size_t size = prefix_size(SQLITE_INDEX_CONSTRAINT_GLOB, pattern);
    for (size_t i = 0; i < size; i++)
        if ((unsigned char)pattern.bytes[i] >= 0x80) return false;
    return size > 0 && size + 1 == pattern.size && pattern.bytes[size] == '*';
}

/* ---- Words that spell numbers ----
 *
 * Beside an operand of numeric affinity, such a word is that number, and so less than any text. We
 * are not told the affinity. All of those words sort before ':'. */

typedef struct numeral_hunt {
    char prefix[MAX_PREFIX];
    size_t size; /* of a prefix that no numeral has; 0 if there is no word left */
    bool found;
} numeral_hunt;

static bool may_go_on_numeral(const char *bytes, size_t at) {
    bool is_sign = bytes[at] == '+' || bytes[at] == '-';
    if (is_sign) return at == 0 || bytes[at - 1] < '0' || bytes[at - 1] > '9';
    return bytes[at] != '\0' && strchr("0123456789.eE \t\n\v\f\r", bytes[at]);
}

static bool judge_word(void *user, const cell *word, size_t segment_index, int64_t count) {
    (void)segment_index, (void)count;
    numeral_hunt *hunt = user;
    hunt->found = numeral_form_of(cell_text(word)) != NUMERAL_NONE;
    for (size_t at = 0; !hunt->found && at < SEQ_MIN(word->size, MAX_PREFIX); at++) {
        if (may_go_on_numeral(word->bytes, at)) continue;
        memcpy(hunt->prefix, word->bytes, hunt->size = at + 1);
        return false;
    }
    return !hunt->found;
}

/* It skips all the words under a prefix at once, so dates take a step a year. */
static bool may_hold_numerals(conditions *all, size_t column, cut past_numerals) {
    table *rows = all->rows;
    if (all->numerals.is_known && all->numerals.column == column &&
        all->numerals.epoch == rows->epoch)
        return all->numerals.found;
    histogram_scope scope = {column, WHOLE_RANGE, {AFTER_NULL, past_numerals}, false};
    numeral_hunt hunts[2];
    bool found = true;
    for (size_t step = 0; step < MAX_NUMERAL_STEPS; step++) {
        numeral_hunt *hunt = &hunts[step % 2];
        hunt->size = hunt->found = false;
        histogram_walk(rows, &scope, judge_word, hunt);
        found = hunt->found || hunt->size > 0;
        if (hunt->size == 0) break;
        scope.values.first = cut_past_prefix(hunt->prefix, hunt->size);
    }
    all->numerals.column = column;
    all->numerals.epoch = rows->epoch;
    all->numerals.is_known = !failed(rows->conn);
    return all->numerals.found = found;
}

/* An operand that spells a number has no numeric affinity, or it would be that number. */
static cut widen_for_numerals(conditions *all, size_t column, cut bound) {
    cut past_numerals = cut_before(":", 1);
    bool widens = cut_compare(&bound, &past_numerals) < 0 &&
                  numeral_form_of(cell_text(&bound.value)) == NUMERAL_NONE &&
                  may_hold_numerals(all, column, past_numerals);
    return widens ? past_numerals : bound;
}

/* ---- Comparisons ---- */

/* The cells that equal a number. If there are none, it is empty where they would be. */
static interval equal_numbers(cell_type type, cell number) {
    number_place at = place_of_number(number, type);
    if (at.side > 0 && at.near == INT64_MAX) return (interval){THE_TOP, THE_TOP};
    interval equal = interval_of(key_cell(type, at.near + (at.side > 0)));
    if (at.side != 0) equal.last = equal.first;
    return equal;
}

static void add_comparison(conditions *all, int op, interval equal) {
    interval sides[2] = {equal};
    if (op == SQLITE_INDEX_CONSTRAINT_LT || op == SQLITE_INDEX_CONSTRAINT_LE)
        sides[0] =
            (interval){AFTER_NULL, op == SQLITE_INDEX_CONSTRAINT_LT ? equal.first : equal.last};
    if (op == SQLITE_INDEX_CONSTRAINT_GT || op == SQLITE_INDEX_CONSTRAINT_GE)
        sides[0] = (interval){op == SQLITE_INDEX_CONSTRAINT_GE ? equal.first : equal.last, THE_TOP};
    if (op == SQLITE_INDEX_CONSTRAINT_NE || op == SQLITE_INDEX_CONSTRAINT_ISNOT) {
        sides[0] = (interval){op == SQLITE_INDEX_CONSTRAINT_NE ? AFTER_NULL : EVERY_VALUE.first,
                              equal.first};
        sides[1] = (interval){equal.last, THE_TOP};
        values_add(all->rows->conn, &all->next, sides[1]);
    }
    values_add(all->rows->conn, &all->next, sides[0]);
}

static bool add_for_word(conditions *all, size_t column, int op, seq_text word, bool is_literal) {
    if (op == SQLITE_INDEX_CONSTRAINT_LIKE || op == SQLITE_INDEX_CONSTRAINT_GLOB)
        return add_prefix(all, op, word);
    interval equal = interval_of(text_cell(word));
    if (op == SQLITE_INDEX_CONSTRAINT_LT && !is_literal)
        equal.first = widen_for_numerals(all, column, equal.first);
    if (op == SQLITE_INDEX_CONSTRAINT_LE && !is_literal)
        equal.last = widen_for_numerals(all, column, equal.last);
    add_comparison(all, op, equal);
    return true;
}

static void add_for_null(conditions *all, int op) {
    if (op == SQLITE_INDEX_CONSTRAINT_IS || op == SQLITE_INDEX_CONSTRAINT_ISNULL)
        values_add(all->rows->conn, &all->next, interval_of((cell){0}));
    if (op == SQLITE_INDEX_CONSTRAINT_ISNOT || op == SQLITE_INDEX_CONSTRAINT_ISNOTNULL)
        values_add(all->rows->conn, &all->next, EVERY_VALUE_BUT_NULL);
}

void conditions_add_literal(conditions *all, cell_type type, int op, cell literal) {
    connection *conn = all->rows->conn;
    if (literal.type == CELL_NULL) {
        add_for_null(all, op);
    } else if (type != CELL_TEXT) {
        if (literal.type == CELL_TEXT) literal = text_number(conn, cell_text(&literal));
        add_comparison(all, op, equal_numbers(type, literal));
    } else {
        cell digits = literal.type == CELL_TEXT ? (cell){0} : number_text(conn, literal);
        add_comparison(all, op, interval_of(literal.type == CELL_TEXT ? literal : digits));
        cell_free(&digits);
    }
}

bool conditions_add_where(conditions *all, size_t column, int op, sqlite3_value *operand,
                          bool is_literal) {
    connection *conn = all->rows->conn;
    bool tests_null =
        op == SQLITE_INDEX_CONSTRAINT_ISNULL || op == SQLITE_INDEX_CONSTRAINT_ISNOTNULL;
    int type = tests_null ? SQLITE_NULL : sqlite3_value_type(operand);
    if (type == SQLITE_NULL) {
        add_for_null(all, op);
    } else if (!table_is_text(all->rows, column)) {
        add_comparison(
            all, op,
            equal_numbers(table_cell_type(all->rows, column), value_number(conn, operand)));
    } else if (type == SQLITE_TEXT) {
        return add_for_word(all, column, op, value_text(conn, operand), is_literal);
    } else {
        /* A number is compared as text or not, by an affinity that we are not told. */
        if (type != SQLITE_BLOB || op == SQLITE_INDEX_CONSTRAINT_LIKE ||
            op == SQLITE_INDEX_CONSTRAINT_GLOB)
            return false;
        add_comparison(all, op, (interval){THE_TOP, THE_TOP});
    }
    return true;
}

bool operand_is_exact(connection *conn, bool is_text, int op, sqlite3_value *literal) {
    if (!is_text || op == SQLITE_INDEX_CONSTRAINT_ISNULL || op == SQLITE_INDEX_CONSTRAINT_ISNOTNULL)
        return true;
    if (!literal || sqlite3_value_type(literal) != SQLITE_TEXT) return false;
    /* SQLite does not tell the collation of != and IS NOT. Equal bytes are equal under any. */
    return range_takes(op) ||
           (op == SQLITE_INDEX_CONSTRAINT_GLOB && is_plain_prefix(value_text(conn, literal)));
}
