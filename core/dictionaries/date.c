#include "dictionaries/date.h"

/*
 *     spelling = (shown x 8 + zone) x 1024 + the zone's minutes
 *
 * `shown` is the precision, or before a Z 31 less the precision. So the numbers ascend as the
 * texts do.
 */
enum {
    SHOWN_SHIFT = 13,
    ZONE_SHIFT = 10,
    LAST_SHOWN = 31,
    MAX_ZONE_HOURS = 14,
    MAX_DIGITS = 9,
    DAYS_IN_400_YEARS = 146097,
    JANUARY_AND_FEBRUARY = 60 /* of the year 0 */
};

/* Precisions. Each digit of a fraction adds 1. */
enum {
    TO_THE_DAY,
    TO_THE_MINUTE,
    TO_THE_SECOND
};

enum {
    ZONE_NONE,
    ZONE_SPACE_PLUS,
    ZONE_SPACE_MINUS,
    ZONE_PLUS,
    ZONE_MINUS,
    ZONE_Z,
    ZONE_SMALL_Z
};

/* What the last digit counts, by precision. */
static const int64_t last_digit[] = {
    SEQ_DAY, 60 * SEQ_SECOND, SEQ_SECOND, 100000000, 10000000, 1000000,
    100000,  10000,           1000,       100,       10,       1};

static unsigned zone_of(unsigned spelling) {
    return spelling >> ZONE_SHIFT & 7;
}

static unsigned minutes_of(unsigned spelling) {
    return spelling % (1U << ZONE_SHIFT);
}

static unsigned precision_of(unsigned spelling) {
    unsigned shown = spelling >> SHOWN_SHIFT;
    return zone_of(spelling) >= ZONE_Z ? LAST_SHOWN - shown : shown;
}

bool seq_spelling_is_valid(int64_t spelling) {
    if (spelling <= 0 || spelling >> SHOWN_SHIFT > LAST_SHOWN) return spelling == 0;
    unsigned zone = zone_of((unsigned)spelling);
    unsigned precision = precision_of((unsigned)spelling);
    unsigned minutes = zone == ZONE_NONE || zone >= ZONE_Z ? 1 : (MAX_ZONE_HOURS + 1) * 60;
    return zone <= ZONE_SMALL_Z && minutes_of((unsigned)spelling) < minutes &&
           precision >= TO_THE_MINUTE && precision <= TO_THE_SECOND + MAX_DIGITS;
}

unsigned seq_date_digits(const seq_date *date) {
    unsigned precision = precision_of(date->spelling);
    return precision > TO_THE_SECOND ? precision - TO_THE_SECOND : 0;
}

int64_t seq_date_sorting_time(const seq_date *date) {
    if (zone_of(date->spelling) < ZONE_Z) return date->time;
    return date->time + last_digit[precision_of(date->spelling)] - 1;
}

int64_t seq_date_microseconds(const seq_date *date) {
    unsigned zone = zone_of(date->spelling);
    int64_t ahead = minutes_of(date->spelling) * last_digit[TO_THE_MINUTE];
    if (zone == ZONE_MINUS || zone == ZONE_SPACE_MINUS) ahead = -ahead;
    return date->day * (SEQ_DAY / 1000) + date->time / 1000 - ahead / 1000;
}

static unsigned spelling_of(unsigned precision, unsigned zone, unsigned minutes) {
    unsigned shown = zone >= ZONE_Z ? LAST_SHOWN - precision : precision;
    return shown << SHOWN_SHIFT | zone << ZONE_SHIFT | minutes;
}

void seq_date_undo_sorting(seq_date *date) {
    if (zone_of(date->spelling) >= ZONE_Z)
        date->time -= date->time % last_digit[precision_of(date->spelling)];
}

void seq_date_widen(seq_date *date) {
    unsigned precision = precision_of(date->spelling);
    uint32_t fraction = (uint32_t)(date->time % SEQ_SECOND);
    if (precision < TO_THE_SECOND ? date->time % last_digit[precision] == 0
                                  : fraction % (uint32_t)last_digit[precision] == 0)
        return;
    precision = TO_THE_SECOND;
    while (fraction % (uint32_t)last_digit[precision] != 0) precision += 3;
    date->spelling =
        spelling_of(precision, zone_of(date->spelling), minutes_of(date->spelling)) & 0x3ffff;
}

/* ---- The calendar. Its years start in March, so that a leap day comes last, and 400 years early,
 * so that nothing is negative. ---- */

static unsigned days_in_month(unsigned year, unsigned month) {
    if (month != 2) return 30 + ((month + month / 8) & 1);
    return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0) ? 29 : 28;
}

static int32_t day_number(unsigned year, unsigned month, unsigned day) {
    unsigned years = year + 400 - (month <= 2);
    unsigned months = month <= 2 ? month + 9 : month - 3;
    return (int32_t)(years * 365 + years / 4 - years / 100 + years / 400 + (153 * months + 2) / 5 +
                     day - 1 + JANUARY_AND_FEBRUARY - DAYS_IN_400_YEARS);
}

static void split_day(int32_t number, unsigned *year, unsigned *month, unsigned *day) {
    unsigned quarters = 4 * ((unsigned)number + DAYS_IN_400_YEARS - JANUARY_AND_FEBRUARY) + 3;
    unsigned in_century = quarters % DAYS_IN_400_YEARS | 3;
    unsigned in_year = in_century % 1461 / 4;
    unsigned months = (5 * in_year + 2) / 153;
    *day = in_year - (153 * months + 2) / 5 + 1;
    *month = months < 10 ? months + 3 : months - 9;
    *year = quarters / DAYS_IN_400_YEARS * 100 + in_century / 1461 + (months >= 10) - 400;
}

/* ---- Reading. Each function returns where the text goes on, or NULL. ---- */

static unsigned digit_at(const char *at) {
    return (unsigned)(unsigned char)*at - '0';
}

/* 100 or more unless both are digits. */
static unsigned two_digits(const char *at) {
    return digit_at(at) > 9 || digit_at(at + 1) > 9 ? 100 : 10 * digit_at(at) + digit_at(at + 1);
}

static const char *read_day(const char *at, seq_date *date) {
    unsigned century = two_digits(at);
    unsigned in_century = two_digits(at + 2);
    unsigned year = 100 * century + in_century;
    unsigned month = two_digits(at + 5);
    unsigned day = two_digits(at + 8);
    if (century > 99 || in_century > 99 || at[7] != '-' || month - 1 >= 12 ||
        day - 1 >= days_in_month(year, month))
        return NULL;
    date->day = day_number(year, month, day);
    return at + 10;
}

/* HH:MM */
static const char *read_minutes(const char *at, const char *end, unsigned last_hour,
                                unsigned *minutes) {
    if (end - at < 5 || at[2] != ':' || two_digits(at) > last_hour || two_digits(at + 3) > 59)
        return NULL;
    *minutes = 60 * two_digits(at) + two_digits(at + 3);
    return at + 5;
}

static const char *read_time(const char *at, const char *end, seq_date *date, unsigned *precision) {
    unsigned minutes;
    at = read_minutes(at, end, 24, &minutes);
    if (!at) return NULL;
    *precision = TO_THE_MINUTE;
    date->time = minutes * last_digit[TO_THE_MINUTE];
    if (end - at < 3 || *at != ':' || two_digits(at + 1) > 59) return at;
    *precision = TO_THE_SECOND;
    date->time += two_digits(at + 1) * SEQ_SECOND;
    at += 3;
    if (end - at < 2 || *at != '.' || digit_at(at + 1) > 9) return at;
    for (at++; at < end && digit_at(at) <= 9; at++) {
        if (*precision < TO_THE_SECOND + MAX_DIGITS)
            date->time += digit_at(at) * last_digit[++*precision];
        else
            date->irregular = true;
    }
    return at;
}

static const char *read_zone(const char *at, const char *end, unsigned *zone, unsigned *minutes) {
    if (at == end) return at;
    if (*at == 'Z' || *at == 'z') {
        *zone = *at == 'Z' ? ZONE_Z : ZONE_SMALL_Z;
        return at + 1;
    }
    *zone = *at == ' ' ? ZONE_SPACE_PLUS : ZONE_PLUS;
    at += *at == ' ';
    if (at == end || (*at != '+' && *at != '-')) return NULL;
    *zone += *at == '-';
    return read_minutes(at + 1, end, MAX_ZONE_HOURS, minutes);
}

bool seq_date_parse(seq_text text, seq_date *date) {
    if (text.size < 5) return false;
    const char *at = text.bytes;
    const char *end = at + text.size;
    bool has_day = text.size >= 10 && at[4] == '-';
    *date = (seq_date){.irregular = !has_day};
    if (has_day) {
        at = read_day(at, date);
        if (!at || at == end) return at != NULL;
        if (*at != ' ' && *at != 'T') return false;
        date->has_t = *at++ == 'T';
    }
    unsigned precision = TO_THE_DAY;
    unsigned zone = ZONE_NONE;
    unsigned minutes = 0;
    at = read_time(at, end, date, &precision);
    if (!at || read_zone(at, end, &zone, &minutes) != end || date->time > SEQ_DAY) return false;
    if (date->time == SEQ_DAY) date->irregular = true;
    date->spelling = spelling_of(precision, zone, minutes) & 0x3ffff;
    return true;
}

/* ---- Writing ---- */

static void put_two(char *at, unsigned number) {
    at[0] = (char)('0' + number / 10);
    at[1] = (char)('0' + number % 10);
}

/* A mark, and HH:MM. */
static char *put_minutes(char *at, char mark, unsigned minutes) {
    at[0] = mark;
    put_two(at + 1, minutes / 60);
    at[3] = ':';
    put_two(at + 4, minutes % 60);
    return at + 6;
}

static char *put_time(char *at, const seq_date *date) {
    unsigned seconds = (unsigned)(date->time / SEQ_SECOND);
    unsigned precision = precision_of(date->spelling);
    at = put_minutes(at, date->has_t ? 'T' : ' ', seconds / 60);
    if (precision == TO_THE_MINUTE) return at;
    at[0] = ':';
    put_two(at + 1, seconds % 60);
    if (precision == TO_THE_SECOND) return at + 3;
    at[3] = '.';
    unsigned fraction = (unsigned)(date->time % SEQ_SECOND);
    at[4] = (char)('0' + fraction / 100000000);
    for (char *pair = at + 11; pair > at + 4; pair -= 2, fraction /= 100)
        put_two(pair, fraction % 100);
    return at + 4 + (precision - TO_THE_SECOND);
}

static char *put_zone(char *at, unsigned spelling) {
    unsigned zone = zone_of(spelling);
    if (zone == ZONE_NONE) return at;
    if (zone >= ZONE_Z) {
        *at = zone == ZONE_Z ? 'Z' : 'z';
        return at + 1;
    }
    if (zone < ZONE_PLUS) *at++ = ' ';
    bool ahead = zone == ZONE_PLUS || zone == ZONE_SPACE_PLUS;
    return put_minutes(at, ahead ? '+' : '-', minutes_of(spelling));
}

size_t seq_date_format(const seq_date *date, char out[SEQ_DATE_BYTES]) {
    unsigned year;
    unsigned month;
    unsigned day;
    split_day(date->day, &year, &month, &day);
    put_two(out, year / 100);
    put_two(out + 2, year % 100);
    put_two(out + 5, month);
    put_two(out + 8, day);
    out[4] = out[7] = '-';
    if (!seq_date_has_time(date)) return 10;
    return (size_t)(put_zone(put_time(out + 10, date), date->spelling) - out);
}
