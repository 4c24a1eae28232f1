#include "import/decode.h"

#include <string.h>

#include "import/phrase.h"

enum {
    BLOCK_BYTES = 1 << 16,
    LONGEST_CHARACTER = 8
};

/* As on the web, Latin-1 stands for Windows-1252, which only adds to its letters and signs. */
static void name_encoding(csv_decoder *decoder, const char *name) {
    static const char *const aliases[][2] = {{"utf8", "utf-8"},
                                             {"latin1", "windows-1252"},
                                             {"latin-1", "windows-1252"},
                                             {"iso-8859-1", "windows-1252"}};
    for (size_t i = 0; i < SEQ_COUNT_OF(aliases); i++)
        if (seq_text_is(csv_text(name), aliases[i][0])) name = aliases[i][1];
    sqlite3_snprintf(sizeof decoder->encoding, decoder->encoding, "%s", name);
    for (char *next = decoder->encoding; *next; next++) *next = csv_lower(*next);
}

csv_decoder csv_decoder_start(csv_input *input, const char *encoding) {
    csv_decoder decoder = {input, .block = allocate(input->conn, BLOCK_BYTES, 1), .bad_byte = -1};
    name_encoding(&decoder, encoding ? encoding : "utf-8");
    return decoder;
}

void csv_decoder_free(csv_decoder *decoder) {
    if (decoder->converter) csv_converter_close(decoder->converter);
    sqlite3_free(decoder->block);
}

/* Opens the converter, and returns the size of the byte-order mark. */
static size_t start_file(csv_decoder *decoder) {
    static const struct {
        seq_text magic;
        const char *encoding, *format;
    } starts[] = {
        {{"\xef\xbb\xbf", 3}, .encoding = "utf-8"},
        {{"\xff\xfe\0", 4}, .encoding = "utf-32le"},
        {{"\0\0\xfe\xff", 4}, .encoding = "utf-32be"},
        {{"\xff\xfe", 2}, .encoding = "utf-16le"},
        {{"\xfe\xff", 2}, .encoding = "utf-16be"},
        {{"\x1f\x8b", 2}, .format = "gzip: unpack it, or use a package's import_csv"},
        {{"\x28\xb5\x2f\xfd", 4}, .format = "zstd: unpack it"},
        {{"\xfd\x37zXZ", 5}, .format = "xz: unpack it"},
        {{"BZh91AY&SY", 10}, .format = "bzip2: unpack it"},
        {{"PK\3\4", 4}, .format = "a zip file or a workbook: unpack it, or save it as CSV"},
        {{"\xd0\xcf\x11\xe0", 4}, .format = "a workbook: save it as CSV"},
        {{"PAR1\x15", 5}, .format = "Parquet: use the command sqlite-seq import"},
        {{"SQLite format 3", 16}, .format = "a database: ATTACH it"}};
    connection *conn = decoder->input->conn;
    const char *name = decoder->encoding;
    size_t mark = 0;
    for (size_t i = 0; i < SEQ_COUNT_OF(starts) && mark == 0; i++) {
        seq_text magic = starts[i].magic;
        if (decoder->size < magic.size || memcmp(decoder->block, magic.bytes, magic.size) != 0)
            continue;
        mark = magic.size;
        if (starts[i].format)
            fail(conn, SQLITE_ERROR, "the data is %s", starts[i].format);
        else
            name_encoding(decoder, starts[i].encoding);
    }
    if (strcmp(name, "utf-8") == 0) return mark;
    /* Converters differ on the first, and the second could ask one to drop what it cannot read. */
    if (strcmp(name, "utf-16") == 0)
        fail(conn, SQLITE_ERROR,
             "the data has no byte-order mark: give encoding=utf-16le or encoding=utf-16be");
    else if (!*name || strchr(name, '/') || !(decoder->converter = csv_converter_open(name)))
        fail(conn, SQLITE_ERROR, "this system has no converter for the encoding %Q", name);
    return mark;
}

/* The size of a valid sequence of several bytes, or 0. */
static size_t utf8_size(const uint8_t *bytes, size_t left) {
    uint8_t lead = bytes[0];
    size_t size = lead >= 0xf0 ? 4 : 2 + (lead >= 0xe0);
    if (lead < 0xc2 || lead > 0xf4 || size > left) return 0;
    for (size_t i = 1; i < size; i++)
        if ((bytes[i] & 0xc0) != 0x80) return 0;
    bool overlong = (lead == 0xe0 && bytes[1] < 0xa0) || (lead == 0xf0 && bytes[1] < 0x90);
    bool unassigned = (lead == 0xed && bytes[1] >= 0xa0) || (lead == 0xf4 && bytes[1] >= 0x90);
    return overlong || unassigned ? 0 : size;
}

/* How many bytes come first that are UTF-8 with no NUL. */
static size_t text_size(const uint8_t *bytes, size_t size) {
    const uint64_t ones = UINT64_MAX / 0xff;
    size_t at = 0;
    for (size_t step = 1; step > 0 && at < size; at += step) {
        uint64_t word = 0;
        if (at + sizeof word <= size) memcpy(&word, bytes + at, sizeof word);
        if (!((word | (word - ones)) & ones << 7))
            step = sizeof word;
        else
            step = bytes[at] < 0x80 ? bytes[at] > 0 : utf8_size(bytes + at, size - at);
    }
    return at;
}

bool csv_decode(csv_decoder *decoder, seq_buffer *out) {
    csv_input *input = decoder->input;
    if (decoder->bad_byte >= 0 || !connection_work(input->conn, BLOCK_BYTES / 32)) return false;
    uint8_t *block = decoder->block;
    bool is_first = input->offset == 0 && !input->ended;
    decoder->size += csv_input_read(input, block + decoder->size, BLOCK_BYTES - decoder->size);
    size_t at = is_first ? start_file(decoder) : 0;
    if (failed(input->conn)) return false;
    size_t before = out->size;
    if (decoder->converter) {
        at += csv_convert(decoder->converter, block + at, decoder->size - at, input->ended, out);
        size_t good =
            out->failed ? before : before + text_size(out->bytes + before, out->size - before);
        if (good < out->size) decoder->bad_byte = out->bytes[out->size = good];
    } else {
        seq_buffer_append(out, block + at, text_size(block + at, decoder->size - at));
        at += out->size - before;
    }
    memmove(block, block + at, decoder->size -= at);
    /* A character at the end of a full block may go on in the next. */
    if (decoder->bad_byte < 0 && decoder->size > (input->ended ? 0 : LONGEST_CHARACTER))
        decoder->bad_byte = block[0];
    if (out->failed) fail_memory(input->conn);
    return (out->size > before || !input->ended) && !failed(input->conn);
}

void csv_refuse_byte(const csv_decoder *decoder, unsigned long long line) {
    const char *advice =
        decoder->converter ? "mend it, or give the right encoding="
        : decoder->bad_byte == 0
            ? "if the file is UTF-16, give encoding=utf-16le or encoding=utf-16be"
            : "give encoding=windows-1252 for Western European text, or name the right one";
    fail(decoder->input->conn, SQLITE_ERROR, "line %llu: byte 0x%02X is not %s text: %s", line,
         decoder->bad_byte, decoder->encoding, advice);
}
