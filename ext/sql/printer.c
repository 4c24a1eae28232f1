#include "sql/printer.h"

#include <string.h>

#include "base/sql_token.h"

static bool may_run_together(char byte) {
    return sql_is_word_byte(byte) || byte == '"' || byte == '\'' || byte == '?';
}

static bool is_printing(const sql_printer *to) {
    return sqlite3_str_length(to->out) <= MAX_PRINTED_BYTES &&
           sqlite3_str_errcode(to->out) == SQLITE_OK;
}

void sql_print_span(sql_printer *to, seq_text text) {
    if (text.size == 0 || !is_printing(to)) return;
    int length = sqlite3_str_length(to->out);
    if (length > 0 && text.bytes != to->after && may_run_together(*text.bytes) &&
        may_run_together(sqlite3_str_value(to->out)[length - 1]))
        sqlite3_str_appendchar(to->out, 1, ' ');
    sqlite3_str_append(to->out, text.bytes, (int)text.size);
    to->after = text.bytes + text.size;
}

void sql_print_text(sql_printer *to, const char *text) {
    sql_print_span(to, (seq_text){text, strlen(text)});
}

static bool needs_quotes(const char *name) {
    size_t size = 0;
    while (sql_is_word_byte(name[size]) && (unsigned char)name[size] < 0x80) size++;
    return name[size] != '\0' || *name < 'A' || sqlite3_keyword_check(name, (int)size);
}

void sql_print_name(sql_printer *to, const char *name) {
    if (!needs_quotes(name)) {
        sql_print_text(to, name);
        return;
    }
    sql_print_text(to, "\"");
    sqlite3_str_appendf(to->out, "%w\"", name);
}

void sql_print_around(sql_printer *to, sql_node *node) {
    const char *at = node->text.bytes;
    for (sql_node *child = node->first; child; child = child->next) {
        sql_print_span(to, (seq_text){at, (size_t)(child->text.bytes - at)});
        sql_print(to, child);
        at = child->text.bytes + child->text.size;
    }
    sql_print_span(to, (seq_text){at, (size_t)(node->text.bytes + node->text.size - at)});
}

bool sql_print_edit(sql_printer *to, sql_node *node) {
    for (const sql_piece *piece = node->edit; piece; piece = piece->next) {
        sql_print_text(to, piece->text);
        if (piece->node == node)
            sql_print_around(to, node);
        else if (piece->node)
            sql_print(to, piece->node);
    }
    return node->edit != NULL;
}

void sql_print(sql_printer *to, sql_node *node) {
    if (is_printing(to) && !(to->replaces ? to->replaces : sql_print_edit)(to, node))
        sql_print_around(to, node);
}

char *sql_print_finish(connection *conn, sql_printer *to) {
    bool is_whole = is_printing(to);
    if (sqlite3_str_errcode(to->out) == SQLITE_NOMEM) fail_memory(conn);
    char *text = sqlite3_str_finish(to->out);
    if (is_whole && !text) fail_memory(conn);
    if (is_whole && !failed(conn)) return text;
    sqlite3_free(text);
    return NULL;
}

/* ---- Edits ---- */

void sql_edit(sql_tree *tree, sql_node *edited, const char *text, sql_node *inserted) {
    sql_piece *piece = sql_tree_allocate(tree, sizeof *piece);
    if (!piece) return;
    *piece = (sql_piece){.text = text, .node = inserted};
    *(edited->edit ? &edited->edit->last->next : &edited->edit) = piece;
    edited->edit->last = piece;
}

const char *sql_format(sql_tree *tree, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *text = sqlite3_vmprintf(format, arguments);
    va_end(arguments);
    if (!text) fail_memory(tree->conn);
    size_t size = text ? strlen(text) + 1 : 0;
    char *kept = text ? sql_tree_allocate(tree, size) : NULL;
    if (kept) memcpy(kept, text, size);
    sqlite3_free(text);
    return kept ? kept : "";
}

const char *sql_format_name(sql_tree *tree, const char *name) {
    return needs_quotes(name) ? sql_format(tree, "\"%w\"", name) : name;
}
