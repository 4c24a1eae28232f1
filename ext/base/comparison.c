#include "base/comparison.h"

enum {
    CASED_LETTERS = 4 /* of a LIKE prefix, that are tried in both cases */
};

/* ---- Operators ---- */

static bool is_upper_bound(int op) {
    return op == SQLITE_INDEX_CONSTRAINT_LT || op == SQLITE_INDEX_CONSTRAINT_LE;
}

static bool is_lower_bound(int op) {
    return op == SQLITE_INDEX_CONSTRAINT_GT || op == SQLITE_INDEX_CONSTRAINT_GE;
}

static bool tests_null(int op) {
    return op == SQLITE_INDEX_CONSTRAINT_ISNULL || op == SQLITE_INDEX_CONSTRAINT_ISNOTNULL;
}

bool op_gives_interval(int op) {
    return op == SQLITE_INDEX_CONSTRAINT_EQ || op == SQLITE_INDEX_CONSTRAINT_IS ||
           is_upper_bound(op) || is_lower_bound(op);
}

/* What passes an operator, given the values that equal its operand. For !=, IS NOT and IS NOT NULL
 * it gives those. */
static interval apply_operator(int op, interval equal) {
    if (is_upper_bound(op))
        return (interval){AFTER_NULL, op == SQLITE_INDEX_CONSTRAINT_LT ? equal.first : equal.last};
    if (is_lower_bound(op))
        return (interval){op == SQLITE_INDEX_CONSTRAINT_GE ? equal.first : equal.last, THE_TOP};
    return equal;
}

static interval apply_to_null(int op) {
    if (op == SQLITE_INDEX_CONSTRAINT_NE) return EVERY_VALUE; /* which it then leaves out */
    bool equals =
        op == SQLITE_INDEX_CONSTRAINT_IS || op == SQLITE_INDEX_CONSTRAINT_ISNOT || tests_null(op);
    return equals ? interval_of((cell){0}) : NO_VALUE;
}

/* Adds what one of the two functions above has given, or all else if the operator is negative. */
static void add_passing(connection *conn, value_set *set, int op, interval values) {
    if (op == SQLITE_INDEX_CONSTRAINT_NE || op == SQLITE_INDEX_CONSTRAINT_ISNOT ||
        op == SQLITE_INDEX_CONSTRAINT_ISNOTNULL) {
        cut bottom = op == SQLITE_INDEX_CONSTRAINT_NE ? AFTER_NULL : EVERY_VALUE.first;
        values_add(conn, set, (interval){bottom, values.first});
        values = (interval){values.last, THE_TOP};
    }
    values_add(conn, set, values);
}

/* ---- Operands ---- */

/* Numbers and text are less than any blob. */
#define BEFORE_BLOBS ((interval){AFTER_NULL, AFTER_NULL})

/* The cells that equal a number. If there are none, it is empty where they would be. */
static interval equal_numbers(cell_type type, cell number) {
    number_place at = place_of_number(number, type);
    if (at.side > 0 && at.near == INT64_MAX) return NO_VALUE;
    interval equal = interval_of(key_cell(type, at.near + (at.side > 0)));
    if (at.side != 0) equal.last = equal.first;
    return equal;
}

static interval words_where(connection *conn, const comparison *test, int given) {
    int op = test->op;
    if (given == SQLITE_BLOB) return apply_operator(op, NO_VALUE);
    bool is_bound = is_upper_bound(op) || is_lower_bound(op);
    bool is_untyped = test->affinity == AFFINITY_UNTYPED;
    /* SQLite's order of UTF-16 is not ours. A table's planner has seen to that already. */
    if (is_untyped && (is_bound || given != SQLITE_TEXT) && !encoding_is_utf8(conn))
        return EVERY_VALUE_BUT_NULL;
    /* A TEXT column may turn a number into text. */
    if (given != SQLITE_TEXT)
        return is_untyped && !is_lower_bound(op) ? NUMERAL_WORDS : EVERY_VALUE_BUT_NULL;
    cell word = text_cell(value_text(conn, test->operand));
    if (!is_bound) return interval_of(word);
    interval passing = apply_operator(op, interval_of(word));
    bool widens = test->affinity != AFFINITY_OF_COLUMN && is_upper_bound(op) &&
                  cut_compare(&passing.last, &NUMERAL_WORDS.last) < 0;
    return widens ? NUMERAL_WORDS : passing;
}

static int operand_type(const comparison *test) {
    return tests_null(test->op) ? SQLITE_NULL : sqlite3_value_type(test->operand);
}

interval interval_where(connection *conn, const comparison *test) {
    int op = test->op;
    int given = operand_type(test);
    if (given == SQLITE_NULL) return apply_to_null(op);
    if (test->type == CELL_TEXT) return words_where(conn, test, given);
    /* Text is the number that it spells, or else greater than any. But it may be the end of a range
     * that SQLite has derived from GLOB, which a number's digits or a blob's bytes do lie in. */
    if (given == SQLITE_TEXT && test->affinity == AFFINITY_UNTYPED &&
        (is_upper_bound(op) || is_lower_bound(op)))
        return EVERY_VALUE_BUT_NULL;
    if (test->type == CELL_BLOB)
        return apply_operator(
            op, given == SQLITE_BLOB ? interval_of(value_blob(conn, test->operand)) : BEFORE_BLOBS);
    return apply_operator(op, equal_numbers(test->type, value_number(conn, test->operand)));
}

range range_where(connection *conn, int op, sqlite3_value *operand) {
    comparison test = {CELL_INTEGER, AFFINITY_OF_COLUMN, op, operand};
    if (operand_type(&test) != SQLITE_INTEGER)
        return interval_integers(interval_where(conn, &test));
    /* Lookups and joins come this way, and would be slowed by making an interval. */
    int64_t at = sqlite3_value_int64(operand);
    if (op == SQLITE_INDEX_CONSTRAINT_LT) return range_before(at);
    if (op == SQLITE_INDEX_CONSTRAINT_GT) return range_after(at);
    return (range){is_upper_bound(op) ? INT64_MIN : at, is_lower_bound(op) ? INT64_MAX : at};
}

/* ---- Patterns ---- */

cut cut_past_prefix(char *bytes, size_t size) {
    while (size > 0 && (unsigned char)bytes[size - 1] == UINT8_MAX) size--;
    if (size == 0) return THE_TOP;
    bytes[size - 1] = (char)((unsigned char)bytes[size - 1] + 1);
    return (cut){text_cell((seq_text){bytes, size}), CUT_BEFORE};
}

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
static bool add_prefix(connection *conn, value_set *set, int op, seq_text pattern) {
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
        values_add(conn, set,
                   (interval){{text_cell((seq_text){ends[0], size}), CUT_BEFORE},
                              cut_past_prefix(ends[1], size)});
    }
    return size > 0;
}

static bool is_plain_prefix(seq_text pattern) {
    size_t size = prefix_size(SQLITE_INDEX_CONSTRAINT_GLOB, pattern);
    for (size_t i = 0; i < size; i++)
        if ((unsigned char)pattern.bytes[i] >= 0x80) return false;
    return size > 0 && size + 1 == pattern.size && pattern.bytes[size] == '*';
}

/* ---- Sets of values ---- */

bool values_add_where(connection *conn, value_set *set, const comparison *test) {
    int op = test->op;
    int given = test->type == CELL_TEXT ? operand_type(test) : SQLITE_NULL;
    if (given == SQLITE_INTEGER || given == SQLITE_FLOAT) return false;
    if (given != SQLITE_NULL &&
        (op == SQLITE_INDEX_CONSTRAINT_LIKE || op == SQLITE_INDEX_CONSTRAINT_GLOB))
        return given == SQLITE_TEXT && add_prefix(conn, set, op, value_text(conn, test->operand));
    add_passing(conn, set, op, interval_where(conn, test));
    return true;
}

void values_add_where_literal(connection *conn, value_set *set, cell_type type, int op,
                              cell literal) {
    if (literal.type == CELL_NULL) {
        add_passing(conn, set, op, apply_to_null(op));
    } else if (type == CELL_BLOB) {
        add_passing(conn, set, op, apply_operator(op, BEFORE_BLOBS));
    } else if (type != CELL_TEXT) {
        if (literal.type == CELL_TEXT) literal = text_number(conn, cell_text(&literal));
        add_passing(conn, set, op, apply_operator(op, equal_numbers(type, literal)));
    } else {
        cell digits = literal.type == CELL_TEXT ? (cell){0} : number_text(conn, literal);
        cell word = literal.type == CELL_TEXT ? literal : digits;
        add_passing(conn, set, op, apply_operator(op, interval_of(word)));
        cell_free(&digits);
    }
}

bool operand_is_exact(connection *conn, bool is_text, int op, sqlite3_value *literal) {
    if (!is_text || tests_null(op)) return true;
    if (!literal || sqlite3_value_type(literal) != SQLITE_TEXT) return false;
    /* SQLite does not tell the collation of != and IS NOT. Equal bytes are equal under any. */
    return op_gives_interval(op) ||
           (op == SQLITE_INDEX_CONSTRAINT_GLOB && is_plain_prefix(value_text(conn, literal)));
}
