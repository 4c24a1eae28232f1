/* The union-find, against an array in which a union renames every member of a set. */
#include <string.h>

#include "data.h"
#include "graph/union_find.h"
#include "host.h"
#include "suites.h"

typedef struct model {
    seq_union_find unions;
    uint32_t count;
    const int64_t *labels;
    uint64_t *sizes;
    uint32_t *sets; /* some node of each node's set */
} model;

/* With room for `most` labels, which are distinct, in no order, and include both extremes. */
static model model_for(size_t most) {
    content labels = generate_named("whole_range", most);
    shuffle(labels.values, most);
    return (model){.labels = labels.values,
                   .sizes = scratch(most, sizeof(uint64_t)),
                   .sets = scratch(most, sizeof(uint32_t))};
}

static seq_status add_next(model *both) {
    uint32_t node = both->count;
    both->sizes[node] = random_below(2) ? 1 : 1 + random_below(100000);
    both->sets[node] = node;
    seq_status status =
        seq_union_find_add(&host.env, &both->unions, both->labels[node], both->sizes[node]);
    if (status != SEQ_OK) return status;
    both->unions.weight += seq_set_weight(both->sizes[node]);
    both->count++;
    return SEQ_OK;
}

static seq_union_find_link unite_any(model *both) {
    uint32_t one = (uint32_t)random_below(both->count);
    uint32_t other = (uint32_t)random_below(both->count);
    uint32_t renamed = both->sets[other];
    bool apart = both->sets[one] != renamed;
    seq_union_find_link link = seq_union_find_unite(&both->unions, one, other);
    CHECK_EQUAL(link.node != SEQ_NO_NODE, apart);
    for (uint32_t node = 0; node < both->count; node++)
        if (both->sets[node] == renamed) both->sets[node] = both->sets[one];
    return link;
}

/* Returns the size of the set. */
static uint64_t compare_set(model *both, uint32_t set) {
    seq_union_find *unions = &both->unions;
    uint32_t root = seq_union_find_root(unions, set);
    uint64_t size = 0;
    int64_t least = INT64_MAX;
    uint32_t in_ring = set;
    for (uint32_t node = 0; node < both->count; node++) {
        if (both->sets[node] != set) continue;
        CHECK(size == 0 || in_ring != set);
        in_ring = unions->nodes[in_ring].next;
        CHECK_EQUAL(both->sets[in_ring], set);
        CHECK_EQUAL(seq_union_find_root(unions, node), root);
        CHECK_EQUAL(seq_union_find_least(unions, both->labels[node]), unions->nodes[root].least);
        size += both->sizes[node];
        least = SEQ_MIN(least, both->labels[node]);
    }
    CHECK_EQUAL(in_ring, set);
    CHECK_EQUAL(unions->nodes[root].size, size);
    CHECK_EQUAL(unions->nodes[root].least, least);
    return size;
}

static void compare_all(model *both) {
    uint64_t weight = 0;
    CHECK_EQUAL(both->unions.count, both->count);
    for (uint32_t node = 0; node < both->count; node++) {
        CHECK_EQUAL(seq_union_find_node_of(&both->unions, both->labels[node]), node);
        if (both->sets[node] == node) weight += seq_set_weight(compare_set(both, node));
    }
    CHECK_EQUAL(both->unions.weight, weight);
}

static void random_unions(void) {
    for (size_t most = 1; most < 700; most += most < 40 ? 1 : most) {
        model both = model_for(most);
        while (both.count < most) {
            int64_t unseen = both.labels[both.count];
            CHECK_EQUAL(seq_union_find_node_of(&both.unions, unseen), SEQ_NO_NODE);
            CHECK_EQUAL(seq_union_find_least(&both.unions, unseen), unseen);
            CHECK_OK(add_next(&both));
            if (random_below(3) == 0) unite_any(&both);
        }
        for (size_t step = 0; step < 3 * most; step++) {
            if (step % (1 + most / 20) == 0) compare_all(&both);
            unite_any(&both);
        }
        CHECK_EQUAL(seq_union_find_memory(&both.unions), host.live_bytes);
        seq_union_find_free(&host.env, &both.unions);
        CHECK_NO_LEAK();
    }
}

/* Makes `depth` random changes, and takes each back. */
static void change_and_undo(model *both, size_t most, unsigned depth) {
    if (depth == 0) return;
    if (both->count == 0 || (both->count < most && random_below(2))) {
        CHECK_OK(add_next(both));
        change_and_undo(both, most, depth - 1);
        both->unions.weight -= seq_set_weight(both->sizes[--both->count]);
        seq_union_find_drop_last(&both->unions);
        CHECK_EQUAL(seq_union_find_node_of(&both->unions, both->labels[both->count]), SEQ_NO_NODE);
    } else {
        uint32_t *before = memcpy(scratch(most, sizeof *before), both->sets, most * sizeof *before);
        seq_union_find_link link = unite_any(both);
        change_and_undo(both, most, depth - 1);
        if (link.node != SEQ_NO_NODE) seq_union_find_split(&both->unions, link);
        memcpy(both->sets, before, most * sizeof *before);
    }
    compare_all(both);
}

static void changes_can_be_undone(void) {
    for (size_t most = 1; most < 100; most += 7) {
        model both = model_for(most);
        change_and_undo(&both, most, 3 * (unsigned)most);
        seq_union_find_free(&host.env, &both.unions);
    }
}

static void a_refused_label_changes_nothing(void) {
    model both = model_for(70);
    while (both.count < 70) {
        for (uint64_t call = 0;; call++) {
            host.allocation = FAIL_ONCE(call);
            seq_status status = add_next(&both);
            CHECK_EQUAL(status, host.allocation.failures > 0 ? SEQ_NOMEM : SEQ_OK);
            compare_all(&both);
            if (status == SEQ_OK) break;
        }
        host.allocation = (fault){0};
        if (both.count % 3 == 0)
            CHECK_EQUAL(seq_union_find_add(&host.env, &both.unions, both.labels[both.count / 2], 1),
                        SEQ_INVALID);
        unite_any(&both);
    }
    seq_union_find_free(&host.env, &both.unions);
}

/* In one order or the other, linking without regard to size would make a path. */
static void a_chain_of_unions_stays_flat(void) {
    for (uint32_t flip = 0; flip < 2; flip++) {
        seq_union_find unions = {0};
        for (uint32_t node = 0; node < 100; node++) {
            CHECK_OK(seq_union_find_add(&host.env, &unions, -(int64_t)node, 1));
            if (node > 0)
                CHECK(seq_union_find_unite(&unions, node - flip, node - !flip).node != SEQ_NO_NODE);
        }
        uint32_t root = unions.nodes[0].parent;
        for (uint32_t node = 0; node < 100; node++) CHECK_EQUAL(unions.nodes[node].parent, root);
        CHECK_EQUAL(seq_union_find_least(&unions, 0), -99);
        seq_union_find_free(&host.env, &unions);
    }
}

void union_find_suite(void) {
    RUN(random_unions);
    RUN(changes_can_be_undone);
    RUN(a_refused_label_changes_nothing);
    RUN(a_chain_of_unions_stays_flat);
}
