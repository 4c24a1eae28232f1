#include "dictionaries/word_numbers.h"

#include <string.h>

#include "runtime/bitstream.h"
#include "runtime/env.h"

enum {
    SYMBOLS = 1 + 256, /* the end of a word, and the bytes */
    LIMB_BITS = 27,
    TICK_LIMBS = 2,
    MAX_LIMBS = SEQ_MAX_PLACES_IN_WORD / 3 + 1,
    /* A limb is read as a fraction of so many bits, whose digits come off the top one by one. They
     * are exact, since that is more than twice LIMB_BITS. */
    FRACTION_BITS = 55,
    /* A prime above any count, so that steps of it reach every id, and far apart. */
    SCATTERING_STEP = 2147483647,
    NEAR_WORDS = 128
};

typedef struct word_limb {
    uint32_t range;      /* the product of its radixes */
    uint8_t end;         /* of its places */
    uint8_t width;       /* as it is packed */
    uint8_t varying_end; /* of those whose radix is over 1 */
    uint64_t inverse;    /* 1 / range as a fraction, rounded up */
} word_limb;

/* A place whose radix is over 1. */
typedef struct word_place {
    uint16_t place, radix;
    uint32_t alphabet; /* where that starts among the symbols */
} word_place;

typedef struct seq_word_pattern {
    unsigned places, limb_count, tail_bits;
    uint16_t radixes[SEQ_MAX_PLACES_IN_WORD];
    word_limb limbs[MAX_LIMBS];

    /* Once it is opened: */
    const uint16_t *symbols; /* each place's alphabet in turn */
    seq_scanner alphabets;   /* as the directory has them */
    unsigned shortest;       /* of the words */
    word_place varying[SEQ_MAX_PLACES_IN_WORD];
} word_pattern;

static void cut_into_limbs(word_pattern *pattern) {
    unsigned place = 0;
    unsigned count = 0;
    for (; place < pattern->places || count < TICK_LIMBS; count++) {
        uint64_t range = 1;
        while (place < pattern->places && range * pattern->radixes[place] <= 1U << LIMB_BITS)
            range *= pattern->radixes[place++];
        pattern->limbs[count] =
            (word_limb){.range = (uint32_t)range,
                        .end = (uint8_t)place,
                        .width = (uint8_t)seq_bit_width(range - 1),
                        .inverse = ((uint64_t)1 << FRACTION_BITS) / SEQ_MAX(range, 1) + 1};
        if (count >= TICK_LIMBS) pattern->tail_bits += pattern->limbs[count].width;
    }
    pattern->limb_count = count;
}

static uint64_t tick_range(const word_pattern *pattern) {
    return (uint64_t)pattern->limbs[0].range * pattern->limbs[1].range;
}

static unsigned symbol_at(seq_text word, unsigned place) {
    return place < word.size ? 1U + (uint8_t)word.bytes[place] : 0;
}

/* ---- Building ---- */

bool seq_survey_words(seq_word_survey *survey, const seq_text *words, uint32_t count) {
    size_t longest = 0;
    for (uint32_t id = 0; id < count; id++) longest = SEQ_MAX(longest, words[id].size);
    if (longest > SEQ_MAX_PLACES_IN_WORD) return false;
    survey->places = (unsigned)longest;
    memset(survey->occurs, 0, longest * sizeof *survey->occurs);
    size_t shortest = longest;
    for (uint32_t id = 0; id < count; id++) {
        seq_texts_look_ahead(words, id, count);
        seq_text word = words[id];
        shortest = SEQ_MIN(shortest, word.size);
        for (size_t place = 0; place < word.size; place++)
            survey->occurs[place][1 + (uint8_t)word.bytes[place]] = true;
    }
    for (size_t place = shortest; place < longest; place++) survey->occurs[place][0] = true;
    return true;
}

static word_pattern pattern_of(const seq_word_survey *survey) {
    word_pattern pattern = {.places = survey->places};
    for (unsigned place = 0; place < pattern.places; place++)
        for (unsigned symbol = 0; symbol < SYMBOLS; symbol++)
            if (survey->occurs[place][symbol]) pattern.radixes[place]++;
    cut_into_limbs(&pattern);
    return pattern;
}

uint64_t seq_word_numbers_size(const seq_word_survey *survey, uint32_t count) {
    word_pattern pattern = pattern_of(survey);
    uint64_t bits =
        seq_intset_bits(count, tick_range(&pattern) + count) + (uint64_t)count * pattern.tail_bits;
    return bits / 8 + 5 * (uint64_t)pattern.places;
}

/* As the sizes of the stretches of symbols that do not occur and that do, in turn. It also gives
 * each symbol its digit. */
static void write_alphabet(seq_writer *writer, const bool *occurs, uint16_t *digits) {
    uint16_t digit = 0;
    bool wanted = false;
    for (unsigned symbol = 0; symbol < SYMBOLS; wanted = !wanted) {
        unsigned first = symbol;
        for (; symbol < SYMBOLS && occurs[symbol] == wanted; symbol++)
            if (wanted) digits[symbol] = digit++;
        seq_write_number(writer, symbol - first);
    }
}

void seq_word_numbers_write(seq_writer *writer, const seq_word_survey *survey,
                            const seq_text *words, uint32_t count) {
    word_pattern pattern = pattern_of(survey);
    uint16_t(*digits)[SYMBOLS] = seq_writer_scratch(writer, pattern.places, sizeof *digits);
    int64_t *ticks = seq_writer_scratch(writer, count, sizeof *ticks);
    seq_write_number(writer, pattern.places);
    for (unsigned place = 0; digits && place < pattern.places; place++)
        write_alphabet(writer, survey->occurs[place], digits[place]);
    seq_buffer packed = {.env = writer->env};
    seq_bitstream tails = {.out = &packed};
    for (uint32_t id = 0; digits && ticks && id < count && seq_writer_proceed(writer, id); id++) {
        seq_texts_look_ahead(words, id, count);
        ticks[id] = 0;
        for (unsigned i = 0, place = 0; i < pattern.limb_count; i++) {
            const word_limb *limb = &pattern.limbs[i];
            uint32_t number = 0;
            for (; place < limb->end; place++)
                number =
                    number * pattern.radixes[place] + digits[place][symbol_at(words[id], place)];
            if (i < TICK_LIMBS)
                ticks[id] = ticks[id] * limb->range + number;
            else
                seq_put_bits(&tails, number, limb->width);
        }
    }
    seq_finish_bits(&tails);
    if (writer->status == SEQ_OK) seq_ticks_write(writer, ticks, NULL, count);
    seq_free(writer->env, ticks);
    seq_free(writer->env, digits);
    if (packed.failed) seq_writer_note(writer, SEQ_NOMEM);
    uint8_t *region = seq_packed_write(writer, count, pattern.tail_bits);
    if (region && packed.size > 0) memcpy(region, packed.bytes, packed.size);
    seq_buffer_free(&packed);
}

/* ---- Opening ---- */

/* Returns the radix. `symbols` may be NULL. */
static uint16_t parse_alphabet(seq_parser *parser, uint16_t *symbols) {
    uint16_t radix = 0;
    bool occur = false;
    for (unsigned symbol = 0; symbol < SYMBOLS && !parser->directory.failed; occur = !occur) {
        unsigned end = symbol + seq_parse_number(parser, SYMBOLS - symbol);
        for (; occur && symbol < end; symbol++, radix++)
            if (symbols) symbols[radix] = (uint16_t)symbol;
        symbol = end;
    }
    seq_parse_require(parser, radix > 0);
    return radix;
}

/* The other places are the same in every word, and so are spelled here once. */
static void list_varying_places(word_pattern *pattern, char *word) {
    uint32_t alphabet = 0;
    uint8_t count = 0;
    for (unsigned i = 0, place = 0; i < pattern->limb_count; i++) {
        for (; place < pattern->limbs[i].end; alphabet += pattern->radixes[place++]) {
            word[place] = (char)(pattern->symbols[alphabet] - 1);
            if (pattern->shortest == place && pattern->symbols[alphabet] > 0) pattern->shortest++;
            if (pattern->radixes[place] > 1)
                pattern->varying[count++] =
                    (word_place){(uint16_t)place, pattern->radixes[place], alphabet};
        }
        pattern->limbs[i].varying_end = count;
    }
}

unsigned seq_word_numbers_parse(seq_parser *parser, seq_word_numbers *list) {
    word_pattern *pattern = list->pattern = seq_parse_allocate(parser, sizeof *pattern);
    if (!pattern) return 0;
    pattern->places = seq_parse_number(parser, SEQ_MAX_PLACES_IN_WORD);
    pattern->alphabets = parser->directory;
    seq_parser ahead = *parser;
    size_t total = 0;
    for (unsigned place = 0; place < pattern->places; place++)
        total += parse_alphabet(&ahead, NULL);
    uint16_t *symbols = seq_parse_allocate(parser, total * sizeof *symbols);
    pattern->symbols = symbols;
    for (unsigned place = 0; symbols && place < pattern->places; place++)
        symbols += pattern->radixes[place] = parse_alphabet(parser, symbols);
    if (!symbols || parser->directory.failed) return 0;
    pattern->alphabets.left -= parser->directory.left;
    cut_into_limbs(pattern);
    list_varying_places(pattern, list->word);
    seq_ticks_parse(parser, &list->ticks);
    list->tails = seq_parse_region(parser, seq_packed_size(list->ticks.count, pattern->tail_bits));
    return pattern->places;
}

/* ---- Queries ---- */

/* Spells a limb's places, and returns the first at which the word has ended, or else `size`. */
SEQ_INLINE size_t spell_limb(const word_place *place, const word_place *end,
                             const uint16_t *symbols, uint64_t fraction, char *word, size_t size,
                             bool may_end) {
    for (; place < end; place++) {
        word_place own = *place;
        fraction = (fraction & seq_low_mask(FRACTION_BITS)) * own.radix;
        unsigned symbol = symbols[own.alphabet + (fraction >> FRACTION_BITS)];
        word[own.place] = (char)(symbol - 1);
        if (may_end && symbol == 0) size = SEQ_MIN(size, own.place);
    }
    return size;
}

static seq_text spell_word(seq_word_numbers *list, uint32_t id, uint64_t tick) {
    const word_pattern *pattern = list->pattern;
    seq_pages *pages = &list->ticks.container->pages;
    uint64_t bit = (uint64_t)id * pattern->tail_bits;
    const uint8_t *tail = seq_pages_at(pages, list->tails + bit / 8);
    bit %= 8;
    uint64_t heads[TICK_LIMBS] = {tick / pattern->limbs[1].range, tick % pattern->limbs[1].range};
    const word_place *place = pattern->varying;
    size_t size = pattern->places;
    for (unsigned i = 0; i < pattern->limb_count; i++) {
        word_limb limb = pattern->limbs[i];
        uint64_t number = i < TICK_LIMBS ? heads[i]
                                         : seq_load64(tail + bit / 8) >> bit % 8 &
                                               (((uint64_t)1 << limb.width) - 1);
        if (i >= TICK_LIMBS) bit += limb.width;
        uint64_t fraction = seq_pages_below(pages, number, limb.range) * limb.inverse;
        const word_place *end = pattern->varying + limb.varying_end;
        size = limb.end > pattern->shortest
                   ? spell_limb(place, end, pattern->symbols, fraction, list->word, size, true)
                   : spell_limb(place, end, pattern->symbols, fraction, list->word, size, false);
        place = end;
    }
    return (seq_text){list->word, pages->status == SEQ_OK ? size : 0};
}

seq_text seq_word_numbers_get(seq_word_numbers *list, uint32_t id) {
    return spell_word(list, id, (uint64_t)seq_ticks_get(&list->ticks, id).tick);
}

/* The least tick that a word no smaller than this one can have. */
static int64_t least_tick(const word_pattern *pattern, seq_text word) {
    const uint16_t *symbols = pattern->symbols;
    int64_t tick = 0;
    bool fits = true;
    for (unsigned place = 0; place < pattern->limbs[TICK_LIMBS - 1].end; place++) {
        unsigned radix = pattern->radixes[place];
        unsigned symbol = symbol_at(word, place);
        unsigned digit = 0;
        while (fits && digit < radix && symbols[digit] < symbol) digit++;
        fits = fits && digit < radix && symbols[digit] == symbol;
        tick = tick * radix + digit;
        symbols += radix;
    }
    return tick;
}

bool seq_word_numbers_find(seq_word_numbers *list, seq_text word, uint32_t *id) {
    int64_t tick = least_tick(list->pattern, word);
    uint32_t end;
    seq_ticks_find(&list->ticks, tick, id, &end);
    while (*id < end) {
        uint32_t middle = *id + (end - *id) / 2;
        int order = seq_text_compare(spell_word(list, middle, (uint64_t)tick), word);
        if (order > 0)
            end = middle;
        else
            *id = middle + (order < 0);
        if (order == 0) return true;
    }
    return false;
}

const char *seq_word_numbers_audit(seq_word_numbers *list, const seq_erased *erased) {
    const char *broken = seq_ticks_check(&list->ticks);
    for (uint32_t id = 0; id < list->ticks.count && !broken; id++)
        if (!seq_container_proceed(list->ticks.container, id) ||
            (!seq_erased_has(erased, id) &&
             least_tick(list->pattern, seq_word_numbers_get(list, id)) !=
                 seq_ticks_get(&list->ticks, id).tick))
            broken = "a word is not at its own tick";
    return broken;
}

/* ---- Erasing ---- */

/* Sets or clears the marks of a word's symbols, and returns how many have changed. */
static size_t mark_symbols(seq_word_numbers *list, uint32_t id, seq_word_survey *marks,
                           bool is_set) {
    seq_text word = seq_word_numbers_get(list, id);
    size_t changed = 0;
    for (unsigned place = 0; place < list->pattern->places; place++) {
        bool *mark = &marks->occurs[place][symbol_at(word, place)];
        changed += *mark != is_set;
        *mark = is_set;
    }
    return changed;
}

bool seq_word_numbers_keep_alphabets(seq_word_numbers *list, const seq_erased *erased,
                                     const uint32_t *ids, size_t count) {
    seq_container *container = list->ticks.container;
    uint32_t words = list->ticks.count;
    seq_word_survey *marks = seq_allocate_zeroed(container->env, 1, sizeof *marks);
    if (!marks) {
        seq_pages_fail(&container->pages, SEQ_NOMEM);
        return false;
    }
    size_t lacking = 0;
    for (size_t i = 0; i < count && seq_container_proceed(container, i); i++)
        lacking += mark_symbols(list, ids[i], marks, true);
    /* Words near the first are on pages that have been read, and so are tried before all the
     * others. */
    uint64_t start = ids[0] - SEQ_MIN(ids[0], NEAR_WORDS / 2);
    for (uint64_t step = 0; lacking > 0 && step < (uint64_t)NEAR_WORDS + words &&
                            seq_container_proceed(container, step);
         step++) {
        uint32_t id =
            (uint32_t)((step < NEAR_WORDS ? start + step : step * SCATTERING_STEP) % words);
        if (!seq_erased_has(erased, id)) lacking -= mark_symbols(list, id, marks, false);
    }
    seq_free(container->env, marks);
    return lacking == 0;
}

void seq_word_numbers_erase(const seq_word_numbers *list, seq_patch *patch, uint32_t id) {
    const word_pattern *pattern = list->pattern;
    seq_field limb = {list->tails * 8 + (uint64_t)id * pattern->tail_bits, 0};
    for (unsigned i = TICK_LIMBS; i < pattern->limb_count; i++) {
        limb = (seq_field){limb.bit + limb.width, pattern->limbs[i].width};
        seq_patch_set(patch, limb, 0);
    }
}

void seq_word_numbers_copy(seq_writer *writer, seq_word_numbers *list, const seq_erased *erased) {
    const word_pattern *pattern = list->pattern;
    seq_ticks *ticks = &list->ticks;
    seq_write_number(writer, pattern->places);
    seq_buffer_append(&writer->directory, pattern->alphabets.next, pattern->alphabets.left);
    seq_tick_scale scale = {.greatest = (int64_t)tick_range(pattern) - 1};
    seq_ticks_write_copy(writer, seq_ticks_without(writer, ticks, erased, scale), ticks->count);
    seq_copy_region(writer, &ticks->container->pages, list->tails,
                    seq_packed_size(ticks->count, pattern->tail_bits));
}
