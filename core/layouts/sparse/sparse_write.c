/* Plans and builds the sparse layout. */
#include "layouts/sparse/sparse.h"

#include "bits/intervals.h"
#include "sequence/partition/partition.h"

/* The counts of the inner sequence, for seq_free(). NULL on failure. */
static uint32_t *count_others(seq_writer *writer, const seq_alphabet *alphabet, uint32_t apart) {
    uint32_t *counts = seq_writer_scratch(writer, alphabet->size, sizeof *counts);
    if (!counts) return NULL;
    memcpy(counts, alphabet->counts, alphabet->size * sizeof *counts);
    counts[apart] = 1;
    return counts;
}

seq_estimate seq_sparse_estimate(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                                 uint32_t apart) {
    uint32_t others = length - alphabet->counts[apart];
    uint32_t *counts = count_others(writer, alphabet, apart);
    uint64_t inner = 0;
    if (counts && alphabet->size > 2) /* or else they are two runs */
        seq_writer_note(writer, seq_balanced_bits(writer->env, counts, alphabet->size, &inner));
    seq_free(writer->env, counts);
    uint64_t own = seq_intervals_bits(SEQ_MIN(others, length - others) + 1, length + 1);
    return (seq_estimate){own + inner, own, others + 1};
}

static void write_marks(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                        uint32_t apart) {
    uint32_t others = length - alphabet->counts[apart];
    bool marks_others = others <= length - others;
    uint32_t count = marks_others ? others : length - others;
    int64_t *marks = seq_writer_scratch(writer, (uint64_t)count + 2, sizeof *marks);
    if (!marks) return;
    marks[0] = 0;
    for (uint32_t i = 0, next = 1; i < length; i++) {
        marks[next] = i + 1;
        next += (alphabet->symbols[i] != apart) == marks_others;
    }
    marks[count + 1] = (int64_t)length + 1;
    seq_write_number(writer, marks_others);
    seq_intset_write(writer, marks, count + 2);
    seq_free(writer->env, marks);
}

void seq_sparse_write(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                      uint32_t apart, seq_layout_set barred) {
    seq_write_number(writer, apart);
    write_marks(writer, alphabet, length, apart);
    seq_alphabet others = *alphabet;
    others.counts = count_others(writer, alphabet, apart);
    if (!others.counts) return;
    uint32_t *symbols = alphabet->symbols;
    uint32_t count = 0;
    for (uint32_t i = 0; i < length; i++) {
        uint32_t symbol = symbols[count] = symbols[i];
        count += symbol != apart;
    }
    memmove(symbols + 1, symbols, count * sizeof *symbols);
    symbols[0] = apart;
    seq_inner_write(writer, &others, count + 1, barred);
    seq_free(writer->env, others.counts);
}
