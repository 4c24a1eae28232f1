/* The scalar functions on self-indexes. */
#include "func/fm/self_index.h"

#include "base/json.h"
#include "func/query_terms.h"
#include "func/scalar.h"

enum {
    EXTRACT_BATCH = 1 << 16
};

cell self_index_cell(const source *text, int64_t value) {
    seq_vocabulary *words = self_index_of(text)->words;
    return words ? text_cell(seq_vocabulary_get(words, (uint64_t)value)) : integer_cell(value);
}

bool self_index_value(const source *text, const cell *given, int64_t *value) {
    seq_vocabulary *words = self_index_of(text)->words;
    if (given->type != (words ? CELL_TEXT : CELL_INTEGER)) return false;
    uint32_t id = 0;
    bool known = !words || seq_vocabulary_find(words, cell_text(given), &id);
    *value = words ? id : given->integer;
    return known;
}

int64_t *argument_phrase(const call *from, int index, const source *text, size_t *count) {
    seq_vocabulary *words = self_index_of(text)->words;
    terms phrase = {0};
    /* An empty text is of neither type. */
    size_t given = argument_terms(from, index,
                                  self_index_of(text)->length == 0 ? CELL_NULL
                                  : words                          ? CELL_TEXT
                                                                   : CELL_INTEGER,
                                  &phrase);
    int64_t *values = failed(from->conn) ? NULL : allocate(from->conn, given + 1, sizeof *values);
    *count = values ? given : 0;
    for (size_t i = 0; i < *count; i++)
        if (i >= phrase.count || !self_index_value(text, &phrase.items[i].word.value, &values[i]))
            values[i] = -1;
    terms_free(&phrase);
    return values;
}

static void sql_count(const call *from, source *text) {
    if (argument_is_null(from, 1)) return;
    size_t count;
    int64_t *phrase = argument_phrase(from, 1, text, &count);
    seq_rows rows = seq_self_index_find(self_index_of(text), phrase, count);
    sqlite3_free(phrase);
    if (self_index_settle(text)) sqlite3_result_int64(from->context, rows.end - rows.first);
}

static void sql_extract(const call *from, source *text) {
    const seq_self_index *index = self_index_of(text);
    range left = range_intersect(argument_range(from, 1), (range){1, index->length});
    uint32_t total = range_is_empty(left) ? 0 : (uint32_t)(left.last - left.first + 1);
    if (!json_may_fit(from->conn, total)) return;
    int64_t *values = allocate(from->conn, SEQ_MIN(total, EXTRACT_BATCH), sizeof *values);
    sqlite3_str *out = sqlite3_str_new(from->conn->db);
    sqlite3_str_appendchar(out, 1, '[');
    for (uint32_t done = 0; done < total && !sqlite3_str_errcode(out); done += EXTRACT_BATCH) {
        uint32_t count = SEQ_MIN(total - done, EXTRACT_BATCH);
        if (!connection_work(from->conn, count)) break;
        seq_self_index_extract(index, (uint32_t)left.first - 1 + done, count, values);
        for (uint32_t i = 0; self_index_settle(text) && i < count; i++) {
            if (done + i > 0) sqlite3_str_appendchar(out, 1, ',');
            cell value = self_index_cell(text, values[i]);
            json_append(out, &value);
        }
    }
    sqlite3_free(values);
    sqlite3_str_appendchar(out, 1, ']');
    json_result(from->conn, from->context, out);
}

static void sql_psi(const call *from, source *text) {
    int64_t *psi = seq_self_index_psi(self_index_of(text));
    if (self_index_settle(text))
        result_sequence(from, SEQ_KIND_PERMUTATION, psi, (size_t)self_index_of(text)->length + 1,
                        &(seq_options){0});
    sqlite3_free(psi);
}

const function self_index_functions[] = {
    {"fm_build", 1, 2, PURE_FUNCTION, .step = self_index_step, .finish = self_index_finish},
    {"fm_count", 2, 2, .query = sql_count, .kinds = SELF_INDEX_ONLY},
    {"fm_extract", 1, 3, SQLITE_RESULT_SUBTYPE, .query = sql_extract, .kinds = SELF_INDEX_ONLY},
    {"fm_psi", 1, 1, .query = sql_psi, .kinds = SELF_INDEX_ONLY},
    {0}};
