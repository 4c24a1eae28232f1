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
    for (int month = 1; month <= 12 && !reader_at_digit(in); month++) {
        if (!csv_take(in, names[month - 1][0])) continue;
        if (!csv_take(in, names[month - 1][1]) && month == 9) csv_take(in, "t");
        csv_take(in, ".");
        date->parts[1] = month;
        return date->is_named = true;
    }
    return false;
}

static bool take_year(csv_phrase *in, csv_date *date) {
    int digits = csv_take_digits(in, 4, &date->parts[2]);
    date->is_short = digits == 2;
    date->year_trails |= digits == 4;
    return digits == 2 || digits == 4;
}

/* 1.2.10 and 2020.1.3 are more likely versions. */
static bool take_day(csv_phrase *in, csv_date *date) {
    if ((date->year_trails = take_month_name(in, date)))
        return csv_take_space(in) && csv_take_digits(in, 2, &date->parts[0]) > 0 &&
               (csv_take(in, ","), csv_take_space(in)) && take_year(in, date);
    int digits = csv_take_digits(in, 4, &date->parts[0]);
    if (digits == 0 || digits == 3 || in->next == in->end || !strchr("/.- ", *in->next))
        return false;
    const char joint[] = {*in->next++, 0};
    int month_digits = take_month_name(in, date) ? 2 : csv_take_digits(in, 2, &date->parts[1]);
    if (month_digits == 0 || (*joint == ' ' && !date->is_named) || !csv_take(in, joint))
        return false;
    if ((date->year_leads = digits == 4)) {
        int day_digits = csv_take_digits(in, 2, &date->parts[2]);
        return day_digits > 0 &&
               (*joint != '.' || month_digits + day_digits == 4 || in->next < in->end);
    }
    date->year_trails = digits == 1;
    return take_year(in, date) &&
           (!date->is_short || date->is_named || *joint == '/' || digits + month_digits == 4);
}

/* ---- Times, which are rewritten as they are read. Each function returns NULL if there is none.
 * ---- */

/* Two digits, after `joint` unless that is 0. */
static char *put_pair(char *out, char joint, int number) {
    if (joint) *out++ = joint;
    *out++ = (char)('0' + number / 10);
    *out++ = (char)('0' + number % 10);
    return out;
}

static char *copy_pair(csv_phrase *in, char *out, char joint, int fewest_digits) {
    int number;
    return out && csv_take_digits(in, 2, &number) >= fewest_digits ? put_pair(out, joint, number)
                                                                   : NULL;
}

static char *copy_zone(csv_phrase *in, char *out) {
    csv_take_space(in);
    bool is_universal = csv_take_any(in, "z|utc|gmt");
    if (!csv_take_any(in, "+|-")) return is_universal ? (*out = 'Z', out + 1) : out;
    out = copy_pair(in, out, in->next[-1], 1);
    if (out && in->next == in->end) return put_pair(out, ':', 0);
    return csv_take(in, ":"), copy_pair(in, out, ':', 2);
}

static char *copy_time(csv_phrase *in, char *start) {
    int hour;
    *start = csv_take(in, "t") ? 'T' : ' ';
    if (*start == ' ' && !(csv_take(in, ","), csv_take_space(in))) return NULL;
    while (csv_take_space(in)) continue;
    if (csv_take_digits(in, 2, &hour) == 0 || !csv_take(in, ":")) return NULL;
    char *out = copy_pair(in, start + strlen(" 14"), ':', 2);
    if (csv_take(in, ":") && (out = copy_pair(in, out, ':', 2)) && csv_take_any(in, ".|,"))
        *out++ = '.';
    for (int i = 0; out && i < MAX_FRACTION_DIGITS && reader_at_digit(in); i++)
        *out++ = *in->next++;
    csv_take_space(in);
    bool is_late = csv_take_any(in, "pm|p.m.");
    if (is_late || csv_take_any(in, "am|a.m.")) hour = hour > 12 ? 99 : hour % 12 + 12 * is_late;
    put_pair(start + 1, 0, hour);
    return out ? copy_zone(in, out) : NULL;
}

bool csv_date_parse(seq_text text, csv_date *date) {
    csv_phrase in = csv_phrase_of(text);
    *date = (csv_date){0};
    if (!take_day(&in, date) || (in.next < in.end && !copy_time(&in, date->time))) return false;
    date->orders = date->year_trails && !date->is_named ? CSV_DMY | CSV_MDY : CSV_ORDERS;
    return in.next == in.end;
}

size_t csv_date_write(const csv_date *date, unsigned order, char out[CSV_DATE_BYTES]) {
    bool year_leads = date->year_leads || (order == CSV_YMD && !date->year_trails);
    bool swaps = order == CSV_MDY && !date->is_named && !year_leads;
    int year = date->parts[year_leads ? 0 : 2];
    if (date->is_short) year += year < EARLIEST_SHORT_YEAR ? 2000 : 1900;
    char *end = put_pair(put_pair(out, 0, year / 100), 0, year % 100);
    end = put_pair(end, '-', date->parts[!swaps]);
    end = put_pair(end, '-', date->parts[year_leads ? 2 : swaps]);
    memcpy(end, date->time, sizeof date->time);
    size_t size = strlen(out);
    return seq_is_date((seq_text){out, size}) ? size : 0;
}
