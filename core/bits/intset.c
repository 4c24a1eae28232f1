#include "bits/intset.h"

#include "runtime/env.h"

enum {
    BATCH = 256,
    /* Gaps must save this much in all, and for each member. */
    LEAST_SAVED_BITS = 4096,
    LEAST_SAVED_EACH = 2
};

/* floor(lg(span / count)), which leaves under 2 * count buckets. */
static unsigned low_width_for(uint32_t count, uint64_t span) {
    return seq_bit_width(span / count / 2);
}

static uint64_t unary_length(uint32_t count, uint64_t span, unsigned low_width) {
    return (span >> low_width) + 1 + count;
}

static uint64_t elias_fano_bits(uint32_t count, uint64_t span) {
    unsigned low_width = low_width_for(count, span);
    return unary_length(count, span, low_width) + (uint64_t)count * low_width;
}

static seq_intset_form form_for(uint32_t count, uint64_t span) {
    if (count == 0 || span == count - 1) return SEQ_INTSET_RANGE;
    bool dense = span < elias_fano_bits(count, span) && span < SEQ_MAX_DIGITS;
    return dense ? SEQ_INTSET_BITMAP : SEQ_INTSET_ELIAS_FANO;
}

uint64_t seq_intset_bits(uint32_t count, uint64_t span) {
    seq_intset_form form = form_for(count, span);
    if (form == SEQ_INTSET_RANGE) return 0;
    return form == SEQ_INTSET_BITMAP ? span + 1 : elias_fano_bits(count, span);
}

/* ---- Writing and opening ---- */

static bool gaps_pay(const int64_t *members, uint32_t count, uint64_t span) {
    uint64_t bits = seq_intset_bits(count, span);
    uint64_t saved =
        SEQ_MAX(bits / 5, SEQ_MAX((uint64_t)count * LEAST_SAVED_EACH, LEAST_SAVED_BITS));
    return bits > saved && seq_gaps_bits(members, count) <= bits - saved;
}

static void write_lows(seq_writer *writer, const int64_t *members, uint32_t count, unsigned width) {
    seq_write_number(writer, width);
    uint8_t *lows = seq_packed_write(writer, count, width);
    for (uint32_t i = 0; lows && i < count; i++)
        seq_packed_put(lows, width, i, seq_distance(members[0], members[i]) & seq_low_mask(width));
}

static void write_set(seq_writer *writer, const int64_t *members, uint32_t count,
                      bool may_be_gaps) {
    uint64_t span = count > 0 ? seq_distance(members[0], members[count - 1]) : 0;
    seq_intset_form form =
        may_be_gaps && gaps_pay(members, count, span) ? SEQ_INTSET_GAPS : form_for(count, span);
    seq_write_number(writer, count);
    seq_buffer_signed(&writer->directory, count > 0 ? members[0] : 0);
    seq_write_number(writer, span);
    seq_write_number(writer, form);
    if (form == SEQ_INTSET_GAPS) seq_gaps_write(writer, members, count);
    if (form == SEQ_INTSET_RANGE || form == SEQ_INTSET_GAPS) return;

    bool unary = form == SEQ_INTSET_ELIAS_FANO;
    unsigned low_width = unary ? low_width_for(count, span) : 0;
    if (unary) write_lows(writer, members, count, low_width);
    uint32_t length = (uint32_t)(unary ? unary_length(count, span, low_width) : span + 1);
    uint8_t *bits = seq_writer_scratch(writer, length, 1);
    if (!bits) return;
    memset(bits, 0, length);
    for (uint32_t i = 0; i < count; i++)
        bits[(seq_distance(members[0], members[i]) >> low_width) + (unary ? i : 0)] = 1;
    seq_bitmap_write(writer, bits, length);
    seq_free(writer->env, bits);
}

void seq_intset_write(seq_writer *writer, const int64_t *members, uint32_t count) {
    write_set(writer, members, count, true);
}

void seq_intset_write_movable(seq_writer *writer, const int64_t *members, uint32_t count) {
    write_set(writer, members, count, false);
}

void seq_intset_open(seq_parser *parser, seq_intset *set) {
    *set = (seq_intset){.count = seq_parse_number(parser, SEQ_MAX_LENGTH + 1)};
    set->least = seq_scan_signed(&parser->directory);
    set->span = seq_scan_varint(&parser->directory, seq_distance(set->least, INT64_MAX));
    set->form = (seq_intset_form)seq_parse_number(parser, SEQ_INTSET_GAPS);
    if (set->form == SEQ_INTSET_RANGE) {
        seq_parse_require(parser, set->span == (set->count > 0 ? set->count - 1 : 0));
        return;
    }
    if (set->form == SEQ_INTSET_GAPS) {
        set->gaps = seq_gaps_open(parser, set->count, set->span);
        seq_parse_require(parser, set->count > 0 && set->span >= set->count - 1);
        return;
    }
    uint32_t extra = 1;
    if (set->form == SEQ_INTSET_ELIAS_FANO) {
        set->lows = seq_packed_open(parser, set->count, seq_parse_number(parser, 63));
        extra += set->count;
    }
    uint64_t top = set->span >> set->lows.width;
    seq_parse_require(parser, set->count > 0 && top <= SEQ_MAX_DIGITS - extra);
    seq_bitmap_open(parser, (uint32_t)top + extra, &set->bits);
    seq_parse_require(parser, seq_digits_count(&set->bits, 1) == set->count);
}

seq_intset seq_intset_of_array(const int64_t *members, uint32_t count) {
    if (count == 0) return seq_intset_range(0, 0);
    uint64_t span = seq_distance(members[0], members[count - 1]);
    if (span == count - 1) return seq_intset_range(members[0], count);
    return (seq_intset){members[0], span, count, SEQ_INTSET_ARRAY, .array = members};
}

/* ---- Queries ---- */

/* Member number `index`, given the position of its bit. */
SEQ_INLINE int64_t member_at(const seq_intset *set, uint32_t index, uint32_t bit) {
    if (set->form == SEQ_INTSET_BITMAP) return seq_advance(set->least, bit);
    uint64_t low = seq_packed_get(set->bits.pages, &set->lows, index);
    return seq_advance(set->least, (uint64_t)(bit - index) << set->lows.width | low);
}

int64_t seq_intset_select(const seq_intset *set, uint32_t index) {
    if (set->array) return set->array[index];
    if (set->form == SEQ_INTSET_GAPS) {
        int64_t member;
        seq_gaps_decode(&set->gaps, set->least, index, 1, &member);
        return member;
    }
    return member_at(set, index, seq_digits_select(&set->bits, 1, index));
}

/* Sets `members` to the positions of their bits. */
static void list_bits(const seq_digits *bits, uint32_t first, uint32_t count, int64_t *members) {
    uint32_t word_at = 0;
    for (uint32_t i = 0; i < count;) {
        uint64_t word = 0;
        if (i > 0 && (word_at | 63) < bits->length)
            word = seq_digits_bits_from(bits, word_at = (word_at | 63) + 1);
        if (word == 0)
            word = seq_digits_bits_from(bits, word_at = seq_digits_select(bits, 1, first + i)) | 1;
        for (; word != 0 && i < count; word &= word - 1)
            members[i++] = word_at + seq_trailing_zeros(word);
    }
}

void seq_intset_decode(const seq_intset *set, uint32_t first, uint32_t count,
                       int64_t *restrict members) {
    if (set->form == SEQ_INTSET_RANGE) {
        for (uint32_t i = 0; i < count; i++) members[i] = seq_advance(set->least, first + i);
    } else if (set->array) {
        for (uint32_t i = 0; i < count; i++) members[i] = set->array[first + i];
    } else if (set->form == SEQ_INTSET_GAPS) {
        seq_gaps_decode(&set->gaps, set->least, first, count, members);
    } else {
        list_bits(&set->bits, first, count, members);
        for (uint32_t i = 0; i < count; i++)
            members[i] = member_at(set, first + i, (uint32_t)members[i]);
    }
}

void seq_intset_gather(const seq_intset *set, const uint32_t *indexes, size_t count,
                       int64_t *restrict members) {
    if (set->form == SEQ_INTSET_RANGE || set->array) {
        for (size_t i = 0; i < count; i++) members[i] = seq_intset_get(set, indexes[i]);
        return;
    }
    if (set->form == SEQ_INTSET_GAPS) {
        seq_gaps_gather(&set->gaps, set->least, indexes, count, members);
        return;
    }
    for (size_t size; count > 0; indexes += size, members += size, count -= size) {
        uint32_t bits[BATCH];
        size = SEQ_MIN(count, BATCH);
        for (size_t i = 0; i < size; i++) bits[i] = set->bits.starts[1] + indexes[i];
        set->bits.kernel->backward_many(&set->bits, 1, bits, size);
        for (size_t i = 0; i < size; i++) members[i] = member_at(set, indexes[i], bits[i]);
    }
}

static bool search_elias_fano(const seq_intset *set, uint64_t distance, uint32_t *index) {
    const seq_digits *bits = &set->bits;
    uint32_t bucket = (uint32_t)(distance >> set->lows.width);
    uint32_t start = bucket > 0 ? seq_digits_select(bits, 0, bucket - 1) + 1 : 0;
    start = SEQ_MIN(start, bits->length);
    uint32_t stop = start + seq_trailing_zeros(~seq_digits_bits_from(bits, start));
    if (stop > (start | 63)) stop = seq_digits_select(bits, 0, bucket);

    uint32_t end = SEQ_MIN(stop - bucket, set->count);
    uint32_t first = SEQ_MIN(start - bucket, end);
    uint64_t wanted = distance & set->lows.mask;
    while (first < end) {
        uint32_t middle = first + (end - first) / 2;
        uint64_t low = seq_packed_get(bits->pages, &set->lows, middle);
        if (low == wanted) {
            *index = middle;
            return true;
        }
        if (low < wanted)
            first = middle + 1;
        else
            end = middle;
    }
    *index = first;
    return false;
}

/* `value` is at most the last member. */
static bool search_array(const seq_intset *set, int64_t value, uint32_t *index) {
    *index = 0;
    for (uint32_t left = set->count; left > 1; left -= left / 2)
        *index += set->array[*index + left / 2 - 1] < value ? left / 2 : 0;
    return set->array[*index] == value;
}

bool seq_intset_search(const seq_intset *set, uint64_t distance, uint32_t *index) {
    if (set->array) return search_array(set, seq_advance(set->least, distance), index);
    if (set->form == SEQ_INTSET_ELIAS_FANO) return search_elias_fano(set, distance, index);
    if (set->form == SEQ_INTSET_GAPS) return seq_gaps_find(&set->gaps, distance, index);
    *index = seq_digits_rank(&set->bits, 1, (uint32_t)distance);
    return (seq_digits_bits_from(&set->bits, (uint32_t)distance) & 1) && *index < set->count;
}

/* The search ends between the two members' bits, which are most often in that word. */
uint32_t seq_intset_around(const seq_intset *set, int64_t value, int64_t bounds[2]) {
    uint32_t index = seq_intset_count_through(set, value) - 1;
    index = SEQ_MIN(index, set->count - 2);
    bool is_unary = set->form == SEQ_INTSET_ELIAS_FANO;
    if (!is_unary && set->form != SEQ_INTSET_BITMAP) {
        seq_intset_decode(set, index, 2, bounds);
        return index;
    }
    const seq_digits *bits = &set->bits;
    uint64_t high = seq_distance(set->least, value) >> set->lows.width;
    uint32_t between = (uint32_t)SEQ_MIN(high + 1 + (is_unary ? index : 0), bits->length);
    uint32_t word_at = between / 64 * 64;
    uint64_t word = seq_digits_bits_from(bits, word_at);
    uint64_t before = word & seq_low_mask(between % 64);
    bounds[0] =
        member_at(set, index,
                  before ? word_at + seq_bit_width(before) - 1 : seq_digits_select(bits, 1, index));
    bounds[1] = member_at(set, index + 1,
                          word != before ? word_at + seq_trailing_zeros(word ^ before)
                                         : seq_digits_select(bits, 1, index + 1));
    return index;
}

void seq_intset_close_up(const seq_intset *set, seq_patch *patch, uint32_t first, uint32_t end) {
    if (set->form == SEQ_INTSET_RANGE) return;
    bool is_unary = set->form == SEQ_INTSET_ELIAS_FANO;
    unsigned width = set->lows.width;
    uint64_t distance = seq_distance(set->least, seq_intset_select(set, first - 1));
    for (uint32_t index = first; index < end; index++) {
        distance++;
        seq_patch_set(patch, (seq_field){set->lows.offset * 8 + (uint64_t)index * width, width},
                      distance);
        seq_bitmap_move_down(&set->bits, patch, index,
                             (uint32_t)(distance >> width) + (is_unary ? index : 0));
    }
}

const char *seq_intset_check(const seq_intset *set) {
    if (set->form == SEQ_INTSET_RANGE || set->array) return NULL;
    const char *broken = set->form == SEQ_INTSET_GAPS ? NULL : seq_digits_check(&set->bits);
    if (broken) return broken;
    int64_t previous = set->least;
    for (uint32_t first = 0; first < set->count; first += BATCH) {
        int64_t members[BATCH];
        uint32_t count = SEQ_MIN(set->count - first, BATCH);
        seq_intset_decode(set, first, count, members);
        for (uint32_t i = 0; i < count; previous = members[i++])
            if (first + i == 0 ? members[i] != previous : members[i] <= previous)
                return "a set's members do not ascend from its least";
    }
    bool ends_in_place = set->form != SEQ_INTSET_ELIAS_FANO ||
                         seq_digits_select(&set->bits, 1, set->count - 1) == set->bits.length - 2;
    if (ends_in_place && seq_distance(set->least, previous) == set->span) return NULL;
    return "a set does not end at its greatest member";
}
