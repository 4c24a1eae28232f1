#include "dictionaries/dates.h"

#include "runtime/env.h"

#define MAX_TICKS ((int64_t)1 << 62)

enum {
    MAX_DIGITS = 9,
    SPELLING_BITS = 18,
    SPELLING_MASK = (1 << SPELLING_BITS) - 1
};

/* ---- Dates and ticks ---- */

static seq_clock clock_of(int32_t first_day, unsigned digits, seq_separators separators) {
    int64_t nanoseconds = SEQ_SECOND;
    for (unsigned i = 0; i < digits; i++) nanoseconds /= 10;
    return (seq_clock){first_day, digits, separators, nanoseconds, SEQ_DAY / nanoseconds};
}

/* Where both separators occur, each day passes twice: with a space, and then with a T. */
static bool days_pass_twice(const seq_clock *clock) {
    return clock->separators == SEQ_BOTH_SEPARATORS;
}

static int64_t days_covered(const seq_clock *clock) {
    return MAX_TICKS / clock->per_day >> days_pass_twice(clock);
}

/* Whether the date has a place on the clock. */
static bool clock_has(const seq_clock *clock, const seq_date *date) {
    return !date->irregular && date->day >= clock->first_day &&
           date->day - clock->first_day < days_covered(clock) &&
           (!seq_date_has_time(date) || days_pass_twice(clock) ||
            date->has_t == (clock->separators == SEQ_ONLY_TS));
}

static int64_t date_tick(const seq_clock *clock, const seq_date *date) {
    int64_t passes = date->day - clock->first_day;
    if (days_pass_twice(clock)) passes = 2 * passes + date->has_t;
    return passes * clock->per_day + seq_date_sorting_time(date) / clock->nanoseconds;
}

/* It gives the sorting time. An entry that is no date counts as damage, and gives false. */
static bool date_of_entry(const seq_dates *dates, seq_tick entry, seq_date *date) {
    const seq_clock *clock = &dates->clock;
    int64_t passes = entry.tick / clock->per_day;
    int64_t day = clock->first_day + (days_pass_twice(clock) ? passes / 2 : passes);
    if (entry.tick < 0 || day >= SEQ_DATE_DAYS || !seq_spelling_is_valid(entry.remark)) {
        seq_pages_fail(&dates->ticks.container->pages, SEQ_CORRUPT);
        return false;
    }
    bool has_t = days_pass_twice(clock) ? passes % 2 == 1 : clock->separators == SEQ_ONLY_TS;
    *date = (seq_date){.time = entry.tick % clock->per_day * clock->nanoseconds,
                       .day = (int32_t)day,
                       .spelling = (unsigned)entry.remark & SPELLING_MASK,
                       .has_t = has_t};
    return true;
}

/* Its size, or 0. */
static size_t write_entry(const seq_dates *dates, seq_tick entry, char text[SEQ_DATE_BYTES]) {
    seq_date date;
    return date_of_entry(dates, entry, &date) ? seq_date_format(&date, text) : 0;
}

/* ---- Building ---- */

/* What some dates ask of a clock. Zeroed, it has seen none. */
typedef struct date_survey {
    int32_t first_day, end_day;
    unsigned digits;
    bool separators[2]; /* whether a space occurs, and a T */
} date_survey;

static void survey_date(date_survey *survey, const seq_date *date) {
    if (survey->end_day == 0 || date->day < survey->first_day) survey->first_day = date->day;
    survey->end_day = SEQ_MAX(survey->end_day, date->day + 1);
    unsigned digits = seq_date_digits(date);
    survey->digits = SEQ_MAX(survey->digits, digits);
    if (seq_date_has_time(date)) survey->separators[date->has_t] = true;
}

static seq_clock clock_for(const date_survey *survey) {
    seq_separators with_t = survey->separators[0] ? SEQ_BOTH_SEPARATORS : SEQ_ONLY_TS;
    return clock_of(survey->first_day, survey->digits,
                    survey->separators[1] ? with_t : SEQ_ONLY_SPACES);
}

static void write_clock(seq_writer *writer, const seq_clock *clock) {
    seq_write_number(writer, (uint64_t)clock->first_day);
    seq_write_number(writer, clock->digits);
    seq_write_number(writer, clock->separators);
}

/* `entries` are each a number in `ticks`, and a spelling. */
static void write_dates(seq_writer *writer, const seq_clock *clock, const int64_t *ticks,
                        seq_alphabet *entries) {
    int64_t *spellings = seq_writer_scratch(writer, entries->size, sizeof *spellings);
    if (!spellings) return;
    for (uint32_t i = 0; i < entries->size; i++) {
        spellings[i] = entries->values[i] & SPELLING_MASK;
        entries->values[i] = ticks[entries->values[i] >> SPELLING_BITS];
    }
    write_clock(writer, clock);
    seq_ticks_write(writer, entries->values, spellings, entries->size);
    seq_free(writer->env, spellings);
}

/* Numbers the pairs of a tick and a spelling, given the ticks' own numbers. `ids` is scratch. */
static seq_status find_entries(const seq_env *env, const seq_date *dates, uint32_t count,
                               int64_t *ids, seq_alphabet *ticks, seq_alphabet *entries) {
    *entries = (seq_alphabet){.size = ticks->size,
                              .values = seq_allocate(env, ticks->size, sizeof *entries->values)};
    if (!entries->values) return SEQ_NOMEM;
    for (uint32_t i = 0; i < count; i++)
        entries->values[ticks->symbols[i]] = ids[i] =
            (int64_t)ticks->symbols[i] << SPELLING_BITS | dates[i].spelling;
    uint32_t agree = 0;
    while (agree < count && entries->values[ticks->symbols[agree]] == ids[agree]) agree++;
    if (agree < count) { /* some tick has two spellings */
        seq_alphabet_free(env, entries);
        return seq_alphabet_find(env, ids, count, entries);
    }
    entries->symbols = ticks->symbols;
    ticks->symbols = NULL;
    return SEQ_OK;
}

seq_status seq_dates_build(const seq_env *env, const seq_date *dates, uint32_t count, int64_t *ids,
                           seq_blob *blob) {
    date_survey survey = {0};
    for (uint32_t i = 0; i < count; i++) survey_date(&survey, &dates[i]);
    *blob = (seq_blob){0};
    seq_clock clock = clock_for(&survey);
    if (survey.end_day - survey.first_day > days_covered(&clock)) return SEQ_RANGE;
    for (uint32_t i = 0; i < count; i++) ids[i] = date_tick(&clock, &dates[i]);
    seq_writer writer = seq_writer_start(env);
    seq_alphabet ticks;
    seq_alphabet entries = {0};
    seq_status status = seq_alphabet_find(env, ids, count, &ticks);
    if (status == SEQ_OK) status = find_entries(env, dates, count, ids, &ticks, &entries);
    seq_writer_note(&writer, status);
    if (status == SEQ_OK) {
        for (uint32_t i = 0; i < count; i++) ids[i] = entries.symbols[i];
        write_dates(&writer, &clock, ticks.values, &entries);
    }
    seq_alphabet_free(env, &ticks);
    seq_alphabet_free(env, &entries);
    return seq_writer_finish(&writer, SEQ_KIND_DATES, blob);
}

/* ---- Queries ---- */

void seq_dates_parse(seq_parser *parser, seq_dates *dates) {
    int32_t first_day = (int32_t)seq_parse_number(parser, SEQ_DATE_DAYS - 1);
    unsigned digits = seq_parse_number(parser, MAX_DIGITS);
    dates->clock =
        clock_of(first_day, digits, (seq_separators)seq_parse_number(parser, SEQ_BOTH_SEPARATORS));
    seq_ticks_parse(parser, &dates->ticks);
}

seq_text seq_dates_get(seq_dates *dates, uint64_t id) {
    if (dates->size == 0 || id != dates->id) {
        dates->id = id;
        dates->size = write_entry(dates, seq_ticks_get(&dates->ticks, id), dates->text);
        if (dates->ticks.container->pages.status != SEQ_OK) dates->size = 0;
    }
    return (seq_text){dates->text, dates->size};
}

bool seq_dates_find(const seq_dates *dates, seq_text word, uint32_t *id) {
    uint32_t end = dates->ticks.count;
    seq_date date;
    *id = 0;
    if (seq_date_parse(word, &date) && clock_has(&dates->clock, &date))
        seq_ticks_find(&dates->ticks, date_tick(&dates->clock, &date), id, &end);
    while (*id < end) {
        uint32_t middle = *id + (end - *id) / 2;
        char text[SEQ_DATE_BYTES];
        size_t size = write_entry(dates, seq_ticks_peek(&dates->ticks, middle), text);
        int order = seq_text_compare((seq_text){text, size}, word);
        if (order > 0)
            end = middle;
        else
            *id = middle + (order < 0);
        if (order == 0) return true;
    }
    return false;
}

bool seq_dates_read(seq_dates *dates, uint64_t id, seq_date *date) {
    if (!date_of_entry(dates, seq_ticks_get(&dates->ticks, id), date)) return false;
    seq_date_undo_sorting(date);
    return true;
}

bool seq_dates_spelling(const seq_dates *dates, uint32_t number, seq_date *midnight) {
    const seq_sequence *spellings = dates->ticks.remarks;
    int64_t spelling =
        spellings ? seq_intset_get(spellings->dictionary, number) : dates->ticks.sole_remark;
    *midnight = (seq_date){.spelling = (unsigned)spelling & SPELLING_MASK,
                           .has_t = spelling != 0 && dates->clock.separators == SEQ_ONLY_TS};
    return seq_spelling_is_valid(spelling);
}

bool seq_dates_share_zone(const seq_dates *dates) {
    int64_t zone = 0;
    for (uint32_t i = 0; i < seq_dates_spelling_count(dates); i++) {
        seq_date midnight;
        if (!seq_dates_spelling(dates, i, &midnight)) return false;
        if (i == 0) zone = seq_date_microseconds(&midnight);
        if (seq_date_microseconds(&midnight) != zone ||
            seq_date_sorting_time(&midnight) >= SEQ_SECOND)
            return false;
    }
    return true;
}

seq_stretch seq_dates_of_day(const seq_dates *dates, const seq_date *date, int64_t least,
                             int64_t greatest) {
    const seq_clock *clock = &dates->clock;
    if (!clock_has(clock, date)) return (seq_stretch){0};
    int64_t midnight = date_tick(clock, date) / clock->per_day * clock->per_day;
    uint32_t first, end, other;
    seq_ticks_find(&dates->ticks, midnight + (least + clock->nanoseconds - 1) / clock->nanoseconds,
                   &first, &other);
    seq_ticks_find(&dates->ticks, midnight + greatest / clock->nanoseconds, &other, &end);
    return (seq_stretch){first, SEQ_MAX(first, end)};
}

const char *seq_dates_audit(seq_dates *dates, const seq_erased *erased) {
    seq_ticks *ticks = &dates->ticks;
    const char *broken = seq_ticks_check(ticks);
    for (uint32_t id = 0; id < ticks->count && !broken; id++) {
        seq_date date;
        if (seq_erased_has(erased, id)) continue;
        if (!seq_container_proceed(ticks->container, id) ||
            !seq_date_parse(seq_dates_get(dates, id), &date) || !clock_has(&dates->clock, &date) ||
            date_tick(&dates->clock, &date) != seq_ticks_get(ticks, id).tick)
            broken = "a date is not at its own tick";
    }
    return broken;
}

/* The first day becomes that of the first tick again. Each end may move out by half of the days
 * that the clock has to spare. */
void seq_dates_copy(seq_writer *writer, seq_dates *dates, const seq_erased *erased) {
    seq_clock clock = dates->clock;
    int64_t day = clock.per_day << days_pass_twice(&clock);
    int64_t used = SEQ_MIN(SEQ_MAX(dates->ticks.greatest, 0) / day + 1, days_covered(&clock));
    int64_t spare = (days_covered(&clock) - used) / 2;
    seq_tick_scale scale = {-SEQ_MIN(spare, clock.first_day) * day,
                            SEQ_MIN(used + spare, SEQ_DATE_DAYS - clock.first_day) * day - 1,
                            (uint64_t)clock.first_day * (uint64_t)day};
    int64_t *ticks = seq_ticks_without(writer, &dates->ticks, erased, scale);
    if (!ticks) return;
    int64_t shift = ticks[0] / day - (ticks[0] % day < 0);
    for (uint32_t id = 0; id < dates->ticks.count; id++) ticks[id] -= shift * day;
    clock.first_day += (int32_t)shift;
    write_clock(writer, &clock);
    seq_ticks_write_copy(writer, ticks, dates->ticks.count);
}
