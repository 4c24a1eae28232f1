/* Row sets. */
#include "kind.h"

#include "oracle.h"
#include "sequence/rowset.h"

static seq_status status_of(seq_rowset *set) {
    return seq_pages_status(&set->container.pages);
}

static void probe_row(seq_rowset *set, content rows, trial *rules, int64_t row) {
    uint32_t position;
    bool found = seq_rowset_find(set, row, &position);
    CHECK(position + found <= seq_rowset_count(set));
    if (!ANSWERED(rules, status_of(set))) return;
    CHECK_EQUAL(position, count_smaller(rows, row));
    CHECK_EQUAL(found, position < rows.length && rows.values[position] == row);
}

static void probe_decode(seq_rowset *set, content rows, trial *rules, size_t first, size_t count) {
    int64_t *decoded = scratch(count, sizeof *decoded);
    seq_rowset_decode(set, (uint32_t)first, (uint32_t)count, decoded);
    if (ANSWERED(rules, status_of(set)))
        CHECK(memcmp(decoded, rows.values + first, count * sizeof *decoded) == 0);
}

static void probe_rowset(void *set, content rows, trial *rules) {
    if (!rules->crafted) CHECK_EQUAL(seq_rowset_count(set), rows.length);
    for (size_t at = 0; at < rows.length; at = next_sample(rules, at, rows.length)) {
        int64_t row = seq_rowset_get(set, (uint32_t)at);
        if (ANSWERED(rules, status_of(set))) CHECK_EQUAL(row, rows.values[at]);
        for (int step = -1; step <= 1; step++)
            probe_row(set, rows, rules, seq_advance(rows.values[at], (uint64_t)step));
    }
    probe_row(set, rows, rules, INT64_MIN);
    probe_row(set, rows, rules, INT64_MAX);
    probe_decode(set, rows, rules, 0, rows.length);
    for (int i = 0; i < 4; i++) {
        size_t first;
        size_t count = random_range(rows.length, &first);
        probe_decode(set, rows, rules, first, count);
    }
}

static seq_status build_rowset(content rows, seq_blob *blob) {
    return seq_rowset_build(&host.env, rows.values, (uint32_t)rows.length, blob);
}

static seq_status open_rowset(seq_origin origin, void **opened, seq_error *error) {
    seq_rowset *set;
    seq_status status = seq_rowset_open(origin, &set, error);
    *opened = set;
    return status;
}

static void close_rowset(void *set) {
    seq_rowset_close(set);
}

static seq_status check_rowset(void *set, seq_error *error) {
    return seq_rowset_check(set, error);
}

static size_t rowset_length(const void *set) {
    return seq_rowset_count(set);
}

static seq_status list_rowset(void *set, content *rows) {
    rows->values = scratch(rows->length, sizeof *rows->values);
    seq_rowset_decode(set, 0, (uint32_t)rows->length, rows->values);
    return status_of(set);
}

const kind rowset_kind = {SEQ_KIND_ROWSET, build_rowset,  open_rowset, close_rowset,
                          check_rowset,    rowset_length, list_rowset, probe_rowset};
