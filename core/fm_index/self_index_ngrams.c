/* What follows a phrase, and the longest phrases that match, on an index that searches backwards.
 */
#include "fm_index/self_index.h"

/* ---- Followers ----
 *
 * Those of the most frequent phrases are stored (fm_index/follower_lists.h). Any other phrase's
 * rows are in the order of what follows it, and stepping on past the phrase keeps that order. So a
 * window of consecutive rows steps on together, and is then cut where its first symbols change.
 * Rank finds the end of the last follower, which skips the rest of its rows. The window grows where
 * followers are rare words, and shrinks where they are common ones.
 */

enum {
    WIDEST_WINDOW = 1024,
    GROWTH = 8, /* a window has this many rows for each follower in the one before */
    NEAR_SYMBOLS = 2
};

typedef struct phrase_term {
    seq_symbol symbol;
    uint32_t first_row;
} phrase_term;

typedef struct follower_walk {
    const seq_self_index *index;
    phrase_term *terms;
    size_t length;
    seq_follower_visitor *visit;
    void *user;
    uint64_t work;
    uint32_t symbol, symbol_end; /* the one after the latest follower; where that follower ends */
} follower_walk;

/* Counts `steps` of work, and polls when that is due. Returns whether to go on. */
static bool proceed_by(const seq_self_index *index, uint64_t *work, uint64_t steps) {
    uint64_t before = *work / SEQ_POLL_STEP;
    *work += steps;
    return seq_container_proceed(index->container,
                                 *work / SEQ_POLL_STEP > before ? SEQ_POLL_STEP : 0);
}

/* Takes ascending rows of the phrase to those of what follows it. False on failure. */
static bool step_past(follower_walk *walk, uint32_t *rows, uint32_t count) {
    const seq_self_index *index = walk->index;
    for (const phrase_term *term = walk->terms; term < walk->terms + walk->length; term++) {
        bool sound = true;
        for (uint32_t i = 0, least = 0; i < count; least = rows[i++] + 1) {
            rows[i] -= term->first_row;
            sound &= rows[i] >= least && rows[i] < term->symbol.count;
        }
        if (!sound) seq_pages_fail(&index->container->pages, SEQ_CORRUPT);
        if (!proceed_by(index, &walk->work, count)) return false;
        seq_sequence_select_many(index->last, &term->symbol, rows, count);
        for (uint32_t i = 0; i < count; i++) rows[i] += rows[i] >= index->primary;
    }
    return true;
}

/* The reverse, for the end of some rows. */
static uint32_t step_before(const follower_walk *walk, uint32_t end) {
    const seq_self_index *index = walk->index;
    for (const phrase_term *term = walk->terms + walk->length; term-- > walk->terms;) {
        end = seq_pages_below(&index->container->pages, seq_row_in_last(index, end),
                              index->length + 1);
        end = term->first_row + seq_symbol_rank(index->last, &term->symbol, end);
    }
    return end;
}

/* Returns the symbol that a row starts with, and moves on past it. It is often one of the next. */
static uint32_t pass_symbol(follower_walk *walk, uint32_t row) {
    const seq_self_index *index = walk->index;
    for (int tries = 0; index->extras & SEQ_ANY_TABLE && tries < NEAR_SYMBOLS &&
                        row >= walk->symbol_end && walk->symbol < index->last->distinct;
         tries++) {
        walk->symbol_end = seq_first_row(index, ++walk->symbol);
        if (row < walk->symbol_end) return walk->symbol - 1;
    }
    walk->symbol = 1 + seq_runs_at(&index->first, seq_pages_below(&index->container->pages, row - 1,
                                                                  index->length));
    walk->symbol_end = seq_first_row(index, walk->symbol);
    return walk->symbol - 1;
}

/* Visits the followers that start in the first `window` rows that are `left`, and passes all their
 * rows. Returns how many there were, or 0 to stop. */
static uint32_t visit_window(follower_walk *walk, seq_rows *left, uint32_t window) {
    const seq_self_index *index = walk->index;
    seq_pages *pages = &index->container->pages;
    uint32_t rows[WIDEST_WINDOW];
    for (uint32_t i = 0; i < window; i++) rows[i] = left->first + i;
    if (!step_past(walk, rows, window)) return 0;
    uint32_t found = 0;
    for (uint32_t at = 0; at < window; found++) {
        uint32_t size = 1;
        if (rows[at] > 0) { /* or else the phrase ends the text */
            uint32_t symbol = pass_symbol(walk, rows[at]);
            uint32_t end = walk->symbol_end;
            while (at + size < window && rows[at + size] < end) size++;
            if (at + size == window && left->first + size < left->end)
                size += seq_pages_below(pages, step_before(walk, end) - left->first - size,
                                        left->end - left->first - size + 1);
            int64_t value = seq_intset_get(&index->first.values, symbol);
            if (pages->status != SEQ_OK || !walk->visit(walk->user, &value, &size, 1)) return 0;
        }
        at += size;
        left->first += size;
    }
    return found;
}

static void visit_rows(const seq_self_index *index, const int64_t *values, size_t count,
                       seq_rows left, seq_follower_visitor *visit, void *user) {
    seq_container *container = index->container;
    follower_walk walk = {.index = index, .length = count, .visit = visit, .user = user};
    walk.terms = seq_allocate(container->env, count, sizeof *walk.terms);
    if (!walk.terms) {
        seq_pages_fail(&container->pages, SEQ_NOMEM);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        uint32_t symbol;
        seq_intset_find(&index->first.values, values[i], &symbol);
        symbol = seq_pages_below(&container->pages, symbol, index->last->distinct);
        walk.terms[i] =
            (phrase_term){seq_sequence_find(index->last, symbol), seq_first_row(index, symbol)};
    }
    for (uint32_t window = 1; window > 0 && left.first < left.end;) {
        uint32_t found = visit_window(&walk, &left, SEQ_MIN(window, left.end - left.first));
        window = SEQ_MIN(GROWTH * found, WIDEST_WINDOW);
    }
    seq_free(container->env, walk.terms);
}

static void visit_list(const seq_self_index *index, uint32_t list, seq_follower_visitor *visit,
                       void *user) {
    seq_follower_reader reader;
    seq_follower_reader_start(&reader, &index->lists, list, &index->first.values, index->container);
    while (seq_follower_reader_next(&reader))
        if (!visit(user, reader.values, reader.counts, reader.count)) return;
}

void seq_self_index_followers(const seq_self_index *index, const int64_t *values, size_t count,
                              seq_follower_visitor *visit, void *user) {
    seq_container *container = index->container;
    seq_rows rows = seq_self_index_find(index, values, count);
    if (rows.first == rows.end || container->pages.status != SEQ_OK) return;
    uint32_t list;
    if (count <= SEQ_LONGEST_LISTED && rows.end - rows.first >= SEQ_FEWEST_LISTED_ROWS &&
        seq_intset_find(&index->lists.keys, seq_phrase_key(rows.first, count), &list))
        visit_list(index, seq_pages_below(&container->pages, list, index->lists.keys.count), visit,
                   user);
    else
        visit_rows(index, values, count, rows, visit, user);
}

void seq_self_index_values(const seq_self_index *index, seq_follower_visitor *visit, void *user) {
    uint32_t distinct = index->first.values.count;
    for (uint32_t first = 0; first < distinct; first += WIDEST_WINDOW) {
        int64_t values[WIDEST_WINDOW];
        int64_t starts[WIDEST_WINDOW + 1];
        uint32_t counts[WIDEST_WINDOW];
        uint32_t size = SEQ_MIN(distinct - first, WIDEST_WINDOW);
        seq_intset_decode(&index->first.values, first, size, values);
        seq_intset_decode(&index->first.starts, first, size + 1, starts);
        for (uint32_t i = 0; i < size; i++)
            counts[i] = (uint32_t)seq_distance(starts[i], starts[i + 1]);
        if (!seq_container_proceed(index->container, size) || !visit(user, values, counts, size))
            return;
    }
}

/* ---- Checking the stored lists ---- */

typedef struct comparison {
    seq_follower_reader stored;
    uint32_t taken; /* of its block */
    bool differs;
} comparison;

static bool has_more(comparison *both) {
    if (both->taken < both->stored.count) return true;
    both->taken = 0;
    return seq_follower_reader_next(&both->stored);
}

static bool compare_followers(void *user, const int64_t *values, const uint32_t *counts,
                              size_t size) {
    comparison *both = user;
    for (size_t i = 0; i < size && !both->differs; i++, both->taken++)
        both->differs = !has_more(both) || both->stored.values[both->taken] != values[i] ||
                        both->stored.counts[both->taken] != counts[i];
    return !both->differs;
}

/* The first values of a row's suffix, in an index that is sound. False if it has too few. */
static bool read_phrase(const seq_self_index *index, uint32_t row, size_t count, int64_t *values) {
    for (size_t i = 0; i < count; i++) {
        if (row == 0) return false;
        uint32_t symbol = seq_runs_at(&index->first, row - 1);
        values[i] = seq_intset_get(&index->first.values, symbol);
        row = seq_sequence_select_value(index->last, symbol, row - seq_first_row(index, symbol));
        if (index->container->pages.status != SEQ_OK) return false;
        row += row >= index->primary;
    }
    return true;
}

bool seq_self_index_lists_agree(const seq_self_index *index) {
    for (uint32_t list = 0; list < index->lists.keys.count; list++) {
        uint64_t key = (uint64_t)seq_intset_get(&index->lists.keys, list);
        uint64_t row = key / SEQ_LONGEST_LISTED;
        size_t count = key % SEQ_LONGEST_LISTED + 1;
        int64_t values[SEQ_LONGEST_LISTED];
        if (row > index->length || !read_phrase(index, (uint32_t)row, count, values)) return false;
        seq_rows rows = seq_self_index_find(index, values, count);
        if (rows.first != row) return false;
        comparison both = {0};
        seq_follower_reader_start(&both.stored, &index->lists, list, &index->first.values,
                                  index->container);
        visit_rows(index, values, count, rows, compare_followers, &both);
        if (both.differs || index->container->pages.status != SEQ_OK || has_more(&both))
            return false;
    }
    return true;
}

/* ---- The longest matches ----
 *
 * For each start within the current match, keep the rows of the phrase from there to the current
 * term. The next term is searched for backwards, which narrows those rows from the shortest phrase
 * on. Once one phrase keeps all its rows, because that term always follows it, so does every longer
 * one, and the search stops. It also stops at the first phrase that is left with none.
 *
 * Time: a pair of ranks each time that a phrase becomes rarer by growing, and one more a term. That
 * is a few for each term in text, however long the match. At worst, as in a run of one value, it is
 * the sum of the lengths.
 */

void seq_self_index_longest(const seq_self_index *index, const int64_t *values, size_t first,
                            size_t end, uint64_t *lengths, uint64_t *counts) {
    seq_container *container = index->container;
    seq_rows *from = seq_allocate_zeroed(container->env, end, sizeof *from);
    if (!from) {
        seq_pages_fail(&container->pages, SEQ_NOMEM);
        return;
    }
    uint64_t work = 0;
    for (size_t last = first, start = 0; last < end; last++) {
        size_t at = last;
        seq_rows rows = seq_self_index_find(index, &values[at], 1);
        while (rows.first < rows.end && rows.end - rows.first != from[at].end - from[at].first) {
            from[at] = rows;
            if (at == start) break;
            rows = seq_self_index_prepend(index, values[--at], rows);
        }
        if (rows.first == rows.end) start = at + 1;
        lengths[last - first] = last + 1 - start;
        counts[last - first] = start <= last ? from[start].end - from[start].first : 0;
        if (!proceed_by(index, &work, last + 1 - at)) break;
    }
    seq_free(container->env, from);
}
