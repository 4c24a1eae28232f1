/* Lists a window's rows from a pair index, where that has few of them together. */
#include "scan/scan.h"

#include "rows/pair_index.h"

enum {
    MAX_PAIRED_ROWS = 1024,
    FEW_CANDIDATES = 3 /* so many are not worth an index */
};

/* Whether its rows are one stretch of a group's. */
static bool is_one_stretch(const filter *wanted) {
    return wanted->run_count == 1 && !values_hold_null(wanted->values);
}

/* The rarest other filter that makes a pair with the guide, and leaves few of its rows; or NULL. */
static filter *partner_of_guide(scan *source, const scan_window *window) {
    const filter *guide = window->guide;
    filter *best = NULL;
    for (filter *each = source->filters; each < scan_filters_end(source); each++)
        if (each != guide && !each->is_settled && is_one_stretch(each) &&
            (each->symbols == 1 || guide->symbols == 1) &&
            (!best || each->occurrences < best->occurrences))
            best = each;
    if (!best ||
        guide->occurrences * best->occurrences > (uint64_t)MAX_PAIRED_ROWS / 2 * window->seg->rows)
        return NULL;
    bool knows_updates =
        window->seg->churn.removed == 0 || filter_find_changes(best, source->rows, MAX_PAIRED_ROWS);
    return knows_updates ? best : NULL;
}

/* `group` is NULL for an index on the key alone. False if there is none, or it has too many rows.
 */
static bool list_stretch(scan *source, const scan_window *window, const filter *group,
                         const filter *key, uint64_t work) {
    segment *seg = window->seg;
    uint32_t symbol = group ? filter_hull(group).first : 0;
    seq_stretch symbols = filter_hull(key);
    const pair_index *index = pair_index_of(seg, (group ? group : key)->column, key->column, work);
    if (!index) return false;
    seq_stretch found = pair_index_find(index, symbol, symbols);
    batch *rows = &source->batch;
    if (seq_stretch_size(found) > MAX_PAIRED_ROWS ||
        !batch_reserve(seg->conn, rows, seq_stretch_size(found)))
        return false;
    for (uint32_t i = found.first; i < found.end; i++) {
        uint32_t position = rows->positions[rows->count] = index->rows[i].position;
        rows->count += position - window->span.first < seq_stretch_size(window->span);
    }
    if (rows->count > 1 && key->symbols > 1)
        sort_positions(seg->conn, rows->positions, rows->count);
    return true;
}

bool scan_list_by_pairs(scan *source, scan_window *window) {
    const filter *guide = window->guide;
    if ((window->unsettled == 1 && guide->symbols == 1) || !is_one_stretch(guide) ||
        source->style.by_columns || window->seg->lender)
        return false;
    uint64_t candidates = guide->occurrences * seq_stretch_size(window->span) / window->seg->rows;
    if (candidates <= FEW_CANDIDATES) return false;
    uint64_t work = SEQ_MIN(candidates, SEQ_MAX(source->want, guide->symbols));
    filter *partner = partner_of_guide(source, window);
    if (!partner)
        return guide->symbols > 1 && guide->occurrences <= MAX_PAIRED_ROWS &&
               list_stretch(source, window, NULL, guide, work);
    bool guide_groups =
        guide->symbols == 1 && (partner->symbols > 1 || guide->column < partner->column);
    if (!list_stretch(source, window, guide_groups ? guide : partner,
                      guide_groups ? partner : guide, work))
        return false;
    window->paired = partner;
    partner->is_settled = true;
    return true;
}
