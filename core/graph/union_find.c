#include "graph/union_find.h"

#include "runtime/env.h"
#include "runtime/hash.h"

void seq_union_find_free(const seq_env *env, seq_union_find *sets) {
    seq_free(env, sets->nodes);
    seq_free(env, sets->slots);
    *sets = (seq_union_find){0};
}

uint64_t seq_union_find_memory(const seq_union_find *sets) {
    return sets->slot_count * (sizeof *sets->slots + sizeof *sets->nodes / 2);
}

static uint32_t *slot_of(const seq_union_find *sets, int64_t label) {
    size_t at = (size_t)seq_mix((uint64_t)label);
    for (;; at++) {
        uint32_t *slot = &sets->slots[at & (sets->slot_count - 1)];
        if (*slot == 0 || sets->nodes[*slot - 1].label == label) return slot;
    }
}

uint32_t seq_union_find_node_of(const seq_union_find *sets, int64_t label) {
    return sets->count > 0 ? *slot_of(sets, label) - 1 : SEQ_NO_NODE;
}

static seq_status make_room(const seq_env *env, seq_union_find *sets) {
    if (sets->count >= SEQ_MAX_LENGTH) return SEQ_TOO_BIG;
    size_t slot_count = SEQ_MAX(2 * sets->slot_count, 16);
    seq_union_find_node *nodes = seq_resize(env, sets->nodes, slot_count / 2, sizeof *nodes);
    if (nodes) sets->nodes = nodes;
    uint32_t *slots = nodes ? seq_allocate_zeroed(env, slot_count, sizeof *slots) : NULL;
    if (!slots) return SEQ_NOMEM;
    seq_free(env, sets->slots);
    sets->slots = slots;
    sets->slot_count = slot_count;
    for (uint32_t node = 0; node < sets->count; node++)
        *slot_of(sets, nodes[node].label) = node + 1;
    return SEQ_OK;
}

seq_status seq_union_find_add(const seq_env *env, seq_union_find *sets, int64_t label,
                              uint64_t size) {
    seq_status status = sets->count == sets->slot_count / 2 ? make_room(env, sets) : SEQ_OK;
    if (status != SEQ_OK) return status;
    uint32_t *slot = slot_of(sets, label);
    if (*slot != 0) return SEQ_INVALID;
    uint32_t node = sets->count++;
    sets->nodes[node] = (seq_union_find_node){label, node, node, label, size};
    *slot = node + 1;
    return SEQ_OK;
}

/* Nodes enter the slots in order, so no other's search passes the last one's. */
void seq_union_find_drop_last(seq_union_find *sets) {
    *slot_of(sets, sets->nodes[--sets->count].label) = 0;
}

uint32_t seq_union_find_root(const seq_union_find *sets, uint32_t node) {
    while (sets->nodes[node].parent != node) node = sets->nodes[node].parent;
    return node;
}

static uint64_t weight_gained(const seq_union_find_node *large, const seq_union_find_node *small) {
    return seq_set_weight(large->size + small->size) - seq_set_weight(large->size) -
           seq_set_weight(small->size);
}

/* This joins two rings, and parts them again. */
static void swap_successors(seq_union_find_node *one, seq_union_find_node *other) {
    uint32_t next = one->next;
    one->next = other->next;
    other->next = next;
}

seq_union_find_link seq_union_find_unite(seq_union_find *sets, uint32_t one, uint32_t other) {
    seq_union_find_node *large = &sets->nodes[seq_union_find_root(sets, one)];
    seq_union_find_node *small = &sets->nodes[seq_union_find_root(sets, other)];
    if (large == small) return (seq_union_find_link){.node = SEQ_NO_NODE};
    if (large->size < small->size) {
        seq_union_find_node *larger = small;
        small = large;
        large = larger;
    }
    seq_union_find_link link = {small->parent, large->least};
    sets->weight += weight_gained(large, small);
    small->parent = large->parent;
    large->size += small->size;
    large->least = SEQ_MIN(large->least, small->least);
    swap_successors(large, small);
    return link;
}

void seq_union_find_split(seq_union_find *sets, seq_union_find_link link) {
    seq_union_find_node *small = &sets->nodes[link.node];
    seq_union_find_node *large = &sets->nodes[small->parent];
    swap_successors(large, small);
    large->least = link.least;
    large->size -= small->size;
    small->parent = link.node;
    sets->weight -= weight_gained(large, small);
}

int64_t seq_union_find_least(const seq_union_find *sets, int64_t label) {
    uint32_t node = seq_union_find_node_of(sets, label);
    return node == SEQ_NO_NODE ? label : sets->nodes[seq_union_find_root(sets, node)].least;
}
