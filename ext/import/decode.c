#include "import/decode.h"

#include <string.h>

enum {
    BLOCK_BYTES = 1 << 16,
    LONGEST_CHARACTER = 4,
    /* Western languages have fewer in a row. Cyrillic, Greek and East Asian code pages do not. */
    FOREIGN_RUN = 4
};

#define NOT_TEXT "is not text: is the file binary, or does it need encoding=utf-16le?"
#define NOT_WESTERN                                                                                \
    "is in neither UTF-8 nor a likely Windows-1252: convert the file to UTF-8, or give "           \
    "encoding=windows-1252"
#define MIXED                                                                                      \
    "is where the file mixes UTF-8 with a code page: mend it, or give encoding=windows-1252"

csv_decoder csv_decoder_start(csv_input *input, csv_encoding encoding) {
    return (csv_decoder){.conn = input->conn,
                         .input = input,
                         .encoding = encoding,
                         .block = allocate(input->conn, BLOCK_BYTES, 1)};
}

void csv_decoder_free(csv_decoder *decoder) {
    sqlite3_free(decoder->block);
}

void csv_decoder_rewind(csv_decoder *decoder) {
    csv_input_rewind(decoder->input);
    decoder->started = false;
    decoder->size = decoder->high_run = 0;
}

/* ---- The start of the file ---- */

static bool starts_with(const csv_decoder *decoder, const char *bytes, size_t size) {
    return decoder->size >= size && memcmp(decoder->block, bytes, size) == 0;
}

static void refuse_other_formats(const csv_decoder *decoder) {
    static const struct {
        const char *magic;
        size_t size;
        const char *advice;
    } formats[] = {{"\x1f\x8b", 2, "gzip: unpack it, or use a package's import_csv"},
                   {"\x28\xb5\x2f\xfd", 4, "zstd: unpack it"},
                   {"\xfd\x37zXZ", 5, "xz: unpack it"},
                   {"BZh91AY&SY", 10, "bzip2: unpack it"},
                   {"PK\3\4", 4, "a zip file or a workbook: unpack it, or save it as CSV"},
                   {"\xd0\xcf\x11\xe0", 4, "a workbook: save it as CSV"},
                   {"PAR1\x15", 5, "Parquet: save it as CSV"},
                   {"SQLite format 3", 16, "a database: ATTACH it"},
                   {"\xff\xfe\0", 4, "UTF-32: convert it to UTF-8"},
                   {"\0\0\xfe\xff", 4, "UTF-32: convert it to UTF-8"}};
    for (size_t i = 0; i < SEQ_COUNT_OF(formats); i++)
        if (starts_with(decoder, formats[i].magic, formats[i].size))
            fail(decoder->conn, SQLITE_ERROR, "the data is %s", formats[i].advice);
}

/* Separators and line ends, at the least, have a zero byte in UTF-16. */
static csv_encoding guess_encoding(const csv_decoder *decoder) {
    size_t zeros[2] = {0};
    for (size_t i = 0; i < decoder->size; i++) zeros[i % 2] += decoder->block[i] == 0;
    if (decoder->encoding != CSV_UTF16 && SEQ_MAX(zeros[0], zeros[1]) <= decoder->size / 32)
        return CSV_UTF8;
    return zeros[0] > zeros[1] ? CSV_UTF16BE : CSV_UTF16LE;
}

/* Settles the encoding, and returns the size of its mark. A mark overrules the option. */
static size_t start_file(csv_decoder *decoder) {
    static const char *const marks[] = {
        [CSV_UTF8] = "\xef\xbb\xbf", [CSV_UTF16LE] = "\xff\xfe", [CSV_UTF16BE] = "\xfe\xff"};
    decoder->started = true;
    refuse_other_formats(decoder);
    for (csv_encoding marked = CSV_UTF8; marked <= CSV_UTF16BE; marked++) {
        if (!starts_with(decoder, marks[marked], strlen(marks[marked]))) continue;
        decoder->encoding = marked;
        return strlen(marks[marked]);
    }
    decoder->is_guess |= decoder->encoding == CSV_ANY_ENCODING;
    if (decoder->encoding == CSV_ANY_ENCODING || decoder->encoding == CSV_UTF16)
        decoder->encoding = guess_encoding(decoder);
    return 0;
}

/* ---- Characters. Each function decodes one, and returns its size, or 0 at a problem. ---- */

static size_t stop(csv_decoder *decoder, uint8_t byte, const char *problem) {
    decoder->problem = problem;
    decoder->bad_byte = byte;
    return 0;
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

static size_t decode_1252(csv_decoder *decoder, const uint8_t *bytes, size_t left,
                          seq_buffer *out) {
    static const uint16_t points[32] = {
        0x20ac, 0x81,   0x201a, 0x192,  0x201e, 0x2026, 0x2020, 0x2021, 0x2c6,  0x2030, 0x160,
        0x2039, 0x152,  0x8d,   0x17d,  0x8f,   0x90,   0x2018, 0x2019, 0x201c, 0x201d, 0x2022,
        0x2013, 0x2014, 0x2dc,  0x2122, 0x161,  0x203a, 0x153,  0x9d,   0x17e,  0x178};
    uint32_t point = bytes[0] < 0xa0 ? points[bytes[0] - 0x80] : bytes[0];
    decoder->high_run = bytes[0] == 0xa0 ? 0 : decoder->high_run + 1;
    if (decoder->is_guess && (point < 0xa0 || decoder->high_run >= FOREIGN_RUN))
        return stop(decoder, bytes[0], NOT_WESTERN);
    /* These lead the UTF-8 of Western text, and make no sense before the bytes that follow them. */
    bool leads = bytes[0] <= 0xc5 || bytes[0] == 0xe2;
    if (decoder->is_guess && leads && utf8_size(bytes, left) > 0)
        return stop(decoder, bytes[0], MIXED);
    append_utf8(out, point);
    return 1;
}

static size_t decode_utf8(csv_decoder *decoder, const uint8_t *bytes, size_t left,
                          seq_buffer *out) {
    size_t size = utf8_size(bytes, left);
    if (size > 0) {
        decoder->seen_utf8 = true;
        seq_buffer_append(out, bytes, size);
        return size;
    }
    if (!decoder->is_guess) return stop(decoder, bytes[0], "is not UTF-8");
    if (decoder->seen_utf8) return stop(decoder, bytes[0], MIXED);
    decoder->encoding = CSV_WINDOWS_1252;
    return decode_1252(decoder, bytes, left, out);
}

static size_t decode_utf16(csv_decoder *decoder, const uint8_t *bytes, size_t left,
                           seq_buffer *out) {
    bool high = decoder->encoding == CSV_UTF16LE;
    if (left < 2) return stop(decoder, bytes[0], "is half a character of UTF-16");
    uint32_t point = (uint32_t)bytes[high] << 8 | bytes[!high];
    if (point == 0) return stop(decoder, 0, "is not text");
    bool is_pair = (point & 0xf800) == 0xd800;
    if (is_pair) {
        uint32_t low = left < 4 ? 0 : (uint32_t)bytes[2 + high] << 8 | bytes[2 + !high];
        if (point >= 0xdc00 || (low & 0xfc00) != 0xdc00)
            return stop(decoder, bytes[high], "is half a character of UTF-16");
        point = 0x10000 + ((point & 0x3ff) << 10 | (low & 0x3ff));
    }
    append_utf8(out, point);
    return is_pair ? 4 : 2;
}

/* ---- Blocks ---- */

/* How many bytes from 1 to 127 come first. */
static size_t ascii_size(const uint8_t *bytes, size_t size) {
    const uint64_t ones = UINT64_MAX / 0xff;
    size_t at = 0;
    for (uint64_t word; at + sizeof word <= size; at += sizeof word) {
        memcpy(&word, bytes + at, sizeof word);
        if ((word | (word - ones)) & ones << 7) break;
    }
    while (at < size && bytes[at] > 0 && bytes[at] < 0x80) at++;
    return at;
}

/* Decodes a character, or a run of ASCII. */
static size_t decode_some(csv_decoder *decoder, const uint8_t *bytes, size_t left,
                          seq_buffer *out) {
    if (decoder->encoding == CSV_UTF16LE || decoder->encoding == CSV_UTF16BE)
        return decode_utf16(decoder, bytes, left, out);
    if (bytes[0] == 0) return stop(decoder, 0, NOT_TEXT);
    if (bytes[0] >= 0x80)
        return (decoder->encoding == CSV_UTF8 ? decode_utf8 : decode_1252)(decoder, bytes, left,
                                                                           out);
    size_t size = ascii_size(bytes, left);
    seq_buffer_append(out, bytes, size);
    decoder->high_run = 0;
    return size;
}

bool csv_decode(csv_decoder *decoder, seq_buffer *out) {
    if (decoder->problem || !connection_work(decoder->conn, BLOCK_BYTES / 32)) return false;
    uint8_t *block = decoder->block;
    decoder->size +=
        csv_input_read(decoder->input, block + decoder->size, BLOCK_BYTES - decoder->size);
    size_t at = decoder->started ? 0 : start_file(decoder);
    if (failed(decoder->conn)) return false;
    /* A character at the end of a full block may go on in the next. */
    size_t end = decoder->size - (decoder->size == BLOCK_BYTES ? LONGEST_CHARACTER : 0);
    size_t size_before = out->size;
    while (at < end && !decoder->problem)
        at += decode_some(decoder, block + at, decoder->size - at, out);
    memmove(block, block + at, decoder->size -= at);
    if (out->failed) fail_memory(decoder->conn);
    return out->size > size_before && !failed(decoder->conn);
}
