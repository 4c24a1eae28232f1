#include "outcome.h"

#include <math.h>

#define ORDER_MARK "/* ordered */"
#define ROUNDING 1e-11

enum {
    PRINTED_ROWS = 4
};

typedef struct outcome_cell {
    int type, size;
    int64_t integer;
    double real;
    char *bytes;
    bool was_real;
} outcome_cell;

typedef struct outcome_row {
    outcome_cell *cells;
    size_t width;
} outcome_row;

/* ---- Running ---- */

static void bind_parameters(sqlite3_stmt *statement, const parameter_pool *pool, uint64_t run) {
    for (int i = 1; i <= sqlite3_bind_parameter_count(statement); i++) {
        const char *name = sqlite3_bind_parameter_name(statement, i);
        bool is_named = name && name[0] != '?';
        uint64_t random = pool->seed + (run << 40) + (is_named ? 0 : (uint64_t)i << 20);
        for (const char *letter = name; is_named && *letter; letter++)
            random = random_below(&random, UINT64_MAX) + (uint64_t)*letter;
        const struct parameter *drawn;
        do drawn = &pool->items[random_below(&random, pool->count)];
        while (is_named && drawn->kind != name[1]);
        sqlite3_bind_value(statement, i, drawn->value);
    }
}

static char *shape_of(sqlite3_stmt *statement) {
    sqlite3_str *shape = sqlite3_str_new(NULL);
    for (int i = 0; i < sqlite3_column_count(statement); i++)
        sqlite3_str_appendf(shape, "[%s] %s, ", sqlite3_column_name(statement, i),
                            sqlite3_column_decltype(statement, i));
    sqlite3_str_appendall(shape, "parameters:");
    for (int i = 1; i <= sqlite3_bind_parameter_count(statement); i++)
        sqlite3_str_appendf(shape, " [%s]", sqlite3_bind_parameter_name(statement, i));
    return present(sqlite3_str_finish(shape));
}

static outcome_cell cell_of(sqlite3_stmt *statement, int column) {
    outcome_cell cell = {.type = sqlite3_column_type(statement, column)};
    if (cell.type == SQLITE_INTEGER) cell.integer = sqlite3_column_int64(statement, column);
    if (cell.type == SQLITE_FLOAT) cell.real = sqlite3_column_double(statement, column);
    if (cell.type != SQLITE_TEXT && cell.type != SQLITE_BLOB) return cell;
    const void *bytes = cell.type == SQLITE_TEXT ? sqlite3_column_text(statement, column)
                                                 : sqlite3_column_blob(statement, column);
    cell.size = sqlite3_column_bytes(statement, column);
    if (cell.size > 0) cell.bytes = memcpy(present(malloc((size_t)cell.size)), bytes, cell.size);
    return cell;
}

outcome outcome_of(sqlite3 *db, const char *sql, const parameter_pool *parameters, int runs) {
    sqlite3_stmt *statement = NULL;
    int code = sqlite3_prepare_v2(db, sql, -1, &statement, NULL);
    outcome seen = {.is_prepared = code == SQLITE_OK,
                    .shape = shape_of(statement),
                    .width = (size_t)sqlite3_column_count(statement)};
    for (int run = runs - 1; run >= 0 && statement; run--) {
        sqlite3_reset(statement);
        bind_parameters(statement, parameters, (uint64_t)run);
        /* An earlier run is left unfinished. */
        while ((code = sqlite3_step(statement)) == SQLITE_ROW && run == 0) {
            outcome_row row = {present(malloc(seen.width * sizeof(outcome_cell))), seen.width};
            for (size_t i = 0; i < seen.width; i++) row.cells[i] = cell_of(statement, (int)i);
            seen.rows = with_room(seen.rows, seen.row_count, sizeof row);
            seen.rows[seen.row_count++] = row;
        }
    }
    if (code != SQLITE_DONE)
        seen.error = present(sqlite3_mprintf("%d %s", code, sqlite3_errmsg(db)));
    sqlite3_finalize(statement);
    return seen;
}

void outcome_free(outcome *seen) {
    for (size_t row = 0; row < seen->row_count; row++) {
        for (size_t i = 0; i < seen->width; i++) free(seen->rows[row].cells[i].bytes);
        free(seen->rows[row].cells);
    }
    sqlite3_free(seen->rows);
    sqlite3_free(seen->shape);
    sqlite3_free(seen->error);
}

char *with_parameters(sqlite3 *db, const char *sql, const parameter_pool *parameters) {
    sqlite3_stmt *statement = NULL;
    if (sqlite3_prepare_v2(db, sql, -1, &statement, NULL) != SQLITE_OK)
        return sqlite3_mprintf("%s", sql);
    bind_parameters(statement, parameters, 0);
    char *expanded = sqlite3_expanded_sql(statement);
    sqlite3_finalize(statement);
    return expanded;
}

/* ---- Comparing ---- */

static int compare_cells(const outcome_cell *a, const outcome_cell *b, double rounding) {
    if (a->type != b->type) return a->type - b->type;
    if (a->size != b->size) return a->size - b->size;
    if (a->integer != b->integer) return a->integer < b->integer ? -1 : 1;
    if (a->size > 0) return memcmp(a->bytes, b->bytes, (size_t)a->size);
    double gap = fabs(a->real - b->real);
    if (a->real == b->real || (isfinite(gap) && gap <= rounding * (1 + fabs(a->real)))) return 0;
    return a->real < b->real ? -1 : 1;
}

static int compare_rows(const outcome_row *a, const outcome_row *b, double rounding) {
    int order = 0;
    for (size_t i = 0; i < a->width && order == 0; i++)
        order = compare_cells(&a->cells[i], &b->cells[i], rounding);
    return order;
}

/* Reals that are nearly equal must not decide the order while anything else can. */
static int sort_order(const void *a, const void *b) {
    int order = compare_rows(a, b, ROUNDING);
    return order != 0 ? order : compare_rows(a, b, 0);
}

bool adds_up(const char *sql) {
    return sqlite3_strlike("%sum%", sql, 0) == 0 || sqlite3_strlike("%avg%", sql, 0) == 0 ||
           sqlite3_strlike("%total%", sql, 0) == 0;
}

static size_t first_unequal_row(const outcome *first, const outcome *second, double rounding) {
    size_t row = 0;
    while (row < first->row_count && row < second->row_count && first->width == second->width &&
           compare_rows(&first->rows[row], &second->rows[row], rounding) == 0)
        row++;
    return row;
}

const char *outcome_difference(outcome *first, outcome *second, const char *sql) {
    if (first->error || second->error)
        return sqlite3_stricmp(first->error, second->error) == 0 ? NULL : "errors";
    double rounding = adds_up(sql) ? ROUNDING : 0;
    bool is_same_count = first->row_count == second->row_count;
    if (is_same_count && first_unequal_row(first, second, rounding) == first->row_count)
        return NULL;
    if (strstr(sql, ORDER_MARK)) return "rows, or their order";
    if (first->rows) qsort(first->rows, first->row_count, sizeof(outcome_row), sort_order);
    if (second->rows) qsort(second->rows, second->row_count, sizeof(outcome_row), sort_order);
    return is_same_count && first_unequal_row(first, second, rounding) == first->row_count ? NULL
                                                                                           : "rows";
}

void outcome_blur(outcome *seen, double noise) {
    for (size_t i = 0; i < seen->row_count * seen->width; i++) {
        outcome_cell *cell = &seen->rows[i / seen->width].cells[i % seen->width];
        if ((cell->type == SQLITE_FLOAT || cell->was_real) &&
            fabs(cell->real + (double)cell->integer) < noise)
            *cell = (outcome_cell){.type = SQLITE_FLOAT};
        if (cell->type == SQLITE_FLOAT && fabs(cell->real) < 0x1p53 &&
            cell->real == (double)(int64_t)cell->real)
            *cell =
                (outcome_cell){SQLITE_INTEGER, .integer = (int64_t)cell->real, .was_real = true};
    }
}

static void print_cell(const outcome_cell *cell) {
    if (cell->type == SQLITE_NULL) printf(" NULL");
    if (cell->type == SQLITE_INTEGER) printf(" %lld", (long long)cell->integer);
    if (cell->type == SQLITE_FLOAT) printf(" %#.17g", cell->real);
    if (cell->type == SQLITE_TEXT) printf(" '%.*s'", cell->size, cell->bytes ? cell->bytes : "");
    if (cell->type == SQLITE_BLOB) printf(" x");
    for (int i = 0; cell->type == SQLITE_BLOB && i < cell->size; i++)
        printf("%02x", (unsigned char)cell->bytes[i]);
}

void outcome_print(const char *label, const outcome *seen, const outcome *other) {
    printf("  %s: %s\n", label, strcmp(seen->shape, other->shape) != 0 ? seen->shape : "");
    if (seen->error) {
        printf("    error %s\n", seen->error);
        return;
    }
    size_t first = first_unequal_row(seen, other, ROUNDING);
    printf("    %zu rows, of which the first %zu agree\n", seen->row_count, first);
    for (size_t row = first; row < seen->row_count && row < first + PRINTED_ROWS; row++) {
        printf("   ");
        for (size_t i = 0; i < seen->width; i++) print_cell(&seen->rows[row].cells[i]);
        printf("\n");
    }
}
