#include "rows/position_set.h"

#include "bits/word.h"

static position_page page_at(const position_set *set, uint32_t position) {
    uint32_t index = position / POSITIONS_PER_PAGE;
    return index < set->page_count ? set->pages[index] : (position_page){0};
}

static uint64_t *word_in_page(position_page page, uint32_t position) {
    return &page.words[position % POSITIONS_PER_PAGE / 64];
}

/* The bits of a stretch that lie in the word of its first position. */
static uint64_t first_word_mask(seq_stretch within) {
    return seq_low_mask(SEQ_MIN(seq_stretch_size(within), 64)) << within.first % 64;
}

static uint32_t next_multiple(uint32_t position, uint32_t unit) {
    return position - position % unit + unit;
}

bool position_set_add(connection *conn, position_set *set, uint32_t rows, seq_stretch added) {
    if (!set->pages) {
        uint32_t count = rows / POSITIONS_PER_PAGE + 1;
        set->pages = allocate_zeroed(conn, count, sizeof *set->pages);
        if (!set->pages) return false;
        set->page_count = count;
    }
    for (; added.first < added.end; added.first = next_multiple(added.first, 64)) {
        position_page *page = &set->pages[added.first / POSITIONS_PER_PAGE];
        if (!page->words) page->words = allocate_zeroed(conn, POSITIONS_PER_PAGE / 64, 8);
        uint64_t mask = first_word_mask(added);
        if (!page->words || *word_in_page(*page, added.first) & mask) return false;
        *word_in_page(*page, added.first) |= mask;
        uint32_t count = SEQ_MIN(seq_stretch_size(added), 64 - added.first % 64);
        page->count += count;
        set->count += count;
    }
    return true;
}

void position_set_remove(position_set *set, uint32_t position) {
    position_page *page = &set->pages[position / POSITIONS_PER_PAGE];
    *word_in_page(*page, position) &= ~((uint64_t)1 << position % 64);
    page->count--;
    set->count--;
}

void position_set_copy(connection *conn, position_set *copy, const position_set *set) {
    uint32_t rows = set->page_count * POSITIONS_PER_PAGE - 1;
    for (seq_stretch run = {0}; set->count > 0 && !failed(conn);) {
        run = position_set_next_run(set, (seq_stretch){run.end, rows});
        if (run.first == run.end) break;
        position_set_add(conn, copy, rows, run);
    }
}

void position_set_free(position_set *set) {
    for (uint32_t i = 0; i < set->page_count; i++) sqlite3_free(set->pages[i].words);
    sqlite3_free(set->pages);
    *set = (position_set){0};
}

uint32_t position_set_count(const position_set *set, seq_stretch within) {
    uint32_t count = 0;
    while (within.first < within.end && set->count > 0) {
        position_page page = page_at(set, within.first);
        bool is_whole = page.count == 0 || (within.first % POSITIONS_PER_PAGE == 0 &&
                                            seq_stretch_size(within) >= POSITIONS_PER_PAGE);
        count += is_whole
                     ? page.count
                     : seq_count_ones(*word_in_page(page, within.first) & first_word_mask(within));
        within.first = next_multiple(within.first, is_whole ? POSITIONS_PER_PAGE : 64);
    }
    return count;
}

uint32_t position_set_next(const position_set *set, seq_stretch within) {
    while (within.first < within.end && set->count > 0) {
        position_page page = page_at(set, within.first);
        uint64_t found =
            page.count > 0 ? *word_in_page(page, within.first) & first_word_mask(within) : 0;
        if (found) return within.first - within.first % 64 + seq_trailing_zeros(found);
        within.first = next_multiple(within.first, page.count > 0 ? 64 : POSITIONS_PER_PAGE);
    }
    return within.end;
}

uint32_t position_set_next_gap(const position_set *set, seq_stretch within) {
    while (within.first < within.end) {
        position_page page = page_at(set, within.first);
        if (page.count == 0) return within.first;
        uint64_t found = ~*word_in_page(page, within.first) & first_word_mask(within);
        if (found) return within.first - within.first % 64 + seq_trailing_zeros(found);
        within.first =
            next_multiple(within.first, page.count < POSITIONS_PER_PAGE ? 64 : POSITIONS_PER_PAGE);
    }
    return within.end;
}

seq_stretch position_set_trim(const position_set *set, seq_stretch within) {
    within.first = position_set_next_gap(set, within);
    while (within.first < within.end && position_set_has(set, within.end - 1)) {
        uint32_t last = within.end - 1;
        position_page page = page_at(set, last);
        uint64_t gaps = ~*word_in_page(page, last) & seq_low_mask(last % 64 + 1);
        within.end = page.count == POSITIONS_PER_PAGE ? last - last % POSITIONS_PER_PAGE
                                                      : last - last % 64 + seq_bit_width(gaps);
    }
    return within;
}
