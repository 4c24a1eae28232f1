#include "dictionaries/word_blocks.h"

#include <string.h>

#include "runtime/env.h"

enum {
    MAX_SAMPLE_BYTES = 1 << 17,
    MAX_LENGTH_BYTES = 2 * SEQ_VARINT_MAX_BYTES /* that a word's two lengths take */
};

/* A block's words, spelled out. */
typedef struct word_block {
    uint8_t *text;
    size_t bytes;      /* that it holds in all */
    uint32_t starts[]; /* of each word in the text, and the end of the last */
} word_block;

typedef struct decoded_blocks {
    seq_blob sample;
    word_block **blocks; /* NULL for each that is not here */
    uint32_t count;
    uint32_t visitor; /* a block that goes when the next one comes, or `count` */
    uint64_t bytes;
} decoded_blocks;

static seq_pages *pages_of(const seq_word_blocks *list) {
    return &list->signposts.container->pages;
}

void seq_word_blocks_parse(seq_parser *parser, seq_word_blocks *list, seq_cache *cache) {
    const seq_env *env = parser->container->env;
    list->decompressor = (seq_decompressor){.env = env, .cache = cache};
    list->word = (seq_buffer){.env = env};
    seq_front_coded_parse(parser, &list->signposts);
    uint64_t blocks = list->signposts.count;
    list->count = seq_parse_number(parser, SEQ_MAX_LENGTH);
    list->word_bytes = seq_scan_varint(&parser->directory, blocks * SEQ_MAX_LENGTH);
    seq_parse_require(parser, blocks <= list->count && list->count <= blocks * SEQ_BLOCK_WORDS);
    list->first_ids = seq_packed_open(parser, blocks + 1, seq_bit_width(list->count));
    list->signposts.ids = &list->first_ids;
    list->frames_size = seq_scan_varint(&parser->directory, parser->container->pages.size);
    list->frames = seq_parse_region(parser, list->frames_size);
    list->frame_starts = seq_packed_open(parser, blocks + 1, seq_bit_width(list->frames_size));
}

void seq_word_blocks_release(seq_word_blocks *list) {
    seq_derived_drop(&list->decoded);
    seq_decompressor_free(&list->decompressor);
    seq_front_coded_release(&list->signposts);
    seq_buffer_free(&list->word);
}

/* ---- Decoding ---- */

static uint64_t frame_start(const seq_word_blocks *list, uint32_t block) {
    return seq_packed_get(pages_of(list), &list->frame_starts, block);
}

static uint64_t first_id(const seq_word_blocks *list, uint32_t block) {
    return seq_packed_get(pages_of(list), &list->first_ids, block);
}

/* The content of the frame at [start, end) of their region, for seq_free(). False on failure. */
static bool read_frame(seq_word_blocks *list, uint64_t start, uint64_t end, seq_blob sample,
                       size_t most, seq_blob *content) {
    seq_pages *pages = pages_of(list);
    if (start >= end || end > list->frames_size) seq_pages_fail(pages, SEQ_CORRUPT);
    if (pages->status != SEQ_OK) return false;
    uint8_t *frame = seq_allocate(list->word.env, end - start, 1);
    size_t size = (size_t)(end - start);
    if (frame) seq_pages_copy(pages, list->frames + start, size, frame);
    if (!frame) seq_pages_fail(pages, SEQ_NOMEM);
    if (pages->status == SEQ_OK)
        seq_pages_fail(pages, seq_decompress(&list->decompressor, (seq_text){(char *)frame, size},
                                             (seq_text){(const char *)sample.bytes, sample.size},
                                             most, content));
    seq_free(list->word.env, frame);
    return pages->status == SEQ_OK;
}

/* Reads the two lists of lengths. Afterwards `rest` has each word's own bytes. */
static bool scan_lengths(seq_scanner *rest, uint32_t count, uint32_t *shared, uint32_t *starts) {
    uint32_t most = count > 1 ? SEQ_BLOCK_BYTES : SEQ_MAX_LENGTH;
    for (uint32_t i = 0; i < count; i++) shared[i] = (uint32_t)seq_scan_varint(rest, most);
    uint32_t before = 0;
    size_t fresh = 0;
    starts[0] = 0;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t size = (uint32_t)seq_scan_varint(rest, most - starts[i]);
        if (shared[i] > SEQ_MIN(before, size)) return false;
        starts[i + 1] = starts[i] + size;
        fresh += size - shared[i];
        before = size;
    }
    return !rest->failed && rest->left == fresh;
}

/* It takes `content`, which serves as the text if no word shares anything. */
static seq_status spell_block(const seq_env *env, seq_blob content, uint32_t count,
                              word_block *words) {
    uint32_t shared[SEQ_BLOCK_WORDS];
    uint32_t *starts = words->starts;
    seq_scanner rest = {.next = content.bytes, .left = content.size};
    words->text = content.bytes;
    words->bytes += content.size;
    if (!scan_lengths(&rest, count, shared, starts)) return SEQ_CORRUPT;
    if (rest.left == starts[count]) {
        for (uint32_t i = 0; i <= count; i++) starts[i] += (uint32_t)(content.size - rest.left);
        return SEQ_OK;
    }
    uint8_t *text = seq_allocate(env, starts[count], 1);
    if (!text) return SEQ_NOMEM;
    for (uint32_t i = 0; i < count; i++) {
        size_t fresh = starts[i + 1] - starts[i] - shared[i];
        if (i > 0) memcpy(text + starts[i], text + starts[i - 1], shared[i]);
        memcpy(text + starts[i] + shared[i], rest.next, fresh);
        rest.next += fresh;
    }
    seq_free(env, content.bytes);
    words->text = text;
    words->bytes += starts[count] - content.size;
    return SEQ_OK;
}

static void free_block(const seq_env *env, word_block *words) {
    if (words) seq_free(env, words->text);
    seq_free(env, words);
}

/* The current block. NULL on failure. */
static word_block *decode_block(seq_word_blocks *list, seq_blob sample) {
    const seq_env *env = list->word.env;
    uint32_t count = list->end - list->first;
    size_t most = (count > 1 ? SEQ_BLOCK_BYTES : SEQ_MAX_LENGTH) + (size_t)count * MAX_LENGTH_BYTES;
    seq_blob content = {0};
    if (!read_frame(list, frame_start(list, list->block), frame_start(list, list->block + 1),
                    sample, most, &content))
        return NULL;
    size_t bytes = sizeof(word_block) + (count + 1) * sizeof(uint32_t);
    word_block *words = seq_allocate(env, 1, bytes);
    if (words) words->bytes = bytes;
    seq_status status = words ? spell_block(env, content, count, words) : SEQ_NOMEM;
    if (status == SEQ_OK) return words;
    seq_free(env, content.bytes);
    seq_free(env, words);
    seq_pages_fail(pages_of(list), status);
    return NULL;
}

/* ---- Keeping blocks ---- */

static bool fill_blocks(seq_derived *slot, void *table, void *source) {
    seq_word_blocks *list = source;
    decoded_blocks *kept = table;
    kept->blocks = seq_allocate_zeroed(slot->env, list->signposts.count, sizeof(word_block *));
    if (!kept->blocks) return false;
    kept->visitor = kept->count = list->signposts.count;
    uint64_t sample_end = frame_start(list, 0);
    if (sample_end > 0 &&
        !read_frame(list, 0, sample_end, (seq_blob){0}, MAX_SAMPLE_BYTES, &kept->sample))
        return false;
    kept->bytes = kept->sample.size + kept->count * sizeof(word_block *);
    return pages_of(list)->status == SEQ_OK;
}

static void clear_blocks(const seq_env *env, void *table) {
    decoded_blocks *kept = table;
    for (uint32_t block = 0; block < kept->count; block++) free_block(env, kept->blocks[block]);
    seq_free(env, kept->blocks);
    seq_free(env, kept->sample.bytes);
}

static void dismiss_visitor(const seq_env *env, decoded_blocks *kept) {
    if (kept->visitor == kept->count) return;
    kept->bytes -= kept->blocks[kept->visitor]->bytes;
    free_block(env, kept->blocks[kept->visitor]);
    kept->blocks[kept->visitor] = NULL;
    kept->visitor = kept->count;
}

/* One pass in order does not pay for keeping blocks, but a few jumps do. Where the cache has no
 * room even for one, it is kept all the same, until the next eviction. */
static const word_block *load_block(seq_word_blocks *list, bool is_jump) {
    static const seq_recipe recipe = {sizeof(decoded_blocks), fill_blocks, clear_blocks,
                                      .needed = false};
    const seq_env *env = list->word.env;
    seq_derived *slot = &list->decoded;
    decoded_blocks *kept = seq_derived_get(slot);
    if (!kept) kept = seq_derived_build(slot, &recipe, list, env, list->decompressor.cache);
    if (!kept) {
        seq_pages_fail(pages_of(list), SEQ_NOMEM);
        return NULL;
    }
    if (kept->blocks[list->block]) return kept->blocks[list->block];
    dismiss_visitor(env, kept);
    seq_derived_pin(slot);
    word_block *words = decode_block(list, kept->sample);
    seq_derived_unpin(slot);
    if (!words) return NULL;
    list->jumps += is_jump;
    if ((list->unpolled += words->bytes) >= SEQ_BYTES_PER_POLL) {
        list->unpolled = 0;
        seq_pages_fail(pages_of(list), seq_poll(env));
    }
    kept->blocks[list->block] = words;
    kept->bytes += words->bytes;
    bool pays = seq_derived_pays(slot, is_jump ? kept->count / 2 + 1 : 1, kept->count + 1);
    if (!seq_derived_resize(slot, kept->bytes) || !pays) kept->visitor = list->block;
    return words;
}

/* Makes a block the current one. It is valid until any derived table is built. NULL on failure. */
static const word_block *enter_block(seq_word_blocks *list, uint32_t block) {
    bool is_jump = block + 1 - list->block > 2;
    if (block != list->block || list->end == 0) {
        uint64_t first = first_id(list, block);
        uint64_t end = first_id(list, block + 1);
        if (first >= end || end > list->count || end - first > SEQ_BLOCK_WORDS)
            seq_pages_fail(pages_of(list), SEQ_CORRUPT);
        if (pages_of(list)->status != SEQ_OK) return NULL;
        list->block = block;
        list->first = (uint32_t)first;
        list->end = (uint32_t)end;
    }
    return load_block(list, is_jump);
}

/* ---- Queries ---- */

static seq_text word_in(const word_block *words, uint32_t index) {
    const uint32_t *start = words->starts + index;
    return (seq_text){(const char *)words->text + start[0], start[1] - start[0]};
}

static uint32_t block_of(const seq_word_blocks *list, uint32_t id) {
    if (id - list->first < list->end - list->first) return list->block;
    uint32_t low = 0;
    for (uint32_t left = list->signposts.count; left > 1; left -= left / 2)
        low += first_id(list, low + left / 2) <= id ? left / 2 : 0;
    return low;
}

seq_text seq_word_blocks_get(seq_word_blocks *list, uint32_t id) {
    const word_block *words = enter_block(list, block_of(list, id));
    if (id - list->first >= list->end - list->first) seq_pages_fail(pages_of(list), SEQ_CORRUPT);
    if (!words || pages_of(list)->status != SEQ_OK) return (seq_text){"", 0};
    seq_text word = word_in(words, id - list->first);
    seq_buffer_truncate(&list->word, 0);
    seq_buffer_append(&list->word, word.bytes, word.size);
    if (list->word.failed) seq_pages_fail(pages_of(list), SEQ_NOMEM);
    return list->word.size > 0 ? (seq_text){(const char *)list->word.bytes, list->word.size}
                               : (seq_text){"", 0};
}

/* The last block whose signpost is not after the word. */
static uint32_t block_for(seq_word_blocks *list, seq_text word) {
    uint32_t before;
    bool is_signpost = seq_front_coded_find(&list->signposts, word, &before);
    return before - (!is_signpost && before > 0);
}

bool seq_word_blocks_find(seq_word_blocks *list, seq_text word, uint32_t *id) {
    const word_block *words = list->count > 0 ? enter_block(list, block_for(list, word)) : NULL;
    *id = words ? list->first : 0;
    for (uint32_t end = words ? list->end : 0; *id < end;) {
        uint32_t middle = *id + (end - *id) / 2;
        int order = seq_text_compare(word_in(words, middle - list->first), word);
        if (order > 0)
            end = middle;
        else
            *id = middle + (order < 0);
        if (order == 0) return true;
    }
    return false;
}

const char *seq_word_blocks_audit(seq_word_blocks *list) {
    uint32_t blocks = list->signposts.count;
    if (first_id(list, 0) != 0 || first_id(list, blocks) != list->count)
        return "a vocabulary's blocks do not hold all of its words";
    const seq_erased *erased = list->signposts.omitted;
    uint64_t word_bytes = 0;
    for (uint32_t block = 0; block < blocks; block++) {
        const word_block *words = enter_block(list, block);
        if (!words) return "a block of words is malformed";
        word_bytes += words->starts[list->end - list->first] - words->starts[0];
        uint32_t first = list->first;
        if (seq_erased_has(erased, first)) continue;
        seq_text signpost = seq_front_coded_get(&list->signposts, block);
        if (seq_text_compare(seq_word_blocks_get(list, first), signpost) < 0 ||
            (block > 0 && !seq_erased_has(erased, first - 1) &&
             seq_text_compare(seq_word_blocks_get(list, first - 1), signpost) >= 0))
            return "a signpost does not lie between its blocks";
    }
    return word_bytes == list->word_bytes || (erased && word_bytes < list->word_bytes)
               ? NULL
               : "a vocabulary's words are not of the size it says";
}

/* ---- Erasing ---- */

/* An erased word becomes the start that its neighbours share, which it had too. That takes no bytes
 * of its own, and the next word can still refer to it. */
static void list_kept_words(const seq_word_blocks *list, const word_block *block,
                            const seq_erased *after, seq_text *words) {
    uint32_t count = list->end - list->first;
    for (uint32_t i = 0; i < count;) {
        uint32_t kept = seq_erased_next(after, list->first + i, false) - list->first;
        seq_text filler = {"", 0};
        if (i > 0 && kept < count)
            filler =
                (seq_text){words[i - 1].bytes, seq_text_shared(words[i - 1], word_in(block, kept))};
        for (; i < SEQ_MIN(kept, count); i++) words[i] = filler;
        if (i < count) words[i++] = word_in(block, kept);
    }
}

/* A patch to the signposts' bucket is worked out from the old bytes, and so may be made twice. */
bool seq_word_blocks_erase(seq_word_blocks *list, seq_patch *patch, const seq_erased *after,
                           uint32_t id, uint32_t *end) {
    const seq_env *env = list->word.env;
    uint32_t number = block_of(list, id);
    if (first_id(list, number) == id) seq_front_coded_omit(&list->signposts, patch, after, number);
    const word_block *block = enter_block(list, number);
    seq_text *words = block ? seq_allocate(env, list->end - list->first, sizeof *words) : NULL;
    if (!words) {
        seq_pages_fail(pages_of(list), SEQ_NOMEM);
        return true;
    }
    *end = list->end;
    list_kept_words(list, block, after, words);
    seq_blob sample = ((const decoded_blocks *)list->decoded.table)->sample;
    seq_compressor compressor = {.env = env, .sample = {(const char *)sample.bytes, sample.size}};
    seq_buffer plain = {.env = env};
    seq_buffer frame = {.env = env};
    seq_pages_fail(pages_of(list),
                   seq_compress_block(&compressor, words, list->end - list->first, &plain, &frame));
    seq_compressor_free(&compressor);
    seq_buffer_free(&plain);
    seq_free(env, words);
    uint64_t start = frame_start(list, number);
    uint64_t room = frame_start(list, number + 1) - start;
    bool fits = frame.size <= room;
    if (fits) {
        seq_patch_write(patch, list->frames + start, frame.bytes, frame.size);
        seq_patch_write(patch, list->frames + start + frame.size, NULL, room - frame.size);
    }
    seq_buffer_free(&frame);
    return fits;
}
