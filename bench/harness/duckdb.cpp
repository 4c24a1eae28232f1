#include "duckdb.h"

#include <array>
#include <dlfcn.h>
#include <filesystem>
#include <stdexcept>

namespace {

// Room for a duckdb_result, which is read only through calls.
using Answer = std::array<uint64_t, 6>;

std::string library_beside(const std::string &stem) {
    auto folder = std::filesystem::absolute(stem).parent_path() / "node_modules" / "@duckdb";
    std::error_code ignored;
    for (const auto &package : std::filesystem::directory_iterator(folder, ignored))
        if (std::filesystem::exists(package.path() / "libduckdb.so"))
            return package.path() / "libduckdb.so";
    throw std::runtime_error("no libduckdb.so under " + folder.string() +
                             ": run bench/make_flights.mjs");
}

} // namespace

template <typename Result, typename... Arguments>
Result DuckDB::call(const char *name, Arguments... arguments) const {
    void *function = dlsym(library, name);
    if (!function) throw std::runtime_error(std::string("libduckdb.so lacks ") + name);
    return reinterpret_cast<Result (*)(Arguments...)>(function)(arguments...);
}

DuckDB::DuckDB(const std::string &stem)
    : library(dlopen(library_beside(stem).c_str(), RTLD_NOW | RTLD_LOCAL)) {
    if (!library) throw std::runtime_error("cannot load " + library_beside(stem));
    if (call<int>("duckdb_open", ":memory:", &database) != 0 ||
        call<int>("duckdb_connect", database, &connection) != 0)
        throw std::runtime_error("cannot open DuckDB");
    execute("SET threads = 1; SET autoinstall_known_extensions = false");
}

DuckDB::~DuckDB() {
    for (auto [name, handle] :
         {std::pair{"duckdb_disconnect", &connection}, std::pair{"duckdb_close", &database}})
        if (void *function = dlsym(library, name))
            reinterpret_cast<void (*)(void **)>(function)(handle);
}

void DuckDB::execute(const std::string &sql) const {
    sum(sql);
}

uint64_t DuckDB::sum(const std::string &sql) const {
    Answer answer{};
    bool failed = call<int>("duckdb_query", connection, sql.c_str(), &answer) != 0;
    std::string message = failed ? call<const char *>("duckdb_result_error", &answer) : "";
    uint64_t rows = failed ? 0 : call<uint64_t>("duckdb_row_count", &answer);
    uint64_t total = 0;
    for (uint64_t row = 0; row < rows; row++)
        total += call<int64_t>("duckdb_value_int64", &answer, uint64_t(0), row);
    call<void>("duckdb_destroy_result", &answer);
    if (failed) throw std::runtime_error(message);
    return total;
}

Turn DuckDB::turn(const std::string &sql) const {
    return [this, sql] { return sum(sql); };
}
