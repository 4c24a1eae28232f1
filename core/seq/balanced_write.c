/* Builds the balanced layout. It works in 9 bytes a value, beside the input and the output. */
#include "seq/balanced.h"

#include "io/env.h"

enum {
    /* A class gets a table only if that costs under 1/TABLE_SHARE of a bit for each occurrence. */
    TABLE_SHARE = 4
};

typedef struct builder {
    seq_writer *writer;
    uint32_t length;
    seq_alphabet alphabet;
    seq_partition partition;
    uint8_t *class_of;      /* each symbol's */
    uint32_t *by_class;     /* the symbols, in order of class and then code */
    uint32_t *subsequences; /* the codes of each class's occurrences, class after class */
    uint8_t *digits;        /* room for one digit vector */
} builder;

static void exclusive_sums(const uint32_t *sizes, uint32_t *starts) {
    for (uint32_t index = 0, start = 0; index < SEQ_MAX_CLASSES; start += sizes[index++])
        starts[index] = start;
}

/* Fills `by_class` and `subsequences`, and `digits` with the class string. */
static void split_by_class(builder *build) {
    const seq_alphabet *alphabet = &build->alphabet;
    uint32_t *code_of = seq_writer_scratch(build->writer, alphabet->size, sizeof *code_of);
    if (!code_of) return;
    uint32_t first[SEQ_MAX_CLASSES];
    uint32_t codes[SEQ_MAX_CLASSES] = {0};
    exclusive_sums(build->partition.symbols, first);
    for (uint32_t symbol = 0; symbol < alphabet->size; symbol++) {
        unsigned index = build->class_of[symbol];
        code_of[symbol] = codes[index]++;
        build->by_class[first[index] + code_of[symbol]] = symbol;
    }
    /* Three passes, so that the lookups' cache misses do not wait on one another. */
    const uint8_t *class_of = build->class_of;
    uint8_t *classes = build->digits;
    uint32_t *items = alphabet->symbols;
    uint32_t length = build->length;
    for (uint32_t i = 0; i < length; i++) classes[i] = class_of[items[i]];
    for (uint32_t i = 0; i < length; i++) items[i] = code_of[items[i]];
    exclusive_sums(build->partition.lengths, first);
    uint32_t *subsequences = build->subsequences;
    for (uint32_t i = 0; i < length; i++) subsequences[first[classes[i]]++] = items[i];
    seq_free(build->writer->env, code_of);
}

static void write_levels(builder *build, uint32_t *codes, uint32_t length, unsigned code_width) {
    uint32_t *spare = build->alphabet.symbols; /* which split_by_class() has used up */
    uint8_t *digits = build->digits;
    unsigned level_count = seq_level_count(code_width);
    for (unsigned level = 0; level < level_count; level++) {
        unsigned width = seq_level_width(code_width, level);
        for (uint32_t i = 0; i < length; i++) digits[i] = (uint8_t)(codes[i] & ((1U << width) - 1));
        uint32_t next[SEQ_MAX_RADIX + 1];
        seq_write_number(build->writer, width - 1);
        seq_digits_write(build->writer, digits, length, width, next);
        if (build->writer->status != SEQ_OK || level + 1 == level_count) return;
        for (uint32_t i = 0; i < length; i++) spare[next[digits[i]]++] = codes[i] >> width;
        uint32_t *sorted = spare;
        spare = codes;
        codes = sorted;
    }
}

static bool table_is_cheap(uint64_t entries, unsigned width, uint32_t length) {
    return 8 * seq_packed_size(entries, width) * TABLE_SHARE <= length;
}

/* The deepest level whose nodes' starts are cheap to store, and the code bits above it. */
static unsigned choose_starts_depth(uint32_t symbols, uint32_t length, unsigned *starts_width) {
    unsigned code_width = seq_bit_width(symbols - 1);
    unsigned depth = 0;
    for (*starts_width = 0; depth < seq_level_count(code_width); depth++) {
        unsigned deeper = *starts_width + seq_level_width(code_width, depth);
        uint64_t entries = (uint64_t)seq_node_count(symbols, deeper) + 1;
        if (!table_is_cheap(entries, seq_bit_width(length), length)) break;
        *starts_width = deeper;
    }
    return depth;
}

static void write_starts(builder *build, const uint32_t *members, uint32_t symbols, uint32_t length,
                         unsigned starts_width) {
    uint32_t nodes = seq_node_count(symbols, starts_width);
    unsigned width = seq_bit_width(length);
    uint8_t *table = seq_packed_write(build->writer, (uint64_t)nodes + 1, width);
    for (uint32_t node = 0, start = 0; table && node < nodes; node++) {
        for (uint32_t code = node; code < symbols; code += nodes)
            start += build->alphabet.counts[members[code]];
        seq_packed_put(table, width, node + 1, start);
    }
}

static void write_values(builder *build, const uint32_t *members, uint32_t symbols,
                         unsigned width) {
    const int64_t *values = build->alphabet.values;
    uint8_t *table = seq_packed_write(build->writer, symbols, width);
    for (uint32_t code = 0; table && code < symbols; code++)
        seq_packed_put(table, width, code, seq_distance(values[0], values[members[code]]));
}

static void write_class(builder *build, unsigned index, const uint32_t *members, uint32_t *codes) {
    const seq_alphabet *alphabet = &build->alphabet;
    uint32_t symbols = build->partition.symbols[index];
    uint32_t length = build->partition.lengths[index];
    unsigned code_width = seq_bit_width(symbols - 1);
    unsigned starts_width;
    unsigned starts_depth = choose_starts_depth(symbols, length, &starts_width);
    uint64_t span = seq_alphabet_span(alphabet);
    bool code_is_distance = span == symbols - 1;
    bool has_values = !code_is_distance && table_is_cheap(symbols, seq_bit_width(span), length);

    seq_write_number(build->writer, seq_level_count(code_width));
    seq_write_number(build->writer, starts_depth);
    seq_write_number(build->writer, has_values);
    write_levels(build, codes, length, code_width);
    if (starts_depth > 0) write_starts(build, members, symbols, length, starts_width);
    if (has_values) write_values(build, members, symbols, seq_bit_width(span));
}

static void write_all(builder *build) {
    seq_writer *writer = build->writer;
    const seq_partition *partition = &build->partition;
    unsigned level_count = 0;
    for (unsigned index = 0; index < partition->class_count; index++)
        level_count += seq_level_count(seq_bit_width(partition->symbols[index] - 1));
    seq_write_number(writer, build->length);
    seq_write_number(writer, partition->class_count);
    seq_write_number(writer, level_count);
    seq_intset_write(writer, build->alphabet.values, build->alphabet.size);
    split_by_class(build);
    if (partition->class_count > 1) {
        unsigned width = seq_bit_width(partition->class_count - 1);
        seq_digits_write(writer, build->class_of, build->alphabet.size, width, NULL);
        seq_digits_write(writer, build->digits, build->length, width, NULL);
    }
    const uint32_t *members = build->by_class;
    uint32_t *codes = build->subsequences;
    for (unsigned index = 0; index < partition->class_count && writer->status == SEQ_OK; index++) {
        write_class(build, index, members, codes);
        members += partition->symbols[index];
        codes += partition->lengths[index];
    }
}

seq_status seq_balanced_bits(const seq_env *env, const uint32_t *counts, uint32_t size,
                             uint64_t *bits) {
    seq_partition partition;
    seq_status status = seq_partition_find(env, counts, size, &partition, NULL);
    *bits = seq_partition_bits(&partition);
    return status;
}

void seq_balanced_write(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length) {
    const seq_env *env = writer->env;
    builder build = {.writer = writer, .length = length, .alphabet = *alphabet};
    uint32_t size = alphabet->size;
    build.class_of = seq_writer_scratch(writer, size, 1);
    if (build.class_of)
        seq_writer_note(writer, seq_partition_find(env, build.alphabet.counts, size,
                                                   &build.partition, build.class_of));
    build.by_class = seq_writer_scratch(writer, size, sizeof *build.by_class);
    build.subsequences = seq_writer_scratch(writer, length, sizeof *build.subsequences);
    build.digits = seq_writer_scratch(writer, length, 1);
    if (build.class_of && build.by_class && build.subsequences && build.digits) write_all(&build);
    seq_free(env, build.class_of);
    seq_free(env, build.by_class);
    seq_free(env, build.subsequences);
    seq_free(env, build.digits);
}
