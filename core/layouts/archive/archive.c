/* Opens, decodes and checks the archive layout, and indexes it on demand. */
#include "layouts/archive/archive.h"

#include "layouts/archive/huffman.h"
#include "sequence/classes.h"

typedef struct code_range {
    uint32_t first, last; /* of the class's symbols, in `values` */
    uint32_t mask, width;
} code_range;

/* What decoding needs: a derived table. */
typedef struct tables {
    seq_huffman_table classes;
    uint8_t room[SEQ_BLOCK_ROOM + sizeof(uint64_t)];
    uint16_t block_classes[SEQ_BLOCK_ITEMS + SEQ_MAX_CHUNK_SIZE];
    uint32_t places[SEQ_BLOCK_ITEMS]; /* in `values` */
    int64_t block[SEQ_BLOCK_ITEMS];
    int64_t *values; /* in order of class and then code */
} tables;

/* The values in the balanced layout: a derived table. */
typedef struct archive_index {
    const seq_sequence *sequence; /* NULL if it lacks symbols, and so is of no use */
    seq_container container;
} archive_index;

typedef struct archive {
    seq_sequence base;
    seq_intset dictionary;
    seq_huffman map, classes;
    seq_blocks codes;
    seq_derived *decoding, *index;
    uint32_t class_count;
    code_range ranges[];
} archive;

static const archive *archive_of(const seq_sequence *sequence) {
    return (const archive *)sequence;
}

/* ---- Decoding ---- */

static void list_values(const archive *own, tables *work) {
    seq_pages *pages = &own->base.container->pages;
    uint32_t next[SEQ_MAX_CHUNKS] = {0};
    seq_huffman_prepare(&own->map, &work->classes);
    for (uint32_t block = 0; block < seq_block_count(own->map.length); block++) {
        uint32_t count = seq_block_items(own->map.length, block);
        seq_huffman_decode(&own->map, &work->classes, block, work->room, work->block_classes);
        seq_intset_decode(&own->dictionary, block * SEQ_BLOCK_ITEMS, count, work->block);
        for (uint32_t i = 0; i < count; i++) {
            const code_range *range = &own->ranges[work->block_classes[i]];
            uint32_t code = seq_pages_below(pages, next[work->block_classes[i]]++,
                                            range->last - range->first + 1);
            work->values[range->first + code] = work->block[i];
        }
    }
}

static bool fill_tables(seq_derived *slot, void *table, void *source) {
    const archive *own = source;
    tables *work = table;
    seq_derived_resize(slot, (uint64_t)own->base.distinct * sizeof *work->values);
    work->values = seq_allocate_zeroed(slot->env, own->base.distinct, sizeof *work->values);
    if (!work->values) return false;
    list_values(own, work);
    seq_huffman_prepare(&own->classes, &work->classes);
    return own->base.container->pages.status == SEQ_OK;
}

static void clear_tables(const seq_env *env, void *table) {
    seq_free(env, ((tables *)table)->values);
}

/* NULL on failure. The caller pins the slot, since polling calls the host. */
static tables *tables_of(const archive *own) {
    static const seq_recipe recipe = {sizeof(tables), fill_tables, clear_tables, .needed = true};
    return seq_container_derive(own->base.container, own->decoding, &recipe, own);
}

static void decode_block(const archive *own, tables *work, uint32_t block, int64_t *values) {
    uint32_t count = seq_block_items(own->base.length, block);
    seq_huffman_decode(&own->classes, &work->classes, block, work->room, work->block_classes);
    size_t size = seq_blocks_read(&own->codes, block, work->room);
    size_t bit = 0;
    uint32_t excess = 0;
    for (uint32_t i = 0; i < count; i++) {
        const code_range *range = &own->ranges[work->block_classes[i]];
        uint32_t code = (uint32_t)(seq_load64(work->room + bit / 8) >> bit % 8) & range->mask;
        work->places[i] = range->first + code;
        excess |= range->last - work->places[i]; /* negative if the code names no symbol */
        bit += range->width;
    }
    bool sound = excess >> 31 == 0;
    seq_blocks_expect(&own->codes, sound ? size : SIZE_MAX, bit);
    /* Apart, so that these cache misses overlap. */
    for (uint32_t i = 0; i < count; i++) values[i] = work->values[sound ? work->places[i] : 0];
}

static void archive_decode(const seq_sequence *sequence, seq_decoder *decoder, uint32_t first,
                           uint32_t count, int64_t *values) {
    (void)decoder;
    const archive *own = archive_of(sequence);
    seq_derived_pin(own->decoding);
    tables *work = count > 0 ? tables_of(own) : NULL;
    for (uint32_t done = 0, piece;
         work && done < count &&
         seq_container_proceed(sequence->container, done > 0 ? first + done : 0);
         done += piece) {
        uint32_t block = (first + done) / SEQ_BLOCK_ITEMS;
        uint32_t skip = (first + done) % SEQ_BLOCK_ITEMS;
        piece = SEQ_MIN(count - done, SEQ_BLOCK_ITEMS - skip);
        bool whole = piece == SEQ_BLOCK_ITEMS;
        decode_block(own, work, block, whole ? values + done : work->block);
        if (!whole) memcpy(values + done, work->block + skip, piece * sizeof *values);
    }
    seq_derived_unpin(own->decoding);
}

/* ---- The index ---- */

static bool fill_index(seq_derived *slot, void *table, void *source) {
    const seq_sequence *sequence = source;
    archive_index *index = table;
    seq_pages *pages = &sequence->container->pages;
    seq_writer writer = seq_writer_start(slot->env);
    int64_t *values = seq_writer_scratch(&writer, sequence->length, sizeof *values);
    if (values) archive_decode(sequence, NULL, 0, sequence->length, values);
    if (seq_writer_note(&writer, pages->status))
        seq_part_write(&writer, values, sequence->length, &(seq_options){0});
    seq_free(slot->env, values);
    seq_parser parser;
    seq_pages_fail(pages, seq_container_adopt(&index->container, &writer, &parser));
    const seq_sequence *opened = pages->status == SEQ_OK ? seq_part_open(&parser) : NULL;
    if (opened && opened->distinct == sequence->distinct) index->sequence = opened;
    return opened && seq_derived_resize(slot, seq_container_footprint(&index->container));
}

static void clear_index(const seq_env *env, void *table) {
    (void)env;
    seq_container_close(&((archive_index *)table)->container);
}

/* NULL on failure. Its queries cannot fail, and build nothing. */
static const seq_sequence *index_of(const seq_sequence *sequence) {
    static const seq_recipe recipe = {sizeof(archive_index), fill_index, clear_index,
                                      .needed = true};
    const archive_index *index =
        seq_container_derive(sequence->container, archive_of(sequence)->index, &recipe, sequence);
    if (index && !index->sequence) seq_pages_fail(&sequence->container->pages, SEQ_CORRUPT);
    return index ? index->sequence : NULL;
}

static int64_t archive_access(const seq_sequence *sequence, uint32_t position) {
    const seq_sequence *index = index_of(sequence);
    return index ? seq_sequence_access(index, position) : 0;
}

static int64_t archive_locate(const seq_sequence *sequence, uint32_t position, uint32_t *rank) {
    const seq_sequence *index = index_of(sequence);
    *rank = 0;
    return index ? seq_sequence_locate(index, position, rank) : 0;
}

static uint32_t archive_rank(const seq_sequence *sequence, int64_t value, uint32_t end) {
    const seq_sequence *index = index_of(sequence);
    return index ? seq_sequence_rank(index, value, end) : 0;
}

static seq_symbol archive_find(const seq_sequence *sequence, int64_t value) {
    const seq_sequence *index = index_of(sequence);
    return index ? seq_sequence_find(index, value) : (seq_symbol){0};
}

static void archive_histogram(const seq_sequence *sequence, uint32_t first, uint32_t count,
                              int64_t *values, uint64_t *counts) {
    const seq_sequence *index = index_of(sequence);
    memset(values, 0, count * sizeof *values);
    memset(counts, 0, count * sizeof *counts);
    if (index) seq_sequence_histogram(index, first, count, values, counts);
}

static uint32_t archive_symbol_rank(const seq_sequence *sequence, const seq_symbol *symbol,
                                    uint32_t end) {
    const seq_sequence *index = index_of(sequence);
    return index ? seq_symbol_rank(index, symbol, end) : 0;
}

static uint32_t archive_select(const seq_sequence *sequence, const seq_symbol *symbol,
                               uint32_t occurrence) {
    const seq_sequence *index = index_of(sequence);
    return index ? seq_sequence_select(index, symbol, occurrence) : 0;
}

static void archive_select_many(const seq_sequence *sequence, const seq_symbol *symbol,
                                uint32_t *items, size_t count) {
    const seq_sequence *index = index_of(sequence);
    if (index) seq_sequence_select_many(index, symbol, items, count);
}

static void archive_rank_many(const seq_sequence *sequence, const seq_symbol *symbol,
                              uint32_t *items, size_t count) {
    const seq_sequence *index = index_of(sequence);
    if (index) seq_sequence_rank_many(index, symbol, items, count);
}

static void archive_test_many(const seq_sequence *sequence, const seq_symbol *symbol,
                              const uint32_t *positions, size_t count, bool *found) {
    const seq_sequence *index = index_of(sequence);
    memset(found, 0, count * sizeof *found);
    if (index) seq_sequence_test_many(index, symbol, positions, count, found);
}

/* ---- Checking and opening ---- */

static const char *archive_check(const seq_sequence *sequence) {
    const archive *own = archive_of(sequence);
    seq_container *container = sequence->container;
    const char *broken = seq_intset_check(&own->dictionary);
    if (broken) return broken;
    bool *occurs = seq_allocate_zeroed(container->env, sequence->distinct, sizeof *occurs);
    if (!occurs) seq_pages_fail(&container->pages, SEQ_NOMEM);
    seq_derived_pin(own->decoding);
    tables *work = occurs ? tables_of(own) : NULL;
    uint32_t seen = 0;
    for (uint32_t first = 0;
         work && first < sequence->length && seq_container_proceed(container, first);
         first += SEQ_BLOCK_ITEMS) {
        decode_block(own, work, first / SEQ_BLOCK_ITEMS, work->block);
        for (uint32_t i = 0, symbol; i < SEQ_MIN(sequence->length - first, SEQ_BLOCK_ITEMS); i++) {
            if (!seq_intset_find(&own->dictionary, work->block[i], &symbol)) continue;
            seen += !occurs[symbol];
            occurs[symbol] = true;
        }
    }
    seq_derived_unpin(own->decoding);
    seq_free(container->env, occurs);
    if (container->pages.status != SEQ_OK) return "an archive's blocks do not decode";
    return seen == sequence->distinct ? NULL : "a symbol of the alphabet never occurs";
}

static bool archive_describe_class(const seq_sequence *sequence, unsigned index,
                                   seq_class_summary *summary) {
    const archive *own = archive_of(sequence);
    const tables *work = index < own->class_count ? tables_of(own) : NULL;
    if (!work) return false;
    code_range range = own->ranges[index];
    *summary = (seq_class_summary){range.last - range.first + 1, 0, range.width};
    seq_derived_pin(own->decoding);
    for (uint32_t at = range.first; at <= range.last; at++)
        summary->length += archive_find(sequence, work->values[at]).count;
    seq_derived_unpin(own->decoding);
    return true;
}

static const seq_classes classes = {.describe = archive_describe_class};

static const seq_layout layout = {.id = SEQ_LAYOUT_ARCHIVE,
                                  .costs = SEQ_MATRIX_COSTS,
                                  .access = archive_access,
                                  .find = archive_find,
                                  .select = archive_select,
                                  .check = archive_check,
                                  .fast = {.locate = archive_locate,
                                           .rank = archive_rank,
                                           .symbol_rank = archive_symbol_rank,
                                           .select_many = archive_select_many,
                                           .rank_many = archive_rank_many,
                                           .test_many = archive_test_many,
                                           .decode = archive_decode,
                                           .histogram = archive_histogram},
                                  .classes = &classes,
                                  .needs_tables = true};

const seq_sequence *seq_archive_open(seq_parser *parser) {
    uint32_t length = seq_parse_number(parser, SEQ_MAX_LENGTH);
    uint32_t class_count = seq_parse_number(parser, SEQ_MAX_CHUNKS);
    archive *own = seq_parse_allocate(parser, sizeof *own + class_count * sizeof(code_range));
    if (!own) return NULL;
    own->decoding = seq_parse_slot(parser);
    own->index = seq_parse_slot(parser);
    own->class_count = class_count;
    uint32_t distinct = 0;
    for (uint32_t index = 0; index < class_count; index++) {
        uint32_t symbols = seq_parse_number(parser, length - distinct);
        unsigned width = seq_index_width(symbols);
        seq_parse_require(parser, symbols > 0);
        own->ranges[index] =
            (code_range){distinct, distinct + symbols - 1, (1U << width) - 1, width};
        distinct += symbols;
    }
    seq_intset_open(parser, &own->dictionary);
    seq_parse_require(parser, own->dictionary.count == distinct);
    seq_huffman_open(parser, distinct, class_count, &own->map);
    seq_huffman_open(parser, length, class_count, &own->classes);
    seq_blocks_open(parser, length, &own->codes);
    own->base = (seq_sequence){.layout = &layout,
                               .container = parser->container,
                               .length = length,
                               .distinct = distinct,
                               .dictionary = &own->dictionary};
    return &own->base;
}
