/*
 * seq_docs(source, docs, terms, mode) and seq_match(source, docs, query, tokenizer). They differ
 * only in how they come by their query.
 *
 * ORDER BY score DESC finds as many documents as LIMIT and OFFSET ask for. Where SQLite does not
 * pass those on, seq_match finds the best 32, and then 32 times as many in each later pass
 * (search/best.h). seq_docs instead ranks every match before its first row, so that no later write
 * shows.
 *
 * Space: about 1 MiB. A phrase, a prefix or NEAR takes up to 60 bytes for each occurrence in a
 * batch of documents, and a prefix 130 for each of its words. Ranking takes 40 bytes and the `doc`
 * for each document that a pass keeps.
 */
#include "func/query_terms.h"
#include "func/tvf.h"
#include "search/best.h"
#include "search/syntax.h"

enum {
    DOC,
    HITS,
    SCORE
};

typedef struct docs_cursor {
    tvf_cursor base;
    query tree;
    tokenizer splitter;
    documents docs;
    search job;
    bool is_weighed;
    range rowids; /* of the documents that the WHERE clause leaves */
    cell name;    /* of the current document, unless that is an integer or is ranked */
    ranking best;
    unsigned steps; /* that this search may still spend on expansions */
} docs_cursor;

/* ---- Queries ---- */

static bool argument_mode(const call *from, int index, node_kind *mode) {
    static const char *const names[] = {"all", "any", "phrase"};
    static const node_kind kinds[] = {NODE_AND, NODE_OR, NODE_PHRASE};
    seq_text name = {"all", 3};
    if (from->argv[index] && !argument_text(from, index, "mode", &name)) return false;
    for (size_t i = 0; i < SEQ_COUNT_OF(names); i++) {
        *mode = kinds[i];
        if (seq_text_is(name, names[i])) return true;
    }
    fail(from->conn, SQLITE_ERROR, "mode must be all, any or phrase, not %z", describe_text(name));
    return false;
}

static void read_terms(docs_cursor *cursor, const call *from, cell_type type) {
    terms words = {0};
    node_kind mode;
    argument_terms(from, 2, type, &words);
    if (argument_mode(from, 3, &mode)) query_of_terms(from->conn, &cursor->tree, &words, mode);
    terms_free(&words);
}

/* Numbers need no tokenizer, which would drop their signs and points. */
static void read_query(docs_cursor *cursor, const call *from, cell_type type) {
    seq_text text;
    seq_text name = DEFAULT_TOKENIZER;
    bool tokenizes = type == CELL_TEXT || from->argv[3];
    if (!argument_text(from, 2, "query", &text) ||
        (from->argv[3] && !argument_text(from, 3, "tokenizer", &name)) ||
        (tokenizes && !tokenizer_choose(from->conn, &cursor->splitter, name)))
        return;
    query_parse(from->conn, &cursor->tree, text, type, tokenizes ? &cursor->splitter : NULL);
}

/* Checks the documents, and looks the terms up. */
static bool prepare(docs_cursor *cursor) {
    const source *text = cursor->base.sources[0].opened;
    const source *docs = cursor->base.sources[1].opened;
    cursor->docs = (documents){docs->rows, docs->column};
    if (!failed(text->conn) && documents_check(&cursor->docs, text->rows))
        query_resolve(&cursor->tree, text->rows, text->column);
    return !failed(text->conn);
}

/* All that depends on the arguments alone. A join that varies only `doc` does it once. */
static void take_arguments(docs_cursor *cursor, const call *from) {
    query_free(&cursor->tree);
    cursor->is_weighed = false;
    (cursor->base.spec == &match_function ? read_query : read_terms)(
        cursor, from, source_type(cursor->base.sources[0].opened));
    if (!prepare(cursor)) query_free(&cursor->tree);
}

/* ---- In the order of the documents ---- */

/* A name is copied at once, since its rows may be gone by the time it is needed. */
static void read_name(docs_cursor *cursor) {
    if (cursor->base.done || documents_are_integers(&cursor->docs)) return;
    cell_free(&cursor->name);
    cursor->name = documents_name(&cursor->docs, cursor->job.found.rowids[cursor->base.at].first);
}

static void find_more(docs_cursor *cursor) {
    search *job = &cursor->job;
    tvf_cursor *base = &cursor->base;
    base->at = 0;
    base->done = !search_next(job);
    base->keys = job->found.values;
    base->key_count = documents_are_integers(&cursor->docs) ? job->found.count : 0;
    read_name(cursor);
}

static void find_first(docs_cursor *cursor, range rowids) {
    search_start(&cursor->job, cursor->docs, cursor->tree.root, rowids);
    find_more(cursor);
}

static void next_in_order(docs_cursor *cursor) {
    tvf_cursor *base = &cursor->base;
    if (tvf_sources_changed(base)) {
        if (!prepare(cursor)) return;
        cell doc = base->key_count > 0 ? integer_cell(base->keys[base->at]) : cursor->name;
        find_first(cursor, range_intersect(cursor->rowids, documents_after(&cursor->docs, doc)));
    } else if (++base->at == cursor->job.found.count) {
        find_more(cursor);
    } else {
        read_name(cursor);
    }
}

/* ---- The best first ---- */

/* Where one pass gives every row that is read, no later write shows in them. seq_docs promises
 * that even with no LIMIT to go by. */
static size_t wanted_at_first(const tvf_cursor *base) {
    if (base->most_read == UINT64_MAX && base->spec == &match_function) return 0;
    return (size_t)SEQ_MIN(SEQ_MAX(base->most_read, 1), SIZE_MAX);
}

static void rank_more(docs_cursor *cursor, bool has_changed) {
    search_start(&cursor->job, cursor->docs, cursor->tree.root, cursor->rowids);
    if (has_changed)
        ranking_finish(&cursor->best, &cursor->job);
    else
        ranking_pass(&cursor->best, &cursor->job, wanted_at_first(&cursor->base));
    cursor->base.at = 0;
    cursor->base.done = cursor->best.count == 0;
}

/* The weights stay as they were, so that a change to some documents does not move the others. */
static void next_best(docs_cursor *cursor) {
    tvf_cursor *base = &cursor->base;
    base->done = ++base->at == cursor->best.count;
    if (!base->done || !ranking_may_have_more(&cursor->best)) return;
    bool has_changed = tvf_sources_changed(base);
    if (!has_changed || prepare(cursor)) rank_more(cursor, has_changed);
}

/* ---- The functions ---- */

static void start_search(docs_cursor *cursor, const call *from) {
    tvf_cursor *base = &cursor->base;
    search *job = &cursor->job;
    if (!base->repeats) take_arguments(cursor, from);
    if (!cursor->tree.root) return;
    job->wants_rowids = base->best_first || !documents_are_integers(&cursor->docs);
    job->wants_hits = base->columns_used >> HITS & 1;
    job->wants_scores = base->best_first || base->columns_used >> SCORE & 1;
    if (job->wants_scores && !cursor->is_weighed)
        search_weigh(job, cursor->docs, cursor->tree.root);
    cursor->is_weighed |= job->wants_scores;
    cursor->rowids = range_intersect(table_bounds(cursor->docs.rows),
                                     documents_rowids(&cursor->docs, &base->values));
    ranking_free(&cursor->best);
    if (base->best_first)
        rank_more(cursor, false);
    else
        find_first(cursor, cursor->rowids);
}

static void docs_start(tvf_cursor *base, const call *from) {
    docs_cursor *cursor = (docs_cursor *)base;
    cursor->steps = SEQ_STEPS_OF_QUERY;
    unsigned *outer = seq_ration_steps(base->conn->cache, &cursor->steps);
    start_search(cursor, from);
    seq_ration_steps(base->conn->cache, outer);
}

static void docs_next(tvf_cursor *base) {
    docs_cursor *cursor = (docs_cursor *)base;
    unsigned *outer = seq_ration_steps(base->conn->cache, &cursor->steps);
    (base->best_first ? next_best : next_in_order)(cursor);
    seq_ration_steps(base->conn->cache, outer);
}

static cell_type docs_type(const tvf_cursor *base) {
    return source_type(base->sources[1].opened);
}

static int64_t docs_position(const tvf_cursor *base) {
    const docs_cursor *cursor = (const docs_cursor *)base;
    const document_list *found = &cursor->job.found;
    if (!base->best_first)
        return base->key_count > 0 ? found->values[base->at] : found->rowids[base->at].first;
    const ranked_doc *ranked = &cursor->best.items[base->at];
    return ranked->name.type == CELL_INTEGER ? ranked->name.integer : ranked->rowid;
}

static void docs_column(tvf_cursor *base, sqlite3_context *context, int column) {
    const docs_cursor *cursor = (docs_cursor *)base;
    const document_list *found = &cursor->job.found;
    const ranked_doc *ranked = base->best_first ? &cursor->best.items[base->at] : NULL;
    if (column == HITS)
        sqlite3_result_int64(context, (int64_t)(ranked ? ranked->hits : found->hits[base->at]));
    else if (column == SCORE)
        sqlite3_result_double(context, ranked ? ranked->score : found->scores[base->at]);
    else /* the scaffolding gives a batch of integers itself */
        cell_result(context, ranked ? &ranked->name : &cursor->name);
}

static void docs_close(tvf_cursor *base) {
    docs_cursor *cursor = (docs_cursor *)base;
    query_free(&cursor->tree);
    tokenizer_free(&cursor->splitter);
    search_free(&cursor->job);
    ranking_free(&cursor->best);
    cell_free(&cursor->name);
}

#define DOCS_ENTRIES                                                                               \
    .columns = "doc, hits INTEGER, score REAL", .column_count = 3, .required_arguments = 3,        \
    .source_count = 2, .score_column = SCORE, .takes_limit = true, .key_type = docs_type,          \
    .cost = {.rows = 100, .start = 50, .each = 10}, .cursor_size = sizeof(docs_cursor),            \
    .start = docs_start, .next = docs_next, .position = docs_position, .column = docs_column,      \
    .close = docs_close

const tvf docs_function = {
    .name = "seq_docs", .arguments = {"source", "docs", "terms", "mode"}, DOCS_ENTRIES};

/* As in FTS5, the rowid is the document. */
const tvf match_function = {.name = "seq_match",
                            .arguments = {"source", "docs", "query", "tokenizer"},
                            .has_own_rowids = true,
                            DOCS_ENTRIES};
