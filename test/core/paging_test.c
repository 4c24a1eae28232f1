/* Blobs that are read on demand. */
#include "kind.h"
#include "parts.h"
#include "suites.h"

enum {
    SPECIMEN_LENGTH = 8000,    /* most specimens then have a few pages */
    SMALLEST_CACHE = 600 << 10 /* 400 KiB, the frames that live pointers hold, and the fronts */
};

static void views_share_a_tiny_cache(void) {
    static const specimen large[] = {{"", &sequence_kind, "all_distinct", "layout=balanced"},
                                     {"", &sequence_kind, "sparse", NULL},
                                     {"", &sequence_kind, "scattered", NULL},
                                     {"", &rowset_kind, "scattered", NULL},
                                     {"", &vocabulary_kind, NULL, NULL}};
    content data[SEQ_COUNT_OF(large)];
    void *opened[SEQ_COUNT_OF(large)];
    seq_cache *cache = new_cache(1);
    size_t total = 0;
    for (size_t i = 0; i < SEQ_COUNT_OF(large); i++) {
        data[i] = specimen_content(&large[i], large[i].shape ? 150000 : 40000);
        seq_blob blob = must_build(large[i].type, data[i]);
        opened[i] = must_open(large[i].type, paged(cache, blob));
        total += blob.size;
    }
    CHECK(total > (size_t)3 * SMALLEST_CACHE);
    for (size_t turn = 0; turn < 2 * SEQ_COUNT_OF(large); turn++) {
        size_t i = turn % SEQ_COUNT_OF(large);
        describe_input("view %zu, turn %zu", i, turn);
        large[i].type->probe(opened[i], data[i], &(trial){.samples = 300});
        CHECK(seq_cache_used(cache) <= SMALLEST_CACHE);
        if (turn == i) continue;
        CHECK_OK(large[i].type->check(opened[i], NULL));
        large[i].type->close(opened[i]);
    }
    CHECK_EQUAL(seq_cache_used(cache), 0);
    seq_cache_free(cache);
}

static void a_first_query_reads_little(void) {
    content data = generate_named("zipf", 1000000);
    storage *store = storage_of(must_build(&sequence_kind, data));
    seq_cache *cache = new_cache(UINT64_MAX);
    seq_view *view;
    CHECK_OK(seq_open_paged(cache, &store->reader, &view, NULL));
    CHECK(store->bytes_read < store->blob.size / 200);
    /* At most five digit vectors, of three regions each. */
    uint64_t most = store->bytes_read + (uint64_t)15 * SEQ_FRAME_SIZE;
    CHECK(most < store->blob.size / 10);
    for (int round = 0; round < 2; round++, most = store->bytes_read) {
        int64_t value;
        CHECK_OK(seq_access(view, 654321, &value));
        CHECK_EQUAL(value, data.values[654321]);
        CHECK(store->bytes_read <= most);
    }
    seq_close(view);
    seq_cache_free(cache);
}

/* Opens, probes and checks while one read fails. Whatever failed then succeeds. */
static void survive_a_failed_read(const kind *type, content data, storage *store) {
    seq_cache *cache = new_cache(0);
    seq_origin origin = seq_origin_paged(cache, &store->reader);
    trial rules = {.samples = 20, .excuse = store->failure};
    void *opened;
    seq_error error;
    if (!ANSWERED(&rules, type->open(origin, &opened, &error))) {
        CHECK_MESSAGE(error, seq_status_text(store->failure));
        CHECK(!opened && seq_cache_used(cache) == 0);
        opened = must_open(type, origin);
    }
    type->probe(opened, data, &rules);
    if (!ANSWERED(&rules, type->check(opened, &error))) {
        CHECK_MESSAGE(error, seq_status_text(store->failure));
        CHECK_OK(type->check(opened, NULL));
    }
    CHECK_EQUAL(rules.excused, store->read.failures);
    if (rules.excused > 0) type->probe(opened, data, &(trial){.samples = 20});
    type->close(opened);
    seq_cache_free(cache);
}

static void each_read_fails_in_turn(const void *argument) {
    const specimen *sample = argument;
    content data = specimen_content(sample, SPECIMEN_LENGTH);
    storage *store = storage_of(must_build(sample->type, data));
    uint64_t read = 0;
    do {
        describe_input("read %" PRIu64 " fails", read);
        store->failure = read % 2 == 0 ? SEQ_IO : SEQ_INTERRUPTED;
        store->read = FAIL_ONCE(read++);
        survive_a_failed_read(sample->type, data, store);
    } while (store->read.failures > 0);
    CHECK(read > (body_size_of(store->blob) > 0 ? 4 : 3));
}

static void the_same_query_succeeds_when_retried(void) {
    content data = generate_named("zipf", 100000);
    storage *store = storage_of(must_build(&sequence_kind, data));
    seq_cache *cache = new_cache(0);
    seq_view *view = must_open(&sequence_kind, seq_origin_paged(cache, &store->reader));
    /* Each attempt gets one read further. */
    seq_status status = SEQ_IO;
    uint64_t position = 0;
    int attempts = 0;
    for (; status == SEQ_IO && attempts < 100; attempts++) {
        store->read = FAIL_FROM(1);
        status = seq_select(view, data.values[0], 0, &position);
    }
    CHECK(status == SEQ_OK && position == 0 && attempts > 1);
    seq_close(view);
    seq_cache_free(cache);
}

static void a_damaged_page_never_answers(const void *argument) {
    const specimen *sample = argument;
    content data = specimen_content(sample, SPECIMEN_LENGTH);
    seq_blob blob = must_build(sample->type, data);
    seq_cache *cache = new_cache(0);
    uint64_t refused = 0;
    for (size_t page = blob.size - body_size_of(blob); page < blob.size; page += SEQ_PAGE_SIZE) {
        size_t at = page + random_below(SEQ_MIN(blob.size - page, SEQ_PAGE_SIZE));
        describe_input("byte %zu changed", at);
        blob.bytes[at] ^= 0x10;
        void *opened = must_open(sample->type, paged(cache, blob));
        trial rules = {.samples = 60, .excuse = SEQ_CORRUPT};
        sample->type->probe(opened, data, &rules);
        refused += rules.excused;
        seq_error error;
        CHECK_EQUAL(sample->type->check(opened, &error), SEQ_CORRUPT);
        CHECK_MESSAGE(error, "fails its checksum");
        blob.bytes[at] ^= 0x10;
        sample->type->probe(opened, data, &(trial){.samples = 20});
        sample->type->close(opened);
    }
    CHECK_EQUAL(refused > 0, body_size_of(blob) > 0);
    seq_cache_free(cache);
}

static void check_looks_past_the_cache(const void *argument) {
    const specimen *sample = argument;
    seq_blob blob = must_build(sample->type, specimen_content(sample, 2000));
    seq_cache *cache = new_cache(UINT64_MAX);
    const seq_origin origins[] = {in_memory(blob), paged(cache, blob)};
    const size_t places[] = {0, SEQ_HEADER_SIZE, blob.size - 1};
    for (size_t i = 0; i < SEQ_COUNT_OF(origins); i++) {
        void *opened = must_open(sample->type, origins[i]);
        for (size_t j = 0; j < SEQ_COUNT_OF(places); j++) {
            CHECK_OK(sample->type->check(opened, NULL));
            blob.bytes[places[j]] ^= 1;
            CHECK_EQUAL(sample->type->check(opened, NULL), SEQ_CORRUPT);
            blob.bytes[places[j]] ^= 1;
        }
        sample->type->close(opened);
    }
    seq_cache_free(cache);
}

void paging_suite(void) {
    RUN(views_share_a_tiny_cache);
    RUN(a_first_query_reads_little);
    RUN(the_same_query_succeeds_when_retried);
    if (on_fastest_kernel()) RUN_ON_SPECIMENS(each_read_fails_in_turn);
    RUN_ON_SPECIMENS(a_damaged_page_never_answers);
    RUN_ON_SPECIMENS(check_looks_past_the_cache);
}
