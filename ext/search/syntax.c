#include "search/syntax.h"

#include "base/limit.h"
#include "search/prefix.h"

enum {
    DEFAULT_DISTANCE = 10
};

/* Any other token is one character, and is its own kind. */
enum {
    TOKEN_END = 256,
    TOKEN_STRING,
    TOKEN_OR,
    TOKEN_AND,
    TOKEN_NOT
};

typedef struct token {
    int kind;
    seq_text text; /* with any quotes */
} token;

typedef struct parser {
    connection *conn;
    query *tree;
    seq_text text;
    cell_type type;
    tokenizer *splitter;
    token next;
    size_t depth, terms;
    node *phrase; /* that words are being added to */
} parser;

/* ---- Errors ---- */

/* Puts the token's place in front of the failure. Places count characters from 1. */
static void blame(const parser *in, token at) {
    size_t place = 1;
    for (const char *byte = in->text.bytes; byte < at.text.bytes; byte++)
        place += ((unsigned char)*byte & 0xc0) != 0x80;
    if (at.kind == TOKEN_END)
        failure_locate(in->conn, "syntax error at the end of the query");
    else
        failure_locate(in->conn, "syntax error at character %llu, near %z",
                       (unsigned long long)place, describe_text(at.text));
}

static void refuse(const parser *in, token at, const char *reason) {
    if (failed(in->conn)) return;
    if (at.kind == ':' || at.kind == '{' || at.kind == '-')
        reason = "column filters are not supported; to search for this, put it in double quotes";
    else if (at.kind < TOKEN_END && (at.kind == 0 || !strchr("()+*^,\"", at.kind)))
        reason = "to search for this, put it in double quotes";
    fail(in->conn, SQLITE_ERROR, "%s", reason);
    blame(in, at);
}

/* ---- Tokens ---- */

static bool is_space(char byte) {
    return byte == ' ' || byte == '\t' || byte == '\n' || byte == '\r';
}

static bool is_digit(char byte) {
    return byte >= '0' && byte <= '9';
}

static bool is_bare(char byte) {
    return (unsigned char)byte >= 0x80 || is_digit(byte) || (byte >= 'a' && byte <= 'z') ||
           (byte >= 'A' && byte <= 'Z') || byte == '_' || byte == '\x1a';
}

static bool is_spelled(seq_text text, const char *word) {
    return text.size == strlen(word) && memcmp(text.bytes, word, text.size) == 0;
}

/* The size of a string with its quotes, or 0 if it is not closed. */
static size_t quoted_size(const char *start, const char *end) {
    for (const char *at = start + 1; at < end; at++)
        if (*at == '"' && (++at == end || *at != '"')) return (size_t)(at - start);
    return 0;
}

static token token_after(const parser *in, token previous) {
    const char *at = previous.text.bytes + previous.text.size;
    const char *end = in->text.bytes + in->text.size;
    while (at < end && is_space(*at)) at++;
    if (at == end || failed(in->conn)) return (token){TOKEN_END, {end, 0}};
    seq_text text = {at, *at == '"' ? quoted_size(at, end) : 0};
    if (text.size > 0) return (token){TOKEN_STRING, text};
    while (at + text.size < end && is_bare(at[text.size])) text.size++;
    if (text.size == 0) return (token){(unsigned char)*at, {at, 1}};
    if (is_spelled(text, "OR")) return (token){TOKEN_OR, text};
    if (is_spelled(text, "AND")) return (token){TOKEN_AND, text};
    return (token){is_spelled(text, "NOT") ? TOKEN_NOT : TOKEN_STRING, text};
}

static bool take(parser *in, int kind) {
    if (in->next.kind != kind || !connection_work(in->conn, 1)) return false;
    in->next = token_after(in, in->next);
    if (in->next.kind == '"') refuse(in, in->next, "this quote is never closed");
    return true;
}

static void expect(parser *in, int kind, const char *otherwise) {
    if (!take(in, kind)) refuse(in, in->next, otherwise);
}

/* ---- Phrases ---- */

static bool add_word(void *user, seq_text word) {
    parser *in = user;
    cell value;
    if (!within_limit(in->conn, "a word", word.size, MAX_WORD_BYTES)) return false;
    if (!term_value(in->conn, word, in->type, &value))
        fail(in->conn, SQLITE_ERROR, "a word must be %s, as the source is, not %z",
             term_type_name(in->type), describe_text(word));
    if (terms_allowed(in->conn, ++in->terms)) terms_add(in->conn, &in->phrase->words, &value);
    return !failed(in->conn);
}

static void split_at_spaces(parser *in, seq_text text) {
    for (size_t at = 0, end; at < text.size; at = end + 1) {
        for (end = at; end < text.size && !is_space(text.bytes[end]);) end++;
        if (end > at && !add_word(in, (seq_text){text.bytes + at, end - at})) return;
    }
}

static void add_words(parser *in, seq_text string, bool is_prefix) {
    char *bytes = allocate(in->conn, string.size, 1);
    if (!bytes) return;
    seq_text plain = {bytes, 0};
    size_t quotes = string.bytes[0] == '"';
    for (size_t at = quotes; at < string.size - quotes; at += string.bytes[at] == '"' ? 2 : 1)
        bytes[plain.size++] = string.bytes[at];
    if (in->splitter)
        tokenizer_split(in->splitter, plain, is_prefix ? SPLIT_PREFIX : SPLIT_QUERY, add_word, in);
    else
        split_at_spaces(in, plain);
    sqlite3_free(bytes);
}

/* As in FTS5, each string decides this for the phrase's last word, even if it has none itself. */
static void set_prefix(parser *in, token star) {
    terms *words = &in->phrase->words;
    if (words->count == 0 || failed(in->conn)) return;
    term *last = &words->items[words->count - 1].word;
    prefix_free(last->prefix);
    last->prefix = NULL;
    if (star.kind != '*') return;
    if (type_is_real(in->type))
        refuse(in, star, "a prefix needs a source of text or integers");
    else
        last->prefix = prefix_new(in->conn, &last->value);
}

/* It has no terms on failure, or is NULL. */
static node *parse_phrase(parser *in) {
    node *phrase = in->phrase = query_node(in->conn, in->tree, NODE_PHRASE);
    if (!phrase) return NULL;
    do {
        seq_text string = in->next.text;
        expect(in, TOKEN_STRING, "a word or a quoted phrase should come here");
        token star = in->next;
        take(in, '*');
        if (!failed(in->conn)) add_words(in, string, star.kind == '*');
        set_prefix(in, star);
    } while (take(in, '+'));
    if (phrase->words.count == 0) terms_allowed(in->conn, ++in->terms);
    return phrase;
}

/* ---- Operators ---- */

/* Operands that are being joined. No node is made for just one. */
typedef struct chain {
    node_kind kind;
    node *first, *parent;
} chain;

static void chain_add(parser *in, chain *links, node *operand) {
    if (!links->first) {
        links->first = operand;
        return;
    }
    if (!links->parent) {
        links->parent = query_node(in->conn, in->tree, links->kind);
        node_adopt(in->conn, links->parent, links->first);
    }
    node_adopt(in->conn, links->parent, operand);
}

static node *chain_end(const chain *links) {
    return links->parent ? links->parent : links->first;
}

static bool is_empty(const node *operand) {
    return !operand || (operand->kind == NODE_PHRASE && operand->words.count == 0);
}

/* Where operands merely stand side by side, a phrase without words is left out. */
static void chain_add_words(parser *in, chain *links, node *operand) {
    if (is_empty(links->first))
        links->first = operand;
    else if (!is_empty(operand))
        chain_add(in, links, operand);
}

static int64_t parse_distance(parser *in) {
    token number = in->next;
    int64_t distance = 0;
    bool valid = take(in, TOKEN_STRING);
    for (size_t i = 0; valid && i < number.text.size; i++) {
        valid = is_digit(number.text.bytes[i]);
        distance = SEQ_MIN(distance * 10 + (number.text.bytes[i] - '0'), INT64_MAX / 100);
    }
    if (!valid) refuse(in, number, "the distance of NEAR, a whole number, should come here");
    return distance;
}

static node *parse_near(parser *in) {
    chain phrases = {.kind = NODE_NEAR};
    do chain_add_words(in, &phrases, parse_phrase(in));
    while (in->next.kind == TOKEN_STRING && !failed(in->conn));
    int64_t distance = take(in, ',') ? parse_distance(in) : DEFAULT_DISTANCE;
    expect(in, ')', "NEAR takes phrases, perhaps a comma and a distance, and a closing bracket");
    if (phrases.parent) phrases.parent->distance = distance;
    return chain_end(&phrases);
}

static node *parse_group(parser *in) {
    if (is_spelled(in->next.text, "NEAR") && token_after(in, in->next).kind == '(') {
        take(in, TOKEN_STRING);
        take(in, '(');
        return parse_near(in);
    }
    bool at_start = take(in, '^');
    node *phrase = parse_phrase(in);
    if (phrase) phrase->at_start = at_start;
    return phrase;
}

static node *parse_level(parser *in, size_t level);

static node *parse_query(parser *in, int closing) {
    node *inner = parse_level(in, 0);
    if (in->next.kind == TOKEN_END)
        expect(in, closing, "a bracket is never closed");
    else if (in->next.kind == ')')
        expect(in, closing, "this bracket was never opened");
    else
        refuse(in, in->next, "AND, OR or NOT should come here");
    return inner;
}

static node *parse_operand(parser *in) {
    if (take(in, '(')) {
        if (++in->depth > MAX_NESTING)
            fail(in->conn, SQLITE_TOOBIG, "brackets nest at most %d deep", MAX_NESTING);
        node *inner = parse_query(in, ')');
        in->depth--;
        return inner;
    }
    chain groups = {.kind = NODE_AND};
    do chain_add_words(in, &groups, parse_group(in));
    while ((in->next.kind == TOKEN_STRING || in->next.kind == '^') && !failed(in->conn));
    return chain_end(&groups);
}

static node *parse_level(parser *in, size_t level) {
    static const struct {
        int word;
        node_kind kind;
    } levels[] = {{TOKEN_OR, NODE_OR}, {TOKEN_AND, NODE_AND}, {TOKEN_NOT, NODE_NOT}};
    if (level == SEQ_COUNT_OF(levels)) return parse_operand(in);
    chain operands = {.kind = levels[level].kind};
    do chain_add(in, &operands, parse_level(in, level + 1));
    while (take(in, levels[level].word));
    return chain_end(&operands);
}

void query_parse(connection *conn, query *tree, seq_text text, cell_type type,
                 tokenizer *splitter) {
    if (text.size == 0) text.bytes = "";
    parser in = {conn, tree, text, type, splitter, .next = {TOKEN_END, {text.bytes, 0}}};
    take(&in, TOKEN_END);
    tree->root = parse_query(&in, TOKEN_END);
}
