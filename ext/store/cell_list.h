/*
 * One column's cells in order of arrival, on their way to a segment.
 *
 * A cell is its key or its word's id, kept as a 16-bit step from the one before. Two steps are
 * set aside: one for NULL, and one that 64 bits follow. Varints would mispredict a branch for each.
 */
#ifndef EXT_STORE_CELL_LIST_H
#define EXT_STORE_CELL_LIST_H

#include <string.h>

#include "base/cell.h"
#include "bits/word.h"
#include "rows/wordlist.h"
#include "runtime/bytes.h"

enum {
    NULL_STEP = INT16_MIN,
    LONG_STEP = INT16_MIN + 1
};

/* Start one with cell_list_clear() on zeros. Running out of memory may show only in `steps`. */
typedef struct cell_list {
    seq_buffer steps;
    int64_t last; /* key or id */
    wordlist words;
    /* Words of up to 7 bytes, each with its size in one integer, by a hash of that. */
    struct recent_word {
        uint64_t word;
        uint32_t id;
    } * recent;
} cell_list;

/* Frees all that it holds. */
void cell_list_clear(connection *conn, cell_list *list);

static inline uint64_t cell_list_memory(const cell_list *list) {
    return list->steps.size + seq_word_table_memory(&list->words);
}

int64_t cell_list_word_id(connection *conn, cell_list *list, seq_text word);

/* Says which words are soon to be added, so that their cache misses overlap. There are at most
 * SEQ_WORDS_EXPECTED. */
void cell_list_expect(const cell_list *list, const cell *cells, size_t count);

static inline void cell_list_put_step(cell_list *list, int16_t step) {
    seq_buffer *steps = &list->steps;
    if (SEQ_UNLIKELY(steps->capacity - steps->size < sizeof step)) {
        seq_buffer_append(steps, &step, sizeof step);
        return;
    }
    memcpy(steps->bytes + steps->size, &step, sizeof step);
    steps->size += sizeof step;
}

static inline void cell_list_add(connection *conn, cell_list *list, const cell *value) {
    if (value->type == CELL_NULL) {
        cell_list_put_step(list, NULL_STEP);
        return;
    }
    int64_t key = type_has_bytes(value->type) ? cell_list_word_id(conn, list, cell_text(value))
                                              : value->integer;
    int64_t step = (int64_t)seq_distance(list->last, key);
    bool is_short = step > LONG_STEP && step <= INT16_MAX;
    cell_list_put_step(list, (int16_t)(is_short ? step : LONG_STEP));
    list->last = key;
    if (!is_short) seq_buffer_append(&list->steps, &list->last, sizeof key);
}

typedef struct cell_list_cursor {
    const uint8_t *next;
    int64_t key; /* or id, of the last cell that was not NULL */
} cell_list_cursor;

static inline cell_list_cursor cell_list_start(const cell_list *list) {
    return (cell_list_cursor){list->steps.bytes, 0};
}

/* Moves to the next cell, which exists. False if it is NULL. */
static inline bool cell_list_step(cell_list_cursor *at) {
    int16_t step;
    memcpy(&step, at->next, sizeof step);
    at->next += sizeof step;
    if (step == LONG_STEP) {
        memcpy(&at->key, at->next, sizeof at->key);
        at->next += sizeof at->key;
    } else if (step != NULL_STEP) {
        at->key = seq_advance(at->key, (uint64_t)step);
    }
    return step != NULL_STEP;
}

#endif
