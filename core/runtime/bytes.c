#include "runtime/bytes.h"

#include <string.h>

#include "runtime/env.h"

uint8_t *seq_buffer_extend(seq_buffer *buffer, uint64_t count) {
    if (buffer->failed) return NULL;
    if (!buffer->bytes || count > buffer->capacity - buffer->size) {
        uint8_t *grown = NULL;
        if (count < SIZE_MAX - 64 - buffer->size) {
            size_t needed = buffer->size + (size_t)count + 64;
            grown = seq_grow(buffer->env, buffer->bytes, &buffer->capacity, needed, 1);
        }
        buffer->failed = !grown;
        if (!grown) return NULL;
        buffer->bytes = grown;
    }
    buffer->size += (size_t)count;
    return buffer->bytes + buffer->size - count;
}

void seq_buffer_append(seq_buffer *buffer, const void *bytes, size_t count) {
    uint8_t *room = seq_buffer_extend(buffer, count);
    if (room && count > 0) memcpy(room, bytes, count);
}

void seq_buffer_varint(seq_buffer *buffer, uint64_t number) {
    uint8_t *room = seq_buffer_extend(buffer, SEQ_VARINT_MAX_BYTES);
    if (!room) return;
    for (; number >= 0x80; number >>= 7) *room++ = (uint8_t)(number | 0x80);
    *room++ = (uint8_t)number;
    buffer->size = (size_t)(room - buffer->bytes);
}

void seq_buffer_signed(seq_buffer *buffer, int64_t number) {
    uint64_t doubled = (uint64_t)number << 1;
    seq_buffer_varint(buffer, number < 0 ? ~doubled : doubled);
}

void seq_buffer_text(seq_buffer *buffer, seq_text text) {
    seq_buffer_varint(buffer, text.size);
    seq_buffer_append(buffer, text.bytes, text.size);
}

void seq_buffer_truncate(seq_buffer *buffer, size_t size) {
    buffer->size = size;
    buffer->failed = false;
}

void seq_buffer_free(seq_buffer *buffer) {
    seq_free(buffer->env, buffer->bytes);
    *buffer = (seq_buffer){.env = buffer->env};
}

uint64_t seq_scan_varint(seq_scanner *scanner, uint64_t limit) {
    uint64_t number = 0;
    for (unsigned shift = 0; shift < 64 && scanner->left > 0 && !scanner->failed; shift += 7) {
        uint8_t byte = *scanner->next++;
        scanner->left--;
        number |= (uint64_t)(byte & 0x7f) << shift;
        if (byte & 0x80) continue;
        if (number <= limit) return number;
        break;
    }
    scanner->failed = true;
    return 0;
}

int64_t seq_scan_signed(seq_scanner *scanner) {
    uint64_t number = seq_scan_varint(scanner, UINT64_MAX);
    return (int64_t)(number & 1 ? ~(number >> 1) : number >> 1);
}

const uint8_t *seq_scan_bytes(seq_scanner *scanner, uint64_t count) {
    if (count > scanner->left) scanner->failed = true;
    if (scanner->failed) return NULL;
    scanner->next += count;
    scanner->left -= (size_t)count;
    return scanner->next - count;
}

seq_text seq_scan_text(seq_scanner *scanner) {
    uint64_t size = seq_scan_varint(scanner, scanner->left);
    const uint8_t *bytes = seq_scan_bytes(scanner, size);
    return (seq_text){(const char *)bytes, bytes ? (size_t)size : 0};
}
