// Relations and disjoint sets, beside an edge table that is indexed both ways.
#include "../harness/database.h"
#include "../harness/progress.h"
#include "../harness/report.h"
#include "suites.h"

#include <cstdio>

namespace {

const size_t QUERIES = 100000;
const size_t POPULAR_QUERIES = 500; // a popular node has many neighbors
const int SIZE_POINTS = 5;

using Numbers = std::vector<uint32_t>;

void stage(const Database &db, const Numbers &edges) {
    db.execute("PRAGMA temp_store = MEMORY; CREATE TEMP TABLE input(source, target); BEGIN");
    Statement insert(db.handle, "INSERT INTO input VALUES (?, ?)");
    progress_step("staging the edges");
    for (size_t i = 0; i < edges.size(); i += 2) {
        insert.run({edges[i], edges[i + 1]});
        progress_fraction(double(i) / double(edges.size()));
    }
    db.execute("COMMIT");
}

double info(const Database &db, const std::string &source, const std::string &field) {
    return double(db.sum("SELECT (seq_info('" + source + "') ->> '" + field + "') * 1e6")) / 1e6;
}

// Nodes are drawn evenly, or as an end of a random edge.
void draw_nodes(const Database &db, const Numbers &edges, size_t count, int end = -1) {
    auto random = seeded_random(4);
    std::vector<Query> queries(count);
    for (Query &query : queries)
        query.symbol = end < 0 ? random() % (edges[edges.size() - 2] + 1)
                               : edges[random() % (edges.size() / 2) * 2 + end];
    db.set_queries(queries);
}

void measure_lists(const Database &db, const Numbers &edges, const std::string &note) {
    const std::string ends[] = {"source", "target"};
    for (int end = 0; end < 2; end++)
        for (bool popular : {false, true}) {
            const std::string &other = ends[1 - end];
            draw_nodes(db, edges, popular ? POPULAR_QUERIES << 4 * (1 - end) : QUERIES,
                       popular ? end : -1);
            std::string ours = " FROM q CROSS JOIN rel_" + other + "s('g.blob#1', symbol)";
            std::string peer = " FROM q CROSS JOIN edges ON " + ends[end] + " = symbol";
            std::string sum = "SELECT sum(" + other + ")";
            auto rows = double(db.sum("SELECT count(*)" + peer));
            std::string what = "rel_" + other + (popular ? "s, popular node" : "s, any node");
            warm_up(what, db.turn(sum + ours), QUERIES, popular ? 0 : edges.size() / 2);
            report_race(what.append(note).append(", ns a row"), db.turn(sum + ours),
                        db.turn(sum + peer), 1e9 / rows);
        }
    report_alone("cache" + note + ", MiB", db.cache_mib());
}

// Returns the seconds that the table took to load. The index comes last, which is the fastest way.
double measure_relation(const Database &db, const ScratchFile &file, const Numbers &edges) {
    double count = double(edges.size()) / 2;
    double peer_seconds = seconds_of("loading the edge table", [&] {
        db.execute("BEGIN; CREATE TABLE edges(source INTEGER, target INTEGER,"
                   " PRIMARY KEY(source, target)) WITHOUT ROWID;"
                   "INSERT INTO edges SELECT * FROM input;"
                   "CREATE INDEX reverse ON edges(target, source); COMMIT");
    });
    double peer_bits = file.bits() / count;
    double seconds = seconds_of("rel_build", [&] {
        db.execute("CREATE TABLE g(id INTEGER PRIMARY KEY, blob);"
                   "INSERT INTO g SELECT 1, rel_build(source, target) FROM input");
    });
    report_alone("entropy of the targets, bits an edge", info(db, "g.blob#1", "entropy"));
    report("relation, bits an edge", info(db, "g.blob#1", "bits_per_value"), peer_bits);
    report("rel_build, ns an edge", seconds * 1e9 / count, peer_seconds * 1e9 / count);

    db.allow_expansions(false);
    measure_lists(db, edges, ", compressed");
    db.allow_expansions(true);
    measure_lists(db, edges, ", expanded");
    return peer_seconds;
}

void report_sets(const Database &db, const std::string &when) {
    double entropy = info(db, "s", "entropy");
    double sets = info(db, "s", "distinct");
    char text[100];
    (void)snprintf(text, sizeof text, "%s: %.0f sets, H %.2f", when.c_str(), sets, entropy);
    report(text, info(db, "s", "bits_per_value"),
           1.2 * entropy + 1.5 + 128 * sets / info(db, "s", "length"));
}

// Every node starts alone, and the edges come in a scattered order, in batches of doubling size.
void measure_shrinking(const Database &db, const Numbers &edges) {
    report_table("Sets as they merge, bits an element", "bound");
    size_t count = edges.size() / 2;
    progress_step("making each node a set");
    uint64_t nodes = db.sum("SELECT max(element) + 1 FROM s");
    db.execute(
        "DELETE FROM s; INSERT INTO s SELECT rowid - 1, rowid - 1 FROM input WHERE rowid <= " +
        std::to_string(nodes));
    report_sets(db, "no edges");
    Statement insert(db.handle, "INSERT INTO s VALUES (?, ?)");
    size_t done = 0;
    for (int point = 0; point < SIZE_POINTS; point++) {
        size_t end = std::min(count, nodes / 4 << point);
        progress_step("uniting the first " + std::to_string(end) + " edges");
        while (done < end) {
            progress_fraction(double(done) / double(end));
            db.execute("BEGIN");
            for (size_t stop = std::min(end, done + nodes / 16); done < stop; done++) {
                size_t edge = done * 1000003 % count;
                insert.run({edges[2 * edge], edges[2 * edge + 1]});
            }
            db.execute("COMMIT");
        }
        report_sets(db, std::to_string(done) + " edges");
    }
    progress_step("seq_optimize");
    db.execute("SELECT seq_optimize('s')");
    report_sets(db, "seq_optimize");
}

void measure_sets(const Database &db, const Numbers &edges, double peer_seconds) {
    double count = double(edges.size()) / 2;
    double seconds = seconds_of("uniting", [&] {
        db.execute("CREATE VIRTUAL TABLE s USING seq_sets; INSERT INTO s SELECT * FROM input");
    });
    report("uniting, against inserting, ns an edge", seconds * 1e9 / count,
           peer_seconds * 1e9 / count);
    progress_step("loading the table of roots");
    db.execute("CREATE TABLE roots(element INTEGER PRIMARY KEY, root);"
               "INSERT INTO roots SELECT * FROM s");
    draw_nodes(db, edges, QUERIES, 0);
    report_race(
        "set_find, against a rowid lookup, ns", db.turn(over_queries("set_find('s', symbol)")),
        db.turn(over_queries("(SELECT root FROM roots WHERE element = symbol)")), 1e9 / QUERIES);
    measure_shrinking(db, edges);
}

} // namespace

void bench_graph(const std::string &stem) {
    Numbers edges = read_u32(stem + ".u32");
    ScratchFile file("graph");
    Database db(file);
    db.cache_everything();
    stage(db, edges);
    report_table("Graph, " + stem.substr(stem.rfind('/') + 1), "edge table");
    measure_sets(db, edges, measure_relation(db, file, edges));
}
