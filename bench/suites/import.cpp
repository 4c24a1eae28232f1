// Loading a CSV file, beside the shell's .import; and ten times the file, through import_csv.
// Each load is a process of its own, as it is for a user, and so has a peak of its own.
#include "../harness/database.h"
#include "../harness/progress.h"
#include "../harness/report.h"
#include "suites.h"

#include <filesystem>
#include <fstream>
#include <stdexcept>

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#ifndef PYTHON_PACKAGES
#define PYTHON_PACKAGES "../packages/python"
#endif

namespace {

const double MIB = 1 << 20;
const char *const PLAIN_TABLE =
    "CREATE TABLE t(ts TEXT, delay INTEGER, distance INTEGER, origin TEXT, destination TEXT)";
const char *const IMPORT_CSV = "import sqlite3, sys\n"
                               "sys.path.insert(0, sys.argv[1])\n"
                               "from sqlite_seq import import_csv\n"
                               "db = sqlite3.connect(sys.argv[2])\n"
                               "db.enable_load_extension(True)\n"
                               "db.load_extension('./seq')\n"
                               "import_csv(db, 't', sys.argv[3])\n";

// Returns the program's peak memory, in MiB.
double run_program(std::vector<std::string> words) {
    std::vector<char *> arguments(words.size() + 1);
    for (size_t i = 0; i < words.size(); i++) arguments[i] = words[i].data();
    pid_t child = fork();
    if (child == 0) {
        dup2(open("/dev/null", O_WRONLY), STDOUT_FILENO);
        _exit(execvp(arguments[0], arguments.data()));
    }
    rusage usage = {};
    int status = 1;
    if (child > 0) wait4(child, &status, 0, &usage);
    if (status != 0) throw std::runtime_error(words[0] + " failed");
    return double(usage.ru_maxrss) / 1024;
}

void run_shell(const ScratchFile &file, const std::string &first, const std::string &second) {
    std::filesystem::remove(file.path);
    run_program({"sqlite3", "-bail", "-init", "/dev/null", file.path, first, second});
}

void seq_import(const ScratchFile &file, const std::string &csv) {
    run_shell(file, ".load ./seq", "SELECT seq_import('t', readfile('" + csv + "'))");
}

// Returns the peak memory.
double import_csv(const ScratchFile &file, const std::string &csv) {
    std::filesystem::remove(file.path);
    return run_program(
        {"/usr/bin/python3", "-B", "-c", IMPORT_CSV, PYTHON_PACKAGES, file.path, csv});
}

void race_the_shell(const std::string &stem) {
    std::string csv = stem + ".csv";
    ScratchFile ours("import");
    ScratchFile plain("import-plain");
    ScratchFile integers("import-unix");
    report_table("Loading " + std::filesystem::path(csv).filename().string(), ".import");
    std::vector<double> seconds =
        race("loading",
             {[&] { return seq_import(ours, csv), 0; }, [&] { return import_csv(ours, csv), 0; },
              [&] {
                  return run_shell(plain, PLAIN_TABLE, ".import --csv --skip 1 '" + csv + "' t"), 0;
              }});
    report("seq_import of readfile(), seconds", seconds[0], seconds[2]);
    report("import_csv, seconds", seconds[1], seconds[2]);
    const char *total = "SELECT sum(unixepoch(ts) + delay * distance + unicode(origin)) FROM t";
    if (Database(ours).sum(total) != Database(plain).sum(total))
        throw std::runtime_error("the tables differ");
    report("file, MiB", ours.bits() / 8 / MIB, plain.bits() / 8 / MIB);
    seq_import(integers, stem + "-unix.csv");
    report_alone("file, % of the one with integer times", 100 * ours.bits() / integers.bits());
}

// The header, and then the rows so many times, each time a year later.
void repeat_rows(const std::string &csv, int times, const std::string &copy) {
    progress_step("writing " + copy);
    std::ofstream out(copy, std::ios::binary);
    for (int i = 0; i < times; i++) {
        std::ifstream in(csv, std::ios::binary);
        std::string header;
        std::getline(in, header);
        if (i == 0) out << header << '\n';
        for (std::string row; std::getline(in, row);)
            out << std::stoi(row) + i << row.c_str() + row.find('-') << '\n';
    }
    if (!out.flush()) throw std::runtime_error("cannot write " + copy);
}

void measure_import_csv(const std::string &csv, int times) {
    ScratchFile copy("import-rows");
    ScratchFile file("import");
    repeat_rows(csv, times, copy.path);
    double peak = 0;
    double seconds = seconds_of("import_csv", [&] { peak = import_csv(file, copy.path); });
    std::string label = std::to_string(times) + " x the file, ";
    report_alone(label + "ns a row",
                 1e9 * seconds / double(Database(file).sum("SELECT seq_length('t.ts')")));
    report_alone(label + "peak MiB", peak);
}

} // namespace

void bench_import(const std::string &stem) {
    race_the_shell(stem);
    report_table("import_csv", "");
    for (int times : {1, 10}) measure_import_csv(stem + ".csv", times);
}
