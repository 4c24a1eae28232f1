/*
 * What the parts of the parser share. It descends recursively, and looks at one token at a time.
 *
 * Once it stops, every token is the end of the text, so all of its loops finish.
 */
#ifndef EXT_SQL_PARSER_H
#define EXT_SQL_PARSER_H

#include <string.h>

#include "sql/tree.h"

typedef enum lexeme_kind {
    LEXEME_END,
    LEXEME_WORD,
    LEXEME_QUOTED, /* an identifier */
    LEXEME_STRING,
    LEXEME_NUMBER,
    LEXEME_BLOB,
    LEXEME_PARAMETER,
    LEXEME_MARK
} lexeme_kind;

typedef struct lexeme {
    lexeme_kind kind;
    seq_text text;
    /* A mark, or a word in lower case if it may be a keyword. Otherwise it is empty. */
    char spelling[sizeof "current_timestamp"];
} lexeme;

typedef struct sql_parser {
    sql_tree *tree;
    lexeme at;
    const char *taken; /* the end of the last token that was taken */
    int depth;
} sql_parser;

/* ---- Tokens (parser.c) ---- */

/* The token that starts at or after `sql`. */
lexeme lexeme_at(const char *sql);

static inline lexeme lexeme_after(const lexeme *token) {
    return token->kind == LEXEME_END ? *token : lexeme_at(token->text.bytes + token->text.size);
}

static inline bool lexeme_is(const lexeme *token, const char *spelling) {
    return token->spelling[0] == spelling[0] && strcmp(token->spelling, spelling) == 0;
}

/* Whether SQLite would take it for a name. Most keywords can be names. */
bool lexeme_is_name(const lexeme *token);

static inline bool parser_sees(const sql_parser *in, const char *spelling) {
    return lexeme_is(&in->at, spelling);
}

bool parser_sees_next(const sql_parser *in, const char *spelling);

void parser_advance(sql_parser *in);
void parser_stop(sql_parser *in);

static inline bool parser_takes(sql_parser *in, const char *spelling) {
    bool sees = parser_sees(in, spelling);
    if (sees) parser_advance(in);
    return sees;
}

static inline void parser_needs(sql_parser *in, const char *spelling) {
    if (!parser_takes(in, spelling)) parser_stop(in);
}

/* Takes a name or a string, and returns it without its quotes. */
const char *parser_name(sql_parser *in);

/* A copy that lasts as long as the tree. */
const char *parser_copy(sql_parser *in, seq_text text);

/* ---- Nodes (parser.c). None of these returns NULL. ---- */

/* A node that starts at the current token. */
sql_node *parser_open(sql_parser *in, sql_kind kind);
void parser_attach(sql_parser *in, sql_node *parent, sql_node *child);
/* Ends it after the last token that was taken. */
sql_node *parser_close(const sql_parser *in, sql_node *node);

/* Call it before each recursion, and count `depth` down afterwards. */
void parser_descend(sql_parser *in);

/* ---- The grammar (parse_expression.c, parse_select.c) ---- */

sql_node *parse_sql_expression(sql_parser *in);
/* Adds one or more to `parent`. */
void parse_sql_list(sql_parser *in, sql_node *parent);

bool parser_sees_select(const sql_parser *in);
sql_node *parse_sql_select(sql_parser *in);
/* Adds the clause to `parent`, if there is one. */
void parse_sql_order(sql_parser *in, sql_node *parent);
/* A name, or a definition in parentheses. */
sql_node *parse_sql_window(sql_parser *in);
/* A table's name and any arguments, as a SQL_SOURCE that is still open. */
sql_node *parse_sql_table(sql_parser *in);

#endif
