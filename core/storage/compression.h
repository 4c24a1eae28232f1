/*
 * Frames of libzstd, each of which may refer to a sample that the caller keeps.
 *
 * A sample is empty or starts with a 0 byte, so that zstd takes it as plain content and never as a
 * dictionary in its own format. The bytes of a frame may differ between zstd's versions.
 */
#ifndef SEQ_STORAGE_COMPRESSION_H
#define SEQ_STORAGE_COMPRESSION_H

#include "runtime/bytes.h"
#include "storage/derived.h"

/* Start one as `{.env = env, .sample = sample}`. The sample must outlive it. */
typedef struct seq_compressor {
    const seq_env *env;
    seq_text sample;
    struct ZSTD_CCtx_s *context;
    const struct ZSTD_CDict_s *index; /* of the sample */
    void *index_memory;
} seq_compressor;

/* Appends a frame to `out`. */
seq_status seq_compress(seq_compressor *compressor, seq_text bytes, seq_buffer *out);
void seq_compressor_free(seq_compressor *compressor);

/* Decompressing takes about 100 KB of working memory. The readers of one cache share that, as a
 * derived table. Start one as `{.env = env, .cache = cache}`, where `cache` may be NULL. */
typedef struct seq_decompressor {
    const seq_env *env;
    seq_cache *cache;
    seq_derived own;   /* without a cache */
    seq_derived *slot; /* NULL until it is first used */
} seq_decompressor;

/* Decodes one whole frame, of at most `most` bytes, to memory for seq_free(). Any bytes after the
 * frame are ignored. It may build a derived table. */
seq_status seq_decompress(seq_decompressor *decompressor, seq_text frame, seq_text sample,
                          size_t most, seq_blob *bytes);
void seq_decompressor_free(seq_decompressor *decompressor);

#endif
