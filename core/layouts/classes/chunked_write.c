/* Builds a chunked permutation. */
#include "layouts/classes/chunked.h"

#include "sequence/partition/split.h"

typedef struct builder {
    seq_writer *writer;
    seq_chunking shape;
    const uint32_t *codes;
    uint32_t *next;   /* for each code */
    uint32_t *images; /* of the permutation */
    uint8_t *bits;    /* room for a unary string */
} builder;

static void write_unary(const builder *build) {
    seq_bitmap_write(build->writer, build->bits, build->shape.length + build->shape.cells);
}

/* Also leaves in `images` the position of each occurrence, code after code. */
static void write_by_code(const builder *build, const uint32_t *counts) {
    seq_chunking shape = build->shape;
    for (uint32_t code = 0, start = 0; code < shape.codes; start += counts[code++])
        build->next[code] = start;
    unsigned start_width = seq_bit_width(shape.length);
    bool has_starts = seq_table_is_cheap(shape.codes + 1, start_width, shape.length, 1);
    build->next[shape.codes] = shape.length;
    seq_write_number(build->writer, has_starts);
    if (has_starts) seq_packed_write_all(build->writer, build->next, shape.codes + 1, start_width);
    memset(build->bits, 0, (size_t)shape.length + shape.cells);
    for (uint32_t position = 0; position < shape.length; position++) {
        uint32_t code = build->codes[position];
        uint32_t index = build->next[code]++;
        build->images[index] = position;
        build->bits[index + code * shape.chunks + (position >> shape.width)] = 1;
    }
    write_unary(build);
}

/* Also leaves in `images` the slot of each position. */
static void write_by_chunk(const builder *build) {
    seq_chunking shape = build->shape;
    memset(build->bits, 0, (size_t)shape.length + shape.cells);
    for (uint32_t chunk = 0; chunk < shape.chunks; chunk++) {
        uint32_t first = chunk << shape.width;
        uint32_t end = first + SEQ_MIN(1U << shape.width, shape.length - first);
        memset(build->next, 0, ((size_t)shape.codes + 1) * sizeof *build->next);
        build->next[0] = first;
        for (uint32_t position = first; position < end; position++)
            build->next[build->codes[position] + 1]++;
        for (uint32_t code = 0; code < shape.codes; code++)
            build->next[code + 1] += build->next[code];
        for (uint32_t position = first; position < end; position++) {
            uint32_t code = build->codes[position];
            uint32_t slot = build->images[position] = build->next[code]++;
            build->bits[slot + chunk * shape.codes + code] = 1;
        }
    }
    write_unary(build);
}

void seq_chunked_write(seq_writer *writer, const seq_alphabet *codes, uint32_t length,
                       bool for_select, uint32_t step) {
    seq_chunking shape = seq_chunking_of(length, codes->size);
    builder build = {writer,
                     shape,
                     codes->symbols,
                     .next =
                         seq_writer_scratch(writer, (uint64_t)shape.codes + 1, sizeof(uint32_t)),
                     .images = seq_writer_scratch(writer, length, sizeof(uint32_t)),
                     .bits = seq_writer_scratch(writer, (uint64_t)length + shape.cells, 1)};
    if (build.next && build.images && build.bits) {
        write_by_code(&build, codes->counts);
        if (!for_select) write_by_chunk(&build);
        uint8_t *entries = seq_packed_write(writer, length, shape.width);
        for (uint32_t i = 0; entries && i < length; i++)
            seq_packed_put(entries, shape.width, i, build.images[i] & seq_low_mask(shape.width));
        seq_shortcuts_write(writer, build.images, length,
                            seq_chunked_pointer_width(&shape, for_select), step);
    }
    seq_free(writer->env, build.next);
    seq_free(writer->env, build.images);
    seq_free(writer->env, build.bits);
}
