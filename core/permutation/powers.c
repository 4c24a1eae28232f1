#include "permutation/powers.h"

#include "bits/sort.h"
#include "runtime/env.h"

/* ---- Writing and opening ---- */

typedef struct sampling {
    seq_pair *samples; /* key: an element's number; value: its place in the list */
    int64_t *starts;
    uint32_t *lengths;
    uint32_t count, cycles;
} sampling;

static void sample_cycles(seq_writer *writer, uint32_t *images, uint32_t length, uint32_t step,
                          sampling *found) {
    uint32_t *members = seq_writer_scratch(writer, length, sizeof *members);
    for (uint32_t start = 0; members && start < length && seq_writer_proceed(writer, start);
         start++) {
        uint32_t size = seq_take_cycle(writer, images, start, members);
        if (size <= step) continue;
        found->starts[found->cycles] = found->count;
        found->lengths[found->cycles++] = size;
        for (uint32_t i = 0; i < size; i += step, found->count++)
            found->samples[found->count] = (seq_pair){members[i], found->count};
    }
    seq_free(writer->env, members);
}

static void write_sampling(seq_writer *writer, const sampling *found, const int64_t *labels,
                           uint32_t length) {
    int64_t *marks = seq_writer_scratch(writer, found->count, sizeof *marks);
    if (!marks) return;
    const seq_pair *samples = found->samples;
    for (uint32_t i = 0; i < found->count; i++)
        marks[i] = labels ? labels[samples[i].key] : samples[i].key;
    seq_intset_write(writer, marks, found->count);
    seq_free(writer->env, marks);
    seq_intset_write(writer, found->starts, found->cycles);
    unsigned width = seq_bit_width(found->count);
    uint8_t *places = seq_packed_write(writer, found->count, width);
    for (uint32_t i = 0; places && i < found->count; i++)
        seq_packed_put(places, width, i, (uint64_t)samples[i].value);
    uint8_t *list = seq_packed_write(writer, found->count, width);
    for (uint32_t i = 0; list && i < found->count; i++)
        seq_packed_put(list, width, (uint64_t)samples[i].value, i);
    seq_packed_write_all(writer, found->lengths, found->cycles, seq_bit_width(length));
}

void seq_powers_write(seq_writer *writer, uint32_t *images, const int64_t *labels, uint32_t length,
                      uint32_t step) {
    seq_write_number(writer, step);
    if (step == 0) return;
    uint32_t most_cycles = length / (step + 1);
    sampling found = {.samples =
                          seq_writer_scratch(writer, length / step + most_cycles, sizeof(seq_pair)),
                      .starts = seq_writer_scratch(writer, most_cycles, sizeof(int64_t)),
                      .lengths = seq_writer_scratch(writer, most_cycles, sizeof(uint32_t))};
    if (found.samples && found.starts && found.lengths) {
        sample_cycles(writer, images, length, step, &found);
        seq_writer_note(writer, seq_sort_pairs(writer->env, found.samples, found.count));
        write_sampling(writer, &found, labels, length);
    }
    seq_free(writer->env, found.samples);
    seq_free(writer->env, found.starts);
    seq_free(writer->env, found.lengths);
}

void seq_powers_open(seq_parser *parser, uint32_t length, seq_powers *powers) {
    *powers = (seq_powers){.pages = &parser->container->pages,
                           .length = length,
                           .step = seq_parse_number(parser, SEQ_MAX_POWER_STEP)};
    if (powers->step == 0) return;
    seq_intset_open(parser, &powers->marks);
    seq_intset_open(parser, &powers->starts);
    uint32_t count = powers->marks.count;
    uint32_t cycles = powers->starts.count;
    seq_parse_require(parser, count <= length && cycles <= count && (cycles > 0 || count == 0));
    powers->places = seq_packed_open(parser, count, seq_bit_width(count));
    powers->list = seq_packed_open(parser, count, seq_bit_width(count));
    powers->lengths = seq_packed_open(parser, cycles, seq_bit_width(length));
}

/* ---- Queries ---- */

/* `number` modulo `modulus`, from 0 up even if it is negative. */
static uint64_t residue(int64_t number, uint64_t modulus) {
    int64_t remainder = number % (int64_t)modulus;
    return (uint64_t)(remainder < 0 ? remainder + (int64_t)modulus : remainder);
}

static int64_t walk(seq_mapping mapping, int64_t element, uint64_t steps) {
    for (; steps > 0; steps--) element = seq_map(mapping, element);
    return element;
}

static int64_t give_up(const seq_powers *powers, int64_t element) {
    seq_pages_fail(powers->pages, SEQ_CORRUPT);
    return element;
}

/* The answer for an element that lies `behind` steps before a mark. */
static int64_t leap(const seq_powers *powers, seq_mapping mapping, uint32_t mark, uint32_t behind,
                    int64_t exponent) {
    int64_t element = seq_intset_get(&powers->marks, mark);
    uint64_t place = seq_packed_get(powers->pages, &powers->places, mark);
    uint32_t cycle = seq_intset_count_through(&powers->starts, (int64_t)place) - 1;
    if (cycle >= powers->starts.count) return give_up(powers, element);
    uint64_t start = (uint64_t)seq_intset_get(&powers->starts, cycle);
    uint64_t length = seq_packed_get(powers->pages, &powers->lengths, cycle);
    if (length <= behind) return give_up(powers, element);
    uint64_t offset =
        ((place - start) * powers->step + length - behind + residue(exponent, length)) % length;
    place = start + offset / powers->step;
    if (place >= powers->marks.count) return give_up(powers, element);
    mark = (uint32_t)seq_packed_get(powers->pages, &powers->list, place);
    if (mark >= powers->marks.count) return give_up(powers, element);
    return walk(mapping, seq_intset_get(&powers->marks, mark), offset % powers->step);
}

int64_t seq_powers_raise(const seq_powers *powers, seq_mapping mapping, int64_t element,
                         int64_t exponent) {
    int64_t at = element;
    for (uint32_t steps = 0; steps < powers->step; steps++) {
        if (exponent == steps) return at;
        uint32_t mark;
        if (seq_intset_find(&powers->marks, at, &mark))
            return leap(powers, mapping, mark, steps, exponent);
        at = seq_map(mapping, at);
        if (at == element) return walk(mapping, element, residue(exponent, steps + 1));
    }
    return give_up(powers, element);
}

/* ---- Checking ---- */

/* Walks one cycle, whose samples should start at `*place`, and moves that past them. */
static bool cycle_agrees(const seq_powers *powers, seq_tour *tour, uint32_t cycle,
                         uint32_t *place) {
    uint64_t length = seq_packed_get(powers->pages, &powers->lengths, cycle);
    if (length <= powers->step || seq_intset_get(&powers->starts, cycle) != *place) return false;
    int64_t first = 0;
    int64_t at = 0;
    for (uint64_t offset = 0; offset < length; offset++) {
        if (offset % powers->step == 0) {
            if (*place >= powers->marks.count) return false;
            uint64_t mark = seq_packed_get(powers->pages, &powers->list, *place);
            if (mark >= powers->marks.count ||
                seq_packed_get(powers->pages, &powers->places, mark) != (*place)++)
                return false;
            int64_t sample = seq_intset_get(&powers->marks, (uint32_t)mark);
            if (offset == 0) first = at = sample;
            if (at != sample) return false;
        }
        if (!seq_tour_step(tour, &at)) return false;
    }
    return at == first;
}

const char *seq_powers_check(const seq_powers *powers, seq_container *container,
                             seq_mapping mapping) {
    if (powers->step == 0) return NULL;
    const char *broken = seq_intset_check(&powers->marks);
    if (!broken) broken = seq_intset_check(&powers->starts);
    if (broken) return broken;
    seq_tour tour = seq_tour_start(container, mapping, powers->length);
    uint32_t place = 0;
    bool sound = true;
    for (uint32_t cycle = 0; sound && cycle < powers->starts.count; cycle++)
        sound = cycle_agrees(powers, &tour, cycle, &place);
    return seq_tour_finish(&tour, sound && place == powers->marks.count, powers->step)
               ? NULL
               : "a permutation and its index of powers do not match";
}

/* ---- In memory ---- */

seq_status seq_power_table_fill(seq_derived *slot, seq_power_table *table, uint32_t *images,
                                const int64_t *labels, uint32_t length) {
    seq_writer writer = seq_writer_start(slot->env);
    seq_powers_write(&writer, images, labels, length, SEQ_DEFAULT_POWER_STEP);
    seq_parser parser;
    seq_status status = seq_container_adopt(&table->container, &writer, &parser);
    if (status != SEQ_OK) return status;
    seq_powers_open(&parser, length, &table->powers);
    seq_derived_resize(slot, seq_container_footprint(&table->container));
    return SEQ_OK;
}

void seq_power_table_clear(const seq_env *env, void *table) {
    (void)env;
    seq_container_close(&((seq_power_table *)table)->container);
}
