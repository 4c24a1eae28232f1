#include "dictionaries/word_blocks.h"

#include "runtime/env.h"

enum {
    /* A word this long shares its start with the one before only if that is half of it. Otherwise
     * zstd does better by matching the whole. */
    LONG_WORD = 128,
    SAMPLE_BYTES = 32 << 10,
    SAMPLE_PIECE = 1 << 10, /* the most of any one word */
    FEWEST_BLOCKS_FOR_SAMPLE = 24,
    TRIAL_BLOCKS = 4,
    /* A copy adds so many bytes, and this part of its size, to the room for each frame. */
    SPARE_BYTES = 64,
    SPARE_PART = 64
};

/* The end of the block that starts with word `first`. `*bytes` grows by the size of its words. */
static uint32_t block_end(const seq_text *words, uint32_t first, uint32_t count, uint64_t *bytes) {
    uint64_t size = words[first].size;
    uint32_t end = first + 1;
    while (end < count && end - first < SEQ_BLOCK_WORDS &&
           size + words[end].size <= SEQ_BLOCK_BYTES)
        size += words[end++].size;
    *bytes += size;
    return end;
}

seq_status seq_compress_block(seq_compressor *compressor, const seq_text *words, uint32_t count,
                              seq_buffer *plain, seq_buffer *frames) {
    size_t shared[SEQ_BLOCK_WORDS] = {0};
    seq_buffer_truncate(plain, 0);
    for (uint32_t i = 0; i < count; i++) {
        if (i > 0) shared[i] = seq_text_shared(words[i - 1], words[i]);
        if (words[i].size >= LONG_WORD && shared[i] < words[i].size / 2) shared[i] = 0;
        seq_buffer_varint(plain, shared[i]);
    }
    for (uint32_t i = 0; i < count; i++) seq_buffer_varint(plain, words[i].size);
    for (uint32_t i = 0; i < count; i++)
        if (words[i].size > shared[i])
            seq_buffer_append(plain, words[i].bytes + shared[i], words[i].size - shared[i]);
    if (plain->failed) return SEQ_NOMEM;
    return seq_compress(compressor, (seq_text){(const char *)plain->bytes, plain->size}, frames);
}

seq_status seq_word_blocks_size(const seq_env *env, const seq_text *words, uint32_t count,
                                uint64_t *size) {
    seq_compressor compressor = {.env = env};
    seq_buffer plain = {.env = env};
    seq_buffer frames = {.env = env};
    seq_status status = SEQ_OK;
    uint64_t bytes = 0;
    uint32_t tried = 0;
    for (uint32_t trial = 0, end = 0; trial < TRIAL_BLOCKS && end < count && status == SEQ_OK;
         trial++) {
        uint32_t first = SEQ_MAX(end, (uint32_t)((uint64_t)count * trial / TRIAL_BLOCKS));
        end = block_end(words, first, count, &bytes);
        status = seq_compress_block(&compressor, words + first, end - first, &plain, &frames);
        tried += end - first;
    }
    *size = (uint64_t)frames.size * count / SEQ_MAX(tried, 1);
    seq_compressor_free(&compressor);
    seq_buffer_free(&plain);
    seq_buffer_free(&frames);
    return status;
}

static uint64_t sample_pieces(uint32_t count, uint64_t word_bytes) {
    uint64_t usual = SEQ_MIN(word_bytes / count + 1, SAMPLE_PIECE);
    return SEQ_MIN(SAMPLE_BYTES / usual, count / FEWEST_BLOCKS_FOR_SAMPLE);
}

static uint64_t sampled_id(uint64_t piece, uint32_t count, uint64_t pieces) {
    return (2 * piece + 1) * count / pieces / 2;
}

bool seq_word_blocks_sample_has(const seq_word_blocks *list, uint32_t id) {
    uint64_t pieces = sample_pieces(list->count, list->word_bytes);
    return pieces > 0 && sampled_id(id * pieces / list->count, list->count, pieces) == id &&
           seq_packed_get(&list->signposts.container->pages, &list->frame_starts, 0) > 0;
}

/* Gives the sample, which is made of words from evenly spaced places, and appends its frame. */
static seq_status compress_sample(const seq_text *words, uint32_t count, uint64_t word_bytes,
                                  seq_buffer *sample, seq_buffer *frames) {
    uint64_t pieces = sample_pieces(count, word_bytes);
    seq_buffer_varint(sample, 0);
    for (uint64_t i = 0; i < pieces && sample->size < SAMPLE_BYTES; i++) {
        seq_text word = words[sampled_id(i, count, pieces)];
        if (word.size > 0) seq_buffer_append(sample, word.bytes, SEQ_MIN(word.size, SAMPLE_PIECE));
    }
    if (sample->failed) return SEQ_NOMEM;
    seq_compressor compressor = {.env = sample->env};
    seq_status status =
        seq_compress(&compressor, (seq_text){(const char *)sample->bytes, sample->size}, frames);
    seq_compressor_free(&compressor);
    return status;
}

/* Writes the signposts, and gives each block's first word and then the count. */
static void write_signposts(seq_writer *writer, const seq_text *words, uint32_t count,
                            uint32_t blocks, uint32_t *first_ids) {
    seq_text *signposts = seq_writer_scratch(writer, blocks, sizeof *signposts);
    if (!signposts) return;
    uint64_t bytes = 0;
    first_ids[0] = 0;
    for (uint32_t block = 0; block < blocks; block++) {
        uint32_t first = first_ids[block];
        first_ids[block + 1] = block_end(words, first, count, &bytes);
        signposts[block] = words[first];
        signposts[block].size = block > 0 ? seq_text_shared(words[first - 1], words[first]) + 1 : 0;
    }
    seq_front_coded_write(writer, signposts, blocks);
    seq_free(writer->env, signposts);
}

static void write_frame_starts(seq_writer *writer, const uint64_t *starts, uint32_t blocks) {
    unsigned width = seq_bit_width(starts[blocks]);
    uint8_t *table = seq_packed_write(writer, (uint64_t)blocks + 1, width);
    for (uint32_t i = 0; table && i <= blocks; i++) seq_packed_put(table, width, i, starts[i]);
}

static void write_frames(seq_writer *writer, const seq_text *words, const uint32_t *first_ids,
                         uint32_t blocks, uint64_t word_bytes) {
    uint64_t *starts = seq_writer_scratch(writer, (uint64_t)blocks + 1, sizeof *starts);
    if (!starts) return;
    seq_buffer sample = {.env = writer->env};
    seq_buffer plain = {.env = writer->env};
    seq_buffer frames = {.env = writer->env};
    if (word_bytes / SEQ_BLOCK_BYTES >= FEWEST_BLOCKS_FOR_SAMPLE)
        seq_writer_note(writer,
                        compress_sample(words, first_ids[blocks], word_bytes, &sample, &frames));
    seq_compressor compressor = {.env = writer->env,
                                 .sample = {(const char *)sample.bytes, sample.size}};
    uint64_t unpolled = SEQ_BYTES_PER_POLL;
    for (uint32_t block = 0; block < blocks && writer->status == SEQ_OK; block++) {
        if ((unpolled += plain.size) >= SEQ_BYTES_PER_POLL) {
            unpolled = 0;
            seq_writer_note(writer, seq_poll(writer->env));
        }
        starts[block] = frames.size;
        seq_writer_note(writer, seq_compress_block(&compressor, words + first_ids[block],
                                                   first_ids[block + 1] - first_ids[block], &plain,
                                                   &frames));
    }
    starts[blocks] = frames.size;
    seq_compressor_free(&compressor);
    seq_buffer_free(&sample);
    seq_buffer_free(&plain);
    seq_write_number(writer, frames.size);
    seq_write_buffer(writer, &frames);
    write_frame_starts(writer, starts, blocks);
    seq_free(writer->env, starts);
}

void seq_word_blocks_write(seq_writer *writer, const seq_text *words, uint32_t count) {
    uint64_t word_bytes = 0;
    uint32_t blocks = 0;
    for (uint32_t id = 0; id < count; blocks++) id = block_end(words, id, count, &word_bytes);
    uint32_t *first_ids = seq_writer_scratch(writer, (uint64_t)blocks + 1, sizeof *first_ids);
    if (first_ids) write_signposts(writer, words, count, blocks, first_ids);
    seq_write_number(writer, count);
    seq_write_number(writer, word_bytes);
    if (first_ids && writer->status == SEQ_OK) {
        seq_packed_write_all(writer, first_ids, blocks + 1, seq_bit_width(count));
        write_frames(writer, words, first_ids, blocks, word_bytes);
    }
    seq_free(writer->env, first_ids);
}

void seq_word_blocks_copy(seq_writer *writer, const seq_word_blocks *list) {
    seq_pages *pages = &list->signposts.container->pages;
    uint32_t blocks = list->signposts.count;
    uint64_t *starts = seq_writer_scratch(writer, (uint64_t)blocks + 1, sizeof *starts);
    if (!starts) return;
    seq_write_number(writer, blocks);
    seq_write_number(writer, list->signposts.text_size);
    seq_write_number(writer, list->count);
    seq_write_number(writer, list->word_bytes);
    seq_copy_region(writer, pages, 0,
                    list->first_ids.offset +
                        seq_packed_size((uint64_t)blocks + 1, list->first_ids.width));
    seq_buffer frames = {.env = writer->env};
    uint64_t start = 0;
    /* The sample comes first, as if it were a block. */
    for (uint32_t block = 0; block <= blocks; block++) {
        uint64_t end = seq_packed_get(pages, &list->frame_starts, block);
        if (end < start || end > list->frames_size) seq_pages_fail(pages, SEQ_CORRUPT);
        size_t size = pages->status == SEQ_OK ? (size_t)(end - start) : 0;
        size_t spare = block > 0 ? SPARE_BYTES + size / SPARE_PART : 0;
        uint8_t *room = size > 0 ? seq_buffer_extend(&frames, (uint64_t)size + spare) : NULL;
        if (room) seq_pages_copy(pages, list->frames + start, size, room);
        if (room) memset(room + size, 0, spare);
        starts[block] = frames.size;
        start = end;
    }
    seq_write_number(writer, frames.size);
    seq_write_buffer(writer, &frames);
    write_frame_starts(writer, starts, blocks);
    seq_free(writer->env, starts);
}
