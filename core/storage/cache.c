#include "storage/cache.h"

#include "runtime/env.h"
#include "storage/frame_pool.h"
#include "storage/slices.h"

enum {
    UNMAPS_PER_FAULT = 2,
    /* A frame is reused only when it has been unmapped for SEQ_POINTER_LIFE faults, which keeps
     * pointers valid without pinning. This many may be unmapped meanwhile. */
    MIN_UNMAPPED = UNMAPS_PER_FAULT * SEQ_POINTER_LIFE,
    MIN_FRAMES = MIN_UNMAPPED + SEQ_POINTER_LIFE,
    MAX_HEAT = 3,
    REPRIEVES_PER_FAULT = 64,
    LEAST_SLICED_BUDGET = 1 << 20,
    NOTES_SHARE = 4, /* of the budget, at most */
    FRAMES_PER_RECENT_READ = 2
};

typedef struct queue {
    seq_page_frame *oldest, *newest;
    size_t count;
} queue;

struct seq_cache {
    seq_frame_pool pool;
    uint64_t budget, charged;
    uint64_t faults;
    unsigned holds;
    queue mapped, unmapped;
    seq_shelf shelf;
    uint64_t open_pages;
    seq_slices *slices; /* while any blob has notes */
};

static void push(queue *frames, seq_page_frame *frame) {
    frame->older = frames->newest;
    frame->newer = NULL;
    *(frames->newest ? &frames->newest->newer : &frames->oldest) = frame;
    frames->newest = frame;
    frames->count++;
}

static void detach(queue *frames, const seq_page_frame *frame) {
    *(frame->older ? &frame->older->newer : &frames->oldest) = frame->newer;
    *(frame->newer ? &frame->newer->older : &frames->newest) = frame->older;
    frames->count--;
}

static size_t frame_count(const seq_cache *cache) {
    return cache->mapped.count + cache->unmapped.count;
}

/* Notes are made in the middle of a query, when no room can be made. So where the open blobs do not
 * fit, it is kept for them. */
static uint64_t room_for_slices(const seq_cache *cache) {
    if (cache->budget < LEAST_SLICED_BUDGET || cache->open_pages * SEQ_PAGE_SIZE <= cache->budget)
        return 0;
    return SEQ_MIN(cache->open_pages * sizeof(seq_page_note) + sizeof(seq_slices),
                   cache->budget / NOTES_SHARE);
}

static uint64_t frames_allowed(const seq_cache *cache) {
    uint64_t taken =
        cache->charged + SEQ_MAX(room_for_slices(cache), seq_slices_size(cache->slices));
    uint64_t room = cache->budget - SEQ_MIN(taken, cache->budget);
    return SEQ_MAX(room / SEQ_FRAME_COST, MIN_FRAMES);
}

/* Takes a frame out of the cache, leaving its memory to the caller. */
static seq_page_frame *evict(seq_cache *cache, seq_page_frame *frame) {
    detach(frame->owner->table[frame->page] ? &cache->mapped : &cache->unmapped, frame);
    frame->owner->table[frame->page] = NULL;
    frame->owner->frames[frame->page] = NULL;
    return frame;
}

static void discard(seq_cache *cache, seq_page_frame *frame) {
    seq_frame_pool_give(&cache->pool, evict(cache, frame));
}

static void shrink_to_budget(seq_cache *cache) {
    uint64_t allowed = frames_allowed(cache);
    while (cache->pool.capacity > allowed && cache->holds == 0) {
        seq_page_frame *oldest =
            cache->unmapped.count > 0 ? cache->unmapped.oldest : cache->mapped.oldest;
        discard(cache, cache->pool.large ? seq_frame_pool_excess(&cache->pool, allowed) : oldest);
    }
}

/* Keeps most of a cache that is filling up unmapped, and at least enough that one frame can be
 * reused and another returned. */
static void age(seq_cache *cache) {
    uint64_t allowed = frames_allowed(cache);
    uint64_t target = SEQ_MAX(allowed - allowed / 8 - SEQ_POINTER_LIFE, MIN_UNMAPPED + 2);
    if (frame_count(cache) + target / 2 < allowed) return;
    for (int i = 0; i < UNMAPS_PER_FAULT; i++) {
        seq_page_frame *frame = cache->mapped.oldest;
        if (!frame || cache->unmapped.count >= target) return;
        detach(&cache->mapped, frame);
        frame->owner->table[frame->page] = NULL;
        frame->unmapped_at = cache->faults;
        push(&cache->unmapped, frame);
    }
}

/* The next frame to give up its page, or NULL while a pointer into it may still be in use. One that
 * has been wanted again goes round the queue again. */
static seq_page_frame *idle_frame(seq_cache *cache) {
    seq_page_frame *frame = cache->holds == 0 ? cache->unmapped.oldest : NULL;
    bool short_of_room = frame_count(cache) > frames_allowed(cache);
    for (int i = 0; frame && frame->heat > 0 && !short_of_room && i < REPRIEVES_PER_FAULT; i++) {
        frame->heat--;
        detach(&cache->unmapped, frame);
        push(&cache->unmapped, frame);
        frame = cache->unmapped.oldest;
    }
    return frame && cache->faults - frame->unmapped_at >= SEQ_POINTER_LIFE ? frame : NULL;
}

static seq_page_frame *obtain_frame(seq_cache *cache) {
    age(cache);
    uint64_t allowed = frames_allowed(cache);
    seq_page_frame *idle = frame_count(cache) >= allowed ? idle_frame(cache) : NULL;
    return idle ? evict(cache, idle) : seq_frame_pool_take(&cache->pool, allowed);
}

/* Soft faults can drain the unmapped queue, and a full cache then has to allocate. Returns such
 * frames as soon as that is safe. Until then soft faults age the cache too, or they could keep the
 * queue short, and the cache growing, for ever. */
static void return_surplus(seq_cache *cache) {
    if (frame_count(cache) < frames_allowed(cache)) return; /* the caller holds one more */
    seq_page_frame *idle = idle_frame(cache);
    if (idle) discard(cache, idle);
}

/* ---- Slices ---- */

static bool is_full(const seq_cache *cache) {
    return frame_count(cache) + 1 >= frames_allowed(cache);
}

const uint8_t *seq_cache_peek(seq_cache *cache, seq_pages *pages, uint64_t offset) {
    if (!pages->notes || pages->frames[offset >> SEQ_PAGE_SHIFT] || cache->holds > 0 ||
        !is_full(cache))
        return NULL;
    cache->shelf.reads++;
    return seq_slices_at(cache->slices, pages, offset,
                         (uint32_t)(frame_count(cache) / FRAMES_PER_RECENT_READ));
}

/* ---- Pages ---- */

seq_status seq_cache_map(seq_cache *cache, seq_pages *pages, size_t page) {
    seq_page_frame *frame = pages->frames[page];
    cache->faults++;
    if (frame) {
        frame->heat += frame->heat < MAX_HEAT;
        bool over_budget = frame_count(cache) > frames_allowed(cache);
        detach(&cache->unmapped, frame);
        if (over_budget) age(cache);
    } else {
        frame = obtain_frame(cache);
        if (!frame) return SEQ_NOMEM;
        return_surplus(cache);
        cache->shelf.reads++;
        seq_status status = seq_pages_load(pages, page, frame->bytes);
        if (status != SEQ_OK) {
            seq_frame_pool_give(&cache->pool, frame);
            return status;
        }
        frame->owner = pages;
        frame->page = page;
        frame->heat = 0;
        pages->frames[page] = frame;
        if (!pages->notes && is_full(cache))
            seq_slices_add(&cache->slices, cache->pool.env, pages, room_for_slices(cache));
        if (pages->notes) seq_slices_note(cache->slices, pages, page, frame->bytes);
    }
    push(&cache->mapped, frame);
    pages->table[page] = frame->bytes;
    return SEQ_OK;
}

void seq_cache_enrol(seq_cache *cache, const seq_pages *pages) {
    cache->open_pages += pages->count;
}

void seq_cache_forget(seq_cache *cache, seq_pages *pages) {
    cache->open_pages -= pages->count;
    for (size_t page = 0; page < pages->count; page++)
        if (pages->frames[page]) discard(cache, pages->frames[page]);
    if (pages->notes) seq_slices_drop(&cache->slices, cache->pool.env, pages);
}

void seq_cache_charge(seq_cache *cache, int64_t bytes) {
    cache->charged += (uint64_t)bytes;
    shrink_to_budget(cache);
}

void seq_cache_hold(seq_cache *cache) {
    cache->holds++;
}

bool seq_cache_is_held(const seq_cache *cache) {
    return cache->holds > 0;
}

void seq_cache_release(seq_cache *cache) {
    cache->holds--;
    seq_shelf_trim(&cache->shelf);
    shrink_to_budget(cache);
}

seq_cache *seq_cache_new(const seq_env *env, uint64_t budget_bytes) {
    seq_cache *cache = seq_allocate(env, 1, sizeof *cache);
    if (cache) *cache = (seq_cache){.pool.env = env, .budget = budget_bytes, .shelf.cache = cache};
    return cache;
}

void seq_cache_set_budget(seq_cache *cache, uint64_t budget_bytes) {
    cache->budget = budget_bytes;
    while (seq_slices_size(cache->slices) > room_for_slices(cache))
        seq_slices_drop(&cache->slices, cache->pool.env, cache->slices->noted);
    seq_shelf_trim(&cache->shelf);
    shrink_to_budget(cache);
}

void seq_cache_set_expansions(seq_cache *cache, bool are_allowed) {
    seq_shelf_allow_modest(&cache->shelf, are_allowed);
}

uint64_t seq_cache_budget(const seq_cache *cache) {
    return cache->budget;
}

seq_shelf *seq_cache_shelf(seq_cache *cache) {
    return &cache->shelf;
}

uint64_t seq_cache_used(const seq_cache *cache) {
    return cache->charged + seq_slices_size(cache->slices) +
           (uint64_t)frame_count(cache) * SEQ_FRAME_COST;
}

const seq_env *seq_cache_env(const seq_cache *cache) {
    return cache->pool.env;
}

void seq_cache_free(seq_cache *cache) {
    if (cache) seq_free(cache->pool.env, cache);
}
