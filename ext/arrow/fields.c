#include "arrow/fields.h"

enum {
    DAY_OF_1970 = 719528
};

static int64_t zone_ahead(const seq_date *date) {
    return -1000 * seq_date_microseconds(&(seq_date){.spelling = date->spelling});
}

/* ---- Reading the list ---- */

static bool read_string(json_reader *json, size_t index, json_item *item) {
    return json_element(json, index) && json_value(json, item) && item->type == JSON_STRING;
}

static bool read_field_type(arrow_field *field, seq_text name) {
    static const struct {
        const char *name;
        cell_type type;
        int64_t unit;
    } types[] = {
        {"integer", CELL_INTEGER, 0}, {"real", CELL_REAL, 0},      {"text", CELL_TEXT, 0},
        {"blob", CELL_BLOB, 0},       {"day", CELL_TEXT, SEQ_DAY}, {"s", CELL_TEXT, SEQ_SECOND},
        {"ms", CELL_TEXT, 1000000},   {"us", CELL_TEXT, 1000},     {"ns", CELL_TEXT, 1}};
    for (size_t i = 0; i < SEQ_COUNT_OF(types); i++) {
        if (!seq_text_is(name, types[i].name)) continue;
        field->type = types[i].type;
        field->unit = types[i].unit;
        return true;
    }
    return false;
}

static bool read_field(json_reader *json, arrow_field *field) {
    json_item item;
    if (!json_value(json, &item) || !json_starts_with(&item, '[') || !read_string(json, 0, &item) ||
        memchr(item.text.bytes, 0, item.text.size))
        return false;
    field->name = format_text(json->conn, "%.*s", (int)item.text.size, item.text.bytes);
    if (!read_string(json, 1, &item) || !read_field_type(field, item.text)) return false;
    if (field->unit == 0) return !json_element(json, 2);
    if (!read_string(json, 2, &item) || !seq_date_parse(item.text, &field->spelling)) return false;
    field->per_day = SEQ_DAY / field->unit;
    field->zone = zone_ahead(&field->spelling);
    bool has_day = item.text.bytes[2] != ':';
    return (has_day ? !field->spelling.irregular : field->zone == 0) && !json_element(json, 3);
}

bool arrow_fields_read(json_reader *json, arrow_fields *fields) {
    json_item item;
    bool is_good = json_value(json, &item) && json_starts_with(&item, '[');
    while (is_good && json_element(json, fields->count)) {
        arrow_field *items = grow_zeroed(json->conn, fields->items, &fields->capacity,
                                         fields->count + 1, sizeof *items);
        if (!items) return false;
        fields->items = items;
        is_good = read_field(json, &items[fields->count++]);
    }
    if (!is_good || fields->count == 0)
        fail(json->conn, SQLITE_ERROR,
             "fields must be a JSON array of [name, type] or [name, unit, spelling]");
    return !failed(json->conn);
}

void arrow_fields_free(arrow_fields *fields) {
    for (size_t i = 0; i < fields->count; i++) sqlite3_free(fields->items[i].name);
    sqlite3_free(fields->items);
    *fields = (arrow_fields){0};
}

/* ---- Dates. A spelling that is irregular has no day. ---- */

bool arrow_count_of_date(const arrow_field *field, const seq_date *date, int64_t *count) {
    const seq_date *wanted = &field->spelling;
    if (date->irregular != wanted->irregular ||
        (date->irregular && (date->day > 0 || date->time == SEQ_DAY)) ||
        (date->spelling != wanted->spelling && zone_ahead(date) != field->zone))
        return false;
    int64_t days = date->irregular ? 0 : date->day - DAY_OF_1970;
    int64_t time = date->time - field->zone;
    if (field->unit == 1 && SEQ_MAX(days, -days) > INT64_MAX / SEQ_DAY - 2) return false;
    /* Dividing by a constant is several times as quick. */
    int64_t units = field->unit == SEQ_SECOND ? time / SEQ_SECOND
                    : field->unit == 1000000  ? time / 1000000
                    : field->unit == 1000     ? time / 1000
                                              : time / field->unit;
    *count = days * field->per_day + units;
    return units * field->unit == time;
}

seq_text arrow_date_of_count(const arrow_field *field, int64_t count, char room[SEQ_DATE_BYTES]) {
    seq_date date = field->spelling;
    int64_t days = count / field->per_day;
    if (days < -SEQ_DATE_DAYS || days > SEQ_DATE_DAYS) return (seq_text){room, 0};
    date.time = count % field->per_day * field->unit + field->zone;
    for (; date.time < 0; days--) date.time += SEQ_DAY;
    for (; date.time >= SEQ_DAY; days++) date.time -= SEQ_DAY;
    date.day = (int32_t)days + DAY_OF_1970;
    if (date.irregular ? days != 0 : date.day < 0 || date.day >= SEQ_DATE_DAYS)
        return (seq_text){room, 0};
    seq_date_widen(&date);
    size_t start = date.irregular ? ARROW_TIME_START : 0;
    return (seq_text){room + start, seq_date_format(&date, room) - start};
}
