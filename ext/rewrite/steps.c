/*
 * Finds the stretches of a column's values over which an expression is constant.
 *
 * The search runs from the top down, and carries a grain. Where `x / 60` must be constant, x need
 * only stay within a multiple of 60 and the next: its grain is 60. Grains multiply under a
 * division, and shrink to a common divisor under a shift. Whatever is not recognised must itself be
 * constant.
 */
#include "rewrite/compiler.h"

#include "bits/word.h"

enum {
    MINUTE_SECONDS = 60,
    HOUR_SECONDS = 3600,
    DAY_SECONDS = 86400,
    MAX_MODIFIERS = 8,
    MAX_SHIFT_DIGITS = 9,
    EXACT_TIME = 0 /* the grain at which even a fraction of a second shows */
};

/* No sum of the shifts in one expression can then overflow a stepped integer. */
#define MAX_GRAIN ((int64_t)1 << 54)

typedef struct stretch {
    step_kind kind;
    int64_t size; /* 0 for an expression that reads no column */
} stretch;

#define NO_STRETCH ((stretch){STEP_NONE, 1})

static int64_t common_grain(int64_t a, int64_t b) {
    return (int64_t)seq_common_divisor((uint64_t)a, (uint64_t)b);
}

static stretch common_stretch(stretch a, stretch b) {
    if (a.size == 0 || b.size == 0) return a.size == 0 ? b : a;
    if (a.kind != b.kind) return NO_STRETCH;
    a.size = a.kind == STEP_PREFIX ? SEQ_MAX(a.size, b.size) : common_grain(a.size, b.size);
    return a;
}

int64_t positive_constant(const spec_compiler *unit, const sql_node *node) {
    if (!node || (node->kind != SQL_INTEGER && node->kind != SQL_PARAMETER)) return 0;
    cell value = simple_constant(unit, node);
    return value.type == CELL_INTEGER && value.integer > 0 && value.integer < MAX_GRAIN
               ? value.integer
               : 0;
}

/* False unless it is a simple constant that is text. */
static bool text_constant(const spec_compiler *unit, const sql_node *node, seq_text *text) {
    if (!node || (node->kind != SQL_STRING && node->kind != SQL_PARAMETER)) return false;
    cell value = simple_constant(unit, node);
    *text = cell_text(&value);
    return value.type == CELL_TEXT;
}

static stretch stretch_of(const spec_compiler *unit, const sql_node *node);
static stretch stretch_of_integer(const spec_compiler *unit, const sql_node *node, int64_t grain);

static stretch stretch_of_operands(const spec_compiler *unit, const sql_node *node) {
    stretch common = {STEP_NONE, 0};
    for (const sql_node *operand = node->first; operand; operand = operand->next)
        common = common_stretch(common, stretch_of(unit, operand));
    return common;
}

/* ---- Dates ---- */

static bool is_time_call(const sql_node *node) {
    return node->first && (sql_calls(node, "strftime") || sql_calls(node, "date") ||
                           sql_calls(node, "time") || sql_calls(node, "datetime") ||
                           sql_calls(node, "unixepoch") || sql_calls(node, "julianday"));
}

static int64_t grain_of_format(seq_text format) {
    int64_t grain = DAY_SECONDS;
    for (size_t i = 0; i < format.size; i++) {
        if (format.bytes[i] != '%') continue;
        char letter = '\0';
        if (++i < format.size) letter = format.bytes[i];
        if (letter == '\0' || !strchr("deFGgjmUuVWwY%HkIlpPMRSTs", letter)) return EXACT_TIME;
        if (strchr("HkIlpP", letter)) grain = SEQ_MIN(grain, HOUR_SECONDS);
        if (strchr("MR", letter)) grain = SEQ_MIN(grain, MINUTE_SECONDS);
        if (strchr("STs", letter)) grain = 1;
    }
    return grain;
}

/* In seconds: the finest part of its time that a call shows. */
static int64_t grain_shown(const spec_compiler *unit, const sql_node *node) {
    seq_text format;
    if (sql_calls(node, "strftime"))
        return text_constant(unit, node->first, &format) ? grain_of_format(format) : EXACT_TIME;
    if (sql_calls(node, "date")) return DAY_SECONDS;
    return sql_calls(node, "julianday") ? EXACT_TIME : 1;
}

static bool take_shift_digits(seq_text *text, size_t most, int64_t *number) {
    size_t count = 0;
    for (*number = 0; count < most && text->size > 0; count++, text->bytes++, text->size--) {
        if (*text->bytes < '0' || *text->bytes > '9') break;
        *number = *number * 10 + (*text->bytes - '0');
    }
    return count > 0;
}

static bool take_shift_byte(seq_text *text, char byte) {
    if (text->size == 0 || *text->bytes != byte) return false;
    *text = (seq_text){text->bytes + 1, text->size - 1};
    return true;
}

/* The seconds that a modifier such as '+2 hours' or '-05:30' moves a time by, in either direction.
 * A day stands for any whole days. False for any other modifier. */
static bool read_shift(seq_text text, int64_t *seconds) {
    static const struct {
        const char *name;
        int64_t seconds;
    } units[] = {{"second", 1},        {"minute", MINUTE_SECONDS}, {"hour", HOUR_SECONDS},
                 {"day", DAY_SECONDS}, {"month", DAY_SECONDS},     {"year", DAY_SECONDS}};
    int64_t count;
    int64_t minutes;
    if (!take_shift_byte(&text, '-')) take_shift_byte(&text, '+');
    if (!take_shift_digits(&text, MAX_SHIFT_DIGITS, &count)) return false;
    if (take_shift_byte(&text, ':') && take_shift_digits(&text, 2, &minutes)) {
        *seconds = count * HOUR_SECONDS + minutes * MINUTE_SECONDS;
        return text.size == 0;
    }
    if (!take_shift_byte(&text, ' ')) return false;
    text.size -= text.size > 0 && (text.bytes[text.size - 1] | ' ') == 's';
    for (size_t i = 0; i < SEQ_COUNT_OF(units); i++) {
        *seconds = count * units[i].seconds;
        if (seq_text_is(text, units[i].name)) return true;
    }
    return false;
}

static bool is_weekday_modifier(seq_text text) {
    size_t size = sizeof "weekday " - 1;
    return text.size == size + 1 && seq_text_is((seq_text){text.bytes, size}, "weekday ");
}

/* Turns the grain after a modifier into the one before it. False if it is not known.
 *
 * Division rounds toward zero. So where the time is divided, and may have been moved to before
 * 1970, each second stands alone. */
static bool undo_modifier(seq_text modifier, bool is_divided, int64_t *grain) {
    int64_t shift = DAY_SECONDS;
    if (seq_text_is(modifier, "start of day") || seq_text_is(modifier, "start of month") ||
        seq_text_is(modifier, "start of year")) {
        *grain = DAY_SECONDS;
        return true;
    }
    if (!is_weekday_modifier(modifier) && !read_shift(modifier, &shift)) return false;
    if (is_divided && *modifier.bytes == '-') shift = 1;
    if (*grain != EXACT_TIME) *grain = common_grain(*grain, shift);
    return true;
}

/* Over which the time that a call works out stays within a grain. */
static stretch stretch_of_time(const spec_compiler *unit, const sql_node *node, int64_t grain,
                               bool is_divided) {
    bool has_format = sql_calls(node, "strftime");
    const sql_node *time = has_format ? node->first->next : node->first;
    if (!time || (has_format && node->first->column != READS_NO_COLUMN))
        return stretch_of_operands(unit, node);
    seq_text modifiers[MAX_MODIFIERS];
    size_t count = 0;
    for (const sql_node *next = time->next; next; next = next->next)
        if (count == MAX_MODIFIERS || !text_constant(unit, next, &modifiers[count++]))
            return stretch_of_operands(unit, node);
    bool is_count = count > 0 && seq_text_is(modifiers[0], "unixepoch");
    while (count > (size_t)is_count)
        if (!undo_modifier(modifiers[--count], is_divided, &grain))
            return stretch_of_operands(unit, node);
    if (grain == EXACT_TIME) return stretch_of(unit, time);
    grain = common_grain(grain, DAY_SECONDS); /* the last valid time ends a day */
    if (is_count) return stretch_of_integer(unit, time, grain);
    if (is_column_name(time) && time->types == GIVES_TEXT) return (stretch){STEP_SECONDS, grain};
    return is_time_call(time) && sql_calls(time, "datetime")
               ? stretch_of_time(unit, time, grain, is_divided)
               : stretch_of(unit, time);
}

/* ---- Integers ---- */

static bool gives_seconds(const spec_compiler *unit, const sql_node *node) {
    seq_text format;
    return is_time_call(node) &&
           (sql_calls(node, "unixepoch") ||
            (sql_calls(node, "strftime") && text_constant(unit, node->first, &format) &&
             format.size == 2 && memcmp(format.bytes, "%s", 2) == 0));
}

/* Over which a node is constant, or else spells an integer from 0 up that stays within a grain. */
static stretch stretch_of_integer(const spec_compiler *unit, const sql_node *node, int64_t grain) {
    if (is_column_name(node))
        return node->types == GIVES_INTEGER ? (stretch){STEP_QUOTIENT, grain} : NO_STRETCH;
    if (gives_seconds(unit, node)) return stretch_of_time(unit, node, grain, true);
    if (node->kind == SQL_PLUS || (node->kind == SQL_CAST && node->types == GIVES_INTEGER))
        return stretch_of_integer(unit, node->first, grain);
    int64_t by = sql_is_arithmetic(node) ? positive_constant(unit, node->last) : 0;
    if (by > 0 && node->kind == SQL_DIVIDE)
        return stretch_of_integer(unit, node->first, grain < MAX_GRAIN / by ? grain * by : by);
    if (by > 0 && (node->kind == SQL_ADD || node->kind == SQL_REMAINDER))
        return stretch_of_integer(unit, node->first, common_grain(grain, by));
    return stretch_of(unit, node);
}

/* ---- Any expression ---- */

/* Whether two expressions of one column surely give the same. */
static bool are_same_in_spec(const spec_compiler *unit, const sql_node *a, const sql_node *b) {
    seq_text first;
    seq_text second;
    if (text_constant(unit, a, &first) && text_constant(unit, b, &second))
        return seq_text_compare(first, second) == 0;
    if (positive_constant(unit, a) > 0)
        return positive_constant(unit, a) == positive_constant(unit, b);
    if (a->kind != b->kind || a->flags != b->flags) return false;
    if (!a->first || !b->first) return is_column_name(a) && is_column_name(b);
    if (a->name && !sql_same_name(a->name, b->name)) return false;
    for (a = a->first, b = b->first; a && b && are_same_in_spec(unit, a, b); b = b->next)
        a = a->next;
    return !a && !b;
}

static stretch stretch_of_substring(const spec_compiler *unit, const sql_node *node) {
    enum {
        DATE_BYTES = sizeof "YYYY-MM-DD " - 1,
        HOUR_BYTES = sizeof "YYYY-MM-DD HH:" - 1,
        MINUTE_BYTES = sizeof "YYYY-MM-DD HH:MM:" - 1
    };
    const sql_node *text = node->first;
    int64_t start = positive_constant(unit, text->next);
    int64_t length = positive_constant(unit, node->last);
    int64_t end = start - 1 + length;
    if (start == 0 || length == 0 || SEQ_MAX(start, length) > INT32_MAX / 2)
        return stretch_of_operands(unit, node);
    if (is_column_name(text) && text->types == GIVES_TEXT) return (stretch){STEP_PREFIX, end};
    if (!is_time_call(text) || !sql_calls(text, "datetime") || end > MINUTE_BYTES)
        return stretch_of(unit, text);
    int64_t grain = end <= HOUR_BYTES ? HOUR_SECONDS : MINUTE_SECONDS;
    return stretch_of_time(unit, text, end <= DATE_BYTES ? DAY_SECONDS : grain, false);
}

static stretch stretch_of(const spec_compiler *unit, const sql_node *node) {
    if (node->column == READS_NO_COLUMN) return (stretch){STEP_NONE, 0};
    if (node->kind == SQL_NAME) return NO_STRETCH;
    if (is_time_call(node)) return stretch_of_time(unit, node, grain_shown(unit, node), false);
    if ((sql_calls(node, "substr") || sql_calls(node, "substring")) && sql_operand_count(node) == 3)
        return stretch_of_substring(unit, node);
    /* x / n, or x - x % n */
    const sql_node *divided = node->kind == SQL_DIVIDE ? node : NULL;
    if (node->kind == SQL_SUBTRACT && node->last->kind == SQL_REMAINDER &&
        are_same_in_spec(unit, node->first, node->last->first))
        divided = node->last;
    int64_t by = divided ? positive_constant(unit, divided->last) : 0;
    return by > 0 ? stretch_of_integer(unit, divided->first, by) : stretch_of_operands(unit, node);
}

/* ---- Expressions that never rise, or never fall ---- */

static bool is_finite_constant(const spec_compiler *unit, const sql_node *node) {
    cell value = is_simple_constant(node) ? simple_constant(unit, node) : (cell){0};
    return value.type == CELL_INTEGER ||
           (value.type == CELL_REAL && value.integer > -SEQ_INFINITE_KEY &&
            value.integer < SEQ_INFINITE_KEY);
}

static bool calls_monotone(const sql_node *node) {
    static const char *const names[] = {"floor", "ceil",  "ceiling", "trunc", "sqrt",
                                        "ln",    "log10", "log2",    "log"};
    size_t count = sql_operand_count(node);
    if (node->kind != SQL_CALL || !is_familiar_function(node->name)) return false;
    for (size_t i = 0; i < SEQ_COUNT_OF(names); i++)
        if (sql_calls(node, names[i])) return count == 1;
    return sql_calls(node, "round") ||
           (count == 2 && (sql_calls(node, "min") || sql_calls(node, "max")));
}

/* A NUMERIC column would be divided now as an integer and now as a real. */
static bool is_monotone(const spec_compiler *unit, const sql_node *node) {
    if (is_column_name(node)) return node->types == GIVES_INTEGER || node->types == GIVES_REAL;
    bool commutes =
        node->kind == SQL_ADD || node->kind == SQL_SUBTRACT || node->kind == SQL_MULTIPLY;
    bool keeps_order =
        commutes || node->kind == SQL_DIVIDE || node->kind == SQL_PLUS ||
        node->kind == SQL_NEGATE || calls_monotone(node) ||
        (node->kind == SQL_CAST && (node->types == GIVES_INTEGER || node->types == GIVES_REAL));
    if (!keeps_order || !node->first || sql_operand_count(node) > 2) return false;
    if (commutes && is_finite_constant(unit, node->first)) return is_monotone(unit, node->last);
    /* min(2.5, 2) is an integer, which may then be divided as one. */
    bool clamps = sql_calls(node, "min") || sql_calls(node, "max");
    return (node->first == node->last || is_finite_constant(unit, node->last)) &&
           (!clamps || node->first->types == node->last->types) && is_monotone(unit, node->first);
}

void find_step(const spec_compiler *unit, const sql_node *node, formula *made) {
    stretch found = stretch_of(unit, node);
    bool is_useful = found.kind != STEP_NONE && (found.kind != STEP_QUOTIENT || found.size > 1);
    made->step_kind = is_useful ? found.kind : is_monotone(unit, node) ? STEP_FOUND : STEP_NONE;
    made->step = is_useful ? found.size : 1;
}
