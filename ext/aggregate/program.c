/* Finds the columns that a grouping's formulas read, and the leaves that SQLite must evaluate. */
#include "aggregate/calculator.h"

bool program_start(program *all, grouped_table owner, const grouping *plan) {
    connection *conn = owner.rows->conn;
    *all = (program){
        plan, owner,
        (evaluator **)allocate_zeroed(conn, plan->formula_count * VALUE_USES, sizeof(evaluator *)),
        allocate_zeroed(conn, owner.rows->definition->column_count, sizeof(bool)),
        .only_column = NO_COLUMN};
    return !failed(conn);
}

void program_free(program *all) {
    for (size_t i = 0; all->evaluators && i < all->plan->formula_count * VALUE_USES; i++)
        evaluator_free(all->evaluators[i]);
    sqlite3_free((void *)all->evaluators);
    join_classes_free(all->classes);
    sqlite3_free(all->is_read);
}

int formula_column(const grouping *plan, int number, int others) {
    if (number == NO_FORMULA) return others;
    const formula *own = &plan->formulas[number];
    if (formula_reads_column(own))
        return others == NO_COLUMN || others == own->column ? own->column : SEVERAL_COLUMNS;
    for (size_t i = 0; i < formula_arity(own); i++)
        others = formula_column(plan, own->operands[i], others);
    return others;
}

static bool needs_sqlite(const table *rows, const formula *leaf, value_use use) {
    if (leaf->kind == FORMULA_SQL) return true;
    if (leaf->kind == FORMULA_WITHIN || !type_has_bytes(column_or_rowid_type(rows, leaf->column)))
        return false;
    return use != USE_KEY && use != USE_PRESENCE && use != USE_VALUE;
}

static void note_leaf(program *all, int number, value_use use) {
    const formula *leaf = &all->plan->formulas[number];
    int column = leaf->column;
    all->only_column = formula_column(all->plan, number, all->only_column);
    if (column != ROWID_COLUMN) all->is_read[column] = true;
    evaluator **own = &all->evaluators[(size_t)number * VALUE_USES + use];
    if (!*own && needs_sqlite(all->owner.rows, leaf, use))
        *own = evaluator_new(all->owner, all->plan, leaf, use);
}

void program_note(program *all, int number, value_use use) {
    if (number == NO_FORMULA) return;
    const formula *own = &all->plan->formulas[number];
    if (formula_reads_column(own)) note_leaf(all, number, use);
    bool is_logic = own->kind == FORMULA_NOT || own->kind == FORMULA_AND || own->kind == FORMULA_OR;
    for (size_t i = 0; i < formula_arity(own); i++) {
        bool is_test = is_logic || (own->kind == FORMULA_CHOICE && i == 0);
        bool is_branch = own->kind == FORMULA_CHOICE && use != USE_VALUE;
        program_note(all, own->operands[i], is_test ? USE_TRUTH : is_branch ? use : USE_OPERAND);
    }
}

uint8_t program_tags(const program *all, int number) {
    const uint8_t either = CELL_INTEGER | CELL_REAL;
    const formula *own = &all->plan->formulas[number];
    formula_kind kind = own->kind;
    if (kind == FORMULA_CONSTANT) return (uint8_t)own->constant.type;
    if (kind == FORMULA_COLUMN || kind == FORMULA_QUOTIENT) {
        cell_type type = column_or_rowid_type(all->owner.rows, own->column);
        return type <= CELL_REAL ? (uint8_t)type : either;
    }
    if (kind == FORMULA_SQL || kind == FORMULA_PREFIX) return either;
    if (kind == FORMULA_TO_REAL) return CELL_REAL;
    if (kind == FORMULA_CHOICE)
        return program_tags(all, own->operands[1]) | program_tags(all, own->operands[2]);
    if (kind < FORMULA_ADD || kind > FORMULA_DIVIDE) return CELL_INTEGER;
    return program_tags(all, own->operands[0]) == CELL_REAL ||
                   program_tags(all, own->operands[1]) == CELL_REAL
               ? CELL_REAL
               : either;
}
