#include "points.h"

#include "../harness/report.h"

namespace {

const size_t QUERIES = 50000;

} // namespace

void measure_point_queries(const Corpus &corpus, const Database &ours, const Database &plain) {
    auto queries = draw_queries(corpus, Draw::by_frequency, QUERIES);
    Statement rank(ours.handle, "SELECT seq_rank('t.v', ?1, ?2)");
    Statement lookup(plain.handle, "SELECT v FROM t WHERE rowid = ?2");
    auto turn = [&](Statement &statement) {
        return [&] {
            uint64_t sum = 0;
            for (const Query &q : queries) sum += statement.run({q.symbol, q.position + 1});
            return sum;
        };
    };
    auto measure = [&](const std::string &what, const Turn &our_turn, const Turn &peer_turn) {
        report_race(what, our_turn, peer_turn, 1e9 / QUERIES, 7, false);
    };
    measure("prepared seq_rank against a prepared lookup, ns", turn(rank), turn(lookup));
    for (const Database *db : {&ours, &plain}) db->execute("BEGIN");
    measure("the same within a transaction, ns", turn(rank), turn(lookup));
    for (const Database *db : {&ours, &plain}) {
        db->execute("COMMIT");
        db->set_queries(queries);
    }
    measure(
        "seq_rank, source varying by row, against a lookup, ns",
        ours.turn(over_queries("seq_rank(iif(rowid % 2, 't.v', 'main.t.v'), symbol, position)")),
        plain.turn(over_queries("(SELECT v FROM t WHERE t.rowid = position)")));
}
