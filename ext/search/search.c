#include "search/search.h"

#include <math.h>

#include "bits/sort.h"

enum {
    FIRST_WANT = 64,
    WANT_GROWTH = 4,
    MOST_WANT = 4096,
    MAX_SETS = 8
};

bool progress_window(progress *state, terms *query, size_t count, range *window) {
    connection *conn = query->items->word.rows->conn;
    state->want = state->want > 0 ? SEQ_MIN(state->want * WANT_GROWTH, MOST_WANT) : FIRST_WANT;
    if (range_is_empty(state->left) || !connection_work(conn, state->want + count)) return false;
    state->new_rarest = terms_order(query, state->left.first);
    *window = terms_window(query, count, state->left, state->want);
    return !failed(conn);
}

/* ---- BM25, with FTS5's constants ---- */

static double rarity(double documents_in_all, double documents_with) {
    double weight = log((documents_in_all - documents_with + 0.5) / (documents_with + 0.5));
    return weight > 0 ? weight : 1e-6;
}

static double bm25(double weight, double occurrences, double relative_length) {
    const double k1 = 1.2;
    const double b = 0.75;
    return weight * occurrences * (k1 + 1) / (occurrences + k1 * (1 - b + b * relative_length));
}

/* Adds found->counts to the hits and the scores. */
static void add_counts(search *hunt, size_t offset) {
    document_list *found = &hunt->found;
    for (size_t i = 0; i < found->count; i++) found->hits[i] += found->counts[i];
    for (size_t i = 0; hunt->scoring && i < found->count; i++) {
        if (found->counts[i] == 0) continue;
        double length = (double)table_rows_in(hunt->docs.rows, found->rowids[i]);
        found->scores[i] += bm25(hunt->scoring->of_term[offset], (double)found->counts[i],
                                 length / hunt->scoring->average_length);
    }
}

static void clear_results(document_list *found) {
    for (size_t i = 0; i < found->count; i++) {
        found->hits[i] = 0;
        found->scores[i] = 0;
    }
}

/* ---- Candidates ---- */

/* Lists the documents in the window that hold any of the `count` rarest terms. Where those are
 * frequent it lists all of its documents instead, and returns false. */
static bool find_candidates(search *hunt, size_t count, const doc_window *window) {
    const query_term *items = hunt->query->items;
    uint64_t occurrences = 0;
    for (size_t i = 0; window->plain && i < count; i++) {
        uint64_t own = 0;
        if (items[i].times > 0) term_count(&items[i].word, &window->rowids, 1, &own);
        occurrences += own;
    }
    if (window->plain &&
        occurrences > (uint64_t)(window->last_run - window->first_run + 1) * count) {
        documents_within(window, NULL, 0, &hunt->found);
        return false;
    }
    rowid_list *rowids = &hunt->rowids;
    rowids->count = 0;
    for (size_t i = 0; i < count; i++)
        if (items[i].times > 0) term_list(&items[i].word, window->rowids, rowids);
    connection *conn = hunt->docs.rows->conn;
    if (count > 1)
        core_ok(conn, seq_sort_integers(&conn->quiet_env, rowids->items, rowids->count), NULL);
    documents_of(window, rowids, &hunt->found);
    return true;
}

/* The window's index, if it has one and the text there is as the segment has it. */
static doc_index *index_for_sets(const search *hunt, const doc_window *window) {
    if (!window->plain || overlay_touches(&hunt->query->items->word.rows->changes, window->rowids))
        return NULL;
    return doc_index_of(window->seg, hunt->docs.column, 0);
}

/* The sets of the rarest terms, as far as they have them. Returns how many terms that covers. */
static size_t find_sets(const search *hunt, const doc_window *window, const uint64_t **sets) {
    const terms *query = hunt->query;
    doc_index *index = index_for_sets(hunt, window);
    uint64_t work = SEQ_MIN(hunt->state.want, (uint64_t)window->last_run - window->first_run);
    size_t covered = 0;
    while (index && covered < SEQ_MIN(query->count, MAX_SETS) &&
           (sets[covered] = doc_index_set(index, window->seg, &query->items[covered].word,
                                          covered == 0 ? work : 0)))
        covered++;
    return covered;
}

static bool holds_terms(const terms *query, size_t count, range rowids) {
    uint64_t occurrences = 1;
    for (size_t i = 0; i < count && occurrences > 0; i++)
        term_count(&query->items[i].word, &rowids, 1, &occurrences);
    return occurrences > 0;
}

/* Tests the first and the last document for the `count` rarest terms, as the sets did the rest. */
static void test_ends(search *hunt, size_t count) {
    document_list *found = &hunt->found;
    if (found->count > 1 && !holds_terms(hunt->query, count, found->rowids[found->count - 1]))
        found->count--;
    if (found->count == 0 || holds_terms(hunt->query, count, found->rowids[0])) return;
    found->count--;
    memmove(found->rowids, found->rowids + 1, found->count * sizeof *found->rowids);
    memmove(found->values, found->values + 1, found->count * sizeof *found->values);
}

/* Takes the window, and the rest of its last candidate, off what is left. */
static void pass_window(search *hunt, range window) {
    const document_list *found = &hunt->found;
    int64_t last =
        found->count > 0 ? SEQ_MAX(window.last, found->rowids[found->count - 1].last) : window.last;
    hunt->state.left = range_intersect(hunt->state.left, range_after(last));
}

/* ---- The modes ---- */

static void count_terms(search *hunt) {
    document_list *found = &hunt->found;
    clear_results(found);
    for (size_t i = 0; i < hunt->query->count; i++) {
        const query_term *item = &hunt->query->items[i];
        if (item->times == 0) continue;
        term_count(&item->word, found->rowids, found->count, found->counts);
        add_counts(hunt, item->offset);
    }
}

/* Keeps the documents that hold a term. */
static void keep_holders(search *hunt, const doc_window *window, const term *word) {
    document_list *found = &hunt->found;
    doc_index *index = index_for_sets(hunt, window);
    const uint64_t *set =
        index && found->count > 2 ? doc_index_set(index, window->seg, word, found->count) : NULL;
    if (set) {
        size_t last = found->count - 1;
        for (size_t i = 1; i < last; i++) {
            uint32_t run = doc_index_run_of(index, window->seg, found->rowids[i].first);
            found->counts[i] = set[run / 64] >> run % 64 & 1;
        }
        term_count(word, found->rowids, 1, found->counts);
        term_count(word, found->rowids + last, 1, found->counts + last);
    } else {
        term_count(word, found->rowids, found->count, found->counts);
    }
    document_list_keep(found, found->counts, false);
}

static void match_all(search *hunt, range window) {
    document_list *found = &hunt->found;
    /* Earlier windows may have passed over the start of this document, for want of another term. */
    range first = hunt->state.new_rarest ? documents_first(&hunt->docs, window.first) : EMPTY_RANGE;
    if (first.first < window.first) window = first;

    doc_window docs = documents_open_window(&hunt->docs, window);
    const uint64_t *sets[MAX_SETS];
    size_t by_sets = find_sets(hunt, &docs, sets);
    size_t tested = by_sets;
    if (by_sets > 0)
        documents_within(&docs, sets, by_sets, found);
    else
        tested = find_candidates(hunt, 1, &docs);
    pass_window(hunt, window);
    if (by_sets > 0) test_ends(hunt, by_sets);
    for (size_t i = tested; i < hunt->query->count && found->count > 0; i++)
        if (hunt->query->items[i].times > 0) keep_holders(hunt, &docs, &hunt->query->items[i].word);
    documents_close_window(&docs);
    if (hunt->wants_hits || hunt->scoring) count_terms(hunt);
}

static void match_any(search *hunt, range window) {
    doc_window docs = documents_open_window(&hunt->docs, window);
    bool have_one = find_candidates(hunt, hunt->query->count, &docs);
    documents_close_window(&docs);
    pass_window(hunt, window);
    if (have_one && !hunt->wants_hits && !hunt->scoring) return;
    count_terms(hunt);
    document_list_keep(&hunt->found, hunt->found.hits, true);
}

static void match_phrase(search *hunt, range window) {
    document_list *found = &hunt->found;
    rowid_list *starts = &hunt->rowids;
    starts->count = 0;
    terms_find_phrase(hunt->query, window, starts);
    doc_window docs =
        starts->count > 0 ? documents_open_window(&hunt->docs, window) : (doc_window){0};
    documents_of(&docs, starts, found);
    documents_close_window(&docs);
    pass_window(hunt, window);
    if (found->count == 0) return;
    range rest = range_intersect(found->rowids[found->count - 1], range_after(window.last));
    terms_find_phrase(hunt->query, rest, starts);

    document_list_count(found, starts, (int64_t)hunt->query->count - 1);
    bool with_results = hunt->wants_hits || hunt->scoring;
    if (with_results) {
        clear_results(found);
        add_counts(hunt, 0);
    }
    document_list_keep(found, found->counts, with_results);
}

bool search_next(search *hunt) {
    static void (*const matchers[])(search *, range) = {
        [SEARCH_ALL] = match_all, [SEARCH_ANY] = match_any, [SEARCH_PHRASE] = match_phrase};
    size_t leaders = hunt->mode == SEARCH_ANY ? hunt->query->count : 1;
    hunt->found.count = 0;
    if (terms_present(hunt->query) < (hunt->mode == SEARCH_ANY ? 1 : hunt->query->count))
        return false;
    for (range window;
         hunt->found.count == 0 && progress_window(&hunt->state, hunt->query, leaders, &window);)
        matchers[hunt->mode](hunt, window);
    return hunt->found.count > 0 && !failed(hunt->docs.rows->conn);
}

void search_free(search *hunt) {
    document_list_free(&hunt->found);
    sqlite3_free(hunt->rowids.items);
    hunt->rowids = (rowid_list){0};
}

/* ---- Weights ---- */

static double documents_matching(const search *hunt, terms *query, search_mode mode) {
    search count = {.query = query, .docs = hunt->docs, .mode = mode, .state.left = WHOLE_RANGE};
    uint64_t total = 0;
    while (search_next(&count)) total += count.found.count;
    search_free(&count);
    return (double)total;
}

weights search_weights(const search *hunt) {
    terms *query = hunt->query;
    table *rows = hunt->docs.rows;
    double in_all = fmax((double)documents_count(&hunt->docs), 1);
    weights result = {.average_length = (double)table_length(rows) / in_all,
                      .of_term = allocate_zeroed(rows->conn, query->count, sizeof(double))};
    if (!result.of_term) return result;
    if (hunt->mode == SEARCH_PHRASE) {
        result.of_term[0] = rarity(in_all, documents_matching(hunt, query, SEARCH_PHRASE));
        return result;
    }
    for (size_t i = 0; i < query->count; i++) {
        query_term *item = &query->items[i];
        if (item->times == 0) continue;
        /* As in FTS5, a term that is given twice scores twice. */
        double with = documents_matching(hunt, &(terms){.items = item, .count = 1}, SEARCH_ALL);
        result.of_term[item->offset] = (double)item->times * rarity(in_all, with);
    }
    return result;
}
