#include "storage/slices.h"

#include "runtime/env.h"
#include "runtime/hash.h"

static uint64_t notes_size(const seq_pages *pages) {
    return (uint64_t)pages->count * sizeof *pages->notes;
}

void seq_slices_add(seq_slices **slices, const seq_env *env, seq_pages *pages, uint64_t room) {
    uint64_t size = (*slices ? (*slices)->size : sizeof **slices) + notes_size(pages);
    if (size > room) return;
    pages->notes = seq_allocate_zeroed(env, pages->count, sizeof *pages->notes);
    if (pages->notes && !*slices) *slices = seq_allocate_zeroed(env, 1, sizeof **slices);
    if (!pages->notes || !*slices) {
        seq_free(env, pages->notes);
        pages->notes = NULL;
        return;
    }
    (*slices)->size = size;
    pages->next_noted = (*slices)->noted;
    (*slices)->noted = pages;
}

void seq_slices_drop(seq_slices **slices, const seq_env *env, seq_pages *pages) {
    seq_slices *own = *slices;
    seq_pages **link = &own->noted;
    while (*link != pages) link = &(*link)->next_noted;
    *link = pages->next_noted;
    for (size_t at = 0; at < SEQ_HELD_SLICES; at++)
        if (own->tags[at].owner == pages) own->tags[at].owner = NULL;
    own->size -= notes_size(pages);
    seq_free(env, pages->notes);
    pages->notes = NULL;
    if (own->noted) return;
    seq_free(env, own);
    *slices = NULL;
}

/* With its window, as far as the body goes. */
static size_t slice_size(const seq_pages *pages, uint64_t number) {
    uint64_t first = SEQ_MIN(number * SEQ_SLICE_SIZE, pages->size);
    return (size_t)SEQ_MIN(pages->size - first, SEQ_SLICE_SIZE + SEQ_WINDOW);
}

static uint32_t slice_checksum(const seq_pages *pages, uint64_t number, const uint8_t *bytes) {
    return (uint32_t)seq_hash(bytes, slice_size(pages, number), 0);
}

static void count_read(seq_slices *slices, seq_page_note *note) {
    note->read_at = ++slices->reads | 1;
}

void seq_slices_note(seq_slices *slices, seq_pages *pages, size_t page, const uint8_t *frame) {
    seq_page_note *note = &pages->notes[page];
    for (size_t i = 0; i < SEQ_PAGE_SLICES && note->read_at == 0; i++)
        note->checksums[i] =
            slice_checksum(pages, (uint64_t)page * SEQ_PAGE_SLICES + i, frame + i * SEQ_SLICE_SIZE);
    count_read(slices, note);
}

static bool read_slice(seq_pages *pages, uint64_t number, uint8_t *bytes) {
    seq_status status =
        pages->reader.read(pages->reader.user, pages->reader_offset + number * SEQ_SLICE_SIZE,
                           slice_size(pages, number), bytes);
    const seq_page_note *note = &pages->notes[number / SEQ_PAGE_SLICES];
    if (status == SEQ_OK &&
        slice_checksum(pages, number, bytes) != note->checksums[number % SEQ_PAGE_SLICES])
        status = SEQ_CORRUPT;
    seq_pages_fail(pages, status);
    return status == SEQ_OK;
}

const uint8_t *seq_slices_at(seq_slices *slices, seq_pages *pages, uint64_t offset,
                             uint32_t recent) {
    uint64_t number = offset / SEQ_SLICE_SIZE;
    struct seq_slice_tag *tags = slices->tags;
    size_t at = 0;
    size_t oldest = 0;
    for (; at < SEQ_HELD_SLICES && (tags[at].owner != pages || tags[at].number != number); at++)
        if (tags[at].used_at < tags[oldest].used_at) oldest = at;
    if (at == SEQ_HELD_SLICES) {
        size_t page = (size_t)(offset >> SEQ_PAGE_SHIFT);
        seq_page_note *note = &pages->notes[page];
        if (note->read_at == 0 || slices->reads + 1 - note->read_at <= recent ||
            (page > 0 && pages->table[page - 1]))
            return NULL;
        count_read(slices, note);
        tags[at = oldest].owner = NULL;
        if (!read_slice(pages, number, slices->bytes[at])) return NULL;
    }
    tags[at] = (struct seq_slice_tag){pages, number, ++slices->uses};
    return slices->bytes[at] + offset % SEQ_SLICE_SIZE;
}
