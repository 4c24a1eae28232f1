/*
 * Writes a core's expressions into a spec (rewrite/compile.h).
 *
 * An alias becomes its expression. A constant that is not a plain literal becomes an argument, so
 * that the statement still works it out, and the spec has ?1, ?2 and so on in its place.
 */
#ifndef EXT_REWRITE_SPEC_H
#define EXT_REWRITE_SPEC_H

#include "aggregate/grouping.h"
#include "rewrite/rewriter.h"

typedef struct spec_writer {
    sql_printer printer; /* first, so that it leads back here */
    const core_view *view;
    node_list arguments;
} spec_writer;

/* Whether an expression means in a spec what it does where it stands. It must read nothing but the
 * seq table. Adds the number of its arguments to `*argument_count`. */
bool suits_spec(sql_node *node, size_t *argument_count);

/* Starts a spec, and prints its first word. */
spec_writer spec_start(const core_view *view);

/* Prints a term of an AND, in parentheses if it needs them. */
void spec_print_term(spec_writer *spec, sql_node *term);

/* Prints the measure behind an aggregate, or count(*) for NULL. */
void spec_print_measure(spec_writer *spec, sql_node *aggregate, bool has_filter);

/* Ends the text, and compiles its outline into a zeroed `plan`. Returns the text for
 * sqlite3_free(), or NULL on failure. The caller frees the plan and the arguments. */
char *spec_finish(spec_writer *spec, grouping *plan);

#endif
