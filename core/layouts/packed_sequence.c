/*
 * Opening takes 5 to 25 ns a value, which is why `auto` stops at 1,024 values. A longer blob stores
 * its index, which adds about 30% to 4,096 random values, and 7 to 13% to a million.
 */
#include "layouts/packed_sequence.h"

#include "sequence/classes.h"

enum {
    SPARE_BYTES = 9 /* that seq_packed_put() and seq_unaligned_bits() may touch */
};

typedef struct packed_sequence {
    seq_sequence base;
    seq_intset dictionary;
    int64_t least; /* as stored */
    unsigned width;
    uint16_t *symbols;   /* at each position */
    uint16_t *positions; /* of each symbol in turn, ascending */
    uint16_t *starts;    /* of each symbol's positions, and the end of the last's */
    int64_t values[];    /* of each symbol */
} packed_sequence;

static const packed_sequence *packed_of(const seq_sequence *sequence) {
    return (const packed_sequence *)sequence;
}

/* ---- Queries ---- */

static int64_t packed_access(const seq_sequence *sequence, uint32_t position) {
    const packed_sequence *own = packed_of(sequence);
    return own->values[own->symbols[position]];
}

static seq_symbol packed_find(const seq_sequence *sequence, int64_t value) {
    const packed_sequence *own = packed_of(sequence);
    uint32_t number;
    if (!seq_intset_find(&own->dictionary, value, &number)) return (seq_symbol){0};
    uint32_t start = own->starts[number];
    return (seq_symbol){.count = own->starts[number + 1] - start, .code = number, .start = start};
}

static uint32_t packed_select(const seq_sequence *sequence, const seq_symbol *symbol,
                              uint32_t occurrence) {
    return packed_of(sequence)->positions[symbol->start + occurrence];
}

static void packed_test_many(const seq_sequence *sequence, const seq_symbol *symbol,
                             const uint32_t *positions, size_t count, bool *found) {
    const uint16_t *symbols = packed_of(sequence)->symbols;
    for (size_t i = 0; i < count; i++) found[i] = symbols[positions[i]] == symbol->code;
}

static void packed_decode(const seq_sequence *sequence, seq_decoder *decoder, uint32_t first,
                          uint32_t count, int64_t *values) {
    (void)decoder;
    for (uint32_t i = 0; i < count; i++) values[i] = packed_access(sequence, first + i);
}

static void packed_histogram(const seq_sequence *sequence, uint32_t first, uint32_t count,
                             int64_t *values, uint64_t *counts) {
    const packed_sequence *own = packed_of(sequence);
    for (uint32_t i = 0; i < count; i++) {
        values[i] = own->values[first + i];
        counts[i] = (uint64_t)(own->starts[first + i + 1] - own->starts[first + i]);
    }
}

static const char *packed_check(const seq_sequence *sequence) {
    const packed_sequence *own = packed_of(sequence);
    if (own->least == own->dictionary.least && own->width == seq_bit_width(own->dictionary.span))
        return NULL;
    return "packed values do not have the range that is given for them";
}

static bool packed_describe_class(const seq_sequence *sequence, unsigned index,
                                  seq_class_summary *summary) {
    *summary =
        (seq_class_summary){sequence->distinct, sequence->length, packed_of(sequence)->width};
    return index == 0 && sequence->length > 0;
}

static const seq_classes classes = {.describe = packed_describe_class};

static const seq_layout layout = {
    .id = SEQ_LAYOUT_PACKED,
    .costs = {.rank = 20, .select = 2, .decode_start = 100, .decode_each = 3},
    .access = packed_access,
    .find = packed_find,
    .select = packed_select,
    .check = packed_check,
    .fast = {.test_many = packed_test_many, .decode = packed_decode, .histogram = packed_histogram},
    .classes = &classes};

/* ---- Writing and opening ---- */

static size_t bytes_of_values(uint32_t length, unsigned width) {
    return ((size_t)length * width + 7) / 8;
}

void seq_packed_sequence_write(seq_writer *writer, const int64_t *values, uint32_t length) {
    int64_t least = length > 0 ? values[0] : 0;
    int64_t greatest = least;
    for (uint32_t i = 0; i < length; i++) {
        least = SEQ_MIN(least, values[i]);
        greatest = SEQ_MAX(greatest, values[i]);
    }
    unsigned width = seq_bit_width(seq_distance(least, greatest));
    seq_write_number(writer, length);
    seq_buffer_signed(&writer->directory, least);
    seq_write_number(writer, width);
    size_t room = bytes_of_values(length, width) + SPARE_BYTES;
    uint8_t *bits = seq_buffer_extend(&writer->directory, room);
    if (!seq_writer_note(writer, seq_poll(writer->env)) || !bits) return;
    memset(bits, 0, room);
    for (uint32_t i = 0; i < length; i++)
        seq_packed_put(bits, width, i, seq_distance(least, values[i]));
    seq_buffer_truncate(&writer->directory, writer->directory.size - SPARE_BYTES);
}

/* False when out of memory. Free the alphabet even then. */
static bool unpack_alphabet(const seq_env *env, const uint8_t *stored, uint32_t length,
                            int64_t least, unsigned width, seq_alphabet *alphabet) {
    size_t size = bytes_of_values(length, width);
    int64_t *values = seq_allocate(env, length * sizeof *values + size + SPARE_BYTES, 1);
    if (!values) return false;
    uint8_t *bits = memcpy(values + length, stored, size);
    memset(bits + size, 0, SPARE_BYTES);
    uint64_t mask = seq_low_mask(width);
    for (size_t i = 0, bit = 0; i < length; i++, bit += width)
        values[i] = seq_advance(least, seq_unaligned_bits(bits + bit / 8, bit % 8) & mask);
    seq_status status = seq_alphabet_find(env, values, length, alphabet);
    seq_free(env, values);
    return status == SEQ_OK;
}

/* NULL if the parse has failed. */
static packed_sequence *list_positions(seq_parser *parser, const seq_alphabet *alphabet,
                                       uint32_t length) {
    size_t distinct = alphabet->size;
    packed_sequence *own =
        seq_parse_allocate(parser, sizeof *own + distinct * sizeof *own->values +
                                       ((size_t)2 * length + distinct + 1) * sizeof(uint16_t));
    if (!own) return NULL;
    own->symbols = (uint16_t *)(own->values + distinct);
    own->positions = own->symbols + length;
    own->starts = own->positions + length;
    for (uint32_t symbol = 0, start = 0; symbol < distinct; start += alphabet->counts[symbol++]) {
        own->values[symbol] = alphabet->values[symbol];
        own->starts[symbol + 1] = (uint16_t)start; /* where its next position goes, for now */
    }
    for (uint32_t i = 0; i < length; i++) {
        own->symbols[i] = (uint16_t)alphabet->symbols[i];
        own->positions[own->starts[alphabet->symbols[i] + 1]++] = (uint16_t)i;
    }
    own->dictionary = seq_intset_of_array(own->values, alphabet->size);
    own->base = (seq_sequence){.layout = &layout,
                               .container = parser->container,
                               .length = length,
                               .distinct = alphabet->size,
                               .dictionary = &own->dictionary};
    return own;
}

const seq_sequence *seq_packed_sequence_open(seq_parser *parser) {
    uint32_t length = seq_parse_number(parser, SEQ_MAX_PACKED);
    int64_t least = seq_scan_signed(&parser->directory);
    unsigned width = seq_parse_number(parser, 64);
    const uint8_t *stored = seq_scan_bytes(&parser->directory, bytes_of_values(length, width));
    if (!stored) return NULL;
    seq_env env = parser->container->env ? *parser->container->env : (seq_env){0};
    env.interrupted = NULL; /* a poll would take longer than the work */
    seq_alphabet alphabet = {0};
    packed_sequence *own = NULL;
    if (unpack_alphabet(&env, stored, length, least, width, &alphabet))
        own = list_positions(parser, &alphabet, length);
    else
        parser->out_of_memory = parser->directory.failed = true;
    seq_alphabet_free(&env, &alphabet);
    if (!own) return NULL;
    own->least = least;
    own->width = width;
    return &own->base;
}
