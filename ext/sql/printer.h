/*
 * Writes a tree out again. Whatever has not been changed comes out as it was written, with its
 * comments and its spaces.
 *
 * A node is changed by an edit, which is kept with it, or by a printer that has its own way with
 * it.
 */
#ifndef EXT_SQL_PRINTER_H
#define EXT_SQL_PRINTER_H

#include "sql/tree.h"

enum {
    MAX_PRINTED_BYTES = 10 * MAX_SQL_BYTES
};

typedef struct sql_printer {
    sqlite3_str *out;
    /* Returns whether it has printed the node. If this is NULL, nodes are printed as edited. */
    bool (*replaces)(struct sql_printer *self, sql_node *node);
    const char *after; /* the end of the last span */
} sql_printer;

/* Each puts a space first where two tokens would otherwise run together. They do nothing more
 * once there are MAX_PRINTED_BYTES, since an edit may repeat a node. */
void sql_print_text(sql_printer *to, const char *text);
void sql_print_span(sql_printer *to, seq_text text);
void sql_print(sql_printer *to, sql_node *node);

/* An identifier, in quotes if it needs them. */
void sql_print_name(sql_printer *to, const char *name);

/* A node's own text, with sql_print() for its children. */
void sql_print_around(sql_printer *to, sql_node *node);

/* Prints a node's edit, and returns false if it has none. */
bool sql_print_edit(sql_printer *to, sql_node *node);

/* Ends the printing, and returns the text for sqlite3_free(). NULL on failure, or if it is too
 * long, which is no failure. */
char *sql_print_finish(connection *conn, sql_printer *to);

/* ---- Edits ---- */

/* An edit is a list of pieces, each a text and then perhaps a node. */
typedef struct sql_piece {
    const char *text;
    sql_node *node;
    struct sql_piece *next, *last; /* the first piece knows the last */
} sql_piece;

/* Adds to what is printed in the place of `edited`: some text, which must last as long as the tree,
 * and then `inserted` unless that is NULL. To insert `edited` itself gives its own text. */
void sql_edit(sql_tree *tree, sql_node *edited, const char *text, sql_node *inserted);

/* Text as from sqlite3_mprintf(), which lasts as long as the tree. It is empty on failure. */
const char *sql_format(sql_tree *tree, const char *format, ...);

/* The same for an identifier, in quotes if it needs them. */
const char *sql_format_name(sql_tree *tree, const char *name);

#endif
