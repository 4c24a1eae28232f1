/* A host that refuses memory or asks to stop, at each point in turn. */
#include "kind.h"
#include "suites.h"

typedef struct job {
    const kind *type;
    content data;
    seq_blob blob;
    fault *plan;        /* of the host's, the one that strikes */
    seq_status failure; /* what that should give */
} job;

static job job_for(const specimen *sample, fault *plan) {
    content data = specimen_content(sample, 1200);
    return (job){sample->type, data, must_build(sample->type, data), plan,
                 plan == &host.poll ? SEQ_INTERRUPTED : SEQ_NOMEM};
}

/* Repeats `attempt` with its first call failing, then its second, until it makes no more; and then
 * again with all the later calls failing too. */
static void fail_in_turn(job work, void (*attempt)(const job *)) {
    for (int lasting = 0; lasting < 2; lasting++) {
        uint64_t call = 0;
        do {
            describe_input("call %" PRIu64 " fails%s", call, lasting ? ", and all after it" : "");
            size_t mark = scratch_mark();
            *work.plan = lasting ? FAIL_FROM(call) : FAIL_ONCE(call);
            attempt(&work);
            CHECK_NO_LEAK();
            scratch_release(mark);
            call++;
        } while (work.plan->failures > 0);
        CHECK_THAT(call > 1, "no call was made that could fail");
    }
}

static void attempt_build(const job *work) {
    seq_blob blob;
    seq_status status = work->type->build(work->data, &blob);
    CHECK_EQUAL(status, work->plan->failures > 0 ? work->failure : SEQ_OK);
    if (status == SEQ_OK)
        CHECK(same_bytes(blob, work->blob));
    else
        CHECK(!blob.bytes && blob.size == 0);
    seq_free(&host.env, blob.bytes);
}

static void attempt_reading(const job *work, seq_origin origin) {
    trial rules = {.samples = 10, .excuse = work->failure};
    void *opened;
    seq_error error;
    if (!ANSWERED(&rules, work->type->open(origin, &opened, &error))) {
        CHECK_MESSAGE(error, seq_status_text(work->failure));
        CHECK(!opened);
        return;
    }
    work->type->probe(opened, work->data, &rules);
    if (!ANSWERED(&rules, work->type->check(opened, &error)))
        CHECK_MESSAGE(error, seq_status_text(work->failure));
    if (work->plan->failures == 0) CHECK_EQUAL(rules.excused, 0);

    work->plan->count = 0; /* the host recovers, and so must the reader */
    work->type->probe(opened, work->data, &(trial){.samples = 10});
    work->type->close(opened);
}

static void attempt_in_memory(const job *work) {
    attempt_reading(work, in_memory(work->blob));
}

static void attempt_paged(const job *work) {
    seq_cache *cache = seq_cache_new(&host.env, host.expands ? 1 << 24 : 0);
    CHECK_EQUAL(cache == NULL, work->plan->failures > 0);
    if (!cache) return;
    attempt_reading(work, paged(cache, work->blob));
    CHECK_EQUAL(seq_cache_used(cache), 0);
    seq_cache_free(cache);
}

static void no_memory_to_build(const void *sample) {
    fail_in_turn(job_for(sample, &host.allocation), attempt_build);
}

static void no_memory_to_read(const void *sample) {
    fail_in_turn(job_for(sample, &host.allocation), attempt_in_memory);
}

static void no_memory_to_page(const void *sample) {
    fail_in_turn(job_for(sample, &host.allocation), attempt_paged);
}

static void no_memory_to_expand(void) {
    host.expands = true;
    no_memory_to_page(&(specimen){"", &sequence_kind, "zipf", NULL});
    no_memory_to_page(&(specimen){"", &relation_kind, "popular_targets", NULL});
}

static void an_interrupted_build(const void *sample) {
    fail_in_turn(job_for(sample, &host.poll), attempt_build);
}

static void attempt_check(const job *work) {
    void *opened = must_open(work->type, in_memory(work->blob));
    seq_status status = work->type->check(opened, NULL);
    CHECK_EQUAL(status, work->plan->failures > 0 ? work->failure : SEQ_OK);
    work->plan->count = 0;
    CHECK_OK(work->type->check(opened, NULL));
    work->type->close(opened);
}

static void an_interrupted_check(void) {
    fail_in_turn(job_for(&(specimen){"", &sequence_kind, "zipf", NULL}, &host.poll), attempt_check);
}

/* Long enough for the walks along its cycles to poll. */
static void an_interrupted_walk(void) {
    content data = generate_named("one_cycle", 70000);
    data.options = "power=16";
    seq_blob blob = must_build(&permutation_kind, data);
    fail_in_turn((job){&permutation_kind, data, blob, &host.poll, SEQ_INTERRUPTED}, attempt_check);
}

static void a_failed_build_names_its_cause(void) {
    content data = generate_named("zipf", 100);
    seq_blob blob;
    seq_error error;
    host.poll = FAIL_FROM(0);
    CHECK_EQUAL(seq_build(&host.env, data.values, 100, NULL, &blob, &error), SEQ_INTERRUPTED);
    CHECK_MESSAGE(error, "interrupted");
    host.allocation = FAIL_FROM(0);
    CHECK_EQUAL(seq_build(&host.env, data.values, 100, NULL, &blob, &error), SEQ_NOMEM);
    CHECK_MESSAGE(error, "out of memory");
}

void failure_suite(void) {
    if (!on_fastest_kernel()) return;
    RUN_ON_SPECIMENS(no_memory_to_build);
    RUN_ON_SPECIMENS(no_memory_to_read);
    RUN_ON_SPECIMENS(no_memory_to_page);
    for (const specimen *each = specimens; each->name; each++)
        if (each->type != &vocabulary_kind) /* whose build is one pass, and does not poll */
            RUN_WITH(an_interrupted_build, each, each->name);
    RUN(no_memory_to_expand);
    RUN(an_interrupted_check);
    RUN(an_interrupted_walk);
    RUN(a_failed_build_names_its_cause);
}
