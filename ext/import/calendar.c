#include "import/calendar.h"

#include <string.h>

#include "dictionaries/date.h"
#include "import/phrase.h"

enum {
    EARLIEST_SHORT_YEAR = 69, /* as in POSIX */
    MAX_FRACTION_DIGITS = 18
};

/* ---- Days ---- */

static bool take_month_name(csv_phrase *in, csv_date *date) {
    static const char *const names[][2] = {{"jan", "uary"}, {"feb", "ruary"}, {"mar", "ch"},
                                           {"apr", "il"},   {"may", ""},      {"jun", "e"},
                                           {"jul", "y"},    {"aug", "ust"},   {"sep", "tember"},
                                           {"oct", "ober"}, {"nov", "ember"}, {"dec", "ember"}};
    for (int month = 1; month <= 12 && !csv_at_digit(in); month++) {
        if (!csv_take(in, names[month - 1][0])) continue;
        if (!csv_take(in, names[month - 1][1]) && month == 9) csv_take(in, "t");
        csv_take(in, ".");
        date->month = month;
        return date->has_order = true;
    }
    return false;
}

static bool take_year(csv_phrase *in, csv_date *date) {
    int digits = csv_take_digits(in, 4, &date->year);
    date->is_short = digits == 2;
    if (date->is_short) date->year += date->year < EARLIEST_SHORT_YEAR ? 2000 : 1900;
    return digits == 2 || digits == 4;
}

static bool take_day(csv_phrase *in, csv_date *date) {
    if (take_month_name(in, date))
        return csv_take_space(in) && csv_take_digits(in, 2, &date->day) > 0 &&
               (csv_take(in, ","), csv_take_space(in)) && take_year(in, date);
    int digits = csv_take_digits(in, 4, &date->day);
    if (digits == 0 || digits == 3 || in->next == in->end || !strchr("/.- ", *in->next))
        return false;
    const char joint[] = {*in->next++, 0};
    bool is_named = take_month_name(in, date);
    int month_digits = is_named ? 2 : csv_take_digits(in, 2, &date->month);
    if (month_digits == 0 || (*joint == ' ' && !is_named) || !csv_take(in, joint)) return false;
    if (digits == 4) {
        date->year = date->day;
        date->has_order = true;
        return csv_take_digits(in, 2, &date->day) > 0;
    }
    /* 1.2.10 is more likely a version. */
    return take_year(in, date) &&
           (!date->is_short || is_named || *joint == '/' || digits + month_digits == 4);
}

/* ---- Times ---- */

static bool take_half_of_day(csv_phrase *in, csv_date *date) {
    csv_phrase rest = *in;
    csv_take_space(&rest);
    bool late = csv_take(&rest, "pm") || csv_take(&rest, "p.m.");
    if (!late && !csv_take(&rest, "am") && !csv_take(&rest, "a.m.")) return true;
    *in = rest;
    if (date->hour > 12) return false;
    date->hour = date->hour % 12 + 12 * late;
    return true;
}

static bool take_zone(csv_phrase *in, csv_date *date) {
    csv_take_space(in);
    if (csv_take(in, "z") || csv_take(in, "utc") || csv_take(in, "gmt")) date->zone = 'Z';
    if (!csv_take(in, "+") && !csv_take(in, "-")) return true;
    date->zone = in->next[-1];
    if (csv_take_digits(in, 2, &date->zone_hours) == 0) return false;
    return in->next == in->end ||
           (csv_take(in, ":"), csv_take_digits(in, 2, &date->zone_minutes) == 2);
}

static bool take_time(csv_phrase *in, csv_date *date) {
    date->has_time = true;
    date->has_t = csv_take(in, "t");
    if (!date->has_t && !(csv_take(in, ","), csv_take_space(in))) return false;
    while (csv_take_space(in)) continue;
    if (csv_take_digits(in, 2, &date->hour) == 0 || !csv_take(in, ":") ||
        csv_take_digits(in, 2, &date->minute) < 2)
        return false;
    date->has_seconds = csv_take(in, ":");
    if (date->has_seconds && csv_take_digits(in, 2, &date->second) < 2) return false;
    if (date->has_seconds && (csv_take(in, ".") || csv_take(in, ","))) {
        date->fraction.bytes = in->next;
        for (; csv_at_digit(in); in->next++) date->fraction.size++;
        if (date->fraction.size == 0 || date->fraction.size > MAX_FRACTION_DIGITS) return false;
    }
    return take_half_of_day(in, date) && take_zone(in, date);
}

bool csv_date_parse(seq_text text, csv_date *date) {
    csv_phrase in = csv_phrase_of(text);
    *date = (csv_date){0};
    return take_day(&in, date) && (in.next == in.end || take_time(&in, date)) && in.next == in.end;
}

/* ---- Writing ---- */

/* Two digits, after `joint` unless that is 0. */
static char *put_pair(char *out, char joint, int number) {
    if (joint) *out++ = joint;
    *out++ = (char)('0' + number / 10);
    *out++ = (char)('0' + number % 10);
    return out;
}

static char *put_time(char *out, const csv_date *date) {
    out = put_pair(put_pair(out, date->has_t ? 'T' : ' ', date->hour), ':', date->minute);
    if (date->has_seconds) out = put_pair(out, ':', date->second);
    if (date->fraction.size > 0) {
        *out++ = '.';
        out = (char *)memcpy(out, date->fraction.bytes, date->fraction.size) + date->fraction.size;
    }
    if (date->zone == 'Z')
        *out++ = 'Z';
    else if (date->zone)
        out = put_pair(put_pair(out, date->zone, date->zone_hours), ':', date->zone_minutes);
    return out;
}

size_t csv_date_write(const csv_date *date, csv_order order, char out[CSV_DATE_BYTES]) {
    bool swaps = order == CSV_MDY && !date->has_order;
    char *end = put_pair(put_pair(out, 0, date->year / 100), 0, date->year % 100);
    end = put_pair(end, '-', swaps ? date->day : date->month);
    end = put_pair(end, '-', swaps ? date->month : date->day);
    if (date->has_time) end = put_time(end, date);
    size_t size = (size_t)(end - out);
    return seq_is_date((seq_text){out, size}) ? size : 0;
}
