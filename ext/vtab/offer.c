#include "vtab/offer.h"

#include <math.h>

#include "base/cell.h"

enum {
    /* The first SQLite that is known to do each right: */
    PLACES_ON_TERMS = 3051000,
    SPLITS_ROW_VALUES = 3054000,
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

bool offer_may_omit_pattern(int op, seq_text pattern) {
    return op == SQLITE_INDEX_CONSTRAINT_GLOB ||
           (pattern.size > 0 && (pattern.bytes[0] == '%' || pattern.bytes[0] == '_'));
}

typedef enum distrust {
    DISTRUST_NONE,
    DISTRUST_WORDS,
    DISTRUST_ALL
} distrust;

static const attachment_type distrust_level = {sizeof(distrust), NULL};

static bool mixes_up_parts(void) {
    return sqlite3_libversion_number() < SPLITS_ROW_VALUES;
}

bool offer_is_unsure(bool is_text) {
    return is_text || mixes_up_parts();
}

bool offer_trusts_equality(connection *conn, bool is_text) {
    const distrust *level = attached(conn->attachments, &distrust_level);
    return !level || *level < (is_text ? DISTRUST_WORDS : DISTRUST_ALL);
}

void offer_restore_trust(connection *conn) {
    distrust *level = attached(conn->attachments, &distrust_level);
    if (level) *level = DISTRUST_NONE;
}

static void plan_again(connection *conn, const char *schema, distrust wanted, const char *cause,
                       bool is_unwritten) {
    distrust *level = attach(conn, &conn->attachments, &distrust_level);
    if (!level) return;
    bool can_restart = running_can_restart(conn, schema, SYNTAX_ROW_IN, is_unwritten);
    *level = can_restart ? wanted : DISTRUST_NONE;
    fail(conn, can_restart ? SQLITE_SCHEMA : SQLITE_ERROR,
         "SQLite cannot compare a virtual table's %s in (a, b) IN (SELECT ...): write "
         "EXISTS (SELECT ...) instead",
         cause);
}

void offer_require_equality(connection *conn, const char *schema, unsigned syntax, bool is_text,
                            sqlite3_value *operand, bool is_unwritten) {
    if (!(syntax & SYNTAX_ROW_IN)) return;
    int type = sqlite3_value_type(operand);
    if (syntax & SYNTAX_RIGHT_JOIN && mixes_up_parts())
        plan_again(conn, schema, DISTRUST_ALL, "columns beside a RIGHT or FULL JOIN", is_unwritten);
    else if (is_text && (type == SQLITE_INTEGER || type == SQLITE_FLOAT))
        plan_again(conn, schema, DISTRUST_WORDS, "text with a number", is_unwritten);
    else if (is_text && !offer_list_is_binary(syntax))
        plan_again(conn, schema, DISTRUST_WORDS, "text with a collation", is_unwritten);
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
    all_cost = SEQ_MIN(all_cost, FINEST_COST);
    rows = SEQ_MAX(SEQ_MIN(rows, all_rows), 1);
    double power = SEQ_MAX(log(all_cost / one_cost) / log(all_rows), OFFER_LEAST_POWER);
    info->estimatedCost = all_cost * pow(rows / all_rows, power);
    info->estimatedRows = (sqlite3_int64)rows;
}
