/* A store's life. */
#include "store/store.h"

#include "rows/host_settings.h"

const store_kind rows_kind = {.module = "seq",
                              .source_kind = SEQ_KIND_SEQUENCE,
                              .size = sizeof(store),
                              .apply = log_apply_to_rows};

/* The first of a connection's stores. */
static const attachment_type open_stores = {sizeof(store *), NULL};

/* The open store of this table, or NULL. One of the same name but another declaration is left from
 * a table that was rolled back. SQLite still syncs that, and it must not fold what is now ours. */
static store *claim_name(store *first, const char *schema, const char *name,
                         const char *declaration) {
    store *known = NULL;
    for (store *shared = first; shared; shared = shared->next) {
        if (sqlite3_stricmp(shared->tables.schema, schema) != 0 ||
            sqlite3_stricmp(shared->tables.name, name) != 0)
            continue;
        if (strcmp(shared->declaration, declaration) == 0)
            known = shared;
        else
            shared->writing.written = false;
    }
    return known;
}

store *store_open(connection *conn, const store_kind *kind, const char *schema, const char *name,
                  definition *shape, char *declaration) {
    store **first = attach(conn, &conn->attachments, &open_stores);
    store *known = first ? claim_name(*first, schema, name, declaration) : NULL;
    store *shared = first && !known ? allocate_zeroed(conn, 1, kind->size) : NULL;
    if (!shared) {
        definition_free(shape);
        sqlite3_free(declaration);
        if (!known) return NULL;
        known->references++;
        known->trust = TRUST_NONE; /* the name may now be another file's */
        known->sharing = CACHE_UNKNOWN;
        return known;
    }
    *shared = (store){.kind = kind,
                      .tables = {.conn = conn,
                                 .schema = format_text(conn, "%s", schema),
                                 .name = format_text(conn, "%s", name),
                                 .erases = shape->secure_delete},
                      .definition = *shape,
                      .declaration = declaration,
                      .next = *first,
                      .references = 1,
                      .replay.cells = allocate(conn, shape->column_count, sizeof(cell)),
                      .pending.env = &conn->env,
                      .writing.undo.steps.env = &conn->env,
                      .shaken = true};
    shared->rows = table_new(conn, &shared->definition, kind->source_kind);
    *first = shared;
    conn->open_tables++;
    if (!failed(conn)) return shared;
    store_release(shared);
    return NULL;
}

static void forget_table(store *shared) {
    table_free(&shared->rows);
    if (shared->kind->clear) shared->kind->clear(shared);
}

void store_release(store *shared) {
    if (--shared->references > 0) return;
    connection *conn = shared->rows.conn;
    conn->open_tables--;
    store **link = attached(conn->attachments, &open_stores);
    while (*link != shared) link = &(*link)->next;
    *link = shared->next;
    forget_table(shared);
    updates_free(shared);
    shadow_close(&shared->tables);
    sqlite3_free(shared->tables.schema);
    sqlite3_free(shared->tables.name);
    definition_free(&shared->definition);
    sqlite3_free(shared->declaration);
    sqlite3_free(shared->replay.cells);
    seq_buffer_free(&shared->pending);
    seq_buffer_free(&shared->writing.undo.steps);
    sqlite3_free(shared->writing.marks);
    erasure_notes_free(&shared->erasure);
    sqlite3_free(shared);
}

void store_invalidate(store *shared) {
    shared->loaded = shared->is_appending = false;
    shared->history++;
    shared->trust = TRUST_NONE;
    shared->shaken = true;
    shared->rows.epoch++;
}

/* ---- The table's life ---- */

/* The name no longer stands for the table that is in memory. */
static void disown(store *shared) {
    store_rollback(shared);
    store_invalidate(shared);
    log_map_clear(&shared->erasure.log);
    forget_table(shared);
}

void store_create(store *shared, const char *columns) {
    connection *conn = shared->rows.conn;
    disown(shared);
    shadow_create(&shared->tables, columns);
    seq_buffer bytes = {.env = &conn->env};
    log_write_columns(&(log_writer){.out = &bytes, .definition = &shared->definition}, shared);
    if (bytes.failed) fail_memory(conn);
    log_state log = {.rows = {1, 0}};
    shadow_write_log(&shared->tables, &log, bytes.bytes, bytes.size);
    shadow_write_state(&shared->tables, &log);
    seq_buffer_free(&bytes);
}

void store_drop(store *shared) {
    int erasing = host_start_erasing(&shared->tables);
    shadow_drop(&shared->tables);
    host_stop_erasing(&shared->tables, erasing);
    if (!failed(shared->rows.conn)) disown(shared);
}

void store_rename(store *shared, const char *new_name) {
    store_sync(shared);
    shadow_rename(&shared->tables, new_name);
    if (!failed(shared->rows.conn)) disown(shared);
}
