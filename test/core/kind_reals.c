/* Dictionaries of reals. Their values are keys. */
#include "kind.h"

#include "dictionaries/reals.h"
#include "oracle.h"

static seq_status status_of(seq_reals *reals) {
    return seq_pages_status(&reals->container.pages);
}

static void probe_key(seq_reals *reals, content data, trial *rules, int64_t key) {
    uint32_t id;
    bool found = seq_reals_find(reals, key, &id);
    CHECK((uint64_t)id + found <= reals->ticks.count);
    if (!ANSWERED(rules, status_of(reals))) return;
    CHECK_EQUAL(id, count_smaller(data, key));
    CHECK_EQUAL(found, id < data.length && data.values[id] == key);
}

static void probe_reals(void *opened, content data, trial *rules) {
    seq_reals *reals = opened;
    if (!rules->crafted) CHECK_EQUAL(reals->ticks.count, data.length);
    const int64_t far[] = {INT64_MIN, -SEQ_INFINITE_KEY, 0, (int64_t)random_word(), INT64_MAX};
    for (size_t i = 0; i < SEQ_COUNT_OF(far); i++) probe_key(reals, data, rules, far[i]);
    for (size_t id = 0; id < data.length; id = next_sample(rules, id, data.length)) {
        const size_t ids[] = {random_below(data.length), id, id + 1, id - 1};
        for (size_t i = 0; i < SEQ_COUNT_OF(ids); i++) {
            if (ids[i] >= data.length) continue;
            int64_t key = seq_reals_get(reals, ids[i]);
            CHECK(seq_key_is_valid(key));
            if (ANSWERED(rules, status_of(reals))) CHECK_EQUAL(key, data.values[ids[i]]);
        }
        for (int step = -1; step <= 1; step++)
            probe_key(reals, data, rules, data.values[id] + step);
        uint64_t leap = random_word() >> random_below(64);
        probe_key(reals, data, rules, seq_advance(data.values[id], leap));
    }
}

static seq_status build_reals(content data, seq_blob *blob) {
    int64_t *keys = scratch_copy(data.values, data.length * sizeof *keys);
    return seq_reals_build(&host.env, keys, (uint32_t)data.length, blob);
}

static seq_status open_reals(seq_origin origin, void **opened, seq_error *error) {
    seq_reals *reals;
    seq_status status = seq_reals_open(origin, &reals, error);
    *opened = reals;
    return status;
}

static void close_reals(void *reals) {
    seq_reals_close(reals);
}

static seq_status check_reals(void *reals, seq_error *error) {
    return seq_reals_check(reals, error);
}

static size_t reals_length(const void *reals) {
    return ((const seq_reals *)reals)->ticks.count;
}

static seq_status list_reals(void *reals, content *data) {
    data->values = scratch(data->length, sizeof *data->values);
    for (size_t id = 0; id < data->length; id++) data->values[id] = seq_reals_get(reals, id);
    return status_of(reals);
}

const kind reals_kind = {SEQ_KIND_REALS, build_reals,  open_reals, close_reals,
                         check_reals,    reals_length, list_reals, probe_reals};
