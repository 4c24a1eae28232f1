#include "sequence/rowset.h"

#include "runtime/env.h"
#include "runtime/status.h"

seq_status seq_rowset_build(const seq_env *env, const int64_t *rows, uint32_t count,
                            seq_blob *blob) {
    seq_writer writer = seq_writer_start(env);
    seq_ascending_write(&writer, rows, count);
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
    return seq_ascending_get(&set->runs, position);
}

bool seq_rowset_find(const seq_rowset *set, int64_t row, uint32_t *position) {
    return seq_ascending_find(&set->runs, row, position);
}

void seq_rowset_decode(seq_rowset *set, uint32_t first, uint32_t count, int64_t *rows) {
    if (!seq_runs_decode(&set->runs, 1, first, count, rows))
        seq_pages_fail(&set->container.pages, SEQ_CORRUPT);
}

seq_status seq_rowset_check(seq_rowset *set, seq_error *error) {
    seq_status status = seq_container_verify(&set->container, error);
    if (status != SEQ_OK) return status;
    return seq_container_verdict(&set->container, seq_ascending_check(&set->runs), error);
}
