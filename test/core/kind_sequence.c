/* Sequences, through the public calls and the batch queries of the sequence interface. The probe is
 * what every layout must conform to. */
#include "kind.h"

#include "api/view.h"
#include "bits/word.h"
#include "oracle.h"
#include "sequence/batch.h"
#include "sequence/classes.h"

enum {
    BATCH = 600,
    TOP = 3,
    RANGES = 4 /* random ranges for each bulk query */
};

/* Truncated to 32 bits, this would be 1. */
static const uint64_t past_32_bits = 4294967297;

typedef struct probing {
    seq_view *view;
    oracle truth;
    trial *rules;
} probing;

static void expect_rank(const probing *probe, int64_t value, uint64_t end, uint64_t expected) {
    uint64_t rank;
    if (ANSWERED(probe->rules, seq_rank(probe->view, value, end, &rank)))
        CHECK_THAT(rank == expected, "rank(%" PRId64 ", %" PRIu64 ") is %" PRIu64 ", not %" PRIu64,
                   value, end, rank, expected);
}

static void probe_locate(const probing *probe, placed_value item, uint64_t number) {
    const seq_sequence *sequence = probe->view->sequence;
    uint32_t rank;
    int64_t value = seq_sequence_locate(sequence, (uint32_t)item.position, &rank);
    if (ANSWERED(probe->rules, seq_view_status(probe->view)))
        CHECK_THAT(value == item.value && rank == number,
                   "locate(%" PRIu64 ") is %" PRId64 " with rank %" PRIu32 ", not %" PRId64
                   " with %" PRIu64,
                   item.position, value, rank, item.value, number);
}

/* Access, rank and select at occurrence number `number` of a value. */
static void probe_occurrence(const probing *probe, placed_value item, uint64_t number) {
    int64_t value;
    if (ANSWERED(probe->rules, seq_access(probe->view, item.position, &value)))
        CHECK_THAT(value == item.value, "access(%" PRIu64 ") is %" PRId64 ", not %" PRId64,
                   item.position, value, item.value);
    uint64_t position;
    if (ANSWERED(probe->rules, seq_select(probe->view, item.value, number, &position)))
        CHECK_THAT(position == item.position,
                   "select(%" PRId64 ", %" PRIu64 ") is %" PRIu64 ", not %" PRIu64, item.value,
                   number, position, item.position);
    uint64_t past = random_below(2);
    expect_rank(probe, item.value, item.position + past, number + past);
    if (past) probe_locate(probe, item, number);
}

static void probe_occurrences(const probing *probe) {
    const oracle *truth = &probe->truth;
    size_t symbol = 0;
    for (size_t at = 0; at < truth->length; at = next_sample(probe->rules, at, truth->length)) {
        while (at >= truth->starts[symbol + 1]) symbol++;
        probe_occurrence(probe, truth->sorted[at], at - truth->starts[symbol]);
    }
}

static void probe_positions(const probing *probe, int64_t value, const placed_value *items,
                            size_t first, size_t count) {
    uint64_t *positions = scratch(count, sizeof *positions);
    if (!ANSWERED(probe->rules, seq_positions(probe->view, value, first, count, positions))) return;
    for (size_t i = 0; i < count; i++) CHECK_EQUAL(positions[i], items[first + i].position);
}

/* Everything about a value, which may be absent. */
static void probe_value(const probing *probe, int64_t value) {
    const oracle *truth = &probe->truth;
    uint64_t count;
    const placed_value *items = oracle_find(truth, value, &count);
    uint64_t end = random_below(truth->length + 1);
    expect_rank(probe, value, end, oracle_rank(truth, value, end));
    expect_rank(probe, value, 0, 0);
    expect_rank(probe, value, truth->length, count);
    expect_rank(probe, value, truth->length + 1, count);
    expect_rank(probe, value, past_32_bits, count);

    uint64_t positions[2];
    CHECK_NO_ANSWER(probe->rules, seq_select(probe->view, value, count, positions));
    CHECK_NO_ANSWER(probe->rules, seq_select(probe->view, value, past_32_bits, positions));
    CHECK_NO_ANSWER(probe->rules, seq_positions(probe->view, value, count, 1, positions));
    CHECK_NO_ANSWER(probe->rules, seq_positions(probe->view, value, UINT64_MAX, 2, positions));
    probe_positions(probe, value, items, 0, count);
    size_t first;
    size_t some = random_range(count, &first);
    probe_positions(probe, value, items, first, some);
}

/* Ascending positions, some repeated, over a random stretch: close enough for a bitmap or not. */
static void probe_batches(const probing *probe, int64_t value) {
    const seq_sequence *sequence = probe->view->sequence;
    seq_symbol symbol = seq_sequence_find(sequence, value);
    if (!ANSWERED(probe->rules, seq_view_status(probe->view)) || symbol.count == 0) return;
    uint32_t positions[BATCH];
    uint32_t ranks[BATCH];
    bool found[BATCH];
    size_t count = 0;
    uint64_t stride = 2 + random_below(random_below(2) ? 4 : 1 + sequence->length / 100);
    for (uint64_t at = random_below(sequence->length); at < sequence->length && count < BATCH;
         count++) {
        positions[count] = (uint32_t)at;
        ranks[count] = (uint32_t)at + 1;
        at += random_below(stride);
    }
    seq_sequence_rank_many(sequence, &symbol, ranks, count);
    seq_sequence_test_many(sequence, &symbol, positions, count, found);
    if (!ANSWERED(probe->rules, seq_view_status(probe->view))) return;
    for (size_t i = 0; i < count; i++) {
        CHECK_EQUAL(ranks[i], oracle_rank(&probe->truth, value, positions[i] + 1));
        CHECK_EQUAL(found[i], probe->truth.values[positions[i]] == value);
    }
}

/* Ascending positions are gathered, and the stretch after them decoded, by one decoder. */
static void probe_gathering(const probing *probe) {
    const seq_sequence *sequence = probe->view->sequence;
    uint32_t length = (uint32_t)SEQ_MIN(sequence->length, probe->truth.length);
    seq_decoder decoder = {.budget = random_below(4) ? UINT64_MAX : 0,
                           .decoded = random_below(2) * length,
                           .may_expand = true};
    uint32_t positions[BATCH];
    int64_t values[BATCH];
    uint32_t count = 0;
    uint64_t stride = 1 + random_below(random_below(2) ? 4 : 100);
    for (uint64_t at = random_below(length); at < length && count < BATCH;
         at += 1 + random_below(stride))
        positions[count++] = (uint32_t)at;
    seq_batch_gather(sequence, &decoder, positions, count, values);
    if (ANSWERED(probe->rules, seq_view_status(probe->view)) && count > 0) {
        for (size_t i = 0; i < count; i++)
            CHECK_EQUAL(values[i], probe->truth.values[positions[i]]);
        uint32_t first = positions[count / 2];
        count = SEQ_MIN(length - first, BATCH);
        seq_sequence_decode(sequence, &decoder, first, count, values);
        if (ANSWERED(probe->rules, seq_view_status(probe->view)))
            for (size_t i = 0; i < count; i++)
                CHECK_EQUAL(values[i], probe->truth.values[first + i]);
    }
    seq_free(sequence->container->env, decoder.table);
}

/* Queries about the values at random positions, and about others that may be absent. */
typedef struct questions {
    size_t count;
    uint64_t positions[BATCH], numbers[BATCH];
    int64_t values[BATCH];
} questions;

static void probe_batched_access(const probing *probe, const questions *asked) {
    int64_t values[BATCH];
    uint32_t items[BATCH];
    const int64_t *truth = probe->truth.values;
    if (ANSWERED(probe->rules,
                 seq_access_batch(probe->view, asked->positions, asked->count, values)))
        for (size_t i = 0; i < asked->count; i++)
            CHECK_EQUAL(values[i], truth[asked->positions[i]]);
    for (size_t i = 0; i < asked->count; i++) items[i] = (uint32_t)asked->positions[i];
    seq_batch_access(probe->view->sequence, items, asked->count, values, items);
    if (!ANSWERED(probe->rules, seq_view_status(probe->view))) return;
    for (size_t i = 0; i < asked->count; i++) {
        CHECK_EQUAL(values[i], truth[asked->positions[i]]);
        CHECK_EQUAL(items[i], oracle_rank(&probe->truth, values[i], asked->positions[i]));
    }
}

static void probe_batched_values(const probing *probe, const questions *asked) {
    uint64_t ranks[BATCH];
    uint64_t places[BATCH];
    seq_symbol symbols[BATCH];
    seq_view *view = probe->view;
    seq_batch_find(view->sequence, asked->values, asked->count, symbols);
    if (!ANSWERED(probe->rules, seq_view_status(view)) ||
        !ANSWERED(probe->rules,
                  seq_rank_batch(view, asked->values, asked->positions, asked->count, ranks)) ||
        !ANSWERED(probe->rules,
                  seq_select_batch(view, asked->values, asked->numbers, asked->count, places)))
        return;
    for (size_t i = 0; i < asked->count; i++) {
        uint64_t count;
        const placed_value *items = oracle_find(&probe->truth, asked->values[i], &count);
        CHECK_EQUAL(symbols[i].count, count);
        CHECK_EQUAL(ranks[i], oracle_rank(&probe->truth, asked->values[i], asked->positions[i]));
        CHECK_EQUAL(places[i],
                    asked->numbers[i] < count ? items[asked->numbers[i]].position : SEQ_NOWHERE);
    }
}

static void probe_unrelated(const probing *probe) {
    size_t length = SEQ_MIN(seq_length(probe->view), probe->truth.length);
    bool several_rounds = probe->view->sequence->layout->fast.batch && random_below(8) == 0;
    questions asked = {.count = length > 0 ? random_below(several_rounds ? 300 : 12) : 0};
    for (size_t i = 0; i < asked.count; i++) {
        uint64_t count;
        asked.positions[i] = random_below(length);
        asked.values[i] =
            seq_advance(probe->truth.values[random_below(length)], random_below(8) == 0);
        oracle_find(&probe->truth, asked.values[i], &count);
        asked.numbers[i] = random_below(16) == 0 ? past_32_bits : random_below(count + 2);
    }
    probe_batched_access(probe, &asked);
    probe_batched_values(probe, &asked);
}

static void probe_rank_pair(const probing *probe) {
    const seq_sequence *sequence = probe->view->sequence;
    uint32_t length = (uint32_t)SEQ_MIN(sequence->length, probe->truth.length);
    uint32_t first = (uint32_t)random_below(length);
    uint32_t span = (uint32_t)random_below(random_below(2) ? 2 : length - first + 1);
    int64_t value = probe->truth.values[random_below(2) ? first : random_below(length)];
    uint32_t ends[2] = {first, first + span};
    seq_sequence_rank_pair(sequence, value, ends);
    if (!ANSWERED(probe->rules, seq_view_status(probe->view))) return;
    CHECK_EQUAL(ends[0], oracle_rank(&probe->truth, value, first));
    CHECK_EQUAL(ends[1], oracle_rank(&probe->truth, value, first + span));
}

static void probe_pairs(const probing *probe) {
    const seq_sequence *sequence = probe->view->sequence;
    const int64_t *values = probe->truth.values;
    uint32_t length = (uint32_t)SEQ_MIN(sequence->length, probe->truth.length);
    if (!seq_has_bitmaps(sequence) || length < 8) return;
    int32_t distance = (int32_t)random_below(7) - 3;
    size_t first;
    size_t count = random_range(SEQ_MIN(length - 6, SEQ_PAIRS_SPAN), &first);
    first += 3 + random_below(length - 5 - first - count);
    if (count == 0) return;
    const int64_t *pair = values + first + random_below(count);
    seq_symbol one = seq_sequence_find(sequence, pair[0]);
    seq_symbol other = seq_sequence_find(sequence, pair[distance]);
    if (!ANSWERED(probe->rules, seq_view_status(probe->view)) || one.count == 0 || other.count == 0)
        return;
    unsigned width = random_below(2) ? 1 : 1 + (unsigned)random_below(SEQ_MAX_PAIRS_WIDTH - 3);
    seq_pairs ask = {
        (uint32_t)first, (uint32_t)(first + count),        distance - (int32_t)random_below(width),
        width,           scratch(count, sizeof(uint32_t)), scratch(count, sizeof(uint64_t))};
    size_t listed = seq_sequence_find_pairs(sequence, &one, &other, &ask);
    if (!ANSWERED(probe->rules, seq_view_status(probe->view))) return;
    size_t seen = 0;
    for (size_t at = first; at < first + count; at++) {
        uint64_t existing = 0;
        uint64_t beside = 0;
        for (unsigned bit = 0; values[at] == pair[0] && bit < width; bit++) {
            int64_t place = (int64_t)at + ask.distance + bit;
            if (place < 0 || place >= length) continue;
            existing |= (uint64_t)1 << bit;
            beside |= (uint64_t)(values[place] == pair[distance]) << bit;
        }
        bool is_listed = seen < listed && ask.positions[seen] == at;
        CHECK(is_listed ? values[at] == pair[0] && ask.beside[seen] != 0 : beside == 0);
        if (is_listed) CHECK_EQUAL(ask.beside[seen++] & existing, beside);
    }
    CHECK_EQUAL(listed, seen);
}

/* The two steps of rank make the whole, and a class's codes are where select finds them. */
static void probe_class(const probing *probe) {
    const seq_sequence *sequence = probe->view->sequence;
    const seq_class_queries *classes = seq_class_queries_of(sequence);
    uint32_t length = (uint32_t)SEQ_MIN(sequence->length, probe->truth.length);
    if (!classes || length == 0) return;
    uint32_t position = (uint32_t)random_below(length);
    int64_t value = probe->truth.values[position];
    seq_symbol symbol = seq_sequence_find(sequence, value);
    if (!ANSWERED(probe->rules, seq_view_status(probe->view)) || symbol.count == 0) return;
    uint32_t in_class = position;
    classes->rank_class(sequence, &symbol, &in_class, 1);
    uint32_t rank = in_class;
    classes->rank_in_class(sequence, &symbol, &rank, 1);
    uint32_t back = SEQ_MIN(rank, symbol.count - 1);
    classes->select_in_class(sequence, &symbol, &back, 1);
    uint32_t *codes = scratch(in_class + 1, sizeof *codes);
    classes->decode_class(sequence, symbol.class_index, 0, in_class + 1, codes);
    if (!ANSWERED(probe->rules, seq_view_status(probe->view))) return;
    CHECK_EQUAL(rank, oracle_rank(&probe->truth, value, position));
    CHECK_EQUAL(back, in_class);
    size_t same = 0;
    for (uint32_t at = 0; at <= in_class; at++) same += codes[at] == symbol.code;
    CHECK_EQUAL(same, rank + 1);
}

/* Marks the positions of some codes of a class. Returns how many there are. */
static size_t mark_codes(const probing *probe, unsigned index, seq_stretch codes, bool *marked) {
    const seq_sequence *sequence = probe->view->sequence;
    const seq_class_queries *classes = seq_class_queries_of(sequence);
    seq_symbol first = classes->find_code(sequence, index, codes.first);
    seq_symbol last = classes->find_code(sequence, index, codes.end - 1);
    size_t count = SEQ_MIN(last.start + last.count - first.start, probe->truth.length);
    for (size_t done = 0, size; done < count; done += size) {
        uint32_t within[SEQ_MOST_CLIMBING];
        uint32_t positions[SEQ_MOST_CLIMBING];
        size = SEQ_MIN(count - done, SEQ_MOST_CLIMBING);
        for (size_t i = 0; i < size; i++)
            within[i] = positions[i] = first.start + (uint32_t)(done + i);
        classes->climb_class(sequence, index, true, within, size);
        classes->climb_class(sequence, index, false, positions, size);
        if (!ANSWERED(probe->rules, seq_view_status(probe->view))) return 0;
        for (size_t i = 0; i < size; i++) {
            CHECK(positions[i] < sequence->length && (i == 0 || positions[i] > positions[i - 1]));
            marked[positions[i]] = true;
        }
        classes->rank_class(sequence, &first, positions, size);
        if (!ANSWERED(probe->rules, seq_view_status(probe->view))) return 0;
        CHECK(memcmp(within, positions, size * sizeof *within) == 0);
    }
    return count;
}

/* The codes of a stretch of symbols, class by class, climb to just its positions. */
static void probe_climbing(const probing *probe) {
    const seq_sequence *sequence = probe->view->sequence;
    const oracle *truth = &probe->truth;
    if (!seq_class_queries_of(sequence)) return;
    size_t first;
    size_t count = random_range(SEQ_MIN(truth->distinct, sequence->distinct), &first);
    seq_stretch symbols = {(uint32_t)first, (uint32_t)(first + count)};
    bool *marked = scratch(truth->length, sizeof *marked);
    uint64_t excused = probe->rules->excused;
    size_t total = 0;
    seq_class_summary class;
    for (unsigned index = 0; seq_describe_class(sequence, index, &class); index++) {
        seq_stretch codes = seq_class_queries_of(sequence)->class_codes(sequence, index, symbols);
        if (codes.first < codes.end) total += mark_codes(probe, index, codes, marked);
    }
    if (!ANSWERED(probe->rules, seq_view_status(probe->view)) || probe->rules->excused > excused)
        return;
    CHECK_EQUAL(total, truth->starts[symbols.end] - truth->starts[symbols.first]);
    for (size_t i = truth->starts[symbols.first]; i < truth->starts[symbols.end]; i++)
        CHECK(marked[truth->sorted[i].position]);
}

static void probe_values(const probing *probe) {
    const oracle *truth = &probe->truth;
    trial fewer = {.samples = probe->rules->samples > 0 ? 2 + probe->rules->samples / 16 : 12};
    for (size_t at = 0; at < truth->distinct; at = next_sample(&fewer, at, truth->distinct)) {
        int64_t value = truth->sorted[truth->starts[at]].value;
        probe_value(probe, value);
        probe_value(probe, seq_advance(value, at == 0 ? UINT64_MAX : 1));
    }
    if (truth->length > 0) /* most likely a frequent one */
        probe_value(probe, truth->values[random_below(truth->length)]);
    if (truth->length > 0 && probe->view->sequence->length > 0) probe_gathering(probe);
    for (size_t i = 0; truth->length > 0 && i <= truth->length / 4000; i++) {
        probe_batches(probe, truth->values[random_below(truth->length)]);
        probe_pairs(probe);
        probe_class(probe);
        probe_climbing(probe);
        if (seq_length(probe->view) > 0) probe_rank_pair(probe);
    }
    probe_unrelated(probe);
    probe_value(probe, INT64_MIN);
    probe_value(probe, INT64_MAX);
}

static void probe_decode(const probing *probe, size_t first, size_t count) {
    int64_t *values = scratch(count, sizeof *values);
    if (!ANSWERED(probe->rules, seq_decode(probe->view, first, count, values))) return;
    for (size_t i = 0; i < count; i++)
        CHECK_THAT(values[i] == probe->truth.values[first + i], "decode(%zu, %zu) is wrong at %zu",
                   first, count, first + i);
}

static void probe_histogram(const probing *probe, size_t first, size_t count) {
    int64_t *values = scratch(count, sizeof *values);
    uint64_t *counts = scratch(count, sizeof *counts);
    if (!ANSWERED(probe->rules, seq_histogram(probe->view, first, count, values, counts))) return;
    const size_t *starts = probe->truth.starts + first;
    for (size_t i = 0; i < count; i++) {
        CHECK_EQUAL(values[i], probe->truth.sorted[starts[i]].value);
        CHECK_EQUAL(counts[i], starts[i + 1] - starts[i]);
    }
}

static void probe_ranges(const probing *probe, size_t size,
                         void (*probe_range)(const probing *, size_t, size_t)) {
    probe_range(probe, 0, size);
    probe_range(probe, size, 0);
    for (int i = 0; i < RANGES; i++) {
        size_t first;
        size_t count = random_range(size, &first);
        probe_range(probe, first, count);
    }
}

static void probe_top(const probing *probe, const oracle *part, size_t first, uint64_t end) {
    int64_t values[TOP];
    uint64_t counts[TOP];
    size_t found;
    if (!ANSWERED(probe->rules, seq_top(probe->view, TOP, first, end, values, counts, &found)))
        return;
    CHECK_EQUAL(found, SEQ_MIN(part->distinct, TOP));
    for (size_t i = 0; i < found; i++) {
        uint64_t count;
        size_t ahead = 0;
        oracle_find(part, values[i], &count);
        CHECK(counts[i] == count && count > 0);
        for (const size_t *start = part->starts; start < part->starts + part->distinct; start++)
            ahead += start[1] - *start > count ||
                     (start[1] - *start == count && part->sorted[*start].value < values[i]);
        CHECK_EQUAL(ahead, i);
    }
}

static void probe_order(const probing *probe, size_t first, size_t count) {
    const oracle *truth = &probe->truth;
    oracle part = oracle_of((content){.values = (int64_t *)truth->values + first, .length = count});
    uint64_t end = first + count == truth->length ? past_32_bits : first + count;
    uint64_t answer;
    int64_t value;
    if (ANSWERED(probe->rules, seq_distinct_within(probe->view, first, end, &answer)))
        CHECK_EQUAL(answer, part.distinct);
    probe_top(probe, &part, first, end);
    CHECK_NO_ANSWER(probe->rules, seq_kth(probe->view, count, first, end, &value));
    if (count == 0) return;
    size_t k = random_below(count);
    if (ANSWERED(probe->rules, seq_kth(probe->view, k, first, end, &value)))
        CHECK_EQUAL(value, part.sorted[k].value);

    int64_t low = seq_advance(truth->values[random_below(truth->length)], random_below(2));
    int64_t high = random_below(4) ? part.sorted[k].value : INT64_MAX;
    size_t between = 0;
    for (size_t i = 0; i < count; i++) between += part.values[i] >= low && part.values[i] <= high;
    if (ANSWERED(probe->rules, seq_count_between(probe->view, low, high, first, end, &answer)))
        CHECK_EQUAL(answer, between);
    size_t position = 0;
    while (position < truth->length && truth->values[position] < low) position++;
    if (ANSWERED(probe->rules, seq_seek(probe->view, low, &answer))) CHECK_EQUAL(answer, position);
}

static void probe_ends(seq_view *view) {
    int64_t values[2];
    uint64_t counts[2];
    CHECK_EQUAL(seq_access(view, seq_length(view), values), SEQ_RANGE);
    CHECK_EQUAL(seq_access(view, past_32_bits, values), SEQ_RANGE);
    CHECK_EQUAL(seq_access_batch(view, (uint64_t[]){0, seq_length(view)}, 2, values), SEQ_RANGE);
    CHECK_EQUAL(seq_decode(view, seq_length(view), 1, values), SEQ_RANGE);
    CHECK_EQUAL(seq_decode(view, past_32_bits, 0, values), SEQ_RANGE);
    CHECK_EQUAL(seq_decode(view, UINT64_MAX, 2, values), SEQ_RANGE);
    CHECK_EQUAL(seq_decode(view, 1, SIZE_MAX, values), SEQ_RANGE);
    CHECK_EQUAL(seq_histogram(view, seq_distinct(view), 1, values, counts), SEQ_RANGE);
    CHECK_EQUAL(seq_histogram(view, UINT64_MAX, 2, values, counts), SEQ_RANGE);
}

static void probe_sequence(void *view, content data, trial *rules) {
    size_t mark = scratch_mark();
    probing probe = {view, oracle_of(data), rules};
    if (!rules->crafted) {
        CHECK_EQUAL(seq_length(view), data.length);
        CHECK_EQUAL(seq_distinct(view), probe.truth.distinct);
    }
    probe_occurrences(&probe);
    probe_values(&probe);
    probe_ranges(&probe, data.length, probe_decode);
    probe_ranges(&probe, SEQ_MIN(seq_distinct(view), data.length), probe_histogram);
    probe_ranges(&probe, data.length, probe_order);
    probe_ends(view);
    scratch_release(mark);
}

static seq_status build_sequence(content data, seq_blob *blob) {
    return seq_build(&host.env, data.values, data.length, data.options, blob, NULL);
}

const kind sequence_kind = {SEQ_KIND_SEQUENCE, build_sequence, open_view, close_view,
                            check_view,        view_length,    list_view, probe_sequence};
