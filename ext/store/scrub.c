#include "store/scrub.h"

#include "base/sort.h"
#include "store/store.h"

typedef struct mapped_cells {
    int64_t rowid;
    int64_t first, end;
} mapped_cells;

void log_map_clear(log_map *map) {
    sqlite3_free(map->rows);
    rowmap_clear(&map->added);
    *map = (log_map){0};
}

/* ---- Reading the log ---- */

/* Appends the rows that are new to `bytes`. False if they do not lead to the end of the log. */
static bool map_new_rows(store *shared, log_map *map, seq_buffer *bytes) {
    connection *conn = shared->rows.conn;
    const log_state *log = &shared->at.log;
    if (map->reached.rows.first != log->rows.first || map->reached.rows.last > log->rows.last)
        return false;
    for (int64_t id = map->reached.rows.last + 1; id <= log->rows.last && connection_work(conn, 1);
         id++) {
        size_t index = (size_t)(id - log->rows.first);
        struct mapped_row *rows = grow(conn, map->rows, &map->capacity, index + 1, sizeof *rows);
        if (!rows) return false;
        map->rows = rows;
        rows[index].token = map->reached.token;
        shadow_read_log(&shared->tables, &map->reached, id, bytes);
        rows[index].end = (int64_t)(map->size + bytes->size);
        if (map->reached.rows.last != id) return false;
    }
    return !failed(conn) && map->reached.token == log->token;
}

/* Appends the cells of each row that is taken back to `dead`. False as scrub_log() is. */
static bool map_records(store *shared, log_map *map, const seq_buffer *bytes, seq_buffer *dead) {
    connection *conn = shared->rows.conn;
    seq_scanner in = {.next = bytes->bytes, .left = bytes->size};
    while (in.left > 0 && connection_work(conn, 1)) {
        const uint8_t *cells = NULL;
        log_tag tag = log_skip_record(shared, &in, &map->last_rowid, &cells);
        if (in.failed || tag == LOG_REMOVE_ROW) return false;
        const uint8_t *known =
            tag == LOG_RETRACT ? rowmap_find(&map->added, map->last_rowid) : NULL;
        if (known) {
            seq_buffer_append(dead, known, sizeof(mapped_cells));
            rowmap_remove(&map->added, map->last_rowid);
        }
        if (tag != LOG_ADD) continue;
        uint8_t *room = rowmap_insert(conn, &map->added, map->last_rowid);
        if (!room) return false;
        int64_t origin = (int64_t)map->size;
        mapped_cells added = {map->last_rowid, origin + (cells - bytes->bytes),
                              origin + (in.next - bytes->bytes)};
        memcpy(room, &added, sizeof added);
    }
    map->size += bytes->size;
    if (dead->failed) fail_memory(conn);
    return !failed(conn);
}

/* ---- Scrubbing ---- */

static size_t row_holding(const log_map *map, int64_t offset) {
    size_t count = (size_t)(map->reached.rows.last - map->reached.rows.first) + 1;
    return first_not_below(map->rows, count, sizeof *map->rows, offset + 1);
}

static int64_t row_start(const log_map *map, size_t index) {
    return index > 0 ? map->rows[index - 1].end : 0;
}

/* The log up to a row. */
static log_state state_before(const log_map *map, size_t index) {
    int64_t first = map->reached.rows.first;
    return first + (int64_t)index > map->reached.rows.last
               ? map->reached
               : (log_state){{first, first + (int64_t)index - 1}, map->rows[index].token};
}

static void scrub_cells(store *shared, const log_map *map, mapped_cells dead, seq_buffer *bytes) {
    size_t first = row_holding(map, dead.first);
    size_t last = row_holding(map, dead.end - 1);
    int64_t origin = row_start(map, first);
    log_state read = state_before(map, first);
    seq_buffer_truncate(bytes, 0);
    shadow_read_log(&shared->tables, &read, read.rows.first + (int64_t)last, bytes);
    if (read.token != state_before(map, last + 1).token ||
        (int64_t)bytes->size != map->rows[last].end - origin)
        fail(shared->rows.conn, SQLITE_CORRUPT_VTAB,
             "the log is incomplete, or fails its checksum");
    if (failed(shared->rows.conn) || !log_zero_words(shared, bytes->bytes + (dead.first - origin),
                                                     (size_t)(dead.end - dead.first)))
        return;
    for (size_t index = first; index <= last; index++) {
        int64_t start = row_start(map, index);
        log_state before = state_before(map, index);
        shadow_rewrite_log(&shared->tables, &before, state_before(map, index + 1).token,
                           (seq_text){(const char *)bytes->bytes + (start - origin),
                                      (size_t)(map->rows[index].end - start)});
    }
}

bool scrub_log(store *shared, log_map *map) {
    connection *conn = shared->rows.conn;
    seq_buffer bytes = {.env = &conn->env};
    seq_buffer dead = {.env = &conn->env};
    bool is_mapped = map_new_rows(shared, map, &bytes);
    if (!is_mapped) {
        int64_t first = shared->at.log.rows.first;
        log_map_clear(map);
        *map = (log_map){.reached.rows = {first, first - 1},
                         .added = rowmap_new(sizeof(mapped_cells))};
        seq_buffer_truncate(&bytes, 0);
        is_mapped = map_new_rows(shared, map, &bytes);
    }
    is_mapped = is_mapped && map_records(shared, map, &bytes, &dead);
    size_t count = dead.size / sizeof(mapped_cells);
    for (size_t i = 0; is_mapped && i < count && connection_work(conn, 1); i++)
        scrub_cells(shared, map, ((const mapped_cells *)(const void *)dead.bytes)[i], &bytes);
    map->is_uncommitted = true;
    if (!is_mapped || failed(conn)) log_map_clear(map);
    seq_buffer_free(&bytes);
    seq_buffer_free(&dead);
    return is_mapped;
}
