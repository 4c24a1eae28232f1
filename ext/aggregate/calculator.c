#include "aggregate/calculator.h"

#include "aggregate/arithmetic.h"
#include "layouts/sorted.h"
#include "sequence/value_ranges.h"

enum {
    ROWS_PER_RUN = 32 /* finding the end of a run costs as much as reading about this many rows */
};

/* What a leaf has learnt of the segment that is being read. */
typedef struct leaf_state {
    group_keys outcomes; /* if SQLite evaluates it */
    filter test;         /* for FORMULA_WITHIN, */
    segment *tested;     /* in this segment */
} leaf_state;

typedef struct batch_vector {
    const int64_t *raws;
    uint64_t batch;    /* that they are of, */
    size_t first, end; /* and its rows */
} batch_vector;

void calculator_start(calculator *own, table *rows, const program *shared) {
    connection *conn = rows->conn;
    *own = (calculator){conn, rows, shared, .batch = 1};
    own->leaves = (leaf_state **)allocate_zeroed(conn, shared->plan->formula_count * VALUE_USES,
                                                 sizeof(leaf_state *));
    own->vectors = allocate_zeroed(conn, 1 + rows->definition->column_count, sizeof *own->vectors);
}

void calculator_free(calculator *own) {
    for (size_t i = 0; own->leaves && i < own->shared->plan->formula_count * VALUE_USES; i++) {
        if (!own->leaves[i]) continue;
        group_keys_free(&own->leaves[i]->outcomes);
        filter_free(&own->leaves[i]->test);
        sqlite3_free(own->leaves[i]);
    }
    for (size_t i = 0; i < own->level_capacity; i++) sqlite3_free(own->levels[i]);
    sqlite3_free((void *)own->leaves);
    sqlite3_free((void *)own->levels);
    sqlite3_free(own->vectors);
    *own = (calculator){0};
}

/* NULL on failure. */
static vector_room *room_at(calculator *own, size_t level) {
    if (level >= own->level_capacity) {
        vector_room **levels = (vector_room **)grow_zeroed(
            own->conn, (void *)own->levels, &own->level_capacity, level + 1, sizeof(vector_room *));
        if (!levels) return NULL;
        own->levels = levels;
    }
    if (!own->levels[level]) own->levels[level] = allocate(own->conn, 1, sizeof(vector_room));
    return failed(own->conn) ? NULL : own->levels[level];
}

static leaf_state *state_of(calculator *own, int leaf, value_use use) {
    leaf_state **state = &own->leaves[(size_t)leaf * VALUE_USES + use];
    if (*state || !(*state = allocate_zeroed(own->conn, 1, sizeof **state))) return *state;
    (*state)->outcomes = calculator_keys(own, leaf, use);
    return *state;
}

/* Decoding is quickest for a whole batch. What needs none is better read into the first cache. */
static bool is_expanded(const row_block *rows, int column) {
    const seq_sequence *sequence =
        column == ROWID_COLUMN ? NULL : segment_sequence(rows->seg, (size_t)column);
    return sequence && seq_by_row_holds(sequence, rows->source->batch.span);
}

const int64_t *block_raws(calculator *own, int column) {
    const row_block *rows = &own->block;
    if (!rows->source) return rows->raws;
    batch_vector *read = &own->vectors[column - ROWID_COLUMN];
    if (read->batch != own->batch || rows->first < read->first ||
        rows->first + rows->count > read->end) {
        const batch *all = &rows->source->batch;
        bool is_apart = is_expanded(rows, column);
        batch_column *reader = scan_column(rows->source, column);
        *read = (batch_vector){NULL, own->batch, is_apart ? rows->first : 0,
                               is_apart ? rows->first + rows->count : all->count};
        if (reader) read->raws = batch_read(reader, all, read->first, read->end - read->first);
    }
    return read->raws ? read->raws + (rows->first - read->first) : NULL;
}

static cell block_record_cell(const calculator *own, int column, size_t row) {
    return record_cell_or_rowid(own->rows, own->block.records[row], column);
}

/* ---- Truths ---- */

static void test_raws(const filter *test, const int64_t *raws, size_t count,
                      uint8_t *restrict truths) {
    if (test->is_whole || test->run_count == 0) {
        memset(truths, test->is_whole ? TRUTH_TRUE : TRUTH_FALSE, count);
    } else if (test->run_count == 1) {
        int64_t least = test->runs->least;
        uint64_t width = seq_distance(least, test->runs->greatest);
        SEQ_UNROLL
        for (size_t i = 0; i < count; i++)
            truths[i] = TRUTH_TRUE * (seq_distance(least, raws[i]) <= width);
    } else {
        for (size_t i = 0; i < count; i++)
            truths[i] = TRUTH_TRUE * filter_accepts_among(test, raws[i]);
    }
}

static void test_within(calculator *own, int number, uint8_t *truths) {
    const formula *leaf = &own->shared->plan->formulas[number];
    const row_block *rows = &own->block;
    const int64_t *raws = rows->records ? NULL : block_raws(own, leaf->column);
    leaf_state *state = state_of(own, number, USE_TRUTH);
    if (!state || (!raws && !rows->records)) return;
    if (!raws || leaf->column == ROWID_COLUMN) {
        for (size_t i = 0; i < rows->count; i++) {
            cell value = raws ? integer_cell(raws[i]) : block_record_cell(own, leaf->column, i);
            truths[i] = value.type == CELL_NULL && leaf->null_is_unknown
                            ? TRUTH_UNKNOWN
                            : TRUTH_TRUE * values_hold(&leaf->values, &value);
        }
        return;
    }
    if (state->tested != rows->seg) {
        state->test.column = (size_t)leaf->column;
        state->test.values = &leaf->values;
        filter_enter(&state->test, state->tested = rows->seg);
    }
    test_raws(&state->test, raws, rows->count, truths);
    const column_entry *entry = &rows->seg->columns[leaf->column].entry;
    for (size_t i = 0; entry->has_null && leaf->null_is_unknown && i < rows->count; i++)
        truths[i] = raws[i] == entry->null_value ? TRUTH_UNKNOWN : truths[i];
}

/* A formula that is being worked out. */
typedef struct calculation {
    int number;
    size_t level; /* of the room for its result. It may use the later ones */
    const uint8_t *is_active;
} calculation;

static number_vector numbers_of(calculator *own, calculation task, value_use use);

/* Leaves them in the tags of the task's room, and returns that. NULL on failure. `unknown` is the
 * truth that the caller takes TRUTH_UNKNOWN for, so that SQL would ask no further. */
static vector_room *truths_of(calculator *own, calculation task, uint8_t unknown) {
    const formula *top = &own->shared->plan->formulas[task.number];
    size_t count = own->block.count;
    vector_room *room = room_at(own, task.level);
    if (!room) return NULL;
    uint8_t *truths = room->tags;
    calculation first = {top->operands[0], task.level, task.is_active};
    if (top->kind == FORMULA_WITHIN) {
        test_within(own, task.number, truths);
    } else if (top->kind == FORMULA_NOT) {
        if (!truths_of(own, first, TRUTH_TRUE - unknown)) return NULL;
        for (size_t i = 0; i < count; i++) truths[i] = TRUTH_TRUE - truths[i];
    } else if (top->kind == FORMULA_AND || top->kind == FORMULA_OR) {
        uint8_t decisive = top->kind == FORMULA_AND ? TRUTH_FALSE : TRUTH_TRUE;
        uint8_t also = unknown == decisive ? TRUTH_UNKNOWN : decisive;
        if (!truths_of(own, first, unknown)) return NULL;
        for (size_t i = 0; i < count; i++)
            room->is_active[i] = (truths[i] != decisive) & (truths[i] != also);
        for (size_t i = 0; task.is_active && i < count; i++)
            room->is_active[i] &= task.is_active[i];
        const vector_room *other = truths_of(
            own, (calculation){top->operands[1], task.level + 1, room->is_active}, unknown);
        if (!other) return NULL;
        for (size_t i = 0; i < count; i++)
            truths[i] = decisive == TRUTH_FALSE ? SEQ_MIN(truths[i], other->tags[i])
                                                : SEQ_MAX(truths[i], other->tags[i]);
    } else {
        number_vector numbers = numbers_of(own, task, USE_TRUTH);
        if (numbers.bits) vector_to_truths(numbers, count, room);
    }
    return failed(own->conn) ? NULL : room;
}

void calculate_passing(calculator *own, int number, uint8_t *passes) {
    size_t count = own->block.count;
    const vector_room *room = truths_of(own, (calculation){.number = number}, TRUTH_FALSE);
    if (!room) memset(passes, 0, count);
    for (size_t i = 0; room && i < count; i++) passes[i] = room->tags[i] == TRUTH_TRUE;
}

/* ---- Numbers ---- */

/* Text is only ever asked whether it is there. */
static void put_cell(vector_room *room, size_t row, cell value) {
    bool is_real = !cell_integer(&value, &room->bits[row]) && type_is_real(value.type);
    if (is_real) room->bits[row] = real_bits(cell_real(&value));
    room->tags[row] = is_real ? CELL_REAL : value.type == CELL_NULL ? CELL_NULL : CELL_INTEGER;
}

static number_vector repeated(cell value, size_t count, vector_room *room) {
    put_cell(room, 0, value);
    int64_t bits = room->bits[0];
    for (size_t i = 0; i < count; i++) room->bits[i] = bits;
    memset(room->tags, room->tags[0], count);
    return (number_vector){room->bits, value.type == CELL_NULL ? room->tags : NULL, room->tags[0]};
}

static number_vector numbers_of_column(calculator *own, int column, value_use use,
                                       vector_room *room) {
    const row_block *rows = &own->block;
    size_t count = rows->count;
    if (rows->records) {
        for (size_t i = 0; i < count; i++) put_cell(room, i, block_record_cell(own, column, i));
        return vector_settle(room, count);
    }
    const column_entry *entry = column == ROWID_COLUMN ? NULL : &rows->seg->columns[column].entry;
    bool has_null = entry && entry->has_null;
    if (use == USE_PRESENCE && !has_null) return repeated(integer_cell(1), count, room);
    const int64_t *raws = block_raws(own, column);
    if (!raws) return (number_vector){0};
    number_vector numbers = {raws, NULL, CELL_INTEGER};
    if (entry && type_is_real(entry->type) && use != USE_PRESENCE) {
        segment_doubles(rows->seg, (size_t)column, raws, count, room->bits);
        numbers = (number_vector){room->bits, NULL, CELL_REAL};
    }
    bool has_wholes = numbers.tag == CELL_REAL && entry->type == CELL_NUMERIC;
    if (!has_null && !has_wholes) return numbers;
    for (size_t i = 0; i < count; i++)
        room->tags[i] = has_null && raws[i] == entry->null_value ? CELL_NULL : numbers.tag;
    for (size_t i = 0; has_wholes && i < count; i++)
        if (room->tags[i] != CELL_NULL) put_cell(room, i, numeric_cell(bits_real(room->bits[i])));
    number_vector settled = vector_settle(room, count);
    settled.bits = numbers.bits;
    return settled;
}

static number_vector numbers_of_outcomes(calculator *own, calculation task, value_use use,
                                         vector_room *room) {
    uint32_t outcomes[BLOCK_ROWS];
    leaf_state *state = state_of(own, task.number, use);
    if (state) calculate_keys(own, task.number, &state->outcomes, task.is_active, outcomes);
    if (!state || failed(own->conn)) return (number_vector){0};
    const cell *numbers = state->outcomes.rule.sql->numbers;
    for (size_t i = 0, count = own->block.count; i < count; i++) {
        cell number = numbers[outcomes[i]];
        room->bits[i] = number.type == CELL_REAL ? real_bits(cell_real(&number)) : number.integer;
        room->tags[i] = (uint8_t)number.type;
    }
    return vector_settle(room, own->block.count);
}

static number_vector numbers_of_leaf(calculator *own, calculation task, value_use use,
                                     vector_room *room) {
    const formula *leaf = &own->shared->plan->formulas[task.number];
    size_t count = own->block.count;
    if (leaf->kind == FORMULA_CONSTANT) return repeated(leaf->constant, count, room);
    if (program_evaluator(own->shared, task.number, use))
        return numbers_of_outcomes(own, task, use, room);
    number_vector numbers = numbers_of_column(own, leaf->column, use, room);
    if (leaf->kind != FORMULA_QUOTIENT || use == USE_PRESENCE) return numbers;
    vector_room *next = room_at(own, task.level + 1);
    if (!next || !numbers.bits) return (number_vector){0};
    return vector_operate(FORMULA_DIVIDE, numbers, repeated(integer_cell(leaf->step), count, next),
                          count, room);
}

static number_vector numbers_of_choice(calculator *own, calculation task, value_use use) {
    const int *operands = own->shared->plan->formulas[task.number].operands;
    size_t count = own->block.count;
    vector_room *room =
        truths_of(own, (calculation){operands[0], task.level, task.is_active}, TRUTH_FALSE);
    number_vector branches[2] = {{0}};
    for (size_t side = 0; room && side < 2; side++) {
        for (size_t i = 0; i < count; i++)
            room->is_active[i] = (room->tags[i] != TRUTH_TRUE) == side;
        for (size_t i = 0; task.is_active && i < count; i++)
            room->is_active[i] &= task.is_active[i];
        branches[side] = numbers_of(
            own, (calculation){operands[1 + side], task.level + 1 + side, room->is_active}, use);
    }
    return branches[0].bits && branches[1].bits
               ? vector_choose(branches[0], branches[1], count, room)
               : (number_vector){0};
}

static number_vector numbers_of(calculator *own, calculation task, value_use use) {
    const formula *top = &own->shared->plan->formulas[task.number];
    formula_kind kind = top->kind;
    size_t count = own->block.count;
    vector_room *room = room_at(own, task.level);
    if (!room) return (number_vector){0};
    if (kind == FORMULA_WITHIN || kind == FORMULA_NOT || kind == FORMULA_AND || kind == FORMULA_OR)
        return truths_of(own, task, TRUTH_UNKNOWN) ? vector_of_truths(count, room)
                                                   : (number_vector){0};
    if (formula_is_leaf(top)) return numbers_of_leaf(own, task, use, room);
    if (kind == FORMULA_CHOICE) return numbers_of_choice(own, task, use);
    number_vector a =
        numbers_of(own, (calculation){top->operands[0], task.level, task.is_active}, USE_OPERAND);
    if (!a.bits) return a;
    if (kind == FORMULA_TO_REAL) return vector_to_reals(a, count, room);
    number_vector b = numbers_of(
        own, (calculation){top->operands[1], task.level + 1, task.is_active}, USE_OPERAND);
    return b.bits ? vector_operate(kind, a, b, count, room) : b;
}

number_vector calculate_numbers(calculator *own, int number, value_use use,
                                const uint8_t *is_active) {
    number_vector numbers = numbers_of(own, (calculation){number, 0, is_active}, use);
    return failed(own->conn) ? (number_vector){0} : numbers;
}

/* ---- Keys ---- */

group_keys calculator_keys(const calculator *own, int leaf, value_use use) {
    const formula *top = &own->shared->plan->formulas[leaf];
    evaluator *sql = program_evaluator(own->shared, leaf, use);
    key_form form = sql                             ? KEY_OUTCOME
                    : top->kind == FORMULA_QUOTIENT ? KEY_QUOTIENT
                    : top->kind == FORMULA_PREFIX   ? KEY_PREFIX
                                                    : KEY_VALUE;
    bool is_plain = top->kind == FORMULA_CONSTANT || top->kind == FORMULA_WITHIN ||
                    program_has_classes(own->shared, leaf);
    group_keys keys = group_keys_new(
        own->rows, (key_rule){is_plain ? ROWID_COLUMN : top->column, form, top->step, sql});
    if (top->kind == FORMULA_CONSTANT && top->constant.type == CELL_REAL) keys.type = CELL_REAL;
    keys.is_few = is_plain;
    if (sql && own->rows == own->shared->owner.rows)
        group_keys_expect(&keys, own->rows, own->shared->passing, false);
    return keys;
}

/* The first of a block's rows from `at` on that is not before a position. */
static size_t block_rows_before(const row_block *rows, size_t at, uint32_t position) {
    if (rows->source->batch.is_whole)
        return SEQ_MIN(at + position - SEQ_MIN(position, block_position(rows, at)), rows->count);
    for (size_t end = rows->count; at < end;) {
        size_t middle = at + (end - at) / 2;
        if (block_position(rows, middle) < position)
            at = middle + 1;
        else
            end = middle;
    }
    return at;
}

/* In a sorted column each key is a run of rows. It numbers rows until those turn out to be too
 * short, and returns how many. */
static size_t number_by_runs(group_keys *keys, const row_block *rows, uint32_t *numbers) {
    int column = keys->rule.column;
    if (!rows->source || column == ROWID_COLUMN || rows->seg->columns[column].entry.has_null)
        return 0;
    const seq_sequence *sequence = segment_sequence(rows->seg, (size_t)column);
    if (!sequence || !seq_sorted_runs(sequence)) return 0;
    size_t at = 0;
    for (size_t runs = 0; at < rows->count && runs <= 2 + at / ROWS_PER_RUN; runs++) {
        int64_t raw = seq_sequence_access(sequence, block_position(rows, at));
        uint32_t number = group_keys_add_run(keys, raw);
        seq_stretch symbols = seq_symbols_between(sequence, raw, SEQ_MAX(raw, keys->run.last));
        if (symbols.first == symbols.end) break;
        size_t stop = block_rows_before(rows, at, seq_sorted_positions(sequence, symbols).end);
        for (; at < stop; at++) numbers[at] = number;
    }
    segment_settle(rows->seg, sequence);
    return at;
}

static void number_truths(calculator *own, int leaf, group_keys *keys, uint32_t *numbers) {
    const uint32_t of_truths[] = {[TRUTH_FALSE] = group_keys_add_key(keys, integer_cell(0)),
                                  [TRUTH_TRUE] = group_keys_add_key(keys, integer_cell(1))};
    const vector_room *room = truths_of(own, (calculation){.number = leaf}, TRUTH_UNKNOWN);
    for (size_t i = 0; room && i < own->block.count; i++) numbers[i] = of_truths[room->tags[i]];
}

static void number_classes(calculator *own, int leaf, group_keys *keys, uint32_t *numbers) {
    const join_classes *classes = own->shared->classes;
    number_vector ids = calculate_numbers(own, leaf, USE_OPERAND, NULL);
    size_t count = ids.bits ? own->block.count : 0;
    int64_t found[BLOCK_ROWS];
    for (size_t i = 0; i < count; i++) found[i] = join_class_of(classes, ids.bits[i]);
    for (size_t i = 0; ids.tags && i < count; i++) found[i] &= -(int64_t)(ids.tags[i] != CELL_NULL);
    if (keys->numbers.capacity == 0)
        intlist_expect(own->conn, &keys->numbers, BLOCK_ROWS, (range){0, BLOCK_ROWS - 1});
    intlist_add_all(own->conn, &keys->numbers, found, count, numbers);
    for (size_t i = 0; i < count; i++) numbers[i]++;
}

void calculate_keys(calculator *own, int leaf, group_keys *keys, const uint8_t *is_active,
                    uint32_t *numbers) {
    const formula *top = &own->shared->plan->formulas[leaf];
    const row_block *rows = &own->block;
    if (top->kind == FORMULA_WITHIN) {
        number_truths(own, leaf, keys, numbers);
    } else if (program_has_classes(own->shared, leaf)) {
        number_classes(own, leaf, keys, numbers);
    } else if (top->kind == FORMULA_CONSTANT) {
        uint32_t number = group_keys_add_key(keys, top->constant);
        for (size_t i = 0; i < rows->count; i++) numbers[i] = number;
    } else if (rows->records) {
        for (size_t i = 0; i < rows->count; i++)
            numbers[i] = !is_active || is_active[i]
                             ? group_keys_add(keys, block_record_cell(own, top->column, i))
                             : 0;
    } else {
        group_keys_enter(keys, rows->seg);
        size_t at = is_active ? 0 : number_by_runs(keys, rows, numbers);
        const int64_t *raws = at < rows->count ? block_raws(own, top->column) : NULL;
        if (raws) group_keys_add_raws(keys, raws + at, is_active, rows->count - at, numbers + at);
    }
}
