#include "layouts/archive/huffman.h"

#include "bits/sort.h"
#include "runtime/bitstream.h"

enum {
    USUAL_CHUNKS = 256, /* more would not pay for their table */
    ITEMS_PER_CHUNK = 16
};

/* The canonical codes, as they are written: the first bit lowest. */
static void assign_codes(const uint32_t *lengths, uint32_t count, uint32_t *codes) {
    uint32_t next = 0;
    for (unsigned length = 1; length <= SEQ_MAX_CODE_BITS; length++, next *= 2) {
        for (uint32_t chunk = 0; chunk < count; chunk++) {
            if (lengths[chunk] != length) continue;
            codes[chunk] = 0;
            for (unsigned bit = 0; bit < length; bit++)
                codes[chunk] |= (next >> bit & 1) << (length - 1 - bit);
            next++;
        }
    }
}

/* ---- Writing ---- */

typedef struct encoder {
    const uint32_t *string;
    uint32_t symbols, chunks;
    unsigned chunk_size;
    uint32_t counts[SEQ_MAX_CHUNKS], lengths[SEQ_MAX_CHUNKS], codes[SEQ_MAX_CHUNKS];
    seq_pair nodes[2 * SEQ_MAX_CHUNKS]; /* key: a weight; value: a leaf's chunk */
    uint32_t parents[2 * SEQ_MAX_CHUNKS];
} encoder;

/* The first symbol is the lowest digit. Past `end` they are 0. */
static uint32_t chunk_at(const encoder *work, uint32_t first, uint32_t end) {
    uint32_t chunk = 0;
    for (uint32_t at = SEQ_MIN(first + work->chunk_size, end); at-- > first;)
        chunk = chunk * work->symbols + work->string[at];
    return chunk;
}

/* Huffman's algorithm with two queues: the sorted leaves, and the inner nodes as they are made.
 * Returns the longest length. */
static unsigned build_tree(encoder *work, uint32_t leaves) {
    seq_pair *nodes = work->nodes;
    uint32_t made = leaves;
    for (uint32_t leaf = 0, inner = leaves; made + 1 < 2 * leaves; made++) {
        nodes[made].key = 0;
        for (int child = 0; child < 2; child++) {
            bool takes_leaf =
                leaf < leaves && (inner == made || nodes[leaf].key <= nodes[inner].key);
            uint32_t taken = takes_leaf ? leaf++ : inner++;
            nodes[made].key += nodes[taken].key;
            work->parents[taken] = made;
        }
    }
    uint32_t *depths = work->parents; /* a parent comes after its children */
    depths[made - 1] = leaves == 1;
    for (uint32_t node = made - 1; node-- > 0;) depths[node] = depths[work->parents[node]] + 1;
    for (uint32_t leaf = 0; leaf < leaves; leaf++) work->lengths[nodes[leaf].value] = depths[leaf];
    return depths[0];
}

/* Raises the least weights until no code is too long. */
static void choose_lengths(seq_writer *writer, encoder *work) {
    uint32_t leaves = 0;
    for (uint32_t chunk = 0; chunk < work->chunks; chunk++)
        if (work->counts[chunk] > 0) work->nodes[leaves++] = (seq_pair){work->counts[chunk], chunk};
    if (leaves == 0 || !seq_writer_note(writer, seq_sort_pairs(writer->env, work->nodes, leaves)))
        return;
    for (int64_t floor = 2; build_tree(work, leaves) > SEQ_MAX_CODE_BITS; floor += floor / 2)
        for (uint32_t leaf = 0; leaf < leaves; leaf++)
            work->nodes[leaf].key = SEQ_MAX(work->nodes[leaf].key, floor);
}

static void encode_block(void *user, uint32_t first, uint32_t count, seq_buffer *out) {
    const encoder *work = user;
    seq_bitstream stream = {.out = out};
    for (uint32_t at = first; at < first + count; at += work->chunk_size) {
        uint32_t chunk = chunk_at(work, at, first + count);
        seq_put_bits(&stream, work->codes[chunk], work->lengths[chunk]);
    }
    seq_finish_bits(&stream);
}

void seq_huffman_write(seq_writer *writer, const uint32_t *string, uint32_t length,
                       uint32_t symbols) {
    encoder *work = seq_writer_scratch(writer, 1, sizeof *work);
    if (!work) return;
    memset(work, 0, sizeof *work);
    work->string = string;
    work->symbols = work->chunks = symbols;
    uint32_t most = SEQ_MIN(USUAL_CHUNKS, length / ITEMS_PER_CHUNK);
    for (work->chunk_size = 1;
         work->chunk_size < SEQ_MAX_CHUNK_SIZE && work->chunks * symbols <= most;
         work->chunk_size++)
        work->chunks *= symbols;
    for (uint32_t block = 0; block < seq_block_count(length); block++) {
        uint32_t first = block * SEQ_BLOCK_ITEMS;
        uint32_t end = first + seq_block_items(length, block);
        for (uint32_t at = first; at < end; at += work->chunk_size)
            work->counts[chunk_at(work, at, end)]++;
    }
    choose_lengths(writer, work);
    assign_codes(work->lengths, work->chunks, work->codes);
    seq_write_number(writer, work->chunk_size);
    seq_packed_write_all(writer, work->lengths, work->chunks, 4);
    seq_blocks_write(writer, length, encode_block, work);
    seq_free(writer->env, work);
}

/* ---- Reading ---- */

void seq_huffman_open(seq_parser *parser, uint32_t length, uint32_t symbols, seq_huffman *coded) {
    *coded =
        (seq_huffman){length, symbols, seq_parse_number(parser, SEQ_MAX_CHUNK_SIZE), .chunks = 1};
    for (unsigned i = 0; i < coded->chunk_size && coded->chunks <= SEQ_MAX_CHUNKS; i++)
        coded->chunks *= symbols;
    coded->code_lengths = seq_packed_open(parser, coded->chunks, 4);
    seq_blocks_open(parser, length, &coded->blocks);
    seq_parse_require(parser, coded->chunk_size > 0 && coded->chunks <= SEQ_MAX_CHUNKS &&
                                  (symbols > 0 || length == 0) &&
                                  length <= coded->blocks.size * 8 * coded->chunk_size);
}

void seq_huffman_prepare(const seq_huffman *coded, seq_huffman_table *table) {
    uint32_t lengths[SEQ_MAX_CHUNKS] = {0};
    uint32_t codes[SEQ_MAX_CHUNKS];
    memset(table, 0, sizeof *table);
    for (uint32_t chunk = 0; chunk < coded->chunks; chunk++) {
        lengths[chunk] = (uint32_t)seq_packed_get(coded->blocks.pages, &coded->code_lengths, chunk);
        for (uint32_t i = 0, rest = chunk; i < coded->chunk_size; i++, rest /= coded->symbols)
            table->chunks[chunk][i] = (uint16_t)(rest % coded->symbols);
    }
    assign_codes(lengths, coded->chunks, codes);
    for (uint32_t chunk = 0; chunk < coded->chunks; chunk++) {
        if (lengths[chunk] == 0 || lengths[chunk] > SEQ_MAX_CODE_BITS) continue;
        for (uint32_t bits = codes[chunk]; bits < 1 << SEQ_MAX_CODE_BITS;
             bits += 1U << lengths[chunk])
            table->entries[bits] = (uint16_t)(chunk << 4 | lengths[chunk]);
    }
}

/* Returns the length of its code. */
SEQ_INLINE unsigned take_chunk(const seq_huffman_table *table, uint64_t *bits, uint16_t *string) {
    unsigned entry = table->entries[*bits % (1 << SEQ_MAX_CODE_BITS)];
    memcpy(string, table->chunks[entry / 16], sizeof table->chunks[0]);
    *bits >>= entry % 16;
    return entry % 16;
}

void seq_huffman_decode(const seq_huffman *coded, const seq_huffman_table *table, uint32_t block,
                        uint8_t room[SEQ_BLOCK_ROOM], uint16_t *string) {
    size_t size = seq_blocks_read(&coded->blocks, block, room);
    const uint16_t *end = string + seq_block_items(coded->length, block);
    size_t step = coded->chunk_size;
    size_t bit = 0;
    while (string < end) {
        uint64_t bits = seq_load64(room + bit / 8) >> bit % 8; /* enough for four codes */
        if (SEQ_UNLIKELY(end - string <= (ptrdiff_t)(3 * step))) {
            bit += take_chunk(table, &bits, string);
            string += step;
            continue;
        }
#pragma GCC unroll 4
        for (int i = 0; i < 4; i++, string += step) bit += take_chunk(table, &bits, string);
    }
    seq_blocks_expect(&coded->blocks, size, bit);
}
