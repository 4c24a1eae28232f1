#include "search/tokenizer.h"

#include "base/limit.h"
#include "base/name.h"
#include "base/pool.h"

enum {
    MAX_TOKENIZER_WORDS = 32
};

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

void tokenizer_free(tokenizer *splitter) {
    if (splitter->instance) splitter->methods.xDelete(splitter->instance);
    splitter->instance = NULL;
    cell_free(&splitter->description);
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

static void make_tokenizer(tokenizer *splitter, const cell *description) {
    connection *conn = splitter->conn;
    tokenizer_free(splitter);
    if (!within_limit(conn, "a tokenizer", description->size, MAX_SPECIFIER_BYTES)) return;
    if (!splitter->fts5) splitter->fts5 = find_fts5(conn);
    char *storage = splitter->fts5 ? allocate(conn, (size_t)description->size + 1, 1) : NULL;
    if (!storage) return;
    const char *words[MAX_TOKENIZER_WORDS + 1];
    int count = split_description(conn, cell_text(description), storage, words);
    words[count] = ""; /* some releases of trigram read the value of an option that has none */
    void *user;
    Fts5Tokenizer *made = NULL;
    if (count == 0 || splitter->fts5->xFindTokenizer(splitter->fts5, words[0], &user,
                                                     &splitter->methods) != SQLITE_OK) {
        fail(conn, SQLITE_ERROR,
             "no such tokenizer: %z (FTS5 has unicode61, ascii, porter and trigram)",
             describe_text(cell_text(description)));
    } else {
        int code = splitter->methods.xCreate(user, words + 1, count - 1, &made);
        if (code == SQLITE_OK) splitter->instance = made;
        if (code == SQLITE_NOMEM) fail_memory(conn);
        if (code != SQLITE_OK)
            fail(conn, SQLITE_ERROR, "the tokenizer %s refuses its options in %z", words[0],
                 describe_text(cell_text(description)));
    }
    if (splitter->instance) splitter->description = cell_copy(conn, description);
    sqlite3_free(storage);
}

bool tokenizer_choose(connection *conn, tokenizer *splitter, seq_text description) {
    cell wanted = text_cell(description);
    splitter->conn = conn;
    if (cell_compare(&wanted, &splitter->description) != 0) make_tokenizer(splitter, &wanted);
    return !failed(conn);
}

typedef struct word_sink {
    connection *conn;
    word_taker *take;
    void *user;
} word_sink;

static int add_token(void *user, int flags, const char *bytes, int size, int start, int end) {
    (void)start, (void)end;
    const word_sink *sink = user;
    bool goes_on =
        connection_work(sink->conn, 1) &&
        (flags & FTS5_TOKEN_COLOCATED || sink->take(sink->user, (seq_text){bytes, (size_t)size}));
    return goes_on ? SQLITE_OK : SQLITE_ERROR;
}

void tokenizer_split(tokenizer *splitter, seq_text text, split_purpose purpose, word_taker *take,
                     void *user) {
    word_sink sink = {splitter->conn, take, user};
    int code = splitter->methods.xTokenize(splitter->instance, &sink, (int)purpose, text.bytes,
                                           (int)text.size, add_token);
    if (code != SQLITE_OK) fail(sink.conn, code, "the tokenizer failed: %s", sqlite3_errstr(code));
}
