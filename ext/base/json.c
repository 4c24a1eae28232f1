#include "base/json.h"

#include <string.h>

#include "base/limit.h"

/* ---- Reading ---- */

/* The next byte, or -1 at the end. */
static int peek(const json_reader *reader) {
    return reader->at < reader->whole.size ? (unsigned char)reader->whole.bytes[reader->at] : -1;
}

static bool take_one_of(json_reader *reader, const char *set) {
    int next = peek(reader);
    if (next <= 0 || !strchr(set, next)) return false;
    reader->at++;
    return true;
}

/* Takes a run of bytes from `set`. False if it is empty. */
static bool take_run(json_reader *reader, const char *set) {
    size_t start = reader->at;
    while (take_one_of(reader, set)) continue;
    return reader->at > start;
}

static bool take_word(json_reader *reader, const char *word) {
    size_t size = strlen(word);
    if (reader->whole.size - reader->at < size) return false;
    if (memcmp(reader->whole.bytes + reader->at, word, size) != 0) return false;
    reader->at += size;
    return true;
}

static void skip_spaces(json_reader *reader) {
    take_run(reader, " \t\r\n");
}

static bool malformed(json_reader *reader, const char *expected) {
    fail(reader->conn, SQLITE_ERROR, "malformed JSON: expected %s at byte %llu of %z", expected,
         (unsigned long long)reader->at + 1, describe_text(reader->whole));
    return false;
}

static bool take_number(json_reader *reader) {
    static const char digits[] = "0123456789";
    take_one_of(reader, "-");
    if (!take_one_of(reader, "0") && !take_run(reader, digits)) return false;
    if (take_one_of(reader, ".") && !take_run(reader, digits)) return false;
    if (!take_one_of(reader, "eE")) return true;
    take_one_of(reader, "+-");
    return take_run(reader, digits);
}

static bool take_hex(json_reader *reader, uint32_t *unit) {
    *unit = 0;
    for (int i = 0; i < 4; i++) {
        int digit = hex_digit(peek(reader));
        if (digit < 0) return false;
        reader->at++;
        *unit = *unit << 4 | (uint32_t)digit;
    }
    return true;
}

static void append_utf8(seq_buffer *out, uint32_t point) {
    static const uint8_t leads[] = {0, 0xc0, 0xe0, 0xf0};
    unsigned more = (unsigned)((point >= 0x80) + (point >= 0x800) + (point >= 0x10000));
    uint8_t bytes[4] = {(uint8_t)(leads[more] | point >> 6 * more)};
    for (unsigned i = 1; i <= more; i++)
        bytes[i] = (uint8_t)(0x80 | (point >> 6 * (more - i) & 0x3f));
    seq_buffer_append(out, bytes, more + 1);
}

/* What follows a backslash. */
static bool take_escape(json_reader *reader) {
    static const char letters[] = "\"\\/bfnrt";
    static const char meanings[] = "\"\\/\b\f\n\r\t";
    int letter = peek(reader);
    if (take_one_of(reader, letters)) {
        seq_buffer_append(&reader->string, meanings + (strchr(letters, letter) - letters), 1);
        return true;
    }
    uint32_t point;
    if (!take_word(reader, "u") || !take_hex(reader, &point)) return false;
    if (point >= 0xd800 && point < 0xe000) { /* a surrogate, which must begin a pair */
        uint32_t low;
        if (point >= 0xdc00 || !take_word(reader, "\\u") || !take_hex(reader, &low)) return false;
        if (low < 0xdc00 || low >= 0xe000) return false;
        point = 0x10000 + ((point - 0xd800) << 10) + (low - 0xdc00);
    }
    append_utf8(&reader->string, point);
    return true;
}

/* What follows an opening quote. */
static bool take_string(json_reader *reader) {
    seq_buffer_truncate(&reader->string, 0);
    seq_buffer_extend(&reader->string, 0);
    while (!take_word(reader, "\"")) {
        if (peek(reader) < ' ') return malformed(reader, "a closing quote");
        if (!take_word(reader, "\\"))
            seq_buffer_append(&reader->string, reader->whole.bytes + reader->at++, 1);
        else if (!take_escape(reader))
            return malformed(reader, "a valid escape");
        if (reader->string.size <= MAX_WORD_BYTES) continue;
        fail(reader->conn, SQLITE_TOOBIG, "a word has at most %d bytes", MAX_WORD_BYTES);
        return false;
    }
    if (reader->string.failed) fail_memory(reader->conn);
    return !reader->string.failed;
}

bool json_value(json_reader *reader, json_item *item) {
    skip_spaces(reader);
    size_t start = reader->at;
    if (take_word(reader, "\"")) {
        item->type = JSON_STRING;
        if (!take_string(reader)) return false;
    } else if (take_one_of(reader, "[{") || take_word(reader, "null") ||
               take_word(reader, "true") || take_word(reader, "false")) {
        item->type = JSON_OTHER;
    } else {
        item->type = JSON_NUMBER;
        if (!take_number(reader)) return malformed(reader, "a value");
    }
    item->source = item->text = (seq_text){reader->whole.bytes + start, reader->at - start};
    if (item->type == JSON_STRING)
        item->text = (seq_text){(const char *)reader->string.bytes, reader->string.size};
    reader->count++;
    return true;
}

json_reader json_open(connection *conn, seq_text text) {
    return (json_reader){.conn = conn, .whole = text, .string.env = &conn->env};
}

static bool take_separator(json_reader *reader, bool is_first, const char *close) {
    if (!connection_work(reader->conn, 1)) return false;
    skip_spaces(reader);
    if (take_word(reader, close)) return false;
    return is_first || take_word(reader, ",") ||
           malformed(reader, *close == ']' ? "\",\" or \"]\"" : "\",\" or \"}\"");
}

bool json_element(json_reader *reader, size_t index) {
    return take_separator(reader, index == 0, "]");
}

bool json_member(json_reader *reader, size_t index, json_item *name) {
    if (!take_separator(reader, index == 0, "}")) return false;
    skip_spaces(reader);
    if (peek(reader) != '"') return malformed(reader, "a name in quotes");
    if (!json_value(reader, name)) return false;
    skip_spaces(reader);
    return take_word(reader, ":") || malformed(reader, "\":\"");
}

bool json_end(json_reader *reader) {
    skip_spaces(reader);
    return !failed(reader->conn) && (peek(reader) < 0 || malformed(reader, "nothing more"));
}

json_reader json_start(connection *conn, seq_text text) {
    json_reader reader = json_open(conn, text);
    skip_spaces(&reader);
    if (!take_word(&reader, "[")) malformed(&reader, "an array");
    return reader;
}

bool json_next(json_reader *reader, json_item *item) {
    if (take_separator(reader, reader->count == 0, "]")) return json_value(reader, item);
    json_end(reader);
    return false;
}

void json_finish(json_reader *reader) {
    seq_buffer_free(&reader->string);
}

char *json_describe(const json_item *item) {
    if (item->type == JSON_STRING) return describe_text(item->text);
    if (item->source.bytes[0] == '[') return sqlite3_mprintf("an array");
    if (item->source.bytes[0] == '{') return sqlite3_mprintf("an object");
    return sqlite3_mprintf("%.*s", (int)SEQ_MIN(item->source.size, 40), item->source.bytes);
}

/* ---- Writing ---- */

static void append_string(sqlite3_str *out, seq_text text) {
    sqlite3_str_appendchar(out, 1, '"');
    size_t plain = 0; /* where the bytes that are not yet written start */
    for (size_t i = 0; i < text.size; i++) {
        unsigned char byte = (unsigned char)text.bytes[i];
        if (byte >= ' ' && byte != '"' && byte != '\\') continue;
        sqlite3_str_append(out, text.bytes + plain, (int)(i - plain));
        plain = i + 1;
        static const char meanings[] = "\"\\\b\f\n\r\t";
        const char *known = byte ? strchr(meanings, byte) : NULL;
        if (known)
            sqlite3_str_appendf(out, "\\%c", "\"\\bfnrt"[known - meanings]);
        else
            sqlite3_str_appendf(out, "\\u%04x", byte);
    }
    if (plain < text.size) sqlite3_str_append(out, text.bytes + plain, (int)(text.size - plain));
    sqlite3_str_appendchar(out, 1, '"');
}

void json_append(sqlite3_str *out, const cell *value) {
    int64_t integer;
    if (cell_integer(value, &integer))
        sqlite3_str_appendf(out, "%lld", (long long)integer);
    else if (type_is_real(value->type))
        append_real(out, cell_real(value));
    else if (value->type == CELL_TEXT)
        append_string(out, cell_text(value));
    else
        sqlite3_str_appendall(out, "null");
}

static void fail_length(connection *conn) {
    fail(conn, SQLITE_TOOBIG,
         "the JSON would exceed SQLite's length limit: ask for a smaller range");
}

bool json_may_fit(connection *conn, uint64_t count) {
    /* An item and its comma take two bytes at the least. */
    if (count > length_limit(conn) / 2) fail_length(conn);
    return !failed(conn);
}

void json_result(connection *conn, sqlite3_context *context, sqlite3_str *out) {
    int code = sqlite3_str_errcode(out);
    int size = sqlite3_str_length(out);
    char *text = sqlite3_str_finish(out);
    if (code == SQLITE_TOOBIG)
        fail_length(conn);
    else if (!text)
        fail_memory(conn);
    if (failed(conn)) {
        sqlite3_free(text);
        return;
    }
    result_text(context, (seq_text){text, (size_t)size}, sqlite3_free);
    sqlite3_result_subtype(context, 'J');
}
