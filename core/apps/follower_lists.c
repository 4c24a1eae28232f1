#include "apps/follower_lists.h"

#include "bits/word.h"
#include "io/endian.h"

enum {
    BUCKET_BITS = 10,
    MOST_LISTS = 8 << BUCKET_BITS,
    FEWEST_FOLLOWERS = 4,
    /* A follower is written and read by whole words, which may reach this far from its start. */
    FOLLOWER_REACH = 1 + 2 * sizeof(uint64_t)
};

/* It lasts as long as the container, whether or not its slot has the list. */
typedef struct seq_follower_entry {
    seq_phrase_key key;
    seq_owned_slot own;
    struct seq_follower_entry *next;
} seq_follower_entry;

void seq_follower_list_add(seq_follower_list *list, int64_t value, uint32_t count) {
    uint8_t *room = seq_buffer_extend(&list->bytes, FOLLOWER_REACH);
    if (!room) return;
    uint64_t step = seq_distance(list->last, value);
    unsigned step_size = (seq_bit_width(step) + 7) / 8;
    unsigned count_size = (seq_bit_width(count - 1) + 7) / 8;
    room[0] = (uint8_t)(step_size << 4 | count_size);
    seq_store64(room + 1, step);
    seq_store64(room + 1 + step_size, count - 1);
    list->bytes.size -= FOLLOWER_REACH - (1 + step_size + count_size);
    list->last = value;
    list->count++;
}

static seq_follower_entry **bucket_of(const seq_follower_lists *lists, seq_phrase_key key) {
    return &lists->buckets[(key.first_row + key.length) * 0x9e3779b1U >> (32 - BUCKET_BITS)];
}

static seq_derived *slot_of(const seq_follower_lists *lists, seq_phrase_key key) {
    seq_follower_entry *entry = lists->buckets ? *bucket_of(lists, key) : NULL;
    while (entry && (entry->key.first_row != key.first_row || entry->key.length != key.length))
        entry = entry->next;
    return entry ? &entry->own.slot : NULL;
}

static seq_derived *add_slot(seq_follower_lists *lists, seq_container *container,
                             seq_phrase_key key) {
    if (!lists->buckets)
        lists->buckets = seq_container_allocate(container, sizeof(void *) << BUCKET_BITS);
    if (!lists->buckets || lists->count == MOST_LISTS) return NULL;
    seq_follower_entry *entry = seq_container_allocate(container, sizeof *entry);
    if (!entry) return NULL;
    *entry = (seq_follower_entry){.key = key, .next = *bucket_of(lists, key)};
    *bucket_of(lists, key) = entry;
    lists->count++;
    return seq_container_own_slot(container, &entry->own);
}

static bool take_list(seq_derived *slot, void *table, void *source) {
    seq_follower_list *list = source;
    size_t size = list->bytes.size + FOLLOWER_REACH;
    uint8_t *bytes =
        seq_derived_resize(slot, size) ? seq_resize(slot->env, list->bytes.bytes, size, 1) : NULL;
    if (!bytes) return false;
    memset(bytes + list->bytes.size, 0, FOLLOWER_REACH);
    *(seq_follower_list *)table = (seq_follower_list){.bytes.bytes = bytes, .count = list->count};
    list->bytes = (seq_buffer){0};
    return true;
}

static void clear_list(const seq_env *env, void *table) {
    seq_free(env, ((seq_follower_list *)table)->bytes.bytes);
}

void seq_follower_lists_keep(seq_follower_lists *lists, seq_container *container,
                             seq_phrase_key key, seq_follower_list *list) {
    static const seq_recipe recipe = {sizeof *list, take_list, clear_list, .needed = false};
    if (list->bytes.failed || list->count < FEWEST_FOLLOWERS) return;
    seq_derived *slot = slot_of(lists, key);
    if (!slot) slot = add_slot(lists, container, key);
    if (slot && !slot->table && seq_derived_pays(slot, 1, 1))
        seq_derived_build(slot, &recipe, list, container->env, container->pages.cache);
}

bool seq_follower_lists_visit(const seq_follower_lists *lists, seq_container *container,
                              seq_phrase_key key, seq_follower_visitor *visit, void *user) {
    static const uint64_t masks[] = {0,          0xff,         0xffff,         0xffffff,
                                     0xffffffff, 0xffffffffff, 0xffffffffffff, 0xffffffffffffff,
                                     UINT64_MAX};
    seq_derived *slot = slot_of(lists, key);
    const seq_follower_list *list = slot ? seq_derived_get(slot) : NULL;
    if (!list) return false;
    seq_derived_pin(slot);
    const uint8_t *at = list->bytes.bytes;
    int64_t value = 0;
    for (uint32_t i = 0, total = list->count; i < total; i++) {
        unsigned step_size = at[0] >> 4;
        unsigned count_size = at[0] & 15;
        value = seq_advance(value, seq_load64(at + 1) & masks[step_size]);
        uint32_t count = 1 + (uint32_t)(seq_load64(at + 1 + step_size) & masks[count_size]);
        at += 1 + step_size + count_size;
        if (i % SEQ_POLL_STEP == 0 && !seq_container_proceed(container, i)) break;
        if (!visit(user, value, count)) break;
    }
    seq_derived_unpin(slot);
    return true;
}
