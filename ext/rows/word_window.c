#include "rows/word_window.h"

#include "bits/sort.h"
#include "rows/column_reader.h"

enum {
    BYTES_PER_ROW = 48, /* beside its word, while a window is filled */
    MOST_WINDOW_BYTES = 1 << 30
};

typedef struct word_place {
    uint32_t start, size; /* the size is UINT32_MAX if the word is not there */
} word_place;

typedef struct word_window {
    seq_stretch positions;
    word_place *places; /* for each of those */
    char *text;
} word_window;

typedef struct window_plan {
    segment *seg;
    size_t column;
    seq_stretch positions;
    uint64_t word_bytes; /* the most */
} window_plan;

/* The raw value of each row, and its place in the window, in order of value. NULL on failure. */
static seq_pair *rows_by_word(const window_plan *plan, uint32_t count) {
    connection *conn = plan->seg->conn;
    column_reader reader = {0};
    const int64_t *raws =
        column_read(&reader, plan->seg, plan->column, (selection){NULL, count, plan->positions});
    seq_pair *order = raws ? allocate(conn, count, sizeof *order) : NULL;
    for (uint32_t i = 0; order && i < count; i++) order[i] = (seq_pair){raws[i], i};
    column_reader_free(&reader);
    if (order) core_ok(conn, seq_sort_pairs(connection_env_for(conn, count), order, count), NULL);
    return order;
}

static bool fill_window(seq_derived *slot, void *table, void *source) {
    const window_plan *plan = source;
    connection *conn = plan->seg->conn;
    seq_vocabulary *words = plan->seg->columns[plan->column].vocabulary;
    word_window *window = table;
    uint32_t count = plan->positions.end - plan->positions.first;
    seq_vocabulary_release(words); /* its blocks make room */
    if (!seq_derived_resize(slot, plan->word_bytes + (uint64_t)count * sizeof(word_place)))
        return false;
    window->positions = plan->positions;
    window->places = allocate(conn, count, sizeof(word_place));
    window->text = allocate(conn, plan->word_bytes, 1);
    seq_pair *order = failed(conn) ? NULL : rows_by_word(plan, count);
    uint32_t used = 0;
    word_place place = {0};
    for (uint32_t i = 0; order && i < count && connection_work(conn, 1); i++) {
        if (i == 0 || order[i].key != order[i - 1].key) {
            bool is_word = (uint64_t)order[i].key < words->count;
            seq_text word =
                is_word ? seq_vocabulary_get(words, (uint64_t)order[i].key) : (seq_text){0};
            bool fits = is_word && word.size <= SEQ_MIN(plan->word_bytes - used, LARGE_WORD_BYTES);
            place = (word_place){used, fits ? (uint32_t)word.size : UINT32_MAX};
            if (fits) memcpy(window->text + used, word.bytes, word.size);
            if (fits) used += place.size;
            core_ok(conn, seq_pages_status(&words->container->pages), NULL);
        }
        window->places[order[i].value] = place;
    }
    sqlite3_free(order);
    seq_vocabulary_release(words);
    return !failed(conn);
}

static void clear_window(const seq_env *env, void *table) {
    (void)env;
    sqlite3_free(((word_window *)table)->places);
    sqlite3_free(((word_window *)table)->text);
}

/* The columns that are being read share the room for derived tables, and leave one share free. */
static uint64_t room_for_window(const segment *seg) {
    uint64_t shares = 1;
    for (size_t column = 0; column < seg->column_count; column++)
        shares += seg->columns[column].vocabulary && seg->columns[column].vocabulary->blocks;
    return SEQ_MIN(seq_cache_budget(seg->conn->cache) / 2 / shares, MOST_WINDOW_BYTES);
}

/* After a row has cost a block. A window pays if more than all the blocks have been decoded within
 * its reach, and each that serves well pays for the next. Where one could hold every row, the
 * blocks fit too. */
static void consider_window(segment *seg, size_t column, uint32_t position) {
    static const seq_recipe recipe = {sizeof(word_window), fill_window, clear_window,
                                      .needed = false};
    segment_column *own = &seg->columns[column];
    const seq_vocabulary *words = own->vocabulary;
    uint64_t each = words->word_bytes / words->count + 1;
    uint64_t room = room_for_window(seg);
    uint32_t reach = (uint32_t)SEQ_MIN(room / (each + each / 8 + BYTES_PER_ROW), seg->rows);
    bool descends = position < own->pace.from;
    uint32_t distance = descends ? own->pace.from - position : position - own->pace.from;
    if (distance > reach + reach / 4) own->pace = (reading_pace){.from = position};
    uint64_t blocks = words->blocks->signposts.count;
    if (++own->pace.blocks <= blocks + blocks / 4 + 2 || reach == 0 || reach == seg->rows) return;
    seq_stretch positions =
        descends ? (seq_stretch){position + 1 - SEQ_MIN(reach, position + 1), position + 1}
                 : (seq_stretch){position, position + SEQ_MIN(reach, seg->rows - position)};
    own->pace = (reading_pace){.from = position};
    derive(seg->conn, &own->derived[DERIVED_WINDOW], &recipe,
           &(window_plan){seg, column, positions, room - (uint64_t)reach * BYTES_PER_ROW});
}

cell window_cell(segment *seg, size_t column, uint32_t position, int64_t raw) {
    segment_column *own = &seg->columns[column];
    const seq_word_blocks *stored = own->vocabulary->blocks;
    if (own->pace.has_missed) consider_window(seg, column, position);
    const word_window *window = seq_derived_get(&own->derived[DERIVED_WINDOW]);
    if (window && position >= window->positions.first && position < window->positions.end) {
        word_place place = window->places[position - window->positions.first];
        own->pace.has_missed = false;
        own->pace.blocks++;
        if (place.size != UINT32_MAX)
            return word_cell(
                own->entry.type,
                segment_keep_word(seg, column, (seq_text){window->text + place.start, place.size}));
    }
    uint64_t before = stored->jumps;
    cell value = segment_cell(seg, column, raw);
    own->pace.has_missed = stored->jumps > before;
    return value;
}
