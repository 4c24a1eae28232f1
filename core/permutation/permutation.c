/* Opens, queries and checks a permutation. */
#include "permutation/permutation.h"

#include "sequence/grouping.h"
#include "sequence/value_ranges.h"

enum {
    ONE_BY_ONE = 4,
    CHECK_BATCH = 256
};

static void open_side(seq_parser *parser, seq_permutation *permutation, seq_side side) {
    const seq_sequence *runs = permutation->sides[side] = seq_part_open(parser);
    seq_parse_require(parser, runs && runs->length == permutation->length &&
                                  runs->distinct == permutation->run_count);
}

void seq_permutation_open(seq_parser *parser, uint32_t length, seq_permutation *permutation) {
    *permutation = (seq_permutation){
        .container = parser->container,
        .length = length,
        .kind = (seq_run_kind)seq_parse_number(parser, SEQ_RUNS_CONTIGUOUS_STRICT)};
    if (permutation->kind == SEQ_RUNS_NONE) {
        permutation->slots = seq_packed_open(parser, length, seq_index_width(length));
        seq_shortcuts_open(parser, length, seq_index_width(length), &permutation->shortcuts);
        return;
    }
    uint32_t count = permutation->run_count = seq_parse_number(parser, length);
    seq_parse_require(parser, count > 0);
    permutation->falls = seq_packed_open(parser, count, seq_parse_number(parser, 1));
    open_side(parser, permutation, SEQ_POSITIONS);
    for (int side = 0; side < 2 && permutation->kind == SEQ_RUNS_CONTIGUOUS_STRICT; side++)
        permutation->renames[side] = seq_packed_open(parser, count, seq_index_width(count));
    open_side(parser, permutation, SEQ_SLOTS);
}

/* ---- Queries ---- */

static uint32_t damaged(const seq_permutation *permutation) {
    seq_pages_fail(&permutation->container->pages, SEQ_CORRUPT);
    return 0;
}

static uint32_t below(const seq_permutation *permutation, uint64_t number, uint32_t limit) {
    return seq_pages_below(&permutation->container->pages, number, limit);
}

static int64_t packed_slot(const void *owner, int64_t position) {
    const seq_permutation *permutation = owner;
    uint64_t slot =
        seq_packed_get(&permutation->container->pages, &permutation->slots, (uint64_t)position);
    return below(permutation, slot, permutation->length);
}

/* A run of one side, as the other side has it. */
typedef struct twin {
    const seq_sequence *side;
    seq_symbol symbol;
    bool falls;
} twin;

typedef struct twin_name {
    uint32_t number;
    bool falls;
} twin_name;

static twin_name name_twin(const seq_permutation *permutation, seq_side from, int64_t stored_run) {
    seq_pages *pages = &permutation->container->pages;
    uint32_t numbers[2];
    numbers[0] = numbers[1] = below(permutation, (uint64_t)stored_run, permutation->run_count);
    if (permutation->kind == SEQ_RUNS_CONTIGUOUS_STRICT)
        numbers[!from] =
            below(permutation, seq_packed_get(pages, &permutation->renames[from], numbers[from]),
                  permutation->run_count);
    return (twin_name){numbers[!from],
                       seq_packed_get(pages, &permutation->falls, numbers[SEQ_POSITIONS])};
}

static twin twin_of(const seq_permutation *permutation, seq_side from, int64_t stored_run) {
    const seq_sequence *side = permutation->sides[!from];
    twin_name name = name_twin(permutation, from, stored_run);
    return (twin){side, seq_sequence_find(side, name.number), name.falls};
}

/* Where the twin has the element that is number `offset` of the run. */
static uint32_t place_in(const seq_permutation *permutation, const twin *run, uint32_t offset) {
    if (offset >= run->symbol.count) return damaged(permutation);
    if (run->falls) offset = run->symbol.count - 1 - offset;
    return below(permutation, seq_sequence_select(run->side, &run->symbol, offset),
                 permutation->length);
}

uint32_t seq_permutation_slot(const seq_permutation *permutation, uint32_t position) {
    if (permutation->kind == SEQ_RUNS_NONE) return (uint32_t)packed_slot(permutation, position);
    const seq_sequence *side = permutation->sides[SEQ_POSITIONS];
    uint32_t offset;
    twin run = twin_of(permutation, SEQ_POSITIONS, seq_sequence_locate(side, position, &offset));
    return place_in(permutation, &run, offset);
}

uint32_t seq_permutation_position(const seq_permutation *permutation, uint32_t slot, uint32_t first,
                                  uint32_t end) {
    if (permutation->kind == SEQ_RUNS_NONE)
        return seq_shortcuts_invert(&permutation->shortcuts,
                                    (seq_mapping){packed_slot, permutation}, slot);
    const seq_sequence *side = permutation->sides[SEQ_SLOTS];
    uint32_t offset;
    int64_t number = seq_sequence_locate(side, slot, &offset);
    twin run = twin_of(permutation, SEQ_SLOTS, number);
    if (run.falls && end - first > 1) /* turning the run round must not turn its ties round */
        offset = seq_sequence_rank(side, number, first) + seq_sequence_rank(side, number, end) - 1 -
                 offset;
    return place_in(permutation, &run, offset);
}

/* The elements of a run that go to a stretch of slots are consecutive. */
bool seq_permutation_preimage(const seq_permutation *permutation, seq_stretch slots,
                              seq_stretch positions, seq_stretch *found, size_t *count) {
    const seq_runs *runs = permutation->kind == SEQ_RUNS_NONE
                               ? NULL
                               : seq_sorted_runs(permutation->sides[SEQ_POSITIONS]);
    if (!runs) return false;
    uint32_t first = seq_runs_at(runs, positions.first);
    uint32_t last = seq_runs_at(runs, positions.end - 1);
    if (last - first >= SEQ_MAX_STRETCHES) return false;
    const seq_sequence *side = permutation->sides[SEQ_SLOTS];
    *count = 0;
    for (uint32_t number = first; number <= last; number++) {
        seq_stretch own;
        seq_runs_bounds(runs, number, &own.first, &own.end);
        twin_name run = name_twin(permutation, SEQ_POSITIONS, number);
        uint32_t ends[2] = {slots.first, slots.end};
        seq_sequence_rank_pair(side, run.number, ends);
        if (ends[0] > ends[1] || ends[1] > seq_stretch_size(own)) return !damaged(permutation);
        own = run.falls ? (seq_stretch){own.end - ends[1], own.end - ends[0]}
                        : (seq_stretch){own.first + ends[0], own.first + ends[1]};
        found[*count] = seq_stretch_overlap(own, positions);
        *count += found[*count].first < found[*count].end;
    }
    return true;
}

static int64_t any_slot(const void *owner, int64_t position) {
    const seq_permutation *permutation = owner;
    return seq_permutation_slot(permutation,
                                below(permutation, (uint64_t)position, permutation->length));
}

seq_mapping seq_permutation_mapping(const seq_permutation *permutation) {
    return (seq_mapping){any_slot, permutation};
}

/* ---- Decoding: the positions of one run in a range are consecutive occurrences of it ---- */

static void decode_run(const void *user, const seq_group *group, int64_t *slots) {
    const seq_permutation *permutation = user;
    twin run = twin_of(permutation, SEQ_POSITIONS, group->value);
    uint32_t count = group->count;
    if (group->rank > run.symbol.count || count > run.symbol.count - group->rank) {
        damaged(permutation);
        return;
    }
    uint32_t *items = group->room;
    uint32_t offset = run.falls ? run.symbol.count - group->rank - count : group->rank;
    for (uint32_t i = 0; i < count; i++) items[i] = offset + i;
    seq_sequence_select_many(run.side, &run.symbol, items, count);
    for (uint32_t i = 0; i < count; i++)
        slots[group->members[run.falls ? count - 1 - i : i].value] =
            below(permutation, items[i], permutation->length);
}

void seq_permutation_decode(const seq_permutation *permutation, seq_decoder *decoder,
                            uint32_t first, uint32_t count, int64_t *slots) {
    if (permutation->kind == SEQ_RUNS_NONE || count <= ONE_BY_ONE)
        for (uint32_t i = 0; i < count; i++)
            slots[i] = seq_permutation_slot(permutation, first + i);
    else
        seq_visit_groups(permutation->sides[SEQ_POSITIONS], decoder, first, count, decode_run,
                         permutation, slots);
}

/* ---- Checking ---- */

/* Whether the runs are numbered from 0, and each is as long on the other side. */
static bool sides_agree(const seq_permutation *permutation) {
    seq_container *container = permutation->container;
    const seq_sequence *side = permutation->sides[SEQ_POSITIONS];
    for (uint32_t first = 0; first < permutation->run_count; first += CHECK_BATCH) {
        int64_t runs[CHECK_BATCH];
        uint64_t lengths[CHECK_BATCH];
        uint32_t count = SEQ_MIN(permutation->run_count - first, CHECK_BATCH);
        seq_sequence_histogram(side, first, count, runs, lengths);
        if (!seq_container_proceed(container, first)) return false;
        for (uint32_t i = 0; i < count; i++)
            if (runs[i] != first + i ||
                twin_of(permutation, SEQ_POSITIONS, runs[i]).symbol.count != lengths[i])
                return false;
    }
    return true;
}

static bool renames_agree(const seq_permutation *permutation) {
    seq_pages *pages = &permutation->container->pages;
    for (uint32_t run = 0; run < permutation->run_count; run++) {
        uint64_t other = seq_packed_get(pages, &permutation->renames[SEQ_POSITIONS], run);
        if (other >= permutation->run_count ||
            seq_packed_get(pages, &permutation->renames[SEQ_SLOTS], other) != run)
            return false;
    }
    return true;
}

const char *seq_permutation_check(const seq_permutation *permutation) {
    if (permutation->kind == SEQ_RUNS_NONE)
        return seq_shortcuts_check(&permutation->shortcuts, permutation->container,
                                   seq_permutation_mapping(permutation));
    for (int side = 0; side < 2; side++) {
        const char *broken = seq_sequence_check(permutation->sides[side]);
        if (broken) return broken;
    }
    if (permutation->kind == SEQ_RUNS_CONTIGUOUS_STRICT && !renames_agree(permutation))
        return "a permutation's two tables of runs do not match";
    return sides_agree(permutation) ? NULL : "a permutation's runs differ between its two sides";
}
