/*
 * The targets for the public kinds of blob. An input is a directory and a body. It is put to the
 * core's probes, or to the SQL functions, whose ?1 is the source, ?2 a position or a node, and ?3
 * and ?4 terms.
 *
 * It is given valid checksums. If it passes its check, it must answer as its full decode does. One
 * that claims over 20,000 items gets only the queries whose work is bounded.
 */
#include "../core/mutant.h"
#include "database.h"
#include "target.h"

typedef struct family {
    const kind *type;
    const char *terms;             /* the query that picks two of them, as JSON */
    const char *const *points;     /* queries whose work does not grow with the blob */
    const char *const *sweeps;     /* and those that read it all */
    const char *const *identities; /* which a sound blob satisfies */
} family;

#define SEQUENCE_TERMS "SELECT seq_json(?1, ?2, ?2 + 1)"
#define SEQUENCE_POINTS                                                                            \
    "SELECT seq_rank(?1, ?4, ?2), seq_select(?1, ?4, 2), seq_next(?1, ?4, ?2)",                    \
        "SELECT seq_prev(?1, ?4, ?2), seq_count(?1, ?4, 3, ?2), seq_access(?1, ?2)",               \
        "SELECT * FROM seq_each(?1, ?2) LIMIT 300",                                                \
        "SELECT * FROM seq_each(?1) ORDER BY pos DESC LIMIT 300",                                  \
        "SELECT * FROM seq_postings(?1, ?4) LIMIT 300",                                            \
        "SELECT * FROM seq_postings(?1, ?4) ORDER BY pos DESC LIMIT 300",                          \
        "SELECT * FROM seq_phrase(?1, ?3, ?2 - 300, ?2 + 300)",                                    \
        "SELECT * FROM seq_histogram(?1, ?2, ?2 + 300)"
#define SEQUENCE_SWEEPS                                                                            \
    "SELECT seq_count_between(?1, 1, ?4, ?2), seq_kth(?1, 3, ?2), seq_seek(?1, ?4)",               \
        "SELECT seq_distinct(?1, 2, ?2), * FROM seq_top(?1, 3, ?2)", "SELECT seq_info(?1)",        \
        "SELECT seq_pack(?1, 'i64')", "SELECT * FROM seq_docs(?1, ?1, ?3)",                        \
        "SELECT * FROM seq_docs(?1, ?1, ?3, 'any')",                                               \
        "SELECT * FROM seq_match(?1, ?1, 'NEAR(1 1) OR 2*')",                                      \
        "SELECT * FROM seq_docs(?1, ?1, ?3, 'phrase')",                                            \
        "SELECT perm_apply(?1, ?2), perm_inverse(?1, ?2), perm_power(?1, ?2, -3)",                 \
        "SELECT perm_power(?1, ?2, 1000003)"
#define SEQUENCE_IDENTITIES                                                                        \
    "seq_json(seq_recode(?1, '')) = seq_json(?1)",                                                 \
        "total(count) = seq_length(?1) FROM seq_histogram(?1)",                                    \
        "count(*) = seq_count(?1, ?4) FROM seq_each(?1) WHERE value = ?4"

static const family sequences = {&sequence_kind, SEQUENCE_TERMS, LIST(SEQUENCE_POINTS),
                                 LIST(SEQUENCE_SWEEPS), LIST(SEQUENCE_IDENTITIES)};

static const family permutations = {
    &permutation_kind, SEQUENCE_TERMS, LIST(SEQUENCE_POINTS), LIST(SEQUENCE_SWEEPS),
    LIST(SEQUENCE_IDENTITIES, "ifnull(perm_power(?1, perm_power(?1, ?2, 99), -99), ?2) = ?2")};

static const family relations = {
    &relation_kind, "SELECT json_array(target, source) FROM rel_each(?1) LIMIT 1 OFFSET ?2 % 50",
    LIST("SELECT rel_contains(?1, ?3 ->> 1, ?4), rel_target_count(?1, ?3 ->> 1)",
         "SELECT rel_source_select(?1, ?4, 2), rel_source_rank(?1, ?4, ?2)",
         "SELECT rel_target_select(?1, ?3 ->> 1, 1), rel_target_rank(?1, ?3 ->> 1, ?4)",
         "SELECT * FROM rel_targets(?1, ?3 ->> 1) LIMIT 300",
         "SELECT * FROM rel_sources(?1, ?4) ORDER BY source DESC LIMIT 300",
         "SELECT * FROM rel_each(?1) WHERE source >= ?3 ->> 1 LIMIT 300"),
    LIST("SELECT seq_info(?1)", "SELECT * FROM rel_common_sources(?1, ?3)",
         "SELECT 1 FROM (SELECT * FROM rel_each(?1) LIMIT 99) AS e, rel_targets(?1, e.source)",
         "SELECT 1 FROM (SELECT * FROM rel_each(?1) LIMIT 99) AS e, rel_sources(?1, e.target)"),
    LIST("seq_length(seq_recode(?1, '')) = seq_length(?1)",
         "total(rel_contains(?1, source, target)) = seq_length(?1) FROM rel_each(?1)")};

static const family self_indexes = {
    &self_index_kind, "SELECT fm_extract(?1, ?2, ?2 + 1)",
    LIST("SELECT fm_count(?1, ?3)", "SELECT fm_extract(?1, ?2 - 99, ?2)",
         "SELECT * FROM fm_longest(?1, ?3)"),
    LIST("SELECT seq_info(?1)", "SELECT fm_psi(?1)", "SELECT * FROM fm_next(?1, ?3)",
         "SELECT * FROM fm_next(?1, json_array(?3 ->> 0))"),
    LIST("fm_extract(seq_recode(?1, '')) = fm_extract(?1)",
         "count(*) = fm_count(?1, ?3) FROM fm_locate(?1, ?3)",
         "fm_count(?1, ?3) - total(count) IN (0, 1) FROM fm_next(?1, ?3)")};

static void ask_questions(const family *blobs, uint64_t length) {
    bind_integer(2, 1 + (int64_t)random_below(length + 1));
    outcome terms = query(blobs->terms);
    bool has_terms = terms.code == SQLITE_OK && terms.value.size > 2;
    bind_text(3, has_terms ? terms.value : text_of("[1,2]"));
    bind_integer(4, query("SELECT ?3 ->> 0").integer);
    bool sound = length <= MOST_ITEMS && source_is_sound();
    query_all(blobs->points, sound);
    if (length > MOST_ITEMS) return;
    query_all(blobs->sweeps, sound);
    expect_all(blobs->identities, sound);
}

static void run_in_sql(const family *blobs, seq_blob blob, unsigned flags) {
    seq_view *view;
    if (seq_open(&host.env, blob.bytes, blob.size, &view, NULL) != SEQ_OK) return;
    uint64_t length = seq_length(view);
    seq_close(view);
    database_open(flags);
    bind_blob(1, blob.bytes, blob.size);
    if (flags & FLAG_PAGED) {
        must("CREATE TABLE h AS SELECT ?1 AS b");
        bind_text(1, text_of("h.b#1"));
    }
    ask_questions(blobs, length);
    database_close();
}

static void run_blob(const family *blobs, const input *given) {
    seq_blob blob = input_blob(given, 0, blobs->type->id);
    if (given->flags & FLAG_SQL) {
        run_in_sql(blobs, blob, given->flags);
        return;
    }
    host.expands = given->choice % 2;
    seq_cache *cache = new_cache(host.expands ? 1 << 24 : 0);
    examine(blobs->type, given->flags & FLAG_PAGED ? paged(cache, blob) : in_memory(blob));
    seq_cache_free(cache);
}

/* Each specimen of the kind, at each length. */
static bool seed_blob(const family *blobs, size_t number, input *made) {
    static const size_t lengths[] = {0, 5, 40, 300, 2200};
    size_t skip = number / SEQ_COUNT_OF(lengths);
    for (const specimen *sample = specimens; sample->name; sample++) {
        if (sample->type->id != blobs->type->id || skip-- > 0) continue;
        content data = specimen_content(sample, lengths[number % SEQ_COUNT_OF(lengths)]);
        *made = (input){.flags = (unsigned)random_below(8), .choice = (uint8_t)random_word()};
        input_add_blob(made, must_build(sample->type, data));
        return true;
    }
    return false;
}

#define BLOB_TARGET(variable, name, blobs)                                                         \
    static void run_##blobs(const input *given) {                                                  \
        run_blob(&(blobs), given);                                                                 \
    }                                                                                              \
    static bool seed_##blobs(size_t number, input *made) {                                         \
        return seed_blob(&(blobs), number, made);                                                  \
    }                                                                                              \
    const target variable = {name, run_##blobs, seed_##blobs};

BLOB_TARGET(sequence_target, "sequence", sequences)
BLOB_TARGET(permutation_target, "permutation", permutations)
BLOB_TARGET(relation_target, "relation", relations)
BLOB_TARGET(self_index_target, "self-index", self_indexes)
