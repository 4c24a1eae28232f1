/* Builds the archive layout. */
#include "layouts/archive/archive.h"

#include "layouts/archive/huffman.h"
#include "runtime/bitstream.h"
#include "sequence/partition/split.h"

typedef struct encoder {
    const seq_partition *partition;
    const uint32_t *classes;
    const uint32_t *next[SEQ_MAX_CHUNKS]; /* each class's next code */
} encoder;

static void encode_codes(void *user, uint32_t first, uint32_t count, seq_buffer *out) {
    encoder *work = user;
    seq_bitstream stream = {.out = out};
    for (uint32_t i = first; i < first + count; i++) {
        uint32_t index = work->classes[i];
        seq_put_bits(&stream, *work->next[index]++,
                     seq_index_width(work->partition->symbols[index]));
    }
    seq_finish_bits(&stream);
}

void seq_archive_write(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                       const seq_partition *partition) {
    seq_split split = {0};
    if (seq_split_by_class(writer, alphabet, length, partition, &split)) {
        encoder work = {.partition = partition, .classes = alphabet->symbols};
        seq_write_number(writer, length);
        seq_write_number(writer, partition->class_count);
        for (uint32_t index = 0, first = 0; index < partition->class_count; index++) {
            seq_write_number(writer, partition->symbols[index]);
            work.next[index] = split.codes + first;
            first += partition->lengths[index];
        }
        seq_intset_write(writer, alphabet->values, alphabet->size);
        seq_huffman_write(writer, partition->class_of, alphabet->size, partition->class_count);
        seq_huffman_write(writer, alphabet->symbols, length, partition->class_count);
        seq_meter_advance(&writer->meter, 0.5);
        seq_blocks_write(writer, length, encode_codes, &work);
    }
    seq_split_free(writer->env, &split);
}
