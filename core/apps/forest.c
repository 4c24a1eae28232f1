#include "apps/forest.h"

#include "io/env.h"
#include "io/hash.h"

void seq_forest_free(const seq_env *env, seq_forest *forest) {
    seq_free(env, forest->nodes);
    seq_free(env, forest->slots);
    *forest = (seq_forest){0};
}

uint64_t seq_forest_memory(const seq_forest *forest) {
    return forest->slot_count * (sizeof *forest->slots + sizeof *forest->nodes / 2);
}

static uint32_t *slot_of(const seq_forest *forest, int64_t label) {
    size_t at = (size_t)seq_mix((uint64_t)label);
    for (;; at++) {
        uint32_t *slot = &forest->slots[at & (forest->slot_count - 1)];
        if (*slot == 0 || forest->nodes[*slot - 1].label == label) return slot;
    }
}

uint32_t seq_forest_node_of(const seq_forest *forest, int64_t label) {
    return forest->count > 0 ? *slot_of(forest, label) - 1 : SEQ_NO_NODE;
}

static seq_status make_room(const seq_env *env, seq_forest *forest) {
    if (forest->count >= SEQ_MAX_LENGTH) return SEQ_TOO_BIG;
    size_t slot_count = SEQ_MAX(2 * forest->slot_count, 16);
    seq_forest_node *nodes = seq_resize(env, forest->nodes, slot_count / 2, sizeof *nodes);
    if (nodes) forest->nodes = nodes;
    uint32_t *slots = nodes ? seq_allocate_zeroed(env, slot_count, sizeof *slots) : NULL;
    if (!slots) return SEQ_NOMEM;
    seq_free(env, forest->slots);
    forest->slots = slots;
    forest->slot_count = slot_count;
    for (uint32_t node = 0; node < forest->count; node++)
        *slot_of(forest, nodes[node].label) = node + 1;
    return SEQ_OK;
}

seq_status seq_forest_add(const seq_env *env, seq_forest *forest, int64_t label, uint64_t size) {
    seq_status status = forest->count == forest->slot_count / 2 ? make_room(env, forest) : SEQ_OK;
    if (status != SEQ_OK) return status;
    uint32_t *slot = slot_of(forest, label);
    if (*slot != 0) return SEQ_INVALID;
    uint32_t node = forest->count++;
    forest->nodes[node] = (seq_forest_node){label, node, node, label, size};
    *slot = node + 1;
    return SEQ_OK;
}

/* Nodes enter the slots in order, so no other's search passes the last one's. */
void seq_forest_drop_last(seq_forest *forest) {
    *slot_of(forest, forest->nodes[--forest->count].label) = 0;
}

uint32_t seq_forest_root(const seq_forest *forest, uint32_t node) {
    while (forest->nodes[node].parent != node) node = forest->nodes[node].parent;
    return node;
}

static uint64_t weight_gained(const seq_forest_node *large, const seq_forest_node *small) {
    return seq_set_weight(large->size + small->size) - seq_set_weight(large->size) -
           seq_set_weight(small->size);
}

/* This joins two rings, and parts them again. */
static void swap_successors(seq_forest_node *one, seq_forest_node *other) {
    uint32_t next = one->next;
    one->next = other->next;
    other->next = next;
}

seq_forest_link seq_forest_unite(seq_forest *forest, uint32_t one, uint32_t other) {
    seq_forest_node *large = &forest->nodes[seq_forest_root(forest, one)];
    seq_forest_node *small = &forest->nodes[seq_forest_root(forest, other)];
    if (large == small) return (seq_forest_link){.node = SEQ_NO_NODE};
    if (large->size < small->size) {
        seq_forest_node *larger = small;
        small = large;
        large = larger;
    }
    seq_forest_link link = {small->parent, large->least};
    forest->weight += weight_gained(large, small);
    small->parent = large->parent;
    large->size += small->size;
    large->least = SEQ_MIN(large->least, small->least);
    swap_successors(large, small);
    return link;
}

void seq_forest_split(seq_forest *forest, seq_forest_link link) {
    seq_forest_node *small = &forest->nodes[link.node];
    seq_forest_node *large = &forest->nodes[small->parent];
    swap_successors(large, small);
    large->least = link.least;
    large->size -= small->size;
    small->parent = link.node;
    forest->weight -= weight_gained(large, small);
}

int64_t seq_forest_least(const seq_forest *forest, int64_t label) {
    uint32_t node = seq_forest_node_of(forest, label);
    return node == SEQ_NO_NODE ? label : forest->nodes[seq_forest_root(forest, node)].least;
}
