/*
 *     column     := name [type] [constraint ...]
 *     constraint := [CONSTRAINT name] NULL | NOT NULL | DEFAULT literal | COLLATE BINARY |
 *                   DEFAULT CURRENT_TIMESTAMP | UNIQUE | PRIMARY KEY [ASC | DESC] [AUTOINCREMENT]
 *     on a table := [CONSTRAINT name] UNIQUE (part, ...) | PRIMARY KEY (part, ... [AUTOINCREMENT])
 *     part       := name [COLLATE BINARY] [ASC | DESC]
 */
#include "vtab/column_syntax.h"

#include "base/name.h"

#define NAME_STOPS " \t\r\n=("
#define WORD_STOPS NAME_STOPS "),'"

/* ---- Words ---- */

/* Whether `word` is in a list that has a space after each. */
static bool is_among(const char *word, const char *list) {
    size_t size = strlen(word);
    for (; *list; list = strchr(list, ' ') + 1)
        if (strcspn(list, " ") == size && sqlite3_strnicmp(list, word, (int)size) == 0) return true;
    return false;
}

static bool take_mark(clause *at, char mark) {
    seq_text rest = text_trim(at->rest);
    if (rest.size == 0 || rest.bytes[0] != mark) return false;
    at->rest = text_trim((seq_text){rest.bytes + 1, rest.size - 1});
    return true;
}

bool clause_is_at_option(clause at) {
    return identifier_take(&at.rest, NAME_STOPS, at.word) && take_mark(&at, '=');
}

/* Takes the next word if it is one of `list`. */
static bool take_word(clause *at, const char *list) {
    seq_text rest = at->rest;
    if (clause_is_at_option(*at) || !identifier_take(&rest, WORD_STOPS, at->word) ||
        !is_among(at->word, list))
        return false;
    at->rest = rest;
    return true;
}

static bool take_words(clause *at, const char *first, const char *second) {
    clause after = *at;
    if (!take_word(&after, first) || !take_word(&after, second)) return false;
    *at = after;
    return true;
}

static void skip_constraint_name(clause *at) {
    if (take_word(at, "constraint ")) identifier_take(&at->rest, WORD_STOPS, at->word);
}

bool clause_take_source(clause *at, bool is_dotted, char **name) {
    clause after = *at;
    if (!identifier_take(&after.rest, NAME_STOPS, after.word) ||
        sqlite3_stricmp(after.word, "from") != 0 || !take_mark(&after, '='))
        return false;
    const char *start = after.rest.bytes;
    bool is_name =
        identifier_take(&after.rest, is_dotted ? WORD_STOPS "." : WORD_STOPS, after.word);
    if (is_name && is_dotted && take_mark(&after, '.'))
        is_name = identifier_take(&after.rest, WORD_STOPS ".", after.word);
    if (!is_name)
        fail(at->conn, SQLITE_ERROR, "from= takes the name of a %s",
             is_dotted ? "table" : "column");
    else if (*name)
        fail(at->conn, SQLITE_ERROR, "from= is given twice");
    else
        *name = is_dotted ? format_text(at->conn, "%.*s", (int)(after.rest.bytes - start), start)
                          : format_text(at->conn, "%s", after.word);
    *at = after;
    return true;
}

/* ---- Refusals ---- */

static const struct {
    const char *words, *advice;
} refusals[] = {{"check ", "leave it out, and test the values before they are inserted"},
                {"references foreign ", "leave it out, since joins need no foreign key"},
                {"collate ", "leave it out, and put COLLATE in the queries"},
                {"generated as ", "compute the value in the INSERT, or in a view"},
                {"on ", "leave it out, and write INSERT OR IGNORE, OR REPLACE and so on"},
                {"autoincrement auto_increment identity serial bigserial ",
                 "write INTEGER PRIMARY KEY, with or without AUTOINCREMENT"}};

static void refuse_rest(clause *at, const char *otherwise) {
    seq_text shown = text_trim(at->rest);
    const char *advice = otherwise;
    for (size_t i = 0; i < SEQ_COUNT_OF(refusals) && advice == otherwise; i++)
        if (take_word(at, refusals[i].words)) advice = refusals[i].advice;
    fail(at->conn, SQLITE_ERROR, "cannot take %z: %s", describe_text(shown), advice);
}

/* ---- Types ---- */

#define MODIFIERS "unsigned signed big varying native national precision with without local zone "

static const char *const type_words[] = {
    [COLUMN_INTEGER] = "integer int bigint mediumint smallint tinyint int2 int4 int8 int64 ",
    [COLUMN_BOOLEAN] = "boolean bool bit ",
    [COLUMN_REAL] = "real double float float4 float8 float64 ",
    [COLUMN_NUMERIC] = "numeric decimal dec number money ",
    [COLUMN_BLOB] = "blob binary varbinary bytea tinyblob mediumblob longblob ",
    [COLUMN_TEXT] = ("text varchar char character clob nchar nvarchar varchar2 ntext tinytext "
                     "mediumtext longtext string uuid json "),
    [COLUMN_DATE] = "date ",
    [COLUMN_DATETIME] = "datetime datetime2 smalldatetime ",
    [COLUMN_TIMESTAMP] = "timestamp timestamptz ",
    [COLUMN_TIME] = "time timetz "};

static void skip_size(clause *at) {
    if (!take_mark(at, '(')) return;
    const char *close = memchr(at->rest.bytes, ')', at->rest.size);
    if (close)
        at->rest = (seq_text){close + 1, at->rest.size - (size_t)(close + 1 - at->rest.bytes)};
}

/* Such as VARCHAR(20), UNSIGNED BIG INT or TIMESTAMP(3) WITH TIME ZONE. False if there is none. */
static bool take_type(clause *at, column_type *type) {
    clause after = *at;
    while (take_word(&after, MODIFIERS)) continue;
    size_t found = 0;
    while (found < SEQ_COUNT_OF(type_words) && !take_word(&after, type_words[found])) found++;
    if (found == SEQ_COUNT_OF(type_words)) return false;
    *type = (column_type)found;
    /* A date column is declared with TEXT after its type, and so may be pasted that way. */
    do skip_size(&after);
    while (take_word(&after, MODIFIERS) ||
           (column_holds_dates(*type) && take_word(&after, "time text ")));
    *at = after;
    return true;
}

bool clause_is_type(clause at, column_type *type) {
    return take_type(&at, type) && text_trim(at.rest).size == 0;
}

/* ---- Constraints ---- */

/* In a TEXT column, whatever is in quotes is a string. */
static bool take_keyword(clause *at, column_type type, const char *word) {
    return at->rest.size > 0 && !strchr(type == COLUMN_TEXT ? "'\"`[" : "'", at->rest.bytes[0]) &&
           take_word(at, word);
}

/* As x'00ff', for cell_free(). */
static bool take_blob(clause *at, cell *literal) {
    clause after = *at;
    if (!take_word(&after, "x ") || !take_mark(&after, '\'')) return false;
    size_t size = 0;
    for (int high, low; after.rest.size > 2 && (high = hex_digit(after.rest.bytes[0])) >= 0 &&
                        (low = hex_digit(after.rest.bytes[1])) >= 0;
         after.rest = (seq_text){after.rest.bytes + 2, after.rest.size - 2})
        at->word[size++] = (char)(high << 4 | low);
    if (!take_mark(&after, '\'')) return false;
    cell blob = word_cell(CELL_BLOB, (seq_text){at->word, size});
    *literal = cell_copy(at->conn, &blob);
    *at = after;
    return true;
}

/* A literal, as text or a blob that the caller frees, or NULL. False if there is none. */
static bool take_literal(clause *at, column_type type, cell *literal) {
    if (take_keyword(at, type, "null ") || take_blob(at, literal)) return true;
    bool is_string = at->rest.size > 0 && strchr("'\"`[", at->rest.bytes[0]);
    cell text = text_cell((seq_text){"1", 1});
    if (take_keyword(at, type, "false ")) {
        text.bytes = "0";
    } else if (!take_keyword(at, type, "true ")) {
        if (!identifier_take(&at->rest, WORD_STOPS, at->word)) return false;
        text = text_cell((seq_text){at->word, strlen(at->word)});
    }
    if (!is_string && numeral_form_of(cell_text(&text)) == NUMERAL_NONE) return false;
    *literal = is_string || type != COLUMN_TEXT
                   ? cell_copy(at->conn, &text)
                   : number_text(at->conn, text_number(at->conn, cell_text(&text)));
    return true;
}

static clock_default take_clock(clause *at, column_type type) {
    static const char *const words[] = {[DEFAULT_TIMESTAMP] = "current_timestamp ",
                                        [DEFAULT_DATE] = "current_date ",
                                        [DEFAULT_TIME] = "current_time "};
    for (clock_default clock = DEFAULT_TIMESTAMP; clock <= DEFAULT_TIME; clock++) {
        if (!take_keyword(at, type, words[clock])) continue;
        if (column_cell_type(type) != CELL_TEXT)
            fail(at->conn, SQLITE_ERROR,
                 "its type, %s, cannot hold the DEFAULT %s: declare the column DATETIME",
                 column_type_name(type), at->word);
        return clock;
    }
    return DEFAULT_FIXED;
}

static void take_default(clause *at, column_definition *column) {
    seq_text shown = at->rest;
    bool bracketed = take_mark(at, '(');
    cell literal = {0};
    cell value = {0};
    column->clock = take_clock(at, column->type);
    if ((column->clock == DEFAULT_FIXED && !take_literal(at, column->type, &literal)) ||
        (bracketed && !take_mark(at, ')')))
        fail(at->conn, SQLITE_ERROR,
             "DEFAULT must be a number, a string, a blob or CURRENT_TIMESTAMP, not %z: give the "
             "value in each INSERT",
             describe_text(shown));
    else if (literal.type == CELL_TEXT
                 ? !column_takes_text(at->conn, column->type, cell_text(&literal), &value)
                 : literal.type == CELL_BLOB && column->type != COLUMN_BLOB)
        fail(at->conn, SQLITE_ERROR, "its type, %s, cannot hold the DEFAULT %z",
             column_type_name(column->type), describe_cell(&literal));
    if (literal.type == CELL_BLOB) value = literal;
    cell_free(&column->fallback);
    if (!failed(at->conn)) column->fallback = cell_copy(at->conn, &value);
    cell_free(&literal);
}

/* NULL on failure. */
static unique_key *new_key(connection *conn, definition *shape, bool is_primary) {
    size_t room = shape->unique_count;
    for (size_t i = 0; i < shape->unique_count && is_primary; i++)
        if (shape->uniques[i].is_primary)
            fail(conn, SQLITE_ERROR, "a table can have only one PRIMARY KEY");
    unique_key *keys = grow(conn, shape->uniques, &room, room + 1, sizeof *keys);
    if (!keys) return NULL;
    shape->uniques = keys;
    keys[shape->unique_count] = (unique_key){.is_primary = is_primary};
    return &keys[shape->unique_count++];
}

static void add_to_key(connection *conn, unique_key *key, size_t column) {
    if (!key || key_has_column(key, column)) return;
    size_t room = key->count;
    size_t *columns = grow(conn, key->columns, &room, room + 1, sizeof *columns);
    if (!columns) return;
    key->columns = columns;
    columns[key->count++] = column;
}

/* False if there is none that a seq table takes. */
static bool take_constraint(clause *at, definition *shape, column_definition *column) {
    skip_constraint_name(at);
    if (take_words(at, "not ", "null ")) {
        column->not_null = true;
    } else if (take_words(at, "primary ", "key ")) {
        add_to_key(at->conn, new_key(at->conn, shape, true), shape->column_count - 1);
        take_word(at, "asc desc ");
        shape->never_reuses = take_word(at, "autoincrement ");
    } else if (take_word(at, "unique ")) {
        add_to_key(at->conn, new_key(at->conn, shape, false), shape->column_count - 1);
    } else if (take_word(at, "default ")) {
        take_default(at, column);
    } else {
        return take_word(at, "null ") || take_words(at, "collate ", "binary ");
    }
    return true;
}

void clause_take_column(clause *at, definition *shape) {
    connection *conn = at->conn;
    column_definition *column = &shape->columns[shape->column_count - 1];
    seq_text whole = at->rest;
    if (!identifier_take(&at->rest, NAME_STOPS, at->word)) {
        fail(conn, SQLITE_ERROR, "expected a column or an option, not %z", describe_text(whole));
        return;
    }
    column->name = format_text(conn, "%s", at->word);
    if (sqlite3_stricmp(at->word, "_rowid_") == 0)
        fail(conn, SQLITE_ERROR, "that name is reserved");
    bool past_type = take_type(at, &column->type);
    while (!failed(conn) && take_constraint(at, shape, column)) past_type = true;
    if (text_trim(at->rest).size > 0 && !clause_is_at_option(*at))
        refuse_rest(at,
                    past_type
                        ? "expected NOT NULL, DEFAULT, UNIQUE, PRIMARY KEY or an option"
                        : "the types are INTEGER, REAL, NUMERIC, BOOLEAN, TEXT, BLOB and DATETIME");
}

bool clause_is_constraint(clause at) {
    skip_constraint_name(&at);
    return (take_words(&at, "primary foreign ", "key ") || take_word(&at, "unique check ")) &&
           take_mark(&at, '(');
}

static void take_key_part(clause *at, const definition *shape, unique_key *key) {
    if (!identifier_take(&at->rest, WORD_STOPS, at->word)) at->word[0] = '\0';
    size_t column = 0;
    while (column < shape->column_count &&
           sqlite3_stricmp(shape->columns[column].name, at->word) != 0)
        column++;
    if (column == shape->column_count)
        fail(at->conn, SQLITE_ERROR, "%s names no such column: %s",
             key->is_primary ? "PRIMARY KEY" : "UNIQUE", at->word);
    add_to_key(at->conn, key, column);
    take_words(at, "collate ", "binary ");
    take_word(at, "asc desc ");
}

void clause_take_constraint(clause *at, definition *shape) {
    skip_constraint_name(at);
    bool is_primary = take_words(at, "primary ", "key ");
    unique_key *key =
        is_primary || take_word(at, "unique ") ? new_key(at->conn, shape, is_primary) : NULL;
    if (key && take_mark(at, '(')) {
        do take_key_part(at, shape, key);
        while (!failed(at->conn) && take_mark(at, ','));
        if (is_primary) shape->never_reuses = take_word(at, "autoincrement ");
        take_mark(at, ')');
    }
    if (at->rest.size > 0) refuse_rest(at, "a key is a list of columns, as in UNIQUE (a, b)");
}
