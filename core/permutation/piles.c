#include "permutation/piles.h"

#include <string.h>

#include "permutation/tracker.h"
#include "runtime/env.h"

enum {
    /* Shorter runs than this, on average, take more space than a packed array. */
    MIN_MEAN_LENGTH = 3
};

/* Each group has a stretch of `tops` and `runs` as long as it has elements. */
typedef struct table {
    uint32_t *tops, *runs;
    uint32_t starts[SEQ_RUN_GROUPS], piles[SEQ_RUN_GROUPS];
} table;

static seq_status deal(const seq_env *env, seq_slot_array order, const uint8_t *groups, table *room,
                       seq_cover *cover) {
    for (uint32_t i = 0; i < order.length; i++) room->starts[groups[i]]++;
    for (uint32_t group = 0, start = 0; group < SEQ_RUN_GROUPS; group++) {
        uint32_t size = room->starts[group];
        room->starts[group] = start;
        start += size;
    }
    cover->count = 0;
    for (uint32_t i = 0; i < order.length; i++) {
        if (seq_poll_at(env, i) != SEQ_OK) return SEQ_INTERRUPTED;
        unsigned group = groups[i];
        bool falls = seq_group_falls(group);
        uint32_t key = falls ? ~order.falling_slots[i] : order.slots[i];
        uint32_t start = room->starts[group];
        uint32_t pile = seq_pile_for(room->tops + start, room->piles[group], key);
        if (pile == room->piles[group]) {
            if (cover->count > order.length / MIN_MEAN_LENGTH) return SEQ_RANGE;
            room->piles[group]++;
            cover->lengths[cover->count] = 0;
            cover->falls[cover->count] = falls;
            room->runs[start + pile] = cover->count++;
        }
        room->tops[start + pile] = key;
        cover->run_at[i] = room->runs[start + pile];
        cover->lengths[cover->run_at[i]]++;
    }
    return SEQ_OK;
}

seq_status seq_deal_piles(const seq_env *env, seq_meter *meter, seq_slot_array order,
                          seq_dealing way, seq_cover *cover) {
    uint8_t *groups = seq_allocate(env, order.length, 1);
    if (!groups) return SEQ_NOMEM;
    memset(groups, way == SEQ_DEAL_FALLING, order.length);
    seq_status status =
        way == SEQ_DEAL_TRACKED ? seq_track_runs(env, meter, order, cover->run_at, groups) : SEQ_OK;
    table room = {.tops = seq_allocate(env, order.length, sizeof *room.tops),
                  .runs = seq_allocate(env, order.length, sizeof *room.runs)};
    if (status == SEQ_OK)
        status = room.tops && room.runs ? deal(env, order, groups, &room, cover) : SEQ_NOMEM;
    seq_free(env, room.tops);
    seq_free(env, room.runs);
    seq_free(env, groups);
    return status;
}
