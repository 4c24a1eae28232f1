/* Chooses a layout when writing, and finds it again when opening. */
#include "sequence/sequence.h"

#include "layouts/archive/archive.h"
#include "layouts/balanced/balanced.h"
#include "layouts/choice.h"
#include "layouts/classes/partitioned.h"
#include "layouts/cyclic/cyclic.h"
#include "layouts/packed_sequence.h"
#include "layouts/repeats/repeats.h"
#include "layouts/runs/runs_sequence.h"
#include "layouts/sorted.h"
#include "layouts/sparse/sparse.h"

enum {
    /* Blobs store a layout's id, or this and then the id. */
    PARTITIONED = SEQ_LAYOUT_SELECT,
    BARRED_IN_PARTS = SEQ_LAYOUT_BIT(SEQ_LAYOUT_RUNS) | SEQ_LAYOUT_BIT(SEQ_LAYOUT_PACKED),
    BARRED_WITHIN = SEQ_LAYOUT_BIT(SEQ_LAYOUT_ARCHIVE) | SEQ_LAYOUT_BIT(SEQ_LAYOUT_PACKED)
};

static bool is_matrix(uint32_t layout) {
    return layout == SEQ_LAYOUT_BALANCED || layout == SEQ_LAYOUT_COMPACT ||
           layout == SEQ_LAYOUT_FAST;
}

static void write_under(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                        const seq_partition *partition, const seq_options *options) {
    seq_layout_id layout = options->layout;
    bool in_one_piece = is_matrix(layout) && partition->class_count <= SEQ_MAX_RADIX;
    seq_write_number(writer, in_one_piece || layout == SEQ_LAYOUT_ARCHIVE ? layout : PARTITIONED);
    if (layout == SEQ_LAYOUT_ARCHIVE)
        seq_archive_write(writer, alphabet, length, partition);
    else if (in_one_piece)
        seq_balanced_write(writer, alphabet, length, partition, options);
    else
        seq_partitioned_write(writer, alphabet, length, partition, options);
}

void seq_symbols_write(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                       const seq_options *options) {
    seq_options own = *options;
    if (own.layout == SEQ_LAYOUT_AUTO || SEQ_LAYOUT_BIT(own.layout) & SEQ_PATTERNED_LAYOUTS)
        own.layout = SEQ_LAYOUT_BALANCED;
    if (own.layout == SEQ_LAYOUT_ARCHIVE && own.partition == SEQ_PARTITION_AUTO)
        own.partition = SEQ_PARTITION_OPTIMAL;
    seq_partition partition;
    if (seq_writer_note(writer, seq_partition_find(writer->env, alphabet->counts, alphabet->size,
                                                   &own, &partition)))
        write_under(writer, alphabet, length, &partition, &own);
    seq_partition_free(writer->env, &partition);
}

static void write_alphabet(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                           const seq_options *options, seq_layout_set barred) {
    bool is_written = options->partition == SEQ_PARTITION_AUTO &&
                      seq_patterned_write(writer, alphabet, length, options->layout, barred);
    if (!is_written && writer->status == SEQ_OK)
        seq_symbols_write(writer, alphabet, length, options);
}

void seq_inner_write(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                     seq_layout_set barred) {
    uint32_t sorted = 1;
    while (sorted < length && alphabet->symbols[sorted - 1] <= alphabet->symbols[sorted]) sorted++;
    if (sorted < length) {
        write_alphabet(writer, alphabet, length, &(seq_options){0}, barred);
        return;
    }
    seq_write_number(writer, SEQ_LAYOUT_SORTED);
    seq_sorted_write_alphabet(writer, alphabet);
}

static void write_values(seq_writer *writer, const int64_t *values, uint32_t length,
                         const seq_options *options, bool may_be_sorted, seq_layout_set barred) {
    if (may_be_sorted && seq_first_descent(values, length) == length) {
        seq_write_number(writer, SEQ_LAYOUT_SORTED);
        seq_sorted_write(writer, values, length);
        return;
    }
    seq_alphabet alphabet;
    seq_writer_note(writer, seq_alphabet_find(writer->env, values, length, &alphabet));
    seq_meter_advance(&writer->meter, 0.25);
    if (writer->status == SEQ_OK) write_alphabet(writer, &alphabet, length, options, barred);
    seq_alphabet_free(writer->env, &alphabet);
}

static void write_packed_values(seq_writer *writer, const int64_t *values, uint32_t length) {
    seq_write_number(writer, SEQ_LAYOUT_PACKED);
    seq_packed_sequence_write(writer, values, length);
}

/* Replaces all that has been written by the packed layout, if that makes a smaller blob. */
static void pack_if_smaller(seq_writer *writer, const int64_t *values, uint32_t length) {
    seq_writer other = seq_writer_start(writer->env);
    other.meter = writer->meter;
    write_packed_values(&other, values, length);
    if (seq_writer_note(writer, other.status) &&
        seq_writer_size(&other) < seq_writer_size(writer)) {
        seq_writer larger = *writer;
        *writer = other;
        other = larger;
    }
    seq_buffer_free(&other.directory);
    seq_buffer_free(&other.body);
}

void seq_sequence_write(seq_writer *writer, const int64_t *values, uint32_t length,
                        const seq_options *options) {
    seq_options own = *options;
    if (own.layout == SEQ_LAYOUT_PACKED && length <= SEQ_MAX_PACKED) {
        write_packed_values(writer, values, length);
        return;
    }
    if (own.layout == SEQ_LAYOUT_PACKED) own.layout = SEQ_LAYOUT_AUTO;
    bool chooses = own.layout == SEQ_LAYOUT_AUTO && own.partition == SEQ_PARTITION_AUTO;
    write_values(writer, values, length, &own, chooses || own.layout == SEQ_LAYOUT_SORTED,
                 own.never_runs ? SEQ_PATTERNED_LAYOUTS : 0);
    if (chooses && own.may_pack && length <= SEQ_MAX_AUTO_PACKED)
        pack_if_smaller(writer, values, length);
}

void seq_part_write(seq_writer *writer, const int64_t *values, uint32_t length,
                    const seq_options *options) {
    write_values(writer, values, length, options, true, BARRED_IN_PARTS);
}

seq_status seq_part_bits(const seq_env *env, const seq_alphabet *alphabet, uint32_t length,
                         uint64_t *bits) {
    return seq_chosen_bits(env, alphabet, length, BARRED_IN_PARTS, bits);
}

static const seq_sequence *open_layout(seq_parser *parser, seq_layout_set barred) {
    uint32_t layout = seq_parse_number(parser, UINT32_MAX);
    const seq_sequence *opened = NULL;
    if (layout >= SEQ_LAYOUTS)
        parser->newer_layout = layout;
    else if (barred & SEQ_LAYOUT_BIT(layout))
        opened = NULL;
    else if (is_matrix(layout))
        opened = seq_balanced_open(parser, (seq_layout_id)layout);
    else if (layout == SEQ_LAYOUT_SORTED)
        opened = seq_sorted_open(parser);
    else if (layout == SEQ_LAYOUT_RUNS)
        opened = seq_runs_sequence_open(parser);
    else if (layout == PARTITIONED)
        opened = seq_partitioned_open(parser);
    else if (layout == SEQ_LAYOUT_ARCHIVE)
        opened = seq_archive_open(parser);
    else if (layout == SEQ_LAYOUT_PACKED)
        opened = seq_packed_sequence_open(parser);
    else if (layout == SEQ_LAYOUT_REPEATS)
        opened = seq_repeats_open(parser, barred | SEQ_LAYOUT_BIT(layout));
    else if (layout == SEQ_LAYOUT_SPARSE)
        opened = seq_sparse_open(parser, barred | SEQ_LAYOUT_BIT(layout));
    else if (layout == SEQ_LAYOUT_CYCLIC)
        opened = seq_cyclic_open(parser);
    seq_parse_require(parser, opened != NULL);
    return parser->directory.failed ? NULL : opened;
}

const seq_sequence *seq_sequence_open(seq_parser *parser) {
    return open_layout(parser, 0);
}

const seq_sequence *seq_part_open(seq_parser *parser) {
    return open_layout(parser, BARRED_IN_PARTS);
}

const seq_sequence *seq_inner_open(seq_parser *parser, seq_layout_set barred) {
    return open_layout(parser, barred | BARRED_WITHIN);
}
