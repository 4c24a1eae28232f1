#include "base/name.h"

#include <string.h>

#include "base/cell.h"
#include "base/number.h"

/* Each returns how many bytes of `text` it took, or 0. */
static size_t take_quoted(seq_text text, char close, char *out) {
    for (size_t i = 1; i < text.size && text.bytes[i] != '\0'; i++) {
        if (text.bytes[i] == close) {
            bool doubled = close != ']' && i + 1 < text.size && text.bytes[i + 1] == close;
            *out = '\0';
            if (!doubled) return i + 1;
            i++;
        }
        *out++ = text.bytes[i];
    }
    return 0;
}

static size_t take_bare(seq_text text, const char *stops, char *out) {
    size_t size = 0;
    while (size < text.size && !strchr(stops, text.bytes[size])) size++; /* also stops at NUL */
    seq_text word = text_trim((seq_text){text.bytes, size});
    memcpy(out, word.bytes, word.size);
    out[word.size] = '\0';
    return size;
}

bool identifier_take(seq_text *text, const char *stops, char *out) {
    seq_text rest = text_trim(*text);
    if (rest.size == 0) return false;
    char open = rest.bytes[0];
    size_t used;
    if (open == '[')
        used = take_quoted(rest, ']', out);
    else if (open == '"' || open == '`' || open == '\'')
        used = take_quoted(rest, open, out);
    else
        used = take_bare(rest, stops, out);
    *text = text_trim((seq_text){rest.bytes + used, rest.size - used});
    return used > 0;
}

static bool take_byte(seq_text *text, char wanted) {
    if (text->size == 0 || text->bytes[0] != wanted) return false;
    *text = (seq_text){text->bytes + 1, text->size - 1};
    return true;
}

static bool parse_parts(seq_text rest, dotted_name *name) {
    char *out = name->storage;
    do {
        if (name->count == MAX_NAME_PARTS || !identifier_take(&rest, ".#", out)) return false;
        name->parts[name->count++] = out;
        out += strlen(out) + 1;
    } while (take_byte(&rest, '.'));
    if (rest.size == 0) return true;
    name->path.size = (size_t)(rest.bytes - name->path.bytes);
    name->has_rowid = true;
    return name->count > 1 && take_byte(&rest, '#') && text_is_integer(rest, &name->rowid);
}

bool name_parse(connection *conn, seq_text text, dotted_name *name) {
    *name = (dotted_name){.path = text, .storage = allocate(conn, text.size + 1, 1)};
    if (!name->storage) return false;
    if (parse_parts(text, name)) return true;
    fail(conn, SQLITE_ERROR,
         "malformed source name %z: expected 'table.column', 'schema.table.column' or "
         "'table.column#rowid'",
         describe_text(text));
    return false;
}

static void append_identifier(sqlite3_str *out, const char *name) {
    bool plain = *name != '\0' && sqlite3_strglob("*[^A-Za-z0-9_]*", name) != 0;
    sqlite3_str_appendf(out, plain ? "%s" : "\"%w\"", name);
}

char *name_literal(const char *table_name, const char *column_name) {
    sqlite3_str *out = sqlite3_str_new(NULL);
    append_identifier(out, table_name);
    sqlite3_str_appendchar(out, 1, '.');
    append_identifier(out, column_name);
    char *name = sqlite3_str_finish(out);
    char *literal = name ? sqlite3_mprintf("%Q", name) : NULL;
    sqlite3_free(name);
    return literal;
}
