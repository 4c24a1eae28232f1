/* Puts a summary's groups in the order of their keys, reads them so, and frees them. */
#include "aggregate/summary.h"

enum {
    GROUPS_AHEAD = 8
};

uint32_t summary_group(const summary *made, size_t place) {
    uint32_t ahead = made->order[SEQ_MIN(place + GROUPS_AHEAD, made->count - 1)];
    SEQ_PREFETCH(&made->rows[ahead]);
    if (made->sums) SEQ_PREFETCH(&made->sums[ahead]);
    if (made->extremes) SEQ_PREFETCH(&made->extremes[ahead]);
    if (made->key_count > 1)
        SEQ_PREFETCH(&made->pairs[made->key_count - 1].pairs.keys[ahead]);
    else if (made->keys->numbers.keys)
        SEQ_PREFETCH(&made->keys->numbers.keys[ahead - (ahead > 0)]);
    return made->order[place];
}

cell summary_key(const summary *made, uint32_t group, size_t index) {
    if (index >= made->key_count) return (cell){0};
    for (size_t i = made->key_count - 1; i > index; i--)
        group = pairing_first(&made->pairs[i], group);
    return group_keys_key(&made->keys[index],
                          index > 0 ? pairing_second(&made->pairs[index], group) : group);
}

/* Each pair's place in order, from those of its two sides, which it frees. NULL on failure. */
static uint32_t *places_of_pairs(connection *conn, const pairing *all, uint32_t *firsts,
                                 uint32_t *seconds, size_t second_limit) {
    size_t count = all->pairs.count;
    seq_pair *order = firsts && seconds ? allocate(conn, count, sizeof *order) : NULL;
    for (uint32_t i = 0; order && i < count; i++)
        order[i] = (seq_pair){(int64_t)firsts[pairing_first(all, i)] * (int64_t)second_limit +
                                  seconds[pairing_second(all, i)],
                              i};
    sqlite3_free(firsts);
    sqlite3_free(seconds);
    if (order) core_ok(conn, seq_sort_pairs(connection_env_for(conn, count), order, count), NULL);
    return places_in_order(conn, order, count);
}

void summary_order(connection *conn, summary *made) {
    uint32_t *places = group_keys_places(&made->keys[0]);
    size_t count = group_keys_limit(&made->keys[0]);
    for (size_t i = 1; i < made->key_count; i++) {
        places = places_of_pairs(conn, &made->pairs[i], places, group_keys_places(&made->keys[i]),
                                 group_keys_limit(&made->keys[i]));
        count = made->pairs[i].pairs.count;
    }
    made->order = places ? allocate(conn, count, sizeof *made->order) : NULL;
    if (made->order) {
        for (uint32_t group = 0; group < count; group++) made->order[places[group]] = group;
        for (size_t i = 0; i < count; i++) {
            uint32_t group = made->order[made->count] = made->order[i];
            /* A key can have a number before any row has it, and so no totals. */
            made->count += group < made->group_count && made->rows[group] > 0;
        }
    }
    sqlite3_free(places);
}

void summary_free(summary *made) {
    for (size_t i = 0; made->extremes && i < made->group_count; i++) {
        cell_free(&made->extremes[i].least);
        cell_free(&made->extremes[i].greatest);
    }
    for (size_t i = 0; i < MAX_SUMMARY_KEYS; i++) {
        group_keys_free(&made->keys[i]);
        pairing_free(&made->pairs[i]);
    }
    sqlite3_free(made->order);
    sqlite3_free(made->rows);
    sqlite3_free(made->sums);
    sqlite3_free(made->extremes);
    sqlite3_free(made->uniques);
    *made = (summary){0};
}
