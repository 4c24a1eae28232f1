#include "sequence/options.h"

#include <stdio.h>
#include <string.h>

#include "runtime/option_list.h"
#include "runtime/status.h"
#include "storage/container.h"

static const char *const layout_names[] = {
    [SEQ_LAYOUT_AUTO] = "auto",       [SEQ_LAYOUT_BALANCED] = "balanced",
    [SEQ_LAYOUT_SORTED] = "sorted",   [SEQ_LAYOUT_RUNS] = "runs",
    [SEQ_LAYOUT_SELECT] = "select",   [SEQ_LAYOUT_ACCESS] = "access",
    [SEQ_LAYOUT_COMPACT] = "compact", [SEQ_LAYOUT_ARCHIVE] = "archive",
    [SEQ_LAYOUT_PACKED] = "packed",   [SEQ_LAYOUT_FAST] = "fast",
    [SEQ_LAYOUT_REPEATS] = "repeats", [SEQ_LAYOUT_SPARSE] = "sparse",
    [SEQ_LAYOUT_CYCLIC] = "cyclic"};
static const char *const partition_names[] = {[SEQ_PARTITION_AUTO] = "auto",
                                              [SEQ_PARTITION_DENSE] = "dense",
                                              [SEQ_PARTITION_SPARSE] = "sparse",
                                              [SEQ_PARTITION_OPTIMAL] = "optimal"};

const char *seq_layout_name(seq_layout_id layout) {
    return layout_names[layout];
}

/* How much of a user's text goes into a message. */
static int shown(seq_text text) {
    return (int)seq_text_clip(text, 40);
}

seq_status seq_options_next(seq_text *text, seq_text *name, seq_text *value, seq_error *error) {
    seq_option_list list = {.rest = *text};
    if (!seq_option_next(&list)) return SEQ_RANGE;
    seq_text whole = list.rest;
    *name = seq_option_name(&list);
    *value = name->bytes && !seq_option_take(&list, "=") ? seq_option_value(&list) : (seq_text){0};
    *text = list.rest;
    if (value->bytes) return SEQ_OK;
    return SEQ_FAIL(error, SEQ_INVALID, "expected an option as name=value, not \"%.*s\"",
                    shown(whole), whole.bytes);
}

static seq_status choose(const char *option, const char *const *names, size_t count, seq_text value,
                         unsigned *choice, seq_error *error) {
    char all[128] = "";
    for (unsigned i = 0; i < count; i++) {
        if (seq_text_is(value, names[i])) {
            *choice = i;
            return SEQ_OK;
        }
        size_t used = strlen(all);
        const char *joint = i + 1 < count ? ", " : " or ";
        (void)snprintf(all + used, sizeof all - used, "%s%s", i > 0 ? joint : "", names[i]);
    }
    return SEQ_FAIL(error, SEQ_INVALID, "%s must be %s, not \"%.*s\"", option, all, shown(value),
                    value.bytes);
}

static seq_status set_number(const char *option, uint32_t least, uint32_t greatest, seq_text value,
                             uint32_t *number, seq_error *error) {
    seq_option_list digits = {.rest = value};
    uint64_t parsed = 0;
    for (char digit; parsed <= greatest && (digit = seq_option_take(&digits, "0123456789"));)
        parsed = 10 * parsed + (uint64_t)(digit - '0');
    if (value.size == 0 || digits.rest.size > 0 || parsed < least || parsed > greatest)
        return SEQ_FAIL(error, SEQ_INVALID, "%s must be from %u to %u, not \"%.*s\"", option,
                        (unsigned)least, (unsigned)greatest, shown(value), value.bytes);
    *number = (uint32_t)parsed;
    return SEQ_OK;
}

seq_status seq_options_set(seq_options *options, seq_text name, seq_text value, seq_error *error) {
    unsigned choice = 0;
    seq_status status;
    if (seq_text_is(name, "layout")) {
        status = choose("layout", layout_names, SEQ_COUNT_OF(layout_names), value, &choice, error);
        options->layout = (seq_layout_id)choice;
    } else if (seq_text_is(name, "partition")) {
        status = choose("partition", partition_names, SEQ_COUNT_OF(partition_names), value, &choice,
                        error);
        options->partition = (seq_partition_id)choice;
    } else if (seq_text_is(name, "lmin")) {
        status = set_number("lmin", 0, SEQ_MAX_LMIN, value, &options->lmin, error);
        options->has_lmin = true;
    } else if (seq_text_is(name, "classes")) {
        status = set_number("classes", 1, SEQ_MAX_OPTIMAL_CLASSES, value, &options->classes, error);
    } else if (seq_text_is(name, "sample")) {
        status = set_number("sample", 1, SEQ_MAX_SAMPLE, value, &options->sample, error);
    } else if (seq_text_is(name, "power")) {
        status = set_number("power", 1, SEQ_MAX_POWER_STEP, value, &options->power, error);
    } else {
        status = SEQ_FAIL(error, SEQ_INVALID, "unknown option \"%.*s\"", shown(name), name.bytes);
    }
    return status;
}

seq_status seq_options_parse(seq_options *options, seq_text list, seq_error *error) {
    for (;;) {
        seq_text name;
        seq_text value;
        seq_status status = seq_options_next(&list, &name, &value, error);
        if (status == SEQ_RANGE) return SEQ_OK;
        if (status == SEQ_OK) status = seq_options_set(options, name, value, error);
        if (status != SEQ_OK) return status;
    }
}

/* Whether a layout is for a plain sequence alone. */
static bool is_for_sequences(seq_layout_id layout) {
    return layout == SEQ_LAYOUT_SORTED || layout == SEQ_LAYOUT_PACKED ||
           layout == SEQ_LAYOUT_REPEATS || layout == SEQ_LAYOUT_SPARSE ||
           layout == SEQ_LAYOUT_CYCLIC;
}

static seq_status check_partition(const seq_options *options, seq_error *error) {
    seq_layout_id layout = options->layout;
    if (options->has_lmin && options->partition != SEQ_PARTITION_DENSE)
        return SEQ_FAIL(error, SEQ_INVALID, "lmin is for partition=dense");
    if (options->classes > 0 && options->partition != SEQ_PARTITION_OPTIMAL)
        return SEQ_FAIL(error, SEQ_INVALID, "classes is for partition=optimal");
    if (options->partition != SEQ_PARTITION_AUTO &&
        (is_for_sequences(layout) || layout == SEQ_LAYOUT_RUNS))
        return SEQ_FAIL(
            error, SEQ_INVALID,
            "partition=%s cannot go with layout=%s, which does not partition the values",
            partition_names[options->partition], layout_names[layout]);
    if (options->partition != SEQ_PARTITION_AUTO && layout == SEQ_LAYOUT_FAST)
        return SEQ_FAIL(error, SEQ_INVALID,
                        "partition=%s cannot go with layout=fast, which chooses its own classes",
                        partition_names[options->partition]);
    if (layout == SEQ_LAYOUT_ARCHIVE && options->lmin > SEQ_MAX_ARCHIVE_LMIN)
        return SEQ_FAIL(error, SEQ_INVALID,
                        "lmin is at most %d with layout=archive, whose codes for classes are short",
                        SEQ_MAX_ARCHIVE_LMIN);
    return SEQ_OK;
}

seq_status seq_options_check(const seq_options *options, seq_kind kind, seq_error *error) {
    seq_layout_id layout = options->layout;
    if (options->power > 0 && kind != SEQ_KIND_PERMUTATION)
        return SEQ_FAIL(error, SEQ_INVALID, "power is for a permutation blob");
    if (options->sample > 0 && kind != SEQ_KIND_SELF_INDEX && layout != SEQ_LAYOUT_SELECT &&
        layout != SEQ_LAYOUT_ACCESS)
        return SEQ_FAIL(error, SEQ_INVALID,
                        "sample is for layout=select, layout=access or a self-index");
    if ((is_for_sequences(layout) && kind != SEQ_KIND_SEQUENCE) ||
        (layout == SEQ_LAYOUT_RUNS && !(SEQ_SEQUENCE_KINDS & SEQ_ONLY(kind))))
        return SEQ_FAIL(error, SEQ_INVALID, "layout=%s is not for a %s", layout_names[layout],
                        seq_kind_name(kind));
    return check_partition(options, error);
}

bool seq_options_equal(const seq_options *a, const seq_options *b) {
    return a->layout == b->layout && a->partition == b->partition && a->has_lmin == b->has_lmin &&
           a->lmin == b->lmin && a->classes == b->classes && a->sample == b->sample &&
           a->power == b->power;
}
