// Large tables: the memory of a load, cold queries, a small cache, and ten times the rows.
#include "../harness/database.h"
#include "../harness/progress.h"
#include "../harness/report.h"
#include "points.h"
#include "suites.h"

#include <cstdio>
#include <stdexcept>

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

namespace {

const size_t QUERIES = 300000;
const size_t COLD_QUERIES = 30000;
const double MIB = 1 << 20;

struct Load {
    double seconds, peak_mib;
};

// Returns an exit status. An exception would go on to run the parent's destructors.
int load_in_child(const ScratchFile &file, const std::string &stem, int times) try {
    Database(file).load_seq_table(stem, times);
    return 0;
} catch (const std::exception &error) {
    ProgressPause pause;
    (void)fprintf(stderr, "%s\n", error.what());
    return 1;
}

// Loads in a process of its own, for a peak that is the load's alone. The child starts with the
// parent's memory, so call this before reading a corpus.
Load load_apart(const ScratchFile &file, const std::string &stem, int times) {
    rusage usage = {};
    int status = 1;
    double seconds = seconds_of("loading " + file.path, [&] {
        pid_t child = fork();
        if (child == 0) _exit(load_in_child(file, stem, times));
        if (child > 0) wait4(child, &status, 0, &usage);
    });
    if (status != 0) throw std::runtime_error("the load failed");
    return {seconds, double(usage.ru_maxrss) / 1024};
}

// The most that a first query reads, of a few.
double first_rank_mib(const ScratchFile &file, const Corpus &corpus) {
    progress_step("first queries on a closed file");
    uint64_t most = 0;
    for (Draw draw : {Draw::by_frequency, Draw::uniformly}) {
        for (const Query &q : draw_queries(corpus, draw, 50)) {
            Database db(file);
            Statement(db.handle, "SELECT seq_rank('t.v', ?, ?)").run({q.symbol, q.position + 1});
            most = std::max(most, db.bytes_read());
        }
    }
    return double(most) / MIB;
}

void measure_large_cache(const ScratchFile &file, const ScratchFile &plain_file,
                         const Corpus &corpus) {
    Database ours(file);
    Database plain(plain_file);
    for (const Database *db : {&ours, &plain}) db->cache_everything();
    ours.allow_expansions(false);
    report_table("All in cache, " + corpus.name, "rowid lookup");
    measure_point_queries(corpus, ours, plain);
}

void measure_small_cache(const ScratchFile &file, const ScratchFile &plain_file,
                         const Corpus &corpus, const std::string &layout) {
    Database plain(plain_file);
    Database ours(file);
    auto queries = draw_queries(corpus, Draw::by_frequency, COLD_QUERIES);
    plain.set_queries(queries);
    ours.set_queries(queries);
    Turn lookup = plain.turn(over_queries("(SELECT v FROM t WHERE t.rowid = position)"));
    lookup();

    auto budget = uint64_t(file.bits() / 8 / 10);
    ours.execute("SELECT seq_config('cache_bytes', " + std::to_string(budget) + ")");
    sqlite3_int64 before = sqlite3_memory_used();
    sqlite3_memory_highwater(1);
    report_table("cache_bytes at a tenth of the table, " + corpus.name + ", " + layout,
                 "rowid lookup");
    for (std::string call : {"seq_access('t.v', position)", "seq_rank('t.v', symbol, position)",
                             "seq_select('t.v', symbol, occurrence)"}) {
        report_race(call.substr(0, call.find('(')) + ", us", ours.turn(over_queries(call)), lookup,
                    1e6 / COLD_QUERIES, 5, false);
    }
    report_alone("cache_bytes, MiB", double(budget) / MIB);
    report_alone("peak memory with SQLite's own 2 MiB cache, MiB",
                 double(sqlite3_memory_highwater(0) - before) / MIB);
}

} // namespace

void bench_scale(const std::string &stem) {
    ScratchFile file("scale");
    Load load = load_apart(file, stem, 1);
    Corpus corpus(stem);
    auto length = double(corpus.tokens.size());
    report_table("A large table, " + corpus.name, "");
    report_alone("file, bits a row", file.bits() / length);
    report_alone("bulk load, ns a row", load.seconds * 1e9 / length);
    report_alone("peak memory of the load, MiB", load.peak_mib);
    report_alone("read by the first seq_rank (most of 100), MiB", first_rank_mib(file, corpus));
    ScratchFile plain_file("plain");
    progress_step("loading a plain table");
    Database{plain_file}.execute("CREATE TABLE t(v INTEGER); INSERT INTO t " + rows_of(stem));
    measure_small_cache(file, plain_file, corpus, "layout=balanced");
    ScratchFile fast_file("scale-fast");
    progress_step("loading a fast table");
    Database{fast_file}.load_seq_table(stem, 1, "layout=fast");
    measure_small_cache(fast_file, plain_file, corpus, "layout=fast");
    measure_large_cache(file, plain_file, corpus);
}

void bench_tenfold(const std::string &stem) {
    const int times = 10;
    ScratchFile files[2] = {ScratchFile("tenfold"), ScratchFile("once")};
    Load loads[2] = {load_apart(files[0], stem, times), load_apart(files[1], stem, 1)};
    Corpus corpus(stem);
    auto length = double(corpus.tokens.size());
    report_table("Ten copies of " + corpus.name, "one copy");
    report("peak memory of the load, MiB", loads[0].peak_mib, loads[1].peak_mib);
    report("bulk load, ns a row", loads[0].seconds * 1e9 / length / times,
           loads[1].seconds * 1e9 / length);

    Database large(files[0]);
    Database small(files[1]);
    for (const Database *db : {&large, &small}) db->allow_expansions(false);
    auto queries = draw_queries(corpus, Draw::by_frequency, QUERIES);
    small.set_queries(queries);
    auto random = seeded_random(2);
    uint64_t copied = 0; // by how much the large table's answers must be greater
    for (Query &q : queries) {
        uint64_t copy = random() % times;
        q.position += copy * corpus.tokens.size();
        copied += copy * corpus.counts[q.symbol];
    }
    large.set_queries(queries);
    for (const Database *db : {&large, &small})
        db->execute("SELECT seq_config('cache_bytes', 1 << 33)");
    std::string sql = over_queries("seq_rank('t.v', symbol, position)");
    Turn on_large = [&] { return large.sum(sql) - copied; };
    report_race("seq_rank, first pass from a cold cache, ns", on_large, small.turn(sql),
                1e9 / QUERIES, 1);
    report_race("seq_rank, in cache, ns", on_large, small.turn(sql), 1e9 / QUERIES, 7);
}
