/* Builds the balanced, compact and fast layouts, in 9 bytes a value beside the input and the
 * output. */
#include "layouts/balanced/balanced.h"

#include "runtime/thread_pool.h"
#include "sequence/partition/split.h"

enum {
    FAST_TABLE_BITS =
        3 /* for each value, what the fast layout spends on tables that are not cheap */
};

typedef struct builder {
    seq_writer *writer;
    const seq_alphabet *alphabet;
    const seq_partition *partition;
    seq_digits_form form;
    bool quick;
    uint64_t spare_bits; /* for such tables */
    uint8_t *digits;     /* room for one digit vector */
} builder;

/* What a class is to be: its sizes and tables, and levels that have only their widths. */
typedef struct plan {
    seq_class class;
    seq_digits levels[SEQ_MAX_LEVELS];
} plan;

/* Whether a class of this length gets a table. */
static bool affords(builder *build, uint64_t entries, unsigned width, uint32_t length) {
    if (seq_table_is_cheap(entries, width, length,
                           seq_table_thrift(build->form == SEQ_DIGITS_ADAPTIVE)))
        return true;
    uint64_t bits = 8 * seq_packed_size(entries, width);
    if (bits > build->spare_bits) return false;
    build->spare_bits -= bits;
    return true;
}

static void plan_class(builder *build, unsigned index, plan *made) {
    seq_class *class = &made->class;
    *class = (seq_class){.levels = made->levels,
                         .symbols = build->partition->symbols[index],
                         .length = build->partition->lengths[index],
                         .width = seq_code_width(build->partition->symbols[index], build->form),
                         .highest_first = build->form == SEQ_DIGITS_ADAPTIVE};
    class->level_count = seq_level_count(class->width);
    for (unsigned level = 0; level < class->level_count; level++)
        made->levels[level].width = seq_level_width(class->width, level);
    uint64_t span = seq_alphabet_span(build->alphabet);
    bool code_is_distance = span == class->symbols - 1;
    class->has_values =
        !code_is_distance && affords(build, class->symbols, seq_bit_width(span), class->length);
    class->starts_width = class->width;
    for (class->starts_depth = class->level_count; class->starts_depth > 0 && !build->quick;
         class->starts_width -= made->levels[--class->starts_depth].width) {
        uint64_t entries = (uint64_t)seq_node_count(class, class->starts_width) + 1;
        if (affords(build, entries, seq_bit_width(class->length), class->length)) break;
    }
}

/* Sorts paths stably by their lowest digit, which they lose. The first half fills each digit's
 * stretch from its start, and the second from its end. */
typedef struct level_sort {
    const uint32_t *paths;
    uint32_t *sorted;
    unsigned width;
    uint32_t starts[SEQ_MAX_RADIX + 1];
} level_sort;

static void sort_some(const seq_loop_part *part) {
    level_sort job = *(const level_sort *)part->job;
    uint32_t mask = (1U << job.width) - 1;
    size_t first = part->first;
    size_t end = part->end;
    if (part->number == 1)
        for (size_t i = end; i-- > first;)
            job.sorted[--job.starts[(job.paths[i] & mask) + 1]] = job.paths[i] >> job.width;
    else
        for (size_t i = first; i < end; i++)
            job.sorted[job.starts[job.paths[i] & mask]++] = job.paths[i] >> job.width;
}

static void write_levels(const builder *build, const seq_class *class, uint32_t *paths) {
    uint32_t *spare = build->alphabet->symbols;
    uint8_t *digits = build->digits;
    uint32_t length = class->length;
    for (uint32_t i = 0; class->highest_first && i < length; i++)
        paths[i] = seq_path_of(class, paths[i]);
    for (unsigned level = 0; level < class->level_count; level++) {
        unsigned width = class->levels[level].width;
        for (uint32_t i = 0; i < length; i++) digits[i] = (uint8_t)(paths[i] & ((1U << width) - 1));
        level_sort job = {paths, spare, width, {0}};
        seq_write_number(build->writer, width - 1);
        seq_digits_write(build->writer, digits, length, width, build->form, job.starts);
        seq_meter_advance(&build->writer->meter, seq_share(1, class->level_count - level));
        if (build->writer->status != SEQ_OK || level + 1 == class->level_count) return;
        seq_parallel_for(build->writer->env, length, 2, 2, sort_some, &job);
        spare = paths;
        paths = job.sorted;
    }
}

static void write_starts(const builder *build, const seq_class *class, const uint32_t *members) {
    uint32_t nodes = seq_node_count(class, class->starts_width);
    uint32_t *starts = seq_writer_scratch(build->writer, (uint64_t)nodes + 1, sizeof *starts);
    if (!starts) return;
    memset(starts, 0, ((size_t)nodes + 1) * sizeof *starts);
    for (uint32_t code = 0; code < class->symbols; code++)
        starts[(seq_path_of(class, code) & seq_low_mask(class->starts_width)) + 1] +=
            build->alphabet->counts[members[code]];
    for (uint32_t node = 0; node < nodes; node++) starts[node + 1] += starts[node];
    seq_packed_write_all(build->writer, starts, nodes + 1, seq_bit_width(class->length));
    seq_free(build->writer->env, starts);
}

static void write_class(builder *build, unsigned index, const uint32_t *members, uint32_t *codes) {
    plan made;
    plan_class(build, index, &made);
    const seq_class *class = &made.class;
    seq_write_number(build->writer, class->level_count);
    seq_write_number(build->writer, class->starts_depth);
    seq_write_number(build->writer, class->has_values);
    write_levels(build, class, codes);
    if (class->starts_depth > 0) write_starts(build, class, members);
    if (class->has_values)
        seq_write_values(build->writer, build->alphabet, members, class->symbols);
}

static void write_classes_of(const builder *build, const uint32_t *classes, uint32_t length) {
    uint8_t *digits = build->digits;
    for (uint32_t i = 0; i < length; i++) digits[i] = (uint8_t)classes[i];
    seq_digits_write(build->writer, digits, length,
                     seq_code_width(build->partition->class_count, build->form), build->form, NULL);
}

static unsigned levels_of(const seq_partition *partition, unsigned index) {
    return seq_level_count(seq_index_width(partition->symbols[index]));
}

static void write_all(builder *build, uint32_t length, seq_split split) {
    seq_writer *writer = build->writer;
    const seq_partition *partition = build->partition;
    unsigned level_count = 0;
    uint64_t digits_left = 0;
    for (unsigned index = 0; index < partition->class_count; index++) {
        level_count += levels_of(partition, index);
        digits_left += (uint64_t)levels_of(partition, index) * partition->lengths[index];
    }
    seq_write_number(writer, length);
    seq_write_number(writer, partition->class_count);
    seq_write_number(writer, level_count);
    seq_intset_write(writer, build->alphabet->values, build->alphabet->size);
    if (partition->class_count > 1) {
        write_classes_of(build, partition->class_of, build->alphabet->size);
        write_classes_of(build, build->alphabet->symbols, length);
        seq_meter_advance(&writer->meter, seq_share(length, length + digits_left));
    }
    for (unsigned index = 0; index < partition->class_count && writer->status == SEQ_OK; index++) {
        uint64_t digits = (uint64_t)levels_of(partition, index) * partition->lengths[index];
        double stage = seq_meter_enter(&writer->meter, seq_share(digits, digits_left));
        write_class(build, index, split.members, split.codes);
        seq_meter_leave(&writer->meter, stage);
        digits_left -= digits;
        split.members += partition->symbols[index];
        split.codes += partition->lengths[index];
    }
}

void seq_balanced_write(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                        const seq_partition *partition, const seq_options *options) {
    builder build = {writer,
                     alphabet,
                     partition,
                     seq_form_of(options->layout),
                     options->quick,
                     options->layout == SEQ_LAYOUT_FAST ? (uint64_t)length * FAST_TABLE_BITS : 0,
                     seq_writer_scratch(writer, length, 1)};
    seq_split split = {0};
    if (build.digits && seq_split_by_class(writer, alphabet, length, partition, &split))
        write_all(&build, length, split);
    seq_split_free(writer->env, &split);
    seq_free(writer->env, build.digits);
}
