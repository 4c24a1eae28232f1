#include "sql/tree.h"

#include <string.h>

enum {
    SQL_BLOCK_WORDS = 1000
};

typedef struct sql_block {
    struct sql_block *next;
    size_t used, room;
    uint64_t words[];
} sql_block;

void *sql_tree_allocate(sql_tree *tree, size_t size) {
    size_t words = size / sizeof(uint64_t) + 1;
    sql_block *block = tree->blocks;
    if (!block || block->room - block->used < words) {
        size_t room = SEQ_MAX(words, SQL_BLOCK_WORDS);
        block = allocate(tree->conn, 1, sizeof *block + room * sizeof(uint64_t));
        if (!block) return NULL;
        *block = (sql_block){tree->blocks, 0, room};
        tree->blocks = block;
    }
    block->used += words;
    return memset(block->words + block->used - words, 0, size);
}

void sql_tree_free(sql_tree *tree) {
    while (tree->blocks) {
        sql_block *block = tree->blocks;
        tree->blocks = block->next;
        sqlite3_free(block);
    }
    tree->root = NULL;
}

sql_node *sql_child(const sql_node *node, sql_kind kind) {
    sql_node *child = node->first;
    while (child && child->kind != kind) child = child->next;
    return child;
}

size_t sql_operand_count(const sql_node *node) {
    size_t count = 0;
    for (const sql_node *child = node->first; child; child = child->next)
        count += sql_is_expression(child);
    return count;
}

sql_node *sql_ancestor(const sql_node *node, sql_kind kind) {
    sql_node *above = node->parent;
    while (above && above->kind != kind) above = above->parent;
    return above;
}

bool sql_is_within(const sql_node *node, const sql_node *whole) {
    while (node && node != whole) node = node->parent;
    return node != NULL;
}

sql_node *sql_following(const sql_node *node, const sql_node *whole) {
    if (node->first) return node->first;
    while (node != whole && !node->next) node = node->parent;
    return node == whole ? NULL : node->next;
}

const sql_node *sql_find(const sql_node *whole, sql_kind kind) {
    const sql_node *node = whole;
    while (node && node->kind != kind) node = sql_following(node, whole);
    return node;
}

bool sql_is_compound(const sql_node *select) {
    const sql_node *core = select->first->kind == SQL_WITH ? select->first->next : select->first;
    return core->next && (core->next->kind == SQL_CORE || core->next->kind == SQL_VALUES);
}
