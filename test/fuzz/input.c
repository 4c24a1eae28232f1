#include "input.h"

#include "../core/mutant.h"
#include "../core/parts.h"

static const seq_text marker = {"\xf5--\xf5", 4};

input input_parse(seq_text bytes) {
    input given = {0};
    for (size_t i = 0; i < MAX_FIELDS; i++) given.fields[i].bytes = "";
    if (bytes.size < 2) return given;
    given.flags = (uint8_t)bytes.bytes[0];
    given.choice = (uint8_t)bytes.bytes[1];
    for (seq_text rest = text_after(bytes, 2); rest.size > 0 && given.count < MAX_FIELDS;) {
        size_t size = 0;
        while (size < rest.size &&
               (rest.bytes[size] != *marker.bytes || !starts_with(text_after(rest, size), marker)))
            size++;
        given.fields[given.count++] = (seq_text){rest.bytes, size};
        rest = text_after(rest, SEQ_MIN(size + marker.size, rest.size));
    }
    return given;
}

seq_text keep_buffer(seq_buffer *buffer) {
    CHECK(!buffer->failed);
    seq_text kept = {buffer->size > 0 ? scratch_copy(buffer->bytes, buffer->size) : "",
                     buffer->size};
    seq_buffer_free(buffer);
    return kept;
}

seq_text input_bytes(const input *given) {
    seq_buffer out = {.env = &host.env};
    seq_buffer_append(&out, (uint8_t[]){(uint8_t)given->flags, (uint8_t)given->choice}, 2);
    for (size_t i = 0; i < given->count; i++) {
        seq_buffer_append(&out, given->fields[i].bytes, given->fields[i].size);
        seq_buffer_append(&out, marker.bytes, marker.size);
    }
    return keep_buffer(&out);
}

void input_vary(input *given) {
    if (random_below(4) == 0) given->flags = (uint8_t)random_word();
    if (given->count == 0) return;
    do {
        seq_text *field = &given->fields[random_below(3) == 0 ? 0 : random_below(given->count)];
        if (field->size == 0) continue;
        seq_buffer bytes = {.env = &host.env};
        seq_buffer_append(&bytes, field->bytes, field->size);
        if (random_below(6) == 0)
            renumber(&bytes);
        else
            mutate(&bytes);
        *field = keep_buffer(&bytes);
    } while (random_below(4) == 0);
}

void input_add_blob(input *given, seq_blob blob) {
    CHECK(given->count + 2 <= MAX_FIELDS);
    seq_writer parts = take_apart(blob);
    given->fields[given->count++] = keep_buffer(&parts.directory);
    given->fields[given->count++] = keep_buffer(&parts.body);
}

seq_blob input_blob(const input *given, size_t field, seq_kind id) {
    seq_writer writer = seq_writer_start(&host.env);
    seq_buffer_append(&writer.directory, given->fields[field].bytes, given->fields[field].size);
    seq_buffer_append(&writer.body, given->fields[field + 1].bytes, given->fields[field + 1].size);
    return finish_blob(&writer, id);
}
