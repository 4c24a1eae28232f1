#include "func/query_terms.h"

#include "base/json.h"

/* False if the item is not of that type. */
static bool term_of(connection *conn, const json_item *item, cell_type type, cell *value) {
    if (type == CELL_TEXT ? item->type != JSON_STRING : item->type == JSON_OTHER) return false;
    return term_value(conn, item->text, type, value);
}

size_t argument_terms(const call *from, int index, cell_type type, terms *query) {
    seq_text text;
    if (!argument_text(from, index, "terms", &text)) return 0;
    json_reader reader = json_start(from->conn, text);
    for (json_item item; json_next(&reader, &item);) {
        cell_type own = item.type == JSON_STRING ? CELL_TEXT : CELL_INTEGER;
        cell_type wanted = type == CELL_NULL ? own : type;
        cell value;
        if (term_of(from->conn, &item, wanted, &value))
            terms_add(from->conn, query, &value);
        else
            fail(from->conn, SQLITE_ERROR, "term %llu must be %s, as the source is, not %z",
                 (unsigned long long)reader.count, term_type_name(wanted), json_describe(&item));
    }
    json_finish(&reader);
    if (type == CELL_NULL) terms_free(query);
    return reader.count;
}
