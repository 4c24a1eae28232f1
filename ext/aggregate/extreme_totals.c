/* Least and greatest values. Those of a column are found among its raw values, and turned into
 * cells only when their segment is left. */
#include "aggregate/totals.h"

#include "aggregate/arithmetic.h"

enum {
    GROUPS_PER_ROW =
        8 /* leaving a segment looks at every group, which a small one does not repay */
};

typedef struct group_extreme {
    /* In the segment that is open: how far the best raw value lies past the worst that there could
     * be, plus 1; or 0. And its position, if a member is being chosen. */
    uint64_t lead;
    uint32_t position;
    bool has_rowid;
    int64_t rowid;
    cell kept; /* it owns its text */
} group_extreme;

typedef struct extremes {
    totals base;
    const formula *top;
    group_keys values; /* of a leaf that gives other things than numbers, if it is not a column */
    segment *open;
    range raws; /* of that */
} extremes;

static void start_extremes(totals *base, calculator *rows, const totals *like) {
    (void)like;
    extremes *own = (extremes *)base;
    own->top = &rows->shared->plan->formulas[base->of->of];
    if (formula_is_leaf(own->top)) own->values = calculator_keys(rows, base->of->of, USE_VALUE);
}

/* Above 0 if the value is better than the one that is kept. */
static inline int weigh(const totals *own, const group_extreme *state, const cell *value) {
    if (value->type == CELL_NULL || state->kept.type == CELL_NULL)
        return (value->type != CELL_NULL) - (state->kept.type != CELL_NULL);
    int order =
        value->type == state->kept.type && !type_has_bytes(value->type)
            ? (value->integer > state->kept.integer) - (value->integer < state->kept.integer)
            : compare_values(value, &state->kept);
    return own->of->kind == MEASURE_MIN ? -order : order;
}

void extremes_offer(totals *own, connection *conn, uint32_t group, cell value, int64_t rowid) {
    group_extreme *state = (group_extreme *)own->states + group;
    int order = weigh(own, state, &value);
    bool is_before = value.type == CELL_NULL ? rowid > state->rowid : rowid < state->rowid;
    if (order < 0 || (order == 0 && state->has_rowid && !is_before)) return;
    cell_free(&state->kept);
    state->kept = cell_copy(conn, &value);
    state->rowid = rowid;
    state->has_rowid = true;
}

int64_t extremes_rowid(const totals *own, uint32_t group) {
    return ((const group_extreme *)own->states)[group].rowid;
}

/* Rows come in order, so only NULL can gain by a tie. */
static inline void offer_row(totals *own, const calculator *rows, uint32_t group, size_t row,
                             cell value) {
    int order = weigh(own, (const group_extreme *)own->states + group, &value);
    if (order > 0 || (order == 0 && value.type == CELL_NULL && own->chooses_member))
        extremes_offer(own, rows->conn, group, value, block_rowid(&rows->block, row));
}

static void close_extremes(totals *base, connection *conn) {
    extremes *own = (extremes *)base;
    group_extreme *states = base->states;
    for (uint32_t i = 0; own->open && i < base->group_count && connection_work(conn, 1); i++) {
        if (states[i].lead == 0) continue;
        int64_t raw = base->of->kind == MEASURE_MAX
                          ? seq_advance(own->raws.first, states[i].lead - 1)
                          : seq_advance(own->raws.last, 1 - states[i].lead);
        int64_t rowid = base->chooses_member ? segment_rowid(own->open, states[i].position) : 0;
        extremes_offer(base, conn, i, raw_cell(own->open, own->top->column, raw), rowid);
        states[i].lead = 0;
    }
    own->open = NULL;
}

/* False if the segment's values must be taken as cells. */
static bool open_extremes(extremes *own, const calculator *rows) {
    segment *seg = rows->block.seg;
    if (own->open == seg) return true;
    if ((uint64_t)seg->rows * GROUPS_PER_ROW < own->base.group_count) return false;
    close_extremes(&own->base, rows->conn);
    own->raws = segment_raw_range(seg, own->top->column);
    if (seq_distance(own->raws.first, own->raws.last) < UINT64_MAX) own->open = seg;
    return own->open != NULL;
}

/* Makes leads of raw values. */
typedef struct lead_rule {
    uint64_t flip, origin;
} lead_rule;

static inline uint64_t lead_of(lead_rule rule, int64_t raw) {
    return ((uint64_t)raw ^ rule.flip) - rule.origin;
}

/* The raw values, but with one whose lead is 0 for each row that is left out. */
static const int64_t *leave_rows_out(const extremes *own, lead_rule rule, const int64_t *raws,
                                     const uint8_t *is_active, size_t count,
                                     int64_t *restrict room) {
    int column = own->top->column;
    if (!is_active && (column == ROWID_COLUMN || !own->open->columns[column].entry.has_null))
        return raws;
    int64_t none = seq_advance(0, rule.origin ^ rule.flip);
    for (size_t i = 0; i < count; i++)
        room[i] = (raw_is_null(own->open, column, raws[i]) | (is_active && !is_active[i]))
                      ? none
                      : raws[i];
    return room;
}

static void add_raw_extremes(extremes *own, const calculator *rows, const block_groups *groups,
                             const int64_t *raws) {
    group_extreme *states = own->base.states;
    const uint32_t *numbers = groups->numbers;
    size_t count = rows->block.count;
    bool is_least = own->base.of->kind == MEASURE_MIN;
    lead_rule rule = {is_least ? UINT64_MAX : 0,
                      (is_least ? ~(uint64_t)own->raws.last : (uint64_t)own->raws.first) - 1};
    int64_t room[BLOCK_ROWS];
    raws = leave_rows_out(own, rule, raws, groups->is_active, count, room);
    if (own->base.chooses_member) {
        for (size_t i = 0; i < count; i++) {
            group_extreme *state = &states[numbers[i]];
            if (lead_of(rule, raws[i]) > state->lead) {
                state->lead = lead_of(rule, raws[i]);
                state->position = block_position(&rows->block, i);
            } else if (state->lead == 0) {
                offer_row(&own->base, rows, numbers[i], i, (cell){0});
            }
        }
    } else if (groups->come_in_runs) {
        for (size_t i = 0; i < count;) {
            uint32_t group = numbers[i];
            uint64_t lead = states[group].lead;
            for (; i < count && numbers[i] == group; i++)
                lead = SEQ_MAX(lead, lead_of(rule, raws[i]));
            states[group].lead = lead;
        }
    } else {
        SEQ_UNROLL
        for (size_t i = 0; i < count; i++)
            states[numbers[i]].lead = SEQ_MAX(states[numbers[i]].lead, lead_of(rule, raws[i]));
    }
}

static void add_extremes(totals *base, calculator *rows, const block_groups *groups) {
    extremes *own = (extremes *)base;
    const row_block *block = &rows->block;
    const uint8_t *is_active = groups->is_active;
    formula_kind kind = own->top->kind;
    int column = own->top->column;
    const int64_t *raws =
        kind == FORMULA_COLUMN && !block->records ? block_raws(rows, column) : NULL;
    if (raws && open_extremes(own, rows)) {
        add_raw_extremes(own, rows, groups, raws);
        return;
    }
    uint32_t keys[BLOCK_ROWS];
    number_vector numbers = {0};
    bool has_keys = kind == FORMULA_SQL || kind == FORMULA_PREFIX;
    if (has_keys)
        calculate_keys(rows, base->of->of, &own->values, is_active, keys);
    else if (kind != FORMULA_COLUMN)
        numbers = calculate_numbers(rows, base->of->of, USE_OPERAND, is_active);
    for (size_t i = 0; i < block->count && !failed(rows->conn); i++) {
        cell value = {0};
        if (is_active && !is_active[i])
            value = (cell){0};
        else if (has_keys)
            value = group_keys_key(&own->values, keys[i]);
        else if (numbers.bits)
            value = vector_cell(&numbers, i);
        else if (raws)
            value = raw_cell(block->seg, column, raws[i]);
        else if (block->records)
            value = record_cell_or_rowid(rows->rows, block->records[i], column);
        offer_row(base, rows, groups->numbers[i], i, value);
    }
}

static void merge_extremes(totals *own, connection *conn, totals *others, number_list groups) {
    const group_extreme *later = others->states;
    for (size_t i = 0; i < others->group_count && connection_work(conn, 1); i++)
        if (later[i].has_rowid)
            extremes_offer(own, conn, groups.items[i], later[i].kept, later[i].rowid);
}

static group_total extreme_of_group(totals *own, const measure *wanted, uint32_t group,
                                    uint64_t rows) {
    (void)wanted, (void)rows;
    return (group_total){.value = ((const group_extreme *)own->states)[group].kept};
}

static void clear_extremes(totals *base) {
    for (size_t i = 0; i < base->group_count; i++)
        cell_free(&((group_extreme *)base->states)[i].kept);
    group_keys_free(&((extremes *)base)->values);
}

const totals_kind extreme_totals = {
    sizeof(extremes), sizeof(group_extreme), USE_VALUE,      add_extremes, merge_extremes,
    extreme_of_group, start_extremes,        close_extremes, NULL,         clear_extremes};
