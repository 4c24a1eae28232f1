/* Build options. They change size and speed, never an answer. */
#ifndef SEQ_SEQUENCE_OPTIONS_H
#define SEQ_SEQUENCE_OPTIONS_H

#include "runtime/bytes.h"

/* Blobs store these numbers. */
typedef enum seq_layout_id {
    SEQ_LAYOUT_AUTO = 0,
    SEQ_LAYOUT_BALANCED = 1,
    SEQ_LAYOUT_SORTED = 2,
    SEQ_LAYOUT_RUNS = 3,
    SEQ_LAYOUT_SELECT = 4,
    SEQ_LAYOUT_ACCESS = 5,
    SEQ_LAYOUT_COMPACT = 6,
    SEQ_LAYOUT_ARCHIVE = 7,
    SEQ_LAYOUT_PACKED = 8,
    SEQ_LAYOUT_FAST = 9,
    SEQ_LAYOUT_REPEATS = 10,
    SEQ_LAYOUT_SPARSE = 11,
    SEQ_LAYOUT_CYCLIC = 12,
    SEQ_LAYOUTS
} seq_layout_id;

typedef enum seq_partition_id {
    SEQ_PARTITION_AUTO,
    SEQ_PARTITION_DENSE,
    SEQ_PARTITION_SPARSE,
    SEQ_PARTITION_OPTIMAL
} seq_partition_id;

enum {
    SEQ_MAX_LMIN = 16,
    SEQ_MAX_ARCHIVE_LMIN = 10,
    SEQ_MAX_OPTIMAL_CLASSES = 1024,
    SEQ_MAX_SAMPLE = 1 << 16,
    SEQ_MAX_POWER_STEP = 1 << 16
};

/* Zeroed, these are the defaults. */
typedef struct seq_options {
    seq_layout_id layout;
    seq_partition_id partition;
    bool has_lmin;
    uint32_t lmin, classes;
    uint32_t sample; /* the step of a layout's shortcuts, or of a self-index's suffix array */
    uint32_t power;  /* the step of the index of powers */
    bool quick;      /* not the user's: every symbol has its start in a table */
    bool never_runs; /* not the user's: `auto` chooses between sorted and balanced alone */
    bool may_pack; /* not the user's: `auto` may choose packed, as for a blob that is no segment */
} seq_options;

/* Takes the next `name=value` off a list (runtime/option_list.h). SEQ_RANGE at its end. */
seq_status seq_options_next(seq_text *text, seq_text *name, seq_text *value, seq_error *error);

seq_status seq_options_set(seq_options *options, seq_text name, seq_text value, seq_error *error);

/* Applies a whole list on top of `options`. Of two settings of one option the later holds. */
seq_status seq_options_parse(seq_options *options, seq_text list, seq_error *error);

/* SEQ_INVALID, with the reason, unless the options go together and suit this kind of blob. */
seq_status seq_options_check(const seq_options *options, seq_kind kind, seq_error *error);

/* Whether the user has set the two alike. */
bool seq_options_equal(const seq_options *a, const seq_options *b);

const char *seq_layout_name(seq_layout_id layout);

#endif
