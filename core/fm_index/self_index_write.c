/* Builds a self-index, in about 10 bytes a position with the text. */
#include "fm_index/self_index.h"

#include "fm_index/suffixes.h"

enum {
    DEFAULT_STEP = 64,
    SHORTEST_WITH_LISTS = 1024,
    POSITIONS_PER_TABLE_BIT = 4 /* a packed table that takes more gives way to a ramp */
};

/* Whether two tables with an entry for each symbol are worth having: up to 1.5 bits a position
 * each, or about twice that in the fast layout. */
static bool affords_tables(const seq_alphabet *text, uint32_t length, const seq_options *options) {
    if (options->layout == SEQ_LAYOUT_FAST) return text->size <= length / 8;
    return (options->layout == SEQ_LAYOUT_AUTO || options->layout == SEQ_LAYOUT_BALANCED) &&
           (uint64_t)text->size * seq_bit_width(length) <= (uint64_t)length * 3 / 2;
}

/* Where a packed table is large, a ramp saves about what the lists cost. */
static unsigned choose_extras(const seq_alphabet *text, uint32_t length,
                              const seq_options *options) {
    bool has_lists = length >= SHORTEST_WITH_LISTS && options->layout != SEQ_LAYOUT_COMPACT;
    unsigned extras = has_lists ? SEQ_FOLLOWER_LISTS : 0;
    if (!affords_tables(text, length, options)) return extras;
    bool is_large = (uint64_t)text->size * seq_bit_width(length) > length / POSITIONS_PER_TABLE_BIT;
    bool takes_ramp = has_lists && is_large && options->layout != SEQ_LAYOUT_FAST;
    return extras | (takes_ramp ? SEQ_RAMP_TABLE : SEQ_PACKED_TABLE);
}

static void write_first(seq_writer *writer, const seq_alphabet *text, unsigned extras) {
    seq_intset_write(writer, text->values, text->size);
    int64_t *starts = seq_writer_scratch(writer, (uint64_t)text->size + 1, sizeof *starts);
    if (!starts) return;
    starts[0] = 0;
    for (uint32_t symbol = 0; symbol < text->size; symbol++)
        starts[symbol + 1] = starts[symbol] + text->counts[symbol];
    seq_intset_write(writer, starts, text->size + 1);
    seq_write_number(writer, extras);
    if (extras & SEQ_RAMP_TABLE) seq_ramp_write(writer, starts, text->size + 1);
    unsigned width = seq_bit_width((uint64_t)starts[text->size]);
    uint8_t *table = extras & SEQ_PACKED_TABLE
                         ? seq_packed_write(writer, (uint64_t)text->size + 1, width)
                         : NULL;
    for (uint32_t symbol = 0; table && symbol <= text->size; symbol++)
        seq_packed_put(table, width, symbol, (uint64_t)starts[symbol]);
    seq_free(writer->env, starts);
}

/* order[k] is the position of row k + 1. */
static void write_samples(seq_writer *writer, const uint32_t *order, uint32_t length,
                          uint32_t step) {
    uint32_t count = seq_sample_count(length, step);
    int64_t *marks = seq_writer_scratch(writer, count, sizeof *marks);
    if (!marks) return;
    for (uint32_t k = 0, mark = 0; k < length; k++)
        if (order[k] % step == 0) marks[mark++] = k + 1;
    seq_write_number(writer, step);
    seq_intset_write(writer, marks, count);
    unsigned width = seq_index_width(count);
    uint8_t *sample_at = seq_packed_write(writer, count, width);
    for (uint32_t mark = 0; sample_at && mark < count; mark++)
        seq_packed_put(sample_at, width, mark, order[marks[mark] - 1] / step);
    uint8_t *mark_of = seq_packed_write(writer, count, width);
    for (uint32_t mark = 0; mark_of && mark < count; mark++)
        seq_packed_put(mark_of, width, order[marks[mark] - 1] / step, mark);
    seq_free(writer->env, marks);
}

/* Turns `order` into the last column, and returns the primary row. */
static uint32_t transform(const uint32_t *text, uint32_t length, uint32_t *order) {
    if (length == 0) return 0;
    uint32_t whole = 0;
    for (uint32_t k = 0; k < length; k++) {
        if (order[k] == 0) whole = k;
        order[k] = text[order[k] - (order[k] > 0)];
    }
    memmove(order + 1, order, whole * sizeof *order);
    order[0] = text[length - 1];
    return whole + 1;
}

static void write_last(seq_writer *writer, const seq_alphabet *text, uint32_t *last,
                       uint32_t length, const seq_options *options) {
    seq_alphabet symbols = {text->size, seq_writer_scratch(writer, text->size, sizeof(int64_t)),
                            text->counts, last};
    if (!symbols.values) return;
    for (uint32_t symbol = 0; symbol < text->size; symbol++) symbols.values[symbol] = symbol;
    seq_options own = *options;
    own.sample = 0;
    own.quick = affords_tables(text, length, options);
    seq_symbols_write(writer, &symbols, length, &own);
    seq_free(writer->env, symbols.values);
}

void seq_self_index_write(seq_writer *writer, seq_alphabet *text, uint32_t length,
                          const seq_text *words, const seq_options *options) {
    seq_write_number(writer, words != NULL);
    if (words) seq_front_coded_write(writer, words, text->size);
    unsigned extras = choose_extras(text, length, options);
    write_first(writer, text, extras);
    uint32_t *order = seq_writer_scratch(writer, length, sizeof *order);
    double stage = seq_meter_enter(&writer->meter, 0.8);
    if (order)
        seq_writer_note(writer, seq_sort_suffixes(writer->env, &writer->meter, text->symbols,
                                                  length, text->size, order));
    seq_meter_leave(&writer->meter, stage);
    if (order && writer->status == SEQ_OK) {
        if (extras & SEQ_FOLLOWER_LISTS) seq_follower_lists_write(writer, text, length, order);
        write_samples(writer, order, length, options->sample ? options->sample : DEFAULT_STEP);
        seq_write_number(writer, transform(text->symbols, length, order));
        seq_free(writer->env, text->symbols);
        text->symbols = NULL;
        write_last(writer, text, order, length, options);
    }
    seq_free(writer->env, order);
}
