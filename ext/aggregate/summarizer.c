#include "aggregate/summarizer.h"

enum {
    SAMPLED_ROWS = 256,
    ROWS_PER_GROUP_RUN = 16 /* on average, from which groups are said to come in runs */
};

/* ---- Groups ---- */

static void *extend_states(connection *conn, void *states, const summary *made, size_t count,
                           size_t room, size_t size) {
    if (room > made->group_capacity) states = relocate(conn, states, made->group_count, room, size);
    if (!failed(conn))
        memset((char *)states + made->group_count * size, 0, (count - made->group_count) * size);
    return states;
}

/* Adds empty groups up to `count`. */
static bool reserve_groups(summarizer *job, size_t count) {
    summary *made = &job->made;
    connection *conn = job->conn;
    size_t room = made->group_capacity;
    if (count <= made->group_count || failed(conn)) return !failed(conn);
    if (count > room) room = SEQ_MAX(SEQ_MAX(count, job->expected + 1), room + room / 2);
    made->rows = extend_states(conn, made->rows, made, count, room, sizeof *made->rows);
    if (job->work->request->has_members)
        made->members =
            extend_states(conn, made->members, made, count, room, sizeof *made->members);
    for (size_t i = 0; i < made->totals_count; i++) {
        totals *own = made->totals[i];
        own->states = extend_states(conn, own->states, made, count, room, own->kind->state_size);
        if (!failed(conn)) own->group_count = count;
    }
    if (failed(conn)) return false;
    made->group_capacity = room;
    made->group_count = count;
    return true;
}

/* The groups of the block's rows, in one of the two arrays. NULL on failure. */
static const uint32_t *find_groups(summarizer *job, uint32_t numbers[2][BLOCK_ROWS]) {
    const grouping *plan = job->made.plan;
    size_t count = job->rows.block.count;
    number_list groups = {numbers[0], 1};
    if (plan->key_count == 0) memset(groups.items, 0, count * sizeof *groups.items);
    for (size_t i = 0; i < plan->key_count && !failed(job->conn); i++) {
        calculate_keys(&job->rows, plan->keys[i], &job->keys[i], NULL, numbers[i % 2]);
        number_list found = {numbers[i % 2], group_keys_limit(&job->keys[i])};
        if (i > 0) {
            pairing_add(job->conn, &job->pairs[i], groups, found, count);
            found.limit = job->pairs[i].pairs.count;
        }
        groups = found;
    }
    return reserve_groups(job, groups.limit) ? groups.items : NULL;
}

static bool come_in_runs(const uint32_t *groups, size_t count) {
    uint32_t changes = 0;
    size_t sampled = SEQ_MIN(count, SAMPLED_ROWS);
    for (size_t i = 1; i < sampled; i++) changes += groups[i] != groups[i - 1];
    return (size_t)changes * ROWS_PER_GROUP_RUN < sampled;
}

/* Counts each group's rows, and notes its first. */
static void count_members(summarizer *job, const block_groups *groups) {
    const row_block *rows = &job->rows.block;
    const uint32_t *numbers = groups->numbers;
    uint64_t *counts = job->made.rows;
    int64_t *members = job->made.members;
    size_t count = rows->count;
    if (!rows->source) {
        for (size_t i = 0; i < count; i++) {
            int64_t rowid = members ? block_rowid(rows, i) : 0;
            if (members && (counts[numbers[i]] == 0 || rowid < members[numbers[i]]))
                members[numbers[i]] = rowid;
            counts[numbers[i]] += rows->weights ? rows->weights[i] : 1;
        }
    } else if (groups->come_in_runs) {
        for (size_t first = 0, end = 0; first < count; first = end) {
            uint32_t group = numbers[first];
            while (end < count && numbers[end] == group) end++;
            if (counts[group] == 0 && members) members[group] = block_rowid(rows, first);
            counts[group] += end - first;
        }
    } else {
        SEQ_UNROLL
        for (size_t i = 0; i < count; i++)
            if (SEQ_UNLIKELY(counts[numbers[i]]++ == 0) && members)
                members[numbers[i]] = block_rowid(rows, i);
    }
}

/* Does the same along with some sum, and returns that. NULL if none can. */
static const totals *count_with_sum(summarizer *job, const block_groups *groups) {
    summary *made = &job->made;
    const row_block *rows = &job->rows.block;
    uint64_t counts[TALLIED_GROUPS];
    size_t at = groups->come_in_runs ? made->totals_count : 0;
    while (at < made->totals_count &&
           (made->totals[at]->kind != &sum_totals ||
            !sums_add_and_count(made->totals[at], &job->rows, groups->numbers, counts)))
        at++;
    if (at == made->totals_count) return NULL;
    for (uint32_t group = 0; group < made->group_count; group++) {
        if (SEQ_UNLIKELY(made->rows[group] == 0) && counts[group] > 0 && made->members) {
            size_t first = 0;
            while (first + 1 < rows->count && groups->numbers[first] != group) first++;
            made->members[group] = block_rowid(rows, first);
        }
        made->rows[group] += counts[group];
    }
    return made->totals[at];
}

static void note_touched(summarizer *job, const uint32_t *groups, size_t count) {
    if (job->touched_count + count >= job->touched_room) {
        job->touched_room = 0;
        return;
    }
    uint32_t *touched = grow(job->conn, job->touched, &job->touched_capacity,
                             job->touched_count + count, sizeof *touched);
    if (!touched) return;
    job->touched = touched;
    memcpy(touched + job->touched_count, groups, count * sizeof *groups);
    job->touched_count += count;
}

/* ---- Blocks ---- */

/* Unless `column` is SEVERAL_COLUMNS, the block is for the totals of that column alone. With
 * NO_COLUMN's go the groups' own counts. */
static void add_block(summarizer *job, int column) {
    uint32_t numbers[2][BLOCK_ROWS];
    uint8_t passes[BLOCK_ROWS];
    size_t count = job->rows.block.count;
    block_groups groups = {.numbers = find_groups(job, numbers)};
    if (!groups.numbers) return;
    groups.come_in_runs = come_in_runs(groups.numbers, count);
    const totals *added = count_with_sum(job, &groups);
    if (!added && (column == SEVERAL_COLUMNS || column == NO_COLUMN)) count_members(job, &groups);
    note_touched(job, groups.numbers, count);
    for (size_t i = 0; i < job->made.totals_count && !failed(job->conn); i++) {
        totals *own = job->made.totals[i];
        if (own->is_done || own == added || (column != SEVERAL_COLUMNS && column != own->column))
            continue;
        groups.is_active = own->of->filter == NO_FORMULA ? NULL : passes;
        if (groups.is_active) calculate_passing(&job->rows, own->of->filter, passes);
        own->kind->add(own, &job->rows, &groups);
    }
    connection_work(job->conn, 1);
}

/* Makes the calculator's block the batch's rows from `first` on. False at the end, or on failure.
 */
static bool take_block(summarizer *job, size_t first) {
    const batch *all = &job->source.batch;
    if (first >= all->count || failed(job->conn)) return false;
    size_t last = SEQ_MIN(all->count, first + BLOCK_ROWS);
    size_t end = batch_stored_until(all, first, last);
    bool are_records = end == first;
    while (are_records && end < last && all->records[end]) end++;
    job->rows.block = (row_block){end - first, all->seg, are_records ? all->records + first : NULL,
                                  &job->source, .first = first};
    return true;
}

/* Returns how many are left. */
static size_t keep_rows(batch *all, const uint8_t *passes) {
    uint32_t *positions = all->positions;
    size_t count = all->count;
    size_t kept = 0;
    if (all->is_whole && !all->has_records) {
        uint32_t start = all->span.first;
        SEQ_UNROLL
        for (uint32_t i = 0; i < count; kept += passes[i++]) positions[kept] = start + i;
        return kept;
    }
    for (size_t i = 0; i < count; kept += passes[i++]) {
        positions[kept] = batch_position(all, i);
        if (!all->has_records) continue;
        all->rowids[kept] = all->rowids[i];
        all->records[kept] = all->records[i];
    }
    return kept;
}

void summarizer_sift_batch(summarizer *job) {
    batch *all = &job->source.batch;
    calculator_forget_batch(&job->rows);
    for (size_t i = 0; i < job->work->condition_count && all->count > 0; i++) {
        uint8_t *passes = grow(job->conn, job->passes, &job->passes_capacity, all->count, 1);
        if (passes) job->passes = passes;
        if (!passes || !batch_reserve(job->conn, all, all->count)) break;
        for (size_t at = 0; take_block(job, at); at += job->rows.block.count)
            calculate_passing(&job->rows, job->work->conditions[i], passes + at);
        if (failed(job->conn)) break;
        if (!memchr(passes, 0, all->count)) continue;
        all->count = keep_rows(all, passes);
        all->is_whole = false;
        calculator_forget_batch(&job->rows);
    }
    if (failed(job->conn)) all->count = 0;
}

void summarizer_add_batch(summarizer *job) {
    for (size_t at = 0; take_block(job, at); at += job->rows.block.count)
        add_block(job, SEVERAL_COLUMNS);
}

size_t summarizer_sift_counts(summarizer *job, segment *seg, int64_t *raws, uint64_t *weights,
                              size_t count) {
    for (size_t i = 0; i < job->work->condition_count && count > 0; i++) {
        uint8_t passes[BLOCK_ROWS];
        size_t kept = 0;
        job->rows.block = (row_block){count, seg, .raws = raws, .weights = weights};
        calculate_passing(&job->rows, job->work->conditions[i], passes);
        for (size_t at = 0; at < count; kept += passes[at++]) {
            if (raws) raws[kept] = raws[at];
            weights[kept] = weights[at];
        }
        count = kept;
    }
    return count;
}

void summarizer_add_counts(summarizer *job, row_block counted, int column) {
    job->rows.block = counted;
    if (counted.count > 0 && connection_work(job->conn, counted.count)) add_block(job, column);
}

void summarizer_add_record(summarizer *job, const uint8_t *record) {
    uint8_t passes = 1;
    job->record = record;
    job->rows.block = (row_block){.count = 1, .records = &job->record};
    for (size_t i = 0; i < job->work->condition_count && passes; i++)
        calculate_passing(&job->rows, job->work->conditions[i], &passes);
    if (passes) add_block(job, SEVERAL_COLUMNS);
}

void summarizer_leave_segment(summarizer *job) {
    for (size_t i = 0; i < job->made.totals_count; i++) {
        totals *own = job->made.totals[i];
        if (own->kind->leave_segment) own->kind->leave_segment(own, job->conn);
    }
}

/* ---- Pieces ---- */

void summarizer_start_piece(summarizer *job) {
    job->touched_count = 0;
    job->touched_room = job->made.group_count;
}

piece_sums summarizer_end_piece(summarizer *job) {
    const summary *made = &job->made;
    size_t count = job->touched_room > 0 ? job->touched_count : made->group_count;
    size_t total_count = 0;
    for (size_t i = 0; i < made->totals_count; i++)
        total_count += totals_take_pieces(made->totals[i]);
    if (total_count == 0 || count == 0) return (piece_sums){0};
    piece_sums piece = {allocate(job->conn, count, sizeof *piece.groups),
                        allocate(job->conn, (uint64_t)count * total_count, sizeof *piece.sums),
                        count};
    if (!connection_work(job->conn, count)) return piece;
    for (size_t i = 0; i < count; i++)
        piece.groups[i] = job->touched_room > 0 ? job->touched[i] : (uint32_t)i;
    for (size_t i = 0, taken = 0; i < made->totals_count; i++)
        if (totals_take_pieces(made->totals[i]))
            sums_take_piece(made->totals[i], piece.groups, count, piece.sums + count * taken++);
    return piece;
}

void summarizer_add_piece(summarizer *job, piece_sums *piece, const uint32_t *groups) {
    const summary *made = &job->made;
    size_t count = failed(job->conn) ? 0 : piece->count;
    for (size_t i = 0; groups && i < count; i++) piece->groups[i] = groups[piece->groups[i]];
    for (size_t i = 0, added = 0; i < made->totals_count && count > 0; i++)
        if (totals_take_pieces(made->totals[i]))
            sums_add_piece(made->totals[i], job->conn, piece->groups, count,
                           piece->sums + count * added++);
    sqlite3_free(piece->groups);
    sqlite3_free(piece->sums);
    *piece = (piece_sums){0};
}

/* ---- Merging ---- */

/* The numbers that another's pairs have among `pairs`, given those of their two sides, which it
 * frees. */
static number_list merge_pairs(connection *conn, pairing *pairs, const pairing *others,
                               number_list firsts, number_list seconds) {
    size_t count = others->pairs.count;
    number_list sides[2] = {{allocate(conn, count, sizeof(uint32_t)), firsts.limit},
                            {allocate(conn, count, sizeof(uint32_t)), seconds.limit}};
    for (size_t i = 0; i < count && !failed(conn); i++) {
        sides[0].items[i] = firsts.items[pairing_first(others, i)];
        sides[1].items[i] = seconds.items[pairing_second(others, i)];
    }
    if (connection_work(conn, count)) pairing_add(conn, pairs, sides[0], sides[1], count);
    sqlite3_free(sides[0].items);
    sqlite3_free(firsts.items);
    sqlite3_free(seconds.items);
    return (number_list){sides[1].items, pairs->pairs.count};
}

uint32_t *summarizer_merge(summarizer *job, summarizer *other) {
    connection *conn = job->conn;
    summary *made = &job->made;
    const summary *later = &other->made;
    size_t key_count = made->plan->key_count;
    number_list groups = key_count > 0
                             ? group_keys_merge(job->keys, other->keys)
                             : (number_list){allocate_zeroed(conn, 1, sizeof(uint32_t)), 1};
    for (size_t i = 1; i < key_count; i++)
        groups = merge_pairs(conn, &job->pairs[i], &other->pairs[i], groups,
                             group_keys_merge(&job->keys[i], &other->keys[i]));
    if (!reserve_groups(job, groups.limit) || !connection_work(conn, later->group_count))
        return groups.items;
    for (size_t i = 0; i < later->group_count; i++) {
        uint32_t group = groups.items[i];
        if (later->rows[i] == 0) continue;
        if (made->members && (made->rows[group] == 0 || later->members[i] < made->members[group]))
            made->members[group] = later->members[i];
        made->rows[group] += later->rows[i];
    }
    for (size_t i = 0; i < made->totals_count && !failed(conn); i++)
        made->totals[i]->kind->merge(made->totals[i], conn, later->totals[i], groups);
    if (other->conn != conn) failure_move(other->conn, conn);
    return groups.items;
}

/* ---- Starting and ending ---- */

static void add_totals(summarizer *job, size_t index, const summarizer *like) {
    summary *made = &job->made;
    const measure *wanted = &made->plan->measures[index];
    size_t at = 0;
    while (at < made->totals_count &&
           (made->totals[at]->of->kind != wanted->kind || made->totals[at]->of->of != wanted->of ||
            made->totals[at]->of->filter != wanted->filter || wanted->fraction < 0))
        at++;
    made->totals_of[index] = (uint8_t)at;
    if (at == made->totals_count) {
        const totals_kind *kind = totals_kind_of(wanted);
        totals *own = made->totals[at] = allocate_zeroed(job->conn, 1, kind->size);
        if (!own) return;
        made->totals_count++;
        own->kind = kind;
        own->of = wanted;
        own->column = formula_column(made->plan, wanted->of,
                                     formula_column(made->plan, wanted->filter, NO_COLUMN));
        own->is_done = like && like->made.totals[at]->is_done;
        if (wanted->of != NO_FORMULA) own->tags = program_tags(&job->work->formulas, wanted->of);
        if (kind->start) kind->start(own, &job->rows, like ? like->made.totals[at] : NULL);
    }
    made->totals[at]->chooses_member |= made->plan->extreme == index + 1;
}

summarizer *summarizer_new(table *rows, const summary_work *work, const summarizer *like) {
    connection *conn = rows->conn;
    const grouping *plan = work->request->plan;
    summarizer *job = allocate_zeroed(conn, 1, sizeof *job);
    if (!job) return NULL;
    job->conn = conn;
    job->work = work;
    job->made.plan = plan;
    calculator_start(&job->rows, rows, &work->formulas);
    for (size_t i = 0; i < plan->key_count; i++) {
        job->keys[i] = calculator_keys(&job->rows, plan->keys[i], USE_KEY);
        size_t expected =
            like ? 0 : group_keys_expect(&job->keys[i], rows, work->formulas.passing, true);
        job->expected = SEQ_MAX(job->expected, expected);
        if (like) group_keys_imitate(&job->keys[i], rows, &like->keys[i]);
    }
    job->made.totals = (totals **)allocate(conn, plan->measure_count, sizeof(totals *));
    for (size_t i = 0; i < plan->measure_count && !failed(conn); i++) add_totals(job, i, like);
    if (plan->key_count == 0) reserve_groups(job, 1);
    if (!failed(conn)) return job;
    summarizer_free(job);
    return NULL;
}

void summarizer_free(summarizer *job) {
    if (!job) return;
    summary_free(&job->made);
    for (size_t i = 0; i < job->work->request->plan->key_count; i++) {
        group_keys_free(&job->keys[i]);
        pairing_free(&job->pairs[i]);
    }
    calculator_free(&job->rows);
    scan_free(&job->source);
    sqlite3_free(job->passes);
    sqlite3_free(job->touched);
    sqlite3_free(job);
}
