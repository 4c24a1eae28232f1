#include "func/collector.h"

#include <string.h>

#include "base/cell.h"
#include "base/number.h"
#include "base/sort.h"
#include "dictionaries/vocabulary.h"
#include "runtime/env.h"

/* In SQL's order. */
typedef enum key_class {
    KEY_NULL,
    KEY_NUMBER,
    KEY_TEXT,
    KEY_BLOB
} key_class;

/* Appends a class, a size and that many bytes. A number is a double. */
static void store_other_key(connection *conn, seq_buffer *out, sqlite3_value *key) {
    int type = sqlite3_value_type(key);
    key_class class = KEY_NULL;
    seq_text bytes = {0};
    double real = 0;
    if (type == SQLITE_FLOAT) {
        class = KEY_NUMBER;
        real = sqlite3_value_double(key);
        bytes = (seq_text){(const char *)&real, sizeof real};
    } else if (type == SQLITE_TEXT) {
        class = KEY_TEXT;
        bytes = value_text(conn, key);
    } else if (type == SQLITE_BLOB) {
        class = KEY_BLOB;
        bytes.bytes = sqlite3_value_blob(key);
        bytes.size = (size_t)sqlite3_value_bytes(key);
        if (!bytes.bytes && bytes.size > 0) fail_memory(conn);
    }
    if (failed(conn)) return;
    out->env = &conn->env;
    seq_buffer_varint(out, class);
    seq_buffer_text(out, bytes);
    if (out->failed) fail_memory(conn);
}

static void note_key_kind(connection *conn, collector *items, bool is_other) {
    if (!is_other && !items->is_other) return;
    bool *flags =
        grow(conn, items->is_other, &items->is_other_capacity, items->count + 1, sizeof *flags);
    if (!flags) return;
    if (!items->is_other) memset(flags, 0, items->count * sizeof *flags);
    items->is_other = flags;
    flags[items->count] = is_other;
}

void collector_add_pair(connection *conn, collector *items, seq_pair pair) {
    seq_pair *pairs = grow(conn, items->pairs, &items->capacity, items->count + 1, sizeof *pairs);
    if (!pairs) return;
    items->pairs = pairs;
    pairs[items->count++] = pair;
}

static void add_with_key(connection *conn, collector *items, int64_t value, sqlite3_value *key) {
    seq_pair pair = {.value = value};
    bool is_other = sqlite3_value_type(key) == SQLITE_TEXT || !value_integer(conn, key, &pair.key);
    if (is_other) {
        pair.key = (int64_t)items->other_keys.size;
        store_other_key(conn, &items->other_keys, key);
    }
    note_key_kind(conn, items, is_other);
    if (!failed(conn)) collector_add_pair(conn, items, pair);
}

/* Whether the values so far and the next have keys that count up. If not, gives them their keys. */
static bool counts_up(connection *conn, collector *items, sqlite3_value *key) {
    if (items->pairs) return false;
    int64_t next = sqlite3_value_type(key) == SQLITE_INTEGER ? sqlite3_value_int64(key) : INT64_MIN;
    if (items->count == 0) items->first_key = next;
    if (next > INT64_MIN && next >= items->first_key &&
        seq_distance(items->first_key, next) == items->count)
        return true;
    seq_pair *pairs = allocate(conn, items->count + 1, sizeof *pairs);
    if (!pairs) return false;
    for (size_t i = 0; i < items->count; i++)
        pairs[i] = (seq_pair){seq_advance(items->first_key, i), items->values[i]};
    sqlite3_free(items->values);
    *items = (collector){.count = items->count, .capacity = items->count + 1, .pairs = pairs};
    return false;
}

void collector_add(connection *conn, collector *items, int64_t value, sqlite3_value *key) {
    if (key && !counts_up(conn, items, key)) {
        if (!failed(conn)) add_with_key(conn, items, value, key);
        return;
    }
    int64_t *values = grow(conn, items->values, &items->capacity, items->count + 1, sizeof *values);
    if (!values) return;
    items->values = values;
    values[items->count++] = value;
}

/* ---- Sorting by keys of any type ---- */

typedef struct keyed {
    key_class class;
    number_place place; /* of a number among the integers, */
    double real;        /* and among the reals beside the same integer */
    seq_text bytes;
    size_t arrival;
} keyed;

static keyed keyed_at(const collector *items, size_t index) {
    int64_t key = items->pairs[index].key;
    keyed item = {.class = KEY_NUMBER, .place.near = key, .arrival = index};
    if (!items->is_other[index]) return item;
    seq_scanner in = {items->other_keys.bytes + key, items->other_keys.size - (size_t)key, false};
    item = (keyed){.class = (key_class)seq_scan_varint(&in, KEY_BLOB), .arrival = index};
    seq_text bytes = seq_scan_text(&in);
    if (item.class == KEY_NUMBER) {
        memcpy(&item.real, bytes.bytes, sizeof item.real);
        item.place = place_of_real(item.real);
    } else {
        item.bytes = bytes;
    }
    return item;
}

#define ORDER_BY(field)                                                                            \
    if (a->field != b->field) return a->field < b->field ? -1 : 1

static int compare_keyed(const void *first, const void *second) {
    const keyed *a = first;
    const keyed *b = second;
    ORDER_BY(class);
    ORDER_BY(place.near);
    ORDER_BY(place.side);
    ORDER_BY(real);
    int order = seq_text_compare(a->bytes, b->bytes);
    if (order != 0) return order;
    ORDER_BY(arrival);
    return 0;
}

static void sort_by_any_key(connection *conn, collector *items) {
    keyed *order = allocate(conn, items->count, sizeof *order);
    if (!order) return;
    for (size_t i = 0; i < items->count; i++) order[i] = keyed_at(items, i);
    sort_items(conn, order, items->count, sizeof *order, compare_keyed);
    for (size_t i = 0; i < items->count && connection_work(conn, 1); i++)
        items->values[i] = items->pairs[order[i].arrival].value;
    sqlite3_free(order);
}

void collector_finish(connection *conn, collector *items) {
    if (!items->pairs) {
        int64_t *trimmed =
            items->values ? seq_resize(&conn->env, items->values, items->count, sizeof *trimmed)
                          : NULL;
        if (trimmed) items->values = trimmed;
        return;
    }
    const seq_env *env = connection_env_for(conn, items->count);
    if (!items->is_other && !core_ok(conn, seq_sort_pairs(env, items->pairs, items->count), NULL))
        return;
    items->values = allocate(conn, items->count, sizeof *items->values);
    if (!items->values) return;
    if (items->is_other)
        sort_by_any_key(conn, items);
    else
        for (size_t i = 0; i < items->count; i++) items->values[i] = items->pairs[i].value;
    sqlite3_free(items->pairs);
    items->pairs = NULL;
}

void collector_free(collector *items) {
    sqlite3_free(items->values);
    sqlite3_free(items->pairs);
    sqlite3_free(items->is_other);
    seq_buffer_free(&items->other_keys);
    *items = (collector){0};
}
