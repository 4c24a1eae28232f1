/*
 * Words in compressed blocks: the form of a vocabulary (dictionaries/vocabulary.h) for long words,
 * and for any that have much in common. A block holds consecutive words, and is one frame of zstd
 * (storage/compression.h). A large vocabulary also has a sample of its words, to which every frame
 * may refer.
 *
 *     signposts   ""                    "hous"                 front-coded: one for each block
 *     blocks      | hot hotel hour |    | house household |    ...
 *
 * A block's signpost is the shortest start of its first word that comes after the word before.
 *
 * Time: get and find decode one block, in 10 to 30 microseconds. Decoded blocks are a derived
 * table, which holds only the last until reading them again has paid for keeping all that fit.
 */
#ifndef SEQ_DICTIONARIES_WORD_BLOCKS_H
#define SEQ_DICTIONARIES_WORD_BLOCKS_H

#include "dictionaries/front_coding.h"
#include "storage/compression.h"

enum {
    /* A block has at most so many words. They have at most so many bytes, unless there is one. */
    SEQ_BLOCK_WORDS = 1024,
    SEQ_BLOCK_BYTES = 48 << 10,
    SEQ_BYTES_PER_POLL = 4 << 20
};

typedef struct seq_word_blocks {
    seq_front_coded signposts; /* its count is that of the blocks */
    uint32_t count;
    uint64_t word_bytes;
    uint64_t frames, frames_size; /* their region, which starts with the sample's */
    seq_packed frame_starts, first_ids;

    seq_decompressor decompressor;
    seq_derived decoded;
    uint64_t unpolled; /* bytes of them */
    uint64_t jumps;    /* how often a block has been decoded out of order */
    /* The block that was read last, and its words: */
    uint32_t block, first, end;
    seq_buffer word;
} seq_word_blocks;

/* About how many bytes these words would take, going by a few blocks. */
seq_status seq_word_blocks_size(const seq_env *env, const seq_text *words, uint32_t count,
                                uint64_t *size);

/* No word has more than SEQ_MAX_LENGTH bytes. */
void seq_word_blocks_write(seq_writer *writer, const seq_text *words, uint32_t count);
/* `cache` counts the decoded blocks, unless it is NULL. */
void seq_word_blocks_parse(seq_parser *parser, seq_word_blocks *list, seq_cache *cache);

/* These serve their namesakes in dictionaries/vocabulary.h. `id` is below the count. The audit
 * leaves the order of the words to its caller. */
seq_text seq_word_blocks_get(seq_word_blocks *list, uint32_t id);
bool seq_word_blocks_find(seq_word_blocks *list, seq_text word, uint32_t *id);
const char *seq_word_blocks_audit(seq_word_blocks *list);
void seq_word_blocks_release(seq_word_blocks *list);

/* ---- For dictionaries/erasure.c ---- */

/* Whether the sample may have the word. */
bool seq_word_blocks_sample_has(const seq_word_blocks *list, uint32_t id);

/* Writes the block of word `id` without the words in `after`, and gives its `end`. False if the new
 * frame is longer than the room for it. */
bool seq_word_blocks_erase(seq_word_blocks *list, seq_patch *patch, const seq_erased *after,
                           uint32_t id, uint32_t *end);

/* Writes the same words with more room after each frame. */
void seq_word_blocks_copy(seq_writer *writer, const seq_word_blocks *list);

/* Appends the frame of a block of these words. `plain` is scratch. */
seq_status seq_compress_block(seq_compressor *compressor, const seq_text *words, uint32_t count,
                              seq_buffer *plain, seq_buffer *frames);

#endif
