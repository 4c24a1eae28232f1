/*
 * A source is opened once for each statement, and stays open until that is reset. Auxdata on the
 * argument carries a constant one. Names that vary by row are kept in the statement's scope, which
 * is auxdata under a negative number: SQLite keeps that for the whole statement, as its own JSON
 * cache relies on. Were it not kept, each row would open its source anew. The first name is kept
 * under a number of its own, so that a statement that makes one call needs no scope.
 */
#include "func/scalar.h"

#include "runtime/hash.h"

enum {
    SCOPE_KEY = -0x5e9,
    FIRST_KEY = SCOPE_KEY - 1,
    SCOPE_SETS = 16,
    SCOPE_WAYS = 4
};

/* A small set-associative cache, the newest first in each set. */
typedef struct scope {
    source *sets[SCOPE_SETS][SCOPE_WAYS];
} scope;

static void free_scope(void *pointer) {
    scope *sources = pointer;
    for (size_t set = 0; set < SCOPE_SETS; set++)
        for (size_t way = 0; way < SCOPE_WAYS; way++) source_release(sources->sets[set][way]);
    sqlite3_free(sources);
}

/* The set for a name, or NULL if there is no scope to be had. */
static source **scope_set(const call *from) {
    scope *sources = sqlite3_get_auxdata(from->context, SCOPE_KEY);
    if (!sources) {
        sources = allocate_zeroed(from->conn, 1, sizeof *sources);
        if (!sources) return NULL;
        sqlite3_set_auxdata(from->context, SCOPE_KEY, sources, free_scope);
        sources = sqlite3_get_auxdata(from->context, SCOPE_KEY);
    }
    seq_text name = value_text(from->conn, from->argv[0]);
    return sources ? sources->sets[seq_hash(name.bytes, name.size, 0) % SCOPE_SETS] : NULL;
}

SEQ_INLINE void run_query(const call *from, const function *spec, source *column) {
    if (source_table(column) && source_require(column, spec->kinds)) spec->query(from, column);
    if (failed(from->conn)) source_blame(column);
}

static source *find_in(source *const *set, sqlite3_value *name) {
    for (size_t way = 0; set && way < SCOPE_WAYS && set[way]; way++)
        if (source_is(set[way], name)) return set[way];
    return NULL;
}

static void keep_in(source **set, source *column) {
    source *oldest = set[SCOPE_WAYS - 1];
    memmove((void *)(set + 1), (void *)set, (SCOPE_WAYS - 1) * sizeof(source *));
    set[0] = column;
    column->references++;
    source_release(oldest);
}

static SEQ_NOINLINE void open_and_query(const call *from, const function *spec) {
    sqlite3_value *argument = from->argv[0];
    int type = sqlite3_value_type(argument);
    if (type == SQLITE_NULL) return;
    source *first = type == SQLITE_TEXT ? sqlite3_get_auxdata(from->context, FIRST_KEY) : NULL;
    bool is_first = first && source_is(first, argument);
    source **set = first && !is_first ? scope_set(from) : NULL;
    source *column = is_first ? first : find_in(set, argument);
    if (column) {
        run_query(from, spec, column);
        return;
    }
    column = source_open(from->conn, argument, false);
    if (!column) return;
    run_query(from, spec, column);
    if (set) keep_in(set, column);
    if (column->is_named && !first) {
        column->references++;
        sqlite3_set_auxdata(from->context, FIRST_KEY, column, source_release);
    }
    sqlite3_set_auxdata(from->context, 0, column, source_release);
}

SEQ_INLINE void finish_call(const registration *known, sqlite3_context *context) {
    if (!failed(known->conn)) return;
    failure_locate(known->conn, "%s", known->spec->name);
    failure_to_result(known->conn, context);
}

void scalar_invoke(sqlite3_context *context, int argc, sqlite3_value **argv) {
    const registration *known = sqlite3_user_data(context);
    const function *spec = known->spec;
    call from = {known->conn, context, argc, argv};
    if (spec->run) {
        spec->run(&from);
    } else {
        /* A constant blob can still be computed again for each row, somewhere else. */
        source *column = sqlite3_get_auxdata(context, 0);
        if (column && (column->is_named || source_is(column, argv[0])))
            run_query(&from, spec, column);
        else
            open_and_query(&from, spec);
    }
    finish_call(known, context);
}

void aggregate_step(sqlite3_context *context, int argc, sqlite3_value **argv) {
    const registration *known = sqlite3_user_data(context);
    known->spec->step(&(call){known->conn, context, argc, argv});
    finish_call(known, context);
}

void aggregate_finish(sqlite3_context *context) {
    const registration *known = sqlite3_user_data(context);
    known->spec->finish(&(call){.conn = known->conn, .context = context});
    finish_call(known, context);
}
