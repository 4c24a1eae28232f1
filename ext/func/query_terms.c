#include "func/query_terms.h"

#include "base/json.h"
#include "base/number.h"

/* False if the item is not of that type. */
static bool term_of(connection *conn, const json_item *item, cell_type type, cell *value) {
    *value = type == CELL_TEXT ? text_cell(item->text) : integer_cell(0);
    if (type == CELL_TEXT) return item->type == JSON_STRING;
    if (item->type == JSON_OTHER) return false;
    if (type == CELL_INTEGER) return text_is_integer(item->text, &value->integer);
    cell number = text_number(conn, item->text);
    *value = sought_real(number, type);
    return number.type != CELL_NULL;
}

size_t argument_terms(const call *from, int index, cell_type type, terms *query) {
    static const char *const names[] = {[CELL_INTEGER] = "an integer",
                                        [CELL_REAL] = "a number",
                                        [CELL_NUMERIC] = "a number",
                                        [CELL_TEXT] = "text"};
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
                 (unsigned long long)reader.count, names[wanted], json_describe(&item));
    }
    json_finish(&reader);
    if (type == CELL_NULL) terms_free(query);
    return reader.count;
}
