#include "dictionaries/reals.h"

#include "runtime/env.h"
#include "runtime/status.h"

enum {
    AS_KEYS = SEQ_MAX_PLACES + 1,
    SAMPLES = 256
};

/* How keys become ticks. Those beyond the two ends get the tick of the end. */
typedef struct scale {
    unsigned places;
    int64_t least, greatest;
} scale;

static int64_t key_tick(scale ruler, int64_t key) {
    if (ruler.places == AS_KEYS) return key;
    int64_t units = seq_nearest_units(key, ruler.places);
    return SEQ_MIN(SEQ_MAX(units, ruler.least), ruler.greatest);
}

static int64_t tick_key(unsigned places, int64_t tick) {
    return places == AS_KEYS ? tick : seq_decimal_key(tick, places);
}

/* ---- Building ---- */

static uint32_t keys_below(const seq_alphabet *keys, int64_t key) {
    uint32_t low = 0;
    for (uint32_t high = keys->size; low < high;) {
        uint32_t middle = low + (high - low) / 2;
        if (keys->values[middle] < key)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Its ends leave out the keys that are too large for so many places, such as infinity. */
static scale scale_for(const seq_alphabet *keys, unsigned places) {
    int64_t limit = seq_decimal_key(SEQ_MAX_UNITS, places);
    uint32_t first = keys_below(keys, -limit);
    uint32_t end = keys_below(keys, limit);
    if (first == end) return (scale){places, 0, 0};
    return (scale){places, seq_nearest_units(keys->values[first], places),
                   seq_nearest_units(keys->values[end - 1], places)};
}

/* About how many bits the dictionary takes, going by a sample of its remarks. */
static uint64_t bits_on(const seq_alphabet *keys, scale ruler) {
    uint32_t samples = SEQ_MIN(keys->size, SAMPLES);
    uint64_t bits = 0;
    for (uint32_t i = 0; i < samples; i++) {
        int64_t key = keys->values[(2 * (uint64_t)i + 1) * keys->size / samples / 2];
        int64_t near = tick_key(ruler.places, key_tick(ruler, key));
        uint64_t distance = seq_distance(SEQ_MIN(key, near), SEQ_MAX(key, near));
        if (distance > 0) bits += seq_bit_width(distance) * 5 / 4 + 4;
    }
    uint64_t span = SEQ_MAX(seq_distance(ruler.least, ruler.greatest), keys->size - 1);
    return bits * keys->size / samples + seq_intset_bits(keys->size, span);
}

/* The same with the keys as ticks, less the low bits that all lack, as widened floats do. */
static uint64_t bits_as_keys(const seq_alphabet *keys) {
    uint64_t used = (uint64_t)1 << 63;
    for (uint32_t i = 0; i < keys->size; i++)
        used |= seq_distance(keys->values[0], keys->values[i]);
    return seq_intset_bits(keys->size, seq_alphabet_span(keys) >> seq_trailing_zeros(used));
}

static scale choose_scale(const seq_alphabet *keys) {
    scale best = {.places = AS_KEYS};
    uint64_t fewest = bits_as_keys(keys);
    for (unsigned places = 0; places <= SEQ_MAX_PLACES && fewest > 0; places++) {
        scale ruler = scale_for(keys, places);
        uint64_t bits = bits_on(keys, ruler);
        if (bits < fewest) best = ruler;
        fewest = SEQ_MIN(fewest, bits);
    }
    return best;
}

static void write_reals(seq_writer *writer, seq_alphabet *keys) {
    int64_t *remarks = seq_writer_scratch(writer, keys->size, sizeof *remarks);
    if (!remarks) return;
    scale ruler = choose_scale(keys);
    for (uint32_t i = 0; i < keys->size && seq_writer_proceed(writer, i); i++) {
        int64_t tick = key_tick(ruler, keys->values[i]);
        remarks[i] = (int64_t)seq_distance(tick_key(ruler.places, tick), keys->values[i]);
        keys->values[i] = tick;
    }
    seq_write_number(writer, ruler.places);
    if (writer->status == SEQ_OK) seq_ticks_write(writer, keys->values, remarks, keys->size);
    seq_free(writer->env, remarks);
}

seq_status seq_reals_build(const seq_env *env, int64_t *keys, uint32_t count, seq_blob *blob) {
    seq_writer writer = seq_writer_start(env);
    seq_alphabet distinct;
    if (seq_writer_note(&writer, seq_alphabet_find(env, keys, count, &distinct))) {
        for (uint32_t i = 0; i < count; i++) keys[i] = distinct.symbols[i];
        write_reals(&writer, &distinct);
    }
    seq_alphabet_free(env, &distinct);
    return seq_writer_finish(&writer, SEQ_KIND_REALS, blob);
}

/* ---- Opening ---- */

seq_status seq_reals_open(seq_origin origin, seq_reals **reals, seq_error *error) {
    *reals = NULL;
    seq_reals *opened = seq_allocate_zeroed(origin.env, 1, sizeof *opened);
    if (!opened) return seq_report(error, SEQ_NOMEM);
    seq_parser parser;
    seq_status status =
        seq_container_open(&opened->container, &origin, SEQ_ONLY(SEQ_KIND_REALS), &parser, error);
    if (status == SEQ_OK) {
        opened->places = seq_parse_number(&parser, AS_KEYS);
        seq_ticks_parse(&parser, &opened->ticks);
        seq_parse_require(&parser,
                          opened->places == AS_KEYS || (opened->ticks.least >= -SEQ_MAX_UNITS &&
                                                        opened->ticks.greatest <= SEQ_MAX_UNITS));
        status = seq_parse_finish(&parser, error);
    }
    if (status == SEQ_OK)
        *reals = opened;
    else
        seq_reals_close(opened);
    return status;
}

void seq_reals_close(seq_reals *reals) {
    if (!reals) return;
    const seq_env *env = reals->container.env;
    seq_container_close(&reals->container);
    seq_free(env, reals);
}

/* ---- Queries ---- */

static scale scale_of(const seq_reals *reals) {
    return (scale){reals->places, reals->ticks.least, reals->ticks.greatest};
}

/* An entry that is no double counts as damage, and gives 0. */
static int64_t entry_key(seq_reals *reals, seq_tick entry) {
    if (entry.tick >= reals->ticks.least && entry.tick <= reals->ticks.greatest) {
        int64_t key = seq_advance(tick_key(reals->places, entry.tick), (uint64_t)entry.remark);
        if (seq_key_is_valid(key)) return key;
    }
    seq_pages_fail(&reals->container.pages, SEQ_CORRUPT);
    return 0;
}

int64_t seq_reals_get(seq_reals *reals, uint64_t id) {
    return entry_key(reals, seq_ticks_get(&reals->ticks, id));
}

bool seq_reals_find(seq_reals *reals, int64_t key, uint32_t *id) {
    uint32_t end;
    seq_ticks_find(&reals->ticks, key_tick(scale_of(reals), key), id, &end);
    while (*id < end) {
        uint32_t middle = *id + (end - *id) / 2;
        int64_t found = entry_key(reals, seq_ticks_peek(&reals->ticks, middle));
        if (found > key)
            end = middle;
        else
            *id = middle + (found < key);
        if (found == key) return true;
    }
    return false;
}

seq_status seq_reals_check(seq_reals *reals, seq_error *error) {
    seq_status status = seq_container_verify(&reals->container, error);
    if (status != SEQ_OK) return status;
    const char *broken = seq_ticks_check(&reals->ticks);
    int64_t previous = INT64_MIN;
    for (uint32_t id = 0; id < reals->ticks.count && !broken; id++) {
        seq_tick entry = seq_ticks_get(&reals->ticks, id);
        int64_t key = entry_key(reals, entry);
        if (!seq_container_proceed(&reals->container, id) || key <= previous ||
            key_tick(scale_of(reals), key) != entry.tick)
            broken = "a real is out of order, or not at its own tick";
        previous = key;
    }
    return seq_container_verdict(&reals->container, broken, error);
}
