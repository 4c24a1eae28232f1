#include "search/doc_index.h"

#include "runtime/env.h"

enum {
    BATCH = 2048,
    SLOT_COST = sizeof(seq_derived) + 96 /* with its subject, and room for more */
};

static void clear_documents(const seq_env *env, void *built) {
    doc_index *index = built;
    for (uint32_t i = 0; i < index->subjects.count; i++) {
        seq_derived_drop(index->slots[i]);
        seq_free(env, index->slots[i]);
    }
    seq_free(env, (void *)index->slots);
    seq_word_table_free(env, &index->subjects);
    seq_free(env, index->values);
}

/* False unless the starts ascend from 0 to the length, which lookups rely on. */
static bool fill_starts(const seq_runs *runs, uint32_t *starts) {
    uint32_t count = runs->starts.count;
    int64_t previous = -1;
    for (uint32_t first = 0; first < count; first += BATCH) {
        int64_t decoded[BATCH];
        uint32_t batch = SEQ_MIN(count - first, BATCH);
        seq_intset_decode(&runs->starts, first, batch, decoded);
        for (uint32_t i = 0; i < batch; i++) {
            if (decoded[i] <= previous) return false;
            previous = decoded[i];
            starts[first + i] = (uint32_t)previous;
        }
    }
    return starts[0] == 0 && previous == seq_runs_length(runs);
}

typedef struct runs_source {
    segment *seg;
    size_t column;
} runs_source;

static bool fill_documents(seq_derived *slot, void *built, void *source) {
    const runs_source *from = source;
    segment *seg = from->seg;
    const seq_sequence *sequence = segment_sequence(seg, from->column);
    doc_index *index = built;
    const seq_runs *runs = sequence ? seq_sorted_runs(sequence) : NULL;
    uint32_t count = runs ? runs->values.count : 0;
    if (count == 0) return false;
    index->slot = slot;
    index->shift = seq_bit_width(seg->rows / count / 2);
    uint64_t samples = (seg->rows >> index->shift) + 1;
    index->bytes = (uint64_t)count * sizeof(int64_t) + (count + 1 + samples) * sizeof(uint32_t);
    if (seq_derived_resize(slot, index->bytes))
        index->values = seq_allocate_zeroed(slot->env, index->bytes, 1);
    if (!index->values) return false;
    index->starts = (uint32_t *)(index->values + count);
    index->run_at = index->starts + count + 1;
    seq_intset_decode(&runs->values, 0, count, index->values);
    if (!fill_starts(runs, index->starts)) seq_pages_fail(&sequence->container->pages, SEQ_CORRUPT);
    if (!segment_settle(seg, sequence)) return false;
    for (uint32_t position = 0, run = 0; position < seg->rows; position += 1U << index->shift) {
        while (index->starts[run + 1] <= position) run++;
        index->run_at[position >> index->shift] = run;
    }
    index->count = count;
    return true;
}

doc_index *doc_index_of(segment *seg, size_t column, uint64_t work) {
    static const seq_recipe recipe = {sizeof(doc_index), fill_documents, clear_documents,
                                      .needed = false};
    segment_column *own = &seg->columns[column];
    return derived_table(seg->conn, &own->derived[DERIVED_DOCUMENTS], &recipe,
                         &(runs_source){seg, column}, work, own->entry.distinct);
}

seq_derived *doc_index_slot(doc_index *index, seq_text subject) {
    uint32_t number = seq_word_table_find(&index->subjects, subject);
    if (number != SEQ_NO_NUMBER) return index->slots[number];
    const seq_env *env = index->slot->env;
    size_t count = (size_t)index->subjects.count + 1;
    if (!seq_derived_resize(index->slot, index->bytes + (uint64_t)count * SLOT_COST)) return NULL;
    seq_derived **slots =
        seq_grow(env, (void *)index->slots, &index->slot_capacity, count, sizeof(seq_derived *));
    if (!slots) return NULL;
    index->slots = slots;
    seq_derived *slot = slots[count - 1] = seq_allocate_zeroed(env, 1, sizeof *slot);
    if (slot && seq_word_table_add(env, &index->subjects, subject) != SEQ_NO_NUMBER) return slot;
    seq_free(env, slot);
    return NULL;
}
