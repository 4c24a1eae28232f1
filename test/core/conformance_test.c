/*
 * Sequences in every layout and under every partition, against the oracle.
 *
 * The default layouts are swept through every small length and boundary. Each of the others gets a
 * few lengths of every shape, and meets every partition on a few shapes.
 */
#include <stdio.h>

#include "kind.h"
#include "suites.h"

static const char *const default_layouts[] = {"layout=auto", "layout=balanced", "layout=sorted",
                                              NULL};
static const char *const fast_layout[] = {"layout=fast", NULL};
static const char *const runs_layout[] = {"layout=runs", NULL};
static const char *const other_layouts[] = {"layout=runs",
                                            "layout=select",
                                            "layout=access",
                                            "layout=compact",
                                            "layout=archive",
                                            "layout=packed",
                                            "layout=fast",
                                            "layout=repeats",
                                            "layout=sparse",
                                            "layout=cyclic",
                                            NULL};
static const char *const pattern_layouts[] = {"layout=auto", "layout=repeats", "layout=sparse",
                                              "layout=cyclic", NULL};

/* Every one of these goes with every partition. */
static const char *const partitioned_layouts[] = {"layout=auto",
                                                  "layout=balanced",
                                                  "layout=select",
                                                  "layout=select sample=1",
                                                  "layout=access",
                                                  "layout=access sample=3",
                                                  "layout=compact",
                                                  "layout=archive",
                                                  NULL};
static const char *const partitions[] = {"partition=auto",
                                         "partition=sparse",
                                         "partition=dense",
                                         "partition=dense lmin=4",
                                         "partition=dense lmin=10",
                                         "partition=optimal",
                                         "partition=optimal classes=1",
                                         "partition=optimal classes=3",
                                         "partition=optimal classes=40",
                                         NULL};

static bool suits(const char *options, content data) {
    if (!strstr(options, "sorted")) return true;
    for (size_t at = 1; at < data.length; at++)
        if (data.values[at] < data.values[at - 1]) return false;
    return true;
}

/* Probes under each list of options that suits, unless the first gave the very same bytes. */
static void conform(const char *const *lists, const char *name, content data, size_t samples) {
    seq_blob first = {0};
    for (; *lists; lists++) {
        if (!suits(*lists, data)) continue;
        describe_input("%s, length %zu, %s", name, data.length, *lists);
        data.options = *lists;
        seq_blob blob = must_build(&sequence_kind, data);
        if (first.bytes && same_bytes(blob, first)) continue;
        if (!first.bytes) first = blob;
        verify_blob(&sequence_kind, in_memory(blob), data, samples);
    }
}

static void conform_shape(const char *const *lists, const shape *form, size_t length,
                          size_t samples) {
    size_t mark = scratch_mark();
    conform(lists, form->name, generate(form, length), samples);
    scratch_release(mark);
}

static size_t turn_of(const shape *form) {
    return (size_t)(form - sequence_shapes);
}

/* ---- The default layouts ---- */

/* Each kernel sees every length, though beyond 64 in only half of the shapes. */
static void every_small_length(const void *form) {
    for (size_t length = 0; length <= 600; length++)
        if (length <= 64 || is_this_kernels_turn(length + turn_of(form)))
            conform_shape(default_layouts, form, length, length <= 100 ? 0 : 15);
}

/* Units, halves, blocks and samples. */
static void small_boundaries(const void *form) {
    for (size_t boundary = 256; boundary <= 2048; boundary *= 2)
        for (size_t length = boundary - 1; length <= boundary + 1; length++)
            conform_shape(default_layouts, form, length, 0);
}

/* A page of the widest digits, a superblock, and a batch of decoding. To save time the shapes take
 * turns at being one short of each boundary, on it, and one past it. */
static void large_boundaries(const void *form) {
    static const size_t boundaries[] = {16384, 65536, 131072};
    for (size_t i = 0; i < SEQ_COUNT_OF(boundaries); i++)
        if (is_this_kernels_turn(turn_of(form) + i))
            conform_shape(default_layouts, form, boundaries[i] - 1 + (turn_of(form) + i) % 3, 300);
}

/* A block, and the two lengths at which a row of 32-bit counters is added. */
static void fast_boundaries(const void *form) {
    static const size_t boundaries[] = {256, 65280, 65536};
    size_t turn = turn_of(form);
    if (is_this_kernels_turn(turn))
        conform_shape(fast_layout, form, boundaries[turn / 3 % 3] - 1 + turn % 3, 300);
}

/* The lengths grow by an eighth, through those at which runs begin to pay. */
static void runs_of_any_length(const void *form) {
    for (size_t length = 0; length <= 2500; length += 1 + length / 8) {
        if (is_this_kernels_turn(length)) conform_shape(default_layouts, form, length, 40);
        conform_shape(runs_layout, form, length, length <= 600 ? 0 : 300);
    }
}

/* The lengths grow by a sixth, and then past the batches in which these layouts work. */
static void patterns_of_any_length(const void *form) {
    for (size_t length = 0; length <= 6000; length += 1 + length / 6)
        conform_shape(pattern_layouts, form, length, length <= 300 ? 0 : 200);
    conform_shape(pattern_layouts, form, 70000, 300);
}

/* A large alphabet with a dominant symbol gives deep classes beside a class string. */
static void deep_classes(void) {
    content data = generate_named("all_distinct", 300000);
    for (size_t at = 0; at < data.length; at += 2) data.values[at] = -1;
    conform(default_layouts, "every other value -1", data, 3000);
    conform(fast_layout, "every other value -1", data, 1000);
}

static void every_alphabet_size(void) {
    content data = {.length = 1500, .values = scratch(1500, sizeof *data.values)};
    for (uint64_t size = 2; size <= 70; size++) {
        for (size_t at = 0; at < data.length; at++) data.values[at] = (int64_t)random_below(size);
        conform(default_layouts, "a small alphabet", data, 100);
        if (size % 16 < 2) conform(other_layouts, "a small alphabet", data, 40);
    }
}

/* ---- The others ---- */

static void other_layouts_when_short(const void *form) {
    for (size_t length = 0; length <= 300; length += 1 + random_below(1 + length))
        conform_shape(other_layouts, form, length, length <= 30 ? 0 : 30);
}

/* Two arms of compact digits, and a block of an archive. The shapes take turns here too. */
static void other_layouts_at_boundaries(const void *form) {
    size_t boundary = (size_t)1024 << turn_of(form) / 3 % 3;
    conform_shape(other_layouts, form, boundary - 1 + turn_of(form) % 3, 100);
}

/* Classes of many chunks, and more than a superblock of digits. */
static void other_layouts_when_long(void) {
    conform(other_layouts, "zipf", generate_named("zipf", 65537), 100);
    conform((const char *[]){"layout=compact", NULL}, "bursty", generate_named("bursty", 131072),
            100);
}

static void with_every_partition(const void *layout) {
    static const struct {
        const char *shape;
        size_t least, spread;
    } inputs[] = {{"zipf", 0, 1}, {"one_symbol", 1, 3}, {"extremes", 5, 30}, {"sparse", 500, 400}};
    for (const char *const *partition = partitions; *partition; partition++) {
        char options[80];
        (void)snprintf(options, sizeof options, "%s %s", (const char *)layout, *partition);
        for (size_t i = 0; i < SEQ_COUNT_OF(inputs); i++) {
            size_t length = inputs[i].least + random_below(inputs[i].spread);
            conform((const char *[]){options, NULL}, inputs[i].shape,
                    generate_named(inputs[i].shape, length), 40);
        }
    }
}

/* A class for each symbol, as many as the options allow. */
static void the_most_classes(void) {
    const char *const lists[] = {"partition=dense lmin=16",
                                 "layout=archive partition=dense lmin=10",
                                 "layout=select partition=optimal classes=1024", NULL};
    conform(lists, "zipf", generate_named("zipf", 5000), 100);
}

/* ---- All of them ---- */

static void nothing_needs_no_array(void) {
    conform(default_layouts, "NULL", (content){0}, 0);
    conform(other_layouts, "NULL", (content){0}, 0);
}

/* The second build has the other kernel, and an allocator that does not fill fresh memory. */
static void expect_reproducible(const char *const *lists, content data) {
    seq_env other = {.portable = !host.env.portable};
    for (; *lists; lists++) {
        if (!suits(*lists, data)) continue;
        data.options = *lists;
        seq_blob first = must_build(&sequence_kind, data);
        seq_blob second;
        CHECK_OK(seq_build(&other, data.values, data.length, *lists, &second, NULL));
        bool same = same_bytes(first, second);
        seq_free(&other, second.bytes);
        CHECK_THAT(same, "two builds with %s differ", *lists);
    }
}

static void builds_are_reproducible(const void *form) {
    content data = generate(form, 9000);
    expect_reproducible(default_layouts, data);
    expect_reproducible(other_layouts, data);
    expect_reproducible((const char *[]){"partition=sparse", "partition=dense", NULL}, data);
}

void conformance_suite(void) {
    for (const shape *form = sequence_shapes; form->name; form++) {
        RUN_WITH(every_small_length, form, form->name);
        RUN_WITH(small_boundaries, form, form->name);
        RUN_WITH(large_boundaries, form, form->name);
        RUN_WITH(fast_boundaries, form, form->name);
        RUN_WITH(other_layouts_when_short, form, form->name);
        RUN_WITH(other_layouts_at_boundaries, form, form->name);
        RUN_WITH(builds_are_reproducible, form, form->name);
    }
    for (const shape *form = run_shapes; form->name; form++)
        RUN_WITH(runs_of_any_length, form, form->name);
    for (const shape *form = pattern_shapes; form->name; form++) {
        RUN_WITH(patterns_of_any_length, form, form->name);
        RUN_WITH(builds_are_reproducible, form, form->name);
    }
    for (const char *const *layout = partitioned_layouts; *layout; layout++)
        RUN_WITH(with_every_partition, *layout, *layout);
    RUN(deep_classes);
    RUN(every_alphabet_size);
    RUN(other_layouts_when_long);
    RUN(the_most_classes);
    RUN(nothing_needs_no_array);
}
