/* seq_tokens(text, tokenizer), on the host's FTS5 tokenizers. */
#include "base/limit.h"
#include "base/name.h"
#include "func/listing.h"
#include "func/tvf.h"

enum {
    MAX_TOKENIZER_WORDS = 32
};

typedef struct tokens_cursor {
    tvf_cursor base;
    fts5_api *fts5;
    cell description; /* of the tokenizer, which is kept from one text to the next */
    fts5_tokenizer methods;
    Fts5Tokenizer *tokenizer;
    listing words;
} tokens_cursor;

/* FTS5 hands out its API through an SQL function. */
static fts5_api *find_fts5(connection *conn) {
    static const seq_text key = {"", 0};
    fts5_api *api = NULL;
    sqlite3_stmt *statement = pool_take(conn, POOL_FTS5, key);
    int code = statement ? SQLITE_OK
                         : sqlite3_prepare_v2(conn->db, "SELECT fts5(?)", -1, &statement, NULL);
    if (code == SQLITE_OK)
        code = sqlite3_bind_pointer(statement, 1, (void *)&api, "fts5_api_ptr", NULL);
    if (code == SQLITE_OK) code = sqlite3_step(statement);
    if (code != SQLITE_ROW && code != SQLITE_ERROR) fail_sqlite(conn);
    pool_give(conn, POOL_FTS5, key, statement);
    if (!api)
        fail(conn, SQLITE_ERROR, "it uses the tokenizers of FTS5, and this SQLite has no FTS5");
    return api;
}

static void drop_tokenizer(tokens_cursor *cursor) {
    if (cursor->tokenizer) cursor->methods.xDelete(cursor->tokenizer);
    cursor->tokenizer = NULL;
    cell_free(&cursor->description);
}

/* Splits a description as in FTS5's `tokenize` option. Returns the number of words; 0 if it is
 * malformed. `storage` has a byte more than the text. */
static int split_description(connection *conn, seq_text rest, char *storage, const char **words) {
    int count = 0;
    for (; rest.size > 0; storage += strlen(storage) + 1) {
        if (count == MAX_TOKENIZER_WORDS)
            fail(conn, SQLITE_TOOBIG, "a tokenizer has at most %d words", MAX_TOKENIZER_WORDS);
        if (failed(conn) || !identifier_take(&rest, " \t\r\n", storage)) return 0;
        words[count++] = storage;
    }
    return count;
}

static void make_tokenizer(tokens_cursor *cursor, const cell *description) {
    connection *conn = cursor->base.conn;
    drop_tokenizer(cursor);
    if (!within_limit(conn, "a tokenizer", description->size, MAX_SPECIFIER_BYTES)) return;
    if (!cursor->fts5) cursor->fts5 = find_fts5(conn);
    char *storage = cursor->fts5 ? allocate(conn, (size_t)description->size + 1, 1) : NULL;
    if (!storage) return;
    const char *words[MAX_TOKENIZER_WORDS + 1];
    int count = split_description(conn, cell_text(description), storage, words);
    words[count] = ""; /* some releases of trigram read the value of an option that has none */
    void *user;
    Fts5Tokenizer *made = NULL;
    if (count == 0 || cursor->fts5->xFindTokenizer(cursor->fts5, words[0], &user,
                                                   &cursor->methods) != SQLITE_OK) {
        fail(conn, SQLITE_ERROR,
             "no such tokenizer: %z (FTS5 has unicode61, ascii, porter and trigram)",
             describe_text(cell_text(description)));
    } else {
        int code = cursor->methods.xCreate(user, words + 1, count - 1, &made);
        if (code == SQLITE_OK) cursor->tokenizer = made;
        if (code == SQLITE_NOMEM) fail_memory(conn);
        if (code != SQLITE_OK)
            fail(conn, SQLITE_ERROR, "the tokenizer %s refuses its options in %z", words[0],
                 describe_text(cell_text(description)));
    }
    if (cursor->tokenizer) cursor->description = cell_copy(conn, description);
    sqlite3_free(storage);
}

/* A synonym would share its position, and a position holds one word. */
static int add_token(void *user, int flags, const char *bytes, int size, int start, int end) {
    (void)start, (void)end;
    tokens_cursor *cursor = user;
    if (!connection_work(cursor->base.conn, 1)) return SQLITE_INTERRUPT;
    if (flags & FTS5_TOKEN_COLOCATED) return SQLITE_OK;
    cell word = text_cell((seq_text){bytes, (size_t)size});
    return listing_append(&cursor->words, &word, 1) ? SQLITE_OK : SQLITE_NOMEM;
}

static void list_words(tokens_cursor *cursor, const call *from) {
    const tvf_cursor *base = &cursor->base;
    listing_start(&cursor->words, base->conn, CELL_TEXT);
    seq_text text;
    seq_text name = {"unicode61", strlen("unicode61")};
    if (!argument_text(from, 0, "text", &text) ||
        (from->argv[1] && !argument_text(from, 1, "tokenizer", &name)))
        return;
    cell description = text_cell(name);
    if (cell_compare(&description, &cursor->description) != 0) make_tokenizer(cursor, &description);
    if (failed(base->conn)) return;
    int code = cursor->methods.xTokenize(cursor->tokenizer, cursor, FTS5_TOKENIZE_DOCUMENT,
                                         text.bytes, (int)text.size, add_token);
    if (code != SQLITE_OK) fail(base->conn, code, "the tokenizer failed: %s", sqlite3_errstr(code));
}

static void tokens_next(tvf_cursor *base) {
    base->done = !listing_next(&((tokens_cursor *)base)->words);
}

static void tokens_start(tvf_cursor *base, const call *from) {
    tokens_cursor *cursor = (tokens_cursor *)base;
    if (!base->repeats) list_words(cursor, from);
    range wanted = range_intersect(base->positions, (range){1, (int64_t)cursor->words.rows});
    if (failed(base->conn) || range_is_empty(wanted)) return;
    listing_choose(&cursor->words, (size_t)wanted.first - 1, (size_t)wanted.last);
    tokens_next(base);
}

static int64_t tokens_position(const tvf_cursor *base) {
    return (int64_t)((const tokens_cursor *)base)->words.next;
}

static void tokens_column(tvf_cursor *base, sqlite3_context *context, int column) {
    (void)column;
    cell_result(base->conn, context, &((tokens_cursor *)base)->words.value);
}

static void tokens_close(tvf_cursor *base) {
    tokens_cursor *cursor = (tokens_cursor *)base;
    drop_tokenizer(cursor);
    listing_free(&cursor->words);
}

const tvf tokens_function = {.name = "seq_tokens",
                             .columns = "pos INTEGER, word TEXT",
                             .column_count = 2,
                             .arguments = {"text", "tokenizer"},
                             .required_arguments = 1,
                             .cost = {.rows = 100, .start = 200, .each = 1},
                             .cursor_size = sizeof(tokens_cursor),
                             .start = tokens_start,
                             .next = tokens_next,
                             .position = tokens_position,
                             .column = tokens_column,
                             .close = tokens_close};
