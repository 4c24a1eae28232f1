#include "graph/adjacency.h"

enum {
    COUNT_BATCH = 256,
    LOOKAHEAD = 16
};

static unsigned width_for(const seq_relation *relation, seq_end end) {
    return seq_bit_width(relation->ends[!end]->dictionary->span);
}

uint64_t seq_adjacency_bytes(const seq_relation *relation, seq_end end) {
    return seq_packed_size(seq_relation_length(relation), width_for(relation, end)) +
           ((uint64_t)relation->ends[end]->distinct + 2) * sizeof(uint32_t);
}

typedef struct expansion {
    seq_adjacency *lists;
    seq_end end;
    uint32_t length;
    seq_pages *pages;
} expansion;

/* While the lists fill, starts[number + 1] is where that node's next neighbor goes. */
static void count_lists(const seq_sequence *nodes, uint32_t *starts) {
    starts[0] = starts[1] = 0;
    for (uint32_t first = 0; first < nodes->distinct; first += COUNT_BATCH) {
        int64_t values[COUNT_BATCH];
        uint64_t counts[COUNT_BATCH];
        uint32_t count = SEQ_MIN(nodes->distinct - first, COUNT_BATCH);
        seq_sequence_histogram(nodes, first, count, values, counts);
        for (uint32_t i = 0; i < count; i++)
            starts[first + i + 2] = starts[first + i + 1] + (uint32_t)counts[i];
    }
}

/* Three passes, so that the cache misses of one do not wait on those of another. */
static bool place_pairs(void *user, int64_t *const ends[2], uint32_t count) {
    const expansion *work = user;
    const seq_adjacency *lists = work->lists;
    int64_t *items = ends[work->end];
    int64_t node = 0;
    uint32_t number = 0;
    bool sound = true;
    for (uint32_t i = 0; i < count; items[i++] = number)
        if (i == 0 || items[i] != node)
            sound &= seq_intset_find(lists->nodes, node = items[i], &number);
    for (uint32_t i = 0; sound && i < count; i++) {
        items[i] = lists->starts[items[i] + 1]++;
        sound = items[i] < work->length;
    }
    uint64_t mask = seq_low_mask(lists->width);
    for (uint32_t i = 0; sound && i < count; i++) {
        if (i + LOOKAHEAD < count)
            SEQ_PREFETCH(lists->lists + (uint64_t)items[i + LOOKAHEAD] * lists->width / 8);
        seq_packed_put(lists->lists, lists->width, (uint64_t)items[i],
                       seq_distance(lists->least, ends[!work->end][i]) & mask);
    }
    if (!sound) seq_pages_fail(work->pages, SEQ_CORRUPT);
    return sound;
}

seq_adjacency seq_adjacency_expand(const seq_relation *relation, seq_end end) {
    const seq_sequence *nodes = relation->ends[end];
    seq_container *container = nodes->container;
    seq_adjacency lists = {.nodes = nodes->dictionary,
                           .least = relation->ends[!end]->dictionary->least,
                           .width = width_for(relation, end)};
    lists.starts =
        seq_allocate(container->env, (uint64_t)nodes->distinct + 2, sizeof *lists.starts);
    lists.lists =
        seq_allocate_zeroed(container->env, seq_packed_size(nodes->length, lists.width), 1);
    if (!lists.starts || !lists.lists) {
        seq_pages_fail(&container->pages, SEQ_NOMEM);
        return lists;
    }
    count_lists(nodes, lists.starts);
    seq_relation_visit(relation, place_pairs,
                       &(expansion){&lists, end, nodes->length, &container->pages});
    for (uint32_t number = 0; number < nodes->distinct; number++)
        if (lists.starts[number] > lists.starts[number + 1] ||
            lists.starts[number + 1] > nodes->length)
            seq_pages_fail(&container->pages, SEQ_CORRUPT);
    return lists;
}

void seq_adjacency_free(const seq_env *env, seq_adjacency *lists) {
    seq_free(env, lists->starts);
    seq_free(env, lists->lists);
    *lists = (seq_adjacency){0};
}

uint32_t seq_adjacency_find(const seq_adjacency *lists, int64_t node, uint32_t *start) {
    uint32_t number;
    *start = 0;
    if (!seq_intset_find(lists->nodes, node, &number)) return 0;
    *start = lists->starts[number];
    return lists->starts[number + 1] - *start;
}

void seq_adjacency_read(const seq_adjacency *lists, uint32_t first, uint32_t count,
                        int64_t *nodes) {
    const seq_adjacency own = *lists; /* so that the stores below cannot be taken to change it */
    uint64_t mask = seq_low_mask(own.width);
    uint64_t bit = (uint64_t)first * own.width;
    for (uint32_t i = 0; i < count; i++, bit += own.width)
        nodes[i] = seq_advance(own.least, seq_unaligned_bits(own.lists + bit / 8, bit % 8) & mask);
}
