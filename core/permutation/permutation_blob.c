#include "permutation/permutation_blob.h"

#include <inttypes.h>

#include "runtime/env.h"
#include "runtime/status.h"

/* ---- Writing ---- */

/* Fills `slots`, and returns the least value. `seen` is zeroed. */
static seq_status take_slots(const int64_t *values, uint32_t length, uint8_t *seen, uint32_t *slots,
                             uint32_t *least, seq_error *error) {
    *least = 1;
    for (uint32_t i = 0; i < length; i++) *least &= values[i] != 0;
    uint32_t stray = length;
    for (uint32_t i = 0; i < length; i++) {
        uint64_t slot = seq_distance(*least, values[i]);
        slots[i] = (uint32_t)slot;
        if (slot >= length)
            stray = SEQ_MIN(stray, i);
        else if (seen[slot]++ > 0)
            return SEQ_FAIL(error, SEQ_INVALID, "not a permutation: %" PRId64 " is repeated",
                            values[i]);
    }
    if (stray == length) return SEQ_OK;
    uint32_t missing = 0;
    while (seen[missing]) missing++;
    return SEQ_FAIL(error, SEQ_INVALID,
                    "not a permutation of %" PRIu32 "..%" PRIu32 ": %" PRIu32
                    " is missing, and %" PRId64 " is out of range",
                    *least, *least + length - 1, *least + missing, values[stray]);
}

seq_status seq_permutation_blob_write(seq_writer *writer, const int64_t *values, uint32_t length,
                                      const seq_options *options, seq_error *error) {
    const seq_env *env = writer->env;
    uint32_t *slots = seq_allocate(env, length, sizeof *slots);
    uint8_t *seen = seq_allocate_zeroed(env, length, 1);
    uint32_t least = 1;
    seq_status status = slots && seen ? take_slots(values, length, seen, slots, &least, error)
                                      : seq_report(error, SEQ_NOMEM);
    seq_free(env, seen);
    if (status == SEQ_OK) {
        seq_slot_array order = {length, slots, slots};
        seq_cover cover;
        seq_writer_note(writer, seq_cover_find(env, &writer->meter, order,
                                               seq_full_search(order.slots, order.length), &cover));
        seq_write_number(writer, length);
        seq_write_number(writer, least);
        double stage = seq_meter_enter(&writer->meter, options->power > 0 ? 0.5 : 1);
        seq_permutation_write(writer, order, &cover, options);
        seq_meter_leave(&writer->meter, stage);
        seq_cover_free(env, &cover);
        seq_powers_write(writer, slots, NULL, length, options->power);
    }
    seq_free(env, slots);
    return status;
}

/* ---- As a sequence. A symbol's start is its slot. ---- */

static const seq_permutation_blob *blob_of(const seq_sequence *sequence) {
    return (const seq_permutation_blob *)sequence;
}

static int64_t blob_access(const seq_sequence *sequence, uint32_t position) {
    const seq_permutation_blob *own = blob_of(sequence);
    return own->least + seq_permutation_slot(&own->permutation, position);
}

static seq_symbol blob_find(const seq_sequence *sequence, int64_t value) {
    uint64_t slot = seq_distance(blob_of(sequence)->least, value);
    return (seq_symbol){.count = slot < sequence->length, .start = (uint32_t)slot};
}

static uint32_t blob_select(const seq_sequence *sequence, const seq_symbol *symbol,
                            uint32_t occurrence) {
    (void)occurrence;
    return seq_permutation_position(&blob_of(sequence)->permutation, symbol->start, symbol->start,
                                    symbol->start + 1);
}

static void blob_decode(const seq_sequence *sequence, seq_decoder *decoder, uint32_t first,
                        uint32_t count, int64_t *values) {
    const seq_permutation_blob *own = blob_of(sequence);
    seq_permutation_decode(&own->permutation, decoder, first, count, values);
    for (uint32_t i = 0; i < count; i++) values[i] = seq_advance(values[i], own->least);
}

static const char *blob_check(const seq_sequence *sequence) {
    const seq_permutation_blob *own = blob_of(sequence);
    const char *broken = seq_permutation_check(&own->permutation);
    return broken ? broken
                  : seq_powers_check(&own->powers, sequence->container,
                                     seq_permutation_mapping(&own->permutation));
}

static const seq_layout layout = {.id = SEQ_LAYOUT_RUNS,
                                  .costs = SEQ_PERMUTATION_COSTS,
                                  .access = blob_access,
                                  .find = blob_find,
                                  .select = blob_select,
                                  .check = blob_check,
                                  .fast = {.decode = blob_decode}};

const seq_permutation_blob *seq_permutation_blob_open(seq_parser *parser) {
    seq_permutation_blob *opened = seq_parse_allocate(parser, sizeof *opened);
    if (!opened) return NULL;
    uint32_t length = seq_parse_number(parser, SEQ_MAX_LENGTH);
    opened->base = (seq_sequence){.layout = &layout,
                                  .container = parser->container,
                                  .length = length,
                                  .distinct = length,
                                  .dictionary = &opened->values,
                                  .permutation = &opened->permutation};
    opened->least = seq_parse_number(parser, 1);
    opened->values = seq_intset_range(opened->least, length);
    seq_permutation_open(parser, length, &opened->permutation);
    opened->base.is_array = opened->permutation.kind == SEQ_RUNS_NONE;
    seq_powers_open(parser, length, &opened->powers);
    return opened;
}
