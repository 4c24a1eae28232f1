#include "rank/permuted.h"

#include "base/sort.h"
#include "rank/rank.h"
#include "rows/histogram.h"
#include "scan/row_cursor.h"

enum {
    KEPT = 8,
    WALKED_EXPONENT = 16 /* up to this, stepping is as quick as the index and needs none */
};

typedef struct permuted {
    uint64_t identity, epoch;
    size_t column;
    uint64_t shift; /* an element's rowid less the element: 0 or 1 */
    seq_derived powers;
    struct permuted *next;
} permuted;

/* Forgets all of a list but the `keep` most recent. */
static void trim_permutations(permuted **link, size_t keep) {
    for (; *link && keep > 0; keep--) link = &(*link)->next;
    while (*link) {
        permuted *known = *link;
        *link = known->next;
        seq_derived_drop(&known->powers);
        sqlite3_free(known);
    }
}

static void forget_permutations(void *first) {
    trim_permutations(first, 0);
}

static const attachment_type known_permutations = {sizeof(permuted *), forget_permutations};

/* ---- Verifying: the values in ascending order, beside the rowids ---- */

typedef struct verifier {
    row_cursor rowids;
    bool may_shift;
    uint64_t shift;
} verifier;

static void fail_missing(const verifier *state) {
    fail(state->rowids.source.rows->conn, SQLITE_ERROR, "not a permutation: %lld is missing",
         (long long)(row_cursor_rowid(&state->rowids) - (int64_t)state->shift));
}

static bool compare_value(void *user, const cell *value, size_t segment_index, int64_t count) {
    (void)segment_index;
    verifier *state = user;
    connection *conn = state->rowids.source.rows->conn;
    if (state->may_shift) state->shift = value->integer == 0;
    state->may_shift = false;
    if (count > 1 || state->rowids.done) {
        fail(conn, SQLITE_ERROR, "not a permutation: %lld is repeated", (long long)value->integer);
        return false;
    }
    int64_t expected = row_cursor_rowid(&state->rowids) - (int64_t)state->shift;
    if (value->integer > expected)
        fail_missing(state);
    else if (value->integer < expected)
        fail(conn, SQLITE_ERROR, "not a permutation: %lld is not a position",
             (long long)value->integer);
    row_cursor_next(&state->rowids);
    return !failed(conn);
}

/* Whether one plain segment shows at a glance that it is a permutation. */
static bool is_evident(table *rows, size_t column, uint64_t *shift) {
    segment *seg = rows->segment_count == 1 ? rows->segments[0] : NULL;
    if (!seg || seg->rows == 0 || seg->rowset_part.size > 0 || table_is_changed(rows) ||
        seg->columns[column].entry.has_null)
        return false;
    const seq_sequence *sequence = segment_sequence(seg, column);
    if (!sequence || sequence->distinct != seg->rows) return false;
    int64_t ends[2];
    uint64_t count;
    seq_sequence_histogram(sequence, 0, 1, &ends[0], &count);
    seq_sequence_histogram(sequence, seg->rows - 1, 1, &ends[1], &count);
    *shift = ends[0] == 0 && seg->rowids.first == 1;
    return segment_settle(seg, sequence) && seq_advance(ends[0], *shift) == seg->rowids.first &&
           seq_advance(ends[1], *shift) == seg->rowids.last;
}

/* Returns the shift. */
static uint64_t verify(table *rows, size_t column) {
    verifier state = {0};
    if (table_cell_type(rows, column) != CELL_INTEGER)
        fail(rows->conn, SQLITE_ERROR, "not a permutation: the column is %s",
             column_type_name(rows->definition->columns[column].type));
    if (failed(rows->conn) || is_evident(rows, column, &state.shift)) return state.shift;
    uint64_t length = table_length(rows);
    state = (verifier){.may_shift = table_rows_in(rows, (range){1, (int64_t)length}) == length};
    row_cursor_seek(&state.rowids, rows, WHOLE_RANGE, false);
    histogram_of_rows(rows, column, WHOLE_RANGE, compare_value, &state);
    if (!failed(rows->conn) && !state.rowids.done) fail_missing(&state);
    row_cursor_free(&state.rowids);
    return state.shift;
}

/* NULL on failure. */
static permuted *permuted_of(table *rows, size_t column) {
    connection *conn = rows->conn;
    uint64_t epoch = rows->view ? 0 : rows->epoch;
    permuted **first = attach(conn, &conn->attachments, &known_permutations);
    if (!first) return NULL;
    permuted **link = first;
    while (*link && ((*link)->identity != rows->identity || (*link)->epoch != epoch ||
                     (*link)->column != column))
        link = &(*link)->next;
    permuted *known = *link;
    if (known) {
        *link = known->next;
    } else {
        uint64_t shift = verify(rows, column);
        known = failed(conn) ? NULL : allocate(conn, 1, sizeof *known);
        if (!known) return NULL;
        *known = (permuted){rows->identity, epoch, column, .shift = shift};
        trim_permutations(first, KEPT - 1);
    }
    known->next = *first;
    return *first = known;
}

/* ---- Queries ---- */

typedef struct stepper {
    table *rows;
    size_t column;
    uint64_t shift;
} stepper;

static bool step_on(const stepper *at, int64_t element, int64_t *image) {
    row_place place;
    if (!table_locate(at->rows, seq_advance(element, at->shift), &place)) return false;
    *image = table_read(at->rows, &place, at->column).integer;
    return !failed(at->rows->conn);
}

static bool step_back(const stepper *at, int64_t image, int64_t *element) {
    cell value = integer_cell(image);
    if (!table_select(at->rows, at->column, &value, 1, element)) return false;
    *element = seq_advance(*element, 0 - at->shift);
    return true;
}

bool permuted_apply(table *rows, size_t column, int64_t element, int64_t *image) {
    const permuted *known = permuted_of(rows, column);
    return known && step_on(&(stepper){rows, column, known->shift}, element, image);
}

bool permuted_inverse(table *rows, size_t column, int64_t image, int64_t *element) {
    const permuted *known = permuted_of(rows, column);
    return known && step_back(&(stepper){rows, column, known->shift}, image, element);
}

/* ---- Powers ---- */

/* The number of `element` among the ascending labels, or of the nearest. */
static uint32_t number_of(const int64_t *labels, uint32_t length, int64_t element) {
    uint64_t first = seq_distance(labels[0], element);
    if (first < length && labels[first] == element) return (uint32_t)first;
    return (uint32_t)first_not_below(labels, length, sizeof *labels, element);
}

static void list_images(const stepper *at, int64_t *labels, uint32_t *images, uint32_t length) {
    for (uint32_t i = 0; i < length; i++) labels[i] -= (int64_t)at->shift;
    row_cursor cursor = {0};
    row_cursor_seek(&cursor, at->rows, WHOLE_RANGE, false);
    for (uint32_t i = 0; i < length && !cursor.done; i++, row_cursor_next(&cursor))
        images[i] = number_of(labels, length, row_cursor_read(&cursor, at->column).integer);
    row_cursor_free(&cursor);
}

static bool fill_powers(seq_derived *slot, void *powers, void *source) {
    const stepper *at = source;
    connection *conn = at->rows->conn;
    if (table_length(at->rows) > SEQ_MAX_LENGTH) {
        fail(conn, SQLITE_TOOBIG, "powers need at most %lld elements", (long long)SEQ_MAX_LENGTH);
        return false;
    }
    uint32_t length = (uint32_t)table_length(at->rows);
    int64_t *labels = scan_rowids(at->rows, WHOLE_RANGE, length);
    uint32_t *images = labels ? allocate_zeroed(conn, length, sizeof *images) : NULL;
    if (images) list_images(at, labels, images, length);
    if (!failed(conn))
        core_ok(conn, seq_power_table_fill(slot, powers, images, labels, length), NULL);
    sqlite3_free(labels);
    sqlite3_free(images);
    return !failed(conn);
}

static int64_t next_element(const void *owner, int64_t element) {
    step_on(owner, element, &element);
    return element;
}

bool permuted_power(table *rows, size_t column, int64_t element, int64_t exponent, int64_t *image) {
    connection *conn = rows->conn;
    permuted *known = permuted_of(rows, column);
    if (!known) return false;
    stepper at = {rows, column, known->shift};
    row_place place;
    if (!table_locate(rows, seq_advance(element, at.shift), &place)) return false;
    *image = element;
    if (exponent >= -WALKED_EXPONENT && exponent <= WALKED_EXPONENT) {
        for (; exponent > 0; exponent--) step_on(&at, *image, image);
        for (; exponent < 0; exponent++) step_back(&at, *image, image);
        return !failed(conn);
    }
    if (rows->view && rows->view->permutation_blob &&
        rows->view->permutation_blob->powers.step > 0) {
        uint64_t slot = 0;
        seq_status status = seq_perm_power(rows->view, place.position, exponent, &slot);
        *image = (int64_t)(slot + 1 - at.shift);
        return core_ok(conn, status, NULL);
    }
    static const seq_recipe recipe = {sizeof(seq_power_table), fill_powers, seq_power_table_clear,
                                      .needed = true};
    const seq_power_table *index = seq_derived_get(&known->powers);
    if (!index) index = derive(conn, &known->powers, &recipe, &at);
    if (!index) return false;
    const seq_powers *powers = &index->powers;
    seq_derived_pin(&known->powers);
    *image = seq_powers_raise(powers, (seq_mapping){next_element, &at}, element, exponent);
    seq_derived_unpin(&known->powers);
    return core_ok(conn, seq_pages_status(powers->pages), NULL);
}
