#include "runtime/option_list.h"

#include <string.h>

#define SPACES " \t\r\n"

static bool is_next(const seq_option_list *list, const char *set) {
    return list->rest.size > 0 && list->rest.bytes[0] != '\0' && strchr(set, list->rest.bytes[0]);
}

static char take_byte(seq_option_list *list) {
    list->rest.size--;
    return *list->rest.bytes++;
}

char seq_option_take(seq_option_list *list, const char *set) {
    if (!is_next(list, set)) return '\0';
    return take_byte(list);
}

static void skip(seq_option_list *list, const char *set) {
    while (is_next(list, set)) take_byte(list);
}

bool seq_option_next(seq_option_list *list) {
    skip(list, SPACES ",");
    return list->rest.size > 0;
}

static seq_text copy_word(seq_option_list *list, seq_text word, char quote) {
    seq_text copy = {list->room, 0};
    for (size_t i = 0; i < word.size; i += quote && word.bytes[i] == quote ? 2 : 1)
        list->room[copy.size++] = word.bytes[i];
    list->room[copy.size] = '\0';
    list->room += copy.size + 1;
    return copy;
}

seq_text seq_option_word(seq_option_list *list, const char *stops) {
    skip(list, " ");
    const char quote[] = {seq_option_take(list, "'\""), '\0'};
    seq_text word = {list->rest.bytes, 0};
    /* A quote ends the word, unless another follows it. */
    while (*quote ? !seq_option_take(list, quote) || is_next(list, quote)
                  : list->rest.size > 0 && !is_next(list, stops)) {
        if (list->rest.size == 0) return (seq_text){0};
        take_byte(list);
        word.size = (size_t)(list->rest.bytes - word.bytes);
    }
    skip(list, " ");
    if (!*quote && word.size == 0) return (seq_text){0};
    return list->room ? copy_word(list, word, *quote) : word;
}

seq_text seq_option_name(seq_option_list *list) {
    seq_text name = seq_option_word(list, SPACES ",=");
    skip(list, SPACES);
    if (!name.bytes || !seq_option_take(list, "=")) return (seq_text){0};
    skip(list, " ");
    return name;
}

seq_text seq_option_value(seq_option_list *list) {
    skip(list, SPACES);
    return seq_option_word(list, SPACES ",");
}
