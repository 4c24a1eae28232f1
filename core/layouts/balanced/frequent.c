#include "layouts/balanced/frequent.h"

#include "sequence/batch.h"

enum {
    VALUES_PER_SLOT = 256,
    SLOTS_PER_SYMBOL = 8,   /* at most: few then collide */
    SYMBOLS_PER_LOOKUP = 32 /* so many are passed over in the time of one */
};

static uint32_t slot_count(const seq_sequence *sequence) {
    uint64_t most = SEQ_MIN(sequence->length / VALUES_PER_SLOT,
                            ((uint64_t)sequence->distinct + 1) * SLOTS_PER_SYMBOL);
    return 1U << seq_bit_width(most / 2);
}

/* The most frequent classes come first. */
static bool makes_way(const seq_frequent_entry *entry, unsigned class_index) {
    return entry->start == SEQ_NO_POSITION || class_index < entry->name % SEQ_MAX_RADIX;
}

/* Enters the symbols from `first` on, up to a batch, that are of the first `classes` classes. */
static void enter_symbols(const seq_balanced *balanced, uint32_t first, unsigned classes,
                          seq_frequent *table) {
    int64_t values[SEQ_BATCH];
    uint8_t class_of[SEQ_BATCH + SEQ_UNPACK_SLACK] = {0};
    uint32_t count = SEQ_MIN(balanced->base.distinct - first, SEQ_BATCH);
    seq_intset_decode(&balanced->dictionary, first, count, values);
    if (balanced->class_count > 1) seq_digits_unpack(&balanced->map, first, count, class_of);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        values[kept] = values[i];
        kept +=
            class_of[i] < classes && makes_way(seq_frequent_slot(table, values[i]), class_of[i]);
    }
    seq_symbol symbols[SEQ_BATCH];
    seq_batch_find(&balanced->base, values, kept, symbols);
    for (size_t i = 0; i < kept; i++) {
        const seq_symbol *symbol = &symbols[i];
        seq_frequent_entry *entry = seq_frequent_slot(table, values[i]);
        if (symbol->count > 0 && symbol->code <= UINT32_MAX / SEQ_MAX_RADIX &&
            makes_way(entry, symbol->class_index))
            *entry = (seq_frequent_entry){values[i], symbol->start,
                                          symbol->code * SEQ_MAX_RADIX + symbol->class_index};
    }
}

/* Copies a symbol's entry to the free slots. False if there is none. */
static bool fill_free_slots(seq_frequent_entry *entries, uint32_t slots) {
    uint32_t taken = 0;
    while (taken < slots && entries[taken].start == SEQ_NO_POSITION) taken++;
    for (uint32_t i = 0; taken < slots && i < slots; i++)
        if (entries[i].start == SEQ_NO_POSITION) entries[i] = entries[taken];
    return taken < slots;
}

static bool fill_frequent(seq_derived *slot, void *made, void *source) {
    const seq_balanced *balanced = source;
    seq_container *container = balanced->base.container;
    seq_frequent *table = made;
    uint32_t slots = slot_count(&balanced->base);
    size_t bytes = slots * sizeof *table->entries;
    if (!seq_derived_resize(slot, bytes)) return false;
    table->entries = seq_allocate(container->env, slots, sizeof *table->entries);
    if (!table->entries) return false;
    table->shift = 65 - seq_bit_width(slots);
    for (uint32_t i = 0; i < slots; i++)
        table->entries[i] = (seq_frequent_entry){.start = SEQ_NO_POSITION};
    unsigned classes = 0;
    for (uint64_t symbols = 0; classes < balanced->class_count && symbols < slots; classes++)
        symbols += balanced->class_at[classes].symbols;
    for (uint32_t first = 0;
         first < balanced->base.distinct && seq_container_proceed(container, first);
         first += SEQ_BATCH)
        enter_symbols(balanced, first, classes, table);
    return container->pages.status == SEQ_OK && fill_free_slots(table->entries, slots);
}

static void clear_frequent(const seq_env *env, void *table) {
    seq_free(env, ((seq_frequent *)table)->entries);
}

const seq_frequent *seq_frequent_earn(const seq_balanced *balanced, size_t lookups) {
    static const seq_recipe recipe = {sizeof(seq_frequent), fill_frequent, clear_frequent,
                                      .needed = false};
    const seq_sequence *sequence = &balanced->base;
    seq_derived *slot = balanced->frequent;
    uint32_t slots = slot_count(sequence);
    uint64_t price = 2 * (uint64_t)SEQ_MIN(slots, sequence->distinct) +
                     (slots + sequence->distinct) / SYMBOLS_PER_LOOKUP;
    if (slot->recipe || !seq_derived_pays(slot, lookups, price)) return NULL;
    seq_cache *cache = sequence->container->pages.cache;
    if (!seq_shelf_has_spare(cache,
                             sizeof(seq_frequent) + (uint64_t)slots * sizeof(seq_frequent_entry)))
        return NULL;
    return seq_derived_build(slot, &recipe, (void *)balanced, sequence->container->env, cache);
}
