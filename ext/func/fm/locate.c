/* fm_locate(index, terms). The rows are not in order of position, so all are worked out at the
 * start. */
#include "func/fm/self_index.h"
#include "func/tvf.h"

typedef struct locate_cursor {
    tvf_cursor base;
    int64_t *positions;
    size_t capacity;
} locate_cursor;

static void locate_start(tvf_cursor *base, const call *from) {
    locate_cursor *cursor = (locate_cursor *)base;
    const source *text = base->sources[0].opened;
    seq_rows rows = argument_rows(from, text);
    size_t count = rows.end - rows.first;
    int64_t *positions =
        grow(base->conn, cursor->positions, &cursor->capacity, count, sizeof *positions);
    if (!positions) return;
    cursor->positions = positions;
    seq_self_index_locate(self_index_of(text), rows, positions);
    size_t kept = 0;
    for (size_t i = 0; i < count && self_index_settle(text); i++) {
        int64_t position = positions[i] + 1;
        if (position >= base->positions.first && position <= base->positions.last)
            positions[kept++] = position;
    }
    tvf_show_keys(base, positions, kept);
}

static void locate_next(tvf_cursor *base) {
    tvf_show_keys(base, NULL, 0);
}

static void locate_close(tvf_cursor *base) {
    sqlite3_free(((locate_cursor *)base)->positions);
}

const tvf locate_function = {.name = "fm_locate",
                             .columns = "pos INTEGER",
                             .column_count = 1,
                             .arguments = {"index", "terms"},
                             .required_arguments = 2,
                             .source_count = 1,
                             .kinds = SELF_INDEX_ONLY,
                             .reversible = true,
                             .keeps_batches = true,
                             .typical_rows = 100,
                             .cursor_size = sizeof(locate_cursor),
                             .start = locate_start,
                             .next = locate_next,
                             .position = tvf_current_key,
                             .close = locate_close};
