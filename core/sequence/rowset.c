#include "sequence/rowset.h"

#include "runtime/env.h"
#include "runtime/status.h"

seq_status seq_rowset_build(const seq_env *env, const int64_t *rows, uint32_t count,
                            seq_blob *blob) {
    uint64_t span = seq_distance(rows[0], rows[count - 1]);
    uint32_t runs = seq_runs_count(rows, count, 1);
    uint64_t bits_as_runs = seq_intset_bits(runs, span) + seq_intset_bits(runs + 1, count);
    seq_writer writer = seq_writer_start(env);
    /* Runs make a lookup three times slower, so they must halve the size. No row is 0 more than the
     * one before, so a step of 0 makes each its own run. */
    seq_runs_write(&writer, rows, count, 2 * bits_as_runs < seq_intset_bits(count, span) ? 1 : 0);
    return seq_writer_finish(&writer, SEQ_KIND_ROWSET, blob);
}

seq_status seq_rowset_open(seq_origin origin, seq_rowset **set, seq_error *error) {
    *set = NULL;
    seq_rowset *opened = seq_allocate(origin.env, 1, sizeof *opened);
    if (!opened) return seq_report(error, SEQ_NOMEM);
    seq_parser parser;
    seq_status status =
        seq_container_open(&opened->container, &origin, SEQ_ONLY(SEQ_KIND_ROWSET), &parser, error);
    if (status == SEQ_OK) {
        seq_runs_open(&parser, &opened->runs);
        seq_parse_require(&parser, opened->runs.values.count > 0);
        status = seq_parse_finish(&parser, error);
    }
    if (status == SEQ_OK)
        *set = opened;
    else
        seq_rowset_close(opened);
    return status;
}

void seq_rowset_close(seq_rowset *set) {
    if (!set) return;
    const seq_env *env = set->container.env;
    seq_container_close(&set->container);
    seq_free(env, set);
}

int64_t seq_rowset_get(const seq_rowset *set, uint32_t position) {
    uint32_t run = seq_runs_at(&set->runs, position);
    uint64_t offset = seq_distance(seq_intset_get(&set->runs.starts, run), position);
    return seq_advance(seq_intset_get(&set->runs.values, run), offset);
}

bool seq_rowset_find(const seq_rowset *set, int64_t row, uint32_t *position) {
    const seq_runs *runs = &set->runs;
    if (runs->starts.form == SEQ_INTSET_RANGE) return seq_intset_find(&runs->values, row, position);
    *position = 0;
    uint32_t runs_through = seq_intset_count_through(&runs->values, row);
    if (runs_through == 0) return false;
    uint32_t start;
    uint32_t end;
    seq_runs_bounds(runs, runs_through - 1, &start, &end);
    uint64_t offset = seq_distance(seq_intset_get(&runs->values, runs_through - 1), row);
    *position = start + (uint32_t)SEQ_MIN(offset, end - start);
    return *position < end;
}

void seq_rowset_decode(seq_rowset *set, uint32_t first, uint32_t count, int64_t *rows) {
    if (!seq_runs_decode(&set->runs, 1, first, count, rows))
        seq_pages_fail(&set->container.pages, SEQ_CORRUPT);
}

static const char *check_order(seq_rowset *set) {
    int64_t rows[1024];
    int64_t previous = 0;
    uint32_t total = seq_rowset_count(set);
    for (uint32_t first = 0; first < total; first += SEQ_COUNT_OF(rows)) {
        uint32_t count = (uint32_t)SEQ_MIN(total - first, SEQ_COUNT_OF(rows));
        if (!seq_runs_decode(&set->runs, 1, first, count, rows)) return "a row set has a hole";
        for (uint32_t i = 0; i < count; previous = rows[i++])
            if (first + i > 0 && rows[i] <= previous) return "a row set's runs overlap";
    }
    return NULL;
}

seq_status seq_rowset_check(seq_rowset *set, seq_error *error) {
    seq_status status = seq_container_verify(&set->container, error);
    if (status != SEQ_OK) return status;
    const char *broken = seq_runs_check(&set->runs);
    return seq_container_verdict(&set->container, broken ? broken : check_order(set), error);
}
