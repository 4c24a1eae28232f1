// DuckDB, in memory and on one thread, through the library that bench/make_flights.mjs installs.
#ifndef BENCH_DUCKDB_H
#define BENCH_DUCKDB_H

#include "race.h"

class DuckDB {
  public:
    // `stem` is that of any corpus: the library is under node_modules in the same folder.
    explicit DuckDB(const std::string &stem);
    DuckDB(const DuckDB &) = delete;
    DuckDB &operator=(const DuckDB &) = delete;
    ~DuckDB();

    void execute(const std::string &sql) const;
    // The sum of the first column, as Database::sum() gives it.
    uint64_t sum(const std::string &sql) const;
    Turn turn(const std::string &sql) const;

  private:
    template <typename Result, typename... Arguments>
    Result call(const char *name, Arguments... arguments) const;

    void *library = nullptr, *database = nullptr, *connection = nullptr;
};

#endif
