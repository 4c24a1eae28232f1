#include "storage/frame_pool.h"

#include "runtime/env.h"

enum {
    LARGE_SLAB = (16 << 20) / sizeof(seq_page_frame),
    /* A cache that a few cold queries have filled needs no large slab. */
    SMALL_CACHE = 384
};

typedef struct seq_slab {
    struct seq_slab *previous, *next;
    seq_page_frame *frames;
    seq_page_frame *spare; /* linked through `newer` */
    uint32_t size, used;
    uint32_t first, carved; /* frames are first handed out in order from `first`, wrapping round */
    uint32_t searched;      /* where seq_frame_pool_excess() goes on */
} seq_slab;

_Static_assert(sizeof(seq_slab) <= SEQ_CACHE_LINE, "SEQ_FRAME_COST covers a slab's header");

static seq_slab **list_of(seq_frame_pool *pool, const seq_slab *slab) {
    return slab->size > 1 ? &pool->large : &pool->small;
}

static size_t padding_to(const void *address, size_t alignment) {
    return -(uintptr_t)address & (alignment - 1);
}

static seq_slab *add_slab(seq_frame_pool *pool, uint32_t size) {
    seq_slab *slab =
        seq_resize(pool->env, NULL, size * sizeof(seq_page_frame) + (size_t)2 * SEQ_CACHE_LINE, 1);
    if (!slab) return NULL;
    uint8_t *after = (uint8_t *)(slab + 1);
    *slab = (seq_slab){.frames = (void *)(after + padding_to(after, SEQ_CACHE_LINE)), .size = size};
    /* Only aligned stretches can be huge pages, so the first frames to be used lie in one. */
    slab->first =
        (uint32_t)(padding_to(slab->frames, SEQ_HUGE_PAGE) / sizeof(seq_page_frame)) % size;
    seq_slab **list = list_of(pool, slab);
    slab->next = *list;
    if (*list) (*list)->previous = slab;
    pool->capacity += size;
    if (size > 1) pool->large_capacity += size;
    return *list = slab;
}

static seq_page_frame *carved_frame(const seq_slab *slab, uint32_t number) {
    return &slab->frames[(slab->first + number) % slab->size];
}

/* A huge page is asked for by the frame in which it starts, so a slab is resident only as far as
 * it is used. */
static seq_page_frame *carve(seq_slab *slab) {
    seq_page_frame *frame = carved_frame(slab, slab->carved++);
    size_t left = (size_t)(slab->frames + slab->size - frame) * sizeof *frame;
    seq_want_huge_pages(frame, SEQ_MIN(left, SEQ_HUGE_PAGE + sizeof *frame - 1));
    return frame;
}

seq_page_frame *seq_frame_pool_take(seq_frame_pool *pool, uint64_t allowed) {
    seq_slab *slab = pool->large;
    while (slab && slab->used == slab->size) slab = slab->next;
    if (!slab && pool->capacity >= SMALL_CACHE && pool->capacity + LARGE_SLAB <= allowed)
        slab = add_slab(pool, LARGE_SLAB);
    if (!slab) slab = add_slab(pool, 1);
    if (!slab) return NULL;
    seq_page_frame *frame = slab->spare;
    if (frame)
        slab->spare = frame->newer;
    else
        frame = carve(slab);
    slab->used++;
    frame->slab = slab;
    frame->owner = NULL;
    return frame;
}

void seq_frame_pool_give(seq_frame_pool *pool, seq_page_frame *frame) {
    seq_slab *slab = frame->slab;
    frame->owner = NULL;
    frame->newer = slab->spare;
    slab->spare = frame;
    if (--slab->used > 0) return;
    *(slab->previous ? &slab->previous->next : list_of(pool, slab)) = slab->next;
    if (slab->next) slab->next->previous = slab->previous;
    pool->capacity -= slab->size;
    if (slab->size > 1) pool->large_capacity -= slab->size;
    seq_free(pool->env, slab);
}

seq_page_frame *seq_frame_pool_excess(seq_frame_pool *pool, uint64_t allowed) {
    seq_slab *slab = pool->large_capacity > allowed ? pool->large : pool->small;
    while (!carved_frame(slab, slab->searched)->owner)
        slab->searched = (slab->searched + 1) % slab->carved;
    return carved_frame(slab, slab->searched);
}
