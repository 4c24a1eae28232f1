/*
 * From a spec to a grouping. A spec is a SELECT with no FROM, about one seq table:
 *
 *     SELECT measure, ... [WHERE condition] [GROUP BY key, ...] [ORDER BY [number,] 'key' [DESC],
 * ...]
 *
 * A measure is count(*), count(x), count(DISTINCT x), sum(x), min(x), max(x), percentile(x, p),
 * percentile_cont(x, f) or percentile_disc(x, f), and may have a FILTER. A key is an expression of
 * one column. In ORDER BY, a number gives `grouping.extreme`, and each string stands for the next
 * key. ?1, ?2 and so on are the arguments.
 */
#ifndef EXT_REWRITE_COMPILE_H
#define EXT_REWRITE_COMPILE_H

#include "aggregate/grouping.h"
#include "rows/definition.h"

/* A key may also be this function of a column of integers and a string: see `formula.sql`. */
#define JOINED_KEY "seq:joined"

/* Fills a zeroed `plan`, which must be freed even if this fails.
 *
 * While a statement is planned, `arguments` is NULL and `argument_count` is ignored. No SQL is then
 * run, and the plan is only an outline, which must not be executed. If that succeeds, so does a
 * call with any values. To run a spec that has no arguments,
 * pass any pointer but NULL. */
bool grouping_compile(connection *conn, const definition *shape, const char *spec,
                      sqlite3_value *const *arguments, size_t argument_count, grouping *plan);

#endif
