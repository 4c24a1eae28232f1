/*
 * A calculator works out a grouping's formulas for a block of rows at a time, as vectors.
 *
 * An expression that SQLite evaluates may have an error for rows that SQL would never ask it about,
 * as under a CASE. So each call takes a mask of the rows that are active, or NULL for all of them.
 * The others get arbitrary values.
 *
 * Space: 20 KiB for each level of a formula.
 */
#ifndef EXT_AGGREGATE_CALCULATOR_H
#define EXT_AGGREGATE_CALCULATOR_H

#include "aggregate/group_keys.h"
#include "aggregate/join_classes.h"
#include "scan/scan.h"

enum {
    BLOCK_ROWS = 2048 /* at most, so that a few vectors stay in the first cache */
};

/* Rows of the scan's batch from `first` on, which are all stored or all records. Or else, with no
 * scan, stored counts of the only column that is read. */
typedef struct row_block {
    size_t count;
    segment *seg;
    const uint8_t *const *records; /* NULL if they are stored */
    scan *source;
    size_t first;
    const int64_t *raws;
    const uint64_t *weights;   /* the rows that each of those stands for */
    const uint32_t *positions; /* of the first of them; NULL if no one needs to know */
} row_block;

/* Numbers. Each has a cell_type for its tag: CELL_NULL, CELL_INTEGER or CELL_REAL. A real is the
 * bits of a double. */
typedef struct number_vector {
    const int64_t *bits;
    const uint8_t *tags; /* NULL if they are all `tag` */
    uint8_t tag;
} number_vector;

static inline double bits_real(int64_t bits) {
    double real;
    memcpy(&real, &bits, sizeof real);
    return real;
}

static inline int64_t real_bits(double real) {
    int64_t bits;
    memcpy(&bits, &real, sizeof bits);
    return bits;
}

static inline uint8_t vector_tag(const number_vector *numbers, size_t row) {
    return numbers->tags ? numbers->tags[row] : numbers->tag;
}

static inline cell vector_cell(const number_vector *numbers, size_t row) {
    uint8_t tag = vector_tag(numbers, row);
    if (tag == CELL_NULL) return (cell){0};
    return tag == CELL_REAL ? real_cell(bits_real(numbers->bits[row]))
                            : integer_cell(numbers->bits[row]);
}

/* What all the calculators of one grouping share. */
typedef struct program {
    const grouping *plan;
    grouped_table owner;
    evaluator **evaluators; /* for each formula and use, where one is needed */
    bool *is_read;          /* for each column */
    uint64_t passing;       /* about how many rows, or 0 if that has not been worth asking */
    join_classes *classes;  /* or NULL */
    int classed;            /* the key's formula that they are for */
    int only_column;        /* that the formulas read, or else one of these: */
} program;

enum {
    SEVERAL_COLUMNS = ROWID_COLUMN - 1,
    NO_COLUMN = ROWID_COLUMN - 2
};

bool program_start(program *all, grouped_table owner, const grouping *plan);
void program_free(program *all);

static inline bool program_has_classes(const program *all, int number) {
    return all->classes && all->classed == number;
}

/* Call it for each formula that will be worked out. NO_FORMULA is allowed. */
void program_note(program *all, int number, value_use use);

/* The only column that a formula reads, together with `others`; or else SEVERAL_COLUMNS or
 * NO_COLUMN. NO_FORMULA is allowed. */
int formula_column(const grouping *plan, int number, int others);

/* CELL_INTEGER if a formula's numbers may be integers, and also CELL_REAL if they may be reals. */
uint8_t program_tags(const program *all, int number);

/* NULL if the formula is worked out without SQLite. */
static inline evaluator *program_evaluator(const program *all, int number, value_use use) {
    return all->evaluators[(size_t)number * VALUE_USES + use];
}

typedef struct calculator {
    connection *conn;
    table *rows;
    const program *shared;
    row_block block;

    struct leaf_state **leaves; /* for each formula and use, once it is needed */
    struct vector_room **levels;
    size_t level_capacity;
    struct batch_vector *vectors; /* the rowid's, and then each column's */
    uint64_t batch;               /* counts them */
} calculator;

void calculator_start(calculator *own, table *rows, const program *shared);
void calculator_free(calculator *own);

/* Call it whenever the scan's batch has changed. */
static inline void calculator_forget_batch(calculator *own) {
    own->batch++;
}

/* ---- For the block. What they give lasts until the next of these calls, and is NULL on failure.
 * The first alone lasts as long as the block. ---- */

/* Not for records. */
const int64_t *block_raws(calculator *own, int column);

/* Writes 1 for each row for which a formula is true, and 0 for the others. */
void calculate_passing(calculator *own, int number, uint8_t *passes);

/* `use` is USE_SUMMAND, USE_OPERAND or USE_PRESENCE. */
number_vector calculate_numbers(calculator *own, int number, value_use use,
                                const uint8_t *is_active);

/* New keys that number a leaf's values, for USE_KEY or USE_VALUE; and their numbers. */
group_keys calculator_keys(const calculator *own, int leaf, value_use use);
void calculate_keys(calculator *own, int leaf, group_keys *keys, const uint8_t *is_active,
                    uint32_t *numbers);

static inline uint32_t block_position(const row_block *rows, size_t row) {
    return rows->source ? batch_position(&rows->source->batch, rows->first + row)
                        : rows->positions[row];
}

/* 0 for stored counts that have no positions. */
static inline int64_t block_rowid(const row_block *rows, size_t row) {
    if (rows->records) return record_rowid(rows->records[row]);
    return rows->source || rows->positions ? segment_rowid(rows->seg, block_position(rows, row))
                                           : 0;
}

#endif
