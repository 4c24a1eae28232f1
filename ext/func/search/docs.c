/* seq_docs(source, docs, terms, mode) */
#include "func/query_terms.h"
#include "func/tvf.h"
#include "search/search.h"

enum {
    DOC,
    HITS,
    SCORE
};

typedef struct docs_cursor {
    tvf_cursor base;
    terms query;
    weights scoring;
    search hunt;
    range rowids; /* of the documents that the WHERE clause leaves */
    cell name;    /* of the current document, unless that is an integer */
} docs_cursor;

static bool argument_mode(const call *from, int index, search_mode *mode) {
    static const char *const names[] = {
        [SEARCH_ALL] = "all", [SEARCH_ANY] = "any", [SEARCH_PHRASE] = "phrase"};
    seq_text name = {"all", 3};
    if (from->argv[index] && !argument_text(from, index, "mode", &name)) return false;
    for (size_t i = 0; i < SEQ_COUNT_OF(names); i++) {
        *mode = (search_mode)i;
        if (seq_text_is(name, names[i])) return true;
    }
    fail(from->conn, SQLITE_ERROR, "mode must be all, any or phrase, not %z", describe_text(name));
    return false;
}

/* Checks the documents, and looks the terms up. */
static bool prepare(docs_cursor *cursor) {
    const source *text = cursor->base.sources[0].opened;
    const source *docs = cursor->base.sources[1].opened;
    cursor->hunt.docs = (documents){docs->rows, docs->column};
    if (!failed(text->conn) && documents_check(&cursor->hunt.docs, text->rows))
        terms_resolve(&cursor->query, text->rows, text->column);
    return !failed(text->conn);
}

/* Whether the search's raw values are the documents' own. */
static bool has_integers(const documents *docs) {
    return table_cell_type(docs->rows, docs->column) == CELL_INTEGER;
}

/* A name is copied at once, since its rows may be gone by the time it is needed. */
static void read_name(docs_cursor *cursor) {
    const documents *docs = &cursor->hunt.docs;
    if (cursor->base.done || has_integers(docs)) return;
    cell_free(&cursor->name);
    row_place place;
    if (!table_locate(docs->rows, cursor->hunt.found.rowids[cursor->base.at].first, &place)) return;
    cell read = table_read(docs->rows, &place, docs->column);
    cursor->name = cell_copy(docs->rows->conn, &read);
}

static void find_more(docs_cursor *cursor) {
    search *hunt = &cursor->hunt;
    tvf_cursor *base = &cursor->base;
    base->at = 0;
    base->done = !search_next(hunt);
    base->keys = hunt->found.values;
    base->key_count = has_integers(&hunt->docs) ? hunt->found.count : 0;
    read_name(cursor);
}

/* All that depends on the arguments alone. A join that varies only `doc` does it once. */
static void take_arguments(docs_cursor *cursor, const call *from) {
    search *hunt = &cursor->hunt;
    terms_free(&cursor->query);
    sqlite3_free(cursor->scoring.of_term);
    cursor->scoring = (weights){0};
    argument_terms(from, 2, source_type(cursor->base.sources[0].opened), &cursor->query);
    hunt->query = &cursor->query;
    if (!argument_mode(from, 3, &hunt->mode)) terms_free(&cursor->query);
    if (!prepare(cursor)) terms_free(&cursor->query);
}

static void docs_start(tvf_cursor *base, const call *from) {
    docs_cursor *cursor = (docs_cursor *)base;
    search *hunt = &cursor->hunt;
    if (!base->repeats) take_arguments(cursor, from);
    if (cursor->query.count == 0) return;
    bool scored = base->columns_used >> SCORE & 1;
    if (scored && !cursor->scoring.of_term) cursor->scoring = search_weights(hunt);
    hunt->scoring = scored ? &cursor->scoring : NULL;
    hunt->wants_hits = base->columns_used >> HITS & 1;
    cursor->rowids = range_intersect(table_bounds(hunt->docs.rows),
                                     documents_rowids(&hunt->docs, &base->values));
    hunt->state = (progress){.left = cursor->rowids};
    find_more(cursor);
}

static void docs_next(tvf_cursor *base) {
    docs_cursor *cursor = (docs_cursor *)base;
    search *hunt = &cursor->hunt;
    if (tvf_sources_changed(base)) {
        if (!prepare(cursor)) return;
        cell doc = base->key_count > 0 ? integer_cell(base->keys[base->at]) : cursor->name;
        range rest = documents_after(&hunt->docs, doc);
        hunt->state = (progress){.left = range_intersect(cursor->rowids, rest)};
        find_more(cursor);
    } else if (++cursor->base.at == hunt->found.count) {
        find_more(cursor);
    } else {
        read_name(cursor);
    }
}

static cell_type docs_type(const tvf_cursor *base) {
    return source_type(base->sources[1].opened);
}

static int64_t docs_position(const tvf_cursor *base) {
    const docs_cursor *cursor = (const docs_cursor *)base;
    return cursor->hunt.found.rowids[cursor->base.at].first;
}

static void docs_column(tvf_cursor *base, sqlite3_context *context, int column) {
    docs_cursor *cursor = (docs_cursor *)base;
    const document_list *found = &cursor->hunt.found;
    if (column == HITS) {
        sqlite3_result_int64(context, (int64_t)found->hits[cursor->base.at]);
    } else if (column == SCORE) {
        sqlite3_result_double(context, found->scores[cursor->base.at]);
    } else {
        cell_result(base->conn, context, &cursor->name); /* the scaffolding gives integers */
    }
}

static void docs_close(tvf_cursor *base) {
    docs_cursor *cursor = (docs_cursor *)base;
    terms_free(&cursor->query);
    sqlite3_free(cursor->scoring.of_term);
    search_free(&cursor->hunt);
    cell_free(&cursor->name);
}

const tvf docs_function = {.name = "seq_docs",
                           .columns = "doc, hits INTEGER, score REAL",
                           .column_count = 3,
                           .arguments = {"source", "docs", "terms", "mode"},
                           .required_arguments = 3,
                           .source_count = 2,
                           .key_type = docs_type,
                           .cost = {.rows = 100, .start = 50, .each = 10},
                           .cursor_size = sizeof(docs_cursor),
                           .start = docs_start,
                           .next = docs_next,
                           .position = docs_position,
                           .column = docs_column,
                           .close = docs_close};
