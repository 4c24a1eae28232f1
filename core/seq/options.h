/* Build options. They change size and speed, never an answer. */
#ifndef SEQ_SEQ_OPTIONS_H
#define SEQ_SEQ_OPTIONS_H

#include "io/bytes.h"

/* Blobs store these numbers. */
typedef enum seq_layout_id {
    SEQ_LAYOUT_AUTO = 0,
    SEQ_LAYOUT_BALANCED = 1,
    SEQ_LAYOUT_SORTED = 2,
    SEQ_LAYOUT_RUNS = 3,
    SEQ_LAYOUTS
} seq_layout_id;

typedef enum seq_partition_id {
    SEQ_PARTITION_AUTO = 0
} seq_partition_id;

enum {
    SEQ_MAX_POWER_STEP = 1 << 16
};

/* Zeroed, these are the defaults. */
typedef struct seq_options {
    seq_layout_id layout;
    seq_partition_id partition;
    uint32_t power; /* the step of the index of powers */
} seq_options;

/* Whether `text` is `word`, which is in lower case, ignoring ASCII case. */
bool seq_text_is(seq_text text, const char *word);

/* Takes the next `name=value` off `*list`. Spaces or commas separate options, and a value may be
 * quoted. SEQ_RANGE at the end of the list. */
seq_status seq_options_next(seq_text *list, seq_text *name, seq_text *value, seq_error *error);

seq_status seq_options_set(seq_options *options, seq_text name, seq_text value, seq_error *error);

/* Applies a whole list on top of `options`. Of two settings of one option the later holds. */
seq_status seq_options_parse(seq_options *options, seq_text list, seq_error *error);

/* SEQ_INVALID, with the reason, unless the options go together and suit this kind of blob. */
seq_status seq_options_check(const seq_options *options, seq_kind kind, seq_error *error);

const char *seq_layout_name(seq_layout_id layout);

#endif
