#include "dictionaries/ticks.h"

/* ---- Writing and opening ---- */

static void write_ticks(seq_writer *writer, int64_t *ticks, const int64_t *remarks, uint32_t count,
                        bool is_copy) {
    uint64_t unit = 0;
    bool repeats = false;
    bool remarks_differ = false;
    for (uint32_t i = 1; i < count && seq_writer_proceed(writer, i); i++) {
        if (unit != 1) unit = seq_common_divisor(seq_distance(ticks[i - 1], ticks[i]), unit);
        repeats |= ticks[i] == ticks[i - 1];
        remarks_differ |= remarks && remarks[i] != remarks[0];
    }
    if (writer->status != SEQ_OK) return;
    unit = SEQ_MAX(unit, 1);
    for (uint32_t i = 1; i < count && (unit > 1 || repeats); i++)
        ticks[i] =
            seq_advance(ticks[0], seq_distance(ticks[0], ticks[i]) / unit + (repeats ? i : 0));
    seq_write_number(writer, unit);
    seq_write_number(writer, repeats);
    (is_copy ? seq_intset_write_movable : seq_intset_write)(writer, ticks, count);
    seq_write_number(writer, remarks_differ);
    if (remarks_differ)
        seq_part_write(writer, remarks, count, &(seq_options){.layout = SEQ_LAYOUT_COMPACT});
    else
        seq_buffer_signed(&writer->directory, remarks && count > 0 ? remarks[0] : 0);
}

void seq_ticks_write(seq_writer *writer, int64_t *ticks, const int64_t *remarks, uint32_t count) {
    write_ticks(writer, ticks, remarks, count, false);
}

static int64_t tick_of(const seq_ticks *list, int64_t step, uint32_t id) {
    uint64_t units = seq_distance(list->least, step) - (list->repeats ? id : 0);
    return seq_advance(list->least, units * list->unit);
}

void seq_ticks_parse(seq_parser *parser, seq_ticks *list) {
    list->container = parser->container;
    list->unit = seq_scan_varint(&parser->directory, UINT64_MAX);
    list->repeats = seq_parse_number(parser, 1);
    seq_intset_open(parser, &list->steps);
    list->count = list->steps.count;
    list->least = list->steps.least;
    uint64_t units = list->steps.span - (list->repeats ? list->count - 1 : 0);
    seq_parse_require(parser, list->count <= SEQ_MAX_LENGTH && list->unit > 0 &&
                                  units <= seq_distance(list->least, INT64_MAX) / list->unit);
    list->greatest = seq_advance(list->least, units * list->unit);
    if (!seq_parse_number(parser, 1)) {
        list->sole_remark = seq_scan_signed(&parser->directory);
        return;
    }
    list->remarks = seq_part_open(parser);
    seq_parse_require(parser, list->remarks && list->remarks->length == list->count &&
                                  !list->remarks->layout->needs_tables);
}

/* ---- Queries ---- */

seq_tick seq_ticks_peek(const seq_ticks *list, uint32_t id) {
    const seq_sequence *remarks = list->remarks;
    return (seq_tick){tick_of(list, seq_intset_get(&list->steps, id), id),
                      remarks ? seq_sequence_access(remarks, id) : list->sole_remark};
}

static void decode_window(seq_ticks *list) {
    seq_intset_decode(&list->steps, list->first, list->size, list->window_ticks);
    for (uint32_t i = 0; i < list->size; i++) {
        list->window_ticks[i] = tick_of(list, list->window_ticks[i], list->first + i);
        list->window_remarks[i] = list->sole_remark;
    }
    if (list->remarks)
        seq_sequence_decode(list->remarks, &(seq_decoder){0}, list->first, list->size,
                            list->window_remarks);
}

void seq_ticks_move_window(seq_ticks *list, uint64_t id) {
    seq_pages *pages = &list->container->pages;
    if (id >= list->count) {
        seq_pages_fail(pages, SEQ_CORRUPT);
    } else if (seq_ticks_are_near(list, id)) {
        list->first = (uint32_t)(id - id % SEQ_TICKS_WINDOW);
        list->size = SEQ_MIN(list->count - list->first, SEQ_TICKS_WINDOW);
        decode_window(list);
    } else {
        seq_tick entry = seq_ticks_peek(list, list->first = (uint32_t)id);
        list->size = 1;
        list->window_ticks[0] = entry.tick;
        list->window_remarks[0] = entry.remark;
    }
    if (pages->status != SEQ_OK) list->size = 0;
}

/* The first entry from `low` on whose tick is at least `tick`, or if `after` greater. */
static uint32_t bisect(const seq_ticks *list, uint32_t low, int64_t tick, bool after) {
    for (uint32_t high = list->count; low < high;) {
        uint32_t middle = low + (high - low) / 2;
        int64_t found = tick_of(list, seq_intset_get(&list->steps, middle), middle);
        if (found < tick || (after && found == tick))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void seq_ticks_find(const seq_ticks *list, int64_t tick, uint32_t *first, uint32_t *end) {
    uint64_t distance = seq_distance(list->least, tick);
    if (tick < list->least || tick > list->greatest) {
        *first = *end = tick < list->least ? 0 : list->count;
    } else if (list->repeats) {
        *first = bisect(list, 0, tick, false);
        *end = bisect(list, *first, tick, true);
    } else {
        int64_t step = seq_advance(list->least, distance / list->unit);
        bool found = seq_intset_find(&list->steps, step, first);
        *end = SEQ_MIN(*first + found, list->count);
        if (distance % list->unit != 0 || *first > *end) *first = *end;
    }
}

const char *seq_ticks_check(const seq_ticks *list) {
    const char *broken = seq_intset_check(&list->steps);
    return broken || !list->remarks ? broken : seq_sequence_check(list->remarks);
}

/* ---- Erasing ---- */

int64_t *seq_ticks_without(seq_writer *writer, seq_ticks *list, const seq_erased *erased,
                           seq_tick_scale scale) {
    uint32_t count = list->count;
    if (list->least < scale.least || list->greatest > scale.greatest)
        seq_writer_note(writer, SEQ_CORRUPT);
    int64_t *ticks = seq_writer_scratch(writer, count, 2 * sizeof *ticks);
    if (!ticks) return NULL;
    int64_t *remarks = ticks + count;
    uint32_t first = seq_erased_next(erased, 0, false);
    seq_tick entry = seq_ticks_get(list, first);
    uint64_t unit = list->unit;
    bool are_few = count <= SEQ_FEW_TICKS;
    uint64_t pace = list->repeats || are_few ? 0 : 1; /* the units between erased entries */
    uint64_t span = are_few ? 0 : seq_distance(list->least, list->greatest) / unit;
    uint64_t coarse = seq_low_mask(seq_bit_width(span / 8));
    if (first > 0) {
        uint64_t back =
            first * pace + (((scale.origin + (uint64_t)entry.tick) / unit - first * pace) & coarse);
        back = SEQ_MIN(back, seq_distance(scale.least, entry.tick) / unit);
        entry.tick = seq_advance(entry.tick, 0 - (back + pace) * unit);
    }
    for (uint32_t id = 0; id < count && seq_writer_proceed(writer, id); id++) {
        if (seq_erased_has(erased, id))
            entry.tick = seq_advance(entry.tick, pace * unit);
        else
            entry = seq_ticks_get(list, id);
        if (id > 0 && (entry.tick < ticks[id - 1] || entry.tick > scale.greatest))
            seq_writer_note(writer, SEQ_CORRUPT);
        ticks[id] = entry.tick;
        remarks[id] = entry.remark;
    }
    if (seq_erased_has(erased, count - 1) && writer->status == SEQ_OK) {
        uint64_t on = ~((scale.origin + (uint64_t)entry.tick) / unit) & coarse;
        on = SEQ_MIN(on, seq_distance(entry.tick, scale.greatest) / unit);
        ticks[count - 1] = seq_advance(entry.tick, on * unit);
    }
    if (seq_writer_note(writer, list->container->pages.status)) return ticks;
    seq_free(writer->env, ticks);
    return NULL;
}

void seq_ticks_write_copy(seq_writer *writer, int64_t *entries, uint32_t count) {
    if (entries) write_ticks(writer, entries, entries + count, count, true);
    seq_free(writer->env, entries);
}
