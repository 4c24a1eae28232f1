#include "storage/compression.h"

#define ZSTD_STATIC_LINKING_ONLY
#include <zstd.h>

#include "runtime/env.h"
#include "storage/cache.h"

enum {
    /* The most that zstd can get from one byte: 128 KiB of a repeated byte from 4. */
    BEST_RATIO = 1 << 15
};

/* ---- Compressing ---- */

/* The quickest search. In logs, matches of under 7 bytes are mostly chance, and cost more than they
 * save. */
static const ZSTD_compressionParameters search_settings = {.windowLog = 19,
                                                           .chainLog = 13,
                                                           .hashLog = 14,
                                                           .searchLog = 1,
                                                           .minMatch = 7,
                                                           .strategy = ZSTD_fast};

static void *allocate_for_zstd(void *compressor, size_t size) {
    return seq_allocate(((const seq_compressor *)compressor)->env, size, 1);
}

static void free_for_zstd(void *compressor, void *memory) {
    seq_free(((const seq_compressor *)compressor)->env, memory);
}

/* The index goes in memory of ours: zstd 1.5.4 crashes if it fails to allocate one itself. It
 * is zeroed, because that version sets no level there, and reads one for an input of 128 KiB. */
static bool start_compressor(seq_compressor *compressor) {
    seq_text sample = compressor->sample;
    size_t size = ZSTD_estimateCDictSize_advanced(sample.size, search_settings, ZSTD_dlm_byRef);
    compressor->index_memory = seq_allocate_zeroed(compressor->env, size, 1);
    if (!compressor->index_memory) return false;
    compressor->index =
        ZSTD_initStaticCDict(compressor->index_memory, size, sample.bytes, sample.size,
                             ZSTD_dlm_byRef, ZSTD_dct_rawContent, search_settings);
    compressor->context =
        ZSTD_createCCtx_advanced((ZSTD_customMem){allocate_for_zstd, free_for_zstd, compressor});
    return compressor->index && compressor->context;
}

seq_status seq_compress(seq_compressor *compressor, seq_text bytes, seq_buffer *out) {
    size_t before = out->size;
    size_t most = ZSTD_compressBound(bytes.size);
    uint8_t *room = seq_buffer_extend(out, most);
    if (!room || (!compressor->index_memory && !start_compressor(compressor))) return SEQ_NOMEM;
    size_t size = ZSTD_compress_usingCDict(compressor->context, room, most, bytes.bytes, bytes.size,
                                           compressor->index);
    if (ZSTD_isError(size)) return SEQ_NOMEM; /* there is room for any input */
    seq_buffer_truncate(out, before + size);
    return SEQ_OK;
}

void seq_compressor_free(seq_compressor *compressor) {
    ZSTD_freeCCtx(compressor->context);
    seq_free(compressor->env, compressor->index_memory);
}

/* ---- Decompressing ---- */

typedef struct workspace {
    void *memory;
    ZSTD_DCtx *context;
} workspace;

/* Where the cache has no room for it, it is kept all the same, until the next eviction. */
static bool fill_workspace(seq_derived *slot, void *table, void *source) {
    (void)source;
    workspace *work = table;
    size_t size = ZSTD_estimateDCtxSize();
    seq_derived_resize(slot, size);
    work->memory = seq_allocate(slot->env, size, 1);
    work->context = work->memory ? ZSTD_initStaticDCtx(work->memory, size) : NULL;
    return work->context != NULL;
}

static void clear_workspace(const seq_env *env, void *table) {
    seq_free(env, ((workspace *)table)->memory);
}

static const workspace *workspace_for(seq_decompressor *decompressor) {
    static const seq_recipe recipe = {sizeof(workspace), fill_workspace, clear_workspace,
                                      .needed = false};
    seq_cache *cache = decompressor->cache;
    if (!decompressor->slot) {
        decompressor->slot = cache ? &seq_cache_shelf(cache)->workspace : &decompressor->own;
        if (cache) seq_cache_shelf(cache)->workspace_users++;
    }
    const workspace *work = seq_derived_get(decompressor->slot);
    return work ? work
                : seq_derived_build(decompressor->slot, &recipe, NULL,
                                    cache ? seq_cache_env(cache) : decompressor->env, cache);
}

seq_status seq_decompress(seq_decompressor *decompressor, seq_text frame, seq_text sample,
                          size_t most, seq_blob *bytes) {
    *bytes = (seq_blob){0};
    /* zstd's marks for an unknown size and for an error are larger than any. */
    unsigned long long size = ZSTD_getFrameContentSize(frame.bytes, frame.size);
    if (size > most || size / BEST_RATIO > frame.size || (sample.size > 0 && sample.bytes[0] != 0))
        return SEQ_CORRUPT;
    size_t used = ZSTD_findFrameCompressedSize(frame.bytes, frame.size);
    if (ZSTD_isError(used)) return SEQ_CORRUPT;
    frame.size = used;
    const workspace *work = workspace_for(decompressor);
    uint8_t *room = work ? seq_allocate(decompressor->env, size, 1) : NULL;
    if (!room) return SEQ_NOMEM;
    if (ZSTD_decompress_usingDict(work->context, room, (size_t)size, frame.bytes, frame.size,
                                  sample.bytes, sample.size) != size) {
        seq_free(decompressor->env, room);
        return SEQ_CORRUPT;
    }
    *bytes = (seq_blob){room, (size_t)size};
    return SEQ_OK;
}

void seq_decompressor_free(seq_decompressor *decompressor) {
    seq_cache *cache = decompressor->cache;
    if (decompressor->slot && (!cache || --seq_cache_shelf(cache)->workspace_users == 0))
        seq_derived_drop(decompressor->slot);
    decompressor->slot = NULL;
}
