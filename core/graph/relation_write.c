/* Builds a relation. */
#include "graph/relation.h"

#include "sequence/partition/partition.h"

/* Sorts stably by value, and makes that the key. */
static void turn_round(seq_writer *writer, seq_pair *pairs, uint32_t count) {
    for (uint32_t i = 0; i < count; i++) pairs[i] = (seq_pair){pairs[i].value, pairs[i].key};
    if (writer->status == SEQ_OK)
        seq_writer_note(writer, seq_sort_pairs(writer->env, pairs, count));
    seq_meter_advance(&writer->meter, 0.3);
}

static bool precedes(seq_pair a, seq_pair b) {
    return a.key < b.key || (a.key == b.key && a.value < b.value);
}

/* Sorts the pairs by source and target, and returns how many are distinct. */
static uint32_t sort_distinct(seq_writer *writer, seq_pair *pairs, uint32_t count) {
    uint32_t kept = SEQ_MIN(count, 1);
    while (kept < count && precedes(pairs[kept - 1], pairs[kept])) kept++;
    if (kept == count) return count;
    turn_round(writer, pairs, count);
    turn_round(writer, pairs, count);
    kept = 1;
    for (uint32_t i = 1; i < count; i++)
        if (precedes(pairs[kept - 1], pairs[i])) pairs[kept++] = pairs[i];
    return kept;
}

/* How many more bits one end takes as the members than as the owners. */
static int64_t cost_as_members(seq_writer *writer, const int64_t *nodes, uint32_t count) {
    seq_alphabet alphabet;
    uint64_t bits = 0;
    if (seq_writer_note(writer, seq_alphabet_find(writer->env, nodes, count, &alphabet)))
        seq_writer_note(writer,
                        seq_balanced_bits(writer->env, alphabet.counts, alphabet.size, &bits));
    seq_meter_advance(&writer->meter, 0.1);
    int64_t cost = (int64_t)bits - (int64_t)seq_intset_bits(alphabet.size + 1, count);
    seq_alphabet_free(writer->env, &alphabet);
    return cost;
}

static const int64_t *column(const seq_pair *pairs, uint32_t count, bool keys, int64_t *room) {
    for (uint32_t i = 0; i < count; i++) room[i] = keys ? pairs[i].key : pairs[i].value;
    return room;
}

void seq_relation_write(seq_writer *writer, seq_pair *pairs, uint32_t count,
                        const seq_options *options) {
    count = sort_distinct(writer, pairs, count);
    int64_t *room = seq_writer_scratch(writer, count, sizeof *room);
    if (!room) return;
    int64_t sources = cost_as_members(writer, column(pairs, count, true, room), count);
    int64_t targets = cost_as_members(writer, column(pairs, count, false, room), count);
    seq_end owner_end = sources < targets ? SEQ_TARGET : SEQ_SOURCE;
    if (owner_end == SEQ_TARGET) turn_round(writer, pairs, count);
    if (writer->status == SEQ_OK) {
        seq_write_number(writer, owner_end);
        seq_part_write(writer, column(pairs, count, true, room), count, options);
        seq_meter_advance(&writer->meter, 0.1);
        seq_part_write(writer, column(pairs, count, false, room), count, options);
    }
    seq_free(writer->env, room);
}
