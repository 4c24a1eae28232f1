/* The clauses of a SELECT. */
#include "sql/parser.h"

typedef struct join_word {
    const char *spelling;
    unsigned flags;
} join_word;

static const join_word join_words[] = {{"natural", SQL_NATURAL},
                                       {"left", SQL_LEFT},
                                       {"right", SQL_RIGHT},
                                       {"full", SQL_LEFT | SQL_RIGHT},
                                       {"outer", 0},
                                       {"inner", 0},
                                       {"cross", 0}};

static const join_word *find_join_word(const sql_parser *in) {
    for (size_t i = 0; i < SEQ_COUNT_OF(join_words); i++)
        if (parser_sees(in, join_words[i].spelling)) return &join_words[i];
    return NULL;
}

/* WINDOW may also be a name. */
static bool sees_window_clause(const sql_parser *in) {
    if (!parser_sees(in, "window")) return false;
    lexeme name = lexeme_after(&in->at);
    lexeme next = lexeme_after(&name);
    return lexeme_is(&next, "as");
}

static const char *parse_alias(sql_parser *in) {
    bool is_bare =
        in->at.kind == LEXEME_STRING || (lexeme_is_name(&in->at) && !find_join_word(in) &&
                                         !parser_sees(in, "indexed") && !sees_window_clause(in));
    return is_bare || parser_takes(in, "as") ? parser_name(in) : NULL;
}

/* Opens a clause and takes its keyword, or returns NULL if that is not next. */
static sql_node *open_sql_clause(sql_parser *in, const char *keyword, sql_kind kind) {
    if (!parser_sees(in, keyword)) return NULL;
    sql_node *clause = parser_open(in, kind);
    parser_advance(in);
    return clause;
}

static void attach_closed(sql_parser *in, sql_node *parent, sql_node *child) {
    parser_attach(in, parent, parser_close(in, child));
}

static bool parse_condition_clause(sql_parser *in, sql_node *parent, const char *keyword,
                                   sql_kind kind) {
    sql_node *clause = open_sql_clause(in, keyword, kind);
    if (!clause) return false;
    parser_attach(in, clause, parse_sql_expression(in));
    attach_closed(in, parent, clause);
    return true;
}

static void parse_column_names(sql_parser *in, sql_node *parent) {
    sql_node *list = parser_open(in, SQL_COLUMNS);
    parser_needs(in, "(");
    do {
        sql_node *column = parser_open(in, SQL_COLUMN);
        column->name = parser_name(in);
        attach_closed(in, list, column);
    } while (parser_takes(in, ","));
    parser_needs(in, ")");
    attach_closed(in, parent, list);
}

/* ---- Orders and windows ---- */

void parse_sql_order(sql_parser *in, sql_node *parent) {
    sql_node *order = open_sql_clause(in, "order", SQL_ORDER);
    if (!order) return;
    parser_needs(in, "by");
    do {
        sql_node *sort = parser_open(in, SQL_SORT);
        parser_attach(in, sort, parse_sql_expression(in));
        bool descends = !parser_takes(in, "asc") && parser_takes(in, "desc");
        if (descends) sort->flags |= SQL_DESCENDING;
        if (parser_takes(in, "nulls")) {
            bool come_first = parser_takes(in, "first");
            if (!come_first) parser_needs(in, "last");
            if (come_first == descends) sort->flags |= SQL_ODD_NULLS;
        }
        attach_closed(in, order, sort);
    } while (parser_takes(in, ","));
    attach_closed(in, parent, order);
}

static bool sees_frame(const sql_parser *in) {
    return parser_sees(in, "rows") || parser_sees(in, "range") || parser_sees(in, "groups");
}

static void parse_frame_bound(sql_parser *in, sql_node *frame) {
    if (parser_takes(in, "current")) {
        parser_needs(in, "row");
        return;
    }
    if (!parser_takes(in, "unbounded")) parser_attach(in, frame, parse_sql_expression(in));
    if (!parser_takes(in, "preceding")) parser_needs(in, "following");
}

static void parse_frame(sql_parser *in, sql_node *window) {
    sql_node *frame = parser_open(in, SQL_FRAME);
    parser_advance(in);
    if (parser_takes(in, "between")) {
        parse_frame_bound(in, frame);
        parser_needs(in, "and");
    }
    parse_frame_bound(in, frame);
    if (parser_takes(in, "exclude"))
        while (in->at.kind == LEXEME_WORD) parser_advance(in);
    attach_closed(in, window, frame);
}

sql_node *parse_sql_window(sql_parser *in) {
    sql_node *window = parser_open(in, SQL_WINDOW);
    if (!parser_takes(in, "(")) {
        window->name = parser_name(in);
        return parser_close(in, window);
    }
    if (lexeme_is_name(&in->at) && !parser_sees(in, "partition") && !sees_frame(in))
        window->name = parser_name(in);
    if (parser_takes(in, "partition")) {
        parser_needs(in, "by");
        parse_sql_list(in, window);
    }
    parse_sql_order(in, window);
    if (sees_frame(in)) parse_frame(in, window);
    parser_needs(in, ")");
    return parser_close(in, window);
}

/* ---- Sources ---- */

sql_node *parse_sql_table(sql_parser *in) {
    sql_node *from = parser_open(in, SQL_SOURCE);
    from->name = parser_name(in);
    if (parser_takes(in, ".")) {
        from->schema = from->name;
        from->name = parser_name(in);
    }
    sql_node *arguments = open_sql_clause(in, "(", SQL_ARGUMENTS);
    if (!arguments) return from;
    if (!parser_sees(in, ")")) parse_sql_list(in, arguments);
    parser_needs(in, ")");
    attach_closed(in, from, arguments);
    return from;
}

static void parse_sql_source(sql_parser *in, sql_node *list, unsigned join) {
    sql_node *from = open_sql_clause(in, "(", SQL_SOURCE);
    if (from) {
        parser_attach(in, from, parse_sql_select(in));
        parser_needs(in, ")");
    } else {
        from = parse_sql_table(in);
    }
    from->flags = join;
    from->alias = parse_alias(in);
    if (parser_takes(in, "not")) {
        parser_needs(in, "indexed");
    } else if (parser_takes(in, "indexed")) {
        parser_needs(in, "by");
        parser_name(in);
    }
    if (parser_takes(in, "using"))
        parse_column_names(in, from);
    else
        parse_condition_clause(in, from, "on", SQL_ON);
    attach_closed(in, list, from);
}

static bool parse_join(sql_parser *in, unsigned *join) {
    *join = 0;
    if (parser_takes(in, ",") || parser_takes(in, "join")) return true;
    if (!find_join_word(in)) return false;
    for (const join_word *word; (word = find_join_word(in)); parser_advance(in))
        *join |= word->flags;
    parser_needs(in, "join");
    return true;
}

static void parse_from(sql_parser *in, sql_node *core) {
    sql_node *list = open_sql_clause(in, "from", SQL_FROM);
    if (!list) return;
    unsigned join = 0;
    do parse_sql_source(in, list, join);
    while (parse_join(in, &join));
    attach_closed(in, core, list);
}

/* ---- Cores ---- */

static bool sees_table_star(const sql_parser *in) {
    lexeme next = lexeme_after(&in->at);
    if (!lexeme_is(&next, ".")) return false;
    next = lexeme_after(&next);
    return lexeme_is(&next, "*");
}

static sql_node *parse_sql_result(sql_parser *in) {
    sql_node *result = parser_open(in, SQL_STAR);
    if (sees_table_star(in)) {
        result->table = parser_name(in);
        parser_advance(in);
    }
    if (parser_takes(in, "*")) return result;
    result->kind = SQL_RESULT;
    parser_attach(in, result, parse_sql_expression(in));
    const char *end = in->at.text.bytes;
    while (end > in->taken && (end[-1] == ' ' || (end[-1] >= '\t' && end[-1] <= '\r'))) end--;
    result->number = end - result->text.bytes;
    result->alias = parse_alias(in);
    return result;
}

static void parse_sql_values(sql_parser *in, sql_node *values) {
    do {
        sql_node *row = parser_open(in, SQL_ROW);
        parser_needs(in, "(");
        parse_sql_list(in, row);
        parser_needs(in, ")");
        attach_closed(in, values, row);
    } while (parser_takes(in, ","));
}

static void parse_sql_core(sql_parser *in, sql_node *core) {
    parser_needs(in, "select");
    if (parser_takes(in, "distinct"))
        core->flags |= SQL_DISTINCT;
    else
        parser_takes(in, "all");
    sql_node *results = parser_open(in, SQL_RESULTS);
    do attach_closed(in, results, parse_sql_result(in));
    while (parser_takes(in, ","));
    attach_closed(in, core, results);
    parse_from(in, core);
    if (!parse_condition_clause(in, core, "where", SQL_WHERE)) {
        sql_node *where = parser_open(in, SQL_WHERE);
        where->text.bytes = in->taken;
        attach_closed(in, core, where);
    }
    sql_node *group = open_sql_clause(in, "group", SQL_GROUP);
    if (group) {
        parser_needs(in, "by");
        parse_sql_list(in, group);
        attach_closed(in, core, group);
    }
    parse_condition_clause(in, core, "having", SQL_HAVING);
    if (!parser_takes(in, "window")) return;
    do {
        parser_name(in);
        parser_needs(in, "as");
        parser_attach(in, core, parse_sql_window(in));
    } while (parser_takes(in, ","));
}

/* ---- Whole queries ---- */

/* The clause's text starts with its first table, so that another can be put before that. */
static void parse_with(sql_parser *in, sql_node *select) {
    if (!parser_takes(in, "with")) return;
    parser_takes(in, "recursive");
    sql_node *with = parser_open(in, SQL_WITH);
    do {
        sql_node *cte = parser_open(in, SQL_CTE);
        cte->name = parser_name(in);
        if (parser_sees(in, "(")) parse_column_names(in, cte);
        parser_needs(in, "as");
        parser_takes(in, "not");
        parser_takes(in, "materialized");
        parser_needs(in, "(");
        parser_attach(in, cte, parse_sql_select(in));
        parser_needs(in, ")");
        attach_closed(in, with, cte);
    } while (parser_takes(in, ","));
    attach_closed(in, select, with);
}

static bool parse_compound_operator(sql_parser *in) {
    if (!parser_takes(in, "union"))
        return parser_takes(in, "intersect") || parser_takes(in, "except");
    parser_takes(in, "all");
    return true;
}

static void parse_sql_limit(sql_parser *in, sql_node *select) {
    sql_node *limit = open_sql_clause(in, "limit", SQL_LIMIT);
    if (!limit) return;
    parser_attach(in, limit, parse_sql_expression(in));
    if (parser_sees(in, ",")) limit->flags |= SQL_OFFSET_FIRST;
    if (parser_takes(in, ",") || parser_takes(in, "offset"))
        parser_attach(in, limit, parse_sql_expression(in));
    attach_closed(in, select, limit);
}

bool parser_sees_select(const sql_parser *in) {
    return parser_sees(in, "select") || parser_sees(in, "with") || parser_sees(in, "values");
}

sql_node *parse_sql_select(sql_parser *in) {
    sql_node *select = parser_open(in, SQL_SELECT);
    parser_descend(in);
    parse_with(in, select);
    do {
        sql_node *core = parser_open(in, parser_sees(in, "values") ? SQL_VALUES : SQL_CORE);
        if (parser_takes(in, "values"))
            parse_sql_values(in, core);
        else
            parse_sql_core(in, core);
        attach_closed(in, select, core);
    } while (parse_compound_operator(in));
    parse_sql_order(in, select);
    parse_sql_limit(in, select);
    in->depth--;
    return parser_close(in, select);
}
