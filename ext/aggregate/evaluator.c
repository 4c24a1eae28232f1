#include "aggregate/evaluator.h"

#include "aggregate/steps.h"
#include "base/pool.h"
#include "base/sort.h"

enum {
    MOST_SPANS = 1 << 12,
    MOST_REMEMBERED = 1 << 18,
    MOST_REMEMBERED_BYTES = 16 << 20,
    /* Hashing and keeping a long word costs about as much as evaluating it, and few come again. */
    LONG_WORD = 256,
    MOST_BYTES_WITH_LONG_WORDS = 1 << 20
};

/* ---- The statement ---- */

static char *leaf_sql(const evaluator *own) {
    connection *conn = own->owner.rows->conn;
    const formula *leaf = own->leaf;
    if (leaf->kind == FORMULA_SQL) return format_text(conn, "%s", leaf->sql);
    const char *name = own->owner.rows->definition->columns[leaf->column].name;
    return format_text(conn, leaf->kind == FORMULA_PREFIX ? "substr(\"%w\", 1, %lld)" : "\"%w\"",
                       name, (long long)leaf->step);
}

static bool start_statement(evaluator *own) {
    static const char *const wrappings[VALUE_USES][2] = {
        [USE_TRUTH] = {"NOT NOT ", ""},
        [USE_OPERAND] = {"", " * 1"},
        [USE_PRESENCE] = {"CASE WHEN ", " IS NOT NULL THEN 1 END"}};
    connection *conn = own->owner.rows->conn;
    const char *const *wrapping = wrappings[own->use];
    int feed = (int)own->plan->argument_count + 1;
    if (!own->sql)
        own->sql = format_text(
            conn, "SELECT %s(%z\n)%s FROM \"%w\".\"%w\" WHERE \"" GROUP_COLUMN "\" MATCH ?%d",
            wrapping[0], leaf_sql(own), wrapping[1], own->owner.schema, own->owner.name, feed);
    if (failed(conn)) return false;
    own->statement = pool_take(conn, POOL_EXPRESSION, (seq_text){own->sql, strlen(own->sql)});
    int code = SQLITE_OK;
    if (!own->statement) {
        pool_prepare(conn);
        code = sqlite3_prepare_v2(conn->db, own->sql, -1, &own->statement, NULL);
    }
    for (int i = 1; i < feed && code == SQLITE_OK; i++)
        code = sqlite3_bind_value(own->statement, i, own->plan->arguments[i - 1]);
    if (code == SQLITE_OK)
        code = sqlite3_bind_pointer(own->statement, feed, &own->fed, FEED_POINTER_TYPE, NULL);
    if (code != SQLITE_OK) fail_sqlite(conn);
    return code == SQLITE_OK;
}

/* The host's functions may try to change the table, which it then refuses. NULL on failure. */
static sqlite3_value *run_statement(evaluator *own, cell value) {
    table *rows = own->owner.rows;
    connection *conn = rows->conn;
    if (!own->statement && !start_statement(own)) return NULL;
    /* A function that reads the table would overwrite a word that is only borrowed. */
    seq_buffer_truncate(&own->spelled, 0);
    if (value.size > 0) seq_buffer_append(&own->spelled, value.bytes, value.size);
    if (own->spelled.failed) fail_memory(conn);
    if (failed(conn)) return NULL;
    own->fed = value;
    if (value.size > 0) own->fed.bytes = (const char *)own->spelled.bytes;

    uint64_t epoch = rows->epoch;
    rows->holds++;
    int code = sqlite3_step(own->statement);
    rows->holds--;
    if (code == SQLITE_DONE) fail(conn, SQLITE_AUTH, "not authorized");
    if (code != SQLITE_ROW) fail_sqlite(conn);
    if (epoch != rows->epoch) fail(conn, SQLITE_ABORT, CHANGED_WHILE_HELD);
    return failed(conn) ? NULL : sqlite3_column_value(own->statement, 0);
}

/* ---- Outcomes ---- */

cell value_summand(connection *conn, sqlite3_value *value) {
    if (sqlite3_value_type(value) == SQLITE_NULL) return (cell){0};
    cell number = value_number(conn, value);
    return number.type == CELL_NULL ? real_cell(sqlite3_value_double(value)) : number;
}

static cell outcome_of(const evaluator *own, sqlite3_value *value) {
    connection *conn = own->owner.rows->conn;
    int type = sqlite3_value_type(value);
    int64_t whole;
    if (own->use == USE_KEY && type == SQLITE_FLOAT &&
        real_is_integer(sqlite3_value_double(value), &whole))
        return integer_cell(whole);
    if (own->use == USE_SUMMAND || (type != SQLITE_TEXT && type != SQLITE_BLOB))
        return value_summand(conn, value);
    return type == SQLITE_TEXT ? text_cell(value_text(conn, value)) : value_blob(conn, value);
}

static uint32_t number_outcome(evaluator *own, cell outcome) {
    connection *conn = own->owner.rows->conn;
    if (outcome.type == CELL_NULL) return 0;
    bool has_bytes = type_has_bytes(outcome.type);
    seq_buffer *spelled = &own->spelled;
    seq_buffer_truncate(spelled, 0);
    seq_buffer_append(spelled, &(uint8_t){(uint8_t)outcome.type}, 1);
    seq_buffer_append(spelled, has_bytes ? (const void *)outcome.bytes : &outcome.integer,
                      has_bytes ? outcome.size : sizeof outcome.integer);
    if (spelled->failed) fail_memory(conn);
    cell *numbers = failed(conn) ? NULL
                                 : grow(conn, own->numbers, &own->number_capacity,
                                        evaluator_limit(own) + 1, sizeof *numbers);
    if (!numbers) return 0;
    own->numbers = numbers;
    uint32_t number = 1 + wordlist_add(conn, &own->outcomes,
                                       (seq_text){(const char *)spelled->bytes, spelled->size});
    if (failed(conn)) return 0;
    numbers[number] = has_bytes ? (cell){.type = outcome.type} : outcome;
    return number;
}

cell evaluator_cell(const evaluator *own, uint32_t outcome) {
    cell number = own->numbers[outcome];
    if (!type_has_bytes(number.type)) return number;
    seq_text spelled = seq_word_table_get(&own->outcomes, outcome - 1);
    return word_cell(number.type, (seq_text){spelled.bytes + 1, spelled.size - 1});
}

/* ---- Remembering ---- */

/* The first that does not end before a number. */
static size_t span_for(const evaluator *own, int64_t number) {
    return own->span_count == 0 ? 0
                                : first_not_below(&own->spans->greatest, own->span_count,
                                                  sizeof *own->spans, number) +
                                      (own->spans[own->span_count - 1].greatest < number);
}

/* False if there is no room. The number is in no span. */
static bool widen_span(evaluator *own, int64_t number, uint32_t outcome) {
    size_t at = span_for(own, number);
    if (at < own->span_count && own->spans[at].outcome == outcome) {
        own->spans[at].least = number;
    } else if (at > 0 && own->spans[at - 1].outcome == outcome) {
        own->spans[at - 1].greatest = number;
    } else {
        outcome_span *spans = own->span_count == MOST_SPANS
                                  ? NULL
                                  : grow(own->owner.rows->conn, own->spans, &own->span_capacity,
                                         own->span_count + 1, sizeof *spans);
        if (!spans) return false;
        own->spans = spans;
        memmove(spans + at + 1, spans + at, (own->span_count++ - at) * sizeof *spans);
        spans[at] = (outcome_span){number, number, outcome};
    }
    return true;
}

static bool recall(const evaluator *own, cell step, uint32_t *outcome) {
    if (step.type == CELL_NULL) {
        *outcome = own->of_null - 1;
        return own->of_null != 0;
    }
    if (own->has_forgotten && step.size > LONG_WORD) return false;
    bool is_word = type_has_bytes(step.type);
    size_t at = span_for(own, step.integer);
    if (at < own->span_count && own->spans[at].least <= step.integer) {
        *outcome = own->spans[at].outcome;
        return true;
    }
    uint32_t number = is_word ? seq_word_table_find(&own->words_met, cell_text(&step))
                              : seq_int_table_find(&own->numbers_met, step.integer);
    if (number == SEQ_NO_NUMBER) return false;
    *outcome = (is_word ? own->of_words : own->of_numbers).items[number];
    return true;
}

/* Where to put the outcome of a new step, or NULL if it is not to be remembered. */
static uint32_t *place_for_outcome(evaluator *own, cell step) {
    connection *conn = own->owner.rows->conn;
    if (step.type == CELL_NULL) return &own->of_null;
    if (own->has_forgotten && step.size > LONG_WORD) return NULL;
    if (own->numbers_met.count + own->words_met.count >= MOST_REMEMBERED ||
        (uint64_t)seq_word_table_bytes(&own->words_met) + step.size >
            (step.size > LONG_WORD ? MOST_BYTES_WITH_LONG_WORDS : MOST_REMEMBERED_BYTES)) {
        own->has_forgotten = true;
        return NULL;
    }
    bool is_word = type_has_bytes(step.type);
    outcome_list *list = is_word ? &own->of_words : &own->of_numbers;
    size_t count = is_word ? own->words_met.count : own->numbers_met.count;
    uint32_t *items = grow(conn, list->items, &list->capacity, count + 1, sizeof *items);
    if (!items) return NULL;
    list->items = items;
    return items + (is_word ? wordlist_add(conn, &own->words_met, cell_text(&step))
                            : intlist_add(conn, &own->numbers_met, step.integer));
}

bool evaluator_recalls(const evaluator *own, cell value, uint32_t *outcome) {
    return recall(own, step_of(own->step_kind, own->leaf->step, value), outcome);
}

uint32_t evaluator_outcome(connection *conn, evaluator *own, cell value) {
    uint32_t outcome;
    if (failed(conn)) return 0;
    cell step = step_of(own->step_kind, own->leaf->step, value);
    if (recall(own, step, &outcome)) return outcome;
    if (conn != own->owner.rows->conn) {
        fail_core(conn, SEQ_CORRUPT, NULL); /* the value is not in its segment's dictionary */
        return 0;
    }
    sqlite3_value *result = connection_work(conn, 1) ? run_statement(own, value) : NULL;
    if (!result) return 0;
    if (step.size > 0) step.bytes = own->fed.bytes;
    bool has_span = own->step_kind == STEP_FOUND && step.type != CELL_NULL;
    uint32_t *place = has_span ? NULL : place_for_outcome(own, step);
    outcome = number_outcome(own, outcome_of(own, result));
    /* An expression may be NULL on both sides of what it is defined for. */
    if (has_span && (outcome == 0 || !widen_span(own, step.integer, outcome)))
        place = place_for_outcome(own, step);
    if (place) *place = outcome + (place == &own->of_null);
    return outcome;
}

/* ---- Starting and ending ---- */

evaluator *evaluator_new(grouped_table owner, const grouping *plan, const formula *leaf,
                         value_use use) {
    connection *conn = owner.rows->conn;
    evaluator *own = allocate(conn, 1, sizeof *own);
    if (!own) return NULL;
    *own = (evaluator){owner,
                       plan,
                       leaf,
                       use,
                       leaf->kind == FORMULA_SQL      ? leaf->step_kind
                       : leaf->kind == FORMULA_PREFIX ? STEP_PREFIX
                                                      : STEP_NONE,
                       .spelled.env = &conn->env};
    if (own->step_kind == STEP_FOUND && use == USE_TRUTH) own->step_kind = STEP_NONE;
    own->numbers = grow_zeroed(conn, NULL, &own->number_capacity, 1, sizeof *own->numbers);
    if (own->numbers) return own;
    sqlite3_free(own);
    return NULL;
}

void evaluator_free(evaluator *own) {
    if (!own) return;
    connection *conn = own->owner.rows->conn;
    if (own->statement) {
        /* Resetting a statement can run a method of ours, which must not see the failure. */
        char *message = NULL;
        int code = failure_take(conn, &message);
        sqlite3_reset(own->statement);
        sqlite3_clear_bindings(own->statement);
        pool_give(conn, POOL_EXPRESSION, (seq_text){own->sql, strlen(own->sql)}, own->statement);
        conn->code = code;
        conn->message = message;
    }
    sqlite3_free(own->sql);
    intlist_free(&own->numbers_met);
    wordlist_free(&own->words_met);
    sqlite3_free(own->of_numbers.items);
    sqlite3_free(own->of_words.items);
    sqlite3_free(own->spans);
    wordlist_free(&own->outcomes);
    seq_buffer_free(&own->spelled);
    sqlite3_free(own->numbers);
    sqlite3_free(own);
}
