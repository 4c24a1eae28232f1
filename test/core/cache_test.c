/* The page cache, under a body of plain bytes whose pages are touched in chosen orders. */
#include "parts.h"
#include "runtime/endian.h"
#include "storage/frame_pool.h"
#include "storage/parser.h"
#include "storage/slices.h"
#include "suites.h"

enum {
    PAGES = 400,
    FRAME = SEQ_FRAME_COST,
    FLOOR = 48 * FRAME, /* what a cache may hold whatever its budget */
    BUDGET = 100 * FRAME,
    SLICED_BUDGET = 1 << 20,
    SLICED_PAGES = 2500,
    /* Of one open blob, two pointers and a checksum for each page; and the cache's own struct. */
    TABLES = PAGES * 24 + 512,
    /* Pointers stay valid, so a full cache may have to take a few frames more for a while. */
    OVERSHOOT = (SEQ_POINTER_LIFE + 2) * FRAME
};

typedef struct fixture {
    seq_cache *cache;
    storage *store;
    seq_container container;
} fixture;

/* Each 8 bytes of the body hold their own offset. */
static fixture *open_pages(size_t count, uint64_t budget) {
    seq_writer writer = seq_writer_start(&host.env);
    seq_write_number(&writer, 0);
    size_t size = count * SEQ_PAGE_SIZE;
    uint8_t *body = seq_write_region(&writer, size);
    CHECK(body);
    for (size_t offset = 0; offset < size; offset += 8) seq_store64(body + offset, offset);
    fixture *made = scratch(1, sizeof *made);
    made->store = storage_of(finish_blob(&writer, SEQ_KIND_SEQUENCE));
    made->cache = new_cache(budget);
    host.peak_bytes = 0;
    seq_origin origin = seq_origin_paged(made->cache, &made->store->reader);
    seq_parser parser;
    CHECK_OK(
        seq_container_open(&made->container, &origin, SEQ_ONLY(SEQ_KIND_SEQUENCE), &parser, NULL));
    made->store->read.calls = 0;
    return made;
}

static fixture *open_fixture(uint64_t budget) {
    return open_pages(PAGES, budget);
}

static void close_fixture(fixture *made) {
    CHECK_OK(seq_pages_status(&made->container.pages));
    seq_container_close(&made->container);
    CHECK_EQUAL(seq_cache_used(made->cache), 0);
    seq_cache_free(made->cache);
}

static const uint8_t *touch(fixture *made, uint64_t page) {
    const uint8_t *bytes = seq_pages_at(&made->container.pages, page * SEQ_PAGE_SIZE);
    CHECK_EQUAL(seq_load64(bytes), page * SEQ_PAGE_SIZE);
    return bytes;
}

static void touch_first(fixture *made, uint64_t count) {
    for (uint64_t page = 0; page < count; page++) touch(made, page);
}

#define CHECK_PEAK(limit) CHECK_THAT(host.peak_bytes <= (limit), "%zu bytes held", host.peak_bytes)

static void what_fits_is_read_once(void) {
    fixture *made = open_fixture(BUDGET);
    for (int round = 0; round < 5; round++) touch_first(made, 95);
    CHECK_EQUAL(made->store->read.calls, 95);
    close_fixture(made);
}

static void a_scan_stays_within_the_budget(void) {
    fixture *made = open_fixture(BUDGET);
    for (int round = 0; round < 3; round++) touch_first(made, PAGES);
    CHECK_PEAK(BUDGET);
    CHECK(seq_cache_used(made->cache) <= host.live_bytes);
    CHECK(seq_cache_used(made->cache) + 512 >= host.live_bytes);
    close_fixture(made);
}

static void random_reads_stay_near_the_budget(void) {
    fixture *made = open_fixture(BUDGET);
    for (int i = 0; i < 4000; i++) touch(made, random_below(PAGES));
    CHECK_PEAK(BUDGET + OVERSHOOT);
    close_fixture(made);
}

/* Every page is touched between one read and the next, so none ever looks idle. */
static void a_growing_working_set_stays_near_the_budget(void) {
    fixture *made = open_fixture(BUDGET);
    for (uint64_t count = 1; count <= 200; count++) touch_first(made, count);
    CHECK_PEAK(BUDGET + OVERSHOOT);
    close_fixture(made);
}

static void surplus_frames_are_given_back(void) {
    fixture *made = open_fixture(BUDGET);
    for (uint64_t count = 1; count <= 120; count++) touch_first(made, count);
    touch_first(made, PAGES);
    CHECK(seq_cache_used(made->cache) <= BUDGET);
    close_fixture(made);
}

static void hot_pages_outlast_a_scan(void) {
    fixture *made = open_fixture(BUDGET);
    for (uint64_t page = 0; page < PAGES; page++) {
        touch(made, page);
        touch(made, page % 10);
    }
    CHECK_EQUAL(made->store->read.calls, PAGES);
    close_fixture(made);
}

static void a_lower_budget_frees_at_once(void) {
    fixture *made = open_fixture(UINT64_MAX);
    touch_first(made, PAGES);
    CHECK(seq_cache_used(made->cache) > (uint64_t)PAGES * SEQ_PAGE_SIZE);
    seq_cache_set_budget(made->cache, BUDGET);
    CHECK(seq_cache_used(made->cache) <= BUDGET);
    seq_cache_set_budget(made->cache, 0);
    CHECK(host.live_bytes <= FLOOR + TABLES);
    touch_first(made, PAGES);
    close_fixture(made);
}

/* A large slab holds about 3,800 frames, and goes when the last of them does. */
static void slabs_follow_the_budget(void) {
    fixture *made = open_fixture(UINT64_MAX);
    seq_container others[24];
    seq_origin origin = seq_origin_paged(made->cache, &made->store->reader);
    for (size_t i = 0; i < SEQ_COUNT_OF(others); i++)
        CHECK_OK(seq_container_open(&others[i], &origin, SEQ_ONLY(SEQ_KIND_SEQUENCE),
                                    &(seq_parser){0}, NULL));
    for (uint64_t budget = 48 << 20; budget > FLOOR + (SEQ_COUNT_OF(others) + 1) * TABLES;
         budget = budget * 2 / 3) {
        seq_cache_set_budget(made->cache, budget);
        CHECK(host.live_bytes <= budget + OVERSHOOT);
        for (size_t i = 0; i < SEQ_COUNT_OF(others) * PAGES; i++) {
            uint64_t offset = i % PAGES * SEQ_PAGE_SIZE;
            CHECK_EQUAL(seq_load64(seq_pages_at(&others[i / PAGES].pages, offset)), offset);
        }
        CHECK(host.live_bytes <= budget + OVERSHOOT);
    }
    for (size_t i = 0; i < SEQ_COUNT_OF(others); i++) seq_container_close(&others[i]);
    close_fixture(made);
}

/* Working sets of many sizes give every mixture of hits, faults without a read, and reads. */
static void pointers_live_as_long_as_promised(const void *is_sliced) {
    fixture *made = is_sliced ? open_pages(SLICED_PAGES, SLICED_BUDGET) : open_fixture(0);
    size_t all = made->container.pages.count;
    const uint8_t *pointers[SEQ_POINTER_LIFE] = {0};
    uint64_t pages[SEQ_POINTER_LIFE] = {0};
    for (size_t i = 0; i < 20000; i++) {
        uint64_t page =
            random_below(i / 200 % 10 == 0 || (is_sliced && i % 2) ? all : 40 + i / 200 % 10 * 5);
        const uint8_t *bytes = touch(made, page);
        size_t slot = i % SEQ_POINTER_LIFE;
        if (pointers[slot]) CHECK_EQUAL(seq_load64(pointers[slot]), pages[slot] * SEQ_PAGE_SIZE);
        pointers[slot] = bytes;
        pages[slot] = page;
    }
    close_fixture(made);
}

/* Every page has been verified since the cache filled. */
static fixture *open_sliced(void) {
    fixture *made = open_pages(SLICED_PAGES, SLICED_BUDGET);
    for (int round = 0; round < 2; round++) touch_first(made, SLICED_PAGES);
    made->store->read.calls = 0;
    made->store->bytes_read = 0;
    return made;
}

static void a_full_cache_reads_slices(void) {
    fixture *made = open_sliced();
    uint64_t last = (uint64_t)SLICED_PAGES * SEQ_PAGE_SIZE - SEQ_WINDOW;
    for (size_t i = 0; i < 4000; i++) {
        uint64_t offset = i == 0 ? last : 8 * random_below(last / 8);
        const uint8_t *bytes = seq_pages_at(&made->container.pages, offset);
        CHECK_EQUAL(seq_load64(bytes), offset);
        CHECK_EQUAL(seq_load64(bytes + SEQ_WINDOW - 8), offset + SEQ_WINDOW - 8);
    }
    CHECK(made->store->bytes_read < made->store->read.calls * SEQ_FRAME_SIZE / 2);
    CHECK_PEAK(SLICED_BUDGET + OVERSHOOT);

    /* A scan soon goes back to whole pages. */
    made->store->read.calls = 0;
    for (uint64_t offset = 0; offset < last; offset += SEQ_WINDOW)
        CHECK_EQUAL(seq_load64(seq_pages_at(&made->container.pages, offset)), offset);
    CHECK(made->store->read.calls <= SLICED_PAGES + 4);
    seq_cache_set_budget(made->cache, 0);
    CHECK(!made->container.pages.notes);
    close_fixture(made);
}

static void a_slice_is_verified(void) {
    fixture *made = open_sliced();
    seq_pages *pages = &made->container.pages;
    uint64_t offset = (uint64_t)SLICED_PAGES / 2 * SEQ_PAGE_SIZE + SEQ_SLICE_SIZE;
    made->store->blob.bytes[pages->reader_offset + offset + SEQ_SLICE_SIZE + SEQ_WINDOW - 1] ^= 1;
    CHECK_EQUAL(seq_load64(seq_pages_at(pages, offset)), 0);
    CHECK_EQUAL(seq_pages_status(pages), SEQ_CORRUPT);
    CHECK_EQUAL(made->store->bytes_read, SEQ_SLICE_SIZE + SEQ_WINDOW);
    close_fixture(made);
}

static void windows_and_copies_cross_pages(void) {
    fixture *made = open_fixture(0);
    seq_pages *pages = &made->container.pages;
    const uint8_t *body = made->store->blob.bytes + made->container.front_size;
    for (size_t offset = SEQ_PAGE_SIZE - SEQ_WINDOW; offset <= SEQ_PAGE_SIZE; offset++)
        CHECK(memcmp(seq_pages_at(pages, offset), body + offset, SEQ_WINDOW) == 0);
    size_t count = pages->size - 5;
    uint8_t *copy = scratch(count, 1);
    seq_pages_copy(pages, 5, count, copy);
    CHECK(memcmp(copy, body + 5, count) == 0);
    close_fixture(made);
}

void cache_suite(void) {
    RUN(what_fits_is_read_once);
    RUN(a_scan_stays_within_the_budget);
    RUN(random_reads_stay_near_the_budget);
    RUN(a_growing_working_set_stays_near_the_budget);
    RUN(surplus_frames_are_given_back);
    RUN(hot_pages_outlast_a_scan);
    RUN(a_lower_budget_frees_at_once);
    RUN(slabs_follow_the_budget);
    RUN_WITH(pointers_live_as_long_as_promised, NULL, "frames");
    RUN_WITH(pointers_live_as_long_as_promised, "yes", "slices");
    RUN(a_full_cache_reads_slices);
    RUN(a_slice_is_verified);
    RUN(windows_and_copies_cross_pages);
}
