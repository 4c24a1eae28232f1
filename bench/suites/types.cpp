// Columns of decimals and of dates, each beside the same data as scaled integers. The data is
// generated, so the corpus is not read.
#include "../harness/database.h"
#include "../harness/report.h"
#include "suites.h"

#include <stdexcept>

namespace {

const int ROWS = 1000000;

struct Column {
    std::string name, type;
    std::string integer; // of the row's number i, and a scattered number r under 2^31
    std::string value;   // of i, r and that integer n
};

std::vector<Column> columns() {
    const std::string milliseconds = "strftime('%Y-%m-%dT%H:%M:%f', n / 1000.0, 'unixepoch')";
    return {{"half stars", "REAL", "5 * (1 + r % 10)", "n / 10.0"},
            {"prices", "DECIMAL(9, 2)", "r % (1 + r % 99991)", "n / 100.0"},
            {"readings, 1 in 20 a double off", "REAL", "r",
             "n / 1e8 * iif(r % 20, 1, 1.0000000000000002)"},
            {"days", "DATE", "10000 + r % 9000", "date(n * 86400, 'unixepoch')"},
            {"seconds, in order", "DATETIME", "1600000000 + 30 * i + r % 30",
             "datetime(n, 'unixepoch')"},
            {"milliseconds in two zones", "TIMESTAMP", "1600000000000 + 30000 * i + r % 900000",
             milliseconds + " || iif(i / 200000 % 2, '+01:00', '+02:00')"},
            {"milliseconds as TEXT", "TEXT", "1600000000000 + r * 10", milliseconds + " || 'Z'"}};
}

// Fills source(n, value).
void generate(const Database &db, const Column &column) {
    db.execute("CREATE TEMP TABLE source AS WITH RECURSIVE s(i, r) AS (SELECT 1, 1 UNION ALL "
               "SELECT i + 1, r * 48271 % 2147483647 FROM s LIMIT " +
               std::to_string(ROWS) + ") SELECT n, " + column.value + " AS value FROM (SELECT *, " +
               column.integer + " AS n FROM s)");
}

Turn load(const Database &db, const std::string &table, const std::string &type,
          const std::string &from) {
    return [=, &db] {
        db.execute("DROP TABLE IF EXISTS " + table + "; CREATE VIRTUAL TABLE " + table +
                   " USING seq(v " + type + "); INSERT INTO " + table + " SELECT " + from +
                   " FROM source");
        return db.sum("SELECT seq_length('" + table + "')");
    };
}

double bits_a_row(const Database &db, const std::string &table) {
    return 8.0 * double(db.sum("SELECT seq_info('" + table + "') ->> 'bytes'")) / ROWS;
}

} // namespace

void bench_types(const std::string & /*stem*/) {
    report_table("Column types, " + std::to_string(ROWS) + " rows", "integers");
    for (const Column &column : columns()) {
        ScratchFile file("types");
        Database db(file);
        generate(db, column);
        report_race(column.name + ": load, ns a row", load(db, "typed", column.type, "value"),
                    load(db, "scaled", "INTEGER", "n"), 1e9 / ROWS, 3);
        if (db.sum("SELECT sum(v = value) FROM typed JOIN source ON source.rowid = typed.rowid") !=
            ROWS)
            throw std::runtime_error(column.name + " do not come back as they were");
        report_race(column.name + ": scan, ns a row", db.turn("SELECT count(v) FROM typed"),
                    db.turn("SELECT count(v) FROM scaled"), 1e9 / ROWS);
        report(column.name + ": bits a row", bits_a_row(db, "typed"), bits_a_row(db, "scaled"));
    }
}
