/* Relations. Their content is a source and then a target for each pair, so its length is twice the
 * number of pairs. */
#include "kind.h"

#include "api/view.h"
#include "oracle.h"

/* The distinct pairs, sorted by their node at `end` and then by its neighbor. */
typedef struct edge_list {
    seq_end end;
    content nodes;
    int64_t *neighbors;
} edge_list;

static content nodes_at(content data, seq_end end) {
    content nodes = {data.length / 2, .values = scratch(data.length / 2, sizeof *nodes.values)};
    for (size_t i = 0; i < nodes.length; i++) nodes.values[i] = data.values[2 * i + end];
    return nodes;
}

static edge_list edges_of(content data, seq_end end) {
    const placed_value *by_neighbor = oracle_of(nodes_at(data, (seq_end)!end)).sorted;
    content nodes = nodes_at(data, end);
    for (size_t i = 0; i < nodes.length; i++)
        nodes.values[i] = data.values[2 * by_neighbor[i].position + end];
    const placed_value *by_node = oracle_of(nodes).sorted;
    int64_t *neighbors = scratch(nodes.length, sizeof *neighbors);
    size_t kept = 0;
    for (size_t i = 0; i < nodes.length; i++) {
        nodes.values[kept] = by_node[i].value;
        neighbors[kept] = by_neighbor[by_node[i].position].value;
        kept += kept == 0 || nodes.values[kept] != nodes.values[kept - 1] ||
                neighbors[kept] != neighbors[kept - 1];
    }
    nodes.length = kept;
    return (edge_list){end, nodes, neighbors};
}

static size_t count_through(content ascending, int64_t last) {
    return last == INT64_MAX ? ascending.length : count_smaller(ascending, last + 1);
}

static content neighbors_in(const edge_list *edges, int64_t node) {
    size_t first = count_smaller(edges->nodes, node);
    return (content){count_through(edges->nodes, node) - first, .values = edges->neighbors + first};
}

static void probe_pair(seq_view *view, const edge_list *edges, trial *rules, int64_t node,
                       int64_t other) {
    content list = neighbors_in(edges, node);
    uint64_t rank;
    if (ANSWERED(rules, seq_rel_rank(view, edges->end, node, other, &rank)))
        CHECK_EQUAL(rank, count_through(list, other));
    const int64_t pair[] = {node, other};
    bool related;
    if (ANSWERED(rules, seq_rel_contains(view, pair[edges->end], pair[!edges->end], &related)))
        CHECK_EQUAL(related, count_smaller(list, other) < count_through(list, other));
}

static void probe_list(seq_view *view, const edge_list *edges, trial *rules, int64_t node) {
    size_t mark = scratch_mark();
    content list = neighbors_in(edges, node);
    uint64_t degree;
    if (ANSWERED(rules, seq_rel_degree(view, edges->end, node, &degree)))
        CHECK_EQUAL(degree, list.length);
    size_t first = 0;
    size_t count = random_below(2) ? list.length : random_range(list.length, &first);
    int64_t *found = scratch(count, sizeof *found);
    if (ANSWERED(rules, seq_rel_neighbors(view, edges->end, node, first, count, found)))
        CHECK(memcmp(found, list.values + first, count * sizeof *found) == 0);
    int64_t beyond;
    CHECK_NO_ANSWER(rules, seq_rel_neighbors(view, edges->end, node, list.length, 1, &beyond));
    scratch_release(mark);
}

static void probe_end(seq_view *view, const edge_list *edges, trial *rules) {
    size_t total = edges->nodes.length;
    if (!rules->crafted) CHECK_EQUAL(seq_length(view), total);
    for (size_t at = 0; at < total; at = next_sample(rules, at, total)) {
        int64_t node = edges->nodes.values[at];
        int64_t beside = seq_advance(node, random_below(2) ? 1 : UINT64_MAX);
        const int64_t others[] = {seq_advance(edges->neighbors[at], 1),
                                  seq_advance(edges->neighbors[at], UINT64_MAX),
                                  edges->neighbors[random_below(total)], INT64_MIN, INT64_MAX};
        probe_pair(view, edges, rules, node, edges->neighbors[at]);
        probe_pair(view, edges, rules, random_below(4) ? node : beside,
                   others[random_below(SEQ_COUNT_OF(others))]);
        if (rules->samples == 0 && at > 0 && node == edges->nodes.values[at - 1]) continue;
        probe_list(view, edges, rules, node);
        probe_list(view, edges, rules, beside);
    }
    probe_list(view, edges, rules, INT64_MIN);
    probe_list(view, edges, rules, INT64_MAX);
    probe_pair(view, edges, rules, INT64_MIN, INT64_MAX);
}

static void probe_relation(void *opened, content data, trial *rules) {
    seq_view *view = opened;
    CHECK_EQUAL(seq_kind_of(view), SEQ_KIND_RELATION);
    for (int end = SEQ_SOURCE; end <= SEQ_TARGET; end++) {
        size_t mark = scratch_mark();
        edge_list edges = edges_of(data, (seq_end)end);
        probe_end(view, &edges, rules);
        /* A crafted blob may claim a length that should not be expanded. */
        scratch_release(mark);
    }
}

static seq_status build_relation(content data, seq_blob *blob) {
    return seq_rel_build(&host.env, nodes_at(data, SEQ_SOURCE).values,
                         nodes_at(data, SEQ_TARGET).values, data.length / 2, data.options, blob,
                         NULL);
}

static size_t relation_length(const void *view) {
    return 2 * seq_length(view);
}

/* `user` is the part of the content that is still to be filled. */
static bool take_pairs(void *user, int64_t *const ends[2], uint32_t count) {
    content *rest = user;
    for (uint32_t i = 0; i < count && rest->length >= 2; i++, rest->length -= 2) {
        *rest->values++ = ends[SEQ_SOURCE][i];
        *rest->values++ = ends[SEQ_TARGET][i];
    }
    return rest->length >= 2;
}

static seq_status list_relation(void *opened, content *data) {
    seq_view *view = opened;
    data->values = scratch(data->length, sizeof *data->values);
    content rest = *data;
    seq_relation_visit(view->relation, take_pairs, &rest);
    return seq_view_status(view);
}

const kind relation_kind = {SEQ_KIND_RELATION, build_relation,  open_view,     close_view,
                            check_view,        relation_length, list_relation, probe_relation};
