// Transactions of which a part is rolled back, beside a table with no index.
#include "../harness/database.h"
#include "../harness/report.h"
#include "suites.h"

namespace {

const uint64_t ROLLED_BACK = 20; // one in this many

using Work = void (*)(const Database &, const Corpus &, size_t rows);

void savepoints(const Database &db, const Corpus &corpus, size_t rows) {
    Statement open(db.handle, "SAVEPOINT s");
    Statement insert(db.handle, "INSERT INTO t VALUES (?)");
    Statement undo(db.handle, "ROLLBACK TO s");
    Statement release(db.handle, "RELEASE s");
    for (size_t i = 1; i <= rows; i++) {
        open.run();
        insert.run({corpus.tokens[i % corpus.tokens.size()]});
        if (i % ROLLED_BACK == 0) undo.run();
        release.run();
    }
}

void failed_inserts(const Database &db, const Corpus &corpus, size_t rows) {
    Statement insert(db.handle, "INSERT INTO t(rowid, v) VALUES (?1, ?3), (?2, ?3)");
    for (size_t i = 1; i <= rows / 2; i++) {
        uint64_t token = corpus.tokens[i % corpus.tokens.size()];
        if (i % ROLLED_BACK == 0)
            insert.run_to_conflict({2 * i, 2, token});
        else
            insert.run({2 * i, 2 * i + 1, token});
    }
}

} // namespace

void bench_rollback(const std::string &stem) {
    Corpus corpus(stem);
    report_table("1 in 20 rolled back, " + corpus.name, "table");
    for (auto job : {std::pair<std::string, Work>{"a savepoint a row", savepoints},
                     {"INSERTs of two rows", failed_inserts}}) {
        for (size_t rows : {40000, 400000}) {
            auto turn = [&](const char *create) {
                return [&, create] {
                    ScratchFile file("rollback");
                    Database db(file);
                    db.execute(std::string(create) + "; BEGIN");
                    job.second(db, corpus, rows);
                    db.execute("COMMIT");
                    return db.sum("SELECT sum(v * rowid) FROM t");
                };
            };
            report_race(job.first + ", " + std::to_string(rows) + " rows, us a row",
                        turn("CREATE VIRTUAL TABLE t USING seq(v)"),
                        turn("CREATE TABLE t(v INTEGER)"), 1e6 / double(rows));
        }
    }
}
