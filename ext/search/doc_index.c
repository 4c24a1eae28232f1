#include "search/doc_index.h"

#include "layouts/sorted.h"
#include "runtime/env.h"
#include "runtime/hash.h"

enum {
    BATCH = 2048
};

static void clear_documents(const seq_env *env, void *built) {
    doc_index *index = built;
    for (size_t at = 0; at < index->lesson_slots; at++) seq_free(env, index->lessons[at].learned);
    seq_free(env, index->lessons);
    seq_free(env, index->values);
}

void *doc_index_reserve(doc_index *index, uint64_t bytes) {
    if (!seq_derived_resize(index->slot, index->bytes + bytes)) return NULL;
    index->bytes += bytes;
    return seq_allocate_zeroed(index->slot->env, bytes, 1);
}

/* ---- Runs ---- */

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
    index->values = doc_index_reserve(index, (uint64_t)count * sizeof(int64_t) +
                                                 (count + 1 + samples) * sizeof(uint32_t));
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

/* ---- Lessons ---- */

static lesson *slot_of(lesson *lessons, size_t slots, const lesson *sought) {
    const size_t key_size = offsetof(lesson, spent);
    size_t at = seq_hash(sought, key_size, 0) & (slots - 1);
    while (lessons[at].subject.count > 0 && memcmp(&lessons[at], sought, key_size) != 0)
        at = (at + 1) & (slots - 1);
    return &lessons[at];
}

static bool grow_lessons(doc_index *index) {
    size_t slots = index->lesson_slots ? 2 * index->lesson_slots : 16;
    lesson *lessons = doc_index_reserve(index, slots * sizeof *lessons);
    if (!lessons) return false;
    for (size_t at = 0; index->lessons && at < index->lesson_slots; at++)
        if (index->lessons[at].subject.count > 0)
            *slot_of(lessons, slots, &index->lessons[at]) = index->lessons[at];
    sqlite3_free(index->lessons);
    index->lessons = lessons;
    index->lesson_slots = slots;
    return true;
}

lesson *doc_index_lesson(doc_index *index, uint64_t checksum, seq_symbol subject) {
    lesson sought = {.checksum = checksum, .subject = subject};
    lesson *found = index->lessons ? slot_of(index->lessons, index->lesson_slots, &sought) : NULL;
    if (found && found->subject.count > 0) return found;
    if ((!found || index->lesson_count == index->lesson_slots / 2) && !grow_lessons(index))
        return NULL;
    index->lesson_count++;
    found = slot_of(index->lessons, index->lesson_slots, &sought);
    *found = sought;
    return found;
}
