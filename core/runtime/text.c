#include "runtime/text.h"

#include <string.h>

int seq_text_compare(seq_text a, seq_text b) {
    size_t common = SEQ_MIN(a.size, b.size);
    int order = common > 0 ? memcmp(a.bytes, b.bytes, common) : 0;
    return order != 0 ? order : (a.size > b.size) - (a.size < b.size);
}

size_t seq_text_shared(seq_text a, seq_text b) {
    size_t common = SEQ_MIN(a.size, b.size);
    size_t shared = 0;
    while (common - shared >= 8 && memcmp(a.bytes + shared, b.bytes + shared, 8) == 0) shared += 8;
    while (shared < common && a.bytes[shared] == b.bytes[shared]) shared++;
    return shared;
}

bool seq_text_is(seq_text text, const char *word) {
    if (text.size != strlen(word)) return false;
    for (size_t i = 0; i < text.size; i++) {
        char c = text.bytes[i];
        if ((c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c) != word[i]) return false;
    }
    return true;
}

size_t seq_text_clip(seq_text text, size_t most) {
    size_t size = SEQ_MIN(text.size, most);
    while (size > 0 && size < text.size && (text.bytes[size] & 0xc0) == 0x80) size--;
    return size;
}
