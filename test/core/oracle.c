#include "oracle.h"

#include <math.h>

#include "harness.h"

/* A stable merge sort by value, since qsort() would take most of the suite's time. */
static void sort_occurrences(placed_value *items, placed_value *spare, size_t count) {
    if (count < 2) return;
    size_t half = count / 2;
    sort_occurrences(items, spare, half);
    sort_occurrences(items + half, spare, count - half);
    if (items[half - 1].value <= items[half].value) return;
    memcpy(spare, items, half * sizeof *items);
    for (size_t left = 0, right = half; left < half; items++) {
        const placed_value *other = items + (half - left);
        bool from_right = right < count && other->value < spare[left].value;
        *items = *(from_right ? other : &spare[left]);
        right += from_right;
        left += !from_right;
    }
}

oracle oracle_of(content data) {
    oracle truth = {.length = data.length,
                    .values = data.values,
                    .sorted = scratch(data.length, sizeof *truth.sorted),
                    .starts = scratch(data.length + 1, sizeof *truth.starts)};
    for (size_t at = 0; at < data.length; at++)
        truth.sorted[at] = (placed_value){data.values[at], at};
    sort_occurrences(truth.sorted, scratch(data.length / 2, sizeof *truth.sorted), data.length);
    for (size_t at = 0; at < data.length; at++)
        if (at == 0 || truth.sorted[at].value != truth.sorted[at - 1].value)
            truth.starts[truth.distinct++] = at;
    truth.starts[truth.distinct] = data.length;
    return truth;
}

/* How many occurrences sort before that of `value` at `position`. */
static size_t count_before(const oracle *truth, int64_t value, uint64_t position) {
    size_t low = 0;
    for (size_t high = truth->length; low < high;) {
        size_t middle = (low + high) / 2;
        const placed_value *item = &truth->sorted[middle];
        if (item->value < value || (item->value == value && item->position < position))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

const placed_value *oracle_find(const oracle *truth, int64_t value, uint64_t *count) {
    size_t first = count_before(truth, value, 0);
    *count = count_before(truth, value, UINT64_MAX) - first;
    return truth->sorted + first;
}

uint64_t oracle_rank(const oracle *truth, int64_t value, uint64_t end) {
    return count_before(truth, value, end) - count_before(truth, value, 0);
}

double entropy_of(content data) {
    oracle truth = oracle_of(data);
    double entropy = 0;
    for (size_t i = 0; i < truth.distinct; i++) {
        double share = (double)(truth.starts[i + 1] - truth.starts[i]) / (double)data.length;
        entropy -= share * log2(share);
    }
    return entropy;
}

size_t count_smaller(content set, int64_t value) {
    size_t count = 0;
    for (size_t step = (size_t)1 << 20; step > 0; step /= 2)
        if (count + step <= set.length && set.values[count + step - 1] < value) count += step;
    return count;
}

int compare_words(seq_text a, seq_text b) {
    for (size_t i = 0; i < a.size && i < b.size; i++)
        if (a.bytes[i] != b.bytes[i]) return (uint8_t)a.bytes[i] < (uint8_t)b.bytes[i] ? -1 : 1;
    return (a.size > b.size) - (a.size < b.size);
}
