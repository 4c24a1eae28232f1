/*
 * FTS5's query language, without its column filters. Each line binds more tightly than the last.
 *
 *     query    = both {"OR" both}
 *     both     = except {"AND" except}
 *     except   = operand {"NOT" operand}
 *     operand  = "(" query ")" | group {group}
 *     group    = ["^"] phrase | "NEAR" "(" phrase {phrase} ["," digits] ")"
 *     phrase   = string ["*"] {"+" string ["*"]}
 */
#ifndef EXT_SEARCH_SYNTAX_H
#define EXT_SEARCH_SYNTAX_H

#include "search/query.h"
#include "search/tokenizer.h"

enum {
    MAX_NESTING = 100
};

/* Fills an empty query for a column of one type. Strings are split by `splitter`, or if that is
 * NULL at spaces. On failure the query is only fit to be freed. */
void query_parse(connection *conn, query *tree, seq_text text, cell_type type, tokenizer *splitter);

#endif
