#include "rows/extent.h"

#include "base/comparison.h"

void extent_set(column_extent *bounds, int end, cell value) {
    if (type_has_bytes(value.type)) {
        bool is_cut = value.size > EXTENT_WORD_BYTES;
        value.size = SEQ_MIN(value.size, EXTENT_WORD_BYTES);
        if (value.size > 0) memcpy(bounds->words[end], value.bytes, value.size);
        if (is_cut && end == 1) {
            value.size = cut_past_prefix(bounds->words[end], value.size).value.size;
            if (value.size == 0) value.type = CELL_NULL;
        }
        value.bytes = NULL;
    }
    bounds->ends[end] = value;
}
