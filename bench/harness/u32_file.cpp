// The table-valued function u32_file(path, times). It always takes both arguments.
#include "database.h"
#include "progress.h"

#include <fstream>

namespace {

struct Cursor : sqlite3_vtab_cursor {
    std::ifstream in;
    int times_left = 0;
    std::vector<uint32_t> numbers = std::vector<uint32_t>(1 << 14);
    size_t at = 0, count = 0;
    int64_t row = 0;
    double rows = 0; // in all

    void read() {
        in.read(reinterpret_cast<char *>(numbers.data()), std::streamsize(4 * numbers.size()));
        count = in.gcount() / 4;
        at = 0;
        progress_fraction(double(row) / rows);
    }

    void next() {
        row++;
        if (++at < count) return;
        read();
        if (count > 0 || --times_left <= 0) return;
        in.clear();
        in.seekg(0);
        read();
    }
};

Cursor &cursor_of(sqlite3_vtab_cursor *base) {
    return *static_cast<Cursor *>(base);
}

int best_index(sqlite3_vtab *, sqlite3_index_info *info) {
    for (int i = 0; i < info->nConstraint; i++)
        if (info->aConstraint[i].iColumn > 0 &&
            info->aConstraint[i].op == SQLITE_INDEX_CONSTRAINT_EQ)
            info->aConstraintUsage[i] = {info->aConstraint[i].iColumn, 1};
    return SQLITE_OK;
}

int filter(sqlite3_vtab_cursor *base, int, const char *, int, sqlite3_value **argv) {
    Cursor &cursor = cursor_of(base);
    cursor.in = std::ifstream(reinterpret_cast<const char *>(sqlite3_value_text(argv[0])),
                              std::ios::binary | std::ios::ate);
    if (!cursor.in) return SQLITE_CANTOPEN;
    cursor.times_left = sqlite3_value_int(argv[1]);
    cursor.rows = double(cursor.in.tellg()) / 4 * cursor.times_left;
    cursor.in.seekg(0);
    cursor.row = 1;
    cursor.read();
    return SQLITE_OK;
}

sqlite3_module make_module() {
    sqlite3_module module = {};
    module.xConnect = [](sqlite3 *db, void *, int, const char *const *, sqlite3_vtab **vtab,
                         char **) {
        *vtab = new sqlite3_vtab();
        return sqlite3_declare_vtab(db, "CREATE TABLE x(v, path HIDDEN, times HIDDEN)");
    };
    module.xDisconnect = [](sqlite3_vtab *vtab) { return delete vtab, SQLITE_OK; };
    module.xBestIndex = best_index;
    module.xOpen = [](sqlite3_vtab *, sqlite3_vtab_cursor **base) {
        return *base = new Cursor(), SQLITE_OK;
    };
    module.xClose = [](sqlite3_vtab_cursor *base) { return delete &cursor_of(base), SQLITE_OK; };
    module.xFilter = filter;
    module.xNext = [](sqlite3_vtab_cursor *base) { return cursor_of(base).next(), SQLITE_OK; };
    module.xEof = [](sqlite3_vtab_cursor *base) { return int(cursor_of(base).count == 0); };
    module.xColumn = [](sqlite3_vtab_cursor *base, sqlite3_context *context, int) {
        sqlite3_result_int64(context, cursor_of(base).numbers[cursor_of(base).at]);
        return SQLITE_OK;
    };
    module.xRowid = [](sqlite3_vtab_cursor *base, sqlite3_int64 *rowid) {
        return *rowid = cursor_of(base).row, SQLITE_OK;
    };
    return module;
}

} // namespace

void register_u32_file(sqlite3 *db) {
    static const sqlite3_module module = make_module();
    sqlite3_create_module(db, "u32_file", &module, nullptr);
}
