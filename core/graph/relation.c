/* Opens, queries and checks a relation. */
#include "graph/relation.h"

#include "layouts/sorted.h"

enum {
    READ_BATCH = 1024,
    VISIT_BATCH = SEQ_POLL_STEP
};

static const seq_sequence *owners_of(const seq_relation *relation) {
    return relation->ends[relation->owner_end];
}

static const seq_sequence *members_of(const seq_relation *relation) {
    return relation->ends[!relation->owner_end];
}

const seq_relation *seq_relation_open(seq_parser *parser) {
    seq_relation *opened = seq_parse_allocate(parser, sizeof *opened);
    if (!opened) return NULL;
    opened->owner_end = (seq_end)seq_parse_number(parser, SEQ_TARGET);
    const seq_sequence *owners = opened->ends[opened->owner_end] = seq_part_open(parser);
    const seq_sequence *members = opened->ends[!opened->owner_end] = seq_part_open(parser);
    seq_parse_require(parser, owners && members && seq_sorted_runs(owners) &&
                                  owners->length == members->length);
    return opened;
}

/* ---- Neighbors ---- */

static bool is_owner(const seq_neighbors *list) {
    return list->end == list->relation->owner_end;
}

seq_neighbors seq_neighbors_of(const seq_relation *relation, seq_end end, int64_t node) {
    const seq_sequence *own = relation->ends[end];
    seq_neighbors list = {relation, end, node, {0}};
    seq_occurrences expanded;
    uint32_t number;
    if (seq_has_occurrences(own) && seq_intset_find(own->dictionary, node, &number) &&
        seq_occurrences_numbered(own, number, 0, &expanded))
        list.symbol = (seq_symbol){.count = expanded.count, .number = number + 1};
    else
        list.symbol = own->layout->find(own, node);
    return list;
}

static seq_symbol whole_symbol(const seq_neighbors *list) {
    return list->symbol.number > 0 ? seq_sequence_find(members_of(list->relation), list->node)
                                   : list->symbol;
}

/* The positions of a member's pairs. */
static void select_pairs(const seq_neighbors *list, uint32_t first, uint32_t count,
                         uint32_t *items) {
    const seq_sequence *members = members_of(list->relation);
    seq_occurrences expanded;
    if (list->symbol.number > 0 &&
        seq_occurrences_of(members, &list->symbol, SEQ_SINGLE_WORK, &expanded)) {
        for (uint32_t i = 0; i < count; i++) items[i] = seq_occurrence(&expanded, first + i);
        return;
    }
    seq_symbol symbol = whole_symbol(list);
    if (symbol.count != list->symbol.count) seq_pages_fail(&members->container->pages, SEQ_CORRUPT);
    for (uint32_t i = 0; i < count; i++) items[i] = first + i;
    if (symbol.count == list->symbol.count)
        seq_sequence_select_many(members, &symbol, items, count);
}

void seq_neighbors_read(const seq_neighbors *list, uint32_t first, uint32_t count, int64_t *nodes) {
    const seq_sequence *members = members_of(list->relation);
    if (count > 0 && is_owner(list)) {
        seq_sequence_decode(members, &(seq_decoder){0}, list->symbol.start + first, count, nodes);
        return;
    }
    const seq_sequence *owners = owners_of(list->relation);
    for (uint32_t done = 0; done < count; done += READ_BATCH) {
        uint32_t items[READ_BATCH];
        uint32_t batch = SEQ_MIN(count - done, READ_BATCH);
        select_pairs(list, first + done, batch, items);
        if (owners->expansions &&
            seq_by_row_gather(owners, NULL, items, batch, nodes + done, SEQ_SINGLE_WORK / 2))
            continue;
        for (uint32_t i = 0; i < batch; i++)
            nodes[done + i] = SEQ_MIN(items[i], members->length - 1);
        seq_runs_look_up(seq_sorted_runs(owners), nodes + done, batch);
    }
}

uint32_t seq_neighbors_through(const seq_neighbors *list, int64_t node) {
    const seq_sequence *members = members_of(list->relation);
    if (list->symbol.count == 0) return 0;
    if (!is_owner(list)) {
        const seq_runs *owners = seq_sorted_runs(owners_of(list->relation));
        uint64_t pairs = (uint64_t)seq_intset_get(&owners->starts,
                                                  seq_intset_count_through(&owners->values, node));
        uint32_t end = (uint32_t)SEQ_MIN(pairs, members->length);
        seq_occurrences expanded;
        if (seq_occurrences_of(members, &list->symbol, SEQ_SINGLE_WORK, &expanded))
            return seq_occurrences_before(&expanded, 0, end);
        seq_symbol symbol = whole_symbol(list);
        return seq_symbol_rank(members, &symbol, end);
    }
    uint32_t low = 0;
    for (uint32_t high = list->symbol.count; low < high;) {
        uint32_t middle = low + (high - low) / 2;
        if (seq_sequence_access(members, list->symbol.start + middle) <= node)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* An owner's list is searched where it is expanded, and asking pays for that. Otherwise two ranks
 * tell. */
bool seq_neighbors_contain(const seq_neighbors *list, int64_t node) {
    if (list->symbol.count == 0) return false;
    const seq_relation *relation = list->relation;
    const seq_sequence *members = members_of(relation);
    seq_neighbors owner =
        is_owner(list) ? *list : seq_neighbors_of(relation, relation->owner_end, node);
    int64_t member = is_owner(list) ? node : list->node;
    uint32_t ends[2] = {owner.symbol.start, owner.symbol.start + owner.symbol.count};
    if (ends[0] >= ends[1] || ends[1] > members->length) return false;
    int64_t found;
    if (members->expansions &&
        seq_by_row_gather(members, NULL, ends, 1, &found, 2 * SEQ_SINGLE_WORK)) {
        uint32_t through = found > member ? 0 : seq_neighbors_through(&owner, member);
        return through > 0 && seq_sequence_access(members, ends[0] + through - 1) == member;
    }
    seq_sequence_rank_pair(members, member, ends);
    return ends[0] < ends[1];
}

/* ---- All the pairs ---- */

void seq_relation_visit(const seq_relation *relation, seq_pair_visitor *visit, void *user) {
    seq_container *container = relation->ends[0]->container;
    uint32_t length = seq_relation_length(relation);
    uint32_t room = SEQ_MIN(length, VISIT_BATCH);
    int64_t *nodes = seq_allocate(container->env, room, 2 * sizeof *nodes);
    if (!nodes) {
        seq_pages_fail(&container->pages, SEQ_NOMEM);
        return;
    }
    int64_t *const ends[2] = {nodes, nodes + room};
    seq_decoder decoders[2] = {{.budget = UINT64_MAX}, {.budget = UINT64_MAX}};
    for (uint32_t first = 0; first < length; first += VISIT_BATCH) {
        uint32_t count = SEQ_MIN(length - first, VISIT_BATCH);
        for (int end = 0; end < 2; end++)
            seq_sequence_decode(relation->ends[end], &decoders[end], first, count, ends[end]);
        if (!seq_container_proceed(container, first) || !visit(user, ends, count)) break;
    }
    seq_free(container->env, decoders[0].table);
    seq_free(container->env, decoders[1].table);
    seq_free(container->env, nodes);
}

static bool append_pairs(void *user, int64_t *const ends[2], uint32_t count) {
    seq_pair **next = user;
    for (uint32_t i = 0; i < count; i++)
        *(*next)++ = (seq_pair){ends[SEQ_SOURCE][i], ends[SEQ_TARGET][i]};
    return true;
}

seq_pair *seq_relation_pairs(const seq_relation *relation) {
    seq_container *container = relation->ends[0]->container;
    seq_pair *pairs = seq_allocate(container->env, seq_relation_length(relation), sizeof *pairs);
    seq_pair *next = pairs;
    if (pairs)
        seq_relation_visit(relation, append_pairs, &next);
    else
        seq_pages_fail(&container->pages, SEQ_NOMEM);
    if (container->pages.status == SEQ_OK) return pairs;
    seq_free(container->env, pairs);
    return NULL;
}

typedef struct order_check {
    seq_end owner_end;
    bool started, ascends;
    int64_t owner, member; /* of the last pair */
} order_check;

static bool check_order(void *user, int64_t *const ends[2], uint32_t count) {
    order_check *last = user;
    for (uint32_t i = 0; i < count && last->ascends; i++) {
        int64_t owner = ends[last->owner_end][i];
        int64_t member = ends[!last->owner_end][i];
        last->ascends = !last->started || owner != last->owner || member > last->member;
        *last = (order_check){last->owner_end, true, last->ascends, owner, member};
    }
    return last->ascends;
}

const char *seq_relation_check(const seq_relation *relation) {
    for (int end = 0; end < 2; end++) {
        const char *broken = seq_sequence_check(relation->ends[end]);
        if (broken) return broken;
    }
    order_check order = {.owner_end = relation->owner_end, .ascends = true};
    seq_relation_visit(relation, check_order, &order);
    return order.ascends ? NULL : "a node's neighbors do not ascend";
}
