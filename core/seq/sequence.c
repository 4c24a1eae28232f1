/* Chooses a layout when writing, and finds it again when opening. */
#include "seq/sequence.h"

#include "io/status.h"
#include "seq/balanced.h"
#include "seq/sorted.h"

uint32_t seq_first_descent(const int64_t *values, uint32_t length) {
    for (uint32_t i = 1; i < length; i++)
        if (values[i] < values[i - 1]) return i;
    return length;
}

seq_layout_id seq_choose_layout(const int64_t *values, uint32_t length,
                                const seq_options *options) {
    if (options->layout != SEQ_LAYOUT_AUTO) return options->layout;
    return seq_first_descent(values, length) == length ? SEQ_LAYOUT_SORTED : SEQ_LAYOUT_BALANCED;
}

void seq_sequence_write(seq_writer *writer, const int64_t *values, uint32_t length,
                        const seq_options *options) {
    seq_layout_id layout = seq_choose_layout(values, length, options);
    seq_write_number(writer, layout);
    if (layout == SEQ_LAYOUT_SORTED)
        seq_sorted_write(writer, values, length);
    else
        seq_balanced_write(writer, values, length);
}

seq_status seq_sequence_open(seq_parser *parser, seq_sequence **sequence, seq_error *error) {
    uint32_t layout = seq_parse_number(parser, UINT32_MAX);
    switch (layout) {
    case SEQ_LAYOUT_BALANCED:
        *sequence = seq_balanced_open(parser);
        break;
    case SEQ_LAYOUT_SORTED:
        *sequence = seq_sorted_open(parser);
        break;
    case SEQ_LAYOUT_AUTO:
        return SEQ_FAIL(error, SEQ_CORRUPT, "the blob is damaged: it names no layout");
    default:
        return SEQ_FAIL(error, SEQ_NEWER, "the blob has layout %u, newer than this sqlite-seq",
                        (unsigned)layout);
    }
    return *sequence ? SEQ_OK : seq_report(error, SEQ_NOMEM);
}
