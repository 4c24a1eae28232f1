/*
 * The syntax of every list of options: those of builds, tables and imports.
 *
 *     list    := option ...       with commas or spaces between
 *     option  := name = value     a value that has either of those is quoted, as in SQL
 */
#ifndef SEQ_RUNTIME_OPTION_LIST_H
#define SEQ_RUNTIME_OPTION_LIST_H

#include "runtime/text.h"

typedef struct seq_option_list {
    seq_text rest;
    /* NULL, or where each word that is taken is copied, with doubled quotes undone and a NUL after
     * it. The copies of a list take at most twice its size, and 2 bytes. */
    char *room;
} seq_option_list;

/* Moves to the next option. False at the end of the list. */
bool seq_option_next(seq_option_list *list);

/* Each takes a word, whose bytes are NULL if there is none. A name takes its equals sign along. */
seq_text seq_option_name(seq_option_list *list);
seq_text seq_option_value(seq_option_list *list);
/* For a value that is itself a list: a word that is quoted, or ends at any of `stops`. */
seq_text seq_option_word(seq_option_list *list, const char *stops);

/* Takes the next byte if it is one of `set`, and returns it. Otherwise 0. */
char seq_option_take(seq_option_list *list, const char *set);

#endif
