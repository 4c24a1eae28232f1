/* Chooses a layout when writing, and finds it again when opening. */
#include "seq/sequence.h"

#include "seq/balanced.h"
#include "seq/perm/function.h"
#include "seq/sorted.h"

uint32_t seq_first_descent(const int64_t *values, uint32_t length) {
    for (uint32_t i = 1; i < length; i++)
        if (values[i] < values[i - 1]) return i;
    return length;
}

static void write_sorted(seq_writer *writer, const int64_t *values, uint32_t length) {
    seq_write_number(writer, SEQ_LAYOUT_SORTED);
    seq_sorted_write(writer, values, length);
}

void seq_sequence_write(seq_writer *writer, const int64_t *values, uint32_t length,
                        const seq_options *options) {
    bool chooses = options->layout == SEQ_LAYOUT_AUTO;
    if (options->layout == SEQ_LAYOUT_SORTED ||
        (chooses && seq_first_descent(values, length) == length)) {
        write_sorted(writer, values, length);
        return;
    }
    seq_alphabet alphabet;
    bool may_use_runs = chooses || options->layout == SEQ_LAYOUT_RUNS;
    if (seq_writer_note(writer, seq_alphabet_find(writer->env, values, length, &alphabet)) &&
        !(may_use_runs && seq_function_write(writer, &alphabet, length, options))) {
        seq_write_number(writer, SEQ_LAYOUT_BALANCED);
        seq_balanced_write(writer, &alphabet, length);
    }
    seq_alphabet_free(writer->env, &alphabet);
}

void seq_part_write(seq_writer *writer, const int64_t *values, uint32_t length,
                    const seq_options *options) {
    seq_options own = *options;
    if (seq_first_descent(values, length) == length)
        own.layout = SEQ_LAYOUT_SORTED;
    else if (own.layout == SEQ_LAYOUT_AUTO || own.layout == SEQ_LAYOUT_RUNS)
        own.layout = SEQ_LAYOUT_BALANCED;
    seq_sequence_write(writer, values, length, &own);
}

static const seq_sequence *open_layout(seq_parser *parser, bool is_part) {
    uint32_t layout = seq_parse_number(parser, UINT32_MAX);
    const seq_sequence *opened = NULL;
    if (layout == SEQ_LAYOUT_BALANCED)
        opened = seq_balanced_open(parser);
    else if (layout == SEQ_LAYOUT_SORTED)
        opened = seq_sorted_open(parser);
    else if (layout == SEQ_LAYOUT_RUNS && !is_part)
        opened = seq_function_open(parser);
    else if (layout >= SEQ_LAYOUTS)
        parser->newer_layout = layout;
    seq_parse_require(parser, opened != NULL);
    return parser->directory.failed ? NULL : opened;
}

const seq_sequence *seq_sequence_open(seq_parser *parser) {
    return open_layout(parser, false);
}

const seq_sequence *seq_part_open(seq_parser *parser) {
    return open_layout(parser, true);
}
