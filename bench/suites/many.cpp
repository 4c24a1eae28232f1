// A million queries in one call from Python, on numpy arrays and two threads, beside SDSL's loop in
// C++.
#include "../contestants/contestant.h"
#include "../harness/database.h"
#include "../harness/progress.h"
#include "../harness/report.h"
#include "suites.h"

#include <stdexcept>

#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#ifndef BENCH_SOURCES
#define BENCH_SOURCES "../bench"
#endif

namespace {

const size_t QUERIES = 1000000;
const int ROUNDS = 5;
const size_t SHARE = QUERIES / ROUNDS;
const char *const LAYOUTS[] = {"auto", "fast"};
// The connections of ask_many.py.
const char *const SETTINGS[] = {"compressed", "fast", "expanded"};

// bench/ask_many.py, in a process of its own.
class Python {
  public:
    Python(const std::string &database, const std::string &queries) {
        int ends[2];
        if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
            throw std::runtime_error("cannot make a socket pair");
        child = fork();
        if (child == 0) {
            dup2(ends[1], STDIN_FILENO);
            dup2(ends[1], STDOUT_FILENO);
            _exit(execl("/usr/bin/python3", "/usr/bin/python3", "-B", BENCH_SOURCES "/ask_many.py",
                        database.c_str(), queries.c_str(), nullptr));
        }
        close(ends[1]);
        channel = ends[0];
    }

    Python(const Python &) = delete;
    Python &operator=(const Python &) = delete;

    ~Python() {
        close(channel);
        if (child > 0) waitpid(child, nullptr, 0);
    }

    // Asks every query, and returns the sum of one share of the answers.
    uint64_t ask(const std::string &operation, const std::string &setting, size_t share = 0) const {
        std::string line = operation + " " + setting + " " + std::to_string(share * SHARE) + " " +
                           std::to_string((share + 1) * SHARE) + "\n";
        send(channel, line.data(), line.size(), MSG_NOSIGNAL);
        line.clear();
        for (char next = 0; next != '\n'; line += next)
            if (read(channel, &next, 1) != 1) throw std::runtime_error("ask_many.py failed");
        return std::stoull(line);
    }

  private:
    pid_t child;
    int channel;
};

// The symbols, the positions and the occurrences, counting from 1.
std::vector<uint32_t> columns_of(const std::vector<Query> &queries) {
    std::vector<uint32_t> numbers(3 * QUERIES);
    for (size_t i = 0; i < QUERIES; i++) {
        numbers[i] = uint32_t(queries[i].symbol);
        numbers[QUERIES + i] = uint32_t(queries[i].position + 1);
        numbers[2 * QUERIES + i] = uint32_t(queries[i].occurrence + 1);
    }
    return numbers;
}

// The peer takes another share of the queries in each round, so every answer is compared.
void measure(Operation operation, const std::vector<Query> &queries, const Python &python,
             const Contestant &peer, size_t length) {
    std::string name = name_of(operation);
    std::vector<Turn> turns = {[&, round = ptrdiff_t{0}]() mutable {
        auto first = queries.begin() + round++ * ptrdiff_t{SHARE};
        return peer.run(operation, Pace::independent, {first, first + SHARE});
    }};
    for (const std::string setting : SETTINGS) {
        bool expands = setting == "expanded" && operation != Operation::rank;
        warm_up(
            setting, [&] { return python.ask(name, setting); }, QUERIES, expands ? length : 1, 2);
        turns.emplace_back([&, setting, round = size_t{0}]() mutable {
            return python.ask(name, setting, round++);
        });
    }
    auto times = race(name, turns, ROUNDS);
    for (size_t i = 1; i < turns.size(); i++)
        report(name + "_many, " + SETTINGS[i - 1] + ", ns", times[i] * 1e9 / QUERIES,
               times[0] * 1e9 / SHARE);
}

} // namespace

void bench_many(const std::string &stem) {
    Corpus corpus(stem);
    progress_step("obtaining wt_ap");
    auto peer = make_wt_ap(corpus);
    peer->obtain();
    ScratchFile file("many");
    for (const char *layout : LAYOUTS) {
        progress_step(std::string("loading layout=") + layout);
        Database(file).execute(std::string("CREATE VIRTUAL TABLE ") + layout +
                               " USING seq(v layout=" + layout + "); INSERT INTO " + layout + " " +
                               rows_of(stem));
    }
    auto queries = draw_queries(corpus, Draw::by_frequency, QUERIES);
    ScratchNumbers asked("many", columns_of(queries));
    Python python(file.path, asked.stem + ".u32");
    report_table("A million queries from Python, " + corpus.name, "wt_ap");
    for (Operation operation : OPERATIONS)
        measure(operation, queries, python, *peer, corpus.tokens.size());
    for (const std::string setting : SETTINGS)
        report_alone(setting + ": cache, MiB", double(python.ask("memory", setting)) / (1 << 20));
}
