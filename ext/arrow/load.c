#include "arrow/load.h"

#include "arrow/fields.h"
#include "base/limit.h"
#include "import/appender.h"

/* So many rows are made into cells at once, a field at a time, while their words are looked for. */
enum {
    ROWS_AT_ONCE = SEQ_WORDS_EXPECTED
};

/* One field of the batch that is being read. */
typedef struct field_reader {
    const arrow_field *field;
    column_type type; /* of its column */
    bool is_alike;    /* so its cells need no converting */
    seq_text validity, values, bytes;
    cell cells[ROWS_AT_ONCE], owned;
    char dates[ROWS_AT_ONCE][SEQ_DATE_BYTES];
} field_reader;

typedef struct arrow_job {
    probe_filler filler; /* first, so that it leads back here */
    const csv_request *request;
    connection *conn;
    arrow_fields fields;
    uint64_t most_rows, rows_read;
    field_reader *readers;
    appender rows;
} arrow_job;

/* ---- Options, and the columns that they name ---- */

static bool read_arrow_options(arrow_job *job) {
    json_reader json = json_open(job->conn, job->request->options);
    json_item item;
    bool is_good = json_value(&json, &item) && json_starts_with(&item, '{');
    for (size_t i = 0; is_good && json_member(&json, i, &item); i++) {
        int64_t rows = 0;
        if (seq_text_is(item.text, "fields") && job->fields.count == 0) {
            is_good = arrow_fields_read(&json, &job->fields);
            continue;
        }
        is_good = seq_text_is(item.text, "rows") && json_value(&json, &item) &&
                  text_is_integer(item.source, &rows) && rows >= 0;
        job->most_rows = (uint64_t)rows;
    }
    if (!is_good || !json_end(&json) || job->fields.count == 0)
        fail(job->conn, SQLITE_ERROR, "options must be a JSON object of fields, and perhaps rows");
    json_finish(&json);
    return !failed(job->conn);
}

/* Returns whether one of them is the rowid. */
static bool find_field_columns(arrow_job *job, const definition *shape) {
    bool *is_taken = allocate_zeroed(job->conn, shape->column_count + 1, sizeof *is_taken);
    for (size_t i = 0; i < job->fields.count && !failed(job->conn); i++) {
        arrow_field *field = &job->fields.items[i];
        if (!definition_find(job->conn, shape, (seq_text){field->name, strlen(field->name)},
                             &field->column))
            break;
        if (field->column == ROWID_COLUMN) field->column = (int)shape->column_count;
        if (is_taken[field->column])
            fail(job->conn, SQLITE_ERROR, "column %s is given twice", field->name);
        is_taken[field->column] = true;
    }
    bool gives_rowids = is_taken && is_taken[shape->column_count];
    sqlite3_free(is_taken);
    return gives_rowids;
}

static void start_reader(field_reader *reader, const arrow_field *field, const definition *shape) {
    size_t column = (size_t)field->column;
    reader->field = field;
    reader->type = column < shape->column_count ? shape->columns[column].type : COLUMN_INTEGER;
    reader->is_alike = field->type == column_cell_type(reader->type) &&
                       (field->unit > 0 || !column_holds_dates(reader->type));
}

/* ---- Finding a batch's buffers ---- */

static uint64_t take_number(seq_scanner *from) {
    uint64_t number = 0;
    const uint8_t *bytes = seq_scan_bytes(from, sizeof number);
    if (bytes) memcpy(&number, bytes, sizeof number);
    return number;
}

static seq_text take_buffer(seq_scanner *from) {
    uint64_t size = take_number(from);
    const char *bytes = (const char *)seq_scan_bytes(from, size);
    seq_scan_bytes(from, (0 - size) % ARROW_ALIGNMENT);
    return from->failed ? (seq_text){"", 0} : (seq_text){bytes, (size_t)size};
}

static inline uint32_t offset_at(const field_reader *reader, size_t row) {
    uint32_t offset;
    memcpy(&offset, reader->values.bytes + row * sizeof offset, sizeof offset);
    return offset;
}

static bool take_field(field_reader *reader, seq_scanner *from, uint64_t rows) {
    reader->validity = take_buffer(from);
    reader->values = take_buffer(from);
    reader->bytes = take_buffer(from);
    if (rows > reader->values.size ||
        (reader->validity.size > 0 && reader->validity.size != (rows + 7) / 8))
        return false;
    if (!arrow_has_offsets(reader->field))
        return reader->values.size == rows * sizeof(int64_t) && reader->bytes.size == 0;
    if (reader->values.size != (rows + 1) * sizeof(uint32_t)) return false;
    bool descends = false;
    for (size_t row = 0; row < rows; row++)
        descends |= offset_at(reader, row) > offset_at(reader, row + 1);
    return !descends && offset_at(reader, (size_t)rows) <= reader->bytes.size;
}

/* ---- Cells ---- */

/* Of the row that is `ahead` of the next one. It takes `what`. */
static SEQ_COLD cell refuse_value(const arrow_job *job, const field_reader *reader, size_t ahead,
                                  char *what) {
    fail(job->conn, SQLITE_CONSTRAINT_DATATYPE, "row %llu, column %s: %z cannot be stored as %s",
         (unsigned long long)job->rows_read + ahead + 1, reader->field->name, what,
         column_type_name(reader->type));
    return (cell){0};
}

static inline bool field_is_null(const field_reader *reader, size_t row) {
    return reader->validity.size > 0 && !((uint8_t)reader->validity.bytes[row / 8] >> row % 8 & 1);
}

static inline int64_t number_at(const field_reader *reader, size_t row) {
    int64_t number;
    memcpy(&number, reader->values.bytes + row * sizeof number, sizeof number);
    return number;
}

/* Each makes the cell of a row that is not NULL, which is `ahead` of the next one. */

static inline cell word_of_field(const arrow_job *job, field_reader *reader, size_t row,
                                 size_t ahead) {
    uint32_t start = offset_at(reader, row);
    seq_text word = {reader->bytes.bytes + start, offset_at(reader, row + 1) - start};
    if (word.size <= MAX_CELL_BYTES) return word_cell(reader->field->type, word);
    return refuse_value(job, reader, ahead, sqlite3_mprintf("a value of over 64 MiB"));
}

static inline cell date_of_field(const arrow_job *job, field_reader *reader, size_t row,
                                 size_t ahead) {
    int64_t count = number_at(reader, row);
    if (ahead > 0 && count == number_at(reader, row - 1) && !field_is_null(reader, row - 1))
        return reader->cells[ahead - 1];
    seq_text date = arrow_date_of_count(reader->field, count, reader->dates[ahead]);
    if (date.size > 0) return text_cell(date);
    return refuse_value(job, reader, ahead,
                        sqlite3_mprintf(reader->field->spelling.irregular
                                            ? "a time outside the day"
                                            : "a date outside the years 0 to 9999"));
}

static inline cell real_of_field(const arrow_job *job, field_reader *reader, size_t row,
                                 size_t ahead) {
    double real;
    memcpy(&real, reader->values.bytes + row * sizeof real, sizeof real);
    int64_t key = seq_real_key(real);
    if (seq_key_is_valid(key)) return key_cell(CELL_REAL, key);
    return refuse_value(job, reader, ahead, sqlite3_mprintf("NaN"));
}

static void make_cells(const arrow_job *job, field_reader *reader, size_t first, size_t count) {
    cell_type type = reader->field->type;
    bool has_dates = reader->field->unit > 0;
    for (size_t ahead = 0, row = first; ahead < count; ahead++, row++)
        reader->cells[ahead] = field_is_null(reader, row) ? (cell){0}
                               : type == CELL_INTEGER     ? integer_cell(number_at(reader, row))
                               : type == CELL_REAL        ? real_of_field(job, reader, row, ahead)
                               : has_dates                ? date_of_field(job, reader, row, ahead)
                                                          : word_of_field(job, reader, row, ahead);
    if (job->rows.in_bulk && reader->is_alike && type_has_bytes(type))
        cell_list_expect(&job->rows.many.columns[reader->field->column], reader->cells, count);
}

static void load_rows(arrow_job *job, size_t first, size_t count) {
    field_reader *end = job->readers + job->fields.count;
    for (field_reader *reader = job->readers; reader < end; reader++)
        make_cells(job, reader, first, count);
    for (size_t i = 0; i < count && !failed(job->conn); i++) {
        for (field_reader *reader = job->readers; reader < end; reader++) {
            cell *into = &job->rows.cells[reader->field->column];
            if (reader->is_alike)
                *into = reader->cells[i];
            else if (!column_keeps_cell(job->conn, reader->type, reader->cells[i], into,
                                        &reader->owned))
                refuse_value(job, reader, 0, describe_cell(&reader->cells[i]));
        }
        if (!failed(job->conn)) appender_add(&job->rows, ++job->rows_read);
    }
}

static void load_batch(arrow_job *job, seq_text bytes) {
    seq_scanner from = {(const uint8_t *)bytes.bytes, bytes.size, false};
    uint64_t rows = take_number(&from);
    field_reader *end = job->readers + job->fields.count;
    bool is_good = true;
    for (field_reader *reader = job->readers; reader < end && is_good; reader++)
        is_good = take_field(reader, &from, rows);
    if (!is_good || from.failed || from.left > 0)
        fail(job->conn, SQLITE_ERROR, "the batch after row %llu is malformed",
             (unsigned long long)job->rows_read);
    else if (rows > job->most_rows - job->rows_read)
        fail(job->conn, SQLITE_ERROR, "there are more rows than the options say");
    for (size_t first = 0; connection_work(job->conn, ROWS_AT_ONCE) && first < rows;
         first += ROWS_AT_ONCE)
        load_rows(job, first, (size_t)SEQ_MIN(rows - first, ROWS_AT_ONCE));
}

static void load_batches(probe_filler *filler, store *shared) {
    arrow_job *job = (arrow_job *)filler;
    csv_input *input = job->request->input;
    if (!import_suits(shared)) return;
    job->rows = (appender){shared, job->request->on_conflict, .unit = "row"};
    appender_start(&job->rows, find_field_columns(job, &shared->definition), job->most_rows);
    for (size_t i = 0; i < job->fields.count && !failed(job->conn); i++)
        start_reader(&job->readers[i], &job->fields.items[i], &shared->definition);
    for (seq_text bytes; !failed(job->conn) && (bytes = csv_input_ask(input)).size > 0;
         input->offset += bytes.size)
        load_batch(job, bytes);
    appender_finish(&job->rows);
    for (size_t i = 0; i < job->fields.count; i++) cell_free(&job->readers[i].owned);
    sqlite3_str_appendf(job->request->report, "{\"rows\":%llu}",
                        (unsigned long long)job->rows.added);
    if (sqlite3_str_errcode(job->request->report) != SQLITE_OK) fail_memory(job->conn);
}

void arrow_import(const csv_request *request) {
    connection *conn = request->input->conn;
    arrow_job job = {{load_batches}, request, conn, .most_rows = ANY_NUMBER_OF_ROWS};
    dotted_name name = {0};
    target names;
    if (read_arrow_options(&job) && import_target(conn, request->table, &name, &names) &&
        (job.readers = allocate_zeroed(conn, job.fields.count, sizeof *job.readers)) &&
        !probe_append(conn, &names, &job.filler))
        fail(conn, SQLITE_ERROR, "no such table: %s", names.table);
    sqlite3_free(job.readers);
    sqlite3_free(name.storage);
    arrow_fields_free(&job.fields);
}
