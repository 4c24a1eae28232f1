/* Permutations, through the public calls. Each is also probed as a sequence. */
#include "kind.h"

#include "api/view.h"
#include "bits/word.h"

/* The cycle that an element lies on, and where. */
typedef struct orbit {
    const uint64_t *members;
    int64_t length, place;
} orbit;

/* Fails the case unless `data` is a permutation. */
static orbit *orbits_of(content data) {
    int64_t least = 1;
    for (size_t at = 0; at < data.length; at++) least = SEQ_MIN(least, data.values[at]);
    CHECK(least >= 0);
    orbit *orbits = scratch(data.length, sizeof *orbits);
    uint64_t *members = scratch(data.length, sizeof *members);
    for (uint64_t start = 0; start < data.length; start++) {
        if (orbits[start].members) continue;
        int64_t length = 0;
        uint64_t at = start;
        do {
            CHECK(at < data.length && !orbits[at].members);
            orbits[at] = (orbit){.members = members, .place = length};
            members[length++] = at;
            at = (uint64_t)(data.values[at] - least);
        } while (at != start);
        for (int64_t i = 0; i < length; i++) orbits[members[i]].length = length;
        members += length;
    }
    return orbits;
}

static void expect_image(orbit path, int64_t exponent, uint64_t image, const char *call) {
    uint64_t expected =
        path.members[(path.place + exponent % path.length + path.length) % path.length];
    CHECK_THAT(image == expected,
               "%s takes %" PRIu64 " to %" PRIu64 ", not %" PRIu64 " (exponent %" PRId64 ")", call,
               path.members[path.place], image, expected, exponent);
}

/* Small, near a whole number of turns, extreme, or anything. */
static int64_t random_exponent(int64_t turn) {
    int64_t small = (int64_t)random_below(5) - 2;
    const int64_t choices[] = {small,     small + turn, small - turn,
                               INT64_MIN, INT64_MAX,    seq_advance(0, random_word())};
    return choices[random_below(SEQ_COUNT_OF(choices))];
}

static void probe_ends(seq_view *view) {
    const uint64_t outside[] = {seq_length(view), (uint64_t)1 << 32, UINT64_MAX};
    for (size_t i = 0; i < SEQ_COUNT_OF(outside); i++) {
        uint64_t image;
        CHECK_EQUAL(seq_perm_apply(view, outside[i], &image), SEQ_RANGE);
        CHECK_EQUAL(seq_perm_inverse(view, outside[i], &image), SEQ_RANGE);
        CHECK_EQUAL(seq_perm_power(view, outside[i], 0, &image), SEQ_RANGE);
    }
}

static void probe_permutation(void *opened, content data, trial *rules) {
    seq_view *view = opened;
    size_t mark = scratch_mark();
    CHECK_EQUAL(seq_kind_of(view), SEQ_KIND_PERMUTATION);
    const orbit *orbits = rules->crafted ? scratch(data.length, sizeof *orbits) : orbits_of(data);
    /* A crafted blob may claim a length for which no index should be built. */
    bool may_raise = seq_length(view) == data.length || view->permutation_blob->powers.step > 0;
    for (size_t at = 0; at < data.length; at = next_sample(rules, at, data.length)) {
        uint64_t image;
        if (ANSWERED(rules, seq_perm_apply(view, at, &image)))
            expect_image(orbits[at], 1, image, "apply");
        if (ANSWERED(rules, seq_perm_inverse(view, at, &image)))
            expect_image(orbits[at], -1, image, "inverse");
        if (!may_raise) continue;
        int64_t exponent = random_exponent(orbits[at].length);
        seq_status status = seq_perm_power(view, at, exponent, &image);
        if (ANSWERED(rules, status)) expect_image(orbits[at], exponent, image, "power");
        CHECK(status != SEQ_OK || image < seq_length(view));
        /* Each attempt at an index takes O(n). */
        may_raise = status == SEQ_OK || view->permutation_blob->powers.step > 0;
    }
    probe_ends(view);
    scratch_release(mark);
    sequence_kind.probe(view, data, rules);
}

static seq_status build_permutation(content data, seq_blob *blob) {
    return seq_perm_build(&host.env, data.values, data.length, data.options, blob, NULL);
}

const kind permutation_kind = {
    SEQ_KIND_PERMUTATION, build_permutation, open_view, close_view,
    check_view,           view_length,       list_view, probe_permutation};
