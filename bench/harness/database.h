// A connection to a scratch database file, with the extension loaded.
#ifndef BENCH_DATABASE_H
#define BENCH_DATABASE_H

#include "corpus.h"
#include "race.h"

#include <sqlite3.h>

class Statement {
  public:
    Statement(sqlite3 *db, const std::string &sql);
    Statement(const Statement &) = delete;
    Statement &operator=(const Statement &) = delete;
    ~Statement();

    // Binds the integers, runs to the end, and returns the sum of the first column.
    uint64_t run(std::initializer_list<uint64_t> parameters = {});
    // Throws unless it breaks a constraint.
    void run_to_conflict(std::initializer_list<uint64_t> parameters);
    uint64_t run_with_text(const std::string &parameter);

  private:
    uint64_t step_through(std::initializer_list<uint64_t> parameters);

    sqlite3_stmt *statement = nullptr;
};

// Removes a database's files when it is made, and again when it goes.
class ScratchFile {
  public:
    explicit ScratchFile(const std::string &name);
    ScratchFile(const ScratchFile &) = delete;
    ScratchFile &operator=(const ScratchFile &) = delete;
    ~ScratchFile();

    double bits() const;
    const std::string path;
};

// Numbers in a file for rows_of(), which is removed when this goes.
class ScratchNumbers {
  public:
    ScratchNumbers(const std::string &name, const std::vector<uint32_t> &numbers);
    ScratchNumbers(const ScratchNumbers &) = delete;
    ScratchNumbers &operator=(const ScratchNumbers &) = delete;
    ~ScratchNumbers();

    const std::string stem;
};

// Beside the extension it has the table-valued function u32_file(path, times), whose column `v`
// streams a file of 32-bit numbers that many times over, in constant memory; and the function
// empty_call(...), which returns 0.
class Database {
  public:
    explicit Database(const ScratchFile &file);
    Database(const Database &) = delete;
    Database &operator=(const Database &) = delete;
    ~Database();

    void execute(const std::string &sql) const;
    uint64_t sum(const std::string &sql) const;
    // A turn that runs the statement.
    Turn turn(const std::string &sql) const;
    // Makes the seq table t(v), of rows_of().
    void load_seq_table(const std::string &stem, int times = 1,
                        const std::string &options = "") const;
    void import(const std::string &table, const std::string &csv) const;
    // Fills temp.q(symbol, position, occurrence), counting from 1.
    void set_queries(const std::vector<Query> &queries) const;
    // Lets SQLite's page cache, and ours, hold everything.
    void cache_everything() const;
    // Turns expansions off, or on with the default cache_bytes, or for a long corpus 2 GiB.
    void allow_expansions(bool are_allowed, size_t length = 0) const;
    double cache_mib() const;
    uint64_t bytes_read() const;

    sqlite3 *handle = nullptr;
};

void register_u32_file(sqlite3 *db);

inline std::string rows_of(const std::string &stem, int times = 1) {
    return "SELECT v FROM u32_file('" + stem + ".u32', " + std::to_string(times) + ")";
}

// One statement runs all the queries, so that the driver costs nothing.
inline std::string over_queries(const std::string &expression) {
    return "SELECT sum(" + expression + ") FROM q";
}

#endif
