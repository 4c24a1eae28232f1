#include "bits/shortcuts.h"

#include "runtime/env.h"

/* Marks elements, and sets their entries of `backs`. Returns how many. */
static uint32_t mark_cycles(seq_writer *writer, uint32_t *images, uint32_t length, uint32_t step,
                            uint8_t *marks, uint32_t *backs) {
    uint32_t *members = seq_writer_scratch(writer, length, sizeof *members);
    uint32_t count = 0;
    for (uint32_t start = 0; members && start < length && seq_writer_proceed(writer, start);
         start++) {
        uint32_t size = seq_take_cycle(writer, images, start, members);
        if (size <= step) continue;
        uint32_t previous = members[size - 1 - (size - 1) % step];
        for (uint32_t i = 0; i < size; i += step, count++) {
            marks[members[i]] = 1;
            backs[members[i]] = previous;
            previous = members[i];
        }
    }
    seq_free(writer->env, members);
    return count;
}

void seq_shortcuts_write(seq_writer *writer, uint32_t *images, uint32_t length, unsigned width,
                         uint32_t step) {
    uint8_t *marks = seq_writer_scratch(writer, length, 1);
    uint32_t *backs = seq_writer_scratch(writer, length, sizeof *backs);
    if (marks && backs) {
        memset(marks, 0, length);
        uint32_t count = mark_cycles(writer, images, length, step, marks, backs);
        seq_write_number(writer, step);
        seq_bitmap_write(writer, marks, length);
        uint8_t *table = seq_packed_write(writer, count, width);
        for (uint32_t i = 0, next = 0; table && i < length; i++)
            if (marks[i]) seq_packed_put(table, width, next++, backs[i] & seq_low_mask(width));
    }
    seq_free(writer->env, marks);
    seq_free(writer->env, backs);
}

void seq_shortcuts_open(seq_parser *parser, uint32_t length, unsigned width,
                        seq_shortcuts *shortcuts) {
    shortcuts->step = seq_parse_number(parser, SEQ_MAX_SHORTCUT_STEP);
    seq_parse_require(parser, shortcuts->step > 0);
    seq_bitmap_open(parser, length, &shortcuts->marks);
    shortcuts->backs = seq_packed_open(parser, seq_digits_count(&shortcuts->marks, 1), width);
}

uint32_t seq_shortcuts_back(const seq_shortcuts *shortcuts, uint32_t element) {
    const seq_digits *marks = &shortcuts->marks;
    uint32_t count = seq_digits_count(marks, 1);
    if (count == 0) return element;
    uint32_t mark = seq_digits_rank(marks, 1, element);
    uint64_t back = (element & ~shortcuts->backs.mask) |
                    seq_packed_get(marks->pages, &shortcuts->backs, SEQ_MIN(mark, count - 1));
    return (uint32_t)SEQ_MIN(back, marks->length - 1);
}

static bool is_marked(const seq_shortcuts *shortcuts, int64_t element) {
    return seq_digits_bits_from(&shortcuts->marks, (uint32_t)element) & 1;
}

/* Whether a mark points to the one before it, no more than a step away. */
static bool leads_back(const seq_shortcuts *shortcuts, seq_tour *tour, uint32_t mark) {
    int64_t at = seq_shortcuts_back(shortcuts, mark);
    if (!is_marked(shortcuts, at)) return false;
    for (uint32_t steps = 0; steps < shortcuts->step && seq_tour_step(tour, &at); steps++)
        if (is_marked(shortcuts, at)) return at == mark;
    return false;
}

const char *seq_shortcuts_check(const seq_shortcuts *shortcuts, seq_container *container,
                                seq_mapping mapping) {
    const char *broken = seq_digits_check(&shortcuts->marks);
    if (broken) return broken;
    seq_tour tour = seq_tour_start(container, mapping, shortcuts->marks.length);
    bool sound = true;
    for (uint32_t element = 0; sound && element < tour.length; element++)
        sound = !is_marked(shortcuts, element) || leads_back(shortcuts, &tour, element);
    return seq_tour_finish(&tour, sound, shortcuts->step)
               ? NULL
               : "a permutation and its shortcuts do not match";
}
