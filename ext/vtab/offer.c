#include "vtab/offer.h"

#include <math.h>

#include "base/cell.h"

enum {
    PLACES_ON_TERMS = 3051000, /* the first SQLite that does */
    /* SQLite tells costs apart that differ by an eighth, but above this only by a factor of 2. */
    FINEST_COST = 2000000000
};

bool offer_is_binary(sqlite3_index_info *info, int index) {
    return sqlite3_stricmp(sqlite3_vtab_collation(info, index), "BINARY") == 0;
}

sqlite3_value *offer_literal(sqlite3_index_info *info, int index) {
    sqlite3_value *literal = NULL;
    return sqlite3_vtab_rhs_value(info, index, &literal) == SQLITE_OK ? literal : NULL;
}

/* SQLite derives none from a prefix that spells a number. */
bool offer_may_be_pattern(connection *conn, int op, sqlite3_value *literal) {
    return (op == SQLITE_INDEX_CONSTRAINT_GE || op == SQLITE_INDEX_CONSTRAINT_LT) && literal &&
           sqlite3_value_type(literal) == SQLITE_TEXT &&
           value_number(conn, literal).type == CELL_NULL;
}

bool offer_may_be_misplaced(int op) {
    return (op == SQLITE_INDEX_CONSTRAINT_NE || op == SQLITE_INDEX_CONSTRAINT_ISNOT ||
            op == SQLITE_INDEX_CONSTRAINT_ISNOTNULL || op == SQLITE_INDEX_CONSTRAINT_LIKE ||
            op == SQLITE_INDEX_CONSTRAINT_GLOB) &&
           sqlite3_libversion_number() < PLACES_ON_TERMS;
}

static const attachment_type distrust_flag = {sizeof(bool), NULL};

bool offer_trusts_equalities(connection *conn) {
    const bool *distrusts = attached(conn->attachments, &distrust_flag);
    return !distrusts || !*distrusts;
}

void offer_restore_trust(connection *conn) {
    bool *distrusts = attached(conn->attachments, &distrust_flag);
    if (distrusts) *distrusts = false;
}

void offer_require_equality(connection *conn, const char *schema, unsigned syntax,
                            sqlite3_value *operand, bool is_unwritten) {
    int type = sqlite3_value_type(operand);
    bool is_number = type == SQLITE_INTEGER || type == SQLITE_FLOAT;
    if (!(syntax & SYNTAX_ROW_IN) || (!is_number && offer_list_is_binary(syntax))) return;
    bool *distrusts = attach(conn, &conn->attachments, &distrust_flag);
    if (!distrusts) return;
    *distrusts = running_can_restart(conn, schema, SYNTAX_ROW_IN, is_unwritten);
    fail(conn, *distrusts ? SQLITE_SCHEMA : SQLITE_ERROR,
         "SQLite cannot compare a virtual table's text with %s in (a, b) IN (SELECT ...): write "
         "EXISTS (SELECT ...) instead",
         is_number ? "a number" : "a collation");
}

/*
 * SQLite plans each branch of an OR with the rest of the WHERE clause too. Of two plans for a
 * branch with the same cost, it keeps one's constraints and the other's rows. So branches that
 * narrow nothing can seem to give fewer rows than a plain scan, and win. If the OR is in an outer
 * join's ON, the scan then reads a table that is not open.
 *
 * That cannot happen if half the rows always cost visibly less. So the cost is a power of the rows.
 */
void offer_price(sqlite3_index_info *info, double rows, double all_rows, double one_cost,
                 double all_cost) {
    const double least_power = 0.25;
    all_cost = SEQ_MIN(all_cost, FINEST_COST);
    rows = SEQ_MAX(SEQ_MIN(rows, all_rows), 1);
    double power = SEQ_MAX(log(all_cost / one_cost) / log(all_rows), least_power);
    info->estimatedCost = all_cost * pow(rows / all_rows, power);
    info->estimatedRows = (sqlite3_int64)rows;
}
