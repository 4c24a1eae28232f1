#include "func/upkeep/describe.h"

#include "bits/logarithm.h"
#include "permutation/survey.h"
#include "rows/histogram.h"
#include "sequence/classes.h"
#include "store/column_builder.h"
#include "store/sets.h"

enum {
    BATCH = 256
};

typedef struct summary {
    uint64_t length, distinct, counted;
    double entropy;
} summary;

static void summarise(void *user, uint64_t count) {
    summary *sum = user;
    sum->distinct++;
    sum->counted += count;
    sum->entropy += seq_entropy_share(count, sum->length);
}

static bool summarise_value(void *user, const cell *value, size_t segment_index, int64_t count) {
    (void)value, (void)segment_index;
    summarise(user, (uint64_t)count);
    return true;
}

/* The column's own blobs, and an equal share of what the columns have in common. */
static uint64_t stored_bytes(const source *column) {
    const table *rows = column->rows;
    const store *shared = column->answer.shared;
    uint64_t own = 0;
    uint64_t common = shared ? shared->at.log_bytes + shared->pending.size : 0;
    for (size_t i = 0; i < rows->segment_count; i++) {
        const column_entry *entry = &rows->segments[i]->columns[column->column].entry;
        own += entry->values.size + entry->dictionary.size;
        common += rows->segments[i]->rowset_part.size;
    }
    return own + common / rows->definition->column_count;
}

/* The layout that a table with no segments would give its first. */
static const char *coming_layout(store *shared, size_t column) {
    const table *rows = &shared->rows;
    uint32_t count = (uint32_t)SEQ_MIN(table_length(rows), rows->definition->segment_rows);
    built_column built = build_from_rows(shared, &shared->rows, column, WHOLE_RANGE, count);
    sqlite3_free(built.values.bytes);
    sqlite3_free(built.dictionary.bytes);
    return seq_layout_name(built.layout);
}

/* A layout that was asked for its sides, or else how it is stored. */
static const char *layout_of_permutation(const seq_permutation *permutation) {
    if (permutation->kind == SEQ_RUNS_NONE) return "packed";
    seq_layout_id layout =
        SEQ_MAX(permutation->sides[0]->layout->id, permutation->sides[1]->layout->id);
    bool is_asked = layout > SEQ_LAYOUT_RUNS && layout <= SEQ_LAYOUT_FAST;
    return seq_layout_name(is_asked ? layout : SEQ_LAYOUT_RUNS);
}

static const char *layout_of(const source *opened) {
    table *rows = opened->rows;
    size_t column = opened->column;
    if (rows->segment_count == 0) return coming_layout(opened->answer.shared, column);
    if (rows->kind == SEQ_KIND_PERMUTATION)
        return layout_of_permutation(&rows->view->permutation_blob->permutation);
    seq_layout_id layout = SEQ_LAYOUT_AUTO;
    for (size_t i = 0; i < rows->segment_count; i++) {
        const seq_sequence *sequence = segment_sequence(rows->segments[i], column);
        if (!sequence || (i > 0 && sequence->layout->id != layout)) return "mixed";
        layout = sequence->layout->id;
    }
    return seq_layout_name(layout);
}

static void append_classes(const seq_sequence *sequence, sqlite3_str *out) {
    if (!seq_has_classes(sequence)) return;
    sqlite3_str_appendall(out, ",\"classes\":[");
    seq_class_summary class;
    for (unsigned i = 0; seq_describe_class(sequence, i, &class); i++)
        sqlite3_str_appendf(out, "%s{\"symbols\":%u,\"length\":%u,\"width\":%u}", i > 0 ? "," : "",
                            (unsigned)class.symbols, (unsigned)class.length, class.width);
    sqlite3_str_appendall(out, "]");
}

static void append_runs(connection *conn, seq_view *view, sqlite3_str *out) {
    const seq_permutation_blob *blob = view->permutation_blob;
    const seq_permutation *permutation = view->sequence->permutation;
    if (!permutation || failed(conn)) return;
    seq_run_summary runs = seq_summarise_runs(permutation);
    sqlite3_str_appendf(out, ",\"runs\":%u,\"run_kind\":\"%s\",\"run_entropy\":%!.15g",
                        (unsigned)runs.count, seq_run_kind_name(runs.kind), runs.entropy);
    if (blob && blob->powers.step > 0)
        sqlite3_str_appendf(out, ",\"power\":%u", (unsigned)blob->powers.step);
}

static void append_size(const source *column, const char *kind, const summary *sum,
                        const char *layout, sqlite3_str *out) {
    uint64_t bytes = stored_bytes(column);
    sqlite3_str_appendf(out,
                        "\"kind\":\"%s\",\"length\":%llu,\"distinct\":%llu,\"entropy\":%!.15g,"
                        "\"bytes\":%llu,\"bits_per_value\":%!.15g,\"layout\":\"%s\"",
                        kind, (unsigned long long)sum->length, (unsigned long long)sum->distinct,
                        sum->entropy, (unsigned long long)bytes,
                        sum->length > 0 ? 8.0 * (double)bytes / (double)sum->length : 0.0, layout);
}

static void append_storage(const table *rows, uint64_t pending, sqlite3_str *out) {
    sqlite3_str_appendf(out, ",\"segments\":%llu,\"pending\":%llu",
                        (unsigned long long)rows->segment_count, (unsigned long long)pending);
}

static void describe_sequence(source *column, sqlite3_str *out) {
    table *rows = column->rows;
    summary sum = {.length = table_length(rows)};
    histogram_of_rows(rows, column->column, WHOLE_RANGE, summarise_value, &sum);
    uint64_t nulls = sum.length - sum.counted;
    sum.entropy += seq_entropy_share(nulls, sum.length);
    append_size(column, seq_kind_name((seq_kind)rows->kind), &sum, layout_of(column), out);
    if (rows->view) {
        append_classes(rows->view->sequence, out);
        append_runs(rows->conn, rows->view, out);
        return;
    }
    sqlite3_str_appendall(out, ",\"type\":\"");
    for (const char *name = column_type_name(rows->definition->columns[column->column].type); *name;
         name++)
        sqlite3_str_appendchar(out, 1, (char)(*name | ' '));
    sqlite3_str_appendf(out, "\",\"nulls\":%llu", (unsigned long long)nulls);
    append_storage(rows, table_change_count(rows) + rows->front_rows, out);
}

static void describe_sets(source *sets, sqlite3_str *out) {
    summary sum = {.length = table_length(sets->rows)};
    sets_visit(sets->answer.shared, summarise, &sum);
    append_size(sets, "sets", &sum, layout_of(sets), out);
    append_storage(sets->rows, sets->answer.shared->replay.reached.changes, out);
}

static summary summarise_sequence(const seq_sequence *sequence) {
    summary sum = {.length = sequence->length};
    for (uint32_t first = 0;
         first < sequence->distinct && seq_container_proceed(sequence->container, first);
         first += BATCH) {
        int64_t values[BATCH];
        uint64_t counts[BATCH];
        uint32_t count = SEQ_MIN(sequence->distinct - first, BATCH);
        seq_sequence_histogram(sequence, first, count, values, counts);
        for (uint32_t i = 0; i < count; i++) summarise(&sum, counts[i]);
    }
    return sum;
}

static void describe_relation(source *graph, sqlite3_str *out) {
    const seq_relation *relation = graph->rows->view->relation;
    summary sources = summarise_sequence(relation->ends[SEQ_SOURCE]);
    summary targets = summarise_sequence(relation->ends[SEQ_TARGET]);
    append_size(graph, "relation", &targets,
                seq_layout_name(relation->ends[!relation->owner_end]->layout->id), out);
    sqlite3_str_appendf(
        out, ",\"sources\":%llu,\"targets\":%llu,\"source_entropy\":%!.15g,\"order\":\"%s\"",
        (unsigned long long)sources.distinct, (unsigned long long)targets.distinct, sources.entropy,
        relation->owner_end == SEQ_SOURCE ? "source" : "target");
}

static void describe_self_index(source *text, sqlite3_str *out) {
    const seq_self_index *index = text->rows->view->self_index;
    summary sum = summarise_sequence(index->last);
    append_size(text, "self-index", &sum, seq_layout_name(index->last->layout->id), out);
    sqlite3_str_appendf(out, ",\"type\":\"%s\",\"sample\":%u", index->words ? "text" : "integer",
                        (unsigned)index->step);
    append_classes(index->last, out);
}

void describe_source(source *opened, sqlite3_str *out) {
    sqlite3_str_appendall(out, "{");
    if (opened->rows->kind == KIND_SETS)
        describe_sets(opened, out);
    else if (opened->rows->kind == SEQ_KIND_RELATION)
        describe_relation(opened, out);
    else if (opened->rows->kind == SEQ_KIND_SELF_INDEX)
        describe_self_index(opened, out);
    else
        describe_sequence(opened, out);
    if (opened->rows->view) core_ok(opened->conn, seq_view_status(opened->rows->view), NULL);
    sqlite3_str_appendall(out, "}");
}
