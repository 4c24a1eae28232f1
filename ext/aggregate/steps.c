#include "aggregate/steps.h"

enum {
    LONGEST_SOUGHT_PREFIX = 64,
    DAYS_BEFORE_1970 = 719528,
    MICROSECONDS = 1000000,
    /* SQLite rounds times to milliseconds, so the last of a step may count as the next step's. */
    ROUNDED_MICROSECONDS = 1000
};

bool cut_to_prefix(seq_text *text, int64_t characters) {
    const uint8_t *bytes = (const uint8_t *)text->bytes;
    /* From SQLite 3.54, stray continuation bytes in a row are one character. */
    uint8_t least_lead = sqlite3_libversion_number() < 3054000 ? 0xc0 : 0x80;
    size_t size = 0;
    for (; characters > 0 && size < text->size && bytes[size] != 0; characters--)
        if (bytes[size++] >= least_lead)
            while (size < text->size && (bytes[size] & 0xc0) == 0x80) size++;
    text->size = size;
    return characters == 0;
}

/* Where a date lies among the steps of time since 1970. */
typedef struct time_step {
    seq_date date;
    int64_t number;
    int64_t before, after; /* microseconds of the step, on either side of the date */
} time_step;

static bool find_time_step(seq_text text, int64_t seconds, time_step *found) {
    if (!seq_date_parse(text, &found->date) || found->date.irregular) return false;
    int64_t size = SEQ_MIN(seconds, INT64_MAX / MICROSECONDS) * MICROSECONDS;
    int64_t time = seq_date_microseconds(&found->date) - DAYS_BEFORE_1970 * (SEQ_DAY / 1000);
    found->number = time / size;
    found->before = time % size;
    found->after = size - ROUNDED_MICROSECONDS - found->before;
    return time >= 0 && found->after >= 0;
}

cell step_of(step_kind kind, int64_t step, cell value) {
    if (kind == STEP_QUOTIENT && value.type == CELL_INTEGER &&
        (uint64_t)value.integer < STEPPED_INTEGERS)
        return integer_cell(value.integer / step);
    if (value.type != CELL_TEXT) return value;
    seq_text text = cell_text(&value);
    time_step found;
    if (kind == STEP_SECONDS && find_time_step(text, step, &found))
        return integer_cell(found.number);
    if (kind == STEP_PREFIX) cut_to_prefix(&text, step);
    return text_cell(text);
}

range run_of_quotient(int64_t raw, int64_t divisor) {
    int64_t base = raw - raw % divisor;
    return (range){base > 0 ? base : SEQ_MAX(base, INT64_MIN + divisor - 1) - (divisor - 1),
                   base < 0 ? base : SEQ_MIN(base, INT64_MAX - divisor + 1) + (divisor - 1)};
}

/* Only after an ASCII character is it sure that every word which starts so has that prefix. */
range run_of_prefix(segment *seg, size_t column, int64_t raw, int64_t characters) {
    char bytes[LONGEST_SOUGHT_PREFIX];
    seq_text prefix = segment_word(seg, column, raw);
    range run = {raw, raw};
    if (!cut_to_prefix(&prefix, characters) || prefix.size == 0 || prefix.size > sizeof bytes ||
        (uint8_t)prefix.bytes[prefix.size - 1] >= 0x7f)
        return run;
    cell bound = text_cell((seq_text){memcpy(bytes, prefix.bytes, prefix.size), prefix.size});
    segment_raw_bound(seg, column, &bound, false, &run.first);
    bytes[prefix.size - 1]++;
    segment_raw_bound(seg, column, &bound, false, &run.last);
    run.last--;
    return run;
}

bool segment_dates_share_zone(segment *seg, size_t column) {
    const seq_vocabulary *words = segment_vocabulary(seg, column);
    if (!words || !words->dates) return false;
    bool share_zone = seq_dates_share_zone(words->dates);
    return core_ok(seg->conn, seq_pages_status(&words->container->pages), NULL) && share_zone;
}

range run_of_seconds(segment *seg, size_t column, int64_t raw, int64_t seconds) {
    time_step found;
    if (!find_time_step(segment_word(seg, column, raw), seconds, &found)) return (range){raw, raw};
    const int64_t day = SEQ_DAY / 1000;
    int64_t time = found.date.time / 1000;
    const seq_vocabulary *words = segment_vocabulary(seg, column);
    if (!words) return (range){raw, raw};
    seq_stretch ids =
        seq_dates_of_day(words->dates, &found.date, SEQ_MAX(time - found.before, 0) * 1000,
                         SEQ_MIN(time + SEQ_MIN(found.after, day), day - 1) * 1000);
    core_ok(seg->conn, seq_pages_status(&words->container->pages), NULL);
    return (range){ids.first, (int64_t)ids.end - 1};
}
