#include "import/split.h"

#include <string.h>

#include "base/number.h"
#include "bits/word.h"
#include "runtime/endian.h"

#include "base/limit.h"

enum {
    MAX_ROW_BYTES = MAX_CELL_BYTES,
    MAX_CELLS = 32767 /* the most columns that any build of SQLite allows */
};

#define UNCLOSED "a quote is never closed: mend it, or give quote=none"
#define AFTER_QUOTE "text follows a closing quote: double a quote within quotes, or give quote=none"
#define ESCAPED "a backslash comes before a quote: give escape=backslash"

void csv_splitter_start(csv_splitter *splitter, csv_input *input, const csv_options *options) {
    connection *conn = input->conn;
    *splitter = (csv_splitter){.conn = conn,
                               .options = options,
                               .decoder = csv_decoder_start(input, options->encoding),
                               .window.env = &conn->env,
                               .next.line = 1,
                               .last.line = 1,
                               .footer_line = UINT64_MAX,
                               .unquoted.env = &conn->env};
    csv_splitter_set(splitter, CSV_LINES);
    if (options->footer == 0) return;
    while (csv_split(splitter))
        if (csv_extent(&splitter->row) > 0)
            splitter->footer_line =
                splitter->next.line - SEQ_MIN(options->footer, splitter->row.line);
    csv_splitter_rewind(splitter);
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

void csv_splitter_set(csv_splitter *splitter, int separator) {
    splitter->separator = separator;
    splitter->quotes = separator != CSV_LINES && splitter->options->quotes != CSV_NO;
    splitter->escapes = separator != CSV_LINES && splitter->options->escapes == CSV_YES;
    bool *ends = memset(splitter->ends_cell, 0, sizeof splitter->ends_cell);
    ends['\n'] = ends['\r'] = true;
    if (splits_at_spaces(splitter))
        ends[' '] = ends['\t'] = true;
    else if (separator < CSV_GAPS)
        ends[separator] = true;
}

void csv_splitter_rewind(csv_splitter *splitter) {
    csv_input *input = splitter->decoder.input;
    csv_input_rewind(input);
    csv_decoder_free(&splitter->decoder);
    splitter->decoder = csv_decoder_start(input, splitter->options->encoding);
    seq_buffer_truncate(&splitter->window, 0);
    splitter->next = splitter->last = (csv_place){0, 1};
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
    if (decoder->bad_byte >= 0) {
        const char *rest = (const char *)window->bytes + splitter->next.at;
        csv_refuse_byte(decoder, splitter->next.line + count_line_ends(rest, rest + left));
        return;
    }
    size_t done = splitter->holds ? splitter->held.at : splitter->next.at;
    if (done > 0) memmove(window->bytes, window->bytes + done, window->size -= done);
    splitter->next.at -= done;
    splitter->held.at = 0;
    size_t wanted = splitter->next.at + SEQ_MIN(2 * left, MAX_ROW_BYTES + 2);
    bool more = true;
    while (more && window->size <= wanted) more = csv_decode(decoder, window);
    splitter->ended = !more && decoder->bad_byte < 0;
    /* DOS ends a file with Ctrl-Z. */
    if (splitter->ended && window->size > splitter->next.at &&
        window->bytes[window->size - 1] == 0x1a)
        window->size--;
    seq_buffer_append(window, "\n\n\n\n\n\n\n\n", sizeof(uint64_t));
    if (window->failed)
        fail_memory(splitter->conn);
    else
        window->size -= sizeof(uint64_t);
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

/* Takes the doubled quotes and the escapes out of a cell. The buffer is never moved: it is given
 * room for the rest of the row. */
static seq_text unescape(csv_splitter *splitter, seq_text text, const char *end, bool is_quoted) {
    seq_buffer *out = &splitter->unquoted;
    if (out->size == 0 && seq_buffer_extend(out, (uint64_t)(end - text.bytes))) out->size = 0;
    if (out->failed) fail_memory(splitter->conn);
    if (out->failed) return text;
    uint8_t *start = out->bytes + out->size;
    uint8_t *to = start;
    /* Quotes are so common in JSON that a branch on each would be most of its import. */
    for (size_t i = 0, quotes = 0, size = splitter->escapes ? 0 : text.size; i < size; i++) {
        size_t is_quote = (*to = (uint8_t)text.bytes[i]) == '"';
        to += 1 - (is_quote & quotes);
        quotes ^= is_quote;
    }
    for (size_t i = 0; splitter->escapes && i < text.size; i++) {
        char byte = text.bytes[i];
        if (byte == '"' && is_quoted) i++;
        if (byte == '\\' && i + 1 < text.size) {
            char next = text.bytes[i + 1];
            bool is_letter = next == 'n' || next == 'r' || next == 't';
            if (is_letter || splitter->ends_cell[(unsigned char)next] || strchr("\\\"'", next))
                byte = text.bytes[++i];
            if (is_letter) byte = (char)(next == 'n' ? '\n' : (next == 'r' ? '\r' : '\t'));
        }
        *to++ = (uint8_t)byte;
    }
    out->size += (size_t)(to - start);
    return (seq_text){(const char *)start, (size_t)(to - start)};
}

/* Whether an odd number of backslashes comes before `next`. */
static bool is_escaped(const char *start, const char *next) {
    const char *first = next;
    while (first > start && first[-1] == '\\') first--;
    return (next - first) % 2;
}

/* Looks at 8 bytes at once, for the separator or a control character: most cells are short, and a
 * loop over their bytes would be mispredicted at each end. */
static inline const char *find_end(const csv_splitter *splitter, const char *next) {
    const uint64_t ones = UINT64_MAX / 0xff;
    uint64_t separators =
        ones * (uint8_t)(splitter->separator == CSV_GAPS ? ' ' : splitter->separator);
    for (;; next++) {
        uint64_t word = seq_load64((const uint8_t *)next);
        uint64_t other = word ^ separators;
        uint64_t found = (((other - ones) & ~other) | ((word - ones * ' ') & ~word)) & ones << 7;
        next += found ? seq_trailing_zeros(found) / 8 : sizeof word - 1;
        if (splitter->ends_cell[(unsigned char)*next]) return next;
    }
}

static inline const char *take_bare(csv_splitter *splitter, const char *start, const char *end,
                                    seq_text *value) {
    const char *next = start;
    for (;; next++) {
        next = find_end(splitter, next);
        if (SEQ_UNLIKELY(splitter->escapes) && next < end && is_escaped(start, next)) continue;
        if (splitter->separator != CSV_GAPS || *next != ' ' || is_blank(next[1])) break;
    }
    *value = (seq_text){start, (size_t)(next - start)};
    if (next > start && (may_be_padding(*start) || may_be_padding(next[-1])))
        *value = text_trim(*value);
    if (SEQ_UNLIKELY(splitter->escapes) && value->size > 0) {
        bool is_null = value->size == 2 && memcmp(value->bytes, "\\N", 2) == 0;
        splitter->row.lines += count_line_ends(start, next);
        splitter->row.quoted += is_null;
        *value = is_null ? (seq_text){start, 0} : unescape(splitter, *value, end, false);
    }
    return next;
}

static const char *take_quoted(csv_splitter *splitter, const char *start, const char *end,
                               seq_text *value) {
    csv_row *row = &splitter->row;
    bool has_doubles = false;
    bool has_escape = false;
    const char *close = start;
    for (; (close = memchr(close, '"', (size_t)(end - close))); close++) {
        bool follows_backslash = is_escaped(start, close);
        has_escape |= follows_backslash && !splitter->options->escapes;
        if (follows_backslash && splitter->escapes) continue;
        if (close[1] != '"') break;
        has_doubles = true;
        close++;
    }
    *value = (seq_text){start, close ? (size_t)(close - start) : 0};
    if (!close) {
        row->flaw = has_escape ? ESCAPED : UNCLOSED;
        return end;
    }
    row->quoted++;
    row->lines += count_line_ends(start, close);
    if (has_doubles || (splitter->escapes && close > start))
        *value = unescape(splitter, *value, end, true);
    const char *next = splits_at_spaces(splitter) ? close + 1 : skip_blanks(splitter, close + 1);
    if (!splitter->ends_cell[(unsigned char)*next] ||
        (splitter->separator == CSV_GAPS && *next == ' ' &&
         !splitter->ends_cell[(unsigned char)next[1]]))
        row->flaw = has_escape ? ESCAPED : AFTER_QUOTE;
    return next;
}

/* ---- Rows ---- */

static SEQ_NOINLINE bool make_room(csv_splitter *splitter) {
    csv_row *row = &splitter->row;
    if (row->count >= MAX_CELLS) {
        row->flaw = "a row has at most 32767 cells";
        row->is_too_big = true;
        return false;
    }
    seq_text *cells =
        grow(splitter->conn, row->cells, &splitter->capacity, row->count + 1, sizeof *cells);
    if (cells) row->cells = cells;
    splitter->capacity = SEQ_MIN(splitter->capacity, MAX_CELLS);
    return cells != NULL;
}

/* Stops at the row's line end, or at a flaw. */
static const char *take_row(csv_splitter *splitter, const char *next, const char *end) {
    csv_row *row = &splitter->row;
    *row = (csv_row){row->cells, .text.bytes = next, .line = splitter->next.line, .lines = 1};
    splitter->unquoted.size = 0;
    bool at_spaces = splits_at_spaces(splitter);
    if (at_spaces && next[0] == '#' && next[1] == ' ') next++; /* it may be a header */
    for (;; next++) {
        if (SEQ_UNLIKELY(row->count == splitter->capacity) && !make_room(splitter)) return next;
        next = skip_blanks(splitter, next);
        if (at_spaces && row->count > 0 && (*next == '\n' || *next == '\r')) return next;
        seq_text *value = &row->cells[row->count++];
        if (*next == '"' && splitter->quotes) {
            next = take_quoted(splitter, next + 1, end, value);
            if (row->flaw) return next;
        } else {
            next = take_bare(splitter, next, end, value);
        }
        if (*next == '\n' || *next == '\r') return next;
    }
}

static const char *take_flawed(csv_row *row, const char *start) {
    size_t size = 0;
    while (start[size] != '\n' && start[size] != '\r') size++;
    row->cells[0] = (seq_text){start, size};
    row->count = 1;
    row->lines = 1;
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
        if (stop - start > MAX_ROW_BYTES) {
            row->flaw = row->flaw ? "a row has at most 64 MiB: is a quote left open?"
                                  : "a row has at most 64 MiB";
            row->is_too_big = true;
        } else if (end - stop < 2 && !splitter->ended) {
            continue;
        }
        if (SEQ_UNLIKELY(row->flaw != NULL)) stop = take_flawed(row, start);
        row->text.size = (size_t)(stop - start);
        if (stop < end) stop += stop[0] == '\r' && stop + 1 < end && stop[1] == '\n' ? 2 : 1;
        splitter->last = splitter->next;
        splitter->next.at += (size_t)(stop - start);
        splitter->next.line += row->lines;
        return connection_work(splitter->conn, 1);
    }
    return false;
}

void csv_refuse_flaw(const csv_splitter *splitter) {
    const csv_row *row = &splitter->row;
    if (row->flaw)
        fail(splitter->conn, row->is_too_big ? SQLITE_TOOBIG : SQLITE_ERROR, "line %llu: %s",
             row->line, row->flaw);
}

void csv_skip_to(csv_splitter *splitter, csv_count line) {
    int separator = splitter->separator;
    if (line < splitter->next.line) splitter->next = splitter->held;
    csv_splitter_set(splitter, CSV_LINES);
    while (splitter->next.line < line && csv_split(splitter)) csv_refuse_flaw(splitter);
    csv_splitter_set(splitter, separator);
}

bool csv_split_line(csv_splitter *splitter, csv_count line) {
    csv_skip_to(splitter, line);
    return csv_split(splitter);
}
