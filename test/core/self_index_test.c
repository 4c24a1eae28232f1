/* The self-index. */
#include "kind.h"
#include "suites.h"

static void verify(const kind *type, const char *shape_name, size_t length, const char *options,
                   size_t samples) {
    size_t mark = scratch_mark();
    content data = generate_named(shape_name, length);
    describe_input("%s, length %zu, %s", shape_name, length, options);
    data.options = options;
    verify_built(type, data, samples);
    scratch_release(mark);
}

/* From the empty text on. The shape of one symbol is one repeated word. */
static void short_texts(const void *name) {
    const char *const lists[] = {"", "sample=1", "sample=2", "sample=5"};
    for (size_t length = 0; length <= 21; length++)
        verify(&self_index_kind, name, length, lists[length % SEQ_COUNT_OF(lists)], 0);
    for (size_t length = 0; length <= 4; length++)
        verify(&self_index_kind, name, length, "layout=compact", 0);
}

static void longer_texts(const void *name) {
    for (size_t length = 127; length <= 129; length++)
        verify(&self_index_kind, name, length, "", 30);
    verify(&self_index_kind, name, 5000, "sample=7", 100);
    verify(&self_index_kind, name, 1100, "layout=compact sample=4", 30);
    verify(&self_index_kind, name, 1100, "layout=fast sample=4", 30);
}

static void other_options(void) {
    const char *const lists[] = {
        "sample=65536",           "layout=balanced partition=sparse",
        "layout=select sample=8", "layout=access partition=optimal classes=1 sample=8",
        "layout=archive",         "partition=dense lmin=5"};
    for (size_t i = 0; i < SEQ_COUNT_OF(lists); i++) {
        verify(&self_index_kind, "zipf", 0, lists[i], 0);
        verify(&self_index_kind, "zipf", 700, lists[i], 50);
    }
}

static void words(void) {
    for (size_t length = 0; length < 100; length = 2 * length + 1)
        verify(&word_index_kind, "all_distinct", length, "sample=3", 0);
}

/* The whole index is expanded 2^16 rows at a time. */
static void past_a_batch(void) {
    verify(&self_index_kind, "zipf", 70000, "", 100);
}

static void an_interrupted_query(void) {
    content data = generate_named("one_symbol", 70000);
    seq_view *view = open_built(&self_index_kind, data);
    uint64_t *positions = scratch(data.length, sizeof *positions);
    host.poll = FAIL_FROM(0);
    CHECK_EQUAL(seq_fm_locate(view, data.values, 1, data.length, positions), SEQ_INTERRUPTED);
    CHECK_EQUAL(seq_fm_extract(view, 0, data.length, scratch(data.length, sizeof(int64_t))),
                SEQ_INTERRUPTED);
    CHECK_EQUAL(seq_fm_longest(view, data.values, 1000, positions, positions + 1000),
                SEQ_INTERRUPTED);
    CHECK_EQUAL(seq_check(view, NULL), SEQ_INTERRUPTED);
    host.poll.count = 0;
    CHECK_OK(seq_check(view, NULL));
    seq_close(view);
}

static void a_build_takes_at_most_16_bytes_a_value(void) {
    content data = generate_named("zipf", 300000);
    must_build(&self_index_kind, data);
    CHECK_THAT(host.peak_bytes <= 16 * data.length, "it took %zu bytes", host.peak_bytes);
}

static void calls_refuse_another_kind(void) {
    content data = generate_named("zipf", 10);
    seq_view *sequence = open_built(&sequence_kind, data);
    seq_view *index = open_built(&self_index_kind, data);
    uint64_t number;
    int64_t value;
    CHECK_EQUAL(seq_fm_count(sequence, data.values, 1, &number), SEQ_FOREIGN);
    CHECK_EQUAL(seq_fm_locate(sequence, data.values, 1, 1, &number), SEQ_FOREIGN);
    size_t found;
    CHECK_EQUAL(seq_fm_next(sequence, data.values, 1, 1, &value, &number, &found), SEQ_FOREIGN);
    CHECK_EQUAL(seq_fm_longest(sequence, data.values, 1, &number, &number), SEQ_FOREIGN);
    CHECK_EQUAL(seq_fm_extract(sequence, 0, 1, &value), SEQ_FOREIGN);
    CHECK_EQUAL(seq_access(index, 0, &value), SEQ_FOREIGN);
    CHECK_EQUAL(seq_rank(index, 0, 1, &number), SEQ_FOREIGN);
    CHECK_EQUAL(seq_perm_apply(index, 0, &number), SEQ_FOREIGN);
    seq_close(sequence);
    seq_close(index);
}

void self_index_suite(void) {
    const char *const shapes[] = {"one_symbol", "two_symbols", "all_distinct", "zipf",
                                  "bursty",     "extremes",    "sawtooth",     "hub"};
    for (size_t i = 0; i < SEQ_COUNT_OF(shapes); i++) {
        RUN_WITH(short_texts, shapes[i], shapes[i]);
        RUN_WITH(longer_texts, shapes[i], shapes[i]);
    }
    RUN(other_options);
    RUN(words);
    RUN(past_a_batch);
    RUN(an_interrupted_query);
    RUN(a_build_takes_at_most_16_bytes_a_value);
    RUN(calls_refuse_another_kind);
}
