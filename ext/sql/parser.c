#include "sql/parser.h"

#include "base/cell.h"
#include "base/name.h"
#include "base/sql_token.h"

#define DECIMAL_DIGITS "0123456789"

/* ---- Tokens ---- */

static bool starts_with_digit(const char *sql) {
    return *sql >= '0' && *sql <= '9';
}

/* Any letters that follow are taken too, which covers hexadecimal numbers. */
static const char *past_number(const char *sql) {
    sql += strspn(sql, DECIMAL_DIGITS "_");
    if (*sql == '.') sql += 1 + strspn(sql + 1, DECIMAL_DIGITS "_");
    if ((*sql | ' ') == 'e' && (sql[1] == '+' || sql[1] == '-') && starts_with_digit(sql + 2))
        sql += 2;
    while (sql_is_word_byte(*sql)) sql++;
    return sql;
}

static size_t mark_size(const char *sql) {
    static const char pairs[][3] = {"->", "||", "<=", "<>", "<<", ">=", ">>", "==", "!="};
    for (size_t i = 0; i < SEQ_COUNT_OF(pairs); i++)
        if (sql[0] == pairs[i][0] && sql[1] == pairs[i][1]) return i == 0 && sql[2] == '>' ? 3 : 2;
    return 1;
}

/* `end` starts where sql_token_take() has put it, which takes numbers and marks apart. */
static lexeme_kind classify_lexeme(const char *start, const char **end) {
    if (*start == '\0') return LEXEME_END;
    if (*start == '\'') return LEXEME_STRING;
    if (*start == '"' || *start == '`' || *start == '[') return LEXEME_QUOTED;
    if (*start == '?') *end += strspn(*end, DECIMAL_DIGITS);
    if (*start == '?' || *start == ':' || *start == '@' || *start == '$') return LEXEME_PARAMETER;
    if (starts_with_digit(start + (*start == '.'))) {
        *end = past_number(start);
        return LEXEME_NUMBER;
    }
    if ((*start | ' ') == 'x' && start[1] == '\'') {
        const char *close = strchr(start + 2, '\'');
        if (close) *end = close + 1;
        return LEXEME_BLOB;
    }
    if (sql_is_word_byte(*start)) return LEXEME_WORD;
    *end = start + mark_size(start);
    return LEXEME_MARK;
}

lexeme lexeme_at(const char *sql) {
    const char *start = sql_token_take(&sql).bytes;
    lexeme token = {.kind = classify_lexeme(start, &sql)};
    token.text = (seq_text){start, (size_t)(sql - start)};
    if ((token.kind == LEXEME_WORD || token.kind == LEXEME_MARK) &&
        token.text.size < sizeof token.spelling)
        for (size_t i = 0; i < token.text.size; i++)
            token.spelling[i] =
                (char)(start[i] >= 'A' && start[i] <= 'Z' ? start[i] | ' ' : start[i]);
    return token;
}

bool lexeme_is_name(const lexeme *token) {
    /* SQLite reserves others too, but they have no place in a SELECT. */
    static const char reserved[][sizeof "intersect"] = {
        "all",    "and",    "as",    "between", "case",   "collate", "distinct",  "else",  "escape",
        "except", "exists", "from",  "group",   "having", "in",      "intersect", "is",    "isnull",
        "join",   "limit",  "not",   "notnull", "null",   "on",      "or",        "order", "select",
        "then",   "union",  "using", "values",  "when",   "where"};
    if (token->kind != LEXEME_WORD) return token->kind == LEXEME_QUOTED;
    for (size_t i = 0; i < SEQ_COUNT_OF(reserved); i++)
        if (lexeme_is(token, reserved[i])) return false;
    return true;
}

bool parser_sees_next(const sql_parser *in, const char *spelling) {
    lexeme next = lexeme_after(&in->at);
    return lexeme_is(&next, spelling);
}

void parser_advance(sql_parser *in) {
    in->taken = in->at.text.bytes + in->at.text.size;
    in->at = lexeme_after(&in->at);
}

void parser_stop(sql_parser *in) {
    if (!in->tree->stop) in->tree->stop = in->at.text.bytes;
    in->at = (lexeme){.text = {in->at.text.bytes, 0}};
}

const char *parser_name(sql_parser *in) {
    seq_text text = in->at.text;
    bool is_name = in->at.kind == LEXEME_STRING || lexeme_is_name(&in->at);
    char *name = is_name ? sql_tree_allocate(in->tree, text.size + 1) : NULL;
    if (name && in->at.kind == LEXEME_WORD) {
        memcpy(name, text.bytes, text.size);
    } else if (!name || !identifier_take(&text, "", name)) {
        parser_stop(in);
        return "";
    }
    parser_advance(in);
    return name;
}

const char *parser_copy(sql_parser *in, seq_text text) {
    char *copy = sql_tree_allocate(in->tree, text.size + 1);
    if (copy) return memcpy(copy, text.bytes, text.size);
    parser_stop(in);
    return "";
}

/* ---- Nodes ---- */

sql_node *parser_open(sql_parser *in, sql_kind kind) {
    sql_node *node = sql_tree_allocate(in->tree, sizeof *node);
    if (!node) {
        parser_stop(in);
        node = &in->tree->spare;
    }
    node->kind = kind;
    node->text.bytes = in->at.text.bytes;
    return node;
}

static void stop_if_deep(sql_parser *in, int depth) {
    if (depth < MAX_SQL_DEPTH || in->tree->stop) return;
    in->tree->is_too_deep = true;
    parser_stop(in);
}

void parser_attach(sql_parser *in, sql_node *parent, sql_node *child) {
    if (in->tree->stop) return;
    *(parent->last ? &parent->last->next : &parent->first) = child;
    parent->last = child;
    child->parent = parent;
    parent->height = SEQ_MAX(parent->height, child->height + 1);
    stop_if_deep(in, parent->height);
}

sql_node *parser_close(const sql_parser *in, sql_node *node) {
    if (!in->tree->stop) node->text.size = (size_t)(in->taken - node->text.bytes);
    return node;
}

void parser_descend(sql_parser *in) {
    stop_if_deep(in, in->depth++);
}

bool sql_parse(connection *conn, const char *sql, sql_tree *tree) {
    *tree = (sql_tree){.conn = conn, .sql = sql, .is_too_long = strlen(sql) > MAX_SQL_BYTES};
    if (tree->is_too_long) return false;
    sql_parser in = {tree, lexeme_at(sql), sql, 0};
    if (parser_takes(&in, "explain")) {
        parser_needs(&in, "query");
        parser_needs(&in, "plan");
    }
    sql_node *root = parse_sql_select(&in);
    while (parser_takes(&in, ";")) continue;
    if (in.at.kind != LEXEME_END) parser_stop(&in);
    tree->root = tree->stop ? NULL : root;
    return tree->root != NULL;
}

char *sql_describe_stop(const sql_tree *tree) {
    if (tree->is_too_long) return sqlite3_mprintf("is longer than %d bytes", MAX_SQL_BYTES);
    if (tree->is_too_deep) return sqlite3_mprintf("is nested more than %d deep", MAX_SQL_DEPTH);
    if (*tree->stop == '\0') return sqlite3_mprintf("ends too soon");
    return sqlite3_mprintf("is not understood as one SELECT, at %z",
                           describe_text((seq_text){tree->stop, strlen(tree->stop)}));
}
