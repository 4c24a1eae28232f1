#include "grammar.h"

enum {
    MAX_DEPTH = 14, /* below it, every rule takes its first alternative */
    MAX_VARIABLES = 64,
    SIMPLEST = -1
};

typedef struct alternative {
    char *text;
    uint64_t weight;
} alternative;

typedef struct rule {
    char *name;
    alternative *alternatives;
    size_t count;
    uint64_t weight;
} rule;

struct grammar {
    rule *rules; /* in order of name */
    size_t count;
};

typedef struct choice {
    const rule *of; /* NULL for a number */
    int64_t taken;  /* SIMPLEST stands for the first alternative here and in all that is within */
    size_t size;    /* of its subtree */
} choice;

/* ---- Reading ---- */

static char *copy_text(const char *text, size_t size) {
    return present(sqlite3_mprintf("%.*s", (int)size, text));
}

static void add_rule(grammar *rules, const char *definition) {
    const char *text = strstr(definition, " = ");
    if (!text) stop("to read a rule", definition);
    rule added = {.name = copy_text(definition, (size_t)(text - definition))};
    while (text) {
        text += strlen(" = ");
        const char *end = strstr(text, " | ");
        char *rest;
        uint64_t weight = strtoull(text, &rest, 10);
        if (rest > text && strncmp(rest, "* ", 2) == 0)
            text = rest + 2;
        else
            weight = 1;
        added.alternatives = with_room(added.alternatives, added.count, sizeof(alternative));
        added.alternatives[added.count++] =
            (alternative){copy_text(text, end ? (size_t)(end - text) : strlen(text)), weight};
        added.weight += weight;
        text = end;
    }
    rules->rules = with_room(rules->rules, rules->count, sizeof added);
    rules->rules[rules->count++] = added;
}

static int compare_rules(const void *left, const void *right) {
    return strcmp(((const rule *)left)->name, ((const rule *)right)->name);
}

grammar *grammar_read(grammar *rules, const char *path) {
    if (!rules) rules = present(calloc(1, sizeof *rules));
    FILE *file = fopen(path, "r");
    if (!file) stop("to open", path);
    sqlite3_str *definition = sqlite3_str_new(NULL);
    char line[400];
    for (bool has_line = true; has_line;) {
        has_line = fgets(line, sizeof line, file) != NULL;
        bool continues = has_line && line[0] == ' ';
        if (!continues && sqlite3_str_length(definition) > 0) {
            add_rule(rules, sqlite3_str_value(definition));
            sqlite3_str_reset(definition);
        }
        if (!has_line || line[0] == '#') continue;
        const char *start = line + strspn(line, " ") - continues;
        sqlite3_str_append(definition, start, (int)strcspn(start, "\n"));
    }
    sqlite3_free(sqlite3_str_finish(definition));
    (void)fclose(file);
    if (rules->count == 0) stop("to find a rule", path);
    qsort(rules->rules, rules->count, sizeof(rule), compare_rules);
    for (size_t i = 1; i < rules->count; i++)
        if (compare_rules(&rules->rules[i - 1], &rules->rules[i]) == 0)
            stop("to read a rule that is defined twice", rules->rules[i].name);
    return rules;
}

void grammar_free(grammar *rules) {
    for (rule *each = rules->rules; each < rules->rules + rules->count; each++) {
        for (size_t i = 0; i < each->count; i++) sqlite3_free(each->alternatives[i].text);
        sqlite3_free(each->alternatives);
        sqlite3_free(each->name);
    }
    sqlite3_free(rules->rules);
    free(rules);
}

/* ---- Expanding ---- */

typedef struct expander {
    const grammar *rules;
    uint64_t *random; /* or else the choices are replayed */
    const choice *replayed;
    derivation *made;
    sqlite3_str *out;
    struct variable {
        char name;
        char *text;
    } variables[MAX_VARIABLES];
    size_t variable_count;
    bool is_unbound; /* shrinking has taken a variable's use away from its definition */
} expander;

static int64_t random_alternative(const rule *of, uint64_t *random) {
    uint64_t drawn = random_below(random, of->weight);
    int64_t taken = 0;
    while (drawn >= of->alternatives[taken].weight) drawn -= of->alternatives[taken++].weight;
    return taken;
}

/* Among the alternatives of a rule, or else the numbers below `limit`. */
static int64_t choose(expander *work, const rule *of, uint64_t limit, int depth) {
    int64_t taken = !work->random       ? (work->replayed++)->taken
                    : !of               ? (int64_t)random_below(work->random, limit)
                    : depth > MAX_DEPTH ? SIMPLEST
                                        : random_alternative(of, work->random);
    derivation *made = work->made;
    made->choices = with_room(made->choices, made->count, sizeof(choice));
    made->choices[made->count++] = (choice){of, taken, 1};
    return taken;
}

static void expand_text(expander *work, const char *text, int depth, bool is_simplest);

static void expand_rule(expander *work, char *name, int depth, bool is_simplest) {
    char *dots = strstr(name, "..");
    if (dots) {
        int64_t low = strtoll(name, NULL, 10);
        uint64_t limit = (uint64_t)(strtoll(dots + 2, NULL, 10) - low + 1);
        int64_t taken = is_simplest ? SIMPLEST : choose(work, NULL, limit, depth);
        sqlite3_str_appendf(work->out, "%lld", (long long)low + SEQ_MAX(taken, 0));
        return;
    }
    const rule *of = bsearch(&(rule){.name = name}, work->rules->rules, work->rules->count,
                             sizeof(rule), compare_rules);
    if (!of || depth > 10 * MAX_DEPTH) stop("to expand the rule", name);
    size_t place = work->made->count;
    int64_t taken = is_simplest ? SIMPLEST : choose(work, of, 0, depth);
    expand_text(work, of->alternatives[SEQ_MAX(taken, 0)].text, depth + 1, taken == SIMPLEST);
    if (!is_simplest) work->made->choices[place].size = work->made->count - place;
}

/* What stands between braces. */
static void expand_reference(expander *work, char *reference, int depth, bool is_simplest) {
    if (reference[0] == '$') {
        size_t at = work->variable_count;
        while (at > 0 && work->variables[at - 1].name != reference[1]) at--;
        if (at > 0) sqlite3_str_appendall(work->out, work->variables[at - 1].text);
        work->is_unbound |= at == 0;
    } else if (reference[0] != '\0' && reference[1] == '=') {
        sqlite3_str *outer = work->out;
        work->out = sqlite3_str_new(NULL);
        expand_rule(work, reference + 2, depth, is_simplest);
        char *text = present(sqlite3_mprintf("%z", sqlite3_str_finish(work->out)));
        work->out = outer;
        if (work->variable_count == MAX_VARIABLES) stop("to bind another variable", reference);
        work->variables[work->variable_count++] = (struct variable){reference[0], text};
    } else if (strcmp(reference, "newline") == 0) {
        sqlite3_str_appendall(work->out, "\n");
    } else if (reference[0] != '\0') {
        expand_rule(work, reference, depth, is_simplest);
    }
}

static void expand_text(expander *work, const char *text, int depth, bool is_simplest) {
    size_t outer_variables = work->variable_count;
    for (;;) {
        size_t size = strcspn(text, "{");
        sqlite3_str_append(work->out, text, (int)size);
        if (!text[size]) break;
        text += size + 1;
        size = strcspn(text, "}");
        char reference[40] = "";
        if (!text[size] || size >= sizeof reference) stop("to read a reference", text);
        memcpy(reference, text, size);
        expand_reference(work, reference, depth, is_simplest);
        text += size + 1;
    }
    while (work->variable_count > outer_variables)
        sqlite3_free(work->variables[--work->variable_count].text);
}

/* The text is NULL if it uses a variable that is not bound. */
static derivation expand(const grammar *rules, const char *start, uint64_t *random,
                         const choice *replayed) {
    derivation made = {.start = start};
    expander work = {rules, random, replayed, &made, sqlite3_str_new(NULL)};
    char reference[40];
    sqlite3_snprintf(sizeof reference, reference, "{%s}", start);
    expand_text(&work, reference, 0, false);
    char *text = sqlite3_str_finish(work.out);
    if (!work.is_unbound) made.text = present(sqlite3_mprintf("%s", text));
    sqlite3_free(text);
    return made;
}

derivation derive_text(const grammar *rules, const char *start, uint64_t *random) {
    derivation made = expand(rules, start, random, NULL);
    if (!made.text) stop("to find a variable", start);
    return made;
}

void derivation_free(derivation *made) {
    sqlite3_free(made->choices);
    sqlite3_free(made->text);
}

/* ---- Shrinking ---- */

/* With the subtree at `place` replaced by the one at `inner`, or if that is the same by the
 * simplest. */
static derivation with_subtree(const grammar *rules, const derivation *made, size_t place,
                               size_t inner) {
    const choice *old = made->choices;
    choice *changed = present(sqlite3_malloc64(made->count * sizeof(choice)));
    size_t size = inner == place ? 1 : old[inner].size;
    size_t end = place + old[place].size;
    memcpy(changed, old, place * sizeof(choice));
    memcpy(changed + place, old + inner, size * sizeof(choice));
    memcpy(changed + place + size, old + end, (made->count - end) * sizeof(choice));
    if (inner == place) changed[place].taken = SIMPLEST;
    derivation result = expand(rules, made->start, NULL, changed);
    sqlite3_free(changed);
    return result;
}

void derivation_shrink(const grammar *rules, derivation *made,
                       bool (*holds)(void *context, const char *text), void *context) {
    for (bool has_shrunk = true; has_shrunk;) {
        has_shrunk = false;
        for (size_t place = 0; place < made->count; place++) {
            for (size_t inner = place; inner < place + made->choices[place].size; inner++) {
                if (made->choices[inner].of != made->choices[place].of) continue;
                derivation tried = with_subtree(rules, made, place, inner);
                bool is_better = tried.text && strlen(tried.text) < strlen(made->text) &&
                                 holds(context, tried.text);
                derivation_free(is_better ? made : &tried);
                if (is_better) *made = tried;
                has_shrunk |= is_better;
            }
        }
    }
}
