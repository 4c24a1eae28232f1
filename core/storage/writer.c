#include "storage/writer.h"

#include "storage/container.h"

#include "runtime/env.h"
#include "storage/header.h"

seq_writer seq_writer_start(const seq_env *env) {
    return (seq_writer){.env = env, .directory.env = env, .body.env = env};
}

bool seq_writer_note(seq_writer *writer, seq_status status) {
    if (writer->directory.failed || writer->body.failed) status = SEQ_NOMEM;
    if (writer->status == SEQ_OK) writer->status = status;
    return writer->status == SEQ_OK;
}

void *seq_writer_scratch(seq_writer *writer, uint64_t count, size_t size) {
    if (!seq_writer_note(writer, SEQ_OK)) return NULL;
    void *memory = seq_allocate(writer->env, count, size);
    if (!memory) seq_writer_note(writer, SEQ_NOMEM);
    return memory;
}

void seq_write_number(seq_writer *writer, uint64_t number) {
    seq_buffer_varint(&writer->directory, number);
}

uint8_t *seq_write_region(seq_writer *writer, uint64_t size) {
    if (!seq_writer_note(writer, SEQ_OK)) return NULL;
    uint64_t padding = seq_align_for(writer->body.size, size) - writer->body.size;
    uint8_t *room = seq_buffer_extend(&writer->body, padding + size);
    if (!seq_writer_note(writer, SEQ_OK) || !room) return NULL;
    memset(room, 0, (size_t)(padding + size));
    return room + padding;
}

void seq_copy_region(seq_writer *writer, seq_pages *pages, uint64_t offset, uint64_t size) {
    uint8_t *region = seq_write_region(writer, size);
    if (region) seq_pages_copy(pages, offset, (size_t)size, region);
}

void seq_write_buffer(seq_writer *writer, seq_buffer *bytes) {
    if (bytes->failed) seq_writer_note(writer, SEQ_NOMEM);
    uint8_t *region = seq_write_region(writer, bytes->size);
    if (region && bytes->size > 0) memcpy(region, bytes->bytes, bytes->size);
    seq_buffer_free(bytes);
}

static void write_front(uint8_t *front, size_t front_size, seq_kind kind,
                        const seq_buffer *directory, size_t body_size) {
    memset(front, 0, front_size);
    for (size_t i = 0; i < SEQ_MAGIC_SIZE; i++) front[i] = (uint8_t)SEQ_MAGIC[i];
    seq_store16(front + SEQ_AT_VERSION, SEQ_FORMAT_VERSION);
    seq_store16(front + SEQ_AT_KIND, (uint16_t)kind);
    seq_store64(front + SEQ_AT_BODY_SIZE, body_size);
    seq_store32(front + SEQ_AT_DIRECTORY_SIZE, (uint32_t)directory->size);
    memcpy(front + SEQ_HEADER_SIZE, directory->bytes, directory->size);
    uint8_t *checksums = front + SEQ_HEADER_SIZE + directory->size;
    for (size_t page = 0; page < seq_page_count(body_size); page++) {
        const uint8_t *bytes = front + front_size + (page << SEQ_PAGE_SHIFT);
        seq_store64(checksums + 8 * page, seq_page_checksum(bytes, page, body_size));
    }
    seq_store64(front + SEQ_AT_CHECKSUM, seq_front_checksum(front, front_size));
}

uint64_t seq_writer_size(const seq_writer *writer) {
    return seq_front_size(writer->directory.size, writer->body.size) + writer->body.size;
}

seq_status seq_writer_finish(seq_writer *writer, seq_kind kind, seq_blob *blob) {
    size_t body_size = writer->body.size;
    size_t front_size = (size_t)seq_front_size(writer->directory.size, body_size);
    *blob = (seq_blob){0};
    if (seq_writer_note(writer, SEQ_OK)) {
        uint8_t *bytes = seq_resize(writer->env, writer->body.bytes, front_size + body_size, 1);
        if (bytes) {
            writer->body.bytes = NULL;
            memmove(bytes + front_size, bytes, body_size);
            write_front(bytes, front_size, kind, &writer->directory, body_size);
            *blob = (seq_blob){bytes, front_size + body_size};
            seq_meter_finish(&writer->meter);
        } else {
            seq_writer_note(writer, SEQ_NOMEM);
        }
    }
    seq_buffer_free(&writer->directory);
    seq_buffer_free(&writer->body);
    return writer->status;
}
