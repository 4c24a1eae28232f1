/* Builds a partitioned sequence. */
#include "layouts/classes/partitioned.h"

#include "layouts/balanced/balanced.h"
#include "layouts/classes/chunked.h"
#include "sequence/partition/split.h"

enum {
    DEFAULT_STEP = 16,
    /* The widest codes for which a wavelet matrix is as quick as a chunked permutation. */
    SELECT_MATRIX_WIDTH = 4,
    ACCESS_MATRIX_WIDTH = 8
};

/* A string of the numbers below `codes->size`, as one wavelet matrix or else partitioned again. */
static void write_codes(seq_writer *writer, seq_alphabet codes, uint32_t length, bool one_matrix,
                        const seq_options *options) {
    codes.values = seq_writer_scratch(writer, codes.size, sizeof *codes.values);
    if (!codes.values) return;
    for (uint32_t code = 0; code < codes.size; code++) codes.values[code] = code;
    seq_partition own = {0};
    if (one_matrix)
        seq_balanced_write(writer, &codes, length,
                           &(seq_partition){codes.size > 0, &codes.size, &length, NULL}, options);
    else if (seq_writer_note(writer, seq_partition_find(writer->env, codes.counts, codes.size,
                                                        &(seq_options){0}, &own)))
        seq_balanced_write(writer, &codes, length, &own, options);
    seq_partition_free(writer->env, &own);
    seq_free(writer->env, codes.values);
}

typedef struct builder {
    seq_writer *writer;
    const seq_options *options;
    const seq_alphabet *alphabet;
    const seq_partition *partition;
    seq_split split;
    uint32_t *counts; /* of the symbols, in the order of split.members */
} builder;

static void write_class(const builder *build, uint32_t index, uint32_t first, uint32_t *codes) {
    seq_writer *writer = build->writer;
    seq_layout_id layout = build->options->layout;
    seq_alphabet own = {build->partition->symbols[index], NULL, build->counts + first, codes};
    uint32_t length = build->partition->lengths[index];
    unsigned width = seq_index_width(own.size);
    bool chunked = (layout == SEQ_LAYOUT_SELECT && width > SELECT_MATRIX_WIDTH) ||
                   (layout == SEQ_LAYOUT_ACCESS && width > ACCESS_MATRIX_WIDTH);
    unsigned value_width = seq_bit_width(seq_alphabet_span(build->alphabet));
    bool has_values = layout == SEQ_LAYOUT_ACCESS ||
                      seq_table_is_cheap(own.size, value_width, length,
                                         seq_table_thrift(layout == SEQ_LAYOUT_COMPACT));
    seq_write_number(writer, own.size);
    seq_write_number(writer, length);
    seq_write_number(writer, 2U * chunked + has_values);
    if (chunked)
        seq_chunked_write(writer, &own, length, layout == SEQ_LAYOUT_SELECT,
                          build->options->sample ? build->options->sample : DEFAULT_STEP);
    else if (own.size > 1)
        write_codes(writer, own, length, true, build->options);
    if (has_values)
        seq_write_values(writer, build->alphabet, build->split.members + first, own.size);
}

static void write_all(builder *build, uint32_t length) {
    seq_writer *writer = build->writer;
    const seq_alphabet *alphabet = build->alphabet;
    const seq_partition *partition = build->partition;
    uint32_t count = partition->class_count;
    bool one_matrix = count <= SEQ_MAX_RADIX && build->options->layout != SEQ_LAYOUT_COMPACT;
    for (uint32_t i = 0; i < alphabet->size; i++)
        build->counts[i] = alphabet->counts[build->split.members[i]];
    seq_write_number(writer, build->options->layout);
    seq_intset_write(writer, alphabet->values, alphabet->size);
    double stage = seq_meter_enter(&writer->meter, 0.15);
    write_codes(writer, (seq_alphabet){count, NULL, partition->lengths, alphabet->symbols}, length,
                one_matrix, build->options);
    memcpy(alphabet->symbols, partition->class_of, alphabet->size * sizeof *alphabet->symbols);
    write_codes(writer, (seq_alphabet){count, NULL, partition->symbols, alphabet->symbols},
                alphabet->size, one_matrix, build->options);
    seq_meter_leave(&writer->meter, stage);
    uint32_t *codes = build->split.codes;
    for (uint32_t index = 0, first = 0; index < count && writer->status == SEQ_OK; index++) {
        stage = seq_meter_enter(&writer->meter, seq_share(partition->lengths[index], length));
        write_class(build, index, first, codes);
        seq_meter_leave(&writer->meter, stage);
        length -= partition->lengths[index];
        first += partition->symbols[index];
        codes += partition->lengths[index];
    }
}

void seq_partitioned_write(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                           const seq_partition *partition, const seq_options *options) {
    builder build = {writer, options, alphabet, partition,
                     .counts = seq_writer_scratch(writer, alphabet->size, sizeof(uint32_t))};
    if (build.counts && seq_split_by_class(writer, alphabet, length, partition, &build.split))
        write_all(&build, length);
    seq_split_free(writer->env, &build.split);
    seq_free(writer->env, build.counts);
}
