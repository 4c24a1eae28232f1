#include "database.h"

#include "progress.h"

#include <filesystem>
#include <fstream>
#include <sstream>
#include <stdexcept>

static void require(sqlite3 *db, bool succeeded) {
    if (!succeeded) throw std::runtime_error(sqlite3_errmsg(db));
}

Statement::Statement(sqlite3 *db, const std::string &sql) {
    require(db, sqlite3_prepare_v2(db, sql.c_str(), -1, &statement, nullptr) == SQLITE_OK);
}

Statement::~Statement() {
    sqlite3_finalize(statement);
}

uint64_t Statement::step_through(std::initializer_list<uint64_t> parameters) {
    int index = 0;
    for (uint64_t parameter : parameters)
        sqlite3_bind_int64(statement, ++index, int64_t(parameter));
    uint64_t sum = 0;
    while (sqlite3_step(statement) == SQLITE_ROW) sum += sqlite3_column_int64(statement, 0);
    return sum;
}

uint64_t Statement::run(std::initializer_list<uint64_t> parameters) {
    uint64_t sum = step_through(parameters);
    require(sqlite3_db_handle(statement), sqlite3_reset(statement) == SQLITE_OK);
    return sum;
}

void Statement::run_to_conflict(std::initializer_list<uint64_t> parameters) {
    step_through(parameters);
    require(sqlite3_db_handle(statement), sqlite3_reset(statement) == SQLITE_CONSTRAINT);
}

uint64_t Statement::run_with_text(const std::string &parameter) {
    sqlite3_bind_text(statement, 1, parameter.data(), int(parameter.size()), nullptr);
    return run();
}

static void remove_database(const std::string &path) {
    std::error_code ignored;
    for (const char *suffix : {"", "-journal", "-wal", "-shm"})
        std::filesystem::remove(path + suffix, ignored);
}

ScratchFile::ScratchFile(const std::string &name) : path("bench-" + name + ".db") {
    remove_database(path);
}

ScratchFile::~ScratchFile() {
    remove_database(path);
}

double ScratchFile::bits() const {
    return 8 * double(std::filesystem::file_size(path));
}

ScratchNumbers::ScratchNumbers(const std::string &name, const std::vector<uint32_t> &numbers)
    : stem("bench-" + name) {
    std::ofstream(stem + ".u32", std::ios::binary)
        .write(reinterpret_cast<const char *>(numbers.data()), std::streamsize(4 * numbers.size()));
}

ScratchNumbers::~ScratchNumbers() {
    std::error_code ignored;
    std::filesystem::remove(stem + ".u32", ignored);
}

Database::Database(const ScratchFile &file) {
    require(handle, sqlite3_open(file.path.c_str(), &handle) == SQLITE_OK);
    sqlite3_enable_load_extension(handle, 1);
    char *message = nullptr;
    if (sqlite3_load_extension(handle, "./seq.so", nullptr, &message) != SQLITE_OK)
        throw std::runtime_error(message ? message : "cannot load ./seq.so");
    register_u32_file(handle);
    auto empty_call = [](sqlite3_context *context, int /*argc*/, sqlite3_value ** /*argv*/) {
        sqlite3_result_int64(context, 0);
    };
    sqlite3_create_function(handle, "empty_call", -1, SQLITE_UTF8, nullptr, empty_call, nullptr,
                            nullptr);
    // Waiting for the disk would hide the differences, and add its noise.
    execute("PRAGMA synchronous = OFF");
}

Database::~Database() {
    sqlite3_close(handle);
}

void Database::execute(const std::string &sql) const {
    require(handle, sqlite3_exec(handle, sql.c_str(), nullptr, nullptr, nullptr) == SQLITE_OK);
}

uint64_t Database::sum(const std::string &sql) const {
    return Statement(handle, sql).run();
}

Turn Database::turn(const std::string &sql) const {
    return [this, sql] { return sum(sql); };
}

void Database::load_seq_table(const std::string &stem, int times,
                              const std::string &options) const {
    execute("CREATE VIRTUAL TABLE t USING seq(v " + options + "); INSERT INTO t " +
            rows_of(stem, times));
}

void Database::set_queries(const std::vector<Query> &queries) const {
    execute("PRAGMA temp_store = MEMORY; DROP TABLE IF EXISTS temp.q;"
            "CREATE TEMP TABLE q(symbol, position, occurrence); BEGIN");
    Statement insert(handle, "INSERT INTO q VALUES (?, ?, ?)");
    for (const Query &q : queries) insert.run({q.symbol, q.position + 1, q.occurrence + 1});
    execute("COMMIT");
}

void Database::import(const std::string &table, const std::string &csv) const {
    progress_step("reading " + csv);
    std::ostringstream bytes;
    if (!(bytes << std::ifstream(csv, std::ios::binary).rdbuf()))
        throw std::runtime_error("cannot read " + csv);
    Statement(handle, "SELECT seq_import('" + table + "', ?)").run_with_text(bytes.str());
}

void Database::cache_everything() const {
    execute("PRAGMA cache_size = -4000000; SELECT seq_config('cache_bytes', 1 << 33)");
}

void Database::allow_expansions(bool are_allowed, size_t length) const {
    execute(std::string("SELECT seq_config('expansions', ") + (are_allowed ? "1)" : "0)"));
    if (are_allowed)
        execute(std::string("SELECT seq_config('cache_bytes', ") +
                (length < 20000000 ? "256 << 20)" : "2 << 30)"));
}

double Database::cache_mib() const {
    return double(sum("SELECT seq_config('cache_used')")) / (1 << 20);
}

uint64_t Database::bytes_read() const {
    int pages = 0;
    int ignored = 0;
    sqlite3_db_status(handle, SQLITE_DBSTATUS_CACHE_MISS, &pages, &ignored, 0);
    return uint64_t(pages) * sum("PRAGMA page_size");
}
