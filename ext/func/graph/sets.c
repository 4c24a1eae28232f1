/* set_find and set_size. */
#include "store/sets.h"
#include "func/scalar.h"

static void sql_find(const call *from, source *sets) {
    int64_t element;
    if (argument_integer(from, 1, "element", &element))
        sqlite3_result_int64(from->context, sets_find(sets->answer.shared, element));
}

static void sql_size(const call *from, source *sets) {
    int64_t element;
    if (argument_integer(from, 1, "element", &element))
        sqlite3_result_int64(from->context, (int64_t)sets_size(sets->answer.shared, element));
}

const function set_functions[] = {{"set_find", 2, 2, .query = sql_find, .kinds = SETS_ONLY},
                                  {"set_size", 2, 2, .query = sql_size, .kinds = SETS_ONLY},
                                  {0}};
