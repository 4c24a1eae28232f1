#include "base/encoding.h"

#include <string.h>

enum {
    HIGH_SURROGATE = 0xd800,
    LOW_SURROGATE = 0xdc00,
    SURROGATES = 0x400, /* of each kind */
    BYTE_ORDER_MARK = 0xfeff,
    REPLACEMENT_CHARACTER = 0xfffd,
    FIRST_PAIRED = 0x10000,
    LAST_PAIRED = 0x10ffff,
    /* The most values whose text is in use at once, beyond those of one row. */
    SPARE_TRANSLATIONS = 64
};

bool encoding_ask(connection *conn) {
    sqlite3_stmt *statement = NULL;
    int code = sqlite3_prepare_v2(conn->db, "SELECT CAST('a' AS BLOB)", -1, &statement, NULL);
    if (code == SQLITE_OK) code = sqlite3_step(statement);
    if (code != SQLITE_ROW) fail_sqlite(conn);
    bool is_utf8 = code == SQLITE_ROW && sqlite3_column_bytes(statement, 0) == 1;
    sqlite3_finalize(statement);
    /* The encoding can change until the connection has seen a table. */
    if (code == SQLITE_ROW && conn->open_tables > 0)
        conn->encoding = is_utf8 ? SQLITE_UTF8 : SQLITE_UTF16;
    return is_utf8;
}

/* ---- From SQLite ---- */

void append_utf8(seq_buffer *out, uint32_t point) {
    static const uint8_t leads[] = {0, 0xc0, 0xe0, 0xf0};
    unsigned more = (unsigned)((point >= 0x80) + (point >= 0x800) + (point >= FIRST_PAIRED));
    uint8_t bytes[4] = {(uint8_t)(leads[more] | point >> 6 * more)};
    for (unsigned i = 1; i <= more; i++)
        bytes[i] = (uint8_t)(0x80 | (point >> 6 * (more - i) & 0x3f));
    seq_buffer_append(out, bytes, more + 1);
}

/* The text of a value that has a lone surrogate. A value has no room for it, and nothing tells us
 * when one goes, so the connection keeps the latest for each address, the most recent first. */
typedef struct translation {
    struct translation *next;
    const sqlite3_value *value;
    seq_buffer text;
} translation;

static void drop_translation(translation **link) {
    translation *dropped = *link;
    *link = dropped->next;
    seq_buffer_free(&dropped->text);
    sqlite3_free(dropped);
}

void translations_trim(connection *conn, int keep) {
    translation **link = &conn->translations;
    for (; *link && keep > 0; keep--) link = &(*link)->next;
    while (*link) drop_translation(link);
}

/* Before 3.40 SQLite does not tell a value's encoding. */
#if SQLITE_VERSION_NUMBER >= 3040000 && !defined(SQLITE_OMIT_UTF16)

static seq_text buffer_text(const seq_buffer *buffer) {
    return (seq_text){(const char *)buffer->bytes, buffer->size};
}

/* It takes the buffer. Text that the value has given before stays where it is. */
static seq_text keep_translation(connection *conn, const sqlite3_value *value, seq_buffer text) {
    translation **link = &conn->translations;
    while (*link && (*link)->value != value) link = &(*link)->next;
    translation *kept = text.failed ? NULL : allocate(conn, 1, sizeof *kept);
    if (!kept) {
        seq_buffer_free(&text);
        return (seq_text){0};
    }
    if (*link && seq_text_compare(buffer_text(&(*link)->text), buffer_text(&text)) == 0) {
        seq_buffer earlier = (*link)->text;
        (*link)->text = text;
        text = earlier;
    }
    if (*link) drop_translation(link);
    *kept = (translation){conn->translations, value, text};
    conn->translations = kept;
    translations_trim(conn, sqlite3_limit(conn->db, SQLITE_LIMIT_COLUMN, -1) + SPARE_TRANSLATIONS);
    return buffer_text(&text);
}

/* Takes a character, or a lone surrogate, off UTF-16 in the machine's byte order. */
static uint32_t take_utf16(seq_text *rest) {
    uint16_t units[2] = {0};
    memcpy(units, rest->bytes, rest->size < sizeof units ? sizeof *units : sizeof units);
    uint32_t high = (uint32_t)units[0] - HIGH_SURROGATE;
    uint32_t low = (uint32_t)units[1] - LOW_SURROGATE;
    bool paired = high < SURROGATES && low < SURROGATES;
    size_t size = paired ? sizeof units : sizeof *units;
    *rest = (seq_text){rest->bytes + size, rest->size - size};
    return paired ? FIRST_PAIRED + high * SURROGATES + low : units[0];
}

/* False if SQLite's translation will do. `text` has no bytes when out of memory. */
static bool translate_value(connection *conn, sqlite3_value *value, seq_text *text) {
    if (!conn->tells_encodings || sqlite3_value_encoding(value) == SQLITE_UTF8 ||
        sqlite3_value_type(value) != SQLITE_TEXT)
        return false;
    seq_text units = {.bytes = sqlite3_value_text16(value)};
    if (!units.bytes) return true;
    units.size = (size_t)sqlite3_value_bytes16(value) / 2 * 2;
    bool lone = false;
    for (seq_text rest = units; rest.size > 0 && !lone;)
        lone = take_utf16(&rest) - HIGH_SURROGATE < 2 * SURROGATES;
    if (!lone) return false;
    seq_buffer out = {.env = &conn->env};
    while (units.size > 0) append_utf8(&out, take_utf16(&units));
    *text = keep_translation(conn, value, out);
    return true;
}

#else

static bool translate_value(connection *conn, sqlite3_value *value, seq_text *text) {
    (void)conn, (void)value, (void)text;
    return false;
}

#endif

seq_text value_text(connection *conn, sqlite3_value *value) {
    seq_text text = {0};
    if (conn->encoding == SQLITE_UTF8 || !translate_value(conn, value, &text)) {
        text.bytes = (const char *)sqlite3_value_text(value);
        text.size = text.bytes ? (size_t)sqlite3_value_bytes(value) : 0;
    }
    if (text.bytes) return text;
    fail_memory(conn);
    return (seq_text){"", 0};
}

/* ---- To SQLite ---- */

/* Whether it has a surrogate, U+FFFE or U+FFFF. */
static bool is_lost_in_translation(seq_text text) {
    const uint8_t *bytes = (const uint8_t *)text.bytes;
    for (size_t i = 0; i + 2 < text.size; i++)
        if ((bytes[i] == 0xed && bytes[i + 1] >= 0xa0) ||
            (bytes[i] == 0xef && bytes[i + 1] == 0xbf && bytes[i + 2] >= 0xbe))
            return true;
    return false;
}

/* Takes a character off UTF-8, which may be malformed. */
static uint32_t take_utf8(seq_text *rest) {
    const uint8_t *bytes = (const uint8_t *)rest->bytes;
    unsigned more = (unsigned)((*bytes >= 0xc0) + (*bytes >= 0xe0) + (*bytes >= 0xf0));
    uint32_t point = more > 0 ? *bytes & 0x7fU >> more : *bytes;
    size_t size = 1;
    for (; size <= more && size < rest->size && (bytes[size] & 0xc0) == 0x80; size++)
        point = point << 6 | (bytes[size] & 0x3f);
    *rest = (seq_text){rest->bytes + size, rest->size - size};
    return size > more && point <= LAST_PAIRED ? point : REPLACEMENT_CHARACTER;
}

static void append_utf16(seq_buffer *out, uint32_t point) {
    bool paired = point >= FIRST_PAIRED;
    uint32_t first = paired ? HIGH_SURROGATE + (point - FIRST_PAIRED) / SURROGATES : point;
    uint16_t units[2] = {(uint16_t)first, (uint16_t)(LOW_SURROGATE + point % SURROGATES)};
    seq_buffer_append(out, units, paired ? sizeof units : sizeof *units);
}

void result_translated(connection *conn, sqlite3_context *context, seq_text text,
                       void (*release)(void *)) {
    if (conn->encoding == 0 && conn->open_tables > 0) encoding_ask(conn);
    if (!is_lost_in_translation(text) || encoding_is_utf8(conn)) {
        sqlite3_result_text64(context, text.bytes, text.size, release, SQLITE_UTF8);
        return;
    }
    seq_buffer out = {.env = &conn->env};
    /* SQLite strips one, which would otherwise be the text's own U+FEFF or U+FFFE. */
    append_utf16(&out, BYTE_ORDER_MARK);
    for (seq_text rest = text; rest.size > 0;) append_utf16(&out, take_utf8(&rest));
    if (release == sqlite3_free) sqlite3_free((void *)text.bytes);
    if (out.failed) fail_memory(conn);
    if (failed(conn))
        seq_buffer_free(&out);
    else
        sqlite3_result_text64(context, (const char *)out.bytes, out.size, sqlite3_free,
                              SQLITE_UTF16);
}
