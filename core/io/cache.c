#include "io/cache.h"

#include "io/env.h"

enum {
    UNMAPS_PER_FAULT = 2,
    /* A frame is reused only with this many unmapped after it, which takes SEQ_POINTER_LIFE
     * faults. That is what keeps pointers valid without pinning. */
    MIN_UNMAPPED = UNMAPS_PER_FAULT * SEQ_POINTER_LIFE,
    MIN_FRAMES = MIN_UNMAPPED + SEQ_POINTER_LIFE
};

typedef struct seq_frame {
    struct seq_frame *older, *newer;
    seq_pages *owner;
    size_t page;
    uint8_t room[SEQ_FRAME_SIZE + SEQ_CACHE_LINE - 1];
} seq_frame;

typedef struct queue {
    seq_frame *oldest, *newest;
    size_t count;
} queue;

struct seq_cache {
    const seq_env *env;
    uint64_t budget, charged;
    queue mapped, unmapped;
};

static void push(queue *frames, seq_frame *frame) {
    frame->older = frames->newest;
    frame->newer = NULL;
    *(frames->newest ? &frames->newest->newer : &frames->oldest) = frame;
    frames->newest = frame;
    frames->count++;
}

static void detach(queue *frames, const seq_frame *frame) {
    *(frame->older ? &frame->older->newer : &frames->oldest) = frame->newer;
    *(frame->newer ? &frame->newer->older : &frames->newest) = frame->older;
    frames->count--;
}

static uint8_t *aligned_bytes(seq_frame *frame) {
    return frame->room + (-(uintptr_t)frame->room & (SEQ_CACHE_LINE - 1));
}

static size_t frame_count(const seq_cache *cache) {
    return cache->mapped.count + cache->unmapped.count;
}

static uint64_t frames_allowed(const seq_cache *cache) {
    uint64_t room = cache->budget - SEQ_MIN(cache->charged, cache->budget);
    return SEQ_MAX(room / sizeof(seq_frame), MIN_FRAMES);
}

/* Takes a frame out of the cache, leaving its memory to the caller. */
static seq_frame *evict(seq_cache *cache, seq_frame *frame) {
    detach(frame->owner->table[frame->page] ? &cache->mapped : &cache->unmapped, frame);
    frame->owner->table[frame->page] = NULL;
    frame->owner->frames[frame->page] = NULL;
    return frame;
}

static void shrink_to_budget(seq_cache *cache) {
    while (frame_count(cache) > frames_allowed(cache)) {
        const queue *from = cache->unmapped.count > 0 ? &cache->unmapped : &cache->mapped;
        seq_free(cache->env, evict(cache, from->oldest));
    }
}

/* Keeps about a quarter of a nearly full cache unmapped, and at least enough that one frame can be
 * reused and another returned. */
static void age(seq_cache *cache) {
    uint64_t allowed = frames_allowed(cache);
    uint64_t target = SEQ_MAX(allowed / 4, MIN_UNMAPPED + 2);
    if (frame_count(cache) + target < allowed) return;
    for (int i = 0; i < UNMAPS_PER_FAULT; i++) {
        seq_frame *frame = cache->mapped.oldest;
        if (!frame || cache->unmapped.count >= target) return;
        detach(&cache->mapped, frame);
        frame->owner->table[frame->page] = NULL;
        push(&cache->unmapped, frame);
    }
}

/* The oldest unmapped frame, or NULL while a pointer into it may still be in use. */
static seq_frame *idle_frame(const seq_cache *cache) {
    return cache->unmapped.count > MIN_UNMAPPED ? cache->unmapped.oldest : NULL;
}

static seq_frame *obtain_frame(seq_cache *cache) {
    age(cache);
    seq_frame *idle = idle_frame(cache);
    if (idle && frame_count(cache) >= frames_allowed(cache)) return evict(cache, idle);
    return seq_allocate(cache->env, 1, sizeof(seq_frame));
}

/* Soft faults can drain the unmapped queue, and a full cache then has to allocate. Returns such
 * frames as soon as that is safe. Until then soft faults age the cache too, or they could keep the
 * queue short, and the cache growing, for ever. */
static void return_surplus(seq_cache *cache) {
    seq_frame *idle = idle_frame(cache);
    if (idle && frame_count(cache) >= frames_allowed(cache)) /* the caller holds one more */
        seq_free(cache->env, evict(cache, idle));
}

seq_status seq_cache_map(seq_cache *cache, seq_pages *pages, size_t page) {
    seq_frame *frame = pages->frames[page];
    if (frame) {
        bool over_budget = frame_count(cache) > frames_allowed(cache);
        detach(&cache->unmapped, frame);
        if (over_budget) age(cache);
    } else {
        frame = obtain_frame(cache);
        if (!frame) return SEQ_NOMEM;
        return_surplus(cache);
        seq_status status = seq_pages_load(pages, page, aligned_bytes(frame));
        if (status != SEQ_OK) {
            seq_free(cache->env, frame);
            return status;
        }
        frame->owner = pages;
        frame->page = page;
        pages->frames[page] = frame;
    }
    push(&cache->mapped, frame);
    pages->table[page] = aligned_bytes(frame);
    return SEQ_OK;
}

void seq_cache_forget(seq_cache *cache, seq_pages *pages) {
    for (size_t page = 0; page < pages->count; page++)
        if (pages->frames[page]) seq_free(cache->env, evict(cache, pages->frames[page]));
}

void seq_cache_charge(seq_cache *cache, int64_t bytes) {
    cache->charged += (uint64_t)bytes;
    shrink_to_budget(cache);
}

seq_cache *seq_cache_new(const seq_env *env, uint64_t budget_bytes) {
    seq_cache *cache = seq_allocate(env, 1, sizeof *cache);
    if (cache) *cache = (seq_cache){.env = env, .budget = budget_bytes};
    return cache;
}

void seq_cache_set_budget(seq_cache *cache, uint64_t budget_bytes) {
    cache->budget = budget_bytes;
    shrink_to_budget(cache);
}

uint64_t seq_cache_budget(const seq_cache *cache) {
    return cache->budget;
}

uint64_t seq_cache_used(const seq_cache *cache) {
    return cache->charged + (uint64_t)frame_count(cache) * sizeof(seq_frame);
}

const seq_env *seq_cache_env(const seq_cache *cache) {
    return cache->env;
}

void seq_cache_free(seq_cache *cache) {
    if (cache) seq_free(cache->env, cache);
}
