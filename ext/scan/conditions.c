#include "scan/conditions.h"

#include "rows/histogram.h"
#include "scan/count.h"

enum {
    MAX_NUMERAL_STEPS = 200
};

void conditions_start(conditions *all, table *rows) {
    all->rows = rows;
    all->rowids = WHOLE_RANGE;
    all->count = 0;
    values_clear(&all->next);
}

void conditions_free(conditions *all) {
    for (size_t i = 0; i < all->capacity; i++) {
        values_free(&all->items[i].values);
        if (all->items[i].matched) patterns_free(all->items[i].matched);
        sqlite3_free(all->items[i].matched);
    }
    sqlite3_free(all->items);
    values_free(&all->next);
    values_free(&all->spare);
    *all = (conditions){0};
}

static value_set *find_condition(const conditions *all, size_t column) {
    for (size_t i = 0; i < all->count; i++)
        if (all->items[i].column == column) return &all->items[i].values;
    return NULL;
}

const value_set *conditions_on(const conditions *all, size_t column) {
    return find_condition(all, column);
}

bool conditions_hold(const conditions *all, const row_place *place) {
    for (size_t i = 0; i < all->count; i++) {
        cell value = table_read(all->rows, place, all->items[i].column);
        if (!values_hold(&all->items[i].values, &value)) return false;
    }
    return true;
}

static void exchange(value_set *one, value_set *other) {
    value_set kept = *one;
    *one = *other;
    *other = kept;
}

void conditions_require(conditions *all, size_t column) {
    connection *conn = all->rows->conn;
    values_seal(conn, &all->next);
    value_set *earlier = find_condition(all, column);
    if (earlier) {
        values_intersect(conn, earlier, all->next.items, all->next.count, &all->spare);
        exchange(earlier, &all->spare);
    } else {
        condition *items =
            grow_zeroed(conn, all->items, &all->capacity, all->count + 1, sizeof *items);
        if (!items) return;
        all->items = items;
        items[all->count].column = column;
        exchange(&items[all->count++].values, &all->next);
    }
    values_clear(&all->next);
}

void conditions_scan(const conditions *all, scan *source, scan_style style) {
    scan_start(source, all->rows, all->rowids, style);
    for (size_t i = 0; i < all->count; i++)
        scan_add_filter(source, all->items[i].column, &all->items[i].values);
}

/* ---- Patterns ---- */

static void conditions_match(conditions *all, size_t column, word_pattern_kind kind,
                             seq_text pattern) {
    for (size_t i = 0; i < all->count; i++) {
        condition *own = &all->items[i];
        if (own->column != column) continue;
        if (!own->matched) own->matched = allocate_zeroed(all->rows->conn, 1, sizeof(patterns));
        if (!own->matched) return;
        if (!own->values.test) patterns_start(own->matched, all->rows, column);
        own->values.test = &own->matched->test;
        patterns_add(own->matched, kind, pattern);
    }
}

/* The built-in functions also give a range for a prefix, and nothing for NULL. */
void conditions_add_pattern(conditions *all, size_t column, word_pattern_kind kind,
                            sqlite3_value *pattern, bool is_usable) {
    connection *conn = all->rows->conn;
    int op = kind.is_glob ? SQLITE_INDEX_CONSTRAINT_GLOB : SQLITE_INDEX_CONSTRAINT_LIKE;
    if (!is_usable && (kind.is_redefined || sqlite3_value_type(pattern) != SQLITE_NULL)) return;
    if (kind.is_redefined)
        values_add(conn, &all->next, EVERY_VALUE);
    else if (!conditions_add_where(all, column, op, pattern, true))
        values_add(conn, &all->next, EVERY_VALUE_BUT_NULL);
    conditions_require(all, column);
    if (is_usable && (kind.is_redefined || !operand_is_exact(conn, true, op, pattern)))
        conditions_match(all, column, kind, value_text(conn, pattern));
}

void conditions_settle_patterns(conditions *all, scan *source) {
    for (size_t i = 0; i < all->count; i++) {
        condition *own = &all->items[i];
        if (!own->values.test || !patterns_seal(own->matched)) continue;
        conditions_scan(all, source, (scan_style){0});
        patterns_ask_host(own->matched, all->rowids, count_estimate(source));
    }
}

/* ---- Whether a column has words that spell numbers (see AFFINITY_MAY_BE_NUMERIC) ---- */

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
static bool may_hold_numerals(conditions *all, size_t column) {
    table *rows = all->rows;
    if (all->numerals.is_known && all->numerals.column == column &&
        all->numerals.epoch == rows->epoch)
        return all->numerals.found;
    histogram_scope scope = {column, WHOLE_RANGE, NUMERAL_WORDS, false};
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

/* Whether the operand's affinity could change which words lie below it. One that spells a number
 * has no numeric affinity, or it would be that number. */
static bool affinity_matters(conditions *all, size_t column, sqlite3_value *operand) {
    if (!table_is_text(all->rows, column) || sqlite3_value_type(operand) != SQLITE_TEXT)
        return false;
    cell word = text_cell(value_text(all->rows->conn, operand));
    return cell_is_below(&word, &NUMERAL_WORDS.last) &&
           numeral_form_of(cell_text(&word)) == NUMERAL_NONE && may_hold_numerals(all, column);
}

bool conditions_add_where(conditions *all, size_t column, int op, sqlite3_value *operand,
                          bool is_literal) {
    /* Joins come this way, and the general rules would take a tenth of their time. */
    if (op == SQLITE_INDEX_CONSTRAINT_EQ && table_cell_type(all->rows, column) == CELL_INTEGER &&
        sqlite3_value_type(operand) == SQLITE_INTEGER) {
        values_add_integer(all->rows->conn, &all->next, sqlite3_value_int64(operand));
        return true;
    }
    comparison test = {table_cell_type(all->rows, column), AFFINITY_OF_COLUMN, op, operand};
    if (!is_literal && affinity_matters(all, column, operand))
        test.affinity = AFFINITY_MAY_BE_NUMERIC;
    return values_add_where(all->rows->conn, &all->next, &test);
}
