/* Opens, queries and checks the sparse layout. A symbol's `code` is its number. */
#include "layouts/sparse/sparse.h"

#include "bits/intervals.h"
#include "sequence/batch.h"
#include "sequence/value_counts.h"

enum {
    BATCH = 512,
    NEAR_MARKS = 32, /* so many are passed in about the time of a search for an unmarked position */
    MARK_COST = 50   /* in ns, of a query of the marks */
};

typedef struct sparse {
    seq_sequence base;
    seq_layout layout;
    const seq_sequence *others;
    uint32_t apart; /* the symbol */
    bool marks_others;
    seq_intset marks; /* intervals, of which number i + 1 starts just after mark i */
} sparse;

static const sparse *sparse_of(const seq_sequence *sequence) {
    return (const sparse *)sequence;
}

static uint32_t mark_count(const sparse *own) {
    return seq_intervals_count(&own->marks) - 1;
}

static uint32_t apart_count(const sparse *own) {
    return own->base.length - (own->others->length - 1);
}

static int64_t value_of(const sparse *own, uint32_t symbol) {
    return seq_intset_get(own->base.dictionary, symbol);
}

/* ---- Between positions and the inner sequence ---- */

static uint32_t others_among(const sparse *own, uint32_t positions, uint32_t marked) {
    uint32_t others = own->marks_others ? marked : positions - marked;
    return SEQ_MIN(others, SEQ_MIN(positions, own->others->length - 1));
}

/* How many positions before `end` hold other values. */
static uint32_t others_before(const sparse *own, uint32_t end) {
    return others_among(own, end, seq_interval_index(&own->marks, end));
}

static seq_stretch others_within(const sparse *own, seq_stretch positions) {
    uint32_t first = others_before(own, positions.first);
    uint32_t end = others_before(own, positions.end);
    end = SEQ_MIN(SEQ_MAX(first, end), first + seq_stretch_size(positions));
    return (seq_stretch){first + 1, end + 1};
}

/* Where a position is in the inner sequence, given the marks through it and whether it is one. */
static uint32_t inner_position(const sparse *own, uint32_t position, uint32_t marked,
                               bool is_marked) {
    return is_marked == own->marks_others ? others_among(own, position + 1, marked) : 0;
}

static uint32_t find_inner(const sparse *own, uint32_t position) {
    uint32_t index;
    bool is_marked = seq_intset_find(&own->marks, position + 1, &index);
    return inner_position(own, position, index - !is_marked, is_marked);
}

/* The same for positions that ascend. */
static uint32_t seek_inner(const sparse *own, seq_interval_cursor *cursor, uint32_t position) {
    if (own->marks.form == SEQ_INTSET_BITMAP) return find_inner(own, position);
    seq_interval after = seq_interval_seek(cursor, position + 1);
    return inner_position(own, position, after.index, after.first == position + 1);
}

/* The position of unmarked number `wanted`. Each turn moves by as many as it is short or over. */
static uint32_t select_unmarked(const sparse *own, uint32_t wanted) {
    uint32_t marks = mark_count(own);
    uint32_t low = wanted;
    uint32_t high = wanted + marks;
    uint32_t guess = low + (uint32_t)((uint64_t)wanted * marks / (own->base.length - marks));
    for (unsigned turn = 1; low < high; turn++) {
        /* Every fourth turn bisects, which bounds the worst case. */
        guess = turn % 4 == 0 ? low + (high - low) / 2 : SEQ_MIN(SEQ_MAX(guess, low), high);
        uint32_t index;
        bool is_marked = seq_intset_find(&own->marks, guess + 1, &index);
        uint32_t before = guess - SEQ_MIN(index - 1, guess);
        if (before == wanted && !is_marked) return guess;
        if (before <= wanted)
            guess = low = SEQ_MIN(guess + wanted - before + is_marked, high);
        else
            guess = high = SEQ_MAX(guess - (before - wanted), low);
    }
    return low;
}

static void select_unmarked_many(const sparse *own, uint32_t *items, size_t count) {
    const seq_digits *bits = &own->marks.bits;
    if (own->marks.form == SEQ_INTSET_BITMAP) {
        if (count == 1)
            items[0] = seq_digits_select(bits, 0, items[0]);
        else
            bits->kernel->backward_many(bits, 0, items, count);
        for (size_t i = 0; i < count; i++) items[i] = SEQ_MIN(items[i] - 1, own->base.length - 1);
        return;
    }
    uint64_t near = (uint64_t)NEAR_MARKS * own->base.length / (mark_count(own) + 1);
    seq_interval_cursor cursor = {.set = &own->marks};
    seq_interval gap = {0}; /* its unmarked positions are [first, end - 1), after `index` marks */
    for (size_t i = 0; i < count; i++) {
        uint32_t position = items[i] + gap.index;
        if (i == 0 || position > gap.end + near) {
            position = select_unmarked(own, items[i]);
            if (i + 1 < count) gap = seq_interval_seek(&cursor, position);
        } else {
            while (position + 1 >= gap.end && gap.end <= own->base.length) {
                gap = seq_interval_seek(&cursor, gap.end);
                position = items[i] + gap.index;
            }
        }
        items[i] = SEQ_MIN(position, own->base.length - 1);
    }
}

/* Replaces ascending numbers among the others, or among the value apart, by their positions. */
static void select_among(const sparse *own, bool others, uint32_t *items, size_t count) {
    seq_pages *pages = &own->base.container->pages;
    uint32_t total = others ? own->others->length - 1 : apart_count(own);
    for (size_t i = 0; i < count; i++)
        if (items[i] >= total || (i > 0 && items[i] <= items[i - 1]))
            seq_pages_fail(pages, SEQ_CORRUPT);
    if (pages->status != SEQ_OK) {
        memset(items, 0, count * sizeof *items);
    } else if (others != own->marks_others) {
        select_unmarked_many(own, items, count);
    } else if (count == 1) {
        items[0] = seq_pages_below(pages, seq_interval_start(&own->marks, items[0] + 1) - 1,
                                   own->base.length);
    } else {
        for (size_t size; count > 0; items += size, count -= size) {
            int64_t marks[BATCH];
            size = SEQ_MIN(count, BATCH);
            for (size_t i = 0; i < size; i++) items[i]++;
            seq_intset_gather(&own->marks, items, size, marks);
            for (size_t i = 0; i < size; i++)
                items[i] = seq_pages_below(pages, (uint64_t)marks[i] - 1, own->base.length);
        }
    }
}

/* ---- Queries ---- */

static int64_t sparse_access(const seq_sequence *sequence, uint32_t position) {
    const sparse *own = sparse_of(sequence);
    uint32_t inner = find_inner(own, position);
    return inner > 0 ? seq_sequence_access(own->others, inner) : value_of(own, own->apart);
}

static seq_symbol sparse_find(const seq_sequence *sequence, int64_t value) {
    const sparse *own = sparse_of(sequence);
    uint32_t number;
    if (!seq_intset_find(sequence->dictionary, value, &number)) return (seq_symbol){0};
    return (seq_symbol){.count = number == own->apart ? apart_count(own)
                                                      : seq_sequence_find(own->others, value).count,
                        .code = number};
}

static uint32_t sparse_rank(const seq_sequence *sequence, int64_t value, uint32_t end) {
    const sparse *own = sparse_of(sequence);
    uint32_t others = others_before(own, end);
    if (value == value_of(own, own->apart)) return SEQ_MIN(end - others, apart_count(own));
    return seq_sequence_rank(own->others, value, others + 1);
}

static uint32_t sparse_symbol_rank(const seq_sequence *sequence, const seq_symbol *symbol,
                                   uint32_t end) {
    uint32_t rank = sparse_rank(sequence, value_of(sparse_of(sequence), symbol->code), end);
    return SEQ_MIN(rank, symbol->count);
}

static void sparse_select_many(const seq_sequence *sequence, const seq_symbol *symbol,
                               uint32_t *items, size_t count) {
    const sparse *own = sparse_of(sequence);
    if (count > 0 && symbol->code != own->apart) {
        seq_symbol inner = seq_sequence_find(own->others, value_of(own, symbol->code));
        if (items[count - 1] >= inner.count)
            seq_pages_fail(&sequence->container->pages, SEQ_CORRUPT);
        else
            seq_sequence_select_many(own->others, &inner, items, count);
        for (size_t i = 0; i < count; i++) items[i]--;
    }
    select_among(own, symbol->code != own->apart, items, count);
}

static uint32_t sparse_select_value(const seq_sequence *sequence, int64_t value,
                                    uint32_t occurrence) {
    const sparse *own = sparse_of(sequence);
    bool is_other = value != value_of(own, own->apart);
    if (is_other) {
        occurrence =
            seq_sequence_select_value(own->others, value, SEQ_MIN(occurrence, own->others->length));
        if (occurrence-- == SEQ_NO_POSITION) return SEQ_NO_POSITION;
    } else if (occurrence >= apart_count(own)) {
        return SEQ_NO_POSITION;
    }
    select_among(own, is_other, &occurrence, 1);
    return occurrence;
}

static uint32_t sparse_select(const seq_sequence *sequence, const seq_symbol *symbol,
                              uint32_t occurrence) {
    uint32_t position =
        sparse_select_value(sequence, value_of(sparse_of(sequence), symbol->code), occurrence);
    return seq_pages_below(&sequence->container->pages, position, sequence->length);
}

/* ---- Reading ---- */

/* Lists where in the inner sequence those of some ascending positions are that hold other values,
 * and which of the positions they are. Returns how many there are. */
static size_t list_others(const sparse *own, const uint32_t *positions, size_t count,
                          uint32_t *inner, uint32_t *which) {
    seq_interval_cursor cursor = {.set = &own->marks};
    size_t listed = 0;
    for (uint32_t i = 0, least = 1; i < count; i++) {
        uint32_t at = inner[listed] = seek_inner(own, &cursor, positions[i]);
        which[listed] = i;
        listed += at >= least;
        least = SEQ_MAX(least, at);
    }
    return listed;
}

static void sparse_test_many(const seq_sequence *sequence, const seq_symbol *symbol,
                             const uint32_t *positions, size_t count, bool *found) {
    const sparse *own = sparse_of(sequence);
    bool is_apart = symbol->code == own->apart;
    seq_symbol other = {0};
    if (!is_apart) other = seq_sequence_find(own->others, value_of(own, symbol->code));
    for (size_t size; count > 0; positions += size, found += size, count -= size) {
        uint32_t inner[BATCH];
        uint32_t which[BATCH];
        bool among_others[BATCH] = {0};
        size = SEQ_MIN(count, BATCH);
        size_t listed = list_others(own, positions, size, inner, which);
        if (other.count > 0 && listed > 0)
            seq_sequence_test_many(own->others, &other, inner, listed, among_others);
        for (size_t i = 0; i < size; i++) found[i] = is_apart;
        for (size_t i = 0; i < listed; i++) found[which[i]] = among_others[i];
    }
}

static bool sparse_gather(const seq_sequence *sequence, seq_decoder *decoder,
                          const uint32_t *positions, size_t count, int64_t *values) {
    const sparse *own = sparse_of(sequence);
    seq_container *container = sequence->container;
    int64_t *others = seq_allocate(container->env, count, sizeof *others + 2 * sizeof(uint32_t));
    if (!others) {
        seq_pages_fail(&container->pages, SEQ_NOMEM);
        return true;
    }
    uint32_t *inner = (uint32_t *)(others + count);
    uint32_t *which = inner + count;
    size_t listed = list_others(own, positions, count, inner, which);
    if (listed > 0)
        seq_batch_pick(own->others, decoder, (seq_stretch){inner[0], inner[listed - 1] + 1}, inner,
                       listed, others);
    int64_t apart = value_of(own, own->apart);
    for (size_t i = 0; i < count; i++) values[i] = apart;
    for (size_t i = 0; i < listed && container->pages.status == SEQ_OK; i++)
        values[which[i]] = others[i];
    seq_free(container->env, others);
    return true;
}

/* Output that is being filled from the front, from the other values that wait at its back. */
typedef struct merging {
    int64_t *values;
    uint32_t count;
    uint32_t done, waiting; /* where each starts */
    int64_t apart;
} merging;

/* Each takes up to BATCH marks, as places in the output, and fills it as far as `end`, which is
 * past them. False if they are damaged. */
static bool merge_marked_others(merging *job, const int64_t *marks, uint32_t count, uint32_t end) {
    int64_t others[BATCH];
    memcpy(others, job->values + job->waiting, count * sizeof *others);
    job->waiting += count;
    for (size_t at = job->done; at < end; at++) job->values[at] = job->apart;
    for (size_t i = 0; i < count; i++) {
        if ((uint64_t)marks[i] >= end) return false;
        job->values[marks[i]] = others[i];
    }
    job->done = end;
    return true;
}

static bool merge_marked_apart(merging *job, const int64_t *marks, uint32_t count, uint32_t end) {
    for (size_t i = 0; i < count; i++) {
        uint64_t size = seq_distance(job->done, marks[i]);
        if ((uint64_t)marks[i] >= end || size > job->count - job->waiting) return false;
        memmove(job->values + job->done, job->values + job->waiting,
                (size_t)size * sizeof *job->values);
        job->values[marks[i]] = job->apart;
        job->done += (uint32_t)size + 1;
        job->waiting += (uint32_t)size;
    }
    return true; /* after the last mark, the others are in their places */
}

static void sparse_decode(const seq_sequence *sequence, seq_decoder *decoder, uint32_t first,
                          uint32_t count, int64_t *values) {
    const sparse *own = sparse_of(sequence);
    seq_pages *pages = &sequence->container->pages;
    seq_stretch inner = others_within(own, (seq_stretch){first, first + count});
    uint32_t others = seq_stretch_size(inner);
    merging job = {values, count, 0, count - others, value_of(own, own->apart)};
    seq_sequence_decode(own->others, decoder, inner.first, others, values + job.waiting);
    uint32_t next = 1 + seq_interval_index(&own->marks, first);
    uint32_t left = own->marks_others ? others : count - others;
    if (left >= own->marks.count - next) seq_pages_fail(pages, SEQ_CORRUPT);
    while (pages->status == SEQ_OK && (left > 0 || (own->marks_others && job.done < count))) {
        int64_t marks[BATCH];
        uint32_t size = SEQ_MIN(left, BATCH);
        seq_intset_decode(&own->marks, next, size, marks);
        for (uint32_t i = 0; i < size; i++) marks[i] = (int64_t)seq_distance(first + 1, marks[i]);
        next += size;
        left -= size;
        uint32_t end = left > 0 ? (uint32_t)SEQ_MIN((uint64_t)marks[size - 1] + 1, count) : count;
        if (!(own->marks_others ? merge_marked_others : merge_marked_apart)(&job, marks, size, end))
            seq_pages_fail(pages, SEQ_CORRUPT);
    }
}

/* ---- Counts ---- */

static bool holds_apart(const sparse *own, seq_stretch symbols) {
    return own->apart - symbols.first < seq_stretch_size(symbols);
}

static void sparse_histogram(const seq_sequence *sequence, uint32_t first, uint32_t count,
                             int64_t *values, uint64_t *counts) {
    const sparse *own = sparse_of(sequence);
    seq_sequence_histogram(own->others, first, count, values, counts);
    if (own->apart - first < count) counts[own->apart - first] = apart_count(own);
}

static bool sparse_count_symbols(const seq_sequence *sequence, seq_stretch symbols,
                                 seq_stretch positions, uint32_t *count) {
    const sparse *own = sparse_of(sequence);
    seq_stretch inner = others_within(own, positions);
    *count = holds_apart(own, symbols) ? seq_stretch_size(positions) - seq_stretch_size(inner) : 0;
    /* The whole of a sequence is the quicker to count. */
    if (seq_stretch_size(inner) + 1 == own->others->length) {
        inner.first = 0;
        *count -= holds_apart(own, symbols);
    }
    *count += seq_count_symbols(own->others, symbols, inner);
    return true;
}

static void sparse_count_each(const seq_sequence *sequence, seq_stretch symbols,
                              seq_stretch positions, uint64_t *counts) {
    const sparse *own = sparse_of(sequence);
    seq_stretch inner = others_within(own, positions);
    seq_count_each(own->others, symbols, inner, counts);
    if (holds_apart(own, symbols))
        counts[own->apart - symbols.first] = seq_stretch_size(positions) - seq_stretch_size(inner);
}

static const char *sparse_check(const seq_sequence *sequence) {
    const sparse *own = sparse_of(sequence);
    const char *broken = seq_sequence_check(own->others);
    if (!broken) broken = seq_intset_check(&own->marks);
    if (broken) return broken;
    int64_t apart = value_of(own, own->apart);
    if (seq_sequence_access(own->others, 0) == apart &&
        seq_sequence_find(own->others, apart).count == 1)
        return NULL;
    return "the value that is set apart is not just the first of the others";
}

/* ---- Opening ---- */

static seq_layout layout_for(const seq_sequence *others, uint32_t length) {
    seq_costs inner = seq_costs_of(others);
    uint64_t others_cost = (uint64_t)others->length * (inner.decode_each + MARK_COST / 10);
    return (seq_layout){
        .id = SEQ_LAYOUT_SPARSE,
        .costs = {.rank = inner.rank + MARK_COST,
                  .select = inner.select + MARK_COST / 4,
                  .decode_start = inner.decode_start + 4 * MARK_COST,
                  .decode_each = 1 + (uint32_t)(others_cost / length),
                  .decode_sparse = inner.decode_sparse},
        .access = sparse_access,
        .find = sparse_find,
        .select = sparse_select,
        .check = sparse_check,
        .fast = {.rank = sparse_rank,
                 .symbol_rank = sparse_symbol_rank,
                 .select_value = sparse_select_value,
                 .select_many = sparse_select_many,
                 .test_many = sparse_test_many,
                 .decode = sparse_decode,
                 .gather = sparse_gather,
                 .histogram = sparse_histogram,
                 .count_symbols = others->layout->fast.count_symbols ? sparse_count_symbols : NULL,
                 .count_each = others->layout->fast.count_each ? sparse_count_each : NULL}};
}

const seq_sequence *seq_sparse_open(seq_parser *parser, seq_layout_set barred) {
    sparse *own = seq_parse_allocate(parser, sizeof *own);
    if (!own) return NULL;
    own->apart = seq_parse_number(parser, SEQ_MAX_LENGTH);
    own->marks_others = seq_parse_number(parser, 1);
    seq_intervals_open(parser, SEQ_MAX_LENGTH + 1, &own->marks);
    const seq_sequence *others = own->others = seq_inner_open(parser, barred);
    if (!others || own->apart >= others->distinct || own->marks.span < 2) return NULL;
    uint32_t length = seq_intervals_length(&own->marks) - 1;
    uint32_t marks = mark_count(own);
    if (others->length > length ||
        others->length - 1 != (own->marks_others ? marks : length - marks))
        return NULL;
    own->layout = layout_for(others, length);
    own->base = seq_around(others, &own->layout, length);
    return &own->base;
}
