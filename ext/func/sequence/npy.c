#include "func/sequence/npy.h"

#include <string.h>

#include "base/cell.h"

enum {
    MAGIC_SIZE = 6,
    SIZE_OFFSET = MAGIC_SIZE + 2
};

typedef struct npy_header {
    connection *conn;
    const char *file, *at, *end;
    seq_text descr;
    bool has_order, has_shape;
    uint64_t dimensions, count;
} npy_header;

static void npy_malformed(npy_header *in, const char *wanted) {
    fail(in->conn, SQLITE_ERROR, "malformed npy header: expected %s at byte %d", wanted,
         (int)(in->at - in->file) + 1);
}

static void npy_skip_space(npy_header *in) {
    while (in->at < in->end && (*in->at == ' ' || (*in->at >= '\t' && *in->at <= '\r'))) in->at++;
}

/* Passes `token` if that comes next. */
static bool npy_take(npy_header *in, const char *token) {
    npy_skip_space(in);
    size_t size = strlen(token);
    if (size > (size_t)(in->end - in->at) || memcmp(in->at, token, size) != 0) return false;
    in->at += size;
    return true;
}

static void npy_expect(npy_header *in, const char *token) {
    if (!npy_take(in, token)) npy_malformed(in, token);
}

static seq_text npy_string(npy_header *in) {
    bool opens = npy_take(in, "'") || npy_take(in, "\"");
    const char *quote = opens ? memchr(in->at, in->at[-1], (size_t)(in->end - in->at)) : NULL;
    if (!quote) {
        npy_malformed(in, "a string");
        return (seq_text){"", 0};
    }
    seq_text text = {in->at, (size_t)(quote - in->at)};
    in->at = quote + 1;
    return text;
}

static uint64_t npy_length(npy_header *in) {
    npy_skip_space(in);
    const char *start = in->at;
    uint64_t length = 0;
    for (; in->at < in->end && *in->at >= '0' && *in->at <= '9'; in->at++) {
        if (length >= INT64_MAX / 10) npy_malformed(in, "a smaller length");
        length = length * 10 + (uint64_t)(*in->at - '0');
    }
    if (in->at == start) npy_malformed(in, "a length");
    npy_take(in, "L"); /* as Python 2 wrote it */
    return length;
}

/* Whether a list has another item. If not, this passes its closing bracket. */
static bool npy_goes_on(npy_header *in, bool is_first, const char *bracket) {
    if (failed(in->conn)) return false;
    if (is_first || npy_take(in, ",")) return !npy_take(in, bracket);
    npy_expect(in, bracket);
    return false;
}

static bool npy_key_is(seq_text key, const char *name) {
    return seq_text_compare(key, (seq_text){name, strlen(name)}) == 0;
}

static void npy_entry(npy_header *in) {
    npy_skip_space(in);
    const char *start = in->at;
    seq_text key = npy_string(in);
    npy_expect(in, ":");
    if (npy_key_is(key, "descr") && !in->descr.bytes) {
        if (npy_take(in, "["))
            fail(in->conn, SQLITE_ERROR, "the npy array must hold integers, not records");
        in->descr = npy_string(in);
    } else if (npy_key_is(key, "fortran_order") && !in->has_order) {
        in->has_order = true; /* in one dimension the two orders are the same */
        if (!npy_take(in, "False") && !npy_take(in, "True")) npy_malformed(in, "True or False");
    } else if (npy_key_is(key, "shape") && !in->has_shape) {
        in->has_shape = true;
        npy_expect(in, "(");
        for (; npy_goes_on(in, in->dimensions == 0, ")"); in->dimensions++)
            in->count = npy_length(in);
    } else {
        in->at = start;
        npy_malformed(in, "one each of descr, fortran_order and shape");
    }
}

static void npy_dictionary(npy_header *in) {
    npy_expect(in, "{");
    for (bool is_first = true; npy_goes_on(in, is_first, "}"); is_first = false) npy_entry(in);
    if (!in->descr.bytes || !in->has_order || !in->has_shape)
        npy_malformed(in, "one each of descr, fortran_order and shape");
    npy_skip_space(in);
    if (in->at < in->end) npy_malformed(in, "its end");
}

/* `descr` is a byte order, a kind and a size: <i4. */
static void npy_item_type(connection *conn, seq_text descr, raw_array *array) {
    const char *code = descr.bytes;
    if (descr.size != 3 || (code[1] != 'i' && code[1] != 'u') ||
        !memchr("1248", code[2], sizeof "1248" - 1)) {
        fail(conn, SQLITE_ERROR, "the npy array must hold integers, not %s%z",
             descr.size > 1 && code[1] == 'f' ? "floats of type " : "items of type ",
             describe_text(descr));
        return;
    }
    array->item_size = (size_t)(code[2] - '0');
    array->is_signed = code[1] == 'i';
    array->is_big_endian = code[0] == '>';
    if (code[0] != '<' && code[0] != '>' && (code[0] != '|' || array->item_size > 1))
        fail(conn, SQLITE_ERROR, "the npy array's type %z gives no byte order",
             describe_text(descr));
}

/* Finds the dictionary. False on failure. */
static bool npy_start(npy_header *in, const uint8_t *file, size_t size) {
    if (size < MAGIC_SIZE || memcmp(file, "\x93NUMPY", MAGIC_SIZE) != 0) {
        fail(in->conn, SQLITE_ERROR, "raw is not an npy file: it does not start with \\x93NUMPY");
        return false;
    }
    unsigned major = size >= SIZE_OFFSET ? file[MAGIC_SIZE] : 1;
    unsigned minor = size >= SIZE_OFFSET ? file[MAGIC_SIZE + 1] : 0;
    if (major < 1 || major > 3 || minor != 0)
        fail(in->conn, SQLITE_ERROR, "the npy format's version must be 1.0, 2.0 or 3.0, not %u.%u",
             major, minor);
    size_t start = SIZE_OFFSET + (major == 1 ? 2 : 4);
    uint64_t length = 0;
    for (size_t i = start; start <= size && i-- > SIZE_OFFSET;) length = length << 8 | file[i];
    if (start + length > size)
        fail(in->conn, SQLITE_ERROR, "the npy file is cut short within its header");
    if (failed(in->conn)) return false;
    in->file = (const char *)file;
    in->at = in->file + start;
    in->end = in->at + length;
    return true;
}

bool npy_open(connection *conn, const uint8_t *file, size_t size, raw_array *array) {
    npy_header in = {.conn = conn};
    if (!npy_start(&in, file, size)) return false;
    npy_dictionary(&in);
    if (!failed(conn)) npy_item_type(conn, in.descr, array);
    if (in.dimensions != 1)
        fail(conn, SQLITE_ERROR, "the npy array must have one dimension, not %llu",
             (unsigned long long)in.dimensions);
    if (failed(conn)) return false;
    size_t left = size - (size_t)(in.end - in.file);
    array->items = (const uint8_t *)in.end;
    array->count = left / array->item_size;
    if (in.count > array->count)
        fail(conn, SQLITE_ERROR, "the npy file is cut short: it has %d of its %llu items",
             (int)array->count, (unsigned long long)in.count);
    else if (left > in.count * array->item_size)
        fail(conn, SQLITE_ERROR, "the npy file has %d bytes after its array",
             (int)(left - in.count * array->item_size));
    return !failed(conn);
}
