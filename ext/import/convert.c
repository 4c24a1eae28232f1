/* The system's converter to UTF-8. */
#include "import/decode.h"

#ifndef _WIN32

#include <errno.h>
#include <iconv.h>

void *csv_converter_open(const char *encoding) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    return (intptr_t)converter == -1 ? NULL : converter;
}

void csv_converter_close(void *converter) {
    iconv_close(converter);
}

size_t csv_convert(void *converter, uint8_t *bytes, size_t size, bool is_last, seq_buffer *out) {
    char *next = (char *)bytes;
    size_t left = size;
    for (bool is_full = true; is_full;) {
        size_t room = 3 * size + 16;
        char *to = (char *)seq_buffer_extend(out, room);
        if (!to) break;
        is_full = iconv(converter, &next, &left, &to, &room) == SIZE_MAX && errno == E2BIG;
        /* It may hold back a letter that an accent could follow. */
        if (is_last && !is_full) iconv(converter, NULL, NULL, &to, &room);
        out->size -= room;
    }
    return size - left;
}

#else

#include <stdlib.h>
#include <string.h>
#include <windows.h>

enum {
    UTF16LE = 1200,
    UTF16BE = 1201,
    FIRST_ISO_8859 = 28590
};

/* Windows knows its code pages by number. */
void *csv_converter_open(const char *encoding) {
    static const struct {
        const char *start;
        uintptr_t page; /* to which any digits after the start are added */
    } known[] = {{"windows-", 0},
                 {"cp", 0},
                 {"iso-8859-", FIRST_ISO_8859},
                 {"utf-16le", UTF16LE},
                 {"utf-16be", UTF16BE},
                 {"shift_jis", 932},
                 {"shift-jis", 932},
                 {"gbk", 936},
                 {"gb18030", 54936},
                 {"big5", 950},
                 {"euc-kr", 949},
                 {"euc-jp", 20932},
                 {"koi8-r", 20866},
                 {"koi8-u", 21866},
                 {"macintosh", 10000}};
    for (size_t i = 0; i < SEQ_COUNT_OF(known); i++) {
        size_t size = strlen(known[i].start);
        char *end;
        if (strncmp(encoding, known[i].start, size) != 0) continue;
        uintptr_t page = known[i].page + strtoul(encoding + size, &end, 10);
        if (!*end && (page == UTF16LE || page == UTF16BE || IsValidCodePage((UINT)page)))
            return (void *)page;
    }
    return NULL;
}

void csv_converter_close(void *converter) {
    (void)converter;
}

/* The size of the UTF-8, or 0 unless the bytes are a character. */
static int convert_one(UINT page, const uint8_t *bytes, int size, char utf8[16]) {
    WCHAR wide[4];
    int count = 0;
    if (page != UTF16LE && page != UTF16BE)
        count = MultiByteToWideChar(page, MB_ERR_INVALID_CHARS, (LPCCH)bytes, size, wide, 4);
    else
        for (int high = page == UTF16LE; 2 * count + 1 < size; count++)
            wide[count] = (WCHAR)(bytes[2 * count + high] << 8 | bytes[2 * count + !high]);
    return WideCharToMultiByte(CP_UTF8, WC_ERR_INVALID_CHARS, wide, count, utf8, 16, NULL, NULL);
}

/* Windows does not say where it has failed, so it gets one character at a time. */
size_t csv_convert(void *converter, uint8_t *bytes, size_t size, bool is_last, seq_buffer *out) {
    (void)is_last;
    size_t done = 0;
    for (int tried = 1; tried <= 4 && done + (size_t)tried <= size; tried++) {
        char utf8[16];
        int made = convert_one((UINT)(uintptr_t)converter, bytes + done, tried, utf8);
        if (made == 0) continue;
        seq_buffer_append(out, utf8, (size_t)made);
        done += (size_t)tried;
        tried = 0;
    }
    return done;
}

#endif
