#include "arrow/export.h"

#include "base/limit.h"

enum {
    BATCH_BYTES = 8 << 20,
    KNOWN_DATES = 1 << 12,
    COPIED_AT_ONCE = 16, /* one move takes any word up to this size */
    WORDS_AHEAD = 16
};

/* A raw value of the column that is being written, and what it has become. */
typedef struct known_date {
    int64_t raw, count;
} known_date;

/* The first `count` rows of the scan's batch, in one field. */
typedef struct field_slice {
    arrow_export *job;
    const arrow_field *field;
    const table *whole;
    const batch *rows;
    const int64_t *raws;
    size_t count;
    bool may_have_nulls;
} field_slice;

static inline bool slice_is_null(const field_slice *slice, size_t row) {
    if (!slice->may_have_nulls) return false;
    const uint8_t *record = batch_record(slice->rows, row);
    int column = slice->field->column;
    return record ? !record_key(&slice->whole->changes, record, (size_t)column, &(int64_t){0})
                  : raw_is_null(slice->rows->seg, column, slice->raws[row]);
}

static cell slice_cell(const field_slice *slice, size_t row) {
    return batch_cell(slice->whole, slice->field->column, slice->rows, row, slice->raws[row]);
}

/* ---- Buffers ---- */

static void put_number(seq_buffer *out, uint64_t number) {
    seq_buffer_append(out, &number, sizeof number);
}

static void pad_buffer(seq_buffer *out) {
    seq_buffer_append(out, &(uint64_t){0}, (0 - out->size) % ARROW_ALIGNMENT);
}

/* Room for a whole buffer, until `out` next grows. NULL on failure. */
static void *add_buffer(seq_buffer *out, size_t size) {
    put_number(out, size);
    size_t start = out->size;
    seq_buffer_extend(out, size);
    pad_buffer(out);
    return out->failed ? NULL : out->bytes + start;
}

static void write_validity(const field_slice *slice) {
    size_t size = slice->may_have_nulls ? (slice->count + 7) / 8 : 0;
    uint8_t *bits = add_buffer(&slice->job->out, size);
    if (!bits || size == 0) return;
    memset(bits, 0, size);
    for (size_t row = 0; row < slice->count; row++)
        bits[row / 8] |= (uint8_t)(!slice_is_null(slice, row) << row % 8);
}

/* ---- Values of 8 bytes ---- */

static void write_reals(const field_slice *slice, int64_t *values) {
    for (size_t row = 0; row < slice->count; row++) {
        size_t end = batch_stored_until(slice->rows, row, slice->count);
        if (end > row)
            segment_doubles(slice->rows->seg, (size_t)slice->field->column, slice->raws + row,
                            end - row, values + row);
        row = end;
        if (row < slice->count)
            memcpy(&values[row], &(double){seq_key_real(slice->raws[row])}, sizeof *values);
    }
}

/* `dates` is the row's dictionary, if it has one of dates. */
static int64_t count_of_row(const field_slice *slice, size_t row, seq_dates *dates) {
    seq_date date;
    int64_t count = 0;
    bool is_date;
    if (dates) {
        is_date = seq_dates_read(dates, (uint64_t)slice->raws[row], &date);
    } else {
        cell word = slice_cell(slice, row);
        is_date = seq_date_parse(cell_text(&word), &date);
    }
    if (is_date && arrow_count_of_date(slice->field, &date, &count)) return count;
    cell word = slice_cell(slice, row);
    fail(slice->whole->conn, SQLITE_ERROR, "column %s: %z is not a date of the field's kind",
         slice->field->name, describe_cell(&word));
    return 0;
}

static void write_date_counts(const field_slice *slice, int64_t *values) {
    segment *seg = slice->rows->seg;
    size_t column = (size_t)slice->field->column;
    connection *conn = slice->whole->conn;
    const seq_vocabulary *words =
        seg && segment_entries(seg, column) > 0 ? segment_vocabulary(seg, column) : NULL;
    known_date *known = slice->job->known;
    for (size_t i = 0; i < KNOWN_DATES; i++) known[i] = (known_date){(int64_t)i + 1, 0};
    for (size_t row = 0; row < slice->count; row++) {
        int64_t raw = slice->raws[row];
        known_date *slot = &known[(uint64_t)raw % KNOWN_DATES];
        if (slice_is_null(slice, row)) continue;
        if (batch_record(slice->rows, row)) {
            values[row] = count_of_row(slice, row, NULL);
            continue;
        }
        if (slot->raw != raw)
            *slot = (known_date){raw, count_of_row(slice, row, words ? words->dates : NULL)};
        values[row] = slot->count;
    }
    if (words) core_ok(conn, seq_pages_status(&words->container->pages), NULL);
}

static void write_fixed(const field_slice *slice) {
    int64_t *values = add_buffer(&slice->job->out, slice->count * sizeof *values);
    if (!values) return;
    if (slice->field->unit > 0)
        write_date_counts(slice, values);
    else if (slice->field->type == CELL_REAL)
        write_reals(slice, values);
    else
        memcpy(values, slice->raws, slice->count * sizeof *values);
    for (size_t row = 0; slice->may_have_nulls && row < slice->count; row++)
        if (slice_is_null(slice, row)) values[row] = 0;
    put_number(&slice->job->out, 0);
}

/* ---- Words. Their offsets start at `at`. Each function returns false once the batch is past
 * `most` bytes. ---- */

static bool copy_cells(const field_slice *slice, size_t at, uint64_t most) {
    seq_buffer *out = &slice->job->out;
    size_t start = out->size;
    for (size_t row = 0; row < slice->count; row++) {
        cell word = slice_cell(slice, row);
        if (word.size > 0) seq_buffer_append(out, word.bytes, word.size);
        if (out->size > most) return false;
        ((uint32_t *)(void *)(out->bytes + at))[row + 1] = (uint32_t)(out->size - start);
    }
    return true;
}

/* The rows are all the segment's, and any raw value that is no word's is taken for NULL. */
static bool copy_listed_words(const field_slice *slice, const wordlist *words, size_t at,
                              uint64_t most) {
    seq_buffer *out = &slice->job->out;
    const int64_t *raws = slice->raws;
    const uint32_t *starts = words->starts;
    const char *text = words->bytes;
    size_t count = slice->count;
    uint64_t known = words->count;
    uint64_t total = 0;
    uint32_t *offsets = (uint32_t *)(void *)(out->bytes + at);
    for (size_t row = 0; row < count; row++) {
        if ((uint64_t)raws[row] < known)
            total += starts[raws[row] + 1] - starts[raws[row]];
        else if (!slice_is_null(slice, row))
            fail_core(slice->whole->conn, SEQ_CORRUPT, NULL);
        offsets[row + 1] = (uint32_t)total;
    }
    if (out->size + total > most) return false;
    uint8_t *bytes = seq_buffer_extend(out, total + COPIED_AT_ONCE);
    if (!bytes) return true;
    out->size -= COPIED_AT_ONCE;
    size_t capacity = words->bytes_capacity;
    bool is_large = capacity > BATCH_BYTES / 8;
    for (size_t row = 0; row < count; row++) {
        if (is_large && row + WORDS_AHEAD < count && (uint64_t)raws[row + WORDS_AHEAD] < known)
            SEQ_PREFETCH(text + starts[raws[row + WORDS_AHEAD]]);
        if ((uint64_t)raws[row] >= known) continue;
        size_t start = starts[raws[row]];
        size_t size = starts[raws[row] + 1] - start;
        if (size <= COPIED_AT_ONCE && start + COPIED_AT_ONCE <= capacity)
            memcpy(bytes, text + start, COPIED_AT_ONCE);
        else if (size > 0)
            memcpy(bytes, text + start, size);
        bytes += size;
    }
    return true;
}

/* `size` is a multiple of 8. */
static bool has_only_ascii(const uint8_t *bytes, size_t size) {
    const uint64_t *words = (const uint64_t *)(const void *)bytes;
    uint64_t any = 0;
    SEQ_UNROLL
    for (size_t i = 0; i < size / sizeof *words; i++) any |= words[i];
    return (any & 0x8080808080808080) == 0;
}

static bool write_word_field(const field_slice *slice, uint64_t most) {
    seq_buffer *out = &slice->job->out;
    size_t at = out->size + sizeof(uint64_t);
    uint32_t *offsets = add_buffer(out, (slice->count + 1) * sizeof *offsets);
    if (offsets) offsets[0] = 0;
    put_number(out, 0);
    if (out->failed) return true;
    size_t start = out->size;
    segment *seg = slice->rows->seg;
    size_t column = (size_t)slice->field->column;
    const wordlist *words = !slice->rows->has_records && segment_entries(seg, column) > 0
                                ? segment_expect_words(seg, column, (uint32_t)slice->count)
                                : NULL;
    bool fits = words ? copy_listed_words(slice, words, at, most) : copy_cells(slice, at, most);
    memcpy(out->bytes + start - sizeof(uint64_t), &(uint64_t){out->size - start}, sizeof(uint64_t));
    pad_buffer(out);
    if (fits && slice->field->type == CELL_TEXT && slice->job->is_ascii)
        slice->job->is_ascii = has_only_ascii(out->bytes + start, out->size - start);
    return fits;
}

/* ---- Batches ---- */

static const int64_t *read_first_rows(scan *source, int column, size_t count) {
    batch_column *reader = scan_column(source, column);
    return reader ? batch_read(reader, &source->batch, 0, count) : NULL;
}

/* False if it would have over `most` bytes. */
static bool write_batch(arrow_export *job, size_t count, uint64_t most) {
    const batch *rows = &job->source.batch;
    seq_buffer_truncate(&job->out, 0);
    job->is_ascii = true;
    put_number(&job->out, count);
    for (size_t i = 0; i < job->fields.count; i++) {
        const arrow_field *field = &job->fields.items[i];
        field_slice slice = {
            job,
            field,
            job->source.rows,
            rows,
            read_first_rows(&job->source, field->column, count),
            count,
            field->column != ROWID_COLUMN &&
                (rows->has_records || rows->seg->columns[field->column].entry.has_null)};
        if (!slice.raws) break;
        write_validity(&slice);
        if (!arrow_has_offsets(field))
            write_fixed(&slice);
        else if (!write_word_field(&slice, most))
            return false;
        if (job->out.size > most) return false;
    }
    if (job->out.failed) fail_memory(job->source.rows->conn);
    return true;
}

static int64_t listed_rowid(seq_text listed, size_t index) {
    int64_t rowid;
    memcpy(&rowid, listed.bytes + index * sizeof rowid, sizeof rowid);
    return rowid;
}

/* Makes a batch of the next rows that are listed, as far as they lie in one segment. */
static bool list_next_rows(arrow_export *job) {
    table *whole = job->source.rows;
    batch *rows = &job->source.batch;
    if (!batch_reserve(whole->conn, rows, job->most_rows)) return false;
    rows->seg = NULL;
    rows->is_whole = rows->has_records = false;
    for (size_t i = 0; i < job->listed.size / sizeof(int64_t) && rows->count < job->most_rows &&
                       connection_work(whole->conn, 1);
         i++) {
        int64_t rowid = listed_rowid(job->listed, i);
        row_place place = {0};
        if (!table_locate(whole, rowid, &place)) continue;
        if (!place.record && rows->seg && place.seg != rows->seg) break;
        if (!place.record) rows->seg = place.seg;
        rows->has_records |= place.record != NULL;
        rows->rowids[rows->count] = rowid;
        rows->records[rows->count] = place.record;
        rows->positions[rows->count++] = place.position;
    }
    return rows->count > 0 && !failed(whole->conn);
}

/* It moves on even if the rowids are damaged. */
static void pass_rows(arrow_export *job, size_t count) {
    const batch *rows = &job->source.batch;
    if (job->is_listed) {
        size_t passed = 1;
        while (listed_rowid(job->listed, passed - 1) < rows->rowids[count - 1]) passed++;
        job->listed.bytes += passed * sizeof(int64_t);
        job->listed.size -= passed * sizeof(int64_t);
        return;
    }
    batch_column *reader = scan_column(&job->source, ROWID_COLUMN);
    const int64_t *last = reader ? batch_read(reader, rows, count - 1, 1) : NULL;
    if (last) job->rest = range_after(SEQ_MAX(*last, job->rest.first));
}

bool arrow_export_next(arrow_export *job) {
    scan *source = &job->source;
    connection *conn = source->rows->conn;
    source->style.largest_batch = job->most_rows;
    scan_resume(source, job->rest);
    if (!(job->is_listed ? list_next_rows(job) : scan_next(source))) return false;
    uint64_t most = SEQ_MIN(length_limit(conn), BATCH_BYTES);
    size_t count = source->batch.count;
    while (!failed(conn) && !write_batch(job, count, count > 1 ? most : length_limit(conn))) {
        if (count == 1) fail(conn, SQLITE_TOOBIG, "a row would exceed SQLite's length limit");
        job->most_rows = (uint32_t)(count /= 2);
    }
    if (!failed(conn)) pass_rows(job, count);
    if (job->out.size < most / 4) job->most_rows = SEQ_MIN(2 * job->most_rows, SCAN_BLOCK);
    return !failed(conn);
}

static void check_fields(const arrow_fields *fields, const table *rows) {
    for (const arrow_field *field = fields->items; field < fields->items + fields->count; field++) {
        column_type type = field->column == ROWID_COLUMN
                               ? COLUMN_INTEGER
                               : rows->definition->columns[field->column].type;
        if (field->type != column_cell_type(type == COLUMN_NUMERIC ? COLUMN_REAL : type))
            fail(rows->conn, SQLITE_ERROR, "column %s is %s, and its field is not", field->name,
                 column_type_name(type));
    }
}

static void check_listed(connection *conn, seq_text listed) {
    size_t count = listed.size / sizeof(int64_t);
    size_t good = SEQ_MIN(count, 1);
    while (good < count && listed_rowid(listed, good - 1) < listed_rowid(listed, good)) good++;
    if (good * sizeof(int64_t) != listed.size)
        fail(conn, SQLITE_ERROR, "rowids must be ascending integers of 8 bytes");
}

void arrow_export_start(arrow_export *job, table *rows, const seq_text *listed) {
    check_fields(&job->fields, rows);
    if (listed) check_listed(rows->conn, job->listed = *listed);
    job->is_listed = listed != NULL;
    job->out.env = &rows->conn->env;
    job->known = allocate(rows->conn, KNOWN_DATES, sizeof *job->known);
    job->most_rows = SCAN_BLOCK;
    job->rest = table_bounds(rows);
    scan_start(&job->source, rows, job->rest, (scan_style){.by_columns = true});
}

void arrow_export_free(arrow_export *job) {
    arrow_fields_free(&job->fields);
    if (job->out.env) seq_buffer_free(&job->out);
    scan_free(&job->source);
    sqlite3_free(job->known);
    *job = (arrow_export){0};
}
