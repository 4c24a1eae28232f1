#include "func/query_terms.h"

#include "base/json.h"
#include "base/number.h"

void argument_terms(const call *from, int index, cell_type type, terms *query) {
    seq_text text;
    if (!argument_text(from, index, "terms", &text)) return;
    json_reader reader = json_start(from->conn, text);
    for (json_item item; json_next(&reader, &item);) {
        bool is_text = type == CELL_TEXT || (type == CELL_NULL && item.type == JSON_STRING);
        cell value = is_text ? text_cell(item.text) : integer_cell(0);
        if (is_text ? item.type == JSON_STRING
                    : item.type != JSON_OTHER && text_is_integer(item.text, &value.integer))
            terms_add(from->conn, query, &value);
        else
            fail(from->conn, SQLITE_ERROR, "term %llu must be %s, as the source is, not %z",
                 (unsigned long long)reader.count, is_text ? "text" : "an integer",
                 json_describe(&item));
    }
    json_finish(&reader);
    if (type == CELL_NULL) terms_free(query);
}
