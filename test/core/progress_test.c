/* What the public builders tell seq_env.progress. */
#include "kind.h"
#include "suites.h"

static struct {
    size_t calls;
    double last, widest_step;
} heard;

static void listen(void *user, double done) {
    CHECK(user == host.env.user);
    CHECK_THAT(heard.calls++ == 0 ? done == 0 : done > heard.last && done <= 1, "%f follows %f",
               done, heard.last);
    heard.widest_step = SEQ_MAX(heard.widest_step, done - heard.last);
    heard.last = done;
}

static seq_status build_aloud(const kind *type, content data, seq_blob *blob) {
    memset(&heard, 0, sizeof heard);
    host.env.progress = listen;
    seq_status status = type->build(data, blob);
    host.env.progress = NULL;
    return status;
}

static void rises_to_1_and_changes_no_byte(const void *argument) {
    const specimen *sample = argument;
    static const size_t lengths[] = {0, 1, 5000};
    for (size_t i = 0; i < SEQ_COUNT_OF(lengths); i++) {
        content data = specimen_content(sample, lengths[i]);
        seq_blob blob;
        CHECK_OK(build_aloud(sample->type, data, &blob));
        CHECK(heard.last == 1);
        CHECK(same_bytes(keep_blob(blob), must_build(sample->type, data)));
    }
}

static void never_reaches_1_in_a_failure(const void *argument) {
    const specimen *sample = argument;
    content data = specimen_content(sample, 300);
    seq_blob blob;
    for (uint64_t call = 0;; call++) {
        host.allocation = FAIL_ONCE(call);
        if (build_aloud(sample->type, data, &blob) == SEQ_OK) break;
        CHECK(heard.last < 1);
    }
    CHECK_EQUAL(host.allocation.failures, 0);
    seq_free(&host.env, blob.bytes);
}

static void check_steps(const kind *type, content data) {
    seq_blob blob;
    CHECK_OK(build_aloud(type, data, &blob));
    seq_free(&host.env, blob.bytes);
    CHECK_THAT(heard.calls >= 5 && heard.calls <= 1000, "%zu calls", heard.calls);
    CHECK_THAT(heard.widest_step < 0.4, "a step of %f", heard.widest_step);
}

static void moves_in_steps_through_a_long_build(void) {
    enum {
        LENGTH = 200000
    };
    content text = generate_named("zipf", LENGTH);
    check_steps(&self_index_kind, text);
    check_steps(&relation_kind, text);
    check_steps(&permutation_kind, generate_runs((planting){.runs = 100, .falling = 1}, LENGTH));
    static const char *const layouts[] = {"layout=balanced", "layout=select", "layout=archive"};
    for (size_t i = 0; i < SEQ_COUNT_OF(layouts); i++) {
        text.options = layouts[i];
        check_steps(&sequence_kind, text);
    }
}

/* It builds an index, but not because the host asked for a blob. */
static void is_silent_in_a_query(void) {
    content data = generate_named("zipf", 1000);
    data.options = "layout=archive";
    seq_view *view = open_built(&sequence_kind, data);
    uint64_t count;
    heard.calls = 0;
    host.env.progress = listen;
    seq_status status = seq_rank(view, data.values[0], 1, &count);
    host.env.progress = NULL;
    CHECK_OK(status);
    CHECK_EQUAL(heard.calls, 0);
    seq_close(view);
}

void progress_suite(void) {
    if (!on_fastest_kernel()) return;
    for (const specimen *each = specimens; each->name; each++) {
        if (!(SEQ_PUBLIC_KINDS & SEQ_ONLY(each->type->id))) continue;
        RUN_WITH(rises_to_1_and_changes_no_byte, each, each->name);
        RUN_WITH(never_reaches_1_in_a_failure, each, each->name);
    }
    RUN(moves_in_steps_through_a_long_build);
    RUN(is_silent_in_a_query);
}
