/* Relations: their answers against sorted lists of pairs, the side that owns, and their size. */
#include "api/view.h"
#include "kind.h"
#include "oracle.h"
#include "parts.h"
#include "suites.h"

static content pairs_named(const char *name, size_t count) {
    return generate_named(name, 2 * count);
}

/* A blob of these pairs just as they are, whether or not that is sound or the smaller way. */
static seq_blob owned_by(seq_end end, content owners, content members) {
    seq_writer writer = seq_writer_start(&host.env);
    seq_write_number(&writer, end);
    seq_part_write(&writer, owners.values, (uint32_t)owners.length, &(seq_options){0});
    seq_part_write(&writer, members.values, (uint32_t)members.length, &(seq_options){0});
    return finish_blob(&writer, SEQ_KIND_RELATION);
}

#define NODES(...)                                                                                 \
    ((content){SEQ_COUNT_OF(((int64_t[]){__VA_ARGS__})), .values = (int64_t[]){__VA_ARGS__}})

/* ---- Answers ---- */

static void every_small_count(const void *form) {
    for (size_t count = 0; count <= 130; count++) {
        size_t mark = scratch_mark();
        verify_built(&relation_kind, generate(form, 2 * count), count <= 70 ? 0 : 20);
        scratch_release(mark);
    }
}

/* Each is built as it comes, and with each end as the owners. */
static void every_graph_of_three_nodes(void) {
    const int64_t ids[] = {INT64_MIN, 0, INT64_MAX};
    for (unsigned matrix = 0; matrix < 1U << 9; matrix++)
        for (int end = SEQ_SOURCE; end <= SEQ_TARGET; end++) {
            size_t mark = scratch_mark();
            describe_input("matrix %#o, owned by end %d", matrix, end);
            int64_t owners[9] = {0};
            int64_t members[9] = {0};
            int64_t ends[18];
            size_t count = 0;
            for (unsigned cell = 0; cell < 9; cell++) {
                if (!(matrix >> cell & 1)) continue;
                owners[count] = ends[2 * count + end] = ids[cell / 3];
                members[count] = ends[2 * count + !end] = ids[cell % 3];
                count++;
            }
            content data = {2 * count, .values = ends};
            seq_blob blob = owned_by((seq_end)end, (content){count, .values = owners},
                                     (content){count, .values = members});
            verify_blob(&relation_kind, in_memory(blob), data, 0);
            if (end == SEQ_TARGET) verify_built(&relation_kind, data, 0);
            scratch_release(mark);
        }
}

/* A star's one list is then longer than a batch of selects. */
static void longer_lists(const void *form) {
    verify_built(&relation_kind, generate(form, 5000), 60);
}

static void more_than_a_batch_of_pairs(void) {
    content data = pairs_named("grid", 70000);
    verify_built(&relation_kind, data, 10);
    seq_view *view = open_built(&relation_kind, data);
    seq_pair *pairs = seq_relation_pairs(view->relation);
    CHECK(pairs && seq_length(view) == 70000);
    bool *seen = scratch(70000, sizeof *seen);
    for (size_t i = 0; i < 70000; i++) {
        CHECK((uint64_t)pairs[i].key < 14000 && (uint64_t)pairs[i].value < 5);
        CHECK(!seen[5 * pairs[i].key + pairs[i].value]);
        seen[5 * pairs[i].key + pairs[i].value] = true;
    }
    seq_free(&host.env, pairs);
    seq_close(view);
}

static void spans_of_every_width(void) {
    for (unsigned width = 0; width <= 64; width++) {
        describe_input("width %u", width);
        content data = pairs_named("crowded", 30);
        for (size_t at = 0; at < data.length; at++) {
            uint64_t bits = at < 4 ? UINT64_MAX * (at / 2) : random_word();
            data.values[at] = seq_advance(INT64_MIN, bits & seq_low_mask(width));
        }
        verify_built(&relation_kind, data, 0);
    }
}

static void options_change_no_answer(const void *options) {
    for (const shape *form = relation_shapes; form->name; form++)
        for (size_t count = 0; count < 1000; count = 5 * count + 1) {
            size_t mark = scratch_mark();
            content data = generate(form, 2 * count);
            data.options = options;
            verify_built(&relation_kind, data, 10);
            scratch_release(mark);
        }
}

/* ---- What is stored ---- */

static void order_and_repeats_change_no_byte(const void *form) {
    content data = generate(form, 600);
    content mixed = {3 * data.length, .values = scratch(3 * data.length, sizeof *mixed.values)};
    for (size_t at = 0; at < mixed.length; at += 2) {
        size_t from = at < data.length ? data.length - 2 - at : 2 * random_below(data.length / 2);
        memcpy(mixed.values + at, data.values + from, 2 * sizeof *mixed.values);
    }
    seq_blob once = must_build(&relation_kind, data);
    host.env.portable = !host.env.portable;
    seq_blob again;
    seq_status status = relation_kind.build(mixed, &again);
    host.env.portable = !host.env.portable;
    CHECK_OK(status);
    CHECK(same_bytes(once, keep_blob(again)));
}

static void the_end_with_less_entropy_is_the_members(void) {
    content data = pairs_named("popular_targets", 40000);
    for (int owner_end = SEQ_SOURCE; owner_end <= SEQ_TARGET; owner_end++) {
        seq_blob blob = must_build(&relation_kind, data);
        seq_view *view = must_open(&relation_kind, in_memory(blob));
        CHECK_EQUAL(view->relation->owner_end, owner_end);
        content members = {.length = relation_kind.length(view)};
        CHECK_OK(relation_kind.list(view, &members));
        members.length /= 2;
        for (size_t i = 0; i < members.length; i++)
            members.values[i] = members.values[2 * i + !owner_end];
        double excess = 8.0 * (double)blob.size / (double)members.length - entropy_of(members);
        CHECK_THAT(excess < 3.5, "%.2f bits a pair over the entropy", excess);
        seq_close(view);
        for (size_t at = 0; at < data.length; at += 2) {
            int64_t source = data.values[at];
            data.values[at] = data.values[at + 1];
            data.values[at + 1] = source;
        }
    }
}

/* ---- Refusals ---- */

static void bad_arguments(void) {
    seq_view *view = open_built(&relation_kind, NODES(1, 2, 1, 3));
    int64_t found[2];
    uint64_t count;
    CHECK_OK(seq_rel_neighbors(view, SEQ_SOURCE, 1, 2, 0, NULL));
    CHECK_EQUAL(seq_rel_neighbors(view, SEQ_SOURCE, 1, 3, 0, found), SEQ_RANGE);
    CHECK_EQUAL(seq_rel_neighbors(view, SEQ_SOURCE, 1, (uint64_t)1 << 32, 1, found), SEQ_RANGE);
    CHECK_EQUAL(seq_rel_neighbors(view, SEQ_SOURCE, 1, UINT64_MAX, 2, found), SEQ_RANGE);
    CHECK_EQUAL(seq_rel_neighbors(view, SEQ_SOURCE, 1, 1, SIZE_MAX, found), SEQ_RANGE);
    CHECK_EQUAL(seq_rel_degree(view, (seq_end)2, 1, &count), SEQ_INVALID);
    CHECK_EQUAL(seq_rel_rank(view, (seq_end)2, 1, 1, &count), SEQ_INVALID);
    CHECK_EQUAL(seq_rel_neighbors(view, (seq_end)2, 1, 0, 1, found), SEQ_INVALID);
    CHECK_EQUAL(seq_access(view, 0, found), SEQ_FOREIGN);
    CHECK_EQUAL(seq_perm_apply(view, 0, &count), SEQ_FOREIGN);
    CHECK_EQUAL(seq_distinct(view), 0);
    seq_close(view);

    view = open_built(&sequence_kind, NODES(1, 2));
    bool related;
    CHECK_EQUAL(seq_rel_contains(view, 1, 2, &related), SEQ_FOREIGN);
    CHECK_EQUAL(seq_rel_degree(view, SEQ_SOURCE, 1, &count), SEQ_FOREIGN);
    CHECK_EQUAL(seq_rel_rank(view, SEQ_SOURCE, 1, 2, &count), SEQ_FOREIGN);
    CHECK_EQUAL(seq_rel_neighbors(view, SEQ_SOURCE, 1, 0, 1, found), SEQ_FOREIGN);
    seq_close(view);
}

static void expect_no_blob(size_t count, const char *options, seq_status status,
                           const char *words) {
    const int64_t node = 1;
    seq_blob blob;
    seq_error error;
    CHECK_EQUAL(seq_rel_build(&host.env, &node, &node, count, options, &blob, &error), status);
    CHECK_MESSAGE(error, words);
    CHECK(!blob.bytes && blob.size == 0);
}

static void bad_builds(void) {
    expect_no_blob(1, "layout=sorted", SEQ_INVALID, "layout=sorted is not for a relation");
    expect_no_blob(1, "layout=runs", SEQ_INVALID, "layout=runs is not for a relation");
    expect_no_blob(1, "power=2", SEQ_INVALID, "power is for a permutation");
    expect_no_blob(1, "colour=red", SEQ_INVALID, "unknown option");
    expect_no_blob(SEQ_MAX_LENGTH + 1, NULL, SEQ_TOO_BIG, "at most");
}

static void expect_unsound(content owners, content members, const char *words) {
    for (int end = SEQ_SOURCE; end <= SEQ_TARGET; end++) {
        void *opened;
        seq_error error;
        seq_status status =
            open_view(in_memory(owned_by((seq_end)end, owners, members)), &opened, &error);
        if (status == SEQ_OK) status = check_view(opened, &error);
        CHECK_EQUAL(status, SEQ_CORRUPT);
        CHECK_MESSAGE(error, words);
        close_view(opened);
    }
}

static void unsound_pairs(void) {
    expect_unsound(NODES(1, 1, 2), NODES(5, 4, 6), "neighbors do not ascend");
    expect_unsound(NODES(1, 2, 2), NODES(5, 4, 4), "neighbors do not ascend");
    expect_unsound(NODES(1, 2, 1), NODES(4, 5, 6), "directory is malformed");
    expect_unsound(NODES(1, 2, 3), NODES(4, 5), "directory is malformed");
}

void relation_suite(void) {
    static const char *const options[] = {"layout=fast",      "layout=compact",   "layout=select",
                                          "layout=access",    "layout=archive",   "partition=dense",
                                          "partition=sparse", "partition=optimal"};
    for (const shape *form = relation_shapes; form->name; form++) {
        RUN_WITH(every_small_count, form, form->name);
        RUN_WITH(longer_lists, form, form->name);
        RUN_WITH(order_and_repeats_change_no_byte, form, form->name);
    }
    for (size_t i = 0; i < SEQ_COUNT_OF(options); i++)
        RUN_WITH(options_change_no_answer, options[i], options[i]);
    RUN(every_graph_of_three_nodes);
    RUN(more_than_a_batch_of_pairs);
    RUN(spans_of_every_width);
    RUN(the_end_with_less_entropy_is_the_members);
    RUN(bad_arguments);
    RUN(bad_builds);
    RUN(unsound_pairs);
}
