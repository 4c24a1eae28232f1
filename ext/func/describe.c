#include "func/describe.h"

#include <math.h>

#include "api/build.h"
#include "seq/perm/function.h"
#include "store/gather.h"
#include "store/histogram.h"

typedef struct summary {
    double length;
    uint64_t distinct, counted;
    double entropy;
} summary;

static double entropy_share(double count, double length) {
    return count > 0 && count < length ? count / length * log2(length / count) : 0;
}

static bool summarise(void *user, const cell *value, size_t segment_index, int64_t count) {
    (void)value, (void)segment_index;
    summary *sum = user;
    sum->distinct++;
    sum->counted += (uint64_t)count;
    sum->entropy += entropy_share((double)count, sum->length);
    return true;
}

/* The column's own blobs, and an equal share of what the columns have in common. */
static uint64_t stored_bytes(const source *column) {
    const table *rows = column->rows;
    const store *shared = column->answer.shared;
    uint64_t own = 0;
    uint64_t common = shared ? shared->log_bytes + shared->pending.size : 0;
    for (size_t i = 0; i < rows->segment_count; i++) {
        const column_entry *entry = &rows->segments[i]->columns[column->column].entry;
        own += entry->values.size + entry->words.size;
        common += rows->segments[i]->rowset_part.size;
    }
    return own + common / rows->definition->column_count;
}

/* The layout that a table with no segments would give its first. */
static const char *coming_layout(table *rows, size_t column) {
    uint32_t count = (uint32_t)SEQ_MIN(table_length(rows), rows->definition->segment_rows);
    gathered cells = gather_column(rows, column, WHOLE_RANGE, count);
    seq_options options = gathered_options(rows, column);
    const seq_env *env = connection_env_for(rows->conn, count);
    seq_blob blob = {0};
    seq_view *view = NULL;
    seq_layout_id layout = SEQ_LAYOUT_AUTO;
    if (!failed(rows->conn) &&
        core_ok(rows->conn, seq_build_with(env, cells.raws, count, &options, &blob, NULL), NULL) &&
        core_ok(rows->conn, seq_open(env, blob.bytes, blob.size, &view, NULL), NULL))
        layout = view->sequence->layout->id;
    seq_close(view);
    seq_free(env, blob.bytes);
    gathered_free(&cells);
    return seq_layout_name(layout);
}

/* A layout that was asked for its sides, or else how it is stored. */
static const char *layout_of_permutation(const seq_permutation *permutation) {
    if (permutation->kind == SEQ_RUNS_NONE) return "packed";
    seq_layout_id layout =
        SEQ_MAX(permutation->sides[0]->layout->id, permutation->sides[1]->layout->id);
    return seq_layout_name(SEQ_MAX(layout, SEQ_LAYOUT_RUNS));
}

static const char *layout_of(table *rows, size_t column) {
    if (rows->segment_count == 0) return coming_layout(rows, column);
    if (rows->kind == SEQ_KIND_PERMUTATION)
        return layout_of_permutation(&rows->view->bijection->permutation);
    seq_layout_id layout = SEQ_LAYOUT_AUTO;
    for (size_t i = 0; i < rows->segment_count; i++) {
        const seq_sequence *sequence = segment_sequence(rows->segments[i], column);
        if (!sequence || (i > 0 && sequence->layout->id != layout)) return "mixed";
        layout = sequence->layout->id;
    }
    return seq_layout_name(layout);
}

static void append_classes(const seq_sequence *sequence, sqlite3_str *out) {
    if (!sequence->layout->describe_class) return;
    sqlite3_str_appendall(out, ",\"classes\":[");
    seq_class_summary class;
    for (unsigned i = 0; sequence->layout->describe_class(sequence, i, &class); i++)
        sqlite3_str_appendf(out, "%s{\"symbols\":%u,\"length\":%u,\"width\":%u}", i > 0 ? "," : "",
                            (unsigned)class.symbols, (unsigned)class.length, class.width);
    sqlite3_str_appendall(out, "]");
}

static void append_runs(connection *conn, seq_view *view, sqlite3_str *out) {
    const seq_bijection *bijection = view->bijection;
    const seq_permutation *permutation =
        bijection ? &bijection->permutation : seq_function_permutation(view->sequence);
    if (!permutation || failed(conn)) return;
    seq_run_summary runs = seq_summarise_runs(permutation);
    core_ok(conn, seq_view_status(view), NULL);
    sqlite3_str_appendf(out, ",\"runs\":%u,\"run_kind\":\"%s\",\"run_entropy\":%!.15g",
                        (unsigned)runs.count, seq_run_kind_name(runs.kind), runs.entropy);
    if (bijection && bijection->powers.step > 0)
        sqlite3_str_appendf(out, ",\"power\":%u", (unsigned)bijection->powers.step);
}

void describe_source(source *column, sqlite3_str *out) {
    table *rows = column->rows;
    uint64_t length = table_length(rows);
    summary sum = {.length = (double)length};
    histogram_of_rows(rows, column->column, WHOLE_RANGE, summarise, &sum);
    uint64_t nulls = length - sum.counted;
    uint64_t bytes = stored_bytes(column);
    sqlite3_str_appendf(
        out,
        "{\"kind\":\"%s\",\"length\":%llu,\"distinct\":%llu,\"entropy\":%!.15g,"
        "\"bytes\":%llu,\"bits_per_value\":%!.15g,\"layout\":\"%s\"",
        seq_kind_name(rows->kind), (unsigned long long)length, (unsigned long long)sum.distinct,
        sum.entropy + entropy_share((double)nulls, sum.length), (unsigned long long)bytes,
        length > 0 ? 8.0 * (double)bytes / sum.length : 0.0, layout_of(rows, column->column));
    if (column->answer.shared)
        sqlite3_str_appendf(
            out, ",\"type\":\"%s\",\"nulls\":%llu,\"segments\":%llu,\"pending\":%llu",
            table_is_text(rows, column->column) ? "text" : "integer", (unsigned long long)nulls,
            (unsigned long long)rows->segment_count,
            (unsigned long long)rows->changes.added.count + rows->changes.removed.count);
    if (rows->view) {
        append_classes(rows->view->sequence, out);
        append_runs(rows->conn, rows->view, out);
    }
    sqlite3_str_appendall(out, "}");
}
