/*
 * usage: seq-rewrite-test EXTENSION FOLDER [STATEMENTS [FIRST_WORLD]]
 *        seq-rewrite-test EXTENSION FOLDER script WORLD
 *
 * Runs random statements as they are and as seq_rewrite gives them, and compares all that can be
 * seen. FOLDER has the grammars. A world is a database and the statements that are run on it, and
 * its number decides both. A failure is shrunk and printed, and `script` prints the SQL that makes
 * its database.
 *
 * SQL leaves some answers open: a bare column, the row among ties, whether a sum overflows on the
 * way. So a difference is excused if plain tables, read forward, backward and with no
 * optimizations, show that the original's answer depends on the plan. So are the few others that
 * doc/dashboards.md lists. SEQ_SHOW_EXCUSED=1 prints those too.
 *
 * Most worlds have a few dozen rows in tiny segments. Every 8th has thousands, and every 200th
 * about 300,000. To cover more SQL, add an alternative to statements.grammar.
 */
#include "grammar.h"
#include "outcome.h"

enum {
    SHORT_RUN = 12000,
    MOST_FAILURES = 10
};

/* Worlds take these sizes in turn. A large one fills the engine's batches, and its threads. */
static const struct world_size {
    uint64_t period;
    const char *rule;
    uint64_t statements;
} world_sizes[] = {{200, "large_contents", 20}, {8, "middling_contents", 25}, {1, "contents", 500}};

typedef struct world {
    uint64_t number, random;
    const struct world_size *size;
    derivation settings, tables, plain_tables, contents;
    sqlite3 *db;
    sqlite3 *plain; /* NULL until it is needed */
    sqlite3_stmt *rewrite;
    parameter_pool parameters;
    int runs;
} world;

typedef enum verdict {
    INVALID,
    LEFT_ALONE,
    SAME,
    SAME_ERROR,
    EXCUSED,
    DIFFERENT,
    VERDICTS
} verdict;

static const char *extension;

static void run_script(sqlite3 *db, const char *sql) {
    if (sqlite3_exec(db, sql, NULL, NULL, NULL) != SQLITE_OK) stop(sqlite3_errmsg(db), sql);
}

/* An application's function, which tells every type from the others. */
static void describe(sqlite3_context *context, int argc, sqlite3_value **argv) {
    (void)argc;
    int type = sqlite3_value_type(argv[0]);
    sqlite3_result_int64(context, (int64_t)type * 10 + (sqlite3_value_int64(argv[0]) & 3));
}

static void do_nothing(sqlite3_context *context, int argc, sqlite3_value **argv) {
    (void)context, (void)argc, (void)argv;
}

/* A sum() that overflows only if its result does not fit, whatever the order of its terms. */
typedef struct patient_sum {
    __int128 whole __attribute__((packed)); /* SQLite aligns it to 8 bytes only */
    double real;
    int64_t terms, reals;
} patient_sum;

static void add_patiently(sqlite3_context *context, sqlite3_value *term, int sign) {
    patient_sum *sum = present(sqlite3_aggregate_context(context, sizeof *sum));
    int type = sqlite3_value_numeric_type(term);
    if (type == SQLITE_NULL) return;
    sum->terms += sign;
    sum->reals += type == SQLITE_INTEGER ? 0 : sign;
    sum->whole += type == SQLITE_INTEGER ? (__int128)sign * sqlite3_value_int64(term) : 0;
    sum->real += sign * sqlite3_value_double(term);
}

static void step_patient_sum(sqlite3_context *context, int argc, sqlite3_value **argv) {
    add_patiently(context, argv[argc - 1], 1);
}

static void undo_patient_sum(sqlite3_context *context, int argc, sqlite3_value **argv) {
    add_patiently(context, argv[argc - 1], -1);
}

static void give_patient_sum(sqlite3_context *context) {
    const patient_sum *sum = present(sqlite3_aggregate_context(context, sizeof *sum));
    if (sum->reals > 0)
        sqlite3_result_double(context, sum->real);
    else if (sum->whole < INT64_MIN || sum->whole > INT64_MAX)
        sqlite3_result_text(context, "too large", -1, SQLITE_STATIC);
    else if (sum->terms > 0)
        sqlite3_result_int64(context, (int64_t)sum->whole);
}

/* Another connection's json(), but with a text in place of its error. */
static void patient_json(sqlite3_context *context, int argc, sqlite3_value **argv) {
    sqlite3_stmt *call = NULL;
    sqlite3_prepare_v2(sqlite3_user_data(context), "SELECT json(?)", -1, &call, NULL);
    sqlite3_bind_value(call, 1, argv[argc - 1]);
    if (sqlite3_step(call) == SQLITE_ROW)
        sqlite3_result_value(context, sqlite3_column_value(call, 0));
    else
        sqlite3_result_text(context, "malformed", -1, SQLITE_STATIC);
    sqlite3_finalize(call);
}

static sqlite3 *open_tables(const world *own, bool is_plain) {
    sqlite3 *db;
    char *message = NULL;
    if (sqlite3_open(":memory:", &db) != SQLITE_OK) stop("to open", "a database");
    sqlite3_enable_load_extension(db, 1);
    if (sqlite3_load_extension(db, extension, "sqlite3_seq_init", &message) != SQLITE_OK)
        stop("to load", message);
    sqlite3_create_function(db, "describe", 1, SQLITE_UTF8 | SQLITE_DETERMINISTIC, NULL, describe,
                            NULL, NULL);
    sqlite3_create_function(db, "unsteady", 1, SQLITE_UTF8, NULL, describe, NULL, NULL);
    if (is_plain)
        sqlite3_create_function(db, "seq_optimize", 1, SQLITE_UTF8, NULL, do_nothing, NULL, NULL);
    run_script(db, own->settings.text);
    run_script(db, is_plain ? own->plain_tables.text : own->tables.text);
    run_script(db, own->contents.text);
    return db;
}

static world world_derive(const grammar *rules, uint64_t number) {
    world own = {.number = number, .random = number << 32, .size = world_sizes};
    while (number % own.size->period != own.size->period - 1) own.size++;
    own.settings = derive_text(rules, "settings", &own.random);
    own.tables = derive_text(rules, own.size->period > 1 ? "larger_tables" : "tables", &own.random);
    own.plain_tables = derive_text(rules, "plain_tables", &own.random);
    own.contents = derive_text(rules, own.size->rule, &own.random);
    return own;
}

static void world_open(world *own) {
    own->db = open_tables(own, false);
    sqlite3_stmt *values = NULL;
    if (sqlite3_prepare_v2(own->db, "SELECT seq_rewrite(?)", -1, &own->rewrite, NULL) ||
        sqlite3_prepare_v2(own->db, "SELECT unicode(kind), value FROM parameters", -1, &values,
                           NULL))
        stop("to prepare", sqlite3_errmsg(own->db));
    parameter_pool *pool = &own->parameters;
    while (sqlite3_step(values) == SQLITE_ROW) {
        pool->items = with_room(pool->items, pool->count, sizeof *pool->items);
        pool->items[pool->count++] =
            (struct parameter){(char)sqlite3_column_int(values, 0),
                               present(sqlite3_value_dup(sqlite3_column_value(values, 1)))};
    }
    sqlite3_finalize(values);
}

static void world_free(world *own) {
    for (size_t i = 0; i < own->parameters.count; i++)
        sqlite3_value_free(own->parameters.items[i].value);
    sqlite3_free(own->parameters.items);
    sqlite3_finalize(own->rewrite);
    if (sqlite3_close(own->db) != SQLITE_OK) stop("to close", sqlite3_errmsg(own->db));
    sqlite3_close(own->plain);
    derivation_free(&own->settings);
    derivation_free(&own->tables);
    derivation_free(&own->plain_tables);
    derivation_free(&own->contents);
}

/* ---- One statement ---- */

static char *rewritten(world *own, const char *sql) {
    sqlite3_bind_text(own->rewrite, 1, sql, -1, SQLITE_STATIC);
    if (sqlite3_step(own->rewrite) != SQLITE_ROW) stop(sqlite3_errmsg(own->db), sql);
    char *text = present(sqlite3_mprintf("%s", sqlite3_column_text(own->rewrite, 0)));
    sqlite3_reset(own->rewrite);
    return text;
}

static bool depends_on_plan(world *own, const char *sql, outcome *original) {
    if (!own->plain) own->plain = open_tables(own, true);
    bool varies = false;
    for (int way = 0; way < 3 && !varies; way++) {
        sqlite3_test_control(SQLITE_TESTCTRL_OPTIMIZATIONS, own->plain, way == 2 ? ~0U : 0);
        run_script(own->plain, way == 1 ? "PRAGMA reverse_unordered_selects = ON"
                                        : "PRAGMA reverse_unordered_selects = OFF");
        outcome plain = outcome_of(own->plain, sql, &own->parameters, 1);
        varies = outcome_difference(original, &plain, sql) != NULL;
        outcome_free(&plain);
    }
    return varies;
}

static bool agree_when_blurred(const char *sql, outcome *original, outcome *ours, double noise) {
    outcome_blur(original, noise);
    outcome_blur(ours, noise);
    return !outcome_difference(original, ours, sql);
}

/* 10 and 10.0 are one group, and beside min() or max() SQLite's releases differ on which it shows.
 * A sum of reals near 2^63 that cancel out has nothing left but its last digits. */
static bool differs_in_spelling(const char *sql, outcome *original, outcome *ours) {
    bool has_twins = !sqlite3_strlike("%min%(%", sql, 0) || !sqlite3_strlike("%max%(%", sql, 0);
    bool may_cancel = adds_up(sql) && !sqlite3_strlike("%big%", sql, 0);
    return (has_twins && agree_when_blurred(sql, original, ours, 0)) ||
           (may_cancel && agree_when_blurred(sql, original, ours, 0x1p16));
}

/* The original has failed on a sum or a text that no row of the right answer depends on. */
static bool fails_on_the_way(world *own, const char *sql, const outcome *original, outcome *ours) {
    if (!original->error) return false;
    /* A statement may have two faults. */
    if (ours->error) return strstr(original->error, "fraction") || strstr(ours->error, "fraction");
    sqlite3 *db = open_tables(own, true);
    sqlite3_create_window_function(db, "sum", 1, SQLITE_UTF8, NULL, step_patient_sum,
                                   give_patient_sum, give_patient_sum, undo_patient_sum, NULL);
    sqlite3_create_function(db, "json", 1, SQLITE_UTF8, own->plain, patient_json, NULL, NULL);
    outcome patient = outcome_of(db, sql, &own->parameters, 1);
    bool is_same =
        !outcome_difference(&patient, ours, sql) || differs_in_spelling(sql, &patient, ours);
    outcome_free(&patient);
    sqlite3_close(db);
    return is_same;
}

static verdict compare_forms(world *own, const char *sql, const char *other, bool prints) {
    outcome original = outcome_of(own->db, sql, &own->parameters, 1);
    outcome ours = outcome_of(own->db, other, &own->parameters, own->runs);
    bool is_same_shape = original.is_prepared && strcmp(original.shape, ours.shape) == 0;
    const char *difference =
        is_same_shape ? outcome_difference(&original, &ours, sql) : "columns or parameters";
    verdict found = original.error ? SAME_ERROR : SAME;
    if (difference)
        found = is_same_shape && (depends_on_plan(own, sql, &original) ||
                                  fails_on_the_way(own, sql, &original, &ours) ||
                                  differs_in_spelling(sql, &original, &ours))
                    ? EXCUSED
                    : DIFFERENT;
    if (prints) {
        char *expanded = with_parameters(own->db, sql, &own->parameters);
        printf("%s in world %llu: different %s\n  %s\n", found == EXCUSED ? "EXCUSED" : "FAILED",
               (unsigned long long)own->number, difference, sql);
        if (sqlite3_stricmp(expanded, sql) != 0) printf("  run %d, as %s\n", own->runs, expanded);
        printf("  became %s\n", other);
        outcome_print("original", &original, &ours);
        outcome_print("rewritten", &ours, &original);
        (void)fflush(stdout);
        sqlite3_free(expanded);
    }
    outcome_free(&original);
    outcome_free(&ours);
    return found;
}

static verdict judge(world *own, const char *sql, bool prints) {
    char *other = rewritten(own, sql);
    verdict found;
    if (strcmp(other, sql) != 0) {
        found = compare_forms(own, sql, other, prints);
    } else {
        sqlite3_stmt *statement = NULL;
        found = sqlite3_prepare_v2(own->db, sql, -1, &statement, NULL) ? INVALID : LEFT_ALONE;
        sqlite3_finalize(statement);
    }
    sqlite3_free(other);
    return found;
}

static bool is_different(void *own, const char *sql) {
    return judge(own, sql, false) == DIFFERENT;
}

static bool is_excused(void *own, const char *sql) {
    return judge(own, sql, false) == EXCUSED;
}

static verdict try_statement(const grammar *rules, world *own) {
    derivation made = derive_text(rules, "statement", &own->random);
    own->parameters.seed = random_below(&own->random, UINT64_MAX);
    own->runs = random_below(&own->random, 8) == 0 ? 2 : 1;
    verdict found = judge(own, made.text, false);
    if (found == DIFFERENT || (found == EXCUSED && getenv("SEQ_SHOW_EXCUSED"))) {
        derivation_shrink(rules, &made, found == EXCUSED ? is_excused : is_different, own);
        judge(own, made.text, true);
    }
    derivation_free(&made);
    return found;
}

/* Returns whether they all pass. */
static bool try_statements(const grammar *rules, uint64_t wanted, uint64_t first_world) {
    unsigned long long counts[VERDICTS] = {0};
    unsigned long long total = 0;
    uint64_t number = first_world;
    for (; total < wanted && counts[DIFFERENT] < MOST_FAILURES; number++) {
        world own = world_derive(rules, number);
        world_open(&own);
        for (uint64_t i = 0; i < own.size->statements && total < wanted; i++, total++)
            if (++counts[try_statement(rules, &own)] && counts[DIFFERENT] == MOST_FAILURES) break;
        world_free(&own);
    }
    unsigned long long agreed = counts[SAME] + counts[SAME_ERROR];
    unsigned long long changed = agreed + counts[EXCUSED] + counts[DIFFERENT];
    printf(
        "SQLite %s, worlds %llu to %llu: of %llu statements, %llu were invalid and %llu (%.1f%%) "
        "were rewritten. Of those, %llu gave the same error and %llu were excused\n",
        sqlite3_libversion(), (unsigned long long)first_world, (unsigned long long)number - 1,
        total, counts[INVALID], changed, 100.0 * (double)changed / (double)total,
        counts[SAME_ERROR], counts[EXCUSED]);
    /* The comparison proves nothing unless many are rewritten, and few of them excused. */
    bool is_telling = 4 * changed > total && 50 * counts[EXCUSED] < changed;
    if (!is_telling) printf("FAILED to compare enough statements\n");
    unsigned long long failures = counts[DIFFERENT] + !is_telling;
    printf("%llu passed, %llu failed\n",
           failures > 0 ? 0 : (unsigned long long)(number - first_world), failures);
    return failures == 0;
}

int main(int argc, char **argv) {
    if (argc < 3) stop("to start", "usage: EXTENSION FOLDER [STATEMENTS|script [WORLD]]");
    extension = argv[1];
    sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
    grammar *rules = NULL;
    for (int i = 0; i < 2; i++) {
        char *path = sqlite3_mprintf("%s/%s.grammar", argv[2], i ? "statements" : "tables");
        rules = grammar_read(rules, present(path));
        sqlite3_free(path);
    }
    uint64_t number = argc > 4 ? strtoull(argv[4], NULL, 10) : 0;
    bool passed = true;
    if (argc > 3 && strcmp(argv[3], "script") == 0) {
        world own = world_derive(rules, number);
        printf("%s\n%s\n%s\n", own.settings.text, own.tables.text, own.contents.text);
        world_free(&own);
    } else {
        passed = try_statements(rules, argc > 3 ? strtoull(argv[3], NULL, 10) : SHORT_RUN, number);
    }
    grammar_free(rules);
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
