#include "import/split.h"

#include <string.h>

#include "base/number.h"

#define UNCLOSED "a quote is never closed: mend it, or give quote=none"
#define AFTER_QUOTE "text follows a closing quote: double a quote within quotes, or give quote=none"

void csv_splitter_start(csv_splitter *splitter, csv_input *input, csv_encoding encoding) {
    connection *conn = input->conn;
    *splitter = (csv_splitter){.conn = conn,
                               .decoder = csv_decoder_start(input, encoding),
                               .window.env = &conn->env,
                               .next.line = 1,
                               .unquoted.env = &conn->env};
    csv_splitter_set(splitter, CSV_NO_SEPARATOR, false);
}

void csv_splitter_free(csv_splitter *splitter) {
    csv_decoder_free(&splitter->decoder);
    seq_buffer_free(&splitter->window);
    seq_buffer_free(&splitter->unquoted);
    sqlite3_free(splitter->row.cells);
}

static bool splits_at_spaces(const csv_splitter *splitter) {
    return splitter->separator == CSV_SPACES || splitter->separator == CSV_GAPS;
}

void csv_splitter_set(csv_splitter *splitter, int separator, bool quotes) {
    splitter->separator = separator;
    splitter->quotes = quotes;
    bool *ends = memset(splitter->ends_cell, 0, sizeof splitter->ends_cell);
    ends['\n'] = ends['\r'] = true;
    if (splits_at_spaces(splitter))
        ends[' '] = ends['\t'] = true;
    else if (separator != CSV_NO_SEPARATOR)
        ends[separator] = true;
}

void csv_splitter_rewind(csv_splitter *splitter) {
    csv_decoder_rewind(&splitter->decoder);
    seq_buffer_truncate(&splitter->window, 0);
    splitter->next = (csv_place){0, 1};
    splitter->ended = false;
}

/* ---- The window ---- */

/* The byte at `end` may be read. */
static uint64_t count_line_ends(const char *next, const char *end) {
    uint64_t count = 0;
    for (; next < end; next++) count += *next == '\n' || (*next == '\r' && next[1] != '\n');
    return count;
}

static void refill(csv_splitter *splitter) {
    seq_buffer *window = &splitter->window;
    csv_decoder *decoder = &splitter->decoder;
    size_t left = window->size - splitter->next.at;
    if (decoder->problem) {
        const char *rest = (const char *)window->bytes + splitter->next.at;
        unsigned long long line = splitter->next.line + count_line_ends(rest, rest + left);
        fail(splitter->conn, SQLITE_ERROR, "line %llu: byte 0x%02X %s", line, decoder->bad_byte,
             decoder->problem);
        return;
    }
    size_t done = splitter->holds ? splitter->held.at : splitter->next.at;
    if (done > 0) memmove(window->bytes, window->bytes + done, window->size -= done);
    splitter->next.at -= done;
    splitter->held.at = 0;
    size_t wanted = splitter->next.at + SEQ_MIN(2 * left, CSV_MAX_ROW_BYTES + 2);
    bool more = true;
    while (more && window->size <= wanted) more = csv_decode(decoder, window);
    splitter->ended = !more && !decoder->problem;
    /* DOS ends a file with Ctrl-Z. */
    if (splitter->ended && window->size > splitter->next.at &&
        window->bytes[window->size - 1] == 0x1a)
        window->size--;
    seq_buffer_append(window, "\n", 1);
    if (window->failed)
        fail_memory(splitter->conn);
    else
        window->size--;
}

/* ---- Cells. Each function returns where it has stopped. ---- */

static inline bool is_blank(char byte) {
    return byte == ' ' || byte == '\t';
}

static inline const char *skip_blanks(const csv_splitter *splitter, const char *next) {
    while (is_blank(*next) && (*next == ' ' || splitter->separator != '\t')) next++;
    return next;
}

static inline bool may_be_padding(char byte) {
    return (unsigned char)(byte - '!') >= 0x80 - '!';
}

static inline const char *take_bare(const csv_splitter *splitter, const char *start,
                                    seq_text *value) {
    const char *next = start;
    for (;; next++) {
        while (!splitter->ends_cell[(unsigned char)*next]) next++;
        if (splitter->separator != CSV_GAPS || *next != ' ' || is_blank(next[1])) break;
    }
    *value = (seq_text){start, (size_t)(next - start)};
    if (next > start && (may_be_padding(*start) || may_be_padding(next[-1])))
        *value = text_trim(*value);
    return next;
}

/* The buffer is never moved: it has been given room for the rest of the row. */
static seq_text undouble(csv_splitter *splitter, seq_text quoted, const char *end) {
    seq_buffer *out = &splitter->unquoted;
    if (out->size == 0 && seq_buffer_extend(out, (uint64_t)(end - quoted.bytes))) out->size = 0;
    if (out->failed) {
        fail_memory(splitter->conn);
        return quoted;
    }
    size_t start = out->size;
    for (size_t i = 0; i < quoted.size; i += quoted.bytes[i] == '"' ? 2 : 1)
        out->bytes[out->size++] = (uint8_t)quoted.bytes[i];
    return (seq_text){(const char *)out->bytes + start, out->size - start};
}

static const char *take_quoted(csv_splitter *splitter, const char *start, const char *end,
                               seq_text *value) {
    bool has_doubles = false;
    const char *close = start;
    for (; (close = memchr(close, '"', (size_t)(end - close))) && close[1] == '"'; close += 2)
        has_doubles = true;
    *value = (seq_text){start, close ? (size_t)(close - start) : 0};
    if (!close) {
        splitter->row.flaw = UNCLOSED;
        return end;
    }
    splitter->row.lines += count_line_ends(start, close);
    if (has_doubles) *value = undouble(splitter, *value, end);
    const char *next = splits_at_spaces(splitter) ? close + 1 : skip_blanks(splitter, close + 1);
    if (!splitter->ends_cell[(unsigned char)*next]) splitter->row.flaw = AFTER_QUOTE;
    return next;
}

/* ---- Rows ---- */

static SEQ_NOINLINE bool make_room(csv_splitter *splitter) {
    csv_row *row = &splitter->row;
    if (row->count >= CSV_MAX_CELLS) {
        row->flaw = "a row has at most 32767 cells";
        return false;
    }
    seq_text *cells =
        grow(splitter->conn, row->cells, &splitter->capacity, row->count + 1, sizeof *cells);
    if (cells) row->cells = cells;
    splitter->capacity = SEQ_MIN(splitter->capacity, CSV_MAX_CELLS);
    return cells != NULL;
}

/* Stops at the row's line end, or at a flaw. */
static const char *take_row(csv_splitter *splitter, const char *next, const char *end) {
    csv_row *row = &splitter->row;
    *row =
        (csv_row){row->cells, .line = splitter->next.line, .lines = 1, .is_comment = *next == '#'};
    splitter->unquoted.size = 0;
    bool at_spaces = splits_at_spaces(splitter);
    if (at_spaces && row->is_comment && next[1] == ' ') next++; /* it may be a header */
    for (;; next++) {
        if (SEQ_UNLIKELY(row->count == splitter->capacity) && !make_room(splitter)) return next;
        next = skip_blanks(splitter, next);
        if (at_spaces && row->count > 0 && (*next == '\n' || *next == '\r')) return next;
        seq_text *value = &row->cells[row->count++];
        if (*next == '"' && splitter->quotes) {
            next = take_quoted(splitter, next + 1, end, value);
            if (row->flaw) return next;
        } else {
            next = take_bare(splitter, next, value);
        }
        if (*next == '\n' || *next == '\r') return next;
    }
}

static const char *take_flawed(csv_row *row, const char *start) {
    size_t size = 0;
    while (start[size] != '\n' && start[size] != '\r') size++;
    row->cells[0] = (seq_text){start, size};
    row->count = row->lines = 1;
    return start + size;
}

bool csv_split(csv_splitter *splitter) {
    csv_row *row = &splitter->row;
    for (; !failed(splitter->conn); refill(splitter)) {
        size_t left = splitter->window.size - splitter->next.at;
        if (left == 0 && splitter->ended) return false;
        if (left == 0) continue;
        const char *start = (const char *)splitter->window.bytes + splitter->next.at;
        const char *end = start + left;
        const char *stop = take_row(splitter, start, end);
        if (failed(splitter->conn)) return false;
        if (stop - start > CSV_MAX_ROW_BYTES && !row->flaw) row->flaw = "a row has at most 16 MiB";
        if (stop - start <= CSV_MAX_ROW_BYTES && end - stop < 2 && !splitter->ended) continue;
        if (SEQ_UNLIKELY(row->flaw != NULL)) stop = take_flawed(row, start);
        if (stop < end) stop += stop[0] == '\r' && stop + 1 < end && stop[1] == '\n' ? 2 : 1;
        splitter->last = splitter->next;
        splitter->next.at += (size_t)(stop - start);
        splitter->next.line += row->lines;
        return connection_work(splitter->conn, 1);
    }
    return false;
}

void csv_skip_to(csv_splitter *splitter, uint64_t line) {
    int separator = splitter->separator;
    bool quotes = splitter->quotes;
    if (line < splitter->next.line) splitter->next = splitter->held;
    csv_splitter_set(splitter, CSV_NO_SEPARATOR, false);
    while (splitter->next.line < line && csv_split(splitter))
        if (splitter->row.flaw)
            fail(splitter->conn, SQLITE_TOOBIG, "line %llu: %s",
                 (unsigned long long)splitter->row.line, splitter->row.flaw);
    csv_splitter_set(splitter, separator, quotes);
}
