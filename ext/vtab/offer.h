/*
 * The constraints that SQLite offers a virtual table, and the faults in them. The seq table and
 * the table-valued functions both go by these rules.
 *
 * | SQLite                                        | and so                                      |
 * |-----------------------------------------------|---------------------------------------------|
 * | derives a range of text from LIKE and GLOB,   | a range whose end is no number is not taken |
 * | even on a column of numbers                   | on such a column                            |
 * | before 3.51, passes !=, IS NOT, LIKE and GLOB | they are used only if the statement has no  |
 * | in an outer join's ON to the left table       | outer join                                  |
 * | tests a LIKE with a prefix on an outer join's | such a LIKE is never left to the table      |
 * | row of NULLs, if it was left to the table     |                                             |
 * | does not pass on a COLLATE in the subquery of | a list of words is used only if the         |
 * | an IN                                         | statement has no such thing                 |
 * | passes each part of (a, b) IN (SELECT ...) as | where that could matter, the statement is   |
 * | a plain equality, and loses its affinity      | planned again without equalities on words   |
 * | before 3.54, mixes up those parts if the      | the statement is planned again without any  |
 * | table is on the right of a RIGHT or FULL JOIN | equality that could be such a part          |
 * | from 3.51, can plan an OR of an outer join's  | a plan's cost falls whenever its rows do:   |
 * | ON as a scan of the left table, and crash     | see offer_price()                           |
 */
#ifndef EXT_VTAB_OFFER_H
#define EXT_VTAB_OFFER_H

#include "runtime/text.h"
#include "vtab/running.h"

enum {
    OFFER_KNOWN_LISTS = 32, /* only so many constraints show whether they are lists */
    /* SQLite's own guesses: */
    OFFER_LIST_LENGTH = 25,
    OFFER_BOUND_SHARE = 4 /* an unknown bound keeps 1 row in 4 */
};

#define OFFER_LEAST_POWER 0.25 /* of a plan's rows, that its cost grows as */

bool offer_is_binary(sqlite3_index_info *info, int index);

/* The constraint's operand if that is a literal, and otherwise NULL. */
sqlite3_value *offer_literal(sqlite3_index_info *info, int index);

/* Whether it may be a range that SQLite has derived from a pattern. `literal` may be NULL. */
bool offer_may_be_pattern(connection *conn, int op, sqlite3_value *literal);

/* Whether an operator may belong to an outer join that the table is on the left of. */
bool offer_may_be_misplaced(int op);

/* Whether a built-in LIKE or GLOB with a literal pattern can be left to the table. */
bool offer_may_omit_pattern(int op, seq_text pattern);

/* Whether a list of words can be taken as BINARY, in a statement with some syntax. */
static inline bool offer_list_is_binary(unsigned syntax) {
    return !(syntax & SYNTAX_LIST_QUERY) || !(syntax & SYNTAX_COLLATE);
}

/* Whether an equality whose operand is no literal or list may be an unsafe part of a row value.
 * `is_text` is true of a column that may hold words. */
bool offer_is_unsure(bool is_text);

/* xFilter calls this for such an equality, unless its operand is a parameter. If it is unsafe, this
 * fails: so that SQLite plans the statement again without it, or else with advice. `is_unwritten`
 * is as for running_can_restart(). */
void offer_require_equality(connection *conn, const char *schema, unsigned syntax, bool is_text,
                            sqlite3_value *operand, bool is_unwritten);

/* Whether xBestIndex may take one. After that failure it may not, until a cursor is opened. */
bool offer_trusts_equality(connection *conn, bool is_text);
void offer_restore_trust(connection *conn);

/* Sets the estimates of a plan that gives `rows` of `all_rows`. Giving them all would cost
 * `all_cost`, and giving one about `one_cost`. */
void offer_price(sqlite3_index_info *info, double rows, double all_rows, double one_cost,
                 double all_cost);

#endif
