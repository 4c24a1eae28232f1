#include "shadow.h"

#include "../core/parts.h"
#include "database.h"
#include "storage/header.h"

enum {
    CHUNK_BYTES = 4048,
    TRAILER_BYTES = 20, /* of a row of the log that has been scrubbed */
    CHUNKS_APART = 100, /* between blobs, which an input is too small to fill */
    ESCAPE = 0xee,      /* twice over, it stands for itself */
    MAX_BLOBS = (MAX_FIELDS - 1) / 2
};

static void append_name(seq_buffer *log, int64_t first_chunk, seq_blob blob) {
    seq_buffer_varint(log, (uint64_t)first_chunk);
    seq_buffer_varint(log, blob.size);
    seq_buffer_varint(log, seq_header_checksum(blob.bytes));
}

/* ---- To an input ---- */

static seq_text join_rows(const char *table, int64_t first, int64_t last) {
    seq_buffer all = {.env = &host.env};
    for (int64_t id = first; id <= last; id++) {
        seq_text row =
            must(format("SELECT data FROM %s WHERE id = %lld", table, (long long)id)).value;
        bool is_scrubbed = row.size > TRAILER_BYTES &&
                           memcmp(row.bytes + row.size - 4, "\x1a\xe1\xc7\x5e", 4) == 0;
        seq_buffer_append(&all, row.bytes, row.size - (is_scrubbed ? TRAILER_BYTES : 0));
    }
    return keep_buffer(&all);
}

/* The first chunk past `after` that starts a blob, or 0. */
static int64_t next_blob(int64_t after) {
    bind_integer(1, after);
    bind_blob(2, SEQ_MAGIC, SEQ_MAGIC_SIZE);
    return must("SELECT min(id) FROM t_chunks WHERE id > ?1 AND substr(data, 1, 4) = ?2").integer;
}

void shadow_to_input(input *made) {
    seq_text names[MAX_BLOBS];
    uint8_t kinds[MAX_BLOBS];
    size_t count = 0;
    made->count = 1;
    for (int64_t first = next_blob(0), next; first > 0; first = next, count++) {
        next = next_blob(first);
        seq_text bytes = join_rows("t_chunks", first, next > 0 ? next - 1 : first + CHUNKS_APART);
        seq_blob blob = {(uint8_t *)bytes.bytes, bytes.size};
        input_add_blob(made, blob);
        seq_buffer name = {.env = &host.env};
        append_name(&name, first, blob);
        names[count] = keep_buffer(&name);
        kinds[count] = blob.bytes[SEQ_AT_KIND];
    }
    int64_t first_row = must("SELECT first FROM t_state").integer;
    seq_text rest = join_rows("t_log", first_row, must("SELECT last FROM t_state").integer);
    seq_buffer log = {.env = &host.env};
    while (rest.size > 0) {
        size_t number = 0;
        while (number < count && !starts_with(rest, names[number])) number++;
        if (number < count)
            seq_buffer_append(&log, (uint8_t[]){ESCAPE, (uint8_t)number, kinds[number]}, 3);
        else if ((uint8_t)*rest.bytes == ESCAPE)
            seq_buffer_append(&log, (uint8_t[]){ESCAPE, ESCAPE}, 2);
        else
            seq_buffer_append(&log, rest.bytes, 1);
        rest = text_after(rest, number < count ? names[number].size : 1);
    }
    made->fields[0] = keep_buffer(&log);
}

/* ---- From an input ---- */

static void store_blob(const input *given, size_t number, unsigned kind, seq_buffer *log) {
    seq_blob blob = input_blob(given, 1 + 2 * number, (seq_kind)kind);
    int64_t first = 1 + (int64_t)number * CHUNKS_APART;
    append_name(log, first, blob);
    for (size_t done = 0; done < blob.size; done += CHUNK_BYTES) {
        bind_integer(1, first++);
        bind_blob(2, blob.bytes + done, SEQ_MIN(blob.size - done, CHUNK_BYTES));
        must("REPLACE INTO t_chunks VALUES (?1, ?2, 1)");
    }
}

void shadow_from_input(const input *given) {
    const uint8_t *bytes = (const uint8_t *)given->fields[0].bytes;
    size_t size = given->fields[0].size;
    seq_buffer log = {.env = &host.env};
    for (size_t at = 0; at < size; at++) {
        if (bytes[at] == ESCAPE && at + 2 < size && bytes[at + 1] < MAX_BLOBS) {
            store_blob(given, bytes[at + 1], bytes[at + 2], &log);
            at += 2;
        } else {
            seq_buffer_append(&log, bytes + at, 1);
            at += bytes[at] == ESCAPE;
        }
    }
    seq_text row = keep_buffer(&log);
    bind_blob(1, row.bytes, row.size);
    bind_integer(2, (int64_t)seq_hash(row.bytes, row.size, 0));
    must("UPDATE t_log SET data = ?1; UPDATE t_state SET token = ?2");
}
