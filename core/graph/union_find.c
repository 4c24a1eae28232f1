#include "graph/union_find.h"

#include "runtime/env.h"

void seq_union_find_free(const seq_env *env, seq_union_find *sets) {
    seq_free(env, sets->nodes);
    seq_int_table_free(env, &sets->labels);
    *sets = (seq_union_find){0};
}

/* A node, its label and two slots. */
uint64_t seq_union_find_memory(const seq_union_find *sets) {
    return sets->capacity *
           (uint64_t)(sizeof *sets->nodes + sizeof(int64_t) + 2 * sizeof(uint32_t));
}

uint32_t seq_union_find_node_of(const seq_union_find *sets, int64_t label) {
    return seq_int_table_find(&sets->labels, label);
}

static seq_status make_room(const seq_env *env, seq_union_find *sets) {
    if (sets->count >= SEQ_MAX_LENGTH) return SEQ_TOO_BIG;
    uint32_t capacity = SEQ_MAX(2 * sets->capacity, 8);
    seq_union_find_node *nodes = seq_resize(env, sets->nodes, capacity, sizeof *nodes);
    if (!nodes) return SEQ_NOMEM;
    sets->nodes = nodes;
    sets->capacity = capacity;
    return SEQ_OK;
}

seq_status seq_union_find_add(const seq_env *env, seq_union_find *sets, int64_t label,
                              uint64_t size) {
    seq_status status = sets->count == sets->capacity ? make_room(env, sets) : SEQ_OK;
    if (status != SEQ_OK) return status;
    uint32_t node = seq_int_table_add(env, &sets->labels, label);
    if (node != sets->count) return node == SEQ_NO_NODE ? SEQ_NOMEM : SEQ_INVALID;
    sets->nodes[sets->count++] = (seq_union_find_node){node, node, label, size};
    return SEQ_OK;
}

void seq_union_find_drop_last(seq_union_find *sets) {
    seq_int_table_truncate(&sets->labels, --sets->count);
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
